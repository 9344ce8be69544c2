"""The fleets at which nobody wants to enter or leave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.optimize import brentq

from fleetsim.analysis.equilibria.owner_classes import is_heterogeneous
from fleetsim.analysis.equilibria.root_problem import RootProblem
from fleetsim.analysis.equilibria.scans import Crossing, crossings
from fleetsim.analysis.equilibria.steady import SteadyYear, steady
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places
from fleetsim.analysis.equilibria.work import spend, work_left
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import SolverError
from fleetsim.scenarios.schema.scenario import Scenario

_EVEN = 1e-8  # an incentive this near zero breaks even
_MOST = 12  # equilibria, past which they are a continuum and the search stops
_MOST_ALONE = 4  # fleets that get starts of their own
_MOST_RANKINGS = 8
_MOST_STRIDES = 40
_MOST_OWNERS = 20_000  # past this, a run's report does without the solver
_AT_A_JUMP = 0.01  # by which landings may miss a quota, where vessels swap months at one price

# What recent searches found, or None where they stopped short, and the work that they took.
_latest: dict[tuple[str, int, bool], tuple[list["OpenAccess"] | None, float]] = {}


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


def is_quick_to_solve(scenario: Scenario) -> bool:
    """Each owner who differs from the others adds to the work."""
    fleets = [fleet for fleet in scenario.fleets.values() if is_heterogeneous(fleet)]
    return sum(fleet.owners or fleet.vessels for fleet in fleets) <= _MOST_OWNERS


def main_equilibria(fishery: SteadyFishery) -> list[OpenAccess]:
    """Those that a run can be set beside. Its figures and its periods ask for the same ones.

    A search that is remembered is charged again, so that a report never depends on earlier calls.
    """
    before = (left := work_left())[0]
    key = fishery.scenario.model_dump_json(), len(fishery.limits), (endless := before == np.inf)
    states, work = _latest.get(key, (None, 0.0))
    if states or work > before:
        spend(left, work)
    try:
        states = states or open_access(fishery, scan=False)
    finally:
        _latest[key] = states, 0.0 if endless else before - left[0]
        for old in list(_latest)[:-_MOST]:
            _latest.pop(old, None)
    return states


def open_access(fishery: SteadyFishery, *, scan: bool = True) -> list[OpenAccess]:
    """Every equilibrium that the search finds, from the least fishing to the most.

    Without `scan`, it looks no further once its starts have led to a stable one.
    """
    _refuse_costless(fishery)
    problem = RootProblem(fishery)
    found: list[tuple[Floats, list[int]]] = []

    def keep(point: Floats | None) -> None:
        if point is not None and len(found) < _MOST and not _among(point, found):
            point, tied = _first_access(problem, point)
            if not _among(point, found):
                found.append((point, tied))

    for start in (starts := _starts(problem)):
        keep(problem.solve(start))
    jumps: list[tuple[Floats, Crossing]] = []
    scan = scan or bool(fishery.graded.any()) or not any(problem.is_stable(at) for at, _ in found)
    for crossing in crossings(problem, [point for point, _ in found]) if scan else ():
        keep(point := problem.solve(crossing.point))
        if point is None and _is_jump(problem, crossing) and not _among(crossing.point, jumps):
            jumps.append((crossing.point, crossing))
    for start in starts[:2]:
        if not (jumps or any(problem.is_stable(point) for point, _ in found)):
            keep(problem.come_to_rest(start))
    states = [_described(problem, *each) for each in found]
    states += [OpenAccess(problem.year(at), jump.falls, {}, [], True) for at, jump in jumps]
    states = [state for state in states if state.year.repeats]
    if not states:
        raise SolverError(
            f"{fishery.scenario.title}: found no size of fleet at which the year repeats itself "
            "and nobody wants to enter or leave. `run` shows what the fleet does instead."
        )
    return sorted(states, key=lambda state: float(state.year.used("open") @ (1 / fishery.scale)))


def _starts(problem: RootProblem) -> list[Floats]:
    """No vessels; and all fleets together, then each alone, fishing lightly and fishing hard."""
    fishery = problem.fishery
    free = fishery.free & fishery.lands.any(axis=1)
    rivals = (fishery.lands @ fishery.lands.T) @ free.astype(float)
    alone = np.eye(len(free))[free] if 1 < free.sum() <= _MOST_ALONE else []
    biomass = (fishery.lands & fishery.logistic).any(axis=1)
    starts = [problem.point(fishery.held, problem.unfished)]
    for mix in (free / np.maximum(rivals, 1), *alone):
        for left in (0.7, 0.2):
            sizes = mix * np.where(biomass, 1 - left, -np.log(left)) * fishery.scale
            levels = problem.unfished * np.where((mix > 0) @ fishery.lands, left, 1.0)
            starts.append(problem.point(sizes, levels))
    if not fishery.caps:
        return starts
    found = [_from_above(problem, starts[1]), *(_rationed(problem, start) for start in starts[1:])]
    return [starts[0], *(start for start in found if start is not None), *starts[1:]]


def _rationed(problem: RootProblem, start: Floats) -> Floats:
    """In a race, a short season. Under quota, a fleet that just takes it, and pays what it can."""
    point, sailing = np.where(problem.caps, 0.0, start), problem.fleets & (start > 0)
    if not (problem.quotas.any() and sailing.any()):
        return problem.within_caps(point)
    for _ in range(3):
        excess = np.where(problem.quotas, problem.incentives(point)[problem.caps], -2.0)
        point[sailing] *= np.clip((2 - excess.max()) / (2 + excess.max() + 1e-9), 0.01, 10)

    def best_incentive(price: float) -> float:
        point[np.flatnonzero(problem.caps)[excess.argmax()]] = price
        return float(problem.incentives(point)[sailing].max())

    if best_incentive(1.0) < 0 < best_incentive(0.0):
        best_incentive(brentq(best_incentive, 0.0, 1.0, xtol=1e-6))
    return np.minimum(point, problem.upper)


def _from_above(problem: RootProblem, fleets: Floats) -> Floats | None:
    """The root that stocks come down to from their unfished levels, with all else in balance."""
    point = np.where(problem.stocks, problem.point(problem.fishery.held, problem.unfished), fleets)
    for _ in range(_MOST_STRIDES):
        found = problem.solve(point, held=problem.stocks)
        if found is None:
            point = _rationed(problem, point)
            found = problem.solve(point, held=problem.stocks)
        point = point if found is None else found
        renewal = problem.incentives(point) * problem.stocks
        found = problem.solve(point) if np.abs(renewal).max() < 0.1 else None
        if found is not None and problem.is_stable(found):
            return found
        gaps = np.abs(problem.response(point) - point)
        if (gaps < np.where(problem.caps, _AT_A_JUMP, 1e-4)).all() and found is None:
            return point
        if not renewal.any():
            break
        point = np.maximum(point + 0.08 * renewal, 0.0)
    return problem.come_to_rest(point)


def starting_year(fishery: SteadyFishery) -> SteadyYear:
    """The steady year of the starting vessels, with each stock as high as it can stay."""
    fixed = fishery.with_fixed_fleets()
    if not fishery.caps:
        return replace(steady(fixed, fixed.start), fishery=fishery)
    problem = RootProblem(fixed)
    if (point := _from_above(problem, 0 * problem.fleets)) is None:
        raise SolverError(
            f"{fishery.scenario.title}: found no year that repeats itself under the starting "
            "vessels and the limits on landings. `run` shows what happens instead."
        )
    year = problem.year(point)
    return replace(year, fishery=fishery.with_rationing(year.fishery.rationing))


def _described(problem: RootProblem, point: Floats, tied: list[int]) -> OpenAccess:
    """From a root for a continuum of owners to one at which each is in or out by its own profit."""
    stable = problem.is_stable(point)
    for _ in range(_MOST_RANKINGS if problem.fishery.heterogeneous.any() else 0):
        exact = problem.solve(point, whole=True)
        exact = problem.come_to_rest(point, whole=True) if exact is None else exact
        point = point if exact is None else exact
        if not (fishery := problem.year(point).reranked(problem.dues(point))):
            break
        problem = RootProblem(fishery)
    year = problem.year(point)
    values = zip(problem.limits, problem.permit_values(point), strict=True)
    fishery, outside = year.fishery, year.members < year.fishery.owners - 1e-6
    wanted = fishery.by_fleet(np.where(outside, year.incentives, 0.0), np.maximum) > 0
    binding = {
        each.name: float(value) for each, value in values if value and wanted[each.fleets].any()
    }
    return OpenAccess(year, stable, binding, tied)


def _first_access(problem: RootProblem, point: Floats) -> tuple[Floats, list[int]]:
    """Of fleets that tie, the first listed takes the place of the others."""
    fishery, tied = problem.fishery, set[int]()
    free = places(fishery.free)
    for first, later in combinations(places(~fishery.heterogeneous[free]), 2):
        pair = [first, later]
        if not point[pair].any() or np.abs(problem.incentives(point)[pair]).max() > _EVEN:
            continue
        moved = _replaced(problem, point, *(pair[::-1] if point[later] else pair))
        if moved is not None:
            point, tied = moved if point[later] else point, tied | set(pair)
    return point, sorted(free[place] for place in tied)


def _replaced(problem: RootProblem, point: Floats, leaving: int, taking: int) -> Floats | None:
    """The equilibrium with one fleet in another's place, as far as its owners go, if one is."""
    start, held = point.copy(), problem.fleets & (point == 0)
    start[taking], start[leaving] = point[taking] + point[leaving], 0.0
    held[taking], held[leaving] = False, True
    moved = problem.solve(start, held=held)
    if moved is not None and moved[taking] >= problem.upper[taking]:
        held[taking], held[leaving] = True, False
        moved = problem.solve(moved, held=held)
    if moved is None or np.isclose(moved[taking], point[taking], rtol=1e-6):
        return None
    still_even = abs(problem.incentives(moved)[leaving]) < _EVEN
    return moved if still_even and np.allclose(problem.response(moved), moved, 0, _EVEN) else None


