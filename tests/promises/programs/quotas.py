"""For 0.3.0: runs with replicates come back from a pool, and say which quota choked the fleet."""

import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import fleetsim

if __name__ == "__main__":
    with ProcessPoolExecutor(1) as pool:
        run = partial(fleetsim.run, replicates=2)
        (result,) = pool.map(run, [fleetsim.load("flatfish", {"years": 7})])
    rays = json.loads(result.to_json())["quotas"]["rays"]
    print(json.dumps([[row["year"], row["limit"], row["used_up"], row["chokes"]] for row in rays]))
