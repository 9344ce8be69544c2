"""The lease market for quota.

The spot price is the highest at which the vessels, each by its own rule, would use up what is left.
It is found by playing out the rest of the year, and again if landings stray from that play.
The year's price is what owners bid for such a year, given the fixed costs that they could save.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fleetsim.agents.bids import Season, clear_bids
from fleetsim.agents.entry import EntryRules, bidders_among
from fleetsim.agents.gains import Returns
from fleetsim.environment.arrays import TINY, Flags, Floats
from fleetsim.sim.look_ahead import FisheryState
from fleetsim.sim.policies.quota import Quota
from fleetsim.sim.timeline import Timeline

# These are shares of a quota, or of its price.
_STRAY = 0.005  # from the foreseen landings, before the market clears again
_EXCESS = 0.002  # of demand, which counts as cleared; the cap on landings trims it
_SLIVER = 0.02  # with more than this left unused, quota is free
_FAR = 0.25  # from clearing, for last year's price to be no guide
_STEPS = np.array([0.002, 0.02, 0.1, 0.4, 1.0])  # away from a guess, until the price is bracketed
_HALVINGS = 5  # of that bracket
_MOST_ROUNDS = 3  # of each quota's answer to the prices of the others


class _Play(NamedTuple):
    """The rest of the year at given spot prices."""

    landed: Floats  # (months, replicates, quotas)
    season: Season

    @property
    def demand(self) -> Floats:
        return np.asarray(self.landed.cumsum(axis=0)[-1])


class LeaseMarket:
    """For the quotas in force on the first day of a month. Arrays are (replicates, quotas)."""

    def __init__(self, fishery: FisheryState, quotas: list[Quota], timeline: Timeline) -> None:
        self._fishery, self._quotas, self._timeline = fishery, quotas, timeline
        self._step = step = fishery.stocks.step
        self._stop = min(step - step % 12 + 12, max(quota.steps.stop for quota in quotas))
        self._afresh = np.array([quota.starts_afresh(step) for quota in quotas])
        self._left, self._limit = self._each("remaining"), self._each("limit")

    def _each(self, name: str) -> Floats:
        return np.column_stack([getattr(quota, name) for quota in self._quotas])

    def clear(self) -> None:
        month, old = self._step % 12, self._each("spot_price")
        foreseen = np.column_stack([quota.foreseen[month] for quota in self._quotas])
        strayed = (abs(foreseen - self._left) > _STRAY * self._limit) & (self._left > 0)
        if not (due := np.asarray((strayed | self._afresh).any(axis=1))).any():
            return
        spot, play = self._spot_prices(old * ((self._left > 0) | ~self._afresh), due)
        left = self._left - (play.landed.cumsum(axis=0) - play.landed)
        prices = self._years_prices(spot, play)
        for index, quota in enumerate(self._quotas):
            quota.spot_price = np.where(due, spot[:, index], old[:, index])
            quota.price = np.where(due, prices[:, index], quota.price)
            quota.foreseen = quota.foreseen.copy()
            quota.foreseen[month : month + len(left), due] = left[:, due, index]

    def _play(self, spot: Floats, uncapped: Flags | bool = False) -> _Play:
        fishery, landed, months = self._fishery.fork(), [], list[tuple[Floats, ...]]()
        manager = fishery.manager
        copies = [manager.quota(quota.name) for quota in self._quotas]
        capped = ~np.broadcast_to(uncapped, len(copies))
        for index, quota in enumerate(copies):
            quota.spot_price, quota.capped = spot[:, index], bool(capped[index])
        manager.clears = False
        for fishing, _, fished in fishery.months(self._stop):
            bound = [fishery.stocks.step in quota.steps for quota in copies]
            landed.append(np.column_stack([quota.use(fished) for quota in copies]) * bound)
            if fishing.conditions.is_open or not months:
                needs = np.dstack([quota.needs(fished) for quota in copies]) * bound
                returns = fishing.returns(fished.rates, leases=False)
                months.append((*returns, manager.open_but_for_quota(fished), needs))
        *parts, time, needs = map(np.array, zip(*months, strict=True))
        return _Play(np.array(landed), Season(Returns(*parts), time, needs))

    def _spot_prices(self, spot: Floats, due: Flags) -> tuple[Floats, _Play]:
        """Each quota's in turn, from last year's or, if those are far off, from owners' bids."""
        play, left = self._play(spot, True), self._left + TINY
        excess = play.demand / left - 1
        wrong = due[:, None] & (self._left > 0) & ~_clears(spot, excess)
        if not wrong.any():
            return spot, play if (excess <= 0).all() else self._play(spot)
        far = (wrong & ((abs(excess) > _FAR) | (spot == 0))).any(axis=1, keepdims=True)
        if far.any():
            bidders = bidders_among(self._fishery.register)
            spot = np.where(far, clear_bids(play.season, bidders, self._left).prices, spot)
        searching, spot = np.asarray(wrong.any(axis=1)), spot.copy()
        for _ in range(_MOST_ROUNDS):
            for index in range(len(self._quotas)):
                own = np.arange(len(self._quotas)) == index

                def sound(price: Floats, own: Flags = own) -> tuple[Floats, Floats]:
                    tried = self._play(np.where(own, price[:, None], spot), own)
                    return (tried.demand / left - 1)[:, own][:, 0], _most_a_tonne_pays(
                        tried.season, own
                    )

                active = searching & (self._left[:, index] > 0)
                spot[:, index] = _highest_that_sells(sound, spot[:, index], active, far[:, 0])
            play = self._play(spot)
            searching &= ((spot > 0) & self._goes_unused(play)).any(axis=1)
            if not searching.any():
                return spot, play
        spot = np.where(searching[:, None] & self._goes_unused(play), 0.0, spot)
        return spot, self._play(spot)

    def _goes_unused(self, play: _Play) -> Flags:
        return np.asarray(self._left - play.demand > _SLIVER * self._limit)

    def _years_prices(self, spot: Floats, play: _Play) -> Floats:
        """Where no owner can leave, or less than a year is to come, no fixed cost can be saved."""
        rules = EntryRules(self._timeline.in_force(self._step).scenario)
        can_leave = np.array([rules.can_leave[quota.fleets].any() for quota in self._quotas])
        if self._stop - self._step < 12 or not can_leave.any():
            return np.where(can_leave & ~self._afresh, np.minimum(self._each("price"), spot), spot)
        savings = rules, self._timeline.conditions(self._step).costs
        bidders, used = bidders_among(self._fishery.register, savings), ~self._goes_unused(play)
        supply = np.where(used, play.demand * (1 - 1e-6), self._left)
        return np.where(can_leave, clear_bids(play.season, bidders, supply).prices * used, spot)


