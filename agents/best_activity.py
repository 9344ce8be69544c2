"""The best activity of each vessel, in each stretch of a month during which the same were open."""

from typing import Any, NamedTuple

import numpy as np

from fleetsim.agents.gains import Returns, gain, variable_costs
from fleetsim.agents.state import Traits, is_allowed, traits_at
from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.compiling import inlined


class Stretch(NamedTuple):
    """Shares of a month. One that stops where it starts is past the last."""

    start: float
    stop: float


class Rows(NamedTuple):
    """Some of one fleet's vessels, or owners."""

    range: Any  # of the two arrays
    traits: Traits[Floats]
    barred: Ints
    activities: Any  # the range of the fleet's


class Best(NamedTuple):
    """Room for each vessel's. The gain is minus infinity if it may take no open activity."""

    gain: Floats
    costs: Floats
    option: Ints


def room_for_best(count: int) -> Best:
    return Best(np.zeros(count), np.zeros(count), np.zeros(count, dtype=np.int64))


@inlined
def stretch_from(start: float, open_share: Floats, own: range) -> Stretch:
    """`open_share` is by activity. All start together, and a limit stops some sooner."""
    stop = np.inf
    for activity in own:
        if open_share[activity] > start:
            stop = min(stop, open_share[activity])
    return Stretch(start, stop if stop < np.inf else start)


@inlined
def best_gain(best: Best, row: int) -> float:
    """Nothing, for one that may take no open activity."""
    return float(best.gain[row]) if best.gain[row] > -np.inf else 0.0


@inlined
def forget_best(rows: Rows, best: Best) -> None:
    for row in rows.range:
        best.gain[row], best.costs[row], best.option[row] = -np.inf, 0.0, 0


@inlined
def keep_if_best(month: Returns[float], option: int, rows: Rows, best: Best) -> None:
    for row in rows.range:
        vessel = traits_at(rows.traits, row)
        pays, costs = gain(month, vessel), variable_costs(month, vessel)
        gain_now, costs_now, option_now = best.gain[row], best.costs[row], best.option[row]
        better = (pays > gain_now) & is_allowed(rows.barred[row], option)
        best.gain[row] = pays if better else gain_now
        best.costs[row] = costs if better else costs_now
        best.option[row] = option if better else option_now
