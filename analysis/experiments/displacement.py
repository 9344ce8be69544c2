"""Where displaced effort went, and who gained or lost by it: a part of `compare`."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from fleetsim.analysis.experiments import figures
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.numbers import money, readable, weight
from fleetsim.scenarios.schema.scenario import Scenario

IN_PORT, OUT = "in port", "out of the fishery"
_SMALL = 0.02  # of the largest change; the summary leaves out smaller ones


def displacement(measures: pd.DataFrame, scenarios: dict[str, Scenario]) -> pd.DataFrame:
    """Each fleet's change in vessel-months a year, against the first scenario. They add up to 0."""
    pairs = dict.fromkeys(each[:2] for one in scenarios.values() for each in one.activities())
    found = measures.set_index(["scenario", "measure", "of"])[["difference", "low", "high"]]
    rows = []
    for name in list(scenarios)[1:]:
        for fleet in dict.fromkeys(fleet for fleet, _ in pairs):
            for activity in (activity for owner, activity in pairs if owner == fleet):
                change = found.loc[(name, "mean_months_fished", f"{fleet}: {activity}")]
                rows.append((name, fleet, activity, *change))
            rows.append((name, fleet, IN_PORT, *found.loc[(name, "mean_months_in_port", fleet)]))
            more, low, high = 0.0 - 12 * found.loc[(name, "mean_vessels", fleet)].to_numpy()
            rows.append((name, fleet, OUT, more, high, low))
    return pd.DataFrame(
        rows, columns=["scenario", "fleet", "activity", "months_moved", "low", "high"]
    )


def displacement_lines(
    moved: pd.DataFrame, measures: pd.DataFrame, first: Scenario
) -> Iterator[str]:
    for name, rows in moved.groupby("scenario", sort=False):
        large = rows[
            rows["months_moved"].abs() > max(_SMALL * rows["months_moved"].abs().max(), 0.05)
        ]
        parts = [
            f"{fleet}, {_changes(own['activity'], own['months_moved'], partial(readable, digits=3))}"
            for fleet, own in large.groupby("fleet", sort=False)
        ]
        if parts:
            yield f"Under {name}, vessel-months a year move as follows: {'; '.join(parts)}."
        own = measures[(measures["scenario"] == name) & (measures["of"] != "")]
        for measure, opening, amount in (
            ("mean_rent", "Each type's rent a year changes by", money),
            ("mean_landings", "Landings a year change by", weight),
        ):
            changed = own[(own["measure"] == measure) & (own["difference"] != 0)]
            if len(changed):
                spelt = partial(amount, units=first.units)
                yield f"{opening}: {_changes(changed['of'], changed['difference'], spelt)}."


def _changes(names: pd.Series, values: pd.Series, spelt: Callable[[float], str]) -> str:
    pairs = zip(names, values, strict=True)
    return ", ".join(f"{name} {'-+'[value > 0]}{spelt(abs(value))}" for name, value in pairs)


def displacement_chart(moved: pd.DataFrame, first: str) -> dict[str, Chart]:
    moved = moved.assign(label=moved["fleet"] + ": " + moved["activity"])
    moved = moved[moved["months_moved"].abs().groupby(moved["label"]).transform("max") > 1e-9]
    series = {
        str(name): (rows["months_moved"], rows["high"] - rows["months_moved"])
        for name, rows in moved.groupby("scenario", sort=False)
    }
    if not series:
        return {}
    labels = list(moved["label"].unique())
    draw = partial(figures.bars, labels, series, f"Vessel-months a year, against {first}")
    caption = "Each type's bars add up to zero." + " Lines are 95% intervals." * bool(
        moved["low"].notna().any()
    )
    return {
        "displacement": Chart(
            "Where displaced effort went", caption, draw, figures.bars_size(len(labels))
        )
    }
