"""A cap on the share of a quota that one vessel may land in a year.

It is dealt out in monthly rations, so that it passes through `skill_limit` to every monthly rule,
bid and expected rent. A ration that is not used is lost.
"""

import numpy as np

from fleetsim.agents.memory import Months
from fleetsim.environment.arrays import TINY, Flags, Floats
from fleetsim.environment.conditions import Conditions
from fleetsim.sim.fishing import Ration
from fleetsim.sim.policies.controls import Allowance
from fleetsim.sim.timeline import Timeline


class UseCap:
    """`limit` is (replicates,): that of the whole quota, for the year."""

    def __init__(self, quota: Allowance, share: float) -> None:
        self._name, self._steps, self._stocks = quota.name, quota.steps, quota.stocks
        self._activities, self._share = quota.activities, share
        self._years: dict[int, tuple[Flags, Floats]] = {}

    def ration(self, limit: Floats, timeline: Timeline, step: int) -> Ration:
        binds, parts = (each[step % 12] for each in self._year(timeline, step))
        return Ration(self._name, binds, self._stocks, self._share * limit[:, None] * parts)

    def skill_limits(self, limit: Floats, timeline: Timeline, past: Months, index: int) -> Floats:
        """Those of the remembered months, had they had the rations of this `limit`.

        A race before the quota may have cut them short, and the cap is then spread over what was
        open. `index` is the quota's place among the quotas.
        """
        rows, fleet_of = len(past.shares.open), timeline.conditions(past.seen).fleet_of
        age, window = (past.seen - 1 - np.arange(rows)) % rows, past.windows[fleet_of]
        steps = past.seen - 1 - age
        binds, parts = (each[steps % 12, None] for each in self._year(timeline, past.seen))
        before = (steps < self._steps.start)[:, None, None]
        time = np.where(before, _fleets_most(past.shares.open * binds, fleet_of), 1.0)
        counted = (age[:, None, None] < window) * 12 / np.maximum(window, 1)
        whole = np.cumsum(counted * parts * time, axis=0)[-1]
        rations = self._share * limit[:, None] * parts / np.where(whole > 0, whole, 1.0)
        return np.where(binds, rations / (past.needs[index] + TINY), np.inf)

    def _year(self, timeline: Timeline, step: int) -> tuple[Flags, Floats]:
        """(12, activities): where it binds, and each month's part of the year's cap.

        The parts follow the most that a vessel of the fleet could catch of a given stock.
        """
        if (first := step - step % 12) not in self._years:
            steps = range(first, first + 12)
            power = np.array(
                [self._power(timeline.conditions(s)) * (s in self._steps) for s in steps]
            )
            most = _fleets_most(power, timeline.conditions(first).fleet_of)
            self._years[first] = power > 0, most / (most.sum(axis=0) + TINY)
        return self._years[first]

    def _power(self, month: Conditions) -> Floats:
        landing = sum(month.stocks[stock].landing_rate.max(axis=1) for stock in self._stocks)
        return np.asarray(landing * month.effort * month.open * self._activities)


def _fleets_most(values: Floats, fleet_of: np.ndarray) -> Floats:
    """For each activity, which is the last axis, the greatest value among its fleet's."""
    firsts = np.unique(fleet_of, return_index=True)[1]
    return np.asarray(np.maximum.reduceat(values, firsts, axis=-1)[..., fleet_of])
