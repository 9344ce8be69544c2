"""Recruitment, catchability and prices, against their formulas."""

import numpy as np
import pytest
from fisheries import oregon
from scipy.integrate import quad

import fleetsim
from fleetsim.environment.chance import Chance
from fleetsim.environment.prices import ElasticDemand, LinearDemand, Stepped
from fleetsim.sim.batches.replicates import simulate_batch


def base(years=6, **overrides):
    return oregon(years, "oregon-base", **overrides)


def test_lognormal_recruits_have_their_mean_spread_and_autocorrelation():
    model = {"model": "lognormal", "recruits": 4e9, "sigma": 0.5, "autocorrelation": 0.6}
    scenario = base(20, **{"stocks.shrimp.recruitment": model, "fleets.specialist.vessels": 0})
    recruits = simulate_batch(scenario, range(1000)).stocks.yearly["recruits"][:, :, 0]
    logs = np.log(recruits)
    assert recruits.mean() == pytest.approx(4e9, rel=0.02)
    assert logs.std() == pytest.approx(0.5, rel=0.02)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == pytest.approx(
        0.6, abs=0.02
    )


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        ("beverton-holt", lambda s: 9 * s / (1 + 1e-9 * s)),
        ("ricker", lambda s: 9 * s * np.exp(-1e-9 * s)),
    ],
)
def test_recruits_follow_from_spawners(model, formula):
    terms = {"model": model, "alpha": 9, "beta": 1e-9, "lag": 2, "initial_recruits": 3e9}
    result = fleetsim.run(base(**{"stocks.shrimp.recruitment": terms}))
    november = result.cohort_months.query("month == 'Nov'").groupby("year")["animals"].sum()
    expected = [3e9, 3e9, *formula(november.to_numpy()[:-2])]
    assert result.stock_years["recruits"].tolist() == pytest.approx(expected)


def test_recruits_follow_from_sea_level_within_their_bounds():
    levels = np.array([2.2, 2.15, 1.8, 2.6, 2.18, 2.1])
    scenario = oregon(6, "oregon-sea-level", **{"stocks.shrimp.recruitment.sea_level": levels})
    stock = fleetsim.run(scenario).stock_years
    logs = 29.108 + 0.798 * np.log(stock["spawners"][:-2]) - 11.203 * levels[1:-1]
    expected = [5e9, 5e9, *np.clip(np.exp(logs), 0.2e9, 9e9)]
    assert stock["recruits"].tolist() == pytest.approx(expected)
    assert (min(expected), max(expected)) == (0.2e9, 9e9)


def test_variable_catchability_scales_fishing_mortality():
    terms = {"exponent": 0.4, "reference": 2e9}
    result = fleetsim.run(base(1, **{"stocks.shrimp.variable_catchability": terms}))
    july, august = (
        result.cohort_months.query(f"month == '{m}'")["animals"] for m in ("Jul", "Aug")
    )
    hours = result.fleet_months.query("month == 'Jul'")["effort"].item()
    fishing = 1.5e-5 * hours * (july.sum() / 2e9) ** -0.4
    assert np.log(july.iloc[1] / august.iloc[1]) == pytest.approx(0.06 + fishing)


def test_the_first_month_of_the_year_does_not_move_the_life_cycle():
    march, january = (
        fleetsim.run(base(12, first_month=month))
        .stock_months.query("year == 12")
        .set_index("month")
        for month in ("Mar", "Jan")
    )
    np.testing.assert_allclose(january.loc[march.index, "landings"], march["landings"], rtol=1e-9)


def test_an_unfished_stock_starts_and_stays_at_its_steady_state():
    scenario = base(
        **{
            "stocks.shrimp": {"initial_numbers": "none", "plus_group": True},
            "fleets.specialist.vessels": 0,
        }
    )
    biomass = fleetsim.run(scenario).stock_years["biomass"]
    assert biomass.tolist() == pytest.approx([biomass[0]] * 6, rel=1e-9)


def test_price_steps_include_both_ends_of_the_middle_grade():
    price = Stepped((106, 140), (0.31, 0.27, 0.15))
    assert price(np.array([105.9, 106, 140, 140.1])).tolist() == [0.31, 0.27, 0.27, 0.15]


@pytest.mark.parametrize(
    "demand",
    [
        LinearDemand(3.0, -0.02),
        LinearDemand(3.0, -0.02, ceiling=2.0),
        *(ElasticDemand(50.0, elasticity, 20.0) for elasticity in (-0.5, -1.0, -3.0)),
    ],
)
@pytest.mark.parametrize("landings", [20.0, 90.0, 400.0])
def test_consumer_surplus_is_the_area_under_the_demand_curve(demand, landings):
    def height(sold):
        return (demand(np.array([sold])) - demand(np.array([landings]))).item()

    area = quad(height, 0, landings, points=[1e-3, 0.1, 1, 10], limit=200)[0]
    assert demand.surplus(np.array([landings])).item() == pytest.approx(area, rel=1e-5, abs=1e-9)


def test_demand_on_top_of_a_size_price():
    demand = {"model": "constant-elasticity", "landings": 15_000, "elasticity": -2}
    months = fleetsim.run(base(1, **{"stocks.shrimp.price.demand": demand})).stock_months
    sold = months.query("landings > 0")
    expected = (0.6289 - 0.0015 * sold["count"]) * (12 * sold["landings"] / 15_000) ** -0.5
    np.testing.assert_allclose(sold["price"], expected)


def test_series_and_dated_changes_take_effect_when_they_say():
    change = {"year": 2, "month": "Jul", "fleets": {"specialist": {"supplies_per_trip": 10}}}
    scenario = base(3, changes=[change], **{"fleets.specialist.fuel_price": [0.54, 0.5, 0.4]})
    months = fleetsim.run(scenario).fleet_months.set_index(["year", "month"])
    a_trip = (months["trip_costs"] / months["trips"])[
        [(1, "Jun"), (2, "Jun"), (2, "Jul"), (3, "Apr")]
    ]
    assert a_trip.tolist() == pytest.approx([985, 935, 735, 610])


def test_streams_are_uniform_and_independent():
    chance = Chance(3, range(200))
    draws = np.array([chance.uniforms(name, 200, step) for name in "ab" for step in (0, 1)])
    counts = np.histogram(draws, bins=20, range=(0, 1))[0]
    assert abs(counts / counts.mean() - 1).max() < 0.04
    neighbours = [*draws, np.roll(draws[0], 1, axis=0), np.roll(draws[0], 1, axis=1), draws[0].T]
    correlations = np.corrcoef([each.ravel() for each in neighbours]) - np.eye(len(neighbours))
    assert abs(correlations).max() < 0.02
