"""The continuous model: informed fleets of any size, which grow in proportion to profit.

    dN/dt = rate * N * profit / costs

Profit and costs are a vessel's, over the months that owners remember. The model keeps owners'
reviews, building lags, sunk costs and permits. It has no chance and no whole vessels.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetsim.analysis.equilibria.cycle import count_spawners, recruits_from
from fleetsim.analysis.equilibria.fishery import PermitLimit, permit_limits, within_limits
from fleetsim.analysis.equilibria.holding import stretches
from fleetsim.analysis.equilibria.month import Book, fish, new_book, start_month
from fleetsim.analysis.equilibria.records import GIVEN, LOGISTIC, Year, year_records
from fleetsim.environment.arrays import Floats
from fleetsim.environment.recruitment import first_recruits
from fleetsim.scenarios.changes import eras
from fleetsim.scenarios.limits import MAX_VESSELS
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.sim.timeline import Timeline


class Owners:
    """How each fleet's owners move. Rates are per review."""

    def __init__(self, scenario: Scenario) -> None:
        entries = [fleet.entry for fleet in scenario.fleets.values()]

        def each(key: str) -> Floats:
            return np.array([float(getattr(entry, key)) for entry in entries])

        self.interval = np.array([1 if entry.review == "month" else 12 for entry in entries])
        self.memory, self.lag = each("memory").astype(int), each("building_lag").astype(int)
        self.entry_rate = each("entry_rate") * each("enabled") * self.interval / 12
        self.exit_rate = each("exit_rate") * each("enabled") * self.interval / 12
        self.pool = each("min_pool")
        annuities = [entry.annuity(scenario.discount_rate) for entry in entries]
        self.entry_bar, self.exit_bar = (
            each("sunk_cost") * annuities,
            each("scrap_value") * annuities,
        )

    def moves(self, fleet: int, vessels: float, profit: float, costs: float) -> tuple[float, float]:
        """The vessels that are ordered at one review, and those that leave."""

        def chance(rate: float, gap: float) -> float:
            return min(rate * min(max(gap, 0.0) / costs, 1.0), 1.0)

        outsiders = min(max(vessels, self.pool[fleet]), MAX_VESSELS)
        return (
            outsiders * chance(self.entry_rate[fleet], profit - self.entry_bar[fleet]),
            vessels * chance(self.exit_rate[fleet], self.exit_bar[fleet] - profit),
        )


@dataclass
class State:
    """The first day of a month. The latest come first in each history."""

    numbers: Floats  # by age
    recruits: Floats  # this year's, by stock
    spawners: Floats  # (years, stocks): this year's count, then earlier ones
    vessels: Floats
    building: Floats  # (months until they join, fleets)
    gains: Floats  # (months, fleets): of one vessel
    costs: Floats  # likewise, of the months that paid
    step: int = 0

    def fish(self, year: Year, book: Book) -> None:
        month = self.step % 12
        count_spawners(year, month, self.numbers, self.spawners[0])
        fish(year, book, month, self.numbers, self.vessels)
        terms, gain = year.fleets[month], book.fleets["gain"][month]
        pays = terms["open"] * (gain >= 0)
        self.gains[1:], self.costs[1:] = self.gains[:-1], self.costs[:-1]
        self.gains[0] = book.fleets["earnings"][month]
        self.costs[0] = pays * (terms["trip_costs"] + terms["opportunity_cost"] - terms["subsidy"])
        self.step += 1

    def move(self, year: Year, owners: Owners, limits: list[PermitLimit]) -> None:
        """Entry and exit, on the terms of the month that is coming."""
        terms, orders = year.fleets[self.step % 12], np.zeros(len(self.vessels))
        for fleet, memory in enumerate(owners.memory):
            months = memory if self.step >= memory else self.step - self.step % 12
            if self.step % owners.interval[fleet] or not months:
                continue
            fixed = 12 * (terms[fleet]["fixed_cost"] + terms[fleet]["licence_fee"])
            profit = 12 * self.gains[:months, fleet].sum() / months - fixed
            costs = max(12 * self.costs[:months, fleet].sum() / months + fixed, 1e-100)
            orders[fleet], exits = owners.moves(fleet, self.vessels[fleet], profit, costs)
            self.vessels[fleet] -= exits
        for limit in limits:
            idle = max(limit.permits - (self.vessels + self.building.sum(axis=0)) @ limit.fleets, 0)
            if (wanted := orders @ limit.fleets) > idle:
                orders[limit.fleets] *= idle / wanted
        self.building[owners.lag, np.arange(len(orders))] += orders
        self.vessels += self.building[0]
        self.building[:-1], self.building[-1] = self.building[1:], 0.0

    def recruit(self, year: Year, lags: list[int]) -> None:
        """On a year's first day: its recruits, from the spawners of earlier years."""
        for index, stock in enumerate(year.stocks[0]):
            known = stock["renewal"] == GIVEN or self.step >= 12 * lags[index]
            if stock["renewal"] != LOGISTIC and known:
                self.recruits[index] = recruits_from(stock, self.spawners[lags[index] - 1, index])
        self.spawners[1:] = self.spawners[:-1]

    def age(self, year: Year) -> None:
        start_month(year, self.step % 12, self.numbers, self.recruits)


