"""The figures of a run, each drawn from one of its tables."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fleetsim.analysis.equilibria.reference import OVER_CHANCE
from fleetsim.analysis.output.charts import REFERENCE, Chart, colour, from_zero, legend, whole_ticks
from fleetsim.analysis.output.numbers import listed
from fleetsim.analysis.runs.activity_figures import activity_charts
from fleetsim.analysis.runs.quotas import quota_charts
from fleetsim.analysis.runs.run_tables import RunTables
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.sim.foresight.forecasts import looking_ahead

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BANDS = 7  # of ages, so that each has a colour that can be told from the next
_MOST_BARS = 60  # years; past that, bars are too thin to see


def run_charts(result: RunTables, *, solve: bool = True) -> dict[str, Chart]:
    """Without `solve`, the fleet's figure has a shorter caption, and the solver is spared."""
    scenario, many = result.scenario, result.replicates > 1
    fan = " Bands hold the middle 50% and 90% of replicates, around the median." * many
    first = " First replicate." * many
    charts = {
        "fleet_size": Chart(
            "Fleet size",
            f"Vessels of each type at the start of each year.{fan}"
            + (_reference_note(result) if solve else ""),
            partial(_fleet_size, result),
        ),
        "entries_and_exits": Chart(
            "Entries and exits",
            "Entries are above the line and exits below it.",
            partial(_entries_and_exits, result),
        ),
        "who_fishes": Chart(
            "Who fishes in which month",
            "The share of each type's vessels that fished, over all years.",
            partial(_who_fishes, result),
        ),
    }
    if scenario.has_activities:
        charts |= activity_charts(result)
    for place, (name, stock) in enumerate(scenario.stocks.items()):
        suffix, of = (f".{name}", f": {name}") if place or len(scenario.stocks) > 1 else ("", "")
        sized = isinstance(stock, CohortStock)
        if sized:
            charts[f"biomass_by_age{suffix}"] = Chart(
                f"Biomass by age{of}",
                f"On the first day of each month.{first}",
                partial(_biomass_by_age, result, name),
            )
        if many or not sized:
            charts[f"biomass{suffix}"] = Chart(
                f"Biomass{of}",
                f"At the start of each year.{fan}",
                partial(_stock, result, name, "biomass"),
            )
        charts[f"price{suffix}"] = Chart(
            f"Count and price{of}" if sized else f"Price{of}",
            "Yearly means over the landings." + " A higher count means smaller animals." * sized,
            partial(_count_and_price, result, name, sized),
        )
        charts[f"landings{suffix}"] = Chart(
            f"Landings{of}",
            f"In each fishing year.{fan}",
            partial(_stock, result, name, "landings"),
        )
    charts["vessel_rent"] = Chart(
        "The spread of vessels' rent",
        f"The median vessel of each type, in a band that holds the middle 80%.{first}",
        partial(_vessel_rent, result),
    )
    if result.has_table("quota_years"):
        charts |= quota_charts(result.table("quota_years"), scenario, result.replicates)
    if len(result.policy_months):
        charts["policies"] = Chart(
            "When each policy had an effect",
            "Months in each year in which the policy altered or stopped fishing, or barred entry.",
            partial(_policies, result),
        )
    return charts


def _reference_note(result: RunTables) -> str:
    reference, cut_short = result._break_even
    left_out = (
        f" {'Break-even sizes' if reference.empty else 'Later ones'} are left out, as they take "
        "more work than a report is given. Given time, fleetsim equilibrium finds the last year's."
    ) * cut_short
    if reference.empty:
        return left_out
    most = reference.groupby("fleet", sort=False)["zero_profit_vessels"].max()
    absent = listed([str(name) for name in most.index[most == 0]] or [""])
    free = ", with no limit on permits" * any("on permits" in held for held in reference["held"])
    years, note = "in a steady year", f" No {absent} vessel would." * bool(absent)
    if reference["held"].str.contains(OVER_CHANCE).any():
        years, fleets = f"on average, {OVER_CHANCE}", result.scenario.fleets
        months = min(fleets[name].entry.memory for name in most.index)
        memory = f"{months // 12} years" if months > 12 and not months % 12 else f"{months} months"
        note += (
            f" A few very good years lift that average, so owners who remember only {memory} "
            "mostly see a loss at that size, and tend to stay below it."
        ) * (months < 120 and not looking_ahead(result.scenario).any())
    dashes = f" Dashes mark the size at which the last vessel would just break even {years}{free}."
    return dashes + note + left_out


