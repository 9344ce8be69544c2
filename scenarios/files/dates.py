"""A date, however it is written."""

import datetime
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.files.months import months_meant
from fleetsim.scenarios.files.numbers import flag_in

_ORDERS = ("day-first", "month-first")
_SERIALS = range(10_000, 80_000)  # a spreadsheet's count of days, for 1927 to 2119
_PART_OF_YEAR = re.compile(r"(\d{4})\W?([QSHW])(\d\d?)|([QSHW])(\d\d?)\W(\d{4})", re.IGNORECASE)
_MONTHS_IN = {"Q": 3, "S": 6, "H": 6, "W": 0}


def date_readings(
    cell: Any, from_1904: bool = False, months: Mapping[str, list[str]] | None = None
) -> dict[str, datetime.date]:
    """The date under each order of day and month that gives a real one. A period's is its first.

    `months` has the meanings of the `date_words` of its whole column.
    """
    if isinstance(cell, datetime.date):
        return dict.fromkeys(_ORDERS, datetime.date(cell.year, cell.month, cell.day))
    text = unicodedata.normalize("NFKC", str(cell))
    if re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", text) and int(text[:5]) in _SERIALS:
        epoch = datetime.date(1904, 1, 1) if from_1904 else datetime.date(1899, 12, 30)
        return date_readings(epoch + datetime.timedelta(int(text[:5])))
    if part := _part_of_year(text):
        year, length, number = part
        with suppress(ValueError):
            if length:
                return date_readings(datetime.date(year, 1 + length * (number - 1), 1))
            return date_readings(datetime.date.fromisocalendar(year, number, 4))  # its middle day
        return {}
    parts = date_words(text)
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
        with suppress(ValueError, OverflowError, KeyError):
            number = MONTHS.index((months or months_meant([month]))[month][0]) + 1
            readings[order] = datetime.date(int(years[0]), number, int(day))
    return readings


def date_words(cell: Any) -> list[str]:
    """Its numbers and names, without the time of day or such words as in "1er de mayo de 2020"."""
    text = re.sub(r"[T ]\d\d?:\d\d.*", "", unicodedata.normalize("NFKC", str(cell)))
    text = re.sub(r"^(\d{4})-?M?(\d\d)(\d\d)?$", r"\1 \2 \3", text)
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er|o)\b| del? |(?<=\d)[年月日년월일]", " ", text)
    return re.findall(r"[0-9]+|[^\W\d_]+", text)


def months_named(cell: Any) -> int | None:
    """The length of a period such as 2020Q1; 0 for a week."""
    return part[1] if (part := _part_of_year(str(cell))) else None


def _part_of_year(text: str) -> tuple[int, int, int] | None:
    if not (found := _PART_OF_YEAR.fullmatch(text)):
        return None
    year, kind, number = found.group(1, 2, 3) if found[1] else found.group(6, 4, 5)
    return int(year), _MONTHS_IN[kind.upper()], int(number)


def split_year(cell: Any) -> int | None:
    """The first year of a fishing year written as 1981/82 or 1981-1982."""
    parts = re.fullmatch(r"([0-9]{4}) ?[-/\u2013] ?([0-9]{2}|[0-9]{4})", str(cell))
    if parts and str(int(parts[1]) + 1).endswith(parts[2]):
        return int(parts[1])
    return None


def year_named(cell: Any) -> int | None:
    """A year as a heading gives it: 2020, 2020/21, X2020 from R, [2020], or flagged as 2020 (p)."""
    found = re.fullmatch(r"(?:[XY]|FY ?|YR)?\[?([12][0-9]{3})\]?(?: \[YR\1\])?(.*)", str(cell))
    return int(found[1]) if found and (not found[2] or flag_in(found[2])) else split_year(cell)
