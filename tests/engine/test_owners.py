"""A finite population of owners, who keep their traits and their identity."""

import numpy as np
import pandas as pd
import pytest
from fisheries import MIXED, oregon
from scipy.stats import lognorm

import fleetsim


def owners(count, **variation):
    fleet = {"vessels": 1, "variation": variation, "entry": {"enabled": True, "owners": count}}
    return fleetsim.run(oregon(1, "oregon-base", **{"fleets.specialist": fleet})).table("owners")


def test_skills_are_the_middles_of_equally_likely_slices():
    middles = lognorm.ppf((np.arange(54) + 0.5) / 54, np.sqrt(np.log(1 + 0.3**2)))
    assert sorted(owners(54, skill=0.3)["skill"]) == pytest.approx(list(middles / middles.mean()))


@pytest.mark.parametrize(("count", "most"), [(11, 0.2), (54, 0.05), (1000, 0.01)])
def test_several_traits_are_uncorrelated(count, most):
    table = owners(count, skill=0.3, trip_cost=0.2, opportunity_cost=0.5, fixed_cost=0.1)
    traits = table.drop(columns=["fleet", "vessel", "name"])
    assert list(traits.mean()) == pytest.approx([1] * 4)
    assert np.abs(traits.corr().to_numpy() - np.eye(4)).max() < most


@pytest.mark.parametrize("entry", [{}, {"review": "month", "building_lag": 5, "memory": 12}])
def test_owners_leave_wait_and_come_back_as_themselves(entry):
    result = fleetsim.run(oregon(30, **MIXED, **{"every_fleet.entry": entry}))
    listed = result.table("owners").set_index("vessel")
    assert list(listed.index) == list(range(1, 176))
    for table in (result.events, result.vessel_years):
        known = listed.loc[table["vessel"], ["fleet", "skill"]].reset_index(drop=True)
        pd.testing.assert_frame_equal(table[["fleet", "skill"]], known)
    for number, events in result.events.groupby("vessel")["event"]:
        turns = ["exit", "entry"] if number <= 110 else ["entry", "exit"]
        assert list(events) == (turns * len(events))[: len(events)]
    assert result.events.groupby("vessel").size().max() >= 4
    assert not result.vessel_years.duplicated(["year", "vessel"]).any()
    assert result.vessel_years["revenue"].sum() == pytest.approx(result.totals["revenue"])


def test_all_three_types_last_in_oregon_and_generalists_swing():
    years = fleetsim.run("oregon", replicates=200).replicate_years()
    late = years.query("year > 20").groupby("fleet")["vessels"].mean()
    assert late["generalist"] >= 10
    assert late["part-timer"] >= 1.5
    sums = years.groupby("fleet")[["entries", "exits", "vessels"]].sum()
    turnover = (sums["entries"] + sums["exits"]) / sums["vessels"]
    assert turnover["generalist"] > turnover["specialist"]


def test_an_agent_who_comes_back_is_the_same_object():
    class Counting(fleetsim.Vessel):
        def __init__(self, *args):
            super().__init__(*args)
            self.months = 0

        def decide(self):
            self.months += 1
            return self.planned

    model = fleetsim.FisheryModel("oregon", vessel_class=Counting)
    model.run_model()
    result = fleetsim.RunResult.of(model)
    years_in = result.vessel_years.groupby("vessel").size()
    skills = result.table("owners").set_index("vessel")["skill"]
    assert any(0 < years_in.get(agent.unique_id, 0) < 30 for agent in model.agents)
    for agent in model.agents:
        assert agent.months == 7 * years_in.get(agent.unique_id, 0)
        assert agent.skill == skills[agent.unique_id]


def test_a_holder_of_quota_who_comes_back_is_paid_again():
    quota = [{"kind": "quota", "limit": 5000}]
    result = fleetsim.run(oregon(12, policies=quota, seed=1))
    years = result.vessel_years
    years = years[years["year"].isin(years.loc[years["lease_income"] > 0, "year"])]
    returned = result.events.query("event == 'entry' and vessel <= 110")
    back = years.merge(returned, on="vessel").query("year_x > year_y")
    assert len(back)
    assert ((years["lease_income"] > 0) == (years["vessel"] <= 110)).all()


ROSTER = {"names": ["Ada", "Bea", "Cy", "Di"], "skill": [0.1, 1.0, 1.5, 2.0]}


def test_a_roster_can_list_owners_who_start_outside():
    fleet = {"vessels": 2, "roster": ROSTER, "entry": {"owners": 4}}
    result = fleetsim.run(oregon(40, "oregon-open-access", **{"fleets.specialist": fleet}))
    names = result.vessel_years.groupby("year")["name"].agg(set)
    assert (names[1], names[40]) == ({"Ada", "Bea"}, {"Bea", "Cy", "Di"})
    assert result.events.set_index("name")["skill"].to_dict() == {"Ada": 0.1, "Cy": 1.5, "Di": 2}


def test_owners_beyond_a_roster_are_like_those_in_it():
    fleet = {"roster": ROSTER, "entry": {"owners": 8}}
    scenario = oregon(1, "oregon-open-access", **{"fleets.specialist": fleet})
    table = fleetsim.run(scenario).table("owners")
    assert list(table["skill"]) == ROSTER["skill"] * 2
    assert list(table["name"]) == ROSTER["names"] + [""] * 4


def test_more_vessels_than_owners_makes_an_owner_for_each():
    result = fleetsim.run(oregon(2, **{"fleets.part-timer.vessels": 20}))
    assert (result.table("owners")["fleet"] == "part-timer").sum() == 20
    assert "so it has 20 owners" in repr(result)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"every_fleet.entry.owners": 0}, "owners"),
        ({"every_fleet.entry.owners": 500_000}, "1,500,000 owners is past the limit"),
        ({"changes": [{"year": 2, "every_fleet": {"entry": {"owners": 9}}}]}, "cannot change"),
        (
            {
                "every_fleet.variation": "none",
                "fleets.specialist": {"vessels": 2, "roster": ROSTER, "entry": {"owners": 3}},
            },
            "set entry.owners to 4",
        ),
    ],
)
def test_bad_owners_are_refused(overrides, words):
    with pytest.raises(fleetsim.InputError, match=words):
        oregon(**overrides)
