"""compare, search, sweep and sensitivity, against answers found another way."""

import re

import numpy as np
import pytest
from fisheries import oregon
from scipy.stats import ttest_rel

import fleetsim

FUEL, SUPPLIES, FIXED = (
    f"every_fleet.{key}" for key in ("fuel_price", "supplies_per_trip", "fixed_cost")
)
TAX = {"kind": "landing-tax", "rate": 0.1}


def test_compare_gives_paired_differences_on_the_same_draws():
    scenarios = [oregon(seed=4), oregon(policies=[TAX], title="taxed", seed=9)]
    rows = fleetsim.compare(*scenarios, replicates=30).measures.set_index(
        ["scenario", "measure", "of"]
    )
    plain, taxed = (fleetsim.run(each, seed=4, replicates=30) for each in scenarios)
    test = ttest_rel(taxed.table("replicates")["npv"], plain.table("replicates")["npv"])
    npv = rows.loc["taxed", "npv", ""]
    assert (npv["low"], npv["high"]) == pytest.approx(tuple(test.confidence_interval()))
    assert npv["high"] - npv["low"] < npv["standard_error"]  # pairing removes the recruits' noise
    assert rows.loc[("taxed", "public_revenue", ""), "value"] == pytest.approx(
        0.1 * taxed.totals["revenue"] / 6
    )
    generalists = taxed.fleet_years.query("fleet == 'generalist'")["rent"].mean()
    assert rows.loc[("taxed", "mean_rent", "generalist"), "value"] == pytest.approx(generalists)


def test_inequality_is_the_gini_coefficient():
    scenario = oregon(1)
    rows = fleetsim.compare(scenario, "oregon-base").measures.query("measure == 'gini_of_revenue'")
    revenue = fleetsim.run(scenario).vessel_years["revenue"].to_numpy()
    gini = abs(revenue[:, None] - revenue).mean() / (2 * revenue.mean())
    assert rows["value"].tolist() == pytest.approx([gini, 0], abs=1e-12)


def test_a_sweeps_report_draws_only_the_measures_that_move():
    # Fixed costs move no trip of a fixed fleet, only its rent.
    base = fleetsim.load("oregon-base", {"years": 2})
    swept = fleetsim.sweep(base, {FIXED: [1e4, 2e4]}, measures=["mean_landings", "mean_rent"])
    drawn = [name for name, chart in swept.charts().items() if chart.in_report]
    assert drawn == [f"mean_rent by {FIXED}"]


def test_a_grid_runs_every_combination_and_reports_what_fails(cli):
    found = cli(
        "sweep", "oregon", "--set", "years=3", "--vary", f"{FUEL}=0.4:0.8:3",
        "--vary", "permits=100,120", "--replicates", 3, "--json",
    ).json  # fmt: skip
    assert [(row[FUEL], row["permits"]) for row in found["points"]] == [
        (0.4, 120),
        (0.6, 120),
        (0.8, 120),
    ]
    direct = fleetsim.run(oregon(3, permits=120, **{FUEL: 0.6}), replicates=3)
    assert found["points"][1]["npv"] == direct.totals["npv"]
    assert [row[FUEL] for row in found["failures"]] == [0.4, 0.6, 0.8]
    assert "only 100 permits" in found["failures"][0]["error"]


