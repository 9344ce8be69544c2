"""Every outcome but a run survives pickling and copying, as a process pool or a cache needs."""

import copy
import pickle
from pathlib import Path

import pandas as pd
import pytest
from fisheries import crab, oregon, small_fishery

import fleetsim

FUEL = "every_fleet.fuel_price"
TAX = {"kind": "landing-tax", "rate": 0.1}
OLD_FOLDER = Path(__file__).parent / "format-1"


def short(name="oregon-base", **more):
    return oregon(2, name, **{"optimization.starts": 1}, **more)


def calibrated(replicates):
    observed = fleetsim.run(short("oregon")).stock_years[["year", "landings"]]
    fit = {"every_fleet.gear.shrimp.catchability": (5e-6, 5e-5)}
    return fleetsim.calibrate(short("oregon"), observed, fit=fit, replicates=replicates, trials=20)


def with_a_file():
    Path("fuel.csv").write_text("year,fuel_price\n2020,0.5\n2021,0.7\n")
    return fleetsim.inputs(small_fishery({"fleets.boats.fuel_price": {"file": "fuel.csv"}}))


def from_a_table():
    rows = "1,90,0.3,0.1,2\n2,300,0.3,0.4,3\n"
    Path("ages.csv").write_text(f"Age,Weight (g),M per year,F per year,Price ($/kg)\n{rows}")
    return fleetsim.per_recruit("ages.csv")


def reopened(outcome, without=None):
    folder = outcome.save("saved").parent
    if without:
        (folder / without).unlink()
    return fleetsim.load_results(folder)


WITH_REPLICATES = {
    "calibrate": calibrated,
    "compare": lambda n: fleetsim.compare(
        short(), short(policies=[TAX], title="tax"), replicates=n
    ),
    "dynamics": lambda n: fleetsim.dynamics(fleetsim.run(crab(years=12), replicates=n)),
    "run": lambda n: fleetsim.run(crab(years=12, policies=[TAX]), replicates=n),
    "search": lambda n: fleetsim.search(short(), FUEL, among=[0.5, 1], replicates=n),
    "sensitivity": lambda n: fleetsim.sensitivity(
        short(), {FUEL: (0.5, 1), "discount_rate": (0, 0.1)}, samples=4, replicates=n
    ),
    "sweep": lambda n: fleetsim.sweep(short(), {FUEL: [0.5, 1]}, replicates=n),
    "saved run": lambda n: reopened(fleetsim.run(small_fishery(), replicates=n)),
}
OTHERS = {
    "check": lambda: fleetsim.check(crab()),
    "compare with plans": lambda: fleetsim.compare(short()),
    "discards": fleetsim.discards,
    "equilibrium": lambda: fleetsim.equilibrium(crab()),
    "equilibrium of owners": lambda: fleetsim.equilibrium(
        oregon(policies=[{"kind": "catch-limit", "limit": 5000}])
    ),
    "inputs": with_a_file,
    "optimize": lambda: fleetsim.optimize(short()),
    "per_recruit": lambda: fleetsim.per_recruit("oregon-base"),
    "per_recruit of a table": from_a_table,
    "scenarios": fleetsim.list_scenarios,
    "stability": lambda: fleetsim.stability(short(), vessels=[40]),
    "saved list": lambda: reopened(fleetsim.list_scenarios()),
    "saved list in part": lambda: reopened(fleetsim.list_scenarios(), "columns.csv"),
    "saved by an earlier release": lambda: fleetsim.load_results(OLD_FOLDER),
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_survives(outcome):
    def figures(each):
        charts = each.charts()
        return {name: (chart.title, chart.caption) for name, chart in charts.items()}

    fresh = pickle.loads(pickle.dumps(outcome))
    tables, text, named = outcome.tables(), outcome.to_json(), figures(outcome)
    # What an outcome keeps once it has been used must survive too.
    for twin in (fresh, pickle.loads(pickle.dumps(outcome)), copy.deepcopy(outcome)):
        assert (twin.summary(), twin.to_json(), figures(twin)) == (outcome.summary(), text, named)
        assert list(twin.tables()) == list(tables)
        for name, table in twin.tables().items():
            pd.testing.assert_frame_equal(table, tables[name], check_exact=True)
    for name in list(named)[-1:]:  # drawing is slow
        assert fresh.charts()[name].svg() == outcome.charts()[name].svg()


@pytest.mark.parametrize("replicates", [1, 3])
@pytest.mark.parametrize("name", WITH_REPLICATES)
def test_an_outcome_of_runs(name, replicates):
    assert_survives(WITH_REPLICATES[name](replicates))


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.slow(name="equilibrium of owners")
def test_any_other_outcome(name):
    assert_survives(OTHERS[name]())


@pytest.mark.parametrize("paper", ["purvis-1977", "ward-1990", "ward-1994", "oken-2021", "oregon"])
@pytest.mark.slow(paper="ward-1990")
@pytest.mark.slow(paper="ward-1994")
@pytest.mark.slow(paper="oken-2021")
@pytest.mark.slow(paper="oregon")
def test_a_reproduction(paper):
    assert_survives(fleetsim.reproduce(paper))
