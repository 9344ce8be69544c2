"""The best plan from several seeded starts. Pulse fishing makes many local optima."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetsim.analysis.optimal.limits import FLEET_SIZE, VESSELS_KEPT, Limit
from fleetsim.analysis.optimal.objectives import chooses_fleet
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.analysis.optimal.problem import TOLERANCE, Problem
from fleetsim.analysis.optimal.programme import Attempt, Programme
from fleetsim.environment.arrays import Floats
from fleetsim.environment.chance import Chance
from fleetsim.environment.progress import counted
from fleetsim.scenarios.errors import SolverError

CONVERGED = ("Solve_Succeeded", "Solved_To_Acceptable_Level")
GIVEN_PLAN = "Not_Improved"  # the status of a start that no solution could better
STALLED = "Maximum_Iterations_Exceeded"

_INFEASIBLE = "Infeasible_Problem_Detected"
_WIDE, _NARROW = 1.0, 0.1  # blurs
_EVEN_STARTS = (0.5, 0.01)  # as shares of heavy fishing
_WORK_OF_ALL_STARTS = 3000  # choices, each weighted by the square root of a quarter of the ages
_FEW_STARTS = 6
_STALLED_STARTS = 2  # each costs as much as dozens that converge
_FAILURES_BEFORE_DIAGNOSIS = 2
SNAP = 1e-5  # a control this near a bound, as a share of its usual size, belongs on it

# Years that are discounted a thousandfold hardly move the objective, so the solver would leave
# them rough. They are planned again from the stock that the earlier years leave.
_FADED = 1e3
_LONGEST_STRETCH = 400
_LOOKAHEAD = 50


class Solution(NamedTuple):
    problem: Problem
    best: Attempt
    starts: list[tuple[float, str, int]]  # the value (NaN if infeasible), status and iterations


def solve(
    fishery: PlannedFishery,
    objective: str,
    limits: Sequence[Limit],
    starts: int | None = None,
    given: Sequence[Floats] = (),
    near: bool = False,
) -> Solution:
    """`given` holds the values of plans to start from, beside the seeded ones.

    A search that keeps `near` them does the work of half the seeded ones in a large problem.
    """
    problem, usual = Problem(fishery, objective, limits), _affordable_starts(fishery)
    starts = starts or fishery.scenario.optimization.starts
    patience = _STALLED_STARTS if near and not starts else np.inf
    near = near and usual <= _FEW_STARTS and not fishery.network.corners.size
    starts = starts or (-(-usual // 2) if near else usual)
    if chooses_fleet(fishery, objective) and not fishery.by_year:
        problem = _with_whole_vessels(problem, max(starts // 4, 1))
    return _search(problem, starts, given, near, patience)


def _affordable_starts(fishery: PlannedFishery) -> int:
    ages = sum(len(stock.population.ages) for stock in fishery.months[0].stocks)
    work = max(fishery.open.sum(), 1) * np.sqrt(max(ages / 4, 1))
    work *= 2 if fishery.network.corners.size else 1
    return int(np.clip(_WORK_OF_ALL_STARTS // work, 3, 32))


def stretches(problem: Problem) -> list[range]:
    """The years of each programme. Each takes over where it starts from the one before."""
    years, fading = problem.fishery.calendar.years, np.log1p(problem.rate)
    kept = int(np.log(_FADED) / max(fading, np.log(_FADED) / _LONGEST_STRETCH))
    found, first = [], 0
    while years - first > 1.4 * kept:
        found.append(range(first, min(first + kept + _LOOKAHEAD, years)))
        first += kept
    return [*found, range(first, years)]


def _search(
    problem: Problem,
    starts: int,
    given: Sequence[Floats],
    near: bool = False,
    patience: float = np.inf,
) -> Solution:
    """With a plan in hand, it stops once `patience` starts have run out of iterations."""
    programmes = [Programme(problem, years) for years in stretches(problem)]
    found: list[Attempt] = []
    log: list[tuple[float, str, int]] = []
    plans = _starting_values(problem.fishery, starts, given)
    for values in counted(plans, f"Starts in search of the best {problem.objective}"):
        attempt = _descend(problem, programmes, values, near and len(log) < len(given))
        feasible = problem.violation(attempt.values) <= TOLERANCE
        found += [attempt] * feasible
        value = problem.value(attempt.values) if feasible else np.nan
        log.append((value, attempt.status, attempt.iterations))
        if not found and len(log) == min(_FAILURES_BEFORE_DIAGNOSIS, starts + len(given)):
            _raise_if_infeasible(problem)
        if found and sum(status == STALLED for _, status, _ in log) >= patience:
            break
    for values in given:
        if problem.violation(values) <= TOLERANCE:
            found.append(Attempt(values, GIVEN_PLAN, 0, np.zeros(len(problem.bound))))
    if not found:
        raise SolverError(
            f"{problem.fishery.scenario.title}: no start gave a plan that meets the constraints, "
            f"though one seems to exist (IPOPT: {log[-1][1]}). Raise optimization.starts, or "
            "loosen a constraint."
        )
    top = max(problem.value(attempt.values) for attempt in found)
    tied = [each for each in found if problem.value(each.values) >= top - TOLERANCE * abs(top)]
    best = max(tied, key=lambda each: (each.status in CONVERGED, problem.value(each.values)))
    return Solution(problem, best, log)


def _starting_values(
    fishery: PlannedFishery, starts: int, given: Sequence[Floats]
) -> Iterator[Floats]:
    """Even plans, then random ones, of which every other is tilted by month and year."""
    yield from given
    chance, shape = Chance(fishery.scenario.seed), fishery.open.shape
    for start in range(starts):
        share = chance.uniforms("plan", fishery.open.size, start).reshape(shape)
        if start < len(_EVEN_STARTS):
            share[:] = _EVEN_STARTS[start]
        elif start % 2 == 0:
            share = np.sqrt(share * share[12 * fishery.year_of] * np.resize(share[:12], shape))
        yield fishery.values(share * fishery.heavy_trips)


def _descend(
    problem: Problem, programmes: list[Programme], values: Floats, near: bool = False
) -> Attempt:
    status, iterations, prices = CONVERGED[0], 0, np.zeros(len(problem.bound))
    for programme in programmes:
        attempt = _solve_stretch(problem.fishery, programme, values, near)
        values, iterations = attempt.values, iterations + attempt.iterations
        status = attempt.status if status in CONVERGED else status
        prices = np.where(problem.years >= programme.years.start, attempt.shadow_prices, prices)
        if attempt.status == _INFEASIBLE:
            values = problem.fishery.network.evaluate(values)
            break
    return Attempt(_tidied(problem, values), status, iterations, prices)


def _solve_stretch(
    fishery: PlannedFishery, programme: Programme, values: Floats, near: bool
) -> Attempt:
    """Solve with any corners rounded, then less rounded, then pinned."""
    network, attempt = fishery.network, programme.solve(values, _WIDE, near=near)
    if programme.is_rough:
        sharper = programme.solve(attempt.values, _NARROW, resume=True)
        pinned = programme.solve_pinned(network.evaluate(sharper.values, _NARROW, programme.years))
        iterations = attempt.iterations + sharper.iterations + pinned.iterations
        attempt = pinned._replace(iterations=iterations)
    return attempt._replace(values=network.evaluate(attempt.values, years=programme.years))


def _tidied(problem: Problem, values: Floats) -> Floats:
    """An interior-point method stops just short of bounds: 0.0000001 trips should read 0."""
    fishery, snapped = problem.fishery, values.copy()
    near = SNAP * fishery.scale * problem.is_control
    for edge in (problem.upper, problem.lower):
        snapped = np.where(np.abs(snapped - edge) < near, edge, snapped)
    snapped = _without_idle_trips(fishery, fishery.network.evaluate(snapped))
    if problem.violation(snapped) <= TOLERANCE:
        return snapped
    only_zeros = np.where((values < near) & (problem.lower == 0) & (near > 0), 0.0, values)
    only_zeros = _without_idle_trips(fishery, fishery.network.evaluate(only_zeros))
    if problem.violation(only_zeros) <= TOLERANCE:
        return only_zeros
    return _without_idle_trips(fishery, values)


def _without_idle_trips(fishery: PlannedFishery, values: Floats) -> Floats:
    """Under a trip limit, the fewest trips that do the fishing, for no vessel holds back."""
    for step, activity in np.argwhere(fishery.trips != fishery.fishing):
        landings = values[fishery.slots["landings"][step, activity]]
        needed = [
            landings[list(limit.stocks)].sum() / limit.weight
            for limit in fishery.months[step].trip_limits
            if limit.activities[activity] and limit.weight
        ]
        slot = fishery.trips[step, activity]
        values[slot] = max(
            values[fishery.fishing[step, activity]], min(max(needed, default=0), values[slot])
        )
    return values


def _with_whole_vessels(problem: Problem, starts: int) -> Problem:
    """Let the size of each fleet vary, then round it whichever way does best."""
    fishery, relaxed = problem.fishery, _search(problem, starts, ()).best.values
    size = relaxed[fishery.fleet_size[0]]
    worth: list[tuple[float, Problem]] = []
    for kept in np.unique([np.floor(size + 1e-4), size.round(), np.ceil(size - 1e-4)], axis=0):
        by_fleet = dict(zip(fishery.scenario.fleets, kept, strict=True))
        limits = [
            replace(limit, bound=np.full_like(limit.bound, by_fleet[limit.applies_to]))
            if limit.name == FLEET_SIZE
            else limit
            for limit in problem.limits
            if limit.name != VESSELS_KEPT
        ]
        whole = Problem(fishery, problem.objective, limits, kept)
        values = _descend(whole, [Programme(whole, years) for years in stretches(whole)], relaxed)[
            0
        ]
        feasible = whole.violation(values) <= TOLERANCE
        worth.append((whole.value(values) if feasible else -np.inf, whole))
    return max(reversed(worth), key=lambda pair: pair[0])[1]


def _raise_if_infeasible(problem: Problem) -> None:
    """Drop each constraint in turn, for good if the rest still clash; those left are at fault."""
    if _is_feasible(problem, problem.limits):
        return
    at_fault = problem.limits
    for name in dict.fromkeys(limit.name for limit in reversed(problem.limits)):
        rest = [limit for limit in at_fault if limit.name != name]
        if name == FLEET_SIZE:  # with no bound at all, the search would have no scale
            rest += [replace(own, bound=20 * own.bound) for own in at_fault if own.name == name]
        if not _is_feasible(problem, rest):
            at_fault = [limit for limit in at_fault if limit.name != name]
    names = list(dict.fromkeys(limit.name for limit in at_fault))
    title = problem.fishery.scenario.title
    if len(names) == 1:
        raise SolverError(f"{title}: no plan was found that meets {names[0]}. Loosen it.")
    raise SolverError(
        f"{title}: no plan was found that meets these together: {', '.join(names)}. "
        "Loosen one of them."
    )


def _is_feasible(original: Problem, limits: Sequence[Limit]) -> bool:
    fishery = original.fishery
    problem = Problem(fishery, original.objective, limits, fishery.vessels.number)
    if problem.bounds_clash:
        return False
    programmes = [Programme(problem, years, feasibility_only=True) for years in stretches(problem)]
    attempt = _descend(problem, programmes, fishery.values(fishery.heavy_trips / 10))
    return problem.violation(attempt.values) <= TOLERANCE
