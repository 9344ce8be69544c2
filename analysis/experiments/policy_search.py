"""`search`: a policy's best value with the vessels responding, scored against the optimal plan."""

from collections.abc import Iterator, Mapping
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
from fleetsim.environment.welfare import OBJECTIVES, counted
from fleetsim.scenarios.errors import InputError, SolverError, suggest
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.prices import demand_of
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.jobs import Checkpoint, Job
from fleetsim.sim.batches.replicates import simulate_batch

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ON_GEAR = (kinds.Mesh, kinds.BycatchDevice, kinds.DiscardBan)
# Whole vessels make the objective a staircase, on which a smooth optimizer would stall.
_GRID, _ZOOMS = 9, 3

_COLUMNS = {
    "share_of_optimum": Column(
        "%",
        "The objective over the optimal plan's, both on the first replicate's draws; empty "
        "if there is no plan with a positive value.",
    ),
    "first_replicate": Column("money", "The objective in the first replicate alone."),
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
    score: str  # the column by which points are ranked: the objective, as [optimization] counts it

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
        value = money(best[self.score], units)
        scored = "" if np.isnan(share) else f": {share:.1f}% of the optimal plan's"
        if "first_replicate" in best:
            first = f". In the first alone it is {money(best['first_replicate'], units)}{scored}"
            scored = f" as a mean of the replicates{first * bool(scored)}"
        lines = [
            f"Of {len(self.points)} values tried, {self.key} = {cell(best[self.key])} is best. "
            f"With the vessels responding, its {self.objective.replace('_', ' ')} is "
            f"{value}{scored}."
        ]
        if best[self.key] in self.points[self.key].iloc[[0, -1]].tolist():
            lines.append("That is at one end of the values tried: a better one may lie beyond.")
        return [*lines, *self.notes, *self.trials.failure_lines()]

    def tables(self) -> dict[str, pd.DataFrame]:
        first = ["first_replicate"] * ("first_replicate" in self.points)
        shown = [self.key, self.score, *first, "share_of_optimum", "mean_vessels", "mean_landings"]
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
        figures.lines(self, self.score, self.key, None, ax)
        if self.optimum is not None and len(self.trials.runs) == len(self.points):
            ax.axhline(self.optimum, linestyle="--", color=REFERENCE, label="optimal plan")
            legend(ax)

    def _ranked(self) -> pd.DataFrame:
        return self.points.sort_values(self.score, ascending=False, kind="stable")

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
    objective: Literal["npv", "npv_after_fixed_costs", "npv_of_rent", "welfare"] = "npv",
    replicates: int = 1,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: Checkpoint = None,
) -> Search:
    """Find the value of a dotted key, `between` two ends or `among` a list, that does best.

    A range is searched on a grid that closes in on its best point. The score is a share of what
    the best plan gets by the same objective, with no policies but those on gear.
    """
    scenario, job = load(scenario, seed=seed), Job(workers, scheduler, checkpoint)
    if objective not in OBJECTIVES:
        raise InputError(f"objective: there is no '{objective}'. {suggest(objective, OBJECTIVES)}")
    if (between is None) == (among is None):
        raise InputError(f"{key}: give either between (two ends) or among (a list of values).")
    terms = scenario.optimization
    adds = terms.count_opportunity_costs or terms.count_consumer_surplus
    adds |= terms.count_processors and any(stock.processing for stock in scenario.stocks.values())
    score = f"{objective}_as_counted" if adds and objective in OBJECTIVES[:2] else objective
    if among is None:
        trials = _zoom(scenario, range_of(scenario, key, between), score, replicates, job)
    else:
        vary: Vary = {key: among}
        trials = run_trials(scenario, [{key: v} for v in listed(vary)[key]], replicates, job)
    on_those = trials.runs[trials.runs["replicate"] == 0].set_index("point")
    top = int(on_those[score].argmax())
    value = (
        on_those[key].tolist()[top]
        if among is None
        else listed({key: among})[key][on_those.index[top]]
    )
    optimum, notes = _optimum(load(scenario, {key: value}), objective, float(on_those[score].max()))
    points = trials.means()
    first = points["point"].map(on_those[score])
    points.insert(
        2, "share_of_optimum", 100 * first / optimum if optimum and optimum > 0 else np.nan
    )
    if replicates > 1:
        points["first_replicate"] = first
    if among is None:
        points = points.sort_values(key, ignore_index=True)
    return Search(
        scenario,
        trials,
        key,
        objective,
        points,
        optimum,
        [*notes, *_cautions(scenario, objective)],
        score,
    )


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


def _optimum(best: Scenario, objective: str, reached: float) -> tuple[float | None, list[str]]:
    """A plan that may do all that the vessels did at the best point, so that none can beat it."""
    from fleetsim.analysis.optimal.level_field import level_field

    run = simulate_batch(best, range(1))
    gear = tuple(each for each in best.policies if isinstance(each, _ON_GEAR))
    unmanaged = best.model_copy(update={"policies": gear, "permits": None})
    try:
        level = level_field(replace(run, scenario=unmanaged))
        plan = level.solve(objective)
    except (InputError, SolverError) as error:
        return None, [f"No optimal plan was found to score against: {error}"]
    total = plan.problem.value(plan.best.values)
    if total < reached * (1 - 1e-6 * np.sign(reached)):
        return reached, [
            "The vessels at the best point beat every plan that was found, so scores are shares of "
            "their own result.",
            *level.notes,
        ]
    return max(total, reached), [
        f"The optimal plan, {money(total, best.units)}, has perfect foresight, vessels as many and "
        "as good as at the best point, and no policies but those on gear. Scores are on the first "
        "replicate's draws."
    ]


def _cautions(scenario: Scenario, objective: str) -> Iterator[str]:
    parts, fleets = counted(objective, scenario.optimization), scenario.fleets.values()
    if "consumer_surplus" not in parts and any(
        demand_of(s.price) for s in scenario.stocks.values()
    ):
        yield (
            "Consumer surplus is not counted, so this may be a monopolist's choice, which holds "
            "back landings to raise the price. The objective welfare counts it."
        )
    if "fixed_costs" not in parts and any(f.entry.enabled and f.fixed_cost for f in fleets):
        yield "npv leaves out fixed costs, so it favours too many vessels; welfare counts them."
