"""The manager: each month, every policy in force has its say."""

from collections.abc import Sequence
from copy import copy
from functools import partial

import numpy as np

from fleetsim.agents.informed import sail_informed
from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.fishing import Fished, FishingMonth
from fleetsim.sim.policies import controls
from fleetsim.sim.policies.quota import Quota
from fleetsim.sim.policies.regulations import Policy, Regulations
from fleetsim.sim.stocks import Stocks
from fleetsim.sim.timeline import Timeline


class Manager:
    """Runs the policies that answer to the state of the fishery, and the user's `own`."""

    def __init__(
        self,
        scenario: Scenario,
        own: Sequence[Policy],
        timeline: Timeline,
        register: Register,
        chance: Chance,
    ) -> None:
        self._scenario, self._timeline, self._register = scenario, timeline, register
        self._chance = chance
        named = scenario.named_policies()
        made = (_control(name, policy, scenario, chance) for name, policy in named.items())
        self._controls = [control for control in made if control]
        self._own = _named(own, taken=list(named))
        self._in_force: list[controls.Control] = []
        self._landed = np.zeros(
            (len(scenario.stocks), register.replicates, register.first_activity[-1])
        )
        self.binding: dict[str, Flags] = {}  # in the latest month
        self.lease_prices: dict[str, Floats] = {}

    def regulate(self, stocks: Stocks) -> FishingMonth:
        step = stocks.step
        fishing = FishingMonth(self._timeline.conditions(step), stocks, self._register)
        if not self._controls and not self._own:
            return fishing
        if step % 12 == 0:
            self._landed = np.zeros_like(self._landed)
        self._in_force = [control for control in self._controls if step in control.steps]
        fishery = self._hear(self._in_force, stocks, fishing)
        for fishery._policy, policy in self._own.items():
            policy.regulate(fishery)
        quotas = _quotas(self._in_force)
        for quota in quotas:
            quota.clear(partial(self._demand, quota, stocks), fishing, step)
        _charge(quotas, fishery)
        self.binding = fishery._binding
        self.lease_prices = {quota.name: quota.price for quota in quotas}
        return fishing

    def observe(self, fished: Fished) -> dict[str, Floats]:
        """Count the month against each limit. Returns the flows of lease money."""
        if self._own:
            self._landed = self._landed + fished.rates.weight * fished.harvest.power
        flows: dict[str, Floats] = {}
        for control in self._in_force:
            control.observe(fished)
            if isinstance(control, Quota):
                for name, flow in control.pay_holders(fished, self._register).items():
                    flows[name] = flows.get(name, 0.0) + flow
        return flows

    def _hear(
        self, in_force: list[controls.Control], stocks: Stocks, fishing: FishingMonth
    ) -> Regulations:
        fishery = Regulations(self._scenario, stocks, fishing, self._landed, self._chance)
        for control in in_force:
            fishery._policy = control.name
            control.regulate(fishery)
        return fishery

    def _demand(self, quota: Quota, stocks: Stocks, price: Floats) -> Floats:
        """What informed vessels would land in each month left of the year, at a lease price."""
        stocks, register, landings = stocks.fork(), self._register, []
        copies = [copy(control) for control in self._controls]
        sounding = _quotas(copies)[_quotas(self._controls).index(quota)]
        sounding.price, sounding.capped = price, False
        for step in range(stocks.step, min(stocks.step // 12 * 12 + 12, quota.steps.stop)):
            fishing = FishingMonth(self._timeline.conditions(step), stocks, register)
            in_force = [control for control in copies if step in control.steps]
            _charge(_quotas(in_force), self._hear(in_force, stocks, fishing))
            chosen = register.blank()
            if fishing.conditions.is_open:
                chosen = sail_informed(
                    register, chosen, np.ones(chosen.shape[1:]), fishing.open > 0,
                    fishing.conditions.gears, fishing.foresee, self._chance, step,
                )  # fmt: skip
            fished = fishing.estimate(chosen)
            for control in in_force:
                control.observe(fished)
            landings.append(quota.use(fished))
            stocks.grow([stock.survivors for stock in fished.harvest.stocks])
        return np.column_stack(landings)


def _quotas(among: list[controls.Control]) -> list[Quota]:
    return [control for control in among if isinstance(control, Quota)]


def _charge(quotas: list[Quota], fishery: Regulations) -> None:
    for quota in quotas:
        fishery._policy = quota.name
        quota.charge(fishery)


def _control(
    name: str, policy: kinds.AnyPolicy, scenario: Scenario, chance: Chance
) -> controls.Control | None:
    match policy:
        case kinds.CatchLimit() | kinds.BycatchCap() | kinds.EffortCap() | kinds.SlidingRule():
            return controls.Allowance(name, policy, scenario)
        case kinds.Quota():
            return Quota(name, policy, scenario, len(chance.replicates))
        case kinds.CountLimit():
            return controls.CountLimit(name, policy, scenario)
        case kinds.SpawnerThreshold():
            return controls.SpawnerThreshold(name, policy, scenario)
        case kinds.SeaLevelClosure():
            return controls.SeaLevelClosure(name, policy, scenario)
    return None  # it stands on the timeline, or acts on permits


def _named(policies: Sequence[Policy], taken: list[str]) -> dict[str, Policy]:
    named: dict[str, Policy] = {}
    for policy in policies:
        if isinstance(policy, type) or not callable(getattr(policy, "regulate", None)):
            raise InputError(
                f"policies: {policy!r} is not a policy. Pass an object, such as MyPolicy(), with a "
                "method regulate(self, fishery). Built-in kinds go in the scenario."
            )
        name = str(getattr(policy, "name", type(policy).__name__))
        if name in named or name in taken:
            raise InputError(f"policies: two are named '{name}'. Give each its own name attribute.")
        named[name] = policy
    return named
