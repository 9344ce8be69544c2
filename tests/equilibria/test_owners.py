"""Heterogeneous owners: the solver against an independent one, and the agents against both."""

import json
from itertools import combinations

import numpy as np
import pytest
from fisheries import STEADY, heterogeneous_fishery, oregon
from scipy.stats import norm

import fleetsim
from fleetsim.sim.batches.replicates import simulate_batch


def three_types(recruits):
    recruitment = {"model": "constant", "recruits": recruits}
    return fleetsim.load("oregon", {"permits": "none", "stocks.shrimp.recruitment": recruitment})


SPECIALISTS = {"every_fleet": {"variation": {"skill": 0.15}, "entry": {"owners": 200}}}

# Vessels, landings and rent, from a solver with smoothed choices that shares no code with ours.
ROWS = [
    (fleetsim.load("oregon-open-access", SPECIALISTS), [112.12], 9159.5, [615_600]),
    (three_types(5e9), [75.24, 15, 2], 9104.6, [1_082_500, 159_400, 9_700]),
    (three_types(2.5e9), [46, 5, 0], 4326.0, [458_800, 40_100, 0]),
    (three_types(9e9), [100, 34, 5], 16_544.1, [2_327_000, 548_000, 60_400]),
]


def column(case, key):
    return [fleet[key] for fleet in case["fleets"].values()]


@pytest.mark.parametrize(("scenario", "vessels", "landings", "rents"), ROWS)
def test_the_solver_gives_the_reference_rows(scenario, vessels, landings, rents):
    (state,) = fleetsim.equilibrium(scenario).open_access
    assert column(state, "vessels") == pytest.approx(vessels, abs=0.01)
    assert state["stocks"]["shrimp"]["landings"] == pytest.approx(landings, rel=1e-4)
    for key in ("rent", "inframarginal_rent"):
        assert column(state, key) == pytest.approx(rents, rel=1e-3, abs=50)


@pytest.mark.parametrize("everyone", [False, True], ids=["from 10 vessels", "from every owner"])
@pytest.mark.parametrize("rule", ["informed", "adaptive"])
@pytest.mark.parametrize(("scenario", "vessels"), [row[:2] for row in ROWS])
def test_each_type_settles_at_them(scenario, vessels, rule, everyone):
    few = [10] if len(vessels) == 1 else [7, 2, 1]
    starts = {
        f"fleets.{name}.vessels": fleet.owners if everyone else size
        for (name, fleet), size in zip(scenario.fleets.items(), few, strict=True)
    }
    scenario = fleetsim.load(scenario, {"years": 120, "every_fleet.decision.rule": rule, **starts})
    ends = simulate_batch(scenario, range(5)).fleets.yearly["vessels"][:, -30:].mean(axis=1)
    allowed = 2 if rule == "informed" else np.maximum(3, 0.05 * np.array(vessels))
    assert (np.abs(ends - vessels) <= allowed).all()


@pytest.mark.parametrize("rule", ["informed", "adaptive"])
@pytest.mark.slow(rule="informed")
def test_mean_skill_stops_drifting(rule):
    years = fleetsim.run(oregon(1000, **STEADY, **{"every_fleet.decision.rule": rule})).vessel_years
    skill = years.groupby("year")["skill"].mean()
    assert skill[200] > 1.1
    assert skill[1000] == pytest.approx(skill[200], rel=0.01)


def schaefer(fleet):
    """A vessel of skill s lands 0.004 s X, worth $400 a tonne; X = 1,000 (1 - 0.008 total s)."""
    stock = {"model": "logistic", "growth_rate": 0.5, "capacity": 1000}
    boats = {"gear": {"s": {"catchability": 0.004 / 12}}, "fixed_cost": 600, **fleet}
    return fleetsim.load({
        "years": 60,
        "units": {"weight": "t", "price_weight": "t"},
        "stocks": {"s": stock | {"price": {"model": "constant", "price": 400}}},
        "fleets": {"boats": boats},
    })  # fmt: skip


