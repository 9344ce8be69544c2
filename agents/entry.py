"""Entry and exit, owner by owner.

An outsider that expects more rent than the annuity of the sunk cost, or an incumbent that expects
less than that of the scrap value, moves with a probability that grows with the gap.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.best_activity import Rows
from fleetsim.agents.expectations import (
    Candidates,
    Outlook,
    Prospects,
    Room,
    expected_rent,
    no_prospects,
    room_for,
    take_best_licences,
)
from fleetsim.agents.foresight import Foresight, rent_foreseen
from fleetsim.agents.memory import Months
from fleetsim.agents.owners import Owners
from fleetsim.agents.register import Entrants, Register
from fleetsim.agents.state import Layout, Traits, activities, places, traits_at
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance, Keys, branch, uniform
from fleetsim.environment.compiling import cells, compiled, inlined
from fleetsim.scenarios.schema.scenario import Scenario

_MOST_HASTE = 10.0
_EXIT, _ENTRY, _TRAITS = range(3)  # branches of a review's random stream


@inlined
def chance_of_moving(gap: float, costs: float, rate: float, least: float) -> float:
    """In proportion to the gap alone, a small one would last for decades, so `least` is a floor.

    The smallest gaps get no floor, or a fleet could not rest on a whole number of vessels.
    """
    chance = rate * (gap / costs if gap < costs else 1.0)
    return max(chance, min(least, _MOST_HASTE * chance)) if gap > 0 else 0.0


class Move(NamedTuple):
    """The terms of entry, or of exit. Arrays are (fleets,), and rates are for one review."""

    direction: float  # 1 if a rent above the threshold moves an owner, -1 if one below it does
    threshold: Floats
    rate: Floats
    least_moves: Floats


class EntryRules:
    """Each fleet's `entry` table, as arrays."""

    def __init__(self, scenario: Scenario) -> None:
        entries = [fleet.entry for fleet in scenario.fleets.values()]

        def each(key: str) -> np.ndarray:
            return np.array([getattr(entry, key) for entry in entries])

        self.enabled = each("enabled")
        self.monthly = self.enabled & (each("review") == "month")
        self.can_leave, self.horizon = self.enabled & (each("exit_rate") > 0), each("horizon")
        self.building_lag, self.min_pool = each("building_lag"), each("min_pool")
        self.sunk_cost, self.scrap_value = each("sunk_cost"), each("scrap_value")
        self.annuity = np.array([entry.annuity(scenario.discount_rate) for entry in entries])
        reviews = np.where(self.monthly, 12, 1)
        least = each("least_moves") / reviews
        self.entry = Move(1.0, self.sunk_cost * self.annuity, each("entry_rate") / reviews, least)
        self.exit = Move(-1.0, self.scrap_value * self.annuity, each("exit_rate") / reviews, least)

    def reviews(self, months: Months) -> Flags:
        """The fleets whose owners reconsider, once they have seen these months."""
        return np.asarray((self.monthly | (months.seen % 12 == 0)) & (months.windows > 0))

    def least_rent(self, owners: Candidates, register: Register) -> Floats:
        """For which each enters or stays. Minus infinity for one that cannot leave."""
        may_go = owners.column(register.present(), True) & self.can_leave[owners.fleet]
        staying = np.where(may_go, self.exit.threshold[owners.fleet], -np.inf)
        return np.where(owners.applies, self.entry.threshold[owners.fleet], staying)


class _Pool(NamedTuple):
    """One fleet's incumbents, and after them its outsiders."""

    owner: Ints
    traits: Traits[Floats]
    draw: Floats
    barred: Ints  # for want of a permit; outsiders count on getting one
    unlicensed: Ints
    expected: Prospects
    moves: Flags