def recruitment_lags(scenario: Scenario) -> list[int]:
    models = [getattr(stock, "recruitment", None) for stock in scenario.stocks.values()]
    return [getattr(model, "lag", 1) for model in models]


def blank_state(scenario: Scenario, numbers: Floats, recruits: Floats, vessels: Floats) -> State:
    versions = [era for _, era in eras(scenario)]
    entries = [fleet.entry for era in versions for fleet in era.fleets.values()]
    memory = (max(entry.memory for entry in entries), len(vessels))
    return State(
        numbers.copy(),
        recruits.copy(),
        np.zeros((max(max(recruitment_lags(era)) for era in versions), len(recruits))),
        vessels.copy(),
        np.zeros((max(entry.building_lag for entry in entries) + 1, len(vessels))),
        np.zeros(memory),
        np.zeros(memory),
    )


def integrate(
    scenario: Scenario, recruits: Mapping[int, Floats] | None = None
) -> dict[str, Floats]:
    """Vessels and effort as (years, fleets), and mean biomass as (years, stocks).

    `recruits` gives each year's recruits of some stocks, in place of their models. It must hold
    those whose recruitment has chance or a series in it.
    """
    timeline, given = Timeline(scenario), recruits or {}
    years = _years(timeline, scenario.years)
    state = _first_state(scenario, timeline, years[0], given)
    dates = {steps.start for steps in stretches(scenario)}
    rows = []
    for step in range(scenario.calendar.steps):
        year = years[step // 12]
        if step in dates:
            era = timeline.era(step).scenario
            owners, lags, limits = Owners(era), recruitment_lags(era), permit_limits(scenario, step)
            state.vessels = within_limits(state.vessels, limits)
        if step:
            state.move(year, owners, limits)
            if step % 12 == 0:
                state.recruit(year, lags)
                for index, series in given.items():
                    state.recruits[index] = series[step // 12]
            state.age(year)
        if step % 12 == 0:
            book, vessels = new_book(year), state.vessels.copy()

        state.fish(year, book)
        if step % 12 == 11:
            effort = (book.fleets["sailing"] * year.fleets["effort"]).sum(axis=0)
            rows.append((vessels, effort, book.stocks["mean_biomass"].mean(axis=0)))
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(("vessels", "effort", "mean_biomass"), columns, strict=True))


def _years(timeline: Timeline, count: int) -> list[Year]:
    """Each year's records, made once for years whose conditions are alike."""
    alike: dict[tuple[int, ...], Year] = {}
    years = []
    for first in range(0, 12 * count, 12):
        steps = range(first, first + 12)
        key = tuple(id(timeline.conditions(step)) for step in steps)
        if key not in alike:
            alike[key] = year_records(timeline, steps)
        years.append(alike[key])
    return years


def _first_state(
    scenario: Scenario, timeline: Timeline, year: Year, given: Mapping[int, Floats]
) -> State:
    era = timeline.era(0)
    recruits = np.zeros(len(scenario.stocks))
    for index, stock in enumerate(era.scenario.stocks.values()):
        if isinstance(stock, CohortStock):
            recruits[index] = first_recruits(stock.recruitment, scenario.calendar)
    numbers = np.concatenate(
        [
            population.initial(first)
            for population, first in zip(era.populations, recruits, strict=True)
        ]
    ).astype(float)
    for index, series in given.items():
        recruits[index] = series[0]
    numbers[year.stocks["first"][0]] += year.stocks["joining"][0] * recruits
    vessels = np.array([float(fleet.vessels) for fleet in scenario.fleets.values()])
    return blank_state(scenario, numbers, recruits, vessels)
