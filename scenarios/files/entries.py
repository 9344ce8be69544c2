"""The values of a series, each with its period and its cell, from any layout of table."""

from dataclasses import dataclass, replace

from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.measures import unit_in
from fleetsim.scenarios.files.periods import date_column, fishing_years, which_year
from fleetsim.scenarios.files.sources import (
    month_columns,
    value_column,
    year_columns,
)
from fleetsim.scenarios.files.tables import Sheet
from fleetsim.scenarios.schema.units import Units

Period = tuple[int | None, str | None]  # a fishing year and a month


@dataclass(frozen=True)
class Wanted:
    """The key that a series is for."""

    name: str
    unit: str = ""
    yearly: bool = False  # whether it cannot vary by month
    ge: float | None = None
    le: float | None = None


@dataclass(frozen=True)
class Entry:
    value: float  # NaN in a gap
    column: Column
    row: int


def entries_in(
    sheet: Sheet, wanted: Wanted, first_month: str, units: Units, first_year: int | None
) -> dict[Period, Entry]:
    columns, years, months = _layout(sheet, wanted, first_month)
    if months and wanted.yearly:
        raise sheet.error(
            f"goes by month, but {wanted.name} takes one value a year. Give yearly values, or "
            "pick a month with where.month."
        )
    if first_year is not None and (years or months):
        raise sheet.error("has its own dates, so first_year would do nothing. Remove it.")
    if not years and not months:
        if first_year is None:
            raise sheet.error(
                "has no year, month or date column. Add one, set columns.year to the one that "
                "holds the years, or set first_year."
            )
        years = _undated_years(sheet, first_year)
    numbers = [
        c.numbers(wanted.unit, units, gaps=True, ge=wanted.ge, le=wanted.le) for c in columns
    ]
    entries: dict[Period, Entry] = {}
    for place in range(len(sheet) * len(columns)):
        row, side = divmod(place, len(columns))
        period = years[place] if years else None, months[place] if months else None
        if period in entries:
            raise columns[side].error(
                row,
                f"is a second value for {spell(period)}. Keep one, pick rows with where, or name "
                "the column that tells them apart with columns.year or columns.month.",
            )
        entries[period] = Entry(numbers[side][row], columns[side], row)
    return entries


def _layout(
    sheet: Sheet, wanted: Wanted, first_month: str
) -> tuple[list[Column], list[int] | None, list[str] | None]:
    """The columns of values, and the year and month of their cells, row by row."""
    named, year, month = sheet.find(wanted.name), sheet.find("year"), sheet.find("month")
    if sheet.grid.lowestoft is not None and len(sheet.headings) > 2 and not named:
        raise sheet.error("has a column for each age. Set column to the age that you want.")
    if not named and not month and (by_month := month_columns(sheet)):
        cells = [(row, name) for row in range(len(sheet)) for name in by_month.values()]
        years = fishing_years(year, cells, first_month) if year else None
        return [sheet.at(p, wanted.name) for p in by_month], years, [name for _, name in cells]
    if named or year or not (by_year := year_columns(sheet)):
        return [value_column(sheet, wanted.name)], *_long_periods(sheet, first_month, wanted.yearly)
    columns = [sheet.at(place, wanted.name) for place in by_year]
    if not month:
        # The row's label, as in "Recruits (millions)", may hold the unit.
        labels = [str(cell) for p, cell in enumerate(sheet.layout.rows[0][1]) if p not in by_year]
        columns = [replace(c, unit_below=unit_in(" ".join(labels))) for c in columns]
        return columns, list(by_year.values()) * len(sheet), None
    months = [name for name in month.months() for _ in by_year]
    in_order = [(side, name) for side in range(len(by_year)) for name in month.months()]
    top = replace(month, heading="year", cells=list(by_year.values()), place=lambda _: sheet.label)
    placed = dict(zip(in_order, fishing_years(top, in_order, first_month), strict=True))
    return columns, [placed[n % len(by_year), name] for n, name in enumerate(months)], months


def _undated_years(sheet: Sheet, first_year: int) -> list[int]:
    """With no dates, an empty row may be a missing year."""
    numbers = [number for number, _ in sheet.layout.rows]
    if numbers[-1] - numbers[0] >= len(numbers) and not sheet.options.where:
        raise sheet.error("has an empty row among values with no years. Add a year column.")
    return list(range(first_year, first_year + len(sheet)))


def _long_periods(
    sheet: Sheet, first_month: str, yearly: bool
) -> tuple[list[int] | None, list[str] | None]:
    """Rows that all bear the same month, such as 1 January, stand for whole years."""
    years, months = sheet.when(first_month)
    if not years or not months or len(set(months)) > 1:
        return years, months
    dated = date_column(sheet.find("year"), sheet.find("month"), sheet.find("date"))
    if dated and MONTHS.index(months[0]) < MONTHS.index(first_month):
        if sheet.options.year_is is None:
            raise dated.error(0, which_year(months[0], years[0] + 1))
        years = [year + (sheet.options.year_is == "fishing") for year in years]
    return years, None if dated or yearly or "month" in sheet.options.where else months


def spell(period: Period) -> str:
    year, month = period
    if year is not None and month:
        return f"{month} of the fishing year {year}"
    return month or str(year)
