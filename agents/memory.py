"""The months by which owners judge: those that they remember, or those of a year played ahead."""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.gains import Returns
from fleetsim.agents.mistakes import SharesFished
from fleetsim.environment.arrays import Floats, Ints


class Months(NamedTuple):
    """The latest months, on the first axis of each array. Month number n is at row n % rows."""

    returns: Returns[Floats]  # before leases
    shares: SharesFished
    needs: Floats  # (quotas, months, replicates, activities): by a vessel of skill 1
    seen: int  # how many there have been
    windows: Ints  # by fleet: how many of the latest count

    def without_mistakes(self) -> "Months":
        """As they would be for vessels that fished whenever it paid, and only then."""
        never = np.zeros(self.shares.if_loss.shape)
        return self._replace(shares=SharesFished(self.shares.open, never + 1, never))


class Memory:
    """`spans` is how many months each fleet's owners remember."""

    def __init__(self, replicates: int, activities: int, spans: list[int], quotas: int) -> None:
        self._spans, self._seen, rows = np.array(spans), 0, max(*spans, 12)
        each, shared = np.zeros((4, rows, replicates, activities)), np.zeros((2, rows, activities))
        self._returns: Returns[Floats] = Returns(*each[:3], *shared)
        self._shares = SharesFished(each[3], *np.zeros((2, rows, replicates, len(spans))))
        self._needs = np.zeros((quotas, rows, replicates, activities))

    def add(self, returns: Returns[Floats], shares: SharesFished, needs: list[Floats]) -> None:
        row = self._seen % len(self._shares.open)
        kept = (*self._returns, *self._shares, *self._needs)
        for array, new in zip(kept, (*returns, *shares, *needs), strict=True):
            array[row] = new
        self._seen += 1

    def add_closed(self) -> None:
        self._shares.open[self._seen % len(self._shares.open)] = 0.0
        self._seen += 1

    @property
    def months(self) -> Months:
        """At first only whole years count, since a part would misjudge a season."""
        seen = self._seen
        windows = np.where(seen >= self._spans, self._spans, seen - seen % 12)
        return Months(self._returns, self._shares, self._needs, seen, windows)
