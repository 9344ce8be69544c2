"""Find z >= 0 with F(z) >= 0 and z F(z) = 0: each fleet breaks even, or is absent and would lose.

Each step is an implicit step of dz/dt = -F(z), kept to z >= 0. Short steps follow that motion to
a resting point; long ones are Newton's, and find an unstable point from close by. scipy has no
solver for this kind of problem.
"""

from collections.abc import Callable

import numpy as np

from fleetsim.environment.arrays import Flags, Floats

Function = Callable[[Floats], Floats]

SOLVED = 1e-10
_NEARLY = 1e-8  # accepted when rounding allows no better
_LONGEST = 1e-9  # the least damping, which is one over the step's length


def complementary(
    function: Function, start: Floats, inertia: Floats, *, newton: bool
) -> Floats | None:
    """A solution, or None. Unknowns with less `inertia` move faster."""
    point, value = start, function(start)
    damping = _LONGEST if newton else 1.0
    for _ in range(150):
        if (error := _error(point, value)) < SOLVED:
            return point
        slopes = jacobian(function, point, value, (point > 0) | (value < 0.1))
        while damping < 1e9:
            matrix = slopes + np.diag(damping * inertia)
            trial = _linear(matrix, value - matrix @ point, point > 0)
            if trial is not None:
                there = function(trial)
                if _error(trial, there + damping * inertia * (trial - point)) <= error / 2:
                    break
            damping = max(5 * damping, min(error, 1.0) / 100)
        else:
            break
        assert trial is not None
        point, value, damping = trial, there, max(damping / 5, _LONGEST)
    return point if _error(point, value) < _NEARLY else None


def jacobian(function: Function, point: Floats, value: Floats, columns: Flags) -> Floats:
    slopes = np.zeros((len(point), len(point)))
    for column in np.flatnonzero(columns):
        moved = point.copy()
        moved[column] += (step := 1e-7 * max(point[column], 1e-3))
        slopes[:, column] = (function(moved) - value) / step
    return slopes


def _error(point: Floats, value: Floats) -> float:
    return float(np.abs(np.minimum(point, value)).max(initial=0.0))


def _linear(matrix: Floats, offset: Floats, positive: Flags) -> Floats | None:
    """The same problem for F(z) = matrix z + offset, by Murty's least-index pivoting."""
    positive = positive.copy()
    for _ in range(10 + 2 * len(offset) ** 2):
        point = np.zeros(len(offset))
        try:
            point[positive] = np.linalg.solve(matrix[np.ix_(positive, positive)], -offset[positive])
        except np.linalg.LinAlgError:
            return None
        wrong = np.where(positive, point < 0, matrix @ point + offset < -1e-13)
        if not wrong.any():
            return point
        positive[wrong.argmax()] ^= True
    return None
