"""The one account of welfare, from which runs, plans and steady years all draw.

    rent    = margin - opportunity costs - fixed costs
    welfare = rent + processors' margin before their tax + consumer surplus + crew surplus
              - sunk costs + scrap income + the rise in what the vessels are worth

Taxes, fees, subsidies, leases and payments for rights are transfers, and no part of either.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.schema.optimization import Optimization

RENT = {"margin": 1, "opportunity_costs": -1, "fixed_costs": -1}
CAPITAL = {"sunk_costs": -1, "scrap_income": 1, "vessel_worth": 1}
SURPLUSES = {"processor_margin": 1, "processor_taxes": 1, "consumer_surplus": 1, "crew_surplus": 1}
_HULLS = {"scrap_to_public": 1}  # which a buyback leaves it with
WELFARE = RENT | SURPLUSES | CAPITAL | _HULLS

_PUBLIC = {"taxes": 1, "fees": 1, "lease_to_public": 1, "subsidies": -1, "buyback_payments": -1}
_PUBLIC |= {"processor_taxes": 1} | _HULLS
_TO_OWNERS = {"taxes": -1, "fees": -1, "subsidies": 1, "buyback_payments": 1}
_TO_OWNERS |= {"lease_paid": -1, "lease_income": 1, "lease_to_absentees": 1}
_TO_OWNERS |= {"rights_bought": -1, "rights_sold": 1}
WHO_GAINS = {
    "owners": RENT | CAPITAL | _TO_OWNERS,  # of vessels and of quota, in the fishery or not
    "crew": {"crew_surplus": 1},
    "processors": {"processor_margin": 1},
    "consumers": {"consumer_surplus": 1},
    "the public": _PUBLIC,
}

OBJECTIVES = ("npv", "npv_after_fixed_costs", "npv_of_rent", "welfare")


def counted(objective: str, terms: Optimization) -> dict[str, int]:
    """The parts of a discounted objective. [optimization] can add to the first two."""
    if objective in ("welfare", "npv_of_rent"):
        return WELFARE if objective == "welfare" else RENT
    signs = {
        "margin": 1,
        "opportunity_costs": -terms.count_opportunity_costs,
        "fixed_costs": -(objective == "npv_after_fixed_costs"),
        "processor_margin": int(terms.count_processors),
        "consumer_surplus": int(terms.count_consumer_surplus),
    }
    return {part: sign for part, sign in signs.items() if sign}


def crew_surplus(crew_income: Floats, months_fished: Floats, wage: Floats) -> Floats:
    """Where the wage is NaN, the share is taken as the crew's cost."""
    return crew_income * np.isfinite(wage) - months_fished * np.nan_to_num(wage)


def added_up(signs: Mapping[str, int], parts: Mapping[str, Any]) -> Any:
    first, *rest = (sign * parts[part] for part, sign in signs.items())
    return sum(rest, first)
