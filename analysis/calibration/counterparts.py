"""The figure of a run that corresponds to each observation."""

from collections.abc import Callable
from typing import cast

import numpy as np
import pandas as pd

from fleetsim.analysis.calibration.observations import ALL, OF_STOCKS, RATES, SERIES
from fleetsim.environment.arrays import TINY, Floats
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.results import Panel, Results


class Counterparts:
    def __init__(self, observations: pd.DataFrame, scenario: Scenario) -> None:
        self._size, self._scenario = len(observations), scenario
        self._steps = observations["step"].to_numpy()
        self._series = [
            (cast(tuple[str, ...], key), rows)
            for key, rows in observations.groupby(SERIES).indices.items()
        ]

    def mean(self, results: Results) -> Floats:
        """Over replicates. A catch rate is all their landings over all their effort."""
        values = np.empty(self._size)
        for (quantity, period, *whose), rows in self._series:

            def figure(panel: Panel, name: str, items: Floats, period: str = period) -> Floats:
                if period == "year" and name != "months_fished":
                    return np.asarray((panel.yearly[name] @ items).mean(axis=0))
                monthly = panel.monthly[name] @ items / len(results.replicates)
                return np.asarray(monthly if period == "month" else monthly.reshape(-1, 12).max(1))

            steps = self._steps[rows] // (12 if period == "year" else 1)
            values[rows] = self._of(results, quantity, whose, figure)[steps]
        return values

    def spread(self, results: Results) -> Floats:
        """(2, observations): the 5th and 95th percentiles, where runs keep each replicate's."""
        values = np.full((2, self._size), np.nan)
        for (quantity, period, *whose), rows in self._series:
            if period == "year" and quantity != "active_vessels":
                yearly = self._of(results, quantity, whose, lambda p, n, at: p.yearly[n] @ at)
                values[:, rows] = np.percentile(yearly[:, self._steps[rows] // 12], [5, 95], axis=0)
        return values

    def _of(
        self,
        results: Results,
        quantity: str,
        whose: list[str],
        figure: Callable[[Panel, str, Floats], Floats],
    ) -> Floats:
        """`figure` sums a panel's column over the items that are flagged."""
        (fleet, stock, activity), scenario = whose, self._scenario
        stocks = np.array([stock in (ALL, name) for name in scenario.stocks], dtype=float)
        fleets = np.array([fleet in (ALL, name) for name in scenario.fleets], dtype=float)
        if quantity in RATES:
            landings = self._of(results, "landings", whose, figure)
            return landings / (self._of(results, RATES[quantity], whose, figure) + TINY)
        if quantity in OF_STOCKS:
            return figure(results.stocks, quantity, stocks)
        name = "months_fished" if quantity == "active_vessels" else quantity
        if activity != ALL:
            own = [fleet in (ALL, a.fleet) and a.name == activity for a in scenario.activities()]
            return figure(results.by_activity, name, np.array(own, dtype=float))
        if quantity in ("landings", "revenue"):
            return figure(results.catches, name, np.kron(stocks, fleets))
        return figure(results.fleets, name, fleets)
