"""Leases of quota by the month, among vessels whose fixed costs are spent.

At the spot prices each vessel chooses by its own rule. Many are then at the margin, between two
activities or between sea and port, so their choices seldom add up to the quotas. The market moves
those who lose least by it, as they themselves reckon, until the choices do.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.clearing import Clearing
from fleetsim.agents.register import Register
from fleetsim.agents.state import Vessels, activities, places
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Keys, branch, uniform
from fleetsim.environment.compiling import cells, compiled, inlined

# A vessel asks up to this share of a month's revenue more, by lot, before it changes its choice.
# That parts equal bids, and spreads the changes over months and activities.
_BY_LOT = 0.02
_TO_SEE = 0.1  # the share of its revenue that a scout would give to see the catch rates


class Month(NamedTuple):
    """As it was played at the spot prices."""

    chosen: Floats  # this and the next: (options, replicates, places)
    gains: Floats  # that each vessel expected, after leases; minus infinity where it may not fish
    free: Floats  # (replicates, places): the share of the month that can go to another option
    scouts: Ints  # (fleets,)
    revenue: Floats  # this and the next two: (replicates, activities); the owner's, before leases
    skill_limit: Floats
    open: Floats
    needs: Floats  # (quotas, replicates, activities): by a vessel of skill 1


class _Year(NamedTuple):
    """Months are on the first axis."""

    chosen: Floats
    losses: Floats  # of a change to each option, and last of a change to port
    free: Floats
    skill_limit: Floats
    needs: Floats  # for as long as each activity was open


class _Answer(NamedTuple):
    gain: Floats  # (replicates,)
    needs: Floats  # (replicates, quotas)
    chosen: Floats  # as in a year; with no months where they are not wanted
    charge: Floats  # this and the next: room for each activity of one month
    skill: Floats


class Offers:
    """What the vessels would do in some months at other prices than the `spot`."""

    def __init__(self, register: Register, months: list[Month], spot: Floats, keys: Keys) -> None:
        self._vessels, self._spot = register.vessels, spot
        self.chosen, free = np.array([m.chosen for m in months]), np.array([m.free for m in months])
        limits = np.array([month.skill_limit for month in months])
        needs = np.array([month.needs * month.open for month in months])
        losses = np.empty((len(months), register.options + 1, *register.nobody.shape[1:]))
        for number, month in enumerate(months):
            _reckon_losses(register.vessels, month, keys, number, losses[number])
        self._year = _Year(self.chosen, losses, free, limits, needs)

    def __call__(self, prices: Floats, wanted: Flags) -> tuple[Floats, Floats]:
        answer = self._answer(prices, wanted.astype(float), self._year.chosen[:0])
        return answer.gain, answer.needs

    def taken(self, clearing: Clearing) -> tuple[Floats, Floats]:
        """The choices of each month once the market has cleared, and the quota that they need."""
        chosen, needs = np.zeros(self._year.chosen.shape), 0 * clearing.prices
        for prices, weights in zip(clearing.called, clearing.weights, strict=True):
            needs += weights[:, None] * self._answer(prices, weights, chosen).needs
        return chosen, needs

    @property
    def needs(self) -> Floats:
        """Of the choices as they stand."""
        return self(self._spot, np.ones(len(self._spot), dtype=np.bool_))[1]

    def _answer(self, prices: Floats, weights: Floats, chosen: Floats) -> _Answer:
        charge, skill = np.zeros((2, self._year.needs.shape[3]))
        answer = _Answer(np.zeros(len(prices)), np.zeros(prices.shape), chosen, charge, skill)
        _respond(self._vessels, self._year, prices - self._spot, weights.copy(), answer)
        return answer


@compiled
def _reckon_losses(vessels: Vessels, month: Month, keys: Keys, number: int, losses: Floats) -> None:
    """A vessel's own choice is taken to be its best, whatever habit or crowding led to it."""
    for replicate, fleet in cells(vessels.sizes.shape):
        own, key = activities(vessels, fleet), branch(branch(keys[replicate], number), fleet)
        for rank, place in enumerate(places(vessels, replicate, fleet)):
            lots, pays, leaves = branch(key, rank), 0.0, 0.0
            for option, activity in enumerate(own):
                share = month.chosen[option, replicate, place] * month.open[replicate, activity]
                if share:
                    pays += share * month.gains[option, replicate, place]
                    leaves += share * abs(month.revenue[replicate, activity])
            leaves *= _BY_LOT * uniform(lots, 0)
            losses[-1, replicate, place] = max(pays, 0.0) + leaves
            for option, activity in enumerate(own):
                time = month.free[replicate, place] * month.open[replicate, activity]
                gain, loss = month.gains[option, replicate, place], np.inf
                if time > 0 and gain > -np.inf:
                    joins = time * abs(month.revenue[replicate, activity])
                    joins *= _BY_LOT * uniform(lots, option + 1)
                    loss = max(pays - time * gain, 0.0) + (leaves + joins) / 2
                losses[option, replicate, place] = loss
    for replicate in range(len(vessels.sizes)):
        _keep_a_scout_out(vessels, month, replicate, losses[-1, replicate])


