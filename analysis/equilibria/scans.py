"""Finding the equilibria that a root finder would pass by: unstable ones, close pairs and jumps.

One unknown is held at each of a range of values, and all the others are solved for. Wherever its
own incentive then changes sign, there is an equilibrium.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit

from fleetsim.analysis.equilibria.root_problem import RootProblem
from fleetsim.analysis.equilibria.steady_fishery import places
from fleetsim.analysis.equilibria.year import FLAT, POWER
from fleetsim.environment.arrays import Floats

_SIZES = np.append(0.0, np.geomspace(0.03, 30, 25))  # of a fleet, against one that fishes hard
_NEARBY = np.geomspace(0.75, 1 / 0.75, 24)
_DEPLETIONS = expit(np.concatenate([np.arange(6, -4, -0.5), np.arange(-4, -17, -1.0)]))
_MOST_FLEETS = 4  # past this, only stocks are scanned


class Crossing(NamedTuple):
    point: Floats
    unknown: int
    falls: bool  # whether the incentive falls as the unknown grows


def crossings(problem: RootProblem, known: list[Floats]) -> Iterator[Crossing]:
    """`known` equilibria are scanned around closely."""
    fishery, stocks = problem.fishery, problem.fishery.year.stocks[0]
    unfished = problem.point(fishery.held, problem.unfished)
    steep = (stocks["renewal"] == POWER) & (stocks["beta"] >= 1)
    may_fold = (stocks["demand"] != FLAT) | (stocks["exponent"] > 0) | steep
    for unknown, stock in zip(places(problem.stocks), places(fishery.renewing), strict=True):
        if may_fold[stock] and fishery.pressure[fishery.free, stock].any():
            yield from _scan(problem, unfished, unknown, problem.stock_unknown(_DEPLETIONS))
    # Steps in price can put a fleet's crossings close together. So can a month that all its
    # vessels give up at once, which takes identical vessels and months that differ.
    seasonal = not (fishery.logistic.all() and fishery.year.activities["open"].all())
    uneven = fishery.graded.any() | (seasonal & ~fishery.heterogeneous)
    for unknown, fleet in enumerate(places(fishery.free)):
        if not uneven[fleet] or fishery.free.sum() > _MOST_FLEETS:
            continue
        sizes = np.unique(np.concatenate([_SIZES, *(each[unknown] * _NEARBY for each in known)]))
        permits = [limit.permits for limit in problem.limits if limit.fleets[fleet]]
        most = min([fishery.most[fleet], *permits]) / fishery.scale[fleet]
        yield from _scan(problem, unfished, unknown, sizes[sizes < most])


def _scan(problem: RootProblem, start: Floats, unknown: int, values: Floats) -> Iterator[Crossing]:
    held, points = np.arange(len(start)) == unknown, dict[float, Floats]()
    incentives: dict[float, float] = {}

    def incentive(value: float) -> float:
        if value not in points:
            near = points[min(points, key=lambda each: abs(each - value))] if points else start
            for guess in (near, start):
                if (point := problem.solve(np.where(held, value, guess), held=held)) is not None:
                    break
            else:
                raise ArithmeticError
            points[value], incentives[value] = point, problem.incentives(point)[unknown]
        return incentives[value]

    for value in values:
        with suppress(ArithmeticError):
            if incentive(value) < -1 and problem.fleets[unknown]:  # far too many vessels
                break
    _look_into_turns(incentive, sorted(points))
    for low, high in pairwise(sorted(points)):
        if (incentive(low) > 0) != (incentive(high) > 0):
            with suppress(ArithmeticError):
                incentive(value := brentq(incentive, low, high, xtol=1e-12, disp=False))
                yield Crossing(points[value], unknown, incentive(low) > 0)


def _look_into_turns(incentive: Callable[[float], float], values: list[float]) -> None:
    """Where the incentive turns back short of zero, two crossings may hide between the values."""
    for low, middle, high in zip(values, values[1:], values[2:], strict=False):
        sign = float(np.sign(incentive(middle)))
        near, *beside = (sign * incentive(value) for value in (middle, low, high))
        if near < min(beside) - 1e-9 and near < 4 * (max(beside) - near):
            with suppress(ArithmeticError):
                minimize_scalar(
                    lambda value, sign=sign: sign * incentive(value),
                    bounds=(low, high),
                    options={"xatol": 1e-5 * (high - low)},
                )
