"""The continuous model: informed fleets of any size, which grow in proportion to profit.

    dN/dt = rate * N * profit / costs

Profit and costs are a vessel's, over the months that owners remember. The model keeps owners'
reviews, building lags, sunk costs and permits. It has no chance and no whole vessels. In a
finite population each class of owners moves by its own profit, and only those outside can enter.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetsim.agents.overheads import overheads
from fleetsim.analysis.equilibria.month import Fishing, no_fishing
from fleetsim.analysis.equilibria.owner_classes import OwnerClasses, populations
from fleetsim.analysis.equilibria.renewal import Stocks, play
from fleetsim.analysis.equilibria.steady_fishery import PermitLimit, permit_limits, within_limits
from fleetsim.analysis.equilibria.steady_twin import stretches
from fleetsim.analysis.equilibria.work import spend
from fleetsim.analysis.equilibria.year import GIVEN, Year, year_records
from fleetsim.environment.arrays import Floats
from fleetsim.environment.conditions import Conditions
from fleetsim.environment.recruitment import first_recruits
from fleetsim.scenarios.changes import scenarios_in_force
from fleetsim.scenarios.limits import MAX_VESSELS
from fleetsim.scenarios.schema.fleets import TRAITS
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.sim.timeline import Timeline


class Owners:
    """How each class of owners moves. Rates are per review."""

    def __init__(self, scenario: Scenario, classes: list[OwnerClasses]) -> None:
        entries = [fleet.entry for fleet in scenario.fleets.values()]
        self.fleet_of = np.arange(len(entries)).repeat([len(each.owners) for each in classes])
        self.owners = np.concatenate([each.owners for each in classes])
        self._fixed_cost = np.concatenate(
            [each.traits[:, TRAITS.index("fixed_cost")] for each in classes]
        )

        def each(key: str) -> np.ndarray:
            return np.array([getattr(entry, key) for entry in entries])[self.fleet_of]

        self.interval = np.where(each("review") == "month", 1, 12)
        self.memory, self.lag, self.pool = each("memory"), each("building_lag"), each("min_pool")
        self.entry_rate = each("entry_rate") * each("enabled") * self.interval / 12
        self.exit_rate = each("exit_rate") * each("enabled") * self.interval / 12
        annuity = np.array([entry.annuity(scenario.discount_rate) for entry in entries])
        self.entry_bar = each("sunk_cost") * annuity[self.fleet_of]
        self.exit_bar = each("scrap_value") * annuity[self.fleet_of]
        self.monthly = bool((self.interval == 1).any())

    def moves(
        self, vessels: Floats, building: Floats, profit: Floats, costs: Floats
    ) -> tuple[Floats, Floats]:
        """The vessels that are ordered at one review, and those that leave."""

        def moving(owners: Floats, rate: Floats, gap: Floats) -> Floats:
            return owners * np.minimum(rate * np.minimum(np.maximum(gap, 0.0) / costs, 1.0), 1.0)

        outsiders = self.outsiders(vessels, building)
        return (
            moving(outsiders, self.entry_rate, profit - self.entry_bar),
            moving(vessels, self.exit_rate, self.exit_bar - profit),
        )

    def overheads(self, conditions: Conditions) -> Floats:
        """Licences for some of a fleet's activities are left out, as the solver leaves them."""
        terms, no_licence = conditions.overhead_terms, -1
        return np.asarray(np.add(*overheads(terms, self.fleet_of, self._fixed_cost, no_licence)))

    def outsiders(self, vessels: Floats, building: Floats) -> Floats:
        fresh = np.minimum(np.maximum(vessels, self.pool), MAX_VESSELS)
        return np.where(np.isinf(self.owners), fresh, self.owners - vessels - building)


@dataclass
class State:
    """Between two months. The latest come first in each history."""

    stocks: Stocks
    vessels: Floats  # by class
    building: Floats  # (months until they join, classes)
    gains: Floats  # (months, classes): of one vessel
    costs: Floats  # likewise, of the months that paid
    step: int = 0

    def fish(self, year: Year, fishing: Fishing) -> None:
        month = self.step % 12
        spend(year, 1)
        play(year, fishing, self.stocks, self.vessels, month, month + 1, True)
        owners = fishing.owners[month]
        self.gains[1:], self.costs[1:] = self.gains[:-1], self.costs[:-1]
        self.gains[0], self.costs[0] = owners["earnings"], owners["spending"]
        self.step += 1

    def move(self, yearly: Floats, owners: Owners, limits: list[PermitLimit]) -> None:
        """Entry and exit. `yearly` are each class's overheads on the terms of the coming month."""
        if owners.monthly or self.step % 12 == 0:
            orders = self._review(yearly, owners, limits)
            self.building[owners.lag, np.arange(len(orders))] += orders
        self.vessels += self.building[0]
        self.building[:-1], self.building[-1] = self.building[1:], 0.0

    def _review(self, yearly: Floats, owners: Owners, limits: list[PermitLimit]) -> Floats:
        """Take out those who leave, and return the vessels that are ordered."""
        building = self.building.sum(axis=0)
        months = np.where(self.step >= owners.memory, owners.memory, self.step - self.step % 12)
        weights = (np.arange(len(self.gains))[:, None] < months) * (12 / np.maximum(months, 1))
        profit = (weights * self.gains).sum(axis=0) - yearly
        costs = np.maximum((weights * self.costs).sum(axis=0) + yearly, 1e-100)
        due = (self.step % owners.interval == 0) & (months > 0)
        orders, exits = (due * each for each in owners.moves(self.vessels, building, profit, costs))
        self.vessels -= exits
        for limit in limits:
            under = limit.fleets[owners.fleet_of]
            idle = max(limit.permits - (self.vessels + building) @ under, 0)
            if (wanted := orders @ under) > idle:
                orders[under] *= idle / wanted
        return np.asarray(orders)


