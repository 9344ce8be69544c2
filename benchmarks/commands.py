"""What commands cost against `fleetsim run oregon`, in the processor time of the whole command.

    python benchmarks/commands.py [FOLDER]

Each fishery in the folder is timed too. It needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import fleetsim

TARGET = "at most 4"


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
    cases = [("run", file) for file in [*files, many]]
    cases += [("equilibrium", file) for file in files if file.stem == "groundfish"]
    for command, scenario in [*cases, ("compare", Path("oregon"))]:
        ratio = seconds(folder, command, scenario) / unit
        yield f"`{command} {scenario.name}`", f"{ratio:.1f} times", "at most 4"


if __name__ == "__main__":
    files = sorted(Path(sys.argv[1]).resolve().glob("*.toml")) if sys.argv[1:] else []
    print("| Command | Result | Target |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        for row in rows(scratch, files):
            print(f"| {' | '.join(row)} |", flush=True)
