"""A series by year and month from a file: prices, costs, recruits, limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from fleetsim.scenarios.calendar import MONTHS, Calendar
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.periods import date_column, fishing_years, which_year
from fleetsim.scenarios.files.sources import (
    FILL_IT,
    filled,
    month_columns,
    open_reference,
    spelt_out,
    value_column,
)
from fleetsim.scenarios.files.tables import Sheet
from fleetsim.scenarios.schema.files import Deflator, SeriesFile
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


def read_series(reference: Any, wanted: Wanted, calendar: Calendar, units: Units) -> dict[str, Any]:
    """The values as a `Schedule` has them."""
    options, sheet = open_reference(reference, SeriesFile, [wanted.name])
    if options.scale != 1:  # the key's range then holds for the product
        wanted = replace(wanted, ge=None, le=None)
    entries = _entries(sheet, wanted, calendar.first_month, units, options.first_year)
    values = {
        period: entry.value * options.scale
        for period, entry in entries.items()
        if not math.isnan(entry.value)
    }
    if not values:
        raise next(iter(entries.values())).column.error(None, "has no values. Fill it in.")
    year, month = next(iter(entries))
    if options.deflate:
        if "money" not in wanted.unit or year is None:
            raise InputError("deflate: is for money by year. Remove it, or add a year column.")
        values = _deflated(values, spelt_out(reference)["deflate"], calendar.first_month)
    months = calendar.months if month else [None]
    years = [None] if year is None else _years_kept(entries, values, options, calendar)
    periods: list[Period] = [(year, month) for year in years for month in months]
    _check_gaps(sheet, periods, entries, options.fill)
    numbers = [values.get(period, math.nan) for period in periods]
    if options.fill is not None and year is None:  # the months go round
        numbers = filled(numbers * 3, options.fill)[12:24]
    elif options.fill is not None:
        numbers = filled(numbers, options.fill)
    if year is None:
        if options.beyond != "error":
            raise InputError("beyond: the file has no years, so all years are alike. Remove it.")
        return {"by_month": dict(zip(months, numbers, strict=True))}
    series: dict[str, Any] = {"first_year": years[0], "by_year": numbers, "beyond": options.beyond}
    if month:
        series["by_year"] = [numbers[start : start + 12] for start in range(0, len(numbers), 12)]
        series["first_month"] = calendar.first_month
    return series


def _entries(
    sheet: Sheet, wanted: Wanted, first_month: str, units: Units, first_year: int | None
) -> dict[Period, Entry]:
    wide = {} if sheet.find(wanted.name) or sheet.find("month") else month_columns(sheet)
    if sheet.grid.lowestoft is not None and len(sheet.headings) > 2 and not sheet.find(wanted.name):
        raise sheet.error("has a column for each age. Set column to the age that you want.")
    if wide:
        columns = [sheet.at(place, wanted.name) for place in wide]
        cells = [(row, month) for row in range(len(sheet)) for month in wide.values()]
        year = sheet.find("year")
        years = fishing_years(year, cells, first_month) if year else None
        months: list[str] | None = [month for _, month in cells]
    else:
        columns = [value_column(sheet, wanted.name)]
        years, months = _long_periods(sheet, first_month, wanted.yearly)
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
                f"is a second value for {_spell(period)}. Keep one, pick rows with where, or name "
                "the column that tells them apart with columns.year or columns.month.",
            )
        entries[period] = Entry(numbers[side][row], columns[side], row)
    return entries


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


def _years_kept(
    entries: Mapping[Period, Entry],
    values: Mapping[Period, float],
    options: SeriesFile,
    calendar: Calendar,
) -> list[int | None]:
    """First to last, less the years at either end that lack values and are not needed."""
    months = calendar.months if next(iter(entries))[1] else [None]
    run = range(calendar.start_year, calendar.start_year + calendar.years)

    def stays(year: int) -> bool:
        known = [(year, month) in values for month in months]
        if not any(known):
            return year in run and options.beyond == "error"
        return all(known) or year in run or options.fill is not None

    years = sorted({year for year, _ in entries if year is not None})
    years = [year for year in years if stays(year)] or years
    return list(range(years[0], years[-1] + 1))


def _check_gaps(
    sheet: Sheet, periods: list[Period], entries: Mapping[Period, Entry], fill: str | float | None
) -> None:
    known = [p[0] or 0 for p, entry in entries.items() if not math.isnan(entry.value)]
    first, last = min(known), max(known)
    for period in periods:
        entry, year = entries.get(period), period[0] or 0
        if entry and not math.isnan(entry.value):
            continue
        if fill is None:
            mend = FILL_IT
        elif isinstance(fill, str) and (year < first or (year > last and fill == "interpolate")):
            mend = 'It has values on one side only. Give a value, or set beyond to "hold".'
        else:
            continue
        message = f"has no value for {_spell(period)}. {mend}"
        raise entry.column.error(entry.row, message) if entry else sheet.error(message)


def _deflated(values: Mapping[Period, float], index: Any, first_month: str) -> dict[Period, float]:
    """value * index in to_year / index at the value's date."""
    try:
        options, sheet = open_reference(index, Deflator, ["index"])
        entries = _entries(sheet, Wanted("index"), "Jan", Units(), None)

        def level(year: int | None, month: str | None) -> float:
            monthly = next(iter(entries))[1] is not None
            if monthly and month is None:
                return fmean(level(year, month) for month in MONTHS)
            period = year, month if monthly else None
            if period not in entries:
                raise sheet.error(
                    f"has no index for {_spell(period)}. Add it, or leave that year out of the "
                    "series with where.year."
                )
            entry = entries[period]
            if not entry.value > 0:
                raise entry.column.error(entry.row, "is no index. Give a number above 0.")
            return entry.value

        base = level(options.to_year, None)
        early = MONTHS[: MONTHS.index(first_month)]  # these fall in the next calendar year
        return {
            (year, month): value * base / level((year or 0) + (month in early), month)
            for (year, month), value in values.items()
        }
    except InputError as error:
        raise InputError(f"deflate: {error}") from None


def _spell(period: Period) -> str:
    year, month = period
    if year is not None and month:
        return f"{month} of the fishing year {year}"
    return month or str(year)
