"""One individual transferable quota: its limit, its two prices, and who holds it."""

import numpy as np

from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.fishing import Fished
from fleetsim.sim.policies.controls import Allowance
from fleetsim.sim.policies.regulations import Regulations
from fleetsim.sim.policies.shares import Shares
from fleetsim.sim.policies.standing import fleet_flags


class Quota(Allowance):
    """Prices are in money per weight. `LeaseMarket` sets them.

    Vessels pay the year's `price`. What a tonne is worth in the month, once their fixed costs are
    spent, is the `spot_price`: it decides who fishes when.
    """

    def __init__(
        self, name: str, policy: kinds.Quota, scenario: Scenario, register: Register
    ) -> None:
        super().__init__(name, policy, scenario)
        self.price = self.spot_price = np.zeros(register.replicates)
        self.foreseen = np.zeros((12, register.replicates))  # left on the first of each month
        self.capped = True  # false while the market sounds out demand
        self.fleets = fleet_flags(scenario, policy)
        self.shares = Shares(policy, scenario, register)
        entry = scenario.fleets[scenario.fleets_under(policy)[0]].entry
        self._annuity = entry.annuity(scenario.discount_rate)

    def regulate(self, fishery: Regulations) -> None:
        fishing, leased = fishery._fishing, fishery._landings_of(self.stocks, self.activities)
        if self.capped:
            fishery._cap(self.remaining, self.activities, self.use)
        fishing.lease = fishing.raised(fishing.lease, self.price[:, None] * leased)
        fishing.spot = fishing.raised(fishing.spot, self.spot_price[:, None] * leased)
        fishery._bind(self.is_priced[:, None] & self.activities)

    @property
    def is_priced(self) -> Flags:
        return (self.price > 0) | (self.spot_price > 0)

    def needs(self, fished: Fished) -> Floats:
        """(replicates, activities): what a vessel of skill 1 would use in the whole month."""
        landed = sum(fished.rates.weight[stock] for stock in self.stocks)
        return np.asarray(landed * fished.conditions.effort * self.activities)

    @property
    def worth(self) -> Floats:
        """Of all the shares: this year's leases, for each year of the owners' horizon."""
        return np.asarray(self.price * self.limit / self._annuity)

    def figures(self) -> dict[str, Floats]:
        return {"lease_price": self.price, "share_price": self.worth / 100, **self.shares.figures}

    def pay_holders(self, fished: Fished, register: Register) -> dict[str, Floats]:
        landed = self.needs(fished) * fished.turnout.skill * fished.share
        return self.shares.pay(register.by_fleet(landed * self.price[:, None]), register)
