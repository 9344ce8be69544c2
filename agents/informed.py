"""The informed rule: each vessel takes its best activity, given what the others take.

Vessels go out in order of break-even until the next would lose money, and move between two
activities in order of advantage until the next would do no better. They know the stock and foresee
crowding. `foresee` tells them the returns if a given set of vessels sails; it knows nothing of
entry, exit or equilibrium.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fleetsim.agents.gains import Returns, gain, owner_revenue, returns_at, variable_costs
from fleetsim.agents.register import Register
from fleetsim.agents.state import IN_PORT, Traits, Vessels, activities, places, traits_at
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.environment.compiling import cells, compiled, inlined

Foresight = Callable[[Floats], Returns[Floats]]

_MOST_ROUNDS = 30  # of replies between queues; different gears settle in two or three


class _Pair(NamedTuple):
    """Two options, by fleet, between which vessels choose. Where both are IN_PORT, none does."""

    one: Ints
    other: Ints


class _Queue(NamedTuple):
    """Those with most to gain from a pair's first option stand first."""

    order: Ints  # (replicates, places): the place of the first in line, the second, and so on
    length: Ints  # (replicates,)


def sail_informed(
    register: Register,
    others: Floats,
    free: Floats,
    may_sail: Flags,
    gears: Ints,
    foresee: Foresight,
    chance: Chance,
    step: int,
) -> Floats:
    """Add the informed vessels' choices to the `others`.

    `free` is the share of the month that each has to spend. `may_sail` is (replicates, activities).
    `gears` is (activities,): those with the same make one queue.
    """
    fleet = _InformedFleet(register, others, free, may_sail, gears, foresee)
    pairs, replicates = list(_pairs(register, gears, fleet.may_sail)), register.replicates
    unsettled, ties, earlier = np.ones(replicates, dtype=np.bool_), None, list[Ints]()
    for reply in range(_MOST_ROUNDS if len(pairs) > 1 else 1):
        earlier.append(fleet.counts())
        for pair in pairs:
            waiting, at_first, wishing = fleet.survey(pair)
            if (wishing := wishing & unsettled).any():
                ties = register.lots(chance, "queue", step) if ties is None else ties
                order = np.lexsort((ties, np.where(waiting, fleet.ranks(pair), np.inf)))
                queue = _Queue(order, waiting.sum(axis=1) * wishing)
                # In a poor month nobody goes, and a later reply seldom differs from the last.
                fleet.divide(pair, queue, at_first * (reply > 0 or pair.other.max() > IN_PORT))
        # Whole vessels can also go round in a circle, each move within one vessel of the last.
        unsettled &= ~(np.array(earlier) == fleet.counts()).all(axis=2).any(axis=0)
        if not unsettled.any():
            break
    return fleet.chosen()


def _pairs(register: Register, gears: Ints, may_sail: Flags) -> Iterator[_Pair]:
    """Each gear against port, and then each two activities of a fleet."""
    fleets, is_open = len(register.activity_names), may_sail.any(axis=0)
    by_gear: dict[tuple[int, int], Ints] = {}
    exchanges = []
    for fleet in range(fleets):
        own, repeats = activities(register.layout, fleet), Counter[int]()
        for option, gear in enumerate(gears[own].tolist()):
            if gear >= 0:
                repeats[gear] += 1  # a fleet's second activity with one gear has another queue
                by_gear.setdefault((gear, repeats[gear]), np.full(fleets, IN_PORT))[fleet] = option
        for options in combinations(np.flatnonzero(is_open[own]), 2):
            exchanges.append(
                _Pair(*(np.where(np.arange(fleets) == fleet, o, IN_PORT) for o in options))
            )
    yield from (_Pair(options, np.full(fleets, IN_PORT)) for options in by_gear.values())
    yield from exchanges


