"""Commands: compare, search, sweep and sensitivity."""

import math
from typing import Annotated, Any

import typer

import fleetsim
from fleetsim.cli import common
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.limits import MAX_REPLICATES

commands = typer.Typer()

Measures = Annotated[
    list[str] | None,
    typer.Option(
        "--measure", metavar="NAME", help="What to show, such as npv or mean_vessels. Repeatable."
    ),
]


@commands.command()
def compare(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Built-ins' names or files.")
    ],
    plan: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="With one scenario: your own trips by year and month."),
    ] = None,
    file_options: common.FileOptions = None,
    replicates: common.Replicates = 1,
    workers: common.Workers = 1,
    scheduler: common.Scheduler = None,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Set scenarios side by side, or one beside its optimal plans.

    All run on the first one's seed, and --set applies to each.
    """
    from fleetsim.scenarios.files.tables import table_file

    if file_options and not plan:
        raise InputError("--file-option: goes with --plan. Give both, or neither.")
    loaded = [common.load(name, assignments, seed) for name in scenarios]
    common.deliver_job(
        lambda checkpoint: fleetsim.compare(
            *loaded,
            plan=table_file(plan, file_options) if plan else None,
            replicates=replicates,
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint if len(loaded) > 1 else None,
        ),
        out,
        as_json,
        common.default_folder(scenarios[0], "compare"),
    )


@commands.command()
def search(
    scenario: common.ScenarioName,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=VALUES", help="The key, with LOW:HIGH or a list A,B,C."),
    ],
    objective: Annotated[
        str,
        typer.Option(metavar="NAME", help="welfare, npv_of_rent, npv_after_fixed_costs or npv."),
    ] = "npv",
    replicates: common.Replicates = 1,
    workers: common.Workers = 1,
    scheduler: common.Scheduler = None,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Find a policy's best value, with the vessels responding."""
    if len(vary) > 1:
        raise InputError("--vary: a search takes one key. Use sweep for several.")
    loaded = common.load(scenario, assignments, seed)
    [(key, values)] = _varied(vary, loaded).items()
    options: dict[str, Any] = {"between" if isinstance(values, tuple) else "among": values}
    options |= {"objective": objective, "replicates": replicates}
    common.deliver_job(
        lambda checkpoint: fleetsim.search(
            loaded, key, **options, workers=workers, scheduler=scheduler, checkpoint=checkpoint
        ),
        out,
        as_json,
        common.default_folder(scenario, "search"),
    )


@commands.command()
def sweep(
    scenario: common.ScenarioName,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES",
            help="A list A,B,C or N even steps LOW:HIGH:N; with --samples, LOW:HIGH. Repeatable.",
        ),
    ],
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="Points of a Latin hypercube, in place of a grid."),
    ] = None,
    measures: Measures = None,
    replicates: common.Replicates = 1,
    workers: common.Workers = 1,
    scheduler: common.Scheduler = None,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Run a scenario over a grid of values, or a Latin hypercube."""
    loaded = common.load(scenario, assignments, seed)
    varied = _varied(vary, loaded, ranges=samples is not None)
    options: dict[str, Any] = {"measures": measures} if measures else {}
    options |= {"samples": samples, "replicates": replicates}
    common.deliver_job(
        lambda checkpoint: fleetsim.sweep(
            loaded, varied, **options, workers=workers, scheduler=scheduler, checkpoint=checkpoint
        ),
        out,
        as_json,
        common.default_folder(scenario, "sweep"),
    )


@commands.command()
def sensitivity(
    scenario: common.ScenarioName,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=LOW:HIGH", help="A key and its range. Repeatable.")
    ],
    method: Annotated[str, typer.Option(metavar="NAME", help="morris or sobol.")] = "morris",
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="[default: 20 for morris, 256 for sobol]")
    ] = None,
    measures: Measures = None,
    replicates: common.Replicates = 1,
    workers: common.Workers = 1,
    scheduler: common.Scheduler = None,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Rank scenario keys by their effect on the results."""
    loaded = common.load(scenario, assignments, seed)
    varied = _varied(vary, loaded, ranges=True)
    options: dict[str, Any] = {"measures": measures} if measures else {}
    options |= {"method": method, "samples": samples, "replicates": replicates}
    common.deliver_job(
        lambda checkpoint: fleetsim.sensitivity(
            loaded, varied, **options, workers=workers, scheduler=scheduler, checkpoint=checkpoint
        ),
        out,
        as_json,
        common.default_folder(scenario, "sensitivity"),
    )


def _varied(
    texts: list[str], scenario: "fleetsim.Scenario", ranges: bool | None = None
) -> dict[str, Any]:
    """A tuple for each LOW:HIGH, and a list for the rest. `ranges` says which all must be."""
    varied: dict[str, Any] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not key or not values or key in varied:
            raise InputError(f"--vary {text}: give each key once, as KEY=A,B,C or KEY=LOW:HIGH.")
        varied[key] = _steps(scenario, key, values) if ":" in values else _listed(values)
        if ranges is not None and ranges != isinstance(varied[key], tuple):
            form = "a range, LOW:HIGH" if ranges else "A,B,C or LOW:HIGH:N, or add --samples"
            raise InputError(f"--vary {text}: does not fit here. Give {form}.")
    return varied


def _listed(text: str) -> list[Any]:
    from fleetsim.scenarios.layers import parse_assignments

    bare = (
        text if text.startswith("[") and text.endswith("]") and "],[" not in text else f"[{text}]"
    )
    values = parse_assignments([f"values={bare}"])["values"]
    if not isinstance(values, list):
        raise InputError(f"--vary: {text} is not a list. Write it as A,B,C.")
    return values


def _steps(scenario: "fleetsim.Scenario", key: str, text: str) -> tuple[float, ...] | list[Any]:
    from fleetsim.analysis.experiments.factors import range_of

    try:
        low, high, *count = map(float, text.split(":"))
    except ValueError:
        count = [math.nan]
    if not count:
        return low, high
    if len(count) > 1 or not (count[0].is_integer() and 2 <= count[0] <= MAX_REPLICATES):
        raise InputError(f"--vary {key}={text}: write LOW:HIGH, or LOW:HIGH:N with N from 2 up.")
    return range_of(scenario, key, (low, high)).grid(int(count[0]))
