"""A solution as totals and tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from fleetsim.analysis.optimal.multistart import Solution
from fleetsim.analysis.optimal.objectives import welfare_parts
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.runs.columns import RUN_COLUMNS
from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.processing import Accounts
from fleetsim.environment.welfare import RENT, WELFARE, added_up
from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.schema.policies import LimitedEntry
from fleetsim.scenarios.schema.units import Units
from fleetsim.sim.policies.standing import covered

_COUNTED = ("vessels", "trips", "animals", "effort")  # units that are named in the plural

COLUMNS = RUN_COLUMNS | {
    "vessels_at_sea": Column("vessels", "Vessels that would make the trips, fishing all month."),
    "constraint": Column("", "The setting or policy; `fleet size` for the vessels available."),
    "applies_to": Column("", "The fleet, activity or stock; empty for the whole fishery."),
    "limit": Column("", "The floor or ceiling, in the unit after `per` in the row's unit."),
    "periods": Column("", "The months or years in which it binds."),
    "shadow_price": Column(
        "", "Gain in the objective from loosening it by one unit, at the margin, in the row's unit."
    ),
    "start": Column("", "The starting plan, from 1."),
    "objective_value": Column("", "In the objective's unit; empty where no feasible plan came."),
    "shortfall": Column("%", "How far the value is below that of the plan reported."),
    "status": Column("", "IPOPT's return status."),
    "iterations": Column("", "IPOPT's iterations."),
}


def objective_unit(objective: str) -> str:
    return "weight" if objective == "yield" else "money"


def per(units: Units, amount: str, each: str) -> str:
    """A ratio's unit in a scenario's terms: "$ per hour"."""
    spelt = units.spell(each)
    return f"{units.spell(amount)} per {spelt.removesuffix('s') if each in _COUNTED else spelt}"


def totals(fishery: PlannedFishery, values: Floats) -> dict[str, float]:
    """As a run's totals."""
    slots = fishery.slots

    def discounted(by_month: Floats) -> float:
        return float(fishery.discount @ by_month.reshape(len(by_month), -1).sum(axis=1))

    parts = {name: discounted(rows @ values) for name, rows in welfare_parts(fishery).items()}
    parts["fixed_costs"] = discounted(fishery.fixed_cost * _vessels_present(fishery, values))
    found = {
        "trips": float(values[fishery.trips].sum()),
        "landings": float(values[slots["landings"]].sum()),
        "revenue": float(values[slots["revenue"]].sum()),
        "npv": parts["margin"],
        "npv_after_fixed_costs": parts["margin"] - parts["fixed_costs"],
        "npv_of_rent": added_up(RENT, parts),
        "discards": float(values[slots["discards"]].sum()),
    }
    if any(stock.processing for stock in fishery.scenario.stocks.values()):
        found["wholesale_revenue"] = float(values[slots["wholesale_revenue"]].sum())
        found["npv_with_processors"] = parts["margin"] + parts["processor_margin"]
    return found | {"welfare": added_up(WELFARE, parts)}


def dates(calendar: Calendar, steps: Ints) -> dict[str, Any]:
    months = np.array(calendar.months, dtype=object)
    return {"year": calendar.start_year + steps // 12, "month": months[steps % 12]}


def plan_table(fishery: PlannedFishery, values: Floats) -> pd.DataFrame:
    """A row for each fleet, or each of its activities, in each month of the season."""
    calendar, trips = fishery.calendar, values[fishery.trips]
    in_season = np.isin(calendar.months * calendar.years, fishery.scenario.season)
    steps, places = np.nonzero(np.broadcast_to(in_season[:, None], trips.shape))
    revenue = values[fishery.slots["revenue"]].sum(axis=2)
    columns = {
        "trips": trips,
        "vessels_at_sea": trips / fishery.trips_a_vessel,
        "effort": trips * fishery.effort_a_trip,
        "landings": values[fishery.slots["landings"]].sum(axis=2),
        "revenue": revenue,
        "margin": revenue * (1 - fishery.crew_share) - trips * fishery.trip_cost,
    }
    fleets, names = np.array([each[:2] for each in fishery.activities], dtype=object).T
    return pd.DataFrame(
        dates(calendar, steps)
        | {"fleet": fleets[places]}
        | ({"activity": names[places]} if fishery.scenario.has_activities else {})
        | {name: column[steps, places] for name, column in columns.items()}
    )


def stock_table(fishery: PlannedFishery, values: Floats) -> pd.DataFrame:
    scenario, slots = fishery.scenario, fishery.slots
    years, stocks = fishery.recruits.shape

    def yearly(name: str) -> Floats:
        return np.asarray(values[slots[name]].reshape(years, -1, stocks).sum(axis=1))

    summed = ["landings", "discards", "revenue"]
    if any(stock.processors for month in fishery.months for stock in month.stocks):
        summed += Accounts._fields
    if any(stock.market.demand for month in fishery.months for stock in month.stocks):
        summed += ["consumer_surplus"]
    columns = {
        "biomass": values[slots["biomass"][::12]],
        "mean_biomass": yearly("mean_biomass") / 12,
        "recruits": values[fishery.recruits],
        "spawners": values[fishery.spawners],
        **{name: yearly(name) for name in summed},
    }
    labels = {
        "year": np.repeat(scenario.start_year + np.arange(years), stocks),
        "stock": list(scenario.stocks) * years,
    }
    return pd.DataFrame(labels | {name: column.ravel() for name, column in columns.items()})


def start_table(solution: Solution) -> pd.DataFrame:
    best = solution.problem.value(solution.best.values)
    table = pd.DataFrame(solution.starts, columns=["objective_value", "status", "iterations"])
    table.insert(0, "start", np.arange(1, len(table) + 1))
    shortfall = 100 * (best - table["objective_value"]) / (abs(best) or 1.0)
    table.insert(2, "shortfall", shortfall.clip(lower=0))
    return table


def _vessels_present(fishery: PlannedFishery, values: Floats) -> Floats:
    """(steps, fleets): those kept, less any that a limit on permits has removed, pro rata."""
    present = values[fishery.fleet_size]
    for policy in fishery.scenario.policies:
        if isinstance(policy, LimitedEntry):
            bound = fishery.in_force(policy) @ (
                fishery.fleet_of[:, None] == range(present.shape[1])
            )
            bound &= covered(fishery.scenario, policy)[0]  # others can go on without one
            held = np.maximum((present * bound).sum(axis=1, keepdims=True), 1)
            present *= np.where(bound, np.minimum(policy.permits / held, 1), 1)
    return present
