"""The one style of every figure, and the rule that users' names stay plain text in it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from typing import TYPE_CHECKING, Any

from fleetsim.analysis.output.numbers import readable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which people with the common colour blindnesses can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#999999", "#F0E442")
REFERENCE = "#222222"  # for analytic and published values
_NAMES_IN_A_COLUMN, _MOST_NAMES = 14, 42  # of a legend


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str  # how to read it
    draw: Callable[["Axes"], object]
    size: tuple[float, float] = (8.0, 3.8)  # inches
    in_report: bool = True  # false where it says nothing about the case at hand

    def svg(self) -> str:
        """The chart with its text kept as text, which a browser draws in any script."""
        return render(self).decode()


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def legend(ax: "Axes") -> None:
    """A legend beside the axes, where it hides no data, even for names that start with "_"."""
    unnamed = ("_child", "_container", "_nolegend_")
    artists: list[Any] = [*ax.lines, *ax.collections, *ax.patches, *ax.containers]
    named = {
        label: artist
        for artist in artists
        if (label := str(artist.get_label() or "")) and not label.startswith(unnamed)
    }
    if named:
        labels = [_shortened(label) for label in named][:_MOST_NAMES]
        if len(named) > _MOST_NAMES:
            labels[-1] += f", and {len(named) - _MOST_NAMES} more"
        box = ax.legend(
            list(named.values())[:_MOST_NAMES], ["x"] * len(labels), loc="upper left",
            bbox_to_anchor=(1, 1), ncols=-(-len(labels) // _NAMES_IN_A_COLUMN),
        )  # fmt: skip
        for text, label in zip(box.get_texts(), labels, strict=True):
            text.set_text(label)


def _shortened(label: str) -> str:
    label = "".join(letter if letter.isprintable() else " " for letter in label)
    return label if len(label) <= 40 else f"{label[:24]}…{label[-15:]}"


def _make_room_for_legend(ax: Any) -> None:
    """Widen a figure of our own by what its legend takes beyond a third of it."""
    if box := ax.get_legend():
        figure = ax.get_figure()
        width, height = figure.get_size_inches()
        taken = box.get_window_extent().size / figure.dpi
        figure.set_size_inches(width + max(taken[0] - width / 3, 0), max(height, taken[1] + 0.6))


def from_zero(ax: "Axes") -> None:
    """Take in zero, with room above the highest value so that a level line is not cut."""
    low, high = min(ax.dataLim.ymin, 0.0), max(ax.dataLim.ymax, 0.0)
    ax.set_ylim(1.05 * low, high + 0.05 * (high - low) or 1.0)


def whole_ticks(axis: Any) -> None:
    """Ticks for years or counts: whole numbers without separators."""
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter(StrMethodFormatter("{x:.0f}"))


def draw(chart: Chart, ax: "Axes | None" = None) -> "Axes":
    """Draw on these axes, or on those of a new pyplot figure."""
    from matplotlib.text import Text

    with _style():
        if is_ours := ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=chart.size, layout="constrained")[1]
        assert ax is not None
        chart.draw(ax)
        for axes in (ax, *ax.child_axes):
            _plain_ticks(axes)
        for text in ax.findobj(Text):
            text.set_parse_math(False)
        if is_ours:
            _make_room_for_legend(ax)
    return ax


def render(chart: Chart, file_type: str = "svg") -> bytes:
    """The chart as a file's bytes, the same each time."""
    from matplotlib.figure import Figure

    with _style(), warnings.catch_warnings():
        # The reader's browser, not our font, draws the letters of an SVG.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=chart.size, layout="constrained")
        _make_room_for_legend(draw(chart, figure.add_subplot()))
        image = BytesIO()
        metadata = {"Date": None} if file_type == "svg" else None
        figure.savefig(image, format=file_type, dpi=130, metadata=metadata)
    return image.getvalue()


def _plain_ticks(ax: Any) -> None:
    from matplotlib import ticker

    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_formatter(), ticker.ScalarFormatter | ticker.LogFormatter):
            axis.set_major_formatter(ticker.FuncFormatter(partial(_tick, axis)))
            axis.set_minor_formatter(ticker.NullFormatter())
        axis.get_ticklabels()  # they are made on first use, and must exist to be marked as plain


def _tick(axis: Any, value: float, _position: object) -> str:
    reach = abs(axis.get_view_interval()).max() if axis.get_scale() == "linear" else abs(value)
    for size, mark in ((1e9, "bn"), (1e6, "M")):
        if size <= reach < 1e15 and abs(value) > 1e-9 * reach:
            return f"{readable(value / size, 6)}{mark}"
    return readable(float(f"{value:.10g}") if abs(value) > 1e-14 else 0.0, 6)


@contextmanager
def _style() -> Iterator[None]:
    import matplotlib
    from cycler import cycler

    settings: Any = {
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e6e6e6",
        "legend.frameon": False,
        "image.cmap": "viridis",
        "svg.fonttype": "none",
        "svg.hashsalt": "fleetsim",
        "text.parse_math": False,
    }
    with matplotlib.rc_context(settings):
        yield