def _is_jump(problem: RootProblem, crossing: Crossing) -> bool:
    """Whether a fleet's profit leaps past zero at a step in price, and stays past it."""
    if not (problem.fishery.graded.any() and problem.fleets[crossing.unknown]):
        return False
    nudge = 0.01 * crossing.point * (np.arange(len(crossing.point)) == crossing.unknown)
    below, above = (problem.incentives(crossing.point + step) @ nudge for step in (-nudge, nudge))
    return bool(below * above < 0)


def nearest(fishery: SteadyFishery, start: SteadyYear, *, search: bool = True) -> OpenAccess | None:
    """The equilibrium next to a state, which may be one of other conditions. Ties stay as found."""
    problem = RootProblem(fishery)
    point = problem.solve(
        guess := problem.point(
            start.vessels, start.levels, start.fishery.rationing if fishery.caps else 0.0
        )
    )
    if point is None or not problem.is_stable(point):
        point = problem.come_to_rest(guess)
    if point is not None:
        return _described(problem, point, [])
    try:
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
    held = [state for state in states if state.stable and state.year.fishery.rationing.any()]
    return closest(held or states, start)


def _among(point: Floats, found: Sequence[tuple[Floats, object]]) -> bool:
    return any(np.allclose(point, other, rtol=1e-5, atol=1e-7) for other, _ in found)


def _refuse_costless(fishery: SteadyFishery) -> None:
    sailing = fishery.by_fleet(fishery.least_costs, np.minimum)
    least = fishery.overheads + fishery.hurdle + np.minimum(sailing, 0).sum(axis=0)
    gains = steady(fishery, fishery.held).marginal_profit + fishery.overheads > 0
    costless = (least < 0) | ((least == 0) & (sailing <= 0).all(axis=0) & gains)
    for limit in fishery.limits:
        costless &= ~limit.fleets
    if (costless := costless & fishery.free & np.isinf(fishery.most)).any():
        raise SolverError(
            f"{fishery.scenario.title}: fleet '{fishery.fleet_names[costless.argmax()]}' has no "
            "costs, after any subsidy, so no number of vessels brings its profit to zero. "
            "Give it a cost, or set permits."
        )
