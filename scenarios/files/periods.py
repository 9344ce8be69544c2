"""Placing a table's rows in fishing years and months, and telling how long a time each covers."""

import datetime
import math
from collections.abc import Hashable
from typing import NamedTuple

from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.dates import months_named, split_year
from fleetsim.scenarios.files.unit_words import words

Period = tuple[int | None, str | None]  # a fishing year and a month


class Periods(NamedTuple):
    """Of each row. Years or months are None if the table does not give them."""

    years: list[int] | None
    months: list[str] | None
    dates: list[datetime.date] | None = None
    spacing: int = 1  # months from one date to the next; 0 for weeks or days

    def of(self, row: int) -> Period:
        return self.years[row] if self.years else None, self.months[row] if self.months else None

    def date_of(self, row: int) -> Hashable:
        return self.dates[row] if self.dates else self.of(row)


def periods(
    year: Column | None, month: Column | None, date: Column | None, first_month: str
) -> Periods:
    """From whichever of these columns a table has."""
    if dated := date_column(year, month, date):
        dates = dated.dates()
        names = [MONTHS[each.month - 1] for each in dates]
        if month and month is not dated:
            for row, name in enumerate(month.months()):
                if name != names[row]:
                    raise month.error(
                        row, f"is {name}, but the row's date is in {names[row]}. Mend one."
                    )
        first = MONTHS.index(first_month) + 1
        years = [each.year - (each.month < first) for each in dates]
        named = months_named(dated.cells[0])
        return Periods(years, names, dates, _spacing(dates) if named is None else named)
    months = month.months() if month else None
    if year is None:
        return Periods(None, months)
    if months is None:
        return Periods(years_in(year), None, spacing=12)
    return Periods(fishing_years(year, list(enumerate(months)), first_month), months)


def _spacing(dates: list[datetime.date]) -> int:
    steps = {12 * date.year + date.month for date in dates}
    if len(steps) < len(set(dates)):
        return 0
    apart = math.gcd(12, *(step - min(steps) for step in steps))
    # Two dates may be a quarter apart by chance.
    return apart if len(steps) > 2 or (apart == 12 and len(steps) == 2) else 1


def months_covered(date: datetime.date, spacing: int, first_month: str) -> list[Period] | None:
    """Of the quarter or half-year that starts or ends on a date. None if it does neither."""
    step = 12 * date.year + date.month - 1
    if step % spacing == spacing - 1 and date.day >= 28:
        step -= spacing - 1
    elif step % spacing or date.day >= 28:
        return None
    first = MONTHS.index(first_month)
    return [((each - first) // 12, MONTHS[each % 12]) for each in range(step, step + spacing)]


def unclear_span(date: datetime.date, spacing: int) -> str:
    return (
        f"its dates are {spacing} months apart, and {date} may start or end the months that it "
        "stands for. Date each row by the first day of its quarter, or give year and month columns."
    )


def spell(period: Period) -> str:
    year, month = period
    if year is not None and month:
        return f"{month} of the fishing year {year}"
    return month or str(year)


def date_column(year: Column | None, month: Column | None, date: Column | None) -> Column | None:
    """The column of dates that places the rows, unless their years and months do."""
    if month and month.holds_dates:
        return month
    if year and year.holds_dates and not _is_split(year):
        return year
    if not (date and year):
        return date
    # Beside years, dates matter only if they tell a year's rows apart.
    years = set(years_in(year))
    if not month and date.holds_dates and len(set(date.cells)) > len(years):
        return date
    return None


def years_in(column: Column) -> list[int]:
    if _is_split(column):
        return [split_year(cell) or 0 for cell in column.cells]
    years = column.wholes()
    for row, year in enumerate(years):
        if not 0 <= year <= 15_000:
            raise column.error(row, f"{column.shown(row)} is not a year. Write it as 1981.")
    return years


def fishing_years(year: Column, entries: list[tuple[int, str]], first_month: str) -> list[int]:
    """The fishing year of each (row, month): January 1982 may end 1981's, or 1982's."""
    by_row, first = years_in(year), MONTHS.index(first_month)
    dates = [(by_row[row], MONTHS.index(month)) for row, month in entries]
    as_fishing = [(number, month < first, month) for number, month in dates]
    kind: str | None = year.options.year_is or ("fishing" if _is_split(year) else None)
    kind = kind or next((k for k in ("calendar", "fishing") if k in words(year.heading)), None)
    # Only in fishing years do rows run from December on to January of the same year.
    if not kind and as_fishing == sorted(as_fishing) and dates != sorted(dates):
        kind = "fishing"
    for (row, name), (number, month) in zip(entries, dates, strict=True):
        if month < first and not kind:
            raise year.error(row, which_year(name, number))
    return [number - (month < first and kind == "calendar") for number, month in dates]


def which_year(month: str, year: int) -> str:
    return (
        f"{month} {year} may be in the fishing year {year - 1} or {year}. Set the file option "
        f'year_is to "calendar" for {year - 1}, or to "fishing" for {year}.'
    )


def _is_split(column: Column) -> bool:
    return all(split_year(cell) for cell in column.cells)
