"""The rent that an owner expects of a year. Entry, exit, bids, permits and buybacks go by it."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from fleetsim.agents.best_activity import (
    Best,
    Rows,
    Stretch,
    best_gain,
    forget_best,
    keep_if_best,
    room_for_best,
    stretch_from,
)
from fleetsim.agents.gains import Returns, gain, variable_costs
from fleetsim.agents.memory import Months
from fleetsim.agents.overheads import overheads
from fleetsim.agents.register import Entrants, Register
from fleetsim.agents.state import Traits, traits_at
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.compiling import cells, compiled, inlined, subroutine
from fleetsim.environment.conditions import OverheadTerms

_Cell = tuple[int, int, int]  # a month, a replicate, and a fleet or an activity


class Outlook(NamedTuple):
    """What owners take the coming year to be like."""

    months: Months
    terms: OverheadTerms
    lease_prices: Floats  # (replicates, quotas)
    licence_choices: Ints  # (choices, fleets): the options that each choice goes without


def outlook_of(months: Months, terms: OverheadTerms, lease_prices: Floats | None = None) -> Outlook:
    """Of the licences, an owner weighs taking none, any one, any two, and all, in that order."""
    if lease_prices is None:
        lease_prices = np.zeros((months.needs.shape[2], len(months.needs)))
    choices = np.zeros((1, len(terms.fee)), dtype=np.int64)
    if len(terms.licensed):
        licences = np.unique(terms.licensed, axis=0)
        count = len(licences)
        taken = (t for size in sorted({0, 1, 2, count}) for t in combinations(range(count), size))
        choices = np.array([np.bitwise_or.reduce(np.delete(licences, t, 0)) for t in taken])
    return Outlook(months, terms, lease_prices, choices)


class Prospects(NamedTuple):
    """A value for each owner."""

    rent: Floats
    costs: Floats  # overheads, and the costs of the months fished
    needs: Floats  # (quotas, owners), in the months that pay; no rows if they are not wanted


def no_prospects(owners: int, quotas: int = 0) -> Prospects:
    return Prospects(np.zeros(owners), np.zeros(owners), np.zeros((quotas, owners)))


class Room(NamedTuple):
    """For the work on one fleet's owners."""

    best: Best
    barred: Ints
    most: Floats


def room_for(owners: int) -> Room:
    return Room(room_for_best(owners), np.zeros(owners, dtype=np.int64), np.zeros(owners))


@subroutine
def expected_rent(
    outlook: Outlook, at: tuple[int, int], rows: Rows, room: Room, prospects: Prospects
) -> None:
    """12 * the months' mean of (share fished * best gain after leases) - overheads.

    `at` is the replicate and the fleet. When a limit stops the best activity within a month, the
    best of those still open counts from then on.
    """
    (replicate, fleet), months, own = at, outlook.months, rows.activities
    for row in rows.range:
        yearly = overheads(outlook.terms, fleet, rows.traits.fixed_cost[row], rows.barred[row])
        prospects.costs[row] = yearly.fixed_costs + yearly.fees
        prospects.rent[row] = -prospects.costs[row]
    for quota in range(len(prospects.needs)):
        for row in rows.range:
            prospects.needs[quota, row] = 0.0
    kept, window = len(months.shares.open), months.windows[fleet]
    month = (months.seen - window - 1) % kept
    for _ in range(window):
        month = month + 1 if month + 1 < kept else 0
        if len(own) == 1:  # which is much quicker
            if months.shares.open[month, replicate, own.start] > 0:
                _add_only_activity(outlook, (month, replicate, fleet), rows, prospects)
            continue
        stretch = stretch_from(0.0, months.shares.open[month, replicate], own)
        while stretch.stop > stretch.start:
            _add_best_activity(
                outlook, (month, replicate, fleet), stretch, rows, room.best, prospects
            )
            stretch = stretch_from(stretch.stop, months.shares.open[month, replicate], own)


