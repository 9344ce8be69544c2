"""The informed rule: vessels go out in order of break-even until the next would lose money.

They know the stock and foresee crowding. `foresee` tells them the returns if a given set of
vessels sails; it knows nothing of entry, exit or equilibrium.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fleetsim.agents.gains import Returns, revenues_and_costs
from fleetsim.agents.register import Register
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.chance import Chance

Foresight = Callable[[Floats], Returns[Floats]]

_MOST_ROUNDS = 30  # of replies between queues; different gears settle in two or three


class _Queue(NamedTuple):
    """Vessels with the same gear, by rising break-even. Arrays are (replicates, places)."""

    waiting: Flags
    order: Ints  # the place of the first in line, the second, and so on
    position: Ints  # of each place in the line

    def sail(self, chosen: Floats, count: Ints) -> Floats:
        """The choices with the first `count` of the queue at sea, and the rest of it in port."""
        return np.where(self.waiting, self.position < count[:, None], chosen)


def sail_informed(
    register: Register,
    others: Floats,
    may_sail: Flags,
    gears: Ints,
    foresee: Foresight,
    chance: Chance,
    step: int,
) -> Floats:
    """Add the informed vessels' choices to the `others`.

    `may_sail` is (replicates, fleets). `gears` is (fleets,): those with the same make one queue.
    """
    everyone = register.first(register.active * may_sail)
    chosen = others + everyone
    revenues, costs = revenues_and_costs(register.vessels, foresee(chosen))
    crowded = np.asarray(((revenues < costs) & everyone).any(axis=1))
    if not crowded.any():
        return chosen
    break_even = _break_even(*revenues_and_costs(register.vessels, foresee(others)))
    ties = register.lots(chance, "queue", step)
    queues = [
        _line_up(break_even, everyone & (gears[register.fleet] == gear), ties)
        for gear in dict.fromkeys(gears[gears >= 0])
    ]
    for reply in range(_MOST_ROUNDS if len(queues) > 1 else 1):
        before = chosen
        for queue in queues:
            # In a poor month nobody goes, and a later reply seldom differs from the last.
            guess = (chosen * queue.waiting).sum(axis=1).astype(np.int64) * (reply > 0)
            chosen = _most_that_pay(register, chosen, queue, crowded, foresee, guess)
        if np.array_equal(before, chosen):
            break
    return chosen


def _break_even(revenues: Floats, costs: Floats) -> Floats:
    """The share of its revenue at which each vessel would just cover its costs."""
    hopeless = np.where(costs > revenues, np.finfo(float).max, -np.inf)
    return np.divide(costs, revenues, out=hopeless, where=revenues > TINY)


def _line_up(break_even: Floats, waiting: Flags, ties: Floats) -> _Queue:
    order = np.lexsort((ties, np.where(waiting, break_even, np.inf)))
    position = np.empty_like(order)
    position[np.arange(len(order))[:, None], order] = np.arange(order.shape[1])
    return _Queue(waiting, order, position)


def _most_that_pay(
    register: Register,
    chosen: Floats,
    queue: _Queue,
    crowded: Flags,
    foresee: Foresight,
    guess: Ints,
) -> Floats:
    """Bisect for the longest head of the queue whose last vessel does not lose."""
    length = queue.waiting.sum(axis=1)
    pays, loses = np.where(crowded, 0, length), length + 1
    replicates = np.arange(len(length))
    first_trials = [guess, guess + 1]
    while (searching := loses - pays > 1).any():
        middle = (pays + loses) // 2
        trial = first_trials.pop() if first_trials else middle
        trial = np.where((pays < trial) & (trial < loses), trial, middle)
        revenues, costs = revenues_and_costs(register.vessels, foresee(queue.sail(chosen, trial)))
        last = replicates, queue.order[replicates, np.maximum(trial - 1, 0)]
        paying = revenues[last] >= costs[last]
        pays = np.where(searching & paying, trial, pays)
        loses = np.where(searching & ~paying, trial, loses)
    return queue.sail(chosen, pays)
