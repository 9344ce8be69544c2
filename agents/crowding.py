"""How learners spread out over their activities.

Were all to go where the forecast is best, they would overshoot it, and move on together for ever.
But a skipper sees who else is going, and knows how hard each gear fishes. Catch rates were seen
under the usual fishing, so each expects less of an activity whose stocks will get more than that.
In random order, each vessel that sails moves to what would then pay it best.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.forecasts import Forecast, faded
from fleetsim.agents.gains import Returns, owner_revenue, returns_at
from fleetsim.agents.state import Vessels, activities, places
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.chance import Keys, branch, uniform
from fleetsim.environment.compiling import inlined, subroutine

_MOST_PASSES = 3


@inlined
def share_of_catch_rate(mortality: float, usual_mortality: float, months: float) -> float:
    """(1 + months * usual F) / (1 + months * F), with each F for one month.

    That is about what is left of the usual rate if the change is kept up for so many `months`. At
    rest it is 1, so it moves no equilibrium.
    """
    return (1 + months * usual_mortality) / (1 + months * mortality)


def months_to_notice(persistence: Floats) -> Floats:
    """One who distrusts the latest catch rates is slow to see a mistake, and so is more wary."""
    return 2 + (10 * (1 - persistence)) ** 2


class Crowding(NamedTuple):
    """What learners know of it, and room for one replicate's choices."""

    value: Floats  # this and the next: (stocks, replicates, activities), as usual for the month
    usual_mortality: Floats
    mortality: Floats  # (stocks, activities): of a mean vessel
    others: Floats  # (replicates, activities): the skill expected at sea under other rules
    months: Floats  # (activities,)
    learning: Flags  # (fleets,)
    keys: Keys
    # An activity's F is that of its stocks, weighted by their value to it.
    effect: Floats  # (activities, activities): of a mean vessel in the first, on the second's F
    levels: Floats  # (2, activities): F as the choices stand, and the usual F
    pays: Floats  # (2, places): what each expects of its choice, and of the best other option
    restless: Ints  # (places, 2): the place and fleet of each that might move


def room_for_crowding(activities: int, places: int) -> tuple[Floats, Floats, Floats, Ints]:
    effect, levels = np.zeros((activities, activities)), np.zeros((2, activities))
    return effect, levels, np.zeros((2, places)), np.zeros((places, 2), dtype=np.int64)


class Choosing(NamedTuple):
    """The learners of one replicate, as they choose."""

    replicate: int
    vessels: Vessels
    usual: Returns[Floats]
    forecast: Forecast
    costs: Floats  # this and the next: (options, places)
    leanings: Floats  # what habit or noise adds to each gain
    gains: Floats  # this and the next: (options, replicates, places)
    chosen: Floats


@subroutine
def spread_out(month: Choosing, crowding: Crowding, step: int) -> None:
    """Alter the month's `chosen`."""
    _weigh_stocks(crowding, month.replicate)
    _count_in(month, crowding)
    for attempt in range(_MOST_PASSES):
        count = _line_up(
            month, crowding, branch(branch(crowding.keys[month.replicate], step), attempt)
        )
        moves = 0
        for turn in range(count):
            moves += _take_turn(
                month, crowding, crowding.restless[turn, 0], crowding.restless[turn, 1]
            )
        if not moves:
            return


@inlined
def _pays(month: Choosing, option: int, activity: int, place: int, rate: float) -> float:
    """What a vessel expects of an option at this share of the catch rate, with its leaning."""
    replicate, forecast = month.replicate, month.forecast
    surprise = faded(
        forecast.surprise[option, replicate, place], forecast.lasting[replicate, activity]
    )
    skill = rate * surprise * month.vessels.skill[replicate, place]
    revenue = owner_revenue(returns_at(month.usual, replicate, activity), skill)
    return float(revenue - month.costs[option, place] + month.leanings[option, place])


@inlined
def _rate(crowding: Crowding, activity: int, added: float) -> float:
    mortality, usual = crowding.levels[0, activity] + added, crowding.levels[1, activity]
    return share_of_catch_rate(mortality, usual, crowding.months[activity])


