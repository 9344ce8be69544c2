"""A fishery under constant conditions, as the solver sees it."""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.analysis.equilibria.caps import caps_of
from fleetsim.analysis.equilibria.month import Fishing, no_fishing
from fleetsim.analysis.equilibria.owner_classes import has_entry, mean_vessels, populations
from fleetsim.analysis.equilibria.renewal import Stocks, play
from fleetsim.analysis.equilibria.year import (
    FLAT,
    GIVEN,
    LOGISTIC,
    SEA_LEVEL,
    Records,
    Year,
    with_owners,
    year_records,
)
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.memory import check_memory
from fleetsim.environment.prices import DemandCurve
from fleetsim.scenarios.schema.policies import LimitedEntry
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.policies.standing import fleet_flags
from fleetsim.sim.timeline import Timeline

TRACE = 1e-13  # share of its highest level at which a stock counts as lost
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
    A stock's level is its biomass on the year's first day if it is logistic, or else its recruits.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        timeline, self.populations = Timeline(scenario), populations(scenario)
        classes = sum(len(each.owners) for each in self.populations)
        check_memory(classes * _CLASS_BYTES, f"fleets: {classes:,} different owners", "Use fewer.")
        self.year = year_records(timeline, range(12), self.populations)
        self.caps, self.limits = caps_of(scenario), permit_limits(scenario)
        self.months = [timeline.conditions(month) for month in range(12)]
        self.crew_wage = np.array([month.crew_wage for month in self.months])
        self.fleet_names, self.stock_names = list(scenario.fleets), list(scenario.stocks)
        self.activities = scenario.activities()
        self.with_entry = np.array([has_entry(fleet) for fleet in scenario.fleets.values()])
        self.free = self.with_entry if self.with_entry.any() else ~self.with_entry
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
        steep = (stocks["renewal"] == SEA_LEVEL) & (stocks["beta"] >= 1)
        folds = (stocks["demand"] != FLAT) | (stocks["exponent"] > 0) | steep
        self.may_fold: Flags = self.renewing & folds  # they can have several steady levels
        self.ages: Ints = stocks["stop"] - stocks["first"]
        self.hurdle = np.zeros(len(self.free))  # the yearly profit that owners require
        self.ranked_by: Floats | None = None  # owners enter in its rising order; or else by costs
        self.unfished_ages = self._unfished_ages()
        self._take_owners()

    def _unfished_ages(self) -> Floats:
        """Roughly, the survivors at the year's end for each unit of their stock's level."""
        stocks, fishing = (
            self.stocks_at(self.top, np.zeros(self.ages.sum())),
            no_fishing(self.year),
        )
        for _ in range(self.ages.max() + 5):
            play(self.year, fishing, stocks, np.zeros(0), 0, 12, False)
        shares = stocks.survivors / (self.top + 1e-300).repeat(self.ages)
        return np.where(self.logistic.repeat(self.ages), 1.0, shares)

    def stocks_at(self, levels: Floats, survivors: Floats) -> Stocks:
        lags, count = max(self.year.stocks["lag"].max(), 1), len(levels)
        return Stocks(survivors, levels.copy(), np.zeros((lags, count)), np.zeros(count, bool))

    def _take_owners(self) -> None:
        self.fleet_of: Ints = self.year.owners["fleet"].copy()
        self.owners = np.concatenate([each.owners for each in self.populations])
        self.most = self.by_fleet(self.owners)  # infinite where outsiders never run out
        self.heterogeneous = np.array([len(each.owners) > 1 for each in self.populations])
        starting = np.concatenate([each.starting for each in self.populations])
        self.starting_members = within_limits(starting, self.fleet_of, self.limits)
        self.start = self.by_fleet(self.starting_members)
        self.held = np.where(self.free, 0.0, self.start)

    def ahead_by(self, rank: Floats) -> Floats:
        """By class: the owners of its fleet who come before it."""
        order, ahead = np.lexsort((rank, self.fleet_of)), np.empty(len(rank))
        counts = np.where(np.isinf(self.owners), 0.0, self.owners)[order]
        before = np.cumsum(counts) - counts
        ahead[order] = before - before[self.year.fleets["first"][0]][self.fleet_of]
        return ahead

    @cached_property
    def _ahead(self) -> Floats:
        costs = self.owner_overheads + self.least_costs.sum(axis=0)
        by_costs = costs / (self.year.owners["skill"] + 1e-100)
        return self.ahead_by(by_costs if self.ranked_by is None else self.ranked_by)

    def members(self, vessels: Floats) -> Floats:
        ranked = (vessels[self.fleet_of] - self._ahead).clip(0.0, self.owners)
        return np.where(self.free[self.fleet_of], ranked, self.starting_members)

    def at_margin(self, vessels: Floats, by_class: Floats) -> Floats:
        """By fleet: the value where its size falls among its owners, from the highest down.

        That is midway between the last owner in and the first out, as if they were a continuum.
        """
        values = self.by_fleet(by_class, np.maximum)
        for fleet in places(self.heterogeneous):
            own, counts = by_class[self.classes(fleet)], self.owners[self.classes(fleet)]
            order = np.argsort(-own, kind="stable")
            middles = np.cumsum(counts[order]) - counts[order] / 2
            values[fleet] = np.interp(vessels[fleet], middles, own[order])
        return values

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
        rates = self.year.gear["landing"] * self.year.activities["open"][..., None]
        return np.asarray(self.by_stock(rates.sum(axis=0)) > 0)

    @cached_property
    def lands(self) -> Flags:
        """(fleets, stocks)."""
        return self.over_activities(self.activity_lands, np.logical_or, axis=0) > 0

    def most_in_a_month(self, by_activity: Floats | float) -> Floats:
        """(months, fleets): the greatest among the open activities; 0 if none is."""
        return self.over_activities(by_activity * self.year.activities["open"], np.maximum)

    @cached_property
    def graded(self) -> Flags:
        """(months, stocks): whether the price comes in steps."""
        return np.asarray(self.year.grades["jump"].any(axis=2))

    @cached_property
    def pressure(self) -> Floats:
        """(fleets, stocks): a mean vessel's greatest F in a year; over r for a logistic stock."""
        rates = self.year.gear["killing"] * self.year.activities["open"][..., None]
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
    def forecast(self) -> tuple[Year, Fishing]:
        """The year as a harvest rule sees it, with constant catchability, and room to play it."""
        stocks = self.year.stocks.copy()
        stocks["exponent"] = 0.0
        return self.year._replace(stocks=stocks), no_fishing(self.year)

    @cached_property
    def owner_overheads(self) -> Floats:
        """By class: what a vessel pays in a year whether it sails or not."""
        fixed = self.year.fleets["fixed_cost"].sum(axis=0)[self.fleet_of]
        return np.asarray(
            self.overheads[self.fleet_of] + fixed * (self.year.owners["fixed_cost"] - 1)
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

    def varied(self, **values: Any) -> "SteadyFishery":
        """With other values of some attributes. What was worked out from them is forgotten."""
        other = copy(self)
        other.__dict__ = {
            k: v for k, v in vars(self).items() if k not in vars(SteadyFishery)
        } | values
        return other

    def with_terms(self, **fields: Floats | float) -> "SteadyFishery":
        """With these fields of the year's records set, such as a tax."""
        records = {key: getattr(self.year, key).copy() for key in ("sales", "activities", "fleets")}
        for name, value in fields.items():
            next(part for part in records.values() if name in part.dtype.names)[name] = value
        return self.varied(year=self.year._replace(**records))

    def with_fixed_fleets(self) -> "SteadyFishery":
        return self.varied(free=self.free & False, held=self.start)

    def directed_at(self, stock: int) -> "SteadyFishery":
        """With every vessel out in every open month, in the activity that lands most of a stock."""
        terms = self.year.activities
        rates = self.by_stock(self.year.gear["landing"] * self.year.ages["weight"][:, None])
        order = np.lexsort((-np.where(terms["open"], rates[..., stock], -1.0), terms["fleet"]))
        best = np.argsort(order) == self.year.fleets["first_activity"][0, terms["fleet"]]
        return self.with_terms(open=terms["open"] * best, obliged=1)

    def of_mean_vessels(self) -> "SteadyFishery":
        """The fishery with an endless supply of each free fleet's mean vessel."""
        owners = [
            mean_vessels(each.mean, each.starting.sum()) if free else each
            for each, free in zip(self.populations, self.free, strict=True)
        ]
        other = self.varied(year=with_owners(self.year, owners), populations=owners, ranked_by=None)
        other._take_owners()
        return other
