"""Closing a bracket on a root, in every replicate at once.

scipy's root finders return a point on either side of the root. A limit must never be exceeded,
so this returns the side that keeps it.
"""

from collections.abc import Callable

import numpy as np

from fleetsim.environment.arrays import Floats

_MOST_STEPS = 100


def last_below_zero(
    rising: Callable[[Floats], Floats],
    low: Floats,
    high: Floats,
    at_low: Floats,
    at_high: Floats,
    *,
    close: float,
    narrow: float,
) -> Floats:
    """A point with `rising` in [-close, 0], or the foot of a jump to within a share `narrow`.

    Regula falsi, Illinois variant. Each replicate stops by its own test, so its answer is the
    same in any batch. One whose `at_high` is not above zero gets `high`.
    """
    low = np.where(at_high > 0, low, high)
    pull_low, pull_high = at_low + close / 2, at_high + close / 2  # aim mid-way into the window
    last_side = np.zeros(len(low))
    for _ in range(_MOST_STEPS):
        searching = (at_low < -close) & (high - low > narrow * high)
        if not searching.any():
            break
        gap = np.where(searching, pull_high - pull_low, 1.0)
        trial = np.where(searching, low - pull_low / gap * (high - low), low)
        value = rising(trial)
        side = np.where(value <= 0, -1.0, 1.0) * searching
        relax = np.where(side == last_side, 0.5, 1.0)
        low, at_low = np.where(side < 0, trial, low), np.where(side < 0, value, at_low)
        high = np.where(side > 0, trial, high)
        pull_low = np.where(side < 0, value + close / 2, pull_low * relax)
        pull_high = np.where(side > 0, value + close / 2, pull_high * relax)
        last_side = side
    return low