def schaefer_profits(inside, skill, cost):
    return 1600 * skill * (1 - 0.008 * skill[inside].sum()) - 600 * cost


def test_copes_marginal_vessel_and_inframarginal_rent():
    fleet = {"vessels": 5, "variation": {"skill": 0.4}, "entry": {"enabled": True, "owners": 150}}
    skill = np.exp(np.sqrt(np.log(1.16)) * norm.ppf((np.arange(150) + 0.5) / 150))[::-1]
    skill /= skill.mean()
    size = sum(schaefer_profits(slice(n + 1), skill, 1)[n] > 0 for n in range(150))
    result = fleetsim.equilibrium(schaefer(fleet))
    (state,), marginal = result.open_access, result.marginal_vessels.iloc[0]
    assert size <= marginal["vessels"] < size + 1
    assert marginal["skill"] == pytest.approx(skill[int(np.ceil(marginal["vessels"])) - 1])
    profits = 1.6 * skill * state["stocks"]["s"]["biomass"] - 600
    assert marginal["inframarginal_rent"] == pytest.approx(profits[profits > 0].sum())


@pytest.mark.parametrize("seed", range(5))
def test_mey_is_the_best_choice_from_a_roster(seed):
    rng = np.random.default_rng(seed)
    skill, cost = rng.uniform(4, 14, 12), rng.uniform(3, 14, 12)
    roster = {"names": list("abcdefghijkl"), "skill": list(skill), "fixed_cost": list(cost)}
    result = fleetsim.equilibrium(schaefer({"roster": roster}))
    subsets = [list(some) for size in range(13) for some in combinations(range(12), size)]
    best = max(schaefer_profits(some, skill, cost)[some].sum() for some in subsets)
    assert 0.999 * best < result.mey["rent"] < 1.02 * best  # a part of a vessel can add a little
    fixed = result.owners.query("case == 'starting fleet'")
    assert list(fixed["name"]) == roster["names"]
    assert list(fixed["yearly_profit"]) == pytest.approx(
        list(schaefer_profits(slice(None), skill, cost)), abs=1e-3
    )


@pytest.mark.parametrize("seed", range(12))
def test_those_who_gain_are_in_and_those_who_lose_are_out(seed):
    limit = [{"kind": "limited-entry", "permits": 20}] * (seed % 2)
    result = fleetsim.equilibrium(fleetsim.load(heterogeneous_fishery(seed), {"policies": limit}))
    (state,), owners = result.open_access, result.owners.query("case == 'open access'")
    gain = owners["yearly_profit"] - sum(state["permit_values"].values())
    assert (gain[owners["share_in"] > 0] > -0.01).all()
    assert (gain[owners["share_in"] < 1] < 0.01).all()
    assert owners["share_in"].sum() == pytest.approx(sum(column(state, "vessels")), abs=1e-4)
    assert not state["permit_values"] or owners["share_in"].sum() == pytest.approx(20)


def test_a_drawn_fixed_fleet_is_solved_vessel_by_vessel():
    varied = {"vessels": 150, "variation": {"skill": 0.4, "trip_cost": 0.2, "fixed_cost": 0.3}}
    scenario = oregon(40, "oregon-base", seed=3, **{"fleets.specialist": varied})
    solved = fleetsim.equilibrium(scenario).owners.query("case == 'starting fleet'")
    run = fleetsim.run(scenario).vessel_years.query("year == 40")
    assert list(solved["skill"]) == list(run["skill"])
    assert list(solved["yearly_profit"]) == pytest.approx(list(run["profit"]), abs=100)
    assert fleetsim.check(scenario).as_it_stands


