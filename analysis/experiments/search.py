"""`search`: a policy's best value with the vessels responding, scored against the optimal plan."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
import pandas as pd

from fleetsim.analysis.experiments import figures
from fleetsim.analysis.experiments.factors import Range, Vary, listed, range_of
from fleetsim.analysis.experiments.trials import COLUMNS, Experiment, Trials, run_trials
from fleetsim.analysis.output.charts import REFERENCE, Chart, legend
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import cell, money
from fleetsim.scenarios.errors import InputError, SolverError, suggest
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.jobs import Checkpoint, Job

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OBJECTIVES = ("npv", "npv_after_fixed_costs")
# Whole vessels make the objective a staircase, on which a smooth optimizer would stall.
_GRID, _ZOOMS = 9, 3

_COLUMNS = {
    "share_of_optimum": Column(
        "%",
        "The objective over the optimal plan's, both on the first replicate's draws; empty "
        "if there is no plan with a positive value.",
    )
}


@dataclass(frozen=True, repr=False, eq=False)
class Search(Experiment):
    """`points` has every value tried, `best` the best of them, and `optimum` the plan's value."""

    scenario: Scenario
    trials: Trials
    key: str
    objective: str
    points: pd.DataFrame
    optimum: float | None
    notes: list[str]

    command: ClassVar[str] = "search"
    headline: ClassVar[tuple[str, ...]] = ("best_points",)
    columns: ClassVar[Mapping[str, Column]] = COLUMNS | _COLUMNS

    @property
    def best(self) -> dict[str, Any]:
        row = self._ranked().to_dict("records")[0]
        return {str(name): value for name, value in row.items()}

    def summary(self) -> list[str]:
        best, units = self.best, self.scenario.units
        share = best["share_of_optimum"]
        scored = "" if np.isnan(share) else f": {share:.1f}% of the optimal plan's"
        lines = [
            f"Of {len(self.points)} values tried, {self.key} = {cell(best[self.key])} is best. "
            f"With the vessels responding, its {self.objective.replace('_', ' ')} is "
            f"{money(best[self.objective], units)}{scored}."
        ]
        if best[self.key] in self.points[self.key].iloc[[0, -1]].tolist():
            lines.append("That is at one end of the values tried: a better one may lie beyond.")
        return [*lines, *self.notes, *self.trials.failure_lines()]

    def tables(self) -> dict[str, pd.DataFrame]:
        shown = [self.key, self.objective, "share_of_optimum", "mean_vessels", "mean_landings"]
        return {
            "best_points": self._ranked()[shown].head(5),
            "points": self.points,
            "failures": self.trials.failures,
        }

    def charts(self) -> dict[str, Chart]:
        caption = "Each dot is a value that was tried, with the vessels responding to it."
        return {
            self.objective: Chart("The objective", caption, self._draw),
            "mean_vessels": Chart(
                "The fleet's response",
                caption,
                partial(figures.lines, self, "mean_vessels", self.key, None),
            ),
        }

    def _draw(self, ax: "Axes") -> None:
        figures.lines(self, self.objective, self.key, None, ax)
        if self.optimum is not None and len(self.trials.runs) == len(self.points):
            ax.axhline(self.optimum, linestyle="--", color=REFERENCE, label="optimal plan")
            legend(ax)

    def _ranked(self) -> pd.DataFrame:
        return self.points.sort_values(self.objective, ascending=False, kind="stable")

    def _json(self) -> dict[str, Any]:
        return {
            "objective": self.objective,
            "best": self.best,
            "optimum": self.optimum,
            "points": self.points,
            "failures": self.trials.failures,
        }


def search(
    scenario: ScenarioLike,
    key: str,
    *,
    between: tuple[float, float] | None = None,
    among: list[Any] | None = None,
    objective: Literal["npv", "npv_after_fixed_costs"] = "npv",
    replicates: int = 1,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: Checkpoint = None,
) -> Search:
    """Find the value of a dotted key, `between` two ends or `among` a list, that does best.

    A range is searched on a grid that closes in on its best point. The score is a share of what
    `optimize` gets from the same scenario without its policies.
    """
    scenario, job = load(scenario, seed=seed), Job(workers, scheduler, checkpoint)
    if objective not in _OBJECTIVES:
        raise InputError(f"objective: there is no '{objective}'. {suggest(objective, _OBJECTIVES)}")
    if (between is None) == (among is None):
        raise InputError(f"{key}: give either between (two ends) or among (a list of values).")
    if among is None:
        trials = _zoom(scenario, range_of(scenario, key, between), objective, replicates, job)
    else:
        vary: Vary = {key: among}
        trials = run_trials(scenario, [{key: v} for v in listed(vary)[key]], replicates, job)
    optimum, notes = _optimum(scenario, objective)
    on_those = trials.runs[trials.runs["replicate"] == 0].set_index("point")[objective]
    points = trials.means()
    share = 100 * points["point"].map(on_those) / optimum if optimum and optimum > 0 else np.nan
    points.insert(2, "share_of_optimum", share)
    if among is None:
        points = points.sort_values(key, ignore_index=True)
    return Search(scenario, trials, key, objective, points, optimum, notes)


def _zoom(scenario: Scenario, span: Range, objective: str, replicates: int, job: Job) -> Trials:
    rounds: list[Trials] = []
    tried: list[float] = []
    for _ in range(_ZOOMS):
        if not (fresh := [value for value in span.grid(_GRID) if value not in tried]):
            break
        points = [{span.key: value} for value in fresh]
        rounds.append(run_trials(scenario, points, replicates, job, first=len(tried)))
        tried += fresh
        means = pd.concat([each.means() for each in rounds])
        best = means[span.key].iloc[int(means[objective].argmax())]
        below, above = [v for v in tried if v < best], [v for v in tried if v > best]
        span = replace(span, low=max(below, default=best), high=min(above, default=best))
    runs = pd.concat([each.runs for each in rounds], ignore_index=True)
    failed = [each.failures for each in rounds if len(each.failures)] or [rounds[0].failures]
    return Trials(runs, pd.concat(failed, ignore_index=True), rounds[0].keys)


def _optimum(scenario: Scenario, objective: str) -> tuple[float | None, list[str]]:
    from fleetsim.analysis.optimal.optimum import optimize

    try:
        total = optimize(load(scenario, {"policies": []}), objective=objective).totals[objective]
    except (InputError, SolverError) as error:
        return None, [f"No optimal plan was found to score against: {error}"]
    return total, [
        f"The optimal plan, {money(total, scenario.units)}, is for the starting fleet with no "
        "policies and with perfect foresight. Scores are on the first replicate's draws."
    ]
