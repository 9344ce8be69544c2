"""Stocks given, and results reported, as an assessment has them."""

import json

import numpy as np
import pytest
from fisheries import small_fishery
from optimal.helpers import assert_replays

import fleetsim
from fleetsim.analysis.dynamics.continuous import integrate
from fleetsim.scenarios.changes import in_force
from fleetsim.scenarios.unfished import unfished_spawners

WEIGHTS = [58, 221, 498, 876, 1328, 1829, 2355, 2888, 3412, 3915, 4392, 4836, 5245, 5620, 5960]
MATURITY = [
    0.002,
    0.008,
    0.027,
    0.083,
    0.231,
    0.5,
    0.769,
    0.917,
    0.973,
    0.992,
    0.998,
    0.999,
    1,
    1,
    1,
]
CURVES = ["beverton-holt", "ricker", "hockey-stick"]
RECRUITMENT, TABLE = "stocks.fish.recruitment", "stocks.fish.life_table"
SAME_YEAR = {
    "stocks.fish.first_age": 0,
    "stocks.fish.spawning_month": "Mar",
    "stocks.fish.recruit_month": "Jul",
}


def cod(model="beverton-holt", **overrides):
    return small_fishery({
        "stocks.fish": {"plus_group": True, "spawner_measure": "biomass"},
        TABLE: {"weight_g": WEIGHTS, "natural_mortality": 0.15 / 12, "maturity": MATURITY},
        RECRUITMENT: {"model": model, "steepness": 0.7, "unfished_recruits": 15e6},
        "fleets.boats": {"decision": {"rule": "informed"}},
        "fleets.boats.gear.fish.catchability": 1e-3,
        **overrides,
    })  # fmt: skip


def test_steepness_gives_the_curve_that_was_converted_separately():
    scenario = cod()
    curve = in_force(scenario, 0).stocks["fish"].recruitment.curve
    assert curve == pytest.approx((710.2922276809487, 4.227929926672314e-05), rel=1e-9)
    assert unfished_spawners(scenario.stocks["fish"], scenario) == pytest.approx(197_102, abs=0.5)


@pytest.mark.parametrize("model", CURVES)
@pytest.mark.parametrize(
    "timing",
    [{}, SAME_YEAR, {"stocks.fish.age_unit": "month", "stocks.fish.spawning_month": "Oct",
                     "stocks.fish.recruit_shares": {"Feb": 0.25, "May": 0.75}}],
)  # fmt: skip
def test_steepness_means_what_it_says(model, timing):
    unfished = cod(model, **timing, **{"fleets.boats.vessels": 0, "years": 4})
    result = fleetsim.run(unfished)
    assert result.stock_years["recruits"].tolist() == pytest.approx([15e6] * 4)
    assert result.stock_years["spawner_share"].tolist() == pytest.approx([1] * 4)
    if not timing:
        fifth = [0, *result.cohort_months["animals"][1:15] / 5]
        start = {"stocks.fish.initial_numbers": fifth, f"{RECRUITMENT}.initial_recruits": 3e6}
        recruits = fleetsim.run(fleetsim.load(unfished, start)).stock_years["recruits"]
        assert recruits[1] == pytest.approx(0.7 * 15e6)


@pytest.mark.parametrize("recruit_month", ["Mar", "Jul"])
def test_recruits_can_join_in_the_year_of_spawning(recruit_month):
    timing = {"stocks.fish.recruit_month": recruit_month, f"{TABLE}.maturity": [0, *MATURITY[1:]]}
    scenario = cod(**SAME_YEAR | timing, **{f"{RECRUITMENT}.lag": 0, "years": 4})
    alpha, beta = in_force(scenario, 0).stocks["fish"].recruitment.curve
    result = fleetsim.run(scenario)
    spawners = result.stock_years["spawners"]
    assert result.stock_years["recruits"].tolist() == pytest.approx(
        (alpha * spawners / (1 + beta * spawners)).tolist()
    )
    continuous = integrate(scenario)["mean_biomass"][:, 0]
    assert continuous == pytest.approx(result.stock_years["mean_biomass"].to_numpy(), rel=1e-9)
    assert_replays(fleetsim.optimize(scenario))


