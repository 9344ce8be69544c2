"""Individual transferable quota: the lease market, and who is paid by it.

Each vessel would lease quota for every month in which its margin per tonne is above the price.
The market finds the price at which those demands, over the rest of the year, add up to the quota
that is left. It clears again whenever landings stray from what it foresaw.
"""

from collections.abc import Callable

import numpy as np

from fleetsim.agents.register import Register
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints, row_sums
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.brackets import last_below_zero
from fleetsim.sim.fishing import Fished, FishingMonth
from fleetsim.sim.policies.controls import Allowance
from fleetsim.sim.policies.regulations import Regulations
from fleetsim.sim.policies.standing import fleet_flags

Demand = Callable[[Floats], Floats]  # from prices to the weight wanted in each month to come

_STRAY = 0.005  # of the quota, before the market clears again
_CLOSE = 1e-3  # excess demand that counts as cleared; the cap on landings trims it
_MOST_DOUBLINGS = 60
# The price is zero in any year with quota to spare, however little. Owners who judged by one such
# year would flood in, so for entry and exit they give each year's price only this weight.
_PRICE_WEIGHT = 0.15


class Quota(Allowance):
    def __init__(self, name: str, policy: kinds.Quota, scenario: Scenario, replicates: int) -> None:
        super().__init__(name, policy, scenario)
        self._auctioned = policy.allocation == "auction"
        self.price = np.zeros(replicates)  # money per weight
        self._usual_price: Floats | None = None
        self.capped = True  # false while the market sounds out demand
        self._foreseen = np.zeros((12, replicates))  # quota left on the first of each month
        self._fleets = fleet_flags(scenario, policy)
        self._holders: Floats = np.zeros((replicates, len(self._fleets)))  # at the start, by fleet
        self._holding: Ints = np.zeros(0, dtype=np.int64)  # those vessels, as `_identities`

    def regulate(self, fishery: Regulations) -> None:
        if fishery.step == self.steps.start:
            register = fishery._fishing.register
            self._holders = register.active.astype(float) * self._fleets
            self._holding = _identities(register)[register.present() & self._fleets[register.fleet]]
        if self.starts_afresh(fishery.step):
            self._foreseen = np.full_like(self._foreseen, np.inf)
        if self.capped:
            super().regulate(fishery)

    def charge(self, fishery: Regulations) -> None:
        fishing = fishery._fishing
        if self._usual_price is None:
            self._usual_price = self.price
        elif self.starts_afresh(fishery.step):
            self._usual_price = self._usual_price + _PRICE_WEIGHT * (self.price - self._usual_price)
        leased = fishery._landings_of(self.stocks, self.activities)
        fishing.lease = fishing.raised(fishing.lease, self.price[:, None] * leased)
        fishing.usual_lease = fishing.raised(
            fishing.usual_lease, self._usual_price[:, None] * leased
        )
        fishery._bind((self.price > 0)[:, None] & self.activities)

    def clear(self, demand: Demand, fishing: FishingMonth, step: int) -> None:
        month = step % 12
        strayed = abs(self._foreseen[month] - self.remaining) > _STRAY * self.limit
        due = strayed & (self.remaining > 0)
        if self.starts_afresh(step):
            self.price = np.where(due, self.price, 0.0)
        if not due.any():
            return
        supply = np.where(due, self.remaining, 1.0)

        def unsold(price: Floats) -> Floats:
            return np.where(due, 1 - row_sums(demand(price)) / supply, 0.0)

        price = self._clearing_price(unsold, due, fishing)
        self.price = np.where(due, price, self.price)
        wanted = demand(self.price).T
        left = np.maximum(self.remaining - (np.cumsum(wanted, axis=0) - wanted), 0.0)
        foreseen = self._foreseen.copy()
        foreseen[month : month + len(left)] = left
        self._foreseen = np.where(due, foreseen, self._foreseen)

    def _clearing_price(self, unsold: Demand, due: Flags, fishing: FishingMonth) -> Floats:
        """The highest price at which all is leased; 0 if some is left over even then."""
        # Start near the last price, or failing that at the price of the catch itself.
        rates, stock = (
            fishing.fish_for(fishing.register.blank(), fishing.open).rates,
            self.stocks[0],
        )
        dock = (rates.value[stock] / (rates.weight[stock] + TINY)).max(
            axis=1
        ) * fishing.conditions.is_open
        low = 0.97 * self.price
        high = np.where(self.price > 0, 1.03 * self.price, np.where(dock > 0, dock, 1.0))
        at_low = unsold(low)
        if (too_dear := (at_low > 0) & (low > 0)).any():
            high, low = np.where(too_dear, low, high), np.where(too_dear, 0.0, low)
            at_low = unsold(low)
        free = ~due | (at_low > 0)
        if free.all():
            return 0 * low
        at_high = unsold(high)
        for _ in range(_MOST_DOUBLINGS):
            if not (too_cheap := ~free & (at_high <= 0)).any():
                break
            low, at_low = np.where(too_cheap, high, low), np.where(too_cheap, at_high, at_low)
            high = np.where(too_cheap, 2 * high, high)
            at_high = unsold(high)
        price = last_below_zero(unsold, low, high, at_low, at_high, close=_CLOSE, narrow=1e-4)
        return np.where(free, 0.0, price)

    def pay_holders(self, fished: Fished, register: Register) -> dict[str, Floats]:
        """Where the month's lease payments go, by the fleet of the payer or first holder."""
        landed = sum(fished.harvest.stocks[stock].landings for stock in self.stocks)
        paid = register.by_fleet(
            landed * fished.harvest.power * self.activities * self.price[:, None]
        )
        holders = row_sums(self._holders)
        public = (
            holders == 0
        ) | self._auctioned  # with no vessel at the start, nobody was given any
        dividend = (row_sums(paid) * ~public / np.maximum(holders, 1))[:, None]
        holding = register.present() & np.isin(_identities(register), self._holding)
        if register.has_accounts:
            register.columns["lease_income"][0] += holding * dividend
        staying = register.sums(holding)
        return {
            "lease_paid": paid,
            "lease_income": staying * dividend,
            "lease_to_absentees": (self._holders - staying) * dividend,
            "lease_to_public": paid * public[:, None],
        }


def _identities(register: Register) -> Ints:
    """A number for each vessel that no other has in any replicate."""
    replicates = np.arange(register.replicates)[:, None]
    return np.asarray(register.columns["vessel"] * register.replicates + replicates)
