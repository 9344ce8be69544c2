"""Owners who look ahead, against paths that were worked out for a continuum of boats."""

import numpy as np
import pytest
from fisheries import heterogeneous_fishery, oregon

import fleetsim
from fleetsim.environment.chance import Chance
from fleetsim.sim import model
from fleetsim.sim.batches.replicates import simulate_batch
from fleetsim.sim.foresight import training

RATIONAL = {"every_fleet.entry.expectations": "rational"}
SMALL = {"years": 8, "fleets.boats.vessels": 700, "stocks.fish.initial_biomass": 21_600}
SMALL |= {"fleets.boats.entry": {"entry_rate": 0.2, "exit_rate": 0.2}}
BAR = {"year": 6, "fleets": {"boats": {"entry": {"entry_rate": 0}}}}


def lagoon(overrides=None):
    """Every value is invented."""
    stock = {"model": "logistic", "growth_rate": 0.6, "capacity": 30_000, "initial_biomass": 28_000}
    entry = {"enabled": True, "sunk_cost": 20_000, "scrap_value": 2000, "horizon": 100}
    boats = {
        "vessels": 200, "trips_per_month": 10, "supplies_per_trip": 25, "crew_share": 0.25,
        "fixed_cost": 3000, "gear": {"fish": {"catchability": 2e-6}}, "entry": entry,
        "decision": {"rule": "informed"},
    }  # fmt: skip
    values = {
        "years": 40,
        "discount_rate": 0.08,
        "units": {"weight": "t", "price_weight": "kg"},
        "stocks": {"fish": stock | {"price": {"model": "constant", "price": 3.0}}},
        "fleets": {"boats": boats},
    }
    return fleetsim.load(values, overrides or {})


def path(scenario, replicates=20):
    return simulate_batch(scenario, range(replicates)).fleets.yearly["vessels"].mean(axis=0).sum(1)


def test_they_stop_building_where_the_boats_can_live():
    study = fleetsim.dynamics(fleetsim.run(lagoon(RATIONAL)))
    boats = study.tables()["expectation_paths"].query("expectations == 'rational'")["vessels"]
    assert list(boats[3:]) == pytest.approx([675, 954, 1248] + [1415] * 34, rel=0.01)
    back, ahead = study.expectations.itertuples()
    assert (back.most_vessels, ahead.most_vessels) == pytest.approx((2111, 1415), rel=0.01)
    assert ahead.welfare == pytest.approx(19e6, rel=0.03)
    assert back.welfare < 2e6
    assert "look ahead, the whole fleet overshoots by 0 vessels" in str(study)


@pytest.mark.parametrize(
    ("overrides", "boats"),
    [
        ({"changes": [BAR]}, 1118),
        (RATIONAL, 1079),
        (RATIONAL | {"changes": [BAR]}, 1183),
        (RATIONAL | {"changes": [BAR | {"announced": 4}]}, 1183),
        (RATIONAL | {"changes": [BAR | {"announced": 6}]}, 1079),
    ],
)
def test_a_moratorium_brings_a_rush_only_if_it_is_announced(overrides, boats):
    assert path(lagoon(SMALL | {"years": 25} | overrides))[4] == pytest.approx(boats, rel=0.012)


def test_until_the_announcement_nothing_differs():
    tax = {"kind": "landing-tax", "rate": 0.6, "start": 6}
    plain, told, surprised = (
        path(lagoon(SMALL | RATIONAL | {"policies": policies}), 4)
        for policies in ([], [tax | {"announced": 4}], [tax | {"announced": 6}])
    )
    assert list(told[:3]) == list(plain[:3])
    assert list(surprised[:5]) == list(plain[:5])
    assert told[4] < plain[4] - 100


@pytest.mark.parametrize(
    ("policy", "other"),
    [
        ({"kind": "quota", "limit": 3000, "allocation": "vessels"}, {"allocation": "auction"}),
        ({"kind": "buyback", "budget": 2e7, "least_bid": 40_000}, {"budget": 0}),
    ],
)
def test_a_coming_gift_draws_boats_in(policy, other):
    with_it, without = (
        path(lagoon(SMALL | RATIONAL | {"policies": [policy | {"start": 5} | more]}), 4)[3]
        for more in ({}, other)
    )
    assert with_it > without + 50


