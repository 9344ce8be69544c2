"""The Oregon dissertation's optimization runs, as scenarios."""

from typing import Any, NamedTuple

from fleetsim.scenarios.loading import load
from fleetsim.scenarios.schema.scenario import Scenario

MONTH_OF_FIXED_COST = 2571  # dollars for each vessel-month fished
FUEL_PRICES = (0.54, 0.6, 0.7, 0.8, 0.9, 1.0)

_RECRUITS = "stocks.shrimp.recruitment.recruits"
_KNIFE_EDGE = {"stocks.shrimp.life_table.selectivity": 1.0}
_FOUR_BILLION = {_RECRUITS: 4e9}
_FROM_MAY = {"optimization.season": ["May", "Jun", "Jul", "Aug", "Sep", "Oct"]}
_TEXT_MORTALITY = {  # from March: higher in the season, for ages 1 to 3
    "stocks.shrimp.life_table.natural_mortality": [[0.06, *[0.09] * 7, *[0.06] * 4]] * 3 + [0.12]
}
_CHARGED = {"optimization.count_opportunity_costs": True}


class Case(NamedTuple):
    scenario: Scenario
    missing: str = ""  # the inputs that the dissertation does not print


def cases() -> dict[str, Case]:
    """By the names in oregon_plans.csv."""
    history = _shrimp("oregon-history")["recruitment"]["recruits"]["by_year"]
    series = {"years": 22, _RECRUITS: {"by_year": history, "beyond": "repeat"}}
    processing = "finished count and processing cost not printed"
    unprinted = "22-year recruits not printed"
    three_types = {
        "years": 12,
        "stocks.shrimp.recruitment": _shrimp("oregon-base")["recruitment"],
        "every_fleet.variation.skill": 0,
    }
    capacity = {"policies": [{"kind": "trip-limit", "limit": 10_500 / 2204.6}]}
    by_month = {"fleets.specialist.opportunity_cost": MONTH_OF_FIXED_COST} | _CHARGED

    def base(overrides: dict[str, Any], missing: str = "") -> Case:
        return Case(load("oregon-base", overrides), missing)

    return {
        "base": base({}),
        "knife-edge": base(_KNIFE_EDGE),
        "4 billion recruits": base(_FOUR_BILLION),
        "knife-edge, 4 billion": base(_KNIFE_EDGE | _FOUR_BILLION),
        "May-October": base(_FROM_MAY),
        "knife-edge, May-October": base(_KNIFE_EDGE | _FROM_MAY),
        "1980-1991 recruits": base({"start_year": 1980, _RECRUITS: history}),
        "fixed costs by month": base(by_month),
        "integrated": Case(load("oregon-integrated", _TEXT_MORTALITY), processing),
        "integrated, 10,500 lb a trip": Case(
            load("oregon-integrated", _TEXT_MORTALITY | capacity),
            "finished count, processing cost and form of the limit not printed",
        ),
        "one type": base({}, "how this run differs from Table 3.4's is not printed"),
        "three types": Case(
            load("oregon", three_types | _CHARGED), "part-timers' opportunity cost assumed"
        ),
        "recruit series": base(series, unprinted),
        "1.3 billion spawners": base(series | {"optimization.min_spawners": 1.3e9}, unprinted),
        **{
            f"fuel at ${price:.2f}": base(series | {"every_fleet.fuel_price": price}, unprinted)
            for price in FUEL_PRICES
        },
    }


def spawner_feedback() -> Scenario:
    """oregon-base for 22 years, with the recruitment of oregon-sea-level."""
    recruitment = _shrimp("oregon-sea-level")["recruitment"]
    return load("oregon-base", {"years": 22, "stocks.shrimp.recruitment": recruitment})


def _shrimp(builtin: str) -> dict[str, Any]:
    return load(builtin).stocks["shrimp"].model_dump(mode="json", exclude_none=True)
