import numpy as np
import pytest

import fleetsim

FLEET = "fleets.specialist"
BOATS = "Name,Gear,Power (kW),Costs\nA,trawl,100,10000\nB,trawl,400,30000\nC,pots,900,50000\n"


@pytest.fixture
def fleet(write):
    def call(content=BOATS, keys=None, **options):
        overrides = {f"{FLEET}.roster": {"file": write("boats.csv", content), **options}}
        overrides |= {f"{FLEET}.{key}": value for key, value in (keys or {}).items()}
        return fleetsim.load("oregon-base", overrides).fleets["specialist"]

    return call


def test_each_row_is_a_vessel(fleet, refusal):
    assert (fleet().vessels, fleet().roster.names) == (3, ("A", "B", "C"))
    assert fleet(where={"gear": "Trawl"}).vessels == 2
    assert fleet(BOATS + "Total,,1400,90000\n").vessels == 3
    assert fleet("skill\n0.5\n1.5\n").roster.names == ("1", "2")
    assert "the roster lists 3" in refusal(fleet, keys={"vessels": 5})


def test_no_row_is_lost_or_gained_unseen(fleet, refusal):
    assert "columns.name" in refusal(fleet, "Alder,221\nBirch,184\n")
    assert "looks like a total" in refusal(fleet, "name,kW\nA,2\nSubtotal,2\nB,3\n")
    assert fleet("name,kW\nA,2\nB,3\nTotal (2 vessels),5\n").vessels == 2
    assert fleet("name,port\n# 1,Oban\nSource of Joy,Wick\n").vessels == 2


def test_scaling_by_engine_power(fleet):
    assert fleet(skill={"scale_by": "power", "exponent": 0.5}).roster.skill == pytest.approx(
        [0.5, 1, 1.5]
    )
    assert fleet(trip_cost={"scale_by": "power", "reference": 200}).roster.trip_cost == (
        0.5,
        2,
        4.5,
    )


def test_costs_in_money_are_what_each_vessel_pays(fleet):
    read = fleet(fixed_cost="Costs", trip_cost={"money": "Power"})
    assert np.multiply(read.roster.fixed_cost, read.fixed_cost) == pytest.approx([1e4, 3e4, 5e4])
    trip = read.fuel_per_trip * read.fuel_price + read.supplies_per_trip + read.maintenance_per_trip
    assert np.multiply(read.roster.trip_cost, trip) == pytest.approx([100, 400, 900])
    assert fleet(BOATS.replace("Costs", "Fixed costs ($ per month)")).fixed_cost == 360_000


def test_a_cost_is_not_given_twice(fleet, refusal):
    assert "would do nothing" in refusal(fleet, keys={"fixed_cost": 5}, fixed_cost="Costs")


def test_money_and_multipliers_are_not_confused(fleet, refusal):
    content = "name,fixed_cost\nA,0.8\nB,1.2\n"
    assert "money or multiples" in refusal(fleet, content)
    read = fleet(content, fixed_cost={"multiplier": "fixed_cost"})
    assert (read.fixed_cost, read.roster.fixed_cost) == (18000, (0.8, 1.2))


def test_gaps_and_slips(fleet, refusal):
    gap = BOATS.replace("400", "")
    assert "cell C3" in refusal(fleet, gap, skill={"scale_by": "Power"})
    filled = fleet(gap, skill={"scale_by": "Power", "fill": 200, "reference": 100})
    assert filled.roster.skill == (1, 2, 9)
    assert "Did you mean 'Costs'" in refusal(fleet, fixed_cost="Cots")
    assert "may be meant as skill" in refusal(fleet, "name,skil\nA,2\n")
    assert "roster.skill: Give one of" in refusal(fleet, skill={"exponent": 2})


def test_a_roster_in_the_file_itself_sets_vessels_too():
    scenario = fleetsim.load("oregon-base", {f"{FLEET}.roster.names": ["A", "B"]})
    assert scenario.fleets["specialist"].vessels == 2
