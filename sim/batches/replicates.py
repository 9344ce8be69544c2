"""Many replicates of a scenario, in batches along the replicate axis."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fleetsim.agents.rules import DecisionRule
from fleetsim.agents.vessel import Vessel
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.limits import MAX_REPLICATES
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.executors import Failure
from fleetsim.sim.batches.jobs import Arrays, Job
from fleetsim.sim.mesa_agents import VesselClasses
from fleetsim.sim.model import FisheryModel
from fleetsim.sim.policies.regulations import Policy
from fleetsim.sim.results import Panel, Results, combine

# A large batch shares the interpreter's overhead, but its vessels must stay in cache.
_MOST_REPLICATES = 1024
_FEWEST_TO_SPLIT = 256
_MOST_VESSELS = 200_000
_MOST_MONTHS = 320_000
MAX_REPLICATE_YEARS = 25_000_000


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
    most = min(_MOST_REPLICATES, _MOST_VESSELS // vessels, _MOST_MONTHS // scenario.calendar.steps)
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
    scenario: Scenario, replicates: int, job: Job, own: Extensions, *, trace: bool = False
) -> Results:
    """All replicates. Vessels' own records are those of the first."""
    check_replicates(replicates, scenario)
    own.check_resumable(job)
    first = simulate_one(scenario, deepcopy(own) if replicates > 1 else own, trace=trace)
    parts = batches(scenario, range(1, replicates))
    if not parts:
        return first
    tasks = [partial(_packed_batch, scenario, part, own) for part in parts]
    rest = []
    for packed in job.run(tasks, ["run", scenario.model_dump(mode="json"), replicates]):
        if isinstance(packed, Failure):
            raise packed.error
        rest.append(_unpack(scenario, packed))
    return combine([first, *rest])


def _packed_batch(scenario: Scenario, replicates: range, own: Extensions) -> Arrays:
    """A batch's results as a few plain arrays, which travel and are stored quickly."""
    results = simulate_batch(scenario, replicates, own)
    panels = {"fleets": results.fleets, "stocks": results.stocks, "catches": results.catches}
    panels |= {"activities": results.activities} if results.activities else {}
    panels |= {f"policy:{name}": panel for name, panel in results.policies.items()}
    packed: Arrays = {"replicates": results.replicates}
    for name, panel in panels.items():
        for period, columns in vars(panel).items():
            used = [key for key, column in columns.items() if column.any()]
            shape = next(iter(columns.values())).shape
            packed[f"{period}.names.{name}"] = np.array(list(columns))
            packed[f"{period}.used.{name}"] = np.isin(list(columns), used)
            values = np.array([columns[key] for key in used]).reshape(len(used), *shape)
            packed[f"{period}.values.{name}"] = values
    return packed


def _unpack(scenario: Scenario, packed: Arrays) -> Results:
    panels: dict[str, Panel] = {}
    for key, values in packed.items():
        period, _, name = key.partition(".values.")
        if period not in ("yearly", "monthly"):
            continue
        rows, zeros = iter(values), np.broadcast_to(0.0, values.shape[1:])
        names, used = packed[f"{period}.names.{name}"], packed[f"{period}.used.{name}"]
        columns = {str(n): next(rows) if u else zeros for n, u in zip(names, used, strict=True)}
        setattr(panels.setdefault(name, Panel()), period, columns)
    fleets, stocks, catches = (panels.pop(name) for name in ("fleets", "stocks", "catches"))
    activities = panels.pop("activities", None)
    policies = {name.removeprefix("policy:"): panel for name, panel in panels.items()}
    return Results(
        scenario, packed["replicates"], fleets, stocks, catches, policies, activities=activities
    )
