"""What easing each limit would gain, in the limit's own unit.

That is its rows' multipliers, times how far a unit of the limit moves each row. Where more limits
bind than the plan has choices, many sets of multipliers fit it, and IPOPT returns any. The gain is
then the least that any of them gives, which a linear programme finds.
"""

from collections import defaultdict
from typing import Any

import casadi
import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import csc_array, csr_array, diags_array, eye_array, hstack
from scipy.sparse.linalg import spsolve

from fleetsim.analysis.optimal.derivatives import Stack
from fleetsim.analysis.optimal.limits import FLEET_SIZE, Limit
from fleetsim.analysis.optimal.multistart import SNAP, Solution
from fleetsim.analysis.optimal.problem import Problem
from fleetsim.analysis.optimal.symbols import SHARP
from fleetsim.analysis.optimal.tables import objective_unit, per
from fleetsim.environment.arrays import Floats, Ints

NOT_UNIQUE = "not unique"

_BINDING = 1e-6  # a limit binds within this share of its usual size
_SAME = 1e-3  # multipliers that differ by less than this share
_ROUNDING = 1e-9  # of a scaled multiplier
_KINDS = {
    "constraint": str, "applies_to": str, "year": int, "month": str, "limit": float,
    "shadow_price": float, "unit": str, "note": str,
}  # fmt: skip


def shadow_price_table(solution: Solution) -> pd.DataFrame:
    """A row for each limit in each period in which it binds."""
    problem, values = solution.problem, solution.best.values
    fishery, scenario, fitting = problem.fishery, problem.fishery.scenario, _Multipliers(solution)
    found = []
    for parts in _eased_together(problem):
        easing = np.zeros(len(problem.bound))
        for limit, own in parts:
            easing[own] = limit.eased_by_a_unit(values)
        least = fitting.least(easing, with_more_vessels=_is_on_all_vessels(parts[0][0]))
        for limit, own in parts:
            given, prices = fitting.given[own] * easing[own], least[own] * easing[own]
            shown, differs = (given > 0) | (prices > 0), ~np.isclose(given, prices, _SAME, 0)
            if limit.only_if_fished:  # staying in port meets it, whether or not it is the cause
                activity = fishery.labels.index(limit.applies_to)
                at_sea = fitting.in_use[fishery.fishing[limit.periods, activity]]
                shown &= at_sea | (differs & (prices > 0))
            if limit.name == FLEET_SIZE:
                net = _left_after_keeping(problem, limit.applies_to, prices.sum())
                shown, prices = shown & (net > 0), prices * net
            unit = per(scenario.units, objective_unit(problem.objective), limit.unit)
            for row in np.flatnonzero(shown):
                month = fishery.calendar.month(limit.periods[row]) if limit.per == "month" else ""
                place = limit.name, limit.applies_to, scenario.start_year + limit.years[row], month
                note = NOT_UNIQUE * bool(differs[row])
                found.append((*place, limit.as_set[row], prices[row], unit, note))
    names: Any = list(_KINDS)
    # A count limit has two rows in a month: if nobody fishes, and if all do.
    periods = pd.DataFrame(found, columns=names).groupby(names[:4], sort=False, as_index=False)
    table = periods.agg({"limit": "first", "shadow_price": "sum", "unit": "first", "note": "max"})
    return table.astype(_KINDS)


def constraint_table(shadow_prices: pd.DataFrame) -> pd.DataFrame:
    """The worth of loosening each limit in every period at once."""
    groups = shadow_prices.groupby(["constraint", "applies_to", "unit"], sort=False)
    table = groups.agg(
        periods=("year", "size"), shadow_price=("shadow_price", "sum"), note=("note", "max")
    )
    return table.reset_index()[
        ["constraint", "applies_to", "periods", "shadow_price", "unit", "note"]
    ]


def _eased_together(problem: Problem) -> list[list[tuple[Limit, slice]]]:
    """The limits that one key sets, each with its rows of the problem."""
    groups, first = defaultdict(list), 0
    for limit in problem.limits:
        key = limit.name, limit.applies_to * (limit.name == FLEET_SIZE)
        groups[key].append((limit, slice(first, first := first + len(limit.bound))))
    return list(groups.values())


def _is_on_all_vessels(limit: Limit) -> bool:
    return limit.unit == "vessels" and limit.name != FLEET_SIZE


def _cost_of_keeping(problem: Problem, fleet: str) -> tuple[float, bool]:
    """What a vessel takes from the objective, and whether the plan has let any of them go."""
    fishery = problem.fishery
    place = list(fishery.scenario.fleets).index(fleet)
    kept = fishery.fleet_size[0, place]
    cost = -(problem.weights @ problem.gain)[kept]
    return float(cost), bool(problem.upper[kept] < fishery.vessels.number[place])


def _left_after_keeping(problem: Problem, fleet: str, gain: float) -> float:
    """The share of one more vessel's gain that its fixed costs leave, if the plan would keep it."""
    cost, has_spare = _cost_of_keeping(problem, fleet)
    if has_spare or 0 < cost >= gain:
        return 0.0
    return 1 - cost / gain if cost else 1.0


