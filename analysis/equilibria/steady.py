"""The accounts of a year that has been fished: what fleets catch, and what each owner earns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetsim.analysis.equilibria.caps import Cap
from fleetsim.analysis.equilibria.month import Fishing
from fleetsim.analysis.equilibria.renewal import Stocks, play
from fleetsim.analysis.equilibria.steady_fishery import TRACE, SteadyFishery
from fleetsim.analysis.equilibria.year import Year
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.processing import Accounts
from fleetsim.environment.welfare import SURPLUSES, added_up, crew_surplus
from fleetsim.scenarios.schema.policies import HarvestRule


@dataclass(frozen=True, eq=False)
class SteadyYear:
    """Sums are over the year."""

    fishery: SteadyFishery
    terms: Year  # the fishery's year under the rationing
    rationing: Floats  # by cap, as for `rationed`
    members: Floats
    before: Stocks
    after: Stocks
    fishing: Fishing
    repeats: bool

    @cached_property
    def levels(self) -> Floats:
        biomass = self.before.survivors[self.terms.stocks["first"][0]]
        return np.where(self.fishery.logistic, biomass, self.after.recruits)

    @property
    def at_rest(self) -> Stocks:
        """The stocks as they would be after many such years, and free to breed."""
        stocks = self.before.copy()
        stocks.recruits[:], stocks.spawners[:] = self.after.recruits, self.after.spawners[0]
        return stocks._replace(breeding=np.ones(len(self.levels), dtype=bool))

    @property
    def state_sizes(self) -> list[Floats]:
        """Those survivors, recruits and spawners; 0 for any that later years do not depend on."""
        fishery, lags, (survivors, recruits, spawners, _) = (
            self.fishery,
            self.terms.stocks["lag"][0],
            self.at_rest,
        )
        breeding = fishery.renewing & ~fishery.logistic & ~self.lost
        return [
            survivors * ~self.lost.repeat(fishery.ages),
            recruits * breeding * (lags == 0),
            spawners * breeding * (np.c_[: len(spawners)] < lags),
        ]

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
        return self.fishery.at_margin(self.vessels, by_class)

    @property
    def profit_per_vessel(self) -> Floats:
        """The mean of those in each fleet; for an absent fleet, that of a first vessel."""
        total = self.fishery.by_fleet(self.profit * self.members)
        return np.divide(
            total, self.vessels, out=self.at_margin(self.profit), where=self.vessels > 0
        )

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
        terms = self.of_best(self.terms.activities)
        time = terms["open"] * terms["time"]
        revenues = np.maximum(revenues * time, 1e-100)
        costs = np.where(time > 0, fishery.sailing_costs(terms) * time, 1e100)
        best_first = np.argsort(costs / revenues, axis=0)  # it would fish only its best months
        revenues, costs = (
            np.take_along_axis(x, best_first, 0).cumsum(0) for x in (revenues, costs)
        )
        overheads = fishery.owner_overheads + (fishery.hurdle + dues)[of]
        return np.asarray(((overheads + costs) / revenues).min(axis=0))

    @cached_property
    def lost(self) -> Flags:
        return np.asarray(self.levels <= 2 * TRACE * self.terms.stocks["top"][0])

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

    @property
    def crew_income(self) -> Floats:
        """(months, activities)."""
        revenues = self.fishing.catch["revenue"].sum(axis=2) * self.fishing.activities["skill"]
        return np.asarray(revenues * self.terms.activities["crew_share"])

    @property
    def monthly_rent(self) -> Floats:
        """(months, fleets), before transfers."""
        revenues = self.fishing.catch["revenue"].sum(axis=2) * self.fishing.activities["skill"]
        kept = self.fishery.over_activities(revenues - self.crew_income)
        return kept - self.fishery.by_fleet(self.fishing.owners["costs"])

    @property
    def rent(self) -> Floats:
        return np.asarray(self.monthly_rent.sum(axis=0))

    @property
    def monthly_welfare(self) -> Floats:
        """In a steady year nothing is spent on vessels."""
        fishery, catch, processors = self.fishery, self.fishing.catch, np.zeros((3, 12))
        for month, conditions in enumerate(fishery.months):
            for index, stock in enumerate(conditions.stocks):
                if stock.processors:
                    bought = self._sales[month, :, index] * conditions.price_weights_per_weight
                    own = catch[month, :, index]
                    accounts = stock.processors.accounts(
                        bought, own["count"], bought * own["price"]
                    )
                    processors[:, month] += np.sum(accounts, 1)
        crew = crew_surplus(self.crew_income, self.fishing.activities["sailing"], fishery.crew_wage)
        parts = {
            "consumer_surplus": self._buyers_gain.sum(axis=1),
            "crew_surplus": crew.sum(axis=1),
        }
        surpluses = added_up(SURPLUSES, parts | Accounts(*processors)._asdict())
        return np.asarray(self.monthly_rent.sum(axis=1) + surpluses)

    @property
    def welfare(self) -> float:
        return float(self.monthly_welfare.sum())

    def limit_of(self, cap: Cap) -> float:
        if not isinstance(rule := cap.rule, HarvestRule):
            return rule
        index, ages = int(cap.stocks.argmax()), self.terms.ages[0]
        followed = biomass = self.biomass[index]
        if rule.follows == "spawners" and not self.fishery.logistic[index]:
            spawners = self.fishing.ages["numbers"][0] * ages["spawners"]
            followed = self.fishery.by_stock(spawners)[index]
        slide = (followed - rule.limit_biomass) / (rule.trigger_biomass - rule.limit_biomass)
        slide = min(max(slide, 0), 1)
        if rule.fishing_mortality is None:
            return float((rule.harvest_rate or 0.0) * biomass * slide)
        return self._landings_at(rule.fishing_mortality * slide, cap, index) if slide else 0.0

    def _landings_at(self, mortality: float, cap: Cap, index: int) -> float:
        """Were the cap's activities to fish all their months at this F, in this year's mix."""
        fishery, (year, trial) = self.fishery, self.fishery.forecast
        is_open = year.activities["open"] * cap.activities
        mix = self.fishing.activities["skill"].sum(axis=0) + 1e-12
        skill, stock = is_open * (mix / np.maximum(is_open.sum(axis=0), 1)), year.stocks[0, index]
        killing = year.gear["killing"][..., stock["first"] : stock["stop"]]
        full = (skill[:, None] @ killing).max(axis=2).sum()
        trial.activities["skill"] = skill = skill * mortality / (full + 1e-300)
        start = self.before._replace(recruits=self.after.recruits, breeding=fishery.logistic)
        play(year, trial, start.copy(), np.zeros(0), 0, 12, False)
        return float((skill * trial.catch["landings"][..., index]).sum())

    @property
    def lease_price(self) -> Floats:
        """By stock, in money per weight."""
        pairs = zip(self.fishery.caps, self.rationing, strict=True)
        prices = [price * cap.stocks for cap, price in pairs if cap.is_quota]
        return np.asarray(np.max([0 * self.levels, *prices], axis=0))

    @cached_property
    def biomass(self) -> Floats:
        weights = self.fishing.ages["numbers"][0] * self.terms.ages["stock_weight"][0]
        return np.asarray(self.fishery.by_stock(weights) * ~self.lost)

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
        year, catch = self.terms, self.fishing.catch
        first = catch["landings"] * year.activities["open"][..., None]
        weights = np.ones(catch.shape) * (year.sales["sold"] + 1e-100)
        for better in (first, first * year.sales["sold"], self._sales):
            weights = np.where(better.sum(axis=(0, 1)) > 0, better, weights)
        return np.asarray((weights * catch["price"]).sum(axis=(0, 1)) / weights.sum(axis=(0, 1)))

    @property
    def _buyers_gain(self) -> Floats:
        """(months, stocks)."""
        surplus = np.zeros(self.terms.stocks.shape)
        for (index, curve), months in self.fishery.demand.items():
            sold = self.fishing.stocks["sold"][months, index]
            worth = (self._sales * self.fishing.catch["size_price"])[months, :, index].sum(axis=1)
            surplus[months, index] = curve.surplus(12 * sold) / 12 * worth / (sold + 1e-300)
        return np.asarray(surplus * self.terms.stocks["price_weights"])

    @property
    def consumer_surplus(self) -> Floats:
        return np.asarray(self._buyers_gain.sum(axis=0))
