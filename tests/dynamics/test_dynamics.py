import numpy as np
import pandas as pd
import pytest
from fisheries import crab
from scipy.integrate import solve_ivp

import fleetsim
from fleetsim.analysis.dynamics.continuous import integrate
from fleetsim.analysis.dynamics.entry_and_exit import entry_and_exit
from fleetsim.analysis.dynamics.tenure import tenures
from fleetsim.analysis.dynamics.transients import transient


def study(name, overrides):
    return fleetsim.dynamics(fleetsim.run(fleetsim.load(name, overrides)))


@pytest.fixture(scope="module")
def large_fleet():
    """Ward's elastic case with vessels a fifth of the size: some 3,600 of them."""
    fleet = {"vessels": 3000, "effort_per_trip": 1, "fixed_cost": 21}
    return study("ward-1990-elastic", {"fleets.directed": fleet, "years": 220})


def textbook_eigenvalue():
    """Of dX/dt = r X (1 - X / K) - q E X and dE/dt = k E (P q X / c - 1), at Ward's figures."""
    stock, effort, price, landings = 421.206, 42_979.9, 830.948, 90.517
    speed, q = 0.2 * effort / 1.75, 5e-6
    slopes = [
        [-0.25 * stock / 3000, -q * stock],
        [speed * q * (price - landings / 10), -speed * (q * stock) ** 2 / 10],
    ]
    return max(np.linalg.eigvals(slopes), key=np.imag)


def test_the_eigenvalues_are_the_textbooks(large_fleet):
    mode, expected = large_fleet.eigenvalues.iloc[-1], textbook_eigenvalue()
    assert mode["imaginary_part"] == pytest.approx(expected.imag, rel=0.005)
    # Acting on last month's profit takes a little of the damping away.
    assert expected.real < mode["real_part"] < 0.9 * expected.real


def test_a_large_fleet_cycles_with_the_period_of_the_eigenvalues(large_fleet):
    agents = large_fleet.transients.query("model == 'agents'").iloc[-1]
    assert agents["cycle_period"] == pytest.approx(agents["linear_period"], rel=0.1)
    assert agents["cycle_period"] == pytest.approx(2 * np.pi / textbook_eigenvalue().imag, rel=0.1)


def test_a_large_fleet_follows_the_continuous_model(large_fleet):
    paths = large_fleet.fleet_paths.pivot_table("vessels", "year", "model")
    assert (paths["agents"] / paths["continuous"] - 1).abs().max() < 0.05


def test_the_continuous_model_follows_the_differential_equations():
    def rates(_, state):
        stock, vessels = state
        catch = 5e-6 * 60 * stock
        gain = (200 - catch * vessels) / 0.15 * catch / 105 - 1
        return [0.25 * stock * (1 - stock / 3000) - catch * vessels, 0.2 * vessels * gain]

    overrides = {"years": 60, "changes": [], "fleets.directed.gear.finfish.kept": 1}
    found = integrate(fleetsim.load("ward-1990-inelastic", overrides))["vessels"][:, 0]
    exact = solve_ivp(rates, (0, 59), [846.456, 598], t_eval=np.arange(60), rtol=1e-9).y[1]
    assert found == pytest.approx(exact, rel=0.005)


def test_the_isoclines_are_schaefers():
    result = study("ward-1994", {"years": 40})
    curves = result.isoclines.query("stock == 'shrimp' and mean_biomass > 0")
    steady, even = (rows for _, rows in curves.groupby("isocline"))
    assert list(steady["effort"]) == pytest.approx(
        list((1 - steady["mean_biomass"] / 1e4) / 2e-5), abs=1e-4
    )
    assert list(even["mean_biomass"]) == pytest.approx([8 / (100 * 2e-5)] * len(even))


def test_eigenvalues_tell_when_a_building_lag_keeps_a_fleet_cycling():
    for lag, settles in ((0, True), (60, False)):
        entry = {"building_lag": lag, "entry_rate": 2, "exit_rate": 2}
        scenario = fleetsim.load("oregon-open-access", {"fleets.specialist.entry": entry})
        result = fleetsim.dynamics(fleetsim.run(scenario))
        assert (result.eigenvalues["real_part"][0] < 0) == settles
        assert np.isnan(result.transients["settling_time"][1]) != settles
        assert ("would circle" in repr(fleetsim.equilibrium(scenario))) != settles


def test_the_measures_of_a_damped_wave():
    years = np.arange(300.0)
    found = transient(1000 - 400 * np.exp(-years / 30) * np.cos(2 * np.pi * years / 23.4))
    assert found.settled_vessels == pytest.approx(1000, abs=0.1)
    assert found.overshoot == pytest.approx(400 * np.exp(-11.7 / 30), rel=0.02)
    assert found.cycle_period == pytest.approx(23.4, rel=0.002)
    assert 30 * np.log(20) - 11.7 < found.settling_time <= 30 * np.log(20) + 1


def test_one_vessel_coming_and_going_is_no_cycle():
    found = transient(127.0 + np.arange(100) % 2)
    assert (found.overshoot, found.settling_time) == (0, 0)
    assert np.isnan(found.cycle_period)