def blank_state(scenario: Scenario, stocks: Stocks, vessels: Floats) -> State:
    versions = [dated for _, dated in scenarios_in_force(scenario)]
    entries = [fleet.entry for dated in versions for fleet in dated.fleets.values()]
    memory = (max(entry.memory for entry in entries), len(vessels))
    building = np.zeros((max(entry.building_lag for entry in entries) + 1, len(vessels)))
    return State(stocks, vessels.copy(), building, np.zeros(memory), np.zeros(memory))


def integrate(
    scenario: Scenario, recruits: Mapping[int, Floats] | None = None
) -> dict[str, Floats]:
    """By year: each fleet's vessels, each activity's effort, and each stock's mean biomass.

    `recruits` gives each year's recruits of some stocks, in place of their models. It must hold
    those whose recruitment has chance or a series in it. Random growth is held at its mean.
    """
    timeline, given = Timeline(scenario), recruits or {}
    classes = populations(scenario)
    years = _years(timeline, scenario.years, classes)
    starting = np.concatenate([each.starting for each in classes])
    state = blank_state(scenario, _first_stocks(timeline, years), starting)
    dates = {steps.start for steps in stretches(scenario)}
    rows, first = [], years[0]._replace(stocks=years[0].stocks.copy())
    first.stocks["birthday"][0] = 0  # the starting numbers are those after it
    for step in range(scenario.calendar.steps):
        year = years[step // 12] if step else first
        if step in dates:
            owners, limits = (
                Owners(timeline.in_force(step).scenario, classes),
                permit_limits(scenario, step),
            )
            state.vessels = within_limits(state.vessels, owners.fleet_of, limits)
        if step:
            state.move(owners.overheads(timeline.conditions(step)), owners, limits)
        if step % 12 == 0:
            vessels, terms = np.bincount(owners.fleet_of, state.vessels), year.stocks[0]
            if not step or years[step // 12] is not years[step // 12 - 1]:
                fishing = no_fishing(year)
            state.stocks.breeding[:] = (terms["renewal"] == GIVEN) | (step >= 12 * terms["lag"])
            for index, series in given.items():
                state.stocks.recruits[index], state.stocks.breeding[index] = (
                    series[step // 12],
                    False,
                )
        state.fish(year, fishing)
        if step % 12 == 11:
            effort = (fishing.activities["sailing"] * year.activities["effort"]).sum(axis=0)
            rows.append((vessels, effort, fishing.stocks["mean_biomass"].mean(axis=0)))
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(("vessels", "effort", "mean_biomass"), columns, strict=True))


def _years(timeline: Timeline, count: int, classes: list[OwnerClasses]) -> list[Year]:
    """Each year's records, made once for years whose conditions are alike."""
    alike: dict[tuple[int, ...], Year] = {}
    years = []
    for first in range(0, 12 * count, 12):
        steps = range(first, first + 12)
        key = tuple(id(timeline.conditions(step)) for step in steps)
        if key not in alike:
            alike[key] = year_records(timeline, steps, classes)
        years.append(alike[key])
    return years


def _first_stocks(timeline: Timeline, years: list[Year]) -> Stocks:
    dated = timeline.in_force(0)
    recruits = np.zeros(len(dated.populations))
    for index, stock in enumerate(dated.scenario.stocks.values()):
        if isinstance(stock, CohortStock):
            recruits[index] = first_recruits(stock.recruitment, dated.scenario.calendar)
    pairs = zip(dated.populations, recruits, strict=True)
    numbers = np.concatenate([population.initial(first) for population, first in pairs])
    lags = max(1, *(year.stocks["lag"].max() for year in years))
    spawners = np.zeros((lags, len(recruits)))
    return Stocks(numbers.astype(float), recruits, spawners, np.zeros(len(recruits), bool))
