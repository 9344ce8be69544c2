"""The figure of a run that corresponds to each observation."""

from collections.abc import Callable, Iterator
from typing import cast

import numpy as np
import pandas as pd

from fleetsim.analysis.calibration.observations import OF_STOCKS, RATES, SERIES
from fleetsim.analysis.calibration.subjects import ALL
from fleetsim.environment.arrays import TINY, Floats, Ints
from fleetsim.scenarios.changes import scenarios_in_force
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import numbers_in, value_at
from fleetsim.sim.results import Panel, Results


class Counterparts:
    def __init__(self, observations: pd.DataFrame, scenario: Scenario) -> None:
        self._size, self._scenario = len(observations), scenario
        self._steps = observations["step"].to_numpy()
        self._series = [
            (cast(tuple[str, ...], key), np.asarray(rows))
            for key, rows in observations.groupby(SERIES).indices.items()
        ]

    def mean(self, results: Results) -> Floats:
        """Over replicates. A catch rate is all their landings over all their effort."""
        values = np.empty(self._size)
        for quantity, period, whose, landers, rows in self._parts(results.scenario):

            def figure(panel: Panel, name: str, items: Floats, period: str = period) -> Floats:
                if period == "year" and name != "months_fished":
                    return np.asarray((panel.yearly[name] @ items).mean(axis=0))
                monthly = panel.monthly[name] @ items / len(results.replicates)
                return np.asarray(monthly if period == "month" else monthly.reshape(-1, 12).max(1))

            steps = self._steps[rows] // (12 if period == "year" else 1)
            values[rows] = self._of(results, quantity, whose, landers, figure)[steps]
        return values

    def spread(self, results: Results) -> Floats:
        """(2, observations): the 5th and 95th percentiles, where runs keep each replicate's."""
        values = np.full((2, self._size), np.nan)
        for quantity, period, whose, landers, rows in self._parts(results.scenario):
            if period == "year" and quantity != "active_vessels":
                yearly = self._of(
                    results, quantity, whose, landers, lambda p, n, at: p.yearly[n] @ at
                )
                values[:, rows] = np.percentile(yearly[:, self._steps[rows] // 12], [5, 95], axis=0)
        return values

    def _parts(self, scenario: Scenario) -> Iterator[tuple[str, str, list[str], Floats, Ints]]:
        """Each series' rows, split where the activities that can land its stock change."""
        for (quantity, period, *whose), rows in self._series:
            if whose[1] == ALL or quantity in ("landings", "revenue", *OF_STOCKS):
                yield quantity, period, whose, np.ones(len(scenario.activities())), rows
                continue
            able, steps = _landers(scenario, whose[1]), self._steps[rows]
            if period == "year":
                able, steps = able.reshape(scenario.years, 12, -1).max(axis=1), steps // 12
            for landers in np.unique(able[steps], axis=0):
                yield quantity, period, whose, landers, rows[(able[steps] == landers).all(axis=1)]

    def _of(
        self,
        results: Results,
        quantity: str,
        whose: list[str],
        landers: Floats,
        figure: Callable[[Panel, str, Floats], Floats],
    ) -> Floats:
        """`figure` sums a panel's column over the items that are flagged."""
        (fleet, stock, activity), scenario = whose, self._scenario
        stocks = np.array([stock in (ALL, name) for name in scenario.stocks], dtype=float)
        fleets = np.array([fleet in (ALL, name) for name in scenario.fleets], dtype=float)
        if quantity in RATES:
            landings = self._of(results, "landings", whose, landers, figure)
            return landings / (self._of(results, RATES[quantity], whose, landers, figure) + TINY)
        if quantity in OF_STOCKS:
            return figure(results.stocks, quantity, stocks)
        name = "months_fished" if quantity == "active_vessels" else quantity
        if quantity in ("landings", "revenue") and activity == ALL:
            return figure(results.catches, name, np.kron(stocks, fleets))
        every = scenario.activities()
        own = landers * [fleet in (ALL, a.fleet) and activity in (ALL, a.name) for a in every]
        if quantity == "vessels":
            theirs = {each.fleet for each, counts in zip(every, own, strict=True) if counts}
            return figure(
                results.fleets, name, np.array([f in theirs for f in scenario.fleets], float)
            )
        return figure(results.by_activity, name, own)


def _landers(scenario: Scenario, stock: str) -> Floats:
    """(months, activities): 1 where the gear catches the stock, and some of that is kept."""
    calendar = scenario.calendar
    able = np.zeros((calendar.steps, len(scenario.activities())))
    stretches = scenarios_in_force(scenario)
    ends = [*(first for first, _ in stretches[1:]), calendar.steps]
    for (first, dated), end in zip(stretches, ends, strict=True):
        for place, activity in enumerate(dated.activities()):
            if (gear := activity.gear.get(stock)) and any(numbers_in(gear.kept)):
                rates = (value_at(gear.catchability, calendar, s) for s in range(first, end))
                able[first:end, place] = [rate > 0 for rate in rates]
    return able
