"""What was observed, as one long table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fleetsim.analysis.calibration.quantities import (
    SUBJECTS,
    UNITS,
    Found,
    long_form,
    quantities_in,
)
from fleetsim.analysis.calibration.subjects import ALL, subjects_in
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.combining import (
    COMBINE_THEM,
    Entry,
    combined,
    grouped,
    note_on,
    repeated,
)
from fleetsim.scenarios.files.periods import Periods, months_covered, unclear_span
from fleetsim.scenarios.files.tables import LEFT_OUT, Sheet, TableLike, read_table
from fleetsim.scenarios.files.unit_words import words
from fleetsim.scenarios.schema.scenario import Scenario

FLOWS = ("trips", "effort", "landings", "revenue")  # the quantities that add up over time
RATES = {"catch_rate": "effort", "catch_per_trip": "trips"}  # what landings are divided by
OF_STOCKS = ("biomass", "spawners")
SERIES = ["quantity", "period", "fleet", "stock", "activity"]  # rows alike in these make one series

_OF_CATCH = ("landings", "revenue", *RATES, *OF_STOCKS)
_PARTS_OF_YEAR = {"half", "semester", "season", "trimester", "period"}
_TWICE = (
    "{} for this period is given twice. Give it once, add a month, fleet, stock or activity "
    f"column if the rows differ in that, {COMBINE_THEM}."
)


def read_observations(
    sources: "TableLike | Sequence[TableLike]", scenario: Scenario
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each filled cell, in order of time within each series; and notes on the reading."""
    tables: Any = sources if isinstance(sources, list | tuple) else [sources]
    rows: dict[tuple[Any, ...], float] = {}
    notes = []
    for table in tables:
        whole = read_table(table, [*UNITS, *SUBJECTS], combines=True, reshape=long_form)
        found, left_out = quantities_in(whole)
        for sheet, column in found:
            if column.name == "catch_rate" and "trip" in column.measure.per:
                stated = sheet.options.units.get("catch_rate", "")
                units = {"units": {"catch_per_trip": stated} if stated else {}}
                options = sheet.options.model_copy(update=units)
                column = replace(column, name="catch_per_trip", options=options)
            values, note = _values(sheet, column, scenario, found)
            for key, entry in values.items():
                if key in rows:
                    raise column.error(entry.row, _TWICE.format(column.name))
                rows[key] = entry.value
            reading = sheet.log.readings[column.name]
            if reading.factor != 1:
                note = (
                    f"It is in {reading.file_unit}, so is multiplied by {reading.factor:g}. {note}"
                )
            if note := f"{note.strip()} {sheet.log.remarks(column.name)}".strip():
                notes.append(f"{sheet.label}, column '{column.heading}': {note}")
        notes += left_out
        if unused := whole.log.unused:
            notes.append(f"Columns of {whole.label} that are not used: {unused}.")
    if not rows:
        raise InputError("observations: there are none. Give a table with at least one value.")
    frame = pd.DataFrame(list(rows), columns=[*SERIES, "year", "month", "step"])
    frame["observed"] = list(rows.values())
    return frame.sort_values([*SERIES, "step"], ignore_index=True), notes


