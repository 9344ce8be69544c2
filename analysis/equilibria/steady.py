"""A fishery's steady year under given fleets: what they catch, and what each owner earns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import root

from fleetsim.analysis.equilibria.caps import Cap
from fleetsim.analysis.equilibria.cycle import TRACE, Stocks, settle
from fleetsim.analysis.equilibria.month import Fishing, no_fishing
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.processing import Accounts
from fleetsim.environment.welfare import SURPLUSES, added_up, crew_surplus
from fleetsim.sim.policies.harvest_rule import CatchAdvice

_MOST_ROUNDS = 50


def steady(fishery: SteadyFishery, vessels: Floats) -> "SteadyYear":
    """The year for fleets of these sizes, with each stock at the highest level it can keep."""
    return renewed(fishery, fishery.members(vessels))


def year_at(
    fishery: SteadyFishery, members: Floats, levels: Floats, sought: Flags | None = None
) -> "SteadyYear":
    """The year with the stocks held at these levels, apart from those that are sought."""
    fishing, levels = no_fishing(fishery.year), np.maximum(levels, TRACE * fishery.top)
    ages = fishery.year.ages.shape[1]
    stocks = Stocks(levels, *np.zeros((2, len(levels))), *np.zeros((3, ages)))
    sought = np.zeros(len(levels), dtype=bool) if sought is None else sought
    repeats = settle(fishery.year, fishing, stocks, members, sought)
    return SteadyYear(fishery, members, levels, stocks.numbers, stocks.renewal, fishing, repeats)


def renewed(fishery: SteadyFishery, members: Floats) -> "SteadyYear":
    """Each stock's level is found alone. As fishing ties them, they are then solved together."""
    renewing, levels = fishery.renewing, fishery.top
    for _ in range(_MOST_ROUNDS):
        year = year_at(fishery, members, levels, renewing)
        if renewing.sum() < 2 or year.renews:
            break
        levels = year.levels
        if (together := _together(year)).renews:
            return together
    return year


def _together(start: "SteadyYear") -> "SteadyYear":
    fishery, present = start.fishery, start.fishery.renewing & ~start.lost

    def year(changes: Floats) -> SteadyYear:
        levels = start.levels.copy()
        levels[present] *= np.exp(np.clip(changes, -5, 5))
        return year_at(fishery, start.members, levels)

    def renewal(changes: Floats) -> Floats:
        return year(changes).renewal[present]

    return year(root(renewal, np.zeros(present.sum()), tol=1e-12).x) if present.any() else start


