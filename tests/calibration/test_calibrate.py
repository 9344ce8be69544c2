import numpy as np
import pandas as pd
import pytest
from fisheries import small_fishery

import fleetsim

Q = "fleets.specialist.gear.shrimp.catchability"
BOUNDS = {Q: (5e-6, 5e-5)}
QUICK = {"replicates": 1, "trials": 40}


def yearly(scenario, columns=("vessels", "trips", "landings", "revenue"), **options):
    years = fleetsim.run(scenario, **options).fleet_years
    return years.groupby("year", as_index=False)[list(columns)].sum()


@pytest.fixture(scope="module")
def fishery():
    """No chance, and recruits that vary."""
    recruits = [5e9, 2e9, 7e9, 3e9, 6e9]
    return fleetsim.load(
        "oregon-base", {"years": 5, "stocks.shrimp.recruitment.recruits": recruits}
    )


@pytest.fixture(scope="module")
def observed(fishery):
    return yearly(fleetsim.load(fishery, {Q: 2.4e-5}), ["landings", "revenue"])


def test_known_values_come_back_from_runs_of_another_seed():
    keys = {
        "every_fleet.gear.shrimp.catchability": (2.1e-5, (5e-6, 5e-5)),
        "fleets.specialist.fixed_cost": (25_000, (5_000, 60_000)),
        "every_fleet.fuel_price": (0.8, (0.2, 2)),
    }
    truth = {key: value for key, (value, _) in keys.items()}
    data = yearly(fleetsim.load("oregon-history", truth), seed=99, replicates=400)
    bounds = {key: bounds for key, (_, bounds) in keys.items()}
    result = fleetsim.calibrate("oregon-history", data, fit=bounds, trials=150)
    found = result.parameters.set_index("key")
    assert found["estimate"].to_dict() == pytest.approx(truth, rel=0.05)
    assert all(found["range_low"][key] <= truth[key] <= found["range_high"][key] for key in truth)


@pytest.mark.slow
def test_the_spread_of_skill_and_the_rates_of_entry_and_exit_come_back():
    truth = {
        "every_fleet.variation.skill": 0.45,
        "every_fleet.entry.entry_rate": 0.25,
        "every_fleet.entry.exit_rate": 0.15,
    }
    data = yearly(fleetsim.load("oregon-history", truth), seed=99, replicates=400)
    bounds = dict.fromkeys(truth, (0.03, 1))
    result = fleetsim.calibrate("oregon-history", data, fit=bounds, trials=100, replicates=32)
    found = result.parameters.set_index("key")
    assert found["verdict"].iloc[0] == "pinned down"
    for key, row in found.iterrows():
        assert row["range_low"] <= truth[key] <= row["range_high"]
        assert row["verdict"] == "loose" or row["estimate"] == pytest.approx(truth[key], rel=0.15)


def test_a_multiplier_and_a_whole_number_come_back_from_monthly_data(fishery):
    recruits = "stocks.shrimp.recruitment.recruits"
    truth = {recruits: [7.5e9, 3e9, 10.5e9, 4.5e9, 9e9], "fleets.specialist.vessels": 77}
    months = fleetsim.run(fleetsim.load(fishery, truth)).fleet_months
    data = months[["year", "month", "fleet", "trips", "landings"]]
    result = fleetsim.calibrate(
        fishery, data, fit={"fleets.specialist.vessels": (20, 200)}, scale={recruits: (0.5, 3)},
        replicates=1, trials=100,
    )  # fmt: skip
    assert list(result.parameters["estimate"]) == pytest.approx([77, 1.5], rel=0.005)
    assert list(result.parameters["verdict"]) == ["pinned down"] * 2
    assert result.scenario.fleets["specialist"].vessels == 77


