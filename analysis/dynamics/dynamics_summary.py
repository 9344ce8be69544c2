"""What the study of entry and exit found, in sentences."""

from collections.abc import Iterator, Mapping
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.analysis.dynamics.periods import Period
from fleetsim.analysis.output.numbers import listed, readable


def remarks(tables: Mapping[str, pd.DataFrame], last: Period | None) -> Iterator[str]:
    """They are mostly of the last period; the tables hold the others."""

    def rows(name: str) -> list[dict[Any, Any]]:
        every = tables[name].to_dict("records") if name in tables else []
        return [
            row for row in every if "period" not in row or (last and row["period"] == last.name)
        ]

    for row in rows("transients"):
        if row["model"] == "agents" and row["settling_time"] != 0:
            yield _transient(row)
    if "transients" in tables:
        yield from _steps(tables["transients"])
    for row in rows("band"):
        if row["exit_starts"]:
            yield (
                f"Sunk costs keep fleet '{row['fleet']}' still, under steady conditions, between "
                f"{readable(row['entry_stops'])} and {readable(row['exit_starts'])} vessels."
            )
    if stays := [_stay(row) for row in rows("tenure") if row["group"] == "entrants"]:
        yield f"The median entrant stayed {listed(stays)}."


def _steps(transients: pd.DataFrame) -> Iterator[str]:
    """A fleet that is at rest from the start of every period has moved only on their dates."""
    for fleet, rows in transients[transients["model"] == "agents"].groupby("fleet", sort=False):
        if np.ptp(rows["settled_vessels"]) >= 1 and (rows["settling_time"] == 0).all():
            sizes = zip(rows["settled_vessels"], rows["period"], strict=True)
            stays = listed([f"at {readable(size)} vessels in {period}" for size, period in sizes])
            yield f"Fleet '{fleet}' is settled from the start of each period: {stays}."


def _transient(row: Mapping[str, Any]) -> str:
    level = f"{readable(row['settled_vessels'])} vessels"
    if isnan(row["settling_time"]):
        line = f"has not settled, and averages {level} over the last quarter"
    else:
        line = f"settles at {level} after {readable(row['settling_time'])} years"
    if row["overshoot"] >= 1.5:
        line += f", overshooting by {readable(row['overshoot'], 2)}"
    line = f"In {row['period']}, fleet '{row['fleet']}' {line}."
    if not isnan(row["cycle_period"]):
        line += f" It swings with a period of {readable(row['cycle_period'], 3)} years"
        if not isnan(row["linear_period"]):
            line += f"; the eigenvalues give {readable(row['linear_period'], 3)}"
        line += "."
    return line


def _stay(row: Mapping[str, Any]) -> str:
    if isnan(row["median_tenure"]):
        return f"more than {readable(row['followed_for'], 3)} years in the {row['fleet']} fleet"
    return f"{readable(row['median_tenure'], 3)} years in the {row['fleet']} fleet"
