"""What was observed, as one long table, and the same figures from a run."""

import math
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.tables import Sheet, TableLike, read_table
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.results import Results

UNITS = {
    "vessels": "vessels",
    "active_vessels": "vessels",
    "trips": "trips",
    "landings": "weight",
    "revenue": "money",
}
SERIES = ["quantity", "period", "fleet", "stock", "activity"]  # rows alike in these make one series
ALL = "(all)"  # the fleet, stock, activity or month of a total

_ALIASES = {"revenue": ("value",), "landings": ("landed",), "vessels": ("boats",)}
_BY_STOCK = ("landings", "revenue")


def read_observations(
    sources: "TableLike | Sequence[TableLike]", scenario: Scenario
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each filled cell, in order of time within each series; and notes on the reading."""
    tables: Any = sources if isinstance(sources, list | tuple) else [sources]
    rows: dict[tuple[Any, ...], float] = {}
    notes = []
    for table in tables:
        sheet = read_table(table, [*UNITS, "fleet", "stock", "activity"])
        columns = [c for name in UNITS if (c := sheet.find(name, *_ALIASES.get(name, ())))]
        if not columns:
            raise sheet.error(
                f"has none of the columns {', '.join(UNITS)}. Rename one, or set a file option "
                "such as columns.trips."
            )
        for column, row, key, value in _cells(sheet, columns, scenario):
            if key in rows:
                raise column.error(
                    row,
                    f"{column.name} for this period is given twice. Give it once; add a month, "
                    "fleet, stock or activity column if the rows differ in that.",
                )
            rows[key] = value
        others = (sheet.find(name) for name in ("year", "month", "date", *SERIES[2:]))
        used = {column.heading for column in (*columns, *others) if column}
        if unused := [heading for heading in sheet.headings if heading not in used]:
            notes.append(f"Columns of {sheet.label} that are not used: {', '.join(unused)}.")
    if not rows:
        raise InputError("observations: there are none. Give a table with at least one value.")
    frame = pd.DataFrame(list(rows), columns=[*SERIES, "year", "month", "step"])
    frame["observed"] = list(rows.values())
    return frame.sort_values([*SERIES, "step"], ignore_index=True), notes


def _cells(
    sheet: Sheet, columns: list[Column], scenario: Scenario
) -> Iterator[tuple[Column, int, tuple[Any, ...], float]]:
    years, months = sheet.when(scenario.first_month)
    if years is None:
        raise sheet.error("has no column 'year'. Add it, or a column of dates.")
    if months and sheet.find("month") is None and len(set(months)) == 1 < len(set(years)):
        raise sheet.error(
            f"every date is in {months[0]}, so a row may be a month or a year. Give a year "
            "column for yearly totals, or year and month columns."
        )
    fleets = _names(sheet, "fleet", list(scenario.fleets))
    stocks = _names(sheet, "stock", list(scenario.stocks))
    known = [each[:2] for each in scenario.activities()]
    activities = _names(sheet, "activity", list(dict.fromkeys(name for _, name in known)))
    for row, pair in enumerate(zip(fleets, activities, strict=True)):
        if ALL not in pair and pair not in known:
            raise sheet.error(f"fleet '{pair[0]}' has no activity '{pair[1]}'. Change one.", row)
        if ALL not in (stocks[row], activities[row]):
            raise sheet.error("names both a stock and an activity. Set one of them to all.", row)
    for column in columns:
        values = column.numbers(UNITS[column.name], scenario.units, ge=0, gaps=True)
        for row, value in enumerate(values):
            if math.isnan(value):
                continue
            if stocks[row] != ALL and column.name not in _BY_STOCK and len(scenario.stocks) > 1:
                raise column.error(
                    row, f"{column.name} cannot be told by stock. Give it in a table of its own."
                )
            if activities[row] != ALL and column.name == "vessels":
                raise column.error(
                    row, "a vessel can have several activities. Give active_vessels for each."
                )
            month = months[row] if months else None
            stock = stocks[row] if column.name in _BY_STOCK else ALL
            series = (
                column.name,
                "month" if month else "year",
                fleets[row],
                stock,
                activities[row],
            )
            when = (years[row], month or ALL, scenario.calendar.step(years[row], month))
            yield column, row, (*series, *when), value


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


class Counterparts:
    """Picks from a run's results the figure that answers to each observation."""

    def __init__(self, observations: pd.DataFrame, scenario: Scenario) -> None:
        self._size = len(observations)
        self._steps = observations["step"].to_numpy()
        self._series = []
        for key, rows in observations.groupby(SERIES).indices.items():
            assert isinstance(key, tuple)
            quantity, period, fleet, stock, activity = key
            panel, items = "fleets", np.array([fleet in (ALL, name) for name in scenario.fleets])
            if activity != ALL:
                pairs = (each[:2] for each in scenario.activities())
                panel = "by_activity"
                items = np.array([fleet in (ALL, own) and name == activity for own, name in pairs])
            elif quantity in _BY_STOCK:
                panel, items = (
                    "catches",
                    np.kron([stock in (ALL, s) for s in scenario.stocks], items),
                )
            self._series.append((quantity, period, attrgetter(panel), items * 1.0, rows))

    def mean(self, results: Results) -> Floats:
        """The mean over replicates."""
        values = np.empty(self._size)
        for quantity, period, panel, items, rows in self._series:
            name = "months_fished" if quantity == "active_vessels" else quantity
            monthly = panel(results).monthly[name] @ items / len(results.replicates)
            if period == "month" or quantity == "vessels":
                values[rows] = monthly[self._steps[rows]]
            else:
                years = monthly.reshape(-1, 12)[self._steps[rows] // 12]
                values[rows] = years.max(axis=1) if name == "months_fished" else years.sum(axis=1)
        return values

    def spread(self, results: Results) -> Floats:
        """(2, observations): the 5th and 95th percentiles, where runs keep each replicate's."""
        values = np.full((2, self._size), np.nan)
        for quantity, period, panel, items, rows in self._series:
            if period == "year" and quantity != "active_vessels":
                yearly = (panel(results).yearly[quantity] @ items)[:, self._steps[rows] // 12]
                values[:, rows] = np.percentile(yearly, [5, 95], axis=0)
        return values
