"""What a month offers a fleet's vessels, and what each vessel would gain by it.

Catch rates are (replicates, fleets, stocks, 2): the weight landed and its value, per unit of
power. A levy has the same shape: money per weight, and a share of value. A prospect is
(replicates, fleets, PARTS).
"""

import numpy as np

from fleetsim.agents.columns import OPPORTUNITY_FACTOR, SKILL, TRIP_FACTOR
from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.compiling import compiled
from fleetsim.environment.conditions import Conditions

WEIGHT, VALUE = range(2)

# A prospect. Sums are for a whole month's fishing by a vessel whose multipliers are all 1.
TAKE = 0  # the owner's part of revenue, after the crew, taxes and leases
TOP_SKILL = 1  # more skill than this only fills a trip limit sooner
TRIP_COST = 2  # after subsidies
OPPORTUNITY_COST = 3
SHARE = 4  # how much of the month a vessel that wants to fish can
LOSS_SHARE = 5  # in hindsight: how much of it a vessel fished when it would have done better not to
PARTS = 6


def fleet_terms(conditions: Conditions) -> Floats:
    """The conditions that `prospects` needs, as one array of (4, fleets)."""
    trip_cost = conditions.trip_costs - conditions.subsidy
    owner_share = 1 - conditions.crew_share
    return np.array([conditions.effort, owner_share, trip_cost, conditions.opportunity_cost])


@compiled
def prospects(
    rates: Floats, levy: Floats, top_skill: Floats, share: Floats, terms: Floats
) -> Floats:
    offered = np.zeros((rates.shape[0], rates.shape[1], PARTS))
    for replicate in range(rates.shape[0]):
        for fleet in range(rates.shape[1]):
            take = 0.0
            for stock in range(rates.shape[2]):
                at = (replicate, fleet, stock)
                take += rates[(*at, VALUE)] * (terms[1, fleet] - levy[(*at, VALUE)])
                take -= rates[(*at, WEIGHT)] * levy[(*at, WEIGHT)]
            offered[replicate, fleet, TAKE] = take * terms[0, fleet]
            offered[replicate, fleet, TOP_SKILL] = top_skill[replicate, fleet]
            offered[replicate, fleet, TRIP_COST] = terms[2, fleet]
            offered[replicate, fleet, OPPORTUNITY_COST] = terms[3, fleet]
            offered[replicate, fleet, SHARE] = share[replicate, fleet]
    return offered


@compiled
def parts_of(offered: Floats, row: int, column: int) -> tuple[float, float, float, float]:
    """One prospect's take, top skill, trip cost and opportunity cost."""
    return (
        offered[row, column, TAKE],
        offered[row, column, TOP_SKILL],
        offered[row, column, TRIP_COST],
        offered[row, column, OPPORTUNITY_COST],
    )


@compiled
def month_cost(trip_cost: float, opportunity_cost: float, columns: Floats, place: int) -> float:
    return float(
        trip_cost * columns[TRIP_FACTOR, place]
        + opportunity_cost * columns[OPPORTUNITY_FACTOR, place]
    )


@compiled
def month_take(take: float, top_skill: float, skill: float) -> float:
    return take * min(skill, top_skill)


@compiled
def takes_and_costs(data: Floats, active: Ints, offered: Floats) -> tuple[Floats, Floats]:
    """Each vessel's take and costs from a whole month's fishing. Its gain is the difference."""
    takes = np.zeros((data.shape[0], data.shape[1], data.shape[3]))
    costs = np.zeros(takes.shape)
    for replicate in range(data.shape[0]):
        for fleet in range(data.shape[1]):
            columns = data[replicate, fleet]
            take, top_skill, trip_cost, opportunity_cost = parts_of(offered, replicate, fleet)
            for place in range(active[replicate, fleet]):
                takes[replicate, fleet, place] = month_take(take, top_skill, columns[SKILL, place])
                costs[replicate, fleet, place] = month_cost(
                    trip_cost, opportunity_cost, columns, place
                )
    return takes, costs


@compiled
def allow_for_mistakes(
    hindsight: Floats, offered: Floats, data: Floats, active: Ints, chosen: Floats, scouts: Ints
) -> None:
    """Scale a month's prospect by how well the fleet chose, so that owners judge by what it earned.

    Gains count by the share of them that vessels went out for, and losses by the share that they
    ran into. Scouts serve everyone, and their losses are not held against the fishery.
    """
    for replicate in range(data.shape[0]):
        for fleet in range(data.shape[1]):
            columns, choices = data[replicate, fleet], chosen[replicate, fleet]
            take, top_skill, trip_cost, opportunity_cost = parts_of(offered, replicate, fleet)
            gains, gained, losses, lost, sailing = 0.0, 0.0, 0.0, 0.0, 0.0
            for place in range(active[replicate, fleet]):
                gain = month_take(take, top_skill, columns[SKILL, place])
                gain -= month_cost(trip_cost, opportunity_cost, columns, place)
                above = (gain + abs(gain)) / 2
                gains, gained = gains + above, gained + above * choices[place]
                losses, lost = losses + (above - gain), lost + (above - gain) * choices[place]
                sailing += choices[place]
            share = offered[replicate, fleet, SHARE]
            if gains > 0:
                hindsight[replicate, fleet, SHARE] = share * gained / gains
            if losses > 0 and sailing > scouts[fleet]:
                hindsight[replicate, fleet, LOSS_SHARE] = share * lost / losses
