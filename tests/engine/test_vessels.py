"""What vessels and their owners do."""

import numpy as np
import pytest
from fisheries import MIXED, oregon

import fleetsim
from fleetsim.agents.owners import trait_table
from fleetsim.sim.batches.replicates import simulate_batch


def open_access(years=40, **overrides):
    return oregon(years, "oregon-open-access", **overrides)


@pytest.mark.parametrize("seed", range(3))
def test_history_generalists_sit_out_poor_years_and_the_fleet_shrinks(seed):
    years = fleetsim.run("oregon-history", seed=seed).fleet_years
    poor = years[years["year"].isin([1983, 1984, 1990])].groupby("fleet").sum(numeric_only=True)
    fished = poor["months_fished"] / poor["months_open"]
    assert fished["specialist"] > max(fished["generalist"], fished["part-timer"])
    vessels = years.groupby("year")["vessels"].sum()
    assert vessels[1986] < 0.8 * vessels[1983]


@pytest.mark.parametrize("overrides", [{}, MIXED], ids=["one gear", "different gears"])
def test_informed_vessels_do_not_lose_and_those_in_port_could_gain_little(overrides):
    scenario = oregon(8, **overrides, **{"every_fleet.decision": {"rule": "informed"}})
    months = fleetsim.run(scenario, trace=True).table("vessel_months")
    costs = 2955 + months["fleet"].map({"specialist": 0, "generalist": 3000, "part-timer": 5000})
    out, in_port = ((months["expected_gain"] / costs)[months["fished"] == flag] for flag in (1, 0))
    assert min(len(out), len(in_port)) > 500
    assert out.min() >= 0
    assert in_port.max() < 0.02  # no more than one vessel's crowding would take away


def test_ties_between_identical_vessels_fall_at_random():
    scenario = oregon(10, "oregon-base", **{"fleets.specialist": {"vessels": 250}})
    months = fleetsim.run(scenario).vessel_years.groupby("vessel")["months_fished"].sum()
    assert 0 < months.std() < 0.15 * months.mean()
    assert abs(np.corrcoef(months.index, months)[0, 1]) < 0.2


def test_the_logit_chance_rises_with_the_gain_as_its_formula_says():
    rule = {"rule": "logit", "noise": 0.2, "scouts": 0}
    scenario = oregon(
        20, "oregon-base", **{"fleets.specialist": {"vessels": 250, "decision": rule}}
    )
    months = fleetsim.run(scenario, trace=True).table("vessel_months")
    chance = 1 / (1 + np.exp(-months["expected_gain"] / (0.2 * 2955)))
    for group in (chance < 0.5, chance > 0.5):
        assert months["fished"][group].mean() == pytest.approx(chance[group].mean(), abs=0.02)


def test_scouts_find_a_recovered_stock():
    def trips(scouts):
        fleet = {"decision": {"rule": "adaptive", "scouts": scouts, "persistence": 1, "inertia": 0}}
        recruits = {"stocks.shrimp.recruitment.recruits": [0] * 5 + [5e9] * 3}
        scenario = oregon(8, "oregon-base", **recruits, **{"fleets.specialist": fleet})
        return fleetsim.run(scenario).fleet_years["trips"].tolist()

    assert trips(2)[4] == 2 * 21
    assert trips(2)[7] > 2000
    assert trips(0)[7] == 0


@pytest.mark.parametrize("rule", ["informed", "adaptive"])
def test_an_emptied_fishery_is_entered_again(rule):
    recruits = {"stocks.shrimp.recruitment.recruits": [0] * 25 + [5e9] * 30}
    scenario = open_access(55, **recruits, **{"every_fleet.decision": {"rule": rule}})
    vessels = fleetsim.run(scenario).fleet_years["vessels"]
    assert vessels[24] == 0
    assert vessels.iloc[-5:].mean() == pytest.approx(127.55, rel=0.05)


def test_the_pool_of_outsiders_does_not_cap_the_fleet():
    larger = {
        "stocks.shrimp.recruitment.recruits": 5e11,
        "every_fleet.gear.shrimp.catchability": 1.5e-7,
    }
    vessels = fleetsim.run(open_access(40, **larger)).fleet_years["vessels"]
    assert vessels.iloc[-1] == pytest.approx(12_755, rel=0.01)


