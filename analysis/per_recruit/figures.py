"""The figures of a per-recruit analysis."""

from collections import defaultdict
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetsim.analysis.output.charts import REFERENCE, Chart, colour, from_zero, legend
from fleetsim.analysis.output.numbers import readable
from fleetsim.analysis.output.outcome import Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = {"F0.1": "s", "Fmax": "^", "Fmax revenue": "v", "F40%": "D", "current": "o"}
_MOST_LINES = 5


def per_recruit_charts(result: Outcome) -> dict[str, Chart]:
    charts, tables = {}, defaultdict(pd.DataFrame, result.tables())
    for goal in ("yield", "revenue", "spawners"):
        if (name := f"{goal}_per_recruit") in tables["curve"]:
            charts[goal] = Chart(
                f"{goal.capitalize()} per recruit",
                "Marks show the reference points that lie within the range of F.",
                partial(_draw_curve, result, name),
            )
    choices = (
        ("entry_age", "age at entry", tables["by_entry_age"]),
        ("opening", "opening month", tables["by_opening"]),
    )
    for key, words, table in choices:
        for goal in ("yield", "revenue"):
            if (name := f"{goal}_per_recruit") in table and table["f"].any():
                charts[f"{goal}_by_{key}"] = Chart(
                    f"{goal.capitalize()} per recruit by {words}",
                    f"A line for each F. Its dot marks the best {words}.",
                    partial(_draw_choices, result, table, key, name),
                )
    return charts


def _draw_curve(result: Outcome, name: str, ax: "Axes") -> None:
    curve = result.tables()["curve"].sort_values("f")
    ax.plot(curve["f"], curve[name], c=colour(0), marker="." if len(curve) < 12 else "")
    for row in result.tables().get("reference_points", pd.DataFrame()).to_dict("records"):
        if curve["f"].min() <= row["f"] <= curve["f"].max():
            point = row["point"]
            ax.plot(row["f"], row[name], _MARKERS[point], c=REFERENCE, mfc="white", label=point)
    ax.set(xlabel=result.label("f"), ylabel=result.label(name))
    from_zero(ax)
    legend(ax)


def _draw_choices(result: Outcome, table: pd.DataFrame, key: str, name: str, ax: "Axes") -> None:
    rates = np.unique(table["f"][table["f"] > 0])
    if len(rates) > _MOST_LINES:
        stride = len(rates) // _MOST_LINES
        rates = rates[stride - 1 :: stride][:_MOST_LINES]
    for place, rate in enumerate(rates):
        line = table[table["f"] == rate].drop_duplicates(key)
        best = line.iloc[int(line[name].to_numpy().argmax())]
        ax.plot(line[key], line[name], c=colour(place), label=f"F = {readable(rate)}")
        ax.plot([best[key]], [best[name]], "o", c=colour(place))
    xlabel = "Opening month" if key == "opening" else f"Age at entry ({result.column(key).unit})"
    ax.set(xlabel=xlabel, ylabel=result.label(name))
    legend(ax)
