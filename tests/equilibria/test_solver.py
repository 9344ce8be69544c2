"""The solver against textbook formulas, and against the simulator with a fixed fleet."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetsim
from fleetsim.analysis.equilibria.closed_forms import Ward
from fleetsim.analysis.equilibria.open_access import open_access
from fleetsim.analysis.equilibria.reference import zero_profit_vessels
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery

STEPS = {"model": "stepped", "counts": [106, 140], "prices": [0.31, 0.27, 0.15]}
SPAWNERS = {"alpha": 12, "beta": 1e-9, "initial_recruits": 5e9}


def solve(name, overrides):
    return fleetsim.equilibrium(fleetsim.load(name, overrides))


def vessels(case):
    return [fleet["vessels"] for fleet in case["fleets"].values()]


def schaefer(**overrides):
    """r = 0.25, K = 3000, q = 5e-6, c = 1.75, 60 units of effort a vessel, and a price of 500."""
    price = {"stocks.finfish.price": {"model": "constant", "price": 500}}
    plain = {"changes": [], "fleets.directed.gear.finfish.kept": 1}
    return fleetsim.load("ward-1990-elastic", price | plain | overrides)


def test_gordon_and_schaefer():
    result = fleetsim.equilibrium(schaefer())
    bionomic = 1.75 / (500 * 5e-6)
    effort = 0.25 / 5e-6 * (1 - bionomic / 3000)
    assert result.open_access[0]["fleets"]["directed"]["effort"] == pytest.approx(effort)
    assert result.mey["fleets"]["directed"]["effort"] == pytest.approx(effort / 2, rel=1e-6)
    assert result.msy["finfish"]["stocks"]["finfish"]["landings"] == pytest.approx(0.25 * 3000 / 4)
    rate = 1 - bionomic / ((3000 + bionomic) / 2)
    assert list(result.mey_tax["tax"]) == pytest.approx([rate, 500 * rate], rel=1e-6)


def test_consumer_surplus_and_the_two_optima_under_demand():
    result = fleetsim.equilibrium("ward-1990-inelastic")
    stock = result.open_access[0]["stocks"]["finfish"]
    assert stock["consumer_surplus"] == pytest.approx(stock["landings"] ** 2 / (2 * 0.15))
    effort = np.linspace(0, 25_000, 250_001)
    landings = 5e-6 * effort * 3000 * (1 - 5e-6 * effort / 0.25)
    rent = landings * (200 - landings) / 0.15 - 1.75 * effort
    for case, score in ((result.max_rent, rent), (result.mey, rent + landings**2 / 0.3)):
        assert case["fleets"]["directed"]["effort"] == pytest.approx(
            effort[score.argmax()], abs=0.1
        )


@settings(max_examples=25)
@given(
    intercept=st.floats(120, 260),
    slope=st.floats(0.002, 0.3),
    cost=st.floats(0.5, 4),
    kept=st.floats(0.7, 1),
    by_trip=st.sampled_from([0, 0.9]),
)
def test_every_root_of_the_cubic_is_found(intercept, slope, cost, kept, by_trip):
    scenario = schaefer(**{
        "stocks.finfish.price": {"model": "linear-demand", "intercept": intercept, "slope": -slope},
        "fleets.directed.gear.finfish.kept": kept,
        "fleets.directed.fixed_cost": 60 * cost * (1 - by_trip),
        "fleets.directed.supplies_per_trip": 5 * cost * by_trip,
    })  # fmt: skip
    roots = Ward(0.25, 3000, 5e-6 * kept, 5e-6 * (1 - kept), cost).at_demand(intercept, -slope)
    states = open_access(SteadyFishery(scenario))
    found = [state.year.biomass[0] for state in states]
    assert found == pytest.approx([root.biomass for root in roots], rel=1e-6)
    assert [state.stable for state in states] == [True, False, True][: len(roots)]


def test_two_crossings_close_together_are_both_found():
    price = {"model": "linear-demand", "intercept": 194.27, "slope": -0.03}
    roots = Ward(0.25, 3000, 5e-6, 0, 1.75).at_demand(194.27, -0.03)
    assert len(roots) == 3
    assert roots[1].biomass > 0.9 * roots[0].biomass
    states = open_access(SteadyFishery(schaefer(**{"stocks.finfish.price": price})))
    assert [state.year.biomass[0] for state in states] == pytest.approx([r.biomass for r in roots])


def test_three_crossings_behind_another_fleets_bycatch():
    price = {"model": "linear-demand", "intercept": 350, "slope": -0.1}
    overrides = {"stocks.finfish.price": price, "fleets.anglers.gear.finfish.value": 1}
    result = solve("ward-1994", overrides)
    roots = Ward(0.6, 3000, 1e-5, 0, 2.4, bycatch_mortality=0.06).at_demand(350, -0.1)
    found = [case["stocks"]["finfish"]["biomass"] for case in result.open_access]
    assert found == pytest.approx([root.biomass for root in roots])
    assert [case["stable"] for case in result.open_access] == [True, False, True]


def test_catch_rates_that_outlast_the_stock_make_a_low_equilibrium_unstable():
    variable = {"exponent": 0.5, "reference": 1000}
    (state,) = open_access(
        SteadyFishery(schaefer(**{"stocks.finfish.variable_catchability": variable}))
    )
    assert state.year.biomass[0] == pytest.approx(700**2 / 1000)  # P q (1000 X)^0.5 = c
    assert not state.stable


def test_the_cheaper_fleet_displaces_the_other_and_the_first_wins_a_tie():
    (cheaper,) = solve("ward-1994", {"fleets.anglers.fixed_cost": 86.3}).open_access
    assert vessels(cheaper)[1] == 0
    assert cheaper["stocks"]["finfish"]["biomass"] == pytest.approx(86.3 / 120 / (300 * 2e-6))
    (tied,) = solve("ward-1994", {"fleets.anglers.fixed_cost": 86.4}).open_access
    assert vessels(tied) == pytest.approx([250, 250, 0])
    assert tied["tied"] == ["commercial", "anglers"]


def test_types_share_a_fishery_when_each_is_cheaper_in_some_months():
    identical = {"every_fleet": {"variation": "none", "entry": {"owners": "none"}}}
    result = solve("oregon", identical | {"fleets.generalist.fixed_cost": 2000, "permits": "none"})
    specialist, generalist, part_timer = result.open_access[0]["fleets"].values()
    assert min(specialist["vessels"], generalist["vessels"]) > 10
    assert specialist["rent"] == generalist["rent"] == part_timer["vessels"] == 0


def test_bycatch_can_lose_a_stock():
    result = solve("ward-1994", {"fleets.shrimp.gear.finfish.catchability": 1e-4})
    (state,) = result.open_access
    assert vessels(state) == pytest.approx([250, 0, 0])
    assert state["stocks"]["finfish"]["biomass"] == 0
    assert "finfish is lost" in repr(result)


@pytest.mark.parametrize(
    "overrides",
    [
        {"stocks.shrimp.recruitment.recruits": 0},
        {"stocks.shrimp.price.intercept": -1},
        {"fleets.specialist.fixed_cost": 1e7},
        {"policies": [{"kind": "closure"}]},
    ],
)
def test_a_fishery_that_does_not_pay_has_no_vessels(overrides, tmp_path):
    result = solve("oregon-open-access", overrides)
    assert [vessels(case) for case in (*result.open_access, result.max_rent)] == [[0], [0]]
    assert "null" not in json.dumps(json.loads(result.to_json())["open_access"])
    assert result.save(tmp_path / "out").is_file()


def test_a_fleet_without_costs_has_no_equilibrium(cli):
    finished = cli("equilibrium", "ward-1990-elastic", "--set", "fleets.directed.fixed_cost=0")
    assert finished.status == 1
    assert "'directed' has no costs" in finished.err


def test_a_fleet_without_entry_is_held_beside_those_with_it():
    result = solve(
        "ward-1994", {"fleets.shrimp.entry.enabled": False, "fleets.shrimp.vessels": 100}
    )
    commercial = (0.6 * (1 - 1200 / 3000) - 2e-6 * 100 * 120) / 1e-5 / 120
    assert vessels(result.open_access[0]) == pytest.approx([100, commercial, 0])
    assert vessels(result.max_rent)[0] == 100
    assert "keep their starting size: shrimp" in repr(result)


def test_a_price_step_can_hold_the_fleet():
    result = solve("oregon-open-access", {"stocks.shrimp.price": STEPS})
    size = int(vessels(result.open_access[0])[0])
    for fleet, sign in ((size, 1), (size + 1, -1)):
        overrides = {"stocks.shrimp.price": STEPS, "fleets.specialist.vessels": fleet}
        rent = fleetsim.run(fleetsim.load("oregon-base", overrides)).fleet_years["rent"]
        assert sign * rent.iloc[-1] > 0
    assert "at a step in the price" in repr(result)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("oregon-base", {"stocks.shrimp.plus_group": True, "stocks.shrimp.recruit_month": "Jun"}),
        ("oregon-base", {"stocks.shrimp.recruitment": {"model": "ricker", "lag": 2, **SPAWNERS}}),
        (
            "oregon-base",
            {
                "stocks.shrimp.recruitment": {"model": "beverton-holt", **SPAWNERS},
                "stocks.shrimp.spawner_measure": "numbers",
                "stocks.shrimp.variable_catchability": {"exponent": 0.3, "reference": 4e9},
                "fleets.specialist.gear.shrimp": {"min_weight_g": 2.5, "discard_survival": 0.4},
            },
        ),
        (
            "oregon-base",
            {
                "stocks.shrimp.price.demand": {
                    "model": "linear",
                    "landings": 2e4,
                    "elasticity": -2,
                },
                "policies": [{"kind": "trip-limit", "limit": 6}],
            },
        ),
        ("pamlico", {"every_fleet.entry.enabled": False}),
        ("ward-1994", {"every_fleet.entry": {"enabled": False, "memory": 12}, "season": [5, 6, 7]}),
    ],
)
def test_the_steady_year_of_a_fixed_fleet_is_where_a_run_ends(name, overrides):
    few = {"fleets.specialist.vessels": 40} if name == "oregon-base" else {}
    scenario = fleetsim.load(name, {"years": 60, **few, **overrides})
    steady = fleetsim.equilibrium(scenario).stocks.query("case == 'starting fleet'")
    last = fleetsim.run(scenario).stock_years.tail(len(scenario.stocks))
    for column in set(steady.columns) - {"case", "stock"}:
        assert list(steady[column]) == pytest.approx(list(last[column]), rel=1e-6), column


def test_what_is_held_constant_is_said():
    assert "random recruits of shrimp at their mean, 5 billion" in repr(
        fleetsim.equilibrium("oregon")
    )
    result = fleetsim.equilibrium("oregon-history")
    assert "recruits at 4.31 billion, its value of year 1991" in repr(result)
    same = solve("oregon", {"stocks.shrimp.recruitment.recruits": 4.31e9})
    assert vessels(result.open_access[0])[0] == pytest.approx(vessels(same.open_access[0])[0])


def test_the_zero_profit_fleet_follows_changes_and_policies():
    table = zero_profit_vessels(fleetsim.load("ward-1994")).query("fleet == 'commercial'")
    assert table[["from_year", "to_year"]].to_numpy().tolist() == [[1, 21], [21, 201]]
    assert list(table["zero_profit_vessels"]) == pytest.approx([175, 250])
    assert "without any limit on permits" in zero_profit_vessels(fleetsim.load("oregon"))["held"][0]
    assert zero_profit_vessels(schaefer(**{"fleets.directed.fixed_cost": 0})).empty


@pytest.mark.parametrize("name", ["oregon", "ward-1994"])
def test_the_results_folder_is_written(cli, name, tmp_path):
    assert cli("equilibrium", name, "--out", "out").status == 0
    assert {"report.html", "fleets.csv", "mey_tax.csv"} <= {
        p.name for p in (tmp_path / "out").iterdir()
    }
