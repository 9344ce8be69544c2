"""Ward's four-quadrant figure: supply and demand, price and stock, population, and yield."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fleetsim.analysis.output.charts import REFERENCE, Chart, colour, legend
from fleetsim.analysis.output.numbers import readable
from fleetsim.scenarios.schema.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTITIES = ["effort", "mean_biomass", "landings", "price"]

# Across and up, each with the sign of its half of the axis.
_QUADRANTS = {
    "supply and demand": (("landings", 1), ("price", 1)),
    "price and stock": (("mean_biomass", -1), ("price", 1)),
    "population": (("mean_biomass", -1), ("effort", -1)),
    "sustainable yield": (("landings", 1), ("effort", -1)),
}


def four_quadrants(
    curves: pd.DataFrame, points: pd.DataFrame, units: Units, title: str = ""
) -> Chart:
    """Both tables are of one stock, with a `period` column. `points` also has `model`."""
    return Chart(
        title or f"Four quadrants for {curves['stock'].iloc[0]}",
        "Each half-axis runs outward from zero. Solid curves are steady states of the fleet that "
        "lands the stock. A dotted box joins the price, landings, effort and stock of an "
        "equilibrium."
        + " Dots are the agents' means over the period's last quarter."
        * ("agents" in set(points["model"])),
        partial(_draw, curves, points, units),
        (9.0, 6.4),
    )


def _draw(curves: pd.DataFrame, points: pd.DataFrame, units: Units, ax: "Axes") -> None:
    most = {name: 1.08 * max(curves[name].max(), points[name].max()) for name in QUANTITIES}
    most["price"] = 1.5 * max(points["price"].max(), curves["supply_price"].fillna(0).iloc[0])
    most = {name: value or 1.0 for name, value in most.items()}

    def placed(table: pd.DataFrame, quadrant: str) -> list[Any]:
        return [sign * table[name].to_numpy() / most[name] for name, sign in _QUADRANTS[quadrant]]

    def corners(table: pd.DataFrame) -> Any:
        return np.array([placed(table, quadrant) for quadrant in _QUADRANTS]).transpose(1, 0, 2)

    for place, (period, curve) in enumerate(curves.groupby("period", sort=False)):
        ax.plot(*placed(curve, "supply and demand"), "--", color=REFERENCE, lw=1, label="demand")
        supply = curve.assign(price=curve["supply_price"])
        style: dict[str, Any] = {"color": colour(place), "linewidth": 2.6 - place}
        for quadrant in _QUADRANTS:
            ax.plot(*placed(supply, quadrant), label=period, **style)
        marks = points[points["period"] == period]
        box = corners(marks[marks["model"] == "equilibrium"])[:, [0, 1, 2, 3, 0]]
        ax.plot(*box, ":", color=colour(place), label=f"equilibrium, {period}")
        dots = corners(marks[marks["model"] == "agents"]).reshape(2, -1)
        if dots.size:
            style = {"color": colour(place), "markersize": 9 - 3 * place, "mec": "white"}
            ax.plot(*dots, "o", label=f"agents, {period}", zorder=3, **style)
    _frame(ax, most, units)


def _frame(ax: "Axes", most: dict[str, float], units: Units) -> None:
    from matplotlib.ticker import MaxNLocator

    halves = ((ax.xaxis, "mean_biomass", "landings"), (ax.yaxis, "effort", "price"))
    for axis, negative, positive in halves:
        ticks = {
            sign * value / most[name]: readable(value)
            for sign, name in ((-1, negative), (1, positive))
            for value in MaxNLocator(4).tick_values(0, most[name])
            if 0 <= value <= most[name]
        }
        axis.set_ticks(list(ticks), list(ticks.values()))
    for quadrant, ((_, across), (_, up)) in _QUADRANTS.items():
        ax.text(
            0.98 * across,
            0.98 * up,
            quadrant,
            color="#666666",
            ha="right" if across > 0 else "left",
            va="top" if up > 0 else "bottom",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
        )
    ax.axhline(0, color=REFERENCE, linewidth=0.8)
    ax.axvline(0, color=REFERENCE, linewidth=0.8)
    gap = " " * 16
    ax.set(
        xlim=(-1, 1),
        ylim=(-1, 1),
        xlabel=units.spell(f"← Biomass (weight){gap}Landings (weight a year) →"),
        ylabel=f"← Effort ({units.effort}){gap}Price ({units.spell('money per price weight')}) →",
    )
    legend(ax)