def _by_year(ax: "Axes", label: str, *, signed: bool = False) -> None:
    ax.set(xlabel="Year", ylabel=label)
    whole_ticks(ax.xaxis)
    if not signed:
        from_zero(ax)


def _line(ax: "Axes", years: Any, values: Any, **style: Any) -> None:
    ax.plot(years, values, marker="o" if len(years) <= 12 else "", markersize=4, **style)


def _path(
    result: RunTables,
    ax: "Axes",
    rows: pd.DataFrame,
    of: str,
    quantity: str,
    shade: str,
    label: str,
) -> None:
    """A yearly line, or a fan where there are replicates."""
    if result.replicates == 1:
        _line(ax, rows["year"], rows[quantity], color=shade, label=label)
        return
    fans = result.table("percentiles")
    fan = fans[(fans["quantity"] == quantity) & (fans["of"] == of)]
    for low, high in (("p5", "p95"), ("p25", "p75")):
        ax.fill_between(fan["year"], fan[low], fan[high], color=shade, alpha=0.17, linewidth=0)
    _line(ax, fan["year"], fan["p50"], color=shade, label=label)


def _fleet_size(result: RunTables, ax: "Axes") -> None:
    table, (reference, cut_short) = result.fleet_years, result._break_even
    for index, (name, rows) in enumerate(table.groupby("fleet", sort=False)):
        _path(result, ax, rows, str(name), "vessels", colour(index), str(name))
    if len(result.scenario.fleets) > 1:
        total = table.groupby("year")["vessels"].sum()
        label = "all vessels" + ", mean" * (result.replicates > 1)
        _line(ax, total.index, total, color="#777777", label=label)
    for index, name in enumerate(result.scenario.fleets):
        rows = reference[reference["fleet"] == name]
        if rows["zero_profit_vessels"].any():
            ends = rows[["from_year", "to_year"]].clip(upper=table["year"].max())
            ax.plot(
                ends.to_numpy().ravel(), rows["zero_profit_vessels"].repeat(2), "--",
                color=REFERENCE if len(result.scenario.fleets) == 1 else colour(index),
                linewidth=1.2, label=f"{name}, break-even",
            )  # fmt: skip
    if cut_short:  # for a figure that is shown without its caption
        ax.plot([], [], " ", label=f"{'later ' * (not reference.empty)}break-even left out")
    _by_year(ax, "Vessels")
    legend(ax)


def _entries_and_exits(result: RunTables, ax: "Axes") -> None:
    table = result.fleet_years
    years = table["year"].unique()
    for sign, column in ((1, "entries"), (-1, "exits")):
        base = np.zeros(len(years))
        for index, (name, rows) in enumerate(table.groupby("fleet", sort=False)):
            top = base + sign * rows[column].to_numpy()
            style: Any = {"color": colour(index), "label": name if sign > 0 else None}
            if len(years) > _MOST_BARS:
                ax.fill_between(years, base, top, step="mid", linewidth=0, **style)
            else:
                ax.bar(years, top - base, bottom=base, **style)
            base = top
    ax.axhline(0, color=REFERENCE, linewidth=0.8)
    reach = 1.08 * max(1.0, *np.abs(ax.get_ylim()))
    ax.set_ylim(-reach, reach)
    _by_year(ax, "Exits and entries (vessels a year)", signed=True)
    if result.replicates == 1:
        whole_ticks(ax.yaxis)
    legend(ax)


