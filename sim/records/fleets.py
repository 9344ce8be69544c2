"""Each fleet's accounts."""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.accounts import Proceeds, Turnout, balances
from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.compiling import cells, compiled
from fleetsim.environment.conditions import FleetCosts
from fleetsim.sim.fishing import Fished
from fleetsim.sim.records.ledger import Ledger, Sums, post
from fleetsim.sim.results import Panel


class _Month(NamedTuple):
    """One fleet's."""

    months_present: float
    months_open: float
    months_fished: float
    trips: float
    skilled_effort: float
    effort: float
    landings: float
    revenue: float
    crew_income: float
    trip_costs: float
    opportunity_costs: float
    fixed_costs: float
    fees: float
    subsidies: float


_FLOWS = (
    "entries", "exits", "taxes", "lease_paid", "lease_income", "lease_to_absentees",
    "lease_to_public", "buyback_payments", "sunk_costs", "scrap_income",
)  # fmt: skip


class FleetRecords:
    def __init__(self, years: int, replicates: int, fleets: int) -> None:
        self._ledger = Ledger((years, replicates, fleets), _Month._fields, _FLOWS)
        self._vessels: list[Floats] = []  # at the start of each year

    def add_month(
        self, step: int, vessels: Ints, fixed_cost_sums: Floats, fished: Fished, proceeds: Proceeds
    ) -> None:
        """`fixed_cost_sums` are those of the vessels' multipliers."""
        if step % 12 == 0:
            self._vessels.append(vessels.astype(float))
        _post_month(
            vessels, fixed_cost_sums, fished.turnout, fished.share, fished.harvest.power, proceeds,
            fished.conditions.costs, step, self._ledger.sums,
        )  # fmt: skip

    def add_flows(self, step: int, flows: dict[str, Floats]) -> None:
        self._ledger.add(step, flows)

    def panel(self, months: int) -> Panel:
        sums = self._ledger.panel(months)
        return Panel(
            {"vessels": np.stack(self._vessels, axis=1)} | sums.yearly | balances(sums.yearly),
            {"vessels": sums.monthly["months_present"]} | sums.monthly | balances(sums.monthly),
        )


@compiled
def _post_month(
    vessels: Ints,
    fixed_cost_sums: Floats,
    turnout: Turnout,
    open_share: Floats,
    power: Floats,
    proceeds: Proceeds,
    costs: FleetCosts,
    step: int,
    sums: Sums,
) -> None:
    for replicate, fleet in cells(vessels.shape):
        at = replicate, fleet
        present, share = float(vessels[at]), open_share[at]
        fished, revenue = turnout.vessels[at] * share, proceeds.revenue[at] * power[at]
        fixed_costs = fixed_cost_sums[at] * costs.fixed_cost[fleet]
        month = _Month(
            months_present=present,
            months_open=present * share,
            months_fished=fished,
            trips=fished * costs.trips[fleet],
            skilled_effort=power[at],
            effort=fished * costs.effort[fleet],
            landings=proceeds.landings[at] * power[at],
            revenue=revenue,
            crew_income=revenue * costs.crew_share[fleet],
            trip_costs=turnout.trip_cost[at] * share * costs.trip_costs[fleet],
            opportunity_costs=turnout.opportunity_cost[at] * share * costs.opportunity_cost[fleet],
            fixed_costs=(fixed_costs + present * costs.device_cost[fleet]) / 12,
            fees=present * costs.licence_fee[fleet] / 12,
            subsidies=turnout.trip_cost[at] * share * costs.subsidy[fleet],
        )
        post(sums, step, replicate, fleet, month)
