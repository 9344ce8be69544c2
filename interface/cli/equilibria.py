"""Commands: equilibrium and check."""

import typer

import fleetsim
from fleetsim.cli import common

commands = typer.Typer()


@commands.command()
def equilibrium(
    scenario: common.ScenarioName,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Solve for open access, the most rent and MSY.

    Nothing is simulated. The conditions are those in force at the end of the run, and chance is
    held at its mean, so the seed makes no difference.
    """
    loaded = common.load(scenario, assignments, seed)
    common.deliver(lambda: fleetsim.equilibrium(loaded), out, as_json)


@commands.command()
def check(
    scenario: common.ScenarioName,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Run the vessels, and set them beside the equilibrium.

    The exit status is 1 if a quantity misses its tolerance. Where no constant equilibrium applies,
    a steady twin of the scenario is run instead, and the output says how it differs.
    """
    loaded = common.load(scenario, assignments, seed)
    if not common.deliver(lambda: fleetsim.check(loaded), out, as_json).passed:
        raise typer.Exit(1)