def test_outsiders_allow_for_the_time_that_building_takes():
    lagged = {"years": 20, "fleets.boats.entry.building_lag": 24}
    assert path(lagoon(lagged)).max() > 1900
    assert path(lagoon(lagged | RATIONAL)).max() < 1500


def test_no_draw_reaches_an_owner_before_its_year(monkeypatch):
    scenario, normals = oregon(12, "oregon-rational"), Chance.normals
    before = simulate_batch(scenario, range(10)).fleets.yearly

    def altered(self, name, count, step=0):
        draws = normals(self, name, count, step)
        if name.startswith("recruitment") and self.replicates.max() < 10:
            draws[:, 6:] += 2
        return draws

    monkeypatch.setattr(Chance, "normals", altered)
    monkeypatch.setattr(model, "_LATEST", {})  # so that they are trained again
    after = simulate_batch(scenario, range(10)).fleets.yearly
    assert all(np.array_equal(before[key][:, :6], after[key][:, :6]) for key in before)
    assert np.array_equal(before["vessels"][:, 6], after["vessels"][:, 6])
    assert (after["vessels"][:, 7].sum(axis=1) > before["vessels"][:, 7].sum(axis=1)).all()


def test_one_training_serves_all_replicates_and_the_folder_tells_of_it(monkeypatch, tmp_path):
    trainings, trained = [], model.trained
    monkeypatch.setattr(model, "trained", lambda *given: trainings.append(1) or trained(*given))
    monkeypatch.setattr(model, "_LATEST", {})

    class Willing:
        def decide(self, choice):
            return True

    series = {"fleets.specialist.fuel_price": {"by_year": [0.8, 0.9, 0.9, 1.0]}}
    scenario = oregon(4, "oregon-rational", **series)
    result = fleetsim.run(scenario, replicates=30, rules={"part-timer": Willing()})
    assert len(trainings) == 1
    assert "know every year's value of fleets.specialist.fuel_price" in str(result)
    result.save(tmp_path / "out")
    assert fleetsim.load_results(tmp_path / "out").summary() == result.summary()


def test_forecasts_that_have_not_settled_are_the_first_line(monkeypatch):
    monkeypatch.setattr(training, "_MOST_ROUNDS", 2)
    monkeypatch.setattr(model, "_LATEST", {})
    assert "have not settled" in fleetsim.run(lagoon(RATIONAL | {"years": 15})).summary()[0]


def test_announcements_that_can_do_nothing_are_named():
    assert "`announced` does nothing" in str(
        fleetsim.run(lagoon(SMALL | {"changes": [BAR | {"announced": 3}]}))
    )
    with pytest.raises(fleetsim.InputError, match=r"changes\.0\.announced: year 7 is after"):
        lagoon({"changes": [BAR | {"announced": 7}]})


@pytest.mark.slow
def test_the_thresholds_part_as_recruits_vary_more():
    gaps = []
    for sigma in (0.2, 0.4, 0.9):
        recruits = {"model": "lognormal", "recruits": 5e9, "sigma": sigma, "autocorrelation": 0.8}
        entry = {"sunk_cost": 100_000, "scrap_value": 20_000, "expectations": "rational"}
        values = {"stocks.shrimp.recruitment": recruits, "every_fleet.entry": entry}
        (row,) = (
            fleetsim.run(oregon(40, "oregon-open-access", **values)).table("forecasts").itertuples()
        )
        assert row.exit_threshold < row.scrap_annuity < row.sunk_cost_annuity < row.entry_threshold
        gaps.append(row.entry_threshold - row.exit_threshold)
    assert gaps == sorted(gaps)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.3, 1])
def test_in_oregon_they_hold_the_stochastic_equilibrium_and_swing_less(rate):
    rates = {"every_fleet.entry": {"entry_rate": rate, "exit_rate": rate}}
    back, ahead = (
        simulate_batch(oregon(60, name, **rates), range(100)).fleets.yearly["vessels"][:, 30:]
        for name in ("oregon", "oregon-rational")
    )
    assert ahead.mean(axis=(0, 1)) == pytest.approx([75, 28.3, 6], abs=3)
    assert ahead.sum(axis=2).std() < 0.6 * back.sum(axis=2).std()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_under_steady_conditions_they_rest_at_the_equilibrium(seed):
    outcome = fleetsim.check(fleetsim.load(heterogeneous_fishery(seed), RATIONAL))
    assert (outcome.passed, outcome.as_it_stands) == (True, True)
