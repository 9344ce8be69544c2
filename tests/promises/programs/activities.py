"""For 0.2.0: a rule and vessels of one's own choose among activities."""

import json

import fleetsim


class Halves:
    def decide(self, choice):
        return {"near": 0.5, "far": 0.5}


class Restless(fleetsim.Vessel):
    def decide(self):
        if self.unique_id == 1:
            return min(self.expected_gains, key=self.expected_gains.get)
        if self.activity == "near":
            self.planned_activity = "far"
        return True


stock = {"model": "logistic", "growth_rate": 0.5, "capacity": 9000}
scenario = {
    "years": 2,
    "stocks": {"fish": stock | {"price": {"model": "constant", "price": 900}}},
    "fleets": {
        "boats": {
            "vessels": 4,
            "activities": {
                "near": {"gear": {"fish": {"catchability": 0.002}}},
                "far": {"gear": {"fish": {"catchability": 0.003}}, "supplies_per_trip": 12_000},
            },
        }
    },
}
results = (
    fleetsim.run(scenario, rules={"boats": Halves()}),
    fleetsim.run(scenario, vessel_class=Restless),
)
print(json.dumps([result.activity_years["revenue"].tolist() for result in results]))
