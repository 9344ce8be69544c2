"""The best objectives known from an independent solver, in t or thousands of dollars."""

import pytest
from optimal.helpers import assert_replays

import fleetsim
from fleetsim.analysis.papers.oregon_cases import cases

BEST_KNOWN = {
    "knife-edge": (111808.2, 103943.9, 35847.7),
    "base": (111676.9, 105206.5, 35826.9),
    "4 billion recruits": (90331.8, 85237.8, 27333.2),
    "1980-1991 recruits": (81236.3, 78479.2, 23488.0),
    "May-October": (110550.1, 103958.4, 35821.9),
}
OBJECTIVES = ("yield", "revenue", "npv")


@pytest.fixture(scope="module")
def known():
    return cases()


def assert_feasible(optimum):
    months = optimum.plan[optimum.plan["trips"] > 0]
    assert len(months) == 12 * len(optimum.scenario.optimization.season or range(7))
    assert months["trips"].between(100 / 49 - 1e-9, 330 + 1e-9).all()
    assert (months["margin"] > -0.1).all()


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("case", BEST_KNOWN)
def test_the_best_known_optima_are_reached(known, case, objective):
    # The first starts are the same however many there are, so more can only do better.
    fewer = {} if objective == "revenue" else {"optimization.starts": 4}
    optimum = fleetsim.optimize(fleetsim.load(known[case].scenario, fewer), objective=objective)
    best = BEST_KNOWN[case][OBJECTIVES.index(objective)]
    scale = 1 if objective == "yield" else 1000
    assert optimum.objective_value / scale == pytest.approx(best, rel=5e-4)
    assert optimum.status == "Solve_Succeeded"
    assert_feasible(optimum)
    assert_replays(optimum)


def test_fixed_costs_charged_by_the_month():
    scenario = fleetsim.load("oregon-base", {"optimization.fixed_costs": "months-fished"})
    optimum = fleetsim.optimize(scenario, objective="npv_after_fixed_costs")
    assert optimum.objective_value == pytest.approx(28_711_000, rel=5e-4)
    assert_feasible(optimum)
    assert_replays(optimum)


def test_a_floor_of_one_trip_explains_the_published_npv_with_historical_recruits(known):
    one_trip = {"optimization.min_effort": 49, "optimization.starts": 2}
    optimum = fleetsim.optimize(fleetsim.load(known["1980-1991 recruits"].scenario, one_trip))
    assert optimum.objective_value == pytest.approx(23_495_700, rel=5e-5)


def test_processors_at_full_effort(known):
    scenario = fleetsim.load(known["integrated"].scenario, {"optimization.starts": 1})
    totals = fleetsim.optimize(scenario, objective="yield").totals
    assert totals["landings"] == pytest.approx(108_872.9, abs=0.1)  # published
    assert totals["wholesale_revenue"] == pytest.approx(148.0e6, abs=0.05e6)
