"""Plans for every kind of stock, price and policy are what the simulator makes of them."""

import numpy as np
import pytest
from optimal.helpers import assert_replays, short
from scipy.optimize import brentq, differential_evolution

import fleetsim
from fleetsim.sim.replay import replay

SHRIMP = "stocks.shrimp."
STEPS = {"model": "stepped", "counts": [106, 140], "prices": [0.31, 0.27, 0.15]}
RICKER = {"model": "ricker", "alpha": 6, "beta": 4e-10, "initial_recruits": 5e9, "sigma": 0.3}
ELASTIC = {"model": "constant-elasticity", "landings": 9000, "elasticity": -3}
DEARER_FUEL = {"year": 2, "month": "Aug", "fleets": {"specialist": {"fuel_price": 2.0}}}

SCENARIOS = {
    "varied vessels and random recruits": ("oregon", {"every_fleet.variation.trip_cost": 0.2}),
    "sea level and spawners": ("oregon-sea-level", {"years": 7}),
    "ricker": ("oregon-base", {SHRIMP + "recruitment": RICKER}),
    "beverton-holt": ("oregon-base", {SHRIMP + "recruitment": RICKER | {"model": "beverton-holt"}}),
    "no recruits": ("oregon-base", {SHRIMP + "recruitment.recruits": 0}),
    "no vessels": ("oregon-base", {"fleets.specialist.vessels": 0}),
    "variable catchability": (
        "oregon-base",
        {SHRIMP + "variable_catchability": {"exponent": 0.4, "reference": 5e9}},
    ),
    "stepped prices": ("oregon-base", {SHRIMP + "price": STEPS}),
    "demand on a size price": ("oregon-base", {SHRIMP + "price.demand": ELASTIC}),
    "a dated change": ("oregon-base", {"changes": [DEARER_FUEL]}),
    "a cap on discards by size": (
        "oregon-base",
        {
            "every_fleet.gear.shrimp.min_weight_g": 3.3,
            "policies": [{"kind": "bycatch-cap", "limit": 100}],
        },
    ),
    "processors": ("oregon-integrated", {SHRIMP + "processing.cost": 0.4}),
    "linear demand": ("ward-1990-inelastic", {"optimization.count_consumer_surplus": True}),
    "bycatch and anglers": ("ward-1994", {"fleets.anglers.vessels": 50, "policies.0.start": 3}),
    "monthly ages": ("pamlico", {"years": 2, "optimization.starts": 1}),
}
POLICIES = [
    {"kind": "season", "months": ["Jun", "Jul"]},
    {"kind": "catch-limit", "limit": [5000, 6000, 0, 7000]},
    {"kind": "quota", "limit": 6000, "start": 2, "start_month": "Sep"},
    {"kind": "effort-cap", "limit": 600},
    {"kind": "effort-cap", "limit": 5000, "measure": "effort", "per": "month"},
    {"kind": "trip-limit", "limit": 4.0},
    {"kind": "count-limit", "max_count": 115},
    {"kind": "spawner-threshold", "threshold": 2.4e9},
    {"kind": "limited-entry", "permits": 50},
]


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_plan_replays(name):
    optimum = fleetsim.optimize(short(*SCENARIOS[name]))
    assert optimum.status == "Solve_Succeeded"
    assert_replays(optimum)


@pytest.fixture(scope="module")
def free_npv():
    return fleetsim.optimize(short()).objective_value


@pytest.mark.parametrize("policy", POLICIES, ids=lambda policy: policy["kind"])
def test_a_policy_binds_the_plan_as_it_does_the_simulator(policy, free_npv):
    optimum = fleetsim.optimize(short(overrides={"policies": [policy]}))
    assert 0.3 * free_npv < optimum.objective_value < 0.999 * free_npv
    assert f"Plans keep to '{policy['kind']}'." in optimum.summary()
    assert_replays(optimum)


@pytest.mark.parametrize(
    ("name", "policy"),
    [
        ("ward-1994", {"kind": "bycatch-cap", "limit": 50, "fleets": ["shrimp"]}),
        ("ward-1994", {"kind": "spawner-threshold", "threshold": 4500, "stocks": ["shrimp"]}),
        ("oregon-sea-level", {"kind": "sea-level-closure", "above": 2.0, "start": 3, "end": 3}),
    ],
)
def test_policies_on_other_stocks(name, policy):
    free = fleetsim.optimize(short(name, {"policies": []}, starts=1))
    optimum = fleetsim.optimize(short(name, {"policies": [policy]}, starts=1))
    assert optimum.objective_value < 0.999 * free.objective_value
    assert_replays(optimum)


def test_what_is_left_out_is_named():
    rule = {"kind": "sliding-rule", "harvest_rate": 0.5, "trigger_biomass": 1e4}
    policies = [rule, {"kind": "landing-tax", "rate": 0.1}]
    summary = " ".join(fleetsim.optimize(short("oregon", {"policies": policies}, 2, 1)).summary())
    assert "cannot take policy 'sliding-rule'" in summary
    assert "Plans ignore 'landing-tax'" in summary
    assert "perfect foresight" in summary


def test_no_search_of_the_simulator_finds_better_with_stepped_prices():
    changes = {SHRIMP + "price": STEPS, "season": ["Aug", "Sep"], "optimization.min_effort": 0}
    scenario = short(overrides=changes, years=1, starts=6)

    def loss(trips):
        plan = np.zeros((12, 1))
        plan[5:7, 0] = trips
        return -replay(scenario, plan).totals()["npv"][0]

    found = differential_evolution(
        loss, [(0, 330)] * 2, seed=1, popsize=5, maxiter=12, polish=False
    )
    assert -found.fun <= fleetsim.optimize(scenario).objective_value <= -found.fun * 1.02


GROWTH, CAPACITY, PRICE, CATCHABILITY, COST = 0.25, 3000, 830, 5e-6, 1.75


def settled_biomass(rate, years):
    overrides = {
        "discount_rate": rate,
        "changes": [],
        "stocks.finfish.price": {"model": "constant", "price": PRICE},
        "fleets.directed.gear.finfish.kept": 1,
        "fleets.directed.vessels": 1000,
        "fleets.directed.supplies_per_trip": 5 * COST,
    }
    optimum = fleetsim.optimize(short("ward-1990-elastic", overrides, years, starts=1))
    return optimum.stock_years["mean_biomass"][30:-30]


def test_a_logistic_stock_settles_at_the_golden_rule():
    def clark(stock):
        surplus = GROWTH * stock * (1 - stock / CAPACITY)
        slope, unit_cost = GROWTH * (1 - 2 * stock / CAPACITY), COST / (CATCHABILITY * stock)
        return slope + unit_cost / stock * surplus / (PRICE - unit_cost) - np.log1p(0.05)

    golden = brentq(clark, COST / (PRICE * CATCHABILITY) + 1, CAPACITY)
    np.testing.assert_allclose(settled_biomass(0.05, 400), golden, rtol=0.01)


def test_years_that_discounting_has_all_but_erased_are_planned_as_well():
    settled = settled_biomass(0.3, 150)
    np.testing.assert_allclose(settled, settled.iloc[0], rtol=1e-4)