@pytest.mark.parametrize("model", CURVES)
@pytest.mark.slow(model="hockey-stick")
def test_the_agents_settle_where_the_solver_says(model):
    stock_weights = {f"{TABLE}.stock_weight_g": [0.8 * each for each in WEIGHTS]}
    checked = fleetsim.check(cod(model, **SAME_YEAR, **stock_weights))
    assert checked.passed, checked


def test_the_risk_of_depletion_is_against_the_true_unfished_level():
    weak = {f"{RECRUITMENT}.initial_recruits": 5e6, f"{RECRUITMENT}.sigma": 0.3, "years": 12}
    (risk, *_) = fleetsim.run(cod(**weak), replicates=10).table("risks").to_dict("records")
    assert risk["risk"] == "Spawners fall below 39,420 t (20% of unfished)"
    assert risk["probability"] == 1


def test_weights_and_mortality_by_year(write, refusal):
    weights = write("w.dat", "Weights\n1 4\n2019 2022\n1 2\n1\n9 9\n1 2\n1 2\n3 4\n")
    table = {
        "weight_g": {"file": weights, "years": "each"},
        "natural_mortality": {"per_year": {"2020": 0.12, "2021": 0.6, "beyond": "hold"}},
    }
    values = {TABLE: table, "fleets.boats.vessels": 0, "years": 3}
    biomass = fleetsim.run(small_fishery(values)).stock_years["biomass"].tolist()
    survivors = np.exp([-0.12, -0.12, -0.6])
    assert biomass == pytest.approx(1e3 * ([1, 1, 3] + survivors * [2, 2, 4]))
    assert "none for the run's year 2023" in refusal(small_fishery, values | {"years": 4})


def test_a_steepness_keeps_to_the_first_years_biology():
    scenario = cod(**{f"{TABLE}.natural_mortality": {"2020": 0.15 / 12, "2021": 0.03}})
    assert in_force(scenario, 12).stocks["fish"].recruitment.curve[0] == pytest.approx(710.29222768)


def test_fishing_mortality_gives_back_the_catch_by_baranovs_equation():
    selectivity = np.linspace(0.1, 1, 15)
    result = fleetsim.run(cod(**{f"{TABLE}.selectivity": selectivity.tolist()}))
    fishing = result.stock_years["fishing_mortality"][0] * selectivity
    total, numbers = fishing + 0.15, result.cohort_months["animals"][:15]
    catch = fishing / total * numbers * (1 - np.exp(-total)) @ WEIGHTS / 1e6
    assert result.stock_years["landings"][0] == pytest.approx(catch, rel=1e-9)


def test_fishing_mortality_is_half_of_r_at_a_logistic_stocks_msy():
    stock = {"model": "logistic", "growth_rate": 0.8, "capacity": 1000, "initial_biomass": 520}
    scenario = small_fishery({
        "stocks.fish": stock | {"price": {"model": "constant", "price": 2}}, "years": 40,
    })  # fmt: skip
    vessels = json.loads(fleetsim.equilibrium(scenario).to_json())["msy"]["fish"]["fleets"][
        "boats"
    ]["vessels"]
    at_msy = fleetsim.load(scenario, {"fleets.boats.gear.fish.catchability": 3e-4 * vessels})
    last = fleetsim.run(at_msy).stock_years.iloc[-1]
    assert last[["fishing_mortality", "landings", "spawner_share"]].tolist() == pytest.approx(
        [0.4, 200, 0.5], rel=1e-4
    )


@pytest.mark.parametrize("kind", ["sliding-rule", "quota"])
@pytest.mark.slow(kind="quota")
def test_a_rule_can_follow_spawners_and_aim_at_a_fishing_mortality(kind):
    rule = {"fishing_mortality": 0.1, "follows": "spawners", "trigger_biomass": 3e5}
    policy = {"kind": kind, **(rule if kind == "sliding-rule" else {"harvest_rule": rule})}
    scenario = cod(policies=[policy], years=6)
    result = fleetsim.run(scenario)
    years, animals = result.stock_years, result.cohort_months["animals"].to_numpy()
    aim, numbers = 0.1 * years["spawners"] / 3e5, animals.reshape(6, 12, 15)[:, 0]
    catch = aim / (aim + 0.15) * (1 - np.exp(-aim - 0.15)) * (numbers @ WEIGHTS) / 1e6
    assert years["landings"].tolist() == pytest.approx(catch.tolist(), rel=1e-6)
    assert fleetsim.check(scenario).passed
