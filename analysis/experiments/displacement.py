"""Where displaced effort went, and who gained or lost by it: a part of `compare`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from fleetsim.analysis.experiments import figures
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.numbers import listed, money, readable, weight
from fleetsim.scenarios.schema.scenario import Scenario

IN_PORT, OUT = "in port", "out of the fishery"
_SMALL = 0.02  # of the largest change; the summary leaves out smaller ones


def displacement(measures: pd.DataFrame, scenarios: dict[str, Scenario]) -> pd.DataFrame:
    """Each fleet's change in vessel-months a year, against the first scenario. They add up to 0."""
    pairs = dict.fromkeys(each[:2] for one in scenarios.values() for each in one.activities())
    found: Any = measures.set_index(["scenario", "measure", "of"])[["difference", "low", "high"]]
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
    """With replicates, only changes whose interval leaves out zero."""
    for name, rows in moved.groupby("scenario", sort=False):
        sizes = rows["months_moved"].abs()
        large = _clear(rows[sizes > max(_SMALL * sizes.max(), 0.05)])
        for fleet, changes in large.groupby("fleet", sort=False):
            yield f"Under '{name}', the {fleet} fleet {_moves(changes)}."
        own = _clear(measures[(measures["scenario"] == name) & (measures["of"] != "")])
        for measure, opening, amount in (
            ("mean_rent", "Rent a year changes by", money),
            ("mean_landings", "Landings a year change by", weight),
        ):
            changed = own[(own["measure"] == measure) & (own["difference"] != 0)]
            parts = [
                f"{'-+'[change > 0]}{amount(abs(change), first.units)} for {of}"
                for of, change in zip(changed["of"], changed["difference"], strict=True)
            ]
            if parts:
                yield f"{opening} {listed(parts)}."


def _clear(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[~((rows["low"] < 0) & (rows["high"] > 0))]


def _moves(rows: pd.DataFrame) -> str:
    changes = dict(zip(rows["activity"], rows["months_moved"], strict=True))
    parts = []
    if out := changes.pop(OUT, 0):
        parts.append(f"has {readable(abs(out) / 12, 2)} {'fewer' if out > 0 else 'more'} vessels")
    times = [
        f"{readable(abs(change), 3)} {'more' if change > 0 else 'fewer'} "
        f"{'vessel-months a year ' * (not place)}in {name.removeprefix('in ')}"
        for place, (name, change) in enumerate(changes.items())
    ]
    return ", and ".join([*parts, f"spends {listed(times)}"] if times else parts)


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
