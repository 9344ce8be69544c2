"""Owners' bids for a year's quota, and the prices at which they use it up.

    surplus(prices) = sum over months of the best gain after leases - what giving up would save

An owner who does not lease need not keep a vessel, so it wants quota only if that surplus is
positive. The clearing prices are those that minimize all surpluses plus the quotas' value.
"""

from typing import Any, NamedTuple

import numpy as np

from fleetsim.agents.gains import Returns
from fleetsim.agents.state import Traits, traits_at
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.compiling import cells, compiled, inlined, subroutine

# Between equal owners the one listed first wins: each asks a little more, up to this share.
_SENIORITY = 0.002


class Season(NamedTuple):
    """Months of fishing, on the first axis of each array."""

    returns: Returns[Floats]  # before leases
    time: Floats  # (months, replicates, activities): the months a year that each stands for
    needs: Floats  # (months, replicates, activities, quotas): by a vessel of skill 1


class Bidders(NamedTuple):
    """A value for each, in order of replicate and then of seniority."""

    replicate: Ints
    first_activity: Ints  # this and the next: those of its fleet
    end_activity: Ints
    traits: Traits[Floats]
    saving: Floats  # a year, by giving up its vessel; minus infinity for one that cannot


class Clearing(NamedTuple):
    prices: Floats  # (replicates, quotas), in money per weight
    refused: Flags  # by bidder: whether it has a use for quota, but not at these prices


class _Room(NamedTuple):
    """For one replicate's search."""

    centre: Floats  # this and the next three: (quotas,)
    unsold: Floats
    wanted: Floats
    cut: Floats
    axes: Floats  # (quotas, quotas)
    months: Any  # (months, activities): records of _TERMS
    needs: Floats  # (months, activities, quotas)


_TERMS = np.dtype([(name, "f8") for name in (*Returns._fields, "time", "kept")])


def clear_bids(season: Season, bidders: Bidders, supply: Floats) -> Clearing:
    """`supply` is (replicates, quotas)."""
    (replicates, quotas), (months, _, activities) = supply.shape, season.time.shape
    starts = np.searchsorted(bidders.replicate, np.arange(replicates + 1))
    rank = np.arange(len(bidders.saving)) - starts[bidders.replicate]
    asked = 1 + _SENIORITY * (rank + 1) / np.diff(starts)[bidders.replicate]
    bidders = bidders._replace(saving=bidders.saving * asked + 1e-9 * rank)
    clearing = Clearing(np.zeros(supply.shape), np.zeros(len(rank), dtype=np.bool_))
    centre, unsold, wanted, cut = np.zeros((4, quotas))
    terms, needs = np.zeros((months, activities), _TERMS), np.zeros((months, activities, quotas))
    room = _Room(centre, unsold, wanted, cut, np.zeros((quotas, quotas)), terms, needs)
    _clear(season, bidders, starts, np.ascontiguousarray(supply), room, clearing)
    return clearing


@inlined
def _gather(season: Season, replicate: int, room: _Room) -> None:
    returns = season.returns
    for month, activity in cells(room.months.shape):
        at, terms = (month, replicate, activity), room.months[month, activity]
        terms.owner_revenue, terms.skill_limit = returns.owner_revenue[at], returns.skill_limit[at]
        terms.trip_cost, terms.time = returns.trip_cost[month, activity], season.time[at]
        terms.opportunity_cost = returns.opportunity_cost[month, activity]
        for quota in range(len(room.centre)):
            room.needs[month, activity, quota] = season.needs[month, replicate, activity, quota]


@inlined
def _charge(room: _Room, prices: Floats, share: float) -> None:
    """Work out the revenue that is `kept` after leases at this share of the prices."""
    for month, activity in cells(room.months.shape):
        terms = room.months[month, activity]
        terms.kept = terms.owner_revenue
        for quota in range(len(prices)):
            terms.kept -= share * prices[quota] * room.needs[month, activity, quota]


@inlined
def _bid(bidders: Bidders, bidder: int, room: _Room) -> float:
    """An owner's gains for the year, as charged. It writes the quota `wanted` for them."""
    vessel, gains = traits_at(bidders.traits, bidder), 0.0
    first, end = np.uint64(bidders.first_activity[bidder]), np.uint64(bidders.end_activity[bidder])
    for quota in range(len(room.wanted)):
        room.wanted[quota] = 0.0
    for month in range(len(room.months)):
        best: Any = first
        most = catching = 0.0
        for activity in range(first, end):
            terms = room.months[month, activity]
            skill = min(vessel.skill, terms.skill_limit)
            costs = (
                terms.trip_cost * vessel.trip_cost
                + terms.opportunity_cost * vessel.opportunity_cost
            )
            gain = terms.time * (terms.kept * skill - costs)
            if gain > most:
                best, most, catching = activity, gain, terms.time * skill
        gains += most
        for quota in range(len(room.wanted)):
            room.wanted[quota] += catching * room.needs[month, best, quota]
    return gains


