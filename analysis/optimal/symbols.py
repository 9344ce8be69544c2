"""casadi symbols that pass through the simulator's equations as numpy object arrays.

A gradient method stalls at a corner, such as a cap on recruits, and cannot see across a step in
price. So each is first rounded off, over a width in proportion to `blur`. The plan is then pinned
to the side on which it lies, where the equations are both smooth and exact.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import casadi
import numpy as np

from fleetsim.environment.arrays import Floats
from fleetsim.environment.prices import Stepped

BLUR = casadi.SX.sym("blur")
SHARP = 1e-13  # a blur that leaves the equations as the simulator has them

_CORNER_WIDTH = 0.3  # at a blur of 1; these are shares of the value at the corner or step
_STEP_WIDTH = 0.2
_STEP_MARGIN = 1e-6  # so that rounding cannot tip a count into the next grade


class Corner(NamedTuple):
    side: Any  # an input: 0 if not pinned, else the sign that `gap` must keep
    gap: Any
    slack: Any  # 0 or more while the pin holds


def _binary(operation: Callable[[Any, Any], Any], swapped: bool = False) -> Any:
    def method(self: "Symbol", other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        left, right = self.value, expression(other)
        return Symbol(operation(right, left) if swapped else operation(left, right), self.corners)

    return method


def _unary(operation: Callable[[Any], Any]) -> Any:
    return lambda self: Symbol(operation(self.value), self.corners)


class Symbol:
    """One scalar, with the methods that numpy looks for on an element of an object array."""

    def __init__(self, value: Any, corners: list[Corner]) -> None:
        self.value = value
        self.corners = corners  # shared by all the symbols of one trace

    __add__ = __radd__ = _binary(operator.add)
    __mul__ = __rmul__ = _binary(operator.mul)
    __sub__, __rsub__ = _binary(operator.sub), _binary(operator.sub, swapped=True)
    __truediv__, __rtruediv__ = _binary(operator.truediv), _binary(operator.truediv, swapped=True)
    __pow__ = _binary(operator.pow)
    __neg__ = _unary(operator.neg)
    exp, expm1 = _unary(casadi.exp), _unary(casadi.expm1)
    log, log1p = _unary(casadi.log), _unary(casadi.log1p)

    def fmax(self, floor: float) -> "Symbol":
        exact = casadi.fmax(self.value, floor)
        if floor == 0 or self.value.is_constant():  # no good plan sits where a price reaches 0
            return Symbol(exact, self.corners)
        gap = (self.value - floor) / abs(floor)
        width = _CORNER_WIDTH * BLUR
        near = casadi.fmin(casadi.fmax(gap / width, -1), 1)
        rounded = floor + abs(floor) * width * (3 + 8 * near + 6 * near**2 - near**4) / 16
        free = casadi.if_else(casadi.fabs(near) < 1, rounded, exact)
        return Symbol(self.pinnable(gap, free, floor, self.value), self.corners)

    def pinnable(self, gap: Any, free: Any, below: Any, above: Any, margin: float = 0.0) -> Any:
        side = casadi.SX.sym("side")
        self.corners.append(Corner(side, gap, side * gap - margin))
        return casadi.if_else(side == 0, free, casadi.if_else(side > 0, above, below))


def expression(value: Any) -> Any:
    return value.value if isinstance(value, Symbol) else float(value)


def as_array(column: Any, corners: list[Corner]) -> Floats:
    return cast(Floats, np.array([Symbol(item, corners) for item in column.elements()], object))


@dataclass(frozen=True)
class Ramped:
    """Stepped prices with a ramp inside the dearer grade, so that none is overstated."""

    steps: Stepped

    def __call__(self, count: Floats) -> Floats:
        return cast(Floats, np.frompyfunc(self._price, 1, 1)(count))

    def _price(self, count: Symbol) -> Symbol:
        prices = self.steps.prices
        price = casadi.SX(prices[0])
        for bound, below, above in zip(self.steps.counts, prices, prices[1:], strict=False):
            gap = (count.value - bound) / (abs(bound) or 1.0)
            along = gap / (_STEP_WIDTH * BLUR) + (1 if above < below else 0)
            along = casadi.fmin(casadi.fmax(along, 0), 1)
            ramp = along**3 * (10 - 15 * along + 6 * along**2)
            price += (above - below) * count.pinnable(gap, ramp, 0, 1, _STEP_MARGIN)
        return Symbol(price, count.corners)