@inlined
def _keep_a_scout_out(vessels: Vessels, month: Month, replicate: int, losses: Floats) -> None:
    """So that the month's catch rates are seen, the keenest learner at sea goes to port last."""
    scout, own, most = np.uint64(0), 0, 0.0
    for fleet in range(len(month.scouts)):
        for place in places(vessels, replicate, fleet):
            if month.scouts[fleet] and losses[place] > most:
                scout, own, most = place, fleet, losses[place]
    for option, activity in enumerate(activities(vessels, own)):
        if most > 0:
            revenue = abs(month.revenue[replicate, activity]) * vessels.skill[replicate, scout]
            losses[scout] += _TO_SEE * month.chosen[option, replicate, scout] * revenue


@compiled
def _respond(vessels: Vessels, year: _Year, rise: Floats, weights: Floats, answer: _Answer) -> None:
    """Each vessel takes its best after this `rise` in prices. Gains are over staying in port."""
    for replicate, month in cells((len(rise), len(year.chosen))):
        if not weights[replicate]:
            continue
        needs = year.needs[month, :, replicate]
        for activity in range(len(answer.charge)):
            answer.charge[activity] = answer.skill[activity] = 0.0
            for quota in range(len(needs)):
                answer.charge[activity] += rise[replicate, quota] * needs[quota, activity]
        for fleet in range(vessels.sizes.shape[1]):
            _respond_in(vessels, year, (month, replicate, fleet), weights[replicate], answer)
        for quota, activity in cells(needs.shape):
            answer.needs[replicate, quota] += answer.skill[activity] * needs[quota, activity]


@inlined
def _respond_in(
    vessels: Vessels, year: _Year, at: tuple[int, int, int], weight: float, answer: _Answer
) -> None:
    month, replicate, fleet = at
    own, port = activities(vessels, fleet), year.losses.shape[1] - 1
    limits, charge, total = year.skill_limit[month, replicate], answer.charge, 0.0
    for place in places(vessels, replicate, fleet):
        skill, free = vessels.skill[replicate, place], year.free[month, replicate, place]
        as_chosen, best, most = 0.0, port, -year.losses[month, port, replicate, place]
        total -= most
        for option, activity in enumerate(own):
            due = min(skill, limits[activity]) * charge[activity]
            as_chosen -= year.chosen[month, option, replicate, place] * due
            changed = -year.losses[month, option, replicate, place] - free * due
            best, most = (option, changed) if changed > most else (best, most)
        total += max(most, as_chosen)
        for option, activity in enumerate(own):
            kept = year.chosen[month, option, replicate, place]
            share = kept if as_chosen >= most else free * (option == best)
            answer.skill[activity] += share * min(skill, limits[activity])
            if len(answer.chosen):
                answer.chosen[month, option, replicate, place] += weight * share
    answer.gain[replicate] += total
