"""A vessel as a Mesa agent: a view of its place in the columns."""

from typing import Any

import mesa
import numpy as np

from fleetsim.agents import columns as c
from fleetsim.agents.accounts import balances
from fleetsim.scenarios.errors import InputError


class Vessel(mesa.Agent):  # type: ignore[misc]
    """One vessel in the fishery. Subclass it and override `decide` to give it a mind of your own.

    The model makes vessels as they enter and removes them as they leave. A subclass that needs
    state of its own passes its arguments on: `def __init__(self, *args)`.
    """

    def __init__(self, model: Any, fleet: str, number: int) -> None:
        super().__init__(model)
        self.unique_id = number
        self.fleet = fleet
        self.planned = False  # what its fleet's rule would have it do this month
        self._vessels: c.Vessels = model._vessels
        self._index: int = model._fleet_index[fleet]
        self._parting: Any = None  # its columns when it left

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
        return float(self._columns()[c.SKILL])

    @property
    def expected_gain(self) -> float:
        """What it expects fishing this month to pay beyond its costs, in money."""
        return float(self._columns()[c.EXPECTED_GAIN])

    @property
    def expected_rent(self) -> float:
        """What its owner expected a year to pay at the last review, in money; 0 before one."""
        return float(self._columns()[c.EXPECTED_RENT])

    @property
    def fished(self) -> bool:
        """Whether it fished in the latest month."""
        return bool(self._columns()[c.ACTIVITY])

    @property
    def trips(self) -> float:
        """Trips in the year so far."""
        return float(self._columns()[c.TRIPS])

    @property
    def landings(self) -> float:
        """Weight landed in the year so far."""
        return float(self._columns()[c.LANDINGS])

    @property
    def revenue(self) -> float:
        """Revenue in the year so far."""
        return float(self._columns()[c.REVENUE])

    @property
    def rent(self) -> float:
        """Rent in the year so far."""
        accounts = dict(zip(c.ACCOUNT_NAMES, self._columns()[c.ACCOUNTS :], strict=True))
        return float(balances(accounts)["rent"])

    def _columns(self) -> Any:
        if self._parting is not None:
            return self._parting
        columns = self._vessels.data[0, self._index]
        numbers = columns[c.NUMBER, : self._vessels.active[0, self._index]]  # they rise
        return columns[:, np.searchsorted(numbers, self.unique_id)]
