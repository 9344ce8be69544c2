"""The numbers that a run yields: each replicate's years, and the mean replicate's months."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fleetsim.environment.arrays import Floats, Ints, dot
from fleetsim.environment.welfare import OBJECTIVES, RENT, WELFARE, added_up
from fleetsim.scenarios.changes import in_force
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.foresight.forecasts import Forecasts

Columns = dict[str, Floats]
Rows = dict[str, np.ndarray]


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
    cohorts: Mapping[str, Callable[[], Columns]] = field(default_factory=dict)  # first replicate's
    activities: Panel | None = None  # None where each fleet has one, and `fleets` serves
    # Of each replicate, where the panels' yearly columns hold only the mean of all:
    figures: Rows | None = None
    forecasts: Forecasts | None = None  # of owners who look ahead

    @property
    def by_activity(self) -> Panel:
        return self.activities or self.fleets

    def present_values(self, *signs: Mapping[str, int]) -> list[Floats]:
        """For each replicate, the discounted sum of each of these sets of parts."""
        parts = {part: self._present_value(part) for part in set[str]().union(*signs)}
        return [added_up(each, parts) for each in signs]

    def totals(self) -> dict[str, Floats]:
        """The whole run's figures, for each replicate."""
        fleets, stocks = self.fleets.yearly, self.stocks.yearly
        totals = {name: _total(fleets[name]) for name in ("trips", "landings", "revenue")}
        signs = {"margin": 1}, {"margin": 1, "fixed_costs": -1}, RENT, WELFARE
        *npvs, welfare = self.present_values(*signs)
        totals |= dict(zip(OBJECTIVES, npvs, strict=False))
        totals["discards"] = _total(stocks["discards"])
        if any(stock.processing for stock in self.scenario.stocks.values()):
            totals["wholesale_revenue"] = _total(stocks["wholesale_revenue"])
            totals["npv_with_processors"] = totals["npv"] + self._present_value("processor_margin")
        return totals | {"welfare": welfare}

    def _present_value(self, part: str) -> Floats:
        fleets, scenario = self.fleets.yearly, self.scenario
        years = fleets["trips"].shape[1]
        discount = (1 + scenario.discount_rate) ** -np.arange(1.0, years + 1)
        if part != "vessel_worth":
            return _total((self.stocks.yearly | fleets)[part], discount)
        scrap = [
            np.array(
                [fleet.entry.scrap_value for fleet in in_force(scenario, step).fleets.values()]
            )
            for step in (0, 12 * years - 1)
        ]
        last = (fleets["vessels"] + fleets["entries"] - fleets["exits"])[:, -1:]
        return _total(last * scrap[1] * discount[-1] - fleets["vessels"][:, :1] * scrap[0])


def _total(column: Floats, weights: Floats | None = None) -> Floats:
    """Over years and items, with a weight for each year."""
    weights = np.repeat(np.ones(column.shape[1]) if weights is None else weights, column.shape[2])
    return dot(np.ascontiguousarray(column).reshape(len(column), -1), weights[:, None])[:, 0]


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
        first.activities and _end_to_end([b.activities for b in batches if b.activities]),
        forecasts=first.forecasts,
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