def _who_fishes(result: RunTables, ax: "Axes") -> None:
    scenario = result.scenario
    months = [month for month in scenario.calendar.months if month in scenario.season]
    sums = result.fleet_months.groupby(["fleet", "month"])[
        ["months_fished", "months_present"]
    ].sum()
    width = 0.8 / len(scenario.fleets)
    for index, name in enumerate(scenario.fleets):
        rows: Any = sums.loc[name].reindex(months, fill_value=0)
        share = 100 * rows["months_fished"] / rows["months_present"].clip(lower=1e-12)
        places = np.arange(len(months)) - 0.4 + width * (index + 0.5)
        ax.bar(places, share, width, color=colour(index), label=name)
    ax.set_xticks(range(len(months)), months)
    ax.set(xlabel="Month", ylabel="Vessels that fished (%)", ylim=(0, 103))
    ax.grid(False, axis="x")
    legend(ax)


def _biomass_by_age(result: RunTables, stock: str, ax: "Axes") -> None:
    from matplotlib import colormaps

    table = result.cohort_months
    rows = table[table["stock"] == stock]
    ages = rows["age"].unique()
    biomass = rows["biomass"].to_numpy().reshape(-1, len(ages))
    time = result.scenario.start_year + np.arange(len(biomass)) / 12
    bands = np.array_split(np.arange(len(ages)), min(len(ages), _MOST_BANDS))
    unit = " months" * (getattr(result.scenario.stocks[stock], "age_unit", "") == "month")
    ax.stackplot(
        time,
        [biomass[:, band].sum(axis=1) for band in bands],
        labels=[
            f"age {'-'.join(map(str, sorted({*ages[band[[0, -1]]]})))}{unit}" for band in bands
        ],
        colors=list(colormaps["viridis"](np.linspace(0.15, 0.95, len(bands)))),
        linewidth=0,
    )
    _by_year(ax, result.label("biomass"))
    legend(ax)


def _stock(result: RunTables, stock: str, quantity: str, ax: "Axes") -> None:
    rows = result.stock_years[result.stock_years["stock"] == stock]
    _path(result, ax, rows, stock, quantity, colour(0), quantity)
    label = result.label(quantity)
    if quantity == "landings" and rows["discards"].any():
        mean = ", mean" * (result.replicates > 1)
        _line(ax, rows["year"], rows["discards"], color=colour(1), label=f"discards{mean}")
        label = f"Weight ({result.column('landings').unit})"
        legend(ax)
    _by_year(ax, label)


def _count_and_price(result: RunTables, stock: str, sized: bool, ax: "Axes") -> None:
    rows = result.stock_years[result.stock_years["stock"] == stock]
    panels = {"price": ax}
    if sized:
        ax.set_axis_off()
        panels = {
            "count": ax.inset_axes((0, 0, 0.44, 1)),
            "price": ax.inset_axes((0.56, 0, 0.44, 1)),
        }
    for quantity, panel in panels.items():
        _line(panel, rows["year"], rows[quantity], color=colour(0))
        _by_year(panel, result.label(quantity))


def _vessel_rent(result: RunTables, ax: "Axes") -> None:
    table = result.vessel_years
    whole_years = table[table["months_present"] == table["months_present"].max()]
    years = result.fleet_years["year"].unique()
    for index, name in enumerate(result.scenario.fleets):
        rents = whole_years[whole_years["fleet"] == name].groupby("year")["rent"]
        if not len(rents):
            continue
        low, middle, high = (rents.quantile(share).reindex(years) for share in (0.1, 0.5, 0.9))
        ax.fill_between(years, low, high, color=colour(index), alpha=0.2, linewidth=0)
        _line(ax, years, middle, color=colour(index), label=name)
    ax.axhline(0, color=REFERENCE, linewidth=0.8)
    _by_year(ax, f"Rent of a vessel ({result.scenario.units.money} a year)", signed=True)
    legend(ax)


def _policies(result: RunTables, ax: "Axes") -> None:
    years = result.fleet_years["year"].unique()
    for index, (name, rows) in enumerate(result.policy_months.groupby("policy")):
        months = rows.groupby("year")["binding"].sum().reindex(years, fill_value=0)
        _line(ax, years, months, color=colour(index), label=name, drawstyle="steps-mid")
    _by_year(ax, "Months with an effect (a year)")
    if result.replicates == 1:
        whole_ticks(ax.yaxis)
    legend(ax)