def _clears(price: Floats, excess: Floats) -> Flags:
    return np.where(price > 0, (excess >= -1e-9) & (excess <= _EXCESS), excess <= 1e-9)


def _most_a_tonne_pays(season: Season, own: Flags) -> Floats:
    needs = season.needs[..., own][..., 0]
    ratios = season.returns.owner_revenue / np.where((needs > 0) & (season.time > 0), needs, np.inf)
    return np.asarray(ratios.max(axis=(0, 2)))


def _highest_that_sells(
    sound: Callable[[Floats], tuple[Floats, Floats]], guess: Floats, searching: Flags, rough: Flags
) -> Floats:
    """The highest price at which none is left over, or 0. Demand comes in steps, so it bisects.

    `sound` gives the excess demand at a price, and a price past which nobody could pay. A
    `rough` guess is left in longer steps.
    """
    low, high = np.full(len(guess), -1.0), np.full(len(guess), np.inf)  # neither is yet known
    found, trial, halvings = guess, guess, np.zeros(len(guess))
    for attempt in range(60):
        if not searching.any():
            break
        excess, most = sound(trial)
        sells, step = excess >= -1e-9, _STEPS.take(attempt + rough, mode="clip")
        low, high = np.where(sells, trial, low), np.where(sells, high, trial)
        found = np.where(searching, np.maximum(low, 0.0), found)
        bracketed = (low >= 0) & (high < np.inf)
        halvings = halvings + bracketed
        searching = searching & ~(_clears(trial, excess) | (low >= most) | (halvings > _HALVINGS))
        dearer = np.minimum(low + step * np.where(low > 0, low, most), most)
        trial = np.where(bracketed, (low + high) / 2, np.where(low < 0, trial * (1 - step), dearer))
    return found
