"""The informed rule: vessels go out in order of break-even until the next would lose money.

They know the stock and foresee crowding. `foresee` tells them the returns if a given set of
vessels sails; it knows nothing of entry, exit or equilibrium. Where they have several activities
open, no one queue will do, and each makes its best reply to the others.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fleetsim.agents.best_replies import best_replies
from fleetsim.agents.gains import Foresight, revenues_and_costs
from fleetsim.agents.register import Register
from fleetsim.agents.state import activities
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.environment.conditions import Gears

_Stakes = Callable[[Flags], tuple[Floats, Floats]]  # each place's revenue and costs, if these sail

_MOST_ROUNDS = 30  # of replies between queues; different gears settle in two or three


class _Queue(NamedTuple):
    """Vessels with the same gear, by rising break-even. Arrays are (replicates, places)."""

    waiting: Flags
    order: Ints  # the place of the first in line, the second, and so on
    position: Ints  # of each place in the line

    def sail(self, sailing: Flags, count: Ints) -> Flags:
        """Who sails, with the first `count` of the queue at sea and the rest of it in port."""
        return np.where(self.waiting, self.position < count[:, None], sailing)


def sail_informed(
    register: Register,
    others: Floats,
    free: Floats,
    may_sail: Flags,
    gears: Gears,
    foresee: Foresight,
    chance: Chance,
    step: int,
) -> Floats:
    """Add the informed vessels' choices to the `others`.

    `free` is the share of the month that each has to spend. `may_sail` is (replicates, activities).
    """
    if not free.any():
        return others
    if register.options > 1:
        may_sail = may_sail & ~_outdone(register, gears, may_sail, others, foresee)
        choosing = (register.by_fleet(may_sail * 1) > 1).any(axis=1, keepdims=True)
        if choosing.any():
            others = best_replies(
                register,
                others,
                free,
                may_sail & choosing,
                gears,
                foresee,
                chance.keys("queue"),
                step,
            )
        may_sail = may_sail & ~choosing
    if not may_sail.any():
        return others
    return _queue_up(register, others, free, may_sail, gears, foresee, chance, step)


def _outdone(
    register: Register, gears: Gears, may_sail: Flags, others: Floats, foresee: Foresight
) -> Flags:
    """Activities that are no better for any vessel than another of their fleet with the same gear.

    Of two that are as good as each other, the later is outdone.
    """
    outdone, returns = np.zeros(may_sail.shape, dtype=np.bool_), None
    for fleet in range(len(register.activity_names)):
        own, vessels = activities(register.layout, fleet), register.of_fleet(fleet)
        for pair in combinations(own, 2):
            if gears.gear[pair[0]] != gears.gear[pair[1]]:
                continue
            if returns is None:
                returns, everyone = foresee(others, None), register.allowed(may_sail)
            allowed = everyone[..., vessels]
            for better, worse in (pair, pair[::-1]):
                serves = (allowed[better - own.start] >= allowed[worse - own.start]).all(axis=1)
                for merit in (*returns[:3], -returns.trip_cost):
                    serves &= merit[..., worse] <= merit[..., better]
                outdone[:, worse] |= may_sail[:, better] & ~outdone[:, better] & serves
    return outdone


def _queue_up(
    register: Register,
    others: Floats,
    free: Floats,
    may_sail: Flags,
    gears: Gears,
    foresee: Foresight,
    chance: Chance,
    step: int,
) -> Floats:
    """For vessels that have one activity open. Those with the same gear make one queue."""
    takes = register.allowed(may_sail)
    time = takes * free

    def own(by_option: np.ndarray) -> np.ndarray:
        return by_option[0] if len(takes) == 1 else (by_option * takes).sum(axis=0)  # type: ignore[no-any-return]

    def stakes(sailing: Flags) -> tuple[Floats, Floats]:
        revenues, costs = revenues_and_costs(
            register.vessels, foresee(others + time * sailing, None)
        )
        return own(revenues), own(costs)

    sailing = everyone = own(time) > 0
    crowded = np.asarray((np.less(*stakes(everyone)) & everyone).any(axis=1))
    if not crowded.any():
        return np.asarray(others + time)
    break_even = _break_even(*stakes(np.zeros_like(everyone)))
    ties = partial(register.lots, chance, "queue", step)
    gear_of = own(register.by_option(gears.gear[None]))
    queues = [
        _line_up(break_even, everyone & (gear_of == gear), ties)
        for gear in range(gears.gear.max() + 1)
        if may_sail[:, gears.gear == gear].any()
    ]
    for reply in range(_MOST_ROUNDS if len(queues) > 1 else 1):
        before = sailing
        for queue in queues:
            # In a poor month nobody goes, and a later reply seldom differs from the last.
            guess = (sailing & queue.waiting).sum(axis=1) * (reply > 0)
            sailing = _most_that_pay(sailing, queue, crowded, stakes, guess)
        if np.array_equal(before, sailing):
            break
    return np.asarray(others + time * sailing)


def _break_even(revenues: Floats, costs: Floats) -> Floats:
    """The share of its revenue at which each vessel would just cover its costs."""
    hopeless = np.where(costs > revenues, np.finfo(float).max, -np.inf)
    return np.divide(costs, revenues, out=hopeless, where=revenues > TINY)


def _line_up(break_even: Floats, waiting: Flags, ties: Callable[[], Floats]) -> _Queue:
    keys = np.where(waiting, break_even, np.inf)
    ranked = np.sort(keys)
    tied = ((ranked[:, 1:] == ranked[:, :-1]) & (ranked[:, 1:] < np.inf)).any()
    order = np.lexsort((ties(), keys)) if tied else np.argsort(keys)  # which is much quicker
    position = np.empty_like(order)
    position[np.arange(len(order))[:, None], order] = np.arange(order.shape[1])
    return _Queue(waiting, order, position)


def _most_that_pay(
    sailing: Flags, queue: _Queue, crowded: Flags, stakes: _Stakes, guess: Ints
) -> Flags:
    """Bisect for the longest head of the queue whose last vessel does not lose."""
    length = queue.waiting.sum(axis=1)
    pays, loses = np.where(crowded, 0, length), length + 1
    replicates = np.arange(len(length))
    first_trials = [guess, guess + 1]
    while (searching := loses - pays > 1).any():
        middle = (pays + loses) // 2
        trial = first_trials.pop() if first_trials else middle
        trial = np.where((pays < trial) & (trial < loses), trial, middle)
        revenues, costs = stakes(queue.sail(sailing, trial))
        last = replicates, queue.order[replicates, np.maximum(trial - 1, 0)]
        paying = revenues[last] >= costs[last]
        pays = np.where(searching & paying, trial, pays)
        loses = np.where(searching & ~paying, trial, loses)
    return queue.sail(sailing, pays)
