"""Policies, users' own rules, plans and analyses where vessels have several activities."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from fisheries import CHOOSING, oregon, two_fisheries
from optimal.helpers import assert_replays

import fleetsim

RULES = ["informed", "adaptive", "logit"]
FIXED = {"years": 3, "every_fleet.entry": "none", "optimization.starts": 2}


def months(result, fleet="generalist"):
    table = result.table("activity_months").query("fleet == @fleet")
    return table.pivot_table("months_fished", ["year", "month"], "activity", sort=False)


@pytest.mark.parametrize("rule", RULES)
def test_a_closure_of_one_activity_sends_its_vessels_to_another(rule):
    closure = {"kind": "closure", "months": ["Jun"], "activities": ["shrimp"]}
    scenario = two_fisheries(
        **FIXED, policies=[closure], **{"every_fleet.decision": {"rule": rule}}
    )
    june = months(fleetsim.run(scenario)).xs("Jun", level="month")
    assert (june["shrimp"] == 0).all()
    assert (june["groundfish"] >= 22).all()


@pytest.mark.parametrize("rule", RULES)
def test_vessels_stopped_by_a_choke_stock_turn_to_an_activity_that_avoids_it(rule):
    limit = {"kind": "catch-limit", "limit": 60, "stocks": ["rockfish"]}
    values = {"every_fleet.decision": {"rule": rule}, "fleets.generalist.opportunity_cost": 0}
    result = fleetsim.run(oregon(1, policies=[limit], **CHOOSING | values, seed=1), trace=True)
    assert result.stock_years.query("stock == 'rockfish'")["landings"].item() == pytest.approx(60)
    july = months(result).loc[(1, "Jul")]
    assert july["shrimp"] + july["rockfish"] == 0
    assert july["clean"] > 15


def test_the_rest_of_a_month_that_a_limit_ends_is_spent_on_another_activity():
    limit = {"kind": "catch-limit", "limit": 4000, "stocks": ["shrimp"]}
    result = fleetsim.run(
        two_fisheries(
            **FIXED,
            policies=[limit],
            **{"fleets.specialist.vessels": 40, "stocks.groundfish.initial_biomass": 6e4},
        )
    )
    table = months(result).loc[1]
    assert (table["shrimp"] % 1 > 0).sum() == 1
    np.testing.assert_allclose(table.sum(axis=1)[table["shrimp"] % 1 > 0], 23, atol=1)


def test_own_rules_and_vessels_can_name_an_activity_or_answer_true():
    class Skilled:
        def decide(self, choice):
            if "shrimp" not in choice.activities:
                return True
            return {"shrimp": choice.skill > 1, "groundfish": choice.skill <= 1}

    class Skipper(fleetsim.Vessel):
        def decide(self):
            return "shrimp" if self.skill > 1 and "shrimp" in self.expected_gains else "groundfish"

    scenario = two_fisheries(**FIXED)
    by_rule = fleetsim.run(scenario, rules={"generalist": Skilled()})
    by_class = fleetsim.run(scenario, vessel_class={"generalist": Skipper})
    pd.testing.assert_frame_equal(months(by_rule), months(by_class))
    skilled = (by_rule.vessel_years.query("fleet == 'generalist' and year == 1")["skill"] > 1).sum()
    assert months(by_rule).loc[(1, "Jun")].to_dict() == {
        "shrimp": skilled,
        "groundfish": 23 - skilled,
    }


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("shrmp", "Did you mean 'shrimp'"),
        ({"shrimp": 0.7, "groundfish": 0.7}, "add up to 1 or less"),
    ],
)
def test_an_answer_that_cannot_be_meant_is_refused(answer, words):
    rule = type("Rule", (), {"decide": lambda self, choice: answer})()
    with pytest.raises(fleetsim.InputError, match=words):
        fleetsim.run(two_fisheries(**FIXED), rules={"generalist": rule})


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (
            {"policies": [{"kind": "closure", "months": [6], "activities": ["crab"]}]},
            "no activity 'crab'",
        ),
        (
            {"fleets.generalist.activities.groundfish.gear.cod.catchability": 1},
            "gear.cod: no such stock",
        ),
        ({"fleets.generalist.activities.shrimp.price_multiplier.groundfish": 2}, "does not catch"),
        ({"recruitment_correlation.shrimp.cod": 0.5}, "cod"),
    ],
)
def test_names_that_do_not_fit_are_refused(overrides, words):
    with pytest.raises(fleetsim.InputError, match=words):
        two_fisheries(**overrides)


@pytest.mark.parametrize(
    ("objective", "overrides"),
    [
        ("yield", {}),
        (
            "revenue",
            {
                "stocks.groundfish.price.demand": {
                    "model": "linear",
                    "landings": 3000,
                    "elasticity": -1,
                    "floor": 0.8,
                }
            },
        ),
        ("npv", {"stocks.groundfish.sigma": 0.8, "optimization.no_losing_month": True}),
        (
            "npv_after_fixed_costs",
            {"fleets.generalist.activities.groundfish.price_multiplier.groundfish": 1.3},
        ),
        (
            "npv",
            {
                "policies": [
                    {"kind": "catch-limit", "limit": 2000, "activities": ["groundfish"]},
                    {"kind": "trip-limit", "limit": 4, "stocks": ["shrimp"]},
                ]
            },
        ),
        ("yield", {"policies": [{"kind": "count-limit", "max_count": 150, "stocks": ["shrimp"]}]}),
    ],
)
def test_a_plan_shares_out_no_more_vessels_than_there_are_and_replays(objective, overrides):
    scenario = two_fisheries(**FIXED, **{"every_fleet.variation": "none"}, **overrides)
    optimum = fleetsim.optimize(scenario, objective=objective)
    plan = optimum.plan.query("fleet == 'generalist'")
    assert plan.groupby(["year", "month"])["vessels_at_sea"].sum().max() <= 23 + 1e-5
    assert plan.query("activity == 'groundfish'")["trips"].sum() > 0
    assert_replays(optimum)


def test_a_plan_of_ones_own_needs_its_activities_and_no_more_vessels_than_there_are():
    plan = pd.DataFrame(
        {"month": "Jun", "fleet": "generalist", "activity": ["shrimp", "groundfish"], "trips": 60}
    )
    with pytest.raises(fleetsim.InputError, match="work for 40 vessels of 'generalist'"):
        fleetsim.compare(two_fisheries(**FIXED), plan=plan)
    with pytest.raises(fleetsim.InputError, match="activity"):
        fleetsim.compare(two_fisheries(**FIXED), plan=plan.drop(columns="activity"))
    result = fleetsim.compare(two_fisheries(**FIXED), plan=plan.assign(trips=30))
    assert result.activities["your_plan"].tolist() == [0, 10, 10]
    assert result.cases.set_index("case").loc["agents", "rent_lost"] >= 0


def test_compare_accounts_for_all_displaced_time():
    late = {"title": "late", "policies": [{"kind": "season", "opens": "Aug", "stocks": ["shrimp"]}]}
    values = {"years": 8, "stocks.groundfish.initial_biomass": 5e4}
    result = fleetsim.compare(
        two_fisheries(**values), two_fisheries(**values, **late), replicates=3
    )
    moved = result.displacement.set_index(["fleet", "activity"])["months_moved"]
    np.testing.assert_allclose(moved.groupby("fleet").sum(), 0, atol=1e-9)
    assert moved["specialist", "shrimp"] < -100
    assert any(
        re.search(r"specialist fleet .*spends \S+ fewer vessel-months a year in shrimp", line)
        for line in result.summary()
    )


@pytest.mark.slow
def test_calibration_recovers_a_catchability_from_trips_and_landings_by_activity():
    key = "fleets.generalist.activities.groundfish.gear.groundfish.catchability"
    seen = fleetsim.run(two_fisheries(**FIXED)).activity_years[
        ["year", "fleet", "activity", "trips", "landings"]
    ]
    result = fleetsim.calibrate(
        two_fisheries(**FIXED, **{key: 3e-6}), seen, fit={key: (5e-7, 5e-6)}
    )
    gear = result.scenario.fleets["generalist"].activities["groundfish"].gear["groundfish"]
    assert gear.catchability == pytest.approx(1.5e-6, rel=0.02)


def test_means_by_activity_are_over_all_replicates():
    result = fleetsim.run(oregon(4, **CHOOSING), replicates=5)
    whole = result.activity_years.groupby(["year", "fleet"], sort=False)["revenue"].sum()
    np.testing.assert_allclose(whole, result.fleet_years["revenue"])


def test_the_json_and_the_folder_have_each_activity(tmp_path):
    result = fleetsim.run(two_fisheries(years=6))
    rows = json.loads(result.to_json())["activities"]["generalist"]["groundfish"]
    assert [row["year"] for row in rows] == [1, 2, 3, 4, 5, 6]
    assert all(row["trips"] == 3 * row["months_fished"] for row in rows)
    result.save(tmp_path / "run")
    opened = fleetsim.load_results(tmp_path / "run")
    assert (opened.scenario, opened.summary()) == (result.scenario, result.summary())
    plain = json.loads(fleetsim.run("oregon-base").to_json())["activities"]
    assert plain["specialist"]["shrimp"][0]["months_fished"] == 770
