"""For 0.1.0: a rule, a policy, a model and a vessel of one's own, with attributes of its own."""

import json

import fleetsim


class Wary:
    def decide(self, choice):
        return choice.expected_gain > 0.5 * choice.costs


class LateStart:
    def regulate(self, fishery):
        fishery.close(fishery.month == "Apr")
        fishery.limit_landings(0.05 * fishery.biomass("shrimp"))


class Logbook(fleetsim.Vessel):
    def __init__(self, *args):
        super().__init__(*args)
        self.activity, self.expected_gains, self.planned_activity = 0, [], "ashore"
        self._activities = self._register = self._value = self._values = None

    def decide(self):
        self.activity += 1
        self.expected_gains.append(self.expected_gain)
        return self.planned and self.unique_id % 2 == 0


class Counted(fleetsim.FisheryModel):
    months = 0

    def step(self):
        super().step()
        self.months += 1


scenario = fleetsim.load("oregon-base", {"years": 2})
found = [
    fleetsim.run(scenario, rules={"specialist": Wary()}, policies=[LateStart()]).totals["trips"]
]
model = Counted(scenario, vessel_class=Logbook)
model.run_model()
vessel = next(each for each in model.agents if each.unique_id == 2)
found += [model.months, vessel.activity, sum(vessel.expected_gains), vessel.rent, vessel.trips]
print(json.dumps([*found, vessel.planned_activity == "ashore"]))