def test_the_summary_says_when_every_owner_is_in():
    scenario = fleetsim.load("oregon-open-access", {"every_fleet.entry.owners": 115})
    (state,) = fleetsim.equilibrium(scenario).open_access
    assert column(state, "vessels") == pytest.approx([115])
    assert column(state, "inframarginal_rent") == pytest.approx(column(state, "rent"))
    assert "Every owner of these types is in" in repr(fleetsim.equilibrium(scenario))
    assert "Every one of the 115 specialist owners" in repr(fleetsim.run(scenario))
    assert "in most replicates" in repr(fleetsim.run(scenario, replicates=3))


def test_of_types_that_tie_the_first_is_in_as_far_as_its_owners_go():
    fleets = {
        "specialist": {"vessels": 40, "entry": {"owners": 100}},
        "same": {"like": "specialist"},
    }
    scenario = fleetsim.load("oregon-open-access", {"fleets": fleets})
    (state,) = fleetsim.equilibrium(scenario).open_access
    assert column(state, "vessels") == pytest.approx([100, 27.55], abs=0.01)
    assert state["tied"] == ["specialist", "same"]
    assert fleetsim.check(scenario).passed


def test_the_supply_of_vessels_crosses_their_earnings_at_the_equilibrium():
    result = fleetsim.equilibrium("oregon")
    supply = result.tables()["vessel_supply"]
    paying = supply[supply["break_even_revenue"] <= supply["mean_vessel_revenue"]]
    assert paying.groupby("fleet", sort=False).size().tolist() == [75, 15, 2]
    assert result.plot("vessel_supply").get_ylabel() == "Revenue of a mean vessel ($ a year)"


def test_check_oregon_keeps_its_chance_and_lengthens_only_the_memory(cli):
    found = cli("check", "oregon", "--json").json
    assert (found["passed"], found["as_it_stands"]) == (True, False)
    assert found["steady_twin"] == ["owners who remember 50 years"]
    vessels = {
        row["of"]: row["agents"] for row in found["quantities"] if row["quantity"] == "vessels"
    }
    assert vessels == pytest.approx({"specialist": 75, "generalist": 28, "part-timer": 6}, abs=2)
    own = sum(row["own_run"] for row in found["quantities"] if row["quantity"] == "vessels")
    assert 92 < own < 102
    assert f"memory of 36 months hold {own:.3g} vessels in all" in " ".join(found["summary"])
    steady = json.loads(fleetsim.check(oregon(30, **STEADY)).to_json())
    assert (steady["passed"], steady["as_it_stands"]) == (True, True)


@pytest.mark.slow
def test_nine_in_ten_random_fisheries_hold_as_they_stand():
    checks = [fleetsim.check(heterogeneous_fishery(seed)) for seed in range(20)]
    assert sum(check.passed and check.as_it_stands for check in checks) >= 18
    assert {len(check.scenario.fleets) for check in checks} == {1, 2, 3}


def test_check_fails_when_the_wrong_owners_fish():
    class WorstFirst:
        def decide(self, choice):
            return choice.skill < 1.2

    assert not fleetsim.check(oregon(30, **STEADY), rules={"specialist": WorstFirst()}).passed


def test_a_small_fixed_fleet_is_also_told_where_outsiders_would_take_it():
    roster = {"names": ["a", "b"], "skill": [0.8, 1.2]}
    fixed = {"fleets.specialist": {"vessels": 2, "roster": roster, "entry": {"enabled": False}}}
    solved = fleetsim.equilibrium(fleetsim.load("oregon-open-access", fixed))
    cases = solved.cases.set_index("case")["vessels"]
    alike = fleetsim.equilibrium("oregon-open-access").cases.set_index("case")["vessels"]
    assert cases["open access"] == 2
    assert cases["endless mean vessels"] == pytest.approx(alike["open access"])
    assert "If any number of average vessels could enter" in str(solved)
    assert len(json.loads(solved.to_json())["with_endless_mean_vessels"]) == 1
    assert "endless mean vessels" not in alike
