"""What owners who look ahead learnt in training, as a table and in sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import listed
from fleetsim.scenarios.changes import in_force
from fleetsim.scenarios.consistency import schedules_in
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.foresight.forecasts import Forecasts, looking_ahead

_UNSETTLED = 0.1
_UNDER_CHANCE = "; empty without chance, or if owners seldom come near it."
COLUMNS = {
    "training_rounds": Column("", "The batches that were run to learn the forecasts."),
    "forecast_error": Column(
        "share of costs",
        "On fresh draws, the typical year's mean error in the gap that moves an owner.",
    ),
    "variance_explained": Column(
        "", "The share of the variance in an owner's payoff that is forecast; empty without chance."
    ),
    "entry_threshold": Column(
        "money a year", "The coming year's expected profit above which owners enter" + _UNDER_CHANCE
    ),
    "exit_threshold": Column("money a year", "That below which they leave" + _UNDER_CHANCE),
    "sunk_cost_annuity": Column("money a year", "The threshold of entry for owners who look back."),
    "scrap_annuity": Column("money a year", "Their threshold of exit."),
}


def forecast_table(scenario: Scenario, forecasts: Forecasts) -> pd.DataFrame:
    rows, fleets = [], in_force(scenario, scenario.calendar.steps - 1).fleets
    for place, (name, fleet) in enumerate(fleets.items()):
        if looking_ahead(scenario)[place]:
            annuity = fleet.entry.annuity(scenario.discount_rate)
            rows.append((
                name, forecasts.rounds, forecasts.error, forecasts.explained,
                *forecasts.thresholds.get(place, (np.nan, np.nan)),
                annuity * fleet.entry.sunk_cost, annuity * fleet.entry.scrap_value,
            ))  # fmt: skip
    return pd.DataFrame(rows, columns=["fleet", *COLUMNS])


def unsettled(table: pd.DataFrame) -> Iterator[str]:
    if (error := table["forecast_error"].max()) > _UNSETTLED:
        yield (
            "The forecasts of the owners who look ahead have not settled: on fresh draws they are "
            f"off by {error:.0%} of an owner's costs, so entry and exit are only roughly rational. "
            "Lower rates of entry and exit settle more easily."
        )


def forecast_lines(table: pd.DataFrame, scenario: Scenario) -> Iterator[str]:
    first = table.to_dict("records")[0]
    explained = first["variance_explained"]
    yield (
        f"Owners look ahead in the {listed(list(table['fleet']))} fleet{'s' * (len(table) > 1)}. "
        f"They learnt to in {first['training_rounds']:,} training batches. On fresh draws a year's "
        f"forecasts are off by {first['forecast_error']:.1%} of an owner's costs"
        + (
            "."
            if pd.isna(explained)
            else f", and foresee {max(explained, 0):.0%} of the variance in its payoff."
        )
    )
    if keys := [key for key, series in schedules_in(scenario) if series.by_year]:
        yield f"They know every year's value of {listed(keys)} in advance."
