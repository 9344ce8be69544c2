"""The prices at which the demands for several quotas are met together.

    maximize the worth of what is fished, so that each quota's use <= its supply

The prices are the duals of that linear programme. It has a column for every vessel, month and
activity, so it is solved by generating columns (Dantzig and Wolfe 1960). Prices are called, owners
answer with all that they would do at them, and DAQP finds the best mix of the answers so far. Its
duals are the next prices to call, and are kept within a box that widens until it holds none back.
"""

from collections.abc import Callable
from typing import NamedTuple

import daqp
import numpy as np

from fleetsim.environment.arrays import TINY, Flags, Floats, row_sums
from fleetsim.scenarios.errors import SolverError

# At (replicates, quotas) prices, for the replicates flagged: what owners gain, and the quota used.
Demand = Callable[[Floats, Flags], tuple[Floats, Floats]]

_MOST_CALLS = 400
_FIRST_BOX, _WIDENING = 0.02, 3.0  # the first is a share of the quotas' worth
_LEAST = 1e-6  # a smaller supply, as a share of demand, is priced as the first tonne is


class Clearing(NamedTuple):
    prices: Floats  # (replicates, quotas), in money per weight
    # What owners do at the prices `called`, in these `weights`, uses up each quota with a price.
    # So an owner who is at the margin does some of each.
    called: Floats  # (calls, replicates, quotas)
    weights: Floats  # (calls, replicates)


def clear(demand: Demand, supply: Floats, guess: Floats, close: float) -> Clearing:
    """An infinite supply is free. The mix is worth the most that can be had, to a share `close`.

    Each replicate stops by its own test, so its answer is the same in any batch.
    """
    replicates = len(supply)
    free_gain, free_use = demand(
        np.zeros(supply.shape), np.asarray(np.isfinite(supply).any(axis=1))
    )
    searching = np.asarray((free_use > supply).any(axis=1))
    # Weights are measured against demand, and money against the gain, when all is free.
    limited, money = np.isfinite(supply), free_gain + TINY
    weight = np.maximum(free_use, np.where(limited, supply, 0.0)) * limited
    weight = np.maximum(weight, _LEAST * weight.max(axis=1, keepdims=True) + 1e-50)
    unit = money[:, None] / weight
    offered = np.where(limited, np.maximum(supply / weight, _LEAST), 0.0)
    mixes = _Mixes(offered)
    mixes.add(0 * offered, free_gain / money, free_use / weight * limited)

    centre, least = np.minimum(guess / unit, 1e3) * limited, np.full(replicates, np.inf)
    known = row_sums(centre)
    reach = np.where(known > 0, _FIRST_BOX * known + 1e-4, 0.3)[:, None] * limited
    prices, foreseen = centre * searching[:, None], np.full(replicates, -np.inf)
    for _ in range(_MOST_CALLS):
        if not searching.any():
            break
        gain, use = demand(prices * unit, searching)
        mixes.add(prices, gain / money, use / weight * limited)
        total = gain / money + row_sums(prices * offered)  # which the duals minimize
        boxed = (abs(prices - centre) >= reach * (1 - 1e-6)) & (prices > 0)
        searching &= boxed.any(axis=1) | (total - foreseen > close * total + 1e-11)
        better = (total < least)[:, None]
        reach = np.where(
            boxed & (better | (total - foreseen < 1e-9)[:, None]), _WIDENING * reach, reach
        )
        centre, least = np.where(better, prices, centre), np.minimum(total, least)
        mixes.solve(searching, np.maximum(centre - reach, 0.0), centre + reach, prices, foreseen)
    called, weights = mixes.best()
    return Clearing(np.where(prices > 1e-9, prices, 0.0) * unit, called * unit, weights)


class _Mixes:
    """The best mix's dual: minimize gain + prices . supply, with gain >= that of each answer."""

    def __init__(self, supply: Floats) -> None:
        replicates, quotas = supply.shape
        self._objective, self._count = np.column_stack([supply, np.ones(replicates)]), 0
        self._called, self._rows = (
            np.zeros((replicates, 0, quotas)),
            np.zeros((replicates, 0, quotas + 1)),
        )
        self._lower, self._upper, self._duals = np.zeros((3, replicates, quotas + 1))

    def add(self, prices: Floats, gain: Floats, use: Floats) -> None:
        if self._count == self._rows.shape[1]:
            for name in ("_called", "_rows", "_lower", "_upper", "_duals"):
                old = getattr(self, name)
                more = np.full((len(old), 32, *old.shape[2:]), 1e30 * (name == "_upper"))
                setattr(self, name, np.hstack([old, more]))
        call, bounds = self._count, self._objective.shape[1]
        self._called[:, call], self._rows[:, call, :-1], self._rows[:, call, -1] = prices, use, 1.0
        self._lower[:, bounds + call], self._count = gain + row_sums(prices * use), call + 1

    def solve(self, which: Flags, low: Floats, high: Floats, prices: Floats, worth: Floats) -> None:
        """Write the `prices` and the `worth` of the replicates flagged."""
        count, bounds = self._count, self._objective.shape[1]
        self._lower[:, : bounds - 1], self._upper[:, : bounds - 1] = low, high
        self._lower[:, bounds - 1], self._upper[:, bounds - 1] = -1.0, 2.0
        rows, end = self._rows[:, :count], bounds + count
        lower, upper, duals = self._lower[:, :end], self._upper[:, :end], self._duals[:, :end]
        for at in np.flatnonzero(which).tolist():
            problem = self._objective[at], rows[at], upper[at], lower[at]
            found, worth[at], duals[at] = _minimize(*problem)
            prices[at] = found[:-1]

    def best(self) -> tuple[Floats, Floats]:
        bounds = self._objective.shape[1]
        weights = np.maximum(-self._duals[:, bounds : bounds + self._count], 0.0)
        weights[:, 0] += ~weights.any(axis=1)  # where all is free
        weights *= weights > 1e-9
        used = np.argsort(weights == 0, axis=1, kind="stable")[:, : (weights > 0).sum(axis=1).max()]
        weights = np.take_along_axis(weights, used, axis=1)
        called = np.take_along_axis(self._called, used[..., None], axis=1)
        return called.swapaxes(0, 1), (weights / row_sums(weights)[:, None]).T


def _minimize(
    costs: Floats, rows: Floats, upper: Floats, lower: Floats
) -> tuple[Floats, float, Floats]:
    """The solution, its cost and the duals. Bounds on the unknowns come before those on rows.

    DAQP is far quicker than HiGHS on so small a problem, but can stall where rows are nearly alike.
    """
    found, cost, status, more = daqp.solve(None, costs, rows, upper, lower, primal_tol=1e-12)
    if status > 0:
        return found, cost, more["lam"]
    from scipy.optimize import linprog  # slow to import, and seldom needed

    count = len(costs)
    best = linprog(costs, -rows, -lower[count:], bounds=[*zip(lower, upper, strict=True)][:count])
    if not best.success or best.x is None:
        raise SolverError(f"The lease market found no prices: {best.message}")
    return best.x, float(costs @ best.x), np.append(np.zeros(count), best.ineqlin.marginals)
