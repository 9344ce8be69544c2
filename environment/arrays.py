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
    return rows @ matrix if rows.dtype == object else _dot(rows, matrix)


@compiled
def _dot(rows: Floats, matrix: Floats) -> Floats:
    product = np.empty((rows.shape[0], matrix.shape[1]))
    _multiply(rows, matrix, product)
    return product


@compiled
def _multiply(rows: Floats, matrix: Floats, product: Floats) -> None:
    for row in range(rows.shape[0]):
        for column in range(matrix.shape[1]):
            total = 0.0
            for inner in range(matrix.shape[0]):
                total += rows[row, inner] * matrix[inner, column]
            product[row, column] = total


def dots(rows: Floats, matrices: Floats) -> Floats:
    """`dot` with each of several matrices."""
    return np.matmul(rows, matrices) if rows.dtype == object else _dots(rows, matrices)


@compiled
def _dots(rows: Floats, matrices: Floats) -> Floats:
    products = np.empty((len(matrices), rows.shape[0], matrices.shape[2]))
    for index in range(len(matrices)):
        _multiply(rows, matrices[index], products[index])
    return products


def row_sums(rows: Floats) -> Floats:
    return dot(rows, np.ones((rows.shape[1], 1)))[:, 0]


def at_least(values: Floats, floor: float) -> Floats:
    if values.dtype != object:
        return np.maximum(values, floor)
    larger = np.frompyfunc(lambda x: x.fmax(floor) if hasattr(x, "fmax") else max(x, floor), 1, 1)
    return cast(Floats, larger(values))


def at_most(values: Floats, ceiling: float) -> Floats:
    return -at_least(-values, -ceiling)
