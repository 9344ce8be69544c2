"""Scouts: learners who sail whatever they expect, so that a recovered stock is found again."""

import numpy as np

from fleetsim.agents.forecasts import Forecast
from fleetsim.agents.state import IN_PORT, Vessels, activities, places
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.compiling import compiled, inlined


@inlined
def send_scouts(
    vessels: Vessels,
    forecast: Forecast,
    at: tuple[int, int],
    scouts: int,
    gains: Floats,
    chosen: Floats,
) -> None:
    """The most hopeful of those in port go anyway, until that many fish each set of stocks."""
    replicate, fleet = at
    own, rows = activities(vessels, fleet), places(vessels, replicate, fleet)
    while True:
        scout, takes, most = rows.start, IN_PORT, -np.inf
        for option, activity in enumerate(own):
            if not forecast.is_open[replicate, activity]:
                continue
            missing = scouts
            for other, alike in enumerate(own):
                for place in rows:
                    if missing <= 0 or forecast.stock_sets[alike] != forecast.stock_sets[activity]:
                        break
                    missing -= int(chosen[other, replicate, place])
            if missing <= 0:
                continue
            for place in rows:
                gain = gains[option, replicate, place]
                for other in range(len(own)):
                    gain = -np.inf if chosen[other, replicate, place] else gain
                if gain > most:
                    scout, takes, most = place, option, gain
        if takes == IN_PORT:
            return
        chosen[takes, replicate, scout] = 1.0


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
