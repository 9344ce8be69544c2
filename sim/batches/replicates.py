"""Many replicates of a scenario, in batches along the replicate axis."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fleetsim.agents.rules import DecisionRule
from fleetsim.agents.vessel import Vessel
from fleetsim.environment.memory import check_memory
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.limits import MAX_REPLICATES
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.jobs import Arrays, Job
from fleetsim.sim.batches.tasks import Failure
from fleetsim.sim.foresight.forecasts import Forecasts
from fleetsim.sim.mesa_agents import VesselClasses
from fleetsim.sim.model import FisheryModel, forecasting
from fleetsim.sim.policies.regulations import Policy
from fleetsim.sim.records.logbooks import check_records
from fleetsim.sim.results import Panel, Results, combine

# A large batch shares the interpreter's overhead, but its vessels must stay in cache.
_MOST_REPLICATES = 1024
_FEWEST_TO_SPLIT = 256
_MOST_VESSELS = 200_000
_MOST_MONTHS = 320_000
MAX_REPLICATE_YEARS = 25_000_000
_EACH = "each."  # before the name of an array that has a row for each replicate


@dataclass(frozen=True)
class Extensions:
    """A user's own classes."""

    rules: Mapping[str, DecisionRule] = field(default_factory=dict)
    policies: Sequence[Policy] = ()
    vessel_class: VesselClasses = Vessel

    def __bool__(self) -> bool:
        return bool(self.rules or self.policies or self.vessel_class is not Vessel)

    def check_resumable(self, job: Job) -> None:
        if self and job.checkpoint is not None:
            raise InputError(
                "checkpoint: a job cannot tell whether your own classes have changed since it "
                "stopped. Leave out checkpoint."
            )


NO_EXTENSIONS = Extensions()


