"""A series by year and month from a file: prices, costs, recruits, limits."""

import math
from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean
from typing import Any

from fleetsim.scenarios.calendar import MONTHS, Calendar
from fleetsim.scenarios.errors import InputError, under_key
from fleetsim.scenarios.files.combining import Entry
from fleetsim.scenarios.files.entries import Wanted, entries_in
from fleetsim.scenarios.files.periods import Period, spell
from fleetsim.scenarios.files.sources import (
    FILL_IT,
    filled,
    open_reference,
    spelt_out,
)
from fleetsim.scenarios.files.tables import Sheet
from fleetsim.scenarios.schema.files import Deflator, SeriesFile
from fleetsim.scenarios.schema.units import Units


def read_series(reference: Any, wanted: Wanted, calendar: Calendar, units: Units) -> dict[str, Any]:
    """The values as a `Schedule` has them."""
    options, sheet = open_reference(reference, SeriesFile, [wanted.name])
    if options.scale != 1:  # the key's range then holds for the product
        wanted = replace(wanted, ge=None, le=None)
    entries, note = entries_in(sheet, wanted, calendar.first_month, units, options.first_year)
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
        with under_key("deflate"):
            values = _deflated(values, spelt_out(reference)["deflate"], calendar)
        note += f" Deflated to the money of {options.deflate.to_year}."
        entries = {p: each for p, each in entries.items() if p in values or math.isnan(each.value)}
    months = calendar.months if month else [None]
    years = [None] if year is None else _years_kept(entries, values, options, calendar)
    periods: list[Period] = [(year, month) for year in years for month in months]
    _check_gaps(sheet, periods, entries, options.fill)
    numbers = [values.get(period, math.nan) for period in periods]
    if options.fill is not None and year is None:  # the months go round
        numbers = filled(numbers * 3, options.fill)[12:24]
    elif options.fill is not None:
        numbers = filled(numbers, options.fill)
    if gaps := len(set(periods) - set(values)):
        note += f" Gaps filled: {gaps}."
    span = f"From {spell(periods[0])} to {spell(periods[-1])}."
    sheet.log.amend(wanted.name, numbers, options.scale, f"{span} {note.strip()}".strip())
    if year is None:
        if options.beyond != "error":
            raise InputError("beyond: the file has no years, so all years are alike. Remove it.")
        return {"by_month": dict(zip(months, numbers, strict=True))}
    series: dict[str, Any] = {"first_year": years[0], "by_year": numbers, "beyond": options.beyond}
    if month:
        series["by_year"] = [numbers[start : start + 12] for start in range(0, len(numbers), 12)]
        series["first_month"] = calendar.first_month
    return series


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
        if fill is None and entry and entry.column.cells[entry.row] in ("-", "\u2013", "\u2014"):
            mend = f"If its dash means none, set fill to 0. If not: {FILL_IT}"
        elif fill is None:
            mend = FILL_IT
        elif isinstance(fill, str) and (year < first or (year > last and fill == "interpolate")):
            mend = 'It has values on one side only. Give a value, or set beyond to "hold".'
        else:
            continue
        message = f"has no value for {spell(period)}. {mend}"
        raise entry.column.error(entry.row, message) if entry else sheet.error(message)


def _deflated(
    values: Mapping[Period, float], index: Any, calendar: Calendar
) -> dict[Period, float]:
    """value * index in to_year / index at the value's date."""
    options, sheet = open_reference(index, Deflator, ["index"])
    entries, _ = entries_in(sheet, Wanted("index"), "Jan", Units(), None)
    monthly = next(iter(entries))[1] is not None

    def level(year: int, month: str | None, mend: str) -> float:
        if monthly and month is None:
            return fmean(level(year, month, mend) for month in MONTHS)
        if not (entry := entries.get((year, month if monthly else None))):
            raise sheet.error(f"has no index for {f'{month} ' * monthly}{year}. Add it, or {mend}.")
        if not entry.value > 0:
            raise entry.column.error(entry.row, "is no index. Give a number above 0.")
        return entry.value

    base = level(options.to_year, None, "set to_year to a year that the index covers in full")
    early = MONTHS[: MONTHS.index(calendar.first_month)]  # these fall in the next calendar year
    mend = "leave that year out of the series with where.year"
    # An index often lags the series. Years past both it and the run are left out.
    indexed = max(year or 0 for year, month in entries if month in (None, "Dec"))
    after_run = calendar.start_year + calendar.years
    return {
        (year, month): value * base / level((year or 0) + (month in early), month, mend)
        for (year, month), value in values.items()
        if (year or 0) + (month in early) <= indexed or (year or 0) < after_run
    }
