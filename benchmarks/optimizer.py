"""Time optimal plans, with all of their starts. Run: python benchmarks/optimizer.py

Exits with 1 if a plan takes longer than its target. Importing is not timed.
"""

import sys
import time

import fleetsim

# Scenario, objective, and the target in seconds.
PLANS = (
    ("oregon-base", "yield", 5),
    ("oregon-base", "revenue", 5),
    ("oregon-base", "npv", 5),
    ("oregon-sea-level", "npv", 20),  # spawner feedback
    ("ward-1990-elastic", "npv", None),
)


def main() -> int:
    fleetsim.optimize(fleetsim.load("oregon-base", {"years": 1, "optimization.starts": 1}))
    print(f"{'scenario':18} {'objective':9} years fleets starts  wall (s)  CPU (s)  target (s)")
    missed = False
    for name, objective, target in PLANS:
        wall, cpu = time.perf_counter(), time.process_time()
        optimum = fleetsim.optimize(name, objective=objective)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        scenario = optimum.scenario
        print(
            f"{name:18} {objective:9} {scenario.years:5} {len(scenario.fleets):6} "
            f"{len(optimum.starts):6} {wall:9.1f} {cpu:8.1f} {target or '':>11}"
        )
        missed |= target is not None and wall > target
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