def test_stocks_and_active_vessels_are_matched():
    scenario = fleetsim.load("pamlico", {"years": 3, "fleets.shrimpers.entry": "none"})
    key = "stocks.pink.recruitment.recruits"
    run = fleetsim.run(fleetsim.load(scenario, {key: 60e6}))
    by_stock = run.stock_years[["year", "stock", "landings"]]
    at_sea = pd.DataFrame({"year": [1, 2, 3], "active_vessels": 200})
    result = fleetsim.calibrate(scenario, [by_stock, at_sea], fit={key: (1e7, 1e9)}, **QUICK)
    assert result.parameters["estimate"][0] == pytest.approx(60e6, rel=0.005)
    assert list(result.forecasts["model"]) == pytest.approx(result.forecasts["observed"], rel=0.005)


def test_held_out_years_cannot_reach_the_fit(fishery, observed):
    spoilt = observed.assign(landings=np.where(observed["year"] >= 4, 1.0, observed["landings"]))
    one, other = (
        fleetsim.calibrate(fishery, data, fit=BOUNDS, hold_out_from=4, **QUICK)
        for data in (observed, spoilt)
    )
    pd.testing.assert_frame_equal(one.parameters, other.parameters)
    assert one.parameters["estimate"][0] == pytest.approx(2.4e-5, rel=0.005)
    assert one.scores.query("part == 'held out'")["model_error"].iloc[0] < 50
    assert other.scores.query("part == 'held out'")["model_error"].iloc[0] > 5000


def test_scores_of_a_case_worked_by_hand(fishery):
    """The model has 110 vessels throughout. Year 0 is before the run; year 5 is held out."""
    data = pd.DataFrame({"year": range(6), "vessels": [90, 100, 120, None, 110, 130]})
    result = fleetsim.calibrate(fishery, data, fit=BOUNDS, **QUICK)
    scores = result.scores.set_index("part")[["model_error", "last_year_error", "mean_error"]]
    assert list(scores.loc["fitted"]) == pytest.approx(np.sqrt([200 / 3, 600 / 3, 200 / 3]))
    assert list(scores.loc["held out"]) == [20, 20, 20]
    assert "is 20 vessels, no better than last year's value (20)" in repr(result)
    assert result.parameters["verdict"][0] == "no effect"
    assert "neither fitted nor scored: 1 of 5" in repr(result)


def test_keys_that_only_matter_as_a_product_are_not_pinned_down(fishery, observed):
    effort = "fleets.specialist.effort_per_trip"
    result = fleetsim.calibrate(fishery, observed, fit={**BOUNDS, effort: (20, 100)}, **QUICK)
    table = result.parameters
    assert table["estimate"].prod() == pytest.approx(2.4e-5 * 49, rel=0.02)
    assert list(table["verdict"]) == ["loose", "loose"]
    assert list(table["trades_off_with"]) == [effort, Q]


def test_a_bound_that_holds_the_fit_back_is_named(fishery, observed):
    result = fleetsim.calibrate(fishery, observed, fit={Q: (5e-6, 1.8e-5)}, **QUICK)
    assert result.parameters["verdict"][0] == "at a bound"


