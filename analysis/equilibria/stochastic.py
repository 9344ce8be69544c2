"""Open access under chance: fleets that stay fixed, whose marginal owners expect no profit.

The conditions are those of `problem`, on means over a series of years. As a series is slow to
play, each step solves them with those means made linear in the unknowns (Newton's method).
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from fleetsim.analysis.equilibria.complementarity import Complementarity
from fleetsim.analysis.equilibria.mean_year import mean_year
from fleetsim.analysis.equilibria.open_access import OpenAccess, binding
from fleetsim.analysis.equilibria.problem import Problem, entry, excess_vessels
from fleetsim.analysis.equilibria.series import GIVE, Series
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import places
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.schema.scenario import Scenario

_SHORT, _LONG, _RATIONED = 24, 256, 64  # years; the short series only guides the search
_MOST_STEPS = 16
_NOISE = 0.015  # in the unknowns, where each year is rationed only roughly


@dataclass(frozen=True)
class Expected:
    """Fleets, and the series of years that they would see."""

    series: Series
    problem: Problem
    point: Floats

    @property
    def vessels(self) -> Floats:
        return np.asarray(self.point[self.problem.fleets] * self.problem.fishery.scale)

    @property
    def _unknowns(self) -> tuple[Floats, Floats]:
        return self.problem.fishery.members(self.vessels), self.point[self.problem.caps]

    @cached_property
    def incentives(self) -> Floats:
        return self.series.incentives(*self._unknowns)

    @cached_property
    def state(self) -> OpenAccess:
        year = replace(mean_year(self.series.played(*self._unknowns)), fishery=self.problem.fishery)
        return OpenAccess(year, year.repeats, binding(self.problem, self.point, year), [])


def stochastic_open_access(start: SteadyYear, scenario: Scenario) -> Expected | None:
    """The one that is reached from a steady equilibrium, under this scenario's chance."""
    problem = Problem(start.fishery, start)
    near = Expected(Series(start, scenario, _SHORT), problem, problem.latest)
    slopes = _slopes(near)
    near, _ = _search(near, slopes, 0.05)
    long = Series(start, scenario, _RATIONED if near.point[problem.caps].any() else _LONG)
    found, solved = _search(replace(near, series=long), slopes, 1e-6)
    return found if solved else None


def _search(at: Expected, slopes: Floats, tolerance: float) -> tuple[Expected, bool]:
    """Each step that is larger than the noise corrects the slopes (Broyden's update)."""
    problem, fishery = at.problem, at.problem.fishery
    moving, reach, last, miss = problem.fleets | problem.caps, 0.4, at, 0.0
    for _ in range(_MOST_STEPS):
        incentives, classes = at.incentives, len(fishery.owners)
        noise = _NOISE * (at.point[problem.caps].any() or incentives[classes:].any())
        size = np.maximum(at.point, np.where(problem.caps, 0.5, 0.1))[moving]
        moved = (at.point - last.point)[moving] / size
        if (length := np.abs(moved).max()) > max(noise, miss):
            surprise = incentives - last.incentives - slopes @ (moved * size)
            slopes += np.outer(surprise, moved / size) / (moved @ moved)
        (aim, gains), miss = _linear_solution(at, slopes), at.series.tighten()
        stride = np.abs(move := (aim - at.point)[moving] / size).max()
        # A long step back shows that the answer lies between the last two points.
        reach = length / 2 if move @ moved < 0 and stride > length / 2 else min(1.5 * reach, 0.4)
        share, near = reach / max(stride, reach), max(tolerance, noise)
        last, at = (
            at,
            Expected(at.series, problem.ranked(-gains), at.point + share * (aim - at.point)),
        )
        before, after = (each.problem.fishery.members(each.vessels) for each in (last, at))
        few = np.maximum(
            near * size[: len(fishery.free)] * fishery.scale, 0.5 * fishery.heterogeneous
        )
        felt = fishery.at_margin(at.vessels, gains) - fishery.at_margin(
            at.vessels, problem.gains(last.point, incentives[:classes])
        )
        is_still = (fishery.by_fleet(np.abs(after - before)) <= few).all() and stride < 0.1
        if is_still and max(miss, share * np.abs(felt).max() / 2) <= max(near, 3e-3):
            return at, True
    return at, False


def _slopes(at: Expected) -> Floats:
    """Of the incentives by the fleets' unknowns and the caps', from differences."""
    problem, point, here = at.problem, at.point, at.incentives
    slopes = np.zeros((len(here), len(point)))
    slopes[len(problem.fishery.owners) :, problem.caps] = -GIVE * np.eye(problem.caps.sum())
    nudges = np.diag(0.03 * np.maximum(point, 0.2) * np.where(point < 0.9 * problem.upper, 1, -1))
    for place in places((problem.fleets & problem.unknown) | (problem.caps & (point > 0))):
        nudged = replace(at, point=point + nudges[place])
        slopes[:, place] = (nudged.incentives - here) / nudges[place, place]
    return slopes[:, problem.fleets | problem.caps]


def _linear_solution(at: Expected, slopes: Floats) -> tuple[Floats, Floats]:
    """The solution, were these slopes to hold, and each class's gain there."""
    problem, fishery, point = at.problem, at.problem.fishery, at.point

    def expected(point: Floats) -> tuple[Floats, Floats]:
        values = at.incentives + slopes @ (point - at.point)[problem.fleets | problem.caps]
        return problem.gains(point, values[: len(fishery.owners)]), values[len(fishery.owners) :]

    def conditions(point: Floats, *, whole: bool) -> Floats:
        vessels, found = point[problem.fleets] * fishery.scale, np.zeros(len(point))
        gains, found[problem.caps] = expected(point)
        found[problem.fleets] = entry(fishery, vessels, gains, whole=whole)
        found[problem.permits] = excess_vessels(fishery, vessels)
        return found

    for whole in (False, True):
        sought = problem.unknown & ~problem.stocks
        solver = Complementarity(partial(conditions, whole=whole), problem.upper, sought)
        point, _ = solver.reach(point, problem.speeds(problem.fleets))
    return point, expected(point)[0]