@inlined
def _add_only_activity(outlook: Outlook, at: _Cell, rows: Rows, prospects: Prospects) -> None:
    months, of = outlook.months, (at[0], at[1], rows.activities.start)
    if_gain, if_loss = _months_fished(months, at, months.shares.open[of])
    returns = _after_leases(outlook, of)
    for row in rows.range:
        vessel = traits_at(rows.traits, row)
        pays, spends = gain(returns, vessel), variable_costs(returns, vessel)
        _add(prospects, row, if_gain if pays >= 0 else if_loss, pays, spends)
    for quota in range(len(prospects.needs)):
        needs = if_gain * months.needs[quota][of]
        for row in rows.range:
            vessel = traits_at(rows.traits, row)
            skill = min(vessel.skill, returns.skill_limit) * (gain(returns, vessel) >= 0)
            prospects.needs[quota, row] += skill * needs


@inlined
def _add_best_activity(
    outlook: Outlook, at: _Cell, stretch: Stretch, rows: Rows, best: Best, prospects: Prospects
) -> None:
    months = outlook.months
    if_gain, if_loss = _months_fished(months, at, stretch.stop - stretch.start)
    forget_best(rows, best)
    for option, activity in enumerate(rows.activities):
        if months.shares.open[at[0], at[1], activity] > stretch.start:
            keep_if_best(_after_leases(outlook, (at[0], at[1], activity)), option, rows, best)
    for row in rows.range:
        fished = if_gain if best.gain[row] >= 0 else if_loss
        _add(prospects, row, fished, best_gain(best, row), best.costs[row])
    for quota, option in cells((len(prospects.needs), len(rows.activities))):
        of = at[0], at[1], rows.activities.start + option
        needs, limit = if_gain * months.needs[quota][of], months.returns.skill_limit[of]
        for row in rows.range:
            takes = (best.option[row] == option) & (best.gain[row] >= 0)
            prospects.needs[quota, row] += min(rows.traits.skill[row], limit) * takes * needs


@inlined
def _months_fished(months: Months, at: _Cell, time: float) -> tuple[float, float]:
    """What this share of a month stands for in a year, if fishing paid and if it did not."""
    weight = time * 12 / months.windows[at[2]]
    return weight * months.shares.if_gain[at], weight * months.shares.if_loss[at]


@inlined
def _add(prospects: Prospects, row: int, fished: float, pays: float, spends: float) -> None:
    prospects.rent[row] += fished * pays
    prospects.costs[row] += fished * spends


@inlined
def _after_leases(outlook: Outlook, of: _Cell) -> Returns[Any]:
    (month, replicate, activity), kept = of, outlook.months.returns
    revenue = kept.owner_revenue[of]
    for quota in range(len(outlook.months.needs)):
        revenue -= outlook.lease_prices[replicate, quota] * outlook.months.needs[quota][of]
    costs = kept.trip_cost[month, activity], kept.opportunity_cost[month, activity]
    return Returns(revenue, kept.skill_limit[of], kept.trip_skill_limit[of], *costs)


@inlined
def take_best_licences(
    outlook: Outlook,
    at: tuple[int, int],
    rows: Rows,
    room: Room,
    prospects: Prospects,
    without: Ints,
) -> Rows:
    """Write the options that each owner does best to go `without`, and bar it from those too."""
    trying, choices = (
        Rows(rows.range, rows.traits, room.barred, rows.activities),
        outlook.licence_choices,
    )
    for row in rows.range:
        without[row] = 0
    if len(choices) < 2:
        return rows
    for row in rows.range:
        room.most[row] = -np.inf
    for choice in range(len(choices)):
        for row in rows.range:
            room.barred[row] = rows.barred[row] | choices[choice, at[1]]
        expected_rent(outlook, at, trying, room, prospects)
        for row in rows.range:
            if prospects.rent[row] > room.most[row]:
                without[row], room.most[row] = choices[choice, at[1]], prospects.rent[row]
    for row in rows.range:
        room.barred[row] = rows.barred[row] | without[row]
    return trying


