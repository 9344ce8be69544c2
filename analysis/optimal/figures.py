"""The figures of optimal plans."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetsim.analysis.output.charts import Chart, colour, from_zero, legend, whole_ticks
from fleetsim.analysis.output.outcome import Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ("-", "--", "-.", ":")


def plan_charts(result: Outcome, plan: pd.DataFrame, stock_years: pd.DataFrame) -> dict[str, Chart]:
    if plan.empty:
        return {}
    charts = {
        "season": Chart(
            "When to fish",
            "Trips in each month of the season, as a mean over the years.",
            partial(_season, plan),
        ),
        "calendar": Chart(
            "Trips in each month",
            "All fleets together. A plan may fish hard at the end, as nothing after it counts.",
            partial(_calendar, plan),
        ),
    }
    for name, caption in (("biomass", "On the first day of each year."), ("landings", "By year.")):
        draw = partial(lines_by_year, stock_years, "stock", name, result.label(name))
        charts[name] = Chart(f"{name.capitalize()} under the plan", caption, draw)
    return charts


def lines_by_year(table: pd.DataFrame, by: str, name: str, label: str, ax: "Axes") -> None:
    for place, (group, rows) in enumerate(table.groupby(by, sort=False)):
        yearly = rows.groupby("year")[name].sum()
        marker = "o" if len(yearly) <= 40 else ""
        style = _DASHES[place % len(_DASHES)]
        ax.plot(yearly, style, marker=marker, markersize=4, color=colour(place), label=str(group))
    ax.set(xlabel="Year", ylabel=label)
    from_zero(ax)
    whole_ticks(ax.xaxis)
    legend(ax)


def bars_by_month(table: pd.DataFrame, by: str, name: str, label: str, ax: "Axes") -> None:
    means = table.groupby([by, "month"], sort=False)[name].mean()
    groups, months = table[by].unique(), table["month"].unique()
    width = 0.8 / len(groups)
    for place, group in enumerate(groups):
        at = np.arange(len(months)) + (place + 0.5) * width - 0.4
        ax.bar(at, means[group], width, color=colour(place), label=str(group))
    ax.set_xticks(range(len(months)), months)
    ax.set(xlabel="Month", ylabel=label)
    ax.grid(False, axis="x")
    legend(ax)


def trade_off(table: pd.DataFrame, prefix: str, npv_label: str, ax: "Axes") -> None:
    table = table.sort_values("npv")
    for place, name in enumerate(("trips", "landings", "revenue")):
        style = f"{'os^'[place]}{_DASHES[place]}"
        ax.plot(table["npv"], table[f"{prefix}_{name}"], style, color=colour(place), label=name)
    ax.set(xlabel=npv_label, ylabel="Coefficient of variation (%)")
    from_zero(ax)
    # Levels with all but the same npv share a label, as two would overlap.
    apart = table["npv"].diff() > 0.03 * (table["npv"].max() - table["npv"].min())
    groups = table.groupby(apart.cumsum()).agg({"npv": "mean", "level": ";\n".join})
    top = ax.secondary_xaxis("top")
    top.set_xticks(groups["npv"], groups["level"], rotation=35, ha="left", fontsize=8)
    top.set_xlabel("Limit")
    legend(ax)


def _season(plan: pd.DataFrame, ax: "Axes") -> None:
    stacked = np.zeros(plan["month"].nunique())
    by = "activity" if "activity" in plan else "fleet"
    for place, (name, rows) in enumerate(plan.groupby(by, sort=False)):
        means = rows.groupby("month", sort=False)["trips"].sum() / plan["year"].nunique()
        ax.bar(means.index, means, bottom=stacked, color=colour(place), label=str(name))
        stacked = stacked + means.to_numpy()
    ax.set(xlabel="Month", ylabel="Trips a month")
    ax.grid(False, axis="x")
    from_zero(ax)
    legend(ax)


def _calendar(plan: pd.DataFrame, ax: "Axes") -> None:
    months = plan["month"].unique()
    trips = plan.pivot_table("trips", "month", "year", "sum").loc[months]
    first, last = plan["year"].min(), plan["year"].max()
    extent = (first - 0.5, last + 0.5, len(months) - 0.5, -0.5)
    image = ax.imshow(trips, aspect="auto", extent=extent, vmin=0, interpolation="nearest")
    ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0, 0.025, 1)), label="Trips a month")
    ax.set_yticks(range(len(months)), months)
    ax.set(xlabel="Year", ylabel="Month")
    ax.grid(False)
    whole_ticks(ax.xaxis)
