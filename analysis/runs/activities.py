"""A run by activity: vessels' calendar, their revenue, and how steady it was."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fleetsim.analysis.output.charts import COLOURS, REFERENCE, Chart, colour, legend
from fleetsim.analysis.output.columns import Column

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fleetsim.analysis.runs.result import RunResult

LEAST_YEARS = 5  # in the fishery, for a vessel's variation to be measured
_SUBSTANTIAL = 0.1  # share of a vessel's revenue from which an activity counts as one of its own
_HATCHES = ("", "//", "..", "xx")  # for more activities than there are colours

COLUMNS = {
    "whole_years": Column("years", f"Whole years in the fishery; at least {LEAST_YEARS}."),
    "main_activities": Column(
        "", f"How many activities each brought {_SUBSTANTIAL:.0%} or more of its revenue."
    ),
    "mean_revenue": Column("money a year", "Mean revenue."),
    "revenue_cv": Column("%", "Coefficient of variation of its revenue among those years."),
}


def vessel_incomes(vessel_years: pd.DataFrame, vessel_activities: pd.DataFrame) -> pd.DataFrame:
    """A row for each vessel that earned something and stayed long enough to be measured."""
    keys = ["fleet", "vessel", "name"]
    whole = vessel_years[vessel_years["months_present"] == 12].groupby(keys, sort=False)["revenue"]
    table = whole.agg(whole_years="size", mean_revenue="mean", revenue_cv="std").reset_index()
    table = table[(table["whole_years"] >= LEAST_YEARS) & (table["mean_revenue"] > 0)]
    earned = vessel_activities.groupby(["vessel", "activity"])["revenue"].sum()
    main = (earned >= _SUBSTANTIAL * earned.groupby("vessel").transform("sum")).groupby("vessel")
    return table.assign(
        revenue_cv=100 * table["revenue_cv"] / table["mean_revenue"],
        main_activities=table["vessel"].map(main.sum()).astype(int),
    ).reset_index(drop=True)


def activity_lines(result: "RunResult") -> Iterator[str]:
    if not result.scenario.has_activities:
        return
    parts = []
    for fleet, rows in result.activity_years.groupby("fleet", sort=False):
        revenue = rows.groupby("activity", sort=False)["revenue"].sum()
        if len(revenue) > 1 and revenue.sum():
            shares = (f"{each / revenue.sum():.0%} {name}" for name, each in revenue.items())
            parts.append(f"{fleet}, {', '.join(shares)}")
    if parts:
        yield f"Shares of revenue by activity: {'; '.join(parts)}."
    incomes = _incomes(result)
    several, cv = incomes["main_activities"] > 1, incomes["revenue_cv"]
    if several.any() and not several.all():
        yield (
            f"Yearly revenue varied by {cv[several].median():.0f}% for the median of the "
            f"{several.sum():,} vessels that lived on several activities, and by "
            f"{cv[~several].median():.0f}% for that of the {(~several).sum():,} that lived on one "
            "(coefficients of variation)."
        )


def activity_charts(result: "RunResult") -> dict[str, Chart]:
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
    if len(_incomes(result)):
        charts["income_variation"] = Chart(
            "How much vessels' yearly revenue varies",
            f"A point for each vessel with {LEAST_YEARS} whole years or more, and a bar at each "
            "type's median." + " First replicate." * (result.replicates > 1),
            partial(_variation, result),
            (8.0, height),
        )
    return charts


def _incomes(result: "RunResult") -> pd.DataFrame:
    kept = result.has_table("vessel_incomes")
    return result.table("vessel_incomes") if kept else pd.DataFrame(columns=list(COLUMNS))


def _styles(result: "RunResult") -> dict[str, dict[str, Any]]:
    names = dict.fromkeys(each.name for each in result.scenario.activities())
    return {
        name: {
            "color": colour(place),
            "hatch": _HATCHES[place // len(COLOURS) % len(_HATCHES)],
            "label": name,
        }
        for place, name in enumerate(names)
    }


def _calendar(result: "RunResult", ax: "Axes") -> None:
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


def _revenue(result: "RunResult", ax: "Axes") -> None:
    years = result.fleet_years.groupby("fleet", sort=False)["months_present"].sum() / 12
    revenue = result.activity_years.pivot_table("revenue", "fleet", "activity", "sum", 0)
    each, left = revenue.div(years.clip(lower=1e-12), axis=0).loc[years.index], 0 * years
    for name, style in _styles(result).items():
        ax.barh(range(len(years)), each[name], left=left, **style)
        left = left + each[name]
    ax.set_xlim(0, 1.03 * left.max() or 1)
    _by_type(ax, result, f"Revenue of a vessel ({result.scenario.units.money} a year)")
    legend(ax)


def _variation(result: "RunResult", ax: "Axes") -> None:
    incomes = _incomes(result)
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


def _by_type(ax: "Axes", result: "RunResult", label: str) -> None:
    fleets = list(result.scenario.fleets)
    ax.set_yticks(range(len(fleets)), fleets)
    ax.set(xlabel=label, ylim=(len(fleets) - 0.4, -0.6))
    ax.grid(False, axis="y")
