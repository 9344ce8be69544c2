"""Every size of one fleet at which it breaks even, with the other fleets held."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit

from fleetsim.analysis.equilibria.fishery import Fishery, SteadyYear, places
from fleetsim.analysis.equilibria.records import FLAT, POWER, RICKER
from fleetsim.environment.arrays import Flags, Floats

SIZES = np.concatenate([[0.0], np.geomspace(1e-3, 0.1, 7)[:-1], np.geomspace(0.1, 30, 34)])
_NEARBY = np.geomspace(0.75, 1 / 0.75, 24)
_HUGE_SIZES = np.geomspace(100, 1e10, 9)
_DEPLETIONS = expit(np.concatenate([np.arange(7, -4, -0.4), np.arange(-4, -20, -0.8)]))

Path = Callable[[float], SteadyYear]


def with_size(vessels: Floats, fleet: int, size: float) -> Floats:
    vessels = vessels.copy()
    vessels[fleet] = size
    return vessels


def crossings(fishery: Fishery, others: Floats, fleet: int) -> list[SteadyYear]:
    def by_size(size: float) -> SteadyYear:
        return fishery.steady(with_size(others, fleet, size * fishery.scale[fleet]))

    lands = fishery.lands[fleet]
    if not lands.any() and not fishery.year.fleets["subsidy"][:, fleet].any():
        return []
    sizes = []
    for size in (*SIZES, *_HUGE_SIZES):
        sizes.append(size)
        state = by_size(size)
        if is_glutted(state, fleet) or (size > SIZES[-1]):
            break
    found = list(_zeros(by_size, sizes, fleet))
    if not (fishery.logistic.all() and fishery.year.fleets["open"].all()):
        # Months that drop out, and steps in price, can put crossings close together.
        near = [year.vessels[fleet] / fishery.scale[fleet] * _NEARBY for year in found]
        found = list(_zeros(by_size, list(np.concatenate([sizes, *near])), fleet))
    for stock in places(lands & fishery.renewing & _may_fold(fishery)):
        if not by_size(0).lost[stock]:
            found += _zeros(_by_depletion(by_size(0), fleet, stock), list(_DEPLETIONS), fleet)
    return found


def is_glutted(state: SteadyYear, fleet: int) -> bool:
    """Whether more vessels can only lose: some idle in every month, or their losses are deep."""
    year = state.fishery.year
    if (state.book.fleets["sailing"][:, fleet] < state.vessels[fleet] * (1 - 1e-9)).all():
        return True
    plain = year.stocks.shape[1] == 1 and not (
        _may_fold(state.fishery).any()
        or year.grades.size
        or year.fleets["regardless"].any()
        or (year.stocks["renewal"] == RICKER).any()
        or (year.stocks["slope"] > 0).any()
    )
    return bool(plain and state.earnings[fleet] < state.fishery.overheads[fleet] / 2)


def _may_fold(fishery: Fishery) -> Flags:
    """Stocks that can have several steady levels, or several crossings near their collapse."""
    stocks = fishery.year.stocks[0]
    steep = (stocks["renewal"] == POWER) & (stocks["beta"] >= 1)
    return np.asarray((stocks["demand"] != FLAT) | (stocks["exponent"] > 0) | steep)


def _by_depletion(unfished: SteadyYear, fleet: int, stock: int) -> Path:
    """The steady years by the stock's level, each with the fleet that holds it there."""
    fishery = unfished.fishery
    sought = fishery.renewing & (np.arange(len(fishery.top)) != stock)
    unit = 1 / max(fishery.pressure[fleet, stock], 1e-300)

    def path(depletion: float) -> SteadyYear:
        levels = with_size(unfished.levels, stock, depletion * unfished.levels[stock])

        @cache
        def state(size: float) -> SteadyYear:
            return fishery.at(with_size(unfished.vessels, fleet, size * unit), levels, sought)

        def renewal(size: float) -> float:
            return float(state(size).renewal[stock])

        if renewal(0.0) <= 0:
            return state(0.0)
        for low, high in pairwise((0.0, 2.0, 20.0, 1e3, 1e6)):
            if renewal(high) < 0:
                return state(brentq(renewal, low, high, xtol=1e-14, rtol=1e-13))
        return state(1e6)  # vessels stay in port before the stock falls so low

    return path


def _zeros(path: Path, grid: list[float], fleet: int) -> Iterator[SteadyYear]:
    path = cache(path)

    def payoff(place: float) -> float:
        return float(path(place).payoff[fleet])

    grid = sorted(grid)
    grid = sorted(grid + list(_turns(payoff, grid)))
    for low, high in pairwise(grid):
        if (payoff(low) > 0) != (payoff(high) > 0):
            yield path(brentq(payoff, low, high, xtol=1e-15, rtol=1e-13, maxiter=200, disp=False))


def _turns(payoff: Callable[[float], float], grid: list[float]) -> Iterator[float]:
    """Where the payoff turns back short of zero on the grid: two crossings may hide there."""
    for low, middle, high in zip(grid, grid[1:], grid[2:], strict=False):
        sign = float(np.sign(payoff(middle)))
        near, *beside = (sign * payoff(place) for place in (middle, low, high))
        if near < min(beside) - 1e-9 and near < 4 * (max(beside) - near):
            turn = minimize_scalar(
                lambda place, sign=sign: sign * payoff(place),
                bounds=(low, high),
                method="bounded",
                options={"xatol": 1e-6 * (high - low)},
            )
            yield float(turn.x)
