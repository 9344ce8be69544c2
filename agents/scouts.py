"""Scouts: learners who sail whatever they expect, so that a recovered stock is found again."""

import numpy as np

from fleetsim.agents.forecasts import Forecast
from fleetsim.agents.state import IN_PORT, Vessels, activities, places
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.compiling import compiled, inlined


@inlined
def send_scouts(
    vessels: Vessels,
    forecast: Forecast,
    replicate: int,
    scouts: Ints,
    gains: Floats,
    chosen: Floats,
) -> None:
    """The most hopeful of those in port go anyway, until each fleet's `scouts` are not missing."""
    pooled = False
    for activity in range(len(forecast.gear)):
        pooled |= forecast.pays_for_quota[replicate, activity]
    for first in range(1 if pooled else len(scouts)):
        while True:
            scout, takes, most = np.uint64(0), IN_PORT, -np.inf
            for fleet in range(first, len(scouts) if pooled else first + 1):
                own = activities(vessels, fleet)
                for option, activity in enumerate(own):
                    at = replicate, fleet, activity
                    if not _are_missing(vessels, forecast, at, scouts[fleet], chosen):
                        continue
                    for place in places(vessels, replicate, fleet):
                        gain = gains[option, replicate, place]
                        for other in range(len(own)):
                            gain = -np.inf if chosen[other, replicate, place] else gain
                        if gain > most:
                            scout, takes, most = place, option, gain
            if takes == IN_PORT:
                break
            chosen[takes, replicate, scout] = 1.0


@inlined
def _are_missing(
    vessels: Vessels, forecast: Forecast, at: tuple[int, int, int], scouts: int, chosen: Floats
) -> bool:
    """Whether fewer of the fleet fish an activity's set of stocks.

    Where a scout would have to lease quota, any learner who lands one of them will do.
    """
    replicate, own, activity = at
    pooled = forecast.pays_for_quota[replicate, activity]
    missing = scouts * forecast.is_open[replicate, activity]
    for fleet in range(0 if pooled else own, vessels.sizes.shape[1] if pooled else own + 1):
        for option, other in enumerate(activities(vessels, fleet)):
            counts = forecast.stock_sets[other] == forecast.stock_sets[activity]
            counts |= pooled & (forecast.lands_alike[activity, other] > 0)
            for place in places(vessels, replicate, fleet):
                if missing <= 0 or not counts:
                    break
                missing -= int(chosen[option, replicate, place])
    return bool(missing > 0)


@compiled
def divert_scouts(
    vessels: Vessels,
    scouting: Flags,
    lands_alike: Floats,
    gains: Floats,
    sailing: Floats,
    chosen: Floats,
) -> None:
    """While a stock would go unseen, the vessel with least to lose leaves its activity for it.

    `scouting` flags the open activities of fleets with scouts, and `sailing` counts the vessels in
    each. Both are (replicates, activities). The last vessel in an activity stays there.
    """
    for replicate in range(len(sailing)):
        for _ in range(len(lands_alike)):
            scout, first, leaves, takes, least = np.uint64(0), 0, IN_PORT, IN_PORT, np.inf
            for fleet in range(vessels.sizes.shape[1]):
                own = activities(vessels, fleet)
                for option, activity in enumerate(own):
                    seen = not (scouting[replicate, activity] and lands_alike[activity, activity])
                    for other in range(len(lands_alike)):
                        seen = seen or sailing[replicate, other] * lands_alike[activity, other] > 0
                    for other in range(0 if seen else len(own)):
                        for place in places(vessels, replicate, fleet):
                            loss = gains[other, replicate, place] - gains[option, replicate, place]
                            spare = sailing[replicate, own.start + other] > 1
                            if spare and chosen[other, replicate, place] and loss < least:
                                scout, first, leaves, takes, least = (
                                    place,
                                    own.start,
                                    other,
                                    option,
                                    loss,
                                )
            if leaves == IN_PORT:
                break
            chosen[leaves, replicate, scout], chosen[takes, replicate, scout] = 0.0, 1.0
            sailing[replicate, first + leaves] -= 1
            sailing[replicate, first + takes] += 1
