"""`compare`: several scenarios on the same random draws, or one beside its optimal plans."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.analysis.experiments.run_measures import MEASURES, measures
from fleetsim.analysis.experiments.side_by_side import PATHS, Comparison
from fleetsim.analysis.output.columns import COMMON
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.analysis.runs.risks import standard_error
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.tables import TableLike
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.jobs import Arrays, Checkpoint, Job
from fleetsim.sim.batches.replicates import batches, check_replicates, simulate_batch
from fleetsim.sim.batches.tasks import Failure


def compare(
    *scenarios: ScenarioLike,
    plan: "TableLike | None" = None,
    replicates: int = 1,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: Checkpoint = None,
) -> Outcome:
    """Set several scenarios side by side, all on the first one's seed.

    Given one scenario, set its vessels beside the plans that maximize yield, revenue and npv,
    and beside `plan`, a table of your own trips by year, month and fleet.
    """
    if len(scenarios) == 1:
        if replicates != 1 or workers != 1 or scheduler or checkpoint:
            raise InputError(
                "replicates, workers, scheduler: optimal plans are for one draw. Leave these out, "
                "or name a second scenario to compare with."
            )
        from fleetsim.analysis.optimal.agents_against_plans import compare_with_optima

        return compare_with_optima(scenarios[0], plan=plan, seed=seed)
    if not scenarios or plan is not None:
        raise InputError("compare: give one scenario, with a plan if you like, or several without.")
    first = load(scenarios[0], seed=seed)
    named = _named([first, *(load(each, seed=first.seed) for each in scenarios[1:])])
    for name, scenario in named.items():
        check_replicates(replicates, scenario)
        if (scenario.units.money, scenario.units.weight) != (first.units.money, first.units.weight):
            raise InputError(f"{name}: units differ from those of {first.title}. Make them alike.")
    parts = [(name, part) for name in named for part in batches(named[name], range(replicates))]
    identity = ["compare", [each.model_dump(mode="json") for each in named.values()], replicates]
    by_activity = any(each.has_activities for each in named.values())
    tasks = [partial(_score, named[name], part, by_activity) for name, part in parts]
    scores: dict[str, list[Arrays]] = {name: [] for name in named}
    for (name, _), score in zip(
        parts, Job(workers, scheduler, checkpoint).run(tasks, identity), strict=True
    ):
        if isinstance(score, Failure):
            raise score.error
        scores[name].append(score)
    return _comparison(named, replicates, scores)


def _named(scenarios: Sequence[Scenario]) -> dict[str, Scenario]:
    """By title, numbered where that would be taken for another title or for a column."""
    taken = [*(each.title for each in scenarios), *Comparison.columns, *COMMON]
    return {
        each.title if taken.count(each.title) == 1 else f"{each.title} ({place})": each
        for place, each in enumerate(scenarios, start=1)
    }


def _score(scenario: Scenario, replicates: range, by_activity: bool) -> Arrays:
    results = simulate_batch(scenario, replicates, accounts=True)
    found = measures(results, by_activity)
    score: Arrays = {f"measure:{name}": values for name, values in found.items()}
    for panel, names in PATHS.items():
        yearly = getattr(results, panel).yearly
        score |= {f"year:{name}": yearly[name].sum(axis=(0, 2)) for name in names}
    for name in dict.fromkeys([*scenario.named_policies(), *results.policies]):
        policy = results.policies.get(name)
        score[f"policy:{name}"] = (
            policy.monthly["binding"].sum(keepdims=True)[0] if policy else np.zeros(1)
        )
    return score


def _comparison(
    named: dict[str, Scenario], replicates: int, scores: dict[str, list[Arrays]]
) -> Comparison:
    def gathered(name: str, kind: str) -> dict[str, list[Floats]]:
        found: dict[str, list[Floats]] = {}
        for key, values in (item for part in scores[name] for item in part.items()):
            if key.startswith(f"{kind}:"):
                found.setdefault(key.partition(":")[2], []).append(values)
        return found

    first = next(iter(named.values()))
    by_scenario = {
        name: {key: np.concatenate(parts) for key, parts in gathered(name, "measure").items()}
        for name in named
    }
    years = [
        pd.DataFrame(
            {"scenario": name, "year": scenario.start_year + np.arange(scenario.years)}
            | {key: sum(parts) / replicates for key, parts in gathered(name, "year").items()}
        )
        for name, scenario in named.items()
    ]
    binding = [
        (name, policy, float(np.sum(parts)) / replicates)
        for name in named
        for policy, parts in gathered(name, "policy").items()
    ]
    return Comparison(
        first,
        named,
        replicates,
        pd.DataFrame(_paired(by_scenario, first)),
        pd.concat(years, ignore_index=True),
        pd.DataFrame(binding, columns=["scenario", "policy", "months_binding"]),
    )


def _paired(scores: dict[str, dict[str, Floats]], first: Scenario) -> Iterator[dict[str, Any]]:
    from scipy.stats import t

    yardstick = next(iter(scores.values()))
    zeros = 0 * yardstick["npv"]  # for a fleet or stock that a scenario lacks
    reach = t.ppf(0.975, len(zeros) - 1) if len(zeros) > 1 else np.nan
    keys = dict.fromkeys(key for each in scores.values() for key in each)
    for key in sorted(keys, key=lambda key: list(MEASURES).index(key.partition(".")[0])):
        measure, _, of = key.partition(".")
        for name, values in scores.items():
            own = values.get(key, zeros)
            gaps = own - yardstick.get(key, zeros)
            yield {
                "scenario": name,
                "measure": measure,
                "of": of,
                "unit": first.units.spell(MEASURES[measure].unit),
                "value": own.mean(),
                "standard_error": standard_error(own),
                "difference": gaps.mean(),
                "low": gaps.mean() - reach * standard_error(gaps),
                "high": gaps.mean() + reach * standard_error(gaps),
            }
