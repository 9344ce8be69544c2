"""The monthly choice of every fleet, each by its own rule, and what vessels learn from it."""

from collections.abc import Mapping

import numpy as np

from fleetsim.agents.columns import EXPECTED_GAIN, Vessels
from fleetsim.agents.expectations import Expectations, learning_terms
from fleetsim.agents.informed import sail_informed
from fleetsim.agents.learners import Learners
from fleetsim.agents.prospects import SHARE, allow_for_mistakes, takes_and_costs
from fleetsim.agents.rules import Choice, DecisionRule
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.environment.compiling import compiled
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.schema.fleets import InformedDecision
from fleetsim.sim.grounds import Fished, Grounds
from fleetsim.sim.timeline import Era, Timeline


class Decisions:
    """`own_rules` replace the scenario's, by fleet."""

    def __init__(
        self,
        timeline: Timeline,
        vessels: Vessels,
        chance: Chance,
        own_rules: Mapping[str, DecisionRule],
    ) -> None:
        self._timeline, self._vessels, self._chance = timeline, vessels, chance
        scenario = timeline.era(0).scenario
        self._calendar = scenario.calendar
        _check_rules(own_rules, list(scenario.fleets))
        self._own_rules = own_rules
        self._own_fleets = {i: name for i, name in enumerate(scenario.fleets) if name in own_rules}
        self._expectations: Expectations | None = None
        self._enter(timeline.era(0))

    def _enter(self, era: Era) -> None:
        self._era = era
        fleets = era.scenario.fleets.values()
        learners = {
            index: (name, fleet.decision)
            for index, (name, fleet) in enumerate(era.scenario.fleets.items())
            if name not in self._own_rules and not isinstance(fleet.decision, InformedDecision)
        }
        self._learners = Learners(learners, self._chance) if learners else None
        self._forecasting = bool(learners or self._own_rules)
        self._informed = np.ones(len(fleets), dtype=np.bool_)
        self._informed[[*learners, *self._own_fleets]] = False
        self._any_informed = bool(self._informed.any())
        self._scouts = np.array([getattr(fleet.decision, "scouts", 0) for fleet in fleets])
        self._learning = learning_terms([fleet.decision for fleet in fleets])

    def decide(self, grounds: Grounds, step: int) -> Floats:
        """The share of the month that each vessel means to fish."""
        if (era := self._timeline.era(step)) is not self._era:
            self._enter(era)
        vessels = self._vessels
        chosen = vessels.blank()
        if self._forecasting:
            if self._expectations is None:
                self._expectations = Expectations(grounds.fish_for(chosen, grounds.open).rates)
            self._usual = grounds.prospect(self._expectations.usual(step), grounds.open)
            self._expectations.forecast(vessels, self._usual, self._learning, step)
            if self._learners:
                self._learners.choose(vessels, self._usual, step, chosen)
            for index, name in self._own_fleets.items():
                if grounds.terms.conditions.open[index]:
                    choice = Choice(
                        vessels, self._usual, index, name, self._calendar, step, self._chance
                    )
                    answer = _checked(self._own_rules[name].decide(choice), choice)
                    chosen[:, index] = answer * grounds.open[:, index, None]
        if self._any_informed:
            chosen = sail_informed(
                vessels, chosen, grounds.open > 0, grounds.terms.queues(self._informed),
                grounds.foresee, self._chance, step,
            )  # fmt: skip
        return chosen

    def note_gains(self, offered: Floats) -> None:
        """What informed vessels expect is what the month offers."""
        vessels = self._vessels
        takes, costs = takes_and_costs(vessels.data, vessels.active, offered)
        np.copyto(vessels.column(EXPECTED_GAIN), takes - costs, where=self._informed[:, None])

    def learn(self, grounds: Grounds, chosen: Floats, fished: Fished, step: int) -> Floats:
        """Learn from the month. Returns its prospect as each fleet's owners now see it."""
        vessels = self._vessels
        offered = hindsight = grounds.prospect(fished.rates, fished.share)
        if grounds.usual_lease is not grounds.lease:
            hindsight = grounds.prospect(fished.rates, fished.share, long_run=True)
        if self._any_informed and vessels.has_accounts:
            self.note_gains(offered)
        allow_for_mistakes(hindsight, offered, vessels.data, vessels.active, chosen, self._scouts)
        if self._forecasting:
            assert self._expectations
            seen = _see(
                hindsight, self._usual, fished.harvest.power, grounds.terms.same_catch,
                vessels.active, self._informed,
            )  # fmt: skip
            self._expectations.learn(vessels, chosen, fished.rates, seen, self._learning, step)
        return hindsight


@compiled
def _see(
    offered: Floats, usual: Floats, power: Floats, same_catch: Floats, active: Ints, informed: Flags
) -> Flags:
    """Which fleets saw the month's catch rates. For the rest, the usual prospect stands in.

    A fleet sees them in the landings of any fleet that lands the same stock. Once it has no
    vessels left, outsiders see them in test hauls, so that it can be entered again.
    """
    seen = np.zeros(power.shape, dtype=np.bool_)
    for replicate in range(power.shape[0]):
        for fleet in range(power.shape[1]):
            if not usual[replicate, fleet, SHARE]:
                continue
            sees = informed[fleet] or active[replicate, fleet] == 0
            for other in range(power.shape[1]):
                sees = sees or power[replicate, other] * same_catch[fleet, other] > 0
            seen[replicate, fleet] = sees
            for part in range(0 if sees else SHARE):
                offered[replicate, fleet, part] = usual[replicate, fleet, part]
    return seen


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