class _InformedFleet:
    """Each vessel's option as it stands, and the returns that follow. At first all are at sea."""

    def __init__(
        self,
        register: Register,
        others: Floats,
        free: Floats,
        may_sail: Flags,
        gears: Ints,
        foresee: Foresight,
    ) -> None:
        self._register, self._others, self._free, self._foresee = register, others, free, foresee
        self._uncrowded: Returns[Floats] | None = None
        self.may_sail = may_sail
        if register.options > 1:
            self.may_sail = may_sail & ~_outdone(register, gears, may_sail, self.uncrowded)
        self._choice = np.full(free.shape, IN_PORT)
        returns = self.uncrowded if register.options > 1 else None
        _take_best(register.vessels, free, self.may_sail, returns, self._choice)
        self._returns = foresee(self.chosen())

    @property
    def uncrowded(self) -> Returns[Floats]:
        """The returns with none of these vessels at sea."""
        self._uncrowded = self._uncrowded or self._foresee(self._others)
        return self._uncrowded

    def chosen(self) -> Floats:
        chosen = self._others.copy()
        _add_choices(self._register.vessels, self._choice, self._free, chosen)
        return chosen

    def counts(self) -> Ints:
        """(replicates, activities)."""
        counts = np.zeros(self.may_sail.shape, dtype=np.int64)
        _count(self._register.vessels, self._choice, counts)
        return counts

    def survey(self, pair: _Pair) -> tuple[Flags, Ints, Flags]:
        """Who is in a pair's queue, how many take its first option, and whether any would move."""
        waiting, replicates = np.zeros(self._choice.shape, dtype=np.bool_), len(self._choice)
        at_first, wishing = np.zeros(replicates, np.int64), np.zeros(replicates, np.bool_)
        _survey(
            self._register.vessels, self._free, self.may_sail, self._returns, pair, self._choice,
            waiting, at_first, wishing,
        )  # fmt: skip
        return waiting, at_first, wishing

    def ranks(self, pair: _Pair) -> Floats:
        """The order of a queue, which crowding does not alter."""
        ranks, against_port = np.zeros(self._choice.shape), pair.other.max() == IN_PORT
        returns = self.uncrowded if against_port else self._returns
        _rank(self._register.vessels, returns, pair, ranks)
        return ranks

    def divide(self, pair: _Pair, queue: _Queue, guess: Ints) -> None:
        """Bisect for the longest head of the queue whose last vessel does not lose by going."""
        vessels, fleet_of = self._register.vessels, self._register.fleet
        exchange = pair.other.max() > IN_PORT
        pays, loses = 0 * queue.length - (exchange & (queue.length > 0)), queue.length + 1
        first_trials, gains = [guess, guess + 1], np.zeros((3, len(pays)))
        going, staying = np.full(len(pays), -np.inf), np.zeros(len(pays))
        while (searching := loses - pays > 1).any():
            middle = (pays + loses) // 2
            trial = first_trials.pop() if first_trials else middle
            trial = np.where((pays < trial) & (trial < loses), trial, middle)
            _send(fleet_of, pair, queue, trial, self._choice)
            _at_margin(vessels, fleet_of, self._foresee(self.chosen()), pair, queue, trial, gains)
            paying = (gains[0] >= gains[1]) | (trial == 0)
            pays, staying = np.where(searching & paying, [trial, gains[2]], [pays, staying])
            loses, going = np.where(searching & ~paying, [trial, gains[0]], [loses, going])
            pays, loses = pays.astype(np.int64), loses.astype(np.int64)
        # The next vessel compares going with what it has now, before its leaving eases the crowd.
        _send(fleet_of, pair, queue, pays + (going > staying), self._choice)
        self._returns = self._foresee(self.chosen())


def _outdone(register: Register, gears: Ints, may_sail: Flags, returns: Returns[Floats]) -> Flags:
    """Activities that are no better than an earlier one of their fleet with the same gear."""
    outdone = np.zeros(may_sail.shape, dtype=np.bool_)
    merits = returns.owner_revenue, returns.skill_limit, -returns.trip_cost
    for fleet in range(len(register.activity_names)):
        for first, later in combinations(activities(register.layout, fleet), 2):
            if gears[first] == gears[later]:
                no_better = [merit[..., later] <= merit[..., first] for merit in merits]
                outdone[:, later] |= may_sail[:, first] & no_better[0] & no_better[1] & no_better[2]
    return outdone


@inlined
def _gain(
    vessels: Vessels, returns: Returns[Floats], replicate: int, fleet: int, place: int, option: int
) -> float:
    if option == IN_PORT:
        return 0.0
    month = returns_at(returns, replicate, vessels.first_activity[fleet] + option)
    return gain(month, traits_at(vessels, (replicate, place)))


@compiled
def _take_best(
    vessels: Vessels, free: Floats, may_sail: Flags, returns: Returns[Floats] | None, choice: Ints
) -> None:
    for replicate, fleet in cells(vessels.sizes.shape):
        for place in places(vessels, replicate, fleet):
            most = -np.inf
            for option, activity in enumerate(activities(vessels, fleet)):
                own = (
                    0.0
                    if returns is None
                    else _gain(vessels, returns, replicate, fleet, place, option)
                )
                if may_sail[replicate, activity] and free[replicate, place] > 0 and own > most:
                    choice[replicate, place], most = option, own