def test_a_latin_hypercube_fills_each_stratum_once():
    vary = {FUEL: (0.2, 1.0), "every_fleet.vessels": (1, 10)}
    points = fleetsim.sweep(oregon(1), vary, samples=10).points
    assert sorted(((points[FUEL] - 0.2) // 0.08).astype(int)) == list(range(10))
    assert sorted(points["every_fleet.vessels"]) == list(range(1, 11))


# Every vessel fishes every month at these costs, so npv is linear in each of them.
LINEAR = {FUEL: (0.1, 0.3), SUPPLIES: (0, 125), FIXED: (1000, 2000)}


def test_morris_finds_the_slopes_of_a_linear_model():
    found = fleetsim.sensitivity(oregon(1, "oregon-base"), LINEAR, samples=4).indices
    assert found["key"].tolist() == [FUEL, SUPPLIES, FIXED]
    assert found["mu"].tolist() == pytest.approx(-2310 / 1.05 * np.array([250, 125, 0]))


def test_sobol_finds_the_shares_of_variance_of_a_linear_model():
    result = fleetsim.sensitivity(oregon(1, "oregon-base"), LINEAR, method="sobol", samples=128)
    for index in ("total", "first_order"):
        assert result.indices[index].tolist() == pytest.approx([0.8, 0.2, 0], abs=0.02)


def test_a_search_over_permits_finds_the_fleet_that_maximizes_rent():
    limited = {"every_fleet.entry.entry_rate": 4, "every_fleet.vessels": 80, "discount_rate": 0}
    scenario = oregon(
        40, "oregon-open-access", [{"kind": "limited-entry", "permits": 80}], **limited
    )
    found = fleetsim.search(
        scenario, "policies.0.permits", between=(10, 120), objective="npv_after_fixed_costs"
    )
    assert found.best["policies.0.permits"] == pytest.approx(37.27, abs=1.5)
    assert 80 < found.best["share_of_optimum"] <= 100


def test_a_share_of_the_optimum_is_quoted_with_the_replicate_that_it_is_of():
    scenario = oregon(3, policies=[{"kind": "landing-tax"}], **{"optimization.starts": 1})
    found = fleetsim.search(scenario, "policies.0.rate", among=[0.3], replicates=4)
    runs = fleetsim.run(fleetsim.load(scenario, {"policies.0.rate": 0.3}), replicates=4)
    npv = runs.table("replicates")["npv"]
    assert abs(npv[0] / npv.mean() - 1) > 0.01
    mean, first, share = map(float, re.findall(r"([\d.]+)(?: million|%)", found.summary()[0]))
    assert [mean, first] == pytest.approx([npv.mean() / 1e6, npv[0] / 1e6], rel=1e-3)
    assert share == pytest.approx(100 * npv[0] / found.optimum, abs=0.05)


def test_a_search_over_opening_months_is_scored_against_the_optimum(cli):
    season = ["--set", "policies.0.kind=season", "--set", "policies.0.opens=Apr"]
    found = cli(
        "search", "oregon-base", *season, "--vary", "policies.0.opens=Apr,Jun,Aug,Oct", "--json"
    ).json
    assert found["optimum"] == pytest.approx(35.83e6, rel=1e-3)
    assert found["points"][0]["share_of_optimum"] == pytest.approx(72, abs=0.5)
    assert found["best"]["policies.0.opens"] == "Aug"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sweep", "--vary", "yeers=1,2"], "Did you mean 'years'"),
        (["sweep", "--vary", "years=1:9"], "LOW:HIGH:N"),
        (["sweep", "--vary", "years=1,2", "--measure", "nvp"], "Did you mean 'npv'"),
        (["sweep", "--vary", "years=1,2", "--replicates", 800_000], "past the limit"),
        (["sweep", "--vary", "years=1,2", "--workers", 0], "workers"),
        (["sensitivity", "--vary", "years=1,2"], "LOW:HIGH"),
        (
            ["sensitivity", "--vary", f"{FUEL}=0:1", "--method", "sobol", "--samples", 9],
            "power of 2",
        ),
        (["search", "--vary", f"{FUEL}=1:0"], "low first"),
        (["compare", "--replicates", 5], "second scenario"),
        (["compare", "ward-1994"], "units differ"),
    ],
)
def test_bad_requests_get_one_message(cli, tmp_path, arguments, message):
    finished = cli(arguments[0], "oregon", *arguments[1:])
    assert finished.status == 2
    assert message in finished.err
    assert not list(tmp_path.rglob("*.*"))


def test_compare_names_the_policies_that_differ():
    season = {"kind": "season", "opens": "Jun", "name": "late"}
    one, other = oregon(policies=[season], title="a"), oregon(policies=[TAX], title="b")
    expected = "Against 'a', 'b' adds the policy 'landing-tax', and drops the policy 'late'."
    assert expected in fleetsim.compare(one, other).summary()