class _Fleets(NamedTuple):
    """Who is in each fleet, and the terms of the review. The last three are (fleets,)."""

    active: Layout
    held: Layout  # with the vessels being built
    owner: Ints  # this and the next: (replicates, places)
    unpermitted: Ints
    fresh: Ints  # (replicates, fleets): how many outsiders to draw afresh
    reviews: Flags
    may_move: Flags
    asked: Flags


def review(
    register: Register,
    outlook: Outlook,
    foresight: Foresight,
    rules: EntryRules,
    unpermitted: Ints,
    chance: Chance,
    asked: Flags,
) -> tuple[Flags, Entrants]:
    """Who means to leave, and who to enter. Owners who cannot move renew their hopes yearly.

    In the fleets that are `asked` by a rule of the user's, all outsiders apply and nobody leaves.
    """
    owners = register.owners
    leaving = np.zeros(register.nobody.shape[1:], dtype=np.bool_)
    fresh = np.maximum(register.active, rules.min_pool) * ~owners.finite
    outsiders = np.where(owners.finite, owners.first[1:] - owners.first[:-1], fresh.max(axis=0))
    fleets = _Fleets(
        register.layout, register.layout._replace(sizes=register.held), register.columns["owner"],
        unpermitted, fresh, rules.reviews(outlook.months), rules.enabled, asked,
    )  # fmt: skip
    size, most = len(register.fleet) + outsiders.max(), register.replicates * outsiders.sum()
    reals, wholes = np.zeros((5, size)), np.zeros((3, size), dtype=np.int64)
    expected, moves = no_prospects(size), np.empty(size, dtype=np.bool_)
    pool = _Pool(wholes[0], Traits(*reals[:4]), reals[4], wholes[1], wholes[2], expected, moves)
    replicate, fleet, owner, permits, unlicensed = np.empty((5, most), dtype=np.int64)
    entrants = Entrants(replicate, fleet, owner, np.empty(most), permits, unlicensed)
    count = _review(
        fleets, owners, outlook, foresight, rules.exit, rules.entry, chance.keys("turnover"),
        pool, room_for(size), register.columns["expected_rent"], leaving, entrants,
    )  # fmt: skip
    return leaving, entrants.only(slice(count))


@compiled
def _review(
    fleets: _Fleets,
    owners: Owners,
    outlook: Outlook,
    foresight: Foresight,
    exit: Move,
    entry: Move,
    keys: Keys,
    pool: _Pool,
    room: Room,
    hopes: Floats,
    leaving: Flags,
    entrants: Entrants,
) -> int:
    """Fills the last three, and returns the number of entrants."""
    entering, step = 0, outlook.months.seen
    for replicate, fleet in cells(fleets.fresh.shape):
        if not fleets.reviews[fleet]:
            continue
        key, fresh = branch(branch(keys[replicate], step), fleet), fleets.fresh[replicate, fleet]
        first, inside = fleets.active.first[fleet], fleets.active.sizes[replicate, fleet]
        for rank in range(inside):
            pool.owner[rank] = fleets.owner[replicate, first + rank]
            pool.draw[rank] = uniform(branch(key, _EXIT), rank)
        if not fleets.may_move[fleet]:
            everyone = inside
        elif fresh:
            most = max(entry.rate[fleet], entry.least_moves[fleet] / fresh, fleets.asked[fleet])
            everyone = _add_fresh_outsiders(pool, inside, owners, fleet, fresh, most, key)
        else:
            everyone = _add_owners_outside(pool, inside, owners, fleets, replicate, fleet, key)

        _look_up_traits(pool, everyone, owners)
        for rank in range(everyone):
            pool.barred[rank] = fleets.unpermitted[replicate, first + rank] if rank < inside else 0
        at, own = (replicate, fleet), activities(fleets.active, fleet)
        rows = Rows(range(np.uint64(0), np.uint64(everyone)), pool.traits, pool.barred, own)
        rows = take_best_licences(outlook, at, rows, room, pool.expected, pool.unlicensed)
        expected_rent(outlook, at, rows, room, pool.expected)
        for rank in range(everyone if foresight.looks_ahead[fleet] else 0):
            past = pool.expected.rent[rank]
            pool.expected.rent[rank] = rent_foreseen(
                foresight, at, int(rank >= inside), pool.owner[rank], past
            )
            if len(foresight.costs):  # those of the last years would slow entry after a boom
                pool.expected.costs[rank] = foresight.costs[pool.owner[rank]]
        for rank in range(inside):
            hopes[replicate, first + rank] = pool.expected.rent[rank]
        if not fleets.may_move[fleet]:
            continue

        _decide(pool, 0, inside, exit, fleet, inside if fresh else 0)
        _decide(pool, inside, everyone, entry, fleet, fresh)
        for rank in range(inside):
            leaving[replicate, first + rank] = pool.moves[rank] and not fleets.asked[fleet]
        for rank in range(inside, everyone):
            if pool.moves[rank] or fleets.asked[fleet]:
                entrants.replicate[entering], entrants.fleet[entering] = replicate, fleet
                entrants.owner[entering], entrants.permits[entering] = pool.owner[rank], 0
                entrants.expected_rent[entering] = pool.expected.rent[rank]
                entrants.unlicensed[entering] = pool.unlicensed[rank]
                entering += 1
    return entering


