"""Animals and money are conserved, and edge cases stay finite."""

import numpy as np
import pandas as pd
import pytest
from fisheries import CHOOSING, MIXED, between, oregon
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetsim

GRAMS = oregon().stocks["shrimp"].life_table.weight_g

fisheries = st.builds(
    lambda seed, fleets, rule, fuel, exponent, plus, review, lag: oregon(
        4,
        seed=seed,
        **fleets,
        **{
            "every_fleet.decision": {"rule": rule},
            "every_fleet.fuel_price": fuel,
            "every_fleet.entry": {"review": review, "building_lag": lag},
            "stocks.shrimp.plus_group": plus,
            "stocks.shrimp.variable_catchability": {"exponent": exponent, "reference": 4e9},
        },
    ),
    st.integers(0, 10_000),
    st.sampled_from([MIXED, CHOOSING]),
    st.sampled_from(["informed", "adaptive", "logit"]),
    between(0.2, 1.2),
    between(0, 0.6),
    st.booleans(),
    st.sampled_from(["year", "month"]),
    st.integers(0, 14),
)


@settings(max_examples=20)
@given(fisheries)
def test_animals_balance_in_every_month(scenario):
    result = fleetsim.run(scenario)
    by_age = {
        name: column.to_numpy().reshape(-1, 4) for name, column in result.cohort_months.items()
    }
    deaths = by_age["animals_landed"] + by_age["discard_deaths"] + by_age["natural_deaths"]
    animals = by_age["animals"]
    survivors = animals[1:].copy()
    before_march = slice(11, None, 12)
    shrimp = result.stock_years.query("stock == 'shrimp'")
    np.testing.assert_array_equal(survivors[before_march, 0], shrimp["recruits"][1:])
    survivors[before_march] = np.roll(survivors[before_march], -1, axis=1)
    oldest = (animals - deaths)[:-1][before_march, 3]
    survivors[before_march, 3] = oldest  # they leave, or else join those now of the oldest age
    survivors[before_march, 2] -= oldest * scenario.stocks["shrimp"].plus_group
    np.testing.assert_allclose(survivors + deaths[:-1], animals[:-1], rtol=1e-9)
    weights = np.tile(np.array([np.broadcast_to(row, 12) for row in GRAMS]).T / 1e6, (4, 1))
    landed = (by_age["animals_landed"] * weights).sum(axis=1)
    months = result.stock_months.query("stock == 'shrimp'")
    np.testing.assert_allclose(months["landings"], landed, rtol=1e-9)


@settings(max_examples=20)
@given(fisheries)
def test_money_and_vessels_balance_in_every_month(scenario):
    model = fleetsim.FisheryModel(scenario)
    model.run_model()
    result = fleetsim.RunResult.of(model)
    fleets = result.fleet_months.groupby(["year", "month"], sort=False).sum(numeric_only=True)
    stocks = result.stock_months.assign(sales=lambda t: t["landings"] * t["price"] * 2204.6)
    sales = stocks.groupby(["year", "month"], sort=False)["sales"].sum()
    uses = ["crew_income", "trip_costs", "opportunity_costs", "fixed_costs", "rent"]
    np.testing.assert_allclose(fleets[uses].sum(axis=1), sales, rtol=1e-9, atol=1e-6)

    # Vessels keep their own books, apart from the fleets'.
    sums = [*uses, "revenue", "trips", "landings", "months_present"]
    own = result.vessel_years.groupby(["year", "fleet"])[sums].sum()
    theirs = result.fleet_years.set_index(["year", "fleet"])[sums]
    np.testing.assert_allclose(own.reindex(theirs.index, fill_value=0), theirs, 1e-9, 1e-6)

    assert (result.vessel_years["months_fished"] <= result.vessel_years["months_present"]).all()
    if scenario.has_activities:
        keys, sums = ["year", "fleet", "activity"], ["months_fished", "trips", "revenue", "margin"]
        activities = result.activity_years.set_index(keys)[sums]
        own = result.table("vessel_activities").groupby(keys)[sums].sum()
        np.testing.assert_allclose(
            own.reindex(activities.index, fill_value=0), activities, 1e-9, 1e-6
        )
        whole = activities.groupby(keys[:2], sort=False).sum()
        np.testing.assert_allclose(whole, result.fleet_years[sums], 1e-9, 1e-6)

    moves = (fleets["entries"] - fleets["exits"]).to_numpy()
    assert (np.diff(fleets["vessels"]) == moves[:-1]).all()
    assert len(model.agents) == fleets["vessels"].iloc[-1] + moves[-1]
    assert len(result.events) == (fleets["entries"] + fleets["exits"]).sum()


def test_a_seed_gives_the_same_tables_and_another_does_not():
    first, again, other = (fleetsim.run(oregon(), seed=seed) for seed in (7, 7, 8))
    for name, table in first.tables().items():
        pd.testing.assert_frame_equal(table, again.table(name), check_exact=True)
    assert first.totals != other.totals


NO_SHRIMP = {"stocks.shrimp.recruitment.recruits": 0, "stocks.shrimp.initial_numbers": [0] * 4}
NO_VESSELS = {"every_fleet.vessels": 0, "every_fleet.entry": "none"}


@pytest.mark.parametrize("rule", ["informed", "adaptive", "logit"])
@pytest.mark.parametrize(
    "case", [NO_VESSELS, NO_SHRIMP, {"stocks.shrimp.price.slope": -0.1}], ids=str
)
def test_empty_fisheries_give_finite_results(case, rule):
    result = fleetsim.run(oregon(12, **case, **{"every_fleet.decision": {"rule": rule}}))
    for name, table in result.tables().items():
        numbers = table.drop(columns="standard_error", errors="ignore").select_dtypes("number")
        assert np.isfinite(numbers.to_numpy(float)).all(), name
    assert result.totals["revenue"] == 0
    assert (result.stock_months["price"] >= 0).all()
    assert result.fleet_years.query("year == 12")["vessels"].sum() < 15
    if rule == "informed":
        assert result.totals["trips"] == 0
