"""What a manager asks of limits on landings: how much was used, at what price, and what choked."""

from collections.abc import Iterator
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetsim.analysis.output.charts import Chart, colour, from_zero, legend, whole_ticks
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import listed, money, readable, weight
from fleetsim.scenarios.schema.policies import CatchLimit, Quota, SlidingRule
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 6  # limits with a line each
_MARKERS = "osD^vP*X"  # so that lines which lie on one another can be told apart

COLUMNS = {
    "limit": Column("weight", "The most that may be landed under the policy in the year."),
    "landed": Column("weight", "What was landed under it."),
    "share_used": Column("%", "Landed over the limit; 100 for a limit of 0."),
    "used_up": Column("share of replicates", "How often 98% or more of the limit was landed."),
    "chokes": Column(
        "",
        "Whether it held the fleet back most that year: of the limits that were mostly used up, "
        "and whose vessels land other stocks too, the one whose leases were worth most or, "
        "without prices, that bound longest.",
    ),
}


def limits_on_landings(scenario: Scenario) -> list[str]:
    """The names of those that are in force at some time."""
    calendar = scenario.calendar
    return [
        name
        for name, policy in scenario.named_policies().items()
        if isinstance(policy, CatchLimit | SlidingRule | Quota)
        and policy.steps(calendar).start < calendar.steps
        and policy.steps(calendar).stop > 0
    ]


def quota_years(results: Results, names: list[str]) -> pd.DataFrame:
    """A row for each limit and each year in which it was in force."""
    scenario, parts = results.scenario, []
    for name in names:
        policy, panel = scenario.named_policies()[name], results.policies[name]
        means = {
            key: panel.yearly[key].mean(axis=0)[:, 0]
            for key in ("limit", "landed", "lease_price", "used_up")
        }
        years, steps, stocks = (
            np.arange(len(means["limit"])),
            policy.steps(scenario.calendar),
            scenario.stocks_under(policy),
        )
        bound = compress(scenario.activities(), scenario.activities_under(policy))
        rows = pd.DataFrame(means).assign(
            year=scenario.start_year + years,
            policy=name,
            stock=", ".join(stocks),
            mixed=any(each.gear.keys() - stocks for each in bound),
            months=np.add.reduceat(panel.monthly["binding"][:, 0], 12 * years),
        )
        parts.append(rows[(12 * years < steps.stop) & (12 * years + 12 > steps.start)])
    table = pd.concat(parts).sort_values("year", kind="stable", ignore_index=True)
    table["share_used"] = 100 * (table["landed"] / table["limit"]).where(table["limit"] > 0, 1.0)
    tight = table[table["mixed"] & (table["used_up"] >= 0.5) & (table["months"] > 0)]
    tight = tight.assign(worth=tight["lease_price"] * tight["limit"].clip(lower=1e-9))
    first = tight.sort_values(["worth", "months", "stock"], ascending=False).drop_duplicates("year")
    table["chokes"] = table.index.isin(first.index)
    return table[
        [
            "year",
            "policy",
            "stock",
            "limit",
            "landed",
            "share_used",
            "lease_price",
            "used_up",
            "chokes",
        ]
    ]


def _by_name(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): rows for name, rows in table.groupby("policy", sort=False)}


def _share_used(rows: pd.DataFrame) -> float:
    return float(rows["landed"].sum() / rows["limit"].sum()) if rows["limit"].any() else 1.0


def _years(count: float, of: int) -> str:
    about = "about " if abs(count - round(count)) > 1e-9 else ""
    return f"{about}{readable(count, 2 + (count > 9))} of {of:,} year{'s' * (of > 1)}"


def quota_lines(table: pd.DataFrame, scenario: Scenario) -> Iterator[str]:
    units, limits = scenario.units, _by_name(table)
    if len(limits) > _MOST_NAMED:
        used = pd.Series({name: _share_used(rows) for name, rows in limits.items()})
        yield (
            f"Of the {len(used)} limits on landings, between {used.min():.0%} ('{used.idxmin()}') "
            f"and {used.max():.0%} ('{used.idxmax()}') was landed."
        )
    for name, rows in limits.items() if len(limits) <= _MOST_NAMED else ():
        spent = rows["used_up"].sum()
        yield (
            f"The limit '{name}' averaged {weight(rows['limit'].mean(), units)} a year, of which "
            f"{_share_used(rows):.0%} was landed. It was "
            + (f"used up in {_years(spent, len(rows))}." if spent else "never used up.")
        )
    choking = table[table["chokes"]]
    for name, rows in sorted(_by_name(choking).items(), key=lambda each: -len(each[1]))[:3]:
        count = len(rows)
        line = f"The choke stock was {rows['stock'].iloc[0]} in {_years(count, len(limits[name]))}"
        others = table[table["year"].isin(rows["year"]) & (table["policy"] != name)]
        unused = {key: 1 - _share_used(own) for key, own in _by_name(others).items()}
        if left := [f"{share:.0%} of '{key}'" for key, share in unused.items() if share > 0.03]:
            line += f", when {listed(left[:_MOST_NAMED])} went unused"
        if price := rows["lease_price"].mean():
            line += (
                f". Raising '{name}' would then have been worth {money(price, units)} per "
                f"{units.weight}, which is its mean lease price"
            )
        yield f"{line}."


def quota_charts(table: pd.DataFrame, scenario: Scenario, replicates: int) -> dict[str, Chart]:
    means, units = " Means over replicates." * (replicates > 1), scenario.units
    charts = {
        "quota_use": Chart(
            "How much of each limit was landed",
            f"A limit that is used up while others are not is a choke.{means}",
            partial(_by_policy, table, "share_used", "Landed (% of the limit)"),
        )
    }
    if table["lease_price"].any():
        charts["lease_prices"] = Chart(
            "Lease prices",
            f"What a little more of each quota was worth. One that is not used up is free.{means}",
            partial(
                _by_policy, table, "lease_price", f"Lease price ({units.spell('money per weight')})"
            ),
        )
    return charts


def _by_policy(table: pd.DataFrame, column: str, label: str, ax: "Axes") -> None:
    for index, (name, rows) in enumerate(table.groupby("policy", sort=False)):
        marker = _MARKERS[index % len(_MARKERS)] if len(rows) <= 40 else ""
        ax.plot(
            rows["year"],
            rows[column],
            color=colour(index),
            label=name,
            marker=marker,
            markerfacecolor="none",
        )
    ax.set(xlabel="Year", ylabel=label)
    whole_ticks(ax.xaxis)
    from_zero(ax)
    legend(ax)
