"""The manager: each month, every policy in force has its say."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import assert_never

import numpy as np

from fleetsim.agents.gains import Levy
from fleetsim.agents.mistakes import SharesFished
from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.fishing import Fished, FishingMonth, Leased, mark_binding
from fleetsim.sim.look_ahead import FisheryState, Play
from fleetsim.sim.policies import controls
from fleetsim.sim.policies.lease_market import LeaseMarket
from fleetsim.sim.policies.leases import Leases
from fleetsim.sim.policies.quota import Quota
from fleetsim.sim.policies.regulations import Policy, Regulations
from fleetsim.sim.policies.standing import Standing
from fleetsim.sim.timeline import Timeline

_STRAY = 0.005  # of a quota, from the landings foreseen, before the market clears again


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
        named = scenario.policies_in_fixed_order()
        made = (_control(name, policy, scenario, register) for name, policy in named.items())
        self._controls = [control for control in made if control]
        self._own = _named(own, taken=list(named))
        self._in_force: list[controls.Control] = []
        self._landed = np.zeros(
            (len(scenario.stocks), register.replicates, register.first_activity[-1])
        )
        self.quotas = _quotas(self._controls)
        self.leases = Leases.none(register.replicates, len(self.quotas))
        self._vessels = register.active.copy()  # when the lease market last cleared
        self._looks_ahead = True  # false in the plays that it makes to do so
        self._own_tax: Levy | None = None  # with the user's own; those plays take it to last
        self.binding: dict[str, Flags] = {}  # this and the next: in the latest month
        self.figures: dict[str, dict[str, Floats]] = {}

    def fork(self, register: Register) -> "Manager":
        other = copy(self)
        other._register, other._own = register, {}
        other._controls = [copy(control) for control in self._controls]
        other.quotas = _quotas(other._controls)
        return other

    def hold(self, leases: Leases) -> None:
        """Keep to these leases, and look no further ahead."""
        self.leases, self._looks_ahead = leases, False

    def regulate(self, state: FisheryState) -> FishingMonth:
        step = state.stocks.step
        fishing = FishingMonth(self._timeline.conditions(step), state.stocks, self._register)
        if not self._controls and not self._own:
            return fishing
        if step % 12 == 0:
            self._landed = np.zeros_like(self._landed)
        self._in_force = [control for control in self._controls if step in control.steps]
        fishery = Regulations(self._scenario, state.stocks, fishing, self._landed, self._chance)
        taxed = self._let_own_regulate(fishery)
        for allowance in _allowances(self._in_force):
            allowance.renew(fishery)
        if self._looks_ahead:
            self._look_ahead(state, fishery, taxed)
        for control in self._in_force:
            fishery._policy = control.name
            if not isinstance(control, Quota):
                control.regulate(fishery)
        self._open = fishing.open
        for index, quota in enumerate(self.quotas):
            if step in quota.steps:
                fishery._policy = quota.name
                quota.lease(fishery, self.leases, index)
        if leased := self.leases.of_month(step):
            shut = (leased.shares * ~self._register.allowed(fishing.open > 0)).any(axis=0)
            fishing.leased = Leased(leased.shares, leased.holds & ~shut)
        self.binding = fishery._binding
        return fishing

    def _let_own_regulate(self, fishery: Regulations) -> Flags:
        """Flags the replicates in which the user's own taxes have changed."""
        fishing, before = fishery._fishing, self._own_tax
        if not self._looks_ahead:
            fishing.tax = fishing.raised(fishing.tax, *before) if before else fishing.tax
        if not self._own:
            return np.zeros(len(fishing.open), dtype=np.bool_)
        standing = fishing.raised(fishing.tax, np.zeros(1))
        for fishery._policy, policy in self._own.items():
            policy.regulate(fishery)
        self._own_tax = fishing.raised(fishing.tax, -standing.per_weight, -standing.of_value)
        return np.asarray(~np.isclose(self._own_tax, before or 0.0).all(axis=(0, 1, 3)))

    def _look_ahead(self, state: FisheryState, fishery: Regulations, due: Flags) -> None:
        """A rule that aims at an F sees who would fish, and sets its limit again.

        The lease market clears once a year, where it is `due`, and where landings have strayed.
        """
        step, everywhere = fishery.step, due | True
        rules = [e for e in _allowances(self._in_force) if e.needs_projection(step, self._timeline)]
        quotas = [rule for rule in rules if isinstance(rule, Quota)]
        races = [rule for rule in rules if rule not in quotas]

        def revise(limits: Sequence[controls.Allowance], play: Play, where: Flags) -> None:
            for limit in limits if where.any() else ():
                limit.expect(play.skill_at_sea, where)
                limit.renew(fishery)

        def clear(where: Flags) -> None:
            if where.any():
                market = LeaseMarket(state, self._timeline, self._chance, partial(revise, quotas))
                self.leases = market.clear(self.leases, where)
                self._vessels = np.where(where[:, None], self._register.active, self._vessels)

        if leasing := bool(_quotas(self._in_force)):
            self.leases = self.leases.following(self._register)
            clear(due | self._strayed(step) | self._fleets_changed(step) | bool(quotas))
        if races:
            future = state.fork()
            future.manager.hold(self.leases)
            revise(races, future.play(step - step % 12 + 12), everywhere)
            clear(everywhere & leasing)

    def _strayed(self, step: int) -> Flags:
        if self.leases.year != step // 12:
            return np.ones(self._register.replicates, dtype=np.bool_)
        gaps = (
            abs(quota.remaining - self.leases.left[step][:, index]) > _STRAY * quota.limit
            for index, quota in enumerate(self.quotas)
            if step in quota.steps
        )
        return np.asarray(np.any([*gaps], axis=0))

    def _fleets_changed(self, step: int) -> Flags:
        """Asked in a quota's last month, since straying would then show too late."""
        last = step % 12 == 11 or any(step == quota.steps[-1] for quota in _quotas(self._in_force))
        return np.asarray((self._vessels != self._register.active).any(axis=1) & last)

    def count(self, fished: Fished) -> None:
        """Count the month against each limit."""
        if self._own:
            self._landed = self._landed + fished.rates.weight * fished.harvest.effective_effort
        for control in self._in_force:
            control.observe(fished)
        for quota, where in fished.rationed.items():
            mark_binding(self.binding, quota, where)

    def open_but_for_quota(self, fished: Fished) -> Floats:
        """The month's open shares. An owner who leased more could have fished on."""
        share = fished.share
        for quota in _quotas(self._in_force):
            share = np.where(quota.ran_out(fished)[:, None] & quota.activities, self._open, share)
        return share

    def as_leased(self, shares: SharesFished, fished: Fished, step: int) -> SharesFished:
        """Rationing leaves months unfished that would pay, which is no fleet's mistake."""
        fleets = np.array([quota.fleets & (step in quota.steps) for quota in self.quotas])
        rationed = self.leases.rationed @ fleets
        if_gain, if_loss = np.where(rationed, 1.0, shares.if_gain), shares.if_loss * ~rationed
        return SharesFished(self.open_but_for_quota(fished), if_gain, if_loss)

    def pay_holders(self, chosen: Floats, fished: Fished, step: int) -> dict[str, Floats]:
        """The month's flows of money for quota, by fleet."""
        register, flows = self._register, dict[str, Floats]()
        for quota in self.quotas:
            if step in quota.shares.history:
                skill = np.minimum(
                    register.vessels.skill, register.by_option(np.minimum(fished.skill_limit, 1e9))
                )
                landed = chosen * skill * register.by_option(quota.needs(fished) * fished.share)
                quota.shares.add_history(landed.sum(axis=0), register)
            if step in quota.steps:
                sales = quota.shares.sell_leavers(register, quota.worth)
                for name, flow in (sales | quota.pay_holders(fished, register)).items():
                    flows[name] = flows.get(name, 0.0) + flow
        self.figures = {e.name: e.figures() for e in _allowances(self._in_force) if e.on_landings}
        return flows


def _quotas(among: list[controls.Control]) -> list[Quota]:
    return [control for control in among if isinstance(control, Quota)]


def _allowances(among: list[controls.Control]) -> list[controls.Allowance]:
    return [control for control in among if isinstance(control, controls.Allowance)]


def _control(
    name: str, policy: kinds.AnyPolicy, scenario: Scenario, register: Register
) -> controls.Control | None:
    """None for a policy that stands on the timeline, or that acts on entry and exit."""
    if isinstance(policy, Standing):
        return None
    match policy:
        case kinds.CatchLimit() | kinds.BycatchCap() | kinds.EffortCap() | kinds.SlidingRule():
            return controls.Allowance(name, policy, scenario, register)
        case kinds.Quota():
            return Quota(name, policy, scenario, register)
        case kinds.CountLimit():
            return controls.CountLimit(name, policy, scenario)
        case kinds.SpawnerThreshold():
            return controls.SpawnerThreshold(name, policy, scenario)
        case kinds.SeaLevelClosure():
            return controls.SeaLevelClosure(name, policy, scenario)
        case kinds.LimitedEntry() | kinds.Buyback():
            return None
        case _:
            assert_never(policy)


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
