"""Who takes a licence: a yearly fee, or a device, for only some of a fleet's activities.

Owners play the rest of the year, and those who would gain most by changing their licences do so.
That changes the crowding, so they play it again, and half as many may change, down to one.
"""

import numpy as np

from fleetsim.agents.expectations import candidates, expected_rents
from fleetsim.environment.arrays import Ints
from fleetsim.environment.conditions import OverheadTerms
from fleetsim.sim.look_ahead import FisheryState


def choose_licences(fishery: FisheryState, terms: OverheadTerms, unpermitted: Ints) -> None:
    """Set each vessel's `unlicensed` and `barred` options."""
    register, step = fishery.register, fishery.stocks.step
    unlicensed, barred = register.columns["unlicensed"], register.columns["barred"]
    unlicensed &= np.bitwise_or.reduce(terms.licensed)[register.fleet]
    barred[:] = unpermitted | unlicensed
    licensed = terms.licensed.any(axis=0)
    most = register.held * licensed
    while most.any():
        play = fishery.fork().play(step - step % 12 + 12)
        outlook, owners = play.outlook(terms), candidates(register, register.first(register.held))
        now, _ = expected_rents(outlook, owners, choosing=False)
        best, without = expected_rents(
            outlook, owners._replace(barred=owners.column(unpermitted)), choosing=True
        )
        gains = np.where(best - now > 1e-9 * (abs(best) + abs(now)), best - now, 0.0)
        order = np.lexsort((-gains, owners.fleet, owners.replicate))
        group = owners.replicate * most.shape[1] + owners.fleet
        ranks = np.argsort(order) - owners.first[group]
        changing = (gains > 0) & (ranks < most.take(group))
        unlicensed[owners.replicate[changing], owners.place[changing]] = without[changing]
        barred[:] = unpermitted | unlicensed
        changed = np.bincount(group[changing], minlength=most.size).reshape(most.shape)
        changed = changed.max(axis=1, keepdims=True)
        most = np.where(changed > 1, (changed + 1) // 2, 0) * licensed
