"""What was observed, as one long table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from fleetsim.scenarios.errors import InputError, suggest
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
from fleetsim.scenarios.files.sources import value_column
from fleetsim.scenarios.files.tables import Sheet, TableLike, read_table
from fleetsim.scenarios.files.unit_words import words
from fleetsim.scenarios.schema.scenario import Scenario

UNITS = {
    "vessels": "vessels",
    "active_vessels": "vessels",
    "trips": "trips",
    "effort": "effort",
    "landings": "weight",
    "revenue": "money",
    "catch_rate": "weight per effort",
    "catch_per_trip": "weight a trip",
    "biomass": "weight",
    "spawners": "the stock's spawner measure",
}
FLOWS = ("trips", "effort", "landings", "revenue")  # the quantities that add up over time
RATES = {"catch_rate": "effort", "catch_per_trip": "trips"}  # what landings are divided by
OF_STOCKS = ("biomass", "spawners")
SERIES = ["quantity", "period", "fleet", "stock", "activity"]  # rows alike in these make one series
ALL = "(all)"  # the fleet, stock, activity or month of a total

_ALIASES = {
    "revenue": ("value", "dollars"),
    "landings": ("landed", "metric tons", "tonnes"),
    "vessels": ("boats",),
    "effort": ("fishing effort", "hours fished", "days fished"),
    "catch_rate": ("cpue", "lpue"),
    "catch_per_trip": ("landings per trip",),
    "biomass": ("total biomass", "stock biomass", "tsb"),
    "spawners": ("ssb", "spawning biomass", "spawning stock biomass"),
}
_BY_STOCK = ("landings", "revenue", *RATES, *OF_STOCKS)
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
        sheet = read_table(table, [*UNITS, "fleet", "stock", "activity"], combines=True)
        columns = [c for name in UNITS if (c := sheet.find(name, *_ALIASES.get(name, ())))]
        if not columns and sheet.grid.lowestoft is not None:  # its one yearly series
            columns = [value_column(sheet, "landings")]
        if not columns:
            raise sheet.error(
                f"has none of the columns {', '.join(UNITS)}. Rename one, or set a file option "
                "such as columns.trips."
            )
        for column in columns:
            if column.name == "catch_rate" and "trip" in column.measure.per:
                stated = sheet.options.units.get("catch_rate", "")
                units = {"units": {"catch_per_trip": stated} if stated else {}}
                options = sheet.options.model_copy(update=units)
                column = replace(column, name="catch_per_trip", options=options)
            values, note = _values(sheet, column, scenario)
            for key, entry in values.items():
                if key in rows:
                    raise column.error(entry.row, _TWICE.format(column.name))
                rows[key] = entry.value
            reading = sheet.log.readings[column.name]
            if reading.factor != 1:
                note = (
                    f"It is in {reading.file_unit}, so is multiplied by {reading.factor:g}. {note}"
                )
            if note:
                notes.append(f"{sheet.label}, column '{column.heading}': {note.strip()}")
        if unused := next(sheet.log.finished()).unused:
            notes.append(f"Columns of {sheet.label} that are not used: {unused}.")
    if not rows:
        raise InputError("observations: there are none. Give a table with at least one value.")
    frame = pd.DataFrame(list(rows), columns=[*SERIES, "year", "month", "step"])
    frame["observed"] = list(rows.values())
    return frame.sort_values([*SERIES, "step"], ignore_index=True), notes


def _values(sheet: Sheet, column: Column, scenario: Scenario) -> tuple[dict[Any, Entry], str]:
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

    groups = grouped(placed(*cell) for cell in _cells(sheet, column, scenario))
    how = options.combine or "sum"
    for group in groups.values():
        if (extra := repeated(group)) and not options.combine:
            raise column.error(extra.row, _TWICE.format(column.name))
        dates = {entry.date for entry in group}
        addends = len(group) if column.name in RATES else len(dates)
        if column.name not in FLOWS and how == "sum" and addends > 1:
            raise column.error(
                group[1].row, f"{column.name} cannot be summed. Give one value a month or year."
            )
        if quarters and len(dates) * spacing < 12:
            raise column.error(
                group[0].row,
                f"its dates are {spacing} months apart, so its rows are added up by year, but that "
                "year lacks some. Leave it out, or give year and month columns for months.",
            )
    found = {key: e for key, e in combined(sheet, groups, how).items() if not math.isnan(e.value)}
    return found, note_on(groups.values(), how)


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
    fleets = _names(sheet, "fleet", list(scenario.fleets))
    stocks = _names(sheet, "stock", list(scenario.stocks))
    known = [each[:2] for each in scenario.activities()]
    activities = _names(sheet, "activity", list(dict.fromkeys(name for _, name in known)))
    for row, pair in enumerate(zip(fleets, activities, strict=True)):
        if ALL not in pair and pair not in known:
            raise sheet.error(f"fleet '{pair[0]}' has no activity '{pair[1]}'. Change one.", row)
        if ALL not in (stocks[row], activities[row]):
            raise sheet.error("names both a stock and an activity. Set one of them to all.", row)
    is_weekly = sheet.periods(scenario.first_month).spacing == 0  # so a gap leaves a month short
    unit = UNITS[column.name]
    if column.name == "spawners":
        named = scenario.stocks if ALL in stocks else stocks
        measures = {getattr(scenario.stocks[name], "spawner_measure", "biomass") for name in named}
        unit = "weight" if "biomass" in measures else "animals"
        in_weight = {"ssb", "biomass"}.intersection(words(column.heading))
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
        by_stock = stocks[row] != ALL and len(scenario.stocks) > 1
        if by_stock and column.name not in _BY_STOCK and not math.isnan(value):
            raise column.error(
                row, f"{column.name} cannot be told by stock. Give it in a table of its own."
            )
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
        stock = stocks[row] if column.name in _BY_STOCK else ALL
        yield row, (column.name, fleets[row], stock, activities[row]), value


def _names(sheet: Sheet, kind: str, known: list[str]) -> list[str]:
    column = sheet.find(kind)
    if column is None:
        return [ALL] * len(sheet)
    spellings = {"all": ALL, ALL: ALL} | {name.casefold(): name for name in known}
    names = []
    for row, text in enumerate(column.texts()):
        if text not in known and text.casefold() not in spellings:
            raise column.error(
                row, f"there is no {kind} {column.shown(row)}. {suggest(text, known)}"
            )
        names.append(text if text in known else spellings[text.casefold()])
    return names
