"""Does a bycatch device rebuild the finfish stock?

From year 21, shrimp trawlers avoid 60% of the finfish that they would discard. The finfish fleet
is free to grow in one case, and held to its size in the other. All values are assumed.
"""

import fleetsim

DEVICE = {
    "kind": "bycatch-device",
    "start": 21,
    "fleets": ["shrimp"],
    "stocks": ["finfish"],
    "reduction": 0.6,
}
PERMITS = {
    "kind": "limited-entry",
    "start": 21,
    "fleets": ["commercial", "anglers"],
    "permits": 175,
}
CASES = {"no device": [], "device": [DEVICE], "device and permits": [DEVICE, PERMITS]}

scenarios = {
    title: fleetsim.load("ward-1994", {"title": title, "policies": policies, "years": 80})
    for title, policies in CASES.items()
}
stocks = {}
for title, scenario in scenarios.items():
    result = fleetsim.run(scenario)
    finfish = result.stock_years.query("stock == 'finfish' and year > 60")
    effort = result.fleet_years.query("fleet == 'commercial' and year > 60")["effort"].mean()
    stocks[title] = finfish["biomass"].mean()
    print(
        f"{title.capitalize()}: in years 61 to 80 the finfish stock is {stocks[title]:,.0f}, "
        f"landings are {finfish['landings'].mean():,.0f} and commercial effort is {effort:,.0f}."
    )

for title in list(CASES)[1:]:
    change = stocks[title] / stocks["no device"] - 1
    print(f"{title.capitalize()}: {'rebuilt' if change > 0.02 else 'not rebuilt'} ({change:+.1%}).")
print(f"Report: {fleetsim.compare(*scenarios.values()).save('results/bycatch-device')}")
