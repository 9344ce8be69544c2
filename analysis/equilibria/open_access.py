"""The fleets at which nobody wants to enter or leave, and whether they return after a nudge.

Each fleet's break-even sizes, with the others held, are starting points for a solution of all
fleets, stocks and permit limits together. Each solution is then swept again, fleet by fleet.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fleetsim.analysis.equilibria.complementarity import complementary, jacobian
from fleetsim.analysis.equilibria.crossings import crossings
from fleetsim.analysis.equilibria.fishery import Fishery, SteadyYear, places, within_limits
from fleetsim.analysis.equilibria.records import FLAT
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.errors import SolverError

_EVEN = 1e-8  # a payoff this near zero breaks even
_MOST = 12  # equilibria, past which they are a continuum and the search stops


@dataclass(frozen=True, eq=False)
class OpenAccess:
    year: SteadyYear
    stable: bool
    permit_values: dict[str, float]  # of the limits that bind: a year's profit from one permit
    tied: list[int]  # fleets among which only a sum is determined

    @property
    def at_step(self) -> bool:
        """Whether profit passes from gain to loss at a step in the price, and is never zero."""
        year = self.year
        present = year.fishery.free & (year.vessels > 0)
        jumps = not self.permit_values and (np.abs(year.payoff[present]) > 1e-6).any()
        return bool(jumps or year.on_price_step)


class _System:
    """The unknowns, each scaled to about 1: free fleets, renewing stocks, and permits' values."""

    def __init__(self, fishery: Fishery) -> None:
        self.fishery, free = fishery, fishery.free
        unfished = fishery.steady(np.zeros(len(free)))
        self._levels = np.where(unfished.lost, fishery.top, unfished.levels)
        self.limits = [limit for limit in fishery.limits if (limit.fleets & free).any()]
        self._members = np.array([limit.fleets for limit in self.limits]).reshape(-1, len(free))
        self._permits = np.array([limit.permits for limit in self.limits])
        self._money = float(fishery.costs[free].mean())
        self._vessels = float(fishery.scale[free].mean())
        counts = [free.sum(), fishery.renewing.sum(), len(self.limits)]
        self.fleets, self.stocks, self.values = (
            np.repeat(np.arange(3), counts) == k for k in range(3)
        )
        self.inertia = np.where(self.fleets, 1.0, 0.05)

    def point(self, year: SteadyYear) -> Floats:
        fishery = self.fishery
        vessels = within_limits(year.vessels, self.limits) / fishery.scale
        levels = np.where(year.lost, 0.0, year.levels / np.maximum(self._levels, 1e-300))
        parts = [vessels[fishery.free], levels[fishery.renewing], np.zeros(len(self.limits))]
        return np.concatenate(parts)

    def year(self, point: Floats) -> SteadyYear:
        fishery = self.fishery
        vessels, levels = fishery.held.copy(), fishery.top.copy()
        vessels[fishery.free] = point[self.fleets] * fishery.scale[fishery.free]
        levels[fishery.renewing] = point[self.stocks] * self._levels[fishery.renewing]
        return fishery.at(vessels, levels)

    def shortfall(self, point: Floats) -> Floats:
        """Each fleet's loss, each stock's decline, and each limit's unused permits."""
        fishery, year = self.fishery, self.year(point)
        permits = point[self.values] @ self._members * self._money / fishery.costs
        unused = (self._permits - self._members @ year.vessels) / self._vessels
        loss = (permits - year.payoff)[fishery.free]
        return np.concatenate([loss, -year.renewal[fishery.renewing], unused])

    def solve(self, start: Floats, *, newton: bool, barred: Flags | None = None) -> Floats | None:
        def shortfall(point: Floats) -> Floats:
            value = self.shortfall(point)
            return value if barred is None else np.where(barred, 1.0, value)

        return complementary(shortfall, start, self.inertia, newton=newton)

    def solve_near(self, start: Floats) -> Floats | None:
        point = self.solve(start, newton=True)
        return self.solve(start, newton=False) if point is None else point

    def first_access(self, point: Floats) -> tuple[Floats, list[int]]:
        """Of fleets that tie, the first listed takes the place of the others."""
        free, tied = places(self.fishery.free), set[int]()
        for first, later in combinations(range(len(free)), 2):
            pair = [first, later]
            if not point[pair].any() or np.abs(self.shortfall(point)[pair]).max() > _EVEN:
                continue
            moved = self._replaced(point, *(pair[::-1] if point[later] else pair))
            if moved is not None:
                point, tied = moved if point[later] else point, tied | set(pair)
        return point, sorted(int(free[place]) for place in tied)

    def _replaced(self, point: Floats, leaving: int, taking: int) -> Floats | None:
        """The equilibrium with one fleet in another's place, if both still break even."""
        start, barred = point.copy(), self.fleets & (point == 0)
        start[taking], start[leaving] = point[taking] + point[leaving], 0.0
        barred[taking], barred[leaving] = False, True
        moved = self.solve(start, newton=True, barred=barred)
        if moved is None or np.isclose(moved[taking], point[taking], rtol=1e-6):
            return None
        shortfall = self.shortfall(moved)
        return moved if shortfall[leaving] < _EVEN and shortfall.min() > -_EVEN else None

    def is_stable(self, point: Floats) -> bool:
        """Stocks recover under fixed fleets, and fleets that answer slowly to rent come back."""
        present = point > 0
        if not present.any():
            return True
        # From below, as a fleet with no fixed cost is at the edge of earning nothing at all.
        below = point * np.where(self.fleets, 1 - 2e-7, 1.0)
        slopes = -jacobian(self.shortfall, below, self.shortfall(below), present)
        fleets, stocks, values = (
            part & present for part in (self.fleets, self.stocks, self.values)
        )
        biology = slopes[np.ix_(stocks, stocks)]
        if (np.linalg.eigvals(point[stocks, None] * biology).real > 1e-9).any():
            return False
        answer = np.linalg.lstsq(biology, slopes[np.ix_(stocks, fleets)])[0]
        rents = slopes[np.ix_(fleets, fleets)] - slopes[np.ix_(fleets, stocks)] @ answer
        rents += 1e5 * slopes[np.ix_(fleets, values)] @ slopes[np.ix_(values, fleets)]
        return bool((np.linalg.eigvals(point[fleets, None] * rents).real < 1e-5).all())

    def describe(self, point: Floats, tied: list[int]) -> OpenAccess:
        values = zip(self.limits, point[self.values] * self._money, strict=True)
        binding = {limit.name: float(value) for limit, value in values if value > 0}
        return OpenAccess(self.year(point), self.is_stable(point), binding, tied)


