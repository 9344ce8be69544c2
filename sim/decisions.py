"""The monthly choice of every fleet, each by its own rule, and what vessels learn from it."""

from collections.abc import Mapping
from copy import copy

import numpy as np

from fleetsim.agents.accounts import turnout_of
from fleetsim.agents.forecasts import Forecasts, learning_of
from fleetsim.agents.gains import Returns, revenues_and_costs
from fleetsim.agents.informed import sail_informed
from fleetsim.agents.learners import choose, divert_scouts, learners_of
from fleetsim.agents.memory import SharesFished, shares_fished
from fleetsim.agents.register import Register
from fleetsim.agents.rules import Choice, DecisionRule
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.environment.compiling import cells, compiled
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.sim.fishing import Fished, FishingMonth, mark_binding
from fleetsim.sim.timeline import Era, Timeline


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
        scenario = timeline.era(0).scenario
        self._calendar = scenario.calendar
        _check_rules(own_rules, list(scenario.fleets))
        self._own_rules = own_rules
        self._own_fleets = {i: name for i, name in enumerate(scenario.fleets) if name in own_rules}
        self._forecasts: Forecasts | None = None
        self._enter(timeline.era(0))

    def _enter(self, era: Era) -> None:
        self._era, decisions = era, [fleet.decision for fleet in era.scenario.fleets.values()]
        self._learners = learners_of(era.scenario, self._chance, apart=self._own_rules)
        self._informed = np.array([decision.rule == "informed" for decision in decisions])
        self._informed[list(self._own_fleets)] = False
        self._any_informed, self._any_forecast = self._informed.any(), not self._informed.all()
        fleet_of = np.arange(len(decisions)).repeat(np.diff(self._register.first_activity))
        self._learning = learning_of([decisions[fleet] for fleet in fleet_of])
        self._informed_in = self._informed[fleet_of]  # this and the next: by activity
        learning = self._learners.adaptive | self._learners.logit
        self._scouted = (learning & (self._learners.scouts > 0))[fleet_of]

    def decide(self, fishing: FishingMonth, step: int) -> Floats:
        """The share of the month that each vessel means to spend on each option."""
        if (era := self._timeline.era(step)) is not self._era:
            self._enter(era)
        chosen = self._register.blank()
        self.named = np.zeros(chosen.shape[1:], dtype=np.bool_)  # those told which activity to take
        if self._any_forecast:
            self._forecast_and_choose(fishing, chosen, step)
        if self._any_informed:
            return self._add_informed(fishing, chosen, np.ones(chosen.shape[1:]), step)
        return chosen

    def _forecast_and_choose(self, fishing: FishingMonth, chosen: Floats, step: int) -> None:
        register, is_open = self._register, fishing.open > 0
        if self._forecasts is None:
            self._forecasts = Forecasts(register, fishing.fish_for(chosen, fishing.open).rates)
        self._usual = usual = fishing.returns(self._forecasts.usual(step))
        gains = register.columns["expected_gain"]
        choose(
            register.vessels, register.columns["surprise"], register.habits[step % 12], usual,
            self._forecasts.lasting(self._learning, step), is_open, self._learners, step, gains,
            np.empty(gains.shape[::2]), chosen,
        )  # fmt: skip
        for index, name in self._own_fleets.items():
            if fishing.conditions.open[fishing.conditions.fleet_of == index].any():
                choice = Choice(
                    register, usual, is_open, index, name, self._calendar, step, self._chance
                )
                answer = self._own_rules[name].decide(choice)
                chosen[..., register.of_fleet(index)] = choice._read(answer)
                self.named[:, register.of_fleet(index)] = isinstance(answer, str | Mapping)
        if register.options > 1 and self._scouted.any():
            sailing = turnout_of(register.vessels, chosen, usual.skill_limit).vessels
            scouting, alike = is_open & self._scouted, fishing.conditions.lands_alike
            divert_scouts(register.vessels, scouting, alike, gains, sailing, chosen)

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
        for _ in range(register.options - 1 if fishing.caps else 0):
            running = register.by_option(fished.share == 1)
            free = (chosen * register.by_option(fishing.open - fished.share)).sum(axis=0)
            free *= running.any(axis=0) & ~self.named
            if not free.any():
                break
            fishing, earlier = copy(fishing), fished.binding
            fishing.open = np.where(free.any(axis=1, keepdims=True), fished.share, fishing.open)
            gains = np.where(running, register.columns["expected_gain"], -np.inf)
            best = gains.argmax(axis=0) == np.arange(register.options)[:, None, None]
            chosen = chosen + free * (best & (gains >= 0) & ~self._informed[register.fleet])
            if self._any_informed:
                chosen = self._add_informed(fishing, chosen, free, step)
            fished = fishing.fish(chosen)
            for policy, where in earlier.items():
                mark_binding(fished.binding, policy, where)
        return chosen, fished

    def note_gains(self, returns: Returns[Floats], open_share: Floats) -> None:
        """What informed vessels expect is what the month pays."""
        register = self._register
        revenues, costs = revenues_and_costs(register.vessels, returns)
        if register.options > 1:
            revenues[register.by_option(open_share) == 0] = -np.inf
        informed = self._informed[register.fleet]
        np.subtract(revenues, costs, out=register.columns["expected_gain"], where=informed)

    def learn(
        self, fishing: FishingMonth, planned: Floats, chosen: Floats, fished: Fished, step: int
    ) -> tuple[Returns[Floats], SharesFished]:
        """Learn from the month. Returns it as each fleet's owners will remember it.

        `planned` are the choices before any vessel turned to another activity.
        """
        vessels, scouts = self._register.vessels, self._learners.scouts
        returns = fishing.returns(fished.rates)
        if self._any_informed and self._register.has_accounts:
            self.note_gains(returns, fishing.open)
        shares = shares_fished(vessels, chosen, returns, fished.share, scouts)
        if fishing.usual_lease:
            returns = fishing.returns(fished.rates, long_run=True)
        if self._any_forecast:
            assert self._forecasts
            seen, unseen = np.empty((2, *fishing.open.shape), dtype=np.bool_)
            conditions = fished.conditions
            any_unseen = _who_sees(
                fished.harvest.power, conditions.lands_alike, conditions.fleet_of,
                self._register.active, self._informed, fishing.open, seen, unseen,
            )  # fmt: skip
            self._forecasts.learn(planned, fished.rates, seen, self._learning, step)
            if any_unseen:  # for them, the usual returns stand in
                returns = returns._replace(
                    owner_revenue=np.where(
                        unseen, self._usual.owner_revenue, returns.owner_revenue
                    ),
                    skill_limit=np.where(unseen, self._usual.skill_limit, returns.skill_limit),
                )
        return returns, shares


