"""What a plan maximizes, as a weight on each slot in each month."""

import numpy as np
from scipy.sparse import csr_array

from fleetsim.analysis.optimal.fishery import Fishery
from fleetsim.scenarios.errors import InputError, suggest

OBJECTIVES = ("yield", "revenue", "npv", "npv_after_fixed_costs")


def objective_name(name: str) -> str:
    if (known := str(name).lower().replace("-", "_")) not in OBJECTIVES:
        raise InputError(f"objective: '{name}' is unknown. {suggest(name, OBJECTIVES)}")
    return known


def is_discounted(objective: str) -> bool:
    return objective.startswith("npv")


def chooses_fleet(fishery: Fishery, objective: str) -> bool:
    terms = fishery.scenario.optimization
    return objective == "npv_after_fixed_costs" and terms.fixed_costs == "fleet"


def monthly_gain(fishery: Fishery, objective: str) -> csr_array:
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
    gain = fishery.margin(terms.count_opportunity_costs) + fishery.linear(
        (slots["processor_margin"], terms.count_processors),
        (slots["consumer_surplus"], terms.count_consumer_surplus),
    )
    return csr_array(gain if objective == "npv" else gain - _fixed_costs(fishery))


def _fixed_costs(fishery: Fishery) -> csr_array:
    if fishery.scenario.optimization.fixed_costs == "fleet":
        kept = np.broadcast_to(fishery.fleet_size, fishery.fixed_cost.shape)
        return fishery.linear((kept, fishery.fixed_cost))
    seasons = [max(len(fishery.scenario.season_of(name)), 1) for name in fishery.scenario.fleets]
    a_month_fished = (fishery.fixed_cost * 12 / seasons)[:, fishery.fleet_of]
    return fishery.linear((fishery.trips, a_month_fished / fishery.trips_a_vessel))
