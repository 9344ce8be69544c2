"""A fishery under constant conditions, and its steady year for any size of fleet."""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.analysis.equilibria.cycle import TRACE, settle
from fleetsim.analysis.equilibria.month import Book, new_book
from fleetsim.analysis.equilibria.records import GIVEN, LOGISTIC, Year, mark_alike, year_records
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.prices import DemandCurve
from fleetsim.scenarios.schema.fleets import Fleet
from fleetsim.scenarios.schema.policies import LimitedEntry
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.policies.standing import fleet_flags
from fleetsim.sim.timeline import Timeline

# With no fixed cost, idle vessels lose nothing. This share of its other costs is charged to a
# vessel instead, which picks out the smallest of the fleets that earn no rent.
_LEAST_FIXED_COST = 1e-7


@dataclass(frozen=True)
class PermitLimit:
    name: str
    fleets: Flags
    permits: float


def places(flags: ArrayLike) -> list[int]:
    return [int(place) for place in np.flatnonzero(flags)]


def permit_limits(scenario: Scenario, step: int = 0) -> list[PermitLimit]:
    everyone = np.ones(len(scenario.fleets), dtype=bool)
    limits = (
        [] if scenario.permits is None else [PermitLimit("permits", everyone, scenario.permits)]
    )
    return limits + [
        PermitLimit(name, fleet_flags(scenario, policy), policy.permits)
        for name, policy in scenario.named_policies().items()
        if isinstance(policy, LimitedEntry) and step in policy.steps(scenario.calendar)
    ]


def within_limits(vessels: Floats, limits: list[PermitLimit]) -> Floats:
    """The fleets, cut in proportion wherever they are more than their permits."""
    vessels = vessels.copy()
    for limit in limits:
        if (total := vessels[limit.fleets].sum()) > limit.permits:
            vessels[limit.fleets] *= limit.permits / total
    return vessels


def has_entry(fleet: Fleet) -> bool:
    entry = fleet.entry
    return entry.enabled and bool(entry.entry_rate or entry.exit_rate)


