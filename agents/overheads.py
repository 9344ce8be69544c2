"""What a vessel pays in a year whether it fishes or not."""

from typing import Any, Generic, NamedTuple

import numpy as np

from fleetsim.agents.state import Value, Vessels, places
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import cells, compiled, inlined
from fleetsim.environment.conditions import OverheadTerms


class Overheads(NamedTuple, Generic[Value]):
    fixed_costs: Value  # with any devices; they count against rent
    fees: Value  # a transfer


@inlined
def overheads(terms: OverheadTerms, fleet: Any, multiplier: Any, barred: Any) -> Overheads[Any]:
    """fixed cost * multiplier + devices + fees, for one vessel or for arrays of them.

    A licence is paid for by a vessel that is not `barred` from all of its activities.
    """
    fixed_costs = terms.fixed_cost[fleet] * multiplier + terms.device_cost[fleet]
    fees = terms.fee[fleet]
    for licence in range(len(terms.licensed)):
        holds = (terms.licensed[licence, fleet] & ~barred) != 0
        fixed_costs = fixed_costs + holds * terms.licence_costs[licence, 0]
        fees = fees + holds * terms.licence_costs[licence, 1]
    return Overheads(fixed_costs, fees)


def overheads_by_fleet(terms: OverheadTerms, vessels: Vessels) -> Overheads[Floats]:
    """(replicates, fleets): sums over the vessels in the fishery."""
    sums = Overheads(*np.empty((2, *vessels.sizes.shape)))
    _add_up(terms, vessels, sums)
    return sums


@compiled
def _add_up(terms: OverheadTerms, vessels: Vessels, sums: Overheads[Floats]) -> None:
    for replicate, fleet in cells(vessels.sizes.shape):
        fixed_costs = fees = 0.0
        for place in places(vessels, replicate, fleet):
            at = replicate, place
            own = overheads(terms, fleet, vessels.fixed_cost[at], vessels.barred[at])
            fixed_costs, fees = fixed_costs + own.fixed_costs, fees + own.fees
        sums.fixed_costs[replicate, fleet], sums.fees[replicate, fleet] = fixed_costs, fees
