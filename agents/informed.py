"""The informed rule: vessels go out in order of break-even until the next would lose money.

They know the stock and foresee crowding. `foresee` tells them the prospect if a given set of
vessels sails; it knows nothing of entry, exit or equilibrium.
"""

from collections.abc import Callable

import numpy as np

from fleetsim.agents.columns import Vessels
from fleetsim.agents.prospects import takes_and_costs
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.environment.compiling import compiled
from fleetsim.environment.conditions import Conditions

Foresight = Callable[[Floats], Floats]

_MOST_ROUNDS = 30  # of replies between queues; unlike gears settle in two or three


def queues(conditions: Conditions, fleets: Flags) -> list[Flags]:
    """Group fleets whose revenues rise and fall together: each group makes one queue."""
    groups: dict[bytes, Flags] = {}
    for fleet in np.flatnonzero(fleets):
        gear = np.concatenate([stock.landing_rate[fleet] for stock in conditions.stocks])
        values = [stock.own_value[fleet] for stock in conditions.stocks]
        pattern = np.append(np.round(gear / (gear.max() or 1.0), 12), values).tobytes()
        groups.setdefault(pattern, np.zeros_like(fleets))[fleet] = True
    return list(groups.values())


def sail_informed(
    vessels: Vessels,
    others: Floats,
    may_sail: Flags,
    groups: list[Flags],
    foresee: Foresight,
    chance: Chance,
    step: int,
) -> Floats:
    """Add the informed vessels' choices to the `others`. `may_sail` is (replicates, fleets)."""
    counts = [vessels.active * (may_sail & group) for group in groups]
    everyone = sum(counts[1:], counts[0])
    chosen = others + vessels.below(everyone)
    takes, costs = takes_and_costs(vessels.data, everyone, foresee(chosen))
    crowded = np.asarray((takes < costs).any(axis=(1, 2)))
    if not crowded.any():
        return chosen
    takes, costs = takes_and_costs(vessels.data, everyone, foresee(others))
    ties = chance.lots("queue", takes.shape, step)
    lines = [_line_up(takes, costs, vessels.below(count), ties) for count in counts]
    for reply in range(_MOST_ROUNDS if len(groups) > 1 else 1):
        before = chosen
        for count, line in zip(counts, lines, strict=True):
            # In a poor month nobody goes, and a later reply seldom differs from the last.
            guess = (chosen * vessels.below(count)).sum(axis=(1, 2)).astype(np.int64) * (reply > 0)
            chosen = _longest_paying(vessels, chosen, count, line, crowded, foresee, guess)
        if np.array_equal(before, chosen):
            break
    return chosen


def _longest_paying(
    vessels: Vessels,
    chosen: Floats,
    count: Ints,
    line: Ints,
    crowded: Flags,
    foresee: Foresight,
    guess: Ints,
) -> Floats:
    """Bisect for the longest head of the line whose last vessel does not lose."""
    length = count.sum(axis=1)
    pays, loses = np.where(crowded, 0, length), length + 1
    rows = np.arange(len(length))
    first_trials = [guess, guess + 1]
    while (searching := loses - pays > 1).any():
        middle = (pays + loses) // 2
        trial = first_trials.pop() if first_trials else middle
        trial = np.where((pays < trial) & (trial < loses), trial, middle)
        offered = foresee(_head_sails(chosen, line, length, trial))
        takes, costs = takes_and_costs(vessels.data, count, offered)
        last = line[rows, np.maximum(trial - 1, 0)]
        paying = (takes >= costs).reshape(len(rows), -1)[rows, last]
        pays = np.where(searching & paying, trial, pays)
        loses = np.where(searching & ~paying, trial, loses)
    return _head_sails(chosen, line, length, pays)


def _line_up(takes: Floats, costs: Floats, waiting: Flags, ties: Floats) -> Ints:
    """The `waiting` vessels, as flat places, by cost over take. Ties fall at random."""
    hopeless = np.where(costs > takes, np.finfo(float).max, -np.inf)
    break_even = np.where(
        waiting, np.divide(costs, takes, out=hopeless, where=takes > TINY), np.inf
    )
    return np.lexsort((ties.reshape(len(ties), -1), break_even.reshape(len(ties), -1)))


@compiled
def _head_sails(chosen: Floats, line: Ints, length: Ints, head: Ints) -> Floats:
    changed, places = chosen.copy(), chosen.shape[2]
    for replicate in range(len(line)):
        for rank in range(length[replicate]):
            fleet, place = divmod(line[replicate, rank], places)
            changed[replicate, fleet, place] = rank < head[replicate]
    return changed