@subroutine
def _survey(
    bidders: Bidders, own: range, out: Flags, supply: Floats, room: _Room
) -> tuple[float, int]:
    """What is to be minimized at the centre, and how many bid there. Those `out` are passed over.

    Its slope is the quota that is left `unsold`.
    """
    total, count = 0.0, 0
    _charge(room, room.centre, 1.0)
    for quota in range(len(supply)):
        total, room.unsold[quota] = total + room.centre[quota] * supply[quota], supply[quota]
    for bidder in own:
        gains = -np.inf if out[bidder] else _bid(bidders, bidder, room)
        if gains > bidders.saving[bidder]:
            total, count = total + gains - max(bidders.saving[bidder], 0.0), count + 1
            for quota in range(len(supply)):
                room.unsold[quota] -= room.wanted[quota]
    return total, count


@subroutine
def _mark_out(bidders: Bidders, own: range, out: Flags, room: _Room, rounding: float) -> None:
    for bidder in own:
        out[bidder] = out[bidder] or _bid(bidders, bidder, room) < bidders.saving[bidder] - rounding


@inlined
def _bisect(
    bidders: Bidders, own: range, out: Flags, supply: Floats, room: _Room, top: float
) -> float:
    """One quota's price: the highest at which all is wanted, with one bidder at most in doubt."""
    low, high, at_low, at_high = 0.0, top, len(own), 0
    for _ in range(60):
        room.centre[0] = (low + high) / 2
        count = _survey(bidders, own, out, supply, room)[1]
        if room.unsold[0] > 0:
            high, at_high = room.centre[0], count
        else:
            if count < 0.8 * at_low:  # so that later steps need not ask them
                _mark_out(bidders, own, out, room, 0.0)
            low, at_low = room.centre[0], count
        if high < 1e-7 * top or (at_low - at_high <= 1 and high - low < 1e-4 * high):
            break
    return low


@inlined
def _halve(room: _Room) -> None:
    """A step of the ellipsoid method: the uphill half of the prices in doubt is dropped."""
    count, length = len(room.centre), 1e-300
    for column in range(count):
        room.cut[column] = 0.0
        for row in range(count):
            room.cut[column] += room.axes[row, column] * room.unsold[row]
        length += room.cut[column] ** 2
    along, across = count / (count + 1), count / (count**2 - 1) ** 0.5
    for row in range(count):
        reach = 0.0
        for column in range(count):
            reach += room.axes[row, column] * room.cut[column] / length**0.5
        room.centre[row] -= reach / (count + 1)
        for column in range(count):
            room.axes[row, column] *= across
            room.axes[row, column] += (along - across) * reach * room.cut[column] / length**0.5


@inlined
def _close_in(
    bidders: Bidders,
    own: range,
    out: Flags,
    supply: Floats,
    room: _Room,
    free: float,
    prices: Floats,
) -> None:
    """Several quotas' prices, by the ellipsoid method."""
    quotas, least = range(len(supply)), free
    for quota in quotas:
        room.centre[quota] = free / (supply[quota] + 1e-6) / 2
        for other in quotas:
            room.axes[quota, other] = room.centre[quota] * len(quotas) ** 0.5 * (quota == other)
    for _ in range(50 * len(quotas) ** 2):
        below = -1
        for quota in quotas:
            below = quota if room.centre[quota] < 0 else below
        if below >= 0:
            for quota in quotas:
                room.unsold[quota] = -1.0 * (quota == below)
        else:
            total = _survey(bidders, own, out, supply, room)[0]
            if total <= least + 1e-14 * free:
                least = min(total, least)
                for quota in quotas:
                    counts = room.centre[quota] * supply[quota] > 1e-7 * free
                    prices[quota] = room.centre[quota] * counts
        _halve(room)


@compiled
def _clear(
    season: Season, bidders: Bidders, starts: Ints, supply: Floats, room: _Room, clearing: Clearing
) -> None:
    """No quota can be worth more than all that owners would gain if it were free."""
    out = clearing.refused
    for replicate in range(len(supply)):
        own, prices = range(starts[replicate], starts[replicate + 1]), clearing.prices[replicate]
        _gather(season, replicate, room)
        for quota in range(len(prices)):
            room.centre[quota] = 0.0
        free, short = _survey(bidders, own, out, supply[replicate], room)[0], False
        for quota in range(len(prices)):
            short |= room.unsold[quota] < 0
        if not short:
            continue
        if len(prices) == 1:
            top = free / (supply[replicate, 0] + 1e-6)
            prices[0] = _bisect(bidders, own, out, supply[replicate], room, top)
        else:
            _close_in(bidders, own, out, supply[replicate], room, free, prices)
        _charge(room, prices, 1.0)
        _mark_out(bidders, own, out, room, 1e-10 * free / len(own))
        for bidder in own:  # one that would gain no more if quota were free has no use for it
            if out[bidder]:
                _charge(room, prices, 1.0)
                gains = _bid(bidders, bidder, room)
                _charge(room, prices, 0.0)
                out[bidder] = _bid(bidders, bidder, room) > gains
