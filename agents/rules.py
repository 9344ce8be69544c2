"""What a rule of the user's own sees, and what it must answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.agents.gains import Returns, revenues_and_costs
from fleetsim.agents.register import Register
from fleetsim.agents.state import FISHED, activities, is_allowed
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.errors import InputError, suggest


class Choice:
    """What one fleet's vessels know as they choose what to do this month.

    Arrays are (replicates, places). Only the places that are `present` hold a vessel, and a
    rule's answer for the others is ignored. `activities` names those that are open.
    """

    def __init__(
        self,
        register: Register,
        usual: Returns[Floats],
        is_open: Flags,
        index: int,
        fleet: str,
        calendar: Calendar,
        step: int,
        chance: Chance,
    ) -> None:
        self._register, self._usual, self._places = register, usual, register.of_fleet(index)
        self._index, self._calendar, self._chance = index, calendar, chance
        own = np.asarray(is_open[:, activities(register.layout, index)].any(axis=0))
        names = enumerate(register.activity_names[index])
        self._options = {name: option for option, name in names if own[option]}
        options = np.arange(register.options)[:, None, None]
        may_take = register.by_option(is_open) & is_allowed(register.vessels.barred, options)
        self._open = may_take[..., self._places]
        self.activities = tuple(self._options)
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
    def expected_gains(self) -> dict[str, Floats]:
        """By activity: forecast margin less opportunity cost of a month, after any transfers.

        Minus infinity where it is closed, or where the vessel lacks its permit or licence.
        """
        return {name: self._gains()[option] for name, option in self._options.items()}

    @property
    def expected_gain(self) -> Floats:
        """That of the best open activity."""
        return self._of_best(self._register.columns["expected_gain"])

    @property
    def costs(self) -> Floats:
        """Trip and opportunity costs of fishing all month, in the best open activity."""
        return self._of_best(revenues_and_costs(self._register.vessels, self._usual)[1])

    @property
    def fished_last_year(self) -> Flags:
        """Whether each vessel chose to fish when this month last brought landings."""
        return self._own(self._register.habits[self.step % 12] >= FISHED)

    def draws(self) -> Floats:
        """A uniform random number for each vessel, from the run's seed."""
        count = self._places.stop - self._places.start
        return self._chance.uniforms(f"choice:{self.fleet}", count, self.step)

    def _own(self, values: np.ndarray) -> np.ndarray:
        return values[..., self._places].copy()

    def _gains(self) -> Floats:
        return np.where(self._open, self._own(self._register.columns["expected_gain"]), -np.inf)

    def _of_best(self, values: Floats) -> Floats:
        return np.take_along_axis(self._own(values), self._gains().argmax(axis=0)[None], 0)[0]  # type: ignore[no-any-return]

    def _read(self, answer: object) -> Floats:
        """A rule's answer, as the share of the month for each option."""
        names = self._register.activity_names[self._index]
        where = f"rules: the answer for fleet '{self.fleet}' in {self.month} of year {self.year}"
        named = {answer: True} if isinstance(answer, str) else answer
        shares = np.zeros(self._open.shape)
        for name in named.keys() - names if isinstance(named, Mapping) else ():
            raise InputError(f"{where} names no activity '{name}'. {suggest(str(name), names)}")
        try:
            if isinstance(named, Mapping):
                for name, share in named.items():
                    shares[names.index(name)] = np.asarray(share, dtype=float)
            else:
                best = self._gains().argmax(axis=0) == np.arange(len(shares))[:, None, None]
                shares = best * np.broadcast_to(np.asarray(answer, dtype=float), shares.shape[1:])
        except (TypeError, ValueError):
            shares[:] = np.nan
        shares = np.where(self.present, shares, 0.0)
        if not ((shares >= 0).all() and (shares.sum(axis=0) <= 1 + 1e-12).all()):
            by_name = " Shares by activity must add up to 1 or less." * isinstance(named, Mapping)
            raise InputError(
                f"{where} does not fit. Return true, false or a share from 0 to 1, once or for "
                f"each vessel.{by_name}"
            )
        return np.asarray(shares * self._open)


class DecisionRule(Protocol):
    """A monthly rule. Pass your own to `run` as `rules={fleet: rule}`."""

    def decide(self, choice: Choice) -> ArrayLike | Mapping[str, ArrayLike]:
        """For each vessel: whether it fishes, or the share of the month that it does.

        It then takes the open activity from which it expects most. To choose for it, return an
        activity's name, or such an answer for each of several, as in {"crab": a, "shrimp": ~a}.
        """


@dataclass(frozen=True)
class Review:
    """What an entry rule is told. Arrays have a value for each owner, in or out, of a batch."""

    fleet: str
    year: int  # that in which the moves take effect
    replicate: Ints
    inside: Flags
    expected_rent: Floats  # a year, as `entry.expectations` has the owner work it out
    threshold: Floats  # the annuity of the scrap value if it is inside, or else of the sunk cost
    skill: Floats
    draw: Floats  # between 0 and 1, and the same in any batch


class EntryRule(Protocol):
    """Give one in `rules`, alone or as an object that also has `decide`."""

    def enter_or_stay(self, review: Review) -> Flags | bool:
        """For each owner: whether it wants to be in the fishery."""