class _Multipliers:
    """All that fit the plan. IPOPT's may be changed in any way that leaves no choice worth moving.

    With D the blocks' slopes and M the rows that bind, a change c in the multipliers changes the
    worth of the slots by y, where (I - D') y + M' c = 0. That must be 0 for a control in use, and
    must not make one that is out of use pay. Slots and rows are in units of their usual sizes.
    """

    def __init__(self, solution: Solution) -> None:
        self._problem = problem = solution.problem
        values, scale = solution.best.values, problem.fishery.scale
        binds = problem.matrix @ values - problem.bound > -_BINDING * problem.row_scale
        self.given = np.maximum(solution.best.shadow_prices, 0) * binds
        self.in_use = values > SNAP * scale
        self._rows = np.flatnonzero(binds)
        self._worth = float((problem.weights * (abs(problem.gain) @ scale)).max()) or 1.0
        self._units = self._worth / problem.row_scale[self._rows]  # of the scaled multipliers

        # IPOPT may leave a millionth of a trip, whose slopes would tie its month to the others.
        tidy = values * (self.in_use | ~problem.is_control)
        slots, slopes = _slopes(problem, problem.fishery.network.evaluate(tidy))
        sizes = diags_array(scale[slots])
        links = csc_array(eye_array(len(slots)) - slopes.T)
        rows = problem.scaled_rows()[self._rows][:, slots] @ sizes
        pull = problem.weights @ problem.gain - solution.best.shadow_prices @ problem.matrix
        worth = np.atleast_1d(spsolve(links, sizes @ pull[slots] / self._worth))
        control, idle = problem.is_control[slots], ~self.in_use[slots]
        self._equations: Any = csr_array(hstack([rows.T, links]))
        free = np.where(control, 0.0, np.inf)
        lowest = np.r_[-self.given[self._rows] / self._units, np.where(idle, -np.inf, -free)]
        highest = np.r_[self._units * np.inf, free + idle * np.maximum(-worth, 0)]
        self._bounds = np.c_[lowest, highest]

    def least(self, easing: Floats, with_more_vessels: bool) -> Floats:
        """The multipliers under which this easing of the rows gains least."""
        least: Floats = self.given.copy()
        if not (easing[self._rows].any() and np.isfinite(self._equations.data).all()):
            return least
        costs = np.zeros(self._equations.shape[1])
        costs[: len(self._rows)] = easing[self._rows] * self._units
        fitting = self._equations, np.zeros(self._equations.shape[0]), self._bounds
        for rows, most in [self._spare_vessels()] * with_more_vessels + [(None, None)]:
            answer: Any = linprog(costs / costs.max(), rows, most, *fitting)
            if answer.success:
                if abs(costs @ answer.x) > _SAME * (self.given @ easing):
                    scaled = least[self._rows] / self._units + answer.x[: len(self._rows)]
                    least[self._rows] = scaled * (scaled > _ROUNDING) * self._units
                break
        return least

    def _spare_vessels(self) -> tuple[Any, Any]:
        """A vessel that the plan let go could be kept, so it is worth no more than that costs."""
        rows, most = [np.zeros(self._equations.shape[1])], [0.0]
        for (limit, own), *_ in _eased_together(self._problem):
            if limit.name == FLEET_SIZE:
                cost, has_spare = _cost_of_keeping(self._problem, limit.applies_to)
                if has_spare:
                    rows.append(rows[0].copy())
                    is_own = (own.start <= self._rows) & (self._rows < own.stop)
                    rows[-1][: len(self._rows)] = is_own * self._units / self._worth
                    most.append((cost - self.given[own].sum()) / self._worth)
        return np.array(rows), most


def _slopes(problem: Problem, values: Floats) -> tuple[Ints, csr_array]:
    """The slots that can move and that matter, and how each answers to those that it reads."""
    fishery, blocks = problem.fishery, problem.fishery.network.blocks
    scale, every = fishery.scale, eye_array(len(values), format="csr")
    read = np.concatenate([block.reads for block in blocks])
    used = np.r_[read[scale[read] > 0], problem.matrix.indices, problem.gain.indices]
    stack = Stack(blocks, used)
    inputs = casadi.MX.sym("inputs", len(stack.reads))
    jacobian = stack(inputs, SHARP, casadi.MX.sym("unused", len(stack.writes)))[1]
    slopes = csr_array(
        casadi.Function("slopes", [inputs], [jacobian])(values[stack.reads]).sparse()
    )
    slots = np.unique(np.r_[stack.writes, fishery.fishing.ravel(), fishery.trips.ravel()])
    slots = slots[scale[slots] > 0]
    outputs, inputs = every[stack.writes][:, slots], every[stack.reads][:, slots]
    scaled = diags_array(1 / scale[slots]) @ outputs.T @ slopes @ inputs @ diags_array(scale[slots])
    return slots, csr_array(scaled)
