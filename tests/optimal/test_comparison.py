import numpy as np
import pandas as pd
import pytest
from optimal.helpers import short

import fleetsim
from fleetsim.analysis.optimal import programme
from fleetsim.analysis.optimal.agents_against_plans import compare_with_optima
from fleetsim.analysis.optimal.level_field import level_field
from fleetsim.analysis.optimal.tables import totals
from fleetsim.sim.batches.replicates import Extensions, simulate_batch

VARIED = {"every_fleet.variation": {"skill": 0.5, "trip_cost": 0.3}}
AGENT_RUNS = {
    "entry": ("oregon-open-access", {"fleets.specialist.vessels": 10}),
    "varied vessels": ("oregon-history", VARIED),
    "a trip limit": ("oregon", VARIED | {"policies": [{"kind": "trip-limit", "limit": 3}]}),
    "an effort cap": ("oregon", VARIED | {"policies": [{"kind": "effort-cap", "limit": 500}]}),
    "anglers": ("ward-1994", {"fleets.anglers.fixed_cost": 20, "years": 3}),
}


def test_open_access_earns_72_percent_of_the_optimum():
    cases = compare_with_optima(short(years=12)).cases.set_index("case")
    agents = cases.loc["agents"]
    assert agents["npv_lost"] == pytest.approx(100 * (1 - 25_851_586 / 35_826_900), abs=0.01)
    assert agents["catch_rate"] == pytest.approx(111_676.9 * 2204.6 / (27_720 * 49))
    assert cases["opening_month"].tolist()[:4] == ["Apr", "Apr", "Apr", "Aug"]
    assert agents["cv_monthly_trips"] == pytest.approx(0, abs=1e-9)
    numbers = cases.drop(columns="opening_month")
    np.testing.assert_allclose(numbers.loc["yield plan"], numbers.loc["agents"], atol=1e-3)


@pytest.mark.parametrize("name", AGENT_RUNS)
def test_the_agents_run_is_a_plan_that_could_be_chosen(name):
    run = simulate_batch(short(*AGENT_RUNS[name]), range(1), Extensions())
    field = level_field(run)
    as_a_plan = totals(field.fishery, field.agents)
    for key in ("landings", "revenue"):
        assert as_a_plan[key] == pytest.approx(run.totals()[key][0], rel=1e-9)
    assert as_a_plan["npv"] >= run.totals()["npv"][0] * (1 - 1e-9)
    for limit in field.limits:
        size = abs(limit.matrix) @ field.fishery.scale
        assert (limit.excess(field.agents) <= 1e-7 * size).all()


@pytest.mark.parametrize("name", ["entry", "varied vessels"])
def test_no_agent_run_beats_the_optimum(name):
    comparison = compare_with_optima(short(*AGENT_RUNS[name], starts=1))
    cases = comparison.cases.set_index("case")
    for case, key in (("yield plan", "landings"), ("revenue plan", "revenue"), ("npv plan", "npv")):
        assert cases.loc[case, key] >= cases[key].max() * (1 - 1e-9)
    assert not any("may not be optimal" in line for line in comparison.summary())


@pytest.mark.parametrize(("starts", "tried"), [(None, 2), (4, 5)])
def test_stalled_starts_end_a_search_unless_their_number_is_set(monkeypatch, starts, tried):
    monkeypatch.setitem(programme._OPTIONS, "max_iter", 1)
    scenario = fleetsim.load("oregon-base", {"years": 2, "optimization.no_losing_month": False})
    scenario = fleetsim.load(scenario, {"optimization.starts": starts} if starts else {})
    field = level_field(simulate_batch(scenario, range(1), Extensions()))
    assert len(field.solve("npv").starts) == tried


def test_a_search_that_stops_early_says_why_in_words(monkeypatch):
    monkeypatch.setitem(programme._OPTIONS, "max_iter", 1)
    scenario = fleetsim.load("oregon-base", {"years": 2, "optimization.no_losing_month": False})
    doubts = [line for line in compare_with_optima(scenario).summary() if "stopped early" in line]
    assert doubts
    assert all("(it " in line and "_" not in line for line in doubts)


def test_npv_lost_counts_processors_where_the_plan_does():
    scenario = short("oregon-integrated", years=2, starts=1)
    agents = compare_with_optima(scenario).cases.iloc[0]
    earned = fleetsim.run(scenario).totals["npv_with_processors"]
    best = fleetsim.optimize(scenario).totals["npv_with_processors"]
    assert agents["npv_as_counted"] == pytest.approx(earned)
    assert agents["npv_lost"] == pytest.approx(100 * (1 - earned / best), abs=0.05)


def test_a_constraint_that_the_agents_do_not_see_is_kept_and_named():
    comparison = compare_with_optima(short(overrides={"optimization.max_yearly_landings": 3000}))
    assert comparison.cases["landings"][1:].max() == pytest.approx(4 * 3000)
    assert "do not see optimization.max_yearly_landings" in " ".join(comparison.summary())


def test_a_saved_plan_reads_back(tmp_path):
    scenario = short("oregon-history", {"season": ["Jan", "Feb"]}, years=2, starts=1)
    optimum = fleetsim.optimize(scenario)
    optimum.save(tmp_path / "best")
    comparison = compare_with_optima(scenario, plan=tmp_path / "best" / "plan.csv")
    own = comparison.cases.set_index("case").loc["your plan"]
    assert own["npv"] == pytest.approx(optimum.totals["npv"], rel=1e-9)
    assert comparison.save(tmp_path / "compared").is_file()


def test_a_plan_without_years_holds_for_every_year():
    plan = pd.DataFrame({"Month": ["August", "9"], "Trips": [300, 150]})
    comparison = compare_with_optima(short(years=2, starts=1), plan=plan)
    own = comparison.cases.set_index("case").loc["your plan"]
    assert (own["trips"], own["opening_month"]) == (pytest.approx(900), "Aug")
    assert own["cv_monthly_trips"] == pytest.approx(
        100 * np.std([300, 150, 0, 0, 0, 0, 0]) * 7 / 450
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,month,trips\n1,Nov,5\n", "Nov of year 1"),
        ("year,month,trips\n1,Apr,331\n", "0 to 330"),
        ("year,month,trips\n9,Apr,3\n", "row 2: year 9 is outside"),
        ("year,month,trips\n1,Apr,3\n1,April,4\n", "row 3: repeats"),
        ("year,month,trips\n1,Apr,-3\n", "C2"),
        ("year,month,fleet,trips\n1,Apr,specalist,3\n", "Did you mean 'specialist'"),
        ("year,trips\n1,3\n", "no month"),
    ],
)
def test_a_bad_plan_is_refused_by_file_and_place(tmp_path, text, message):
    (path := tmp_path / "mine.csv").write_text(text)
    with pytest.raises(fleetsim.InputError, match=f"mine.csv.*{message}"):
        compare_with_optima(short(), plan=path)
