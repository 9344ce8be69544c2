"""Draw the README's figure: three types of vessel settle where the solver says."""

from pathlib import Path

import fleetsim
from fleetsim.analysis.output.charts import REFERENCE, Chart, colour, legend, render

STEADY = fleetsim.load("oregon", {"years": 50, "stocks.shrimp.recruitment.sigma": 0})
STARTS = {"-": (110, 54, 11), ":": (7, 2, 1)}


def draw(ax):
    (rest,) = fleetsim.equilibrium(STEADY).open_access
    for style, sizes in STARTS.items():
        start = {f"fleets.{name}.vessels": n for name, n in zip(STEADY.fleets, sizes, strict=True)}
        years = fleetsim.run(fleetsim.load(STEADY, start), replicates=10).fleet_years
        for index, (name, rows) in enumerate(years.groupby("fleet", sort=False)):
            label = f"{name}s, from {'every owner' if style == '-' else sizes[index]}"
            ax.plot(rows["year"], rows["vessels"], style, color=colour(index), lw=2, label=label)
    for fleet in rest["fleets"].values():
        ax.axhline(fleet["vessels"], color=REFERENCE, ls="--", lw=0.9, label="analytic equilibrium")
    ax.set(xlabel="Year", ylabel="Vessels (mean of 10 runs)", xlim=(1, 50), ylim=(0, 115))
    legend(ax)


if __name__ == "__main__":
    (Path(__file__).parents[1] / "settling.png").write_bytes(render(Chart("", "", draw), "png"))
