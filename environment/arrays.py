"""Array types, and the few operations that must serve both numbers and symbols.

The optimizer passes arrays of casadi symbols (dtype object) through the same equations.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

TINY = 1e-200  # added to a divisor that may be zero, where the quotient has a limit

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile a loop with numba, and keep the machine code for later processes."""
    return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))


def dot(rows: Floats, matrix: Floats) -> Floats:
    """rows @ matrix, with each row's rounding the same whatever the number of rows."""
    return rows @ matrix if rows.dtype == object else _dot(rows, matrix)


@compiled
def _dot(rows: Floats, matrix: Floats) -> Floats:
    product = np.empty((rows.shape[0], matrix.shape[1]))
    for row in range(rows.shape[0]):
        for column in range(matrix.shape[1]):
            total = 0.0
            for inner in range(matrix.shape[0]):
                total += rows[row, inner] * matrix[inner, column]
            product[row, column] = total
    return product


def row_sums(rows: Floats) -> Floats:
    return dot(rows, np.ones((rows.shape[1], 1)))[:, 0]


def at_least(values: Floats, floor: float) -> Floats:
    if values.dtype != object:
        return np.maximum(values, floor)
    larger = np.frompyfunc(lambda x: x.fmax(floor) if hasattr(x, "fmax") else max(x, floor), 1, 1)
    return cast(Floats, larger(values))


def at_most(values: Floats, ceiling: float) -> Floats:
    return -at_least(-values, -ceiling)
