"""What a monthly rule of the user's own sees, and what it must answer."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.agents.columns import EXPECTED_GAIN, HABITS, SKILL, Vessels
from fleetsim.agents.prospects import takes_and_costs
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.calendar import Calendar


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
