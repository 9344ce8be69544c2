"""The manager: each month, every policy in force has its say."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from fleetsim.agents.memory import SharesFished
from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.fishing import Fished, FishingMonth
from fleetsim.sim.look_ahead import FisheryState
from fleetsim.sim.policies import controls
from fleetsim.sim.policies.lease_market import LeaseMarket
from fleetsim.sim.policies.quota import Quota
from fleetsim.sim.policies.regulations import Policy, Regulations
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
        made = (_control(name, policy, scenario, register) for name, policy in named.items())
        self._controls = [control for control in made if control]
        self._own = _named(own, taken=list(named))
        self._in_force: list[controls.Control] = []
        self._landed = np.zeros(
            (len(scenario.stocks), register.replicates, register.first_activity[-1])
        )
        self.quotas = _quotas(self._controls)
        self.clears = True  # whether the lease market sets its prices
        self.binding: dict[str, Flags] = {}  # this and the next: in the latest month
        self.figures: dict[str, dict[str, Floats]] = {}

    def fork(self, register: Register) -> "Manager":
        other = copy(self)
        other._register, other._own = register, {}
        other._controls = [copy(control) for control in self._controls]
        other.quotas = _quotas(other._controls)
        return other

    def quota(self, name: str) -> Quota:
        return next(quota for quota in self.quotas if quota.name == name)

    def regulate(self, state: FisheryState) -> FishingMonth:
        step = state.stocks.step
        fishing = FishingMonth(self._timeline.conditions(step), state.stocks, self._register)
        if not self._controls and not self._own:
            return fishing
        if step % 12 == 0:
            self._landed = np.zeros_like(self._landed)
        self._in_force = [control for control in self._controls if step in control.steps]
        fishery = Regulations(self._scenario, state.stocks, fishing, self._landed, self._chance)
        quotas = _quotas(self._in_force)
        for quota in quotas:
            fishery._policy = quota.name
            quota.renew(fishery)
        if quotas and self.clears:
            LeaseMarket(state, quotas, self._timeline).clear()
        others = {each.name: each for each in self._in_force if each not in quotas}
        for fishery._policy, policy in (others | self._own).items():
            policy.regulate(fishery)
        self._open = fishing.open
        for quota in quotas:
            fishery._policy = quota.name
            quota.regulate(fishery)
        self.binding = fishery._binding
        return fishing

    def count(self, fished: Fished) -> None:
        """Count the month against each limit."""
        if self._own:
            self._landed = self._landed + fished.rates.weight * fished.harvest.power
        for control in self._in_force:
            control.observe(fished)

    def open_but_for_quota(self, fished: Fished) -> Floats:
        """The month's open shares. An owner who leased more could have fished on."""
        share = fished.share
        for quota in _quotas(self._in_force):
            ran_out = (quota.remaining <= 0) & (quota.limit > 0) & quota.capped
            share = np.where(ran_out[:, None] & quota.activities, self._open, share)
        return share

    def as_leased(self, shares: SharesFished, fished: Fished) -> SharesFished:
        """The spot price leaves months unfished that would pay, which is no fleet's mistake."""
        quotas = _quotas(self._in_force)
        rationed = np.any([(each.spot_price > 0)[:, None] & each.fleets for each in quotas], axis=0)
        if_gain, if_loss = np.where(rationed, 1.0, shares.if_gain), shares.if_loss * ~rationed
        return SharesFished(self.open_but_for_quota(fished), if_gain, if_loss)

    def pay_holders(self, chosen: Floats, fished: Fished, step: int) -> dict[str, Floats]:
        """The month's flows of money for quota, by fleet."""
        register, flows, self.figures = self._register, dict[str, Floats](), {}
        for quota in self.quotas:
            if step in quota.shares.history:
                skill = np.minimum(
                    register.vessels.skill, register.by_option(np.minimum(fished.skill_limit, 1e9))
                )
                landed = chosen * skill * register.by_option(quota.needs(fished) * fished.share)
                quota.shares.add_history(landed.sum(axis=0), register)
            if step == quota.steps.start:
                quota.shares.hand_out(register)
            if step in quota.steps:
                sales = quota.shares.sell_leavers(register, quota.worth)
                for name, flow in (sales | quota.pay_holders(fished, register)).items():
                    flows[name] = flows.get(name, 0.0) + flow
                self.figures[quota.name] = quota.figures()
        return flows


def _quotas(among: list[controls.Control]) -> list[Quota]:
    return [control for control in among if isinstance(control, Quota)]


def _control(
    name: str, policy: kinds.AnyPolicy, scenario: Scenario, register: Register
) -> controls.Control | None:
    match policy:
        case kinds.CatchLimit() | kinds.BycatchCap() | kinds.EffortCap() | kinds.SlidingRule():
            return controls.Allowance(name, policy, scenario)
        case kinds.Quota():
            return Quota(name, policy, scenario, register)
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
