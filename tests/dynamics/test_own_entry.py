"""Entry rules and vessels of the user's own."""

import numpy as np
import pytest
from fisheries import STEADY, oregon

import fleetsim
from fleetsim.sim.batches.replicates import Extensions, simulate_batch


class Skilled:
    def enter_or_stay(self, review):
        return review.skill > 1


class Cautious:
    """The built-in rule's direction, with a fixed chance of moving."""

    def enter_or_stay(self, review):
        return np.where(review.draw < 0.05, review.expected_rent > review.threshold, review.inside)


def test_a_rule_decides_who_is_in_its_own_fleet_and_permits_still_bind():
    result = fleetsim.run(oregon(3), rules={"specialist": Skilled()})
    skilled = (result.table("owners").query("fleet == 'specialist'")["skill"] > 1).sum()
    assert list(result.fleet_years.query("fleet == 'specialist'")["vessels"]) == [
        81,
        skilled,
        skilled,
    ]
    limit = {"kind": "limited-entry", "permits": 20, "fleets": ["specialist"]}
    limited = fleetsim.run(oregon(3, policies=[limit]), rules={"specialist": Skilled()})
    assert list(limited.fleet_years.query("fleet == 'specialist'")["vessels"]) == [20] * 3


@pytest.mark.parametrize("name", ["oregon", "oregon-open-access"])
def test_a_rule_finds_the_equilibrium_and_is_the_same_in_any_batch(name):
    scenario = oregon(150, name, **STEADY)
    own = Extensions(dict.fromkeys(scenario.fleets, Cautious()))
    many, one = (
        simulate_batch(scenario, each, own).fleets.yearly["vessels"] for each in (range(4), [2])
    )
    solved = fleetsim.equilibrium(scenario).cases["vessels"][0]
    assert many[:, 100:].sum(axis=2).mean() == pytest.approx(solved, rel=0.03)
    assert np.array_equal(many[2], one[0])


def test_a_vessel_decides_for_itself_whether_to_leave():
    class Retiring(fleetsim.Vessel):
        def decide_to_leave(self, planned):
            return self.unique_id == 5

    exits = fleetsim.run(oregon(2), vessel_class=Retiring).events.query("event == 'exit'")
    assert set(exits["vessel"]) == {5}


def test_a_rule_that_cannot_act_or_answers_wrongly_is_refused():
    class Vague:
        def enter_or_stay(self, review):
            return review.expected_rent

    with pytest.raises(fleetsim.InputError, match="must return True or False for each"):
        fleetsim.run(oregon(2), rules={"specialist": Vague()})
    with pytest.raises(fleetsim.InputError, match="has an entry rule, but no entry"):
        fleetsim.run("oregon-base", rules={"specialist": Skilled()})
