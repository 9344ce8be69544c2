"""Each vessel's own accounts, and the sums over vessels from which a fleet's follow."""

from collections.abc import Mapping

import numpy as np

from fleetsim.agents import columns as c
from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.compiling import compiled
from fleetsim.environment.conditions import Conditions

# Sums over a fleet's vessels of the share of the month that each chose to fish, times:
SAILING = 0  # 1
SKILL_SUM = 1  # skill, up to what a trip limit lets it use
TRIP_SUM = 2  # its multiplier on trip costs
OPPORTUNITY_SUM = 3  # and that on opportunity cost


@compiled
def tally(data: Floats, active: Ints, chosen: Floats, top_skill: Floats) -> Floats:
    """(4, replicates, fleets)."""
    sums = np.empty((4, data.shape[0], data.shape[1]))
    for replicate in range(data.shape[0]):
        for fleet in range(data.shape[1]):
            columns, choices = data[replicate, fleet], chosen[replicate, fleet]
            top = top_skill[replicate, fleet]
            sailing, skill, trip, opportunity = 0.0, 0.0, 0.0, 0.0
            for place in range(active[replicate, fleet]):
                sailing += choices[place]
                skill += choices[place] * min(columns[c.SKILL, place], top)
                trip += choices[place] * columns[c.TRIP_FACTOR, place]
                opportunity += choices[place] * columns[c.OPPORTUNITY_FACTOR, place]
            sums[SAILING, replicate, fleet], sums[SKILL_SUM, replicate, fleet] = sailing, skill
            sums[TRIP_SUM, replicate, fleet] = trip
            sums[OPPORTUNITY_SUM, replicate, fleet] = opportunity
    return sums


@compiled
def fixed_factor_sums(data: Floats, active: Ints) -> Floats:
    sums = np.zeros(active.shape)
    for replicate in range(data.shape[0]):
        for fleet in range(data.shape[1]):
            for place in range(active[replicate, fleet]):
                sums[replicate, fleet] += data[replicate, fleet, c.FIXED_FACTOR, place]
    return sums


@compiled
def open_accounts(data: Floats, active: Ints) -> None:
    for replicate in range(data.shape[0]):
        for fleet in range(data.shape[1]):
            for account in range(c.ACCOUNTS, data.shape[2]):
                for place in range(active[replicate, fleet]):
                    data[replicate, fleet, account, place] = 0.0


def account_terms(conditions: Conditions) -> Floats:
    """The conditions that `settle` needs, as one array of (9, fleets)."""
    return np.array([getattr(conditions, name) for name in TERM_NAMES])


TERM_NAMES = (
    "trips", "effort", "crew_share", "trip_costs", "subsidy", "opportunity_cost", "fixed_cost",
    "device_cost", "licence_fee",
)  # fmt: skip


@compiled
def settle(
    data: Floats,
    active: Ints,
    chosen: Floats,
    share: Floats,
    top_skill: Floats,
    rates: Floats,
    tax: Floats,
    lease: Floats,
    terms: Floats,
) -> None:
    """Add a month to each vessel's accounts. `tax` and `lease` are levies on the catch rates."""
    ones, scaled = np.ones(data.shape[3]), np.empty(data.shape[3])
    for replicate in range(data.shape[0]):
        for fleet in range(data.shape[1]):
            columns, choices = data[replicate, fleet], chosen[replicate, fleet]
            trips, effort, crew, trip_cost, subsidy, opportunity, fixed, device, fee = terms[
                :, fleet
            ]
            count, fished = active[replicate, fleet], share[replicate, fleet]
            for place in range(count):
                columns[c.ACTIVITY, place] = choices[place] * fished
            _add(columns, c.MONTHS_PRESENT, 1.0, ones, count)
            _add(columns, c.FIXED_COSTS, fixed / 12, columns[c.FIXED_FACTOR], count)
            _add(columns, c.FIXED_COSTS, device / 12, ones, count)
            _add(columns, c.FEES, fee / 12, ones, count)
            if not fished:
                continue
            weight, value, taxed, leased = 0.0, 0.0, 0.0, 0.0
            for stock in range(rates.shape[2]):
                weight += rates[replicate, fleet, stock, 0]
                value += rates[replicate, fleet, stock, 1]
                for part in range(2):
                    at = (replicate, fleet, stock, part)
                    taxed += rates[at] * tax[at]
                    leased += rates[at] * lease[at]
            top, activity = top_skill[replicate, fleet], columns[c.ACTIVITY]
            _add(columns, c.MONTHS_FISHED, 1.0, activity, count)
            _add(columns, c.TRIPS, trips, activity, count)
            for place in range(count):
                scaled[place] = activity[place] * effort * min(columns[c.SKILL, place], top)
            _add(columns, c.LANDINGS, weight, scaled, count)
            _add(columns, c.REVENUE, value, scaled, count)
            _add(columns, c.CREW_INCOME, value * crew, scaled, count)
            _add(columns, c.TAXES, taxed, scaled, count)
            _add(columns, c.LEASE_PAID, leased, scaled, count)
            for place in range(count):
                scaled[place] = activity[place] * columns[c.TRIP_FACTOR, place]
            _add(columns, c.TRIP_COSTS, trip_cost, scaled, count)
            _add(columns, c.SUBSIDIES, subsidy, scaled, count)
            for place in range(count):
                scaled[place] = activity[place] * columns[c.OPPORTUNITY_FACTOR, place]
            _add(columns, c.OPPORTUNITY_COSTS, opportunity, scaled, count)


@compiled
def _add(columns: Floats, account: int, rate: float, amounts: Floats, count: int) -> None:
    for place in range(count if rate else 0):
        columns[account, place] += rate * amounts[place]


def balances(sums: Mapping[str, Floats]) -> dict[str, Floats]:
    """Margin, rent and profit, of a vessel or of a fleet."""
    margin = sums["revenue"] - sums["crew_income"] - sums["trip_costs"]
    rent = margin - sums["opportunity_costs"] - sums["fixed_costs"]
    transfers = sums["subsidies"] + sums["lease_income"]
    transfers = transfers - sums["taxes"] - sums["fees"] - sums["lease_paid"]
    return {"margin": margin, "rent": rent, "profit": rent + transfers}
