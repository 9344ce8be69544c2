"""Finding the equilibria that a root finder would pass by: unstable ones, close pairs and jumps.

One unknown is held at each of a range of values, and all the others are solved for. Wherever its
own incentive then changes sign, there is an equilibrium.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit

from fleetsim.analysis.equilibria.problem import Problem, as_unknown
from fleetsim.analysis.equilibria.steady_fishery import places
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.schema.policies import HarvestRule

_SIZES = np.append(0.0, np.geomspace(0.03, 30, 25))  # of a fleet, against one that fishes hard
_NEARBY = np.geomspace(0.75, 1 / 0.75, 24)
_DEPLETIONS = expit(np.r_[np.arange(6, -4, -0.5), np.arange(-4, -17, -1.0), -np.inf])
_MOST_PATHS = 4  # that a scan follows, where the root finder loses its way
_MOST_FLEETS = 4  # past this, only stocks are scanned

# A point and, if profit leaps past zero there at a step in price, whether it falls.
Crossing = tuple[Floats | None, bool | None]


def crossings(problem: Problem, known: list[Floats]) -> Iterator[Crossing]:
    """`known` equilibria are scanned around closely."""
    fishery = problem.fishery
    unfished = problem.steady(fishery.held)
    start = problem.point(unfished)
    highest = np.where(
        unfished.lost | bool(fishery.caps), 1, unfished.levels / (fishery.top + 1e-300)
    )
    fixed = [cap.stocks for cap in fishery.caps if not isinstance(cap.rule, HarvestRule)]
    limited = np.any(fixed, axis=0) & fishery.renewing  # two levels can yield the same catch
    for stock in places((fishery.may_fold | limited) & fishery.pressure[fishery.free].any(axis=0)):
        values = as_unknown(highest[stock] * _DEPLETIONS)
        level, first = places(problem.levels)[stock], (*known, start)[0]
        outwards = np.r_[values[values <= first[level]], values[values > first[level]][::-1]]
        yield from _scan(problem, first, level, outwards, known)
    # Steps in price can put a fleet's crossings close together. So can a month that all its
    # vessels give up at once, which takes identical vessels and months that differ.
    seasonal = not (fishery.logistic.all() and fishery.year.activities["open"].all())
    uneven = fishery.graded.any() | (seasonal & ~fishery.heterogeneous)
    for fleet in places(fishery.free & uneven & (fishery.free.sum() <= _MOST_FLEETS)):
        sizes = np.unique(np.concatenate([_SIZES, *(each[fleet] * _NEARBY for each in known)]))
        permits = [limit.permits for limit in fishery.limits if limit.fleets[fleet]]
        most = min([fishery.most[fleet], *permits]) / fishery.scale[fleet]
        yield from _scan(problem, start, fleet, sizes[sizes < most], known)


def _scan(
    problem: Problem, start: Floats, unknown: int, values: Floats, known: list[Floats]
) -> Iterator[Crossing]:
    held = np.arange(len(start)) == unknown
    points, incentives = dict[float, Floats](), dict[float, float]()
    solver, speeds, paths = problem.solver(~held), problem.speeds(problem.fleets), _MOST_PATHS

    def incentive(value: float, *, following: bool = False) -> float:
        if value not in points:
            near = min(
                [*points.values(), *known * (not problem.fleets[unknown])] or [start],
                key=lambda each: abs(each[unknown] - value),
            )
            guess = np.where(held, value, near)
            point, solved = (
                solver.follow(guess, speeds, 0.3) if following else (solver.solve(guess), True)
            )
            if point is None or not solved:
                raise ArithmeticError
            points[value], incentives[value] = point, problem.incentives(point, held)[unknown]
        return incentives[value]

    for value in values:
        try:
            incentive(value)
        except ArithmeticError:
            if (paths := paths - 1) < 0:
                break
            with suppress(ArithmeticError):
                incentive(value, following=True)
        if problem.fleets[unknown] and incentives.get(value, 0) < -1:  # far too many vessels
            break
    if incentives.get(0.0, 1) < 0:
        yield problem.solver().solve(points[0.0]), None
    _look_into_turns(incentive, sorted(points))
    for low, high in pairwise(sorted(points)):
        is_new = not any(low <= point[unknown] <= high for point in known)
        if is_new and (incentive(low) > 0) != (incentive(high) > 0):
            with suppress(ArithmeticError):
                incentive(value := brentq(incentive, low, high, xtol=1e-10, disp=False))
                found = problem.solver().solve(points[value])
                if found is not None or not (
                    problem.fishery.graded.any() and problem.fleets[unknown]
                ):
                    yield found, None
                elif incentive(0.99 * value) * incentive(1.01 * value) < 0:
                    yield points[value], incentive(low) > 0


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
