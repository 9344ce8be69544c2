"""The numbers that a run yields: each replicate's years, and the mean replicate's months."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fleetsim.environment.arrays import Floats, Ints, compiled, dot
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.logbooks import Rows
from fleetsim.sim.records import NOTHING, Columns, Records

_AT_START = ("vessels", "biomass")
_AVERAGED = ("mean_biomass", "price", "count", "lease_price")
_BUYERS = ("consumer_surplus", "wholesale_revenue", "processor_margin")


@dataclass
class Panel:
    """Columns for a list of items, such as fleets."""

    yearly: Columns = field(default_factory=dict)  # (replicates, years, items)
    monthly: Columns = field(default_factory=dict)  # (months, items): sums over replicates


@dataclass
class Results:
    scenario: Scenario
    replicates: Ints
    fleets: Panel
    stocks: Panel
    catches: Panel  # the items are each stock's fleets
    policies: dict[str, Panel]  # those that bound at some time; one item each
    # Kept only with the vessels' accounts, and put together only when asked for:
    logs: dict[str, Callable[[], Rows]] = field(default_factory=dict)
    cohorts: dict[str, Callable[[], Columns]] = field(
        default_factory=dict
    )  # of the first replicate

    def totals(self) -> dict[str, Floats]:
        """The whole run's figures, for each replicate."""
        replicates, years, _ = self.fleets.yearly["trips"].shape
        discount = (1 + self.scenario.discount_rate) ** -np.arange(1.0, years + 1)

        def total(column: Floats, weights: Floats | None = None) -> Floats:
            weights = np.repeat(np.ones(years) if weights is None else weights, column.shape[2])
            return dot(np.ascontiguousarray(column).reshape(replicates, -1), weights[:, None])[:, 0]

        fleets, stocks = self.fleets.yearly, self.stocks.yearly
        totals = {name: total(fleets[name]) for name in ("trips", "landings", "revenue")}
        totals["npv"] = total(fleets["margin"], discount)
        totals["npv_after_fixed_costs"] = total(fleets["margin"] - fleets["fixed_costs"], discount)
        totals["npv_of_rent"] = total(fleets["rent"], discount)
        totals["discards"] = total(stocks["discards"])
        if any(stock.processing for stock in self.scenario.stocks.values()):
            totals["wholesale_revenue"] = total(stocks["wholesale_revenue"])
            totals["npv_with_processors"] = totals["npv"] + total(
                stocks["processor_margin"], discount
            )
        return totals


def collect(
    scenario: Scenario,
    replicates: Ints,
    records: Records,
    spawners: list[tuple[Floats, ...]],
    recruits: list[list[Floats]],
) -> Results:
    """`spawners` is by stock and year, and `recruits` by year and stock."""
    shape = (len(records), len(replicates))
    years = -(-len(records) // 12)
    stocks, catches = [], []
    for index in range(len(scenario.stocks)):
        caught = records.catches(index)
        columns = records.stock(index, caught)
        panel = _panel(dict.fromkeys(_BUYERS, NOTHING) | columns, (*shape, 1))
        for name, weight in (("price", "sales"), ("count", "landings")):
            value = _panel({name + "s": columns[name] * columns[weight]}, (*shape, 1))
            weights = panel.yearly[weight]
            np.divide(value.yearly[name + "s"], weights, out=panel.yearly[name], where=weights > 0)
        del panel.yearly["sales"], panel.monthly["sales"]
        counted = [*spawners[index], *[np.full(shape[1], np.nan)] * years][:years]
        panel.yearly["spawners"] = np.array(counted).T[:, :, None]
        panel.yearly["recruits"] = np.array([year[index] for year in recruits]).T[:, :, None]
        stocks.append(panel)
        catches.append(_panel(caught, (*shape, len(scenario.fleets))))
    policies = {name: _panel(columns, (*shape, 1)) for name, columns in records.policies()}
    return Results(
        scenario,
        replicates,
        _panel(records.fleets(), (*shape, len(scenario.fleets))),
        _side_by_side(stocks),
        _side_by_side(catches),
        {name: panel for name, panel in policies.items() if panel.monthly["binding"].any()},
    )


def combine(batches: Sequence[Results]) -> Results:
    """Batches of one scenario as one. Only the first keeps its vessels' records."""
    first = batches[0]
    if len(batches) == 1:
        return first
    policies = {}
    for name in dict.fromkeys(name for batch in batches for name in batch.policies):
        like = next(batch.policies[name] for batch in batches if name in batch.policies)
        panels = [batch.policies.get(name) or _zeros(like, batch) for batch in batches]
        policies[name] = _end_to_end(panels)
    return Results(
        first.scenario,
        np.concatenate([batch.replicates for batch in batches]),
        _end_to_end([batch.fleets for batch in batches]),
        _end_to_end([batch.stocks for batch in batches]),
        _end_to_end([batch.catches for batch in batches]),
        policies,
        first.logs,
        first.cohorts,
    )


def _panel(columns: Columns, shape: tuple[int, int, int]) -> Panel:
    months, replicates, items = shape
    years = -(-months // 12)
    panel = Panel()
    for name, column in columns.items():
        if column is NOTHING:
            yearly, monthly = np.zeros((replicates, years, items)), np.zeros((months, items))
        else:
            column = column if column.shape == shape else np.broadcast_to(column, shape).copy()
            by_year, monthly = np.zeros((years, replicates, items)), np.empty((months, items))
            _add_up(column.reshape(months, -1), by_year.reshape(years, -1), monthly)
            yearly = by_year.transpose(1, 0, 2)
            if name in _AT_START:
                yearly = column[::12].transpose(1, 0, 2).copy()
            elif name in _AVERAGED:
                yearly /= np.minimum(months - 12 * np.arange(years), 12)[:, None]
        panel.yearly[name], panel.monthly[name] = yearly, monthly
    return panel


@compiled
def _add_up(column: Floats, by_year: Floats, monthly: Floats) -> None:
    """Over each year's months, and over replicates, in an order that no batch size alters."""
    items = monthly.shape[1]
    for month in range(column.shape[0]):
        for index in range(column.shape[1]):
            by_year[month // 12, index] += column[month, index]
        for item in range(items):
            total = 0.0
            for replicate in range(column.shape[1] // items):
                total += column[month, replicate * items + item]
            monthly[month, item] = total


def _side_by_side(panels: list[Panel]) -> Panel:
    if len(panels) == 1:
        return panels[0]
    return Panel(
        {name: np.dstack([panel.yearly[name] for panel in panels]) for name in panels[0].yearly},
        {name: np.hstack([panel.monthly[name] for panel in panels]) for name in panels[0].monthly},
    )


def _end_to_end(panels: list[Panel]) -> Panel:
    return Panel(
        {name: _stacked([panel.yearly[name] for panel in panels]) for name in panels[0].yearly},
        {
            name: np.add.reduce([panel.monthly[name] for panel in panels])
            for name in panels[0].monthly
        },
    )


def _stacked(parts: list[Floats]) -> Floats:
    if any(part.any() for part in parts):
        return np.vstack(parts)
    return np.zeros((sum(map(len, parts)), *parts[0].shape[1:]))  # takes no memory until written


def _zeros(like: Panel, batch: Results) -> Panel:
    return Panel(
        {
            name: np.zeros((len(batch.replicates), *column.shape[1:]))
            for name, column in like.yearly.items()
        },
        {name: np.zeros_like(column) for name, column in like.monthly.items()},
    )
