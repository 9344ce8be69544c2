"""`sensitivity`: which keys matter most, by Morris's screening or Sobol's indices (SALib)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from fleetsim.analysis.experiments import figures
from fleetsim.analysis.experiments.factors import Vary, listed, range_of
from fleetsim.analysis.experiments.run_measures import chosen_measures
from fleetsim.analysis.experiments.trials import (
    COLUMNS,
    Experiment,
    Trials,
    check_size,
    npv_caution,
    run_trials,
)
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import brief
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import InputError, SolverError, suggest
from fleetsim.scenarios.key_ranges import replaced_later
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.jobs import Checkpoint, Job

_SAMPLES = {"morris": 20, "sobol": 256}
# Our columns, and SALib's names for them. The first ranks the keys.
_INDICES = {
    "morris": {
        "mu_star": "mu_star",
        "mu_star_interval": "mu_star_conf",
        "mu": "mu",
        "sigma": "sigma",
    },
    "sobol": {
        "total": "ST",
        "total_interval": "ST_conf",
        "first_order": "S1",
        "first_order_interval": "S1_conf",
    },
}
_INTERVAL = Column("", "Half the width of that index's 95% bootstrap interval.")
_COLUMNS = {
    "key": Column("", "The scenario key."),
    "mu_star": Column("", "Mean absolute effect of crossing the key's range, in the row's unit."),
    "mu": Column("", "Mean effect, with its sign."),
    "sigma": Column("", "Spread of the effect: large if it is curved, or depends on other keys."),
    "total": Column("", "Share of the measure's variance in which the key has a part."),
    "first_order": Column("", "Share of the measure's variance due to the key alone."),
    **dict.fromkeys(("mu_star_interval", "total_interval", "first_order_interval"), _INTERVAL),
}


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Experiment):
    """`indices` has a row for each measure and key, the weightiest first."""

    scenario: Scenario
    trials: Trials
    method: str
    indices: pd.DataFrame
    samples: int  # those that were whole, and so were used

    command: ClassVar[str] = "sensitivity"
    headline: ClassVar[tuple[str, ...]] = ("indices",)
    columns: ClassVar[Mapping[str, Column]] = COLUMNS | _COLUMNS

    def summary(self) -> list[str]:
        index = next(iter(_INDICES[self.method]))
        lines = [
            f"This is {self.method.title()}'s method, on {self.samples:,} samples "
            f"({len(self.trials.runs):,} runs), with each key uniform over its range."
        ]
        for name, rows in self.indices.groupby("measure", sort=False):
            top, label = rows.iloc[0], self.label(str(name))
            effect = (
                f"crossing its range moves it by {brief(top[index])} on average"
                if self.method == "morris"
                else f"it has a part in {top[index]:.0%} of the variance"
            )
            lines.append(
                f"{label} is most sensitive to {top['key']}: {effect}."
                if top[index]
                else f"{label} does not change with any of these keys."
            )
        lines += replaced_later(self.scenario, self.trials.keys)
        lines += npv_caution(set(self.indices["measure"]))
        failures = self.trials.failure_lines()
        return [*lines, *failures, *["So are the samples that they belong to."] * bool(failures)]

    def tables(self) -> dict[str, pd.DataFrame]:
        trials = self.trials
        return {"indices": self.indices, "points": trials.means(), "failures": trials.failures}

    def charts(self) -> dict[str, Chart]:
        charts = {}
        for name, rows in self.indices.groupby("measure", sort=False):
            title, bracket, unit = self.label(str(name)).partition(" (")
            shown = [index for index in _INDICES[self.method] if f"{index}_interval" in rows]
            series = {
                index.replace("_", " "): (rows[index], rows[f"{index}_interval"]) for index in shown
            }
            morris = self.method == "morris"
            label = f"Mean absolute effect{bracket}{unit}" if morris else "Share of variance"
            charts[str(name)] = Chart(
                f"{title}: what it is sensitive to",
                "Lines are 95% bootstrap intervals.",
                partial(figures.bars, rows["key"].tolist(), series, label),
                figures.bars_size(len(rows)),
            )
        return charts

    def _json(self) -> dict[str, Any]:
        return {"method": self.method, "indices": self.indices, "failures": self.trials.failures}


def sensitivity(
    scenario: ScenarioLike,
    vary: Vary,
    *,
    method: Literal["morris", "sobol"] = "morris",
    samples: int | None = None,
    measures: str | Sequence[str] = "npv",
    replicates: int = 1,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: Checkpoint = None,
) -> Sensitivity:
    """Rank the dotted keys of `vary`, each between a low and a high end, by their effect.

    Morris's method runs samples * (keys + 1) points, with 20 samples if none are given. Sobol's
    runs samples * (keys + 2), with 256. The measures are means over `replicates`.
    """
    scenario = load(scenario, seed=seed)
    if method not in _SAMPLES:
        raise InputError(f"method: there is no '{method}'. {suggest(method, _SAMPLES)}")
    samples = _SAMPLES[method] if samples is None else samples
    if samples < 2 or (method == "sobol" and samples & (samples - 1)):
        raise InputError(
            f"samples: {samples} does not fit. Give 2 or more; for sobol, a power of 2."
        )
    shown = chosen_measures(scenario, measures)
    ranges = [range_of(scenario, key, ends) for key, ends in listed(vary).items()]
    keys = [span.key for span in ranges]
    check_size(samples * (len(keys) + 2), replicates, scenario)
    problem = {"num_vars": len(keys), "names": keys, "bounds": [[0.0, 1.0]] * len(keys)}
    library_seed = scenario.seed % 2**31 + 1  # SALib takes a seed of 0 for none
    positions = _design(method, problem, samples, library_seed)
    columns = [span.at(column) for span, column in zip(ranges, positions.T, strict=True)]
    points = [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
    trials = run_trials(scenario, points, replicates, Job(workers, scheduler, checkpoint))

    block = np.arange(len(points)) // (len(points) // samples)
    whole = ~np.isin(block, block[trials.failures["point"].to_numpy(int)])
    if (used := len(set(block[whole]))) < 2:
        raise SolverError(f"Too few samples are whole. {trials.failure_lines()[0]}")
    means = trials.means().set_index("point").loc[np.flatnonzero(whole)]
    parts = []
    for name in shown:
        found = _analyse(method, problem, positions[whole], means[name].to_numpy(), library_seed)
        unit = Sensitivity(scenario, trials, method, pd.DataFrame(), used).column(name).unit
        labels = {"measure": name, "key": keys} | ({"unit": unit} if method == "morris" else {})
        parts.append(pd.DataFrame(labels | found).sort_values(next(iter(found)), ascending=False))
    return Sensitivity(scenario, trials, method, pd.concat(parts, ignore_index=True), used)


def _design(method: str, problem: dict[str, Any], samples: int, seed: int) -> Floats:
    from SALib.sample import morris, sobol

    if method == "morris":
        return np.asarray(morris.sample(problem, samples, seed=seed))
    return np.asarray(sobol.sample(problem, samples, calc_second_order=False, seed=seed))


def _analyse(
    method: str, problem: dict[str, Any], positions: Floats, values: Floats, seed: int
) -> dict[str, Floats]:
    from SALib.analyze import morris, sobol

    if not np.ptp(values):
        return {ours: np.zeros(problem["num_vars"]) for ours in _INDICES[method]}
    if method == "morris":
        found = morris.analyze(problem, positions, values, seed=seed)
    else:
        found = sobol.analyze(problem, values, calc_second_order=False, seed=seed)
    return {ours: np.asarray(found[theirs], float) for ours, theirs in _INDICES[method].items()}
