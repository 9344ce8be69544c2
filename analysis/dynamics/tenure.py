"""How long vessels stay, by the Kaplan-Meier estimate.

A vessel that is still in the fishery at the end is censored: it counts for as long as it was seen.
Starting vessels are of unknown age, so their time runs from the start and is kept apart.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from fleetsim.analysis.output.columns import Column

COLUMNS = {
    "group": Column("", "Starting vessels, timed from the start of the run, or entrants."),
    "observed": Column("vessels", "Stays in the fishery. An owner who comes back counts again."),
    "left": Column("vessels", "Those that left, by choice or under a policy."),
    "median_tenure": Column(
        "years", "The time by which half have left; empty if more than half outlast the record."
    ),
    "mean_tenure": Column("years", "Mean time in the fishery, counted up to `followed_for` only."),
    "followed_for": Column("years", "The longest time for which one of the group was seen."),
    "tenure": Column("years", "Time in the fishery."),
    "survival": Column("", "Estimated share of vessels that stay longer than `tenure`."),
}


def _spells(vessel_years: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """A row for each stay in the fishery. An owner who comes back has several."""
    months = vessel_years.groupby(["fleet", "vessel"], sort=False)["months_present"].sum()
    moves: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for vessel, month, event in events[["vessel", "months_run", "event"]].itertuples(index=False):
        moves[vessel].append((month, event))
    rows = []
    for fleet, vessel, total in months.reset_index().itertuples(index=False):
        group, since, inside = "starting vessels", 0, True
        for month, event in moves[vessel]:
            if event == "exit":
                rows.append((fleet, group, (month - since) / 12, True))
                total -= month - since
            group, since, inside = "entrants", month, event == "entry"
        if inside and total:
            rows.append((fleet, group, total / 12, False))
    return pd.DataFrame(rows, columns=["fleet", "group", "years", "left"])


def tenures(vessel_years: pd.DataFrame, events: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`tenure` has a row for each fleet and group, and `survival` one for each step of a curve.

    `events` has the months that had run when each took effect, as `months_run`.
    """
    from scipy.stats import CensoredData, ecdf

    spells = _spells(vessel_years, events)
    rows, curves = [], []
    for (fleet, group), some in spells.groupby(["fleet", "group"], sort=False):
        years, left = some["years"].to_numpy(), some["left"].to_numpy()
        estimate = ecdf(CensoredData.right_censored(years, ~left)).sf
        times, shares = np.append(0.0, estimate.quantiles), np.append(1.0, estimate.probabilities)
        halved = times[shares <= 0.5 + 1e-12]
        rows.append({
            "fleet": fleet,
            "group": group,
            "observed": len(years),
            "left": int(left.sum()),
            "median_tenure": halved[0] if len(halved) else np.nan,
            "mean_tenure": np.diff(times) @ shares[:-1],
            "followed_for": times[-1],
        })  # fmt: skip
        curves.append(
            pd.DataFrame({"fleet": fleet, "group": group, "tenure": times, "survival": shares})
        )
    if not rows:
        return {}
    return {"tenure": pd.DataFrame(rows), "survival": pd.concat(curves, ignore_index=True)}
