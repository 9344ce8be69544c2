"""The figures of an equilibrium."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetsim.analysis.equilibria.solution import STOCHASTIC, Solution
from fleetsim.analysis.output.charts import REFERENCE, Chart, colour, from_zero, legend
from fleetsim.analysis.output.outcome import Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLOSED = "Open access closes it for the marginal vessel."


def charts(outcome: Outcome, solution: Solution) -> dict[str, Chart]:
    tables, found = outcome.tables(), {}
    if "rent_curves" not in tables:
        return {}
    if "vessel_supply" in tables:
        found["vessel_supply"] = Chart(
            "The supply of vessels, against what they earn",
            "Solid steps are the owners of each type, from the best: each enters once a vessel of "
            "mean skill would land this much. Dashes are what it does land as that type grows, "
            "with the other types at equilibrium. The marginal vessel is at the dot, and those to "
            "its left earn inframarginal rent.",
            partial(_vessel_supply, outcome, solution, tables["vessel_supply"]),
            (8.0, 4.4),
        )
    capped = bool(solution.fishery.caps)
    for fleet, curve in tables["rent_curves"].groupby("fleet", sort=False):
        found[f"rent.{fleet}"] = Chart(
            f"Revenue and costs of {fleet} vessels",
            "A steady year at each size of this fleet, with the others as under open access. Rent "
            "is the gap between revenue and costs. "
            + ("The curves leave out the limits on landings." if capped else _CLOSED),
            partial(_rent, outcome, solution, curve),
        )
    for stock, curve in tables["supply_curves"].groupby("stock", sort=False):
        if curve["supply_price"].notna().any():
            found[f"supply.{stock}"] = Chart(
                f"Supply and demand for {stock}",
                "Supply is the price at which a fleet that fishes every open month breaks even. "
                "It bends back once more effort lands less."
                + " A limit on landings can hold the fishery off that curve."
                * capped,
                partial(_supply, outcome, solution, curve),
                in_report=not _is_bycatch(solution, curve),
            )
    return found


def _is_bycatch(solution: Solution, curve: pd.DataFrame) -> bool:
    """Whether the stock earns its fleet so little that its price hardly moves the supply."""
    fishery, year = solution.fishery, next(iter(solution.open_access.values())).year
    by_fleet = fishery.over_activities(year.caught("revenue"), axis=0)
    revenue = by_fleet[fishery.fleet_names.index(curve["fleet"].iloc[0])]
    return bool(revenue[fishery.stock_names.index(curve["stock"].iloc[0])] < 0.02 * revenue.sum())


def _vessel_supply(outcome: Outcome, solution: Solution, table: pd.DataFrame, ax: "Axes") -> None:
    year = next(iter(solution.open_access.values())).year
    for name, curve in table.groupby("fleet", sort=False):
        fleet = solution.fishery.fleet_names.index(str(name))
        vessels, earned = curve["vessels"], curve["mean_vessel_revenue"]
        needed, shade = curve["break_even_revenue"], colour(fleet)
        ax.step([0, *vessels], [needed.iloc[0], *needed], color=shade, label=f"{name}, supply")
        ax.plot(vessels, earned, "--", color=shade, linewidth=1.2, label=f"{name}, earnings")
        there = np.interp(year.vessels[fleet], vessels, earned)
        ax.plot(year.vessels[fleet], there, "o", color=REFERENCE, label="equilibrium")
    unit = outcome.column("mean_vessel_revenue").unit
    ax.set(xlabel="Vessels of the type", ylabel=f"Revenue of a mean vessel ({unit})")
    highest = max(
        table["mean_vessel_revenue"].max(), table["break_even_revenue"].fillna(0).median()
    )
    ax.set(xlim=(0, None), ylim=(0, 1.15 * highest or 1.0))
    legend(ax)


def _rent(outcome: Outcome, solution: Solution, curve: pd.DataFrame, ax: "Axes") -> None:
    name = curve["fleet"].iloc[0]
    fleet = solution.fishery.fleet_names.index(name)
    ax.plot(curve["vessels"], curve["revenue"], color=colour(0), label="revenue")
    ax.plot(curve["vessels"], curve["revenue"] - curve["rent"], color=colour(1), label="all costs")
    if (curve["profit"] - curve["rent"]).abs().max() > 1e-6 * curve["revenue"].max():
        paid = curve["revenue"] - curve["profit"]
        ax.plot(curve["vessels"], paid, "--", color=colour(1), label="costs with transfers")
    cases = {case: year for case, year in solution.cases().items() if not case.startswith("MSY")}
    cases.pop(STOCHASTIC, None)  # the curves are those of a steady year
    if solution.mey is solution.max_rent:
        del cases["max rent"]
    for place, (case, year) in enumerate(cases.items()):
        style = "-" if case in solution.open_access else ":"
        ax.axvline(year.vessels[fleet], color=colour(place + 2), linestyle=style, label=case)
    ax.set(xlabel=f"Vessels ({name})", ylabel=f"{outcome.column('rent').unit} a year")
    ax.set_xlim(left=0)
    from_zero(ax)
    legend(ax)


def _supply(outcome: Outcome, solution: Solution, curve: pd.DataFrame, ax: "Axes") -> None:
    stock = solution.fishery.stock_names.index(curve["stock"].iloc[0])
    ax.plot(curve["landings"], curve["supply_price"], color=colour(0), label="supply")
    ax.plot(curve["landings"], curve["price"], color=colour(1), label="price paid")
    highest = max(curve["supply_price"].min(), curve["price"].min())
    for state in solution.open_access.values():
        price = state.year.price[stock]
        highest = max(highest, price)
        ax.plot(
            state.year.caught("landings")[:, stock].sum(),
            price,
            "o",
            color=REFERENCE,
            markerfacecolor=REFERENCE if state.stable else "white",
            label=f"open access, {'stable' if state.stable else 'unstable'}",
        )
    ax.set(xlabel=f"{outcome.label('landings')} a year", ylabel=outcome.label("price"))
    ax.set_xlim(left=0)
    ax.set_ylim(0, 1.5 * highest or 1.0)
    legend(ax)
