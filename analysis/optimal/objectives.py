"""What a plan maximizes, as a weight on each slot in each month."""

import numpy as np
from scipy.sparse import csr_array

from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.environment import welfare
from fleetsim.scenarios.errors import InputError, suggest

OBJECTIVES = ("yield", "revenue", *welfare.OBJECTIVES)


def objective_name(name: str) -> str:
    if (known := str(name).lower().replace("-", "_")) not in OBJECTIVES:
        raise InputError(f"objective: '{name}' is unknown. {suggest(name, OBJECTIVES)}")
    return known


def is_discounted(objective: str) -> bool:
    return objective in welfare.OBJECTIVES


def chooses_fleet(fishery: PlannedFishery, objective: str) -> bool:
    terms = fishery.scenario.optimization
    by_month = objective == "npv_after_fixed_costs" and terms.fixed_costs == "months-fished"
    return is_discounted(objective) and objective != "npv" and not by_month


def monthly_gain(fishery: PlannedFishery, objective: str) -> csr_array:
    """(steps, slots): each month's addition to the objective, before discounting."""
    terms, slots = fishery.scenario.optimization, fishery.slots
    if objective == "yield":
        return fishery.linear((slots["landings"], 1))
    if objective == "revenue":
        if not terms.count_processors:
            return fishery.linear((slots["revenue"], 1))
        processed = np.array(
            [
                [stock.sold * bool(stock.processors) for stock in month.stocks]
                for month in fishery.months
            ]
        ).transpose(0, 2, 1)
        return fishery.linear((slots["revenue"], 1 - processed), (slots["wholesale_revenue"], 1))
    parts = welfare_parts(fishery)
    if not chooses_fleet(fishery, objective):
        parts["fixed_costs"] = _by_month_fished(fishery)
    return csr_array(welfare.added_up(welfare.counted(objective, terms), parts))


def welfare_parts(fishery: PlannedFishery) -> dict[str, csr_array]:
    """Each is (steps, slots). A plan builds no vessel, and pays the interest on those it keeps."""
    slots, kept, scenario = fishery.slots, fishery.fleet_size, fishery.scenario
    wage = np.array([month.crew_wage for month in fishery.months])
    per_revenue = fishery.crew_share * np.isfinite(wage)
    scenarios_in_force = (fishery.timeline.in_force(step).scenario for step in range(len(kept)))
    scrap = np.array(
        [
            [fleet.entry.scrap_value for fleet in dated.fleets.values()]
            for dated in scenarios_in_force
        ]
    )
    return {
        "margin": fishery.margin(False),
        "opportunity_costs": fishery.linear((fishery.trips, fishery.opportunity_cost)),
        "fixed_costs": fishery.linear((kept, fishery.fixed_cost)),
        **{
            name: fishery.linear((slots[name], 1))
            for name in ("processor_margin", "processor_taxes", "consumer_surplus")
        },
        "crew_surplus": fishery.linear(
            (slots["revenue"], per_revenue[:, :, None]),
            (fishery.trips, -np.nan_to_num(wage) / fishery.trips_a_vessel),
        ),
        **dict.fromkeys(
            ("sunk_costs", "scrap_income", "scrap_to_public"), fishery.linear((kept, 0))
        ),
        "vessel_worth": fishery.linear((kept, -scrap * scenario.discount_rate / 12)),
    }


def _by_month_fished(fishery: PlannedFishery) -> csr_array:
    seasons = [max(len(fishery.scenario.season_of(name)), 1) for name in fishery.scenario.fleets]
    a_month_fished = (fishery.fixed_cost * 12 / seasons)[:, fishery.fleet_of]
    return fishery.linear((fishery.trips, a_month_fished / fishery.trips_a_vessel))
