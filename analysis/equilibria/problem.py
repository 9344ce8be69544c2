"""The conditions of an equilibrium, stated once. Start here.

    unknown                          its incentive to grow               function
    a fleet's size                   its marginal owner's profit         entry
    a stock's level                  the rate at which it grows          renewal
    the survivors of each age        those at the next year's end        ageing
    a permit's value                 vessels in excess of the permits    excess_vessels
    a lease price or a race's end    landings in excess of their limit   excess_landings

Every case is this problem with some unknowns held. Open access holds none. A given fleet holds the
sizes. The optima choose the sizes, and under chance `entry` reads expected profits.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.linalg import norm
from scipy.optimize import brentq

from fleetsim.analysis.equilibria.caps import rationed
from fleetsim.analysis.equilibria.complementarity import Complementarity
from fleetsim.analysis.equilibria.month import no_fishing
from fleetsim.analysis.equilibria.renewal import Stocks, play, recruits_from
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import TRACE, SteadyFishery, places
from fleetsim.analysis.equilibria.work import spend
from fleetsim.analysis.equilibria.year import Records
from fleetsim.environment.arrays import Flags, Floats

# Levels and ages go as their logarithms, down to this share of their highest, and then to 0.
_RARE = 1e-3
_LOG_RANGE = np.log1p(1 / _RARE)
_MOST_HABITS = 100
_CLOSING = 3.0  # a race's season is exp(-this * its unknown) of the whole


def as_unknown(share: Floats) -> Floats:
    return np.asarray(np.log1p(share / _RARE) / _LOG_RANGE)


def _as_share(unknown: Floats) -> Floats:
    return np.asarray(_RARE * np.expm1(unknown * _LOG_RANGE))


def entry(fishery: SteadyFishery, vessels: Floats, gains: Floats, *, whole: bool) -> Floats:
    """By fleet. Owners are a continuum or, if `whole`, each is in or out by its own gain."""
    if not whole:
        return fishery.at_margin(vessels, gains)
    of = fishery.fleet_of
    reach = vessels[of] + gains * fishery.scale[of] - fishery.ahead_by(-gains)
    return np.asarray((fishery.by_fleet(reach.clip(0, fishery.owners)) - vessels) / fishery.scale)


def renewal(year: SteadyYear) -> Floats:
    """By stock: growth as a share of r, or the recruits that spawners give against those held."""
    rates = np.zeros(len(year.levels))
    for index in places(year.fishery.renewing):
        stock, level = year.terms.stocks[0, index], year.levels[index]
        if year.fishery.logistic[index]:
            ratio = max(year.after.survivors[stock["first"]] / level, 1e-300)
            rates[index] = np.log(ratio) / (12 * stock["growth"])
        else:
            recruits = recruits_from(stock, year.after.spawners[0, index], 1.0)
            rates[index] = 2 * (recruits - level) / (recruits + level)
    return rates


def ageing(year: SteadyYear) -> Floats:
    return _ages(year, year.after) - _ages(year, year.before)


def _ages(year: SteadyYear, stocks: Stocks) -> Floats:
    unfished = year.levels.repeat(year.fishery.ages) * year.fishery.unfished_ages
    return as_unknown(stocks.survivors / (unfished + 1e-300))


def excess_vessels(fishery: SteadyFishery, vessels: Floats) -> Floats:
    """By permit limit, against a fleet that fishes hard."""
    excess = [vessels @ limit.fleets - limit.permits for limit in fishery.limits]
    return np.asarray(np.array(excess) / fishery.scale.mean())


def excess_landings(year: SteadyYear) -> Floats:
    """By cap: how far landings pass its limit, as a share of the mean of the two."""
    landed, caps = year.caught("landings"), year.fishery.caps
    used = np.array([cap.activities @ landed @ cap.stocks for cap in caps])
    limits = np.array([year.limit_of(cap) for cap in caps])
    return np.asarray(2 * (used - limits) / (used + limits + 1e-100))


class Problem:
    """A point holds the unknowns in the order above, each scaled to be of the order of 1.

    It starts from `near`, or else from stocks at their highest, and remembers its latest work.
    """

    def __init__(self, fishery: SteadyFishery, near: SteadyYear | None = None) -> None:
        self.fishery, self._fishing, free = fishery, no_fishing(fishery.year), fishery.free
        self._covers = np.array([limit.fleets for limit in fishery.limits]).reshape(-1, len(free))
        permits = np.array([limit.permits for limit in fishery.limits])
        could_bind = (self._covers @ free > 0) & (
            np.where(self._covers, np.where(free, fishery.most, fishery.held), 0).sum(axis=1)
            > permits
        )
        cohorts = ~fishery.logistic.repeat(fishery.ages) & (fishery.unfished_ages > 0)
        self._quotas = np.array([cap.is_quota for cap in fishery.caps], dtype=bool)
        parts = [free, fishery.renewing, cohorts, could_bind, self._quotas | True]
        self.unknown: Flags = np.concatenate(parts).astype(bool)  # the rest are always held
        kinds = np.arange(5).repeat([len(part) for part in parts])
        self.fleets, self.levels, self.ages, self.permits, self.caps = kinds == np.c_[:5]
        self.stocks = self.levels | self.ages
        self.upper = np.where(self.stocks, 3.0, 1e3)
        self.upper[self.fleets] = np.minimum(fishery.most / fishery.scale, 1e12)
        self.upper[self.caps] = np.where(self._quotas, 1e3, 8.0)
        self._habits: tuple[float, Records] | None = None  # an inertia, and the shares it clings to
        self._on_top = False  # whether the latest stocks were at their highest steady levels
        self._trend = np.zeros(len(kinds))  # from the last steady year but one to the latest
        self._solvers: dict[tuple[bytes, bool], Complementarity] = {}
        self.latest = self.highest = 1.0 * self.stocks
        self.highest[self.fleets] = fishery.held / fishery.scale
        self.latest = self.point(near) if near else self.highest

    @cached_property
    def _dock(self) -> Floats:
        """By cap, the scale of its price: all that its activities earn for each tonne it counts."""
        fishery = self.fishery
        stocks = fishery.stocks_at(
            fishery.top, fishery.top.repeat(fishery.ages) * fishery.unfished_ages
        )
        catch = self.play(
            stocks, fishery.members(fishery.held), np.zeros(len(fishery.caps))
        ).fishing.catch
        revenue, landings = catch["revenue"].sum(axis=(0, 2)), catch["landings"].sum(axis=0)
        worth = [
            revenue @ cap.activities / (cap.activities @ landings @ cap.stocks or np.inf)
            for cap in fishery.caps
        ]
        return np.array([each or 1.0 for each in worth])

    def ranked(self, by: Floats) -> "Problem":
        """The same, with owners entering in the rising order of these values."""
        other = Problem(self.fishery.varied(ranked_by=by))
        other.latest, other._dock, other._habits = self.latest, self._dock, self._habits
        return other

    def point(self, year: SteadyYear) -> Floats:
        """That of a year, which may be one of other conditions."""
        point, fishery = self.sized(self.highest, year.vessels), self.fishery
        point[self.levels] = np.where(
            fishery.renewing, as_unknown(year.levels / (fishery.top + 1e-300)), 1
        )
        point[self.ages] = np.where(self.unknown[self.ages], _ages(year, year.before), 1)
        if fishery.caps and len(year.rationing):
            closing = -np.log1p(-np.minimum(year.rationing * ~self._quotas, 1 - 1e-10)) / _CLOSING
            point[self.caps] = np.where(self._quotas, year.rationing / self._dock, closing)
        return point

    def sized(self, point: Floats, vessels: Floats) -> Floats:
        point, fishery = point.copy(), self.fishery
        point[self.fleets] = (
            np.where(fishery.free, vessels.clip(0, fishery.most), fishery.held) / fishery.scale
        )
        return point

    def rationing(self, own: Floats) -> Floats:
        """From the caps' unknowns."""
        return (
            np.where(self._quotas, own * self._dock, -np.expm1(-_CLOSING * own))
            if len(own)
            else own
        )

    def permit_values(self, point: Floats) -> Floats:
        """By limit, in money a year."""
        return np.asarray(point[self.permits] * self.fishery.costs.mean())

    def dues(self, point: Floats) -> Floats:
        """By fleet: what the permits that a vessel needs are worth in a year."""
        return np.asarray(self.permit_values(point) @ self._covers)

    def gains(self, point: Floats, incentives: Floats) -> Floats:
        """By class: what is left of these incentives after paying for permits."""
        return np.asarray(
            incentives - (self.dues(point) / self.fishery.costs)[self.fishery.fleet_of]
        )

    def play(
        self,
        stocks: Stocks,
        members: Floats,
        rationing: Floats,
        luck: Floats | float = 1.0,
        *,
        accounts: bool = True,
    ) -> SteadyYear:
        """One year from these stocks. Its accounts last only until the next is played."""
        terms, after, fishing = (
            rationed(self.fishery.year, self.fishery.caps, rationing),
            stocks.copy(),
            self._fishing,
        )
        spend(terms, 12)
        fishing.stocks["luck"] = luck
        if self._habits:
            terms, fishing.choices[:] = terms._replace(habit=self._habits[0]), self._habits[1]
        settled = play(terms, fishing, after, members, 0, 12, accounts)
        return SteadyYear(self.fishery, terms, rationing, members, stocks, after, fishing, settled)

    def _played(self, point: Floats, *, accounts: bool = True) -> SteadyYear:
        fishery = self.fishery
        shares = _as_share(point[self.stocks])
        levels = np.maximum(shares[: len(fishery.top)], TRACE) * fishery.top
        survivors = levels.repeat(fishery.ages) * fishery.unfished_ages * shares[len(levels) :]
        members = fishery.members(point[self.fleets] * fishery.scale)
        return self.play(
            fishery.stocks_at(levels, survivors),
            members,
            self.rationing(point[self.caps]),
            accounts=accounts,
        )

    def year(self, point: Floats) -> SteadyYear:
        """With accounts that last."""
        year = self._played(point)
        return replace(year, fishing=year.fishing.copy())

    def incentives(self, point: Floats, sought: Flags, *, whole: bool = False) -> Floats:
        year, incentives = (
            self._played(point, accounts=bool(sought @ self.fleets)),
            np.zeros(len(point)),
        )
        conditions: list[tuple[Flags, Callable[[SteadyYear], Floats]]] = [
            (
                self.fleets,
                lambda year: entry(
                    self.fishery, year.vessels, self.gains(point, year.incentives), whole=whole
                ),
            ),
            (self.levels, renewal),
            (self.ages, ageing),
            (self.permits, lambda year: excess_vessels(self.fishery, year.vessels)),
            (self.caps, excess_landings),
        ]
        for part, condition in conditions:
            if sought @ part:
                incentives[part] = condition(year)
        return incentives

    def solver(self, sought: Flags | bool = True, *, whole: bool = False) -> Complementarity:
        flags = self.unknown & sought
        if (key := (flags.tobytes(), whole)) not in self._solvers:
            incentives = partial(self.incentives, sought=flags, whole=whole)
            self._solvers[key] = Complementarity(incentives, self.upper, flags)
        return self._solvers[key]

    def speeds(self, slow: Flags) -> Floats:
        return np.where(slow, 1.0, np.where(self.ages, 300.0, 30.0))

    def by_habit(self, point: Floats, slow: Flags) -> tuple[Floats, bool]:
        """As `Complementarity.follow`, where landings leap as vessels swap months at one price.

        Owners who cling to their last choices answer smoothly. The problem is solved again and
        again for them, until their choices stand still. This problem may keep those habits.
        """
        inertia, speeds = 0.25, self.speeds(slow)
        self._played(point)
        for number in range(_MOST_HABITS):
            self._habits, solver = (inertia, self._fishing.choices.copy()), self.solver()
            solver.forget()
            found, solved = (solver.reach if number else solver.follow)(point, speeds)
            self._played(point := found)
            regret = (
                inertia * np.abs(self._fishing.choices["share"] - self._habits[1]["share"]).max()
            )
            if not solved and (inertia := 4 * inertia) > 20:
                break
            if solved and regret < 1e-4:
                return self._without_habits(point), True
            inertia = max(inertia / 2, 0.01)
        self._habits = None
        return point, False

    def _without_habits(self, point: Floats) -> Floats:
        """One lease price can be bracketed, however narrow the range in which owners answer it."""
        if (priced := self.caps & (point > 0)).sum() != 1 or self.unknown[self.fleets].any():
            return point
        habits, self._habits, exact = self._habits, None, point.copy()

        def excess(price: float) -> float:
            self.latest[self.caps] = exact[self.caps] = np.where(priced, price, 0.0)[self.caps]
            exact[self.stocks] = self.point(self.steady(self.fishery.held))[self.stocks]
            return float(self.incentives(exact, priced)[priced].item())

        self.latest, (low, high) = point.copy(), point[priced].item() * np.array([0.999, 1.001])
        if excess(low) > 0 > excess(high):
            excess(brentq(excess, low, high, xtol=1e-15, disp=False))
            self.solver().forget()
            if self.solver().gaps(exact).max() < 1e-4:
                return exact
        self._habits = habits
        return point

    def steady(
        self,
        vessels: Floats,
        levels: Floats | None = None,
        *,
        within: float = 0.0,
        nearby: bool = False,
    ) -> SteadyYear:
        """The year that repeats under these fleets and the latest rationing, `within` a tolerance.

        Each stock is at the highest level that it can keep, unless its `levels` are given, or a
        level `nearby` the latest will do.
        """
        fishery, folds = self.fishery, self.levels.copy()
        start, folds[folds] = self.sized(self.latest, vessels), fishery.may_fold & (levels is None)
        move, trend = (start - self.latest)[self.fleets], self._trend
        if not nearby and (not self._on_top or (move < 0).any()):
            start[folds] = 1.0  # or else the latest level is above the one sought, which is enough
        elif (along := move @ trend[self.fleets]) > 0.99 * norm(move) * norm(trend[self.fleets]):
            start += self.stocks * trend * min(along / norm(trend[self.fleets]) ** 2, 2)
            start = start.clip(0, self.upper)
        if levels is not None:
            start[self.levels] = as_unknown(levels / (fishery.top + 1e-300))
        solver = self.solver(self.stocks if levels is None else self.ages)
        point, solved = solver.solve(start, tolerance=within), True
        if point is None or not point[folds].all():
            start[folds] = 1.0
            point, solved = solver.follow(start, self.speeds(self.levels))
        self._trend, self._on_top = point - self.latest, levels is None
        self.latest, year = point, self.year(point)
        return replace(year, repeats=solved and year.repeats)

    def is_stable(self, point: Floats, sought: Flags | bool = True) -> bool:
        """Stocks recover under fixed fleets, and fleets that answer slowly to profit come back."""
        moving = (
            self.unknown
            & sought
            & ((point > 1e-12) & (point < self.upper * (1 - 1e-12)) | self.ages)
        )
        if not (moving & ~self.ages).any():
            return True
        # From below, as a fleet with no fixed cost is at the edge of earning nothing at all.
        slopes = np.zeros((len(point), len(point)))
        slopes[np.ix_(moving, moving)] = self.solver(moving).slopes(
            np.maximum(point - 2e-6 * self.fleets * moving, 0)
        )
        slopes -= 1e-3 * np.diag(
            self.permits | self.caps
        )  # some give, as they may move only fleets

        def returns(slow: Flags, quick: Flags, pace: Floats) -> bool:
            """Whether the slow come back, with the quick always in balance."""
            slow, quick = slow & moving, quick & moving
            answer = np.linalg.lstsq(slopes[np.ix_(quick, quick)], slopes[np.ix_(quick, slow)])[0]
            among = slopes[np.ix_(slow, slow)] - slopes[np.ix_(slow, quick)] @ answer
            return bool((np.linalg.eigvals(pace[slow, None] * among).real < 1e-5).all())

        pace = -np.expm1(-point * _LOG_RANGE)  # of a level's unknown, for a unit of renewal
        return (
            returns(self.levels, self.ages, pace)
            and returns(self.levels, self.ages | self.caps, pace)
            and returns(self.fleets, ~self.fleets, point)
        )


def stocks_recover(year: SteadyYear) -> bool:
    """Whether they come back after a nudge, under the same fleets and rationing."""
    problem = Problem(year.fishery, year)
    return year.repeats and problem.is_stable(problem.latest, problem.stocks)