class Fishery:
    """Made from a steady twin. Arrays are by fleet or by stock, in the scenario's order.

    The solver sizes the `free` fleets: those with entry, or all if none has it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        timeline = Timeline(scenario)
        self.year = year_records(timeline, range(12))
        self.fleet_names, self.stock_names = list(scenario.fleets), list(scenario.stocks)
        self.with_entry = np.array([has_entry(fleet) for fleet in scenario.fleets.values()])
        self.free = self.with_entry if self.with_entry.any() else ~self.with_entry
        self.limits = permit_limits(scenario)
        start = np.array([float(fleet.vessels) for fleet in scenario.fleets.values()])
        self.start = within_limits(start, self.limits)
        self.held = np.where(self.free, 0.0, self.start)
        self.demand: dict[tuple[int, DemandCurve], list[int]] = defaultdict(list)
        for month in range(12):
            for index, stock in enumerate(timeline.conditions(month).stocks):
                if stock.market.demand:
                    self.demand[index, stock.market.demand].append(month)
        stocks = self.year.stocks[0]
        self.top: Floats = stocks["top"].copy()
        self.logistic: Flags = stocks["renewal"] == LOGISTIC
        absent = [getattr(stock, "initial_biomass", 1) == 0 for stock in scenario.stocks.values()]
        self.top[absent] *= TRACE
        self.renewing: Flags = (stocks["renewal"] != GIVEN) & (self.top > 0) & ~np.array(absent)
        self.hurdle = np.zeros(len(start))  # the yearly profit that owners require
        self._steady: dict[bytes, SteadyYear] = {}

    def by_stock(self, by_age: Floats, combine: np.ufunc = np.add) -> Floats:
        return np.asarray(combine.reduceat(by_age, self.year.stocks["first"][0], axis=-1))

    @cached_property
    def lands(self) -> Flags:
        """(fleets, stocks): whether the fleet lands any of the stock in an open month."""
        rates = self.year.gear["landing"] * self.year.fleets["open"][..., None]
        return np.asarray(self.by_stock(rates.sum(axis=0)) > 0)

    @cached_property
    def graded(self) -> Flags:
        """(months, stocks): whether the price comes in steps."""
        return np.asarray(self.year.grades["jump"].any(axis=2))

    @cached_property
    def pressure(self) -> Floats:
        """(fleets, stocks): one vessel's mortality in a year; over r for a logistic stock."""
        rates = self.year.gear["killing"] * self.year.fleets["open"][..., None]
        growth = np.where(self.logistic, 12 * self.year.stocks["growth"][0], 1.0)
        return np.asarray(self.by_stock(rates, np.maximum).sum(axis=0) / growth)

    @cached_property
    def scale(self) -> Floats:
        """For each fleet, a number of vessels that fishes its stocks hard."""
        pressure = (self.pressure * self.lands).max(axis=1)
        return np.asarray(1 / np.where(pressure > 0, pressure, 1.0))

    @cached_property
    def _sailing_costs(self) -> Floats:
        fleets = self.year.fleets
        return np.asarray(
            ((fleets["trip_costs"] + fleets["opportunity_cost"]) * fleets["open"]).sum(axis=0)
        )

    @cached_property
    def overheads(self) -> Floats:
        """What a vessel pays in a year whether it sails or not."""
        fleets = self.year.fleets
        return np.asarray((fleets["fixed_cost"] + fleets["licence_fee"]).sum(axis=0))

    @cached_property
    def costs(self) -> Floats:
        """A vessel's costs in a year of full fishing, as a yardstick for its profit."""
        costs = self.overheads + self._sailing_costs
        return np.where(costs > 0, costs, 1.0)

    def payoff(self, earnings: Floats) -> Floats:
        """Profit above what owners require, as a share of costs."""
        return (earnings - self._required) / self.costs

    @cached_property
    def _required(self) -> Floats:
        return np.maximum(self.overheads + self.hurdle, _LEAST_FIXED_COST * self.costs)

    def varied(
        self,
        *,
        year: Year | None = None,
        hurdle: Floats | None = None,
        limits: list[PermitLimit] | None = None,
    ) -> "Fishery":
        other = copy(self)
        for cached in ("_required", "overheads", "costs", "sailing_regardless"):
            other.__dict__.pop(cached, None)
        other._steady = {}
        if year is not None:
            other.year = year
            for month in range(12):
                mark_alike(Year(*(part[month] for part in year)))
        other.hurdle = self.hurdle if hurdle is None else hurdle
        other.limits = self.limits if limits is None else limits
        return other

    def without(self, *fields: str) -> "Fishery":
        """The fishery with these taxes, fees or subsidies at zero."""
        sales, fleets = self.year.sales.copy(), self.year.fleets.copy()
        parts = {name: sales if name.startswith("tax") else fleets for name in fields}
        if not any(part[name].any() for name, part in parts.items()):
            return self
        for name, part in parts.items():
            part[name] = 0.0
        return self.varied(year=self.year._replace(sales=sales, fleets=fleets))

    @cached_property
    def sailing_regardless(self) -> "Fishery":
        """The fishery with every vessel out in every open month, at a profit or not."""
        fleets = self.year.fleets.copy()
        fleets["regardless"] = 1
        return self.varied(year=self.year._replace(fleets=fleets))

    def steady(self, vessels: Floats) -> "SteadyYear":
        """The steady year with each stock at the highest level that it can keep."""
        key = vessels.tobytes()
        if key not in self._steady:
            self._steady[key] = self.at(vessels, self.top, self.renewing)
        return self._steady[key]

    def at(self, vessels: Floats, levels: Floats, sought: Flags | None = None) -> "SteadyYear":
        """The year with the stocks held at these levels, apart from those that are sought."""
        book, numbers = new_book(self.year), np.empty(self.year.ages.shape[1])
        vessels, levels = vessels.copy(), np.maximum(levels, TRACE * self.top)
        renewal, earnings = np.empty(len(levels)), np.empty(len(vessels))
        sought = np.zeros(len(levels), dtype=bool) if sought is None else sought
        repeats = settle(self.year, book, numbers, vessels, levels, sought, renewal, earnings)
        return SteadyYear(self, vessels, levels, numbers, renewal, earnings, book, repeats)


