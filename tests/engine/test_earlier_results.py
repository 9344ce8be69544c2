"""A scenario that uses no later key keeps the tables of format version 1, at commit 527345f.

Quota, buybacks and learners on a demand curve are left out, as their results there were wrong.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from fisheries import MIXED, oregon

import fleetsim

RECORDED = Path(__file__).with_name("earlier_results.json")
FRESH_OUTSIDERS = 'every_fleet={entry.owners="none", variation.skill=0.15}'
FLAT = MIXED | {
    "stocks.rockfish": MIXED["stocks.rockfish"] | {"price": {"model": "constant", "price": 0.7}}
}
RULES = {"specialist": "informed", "generalist": "logit"}
MONTHLY = {"review": "month", "building_lag": 5, "sunk_cost": 30_000, "scrap_value": 10_000}
POLICIES = [
    {"kind": "catch-limit", "limit": 7000, "stocks": ["shrimp", "rockfish"], "end": 3},
    {"kind": "limited-entry", "permits": 100, "start": 2},
    {"kind": "landing-tax", "rate": 0.05, "per_weight": 10},
    {"kind": "fuel-subsidy", "per_fuel": 0.1},
]
CASES = {
    "as it was": {"years": 30},
    "each rule": FLAT | {f"fleets.{name}.decision.rule": rule for name, rule in RULES.items()},
    "monthly entry": {
        "every_fleet.entry": MONTHLY,
        "policies": [{"kind": "trip-limit", "limit": 5}],
    },
    "policies": FLAT | {"policies": POLICIES},
}


def digest(scenario):
    """For each table, each column's sum with the rows weighted by their order."""
    tables = fleetsim.run(scenario, trace=True, replicates=2).tables()
    tables["totals"] = tables["totals"].query("quantity != 'welfare'")
    numbers = {name: table.select_dtypes("number").fillna(0) for name, table in tables.items()}
    return {
        name: {
            key: float(f"{x:.12g}")
            for key, x in table.abs().mul(np.sqrt(np.arange(len(table)) + 1), axis=0).sum().items()
        }
        for name, table in numbers.items()
    }


@pytest.mark.parametrize("case", CASES)
def test_the_tables_are_unchanged(case):
    earlier = oregon(every_fleet={"entry": {"owners": "none"}, "variation": {"skill": 0.15}})
    found = digest(fleetsim.load(earlier, CASES[case]))
    recorded = json.loads(RECORDED.read_text())[case]
    for name, sums in recorded.items():
        assert {key: found[name][key] for key in sums} == pytest.approx(sums, rel=1e-9, abs=1e-9), (
            name
        )


def test_one_override_brings_back_oregon_with_fresh_outsiders(cli):
    assert (
        cli("run", "oregon", "--set", FRESH_OUTSIDERS, "--json").json["totals"]["trips"] == 60_192
    )
