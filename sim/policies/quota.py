"""One individual transferable quota: its limit, what is paid for it, and who holds it."""

import numpy as np

from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.fishing import Fished
from fleetsim.sim.policies.controls import Allowance
from fleetsim.sim.policies.leases import Leases
from fleetsim.sim.policies.regulations import Regulations
from fleetsim.sim.policies.shares import Shares
from fleetsim.sim.policies.standing import fleet_flags
from fleetsim.sim.policies.use_cap import UseCap

_KEPT_BACK = 0.9  # of what is leased for later months, so that an overrun now cannot close them


class Quota(Allowance):
    """`LeaseMarket` sets the prices of all quotas, which are in money per weight."""

    def __init__(
        self, name: str, policy: kinds.Quota, scenario: Scenario, register: Register
    ) -> None:
        super().__init__(name, policy, scenario, register)
        self.price = np.zeros(register.replicates)
        self.fleets = fleet_flags(scenario, policy)
        self.shares = Shares(policy, scenario, register)
        self.use_cap = UseCap(self, policy.max_use or 1.0) if policy.caps_use else None
        self._landings = (
            np.isin(range(len(scenario.stocks)), self.stocks)[:, None, None] & self.activities
        )
        entries = [scenario.fleets[name].entry for name in scenario.fleets_under(policy)]
        self._annuity = np.mean([entry.annuity(scenario.discount_rate) for entry in entries])

    def lease(self, fishery: Regulations, leases: Leases, index: int) -> None:
        """In place of `regulate`. `index` is its place among the quotas."""
        fishing, leased = fishery._fishing, self._landings
        self.price, self._room = (
            leases.price[:, index],
            np.where(leases.capped[:, index], self.remaining, np.inf),
        )
        if not fishing.conditions.is_open:
            return
        if self.use_cap:
            tried = self.limit if leases.limits is None else leases.limits[:, index]
            limit = np.where(np.isnan(tried), self.limit, tried)
            ration = self.use_cap.ration(limit, fishery._stocks.timeline, fishery.step)
            fishing.rations = (*fishing.rations, ration)
        if fishery.step in leases.later:
            self._room = self._room - _KEPT_BACK * leases.later[fishery.step][:, index]
        if leases.capped[:, index].any():
            fishery._cap(self._room, self.activities, self.use, foreseen=False)
        fishing.lease = fishing.raised(fishing.lease, self.price[:, None] * leased)
        fishing.spot = fishing.raised(fishing.spot, leases.spot[:, index, None] * leased)
        fishery._bind(((self.price > 0) | leases.rationed[:, index])[:, None] & self.activities)

    def ran_out(self, fished: Fished) -> Flags:
        """(replicates,): whether it stopped the month's fishing, or had stopped it before."""
        return np.asarray((self._room <= 0) | fished.binding.get(self.name, False))

    def needs(self, fished: Fished) -> Floats:
        """(replicates, activities): what a vessel of skill 1 would use in the whole month."""
        landed = sum(fished.rates.weight[stock] for stock in self.stocks)
        return np.asarray(landed * fished.conditions.effort * self.activities)

    @property
    def worth(self) -> Floats:
        """Of all the shares: this year's leases, for each year of the owners' horizon."""
        return np.asarray(self.price * self.limit / self._annuity)

    def figures(self) -> dict[str, Floats]:
        prices = {"lease_price": self.price, "share_price": self.worth / 100}
        return super().figures() | prices | self.shares.figures

    def pay_holders(self, fished: Fished, register: Register) -> dict[str, Floats]:
        landed = self.needs(fished) * fished.turnout.skill * fished.share
        return self.shares.pay(register.by_fleet(landed * self.price[:, None]), register)