@inlined
def _add_fresh_outsiders(
    pool: _Pool, start: int, owners: Owners, fleet: int, count: int, most: float, key: int
) -> int:
    """Only those whose draw is below the `most` chance of entering need traits."""
    end, first, kinds = start, owners.first[fleet], owners.first[fleet + 1] - owners.first[fleet]
    for outsider in range(count):
        pool.draw[end] = uniform(branch(key, _ENTRY), outsider)
        end += pool.draw[end] < most
    for rank in range(start, end):
        pool.owner[rank] = first + int(uniform(branch(key, _TRAITS), rank - start) * kinds)
    return end


@inlined
def _add_owners_outside(
    pool: _Pool, start: int, owners: Owners, fleets: _Fleets, replicate: int, fleet: int, key: int
) -> int:
    """Every owner who has no vessel in the fishery, or being built."""
    end, first, count = start, owners.first[fleet], owners.first[fleet + 1] - owners.first[fleet]
    outside = pool.moves  # which is not yet in use
    for owner in range(count):
        outside[owner] = True
    for place in places(fleets.held, replicate, fleet):
        outside[fleets.owner[replicate, place] - first] = False
    for owner in range(count):
        pool.owner[end] = first + owner
        end += outside[owner]
    for rank in range(start, end):
        pool.draw[rank] = uniform(branch(key, _ENTRY), pool.owner[rank] - first)
    return end


@inlined
def _look_up_traits(pool: _Pool, count: int, owners: Owners) -> None:
    for rank in range(count):
        own, traits = traits_at(owners.traits, np.uint64(pool.owner[rank])), pool.traits
        traits.skill[rank], traits.trip_cost[rank] = own.skill, own.trip_cost
        traits.opportunity_cost[rank] = own.opportunity_cost
        traits.fixed_cost[rank] = own.fixed_cost


@inlined
def _decide(pool: _Pool, start: int, end: int, move: Move, fleet: int, sharing: int) -> None:
    """`least_moves` are shared among this many owners or, if 0, among those who have a gap."""
    threshold, rate, with_gap = move.threshold[fleet], move.rate[fleet], 0
    rent, costs = pool.expected.rent, pool.expected.costs
    for rank in range(np.uint64(start), np.uint64(end)):
        with_gap += move.direction * (rent[rank] - threshold) > 0
    least = move.least_moves[fleet] / max(sharing or with_gap, 1)
    for rank in range(np.uint64(start), np.uint64(end)):
        gap = move.direction * (rent[rank] - threshold)
        pool.moves[rank] = pool.draw[rank] < chance_of_moving(gap, costs[rank], rate, least)
