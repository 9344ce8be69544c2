"""Each vessel's own accounts, and the sums over vessels from which a fleet's follow."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fleetsim.agents.overheads import overheads
from fleetsim.agents.state import Vessels, activities, places, traits_at
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import cells, compiled, compiled_sums
from fleetsim.environment.conditions import FleetCosts, OverheadTerms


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
    """Sums over the vessels that chose to fish. Arrays are (replicates, activities)."""

    vessels: Floats
    skill: Floats  # up to what a trip limit lets each use
    trip_cost: Floats  # this and the next are their multipliers
    opportunity_cost: Floats


class Proceeds(NamedTuple):
    """Of a unit of effort at a skill of 1. Arrays are (replicates, activities)."""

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
    for replicate, fleet in cells(vessels.sizes.shape):
        for option, activity in enumerate(activities(vessels, fleet)):
            at = replicate, activity
            sailing = skill = trip_cost = opportunity_cost = 0.0
            for place in places(vessels, replicate, fleet):
                vessel = traits_at(vessels, (replicate, place))
                fished = chosen[option, replicate, place]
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
    terms: OverheadTerms,
    months_fished: Floats,
    accounts: Floats,
) -> None:
    """Add a month to `accounts`, which is (columns, options, replicates, places).

    What belongs to the vessel, whatever it does, is entered under its first option.
    """
    for replicate, fleet in cells(vessels.sizes.shape):
        for option, activity in enumerate(activities(vessels, fleet)):
            of, present = (replicate, activity), 1.0 * (option == 0)
            for place in places(vessels, replicate, fleet):
                vessel = traits_at(vessels, (replicate, place))
                fished = chosen[option, replicate, place] * open_share[of]
                effort = fished * costs.effort[activity] * min(vessel.skill, skill_limit[of])
                yearly = overheads(
                    terms, fleet, vessel.fixed_cost, vessels.barred[replicate, place]
                )
                forgone = fished * vessel.opportunity_cost * costs.opportunity_cost[activity]
                month = Accounts(
                    months_present=present,
                    months_fished=fished,
                    trips=fished * costs.trips[activity],
                    landings=effort * proceeds.landings[of],
                    revenue=effort * proceeds.revenue[of],
                    crew_income=effort * proceeds.revenue[of] * costs.crew_share[activity],
                    trip_costs=fished * vessel.trip_cost * costs.trip_costs[activity],
                    opportunity_costs=forgone,
                    fixed_costs=present * yearly.fixed_costs / 12,
                    taxes=effort * proceeds.taxes[of],
                    fees=present * yearly.fees / 12,
                    subsidies=fished * vessel.trip_cost * costs.subsidy[activity],
                    lease_paid=effort * proceeds.lease_paid[of],
                    lease_income=0.0,  # the market pays it
                )
                months_fished[option, replicate, place] = fished
                for column in range(len(month)):
                    accounts[column, option, replicate, place] += month[column]


def margin(sums: Mapping[str, Floats]) -> Floats:
    return sums["revenue"] - sums["crew_income"] - sums["trip_costs"]


def balances(sums: Mapping[str, Floats]) -> dict[str, Floats]:
    """Margin, rent and profit, of a vessel or of a fleet."""
    left = margin(sums)
    rent = left - sums["opportunity_costs"] - sums["fixed_costs"]
    transfers = sums["subsidies"] + sums["lease_income"]
    transfers = transfers - sums["taxes"] - sums["fees"] - sums["lease_paid"]
    return {"margin": left, "rent": rent, "profit": rent + transfers}
