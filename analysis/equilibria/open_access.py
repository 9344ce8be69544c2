"""The fleets at which nobody wants to enter or leave."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from fleetsim.analysis.equilibria.problem import Problem
from fleetsim.analysis.equilibria.scans import crossings
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import SolverError

_EVEN = 1e-8  # an incentive this near zero breaks even
_MOST = 12  # equilibria, past which they are a continuum and the search stops
_MOST_ALONE = 4  # fleets that get starts of their own
_MOST_RANKINGS = 8


@dataclass(frozen=True, eq=False)
class OpenAccess:
    year: SteadyYear
    stable: bool
    permit_values: dict[str, float]  # of the limits that bind: a year's profit from one permit
    tied: list[int]  # fleets among which only a sum is determined
    at_jump: bool = False  # profit passes from gain to loss at a step in price, and is never zero

    @property
    def at_step(self) -> bool:
        return self.at_jump or self.year.on_price_step

    @property
    def dues(self) -> Floats:
        """By fleet: what a vessel's permits are worth in a year."""
        fishery = self.year.fishery
        values = (
            self.permit_values.get(limit.name, 0.0) * limit.fleets for limit in fishery.limits
        )
        return np.asarray(np.sum([np.zeros(len(fishery.free)), *values], axis=0))


def open_access(fishery: SteadyFishery, *, scan: bool = True) -> list[OpenAccess]:
    """Every equilibrium that the search finds, from the least fishing to the most.

    Without `scan`, it looks no further once its starts have led to a stable one.
    """
    problem = Problem(fishery)
    _refuse_costless(problem.steady(fishery.held))
    solver, starts = problem.solver(), _starts(problem)
    points: list[Floats] = []
    states: list[OpenAccess] = []

    def keep(point: Floats | None, jump: bool | None = None) -> None:
        """`jump` says whether profit falls, where it leaps past zero."""
        if point is None or len(points) >= _MOST or _among(point, points):
            return
        first, tied = _first_access(problem, point)
        if not _among(first, points):
            state = (
                described(problem, first)
                if jump is None
                else OpenAccess(problem.year(point), jump, {}, [], True)
            )
            points.append(first)
            states.extend([replace(state, tied=tied)] * state.year.repeats)

    def follow(start: Floats, slow: np.ndarray) -> None:
        point, solved = solver.follow(start, problem.speeds(slow))
        keep(point if solved else None)

    if fishery.caps:  # a limit holds a stock that comes down to it from above
        follow(starts[0], problem.levels)
    for start in starts:
        keep(solver.solve(start))
    if scan or fishery.graded.any() or not any(state.stable for state in states):
        for point, jump in crossings(problem, points.copy()):
            keep(point, jump)
    for start in starts[:2]:
        if not any(state.stable for state in states):
            follow(start, problem.fleets)
    if fishery.caps and not any(state.stable for state in states):
        point, solved = problem.by_habit(starts[1], problem.levels)
        keep(point if solved else None)
    if not states:
        raise SolverError(
            f"{fishery.scenario.title}: found no size of fleet at which the year repeats itself "
            "and nobody wants to enter or leave. `run` shows what the fleet does instead."
        )
    return sorted(states, key=lambda state: float(state.year.used("open") @ (1 / fishery.scale)))


def _starts(problem: Problem) -> list[Floats]:
    """No vessels; and all fleets together, then each alone, fishing lightly and fishing hard."""
    fishery, unfished = problem.fishery, problem.steady(problem.fishery.held)
    free = fishery.free & fishery.lands.any(axis=1)
    rivals = (fishery.lands @ fishery.lands.T) @ free.astype(float)
    alone = np.eye(len(free))[free] if 1 < free.sum() <= _MOST_ALONE else []
    biomass = (fishery.lands & fishery.logistic).any(axis=1)
    highest = np.where(unfished.lost | bool(fishery.caps), fishery.top, unfished.levels)
    starts = [problem.point(problem.steady(fishery.held, highest))]
    for mix in (free / np.maximum(rivals, 1), *alone):
        for left in (0.7, 0.2):
            sizes = mix * np.where(biomass, 1 - left, -np.log(left)) * fishery.scale
            fished = ((mix > 0) @ fishery.lands) & fishery.renewing
            starts.append(problem.point(problem.steady(sizes, highest * np.where(fished, left, 1))))
    return starts


def starting_year(fishery: SteadyFishery) -> SteadyYear:
    """The steady year of the starting vessels, with each stock as high as it can stay."""
    problem = Problem(fishery.with_fixed_fleets())
    if not fishery.caps:
        return replace(problem.steady(fishery.start), fishery=fishery)
    point, solved = problem.solver().follow(problem.highest, problem.speeds(problem.levels))
    if not solved:
        point, solved = problem.by_habit(problem.highest, problem.levels)
    if not solved:
        raise SolverError(
            f"{fishery.scenario.title}: found no year that repeats itself under the starting "
            "vessels and the limits on landings. `run` shows what happens instead."
        )
    return replace(problem.year(point), fishery=fishery)


