"""Each vessel's own accounts, and the sums over vessels from which a fleet's follow."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fleetsim.agents.state import Vessels, places, traits_at
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import cells, compiled, compiled_sums
from fleetsim.environment.conditions import FleetCosts


class Accounts(NamedTuple):
    """One vessel's, for a month or a year."""

    months_present: float
    months_fished: float
    trips: float
    landings: float
    revenue: float
    crew_income: float
    trip_costs: float
    opportunity_costs: float
    fixed_costs: float
    taxes: float
    fees: float
    subsidies: float
    lease_paid: float
    lease_income: float


class Turnout(NamedTuple):
    """Sums over the vessels that chose to fish. Arrays are (replicates, fleets)."""

    vessels: Floats
    skill: Floats  # up to what a trip limit lets each use
    trip_cost: Floats  # this and the next are their multipliers
    opportunity_cost: Floats


class Proceeds(NamedTuple):
    """Of a unit of effort at a skill of 1. Arrays are (replicates, fleets)."""

    landings: Floats
    revenue: Floats
    taxes: Floats
    lease_paid: Floats


def turnout_of(vessels: Vessels, chosen: Floats, skill_limit: Floats) -> Turnout:
    turnout = Turnout(*np.empty((4, *skill_limit.shape)))
    _count_turnout(vessels, chosen, skill_limit, turnout)
    return turnout


@compiled_sums
def _count_turnout(vessels: Vessels, chosen: Floats, skill_limit: Floats, sums: Turnout) -> None:
    for replicate, fleet in cells(skill_limit.shape):
        at = replicate, fleet
        sailing = skill = trip_cost = opportunity_cost = 0.0
        for place in places(vessels, replicate, fleet):
            vessel, fished = traits_at(vessels, (replicate, place)), chosen[replicate, place]
            sailing += fished
            skill += fished * min(vessel.skill, skill_limit[at])
            trip_cost += fished * vessel.trip_cost
            opportunity_cost += fished * vessel.opportunity_cost
        sums.vessels[at], sums.skill[at] = sailing, skill
        sums.trip_cost[at], sums.opportunity_cost[at] = trip_cost, opportunity_cost


@compiled
def settle(
    vessels: Vessels,
    chosen: Floats,
    open_share: Floats,
    skill_limit: Floats,
    proceeds: Proceeds,
    costs: FleetCosts,
    months_fished: Floats,
    accounts: Floats,
) -> None:
    """Add a month to `accounts`, which is (columns, replicates, places), and note who fished."""
    for replicate, fleet in cells(skill_limit.shape):
        of = replicate, fleet
        for place in places(vessels, replicate, fleet):
            at = replicate, place
            vessel, fished = traits_at(vessels, at), chosen[at] * open_share[of]
            effort = fished * costs.effort[fleet] * min(vessel.skill, skill_limit[of])
            fixed_costs = vessel.fixed_cost * costs.fixed_cost[fleet] + costs.device_cost[fleet]
            month = Accounts(
                months_present=1.0,
                months_fished=fished,
                trips=fished * costs.trips[fleet],
                landings=effort * proceeds.landings[of],
                revenue=effort * proceeds.revenue[of],
                crew_income=effort * proceeds.revenue[of] * costs.crew_share[fleet],
                trip_costs=fished * vessel.trip_cost * costs.trip_costs[fleet],
                opportunity_costs=fished * vessel.opportunity_cost * costs.opportunity_cost[fleet],
                fixed_costs=fixed_costs / 12,
                taxes=effort * proceeds.taxes[of],
                fees=costs.licence_fee[fleet] / 12,
                subsidies=fished * vessel.trip_cost * costs.subsidy[fleet],
                lease_paid=effort * proceeds.lease_paid[of],
                lease_income=0.0,  # the market pays it
            )
            months_fished[at] = fished
            for column in range(len(month)):
                accounts[column, replicate, place] += month[column]


def balances(sums: Mapping[str, Floats]) -> dict[str, Floats]:
    """Margin, rent and profit, of a vessel or of a fleet."""
    margin = sums["revenue"] - sums["crew_income"] - sums["trip_costs"]
    rent = margin - sums["opportunity_costs"] - sums["fixed_costs"]
    transfers = sums["subsidies"] + sums["lease_income"]
    transfers = transfers - sums["taxes"] - sums["fees"] - sums["lease_paid"]
    return {"margin": margin, "rent": rent, "profit": rent + transfers}
