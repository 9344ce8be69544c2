"""The year and month of a date, however it is written."""

import datetime
import re
import unicodedata
from typing import Any

from fleetsim.scenarios.calendar import MONTHS, month_name

YearMonth = tuple[int, int]
_ORDERS = ("day-first", "month-first")
_SERIALS = range(10_000, 80_000)  # a spreadsheet's count of days, for 1927 to 2119


def date_readings(cell: Any) -> dict[str, YearMonth]:
    """The year and month under each order of day and month that gives a real date."""
    if isinstance(cell, datetime.date):
        return dict.fromkeys(_ORDERS, (cell.year, cell.month))
    text = unicodedata.normalize("NFKC", str(cell))
    if re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", text) and int(text[:5]) in _SERIALS:
        return date_readings(datetime.date(1899, 12, 30) + datetime.timedelta(int(text[:5])))
    text = re.sub(r"[T ]\d\d?:\d\d.*", "", text)
    text = re.sub(r"^(\d{4})M?(\d\d)(\d\d)?$", r"\1 \2 \3", text)
    parts = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    years = [part for part in parts if len(part) == 4 and part.isdecimal()]
    if len(years) != 1 or len(parts) not in (2, 3):
        return {}
    rest = [part for part in parts if part != years[0]]
    if len(rest) == 1:
        orders = dict.fromkeys(_ORDERS, (rest[0], "1"))
    elif rest[1].isalpha():
        orders = dict.fromkeys(_ORDERS, (rest[1], rest[0]))
    elif rest[0].isalpha() or parts[0] == years[0]:
        orders = dict.fromkeys(_ORDERS, (rest[0], rest[1]))
    else:
        orders = {"day-first": (rest[1], rest[0]), "month-first": (rest[0], rest[1])}
    readings = {}
    for order, (month, day) in orders.items():
        try:
            date = datetime.date(int(years[0]), MONTHS.index(month_name(month)) + 1, int(day))
        except (ValueError, OverflowError):
            continue
        readings[order] = date.year, date.month
    return readings


def split_year(cell: Any) -> int | None:
    """The first year of a fishing year written as 1981/82 or 1981-1982."""
    parts = re.fullmatch(r"([0-9]{4}) ?[-/\u2013] ?([0-9]{2}|[0-9]{4})", str(cell))
    if parts and str(int(parts[1]) + 1).endswith(parts[2]):
        return int(parts[1])
    return None