def described(problem: Problem, point: Floats) -> OpenAccess:
    """From a root for a continuum of owners to one at which each is in or out by its own profit."""
    stable, year = problem.is_stable(point), problem.year(point)
    for _ in range(
        _MOST_RANKINGS if (problem.fishery.heterogeneous & problem.fishery.free).any() else 0
    ):
        exact, solved = problem.solver(whole=True).reach(point, problem.speeds(problem.fleets))
        year = problem.year(point := exact if solved else point)
        ranked = problem.ranked(year.break_even(problem.dues(point)))
        if np.allclose(ranked.fishery.members(year.vessels), year.members):
            break
        problem = ranked
    return OpenAccess(year, stable, binding(problem, point, year), [])


def binding(problem: Problem, point: Floats, year: SteadyYear) -> dict[str, float]:
    """The value of each permit limit that keeps out an owner who would gain."""
    fishery = year.fishery
    outside = year.members < fishery.owners - 1e-6
    wanted = fishery.by_fleet(np.where(outside, year.incentives, 0.0), np.maximum) > 0
    values = zip(fishery.limits, problem.permit_values(point).tolist(), strict=True)
    return {limit.name: value for limit, value in values if value and wanted[limit.fleets].any()}


def _first_access(problem: Problem, point: Floats) -> tuple[Floats, list[int]]:
    """Of fleets that tie, the first listed takes the place of the others."""
    fishery, tied = problem.fishery, set[int]()
    for first, later in combinations(places(fishery.free & ~fishery.heterogeneous), 2):
        pair = [first, later]
        if (
            not point[pair].any()
            or np.abs(problem.incentives(point, problem.fleets)[pair]).max() > _EVEN
        ):
            continue
        moved = _replaced(problem, point, *(pair[::-1] if point[later] else pair))
        if moved is not None:
            point, tied = moved if point[later] else point, tied | set(pair)
    return point, sorted(tied)


def _replaced(problem: Problem, point: Floats, leaving: int, taking: int) -> Floats | None:
    """The equilibrium with one fleet in another's place, as far as its owners go, if one is."""
    start, sought = point.copy(), ~problem.fleets | (point > 0)
    start[taking], start[leaving] = point[taking] + point[leaving], 0.0
    sought[taking], sought[leaving] = True, False
    moved = problem.solver(sought).solve(start)
    if moved is not None and moved[taking] >= problem.upper[taking]:
        sought[taking], sought[leaving] = False, True
        moved = problem.solver(sought).solve(moved)
    if moved is None or np.isclose(moved[taking], point[taking], rtol=1e-6):
        return None
    still_even = abs(problem.incentives(moved, problem.fleets)[leaving]) < _EVEN
    return moved if still_even and problem.solver().gaps(moved).max() < _EVEN else None


def nearest(fishery: SteadyFishery, start: SteadyYear, *, search: bool = True) -> OpenAccess | None:
    """The equilibrium next to a state, which may be one of other conditions. Ties stay as found."""
    problem = Problem(fishery, start)
    point, solved = problem.solver().solve(problem.latest), True
    if point is None or not problem.is_stable(point):
        point, solved = problem.solver().follow(problem.latest, problem.speeds(problem.fleets))
    try:
        if solved:
            return described(problem, point)
        return closest(open_access(fishery), start.vessels) if search else None
    except SolverError:
        return None


def closest(states: list[OpenAccess], vessels: Floats) -> OpenAccess:
    """The stable equilibrium nearest to these fleets; if none is stable, the nearest."""

    def distance(state: OpenAccess) -> tuple[bool, float]:
        gaps = (state.year.vessels - vessels) / state.year.fishery.scale
        return not state.stable, float(np.abs(gaps).sum())

    return min(states, key=distance)


def likeliest(states: list[OpenAccess], start: Floats) -> OpenAccess:
    """Where fleets of these sizes would go. A limit keeps them from fishing the stock down."""
    held = [state for state in states if state.stable and state.year.rationing.any()]
    return closest(held or states, start)


def _among(point: Floats, points: list[Floats]) -> bool:
    return any(np.allclose(point, other, rtol=1e-5, atol=1e-6) for other in points)


def _refuse_costless(unfished: SteadyYear) -> None:
    fishery = unfished.fishery
    sailing = fishery.by_fleet(fishery.least_costs, np.minimum)
    least = fishery.overheads + fishery.hurdle + np.minimum(sailing, 0).sum(axis=0)
    gains = unfished.at_margin(unfished.profit) + fishery.overheads > 0
    costless = (least < 0) | ((least == 0) & (sailing <= 0).all(axis=0) & gains)
    for limit in fishery.limits:
        costless &= ~limit.fleets
    if (costless := costless & fishery.free & np.isinf(fishery.most)).any():
        raise SolverError(
            f"{fishery.scenario.title}: fleet '{fishery.fleet_names[costless.argmax()]}' has no "
            "costs, after any subsidy, so no number of vessels brings its profit to zero. "
            "Give it a cost, or set permits."
        )