@compiled
def _add_choices(vessels: Vessels, choice: Ints, free: Floats, chosen: Floats) -> None:
    for replicate, fleet in cells(vessels.sizes.shape):
        for option in range(len(activities(vessels, fleet))):
            for place in places(vessels, replicate, fleet):
                at = replicate, place
                chosen[option, replicate, place] += free[at] * (choice[at] == option)


@compiled
def _count(vessels: Vessels, choice: Ints, counts: Ints) -> None:
    for replicate, fleet in cells(vessels.sizes.shape):
        for option, activity in enumerate(activities(vessels, fleet)):
            count = 0
            for place in places(vessels, replicate, fleet):
                count += choice[replicate, place] == option
            counts[replicate, activity] = count


@compiled
def _survey(
    vessels: Vessels,
    free: Floats,
    may_sail: Flags,
    returns: Returns[Floats],
    pair: _Pair,
    choice: Ints,
    waiting: Flags,
    at_first: Ints,
    wishing: Flags,
) -> None:
    for replicate, fleet in cells(vessels.sizes.shape):
        one, other, first = pair.one[fleet], pair.other[fleet], vessels.first_activity[fleet]
        if one == IN_PORT or not may_sail[replicate, first + one]:
            continue
        if other != IN_PORT and not may_sail[replicate, first + other]:
            continue
        for place in places(vessels, replicate, fleet):
            now = choice[replicate, place]
            if free[replicate, place] > 0 and (now == one) | (now == other):
                more = _gain(vessels, returns, replicate, fleet, place, one)
                more -= _gain(vessels, returns, replicate, fleet, place, other)
                waiting[replicate, place] = True
                at_first[replicate] += now == one
                wishing[replicate] |= (more >= 0) != (now == one)


@compiled
def _rank(vessels: Vessels, returns: Returns[Floats], pair: _Pair, ranks: Floats) -> None:
    for replicate, fleet in cells(vessels.sizes.shape):
        if pair.one[fleet] == IN_PORT:
            continue
        first = vessels.first_activity[fleet]
        one = returns_at(returns, replicate, first + pair.one[fleet])
        other = returns_at(returns, replicate, first + max(pair.other[fleet], 0))
        for place in places(vessels, replicate, fleet):
            vessel = traits_at(vessels, (replicate, place))
            if pair.other[fleet] == IN_PORT:
                ranks[replicate, place] = break_even(one, vessel)
            else:
                ranks[replicate, place] = -advantage(one, other, vessel)


@inlined
def break_even(month: Returns[float], vessel: Traits[float]) -> float:
    """The share of its revenue at which a vessel would just cover its costs."""
    revenue, costs = owner_revenue(month, vessel.skill), variable_costs(month, vessel)
    if revenue > TINY:
        return costs / revenue
    return 1e308 if costs > revenue else -np.inf


@inlined
def advantage(one: Returns[float], other: Returns[float], vessel: Traits[float]) -> float:
    """Of one activity over another, for each unit of the vessel's skill."""
    skill = vessel.skill + TINY
    revenue = one.owner_revenue * min(1.0, one.skill_limit / skill)
    revenue -= other.owner_revenue * min(1.0, other.skill_limit / skill)
    return revenue - (one.trip_cost - other.trip_cost) * vessel.trip_cost / skill


@compiled
def _send(fleet_of: Ints, pair: _Pair, queue: _Queue, count: Ints, choice: Ints) -> None:
    """The first `count` of the queue take the pair's first option, and the rest its other."""
    for replicate in range(len(count)):
        for position in range(queue.length[replicate]):
            place = queue.order[replicate, position]
            options = pair.one if position < count[replicate] else pair.other
            choice[replicate, place] = options[fleet_of[place]]


@compiled
def _at_margin(
    vessels: Vessels,
    fleet_of: Ints,
    returns: Returns[Floats],
    pair: _Pair,
    queue: _Queue,
    count: Ints,
    gains: Floats,
) -> None:
    """The last vessel's gain from the first option and from the other, and the next's from that."""
    for replicate in range(len(count)):
        for row, options in enumerate((pair.one, pair.other, pair.other)):
            position = count[replicate] - (row < 2)
            place = queue.order[replicate, min(max(position, 0), len(fleet_of) - 1)]
            fleet = fleet_of[place]
            gains[row, replicate] = _gain(vessels, returns, replicate, fleet, place, options[fleet])
