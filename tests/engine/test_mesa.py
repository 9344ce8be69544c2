"""The model and its vessels as Mesa classes, and users' own rules."""

import copy
import gc
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest
from fisheries import oregon

import fleetsim


class SummerOnly(fleetsim.Vessel):
    def __init__(self, *args):
        super().__init__(*args)
        self.asked = 0

    def decide(self):
        self.asked += 1
        return self.model.month in ("Jun", "Jul") and self.unique_id % 2 == 0


def test_a_subclass_decides_and_a_data_collector_collects():
    model = fleetsim.FisheryModel(oregon(2, "oregon-base"), vessel_class=SummerOnly)
    collector = mesa.DataCollector(
        {"biomass": lambda model: model.biomass("shrimp")},
        {"fished": "fished", "revenue": "revenue", "asked": "asked"},
    )
    while model.running:
        model.step()
        collector.collect(model)
    agents = collector.get_agent_vars_dataframe()
    assert agents["fished"].groupby(level=0).sum().tolist() == [0, 0, 0, 55, 55, *[0] * 7] * 2
    last = agents.iloc[-110:]
    assert set(last["asked"]) == {14}
    result = fleetsim.RunResult.of(model)
    assert last["revenue"].sum() == pytest.approx(result.fleet_years["revenue"][1])
    biomass = collector.get_model_vars_dataframe()["biomass"]
    assert biomass[:-1].tolist() == pytest.approx(result.stock_months["biomass"][1:].tolist())


def test_agents_join_and_leave_with_their_vessels():
    model = fleetsim.FisheryModel(oregon(12))
    assert isinstance(model, mesa.Model)
    founders = list(model.agents)
    model.run_model()
    events = fleetsim.RunResult.of(model).events
    entered, left = (set(events.query(f"event == '{e}'")["vessel"]) for e in ("entry", "exit"))
    assert entered
    assert left
    assert set(model.agents.get("unique_id")) == ({*range(1, 111)} | entered) - left
    gone = next(vessel for vessel in founders if vessel.unique_id in left)
    assert gone.expected_rent == events.set_index("vessel").loc[gone.unique_id, "expected_rent"]
    assert len(model.agents.select(lambda vessel: vessel.fleet == "generalist")) < len(model.agents)


def test_a_subclass_that_follows_its_rule_changes_nothing():
    class Obedient(fleetsim.Vessel):
        def decide(self):
            return super().decide()

    plain = fleetsim.run(oregon(), replicates=3)
    own = fleetsim.run(oregon(), replicates=3, vessel_class={"generalist": Obedient})
    pd.testing.assert_frame_equal(plain.replicate_years(), own.replicate_years(), check_exact=True)


def test_a_run_can_be_read_part_way_and_ends_when_it_should():
    model = fleetsim.FisheryModel(oregon(2))
    for _ in range(17):
        model.step()
    part = fleetsim.RunResult.of(model)
    model.run_model()
    whole = fleetsim.RunResult.of(model)
    pd.testing.assert_frame_equal(part.fleet_months, whole.fleet_months[: 17 * 3])
    assert part.vessel_years["trips"].sum() == part.totals["trips"] < whole.totals["trips"]
    with pytest.raises(fleetsim.InputError, match="24 months have run"):
        model.step()


def test_a_copy_of_a_model_runs_on_as_the_model_does():
    model = fleetsim.FisheryModel(oregon(8))
    for _ in range(30):
        model.step()
    results = []
    for each in (copy.deepcopy(model), model):
        each.run_model()
        results.append(fleetsim.RunResult.of(each).vessel_years)
    pd.testing.assert_frame_equal(*results, check_exact=True)


def test_models_with_agents_are_freed():
    model = fleetsim.FisheryModel(oregon(3), vessel_class=SummerOnly)
    model.run_model()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_a_users_rule_sees_what_the_adaptive_rule_sees():
    class Prompt:
        def decide(self, choice):
            return choice.expected_gain >= 0

    scenario = oregon(**{"every_fleet.decision": {"inertia": 0, "scouts": 0}})
    own = fleetsim.run(scenario, rules=dict.fromkeys(scenario.fleets, Prompt()), replicates=3)
    assert own.totals == fleetsim.run(scenario, replicates=3).totals


@pytest.mark.parametrize("answer", [None, 2.0, "yes", np.ones(3)])
def test_a_rules_bad_answer_is_refused(answer):
    class Confused:
        def decide(self, choice):
            return answer

    with pytest.raises(fleetsim.InputError, match="fleet 'specialist' in Apr of year 1"):
        fleetsim.run(oregon(1), rules={"specialist": Confused()})


def test_unknown_fleets_are_refused():
    with pytest.raises(fleetsim.InputError, match="Did you mean 'specialist'"):
        fleetsim.run(oregon(1), vessel_class={"specalist": SummerOnly})
