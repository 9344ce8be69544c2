"""What owners remember of past months, and the rent that they expect from it.

expected rent = 12 * mean over the months of (share fished * gain) - fixed cost
"""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.gains import Returns, gain, returns_at, variable_costs
from fleetsim.agents.state import Traits, Vessels, places, traits_at
from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.compiling import cells, compiled_sums, inlined


class SharesFished(NamedTuple):
    """How much of a month a vessel fished, judging by its fleet. (replicates, fleets)."""

    if_gain: Floats  # if fishing would have paid it
    if_loss: Floats


def shares_fished(
    vessels: Vessels, chosen: Floats, returns: Returns[Floats], open_share: Floats, scouts: Ints
) -> SharesFished:
    """How well each fleet chose, so that its owners judge by what it earned.

    Gains count by the share of them that vessels went out for, and losses by the share that they
    ran into. Scouts serve everyone, and their losses are not held against the fishery.
    """
    shares = SharesFished(open_share.copy(), np.zeros(open_share.shape))
    _allow_for_mistakes(vessels, chosen, returns, scouts, shares)
    return shares


@compiled_sums
def _allow_for_mistakes(
    vessels: Vessels, chosen: Floats, returns: Returns[Floats], scouts: Ints, shares: SharesFished
) -> None:
    for replicate, fleet in cells(shares.if_gain.shape):
        month = returns_at(returns, replicate, fleet)
        gains = gained = losses = lost = sailing = 0.0
        for place in places(vessels, replicate, fleet):
            own = gain(month, traits_at(vessels, (replicate, place)))
            fished, above = chosen[replicate, place], (own + abs(own)) / 2
            gains, gained = gains + above, gained + above * fished
            losses, lost = losses + (above - own), lost + (above - own) * fished
            sailing += fished
        open_share = shares.if_gain[replicate, fleet]
        if gains > 0:
            shares.if_gain[replicate, fleet] = open_share * gained / gains
        if losses > 0 and sailing > scouts[fleet]:
            shares.if_loss[replicate, fleet] = open_share * lost / losses


class Months(NamedTuple):
    """The latest months, on the first axis of each array. Step s is at row s % rows."""

    returns: Returns[Floats]
    shares: SharesFished


class Memory:
    """`spans` is how many months each fleet's owners remember."""

    def __init__(self, replicates: int, spans: list[int]) -> None:
        self._spans, self.months_seen = np.array(spans), 0
        rows, fleets = max(spans), len(spans)
        each, shared = np.zeros((4, rows, replicates, fleets)), np.zeros((2, rows, fleets))
        self.past = Months(Returns(*each[:2], *shared), SharesFished(*each[2:]))

    def add(self, returns: Returns[Floats], shares: SharesFished) -> None:
        row = self.months_seen % len(self.past.shares.if_gain)
        for kept, new in zip(self.past.returns + self.past.shares, returns + shares, strict=True):
            kept[row] = new
        self.months_seen += 1

    def add_closed(self) -> None:
        for kept in self.past.shares:
            kept[self.months_seen % len(kept)] = 0.0
        self.months_seen += 1

    def windows(self) -> Ints:
        """The months that count: at first whole years, since a part would misjudge a season."""
        seen = self.months_seen
        return np.where(seen >= self._spans, self._spans, seen - seen % 12)


@inlined
def look_back(
    past: Months,
    steps: range,
    replicate: int,
    fleet: int,
    traits: Traits[Floats],
    count: int,
    rents: Floats,
    costs: Floats,
) -> None:
    """Add what a year like these steps would gain and cost each of `count` vessels."""
    returns, shares, a_year = past.returns, past.shares, 12 / len(steps)
    row = steps.start % len(shares.if_gain) - 1
    for _ in steps:
        row = row + 1 if row + 1 < len(shares.if_gain) else 0
        at = row, replicate, fleet
        if_gain, if_loss = a_year * shares.if_gain[at], a_year * shares.if_loss[at]
        month = Returns(
            returns.owner_revenue[at],
            returns.skill_limit[at],
            returns.trip_cost[row, fleet],
            returns.opportunity_cost[row, fleet],
        )
        for place in range(count if if_gain or if_loss else 0):
            vessel = traits_at(traits, place)
            fished = if_gain if gain(month, vessel) >= 0 else if_loss
            rents[place] += fished * gain(month, vessel)
            costs[place] += fished * variable_costs(month, vessel)
