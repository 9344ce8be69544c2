"""The steady fleets that give the most rent, the most economic yield and the most landings."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, minimize, minimize_scalar

from fleetsim.analysis.equilibria.steady import SteadyYear, steady
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places, with_size
from fleetsim.environment.arrays import Floats

Score = Callable[[SteadyYear], float]

_TRANSFERS = ("tax_rate", "tax_per_weight", "subsidy", "licence_fee")
# Of a fleet, as multiples of one that fishes hard.
_SIZES = np.concatenate([[0.0], np.geomspace(1e-3, 0.1, 7)[:-1], np.geomspace(0.1, 30, 34)])
_MOST_RANKINGS = 4
_BETTER = 1e-9  # a smaller gain is a tie, which the fleet listed first wins


def most_rent(fishery: SteadyFishery) -> SteadyYear:
    return _best(fishery.without(*_TRANSFERS), lambda year: float(year.rent.sum()))


def most_economic_yield(fishery: SteadyFishery) -> SteadyYear:
    """The most welfare. Rent alone would hold back landings for the price."""
    return _best(fishery.without(*_TRANSFERS), lambda year: year.welfare)


def most_landings(fishery: SteadyFishery, stock: int) -> tuple[SteadyYear, bool]:
    """The best of the fleets of mean vessels, fishing alone, and whether landings do peak."""
    fishery = fishery.of_mean_vessels().directed_at(stock)

    def score(year: SteadyYear) -> float:
        return float(year.caught("landings")[:, stock].sum())

    fleets = places(fishery.free & fishery.lands[:, stock])
    units = 1 / np.maximum(fishery.pressure[:, stock], 1e-300)
    years = [_along(fishery, fishery.held, fleet, score, units[fleet]) for fleet in fleets]
    best = _first_best([steady(fishery, fishery.held), *years], score)
    return best, bool((best.vessels < 0.99 * _SIZES[-1] * units)[fleets].all())


def _best(fishery: SteadyFishery, score: Score) -> SteadyYear:
    """Resize, add or replace one fleet at a time while that helps, and then tune all together."""
    best, free = steady(fishery, fishery.held), places(fishery.free)
    for _ in range(2 * len(free)):
        present = [fleet for fleet in free if best.vessels[fleet]]
        starts = [best.vessels, *(with_size(best.vessels, fleet, 0.0) for fleet in present)]
        moves = [
            _along(fishery, start, fleet, score, fishery.scale[fleet])
            for start in starts
            for fleet in free
            if not start[fleet]
        ]
        if (better := _first_best([best, *moves], score)) is best:
            break
        best = _tuned(better, score) if np.count_nonzero(better.vessels[free]) > 1 else better
    return _owner_by_owner(best, score) if fishery.heterogeneous[free].any() else best


def _owner_by_owner(best: SteadyYear, score: Score) -> SteadyYear:
    """Take the owners with the lowest costs for their catch, and step to the best whole numbers."""
    for _ in range(_MOST_RANKINGS):
        while (better := _first_best([best, *_neighbours(best)], score)) is not best:
            best = better
        if not (fishery := best.reranked()):
            break
        if (
            better := _first_best([best, _tuned(steady(fishery, best.vessels), score)], score)
        ) is best:
            break
        best = better
    return best


def _neighbours(year: SteadyYear) -> Iterator[SteadyYear]:
    """With an owner more or less in a fleet, or in each of two."""
    fishery, whole = year.fishery, year.fishery.free & year.fishery.heterogeneous
    steps = [
        0 * year.vessels,
        *(sign * np.eye(len(whole))[f] for f in places(whole) for sign in (1, -1)),
    ]
    for one, other in combinations(steps, 2):
        yield steady(fishery, np.where(whole, year.vessels.round() + one + other, year.vessels))


def _first_best(years: Sequence[SteadyYear], score: Score) -> SteadyYear:
    scores = np.array([score(year) for year in years])
    return years[int(np.argmax(scores >= scores.max() - _BETTER * abs(scores.max())))]


def _along(
    fishery: SteadyFishery, others: Floats, fleet: int, score: Score, unit: float
) -> SteadyYear:
    """The best size of one fleet."""

    def at(size: float) -> SteadyYear:
        return steady(fishery, with_size(others, fleet, size * unit))

    years = []
    for size in _SIZES:
        years.append(at(size))
        if size and _is_glutted(years[-1], fleet):
            break
    place = years.index(_first_best(years, score))
    low, high = _SIZES[max(place - 1, 0)], _SIZES[min(place + 1, len(years) - 1)]
    if place == 0 and score(at(high * 1e-6)) <= score(years[0]):
        return years[0]
    peak = minimize_scalar(
        lambda size: -score(at(size)),
        bounds=(low, high),
        method="bounded",
        options={"xatol": 1e-8 * high},
    )
    return at(peak.x) if -peak.fun > score(years[place]) else years[place]


def _is_glutted(year: SteadyYear, fleet: int) -> bool:
    """Whether more vessels can add nothing: every owner is in, or some idle in every month."""
    size = year.vessels[fleet] * (1 - 1e-9)
    idle = (year.sailing[:, fleet] < size).all() and not year.fishery.heterogeneous[fleet]
    return bool(idle or year.vessels[fleet] >= year.fishery.most[fleet])


def _tuned(start: SteadyYear, score: Score) -> SteadyYear:
    fishery, size = start.fishery, abs(score(start)) or 1.0
    if not (present := fishery.free & (start.vessels > 0)).any():
        return start

    def at(sizes: Floats) -> SteadyYear:
        vessels = start.vessels.copy()
        vessels[present] = sizes * fishery.scale[present]
        return steady(fishery, vessels)

    def loss(sizes: Floats) -> float:
        return -score(at(sizes)) / size

    peak = minimize(
        loss,
        (start.vessels / fishery.scale)[present],
        method="L-BFGS-B",
        jac="3-point",
        bounds=Bounds(0, (fishery.most / fishery.scale)[present]),
        tol=1e-13,
        options={"maxiter": 60},
    )
    return max(start, at(peak.x), key=score)
