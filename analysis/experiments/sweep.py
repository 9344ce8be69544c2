"""`sweep`: a scenario over a grid of values, or a Latin hypercube."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fleetsim.analysis.experiments import figures
from fleetsim.analysis.experiments.factors import Vary, listed, range_of
from fleetsim.analysis.experiments.run_measures import chosen_measures
from fleetsim.analysis.experiments.trials import (
    COLUMNS,
    Experiment,
    Point,
    Trials,
    check_size,
    npv_caution,
    run_trials,
)
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import brief, cell
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.key_ranges import replaced_later
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.jobs import Checkpoint, Job

DEFAULT_MEASURES = ("npv", "mean_vessels", "mean_landings")

_MOST_ROWS_SHOWN = 25
_MOST_LINES = 7


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Experiment):
    """`points` has each point's mean of every measure, and `runs` each replicate's."""

    scenario: Scenario
    trials: Trials
    measures: list[str]
    is_grid: bool

    command: ClassVar[str] = "sweep"
    headline: ClassVar[tuple[str, ...]] = ("first_points",)
    columns: ClassVar[Mapping[str, Column]] = COLUMNS

    @property
    def points(self) -> pd.DataFrame:
        return self.trials.means()

    @property
    def runs(self) -> pd.DataFrame:
        return self.trials.runs

    @property
    def failures(self) -> pd.DataFrame:
        return self.trials.failures

    def summary(self) -> list[str]:
        points = self.points
        replicates = len(self.runs) // len(points)
        lines = [
            f"{len(points):,} points of {'a grid' if self.is_grid else 'a Latin hypercube'} were "
            f"run, each with {replicates:,} replicate{'s' * (replicates > 1)} on the same draws."
        ]
        for name in self.measures:
            best = points.iloc[[int(points[name].argmax())]].to_dict("records")[0]
            values = ", ".join(f"{key} = {cell(best[key])}" for key in self.trials.keys)
            if not _varies(points[name]):
                lines.append(f"{self.label(name)} is {brief(best[name])} at every point.")
                continue
            lines.append(
                f"{self.label(name)} runs from {brief(points[name].min())} to {brief(best[name])}, "
                f"and is highest at {values}."
            )
        lines += replaced_later(self.scenario, self.trials.keys)
        return [*lines, *npv_caution(self.measures), *self.trials.failure_lines()]

    def tables(self) -> dict[str, pd.DataFrame]:
        points = self.points
        tables = {
            "first_points": points[[*self.trials.keys, *self.measures]].head(_MOST_ROWS_SHOWN),
            "points": points,
            "failures": self.failures,
        }
        if len(self.runs) > len(points):
            tables |= {"standard_errors": self.trials.standard_errors(), "runs": self.runs}
        return tables

    def charts(self) -> dict[str, Chart]:
        points, charts = self.points, {}
        keys = [key for key in self.trials.keys if points[key].nunique() > 1] or [*self.trials.keys]
        keys.sort(key=lambda key: -points[key].nunique())
        band = " Bands are 95% intervals of the mean." * (len(self.runs) > len(points))
        for name in self.measures:
            title = self.label(name).partition(" (")[0]
            chart = partial(Chart, in_report=_varies(points[name]))
            if not self.is_grid:
                for key in keys:
                    draw = partial(figures.scatter, self, name, key)
                    caption = "Each dot is a point. The other keys vary too."
                    charts[f"{name} by {key}"] = chart(f"{title} by {key}", caption, draw)
                continue
            by = keys[1] if len(keys) == 2 and points[keys[1]].nunique() <= _MOST_LINES else None
            for key in keys[:1] if by else keys:
                others = "Means over the other keys." * (len(keys) > 1 and not by)
                draw = partial(figures.lines, self, name, key, by)
                charts[f"{name} by {key}"] = chart(
                    f"{title} by {key}", f"{others}{band}".strip(), draw
                )
            if len(keys) > 1:
                caption = "Means over any other keys. A blank cell is a point that failed."
                draw = partial(figures.heat_map, self, name, keys[0], keys[1])
                charts[f"{name} heat map"] = chart(f"{title} by two keys", caption, draw)
        return charts

    def _json(self) -> dict[str, Any]:
        hidden = ("first_points", "runs")
        return {name: table for name, table in self.tables().items() if name not in hidden}


def sweep(
    scenario: ScenarioLike,
    vary: Vary,
    *,
    samples: int | None = None,
    measures: str | Sequence[str] = DEFAULT_MEASURES,
    replicates: int = 1,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: Checkpoint = None,
) -> Sweep:
    """Run a scenario at every combination of the values that `vary` lists for its dotted keys.

    With `samples`, each key has a low and a high end instead, and that many points of a Latin
    hypercube are run. Every measure is kept; `measures` are those that are summarized and drawn.
    The last three arguments are as for `run`.
    """
    scenario, values = load(scenario, seed=seed), listed(vary)
    shown = chosen_measures(scenario, measures)
    count = math.prod(map(len, values.values())) if samples is None else samples
    if count < 1:
        raise InputError(f"samples: {samples} is out of range. Give at least 1.")
    check_size(count, replicates, scenario)
    points: list[Point]
    if samples is None:
        points = [dict(zip(values, row, strict=True)) for row in product(*values.values())]
    else:
        points = _hypercube(scenario, values, samples)
    trials = run_trials(scenario, points, replicates, Job(workers, scheduler, checkpoint))
    return Sweep(scenario, trials, shown, samples is None)


def _hypercube(scenario: Scenario, bounds: Vary, samples: int) -> list[Point]:
    from scipy.stats import qmc

    ranges = [range_of(scenario, key, ends) for key, ends in bounds.items()]
    positions = qmc.LatinHypercube(len(ranges), rng=np.random.default_rng(scenario.seed))
    columns = [
        span.at(column) for span, column in zip(ranges, positions.random(samples).T, strict=True)
    ]
    return [dict(zip(bounds, row, strict=True)) for row in zip(*columns, strict=True)]


def _varies(values: "pd.Series[float]") -> bool:
    return brief(values.min()) != brief(values.max())
