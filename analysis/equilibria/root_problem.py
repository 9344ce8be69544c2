"""The conditions of an equilibrium, as equations for a root finder.

Each unknown lies between bounds and has an incentive to grow: a fleet its marginal owner's profit,
a stock its renewal, a permit's value the vessels in excess of the permits, and a lease price or a
closure the landings in excess of their limit. At an equilibrium each incentive is zero, or else
pushes against a bound. That is the same as

    unknown = clip(unknown + incentive, bounds)
"""

import warnings
from typing import Any

import numpy as np
from scipy.integrate import LSODA
from scipy.optimize import approx_fprime, brentq, root

from fleetsim.analysis.equilibria.caps import Cap
from fleetsim.analysis.equilibria.steady import SteadyYear, renewed, year_at
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places
from fleetsim.environment.arrays import Flags, Floats

_SOLVED = 1e-9
_MOST_STEPS = 480  # of the motion to a resting point
# A stock's unknown goes as its logarithm, down to this share of its unfished level, and then to 0.
_RARE = 1e-3
_LOG_RANGE = np.log1p(1 / _RARE)
_CLOSING = 3.0  # a race's season is exp(-this * its unknown) of the whole


class RootProblem:
    """A point holds the free fleets, the renewing stocks, permits' values and caps' rationing."""

    def __init__(self, fishery: SteadyFishery) -> None:
        self.fishery, free = fishery, fishery.free
        # A cap can keep a stock far above where the fleets that are held would leave it.
        unfished = renewed(fishery, fishery.members(np.zeros(len(free))) * (not fishery.caps))
        self.unfished = np.where(unfished.lost, fishery.top, unfished.levels)
        possible = np.where(free, fishery.most, fishery.held)
        self.limits = [
            limit
            for limit in fishery.limits
            if (limit.fleets & free).any() and possible[limit.fleets].sum() > limit.permits
        ]
        self._covers = np.array([limit.fleets for limit in self.limits]).reshape(-1, len(free))
        self._permits = np.array([limit.permits for limit in self.limits])
        self._money = float(fishery.costs[free | ~free.any()].mean())
        self._vessels = float(fishery.scale[free | ~free.any()].mean())
        self.quotas = np.array([cap.is_quota for cap in fishery.caps], dtype=bool)
        self._dock = np.array([_worth_of_a_tonne(unfished, cap) for cap in fishery.caps])
        counts = [free.sum(), fishery.renewing.sum(), len(self.limits), len(fishery.caps)]
        self.fleets, self.stocks, self.values, self.caps = np.arange(4).repeat(counts) == np.c_[:4]
        self.upper = np.full(sum(counts), np.inf)
        self.upper[self.fleets] = (fishery.most / fishery.scale)[free]
        self.upper[self.caps] = np.where(self.quotas, 1e3, 8.0)

    def point(self, vessels: Floats, levels: Floats, rationing: Floats | float = 0.0) -> Floats:
        fishery = self.fishery
        closing = -np.log1p(-np.minimum(rationing * ~self.quotas, 1 - 1e-10)) / _CLOSING
        sizes = np.minimum(vessels, fishery.most) / fishery.scale
        shares = (levels / np.maximum(self.unfished, 1e-300))[fishery.renewing]
        parts = sizes[fishery.free], self.stock_unknown(shares), np.zeros(len(self.limits))
        return np.concatenate([*parts, np.where(self.quotas, rationing / self._dock, closing)])

    @staticmethod
    def stock_unknown(share_of_unfished: Floats) -> Floats:
        return np.asarray(np.log1p(share_of_unfished / _RARE) / _LOG_RANGE)

    def year(self, point: Floats) -> SteadyYear:
        own = np.clip(point[self.caps], 0, self.upper[self.caps])
        rationing = np.where(self.quotas, own * self._dock, -np.expm1(-_CLOSING * own))
        fishery = self.fishery.with_rationing(rationing)
        vessels, levels = fishery.held.copy(), fishery.top.copy()
        vessels[fishery.free] = np.clip(point[self.fleets], 0, 1e12) * fishery.scale[fishery.free]
        shares = _RARE * np.expm1(np.clip(point[self.stocks], 0, 2) * _LOG_RANGE)
        levels[fishery.renewing] = shares * self.unfished[fishery.renewing]
        return year_at(fishery, fishery.members(vessels), levels)

    def permit_values(self, point: Floats) -> Floats:
        """By limit, in money a year."""
        return np.asarray(np.maximum(point[self.values], 0.0) * self._money)

    def dues(self, point: Floats) -> Floats:
        """By fleet: what the permits that a vessel needs are worth in a year."""
        return np.asarray(self.permit_values(point) @ self._covers)

    def incentives(self, point: Floats, year: SteadyYear | None = None) -> Floats:
        """With each fleet's owners as a continuum."""
        fishery, year = self.fishery, year or self.year(point)
        fleets = year.at_margin(year.incentives) - self.dues(point) / fishery.costs
        excess = (self._covers @ year.vessels - self._permits) / self._vessels
        parts = fleets[fishery.free], year.renewal[fishery.renewing], excess
        return np.concatenate([*parts, year.excess_landings] if fishery.caps else parts)

    def within_caps(self, start: Floats) -> Floats:
        """The point with each cap kept in turn, by its own unknown alone."""
        point = start.copy()
        for unknown in places(self.caps):

            def excess(value: float, unknown: int = unknown) -> float:
                point[unknown] = value
                return float(self.incentives(point)[unknown])

            top = next((x for x in (0.0, 1.0, self.upper[unknown]) if excess(x) <= 0), 0.0)
            if top:
                point[unknown] = brentq(excess, 0.0, top, xtol=1e-10)
        return point

    def response(self, point: Floats, *, whole: bool = False) -> Floats:
        """Where the incentives would take a point. With `whole`, each owner answers to its own."""
        fishery, year = self.fishery, self.year(point)
        inside = np.clip(point, 0.0, self.upper)
        moved = np.clip(inside + self.incentives(point, year), 0.0, self.upper)
        if whole:
            of = fishery.fleet_of
            own = year.incentives - (self.dues(point) / fishery.costs)[of]
            order = np.lexsort((-own, of))
            reach = year.vessels[of] + own[order] * fishery.scale[of] - fishery.ahead_in(order)
            sizes = fishery.by_fleet(np.clip(reach, 0.0, fishery.owners[order]))
            moved[self.fleets] = (sizes / fishery.scale)[fishery.free]
        return moved

    def solve(
        self, start: Floats, *, whole: bool = False, held: Flags | None = None
    ) -> Floats | None:
        """The root near a start, stable or not. Unknowns that are `held` keep their values."""
        sought, point = np.ones(len(start), dtype=bool) if held is None else ~held, start.copy()
        if not sought.any():
            return point

        # The finder's steps are in proportion to each unknown, so it gets them shifted off zero.
        def gaps(shifted: Floats) -> Floats:
            point[sought] = shifted - 1
            return (point - self.response(point, whole=whole))[sought]

        options: Any = {"xtol": 1e-12, "factor": 0.3, "maxfev": 20 * (sought.sum() + 1)}
        found = root(gaps, start[sought] + 1, method="hybr", options=options)
        point[sought] = found.x - 1 - found.fun
        return np.where(point > 1e-13, point, 0.0) if np.abs(found.fun).max() < _SOLVED else None

    def come_to_rest(self, start: Floats, *, whole: bool = False) -> Floats | None:
        """The root that the incentives lead to, with stocks and values quick and fleets slow."""
        speed = np.where(self.fleets, 1.0, 20.0)

        def motion(_: float, point: Floats) -> Floats:
            return speed * (self.response(point, whole=whole) - point)

        path = LSODA(motion, 0.0, start, 1e9, rtol=1e-4, atol=1e-7)
        for _ in range(_MOST_STEPS // 40):
            with warnings.catch_warnings(action="ignore"):  # a path that fails is given up
                for _ in range(40):
                    if path.status == "running":
                        path.step()
            near = np.abs(motion(0, path.y) / speed).max() < 1e-3
            if near and (point := self.solve(path.y, whole=whole)) is not None:
                return point
        return None

    def is_stable(self, point: Floats) -> bool:
        """Stocks recover under fixed fleets, and fleets that answer slowly to profit come back."""
        moving = (point > 1e-12) & (point < self.upper * (1 - 1e-12))
        if not moving.any():
            return True
        # From below, as a fleet with no fixed cost is at the edge of earning nothing at all.
        below = point * np.where(self.fleets, 1 - 2e-7, 1.0)
        slopes = approx_fprime(below, self.incentives, 1e-7 * np.maximum(point, 1e-3))
        slopes = np.reshape(slopes, (len(point), len(point)))
        fleets, stocks, values = (
            part & moving for part in (self.fleets, self.stocks, self.values | self.caps)
        )
        biology = slopes[np.ix_(stocks, stocks)]
        pace = -np.expm1(-point * _LOG_RANGE)  # of a stock's unknown, for a unit of renewal
        if (np.linalg.eigvals(pace[stocks, None] * biology).real > 1e-9).any():
            return False
        quick = stocks | values  # a value that moves nothing but the fleets is given a little give
        among = slopes[np.ix_(quick, quick)] - 1e-5 * np.diag(values[quick])
        answer = np.linalg.lstsq(among, slopes[np.ix_(quick, fleets)])[0]
        rents = slopes[np.ix_(fleets, fleets)] - slopes[np.ix_(fleets, quick)] @ answer
        if (self.caps & moving).any():  # with its landings held, a stock must still come back
            caps = self.caps & moving
            keeping = np.linalg.lstsq(slopes[np.ix_(caps, caps)], slopes[np.ix_(caps, stocks)])[0]
            held = biology - slopes[np.ix_(stocks, caps)] @ keeping
            if (np.linalg.eigvals(pace[stocks, None] * held).real > 1e-6).any():
                return False
        return bool((np.linalg.eigvals(point[fleets, None] * rents).real < 1e-5).all())


def _worth_of_a_tonne(unfished: SteadyYear, cap: Cap) -> float:
    """All that a cap's activities earn for each tonne that it counts: the scale of its price."""
    catch = unfished.fishing.catch[:, cap.activities]
    return (
        float(catch["revenue"].sum() / (catch["landings"][..., cap.stocks].sum() + 1e-100)) or 1.0
    )
