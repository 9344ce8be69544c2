"""The values of F that managers steer by. One that does not exist is None."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from fleetsim.analysis.per_recruit.life import Life
from fleetsim.environment.arrays import Floats

Curve = Callable[[Floats], Floats]

SPAWNING_TARGET = 0.4


def reference_points(life: Life) -> dict[str, float | None]:
    # Up to an F at which even a barely selected age is caught within a period.
    grid = np.geomspace(1e-7, 1e5, 361) / (life.landing.sum(axis=1) + life.discarding).max()

    def landed(f: Floats) -> Floats:
        return life.at(f).landed

    points = {"F0.1": _tenth_of_first_slope(landed, grid), "Fmax": _peak(landed, grid)}
    if life.valuation:
        points["Fmax revenue"] = _peak(lambda f: life.at(f).revenue, grid)
    target = SPAWNING_TARGET * life.at(0).spawners[0]
    points["F40%"] = _first_root(lambda f: life.at(f).spawners - target, grid)
    return points


def _peak(curve: Curve, grid: Floats) -> float | None:
    """None where the curve is as high at unlimited F as anywhere."""
    values = curve(grid)
    best = int(values.argmax())
    if values[best] <= values[-1] * (1 + 1e-9):
        return None
    found = minimize_scalar(
        lambda f: -curve(np.array([f]))[0],
        bounds=(grid[max(best - 1, 0)], grid[best + 1]),
        method="bounded",
        options={"xatol": 1e-10 * grid[best]},
    )
    return float(found.x if -found.fun >= values[best] else grid[best])


def _tenth_of_first_slope(curve: Curve, grid: Floats) -> float | None:
    least = grid[:1] * 1e-6
    first = curve(least)[0] / least[0]

    def slope(f: Floats) -> Floats:
        step = 1e-5 * f
        return (curve(f + step) - curve(f - step)) / (2 * step)

    return _first_root(lambda f: slope(f) - first / 10, grid)


def _first_root(falling: Curve, grid: Floats) -> float | None:
    below = np.flatnonzero(falling(grid) <= 0)
    if not len(below) or below[0] == 0:
        return None
    low, high = grid[below[0] - 1], grid[below[0]]
    return float(brentq(lambda f: falling(np.array([f]))[0], low, high, xtol=1e-12 * low))
