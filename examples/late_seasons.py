"""If the shrimp season opens two months late, or the crab season is delayed, who loses, and what
happens to the other stocks?

Each rule holds in every year of `oregon-coast`, and is set beside the same years without it.
"""

import fleetsim

RULES = {
    "as now": [],
    "shrimp from June": [{"kind": "closure", "months": ["Apr", "May"], "stocks": ["shrimp"]}],
    "crab from February": [{"kind": "closure", "months": ["Dec", "Jan"], "stocks": ["crab"]}],
}
SHOWN = {
    "mean_rent": "Rent of each type ($ a year)",
    "mean_vessels": "Vessels",
    "mean_landings": "Landings (t a year)",
    "mean_biomass": "Mean biomass (t)",
}

scenarios = [
    fleetsim.load("oregon-coast", {"title": title, "policies": policies})
    for title, policies in RULES.items()
]
comparison = fleetsim.compare(*scenarios, replicates=40)
parts = comparison.measures.query("of != ''")

for title in list(RULES)[1:]:
    print(f"\nWith {title}: the change, and its 95% interval")
    own = parts[parts["scenario"] == title]
    for measure, heading in SHOWN.items():
        print(f"  {heading}")
        for row in own[own["measure"] == measure].itertuples():
            digits = int(measure == "mean_vessels")
            change, low, high = (f"{x:+,.{digits}f}" for x in (row.difference, row.low, row.high))
            print(f"    {row.of:<12}{change:>10}  ({low} to {high})")
    losers = own.query("measure == 'mean_rent' and high < 0")["of"]
    print(f"  Who clearly loses: {', '.join(losers) or 'nobody'}.")

print(f"\nReport: {comparison.save('results/late-seasons')}")
print("The model has no weather and no holiday market, and crab keep until the season opens.")
