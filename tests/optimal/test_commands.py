import json
import subprocess
import sys

import pytest
from optimal.helpers import short

import fleetsim

SHORT = ("oregon-base", "--set", "years=3", "--set", "optimization.starts=2")


def test_standard_output_holds_the_json_alone(tmp_path):
    command = [sys.executable, "-m", "fleetsim", "optimize", *SHORT, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)
    body = json.loads(done.stdout)
    assert done.stderr == ""
    assert body["objective_value"] == pytest.approx(body["totals"]["npv"])
    assert sum(row["trips"] for row in body["plan"]) == pytest.approx(body["totals"]["trips"])
    assert not list(tmp_path.iterdir())


def test_a_results_folder_gives_the_same_plan_again(cli):
    first = cli("optimize", *SHORT, "--set", "optimization.max_vessels=50", "--out", "a", "--json")
    assert cli("optimize", "a", "--json").json["plan"] == first.json["plan"]


def test_exit_statuses(cli):
    infeasible = cli("optimize", *SHORT, "--set", "optimization.min_spawners=1e11")
    assert (infeasible.status, infeasible.out) == (1, "")
    assert "optimization.min_spawners" in infeasible.err
    unknown = cli("optimize", *SHORT, "--objective", "yeild")
    assert (unknown.status, "Did you mean 'yield'" in unknown.err) == (2, True)
    for band in ("5", "9:1", "-1:", "nan:"):
        assert cli("stability", *SHORT, "--yearly-landings", band).status == 2


def test_stability_agrees_with_optimize_and_reports_what_is_infeasible(cli):
    bands = ("--monthly-landings", "500:1500", "--monthly-landings", "9000:")
    levels = cli("stability", *SHORT, "--vessels", 50, *bands, "--out", "a", "--json").json[
        "levels"
    ]
    free, fewer, banded, infeasible = levels
    alone = fleetsim.optimize(short(overrides={"optimization.max_vessels": 50}, years=3))
    trips = alone.plan["trips"]
    assert fewer["npv"] == pytest.approx(alone.totals["npv"], rel=1e-6)
    assert fewer["cv_monthly_trips"] == pytest.approx(100 * trips.std(ddof=0) / trips.mean(), 1e-3)
    assert banded["cv_monthly_landings"] < 50 < free["cv_monthly_landings"]
    assert infeasible["npv"] is None
    assert "optimization.min_monthly_landings" in infeasible["note"]


def test_tighter_default_levels_cost_more():
    levels = fleetsim.stability(short(years=3, starts=1)).levels
    assert levels["limit"].nunique() == 4
    for _, rows in levels.groupby("limit"):
        assert rows["npv_lost"].round(3).is_monotonic_increasing
