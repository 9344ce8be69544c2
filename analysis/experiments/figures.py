"""Figures of experiments: lines, heat maps, scatters, and bars with intervals."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fleetsim.analysis.output.charts import REFERENCE, colour, legend, whole_ticks
from fleetsim.analysis.output.numbers import brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fleetsim.analysis.experiments.trials import Experiment

_Z95 = 1.96
_MOST_TICKS = 12


def lines(result: "Experiment", measure: str, across: str, by: str | None, ax: "Axes") -> None:
    """A measure against one key, with a line for each value of another. The rest are averaged."""
    keys = [by, across] if by else [across]
    by_replicate = result.trials.runs.groupby([*keys, "replicate"], sort=False)[measure].mean()
    table = by_replicate.groupby(keys, sort=False).agg(["mean", "sem"]).reset_index()
    numeric = pd.api.types.is_numeric_dtype(table[across])
    groups: Any = table.groupby(by, sort=False) if by else [(None, table)]
    for index, (value, rows) in enumerate(groups):
        rows = rows.sort_values(across) if numeric else rows.astype({across: str})
        label = f"{by.rpartition('.')[2]} = {_text(value)}" if by else None
        ax.plot(rows[across], rows["mean"], "o-", color=colour(index), markersize=4, label=label)
        reach = _Z95 * rows["sem"].fillna(0)
        band = (rows["mean"] - reach, rows["mean"] + reach)
        ax.fill_between(rows[across], *band, color=colour(index), alpha=0.18, linewidth=0)
    if pd.api.types.is_integer_dtype(table[across]) and table[across].max() < 10_000:
        whole_ticks(ax.xaxis)
    ax.set(xlabel=result.label(across), ylabel=result.label(measure))
    legend(ax)


def heat_map(result: "Experiment", measure: str, across: str, up: str, ax: "Axes") -> None:
    from matplotlib.ticker import FuncFormatter

    means = result.trials.means()
    grid = means.pivot_table(measure, index=up, columns=across, sort=False)
    grid = grid.reindex(index=means[up].unique(), columns=means[across].unique())
    image = ax.imshow(grid.to_numpy(), origin="lower", aspect="auto")
    for axis, values in ((ax.xaxis, grid.columns), (ax.yaxis, grid.index)):
        shown = range(0, len(values), -(-len(values) // _MOST_TICKS))
        axis.set_ticks(shown, [_text(values[place]) for place in shown])
    ax.grid(False)
    ax.set(xlabel=result.label(across), ylabel=result.label(up).replace(" (", "\n("))
    ticks = FuncFormatter(lambda value, _: brief(value))
    ax.figure.colorbar(
        image, ax.inset_axes((1.02, 0, 0.03, 1)), format=ticks, label=result.label(measure)
    )


def scatter(result: "Experiment", measure: str, across: str, ax: "Axes") -> None:
    means = result.trials.means()
    ax.scatter(means[across], means[measure], s=12, color=colour(0), alpha=0.7, linewidths=0)
    ax.set(xlabel=result.label(across), ylabel=result.label(measure))


def bars(names: Sequence[str], series: dict[str, tuple[Any, Any]], label: str, ax: "Axes") -> None:
    """Level bars for each name. Each series is its values, and the half-widths of intervals."""
    height = 0.8 / len(series)
    for index, (name, (values, reach)) in enumerate(series.items()):
        places = np.arange(len(names)) - 0.4 + height * (index + 0.5)
        errors = np.nan_to_num(np.asarray(reach, dtype=float))
        ax.barh(
            places, values, height, xerr=errors if errors.any() else None, color=colour(index),
            ecolor=REFERENCE, label=name if len(series) > 1 else None,
        )  # fmt: skip
    ax.set_yticks(range(len(names)), names)
    ax.invert_yaxis()
    ax.axvline(0, color=REFERENCE, linewidth=0.8)
    ax.grid(False, axis="y")
    ax.set(xlabel=label)
    legend(ax)


def bars_size(count: int) -> tuple[float, float]:
    return 8.0, min(1.2 + 0.42 * count, 14.0)


def _text(value: Any) -> str:
    return brief(float(value)) if isinstance(value, float | np.floating) else str(value)
