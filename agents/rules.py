"""The monthly choice of vessels that know only what has been landed."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.agents.columns import EXPECTED_GAIN, HABITS, SKILL, Vessels
from fleetsim.agents.prospects import month_cost, parts_of, takes_and_costs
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
        return (self._column(HABITS).astype(np.int64) >> self.step % 12) & 1 > 0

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
        logit = isinstance(decision, LogitDecision)
        self._choose = _choose_by_logit if logit else _choose_by_habit
        self._scale = decision.noise if isinstance(decision, LogitDecision) else decision.inertia
        self._scouts = decision.scouts

    def decide(self, choice: Choice) -> Floats:
        vessels = choice._vessels
        return self._choose(
            vessels.data, vessels.active, choice._usual, choice._index, choice.step,
            choice._chance.keys(f"choice:{choice.fleet}"), self._scale, self._scouts,
        )  # fmt: skip


@compiled
def _choose_by_habit(
    data: Floats, active: Ints, usual: Floats, fleet: int, step: int, keys: Keys,
    inertia: float, scouts: int,
) -> Floats:  # fmt: skip
    chosen = np.zeros((data.shape[0], data.shape[3]))
    for replicate in range(data.shape[0]):
        columns, sails = data[replicate, fleet], chosen[replicate]
        _, _, trip_cost, opportunity_cost = parts_of(usual, replicate, fleet)
        key, count, sailing = branch(keys[replicate], step), active[replicate, fleet], 0
        for place in range(count):
            gain = columns[EXPECTED_GAIN, place]
            stake = inertia * abs(month_cost(trip_cost, opportunity_cost, columns, place))
            habit = np.int64(columns[HABITS, place]) >> step % 12
            # Written without branches, which random choices would defeat.
            keeps = (habit & (1 << 12) != 0) & (abs(gain) < uniform(key, place) * stake)
            goes = (keeps & (habit & 1 == 1)) | ((not keeps) & (gain >= 0))
            sails[place] = goes
            sailing += goes
        for _ in range(min(scouts, count) - sailing):
            sails[_most_hopeful_in_port(columns, sails, count)] = 1.0
    return chosen


@compiled
def _choose_by_logit(
    data: Floats, active: Ints, usual: Floats, fleet: int, step: int, keys: Keys,
    noise: float, scouts: int,
) -> Floats:  # fmt: skip
    chosen = np.zeros((data.shape[0], data.shape[3]))
    for replicate in range(data.shape[0]):
        columns, sails = data[replicate, fleet], chosen[replicate]
        _, _, trip_cost, opportunity_cost = parts_of(usual, replicate, fleet)
        key, count = branch(keys[replicate], step), active[replicate, fleet]
        for place in range(count):
            stake = noise * abs(month_cost(trip_cost, opportunity_cost, columns, place))
            draw = uniform(key, place)
            sails[place] = columns[EXPECTED_GAIN, place] >= stake * np.log(draw / (1 - draw))
        for _ in range(min(scouts, count) - int(sails.sum())):
            sails[_most_hopeful_in_port(columns, sails, count)] = 1.0
    return chosen


@compiled
def _most_hopeful_in_port(columns: Floats, sails: Floats, count: int) -> int:
    best, most = 0, -np.inf
    for place in range(count):
        if columns[EXPECTED_GAIN, place] > most and not sails[place]:
            best, most = place, columns[EXPECTED_GAIN, place]
    return best