class Candidates(NamedTuple):
    """Vessels, and owners who apply to enter: a value for each, in order of replicate and fleet."""

    first: Ints  # (replicates * fleets + 1,): the row at which each replicate's fleet starts
    first_activity: Ints  # (fleets + 1,)
    replicate: Ints
    fleet: Ints
    place: Ints  # -1 for an applicant
    traits: Traits[Floats]
    barred: Ints

    @property
    def applies(self) -> Flags:
        return self.place < 0

    def column(self, by_place: np.ndarray, of_applicants: np.ndarray | float = 0) -> np.ndarray:
        values: np.ndarray = by_place[self.replicate, self.place]
        values[self.applies] = of_applicants
        return values

    def by_place(self, values: np.ndarray, register: Register) -> np.ndarray:
        spread, inside = np.zeros(register.nobody.shape[1:], values.dtype), ~self.applies
        spread[self.replicate[inside], self.place[inside]] = values[inside]
        return spread


def candidates(register: Register, who: Flags, applicants: Entrants | None = None) -> Candidates:
    """The vessels flagged, and after each fleet's any applicants, who are barred from nothing."""
    replicate, place = np.nonzero(who)
    rows = [replicate, register.fleet[place], register.columns["owner"][who], place]
    fleets = register.active.shape[1]
    if applicants is not None:
        more = (*applicants[:3], np.full(len(applicants.owner), -1))
        rows = [np.append(*pair) for pair in zip(rows, more, strict=True)]
        order = np.argsort(rows[0] * fleets + rows[1], kind="stable")
        rows = [each[order] for each in rows]
    replicate, fleet, owner, place = map(np.ascontiguousarray, rows)
    first = np.searchsorted(replicate * fleets + fleet, np.arange(register.active.size + 1))
    traits = traits_at(register.owners.traits, owner)
    barred = register.vessels.barred[replicate, place] * (place >= 0)
    return Candidates(first, register.first_activity, replicate, fleet, place, traits, barred)


@inlined
def rows_of(owners: Candidates, replicate: int, fleet: int) -> Rows:
    group = replicate * (len(owners.first_activity) - 1) + fleet
    own = range(owners.first_activity[fleet], owners.first_activity[fleet + 1])
    rows = range(np.uint64(owners.first[group]), np.uint64(owners.first[group + 1]))
    return Rows(rows, owners.traits, owners.barred, own)


def expected_rents(outlook: Outlook, owners: Candidates, *, choosing: bool) -> tuple[Floats, Ints]:
    """Each one's rent and, if it is `choosing` its licences, the options that it goes without."""
    count = len(owners.fleet)
    prospects = no_prospects(count)
    without = np.zeros(count, dtype=np.int64)
    if not choosing:
        outlook = outlook._replace(licence_choices=outlook.licence_choices[:0])
    _expect(outlook, owners, room_for(count), prospects, without)
    return prospects.rent, without


def prospects_of_all(outlook: Outlook, register: Register) -> tuple[Floats, Floats]:
    """(replicates, owners): the rent and the costs of every owner, in or out, with no bar."""
    owners, replicates = register.owners, register.replicates
    replicate, owner = np.indices((replicates, owners.first[-1])).reshape(2, -1)
    fleet = np.searchsorted(owners.first, owner, side="right") - 1
    first = np.append(0, np.tile(np.diff(owners.first), replicates).cumsum())
    everyone = Candidates(
        first,
        register.first_activity,
        replicate,
        fleet,
        owner,
        traits_at(owners.traits, owner),
        0 * owner,
    )
    prospects = no_prospects(len(owner))
    _expect(outlook, everyone, room_for(len(owner)), prospects, 0 * owner)
    return prospects.rent.reshape(replicates, -1), prospects.costs.reshape(replicates, -1)


@compiled
def _expect(
    outlook: Outlook, owners: Candidates, room: Room, prospects: Prospects, without: Ints
) -> None:
    for at in cells((len(outlook.lease_prices), len(owners.first_activity) - 1)):
        rows = take_best_licences(outlook, at, rows_of(owners, *at), room, prospects, without)
        expected_rent(outlook, at, rows, room, prospects)
