"""Solving a complementarity problem, with scipy's root finder (Powell's hybrid method).

Each unknown lies between 0 and an upper bound, and has an incentive to grow. At a solution every
incentive is zero, or else pushes against a bound. That is the same as

    unknowns = clip(unknowns + incentives, 0, upper)
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import root

from fleetsim.environment.arrays import Flags, Floats

_NOISE = 1e-9  # a gap that the root finder need not close
_MOST_TRIALS = 80  # of a path, for each unknown and ten more


class Complementarity:
    """Unknowns are of the order of 1. Those that are not `sought` keep their starting values.

    The slopes of the incentives are kept from one solution to the next, until they mislead.
    """

    def __init__(
        self,
        incentives: Callable[[Floats], Floats],
        upper: Floats,
        sought: Flags,
        tolerance: float = 1e-11,
        nudge: float = 1e-6,
    ) -> None:
        self._incentives, self._upper, self._sought = incentives, upper[sought], sought
        self._tolerance, self._nudge = tolerance, nudge
        self._latest: tuple[bytes, Floats] = (b"", upper)
        self._trials = self._wasted = 0
        self.kept_slopes: Floats | None = None

    def forget(self) -> None:
        """For when the incentives have changed."""
        self._latest = (b"", self._upper)

    def incentives(self, point: Floats) -> Floats:
        """Those of the sought unknowns."""
        if (key := point.tobytes()) != self._latest[0]:
            self._latest, self._trials = (
                (key, self._incentives(point)[self._sought]),
                self._trials + 1,
            )
        return self._latest[1]

    def slopes(self, point: Floats) -> Floats:
        """Of those incentives by those unknowns, from differences."""
        here, columns = self.incentives(point), []
        for place, upper in zip(np.flatnonzero(self._sought), self._upper, strict=True):
            nudged = point.copy()
            step = self._nudge if point[place] + self._nudge <= upper else -self._nudge
            nudged[place] += step
            columns.append((self.incentives(nudged) - here) / step)
        self.kept_slopes, self._latest = np.transpose(columns), (point.tobytes(), here)
        return self.kept_slopes

    def gaps(self, point: Floats) -> Floats:
        """How far each sought unknown is from meeting its condition."""
        own = point[self._sought]
        return np.asarray(np.abs((own + self.incentives(point)).clip(0, self._upper) - own))

    def solve(
        self, start: Floats, inertia: Floats | float = 0.0, tolerance: float = 0.0
    ) -> Floats | None:
        """The solution near a start, stable or not.

        With `inertia`, each incentive is lessened by that times its unknown's move.
        """
        if self._wasted > 2 * len(self._upper):  # new slopes would have cost less
            self.kept_slopes = None
        tolerance, fresh = max(tolerance, self._tolerance), self.kept_slopes is None
        before, (point, gap) = self._trials, self._search(start, inertia, tolerance, 50)
        self._wasted = 0 if fresh else self._wasted + max(self._trials - before - 5, 0)
        if gap <= max(tolerance, _NOISE):
            return point
        self.kept_slopes = None
        return None if fresh else self.solve(start, inertia, tolerance)

    def approach(self, start: Floats) -> Floats:
        """As near to a solution as a few trials come, for incentives that are rough."""
        point, gap = self._search(start, 0.0, self._tolerance, 15)
        if gap > 3 * self._tolerance:
            self.kept_slopes = None
            point, _ = self._search(point, 0.0, self._tolerance, 30)
        return point

    def _search(
        self, start: Floats, inertia: Floats | float, tolerance: float, trials: int
    ) -> tuple[Floats, float]:
        origin, upper = start[self._sought].clip(0, self._upper), self._upper

        def at(move: Floats) -> Floats:
            point = start.copy()
            point[self._sought] = (origin + move).clip(0, upper)
            return point

        def aim(move: Floats) -> Floats:
            own = (point := at(move))[self._sought]
            pull = self.incentives(point) - inertia * (own - origin)
            return np.asarray(own + pull / (1 + inertia))

        def gaps(move: Floats) -> Floats:
            gap: Floats = origin + move - aim(move).clip(0, upper)
            return 0 * gap if np.abs(gap).max() <= tolerance else gap  # zeros stop the finder

        def slopes(move: Floats) -> Floats:
            kept = self.kept_slopes
            if kept is None or (move.any() and not np.array_equal(move, seen[0])):
                kept, seen[0] = self.slopes(at(move)), move.copy()
            target, own, eye = aim(move), origin + move, np.eye(len(move))
            of_aim = (eye + kept) / np.c_[1 + inertia + 0 * move]
            return np.asarray(
                eye
                - np.c_[(target > 0) & (target < upper)] * of_aim * ((own >= 0) & (own <= upper))
            )

        seen, gap = [move := np.zeros(len(origin))], 0.0
        if len(move) and gaps(move).any():
            options: Any = {"xtol": 1e-13, "factor": 0.5, "diag": move + 1, "maxfev": trials}
            found = root(gaps, move, jac=slopes, method="hybr", options=options)
            if not (gap := np.abs(found.fun).max()) <= max(tolerance, _NOISE) or tolerance > 1e-4:
                return at(found.x), gap
            move = found.x
        target = aim(move)
        return at(np.where((target > 0) & (target < upper), move, target - origin)), gap

    def reach(self, start: Floats, speeds: Floats, effort: float = 1.0) -> tuple[Floats, bool]:
        """The solution near a start, or else as `follow`."""
        found = self.solve(start)
        return self.follow(start, speeds, effort) if found is None else (found, True)

    def follow(self, start: Floats, speeds: Floats, effort: float = 1.0) -> tuple[Floats, bool]:
        """Where the incentives lead at these speeds, and whether that is a solution.

        The steps are implicit (proximal), so they pass over flat stretches and damp swings.
        """
        point, span, speeds = start, 0.1, speeds[self._sought]
        slow = speeds <= speeds.min(initial=np.inf)
        most = self._trials + effort * _MOST_TRIALS * (len(speeds) + 10)
        while self._trials < most:
            gap = self.gaps(point).max(initial=0)
            if (gap < 1e-3 or span > 100) and (found := self.solve(point)) is not None:
                return found, True
            self._trials += 1
            moved = self.solve(point, 1 / (span * speeds), min(1e-4, gap * min(span, 1) / 100))
            stride = np.inf if moved is None else np.abs(moved - point)[self._sought][slow].max()
            if moved is not None and stride < 0.2 * max(point[self._sought][slow].max(), 1):
                point, span = moved, min(span * (3 if stride < 0.05 else 1), 1e4)
            elif (span := span / 4) < 1e-5:
                break
        return point, False
