"""Correlated recruitment, random growth, and a floor under demand."""

import json

import numpy as np
import pytest

import fleetsim
from fleetsim.environment.chance import Chance
from fleetsim.environment.year_effects import year_effects

PRICE = {"model": "constant", "price": 1}


def fishery(stocks, vessels=0, **values):
    stock = {"model": "logistic", "growth_rate": 0.5, "capacity": 1000, "price": PRICE}
    return fleetsim.load({
        "years": 40,
        "units": {"weight": "t", "price_weight": "t"},
        "stocks": {name: stock | own for name, own in stocks.items()},
        "fleets": {"boats": {"vessels": vessels, "gear": {"a": {"catchability": 1e-3}}}},
        **values,
    })  # fmt: skip


@pytest.mark.parametrize(
    ("given", "wanted"), [(-0.5, [-0.5] * 3), ({"a": {"c": 0.6}}, [0, 0.6, 0])]
)
def test_log_deviations_have_the_correlation_that_is_given(given, wanted):
    lasting = (0.3, 0.3, 0.3) if given == -0.5 else (0.0, 0.3, 0.6)
    stocks = {n: {"sigma": 0.5, "autocorrelation": r} for n, r in zip("abc", lasting, strict=True)}
    effects = year_effects(fishery(stocks, recruitment_correlation=given), Chance(0, range(1000)))
    logs = np.log(list(effects.values()))
    assert np.corrcoef(logs.reshape(3, -1))[np.triu_indices(3, 1)] == pytest.approx(
        wanted, abs=0.02
    )
    assert logs.std(axis=(1, 2)) == pytest.approx([0.5] * 3, abs=0.01)
    assert np.exp(logs).mean(axis=(1, 2)) == pytest.approx([1] * 3, abs=0.02)


def test_a_correlation_that_no_stocks_can_have_is_refused():
    with pytest.raises(fleetsim.InputError, match="recruitment_correlation"):
        fishery({name: {"sigma": 0.5} for name in "abc"}, recruitment_correlation=-0.6)


def test_an_unfished_stock_follows_the_logistic_curve_at_each_years_own_rate():
    scenario = fishery({"a": {"sigma": 0.6, "initial_biomass": 1}})
    grown = np.cumsum(0.5 * year_effects(scenario, Chance(0))["a"][0])[:-1]
    biomass = fleetsim.run(scenario).stock_years["biomass"][1:]
    np.testing.assert_allclose(biomass, 1000 / (1 + 999 * np.exp(-grown)), rtol=1e-9)


@pytest.mark.parametrize(
    ("price", "surplus"),
    [
        ({"model": "linear-demand", "intercept": 60, "slope": -10, "floor": 2}, 4 * 40 / 2),
        ({"model": "constant-elasticity", "price": 4, "landings": 10, "elasticity": -1,
          "floor": 0.5, "ceiling": 2}, 40 * np.log(8 / 2)),
    ],
)  # fmt: skip
def test_a_glut_sells_at_the_floor_and_adds_no_surplus(price, surplus):
    scenario = fishery({"a": {"price": price}}, vessels=20)
    scenario = fleetsim.load(scenario, {"fleets.boats.supplies_per_trip": 0.1})
    last = fleetsim.run(scenario).stock_years.iloc[-1]
    solved = json.loads(fleetsim.equilibrium(scenario).to_json())["starting_fleet"]["stocks"]["a"]
    for found in (last, solved):
        assert (found["price"], found["consumer_surplus"]) == pytest.approx((2, surplus))