@inlined
def _take_turn(month: Choosing, crowding: Crowding, place: int, fleet: int) -> bool:
    """Whether it moved."""
    replicate, own, now = month.replicate, activities(month.vessels, fleet), 0
    for option in range(len(own)):
        now = option if month.chosen[option, replicate, place] else now
    skill, left, best, most = month.vessels.skill[replicate, place], own.start + now, now, -np.inf
    for option, activity in enumerate(own):
        added = skill * (crowding.effect[activity, activity] - crowding.effect[left, activity])
        pays = _pays(month, option, activity, place, _rate(crowding, activity, added))
        if pays > most or (pays == most and option == now):
            best, most = option, pays
    if best != now:
        _join(crowding, left, -skill)
        _join(crowding, own.start + best, skill)
        month.chosen[now, replicate, place], month.chosen[best, replicate, place] = 0.0, 1.0
    return best != now


@inlined
def _weigh_stocks(crowding: Crowding, replicate: int) -> None:
    count, value = len(crowding.months), crowding.value[:, replicate]
    for activity in range(count):
        total, crowding.levels[0, activity], crowding.levels[1, activity] = TINY, 0.0, 0.0
        for other in range(count):
            crowding.effect[other, activity] = 0.0
        for stock in range(len(value)):
            total += value[stock, activity]
        for stock in range(len(value)):
            share = value[stock, activity] / total
            if share:
                crowding.levels[1, activity] += (
                    share * crowding.usual_mortality[stock, replicate, activity]
                )
                for other in range(count):
                    crowding.effect[other, activity] += share * crowding.mortality[stock, other]
    for activity in range(count):
        _join(crowding, activity, crowding.others[replicate, activity])


@inlined
def _join(crowding: Crowding, activity: int, skill: float) -> None:
    for other in range(len(crowding.months)):
        crowding.levels[0, other] += skill * crowding.effect[activity, other]


@inlined
def _count_in(month: Choosing, crowding: Crowding) -> None:
    """Add those who sail to the F. Nobody will move to what it expects to pay less than port."""
    replicate = month.replicate
    for fleet in range(len(crowding.learning)):
        rows = places(month.vessels, replicate, fleet)
        for option, activity in enumerate(activities(month.vessels, fleet)):
            is_open, skill = month.forecast.is_open[replicate, activity], 0.0
            for place in rows if crowding.learning[fleet] else range(rows.start, rows.start):
                taken, leaning = (
                    month.chosen[option, replicate, place],
                    month.leanings[option, place],
                )
                pays = (taken > 0) | (month.gains[option, replicate, place] + leaning >= 0)
                month.leanings[option, place] = leaning if is_open & pays else -np.inf
                skill += taken * month.vessels.skill[replicate, place]
            _join(crowding, activity, skill)


@inlined
def _line_up(month: Choosing, crowding: Crowding, key: int) -> int:
    """Shuffle those at sea to whom another option looks better as things stand. Gives how many."""
    replicate, count, restless = month.replicate, 0, crowding.restless
    had, other = crowding.pays[0], crowding.pays[1]
    for fleet in range(len(crowding.learning)):
        own, rows = activities(month.vessels, fleet), places(month.vessels, replicate, fleet)
        if not crowding.learning[fleet] or len(own) == 1:
            continue
        for place in rows:
            had[place], other[place] = np.inf, -np.inf
        for option, activity in enumerate(own):
            if month.forecast.is_open[replicate, activity]:
                rate = _rate(crowding, activity, 0.0)
                for place in rows:
                    pays, taken = (
                        _pays(month, option, activity, place, rate),
                        month.chosen[option, replicate, place] > 0,
                    )
                    had[place] = pays if taken else had[place]
                    other[place] = other[place] if taken else max(other[place], pays)
        for place in rows:
            if other[place] > had[place]:
                swap = int(uniform(key, count) * (count + 1))
                restless[count, 0], restless[count, 1] = restless[swap, 0], restless[swap, 1]
                restless[swap, 0], restless[swap, 1], count = place, fleet, count + 1
    return count
