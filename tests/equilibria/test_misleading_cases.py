"""Fisheries on which a careless check or a local test of stability would mislead."""

import re

import pytest

import fleetsim

CANOES = {
    "trips_per_month": 20,
    "supplies_per_trip": 9,
    "crew_share": 0.3,
    "opportunity_cost": 50,
    "fixed_cost": 336,
    "gear": {"fish": {"catchability": 5e-7}},
    "entry": {"enabled": True},
}


def fishery(years, fleets, biomass, growth_rate=0.8, capacity=60_000, **others):
    stock = {"growth_rate": growth_rate, "capacity": capacity, "initial_biomass": biomass}
    price = {"model": "constant", "price": 2.0}
    return fleetsim.load({
        "years": years,
        "units": {"weight": "t", "price_weight": "kg"},
        "stocks": {"fish": {"model": "logistic", "price": price, **stock}},
        "fleets": fleets,
        **others,
    })  # fmt: skip


RATCHET = fishery(200, {"canoes": CANOES | {"vessels": 4619, "variation": {"skill": 0.3}}}, 18_429)


def test_fresh_outsiders_ratchet_skill_up_and_the_output_says_so():
    summary = fleetsim.run(fleetsim.load(RATCHET, {"years": 50})).summary()
    (drift,) = [line for line in summary if "Mean skill" in line]
    assert "canoes 1.00 to 1.69" in drift
    assert "Set entry.owners" in drift


@pytest.mark.slow
def test_check_does_not_pass_the_ratchet_as_it_stands():
    check = fleetsim.check(RATCHET)
    assert (check.passed, check.as_it_stands) == (True, False)
    assert re.match(r"Passed only on a twin.*41% below", check.summary()[0])


def test_finite_owners_stop_the_ratchet():
    scenario = fleetsim.load(RATCHET, {"fleets.canoes.entry.owners": 9000, "years": 120})
    check = fleetsim.check(scenario)
    assert (check.passed, check.as_it_stands) == (True, True)
    assert "Mean skill" not in repr(fleetsim.run(fleetsim.load(scenario, {"years": 3})))


def test_min_pool_does_not_set_oregons_fleet():
    runs = [
        fleetsim.run(fleetsim.load("oregon", {"every_fleet.entry.min_pool": pool}), replicates=20)
        for pool in (1, 100)
    ]
    assert runs[0].fleet_years.equals(runs[1].fleet_years)
    assert "min_pool of fleet 'generalist' does nothing" in repr(runs[1])


@pytest.mark.slow
def test_the_mix_of_types_under_permits_is_the_solvers_own():
    cheap = CANOES | {"vessels": 0, "fixed_cost": 100}
    fleets = {"canoes": CANOES | {"vessels": 2000}, "cheap": cheap}
    check = fleetsim.check(fishery(60, fleets, 42_000, permits=2000))
    vessels = check.quantities.query("quantity == 'vessels'")
    assert list(vessels["equilibrium"]) == pytest.approx([0, 2000])
    assert list(vessels["own_run"]) == [2000, 0]
    assert (check.passed, check.as_it_stands) == (True, False)
    assert "the canoes fleet has 2,000 vessels against 0" in check.summary()[0]


def test_a_type_that_is_absent_at_the_equilibrium_can_keep_up_a_cycle():
    boats = {"trips_per_month": 4, "supplies_per_trip": 328, "crew_share": 0.3}
    boats |= {"gear": {"fish": {"catchability": 9.23e-5}}, "entry": {"enabled": True}}
    fleets = {
        "specialist": {"vessels": 61, "fixed_cost": 58_900, "entry": {"memory": 36}},
        "generalist": {"vessels": 24, "fixed_cost": 38_400, "opportunity_cost": 1580},
    }
    scenario = fishery(400, fleets, 22_400, 0.55, 50_000, every_fleet=boats)
    warning = fleetsim.equilibrium(scenario).summary()[0]
    assert re.match(r"A run would circle.*back in every boom: specialist", warning)
    late = fleetsim.run(scenario).fleet_years.query("year > 300").groupby("year")["vessels"].sum()
    low, high = map(int, re.search(r"about (\d+) and (\d+) vessels", warning).groups())
    assert [low, high] == pytest.approx([late.min(), late.max()], abs=30)
    alone = fleetsim.load(scenario, {"fleets.specialist": "none"})
    assert "would circle" not in repr(fleetsim.equilibrium(alone))


def test_types_too_close_to_tell_apart_are_tested_as_a_sum():
    twin = {"like": "specialist", "vessels": 60, "fixed_cost": 18_010}
    overrides = {"fleets": {"specialist": {"vessels": 60}, "dearer": twin}}
    check = fleetsim.check(fleetsim.load("oregon-open-access", overrides))
    assert check.passed
    assert "too close for owners to tell apart" in check.summary()[0]
    (row,) = check.quantities.query("quantity == 'vessels'").itertuples()
    assert (row.of, row.equilibrium) == ("specialist + dearer", pytest.approx(127.55, abs=0.01))

    overrides["fleets"]["dearer"]["fixed_cost"] = 22_000
    apart = fleetsim.check(fleetsim.load("oregon-open-access", overrides))
    assert list(apart.quantities.query("quantity == 'vessels'")["of"]) == ["specialist", "dearer"]
