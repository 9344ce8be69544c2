"""The engine's speed against the plain Mesa baseline, and how its time and memory scale.

Every figure is a ratio within this one run, for `oregon` over 22 years. Both sides keep their
records as they go, and neither is charged for making pandas tables. The jobs of a ratio take turns,
and the figure is the median over the turns, after the loops are compiled.
"""

import gc
import os
import platform
import subprocess
import sys
import time
from functools import partial

import numpy as np
from baseline import run_baseline

import fleetsim

OREGON = fleetsim.load("oregon", {"years": 22})
SEEDS = range(16)  # fleets differ by seed, so single runs are timed over several


def seconds(*jobs, repeats):
    """(repeats, jobs). The jobs take turns, so that a slow spell falls on neighbours alike."""
    times = np.empty((repeats, len(jobs)))
    for repeat in range(repeats):
        for index, job in enumerate(jobs):
            gc.collect()
            start = time.perf_counter()
            job()
            times[repeat, index] = time.perf_counter() - start
    return times


def ratio(first, second, repeats):
    """The median of the first job's time over the second's."""
    times = seconds(first, second, repeats=repeats)
    return np.median(times[:, 0] / times[:, 1])


def scaled(vessels):
    """The same fishery for each vessel: the stock grows with the fleet, over wider grounds."""
    times, stock = vessels / 110, OREGON.stocks["shrimp"]
    sizes = {
        f"fleets.{name}": {
            "vessels": round(fleet.vessels * times),
            "entry": {"owners": round(fleet.owners * times)},
        }
        for name, fleet in OREGON.fleets.items()
    }
    return fleetsim.load(
        OREGON,
        sizes
        | {
            "permits": round(175 * times),
            "every_fleet.gear.shrimp.catchability": 1.5e-5 / times,
            "stocks.shrimp.recruitment.recruits": 5e9 * times,
            "stocks.shrimp.initial_numbers": [number * times for number in stock.initial_numbers],
        },
    )


def over_seeds(run, scenario, seeds=SEEDS):
    seeded = [fleetsim.load(scenario, seed=seed) for seed in seeds]
    return lambda: [run(each) and None for each in seeded]


def baseline(scenario):
    return run_baseline(scenario, scenario.seed)


def speed():
    plain, batch = over_seeds(baseline, OREGON), partial(fleetsim.run, OREGON, replicates=2049)
    each = np.median(seconds(plain, repeats=3)) / len(SEEDS)
    yield "Baseline, one run", f"{1e3 * each:.0f} ms", ""
    times = ratio(plain, batch, 15) * 2049 / len(SEEDS)
    yield "A replicate in a batch", f"{times:.0f} times faster", "100"
    times = ratio(plain, over_seeds(fleetsim.run, OREGON), 15)
    yield "A single run", f"{times:.1f} times faster", "2"
    large = scaled(10_000)
    times = ratio(over_seeds(baseline, large, [0]), over_seeds(fleetsim.run, large, [0]), 5)
    yield "A single run of 10,000 vessels", f"{times:.0f} times faster", "40"


def with_three_activities(scenario):
    """Every vessel can also take a cheaper or a dearer trip, each on a stock of its own."""
    values = {"every_fleet.activities.shrimp": {}}
    for name, supplies in (("inshore", 100), ("offshore", 500)):
        price = {"model": "constant", "price": 0.3 + supplies / 5000}
        stock = {"model": "logistic", "growth_rate": 0.4, "capacity": 40_000, "price": price}
        trip = {"gear": {name: {"catchability": 2e-6}}, "supplies_per_trip": supplies}
        values |= {f"stocks.{name}": stock, f"every_fleet.activities.{name}": trip}
    return fleetsim.load(scenario, values)


def activities():
    for rule in ("adaptive", "logit", "informed"):
        plain = fleetsim.load(OREGON, {"every_fleet.decision.rule": rule})
        three = with_three_activities(plain)
        one = fleetsim.load(three, {"every_fleet.activities": "none"})
        times = seconds(
            *(partial(fleetsim.run, s, replicates=200) for s in (three, one, plain)), repeats=7
        )
        same_stocks, one_stock = np.median(times[:, :1] / times[:, 1:], axis=0)
        result = f"{same_stocks:.1f} times ({one_stock:.1f} with two stocks more)"
        yield f"Three activities against one, {rule}", result, "at most 3"


def quota():
    for rule in ("adaptive", "informed"):
        free = fleetsim.load(OREGON, {"every_fleet.decision.rule": rule})
        leased = fleetsim.load(free, {"policies": [{"kind": "quota", "limit": 7000}]})
        times = ratio(*(partial(fleetsim.run, s, replicates=200) for s in (leased, free)), 3)
        yield f"A batch of 200 under quota against none, {rule}", f"{times:.0f} times", "at most 30"
    for rule in ("adaptive", "informed"):
        values = {"every_fleet.decision.rule": rule, **{f"policies.{n}.start": 1 for n in range(3)}}
        leased = fleetsim.load("flatfish", values)
        free = fleetsim.load(leased, {"policies": []})
        times = ratio(*(partial(fleetsim.run, s, replicates=200) for s in (leased, free)), 3)
        yield f"A batch of 200 under three quotas, {rule}", f"{times:.0f} times", "at most 30"


def workers():
    job = partial(fleetsim.run, OREGON, replicates=10_000)
    times = ratio(job, partial(job, workers=2), 5)
    yield "Two workers, their start included", f"{times:.2f} times one", "1.7"


def scaling():
    pairs = {
        "vessels (1,000 to 10,000)": [partial(fleetsim.run, scaled(n)) for n in (1000, 10_000)],
        "years (22 to 220)": [
            partial(fleetsim.run, fleetsim.load(OREGON, {"years": years})) for years in (22, 220)
        ],
        "replicates (1,000 to 10,000)": [
            partial(fleetsim.run, OREGON, replicates=count) for count in (1000, 10_000)
        ],
    }
    for name, (small, large) in pairs.items():
        yield f"Ten times the {name}", f"{ratio(large, small, 5):.1f} times the time", "at most 12"


def peak_megabytes(code):
    """Each peak() in the code gives the new process's greatest size so far. Linux only."""
    prelude = (
        "import fleetsim; oregon = fleetsim.load('oregon', {'years': 22})\n"
        "def peak(): print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
    )
    printed = subprocess.check_output([sys.executable, "-c", prelude + code], text=True)
    return [int(kilobytes) / 1024 for kilobytes in printed.split()]


def memory():
    (peak,) = peak_megabytes("fleetsim.run(oregon, replicates=10_000).tables(); peak()")
    yield "Peak memory, 10,000 replicates", f"{peak:.0f} MB", "under 1,000"
    early, late = peak_megabytes(
        "for count in (200, 800):\n"
        "    for _ in range(count):\n"
        "        model = fleetsim.FisheryModel(oregon); model.agents; model.run_model()\n"
        "    peak()"
    )
    yield "Peak memory after 200 and 1,000 models", f"{early:.0f} and {late:.0f} MB", "no growth"


if __name__ == "__main__":
    fleetsim.run(OREGON, replicates=2)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Measure | Result | Target |\n| --- | --- | --- |")
    parts = [speed, activities, quota, workers, scaling, *[memory] * (sys.platform == "linux")]
    for part in parts:
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            for row in part():
                print(f"| {' | '.join(row)} |", flush=True)
