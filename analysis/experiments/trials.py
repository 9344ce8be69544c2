"""Running a scenario at many points, each on the same random draws."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.analysis.experiments.factors import column_of
from fleetsim.analysis.experiments.run_measures import describe, measures
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.analysis.runs.columns import RUN_COLUMNS
from fleetsim.environment.memory import check_memory
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.folder import names_a_file
from fleetsim.scenarios.files.yearly_biology import values_as_given, yearly_columns
from fleetsim.scenarios.limits import MAX_REPLICATES
from fleetsim.scenarios.loading import load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.jobs import Arrays, Job
from fleetsim.sim.batches.replicates import batches, check_replicates, simulate_batch
from fleetsim.sim.batches.tasks import Failure, attempt

Point = Mapping[str, Any]

_MOST_PROBES = 200  # points tried before concluding that the scenario takes none

COLUMNS = {
    "point": Column("", "The number of the set of values, from 0."),
    "measure": Column("", "What the row measures."),
    "error": Column("", "Why the point could not be run."),
    **{name: RUN_COLUMNS[name] for name in ("standard_error", "low", "high", "of", "value")},
}


@dataclass(frozen=True)
class Trials:
    runs: pd.DataFrame  # a row for each point and replicate
    failures: pd.DataFrame  # a row for each point that failed, with its values
    keys: dict[str, Column]

    def means(self) -> pd.DataFrame:
        """Added in the order in which a run adds its replicates, so the two agree to the digit."""
        labels, measured = self._labels_and_measures()
        values = np.ascontiguousarray(measured.to_numpy().T).reshape(
            measured.shape[1], len(labels), -1
        )
        return labels.join(pd.DataFrame(values.mean(axis=2).T, columns=measured.columns))

    def standard_errors(self) -> pd.DataFrame:
        labels, measured = self._labels_and_measures()
        return labels.join(measured.groupby(self.runs["point"]).sem(), on="point")

    def _labels_and_measures(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        labels = self.runs.drop_duplicates("point")[["point", *self.keys]].reset_index(drop=True)
        return labels, self.runs.drop(columns=[*labels, "replicate"])

    def failure_lines(self) -> list[str]:
        if self.failures.empty:
            return []
        first = self.failures.iloc[0]
        values = ", ".join(f"{key} = {first[key]}" for key in self.keys)
        return [
            f"Points that failed, and are left out: {len(self.failures):,}; the table `failures` "
            f"lists them. The first has {values}: {first['error']}"
        ]


class Experiment(Outcome):
    """A result whose columns include scenario keys and measures."""

    scenario: Scenario
    trials: Trials

    def column(self, name: str) -> Column:
        if not (column := self.trials.keys.get(name) or describe(name)):
            return super().column(name)
        return column._replace(unit=self.scenario.units.spell(column.unit))

    def label(self, name: str) -> str:
        if name not in self.trials.keys:
            measure, _, part = name.partition(".")
            words, bracket, unit = super().label(measure).partition(" (")
            return f"{words}{f', {part}' * bool(part)}{bracket}{unit}"
        unit = self.column(name).unit
        return f"{name} ({unit})" if unit else name


def check_size(points: int, replicates: int, scenario: Scenario) -> None:
    check_replicates(replicates, scenario)
    if points * replicates > MAX_REPLICATES:
        raise InputError(
            f"{points:,} points of {replicates:,} replicates are past the limit of "
            f"{MAX_REPLICATES:,} runs. Ask for fewer."
        )
    measured = 20 + 6 * (len(scenario.activities()) + len(scenario.stocks))
    check_memory(
        points * (3000 + replicates * measured * 40),
        f"{points:,} points of {replicates:,} replicates",
        "Ask for fewer.",
    )


def run_trials(
    scenario: Scenario, points: Sequence[Point], replicates: int, job: Job, first: int = 0
) -> Trials:
    """Points are numbered from `first`. One that fails is reported, and the rest go on."""
    check_size(len(points), replicates, scenario)
    example = _first_that_loads(scenario, points)
    parts = batches(scenario, range(replicates))
    # Files are read here and once, so that every worker, and the job's identity, has their content.
    read = {
        place: attempt(partial(load, scenario, point))
        for place, point in enumerate(points)
        if names_a_file(point)
    }
    tasks = [
        partial(_trial, read.get(place, scenario), {} if place in read else point, part)
        for place, point in enumerate(points)
        for part in parts
    ]
    data = [sha256(repr(each).encode()).hexdigest() for each in read.values()]
    by_year = yearly_columns(scenario).columns  # a point replaces these whole
    values = values_as_given(scenario) if by_year else scenario.model_dump(mode="json")
    identity = ["trials", values, _spelt(points), replicates, data]
    results = iter(job.run(tasks, identity))
    scored, failed = [], []
    for number, point in enumerate(points, start=first):
        labels = {"point": number, **{key: _cell(value) for key, value in point.items()}}
        outcomes = [next(results) for _ in parts]
        if failure := next((each for each in outcomes if isinstance(each, Failure)), None):
            failed.append({**labels, "error": str(failure)})
        else:
            scored.append((labels, [each for each in outcomes if not isinstance(each, Failure)]))
    if not scored:
        raise InputError(f"Every point failed. The first: {failed[0]['error']}")
    keys = {key: column_of(scenario, key, value) for key, value in example.items()}
    failures = pd.DataFrame(failed, columns=["point", *keys, "error"])
    return Trials(_run_table(scored, replicates), failures, keys)


def _spelt(value: Any) -> Any:
    """As JSON, whole: the text of a long array or series leaves out its middle."""
    if hasattr(value, "items"):
        return [[str(key), _spelt(item)] for key, item in value.items()]
    return list(map(_spelt, value)) if isinstance(value, list | tuple | np.ndarray) else value


def _trial(scenario: Scenario | Failure, point: Point, replicates: range) -> Arrays:
    if isinstance(scenario, Failure):
        raise scenario.error
    found = measures(simulate_batch(load(scenario, point), replicates))
    return {"names": np.array(list(found)), "values": np.array(list(found.values()))}


def _first_that_loads(scenario: Scenario, points: Sequence[Point]) -> Point:
    """A misspelt key would fail every point, and should be refused before any is run."""
    refusals = []
    for point in points[:: -(-len(points) // _MOST_PROBES)]:
        try:
            load(scenario, point)
        except InputError as error:
            refusals.append(error)
        else:
            return point
    raise refusals[0]


def _cell(value: Any) -> Any:
    return value if isinstance(value, int | float | str) else str(value)


def _run_table(scored: list[tuple[dict[str, Any], list[Arrays]]], replicates: int) -> pd.DataFrame:
    labels = pd.DataFrame([labels for labels, _ in scored])
    labels = labels.loc[labels.index.repeat(replicates)].reset_index(drop=True)
    labels["replicate"] = np.tile(np.arange(replicates), len(scored))
    parts = [part for _, parts in scored for part in parts]
    names = list(dict.fromkeys(name for part in parts for name in part["names"].tolist()))
    # A point may add or remove a fleet. One that is absent has no vessels and earns nothing.
    values, row = np.zeros((len(labels), len(names))), 0
    for part in parts:
        rows = part["values"].shape[1]
        values[row : row + rows, [names.index(name) for name in part["names"]]] = part["values"].T
        row += rows
    return pd.concat([labels, pd.DataFrame(values, columns=names)], axis=1)


def npv_caution(measures: Collection[str]) -> list[str]:
    """A higher fixed cost thins the fleet and so raises npv, which misleads when shown alone."""
    line = "NPV is before fixed and opportunity costs. The measure welfare counts them."
    return [line] * ("npv" in measures and "welfare" not in measures)
