"""Law 6 in the commands that solve: a policy changes the answer, or is named as left out."""

import re

import pytest
from generated import KINDS

import fleetsim

LEFT_OUT = "not taken into account|cannot take|left out|leave out|transfer"
TERMS = {
    "season": {"opens": "Jul"},
    "closure": {"months": ["Jan", "Feb", "Mar"]},
    "count-limit": {"max_count": 100},
    "mesh": {"retention": [0, 0.3, 1]},
    "trip-limit": {"limit": 2},
    "effort-cap": {"limit": 30},
    "catch-limit": {"limit": 100},
    "bycatch-cap": {"limit": 10},
    "bycatch-device": {"reduction": 0.9, "cost": 2000},
    "discard-ban": {},
    "spawner-threshold": {"threshold": 1e9},
    "sea-level-closure": {"above": 1},
    "sliding-rule": {"harvest_rate": 0.03, "trigger_biomass": 100},
    "limited-entry": {"permits": 3},
    "buyback": {"budget": 1e6},
    "landing-tax": {"rate": 0.3},
    "licence-fee": {"fee": 20_000},
    "fuel-subsidy": {"per_fuel": 0.5},
    "quota": {"limit": 100},
}


def fishery(*policies):
    recruitment = {
        "model": "sea-level", "intercept": 14.5, "sea_level_slope": 0, "initial_recruits": 2e6,
        "max_recruits": 1e7, "sea_level_mean": 2, "sea_level_sd": 0,
    }  # fmt: skip
    stock = {
        "model": "cohort",
        "life_table": {"weight_g": [200, 600, 1200], "natural_mortality": 0.03},
        "recruitment": recruitment,
        "price": {"model": "constant", "price": 2000},
    }
    activities = {
        name: {"gear": {"fish": {"catchability": catchability, "kept": 0.8}}}
        for name, catchability in (("trawl", 0.003), ("nets", 0.002))
    }
    fleet = {
        "vessels": 10, "fuel_per_trip": 2000, "fuel_price": 1, "fixed_cost": 40_000,
        "activities": activities, "entry": {"enabled": True},
    }  # fmt: skip
    values = {"years": 2, "units": {"weight": "t", "price_weight": "t"}, "policies": policies}
    return fleetsim.load(values | {"stocks": {"fish": stock}, "fleets": {"boats": fleet}})


def answer(command, scenario):
    result = getattr(fleetsim, command)(scenario)
    found = (
        result.totals if command != "equilibrium" else result.cases.iloc[0, 1:].dropna().to_dict()
    )
    lines = [line for line in result.summary() if "'the rule'" in line]
    return found, command != "run" and bool(re.search(LEFT_OUT, " ".join(lines), re.I))


@pytest.mark.parametrize("command", ["run", "equilibrium", "optimize"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow(command="equilibrium")
@pytest.mark.slow(command="optimize")
def test_a_policy_and_its_activities_count_or_are_said_not_to(kind, command):
    policy = {"kind": kind, "name": "the rule", **TERMS[kind]}
    free = answer(command, fishery())[0]
    whole, left_out = answer(command, fishery(policy))
    assert whole != pytest.approx(free, rel=1e-3) or left_out
    # Nobody would take nets, so a rule on nets alone is not the rule on both.
    part, left_out = answer(command, fishery(policy | {"activities": ["nets"]}))
    assert part != pytest.approx(whole, rel=1e-3) or left_out or kind == "buyback"
