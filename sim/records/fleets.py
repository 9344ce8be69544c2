"""Each fleet's accounts, and each activity's."""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.accounts import Proceeds, Turnout, balances, margin
from fleetsim.agents.overheads import Overheads
from fleetsim.agents.register import Register
from fleetsim.agents.state import Layout, activities
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import cells, compiled
from fleetsim.environment.conditions import FleetCosts
from fleetsim.sim.fishing import Fished
from fleetsim.sim.records.ledger import Ledger, Sums, post
from fleetsim.sim.results import Columns, Panel


class _Month(NamedTuple):
    """One activity's. What belongs to the whole fleet is entered under its first."""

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
    "lease_to_public", "buyback_payments", "sunk_costs", "scrap_income", "crew_surplus",
    "bought_back", "rights_bought", "rights_sold", "scrap_to_public",
)  # fmt: skip


BY_ACTIVITY = ("months_fished", "trips", "effort", "landings", "revenue", "margin")
_FOR_PLANS = ("skilled_effort", "trip_costs", "opportunity_costs")


class FleetRecords:
    def __init__(self, years: int, register: Register) -> None:
        self._register, shape = register, (years, register.replicates)
        self._months = Ledger((*shape, register.first_activity[-1]), _Month._fields)
        self._flows = Ledger((*shape, register.active.shape[1]), (), _FLOWS)
        self._vessels: list[Floats] = []  # at the start of each year

    def add_month(
        self, step: int, overheads: Overheads[Floats], fished: Fished, proceeds: Proceeds
    ) -> None:
        """`overheads` are by fleet, for a year."""
        if step % 12 == 0:
            self._vessels.append(self._register.active.astype(float))
        _post_month(
            self._register.layout, overheads, fished.turnout, fished.share,
            fished.harvest.effective_effort, proceeds, fished.conditions.costs, step,
            self._months.sums,
        )  # fmt: skip

    def add_flows(self, step: int, flows: dict[str, Floats]) -> None:
        self._flows.add(step, flows)

    def panels(self, months: int) -> tuple[Panel, Panel | None]:
        """By fleet, and by activity if any fleet has several."""
        sums, flows = self._months.panel(months), self._flows.panel(months)

        def by_fleet(by_activity: Columns, flows: Columns) -> Columns:
            columns = {name: self._register.by_fleet(each) for name, each in by_activity.items()}
            return columns | flows | balances(columns | flows)

        def own(columns: Columns) -> Columns:
            columns = columns | {"margin": margin(columns)}
            return {name: columns[name] for name in BY_ACTIVITY + _FOR_PLANS}

        yearly, monthly = by_fleet(sums.yearly, flows.yearly), by_fleet(sums.monthly, flows.monthly)
        fleets = Panel(
            {"vessels": np.stack(self._vessels, axis=1)} | yearly,
            {"vessels": monthly["months_present"]} | monthly,
        )
        several = self._register.options > 1
        return fleets, Panel(own(sums.yearly), own(sums.monthly)) if several else None


@compiled
def _post_month(
    layout: Layout,
    overheads: Overheads[Floats],
    turnout: Turnout,
    open_share: Floats,
    effective_effort: Floats,
    proceeds: Proceeds,
    costs: FleetCosts,
    step: int,
    sums: Sums,
) -> None:
    for replicate, fleet in cells(layout.sizes.shape):
        present, longest = float(layout.sizes[replicate, fleet]), 0.0
        fixed_costs, fees = (
            overheads.fixed_costs[replicate, fleet],
            overheads.fees[replicate, fleet],
        )
        for activity in activities(layout, fleet):
            longest = max(longest, open_share[replicate, activity])
        for activity in activities(layout, fleet):
            at, share = (replicate, activity), open_share[replicate, activity]
            fished, revenue = (
                turnout.vessels[at] * share,
                proceeds.revenue[at] * effective_effort[at],
            )
            forgone = turnout.opportunity_cost[at] * share * costs.opportunity_cost[activity]
            month = _Month(
                months_present=present,
                months_open=present * longest,
                months_fished=fished,
                trips=fished * costs.trips[activity],
                skilled_effort=effective_effort[at],
                effort=fished * costs.effort[activity],
                landings=proceeds.landings[at] * effective_effort[at],
                revenue=revenue,
                crew_income=revenue * costs.crew_share[activity],
                trip_costs=turnout.trip_cost[at] * share * costs.trip_costs[activity],
                opportunity_costs=forgone,
                fixed_costs=fixed_costs / 12,
                fees=fees / 12,
                subsidies=turnout.trip_cost[at] * share * costs.subsidy[activity],
            )
            post(sums, step, replicate, activity, month)
            present = fixed_costs = fees = 0.0
