"""A vessel as a Mesa agent: a view of its place in the register.

A subclass may use any name that the first release did not. So a later attribute must be a
`_later_property`, and the model reads the vessel's `View` and never those.
"""

from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from fleetsim.agents.accounts import Accounts, balances
from fleetsim.agents.register import Register
from fleetsim.scenarios.errors import InputError


class _GivingWay(property):
    """A property that gives way to an attribute of the same name, once a vessel is given one."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, vessel: Any, owner: type | None = None) -> Any:
        if vessel is not None and self._name in vars(vessel):
            return vars(vessel)[self._name]
        return super().__get__(vessel, owner)

    def __set__(self, vessel: Any, value: Any) -> None:
        vars(vessel)[self._name] = value

    def __delete__(self, vessel: Any) -> None:
        del vars(vessel)[self._name]


if TYPE_CHECKING:
    from builtins import property as _later_property
else:
    _later_property = _GivingWay


class View:
    """One vessel's values in the register."""

    def __init__(self, register: Register, fleet: int, number: int) -> None:
        self._register, self._number = register, number
        self.activities = register.activity_names[fleet]
        self.planned: str | None = None
        self.parting: dict[str, Any] | None = None  # its values when it left

    @staticmethod
    def of(vessel: "Vessel") -> "View":
        view: View = vars(vessel)["_Vessel__view"]
        return view

    def values(self, name: str) -> Any:
        """One, or one for each option."""
        if self.parting is not None:
            return self.parting[name]
        return self._register.columns[name][..., 0, self._register.place_of(self._number)]

    def total(self, name: str) -> float:
        return float(self.values(name).sum())

    def expected_gains(self) -> dict[str, float]:
        gains = zip(self.activities, self.values("expected_gain").tolist(), strict=False)
        return {name: gain for name, gain in gains if gain > -np.inf}


class Vessel(mesa.Agent):  # type: ignore[misc]
    """One vessel in the fishery. Subclass it and override `decide` to give it a mind of your own.

    The model makes vessels as they enter and removes them as they leave. An owner who comes back
    is the same object. A subclass that needs state of its own passes its arguments on:
    `def __init__(self, *args)`.
    """

    def __init__(self, model: Any, fleet: str, number: int) -> None:
        super().__init__(model)
        self.unique_id = number
        self.fleet = fleet
        self.planned = False  # whether its fleet's rule would have it fish this month
        self.__view = View(model._register, list(model.fishery.fleets).index(fleet), number)

    def decide(self) -> bool | str:
        """Whether to fish this month, or the name of the activity to take.

        True takes the planned activity, or else the best. Called only when its fleet may fish.
        """
        return self.planned

    def decide_to_leave(self, planned: bool) -> bool:
        """Whether to leave the fishery, at a review. `planned` is what its fleet's rule says."""
        return planned

    def remove(self) -> None:
        """Called by the model when the vessel leaves."""
        if self.__view.parting is None and self.model.running:
            raise InputError(
                f"Vessel {self.unique_id} cannot be removed during a run: its owner decides when "
                "it leaves. Override decide_to_leave(), or return False from decide() to "
                "keep it in port."
            )
        super().remove()

    @property
    def skill(self) -> float:
        """Its multiplier on catchability."""
        return self.__view.total("skill")

    @_later_property
    def planned_activity(self) -> str | None:
        """The activity that its fleet's rule would have it take this month; None for port."""
        return self.__view.planned

    @_later_property
    def expected_gains(self) -> dict[str, float]:
        """What it expects each open activity to pay this month beyond its costs, in money."""
        return self.__view.expected_gains()

    @property
    def expected_gain(self) -> float:
        """The greatest of those."""
        return max(self.__view.expected_gains().values(), default=0.0)

    @property
    def expected_rent(self) -> float:
        """What its owner expected a year to pay at the last review, in money; 0 before one."""
        return self.__view.total("expected_rent")

    @property
    def fished(self) -> bool:
        """Whether it fished in the latest month."""
        return bool(self.__view.total("fished"))

    @_later_property
    def activity(self) -> str | None:
        """What it spent most of the latest month on; None if it stayed in port."""
        fished = self.__view.values("fished")
        return self.__view.activities[int(fished.argmax())] if fished.any() else None

    @property
    def trips(self) -> float:
        """Trips in the year so far."""
        return self.__view.total("trips")

    @property
    def landings(self) -> float:
        """Weight landed in the year so far."""
        return self.__view.total("landings")

    @property
    def revenue(self) -> float:
        """Revenue in the year so far."""
        return self.__view.total("revenue")

    @property
    def rent(self) -> float:
        """Rent in the year so far."""
        accounts: dict[str, Any] = {name: self.__view.total(name) for name in Accounts._fields}
        return float(balances(accounts)["rent"])
