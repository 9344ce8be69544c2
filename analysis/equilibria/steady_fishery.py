"""A fishery under constant conditions, as the solver sees it."""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.analysis.equilibria.caps import Cap, caps_of, rationed
from fleetsim.analysis.equilibria.cycle import TRACE
from fleetsim.analysis.equilibria.owner_classes import has_entry, mean_vessels, populations
from fleetsim.analysis.equilibria.year import (
    GIVEN,
    LOGISTIC,
    Records,
    Year,
    with_owners,
    with_queues,
    year_records,
)
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.memory import check_memory
from fleetsim.environment.prices import DemandCurve
from fleetsim.scenarios.schema.policies import LimitedEntry
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.policies.standing import fleet_flags
from fleetsim.sim.timeline import Timeline

_CLASS_BYTES = 12_000  # for the steady years that a solution keeps


@dataclass(frozen=True)
class PermitLimit:
    name: str
    fleets: Flags
    permits: float


def places(flags: ArrayLike) -> list[int]:
    return [int(place) for place in np.flatnonzero(flags)]


def with_size(vessels: Floats, fleet: int, size: float) -> Floats:
    vessels = vessels.copy()
    vessels[fleet] = size
    return vessels


def permit_limits(scenario: Scenario, step: int = 0) -> list[PermitLimit]:
    everyone = np.ones(len(scenario.fleets), dtype=bool)
    limits = (
        [] if scenario.permits is None else [PermitLimit("permits", everyone, scenario.permits)]
    )
    return limits + [
        PermitLimit(name, fleet_flags(scenario, policy), policy.permits)
        for name, policy in scenario.named_policies().items()
        if isinstance(policy, LimitedEntry) and step in policy.steps(scenario.calendar)
        if not scenario.binds_in_part(policy)
    ]


def within_limits(members: Floats, fleet_of: Ints, limits: list[PermitLimit]) -> Floats:
    """The vessels of each class, cut in proportion wherever they are more than their permits."""
    members = members.copy()
    for limit in limits:
        if (total := members[limit.fleets[fleet_of]].sum()) > limit.permits:
            members[limit.fleets[fleet_of]] *= limit.permits / total
    return members


