"""For 0.1.0: scenarios and results travel to and from a pool of processes, and are copied."""

import copy
import json
import pickle
from concurrent.futures import ProcessPoolExecutor

import fleetsim

if __name__ == "__main__":
    scenarios = [fleetsim.load("oregon-base", {"years": years}) for years in (1, 2)]
    with ProcessPoolExecutor(1) as pool:
        results = [*pool.map(fleetsim.run, scenarios)]
    results += [copy.deepcopy(results[0]), pickle.loads(pickle.dumps(results[1]))]
    print(json.dumps([[r.totals["npv"], r.vessel_years["landings"].sum()] for r in results]))
