"""How many vessels does quota leave? It depends on the days that each can fish, and on max_use.

An invented crab fishery races for 7,000 t for nine years, and then has that limit as quota.
"""

import fleetsim

CRAB = {
    "years": 29,
    "first_month": "Jul",
    "season": ["Oct", "Nov", "Dec", "Jan"],
    "units": {"weight": "t", "price_weight": "lb", "effort": "days"},
    "stocks": {
        "crab": {
            "model": "logistic",
            "growth_rate": 0.4,
            "capacity": 80_000,
            "initial_biomass": 55_000,
            "price": {"model": "constant", "price": 5.0},
        }
    },
    "fleets": {
        "crabbers": {
            "vessels": 250,
            "effort_per_trip": 7,
            "supplies_per_trip": 17_250,
            "crew_share": 0.35,
            "fixed_cost": 190_000,
            "gear": {"crab": {"catchability": 1.3e-4}},
            "entry": {"enabled": True},
        }
    },
    "policies": [
        {"kind": "catch-limit", "limit": 7000, "end": 9},
        {"kind": "quota", "limit": 7000, "start": 10},
    ],
}

print("Vessels that landed")
print("days  max_use  before  year 1  year 5  year 20")
for days in (21, 7, 3.5):
    for cap in (1, 0.02, 0.01):
        values = {"fleets.crabbers.trips_per_month": days / 7, "policies.quota.max_use": cap}
        vessels = fleetsim.run(fleetsim.load(CRAB, values)).vessel_years
        landed = vessels.query("landings > 0").groupby("year").size()
        print(f"{days:4} {cap:8}" + "".join(f"{landed[year]:8}" for year in (9, 10, 14, 29)))
