"""Array types, and the few operations that must serve both numbers and symbols.

The optimizer passes arrays of casadi symbols (dtype object) through the same equations.
"""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from fleetsim.environment.compiling import compiled

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

TINY = 1e-200  # added to a divisor that may be zero, where the quotient has a limit


def dot(rows: Floats, matrix: Floats) -> Floats:
    """rows @ matrix, with each row's rounding the same whatever the number of rows."""
    return dots(rows, matrix[None])[0]  # type: ignore[no-any-return]


def dots(rows: Floats, matrices: Floats) -> Floats:
    """`dot` with each of several matrices."""
    if rows.dtype.hasobject:
        return cast(Floats, np.matmul(rows, matrices))
    products = np.empty((len(matrices), len(rows), matrices.shape[2]))
    _multiply(rows, matrices, products)
    return products


@compiled
def _multiply(rows: Floats, matrices: Floats, products: Floats) -> None:
    for index in range(len(matrices)):
        for row in range(len(rows)):
            for column in range(matrices.shape[2]):
                total = 0.0
                for inner in range(matrices.shape[1]):
                    total += rows[row, inner] * matrices[index, inner, column]
                products[index, row, column] = total


def row_sums(rows: Floats) -> Floats:
    return dot(rows, np.ones((rows.shape[1], 1)))[:, 0]


def at_least(values: Floats, floor: float) -> Floats:
    if values.dtype != object:
        return np.maximum(values, floor)
    larger = np.frompyfunc(lambda x: x.fmax(floor) if hasattr(x, "fmax") else max(x, floor), 1, 1)
    return cast(Floats, larger(values))


def at_most(values: Floats, ceiling: float) -> Floats:
    return -at_least(-values, -ceiling)