def _values(
    sheet: Sheet, column: Column, scenario: Scenario, others: list[Found]
) -> tuple[dict[Any, Entry], str]:
    """By series and period, with a note on any rows that were added up."""
    periods, options = sheet.periods(scenario.first_month), sheet.options
    if periods.years is None:
        raise sheet.error("has no column 'year'. Add it, or a column of dates.")
    if periods.dates and periods.spacing == 12 and sheet.find("month") is None:
        raise sheet.error(
            f"every date is in {(periods.months or '')[0]}, so a row may be a month or a year. "
            "Give a year column for yearly totals, or year and month columns."
        )
    stated = column.measure
    spacing = periods.spacing if periods.spacing > 1 and not sheet.find("month") else 1
    if (
        column.name in FLOWS
        and "time" in stated.per
        and periods.spacing
        and stated.months != spacing
    ):
        raise column.error(None, "is a rate over another time than a row's. Give each row's total.")
    quarters = periods.dates is not None and spacing > 1
    years = _years_of_quarters(sheet, periods, scenario.first_month) if quarters else periods.years
    by_year = quarters or options.into == "year" or not periods.months
    if by_year and options.into == "month":
        raise sheet.error("has no months to combine its rows into. Remove into.")

    def placed(row: int, series: tuple[str, ...], value: float) -> tuple[Any, Entry]:
        month = None if by_year else periods.of(row)[1]
        when = years[row], month or ALL, scenario.calendar.step(years[row], month)
        key = series[0], "month" if month else "year", *series[1:], *when
        return key, Entry(value, column, row, periods.date_of(row))

    groups = grouped(sheet, (placed(*cell) for cell in _cells(sheet, column, scenario)))
    how = options.combine or "sum"
    parts = [at for at, text in enumerate(sheet.layout.headings) if _PARTS_OF_YEAR & {*words(text)}]
    weights = None
    if column.name in RATES and how == "sum" and any(group[1:] for group in groups.values()):
        weights = _efforts(sheet, column, others)
    for group in groups.values():
        if (extra := repeated(group)) and not options.combine:
            raise column.error(extra.row, _TWICE.format(column.name))
        dates = {entry.date for entry in group}
        times = {(e.date, *(sheet.layout.rows[e.row][1][at] for at in parts)) for e in group}
        addends = len(group) if column.name in RATES else len(times)
        if column.name not in FLOWS and how == "sum" and addends > 1 and not weights:
            beside = f" give {RATES[column.name]} beside it," if column.name in RATES else ""
            raise column.error(
                group[1].row,
                f"{column.name} cannot be summed. Give one value a month or year,{beside} or "
                f'leave it out with the file option columns.{column.name} = "{LEFT_OUT}".',
            )
        if quarters and len(dates) * spacing < 12:
            raise column.error(
                group[0].row,
                f"its dates are {spacing} months apart, so its rows are added up by year, but that "
                "year lacks some. Leave it out, or give year and month columns for months.",
            )
    merged = combined(sheet, groups, "mean" if weights else how, weights)
    found = {key: entry for key, entry in merged.items() if not math.isnan(entry.value)}
    return found, note_on(groups.values(), "effort-weighted mean" if weights else how)


def _efforts(sheet: Sheet, rate: Column, others: list[Found]) -> list[float] | None:
    """The effort behind each row's catch rate. Several rows give all landings over all effort."""
    beside = {column.name: column for rows, column in others if rows is sheet}
    if effort := beside.get(RATES[rate.name]):
        return effort.converted(gaps=True, ge=0)
    rates = rate.converted(gaps=True, ge=0)
    if "landings" not in beside or 0 in rates:
        return None
    landings = beside["landings"].converted(gaps=True, ge=0)
    return [landed / each for landed, each in zip(landings, rates, strict=True)]


def _years_of_quarters(sheet: Sheet, periods: Periods, first_month: str) -> list[int]:
    years = []
    for row, date in enumerate(periods.dates or ()):
        if not (covered := months_covered(date, periods.spacing, first_month)):
            raise sheet.error(unclear_span(date, periods.spacing), row)
        if covered[0][0] != covered[-1][0]:
            raise sheet.error(
                f"its quarter lies in two fishing years, as they start in {first_month}. Give "
                "totals by month or by fishing year.",
                row,
            )
        years.append(covered[0][0] or 0)
    return years


def _cells(
    sheet: Sheet, column: Column, scenario: Scenario
) -> Iterator[tuple[int, tuple[str, ...], float]]:
    """Each row's quantity, fleet, stock and activity, and its value."""
    fleets, stocks, activities = zip(*subjects_in(sheet, scenario), strict=True)
    is_weekly = sheet.periods(scenario.first_month).spacing == 0  # so a gap leaves a month short
    unit = UNITS[column.name]
    if column.name == "spawners":
        named = scenario.stocks if ALL in stocks else stocks
        measures = {getattr(scenario.stocks[name], "spawner_measure", "biomass") for name in named}
        unit = "weight" if "biomass" in measures else "animals"
        in_weight = {"ssb", "biomass"}.intersection(
            words(" ".join([column.heading, *(each.text for each in column.statements())]))
        )
        if "numbers" in measures and (len(measures) > 1 or in_weight):
            raise column.error(
                None,
                'its stock\'s spawners are counted in animals. Set spawner_measure = "biomass".',
            )
        if sheet.periods(scenario.first_month).months:
            raise column.error(None, "spawners are counted once a year. Give them by year.")
    values = column.numbers(unit, scenario.units, ge=0, gaps=True)
    for row, value in enumerate(values):
        if math.isnan(value) and not sheet.options.combine and not is_weekly:
            continue
        if activities[row] != ALL and column.name == "vessels" and not math.isnan(value):
            raise column.error(
                row, "a vessel can have several activities. Give active_vessels for each."
            )
        if column.name in OF_STOCKS and (fleets[row], activities[row]) != (ALL, ALL):
            if math.isnan(value):
                continue
            raise column.error(
                row, f"{column.name} is of no one fleet. Give it a table of its own."
            )
        by_stock = len(scenario.stocks) > 1 or column.name in _OF_CATCH
        stock = stocks[row] if by_stock else ALL
        yield row, (column.name, fleets[row], stock, activities[row]), value
