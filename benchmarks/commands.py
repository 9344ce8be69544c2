"""What commands cost against `fleetsim run oregon`, in the processor time of the whole command.

    python benchmarks/commands.py [FOLDER_OR_FILE ...]

Each fishery that is named is timed too. It needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import fleetsim


def twenty_stocks():
    """Ten stocks with ages and ten without, fished by two fleets with entry. All is invented."""
    stocks, trawl, line = {}, {}, {}
    for n in range(20):
        price = {"model": "constant", "price": 1500 + 100 * n}
        if n % 2:
            stock = {"model": "logistic", "growth_rate": 0.3 + n / 50, "capacity": 8000}
        else:
            weights = [round(3000 * (1 - 0.75**age) ** 3) for age in range(1, 9)]
            curve = {"steepness": 0.75, "unfished_recruits": 2e6, "sigma": 0.3}
            stock = {
                "model": "cohort",
                "plus_group": True,
                "life_table": {"weight_g": weights, "natural_mortality": 0.02 + n / 2000},
                "recruitment": {"model": "beverton-holt", **curve},
            }
        stocks[f"stock {n}"] = stock | {"price": price}
        trawl[f"stock {n}"] = {"catchability": 3e-4 + n * 1e-5}
        line[f"stock {n}"] = {"catchability": 2e-4 - n * 5e-6}
    fleets = {
        name: {"vessels": 20, "gear": gear, "supplies_per_trip": cost, "fixed_cost": 12 * cost}
        for name, gear, cost in (("trawl", trawl, 30_000), ("line", line, 11_000))
    }
    values = {"years": 30, "stocks": stocks, "every_fleet.entry.enabled": True, "fleets": fleets}
    return fleetsim.load(values)


def ten_activities():
    """Three fleets of 30, with 60 owners each, choose among ten stocks. All is invented."""
    stocks, activities = {}, {}
    for n in range(10):
        stock = {"model": "logistic", "growth_rate": 0.4 + n / 25, "capacity": 5000 + 400 * n}
        stocks[f"stock {n}"] = stock | {"price": {"model": "constant", "price": 1800 + 90 * n}}
        gear = {f"stock {n}": {"catchability": 6e-4}}
        activities[f"activity {n}"] = {"gear": gear, "supplies_per_trip": 900 + 110 * n}
    fleets = {
        f"fleet {n}": {
            "vessels": 30,
            "trips_per_month": 4,
            "fixed_cost": 70_000 + 8000 * n,
            "variation": {"skill": 0.25, "trip_cost": 0.1},
            "entry": {"enabled": True, "owners": 60},
            "activities": activities,
        }
        for n in range(3)
    }
    return fleetsim.load({"years": 30, "stocks": stocks, "fleets": fleets})


def seconds(folder, *arguments, repeats=2):
    times, command = [], [sys.executable, "-m", "fleetsim", *map(str, arguments)]
    for _ in range(repeats):
        start = os.times()
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        times.append(sum(os.times()[2:4]) - sum(start[2:4]))
    return min(times)


def rows(folder, files):
    unit = seconds(folder, "run", "oregon", repeats=4)
    yield "`run oregon`", f"{unit:.1f} s", ""
    many = fleetsim.write_scenario(twenty_stocks(), Path(folder, "20-stocks.toml"))
    cases = [("run", file) for file in [*files, many, Path("flatfish")]]
    cases += [("equilibrium", file) for file in files if file.stem == "groundfish"]
    for command, scenario in [*cases, ("compare", Path("oregon"))]:
        ratio = seconds(folder, command, scenario) / unit
        most = 2 if scenario.stem in ("demersal", "flatfish") else 4
        yield f"`{command} {scenario.name}`", f"{ratio:.1f} times", f"at most {most}"
    choosing = fleetsim.write_scenario(ten_activities(), Path(folder, "10-activities.toml"))
    ratio = seconds(folder, "run", choosing) / unit
    yield f"`run {choosing.name}`", f"{ratio:.1f} times", "at most 3"
    rational = "every_fleet.entry.expectations=rational"
    for scenario, most in [(Path("oregon"), 3), *((f, 4) for f in files if f.stem == "lagoon")]:
        ratio = seconds(folder, "run", scenario, "--set", rational) / unit
        yield f"`run {scenario.name}`, looking ahead", f"{ratio:.1f} times", f"at most {most}"
    yield from solver_rows(folder, files, unit)


def solver_rows(folder, files, unit):
    named = [file for file in files if file.stem in ("demersal", "ten-stocks")]
    for scenario in [Path("oregon"), Path("oregon-coast"), *named]:
        for command, most in (("equilibrium", 2), ("check", 4)):
            ratio = seconds(folder, command, scenario, "--out", "solved", repeats=1) / unit
            yield f"`{command} {scenario.name}`", f"{ratio:.1f} times", f"at most {most}"
    for name in ("oregon", "oregon-coast"):
        times = [
            seconds(folder, "equilibrium", file, "--out", "solved", repeats=1)
            for file in (
                name,
                fleetsim.write_scenario(tenfold(name), Path(folder, f"10-{name}.toml")),
            )
        ]
        yield (
            f"`equilibrium {name}`, ten times the owners",
            f"{times[1] / times[0]:.1f} times its own",
            "at most 3",
        )


def tenfold(name):
    """With ten times the owners and permits."""
    scenario = fleetsim.load(name)
    values = {"permits": scenario.permits and 10 * scenario.permits}
    for key, fleet in scenario.fleets.items():
        values[f"fleets.{key}"] = {"entry": {"owners": 10 * fleet.owners}}
    return fleetsim.load(scenario, {key: value for key, value in values.items() if value})


if __name__ == "__main__":
    paths = [Path(each).resolve() for each in sys.argv[1:]]
    files = [file for path in paths for file in sorted(path.glob("*.toml")) or [path]]
    print("| Command | Result | Target |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        for row in rows(scratch, files):
            print(f"| {' | '.join(row)} |", flush=True)
