"""A fishery built from public files as they are: python examples/herring.py DATA_FOLDER

Weights and natural mortality are ICES's for North Sea herring, in the Lowestoft format. The
vessels are those of the EU fleet register for Belgium. Everything else is assumed, and the real
Belgian fleet fishes for flatfish and shrimp: this shows the file formats, and assesses nothing.
docs/own-data.md says where the files come from.
"""

import sys
from pathlib import Path

import fleetsim

RECENT = {"from": 2011, "to": 2015}
POWER = "Power of main engine"


def herring(data: Path) -> fleetsim.Scenario:
    stock = {
        "model": "cohort",
        "plus_group": True,
        "life_table": {
            "weight_g": {"file": data / "lowestoft_nsher_sw.dat", "years": RECENT},
            "natural_mortality": {"file": data / "lowestoft_nsher_nm.dat", "years": RECENT},
            "selectivity": [0, 0.1, 0.5, 0.8, 1, 1, 1, 1, 1],
        },
        "recruitment": {"model": "constant", "recruits": 30e9},
        "price": {"model": "constant", "price": 400},
    }
    fleet = {
        "roster": {
            "file": data / "eu_fleet_register_belgium_snapshot_2021.csv",
            "skill": {"scale_by": POWER, "exponent": 0.8},
            "trip_cost": {"scale_by": POWER},
            "fixed_cost": {"scale_by": "Tonnage GT", "exponent": 0.6},
        },
        "trips_per_month": 3,
        "effort_per_trip": 6,
        "fuel_per_trip": 25_000,
        "fuel_price": 0.7,
        "crew_share": 0.35,
        "fixed_cost": 600_000,
        "gear": {"herring": {"catchability": 2e-5}},
        "entry": {"enabled": True},
    }
    return fleetsim.load(
        {
            "title": "Herring, with the Belgian register",
            "years": 40,
            "units": {"money": "€", "effort": "days at sea", "fuel": "litres"},
            "stocks": {"herring": stock},
            "fleets": {"register": fleet},
        }
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        scenario = herring(Path(sys.argv[1]))
    except fleetsim.InputError as error:
        sys.exit(str(error))
    verdict = fleetsim.check(scenario)
    print(*fleetsim.run(scenario).summary(), *verdict.summary(), sep="\n")
    sys.exit(0 if verdict.passed else 1)
