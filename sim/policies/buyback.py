"""A buyback: one reverse auction. Bids are ranked by price per unit of catching power."""

import numpy as np

from fleetsim.agents.entry import EntryRules
from fleetsim.agents.expectations import candidates, expected_rents
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.conditions import Conditions, OverheadTerms
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.look_ahead import FisheryState
from fleetsim.sim.policies.standing import activity_flags, fleet_flags, stock_indices

_FORESIGHT = 10  # years that owners work out; they expect the last to go on


class Buyback:
    """An owner asks what staying would be worth, once those who ask less have sold."""

    def __init__(self, name: str, policy: kinds.Buyback, scenario: Scenario) -> None:
        self.name, self._policy, self._rate = name, policy, scenario.discount_rate
        self.step = policy.steps(scenario.calendar).start
        self._fleets = fleet_flags(scenario, policy)
        self._activities = activity_flags(scenario, policy)
        self._stocks = stock_indices(scenario, policy)

    def payments(
        self,
        fishery: FisheryState,
        conditions: Conditions,
        rules: EntryRules,
        ties: Floats,
        sheltered: Flags,
    ) -> tuple[Flags, Floats]:
        """Who sells, and for how much.

        Owners start from the rent that they expect or, in the first year, from that year's. Only
        fleets `sheltered` from entry, and paying no leases, would keep what the sellers leave.
        """
        register = fishery.register
        fleet, bidding = register.fleet, register.first(register.active * self._fleets)
        fixed_costs = conditions.fixed_cost[fleet] * register.vessels.fixed_cost
        terms = conditions.overhead_terms
        least = fixed_costs if self._policy.least_bid is None else self._policy.least_bid
        at_sea = np.ones((register.replicates, len(self._activities)))
        sheltered = np.tile(sheltered, (register.replicates, 1))
        if register.options > 1 or fishery.manager.quotas:
            year = fishery.fork().play(self.step + 12)
            at_sea = np.nan_to_num(year.skill_at_sea)
            for quota, prices in zip(fishery.manager.quotas, year.lease_prices.T, strict=True):
                sheltered &= ~np.outer(prices > 0, quota.fleets)
        power = register.vessels.skill * self._catching_power(fishery, conditions, at_sea)[:, fleet]

        def auction(rents: Floats) -> tuple[Ints, Ints, Floats]:
            """Each bidder's rank, how many the budget buys, and the bids."""
            bids = np.maximum(
                np.maximum(rents / rules.annuity[fleet], rules.scrap_value[fleet]), least
            )
            order = np.lexsort((ties, np.where(bidding, bids / (power + TINY), np.inf)))
            spent = np.cumsum(np.take_along_axis(np.where(bidding, bids, np.inf), order, 1), axis=1)
            return np.argsort(order), (spent <= self._policy.budget).sum(axis=1), bids

        rents, nobody = register.columns["expected_rent"], np.zeros_like(bidding)
        if self.step < 12:
            rents = self._rents(fishery, terms, nobody, 1)[0]
        ranks, count, bids = auction(rents)
        if sheltered[:, self._fleets].any() and count.any():
            as_now, first_ranks = self._rents(fishery, terms, nobody, _FORESIGHT), ranks
            # Bisect for the most who would sell if they expected that many to.
            count, too_many = 0 * count, count + 1
            while (searching := too_many - count > 1).any():
                trial = (count + too_many) // 2
                more = (
                    self._rents(fishery, terms, first_ranks < trial[:, None], _FORESIGHT) - as_now
                )
                new_ranks, afforded, new_bids = auction(
                    rents + self._level(more, rules, fleet) * sheltered[:, fleet]
                )
                holds = searching & (afforded >= trial)
                ranks, bids = (
                    np.where(holds[:, None], new_ranks, ranks),
                    np.where(holds[:, None], new_bids, bids),
                )
                count, too_many = (
                    np.where(holds, trial, count),
                    np.where(searching & ~holds, trial, too_many),
                )
        selling = ranks < count[:, None]
        return selling, bids * selling

    def _catching_power(self, fishery: FisheryState, month: Conditions, at_sea: Floats) -> Floats:
        """(replicates, fleets): F times biomass, in its activities by how much it fishes each."""
        catch = sum(np.outer(fishery.stocks.biomass(n), month.mortality[n]) for n in self._stocks)
        by_fleet, at_sea = fishery.register.by_fleet, at_sea * self._activities
        return np.asarray(by_fleet(at_sea * catch) / (by_fleet(at_sea) + TINY))

    def _rents(
        self, fishery: FisheryState, terms: OverheadTerms, gone: Flags, years: int
    ) -> Floats:
        """(years, replicates, places): what each vessel would earn, were those flagged gone."""
        register, future = fishery.register, fishery.fork()
        future.register.remove(gone)
        owners, rents = candidates(register, register.present()), []
        for year in range(1, years + 1):
            outlook = future.play(self.step + 12 * year).outlook(terms)
            rents.append(
                owners.by_place(expected_rents(outlook, owners, choosing=True)[0], register)
            )
        return np.array(rents)

    def _level(self, by_year: Floats, rules: EntryRules, fleet: Ints) -> Floats:
        """The even yearly sum that is worth as much over an owner's horizon."""
        level = by_year[-1].copy()
        for year, gains in enumerate(by_year, start=1):
            weight = rules.annuity * (year <= rules.horizon) / (1 + self._rate) ** year
            level += weight[fleet] * (gains - by_year[-1])
        return np.asarray(level)
