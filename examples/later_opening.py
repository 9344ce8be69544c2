"""Should the Oregon season open later?

Shrimp grow quickly in spring and larger ones fetch more, so waiting pays. But better seasons draw
vessels in, and their fixed costs eat into the gain. So each opening is tried twice, on the same
recruitment: with a permit for every owner, as in `oregon`, and with only the 110 first in use.
"""

import fleetsim

OPENINGS = ("Apr", "May", "Jun", "Jul", "Aug", "Sep")
FLEETS = {"175 permits": 175, "110 permits": 110}


def opening_in(month, permits):
    policies = [{"kind": "season", "opens": month}]
    return fleetsim.load("oregon", {"title": month, "policies": policies, "permits": permits})


for label, permits in FLEETS.items():
    comparison = fleetsim.compare(
        *(opening_in(month, permits) for month in OPENINGS), replicates=100
    )
    report = comparison.save(f"results/later-opening-{permits}")
    measures = comparison.measures.query("of == ''").set_index(["measure", "scenario"])
    gains = measures.loc["npv_after_fixed_costs", ["difference", "low", "high"]] / 1e6

    print(f"\nWith {label}: the gain over April in npv after fixed costs ($ million, 95% interval)")
    for month, gain in gains[1:].iterrows():
        vessels, landings = (
            measures.loc[(name, month), "difference"] for name in ("mean_vessels", "mean_landings")
        )
        print(
            f"  {month}: {gain['difference']:+.1f} ({gain['low']:+.1f} to {gain['high']:+.1f}), "
            f"with {vessels:+.0f} vessels and {landings:+,.0f} t a year"
        )
    best = gains["difference"].idxmax()
    answer = "Yes" if gains.loc[best, "low"] > 0 else "No"
    print(f"{answer}: of these months, {best} does best. Report: {report}")

print("\nThe model has no weather, no processors' capacity and no other fishery's season.")