@compiled
def _who_sees(
    power: Floats,
    lands_alike: Floats,
    fleet_of: Ints,
    vessels: Ints,
    informed: Flags,
    is_open: Floats,
    seen: Flags,
    unseen: Flags,
) -> int:
    """An open activity's catch rates are seen in the landings of any that lands the same stock.

    Once its fleet has no vessels, outsiders see them in test hauls, so it can be entered again.
    """
    missed = 0
    for replicate, activity in cells(power.shape):
        at, fleet = (replicate, activity), fleet_of[activity]
        sees = informed[fleet] | (vessels[replicate, fleet] == 0)
        for other in range(len(fleet_of)):
            sees |= power[replicate, other] * lands_alike[activity, other] > 0
        seen[at], unseen[at] = (is_open[at] > 0) & sees, (is_open[at] > 0) & (not sees)
        missed += unseen[at]
    return missed


def _check_rules(rules: Mapping[str, DecisionRule], fleets: list[str]) -> None:
    if not isinstance(rules, Mapping):
        raise InputError(f"rules: give a rule for each fleet, as {{'{fleets[0]}': MyRule()}}.")
    for name, rule in rules.items():
        if name not in fleets:
            raise InputError(f"rules: no fleet '{name}'. {suggest(name, fleets)}")
        if isinstance(rule, type) or not callable(getattr(rule, "decide", None)):
            raise InputError(
                f"rules: {rule!r} is not a rule. Pass an object, such as MyRule(), with a method "
                "decide(self, choice)."
            )
