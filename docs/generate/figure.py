"""Draw the README's figure: fleets that start too small and too large, and the solver's answer."""

from pathlib import Path

import fleetsim
from fleetsim.analysis.output.charts import REFERENCE, Chart, colour, legend, render


def draw(ax):
    for index, start in enumerate((400, 20)):
        scenario = fleetsim.load("oregon-open-access", {"years": 30, "every_fleet.vessels": start})
        result = fleetsim.run(scenario, replicates=10)
        for replicate, years in result.replicate_years().groupby("replicate"):
            label = None if replicate else f"10 runs from {start} vessels"
            ax.plot(
                years["year"], years["vessels"], color=colour(index), alpha=0.6, lw=1, label=label
            )
    level = result.zero_profit["zero_profit_vessels"].item()
    ax.axhline(level, color=REFERENCE, linestyle="--", label=f"analytic zero profit: {level:.2f}")
    ax.set(xlabel="Year", ylabel="Vessels in the Oregon shrimp fleet", ylim=(0, 420))
    legend(ax)


if __name__ == "__main__":
    (Path(__file__).parents[1] / "open-access.png").write_bytes(render(Chart("", "", draw), "png"))