def test_vessels_still_fishing_are_censored():
    # Stays of 1, 2+, 3, 4+ and 5 years: survival is 4/5, then 4/5 * 2/3, then 0.
    accounts = pd.DataFrame({"fleet": "f", "vessel": range(5), "months_present": range(12, 61, 12)})
    events = pd.DataFrame(
        {
            "vessel": [4, 3, 2, 1, 0, 0, 2, 4],
            "event": ["entry"] * 5 + ["exit"] * 3,
            "months_run": [1, 24, 25, 48, 49, 61, 61, 61],
        }
    )
    found = tenures(accounts, events)
    assert list(found["survival"]["survival"]) == pytest.approx([1, 0.8, 0.8, 8 / 15, 8 / 15, 0])
    (row,) = found["tenure"].itertuples()
    assert (row.group, row.left, row.median_tenure) == ("entrants", 3, 5)
    assert row.mean_tenure == pytest.approx(1 + 2 * 0.8 + 2 * 8 / 15)


def test_an_owner_who_comes_back_has_a_stay_for_each_time():
    # In for 2 years from the start, for 3 after coming back, and then for 1.5 until the end.
    accounts = pd.DataFrame({"fleet": ["f"], "vessel": [7], "months_present": [78]})
    moves = {"event": ["exit", "entry"] * 2, "months_run": [24, 48, 84, 102]}
    table = tenures(accounts, pd.DataFrame({"vessel": 7, **moves}))["tenure"]
    assert table[["group", "observed", "left", "followed_for"]].to_numpy().tolist() == [
        ["starting vessels", 1, 1, 2],
        ["entrants", 2, 1, 3],
    ]


@pytest.mark.parametrize("start", [20, 115, 400])
def test_a_fleet_comes_to_rest_inside_the_band(start):
    fleet = {"vessels": start, "entry.sunk_cost": 100_000}
    result = study("oregon-open-access", {f"fleets.specialist.{k}": v for k, v in fleet.items()})
    (band,), last = result.band.itertuples(), result.fleet_paths.query("model == 'agents'").tail(50)
    assert last["vessels"].nunique() == 1
    assert band.entry_stops <= last["vessels"].iloc[-1] <= band.exit_starts


def test_the_report_has_wards_figure_with_the_agents_on_it(tmp_path):
    result = study("ward-1990-inelastic", {"years": 120})
    points = result.end_points.pivot_table(["effort", "price"], "period", "model")
    for name in ("effort", "price"):
        assert list(points[name, "agents"]) == pytest.approx(
            list(points[name, "equilibrium"]), rel=0.05
        )
    labels = [line.get_label() for line in result.plot("four_quadrants.finfish").lines]
    assert {"agents, years 1 to 20", "agents, years 21 to 120"} <= set(labels)
    assert result.save(tmp_path / "out").is_file()


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("oregon-sea-level", {}),
        ("pamlico", {}),
        ("oregon", {"years": 1}),
        ("oregon", {"years": 6, "permits": 0, "every_fleet.vessels": 0}),
        ("oregon", {"years": 6, "policies": [{"kind": "quota", "limit": 5000, "start": 2}]}),
        ("oregon-open-access", {"years": 6, "stocks.shrimp.recruitment.recruits": 0}),
        ("oregon-open-access", {"years": 6, "policies": [{"kind": "closure"}]}),
        ("ward-1990-elastic", {"years": 6, "stocks.finfish.initial_biomass": 0}),
        ("ward-1990-elastic", {"years": 6, "fleets.directed.fixed_cost": 0}),
    ],
)
def test_odd_runs_give_labelled_tables_and_figures(name, overrides):
    from matplotlib.figure import Figure

    result = study(name, overrides)
    assert "fleet_paths" in result.tables()
    for table in result.tables().values():
        assert all(result.column(column).meaning for column in table)
    for chart in result.charts():
        assert result.plot(chart, Figure().add_subplot()).get_xlabel()


def test_without_entry_there_is_nothing_to_study():
    run = fleetsim.run("oregon-base")
    assert not entry_and_exit(
        run.scenario, {n: run.table(n) for n in ("fleet_years", "stock_years")}
    ).charts
    assert "No fleet has entry" in repr(fleetsim.dynamics(run))
    with pytest.raises(fleetsim.InputError, match="result of a run"):
        fleetsim.dynamics("oregon-base")


def test_a_run_is_cut_at_each_buyback():
    buybacks = [
        {"kind": "buyback", "name": f"round {year}", "budget": 1.5e8, "start": year}
        for year in (8, 17)
    ]
    policies = [{"kind": "limited-entry", "permits": 14}, *buybacks]
    result = fleetsim.run(crab(policies=policies, **{"fleets.crabbers.vessels": 14}))
    sizes = result.fleet_years.set_index("year")["vessels"][[1, 8, 17]].tolist()
    assert sizes[0] > sizes[1] > sizes[2]
    agents = (found := fleetsim.dynamics(result)).transients.query("model == 'agents'")
    assert agents["period"].tolist() == ["years 1 to 7", "years 8 to 16", "years 17 to 30"]
    assert agents["settled_vessels"].tolist() == sizes
    assert not agents["settling_time"].any()
    assert f"at {sizes[1]:g} vessels in years 8 to 16" in found.summary()[0]
