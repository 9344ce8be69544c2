"""A vessel as a Mesa agent: a view of its place in the register."""

from typing import Any

import mesa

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
        self.planned = False  # what its fleet's rule would have it do this month
        self._register: Register = model._register
        self._parting: dict[str, Any] | None = None  # its values when it left

    def decide(self) -> bool:
        """Whether to fish this month. Called only when its fleet may fish."""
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
    def expected_gain(self) -> float:
        """What it expects fishing this month to pay beyond its costs, in money."""
        return self._value("expected_gain")

    @property
    def expected_rent(self) -> float:
        """What its owner expected a year to pay at the last review, in money; 0 before one."""
        return self._value("expected_rent")

    @property
    def fished(self) -> bool:
        """Whether it fished in the latest month."""
        return bool(self._value("fished"))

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
        if self._parting is not None:
            return float(self._parting[name])
        return float(self._register.columns[name][0, self._register.place_of(self.unique_id)])
