"""The price that learners expect where it answers to landings: the one that their own would bring.

Going by last month's price, they would all crowd in after a good one and out after the glut.
"""

from collections.abc import Callable

import numpy as np

from fleetsim.environment.arrays import TINY, Floats

_MOST_STEPS, _CLOSE = 7, 0.02
_ROUNDS, _LEAST_PACE = 40, 0.1


def consistent_choices(
    respond: Callable[[Floats], tuple[Floats, Floats]], others: Floats, lots: Floats
) -> tuple[Floats, Floats]:
    """Choices that would sell as much as they assume, with those sales.

    `respond` takes the month's sales, (replicates,), and gives the choices made at their price and
    the sales that follow. `others` are the sales of those who do not respond.
    """
    low, (more, most) = others, respond(others)
    high, (fewer, least) = most, respond(most)
    for _ in range(_MOST_STEPS):
        if not (searching := np.minimum(most - least, high - low) > _CLOSE * most).any():
            break
        middle = (np.maximum(low, least) + np.minimum(high, most)) / 2
        chosen, sales = respond(middle)
        rises, falls = searching & (sales >= middle), searching & (sales < middle)
        low, most = np.where(rises, [middle, sales], [low, most])
        high, least = np.where(falls, [middle, sales], [high, least])
        more = np.where(rises[:, None], chosen, more)
        fewer = np.where(falls[:, None], chosen, fewer)
    # Vessels that are alike all turn at one price, and then lots settle which of them go.
    share = (high - least) / (high - least + most - low + TINY)
    return np.where(lots < share[:, None], more, fewer), least + share * (most - least)


def choices_across_markets(
    respond: Callable[[Floats], tuple[Floats, Floats]], others: Floats, lots: Floats
) -> tuple[Floats, Floats]:
    """The same for several demand curves at once. Sales are (stocks, replicates).

    Taken one market at a time, vessels would stop at the first tie between two activities. So each
    round moves a shrinking share of them to their best replies (Frank and Wolfe 1956).
    """
    shares, sales = respond(others)
    progress = np.ones(others.shape[1])
    for _ in range(_ROUNDS):
        chosen, wanted = respond(sales)
        if not (searching := (abs(wanted - sales) > _CLOSE * sales).any(axis=0)).any():
            break
        # A market that has room for few of the vessels takes smaller steps, and more of them.
        pace = ((sales + TINY) / np.maximum(wanted - sales, TINY)).min(axis=0).clip(_LEAST_PACE, 1)
        progress += pace
        step = 2 / (progress + 1) * pace * searching
        shares, sales = shares + step[:, None] * (chosen - shares), sales + step * (wanted - sales)
    return np.diff(lots < shares.cumsum(axis=0), axis=0, prepend=False) * 1.0, sales
