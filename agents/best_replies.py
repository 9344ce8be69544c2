"""Informed vessels that have several activities open: each takes its best, given the others'.

In random order, each moves if it would then earn more, until none would. They reckon with returns
that fall in a straight line as a gear gets crowded, and draw the line again where that leaves them.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.gains import Foresight, Returns, gain, returns_at
from fleetsim.agents.register import Register
from fleetsim.agents.state import (
    IN_PORT,
    Traits,
    Vessels,
    activities,
    is_allowed,
    places,
    traits_at,
)
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.chance import Keys, branch, uniform
from fleetsim.environment.compiling import compiled, inlined
from fleetsim.environment.conditions import Gears

_MOST_LINES, _FREE_LINES = 30, 4  # after the first few, a swing back must be half the last or less
_MOST_PASSES = 60


class _Crowding(NamedTuple):
    """How returns fall with the mortality in each gear. Arrays are (replicates, gears)."""

    slope: Floats  # with a last axis of activities: of the owner's revenue
    added: Floats  # since the line was drawn
    reach: Floats  # the most that may be added, or taken away


class _Choosers(NamedTuple):
    """Arrays are (replicates, places)."""

    order: Ints  # places, in the order in which they choose, and then -1
    free: Floats  # the share of the month that each has to spend
    option: Ints


class _Chooser(NamedTuple):
    vessel: Traits[float]
    barred: int
    time: float
    option: int


def best_replies(
    register: Register,
    others: Floats,
    free: Floats,
    may_sail: Flags,
    gears: Gears,
    foresee: Foresight,
    keys: Keys,
    step: int,
) -> Floats:
    """Add these vessels' choices to the `others`. `may_sail` is (replicates, activities)."""
    choosers = _Choosers(np.full(free.shape, -1), free, np.full(free.shape, IN_PORT))
    _draw_order(register.vessels, may_sail, keys, step, choosers)
    shape = register.replicates, gears.gear.max() + 1
    reach, added, chosen = np.full(shape, np.inf), np.zeros(shape), others
    unsettled = np.asarray(may_sail.any(axis=1))
    for line in range(_MOST_LINES):
        returns = foresee(chosen, None)
        slopes = _slopes(returns, chosen, may_sail & unsettled[:, None], gears, foresee)
        crowding = _Crowding(slopes, np.zeros(shape), reach)
        _reply(
            register.vessels,
            register.fleet,
            may_sail,
            gears,
            returns,
            crowding,
            choosers,
            unsettled,
        )
        chosen = others + free * (choosers.option == np.arange(len(others))[:, None, None])
        if not unsettled.any():
            break
        if line >= _FREE_LINES:
            reach = np.where(crowding.added * added < 0, abs(crowding.added) / 2, 1.2 * reach)
        added = crowding.added
    return chosen


def _slopes(
    returns: Returns[Floats], chosen: Floats, may_sail: Flags, gears: Gears, foresee: Foresight
) -> Floats:
    """From what one more vessel would do, in the first open activity of each gear."""
    slopes = np.zeros((len(may_sail), gears.gear.max() + 1, len(gears.gear)))
    for gear in np.unique(gears.gear[may_sail.any(axis=0)]):
        own = may_sail & (gears.gear == gear)
        one_more = own & (own.cumsum(axis=1) == 1)
        fall = foresee(chosen, one_more * 1.0).owner_revenue - returns.owner_revenue
        slopes[:, gear] = np.minimum(fall, 0) / (gears.mortality[own.argmax(axis=1), None] + TINY)
    return slopes


@compiled
def _draw_order(
    vessels: Vessels, may_sail: Flags, keys: Keys, step: int, choosers: _Choosers
) -> None:
    """Fisher and Yates's shuffle of those who may sail."""
    for replicate in range(len(keys)):
        order, key, count = choosers.order[replicate], branch(keys[replicate], step), 0
        for fleet in range(vessels.sizes.shape[1]):
            is_open = False
            for activity in activities(vessels, fleet):
                is_open |= may_sail[replicate, activity]
            for place in places(vessels, replicate, fleet):
                if is_open and choosers.free[replicate, place] > 0:
                    swap = int(uniform(key, count) * (count + 1))
                    order[count] = order[swap]
                    order[swap] = place
                    count += 1


@compiled
def _reply(
    vessels: Vessels,
    fleet_of: Ints,
    may_sail: Flags,
    gears: Gears,
    returns: Returns[Floats],
    crowding: _Crowding,
    choosers: _Choosers,
    unsettled: Flags,
) -> None:
    """Let vessels move along the line, altering `returns`. Where none does, all is settled."""
    for replicate in range(len(unsettled)):
        passes = 0
        while unsettled[replicate] and passes < _MOST_PASSES:
            moves = 0
            for place in choosers.order[replicate]:
                if place < 0:
                    break
                at, own = (replicate, place), activities(vessels, fleet_of[place])
                vessel, time, now = traits_at(vessels, at), choosers.free[at], choosers.option[at]
                chooser = _Chooser(vessel, vessels.barred[at], time, now)
                best = _best_option(chooser, replicate, own, may_sail, gears, returns, crowding)
                if best != now:
                    for option, change in ((now, -time), (best, time)):
                        if option != IN_PORT:
                            _crowd(
                                own.start + option,
                                change,
                                vessel.skill,
                                replicate,
                                gears,
                                returns,
                                crowding,
                            )
                    choosers.option[at], moves = best, moves + 1
            if not moves:
                break
            passes += 1
        unsettled[replicate] = passes > 0


@inlined
def _best_option(
    chooser: _Chooser,
    replicate: int,
    own: range,
    may_sail: Flags,
    gears: Gears,
    returns: Returns[Floats],
    crowding: _Crowding,
) -> int:
    """What a vessel has now, against what each other option would pay once it had moved there."""
    vessel, barred, time, now = chooser
    best, most, leaves, eased = IN_PORT, -TINY, 0, 0.0
    if now != IN_PORT:
        month, leaves = returns_at(returns, replicate, own.start + now), gears.gear[own.start + now]
        eased = time * min(vessel.skill, month.skill_limit) * gears.mortality[own.start + now]
        if crowding.added[replicate, leaves] < -crowding.reach[replicate, leaves]:
            return now
        if gain(month, vessel) > most:
            best, most = now, gain(month, vessel)
    for option, activity in enumerate(own):
        if option != now and may_sail[replicate, activity] and is_allowed(barred, option):
            month, joins = returns_at(returns, replicate, activity), gears.gear[activity]
            mortality = time * min(vessel.skill, month.skill_limit) * gears.mortality[activity]
            fall = mortality * crowding.slope[replicate, joins, activity]
            fall -= eased * crowding.slope[replicate, leaves, activity]
            then = gain(Returns(month.owner_revenue + fall, *month[1:]), vessel)
            if (
                then > most
                and crowding.added[replicate, joins] + mortality <= crowding.reach[replicate, joins]
            ):
                best, most = option, then
    return best


@inlined
def _crowd(
    activity: int,
    time: float,
    skill: float,
    replicate: int,
    gears: Gears,
    returns: Returns[Floats],
    crowding: _Crowding,
) -> None:
    mortality = (
        time * min(skill, returns.skill_limit[replicate, activity]) * gears.mortality[activity]
    )
    crowding.added[replicate, gears.gear[activity]] += mortality
    for other in range(len(gears.gear)):
        slope = crowding.slope[replicate, gears.gear[activity], other]
        returns.owner_revenue[replicate, other] += mortality * slope
