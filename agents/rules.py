"""What a monthly rule of the user's own sees, and what it must answer."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.agents.gains import Returns, revenues_and_costs
from fleetsim.agents.register import Register
from fleetsim.agents.state import FISHED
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
        register: Register,
        usual: Returns[Floats],
        index: int,
        fleet: str,
        calendar: Calendar,
        step: int,
        chance: Chance,
    ) -> None:
        self._register, self._usual, self._places = register, usual, register.of_fleet(index)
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
        return self._own(self._register.present())

    @property
    def skill(self) -> Floats:
        """Each vessel's multiplier on catchability."""
        return self._own(self._register.vessels.skill)

    @property
    def expected_gain(self) -> Floats:
        """Forecast margin less opportunity cost from fishing all month, after any transfers."""
        return self._own(self._register.columns["expected_gain"])

    @property
    def costs(self) -> Floats:
        """Trip and opportunity costs of fishing all month."""
        return self._own(revenues_and_costs(self._register.vessels, self._usual)[1])

    @property
    def fished_last_year(self) -> Flags:
        """Whether each vessel chose to fish when this month last brought landings."""
        return self._own(self._register.habits[self.step % 12] == FISHED)

    def draws(self) -> Floats:
        """A uniform random number for each vessel, from the run's seed."""
        count = self._places.stop - self._places.start
        return self._chance.uniforms(f"choice:{self.fleet}", count, self.step)

    def _own(self, values: np.ndarray) -> np.ndarray:
        return values[:, self._places].copy()


class DecisionRule(Protocol):
    """A monthly rule. Pass your own to `run` as `rules={fleet: rule}`."""

    def decide(self, choice: Choice) -> ArrayLike:
        """For each vessel: whether it fishes, or the share of the month that it does."""
