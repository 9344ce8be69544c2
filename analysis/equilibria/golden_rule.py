"""The discounted optimum: the steady fleets that a planner would keep (Clark 1976).

One vessel more in a month adds to that month's welfare, and leaves less of the stocks, whose
worth is the present value of what they would add later. At the golden rule the two cancel:

    dW/dN + worth . dx'/dN = 0        worth = (dW/dx + worth . dx'/dx) / (1 + rate)

Here x and x' are the stocks before and after a year, and W its welfare, discounted by the month.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from fleetsim.analysis.equilibria.complementarity import Complementarity
from fleetsim.analysis.equilibria.problem import Problem
from fleetsim.analysis.equilibria.renewal import Stocks, play
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import places, with_size
from fleetsim.environment.arrays import Floats

_MOST_STEPS = 80
_NUDGE = 2e-3  # both ways, and wide enough to round the corner where a month ceases to pay


def golden_rule(mey: SteadyYear, rate: float) -> SteadyYear | None:
    """The one that is reached from MEY, which it is at a rate of zero. None if none is found."""
    if not rate:
        return mey
    fishery, problem = mey.fishery, Problem(mey.fishery, mey)

    def incentives(sizes: Floats) -> Floats:
        return (
            marginal_welfare(problem.steady(sizes * fishery.scale, nearby=True), rate)
            / fishery.costs
        )

    upper, whole = fishery.most / fishery.scale, fishery.free & fishery.heterogeneous
    tolerance, nudge = (2e-3, 1e-2) if whole.any() else (1e-6, 1e-4)  # they are rounded anyway
    solver = Complementarity(incentives, upper, fishery.free, tolerance, nudge)
    sizes = solver.approach(mey.vessels / fishery.scale)
    if solver.gaps(sizes).max() > 3 * tolerance:
        close = np.where(whole, 0.2 / fishery.scale, 1e-3 * np.maximum(sizes, 0.1))
        if (corner := _to_a_corner(incentives, sizes, upper, close)) is None:
            return None
        sizes = corner
    return problem.steady(np.where(whole, (sizes * fishery.scale).round(), sizes * fishery.scale))


def _to_a_corner(
    incentives: Callable[[Floats], Floats], sizes: Floats, upper: Floats, close: Floats
) -> Floats | None:
    """Where incentives leap past zero. Each fleet's step grows until it must turn, then halves."""
    steps, last = 5 * close, 0 * sizes
    for _ in range(_MOST_STEPS):
        way = np.sign((sizes + incentives(sizes)).clip(0, upper) - sizes)
        steps = np.where(way * last > 0, 1.3 * steps, np.where(way * last < 0, steps / 2, steps))
        if ((steps < close) | (way == 0)).all():
            return sizes
        sizes, last = (sizes + way * steps).clip(0, upper), way * (way * last >= 0)
    return None


def marginal_welfare(year: SteadyYear, rate: float) -> Floats:
    """By fleet: what one more vessel adds in a year, each month's part valued in that month."""
    fishery, rest = year.fishery, year.at_rest
    discount = (1 + rate) ** -((np.arange(12) + 0.5) / 12)
    trial = replace(year, fishing=year.fishing.copy())
    state = np.concatenate(rest[:3], axis=None)

    def outcome(share: float, stocks: Floats = 0 * state, members: Floats | None = None) -> Floats:
        """The year's welfare and the stocks after it, with a share of this much more of either."""
        survivors, recruits, spawners = np.split(
            state + share * stocks, np.cumsum([len(rest.survivors), len(rest.recruits)])
        )
        after = Stocks(survivors, recruits, spawners.reshape(rest.spawners.shape), rest.breeding)
        for first, stop in pairwise((0, 12) if members is None else range(13)):
            vessels = year.members + (0 if members is None else share * members / discount[first])
            play(year.terms, trial.fishing, after, np.maximum(vessels, 0), first, stop, True)
        return np.concatenate([replace(trial).monthly_welfare @ discount, *after[:3]], axis=None)

    def slope(of: "partial[Floats]", down: float = _NUDGE) -> Floats:
        return (of(_NUDGE) - of(-down)) / (_NUDGE + down)

    matters = np.concatenate(year.state_sizes, axis=None) > 0
    by_stocks = np.reshape(
        [slope(partial(outcome, stocks=row)) for row in np.diag(state)[matters]],
        (-1, len(state) + 1),
    )
    growth = by_stocks[:, 1:][:, matters] / state[matters]
    worth = (
        np.linalg.solve((1 + rate) * np.eye(len(growth)) - growth, by_stocks[:, 0]) / state[matters]
    )
    values = np.zeros(len(fishery.free))
    for fleet in places(fishery.free):
        size, half = year.vessels[fleet], 0.5 if fishery.heterogeneous[fleet] else 1e-6
        more, fewer = (
            fishery.members(with_size(year.vessels, fleet, size + each)) for each in (half, -half)
        )
        unit = 1.0 if fishery.heterogeneous[fleet] else max(size, fishery.scale[fleet] / 100)
        added = (more - fewer) / (more - fewer).sum() * unit
        room = (year.members[added > 0] / added[added > 0]).min() * discount[-1]
        effect = slope(partial(outcome, members=added), min(_NUDGE, room)) / unit
        values[fleet] = effect[0] + worth @ effect[1:][matters]
    return values
