"""The values of a series, each with its period and its cell, from any layout of table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.combining import (
    COMBINE_THEM,
    Entry,
    combined,
    grouped,
    note_on,
    repeated,
)
from fleetsim.scenarios.files.periods import (
    Period,
    Periods,
    date_column,
    fishing_years,
    months_covered,
    spell,
    unclear_span,
    which_year,
)
from fleetsim.scenarios.files.sources import month_columns, value_column, year_columns
from fleetsim.scenarios.files.tables import Sheet
from fleetsim.scenarios.files.wide import date_columns
from fleetsim.scenarios.schema.units import Units


@dataclass(frozen=True)
class Wanted:
    """The key that a series is for."""

    name: str
    unit: str = ""
    yearly: bool = False  # whether it cannot vary by month
    ge: float | None = None
    le: float | None = None

    @property
    def is_level(self) -> bool:
        """Like a price, and unlike a catch, it does not grow with the time that a row covers."""
        return not self.yearly and not re.search("a (month|year)|trips", self.unit)


def entries_in(
    sheet: Sheet, wanted: Wanted, first_month: str, units: Units, first_year: int | None
) -> tuple[dict[Period, Entry], str]:
    """With a note on any rows that were combined."""
    if not (sheet.find(wanted.name) or sheet.find("year")) and date_columns(sheet.layout):
        sheet = sheet.lengthened()
    columns, periods = _layout(sheet, wanted, first_month)
    periods, options = _dated(sheet, periods, first_year), sheet.options
    by_year = options.into == "year" or (wanted.yearly and options.into is None)
    if periods.months and wanted.yearly and not (options.combine and by_year):
        raise sheet.error(
            f"goes by month, but {wanted.name} takes one value a year. Give yearly values, "
            f"pick a month with where.month, {COMBINE_THEM}."
        )
    if options.into and not (periods.years if by_year else periods.months):
        raise sheet.error(f"has no {options.into}s to combine its rows into. Remove into.")
    cells = _cells(sheet, columns, periods, wanted, units, None if by_year else first_month)
    groups = grouped(sheet, cells)
    for period, group in groups.items():
        extra = repeated(group) or (group[1] if group[1:] and not wanted.is_level else None)
        if extra and not options.combine:
            raise extra.column.error(
                extra.row,
                f"is a second value for {spell(period)}. Keep one, pick rows with where, name the "
                f"column that tells them apart with columns.year or columns.month, {COMBINE_THEM}.",
            )
        over_time = len({entry.date for entry in group}) > 1
        if options.combine == "sum" and over_time and columns[0].measure.months:
            raise columns[0].error(
                None,
                'its values are rates over time, so their sum is none. Set combine to "mean", or '
                "give a unit with no time in it.",
            )
    how = options.combine or "mean"
    return combined(sheet, groups, how), note_on(groups.values(), how)


def _cells(
    sheet: Sheet,
    columns: list[Column],
    periods: Periods,
    wanted: Wanted,
    units: Units,
    first_month: str | None,
) -> Iterator[tuple[Period, Entry]]:
    """By month, or by year if there is no `first_month`. A quarter's price holds in each month."""
    numbers = [
        c.numbers(wanted.unit, units, gaps=True, ge=wanted.ge, le=wanted.le) for c in columns
    ]
    lasts = periods.spacing in (3, 6) and getattr(sheet.options, "fill", None) is None
    for place in range(len(sheet) * len(columns)):
        row, side = divmod(place, len(columns))
        entry = Entry(numbers[side][row], columns[side], row, periods.date_of(place))
        if first_month is None:
            yield (periods.of(place)[0], None), entry
        elif lasts and periods.dates and (wanted.is_level or columns[side].measure.months):
            date = periods.dates[place]
            if not (covered := months_covered(date, periods.spacing, first_month)):
                raise sheet.error(unclear_span(date, periods.spacing), row)
            yield from ((period, entry) for period in covered)
        else:
            yield periods.of(place), entry


def _layout(sheet: Sheet, wanted: Wanted, first_month: str) -> tuple[list[Column], Periods]:
    """The columns of values, and the periods of their cells, row by row."""
    named, year, month = sheet.find(wanted.name), sheet.find("year"), sheet.find("month")
    if not named and not month and (by_month := month_columns(sheet)):
        cells = [(row, name) for row in range(len(sheet)) for name in by_month.values()]
        years = fishing_years(year, cells, first_month) if year else None
        return sheet.across(by_month, wanted.name), Periods(years, [name for _, name in cells])
    if named or year or not (by_year := year_columns(sheet)):
        return [value_column(sheet, wanted.name)], _long_periods(sheet, first_month, wanted.yearly)
    columns = sheet.across(by_year, wanted.name)
    if not month:
        return columns, Periods(list(by_year.values()) * len(sheet), None)
    months = [name for name in month.months() for _ in by_year]
    in_order = [(side, name) for side in range(len(by_year)) for name in month.months()]
    top = replace(month, heading="year", cells=list(by_year.values()), place=lambda _: sheet.label)
    placed = dict(zip(in_order, fishing_years(top, in_order, first_month), strict=True))
    years = [placed[n % len(by_year), name] for n, name in enumerate(months)]
    return columns, Periods(years, months)


def _dated(sheet: Sheet, periods: Periods, first_year: int | None) -> Periods:
    """`first_year` numbers the rows of a file that has no dates, and must agree with any."""
    if periods.years or periods.months:
        if first_year is not None and not (periods.dates and periods.dates[0].year == first_year):
            raise sheet.error("has its own dates, so first_year would do nothing. Remove it.")
        return periods
    if first_year is None:
        raise sheet.error(
            "has no year, month or date column. Add one, name it with columns.year or "
            "columns.date, or set first_year if each row is a year."
        )
    numbers = [number for number, _ in sheet.layout.rows]
    if numbers[-1] - numbers[0] >= len(numbers) and not sheet.options.where:
        raise sheet.error("has an empty row among values with no years. Add a year column.")
    return Periods(list(range(first_year, first_year + len(sheet))), None)


def _long_periods(sheet: Sheet, first_month: str, yearly: bool) -> Periods:
    """Rows that all bear the same month, such as 1 January, stand for whole years."""
    periods = sheet.periods(first_month)
    years, months = periods.years, periods.months
    if not years or not months or len(set(months)) > 1 or periods.spacing not in (1, 12):
        return periods
    dated = date_column(sheet.find("year"), sheet.find("month"), sheet.find("date"))
    if dated and MONTHS.index(months[0]) < MONTHS.index(first_month):
        numbered = getattr(sheet.options, "first_year", None) is not None
        if sheet.options.year_is is None and not numbered:
            raise dated.error(0, which_year(months[0], years[0] + 1))
        years = [year + (sheet.options.year_is != "calendar") for year in years]
    whole_years = dated or yearly or "month" in sheet.options.where
    return periods._replace(years=years, months=None if whole_years else months)
