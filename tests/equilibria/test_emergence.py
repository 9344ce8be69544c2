"""Vessels that are never told the equilibrium find it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetsim
from fleetsim.analysis.equilibria.reference import zero_profit_vessels
from fleetsim.sim.batches.replicates import simulate_batch

ROWS = {
    "specialists": {},
    "4 billion recruits": {"stocks.shrimp.recruitment.recruits": 4e9},
    "low fixed cost": {"fleets.specialist.fixed_cost": 6000},
    "generalists": {
        "fleets.specialist.opportunity_cost": 3000,
        "fleets.specialist.fixed_cost": 12_000,
    },
}


def misses(overrides, replicates):
    """Each replicate's mean fleet over the last 30 years less the solver's, and the solver's."""
    scenario = fleetsim.load("oregon-open-access", overrides)
    (solved,) = zero_profit_vessels(scenario)["zero_profit_vessels"]
    vessels = simulate_batch(scenario, range(replicates)).fleets.yearly["vessels"]
    return vessels[:, -30:, 0].mean(axis=1) - solved, solved


@pytest.mark.parametrize("start", [20, 400])
@pytest.mark.parametrize("rule", ["informed", "adaptive"])
@pytest.mark.parametrize("row", ROWS)
def test_the_oregon_fleet_settles_at_zero_profit(row, rule, start):
    overrides = {"fleets.specialist.vessels": start, "fleets.specialist.decision.rule": rule}
    gaps, solved = misses(ROWS[row] | overrides, 10)
    assert np.abs(gaps).max() <= (max(1, 0.01 * solved) if rule == "informed" else 0.05 * solved)


@settings(max_examples=20)
@given(
    intercept=st.floats(0.4, 1.0),
    slope=st.floats(-0.0022, 0),
    fuel_price=st.floats(0.2, 1.5),
    fixed_cost=st.floats(4000, 60_000),
    opportunity_cost=st.floats(0, 6000),
    crew_share=st.floats(0.2, 0.5),
    recruits=st.floats(1e9, 1e10),
    start=st.sampled_from([20, 400]),
)
@pytest.mark.slow
def test_it_does_so_over_prices_costs_and_recruits(intercept, slope, recruits, start, **costs):
    overrides = {f"fleets.specialist.{key}": value for key, value in costs.items()} | {
        "stocks.shrimp.price": {"intercept": intercept, "slope": slope},
        "stocks.shrimp.recruitment.recruits": recruits,
        "fleets.specialist.vessels": start,
    }
    gaps, solved = misses(overrides, 10)
    assert abs(gaps.mean()) <= max(1, 0.01 * solved)


def ends(scenario):
    """The agents' effort, biomass and price in the last quarter before and after year 21."""
    results = simulate_batch(scenario, range(1))
    columns = results.stocks.yearly | {"effort": results.fleets.yearly["effort"]}
    return [
        {name: columns[name][0, years].mean(axis=0) for name in ("effort", "biomass", "price")}
        for years in (slice(15, 20), slice(-scenario.years // 4, None))
    ]


def assert_near(agents, case):
    for name, values in agents.items():
        solved = case["fleets" if name == "effort" else "stocks"].values()
        assert list(values) == pytest.approx([each[name] for each in solved], rel=0.02), name


@pytest.mark.parametrize(
    ("name", "fleet", "stock", "effort", "biomass"),
    [
        ("ward-1990-elastic", 0, 0, 1.194, 0.501),
        ("ward-1990-inelastic", 0, 0, 0.501, 2.270),
        ("ward-1994", 1, 1, 1.429, 1.0),
    ],
)
def test_wards_results_emerge(name, fleet, stock, effort, biomass):
    scenario = fleetsim.load(name)
    before, after = ends(scenario)
    assert_near(before, fleetsim.equilibrium(fleetsim.load(name, {"years": 20})).open_access[0])
    assert_near(after, fleetsim.equilibrium(scenario).open_access[0])
    assert after["effort"][fleet] / before["effort"][fleet] == pytest.approx(effort, rel=0.03)
    assert after["biomass"][stock] / before["biomass"][stock] == pytest.approx(biomass, rel=0.03)


@pytest.mark.parametrize("name", ["ward-1990-inelastic", "ward-1994"])
def test_the_state_before_the_change_is_found_from_afar(name):
    scenario = fleetsim.load(name, {"years": 120, "changes": [], "policies": []})
    halved = {f"fleets.{key}.vessels": each.vessels // 2 for key, each in scenario.fleets.items()}
    scenario = fleetsim.load(scenario, halved)
    assert_near(ends(scenario)[1], fleetsim.equilibrium(scenario).open_access[0])


@pytest.mark.parametrize("place", [0, 2])
def test_agents_stay_by_either_stable_crossing_of_three(place):
    overrides = {
        "years": 120,
        "changes": [],
        "fleets.directed.gear.finfish.kept": 1,
        "stocks.finfish.price": {"intercept": 180, "slope": -0.08},
    }
    states = fleetsim.equilibrium(fleetsim.load("ward-1990-elastic", overrides)).open_access
    assert [state["stable"] for state in states] == [True, False, True]
    start = {
        "fleets.directed.vessels": round(1.03 * states[place]["fleets"]["directed"]["vessels"]),
        "stocks.finfish.initial_biomass": 0.97 * states[place]["stocks"]["finfish"]["biomass"],
    }
    assert_near(ends(fleetsim.load("ward-1990-elastic", overrides | start))[1], states[place])
