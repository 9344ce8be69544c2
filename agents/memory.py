"""What owners remember of past months, and the rent that they expect from it.

expected rent = 12 * mean over the months of (share fished * best gain) - fixed cost

The best gain is that of the best open activity. When a limit stops it within the month, the best of
those still open counts from then on.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.bids import Season
from fleetsim.agents.gains import Returns, gain, returns_at, variable_costs
from fleetsim.agents.state import Traits, Vessels, activities, places, traits_at
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.compiling import cells, compiled_sums, inlined


class SharesFished(NamedTuple):
    """How much of a month a vessel fished, judging by its fleet."""

    open: Floats  # (replicates, activities): the share of the month for which each was open
    if_gain: Floats  # (replicates, fleets): the share of that time, if fishing would have paid it
    if_loss: Floats


class Best(NamedTuple):
    """Room for the gain of each vessel's best activity, and its costs."""

    gain: Floats
    costs: Floats


class _Stretch(NamedTuple):
    """A part of a month during which the same activities of a fleet were open."""

    start: float
    stop: float  # this and the start are shares of the month
    open: int  # how many were; 0 if the stretch is past the last
    activity: int  # one of them


@inlined
def _stretch_from(start: float, open_share: Floats, replicate: int, own: range) -> _Stretch:
    stop, count, one = 1.0, 0, own.start
    for activity in own:
        if open_share[replicate, activity] > start:
            stop, count, one = min(stop, open_share[replicate, activity]), count + 1, activity
    return _Stretch(start, stop, count, one)


@inlined
def _find_best(
    returns: Returns[Floats],
    open_share: Floats,
    replicate: int,
    own: range,
    stretch: _Stretch,
    traits: Traits[Floats],
    rows: range,
    best: Best,
) -> None:
    """Where only one activity was open there is nothing to find, and `best` is left as it is."""
    if stretch.open == 1:
        return
    for row in rows:
        best.gain[row] = -np.inf
    for activity in own:
        if open_share[replicate, activity] > stretch.start:
            month = returns_at(returns, replicate, activity)
            for row in rows:
                vessel = traits_at(traits, row)
                better = gain(month, vessel) > best.gain[row]
                best.gain[row] = gain(month, vessel) if better else best.gain[row]
                best.costs[row] = variable_costs(month, vessel) if better else best.costs[row]


def shares_fished(
    vessels: Vessels, chosen: Floats, returns: Returns[Floats], open_share: Floats, scouts: Ints
) -> SharesFished:
    """How well each fleet chose, so that its owners judge by what it earned.

    Gains count by the share of them that vessels went out for, and losses by the share that they
    ran into. Scouts serve everyone, and what they lose is not held against the fishery.
    """
    shares = SharesFished(open_share, *np.empty((2, *vessels.sizes.shape)))
    best = Best(*np.zeros((2, chosen.shape[2])))
    _allow_for_mistakes(vessels, chosen, returns, scouts, best, shares)
    return shares


@compiled_sums
def _allow_for_mistakes(
    vessels: Vessels,
    chosen: Floats,
    returns: Returns[Floats],
    scouts: Ints,
    best: Best,
    shares: SharesFished,
) -> None:
    for replicate, fleet in cells(vessels.sizes.shape):
        own, rows = activities(vessels, fleet), places(vessels, replicate, fleet)
        traits = traits_at(vessels, replicate)
        gains = gained = losses = lost = 0.0
        stretch = _stretch_from(0.0, shares.open, replicate, own)
        while stretch.open:
            _find_best(returns, shares.open, replicate, own, stretch, traits, rows, best)
            for option, activity in enumerate(own):
                if shares.open[replicate, activity] <= stretch.start:
                    continue
                month, time = returns_at(returns, replicate, activity), stretch.stop - stretch.start
                sailing = below = above = most = least = theirs = 0.0
                for row in rows:
                    fished, pays = (
                        chosen[option, replicate, row],
                        gain(month, traits_at(traits, row)),
                    )
                    top = best.gain[row] if stretch.open > 1 else pays
                    sailing, below = sailing + fished, below + fished * _above(-pays)
                    above, theirs = above + fished * _above(pays), theirs + fished * _above(top)
                    most, least = most + _above(top), least + _above(-top)
                gained += time * (above if sailing > scouts[fleet] else theirs)
                lost += time * below * (sailing > scouts[fleet])
                if activity == stretch.activity:
                    gains, losses = gains + time * most, losses + time * least
            stretch = _stretch_from(stretch.stop, shares.open, replicate, own)
        # A loss where another activity would have paid comes off the gains.
        gained = max(gained - max(lost - losses, 0.0), 0.0)
        shares.if_gain[replicate, fleet] = gained / gains if gains > 0 else 1.0
        shares.if_loss[replicate, fleet] = min(lost / losses, 1.0) if losses > 0 else 0.0


