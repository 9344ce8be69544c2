"""Does a buyback last without limited entry?

The Oregon fleet is at its open-access size when $750,000 is spent on retiring vessels in year 11.
Owners there expect no rent, so each asks the assumed least bid: a year's fixed cost. With permits
they ask more, since those who stay will gain.
"""

import fleetsim

BUYBACK = {"kind": "buyback", "start": 11, "budget": 750_000}
PERMITS = {"kind": "limited-entry", "start": 11, "permits": 128}
CASES = {"no buyback": [], "buyback alone": [BUYBACK], "with permits": [BUYBACK, PERMITS]}

scenarios = [
    fleetsim.load(
        "oregon-open-access",
        {"title": title, "policies": policies, "years": 40, "every_fleet.vessels": 128},
    )
    for title, policies in CASES.items()
]
comparison = fleetsim.compare(*scenarios, replicates=20)
vessels = comparison.years.pivot(index="year", columns="scenario", values="vessels")
gains = comparison.measures.query("measure == 'welfare'").set_index("scenario")

for title in list(CASES)[1:]:
    removed = (vessels["no buyback"] - vessels[title]).loc[11:]
    undone = removed.index[removed < 0.1 * removed[11]]
    fate = (
        f"nine tenths of them are back after {undone[0] - 11} years"
        if len(undone)
        else f"{removed[40]:.0f} are still gone in year 40"
    )
    print(
        f"{title.capitalize()}: {removed[11]:.0f} vessels are retired, and {fate}. "
        f"Welfare gains ${gains.loc[title, 'difference'] / 1e6:.2f} million."
    )
print(f"Report: {comparison.save('results/buyback')}")
