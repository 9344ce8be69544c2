"""Owners' bids for a year's quota.

    surplus(prices) = expected rent after leases - the least rent for which it keeps a vessel

An owner who does not lease need not keep a vessel, so it wants quota only if that is positive.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.clearing import Clearing, clear
from fleetsim.agents.expectations import (
    Candidates,
    Outlook,
    Prospects,
    Room,
    expected_rent,
    no_prospects,
    room_for,
    rows_of,
)
from fleetsim.agents.overheads import overheads
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.compiling import compiled

_BY_LOT = 0.002  # equal bids are parted by asking up to this share more of the costs at stake


class _Totals(NamedTuple):
    surplus: Floats  # (replicates,)
    needs: Floats  # (replicates, quotas)


class Bids:
    """`least_rent` is minus infinity for an owner who cannot give up its vessel.

    Owners reckon on fishing every month that pays. Of equal bids, that with the lower lot wins.
    The quota is for so many `months`.
    """

    def __init__(
        self,
        outlook: Outlook,
        owners: Candidates,
        least_rent: Floats,
        lots: Floats | float = 0.0,
        months: int = 12,
    ) -> None:
        self._outlook = outlook._replace(months=outlook.months.without_mistakes())
        self._owners, self._months, count = owners, months, len(least_rent)
        yearly = overheads(outlook.terms, owners.fleet, owners.traits.fixed_cost, owners.barred)
        idle, self._may_go = yearly.fixed_costs + yearly.fees, least_rent > -np.inf
        asked = least_rent + _BY_LOT * lots * (idle + np.maximum(least_rent, 0))
        self._least, self._room = np.where(self._may_go, asked, -idle), room_for(count)
        self._prospects = no_prospects(count, len(outlook.months.needs))

    def __call__(self, prices: Floats, wanted: Flags) -> tuple[Floats, Floats]:
        totals = _Totals(np.zeros(len(prices)), np.zeros(prices.shape))
        outlook = self._outlook._replace(lease_prices=np.ascontiguousarray(prices))
        _bid(outlook, self._owners, self._least, wanted, self._room, self._prospects, totals)
        return totals

    def clear(self, supply: Floats, guess: Floats, close: float) -> Clearing:
        return clear(self, supply * 12 / self._months, guess, close)

    def outbid(self, clearing: Clearing) -> Flags:
        """Those who have a use for quota, and get none."""
        free = self._rents(0 * clearing.prices)
        refused = self._may_go.copy()
        for prices, weights in zip(clearing.called, clearing.weights, strict=True):
            refused &= (self._rents(prices) <= self._least) | (weights == 0)[self._owners.replicate]
        return np.asarray(refused & (self._rents(clearing.prices) < free))

    def _rents(self, prices: Floats) -> Floats:
        self(prices, np.ones(len(prices), dtype=np.bool_))
        return self._prospects.rent.copy()


@compiled
def _bid(
    outlook: Outlook,
    owners: Candidates,
    least: Floats,
    wanted: Flags,
    room: Room,
    prospects: Prospects,
    totals: _Totals,
) -> None:
    for replicate in range(len(wanted)):
        for fleet in range(len(owners.first_activity) - 1 if wanted[replicate] else 0):
            rows = rows_of(owners, replicate, fleet)
            expected_rent(outlook, (replicate, fleet), rows, room, prospects)
            for row in rows.range:
                if prospects.rent[row] > least[row]:
                    totals.surplus[replicate] += prospects.rent[row] - least[row]
                    for quota in range(len(prospects.needs)):
                        totals.needs[replicate, quota] += prospects.needs[quota, row]
