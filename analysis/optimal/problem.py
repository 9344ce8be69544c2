"""An objective with its limits: all that the search needs."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from fleetsim.analysis.optimal.limits import (
    MIN_EFFORT,
    MIN_SPAWNERS,
    Limit,
    fleet_limits,
    setting_limits,
)
from fleetsim.analysis.optimal.network import ZERO
from fleetsim.analysis.optimal.objectives import chooses_fleet, is_discounted, monthly_gain
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.analysis.optimal.policy_limits import policy_limits
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.schema.optimization import Optimization

TOLERANCE = 1e-7  # by which a feasible plan may miss a limit, as a share of the row's usual size


class Problem:
    """Maximize weights @ gain @ values, with matrix @ values <= bound.

    A row on one control becomes a bound on it, in `lower` and `upper`, which IPOPT keeps exactly.
    """

    def __init__(
        self,
        fishery: PlannedFishery,
        objective: str,
        limits: Sequence[Limit],
        kept: Floats | None = None,
    ) -> None:
        self.fishery, self.objective, self.limits = fishery, objective, list(limits)
        self.gain = monthly_gain(fishery, objective)
        self.rate = fishery.scenario.discount_rate if is_discounted(objective) else 0.0
        self.weights = (1 + self.rate) ** -(fishery.year_of + 1.0)

        rows = [*self.limits, *_whole_trips(fishery)]
        self.matrix = csr_array(vstack([limit.sign * limit.matrix for limit in rows]))
        self.matrix.eliminate_zeros()
        self.bound = np.concatenate([limit.sign * limit.bound for limit in rows])
        self.years = np.concatenate([limit.years for limit in rows])
        self.only_if_fished = np.repeat(
            [limit.only_if_fished for limit in rows], [len(limit.bound) for limit in rows]
        )
        size = abs(self.matrix) @ fishery.scale
        self.row_scale = np.where(size > 0, size, np.maximum(np.abs(self.bound), 1))

        self.is_control = np.zeros(len(fishery.scale), dtype=bool)
        self.is_control[[fishery.fishing, fishery.trips]] = True
        self.is_control[fishery.fleet_size] = True
        self.is_control[ZERO] = False
        self.lower, self.upper = np.zeros(len(fishery.scale)), np.full(len(fishery.scale), np.inf)
        self.upper[fishery.fleet_size] = fishery.vessels.number if kept is None else kept
        if kept is not None or not chooses_fleet(fishery, objective):
            self.lower[fishery.fleet_size] = self.upper[fishery.fleet_size]
        self._rows_to_bounds()

    def _rows_to_bounds(self) -> None:
        self.is_bound = np.zeros(len(self.bound), dtype=bool)
        self.lower_row, self.upper_row = np.full((2, len(self.lower)), -1)
        for row in np.flatnonzero(np.diff(self.matrix.indptr) == 1):
            entry = self.matrix.indptr[row]
            slot, weight = self.matrix.indices[entry], self.matrix.data[entry]
            if self.is_control[slot]:
                self.is_bound[row], edge = True, self.bound[row] / weight
                if weight > 0 and edge < self.upper[slot]:
                    self.upper[slot], self.upper_row[slot] = edge, row
                elif weight < 0 and edge > self.lower[slot]:
                    self.lower[slot], self.lower_row[slot] = edge, row

    @cached_property
    def bounds_clash(self) -> bool:
        return bool((self.lower > self.upper * (1 + TOLERANCE)).any())

    def value(self, values: Floats) -> float:
        return float(self.weights @ (self.gain @ values))

    def violation(self, values: Floats) -> float:
        excess = (self.matrix @ values - self.bound) / self.row_scale
        return float(excess.max(initial=0)) if np.isfinite(values).all() else np.inf

    def scaled_rows(self) -> csr_array:
        return csr_array(diags_array(1 / self.row_scale) @ self.matrix)


def limits_of(
    fishery: PlannedFishery, objective: str, terms: Optimization | None = None
) -> list[Limit]:
    """Every limit on a plan, less the periods in which one is waived."""
    terms = terms or fishery.scenario.optimization
    least = fishery.values(_least_fishing(fishery, terms))
    limits = [
        *fleet_limits(fishery, chooses_fleet(fishery, objective)),
        *setting_limits(fishery, terms),
        *policy_limits(fishery),
    ]
    barred = _barred_months(fishery, limits, least)
    for place, limit in enumerate(limits):
        if limit.name == MIN_EFFORT:
            limits[place] = limit.waive(barred[limit.periods])
        elif limit.name == MIN_SPAWNERS and not (missed := limit.excess(least) > 0).all():
            limits[place] = limit.waive(missed)
    return [limit for limit in limits if len(limit.bound) or limit.waived]


def _least_fishing(fishery: PlannedFishery, terms: Optimization) -> Floats:
    """The least effort, shared among the open activities."""
    effort = (fishery.heavy_trips * fishery.effort_a_trip).sum(axis=1, keepdims=True)
    return np.asarray(fishery.heavy_trips * terms.min_effort / np.where(effort > 0, effort, 1))


def _barred_months(fishery: PlannedFishery, limits: list[Limit], least: Floats) -> Flags:
    """Months in which no fleet can make even the least effort, for a loss or by a policy."""
    barred = ~fishery.open
    for limit in limits:
        if limit.bars is not None:
            periods = np.arange(len(barred)) if limit.per == "month" else fishery.year_of
            broken = np.isin(periods, limit.periods[limit.excess(least) > 0])
            barred |= broken[:, None] & limit.bars
    return np.asarray(barred.all(axis=1))


def _whole_trips(fishery: PlannedFishery) -> list[Limit]:
    """A trip that a limit can cut short still does no more than a whole trip's fishing."""
    at = np.nonzero(fishery.trips != fishery.fishing)
    steps, over = at[0], fishery.linear((fishery.fishing[at], 1), (fishery.trips[at], -1))
    return [Limit("", "trips", over, np.zeros(len(steps)), steps, "month")]