@dataclass(frozen=True, eq=False)
class SteadyYear:
    """Sums are over the year."""

    fishery: SteadyFishery
    members: Floats
    levels: Floats
    numbers: Floats  # by age on the first day, after its recruits
    renewal: Floats
    fishing: Fishing
    repeats: bool

    @cached_property
    def vessels(self) -> Floats:
        return self.fishery.by_fleet(self.members)

    @cached_property
    def profit(self) -> Floats:
        """By class: an owner's rent after taxes, fees and subsidies, or what it would be."""
        earnings = self.fishing.owners["earnings"].sum(axis=0)
        return np.asarray(earnings - self.fishery.owner_overheads)

    @cached_property
    def incentives(self) -> Floats:
        """By class: profit above what owners require, as a share of costs.

        Profit alone is the same for all who stay in port all year. So the loss that keeps them
        there is taken off, and so are their numbers, which tells a search which way to go.
        """
        fishery, owners, of = self.fishery, self.fishing.owners, self.fishery.fleet_of
        best = np.where(fishery.is_open, owners["gain"], -fishery.costs[of]).max(axis=0)
        idle = self.members - owners["sailing"].max(axis=0)
        surplus = self.profit - fishery.hurdle[of] + np.minimum(best, 0.0)
        return np.asarray(surplus / fishery.costs[of] - idle / fishery.scale[of])

    def at_margin(self, by_class: Floats) -> Floats:
        """By fleet: the value where its size falls among its owners, from the highest down.

        That is midway between the last owner in and the first out, as if they were a continuum.
        """
        fishery = self.fishery
        values = fishery.by_fleet(by_class, np.maximum)
        for fleet in places(fishery.heterogeneous):
            own, counts = by_class[fishery.classes(fleet)], fishery.owners[fishery.classes(fleet)]
            order = np.argsort(-own, kind="stable")
            middles = np.cumsum(counts[order]) - counts[order] / 2
            values[fleet] = np.interp(self.vessels[fleet], middles, own[order])
        return values

    @property
    def marginal_profit(self) -> Floats:
        return self.at_margin(self.profit)

    @property
    def profit_per_vessel(self) -> Floats:
        """The mean of those in each fleet; for an absent fleet, that of a first vessel."""
        total = self.fishery.by_fleet(self.profit * self.members)
        return np.divide(total, self.vessels, out=self.marginal_profit, where=self.vessels > 0)

    def of_best(self, by_activity: np.ndarray) -> np.ndarray:
        """From (months, activities) to (months, classes): that of each one's best activity."""
        return np.take_along_axis(by_activity, self.fishing.owners["activity"], axis=1)

    @cached_property
    def usable_skill(self) -> Floats:
        """(months, classes): skill, up to what a trip limit lets it use."""
        limits = self.of_best(self.fishing.activities["skill_limit"])
        return np.asarray(np.minimum(self.fishery.year.owners["skill"], limits))

    @cached_property
    def sailing(self) -> Floats:
        """(months, fleets): the vessels at sea."""
        return self.fishery.over_activities(self.fishing.activities["sailing"])

    def break_even(self, dues: Floats | float = 0.0) -> Floats:
        """By class: the multiple of this year's revenues at which an owner just covers its costs.

        Those include what it requires, and these yearly `dues` by fleet.
        """
        fishery, of = self.fishery, self.fishery.fleet_of
        revenues = self.of_best(self.fishing.activities["owner_revenue"]) * self.usable_skill
        terms = self.of_best(fishery.year.activities)
        time = terms["open"] * terms["time"]
        revenues = np.maximum(revenues * time, 1e-100)
        costs = np.where(time > 0, fishery.sailing_costs(terms) * time, 1e100)
        best_first = np.argsort(costs / revenues, axis=0)  # it would fish only its best months
        revenues, costs = (
            np.take_along_axis(x, best_first, 0).cumsum(0) for x in (revenues, costs)
        )
        overheads = fishery.owner_overheads + (fishery.hurdle + dues)[of]
        return np.asarray(((overheads + costs) / revenues).min(axis=0))

    def reranked(self, dues: Floats | float = 0.0) -> SteadyFishery | None:
        """The fishery with owners in order of break-even, if that changes who is in."""
        if not self.fishery.heterogeneous.any():
            return None
        fishery = self.fishery.varied(ranked_by=self.break_even(dues))
        return None if np.allclose(fishery.members(self.vessels), self.members) else fishery

    @property
    def lost(self) -> Flags:
        return np.asarray(self.levels <= 2 * TRACE * self.fishery.year.stocks["top"][0])

    @property
    def renews(self) -> bool:
        """Whether each stock keeps its level, or is lost and would not grow back."""
        change = np.where(self.lost, np.maximum(self.renewal, 0.0), self.renewal)
        return bool((np.abs(change[self.fishery.renewing]) < 1e-10).all())

    @property
    def on_price_step(self) -> bool:
        """Whether some month's count is at the very edge between two grades."""
        year = self.fishery.year
        if not year.grades.size:
            return False
        jumps = np.insert(year.grades["jump"], 0, year.stocks["intercept"], axis=2)
        gaps = self.fishing.catch["size_price"][..., None] - jumps.cumsum(axis=2)[:, None]
        between = (np.abs(gaps).min(axis=3) > 1e-12) & self.fishery.graded[:, None]
        return bool((between & (self.fishing.activities["sailing"] > 0)[..., None]).any())

    @property
    def all_owners_in(self) -> Flags:
        """By fleet: whether it is free to grow, but has no more owners."""
        full: Flags = self.fishery.free & (self.vessels > self.fishery.most * (1 - 1e-9))
        return full

    def caught(self, quantity: str) -> Floats:
        """(activities, stocks): landings, discards, revenue or tax."""
        skill = self.fishing.activities["skill"]
        return np.asarray(np.einsum("ma,mas->as", skill, self.fishing.catch[quantity]) * ~self.lost)

    def spent(self, quantity: str) -> Floats:
        """By activity: trips or effort or, for "open", vessel-months."""
        each = self.fishery.year.activities[quantity]
        return np.asarray((self.fishing.activities["sailing"] * each).sum(axis=0))

    def used(self, quantity: str) -> Floats:
        """The same by fleet."""
        return self.fishery.over_activities(self.spent(quantity))

    @property
    def revenue(self) -> Floats:
        """By fleet."""
        return self.fishery.over_activities(self.caught("revenue").sum(axis=1))

    @cached_property
    def _revenues(self) -> Floats:
        """(months, activities)."""
        return np.asarray(
            self.fishing.catch["revenue"].sum(axis=2) * self.fishing.activities["skill"]
        )

    @property
    def crew_income(self) -> Floats:
        """(months, activities)."""
        return np.asarray(self._revenues * self.fishery.year.activities["crew_share"])

    @cached_property
    def rent(self) -> Floats:
        """By fleet, before transfers."""
        fishery, kept = self.fishery, (self._revenues - self.crew_income).sum(axis=0)
        costs = self.fishing.owners["costs"].sum(axis=0) + self.members * fishery.fixed_costs
        return fishery.over_activities(kept) - fishery.by_fleet(costs)

    @property
    def welfare(self) -> float:
        """In a steady year nothing is spent on vessels."""
        fishery, catch, processors = self.fishery, self.fishing.catch, np.zeros(3)
        for month, conditions in enumerate(fishery.months):
            for index, stock in enumerate(conditions.stocks):
                if stock.processors:
                    bought = self._sales[month, :, index] * conditions.price_weights_per_weight
                    own = catch[month, :, index]
                    paid = bought * own["price"]
                    processors += np.sum(stock.processors.accounts(bought, own["count"], paid), 1)
        crew = crew_surplus(self.crew_income, self.fishing.activities["sailing"], fishery.crew_wage)
        parts = {"consumer_surplus": self.consumer_surplus.sum(), "crew_surplus": crew.sum()}
        parts |= Accounts(*processors)._asdict()
        return float(self.rent.sum() + added_up(SURPLUSES, parts))

    def limit_of(self, cap: Cap) -> float:
        if not isinstance(cap.rule, CatchAdvice):
            return cap.rule
        index = int(cap.stocks.argmax())
        stock, present = self.fishery.year.stocks[0, index], not self.lost[index]
        numbers = self.numbers[None, stock["first"] : stock["stop"]] * present
        recruits, months = self.levels[index, None] * present, self.fishery.months
        months_open = np.maximum(sum(month.open for month in months), 1)
        at_sea = self.fishing.activities["skill"].sum(axis=0) / months_open
        return float(cap.rule.limit(numbers, recruits, months.__getitem__, 0, at_sea[None])[0])

    @property
    def excess_landings(self) -> Floats:
        """By cap: how far landings pass its limit, as a share of the mean of the two."""
        landed, caps = self.caught("landings"), self.fishery.caps
        used = np.array([cap.activities @ landed @ cap.stocks for cap in caps])
        limits = np.array([self.limit_of(cap) for cap in caps])
        return np.asarray(2 * (used - limits) / (used + limits + 1e-100))

    @property
    def lease_price(self) -> Floats:
        """By stock, in money per weight."""
        pairs = zip(self.fishery.caps, self.fishery.rationing, strict=True)
        prices = [price * cap.stocks for cap, price in pairs if cap.is_quota]
        return np.asarray(np.max([0 * self.levels, *prices], axis=0))

    @property
    def biomass(self) -> Floats:
        weight = self.fishery.year.ages["stock_weight"][0]
        return np.asarray(self.fishery.by_stock(self.numbers * weight) * ~self.lost)

    @property
    def mean_biomass(self) -> Floats:
        return np.asarray(self.fishing.stocks["mean_biomass"].mean(axis=0) * ~self.lost)

    @cached_property
    def _sales(self) -> Floats:
        """(months, activities, stocks): the weight sold."""
        per_vessel = self.fishing.catch["landings"] * self.fishery.year.sales["sold"]
        return np.asarray(per_vessel * self.fishing.activities["skill"][..., None])

    @property
    def price(self) -> Floats:
        """The mean price of what is sold; with no sales, what a first landing would fetch."""
        year, catch = self.fishery.year, self.fishing.catch
        first = catch["landings"] * year.activities["open"][..., None]
        weights = np.ones(catch.shape) * (year.sales["sold"] + 1e-100)
        for better in (first, first * year.sales["sold"], self._sales):
            weights = np.where(better.sum(axis=(0, 1)) > 0, better, weights)
        return np.asarray((weights * catch["price"]).sum(axis=(0, 1)) / weights.sum(axis=(0, 1)))

    @cached_property
    def consumer_surplus(self) -> Floats:
        surplus = np.zeros(len(self.levels))
        for (index, curve), months in self.fishery.demand.items():
            sold = self.fishing.stocks["sold"][months, index]
            worth = (self._sales * self.fishing.catch["size_price"])[months, :, index].sum(axis=1)
            surplus[index] += (curve.surplus(12 * sold) / 12 * worth / (sold + 1e-300)).sum()
        return np.asarray(surplus * self.fishery.year.stocks["price_weights"][0])
