"""How well each fleet chose in a month, so that its owners judge by what it earned.

    if_gain = what those at sea gained / what all would have gained, each in its best activity
    if_loss = what those at sea lost / what all would have lost

Scouts serve everyone, and what they lose is not held against the fishery.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.best_activity import (
    Best,
    Rows,
    best_gain,
    forget_best,
    keep_if_best,
    room_for_best,
    stretch_from,
)
from fleetsim.agents.gains import Returns, gain, returns_at
from fleetsim.agents.state import Vessels, activities, places, traits_at
from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.compiling import cells, compiled_sums, inlined


class SharesFished(NamedTuple):
    """How much of a month a vessel fished, judging by its fleet."""

    open: Floats  # (replicates, activities): the share of the month for which each was open
    if_gain: Floats  # (replicates, fleets): the share of that time, if fishing would have paid it
    if_loss: Floats


class _Stakes(NamedTuple):
    """Sums of gains above zero, and of losses."""

    gains: float
    losses: float


class _Tally(NamedTuple):
    """Of those who took one activity."""

    vessels: float
    had: _Stakes
    best_gains: float  # had each taken its best
    at_stake: _Stakes  # for the whole fleet


@inlined
def share_of_gains_taken(had: _Stakes, at_stake: _Stakes) -> float:
    """A loss where another activity would have paid comes off the gains."""
    gained = max(had.gains - max(had.losses - at_stake.losses, 0.0), 0.0)
    return gained / at_stake.gains if at_stake.gains > 0 else 1.0


@inlined
def share_of_losses_met(had: _Stakes, at_stake: _Stakes) -> float:
    return min(had.losses / at_stake.losses, 1.0) if at_stake.losses > 0 else 0.0


def shares_fished(
    vessels: Vessels, chosen: Floats, returns: Returns[Floats], open_share: Floats, scouts: Ints
) -> SharesFished:
    shares = SharesFished(open_share, *np.empty((2, *vessels.sizes.shape)))
    _judge(vessels, chosen, returns, scouts, room_for_best(chosen.shape[2]), shares)
    return shares


@compiled_sums
def _judge(
    vessels: Vessels,
    chosen: Floats,
    returns: Returns[Floats],
    scouts: Ints,
    best: Best,
    shares: SharesFished,
) -> None:
    for replicate, fleet in cells(vessels.sizes.shape):
        own, open_share = activities(vessels, fleet), shares.open[replicate]
        traits, barred = traits_at(vessels, replicate), vessels.barred[replicate]
        rows = Rows(places(vessels, replicate, fleet), traits, barred, own)
        had = at_stake = _Stakes(0.0, 0.0)
        stretch = stretch_from(0.0, open_share, own)
        while stretch.stop > stretch.start:
            time = stretch.stop - stretch.start
            if len(own) > 1:
                forget_best(rows, best)
                for option, activity in enumerate(own):
                    if open_share[activity] > stretch.start:
                        keep_if_best(returns_at(returns, replicate, activity), option, rows, best)
            whole = _Stakes(0.0, 0.0)
            for option, activity in enumerate(own):
                if open_share[activity] > stretch.start:
                    month = returns_at(returns, replicate, activity)
                    tally = _tally(month, chosen[option, replicate], rows, best)
                    counted = tally.vessels > scouts[fleet]
                    had = _plus(had, time, tally.had if counted else _Stakes(tally.best_gains, 0.0))
                    whole = tally.at_stake
            at_stake = _plus(at_stake, time, whole)
            stretch = stretch_from(stretch.stop, open_share, own)
        shares.if_gain[replicate, fleet] = share_of_gains_taken(had, at_stake)
        shares.if_loss[replicate, fleet] = share_of_losses_met(had, at_stake)


@inlined
def _tally(month: Returns[float], chosen: Floats, rows: Rows, best: Best) -> _Tally:
    vessels = best_gains = 0.0
    had = at_stake = _Stakes(0.0, 0.0)
    for row in rows.range:
        pays = gain(month, traits_at(rows.traits, row))
        most = _stakes(best_gain(best, row) if len(rows.activities) > 1 else pays)
        vessels, best_gains = vessels + chosen[row], best_gains + chosen[row] * most.gains
        had, at_stake = _plus(had, chosen[row], _stakes(pays)), _plus(at_stake, 1.0, most)
    return _Tally(vessels, had, best_gains, at_stake)


@inlined
def _stakes(pays: float) -> _Stakes:
    """max(pays, 0) and max(-pays, 0), in a form that can be added up several at a time."""
    return _Stakes((abs(pays) + pays) / 2, (abs(pays) - pays) / 2)


@inlined
def _plus(sums: _Stakes, weight: float, more: _Stakes) -> _Stakes:
    return _Stakes(sums.gains + weight * more.gains, sums.losses + weight * more.losses)
