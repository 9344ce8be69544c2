"""A vessel as a Mesa agent: a view of its place in the register."""

from typing import Any

import mesa
import numpy as np

from fleetsim.agents.accounts import Accounts, balances
from fleetsim.agents.register import Register
from fleetsim.scenarios.errors import InputError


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
        self.planned_activity: str | None = None  # and in which activity
        self._register: Register = model._register
        self._activities = self._register.activity_names[list(model.fishery.fleets).index(fleet)]
        self._parting: dict[str, Any] | None = None  # its values when it left

    def decide(self) -> bool | str:
        """Whether to fish this month, or the name of the activity to take.

        True takes the planned activity, or else the best. Called only when its fleet may fish.
        """
        return self.planned

    def remove(self) -> None:
        """Called by the model when the vessel leaves."""
        if self._parting is None and self.model.running:
            raise InputError(
                f"Vessel {self.unique_id} cannot be removed during a run: its owner decides when "
                "it leaves. Return False from decide() to keep it in port."
            )
        super().remove()

    @property
    def skill(self) -> float:
        """Its multiplier on catchability."""
        return self._value("skill")

    @property
    def expected_gains(self) -> dict[str, float]:
        """What it expects each open activity to pay this month beyond its costs, in money."""
        gains = zip(self._activities, self._values("expected_gain").tolist(), strict=False)
        return {name: gain for name, gain in gains if gain > -np.inf}

    @property
    def expected_gain(self) -> float:
        """The greatest of those."""
        return max(self.expected_gains.values(), default=0.0)

    @property
    def expected_rent(self) -> float:
        """What its owner expected a year to pay at the last review, in money; 0 before one."""
        return self._value("expected_rent")

    @property
    def fished(self) -> bool:
        """Whether it fished in the latest month."""
        return bool(self._value("fished"))

    @property
    def activity(self) -> str | None:
        """What it spent most of the latest month on; None if it stayed in port."""
        return self._activities[int(self._values("fished").argmax())] if self.fished else None

    @property
    def trips(self) -> float:
        """Trips in the year so far."""
        return self._value("trips")

    @property
    def landings(self) -> float:
        """Weight landed in the year so far."""
        return self._value("landings")

    @property
    def revenue(self) -> float:
        """Revenue in the year so far."""
        return self._value("revenue")

    @property
    def rent(self) -> float:
        """Rent in the year so far."""
        accounts: dict[str, Any] = {name: self._value(name) for name in Accounts._fields}
        return float(balances(accounts)["rent"])

    def _value(self, name: str) -> float:
        return float(self._values(name).sum())

    def _values(self, name: str) -> Any:
        """One, or one for each option."""
        if self._parting is not None:
            return self._parting[name]
        return self._register.columns[name][..., 0, self._register.place_of(self.unique_id)]
