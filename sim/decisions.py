"""The monthly choice of every fleet, each by its own rule, and what vessels learn from it."""

from collections.abc import Mapping
from copy import copy, deepcopy

import numpy as np

from fleetsim.agents.gains import Returns, revenues_and_costs
from fleetsim.agents.informed import sail_informed
from fleetsim.agents.learners import learners_of
from fleetsim.agents.mistakes import SharesFished, shares_fished
from fleetsim.agents.register import Register
from fleetsim.agents.rules import Choice, DecisionRule
from fleetsim.environment.arrays import TINY, Flags, Floats
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.sim.fishing import Fished, FishingMonth, Leased, mark_binding
from fleetsim.sim.learning import Forecasters
from fleetsim.sim.timeline import ScenarioInForce, Timeline


class Decisions:
    """`own_rules` replace the scenario's, by fleet."""

    def __init__(
        self,
        timeline: Timeline,
        register: Register,
        chance: Chance,
        own_rules: Mapping[str, DecisionRule],
    ) -> None:
        self._timeline, self._register, self._chance = timeline, register, chance
        scenario = timeline.in_force(0).scenario
        self._calendar = scenario.calendar
        _check_rules(own_rules, list(scenario.fleets))
        self._own_rules = own_rules = {k: v for k, v in own_rules.items() if hasattr(v, "decide")}
        self._own_fleets = {i: name for i, name in enumerate(scenario.fleets) if name in own_rules}
        self._forecasters = Forecasters(register, chance)
        self.named: Flags = np.zeros(0, dtype=np.bool_)  # those told which activity to take
        self._enter(timeline.in_force(0))

    def fork(self, register: Register) -> "Decisions":
        other = copy(self)
        other._register, other._own_rules = register, deepcopy(self._own_rules)
        other._forecasters = self._forecasters.fork(register)
        return other

    def _enter(self, dated: ScenarioInForce) -> None:
        self._dated, decisions = dated, [fleet.decision for fleet in dated.scenario.fleets.values()]
        self._learners = rules = learners_of(dated.scenario, self._chance, apart=self._own_rules)
        self._own = np.isin(np.arange(len(decisions)), list(self._own_fleets))
        self._informed = ~(rules.adaptive | rules.logit | self._own)
        self.any_informed, self._any_forecast = self._informed.any(), not self._informed.all()
        self._informed_in = self._informed.repeat(np.diff(self._register.first_activity))
        self.scouts = (rules.adaptive | rules.logit) * rules.scouts
        self._forecasters.follow(decisions, rules._replace(scouts=self.scouts), self._informed)

    def decide(self, fishing: FishingMonth, step: int) -> Floats:
        """The share of the month that each vessel means to spend on each option."""
        if not fishing.conditions.is_open:
            return self._register.nobody
        if (dated := self._timeline.in_force(step)) is not self._dated:
            self._enter(dated)
        chosen = self._register.blank()
        self.named = np.zeros(chosen.shape[1:], dtype=np.bool_)
        if self._any_forecast:
            self._ask_own_rules(
                fishing, self._forecasters.choose(fishing, step, chosen), step, chosen
            )
            self._forecasters.divert_scouts(fishing, chosen)
        if fishing.leased:
            chosen = self._as_leased(chosen, fishing.leased)
        if not self.any_informed:
            return chosen
        free = np.ones(chosen.shape[1:])
        if fishing.leased:
            free *= self._register.present() & ~fishing.leased.holds
        return self._add_informed(fishing, chosen, free, step)

    def _ask_own_rules(
        self, fishing: FishingMonth, usual: Returns[Floats], step: int, chosen: Floats
    ) -> None:
        register = self._register
        for index, name in self._own_fleets.items():
            if fishing.conditions.open[fishing.conditions.fleet_of == index].any():
                choice = Choice(
                    register,
                    usual,
                    fishing.open > 0,
                    index,
                    name,
                    self._calendar,
                    step,
                    self._chance,
                )
                answer = self._own_rules[name].decide(choice)
                chosen[..., register.of_fleet(index)] = choice._read(answer)
                self.named[:, register.of_fleet(index)] = isinstance(answer, str | Mapping)

    def _as_leased(self, chosen: Floats, leased: Leased) -> Floats:
        """A vessel fishes what it has leased quota for, but no more than a user's rule says."""
        shares = leased.shares
        if self._own_fleets:
            wanted, paid_for = chosen.sum(axis=0) + TINY, shares.sum(axis=0) + TINY
            own = np.where(self.named, chosen / wanted, shares / paid_for)
            own *= np.minimum(wanted, paid_for)
            shares = np.where(self._own[self._register.fleet], own, shares)
        return np.where(leased.holds, shares, chosen)

    def free_time(self, chosen: Floats) -> Floats:
        """(replicates, places): how much of the month each would give to another activity."""
        if not self._own_fleets:
            return np.ones(chosen.shape[1:])
        return np.where(self._own[self._register.fleet], chosen.sum(axis=0) * ~self.named, 1.0)

    @property
    def has_own_rules(self) -> bool:
        return bool(self._own_fleets)

    def _add_informed(
        self, fishing: FishingMonth, others: Floats, free: Floats, step: int
    ) -> Floats:
        gears = fishing.conditions.gears
        may_sail = (fishing.open == 1) & self._informed_in
        return sail_informed(
            self._register, others, free, may_sail, gears, fishing.foresee, self._chance, step
        )

    def fish(self, fishing: FishingMonth, chosen: Floats, step: int) -> tuple[Floats, Fished]:
        """Fish the month. A vessel that a cap stops turns to the best activity that is left."""
        register, fished = self._register, fishing.fish(chosen)
        for _ in range(register.options - 1 if fishing.caps and fishing.conditions.is_open else 0):
            running = register.allowed(fished.share == 1)
            free = (chosen * register.by_option(fishing.open - fished.share)).sum(axis=0)
            free *= running.any(axis=0) & ~self.named
            if not free.any():
                break
            fishing, earlier = copy(fishing), fished.binding
            fishing.open = np.where(free.any(axis=1, keepdims=True), fished.share, fishing.open)
            gains = np.where(running, register.columns["expected_gain"], -np.inf)
            best = gains.argmax(axis=0) == np.arange(register.options)[:, None, None]
            chosen = chosen + free * (best & (gains >= 0) & ~self._informed[register.fleet])
            if self.any_informed:
                chosen = self._add_informed(fishing, chosen, free, step)
            fished = fishing.fish(chosen)
            for policy, where in earlier.items():
                mark_binding(fished.binding, policy, where)
        return chosen if fished.time_left is None else chosen * fished.time_left, fished

    def note_gains(self, returns: Returns[Floats], open_share: Floats) -> None:
        """What informed vessels expect is what the month pays."""
        register = self._register
        revenues, costs = revenues_and_costs(register.vessels, returns)
        if register.options > 1:
            revenues[~register.allowed(open_share > 0)] = -np.inf
        informed = self._informed[register.fleet]
        np.subtract(revenues, costs, out=register.columns["expected_gain"], where=informed)

    def gains(self, fishing: FishingMonth, fished: Fished) -> Floats:
        """What each vessel expected of each option; minus infinity of one that it may not take."""
        if self.any_informed:
            self.note_gains(fishing.returns(fished.rates), fishing.open)
        register = self._register
        return np.where(
            register.allowed(fishing.open > 0), register.columns["expected_gain"], -np.inf
        )

    def learn(self, fishing: FishingMonth, planned: Floats, fished: Fished, step: int) -> None:
        """`planned` are the choices before any vessel turned to another activity."""
        if fished.conditions.is_open and self._any_forecast:
            self._forecasters.learn(fishing, planned, fished, step)

    def remember(
        self, fishing: FishingMonth, chosen: Floats, fished: Fished
    ) -> tuple[Returns[Floats], SharesFished]:
        """A month that has been learnt from, as each fleet's owners will remember it."""
        vessels, returns = self._register.vessels, fishing.returns(fished.rates)
        if self.any_informed and self._register.has_accounts:
            self.note_gains(returns, fishing.open)
        if fished.time_left is not None:  # to stop at a ration is no mistake
            chosen = chosen / np.maximum(fished.time_left, TINY)
        shares = shares_fished(vessels, chosen, returns, fished.share, self._learners.scouts)
        rates = self._forecasters.as_seen(fished.rates) if self._any_forecast else fished.rates
        if fishing.spot or rates is not fished.rates:
            returns = fishing.returns(rates, leases=False)
        return returns, shares


def _check_rules(rules: Mapping[str, DecisionRule], fleets: list[str]) -> None:
    if not isinstance(rules, Mapping):
        raise InputError(f"rules: give a rule for each fleet, as {{'{fleets[0]}': MyRule()}}.")
    for name, rule in rules.items():
        if name not in fleets:
            raise InputError(f"rules: no fleet '{name}'. {suggest(name, fleets)}")
        methods = (getattr(rule, method, None) for method in ("decide", "enter_or_stay"))
        if isinstance(rule, type) or not any(map(callable, methods)):
            raise InputError(
                f"rules: {rule!r} is not a rule. Pass an object, such as MyRule(), with a method "
                "decide(self, choice) or enter_or_stay(self, review)."
            )