@dataclass(frozen=True, eq=False)
class SteadyYear:
    """Sums are over the year, for whole fleets."""

    fishery: Fishery
    vessels: Floats
    levels: Floats
    numbers: Floats  # by age on the first day, after its recruits
    renewal: Floats
    earnings: Floats
    book: Book
    repeats: bool

    @property
    def payoff(self) -> Floats:
        return self.fishery.payoff(self.earnings)

    @property
    def profit_per_vessel(self) -> Floats:
        """After taxes, fees and subsidies; for an absent fleet, that of a first vessel."""
        return self.earnings - self.fishery.overheads

    @property
    def lost(self) -> Flags:
        return np.asarray(self.levels <= 2 * TRACE * self.fishery.year.stocks["top"][0])

    @property
    def on_price_step(self) -> bool:
        """Whether some month's count is at the very edge between two grades."""
        year = self.fishery.year
        if not year.grades.size:
            return False
        jumps = np.insert(year.grades["jump"], 0, year.stocks["intercept"], axis=2)
        gaps = self.book.catch["size_price"][..., None] - jumps.cumsum(axis=2)[:, None]
        between = (np.abs(gaps).min(axis=3) > 1e-12) & self.fishery.graded[:, None]
        return bool((between & (self.book.fleets["sailing"] > 0)[..., None]).any())

    def caught(self, quantity: str) -> Floats:
        """(fleets, stocks): landings, discards, revenue or tax."""
        total = np.einsum("mf,mfs->fs", self.book.fleets["sailing"], self.book.catch[quantity])
        return np.asarray(total * ~self.lost)

    def used(self, quantity: str) -> Floats:
        """By fleet: trips, effort, or a cost of sailing."""
        sailing = self.book.fleets["sailing"]
        return np.asarray(np.einsum("mf,mf->f", sailing, self.fishery.year.fleets[quantity]))

    @cached_property
    def rent(self) -> Floats:
        """By fleet, before transfers."""
        terms, sailing = self.fishery.year.fleets, self.book.fleets["sailing"]
        kept = self.book.catch["revenue"].sum(axis=2) * (1 - terms["crew_share"])
        gains = sailing * (kept - terms["trip_costs"] - terms["opportunity_cost"])
        return np.asarray(gains.sum(axis=0) - self.vessels * terms["fixed_cost"].sum(axis=0))

    @property
    def biomass(self) -> Floats:
        weight = self.fishery.year.ages["weight"][0]
        return np.asarray(self.fishery.by_stock(self.numbers * weight) * ~self.lost)

    @property
    def mean_biomass(self) -> Floats:
        return np.asarray(self.book.stocks["mean_biomass"].mean(axis=0) * ~self.lost)

    @cached_property
    def _sales(self) -> Floats:
        """(months, fleets, stocks): the weight sold."""
        per_vessel = self.book.catch["landings"] * self.fishery.year.sales["sold"]
        return np.asarray(per_vessel * self.book.fleets["sailing"][..., None])

    @property
    def price(self) -> Floats:
        """The mean price of what is sold; with no sales, what a first landing would fetch."""
        year, catch = self.fishery.year, self.book.catch
        first = catch["landings"] * year.fleets["open"][..., None]
        weights = np.ones(catch.shape) * (year.sales["sold"] + 1e-100)
        for better in (first, first * year.sales["sold"], self._sales):
            weights = np.where(better.sum(axis=(0, 1)) > 0, better, weights)
        return np.asarray((weights * catch["price"]).sum(axis=(0, 1)) / weights.sum(axis=(0, 1)))

    @cached_property
    def consumer_surplus(self) -> Floats:
        surplus = np.zeros(len(self.levels))
        for (index, curve), months in self.fishery.demand.items():
            sold = self.book.stocks["sold"][months, index]
            worth = (self._sales * self.book.catch["size_price"])[months, :, index].sum(axis=1)
            surplus[index] += (curve.surplus(12 * sold) / 12 * worth / (sold + 1e-300)).sum()
        return np.asarray(surplus * self.fishery.year.stocks["price_weights"][0])