def test_the_command_writes_a_scenario_that_gives_the_fitted_figures(cli, tmp_path):
    (tmp_path / "seen.csv").write_text("Jahr;Landings (kg)\n1;9100000\n2;9500000\n3;9400000\n")
    arguments = ["--fit", f"{Q}=5e-6:5e-5", "--trials", 20, "--replicates", 1, "--set", "years=3"]
    arguments += ["--file-option", "columns.year=Jahr", "--json", "--out", "fit"]
    result = cli("calibrate", "oregon-base", "seen.csv", *arguments).json
    assert [row["observed"] for row in result["forecasts"]] == [9100, 9500, 9400]
    again = yearly(tmp_path / "fit" / "scenario.toml")["landings"]
    assert [row["model"] for row in result["forecasts"]] == pytest.approx(list(again))
    assert "Landings (t a year)" in (tmp_path / "fit" / "landings.svg").read_text(encoding="utf-8")
    assert "a fit and not a prediction" in " ".join(result["summary"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fit": {}}, "name 1 to 20 keys"),
        ({"fit": {"fleets.specialist.fixed_cots": (1, 2)}}, "Did you mean 'fixed_cost'"),
        ({"fit": {Q: (2, 1)}}, "is no range"),
        ({"fit": {Q: 3}}, "are not bounds"),
        ({"fit": {"fleets.specialist.crew_share": (0, 40)}}, "out of range"),
        ({"fit": {"stocks.shrimp.recruitment.recruits": (1, 2)}}, "--scale"),
        ({"fit": {"years": (1, 2)}}, "cannot be fitted"),
        ({"scale": {"fleets.specialist.opportunity_cost": (1, 2)}}, "multiplier would change"),
        ({"scale": {"every_fleet.gear.shrimp.catchability": (1, 2)}}, "both set"),
        ({"hold_out_from": 1}, "does not split"),
        ({"weights": {"trips": 2}}, "not observed"),
        ({"weights": {"landings": 0, "revenue": 0}}, "too few"),
        ({"replicates": 0}, "replicates"),
    ],
)
def test_bad_options_are_refused(fishery, observed, options, words):
    with pytest.raises(fleetsim.InputError, match=words):
        fleetsim.calibrate(fishery, observed, **{"fit": BOUNDS, **options})


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"year": [1, 1], "trips": [5, 6]}, "given twice"),
        ({"year": [1981, 1982], "trips": [5, 6]}, "Set start_year"),
        ({"year": [1, 2], "hours": [5, 6]}, "none of the columns"),
        ({"year": [1, 2], "trips": [5, -6]}, "row 3"),
        ({"year": [1, 2], "trips": [5, 6], "fleet": "specialists"}, "Did you mean 'specialist'"),
        ({"trips": [5, 6]}, "no column 'year'"),
    ],
)
def test_bad_observations_are_refused(fishery, columns, words):
    with pytest.raises(fleetsim.InputError, match=words):
        fleetsim.calibrate(fishery, pd.DataFrame(columns), fit=BOUNDS)


def test_bounds_that_are_not_written_as_a_pair_are_refused(cli):
    finished = cli("calibrate", "oregon-base", "seen.csv", "--fit", f"{Q}=1e-5")
    assert finished.status == 2
    assert "KEY=LOW:HIGH" in finished.err


def test_effort_catch_rates_and_biomass_are_observations(refusal):
    fishery = small_fishery(
        {"years": 6, "units.effort": "hours", "fleets.boats.effort_per_trip": 2}
    )
    fishery = fleetsim.load(fishery, {"stocks.fish.spawner_measure": "biomass"})
    result = fleetsim.run(fishery)
    stock, fleet = result.stock_years, result.fleet_years
    columns = {
        "Effort (hours)": fleet["effort"],
        "Biomass ('000 t)": stock["biomass"] / 1000,
        "SSB": stock["spawners"],
    }
    tables = [
        pd.DataFrame({"year": stock["year"], **each})
        for each in (
            columns | {"CPUE (kg per hour)": 1000 * fleet["landings"] / fleet["effort"]},
            {"CPUE (t/trip)": fleet["landings"] / fleet["trips"]},
        )
    ]
    key = "fleets.boats.gear.fish.catchability"
    options = {"fit": {key: (1e-4, 1e-1)}, "replicates": 1, "trials": 40}
    fit = fleetsim.calibrate(fleetsim.load(fishery, {key: 0.02}), tables, **options)
    assert fit.parameters["estimate"][0] == pytest.approx(0.003, rel=1e-3)
    assert fit.forecasts["quantity"].nunique() == 5
    assert fit.forecasts["model"].tolist() == pytest.approx(fit.forecasts["observed"], rel=1e-3)
    by_day = tables[1].rename(columns={"CPUE (t/trip)": "CPUE (t/day)"})
    assert "goes by the day" in refusal(fleetsim.calibrate, fishery, by_day, **options)


def test_a_column_without_values_is_refused_alone_and_noted_beside_another(fishery, observed):
    empty = observed[["year"]].assign(trips=np.nan)
    with pytest.raises(fleetsim.InputError, match="there are none"):
        fleetsim.calibrate(fishery, empty, fit=BOUNDS, **QUICK)
    both = empty.assign(landings=observed["landings"])
    assert "'trips': It has no values" in str(
        fleetsim.calibrate(fishery, both, fit=BOUNDS, **QUICK)
    )
