"""The monthly choice of vessels that know only what has been landed."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.agents.columns import EXPECTED_GAIN, HABIT, NO_HABIT, SKILL, Vessels
from fleetsim.agents.prospects import month_cost, takes_and_costs
from fleetsim.environment.arrays import Flags, Floats, Ints, compiled
from fleetsim.environment.chance import Chance, Keys, branch, uniform
from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.schema.fleets import AdaptiveDecision, LogitDecision


class Choice:
    """What one fleet's vessels know as they choose whether to fish this month.

    Arrays are (replicates, places). Only the places that are `present` hold a vessel, and a
    rule's answer for the others is ignored.
    """

    def __init__(
        self,
        vessels: Vessels,
        usual: Floats,
        index: int,
        fleet: str,
        calendar: Calendar,
        step: int,
        chance: Chance,
    ) -> None:
        self._vessels, self._usual, self._index = vessels, usual, index
        self._calendar, self._chance = calendar, chance
        self.fleet = fleet
        self.step = step

    @property
    def year(self) -> int:
        """The fishing year."""
        return self._calendar.year(self.step)

    @property
    def month(self) -> str:
        """The month's three-letter name."""
        return self._calendar.month(self.step)

    @property
    def present(self) -> Flags:
        """Which places hold a vessel."""
        return self._vessels.present()[:, self._index]

    @property
    def skill(self) -> Floats:
        """Each vessel's multiplier on catchability."""
        return self._column(SKILL)

    @property
    def expected_gain(self) -> Floats:
        """Forecast margin less opportunity cost from fishing all month, after any transfers."""
        return self._column(EXPECTED_GAIN)

    @property
    def costs(self) -> Floats:
        """Trip and opportunity costs of fishing all month."""
        costs = takes_and_costs(self._vessels.data, self._vessels.active, self._usual)[1]
        return costs[:, self._index]

    @property
    def fished_last_year(self) -> Flags:
        """Whether each vessel chose to fish when this month last brought landings."""
        return self._column(HABIT + self.step % 12) > 0

    def draws(self) -> Floats:
        """A uniform random number for each vessel, from the run's seed."""
        return self._chance.uniforms(f"choice:{self.fleet}", self._vessels.data.shape[3], self.step)

    def _column(self, index: int) -> Floats:
        return self._vessels.column(index)[:, self._index].copy()


class DecisionRule(Protocol):
    """A monthly rule. Pass your own to `run` as `rules={fleet: rule}`."""

    def decide(self, choice: Choice) -> ArrayLike:
        """For each vessel: whether it fishes, or the share of the month that it does."""


class ForecastRule:
    """The adaptive and logit rules, which differ in how a gain becomes a chance of sailing."""

    def __init__(self, decision: AdaptiveDecision | LogitDecision) -> None:
        self._logit = isinstance(decision, LogitDecision)
        self._scale = decision.noise if isinstance(decision, LogitDecision) else decision.inertia
        self._scouts = decision.scouts

    def decide(self, choice: Choice) -> Floats:
        vessels = choice._vessels
        return _choose(
            vessels.data, vessels.active, choice._usual, choice._index, choice.step,
            choice._chance.keys(f"choice:{choice.fleet}"), self._logit, self._scale, self._scouts,
        )  # fmt: skip


@compiled
def _choose(
    data: Floats,
    active: Ints,
    usual: Floats,
    fleet: int,
    step: int,
    keys: Keys,
    logit: bool,
    scale: float,
    scouts: int,
) -> Floats:
    chosen = np.zeros((data.shape[0], data.shape[3]))
    for replicate in range(data.shape[0]):
        columns, sails = data[replicate, fleet], chosen[replicate]
        _, _, trip_cost, opportunity_cost, _ = usual[replicate, fleet]
        key, count, habits = (
            branch(keys[replicate], step),
            active[replicate, fleet],
            HABIT + step % 12,
        )
        sailing = 0
        for place in range(count):
            gain, draw = columns[EXPECTED_GAIN, place], uniform(key, place)
            stake = scale * abs(month_cost(trip_cost, opportunity_cost, columns, place))
            if logit:
                goes = gain >= stake * np.log(draw / (1 - draw))
            else:
                habit = columns[habits, place]
                reconsiders = (habit == NO_HABIT) | (abs(gain) >= draw * stake)
                goes = gain >= 0 if reconsiders else habit > 0
            sails[place] = goes
            sailing += goes
        for _ in range(min(scouts, count) - sailing):
            sails[_most_hopeful_in_port(columns[EXPECTED_GAIN], sails, count)] = 1.0
    return chosen


@compiled
def _most_hopeful_in_port(gains: Any, sails: Any, count: int) -> int:
    best = -1
    for place in range(count):
        if not sails[place] and (best < 0 or gains[place] > gains[best]):
            best = place
    return best
