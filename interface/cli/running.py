"""Commands: run, inputs, scenarios and init."""

import json
from pathlib import Path
from typing import Annotated

import typer

import fleetsim
from fleetsim.cli import common

commands = typer.Typer()


@commands.command()
def run(
    scenario: common.ScenarioName,
    replicates: common.Replicates = 1,
    spawner_threshold: Annotated[
        float | None,
        typer.Option(
            metavar="N",
            help="Report the risk that spawners fall below this. [default: a spawner-threshold "
            "policy's, or 20% of unfished]",
        ),
    ] = None,
    trace: Annotated[
        bool, typer.Option("--trace", help="Also record each vessel's choice in each month.")
    ] = False,
    workers: common.Workers = 1,
    scheduler: common.Scheduler = None,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Simulate a scenario, and write its tables and report."""
    loaded = common.load(scenario, assignments, seed)
    common.deliver_job(
        lambda checkpoint: fleetsim.run(
            loaded,
            replicates=replicates,
            spawner_threshold=spawner_threshold,
            trace=trace,
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint if replicates > 1 else None,
        ),
        out,
        as_json,
        common.default_folder(scenario),
    )


@commands.command()
def inputs(
    scenario: common.ScenarioName,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Show what a scenario reads from each of its files, without running it."""
    loaded = common.load(scenario, assignments, seed)
    common.deliver(lambda: fleetsim.inputs(loaded), out, as_json)


@commands.command()
def scenarios(out: common.Out = None, as_json: common.Json = False) -> None:
    """List the built-in scenarios."""
    common.deliver(fleetsim.list_scenarios, out, as_json)


@commands.command()
def init(
    scenario: common.ScenarioName = "oregon",
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="The file to write. [default: NAME.toml]")
    ] = None,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="The folder to write in, or a .toml file."),
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Write a scenario out in full, with comments, for you to edit."""
    from fleetsim.scenarios.writing import to_toml

    loaded = common.load(scenario, assignments, seed)
    path = file or Path(f"{common.default_folder(scenario).name}.toml")
    if out:
        path = out if out.suffix == ".toml" and not file else out / path
    written = fleetsim.write_scenario(loaded, path) if out or file or not as_json else None
    if as_json:
        print(
            json.dumps({"file": written and str(written), "toml": to_toml(loaded, comments=True)})
        )
    else:
        print(f"Wrote {path}. Edit it, then: fleetsim run {path}")
