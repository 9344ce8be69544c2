"""For 0.1.0: a model is stepped, pickled and copied in the middle of a run, and each goes on."""

import copy
import json
import pickle

import fleetsim

policies = [{"kind": "season", "opens": "May"}, {"kind": "landing-tax", "rate": 0.1}]
model = fleetsim.FisheryModel(fleetsim.load("oregon-base", {"years": 3, "policies": policies}))
for _ in range(15):
    model.step()
found = [model.year, len(model.agents), model.biomass("shrimp")]
for each in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model), model):
    each.run_model()
    found += [fleetsim.RunResult.of(each).totals["revenue"], sum(v.landings for v in each.agents)]
print(json.dumps(found))
