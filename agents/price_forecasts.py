"""The price that learners expect where it answers to landings: the one that their own would bring.

Going by last month's price, they would all crowd in after a good one and out after the glut.
"""

from collections.abc import Callable

import numpy as np

from fleetsim.environment.arrays import TINY, Floats

_MOST_STEPS, _CLOSE = 7, 0.02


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
