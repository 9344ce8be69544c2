"""The figures of entry and exit, each drawn from the tables of the study."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from fleetsim.analysis.dynamics.quadrants import four_quadrants
from fleetsim.analysis.output.charts import REFERENCE, Chart, colour, from_zero, legend, whole_ticks
from fleetsim.scenarios.schema.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Tables = Mapping[str, pd.DataFrame]


def charts(scenario: Scenario, tables: Tables) -> dict[str, Chart]:
    def of(name: str, stock: str) -> pd.DataFrame:
        return tables[name][tables[name]["stock"] == stock]

    def stocks_in(name: str) -> list[str]:
        return list(tables[name]["stock"].unique()) if name in tables else []

    found = {}
    if "fleet_paths" in tables:
        found["continuous_model"] = Chart(
            "The agents beside the continuous model",
            "In the continuous model informed owners move in fractions, in proportion to their "
            "profit. It has the run's start, recruits and dated changes, and no other chance.",
            partial(_fleet_paths, scenario, tables),
        )
    for stock in stocks_in("isoclines"):
        points = of("end_points", stock)
        last = points[
            (points["period"] == points["period"].iloc[-1]) & (points["model"] != "agents")
        ]
        found[f"phase_plane.{stock}"] = Chart(
            f"The path of {stock} and the effort on it",
            f"A point for each year. The isoclines are those of {last['period'].iloc[0]}: the "
            "stock grows below the steady-stock curve, and vessels enter on the side of the "
            "zero-profit one that has less effort or more fish.",
            partial(_plane, scenario, of("stock_paths", stock), of("isoclines", stock), last),
            (8.0, 4.6),
        )
    for stock in stocks_in("quadrant_curves"):
        curves, points = of("quadrant_curves", stock), of("end_points", stock)
        shown = points[points["period"].isin(curves["period"])]
        found[f"four_quadrants.{stock}"] = four_quadrants(curves, shown, scenario.units)
    if "survival" in tables:
        found["survival"] = Chart(
            "How long vessels stay",
            "Kaplan-Meier curves, which count a vessel that is still fishing at the end for as "
            "long as it was seen. Starting vessels are timed from the start of the run.",
            partial(_survival, scenario, tables["survival"]),
        )
    return found


def _fleet_paths(scenario: Scenario, tables: Tables, ax: "Axes") -> None:
    names = list(scenario.fleets)
    for (fleet, model), path in tables["fleet_paths"].groupby(["fleet", "model"], sort=False):
        agents = model == "agents"
        ax.plot(
            path["year"],
            path["vessels"],
            "-" if agents else "--",
            color=colour(names.index(str(fleet))) if agents or len(names) > 1 else REFERENCE,
            linewidth=1.8 if agents else 1.0,
            label=f"{fleet}, {model}",
        )
    for band in tables["band"].to_dict("records") if "band" in tables else []:
        if band["exit_starts"]:
            ax.fill_between(
                [band["first_year"], band["last_year"]],
                band["entry_stops"],
                band["exit_starts"],
                color=colour(names.index(band["fleet"])),
                alpha=0.15,
                linewidth=0,
                label=f"{band['fleet']}, nobody moves",
            )
    ax.set(xlabel="Year", ylabel="Vessels")
    from_zero(ax)
    whole_ticks(ax.xaxis)
    legend(ax)


def _plane(
    scenario: Scenario, paths: pd.DataFrame, curves: pd.DataFrame, rest: pd.DataFrame, ax: "Axes"
) -> None:
    for (name, _), line in curves.groupby(["isocline", "piece"], sort=False):
        shade = colour(2 if name == "steady stock" else 1)
        ax.plot(line["mean_biomass"], line["effort"], color=shade, linewidth=2, label=name)
    agents, continuous = (paths[paths["model"] == model] for model in ("agents", "continuous"))
    ax.plot(
        agents["mean_biomass"], agents["effort"], ".-", color=colour(0), lw=1, ms=3, label="agents"
    )
    ax.plot(
        continuous["mean_biomass"],
        continuous["effort"],
        "--",
        color=REFERENCE,
        lw=0.7,
        label="continuous",
    )
    ax.plot(
        agents["mean_biomass"].iloc[0],
        agents["effort"].iloc[0],
        "s",
        color=colour(0),
        label="start",
    )
    ax.plot(
        rest["mean_biomass"], rest["effort"], "o", color=REFERENCE, mec="white", label="equilibrium"
    )
    shown, units = pd.concat([paths, rest]), scenario.units
    ax.set(
        xlim=(0, 1.3 * shown["mean_biomass"].max() or 1),
        ylim=(0, 1.3 * shown["effort"].max() or 1),
        xlabel=f"Mean biomass in the year ({units.weight})",
        ylabel=f"Effort a year ({units.effort})",
    )
    legend(ax)


def _survival(scenario: Scenario, table: pd.DataFrame, ax: "Axes") -> None:
    for (fleet, group), curve in table.groupby(["fleet", "group"], sort=False):
        ax.step(
            curve["tenure"],
            100 * curve["survival"],
            "-" if group == "entrants" else "--",
            where="post",
            color=colour(list(scenario.fleets).index(str(fleet))),
            label=f"{fleet}, {group}",
        )
    ax.set(xlabel="Years in the fishery", ylabel="Still in it (%)", ylim=(0, 103))
    ax.set_xlim(left=0)
    legend(ax)
