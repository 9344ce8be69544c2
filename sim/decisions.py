"""The monthly choice of every fleet, each by its own rule, and what vessels learn from it."""

from collections.abc import Mapping

import numpy as np

from fleetsim.agents.forecasts import Forecasts, learning_of
from fleetsim.agents.gains import Returns, revenues_and_costs
from fleetsim.agents.informed import sail_informed
from fleetsim.agents.learners import choose, learners_of
from fleetsim.agents.memory import SharesFished, shares_fished
from fleetsim.agents.register import Register
from fleetsim.agents.rules import Choice, DecisionRule
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.environment.compiling import cells, compiled
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.sim.fishing import Fished, FishingMonth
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
        self._learning = learning_of(decisions)
        self._informed = np.array([decision.rule == "informed" for decision in decisions])
        self._informed[list(self._own_fleets)] = False
        self._any_informed, self._any_forecast = self._informed.any(), not self._informed.all()

    def decide(self, fishing: FishingMonth, step: int) -> Floats:
        """The share of the month that each vessel means to fish."""
        if (era := self._timeline.era(step)) is not self._era:
            self._enter(era)
        register, chosen, is_open = self._register, self._register.blank(), fishing.open > 0
        if self._any_forecast:
            if self._forecasts is None:
                self._forecasts = Forecasts(register, fishing.fish_for(chosen, fishing.open).rates)
            self._usual = usual = fishing.returns(self._forecasts.usual(step))
            choose(
                register.vessels, register.columns["surprise"], register.habits[step % 12], usual,
                self._forecasts.lasting(self._learning, step), is_open, self._learners, step,
                register.columns["expected_gain"], chosen,
            )  # fmt: skip
            for index, name in self._own_fleets.items():
                if fishing.conditions.open[index]:
                    choice = Choice(
                        register, usual, index, name, self._calendar, step, self._chance
                    )
                    answer = _checked(self._own_rules[name].decide(choice), choice)
                    chosen[:, register.of_fleet(index)] = answer * is_open[:, index, None]
        if self._any_informed:
            gears = np.where(self._informed, fishing.conditions.gears, -1)
            chosen = sail_informed(
                register,
                chosen,
                is_open & self._informed,
                gears,
                fishing.foresee,
                self._chance,
                step,
            )
        return chosen

    def note_gains(self, returns: Returns[Floats]) -> None:
        """What informed vessels expect is what the month pays."""
        register = self._register
        revenues, costs = revenues_and_costs(register.vessels, returns)
        informed = self._informed[register.fleet]
        np.subtract(revenues, costs, out=register.columns["expected_gain"], where=informed)

    def learn(
        self, fishing: FishingMonth, chosen: Floats, fished: Fished, step: int
    ) -> tuple[Returns[Floats], SharesFished]:
        """Learn from the month. Returns it as each fleet's owners will remember it."""
        vessels, scouts = self._register.vessels, self._learners.scouts
        returns = fishing.returns(fished.rates)
        if self._any_informed and self._register.has_accounts:
            self.note_gains(returns)
        shares = shares_fished(vessels, chosen, returns, fished.share, scouts)
        if fishing.usual_lease:
            returns = fishing.returns(fished.rates, long_run=True)
        if self._any_forecast:
            assert self._forecasts
            seen, unseen = np.empty((2, *fishing.open.shape), dtype=np.bool_)
            news = fished.harvest.power, fished.conditions.lands_alike, self._register.active
            any_unseen = _who_sees(*news, self._informed, fishing.open, seen, unseen)
            self._forecasts.learn(chosen, fished.rates, seen, self._learning, step)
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
    vessels: Ints,
    informed: Flags,
    is_open: Floats,
    seen: Flags,
    unseen: Flags,
) -> int:
    """An open fleet sees its catch rates in the landings of any fleet that lands the same stock.

    Once it has no vessels left, outsiders see them in test hauls, so that it can be entered again.
    """
    missed = 0
    for replicate, fleet in cells(power.shape):
        at = replicate, fleet
        sees = informed[fleet] | (vessels[at] == 0)
        for other in range(len(informed)):
            sees |= power[replicate, other] * lands_alike[fleet, other] > 0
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


def _checked(answer: object, choice: Choice) -> Floats:
    present = choice.present
    try:
        shares = np.where(present, np.broadcast_to(np.asarray(answer, float), present.shape), 0.0)
    except (TypeError, ValueError):
        shares = np.array(np.nan)
    if not ((shares >= 0) & (shares <= 1)).all():
        raise InputError(
            f"rules: the answer for fleet '{choice.fleet}' in {choice.month} of year {choice.year} "
            "does not fit. Return true, false or a share from 0 to 1, once or for each vessel."
        )
    return shares
