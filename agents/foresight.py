"""Owners who look ahead (Berck and Perloff 1984; Dixit 1989).

With `a` the annuity factor, being in the fishery for the coming year is worth

    payoff = E[profit + clip(next year's payoff / (1 + a), floor, ceiling)]

The floor is the option to leave next year, and the ceiling the option to wait and enter then.
Owners forecast it from what they can see, by weights that they learnt in training runs.
"""

from typing import Any, NamedTuple

import numpy as np

from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.compiling import inlined


class Options(NamedTuple):
    """Arrays that broadcast to one another."""

    annuity: Any
    floor: Any  # the scrap value; minus infinity for owners who cannot leave
    ceiling: Any  # the sunk cost; infinity where entry is barred


class Foresight(NamedTuple):
    """The forecasts of one year."""

    looks_ahead: Flags  # (fleets,)
    of_past: float  # the weight on what the remembered months would be worth, were they to last
    signs: Floats  # (replicates, signs): what owners can see
    weights: Floats  # (incumbent or outsider, owners, signs)
    costs: Floats  # by owner: a usual year's, to measure its gap by; empty without chance
    options: Options  # each (replicates, fleets)


def no_foresight(fleets: int) -> Foresight:
    nothing = np.zeros((0, 0))
    return Foresight(
        np.zeros(fleets, bool),
        0.0,
        nothing,
        np.zeros((0, 0, 0)),
        np.zeros(0),
        Options(*[nothing] * 3),
    )


@inlined
def worth_afterwards(payoff: Any, options: Options) -> Any:
    """What a year's payoff adds to that of the year before."""
    return np.minimum(np.maximum(payoff / (1 + options.annuity), options.floor), options.ceiling)


@inlined
def lasting_payoff(rent: Any, options: Options) -> Any:
    """That of a rent which never changes."""
    return rent + worth_afterwards(rent / options.annuity * (1 + options.annuity), options)


@inlined
def rent_foreseen(
    foresight: Foresight, at: tuple[int, int], outside: int, owner: int, past: float
) -> float:
    """The lasting rent that is worth the forecast payoff, so that one rule of moving serves all."""
    each = foresight.options
    options = Options(each.annuity[at], each.floor[at], each.ceiling[at])
    payoff = foresight.of_past * lasting_payoff(past, options)
    for sign, value in enumerate(foresight.signs[at[0]]):
        payoff += foresight.weights[outside, owner, sign] * value
    return float(payoff - worth_afterwards(payoff, options))
