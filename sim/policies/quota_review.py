"""Entry and exit under quota. Owners bid for it by the months that they remember."""

import numpy as np

from fleetsim.agents.bids import Bids
from fleetsim.agents.entry import EntryRules
from fleetsim.agents.expectations import Candidates, Outlook, candidates, expected_rents
from fleetsim.agents.register import Entrants
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.sim.look_ahead import FisheryState


class QuotaReview:
    """`unpermitted` is by place, as the register stands at each call."""

    def __init__(self, fishery: FisheryState, chance: Chance) -> None:
        self._fishery, self._register, self._chance = fishery, fishery.register, chance
        self._prices = fishery.manager.leases.price  # as bid at the last review

    def with_lease_prices(self, outlook: Outlook, rules: EntryRules, unpermitted: Ints) -> Outlook:
        """At the prices that those now in the fishery would bid, under any caps on use."""
        outlook = self._with_rations(outlook)
        owners = self._bidders(outlook, unpermitted, None)
        bids = Bids(outlook, owners, rules.least_rent(owners, self._register))
        self._prices = bids.clear(self._supply(), self._prices, close=1e-7).prices
        return outlook._replace(lease_prices=self._prices)

    def outbid(
        self, outlook: Outlook, rules: EntryRules, unpermitted: Ints, applicants: Entrants
    ) -> tuple[Flags, Flags, Floats]:
        """The places and applicants that get no quota, and its prices. One who is in wins a tie."""
        owners, step = self._bidders(outlook, unpermitted, applicants), outlook.months.seen
        rank = np.arange(len(owners.fleet)) - np.searchsorted(owners.replicate, owners.replicate)
        lots = self._chance.uniforms("bids", rank.max(initial=0) + 1, step)[owners.replicate, rank]
        least = rules.least_rent(owners, self._register)
        bids = Bids(outlook, owners, least, (lots + owners.applies) / 2)
        outbid = bids.outbid(clearing := bids.clear(self._supply(), self._prices, close=1e-9))
        return owners.by_place(outbid, self._register), outbid[owners.applies], clearing.prices

    def _with_rations(self, outlook: Outlook) -> Outlook:
        """The months remembered may have had other rations, or none."""
        months, stocks = outlook.months, self._fishery.stocks
        limits = [
            quota.use_cap.skill_limits(quota.expected_limit(stocks), stocks.timeline, months, index)
            for index, quota in enumerate(self._fishery.manager.quotas)
            if quota.use_cap and stocks.step in quota.steps
        ]
        if not limits:
            return outlook
        least = np.min([months.returns.trip_skill_limit, *limits], axis=0)
        returns = months.returns._replace(skill_limit=least)
        return outlook._replace(months=months._replace(returns=returns))

    def _supply(self) -> Floats:
        stocks, no_limit = self._fishery.stocks, np.full(self._register.replicates, np.inf)
        return np.column_stack([
            quota.expected_limit(stocks) if stocks.step in quota.steps else no_limit
            for quota in self._fishery.manager.quotas
        ])  # fmt: skip

    def _bidders(
        self, outlook: Outlook, unpermitted: Ints, applicants: Entrants | None
    ) -> Candidates:
        """Each with the licences that it would take at the last prices."""
        owners = candidates(self._register, self._register.first(self._register.held), applicants)
        owners = owners._replace(barred=owners.column(unpermitted))
        if not len(outlook.terms.licensed):
            return owners
        outlook = outlook._replace(lease_prices=self._prices)
        unlicensed = expected_rents(outlook, owners, choosing=True)[1]
        return owners._replace(barred=owners.barred | unlicensed)
