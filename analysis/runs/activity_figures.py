"""Figures of a run by activity: vessels' calendar, their revenue, and how steady it was."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fleetsim.analysis.output.charts import COLOURS, REFERENCE, Chart, colour, legend
from fleetsim.analysis.runs.incomes import LEAST_YEARS
from fleetsim.analysis.runs.run_tables import RunTables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HATCHES = ("", "//", "..", "xx")  # for more activities than there are colours


def activity_charts(result: RunTables) -> dict[str, Chart]:
    height = 1.2 + 0.5 * len(result.scenario.fleets)
    charts = {
        "who_fishes": Chart(
            "Who does what in each month",
            "The share of each type's vessels in each activity, over all years. The rest of a bar "
            "is time in port.",
            partial(_calendar, result),
            (8.0, 0.7 + 1.15 * len(result.scenario.fleets)),
        ),
        "revenue_by_activity": Chart(
            "Each type's revenue by fishery",
            "The mean for a vessel in a year.",
            partial(_revenue, result),
            (8.0, height),
        ),
    }
    if len(result._incomes):
        charts["income_variation"] = Chart(
            "How much vessels' yearly revenue varies",
            f"A point for each vessel with {LEAST_YEARS} whole years or more, and a bar at each "
            "type's median." + " First replicate." * (result.replicates > 1),
            partial(_variation, result),
            (8.0, height),
        )
    return charts


def _styles(result: RunTables) -> dict[str, dict[str, Any]]:
    names = dict.fromkeys(each.name for each in result.scenario.activities())
    return {
        name: {
            "color": colour(place),
            "hatch": _HATCHES[place // len(COLOURS) % len(_HATCHES)],
            "label": name,
        }
        for place, name in enumerate(names)
    }


def _calendar(result: RunTables, ax: "Axes") -> None:
    """A row of bars for each type, on one pair of axes."""
    months, fleets = result.scenario.calendar.months, list(result.scenario.fleets)
    fished = result.table("activity_months").groupby(["fleet", "activity", "month"])
    present = result.fleet_months.groupby(["fleet", "month"])["months_present"].sum()
    shares: Any = (fished["months_fished"].sum() / present.clip(lower=1e-12)).unstack("month")
    floors = dict(zip(fleets, 1.3 * np.arange(len(fleets))[::-1], strict=True))
    tops = {fleet: np.full(12, floor) for fleet, floor in floors.items()}
    for floor in floors.values():
        ax.bar(months, 1, bottom=floor, color="#eeeeee", label="in port")
    for fleet, name, _ in result.scenario.activities():
        share = shares.reindex(columns=list(months), fill_value=0).loc[(fleet, name)].to_numpy()
        ax.bar(months, share, bottom=tops[fleet], **_styles(result)[name])
        tops[fleet] = tops[fleet] + share
    ax.set_yticks([floor + 0.5 for floor in floors.values()], fleets)
    ax.set(xlabel="Month", ylabel="Vessels (0 to 100% in each row)")
    ax.grid(False)
    legend(ax)


def _revenue(result: RunTables, ax: "Axes") -> None:
    years = result.fleet_years.groupby("fleet", sort=False)["months_present"].sum() / 12
    revenue = result.activity_years.pivot_table("revenue", "fleet", "activity", "sum", 0)
    each, left = revenue.div(years.clip(lower=1e-12), axis=0).loc[years.index], 0 * years
    for name, style in _styles(result).items():
        ax.barh(range(len(years)), each[name], left=left, **style)
        left = left + each[name]
    ax.set_xlim(0, 1.03 * left.max() or 1)
    _by_type(ax, result, f"Revenue of a vessel ({result.scenario.units.money} a year)")
    legend(ax)


def _variation(result: RunTables, ax: "Axes") -> None:
    incomes = result._incomes
    rows = incomes["fleet"].map({name: place for place, name in enumerate(result.scenario.fleets)})
    spread = (incomes["vessel"] * 0.618 % 1 - 0.5) / 2  # so that equal values do not hide
    for place, label in enumerate(("one main activity", "several")):
        if (own := (incomes["main_activities"] > 1) == place).any():
            style: Any = {"color": colour(place), "marker": "o^"[place], "label": label}
            ax.scatter(incomes["revenue_cv"][own], (rows + spread)[own], 14, alpha=0.7, **style)
    medians = incomes["revenue_cv"].groupby(rows).median()
    ax.vlines(medians, medians.index - 0.38, medians.index + 0.38, color=REFERENCE)
    ax.set_xlim(0, 1.05 * incomes["revenue_cv"].max() or 1)
    _by_type(ax, result, "Coefficient of variation of a vessel's yearly revenue (%)")
    legend(ax)


def _by_type(ax: "Axes", result: RunTables, label: str) -> None:
    fleets = list(result.scenario.fleets)
    ax.set_yticks(range(len(fleets)), fleets)
    ax.set(xlabel=label, ylim=(len(fleets) - 0.4, -0.6))
    ax.grid(False, axis="y")