class SteadyFishery:
    """Made from a steady twin. Arrays are by fleet, activity, stock, or class of owners.

    The solver sizes the `free` fleets: those with entry, or all if none has it. `members` are the
    vessels of each class. A free fleet of a given size holds the owners who rank first in it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        timeline, self.populations = Timeline(scenario), populations(scenario)
        classes = sum(len(each.owners) for each in self.populations)
        check_memory(classes * _CLASS_BYTES, f"fleets: {classes:,} different owners", "Use fewer.")
        self.year = year_records(timeline, range(12), self.populations)
        self.unrationed, self.caps = self.year, caps_of(scenario)
        self.rationing = np.zeros(len(self.caps))  # as for `rationed`
        self.months = [timeline.conditions(month) for month in range(12)]
        self.crew_wage = np.array([month.crew_wage for month in self.months])
        self.fleet_names, self.stock_names = list(scenario.fleets), list(scenario.stocks)
        self.activities = scenario.activities()
        self.with_entry = np.array([has_entry(fleet) for fleet in scenario.fleets.values()])
        self.free = self.with_entry if self.with_entry.any() else ~self.with_entry
        self.limits = permit_limits(scenario)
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
        self.hurdle = np.zeros(len(self.free))  # the yearly profit that owners require
        self._take_owners()

    def _take_owners(self) -> None:
        self.fleet_of: Ints = self.year.owners["fleet"].copy()
        self.owners = np.concatenate([each.owners for each in self.populations])
        self.most = self.by_fleet(self.owners)  # infinite where outsiders never run out
        self.heterogeneous = np.array([len(each.owners) > 1 for each in self.populations])
        starting = np.concatenate([each.starting for each in self.populations])
        self.starting_members = within_limits(starting, self.fleet_of, self.limits)
        self.start = self.by_fleet(self.starting_members)
        self.held = np.where(self.free, 0.0, self.start)
        costs = self.owner_overheads + self.least_costs.sum(axis=0)
        self._rank(costs / (self.year.owners["skill"] + 1e-100))

    def _rank(self, by: Floats) -> None:
        self.order: Ints = np.lexsort((by, self.fleet_of))
        self.ahead = np.empty(len(by))  # the owners of its fleet who enter before a class
        self.ahead[self.order] = self.ahead_in(self.order)

    def ahead_in(self, order: Ints) -> Floats:
        """For classes in this order, fleet by fleet: the owners of the fleet before each."""
        counts = np.where(np.isinf(self.owners), 0.0, self.owners)[order]
        before = np.cumsum(counts) - counts
        return np.asarray(before - before[self.year.fleets["first"][0]][self.fleet_of])

    def members(self, vessels: Floats) -> Floats:
        ranked = np.clip(vessels[self.fleet_of] - self.ahead, 0.0, self.owners)
        return np.where(self.free[self.fleet_of], ranked, self.starting_members)

    def classes(self, fleet: int) -> slice:
        terms = self.year.fleets[0, fleet]
        return slice(terms["first"], terms["stop"])

    def by_fleet(self, by_class: Floats, combine: np.ufunc = np.add) -> Floats:
        return np.asarray(combine.reduceat(by_class, self.year.fleets["first"][0], axis=-1))

    def by_stock(self, by_age: Floats, combine: np.ufunc = np.add) -> Floats:
        return np.asarray(combine.reduceat(by_age, self.year.stocks["first"][0], axis=-1))

    def over_activities(
        self, values: np.ndarray, combine: np.ufunc = np.add, axis: int = -1
    ) -> Floats:
        """From activities to fleets."""
        return np.asarray(combine.reduceat(values, self.year.fleets["first_activity"][0], axis))

    @cached_property
    def activity_lands(self) -> Flags:
        """(activities, stocks): whether it lands any of the stock in an open month."""
        rates = self.year.gear["landing"] * self.unrationed.activities["open"][..., None]
        return np.asarray(self.by_stock(rates.sum(axis=0)) > 0)

    @cached_property
    def lands(self) -> Flags:
        """(fleets, stocks)."""
        return self.over_activities(self.activity_lands, np.logical_or, axis=0) > 0

    def most_in_a_month(self, by_activity: Floats | float) -> Floats:
        """(months, fleets): the greatest among the open activities; 0 if none is."""
        return self.over_activities(by_activity * self.unrationed.activities["open"], np.maximum)

    @cached_property
    def graded(self) -> Flags:
        """(months, stocks): whether the price comes in steps."""
        return np.asarray(self.year.grades["jump"].any(axis=2))

    @cached_property
    def pressure(self) -> Floats:
        """(fleets, stocks): a mean vessel's greatest F in a year; over r for a logistic stock."""
        rates = self.year.gear["killing"] * self.unrationed.activities["open"][..., None]
        rates = self.over_activities(rates, np.maximum, axis=1)
        growth = np.where(self.logistic, 12 * self.year.stocks["growth"][0], 1.0)
        return np.asarray(self.by_stock(rates, np.maximum).sum(axis=0) / growth)

    @cached_property
    def scale(self) -> Floats:
        """For each fleet, a number of vessels that fishes its stocks hard."""
        pressure = (self.pressure * self.lands).max(axis=1)
        return np.asarray(1 / np.where(pressure > 0, pressure, 1.0))

    @cached_property
    def is_open(self) -> Flags:
        """(months, classes)."""
        return np.asarray(self.most_in_a_month(1.0)[:, self.fleet_of] > 0)

    def sailing_costs(self, terms: Records) -> Floats:
        """Trip costs after subsidies, and opportunity costs, on these activities' terms."""
        owners = self.year.owners
        trip_costs = (terms["trip_costs"] - terms["subsidy"]) * owners["trip_cost"]
        return np.asarray(trip_costs + terms["opportunity_cost"] * owners["opportunity_cost"])

    @cached_property
    def least_costs(self) -> Floats:
        """(months, classes): those of the cheapest open activity; 0 if none is open."""
        terms = self.year.activities[..., None]
        own = (terms["fleet"] == self.fleet_of) & (terms["open"] > 0)
        least = np.where(own, self.sailing_costs(terms), np.inf).min(axis=1)
        return np.where(self.is_open, least, 0.0)

    @cached_property
    def fixed_costs(self) -> Floats:
        """By class, for a year."""
        fixed, device = (self.year.fleets[key].sum(axis=0) for key in ("fixed_cost", "device_cost"))
        return np.asarray(
            fixed[self.fleet_of] * self.year.owners["fixed_cost"] + device[self.fleet_of]
        )

    @cached_property
    def owner_overheads(self) -> Floats:
        """By class: what a vessel pays in a year whether it sails or not."""
        return np.asarray(
            self.fixed_costs + self.year.fleets["licence_fee"].sum(axis=0)[self.fleet_of]
        )

    @cached_property
    def overheads(self) -> Floats:
        """Those of each fleet's mean vessel."""
        terms = self.year.fleets
        return np.asarray(
            (terms["fixed_cost"] + terms["device_cost"] + terms["licence_fee"]).sum(0)
        )

    @cached_property
    def costs(self) -> Floats:
        """A mean vessel's costs in a year of full fishing, as a yardstick for its profit."""
        terms = self.year.activities
        sailing = self.most_in_a_month(terms["trip_costs"] + terms["opportunity_cost"]).sum(axis=0)
        return np.where(self.overheads + sailing > 0, self.overheads + sailing, 1.0)

    def varied(
        self,
        *,
        year: Year | None = None,
        hurdle: Floats | None = None,
        limits: list[PermitLimit] | None = None,
        caps: list[Cap] | None = None,
        crew_wage: Floats | None = None,
        ranked_by: Floats | None = None,
    ) -> "SteadyFishery":
        """With other values. Owners enter in rising order of `ranked_by`."""
        other = copy(self)
        if year is not None:
            other.year = other.unrationed = year
            other.rationing = 0 * self.rationing
            for name, member in vars(SteadyFishery).items():
                if isinstance(member, cached_property):
                    other.__dict__.pop(name, None)
        other.hurdle = self.hurdle if hurdle is None else hurdle
        other.limits = self.limits if limits is None else limits
        other.crew_wage = self.crew_wage if crew_wage is None else crew_wage
        if caps is not None:
            other.year, other.caps, other.rationing = other.unrationed, caps, np.zeros(len(caps))
        if ranked_by is not None:
            other._rank(ranked_by)
        return other

    def with_rationing(self, rationing: Floats) -> "SteadyFishery":
        if not self.caps:
            return self
        other = copy(self)
        other.year, other.rationing = rationed(self.unrationed, self.caps, rationing), rationing
        return other

    def with_fixed_fleets(self) -> "SteadyFishery":
        other = copy(self)
        other.free, other.held = np.zeros_like(self.free), self.start
        return other

    def with_taxes(self, field: str, by_fleet: Floats) -> "SteadyFishery":
        sales = self.year.sales.copy()
        sales[field] = by_fleet[self.year.activities["fleet"][0], None]
        return self.varied(year=with_queues(self.year._replace(sales=sales)))

    def without(self, *fields: str) -> "SteadyFishery":
        """The fishery with these taxes, fees or subsidies at zero."""
        records = {
            name: getattr(self.year, name).copy() for name in ("sales", "activities", "fleets")
        }
        parts = {n: part for n in fields for part in records.values() if n in part.dtype.names}
        if not any(part[name].any() for name, part in parts.items()):
            return self
        for name, part in parts.items():
            part[name] = 0.0
        return self.varied(year=with_queues(self.year._replace(**records)))

    def directed_at(self, stock: int) -> "SteadyFishery":
        """The fishery with every vessel out in every open month, at a profit or not.

        Each takes the activity that lands most of this stock.
        """
        terms = self.unrationed.activities.copy()
        rates = self.by_stock(self.year.gear["landing"] * self.year.ages["weight"][:, None])
        merit = np.where(terms["open"], rates[..., stock], -1.0)
        order = np.lexsort((-merit, terms["fleet"]))
        first = self.year.fleets["first_activity"][0, terms["fleet"]]
        terms["open"] *= np.argsort(order) == first
        terms["queue"] = -1
        return self.varied(year=self.unrationed._replace(activities=terms))

    def of_mean_vessels(self) -> "SteadyFishery":
        """The fishery with an endless supply of each free fleet's mean vessel."""
        owners = [
            mean_vessels(each.mean, each.starting.sum()) if free else each
            for each, free in zip(self.populations, self.free, strict=True)
        ]
        other = self.varied(year=with_owners(self.year, owners))
        other.populations = owners
        other._take_owners()
        return other