def check_replicates(replicates: int, scenario: Scenario) -> None:
    most = min(MAX_REPLICATES, MAX_REPLICATE_YEARS // scenario.years)
    if (
        isinstance(replicates, bool)
        or not isinstance(replicates, int)
        or not 0 < replicates <= most
    ):
        raise InputError(
            f"replicates: {replicates!r} is out of range. Give a whole number from 1 to "
            f"{most:,} for a run of {scenario.years} years."
        )


def batches(scenario: Scenario, replicates: range) -> list[range]:
    """Their sizes depend on the request alone, so that a job can resume on other workers."""
    vessels = max(sum(fleet.owners or fleet.vessels for fleet in scenario.fleets.values()), 1)
    half = max((len(replicates) + 1) // 2, _FEWEST_TO_SPLIT)  # so that a second worker has work
    items = -(-(len(scenario.activities()) + 1) * (len(scenario.stocks) + 6) // 50)  # in records
    months = scenario.calendar.steps * items
    most = min(_MOST_REPLICATES, _MOST_VESSELS // vessels, _MOST_MONTHS // months)
    size = max(min(half, most), 1)
    return [replicates[first : first + size] for first in range(0, len(replicates), size)]


def simulate_one(
    scenario: Scenario, own: Extensions = NO_EXTENSIONS, *, replicate: int = 0, trace: bool = False
) -> Results:
    """One replicate, with Mesa agents and every vessel's records."""
    model = FisheryModel(
        scenario, rules=own.rules, policies=own.policies, vessel_class=own.vessel_class,
        trace=trace, replicate=replicate,
    )  # fmt: skip
    return _run_to_end(model)


def simulate_batch(
    scenario: Scenario,
    replicates: Sequence[int],
    own: Extensions = NO_EXTENSIONS,
    *,
    accounts: bool = False,
) -> Results:
    """The user's objects are copied, so that no batch sees the state that another left."""
    if own.vessel_class is not Vessel:
        return combine([simulate_one(scenario, deepcopy(own), replicate=k) for k in replicates])
    own = deepcopy(own) if own else own
    model = FisheryModel(
        scenario, rules=own.rules, policies=own.policies, replicates=replicates, accounts=accounts
    )
    return _run_to_end(model)


def _run_to_end(model: FisheryModel) -> Results:
    model.run_model()
    results = model.results()
    if model._fleet_agents is None:
        model.__dict__ = {}  # Mesa's reference cycles would hold the arrays until a collection
    return results


def simulate(
    scenario: Scenario,
    replicates: int,
    job: Job,
    own: Extensions,
    figures: Callable[[Results], Arrays],
    *,
    trace: bool = False,
    identity: object = None,
) -> Results:
    """The mean of all replicates, with the `figures` of each, and the first one's vessels.

    Each batch is added up where it ran. `identity` is JSON for whatever `figures` depends on.
    """
    check_replicates(replicates, scenario)
    own.check_resumable(job)
    check_records(scenario, trace)
    first = simulate_one(scenario, deepcopy(own) if replicates > 1 else own, trace=trace)
    if replicates == 1:
        return first
    sums = _summed(first, figures)
    each = {key: sums.pop(key) for key in list(sums) if key.startswith(_EACH)}
    check_memory(
        1.5 * replicates * sum(values.nbytes for values in each.values()),
        f"replicates: {replicates:,} of {scenario.years:,} years",
        "Ask for fewer.",
    )
    each = {key: values.repeat(replicates, axis=0) for key, values in each.items()}
    parts = batches(scenario, range(1, replicates))
    tasks = [
        partial(_summed_batch, scenario, part, own, figures, first.forecasts) for part in parts
    ]
    identity = ["run", scenario.model_dump(mode="json"), replicates, identity]
    with closing(job.results(tasks, identity)) as results:
        for part, batch in zip(parts, results, strict=True):
            if isinstance(batch, Failure):
                raise batch.error
            for key, values in batch.items():
                if key in each:
                    each[key][part.start : part.stop] = values
                else:
                    sums[key] = values if ".names." in key else sums.get(key, 0.0) + values
    panels = _mean_panels(sums, replicates)
    return replace(
        first,
        replicates=np.arange(replicates),
        fleets=panels.pop("fleets"),
        stocks=panels.pop("stocks"),
        catches=panels.pop("catches"),
        activities=panels.pop("activities", None),
        policies={name.removeprefix("policy:"): panel for name, panel in panels.items()},
        figures={key.removeprefix(_EACH): values for key, values in each.items()},
    )


def _summed_batch(
    scenario: Scenario,
    replicates: range,
    own: Extensions,
    figures: Callable[[Results], Arrays],
    forecasts: Forecasts | None,
) -> Arrays:
    with forecasting(forecasts):
        return _summed(simulate_batch(scenario, replicates, own), figures)


def _summed(results: Results, figures: Callable[[Results], Arrays]) -> Arrays:
    """A few plain arrays, which travel and are stored quickly."""
    panels = {"fleets": results.fleets, "stocks": results.stocks, "catches": results.catches}
    panels |= {"activities": results.activities} if results.activities else {}
    panels |= {f"policy:{name}": panel for name, panel in results.policies.items()}
    arrays = {_EACH + key: values for key, values in figures(results).items()}
    for name, panel in panels.items():
        yearly = {key: column.sum(axis=0) for key, column in panel.yearly.items()}
        for period, columns in (("yearly", yearly), ("monthly", panel.monthly)):
            arrays[f"{period}.names.{name}"] = np.array(list(columns))
            arrays[f"{period}.sums.{name}"] = np.array(list(columns.values()))
    return arrays


def _mean_panels(sums: Arrays, replicates: int) -> dict[str, Panel]:
    def columns(period: str, name: str) -> dict[str, np.ndarray]:
        keys = sums[f"{period}.names.{name}"].tolist()
        return dict(zip(keys, sums[f"{period}.sums.{name}"], strict=True))

    names = (key.removeprefix("yearly.sums.") for key in sums if key.startswith("yearly.sums."))
    return {
        name: Panel(
            {key: column[None] / replicates for key, column in columns("yearly", name).items()},
            columns("monthly", name),
        )
        for name in names
    }