def open_access(fishery: Fishery) -> list[OpenAccess]:
    """Every equilibrium that the search finds, from the least fishing to the most."""
    system, free = _System(fishery), places(fishery.free)
    _refuse_costless(fishery)
    found: list[tuple[Floats, list[int]]] = []
    tried: list[Floats] = []
    jumps: list[OpenAccess] = []
    swept: set[tuple[int, bytes]] = set()

    def consider(start: SteadyYear, *, newton: bool = True) -> None:
        if _among(guess := system.point(start), tried):
            return
        tried.append(guess)
        point = system.solve_near(guess) if newton else system.solve(guess, newton=False)
        if point is None and fishery.graded.any():
            jumps.extend(_at_jump(start))
        elif point is not None and not _among(point, [known for known, _ in found]):
            point, tied = system.first_access(point)
            if not _among(point, [known for known, _ in found]):
                found.append((point, tied))

    def sweep(vessels: Floats) -> None:
        for fleet in free:
            others = np.where(np.arange(len(vessels)) == fleet, 0.0, vessels)
            if (key := (int(fleet), others.tobytes())) not in swept:
                swept.add(key)
                for start in crossings(fishery, others, fleet):
                    consider(start)

    sweep(fishery.held)
    empty = fishery.steady(fishery.held)
    if not found or (empty.payoff[free] <= 0).all():
        consider(empty, newton=False)
    for point, _ in found:  # which grows as the sweeps find more
        if len(found) < _MOST and _may_cross_again(fishery):
            sweep(system.year(point).vessels)
    states = [system.describe(*entry) for entry in found] + jumps
    states = [state for state in states if state.year.repeats]
    if not states:
        raise SolverError(
            f"{fishery.scenario.title}: found no size of fleet at which the year repeats itself "
            "and nobody wants to enter or leave. `run` shows what the fleet does instead."
        )
    return sorted(states, key=lambda state: float((state.year.vessels / fishery.scale).sum()))


def _at_jump(year: SteadyYear) -> list[OpenAccess]:
    """The state, if its one fleet's profit leaps past zero there and nobody else would enter."""
    fishery = year.fishery
    present = fishery.free & (year.vessels > 0)
    allowed = np.array_equal(within_limits(year.vessels, fishery.limits), year.vessels)
    if present.sum() != 1 or not allowed or (year.payoff[fishery.free & ~present] > 0).any():
        return []
    below, above = (
        float(fishery.steady(year.vessels * (1 + nudge * present)).payoff @ present)
        for nudge in (-0.01, 0.01)
    )
    return [OpenAccess(year, below > 0, {}, [])] if below * above < 0 else []


def nearest(fishery: Fishery, start: SteadyYear, *, search: bool = True) -> OpenAccess | None:
    """The equilibrium next to a state, which may be one of other conditions. Ties stay as found."""
    system = _System(fishery)
    point = system.solve(system.point(start), newton=False)
    if point is not None:
        return system.describe(point, [])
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


def _may_cross_again(fishery: Fishery) -> bool:
    """With one stock and no demand curve or variable catchability, the first sweeps see all."""
    stocks = fishery.year.stocks
    return bool(stocks.shape[1] > 1 or (stocks["demand"] != FLAT).any() or stocks["exponent"].any())


def _among(point: Floats, known: list[Floats]) -> bool:
    return any(np.allclose(point, other, rtol=1e-5, atol=1e-8) for other in known)


def _refuse_costless(fishery: Fishery) -> None:
    terms = fishery.year.fleets
    sailing = (terms["trip_costs"] + terms["opportunity_cost"] - terms["subsidy"]) * terms["open"]
    least = fishery.overheads + fishery.hurdle + np.minimum(sailing, 0).sum(axis=0)
    gains = fishery.steady(fishery.held).earnings > 0
    costless = (least < 0) | ((least == 0) & (sailing <= 0).all(axis=0) & gains)
    for limit in fishery.limits:
        costless &= ~limit.fleets
    if (costless := costless & fishery.free).any():
        raise SolverError(
            f"{fishery.scenario.title}: fleet '{fishery.fleet_names[costless.argmax()]}' has no "
            "costs, after any subsidy, so no number of vessels brings its profit to zero. "
            "Give it a cost, or set permits."
        )
