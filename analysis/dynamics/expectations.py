"""The same fishery with owners who look back, and with owners who look ahead."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetsim.analysis.dynamics.entry_and_exit import Section
from fleetsim.analysis.dynamics.transients import transient
from fleetsim.analysis.output.charts import Chart, colour, from_zero, legend, whole_ticks
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import money, readable
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.replicates import simulate_batch
from fleetsim.sim.foresight.forecasts import has_chance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REPLICATES = {False: 20, True: 100}  # without and with chance
_OWNERS = {"past": "look back", "rational": "look ahead"}
COLUMNS = {
    "expectations": Column("", "past: all owners look back. rational: as the scenario has them."),
    "most_vessels": Column("vessels", "The whole fleet at its largest, as a mean of replicates."),
    "vessels_sd": Column("vessels", "Its standard deviation in the second half of the runs."),
    "welfare": Column("money", "The present value of the run's welfare, as a mean of replicates."),
}


def back_and_ahead(scenario: Scenario, forecasts: pd.DataFrame) -> Section:
    fleets = {
        name: fleet.model_copy(
            update={"entry": fleet.entry.model_copy(update={"expectations": "past"})}
        )
        for name, fleet in scenario.fleets.items()
    }
    count, rows, paths = _REPLICATES[has_chance(scenario)], [], []
    for kind, each in zip(
        _OWNERS, (scenario.model_copy(update={"fleets": fleets}), scenario), strict=True
    ):
        results = simulate_batch(each, range(count))
        vessels = results.fleets.yearly["vessels"].sum(axis=2)
        path, years = vessels.mean(axis=0), scenario.start_year + np.arange(scenario.years)
        paths.append(pd.DataFrame({"year": years, "expectations": kind, "vessels": path}))
        rows.append({
            "expectations": kind, "most_vessels": path.max(), **transient(path)._asdict(),
            "vessels_sd": vessels[:, scenario.years // 2 :].std(),
            "welfare": results.totals()["welfare"].mean(),
        })  # fmt: skip
    table, path = (
        pd.DataFrame(rows).drop(columns="cycle_period"),
        pd.concat(paths, ignore_index=True),
    )
    tables = {"expectations": table, "expectation_paths": path}
    if len(thresholds := forecasts.dropna(subset="variance_explained")):
        tables["thresholds"] = thresholds.filter(regex="fleet|threshold|annuity")
    caption = f"All fleets together, as means of {count} replicates with the same luck."
    chart = Chart("Owners who look back, and owners who look ahead", caption, partial(_paths, path))
    return Section([*_lines(scenario, tables)], [], tables, {"expectations": chart})


def _lines(scenario: Scenario, tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    units = scenario.units
    for row in tables["expectations"].to_dict("records"):
        time = row["settling_time"]
        settles = "does not settle" if pd.isna(time) else f"settles in {time:.0f} years"
        yield (
            f"With owners who {_OWNERS[row['expectations']]}, the whole fleet overshoots by "
            f"{readable(row['overshoot'], 3)} vessels and {settles}, and welfare is "
            f"{money(row['welfare'], units)}."
        )
    for row in tables["thresholds"].dropna().to_dict("records") if "thresholds" in tables else []:
        if row["sunk_cost_annuity"] > row["scrap_annuity"]:
            yield (
                f"Owners of the {row['fleet']} fleet enter when they expect the coming year to pay "
                f"{money(row['entry_threshold'], units)}, and leave below "
                f"{money(row['exit_threshold'], units)}. The annuities are "
                f"{money(row['sunk_cost_annuity'], units)} and "
                f"{money(row['scrap_annuity'], units)}; the rest is the value of waiting."
            )


def _paths(table: pd.DataFrame, ax: "Axes") -> None:
    for place, (kind, path) in enumerate(table.groupby("expectations", sort=False)):
        ax.plot(
            path["year"],
            path["vessels"],
            color=colour(place),
            label=f"owners who {_OWNERS[str(kind)]}",
        )
    ax.set(xlabel="Year", ylabel="Vessels")
    from_zero(ax)
    whole_ticks(ax.xaxis)
    legend(ax)