def test_each_move_is_logged_with_a_gap_in_its_favour():
    terms = {"every_fleet.entry": {"sunk_cost": 40_000, "scrap_value": 10_000}}
    events = fleetsim.run(oregon(20, **terms)).events
    annuity = 0.05 / (1 - 1.05**-20)
    for event, sign, amount in (("entry", 1, 40_000), ("exit", -1, 10_000)):
        rows = events[events["event"] == event]
        assert len(rows) > 10
        assert rows["threshold"].tolist() == pytest.approx([annuity * amount] * len(rows))
        assert (sign * (rows["expected_rent"] - rows["threshold"]) > 0).all()


def test_sunk_costs_open_a_band_in_which_nobody_moves():
    sunk = {"every_fleet.entry.sunk_cost": 200_000}
    sizes = []
    for start in (100, 120, 150):
        scenario = open_access(50, **sunk, **{"every_fleet.vessels": start})
        vessels = fleetsim.run(scenario).fleet_years["vessels"]
        assert vessels[30:].nunique() == 1
        sizes.append(vessels[30])
    assert sizes[0] < sizes[1] < sizes[2] <= 127


def test_a_building_lag_delays_entry():
    def first_entry(lag):
        scenario = open_access(
            6, **{"every_fleet": {"vessels": 30, "entry": {"building_lag": lag}}}
        )
        return tuple(fleetsim.run(scenario).events.iloc[0][["year", "month"]])

    assert first_entry(0) == (1, "Feb")
    assert first_entry(27) == (4, "May")


def test_vessels_being_built_hold_permits():
    boom = {"stocks.shrimp.recruitment": {"model": "constant", "recruits": 9e9}}
    scenario = oregon(15, permits=115, **boom, **{"every_fleet.entry.building_lag": 24})
    vessels = simulate_batch(scenario, range(10)).fleets.yearly["vessels"].sum(axis=2)
    assert vessels.max() == 115


def test_runaway_entry_is_refused_with_its_cause():
    free = {"fixed_cost": 0, "fuel_price": 0, "supplies_per_trip": 0, "maintenance_per_trip": 0}
    with pytest.raises(fleetsim.InputError, match=r"fleets\.specialist.*fixed_cost"):
        fleetsim.run(open_access(2000, **{"fleets.specialist": free}))


@pytest.mark.parametrize("distribution", ["lognormal", "uniform"])
def test_traits_have_their_mean_and_spread_and_are_uncorrelated(distribution):
    spreads = {"skill": 0.1, "trip_cost": 0.2, "opportunity_cost": 0.3, "fixed_cost": 0.4}
    variation = {"distribution": distribution, **spreads}
    scenario = oregon(**{"every_fleet": {"variation": variation, "entry": {"owners": "none"}}})
    table = trait_table(scenario.fleets["specialist"])
    assert table.mean(axis=0) == pytest.approx(1)
    assert table.std(axis=0) == pytest.approx(list(spreads.values()), rel=0.01)
    assert abs(np.corrcoef(table.T) - np.eye(4)).max() < 0.03


def test_a_user_can_define_a_type_of_vessel():
    boats = {"vessels": 5, "fixed_cost": 4000, "trips_per_month": 1, "crew_share": 0.2}
    years = fleetsim.run(oregon(1, "oregon-base", **{"fleets.skiff": boats})).fleet_years
    skiff, specialist = (years.set_index("fleet").loc[name] for name in ("skiff", "specialist"))
    assert (skiff["trips"], skiff["fixed_costs"]) == (35, pytest.approx(20_000))
    assert skiff["landings"] / 35 == pytest.approx(specialist["landings"] / specialist["trips"])


def test_owners_judge_by_what_the_fleet_earned_when_it_chooses_badly():
    # With inelastic demand, adaptive vessels crowd out together, then all stay in port together.
    cobweb = {
        "every_fleet": {"decision": {"rule": "adaptive", "scouts": 0}, "fixed_cost": 10_000},
        "stocks.shrimp.price.demand": {"model": "linear", "landings": 12_000, "elasticity": -0.5},
    }
    result = fleetsim.run(open_access(6, **cobweb))
    earned = result.fleet_years["rent"] / result.fleet_years["vessels"]
    expected = result.vessel_years.groupby("year")["expected_rent"].median()
    assert expected[1:].tolist() == pytest.approx(earned[:-1].tolist())