@inlined
def _above(value: float) -> float:
    """max(value, 0), in a form that can be added up several at a time."""
    return (value + abs(value)) / 2


class Months(NamedTuple):
    """The latest months, on the first axis of each array. Step s is at row s % rows."""

    returns: Returns[Floats]
    shares: SharesFished


class Memory:
    """`spans` is how many months each fleet's owners remember. `needs` is as in a `Season`."""

    def __init__(self, replicates: int, activities: int, spans: list[int], quotas: int) -> None:
        self._spans, self.months_seen, rows = np.array(spans), 0, max(spans)
        each, shared = np.zeros((3, rows, replicates, activities)), np.zeros((2, rows, activities))
        by_fleet = np.zeros((2, rows, replicates, len(spans)))
        self.past = Months(Returns(*each[:2], *shared), SharesFished(each[2], *by_fleet))
        self.needs = np.zeros((rows, replicates, activities, quotas))

    def add(self, returns: Returns[Floats], shares: SharesFished, needs: list[Floats]) -> None:
        row = self.months_seen % len(self.past.shares.open)
        for quota, each in enumerate(needs):
            self.needs[row, ..., quota] = each
        for kept, new in zip(self.past.returns + self.past.shares, returns + shares, strict=True):
            kept[row] = new
        self.months_seen += 1

    def add_closed(self) -> None:
        self.past.shares.open[self.months_seen % len(self.past.shares.open)] = 0.0
        self.months_seen += 1

    def season(self, fleet_of: Ints, quotas: Flags) -> Season:
        """The open months that each activity's owners judge by, with the needs of some quotas."""
        shares, windows = self.past.shares, self.windows()[fleet_of]
        age = (self.months_seen - 1 - np.arange(len(shares.open))) % len(shares.open)
        time = shares.open * ((age[:, None] < windows) * 12 / np.maximum(windows, 1))[:, None]
        rows = np.flatnonzero(time.any(axis=(1, 2)))
        returns: Returns[Floats] = Returns._make(part[rows] for part in self.past.returns)
        return Season(returns, time[rows], np.ascontiguousarray(self.needs[rows][..., quotas]))

    def after_leases(self, prices: Floats, quotas: Flags) -> Months:
        """`prices` are (replicates, those quotas)."""
        revenue = self.past.returns.owner_revenue
        for price, quota in zip(prices.T, np.flatnonzero(quotas), strict=True):
            revenue = revenue - price[:, None] * self.needs[..., quota]
        return self.past._replace(returns=self.past.returns._replace(owner_revenue=revenue))

    def windows(self) -> Ints:
        """The months that count: at first whole years, since a part would misjudge a season."""
        seen = self.months_seen
        return np.where(seen >= self._spans, self._spans, seen - seen % 12)


@inlined
def look_back(
    past: Months,
    steps: range,
    replicate: int,
    fleet: int,
    own: range,
    traits: Traits[Floats],
    count: int,
    best: Best,
    rents: Floats,
    costs: Floats,
) -> None:
    """Add what a year like these steps would gain and cost each of `count` vessels."""
    kept, shares, rows = past.returns, past.shares, range(np.uint64(count))
    step = steps.start % len(shares.open) - 1
    for _ in steps:
        step = step + 1 if step + 1 < len(shares.open) else 0
        stretch = _stretch_from(0.0, shares.open[step], replicate, own)
        while stretch.open:
            returns = Returns(
                kept.owner_revenue[step],
                kept.skill_limit[step],
                kept.trip_cost[step],
                kept.opportunity_cost[step],
            )
            _find_best(returns, shares.open[step], replicate, own, stretch, traits, rows, best)
            only, at = returns_at(returns, replicate, stretch.activity), (step, replicate, fleet)
            weight = (stretch.stop - stretch.start) * 12 / len(steps)
            if_gain, if_loss = weight * shares.if_gain[at], weight * shares.if_loss[at]
            for row in rows:
                if stretch.open > 1:
                    pays, spends = best.gain[row], best.costs[row]
                else:
                    vessel = traits_at(traits, row)
                    pays, spends = gain(only, vessel), variable_costs(only, vessel)
                fished = if_gain if pays >= 0 else if_loss
                rents[row] += fished * pays
                costs[row] += fished * spends
            stretch = _stretch_from(stretch.stop, shares.open[step], replicate, own)
