"""The steady fleets that give the most rent, the most economic yield and the most landings."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize, minimize_scalar

from fleetsim.analysis.equilibria.problem import Problem
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places, with_size
from fleetsim.environment.arrays import Floats

Score = Callable[[SteadyYear], float]

# Of a fleet, as multiples of one that fishes hard.
_SIZES = np.concatenate([[0.0], np.geomspace(1e-3, 0.1, 7)[:-1], np.geomspace(0.1, 30, 34)])
_ROUGHLY = 1e-6
_MOST_ROUNDS = 4
_FEW = 2  # fleets, past which each is first sized only roughly
_BETTER = 1e-9  # a smaller gain is a tie, which the fleet listed first wins


def unregulated(fishery: SteadyFishery) -> SteadyFishery:
    """As a planner sees it: without transfers or permits. Nothing here ever rations landings."""
    untaxed = fishery.with_terms(tax_rate=0, tax_per_weight=0, subsidy=0, licence_fee=0)
    return untaxed.varied(limits=[])


def most_rent(fishery: SteadyFishery) -> SteadyYear:
    problem = Problem(unregulated(fishery))
    return _best(problem, problem.steady(fishery.held), lambda year: float(year.rent.sum()))


def most_economic_yield(fishery: SteadyFishery, start: SteadyYear) -> SteadyYear:
    """The most welfare. Rent alone would hold back landings for the price."""
    problem = Problem(unregulated(fishery).varied(ranked_by=start.fishery.ranked_by), start)
    return _best(problem, problem.steady(start.vessels), lambda year: year.welfare)


def most_landings(fishery: SteadyFishery, stock: int) -> tuple[SteadyYear, bool]:
    """The best of the fleets of mean vessels, fishing alone, and whether landings do peak."""
    problem = Problem(fishery.of_mean_vessels().directed_at(stock))
    fishery = problem.fishery

    def score(year: SteadyYear) -> float:
        return float(year.caught("landings")[:, stock].sum())

    fleets = places(fishery.free & fishery.lands[:, stock])
    units = 1 / np.maximum(fishery.pressure[:, stock], 1e-300)
    years = [
        _along(problem, fishery.held, fleet, score, _SIZES[::2] * units[fleet]) for fleet in fleets
    ]
    best = _first_best([problem.steady(fishery.held), *years], score)
    return best, bool((best.vessels < 0.99 * _SIZES[-1] * units)[fleets].all())


def _best(problem: Problem, best: SteadyYear, score: Score) -> SteadyYear:
    """Try each fleet at all sizes, as there can be several peaks, and then tune all together."""
    fishery, free = problem.fishery, places(problem.fishery.free)
    for tuned in range(_MOST_ROUNDS):
        starts = [best.vessels, fishery.held][: 1 + (not tuned and best.vessels[free].any())]
        exact = len(free) <= _FEW
        sizes = _SIZES if exact and not tuned else _SIZES[::3]
        moves = [
            _along(problem, start, fleet, score, sizes * fishery.scale[fleet], exact=exact)
            for start in starts
            for fleet in free
        ]
        if (better := _first_best([best, *moves], score)) is best and (tuned or len(free) == 1):
            break
        best = _tuned(problem, better, score) if len(free) > 1 else better
    for first, later in combinations(places(fishery.free & ~fishery.heterogeneous), 2):
        if moved := best.vessels[later] / fishery.scale[later] * fishery.scale[first]:
            vessels = with_size(
                with_size(best.vessels, later, 0.0), first, best.vessels[first] + moved
            )
            best = _first_best([problem.steady(vessels), best], score)
    return _owner_by_owner(problem, best, score) if fishery.heterogeneous[free].any() else best


def _owner_by_owner(problem: Problem, best: SteadyYear, score: Score) -> SteadyYear:
    """Take the owners with the lowest costs for their catch, and step to the best whole numbers."""
    for climbed in range(_MOST_ROUNDS):
        ranked = problem.ranked(best.break_even())
        if climbed and np.allclose(ranked.fishery.members(best.vessels), best.members):
            break
        year = ranked.steady(best.vessels)
        while (better := _first_best([year, *_neighbours(ranked, year, score)], score)) is not year:
            year = better
        if score(year) >= score(best):
            problem, best = ranked, year
        elif climbed:
            break
    if (present := best.fishery.free & (best.vessels > 0)).sum() in (2, 3):
        best = _first_best([best, _tuned(problem, best, score, 0.0)], score)
    for fleet in places(present):  # the last owner may be best in part
        size = best.vessels[fleet]
        best = _first_best(
            [best, _peak(problem, best.vessels, fleet, score, max(size - 1, 0), size + 1, 1e-3)],
            score,
        )
    return best


def _neighbours(problem: Problem, year: SteadyYear, score: Score) -> Iterator[SteadyYear]:
    """With an owner more or less in a fleet, and then the likeliest moves of two at once."""
    whole = year.fishery.free & year.fishery.heterogeneous
    here = np.where(whole, year.vessels.round(), year.vessels)
    steps = [sign * step for step in np.eye(len(whole))[whole] for sign in (1, -1)]
    yield from (
        singles := [problem.steady(here + step, nearby=True) for step in (*steps, 0 * here)]
    )
    pairs = [
        (a, b) for a, b in combinations(range(len(steps)), 2) if a // 2 != b // 2 and (a + b) % 2
    ]
    pairs.sort(key=lambda pair: -sum(map(score, (singles[pair[0]], singles[pair[1]]))))
    yield from (
        problem.steady(here + steps[a] + steps[b], nearby=True) for a, b in pairs[: 2 * len(steps)]
    )


def _first_best(years: Sequence[SteadyYear], score: Score) -> SteadyYear:
    scores = np.array([score(year) for year in years])
    return years[int(np.argmax(scores >= scores.max() - _BETTER * abs(scores.max())))]


def _along(
    problem: Problem, others: Floats, fleet: int, score: Score, sizes: Floats, *, exact: bool = True
) -> SteadyYear:
    """The best size of one fleet, or only the best of these sizes."""

    def at(size: float, within: float = 0.0) -> SteadyYear:
        return problem.steady(with_size(others, fleet, size), within=within)

    years = []
    for size in sizes:
        years.append(at(size, _ROUGHLY))
        if size and _is_glutted(years[-1], fleet):
            break
    place = years.index(_first_best(years, score))
    low, high = sizes[max(place - 1, 0)], sizes[min(place + 1, len(years) - 1)]
    best = at(sizes[place])
    if not exact or (place == 0 and score(at(high * 1e-4)) <= score(best)):
        return best
    return max(best, _peak(problem, others, fleet, score, low, high, 1e-7), key=score)


def _peak(
    problem: Problem,
    others: Floats,
    fleet: int,
    score: Score,
    low: float,
    high: float,
    within: float,
) -> SteadyYear:
    def loss(size: float) -> float:
        return -score(problem.steady(with_size(others, fleet, size), nearby=True))

    found = minimize_scalar(loss, bounds=(low, high), options={"xatol": within * (high - low)})
    return problem.steady(with_size(others, fleet, found.x))


def _is_glutted(year: SteadyYear, fleet: int) -> bool:
    """Whether more can add nothing: all are in, some idle in every month, or no fish are left."""
    fishery, size = year.fishery, year.vessels[fleet] * (1 - 1e-9)
    idle = (year.sailing[:, fleet] < size).all() and not fishery.heterogeneous[fleet]
    return bool(
        idle or size >= fishery.most[fleet] * (1 - 1e-8) or year.lost[fishery.lands[fleet]].all()
    )


def _tuned(problem: Problem, start: SteadyYear, score: Score, owners: float = 0.5) -> SteadyYear:
    """Slopes are taken over so many `owners` each way, or the steps between them would stop it."""
    fishery, size = problem.fishery, abs(score(start)) or 1.0
    free, scale, most = fishery.free, fishery.scale, fishery.most / fishery.scale
    widths = np.diag(np.maximum(fishery.heterogeneous * owners / scale, 1e-5))[free]

    def loss(sizes: Floats) -> float:
        return (
            -score(
                problem.steady(sizes * scale, within=1e-5 * widths.sum(axis=1).min(), nearby=True)
            )
            / size
        )

    def slopes(sizes: Floats) -> Floats:
        ends = [((sizes + width).clip(0, most), (sizes - width).clip(0, most)) for width in widths]
        rises = [(loss(high) - loss(low)) / (high - low).sum() for high, low in ends]
        return np.asarray(rises @ np.eye(len(free))[free])

    options: Any = {
        "maxfun": (10 if fishery.heterogeneous[free].all() else 40) if owners else 15,
        "maxls": 6,
        "gtol": 1e-8,
        "ftol": 1e-7 if owners and fishery.heterogeneous[free].any() else 1e-13,
    }
    peak = minimize(
        loss, start.vessels / scale, jac=slopes, bounds=Bounds(0, most), options=options
    )
    return max(start, problem.steady(peak.x * scale), key=score)
