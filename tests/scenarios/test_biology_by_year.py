"""Overriding a life table that goes by year, and the recruits of a depleted start."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from fisheries import small_fishery

import fleetsim
from fleetsim.scenarios.changes import in_force

M, CURVE = "stocks.fish.life_table.natural_mortality", "stocks.fish.recruitment"
RATES = {"2020": 0.12, "2021": 0.36, "2022": 0.6}
IDLE = {"years": 3, "fleets.boats.vessels": 0}


def rates(scenario):
    tables = (in_force(scenario, 12 * y).stocks["fish"].life_table for y in range(scenario.years))
    return pytest.approx([12 * np.mean(table.natural_mortality) for table in tables])


@pytest.fixture(params=["written", "file", "saved", "pickled"])
def by_year(request, write):
    column = {"per_year": RATES}
    if request.param == "file":
        rows = "".join(f"{year},{m},{m},{m}\n" for year, m in RATES.items())
        column = {
            "file": write("m.csv", f"Year,1,2,3\n{rows}"),
            "years": "each",
            "unit": "per year",
        }
    scenario = small_fishery({**IDLE, M: column})
    if request.param == "saved":
        fleetsim.write_scenario(scenario, "s.toml")
        assert fleetsim.load("s.toml") == scenario
        return fleetsim.load("s.toml")
    return pickle.loads(pickle.dumps(scenario)) if request.param == "pickled" else scenario


def test_a_new_value_replaces_every_year(by_year, refusal):
    assert rates(fleetsim.load(by_year, {M: 0.02})) == [0.24] * 3
    shorter = fleetsim.load(by_year, {"years": 1})
    assert rates(fleetsim.load(shorter, {"years": 3})) == [0.12, 0.36, 0.6]
    assert rates(fleetsim.load(by_year, {"years": 4})) == [0.12, 0.36, 0.6, 0.6]


def test_a_multiplier_acts_on_every_year(by_year):
    first, second, third = np.exp(-1.5 * np.array([0.12, 0.12, 0.36]))
    tonnes = [
        200 + 600 * a + 1200 * a * b for a, b in ((first, first), (second, first), (third, second))
    ]
    observed = pd.DataFrame({"year": [2020, 2021, 2022], "biomass": tonnes})
    fit = fleetsim.calibrate(by_year, observed, scale={M: (0.5, 3)}, replicates=1, trials=30)
    assert fit.parameters["estimate"][0] == pytest.approx(1.5, rel=1e-3)
    assert fit.misfit < 1e-4


def test_an_age_is_not_taken_for_a_year(refusal):
    scenario = small_fishery({**IDLE, M: RATES})
    assert "0 is no year" in refusal(fleetsim.load, scenario, {f"{M}.0": 0.3})


def test_a_change_of_the_users_own_stays_and_is_pointed_out():
    change = {"year": 2022, "stocks": {"fish": {"life_table": {"natural_mortality": 0.05}}}}
    scenario = small_fishery({**IDLE, "changes": [change]})
    assert rates(fleetsim.load(scenario, {M: 0.01})) == [0.12, 0.12, 0.6]
    summary = " ".join(fleetsim.sweep(scenario, {M: [0.01, 0.03]}, replicates=1).summary())
    assert f"sets {M} again in year 2022" in summary


def started(numbers, overrides=None, model="beverton-holt"):
    curve = {"model": model, "steepness": 0.7, "unfished_recruits": 1e6}
    values = {CURVE: curve, "stocks.fish.initial_numbers": numbers, **(overrides or {})}
    return small_fishery({"stocks.fish.life_table.maturity": [0, 1, 1], **IDLE, **values})


UNFISHED = 1e6 * np.array([0, math.exp(-0.24), math.exp(-0.48)])


@pytest.mark.parametrize("month", ["Jan", "Jun"])
@pytest.mark.parametrize(
    ("model", "share"),
    [("beverton-holt", 0.28 / 0.55), ("ricker", 0.1 * 3.5**1.125), ("hockey-stick", 0.35)],
)
def test_unfished_recruits_of_a_depleted_stock_lead_the_summary(model, share, month):
    scenario = started(UNFISHED / 10, {"stocks.fish.spawning_month": month}, model)
    for outcome in (fleetsim.inputs(scenario), fleetsim.run(scenario)):
        assert f"gives {1e6 * share:,.0f}. Set {CURVE}.initial_recruits" in outcome.summary()[0]


@pytest.mark.parametrize(
    ("numbers", "overrides"),
    [
        (UNFISHED, {}),
        (UNFISHED, {"stocks.fish.life_table.maturity": 1}),
        (UNFISHED / 10, {f"{CURVE}.initial_recruits": 1e6}),
    ],
)
def test_recruits_that_fit_the_start_or_are_stated_pass(numbers, overrides):
    assert "initial_recruits" not in " ".join(
        fleetsim.inputs(started(numbers, overrides)).summary()
    )
