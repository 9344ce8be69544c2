"""Placing a table's rows in fishing years and months."""

from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.dates import split_year
from fleetsim.scenarios.files.measures import words


def periods(
    year: Column | None, month: Column | None, date: Column | None, first_month: str
) -> tuple[list[int] | None, list[str] | None]:
    """Each row's fishing year and month, from whichever of these columns a table has."""
    if dated := date_column(year, month, date):
        first = MONTHS.index(first_month) + 1
        dates = dated.dates()
        names = [MONTHS[number - 1] for _, number in dates]
        if month and month is not dated:
            for row, name in enumerate(month.months()):
                if name != names[row]:
                    raise month.error(
                        row, f"is {name}, but the row's date is in {names[row]}. Mend one."
                    )
        return [year - (number < first) for year, number in dates], names
    months = month.months() if month else None
    if year is None:
        return None, months
    if months is None:
        return years_in(year), None
    return fishing_years(year, list(enumerate(months)), first_month), months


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
