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
    held at its mean. The seed only draws the vessels of a fixed fleet whose traits vary.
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
    a steady twin is tested, and the first line says so, and how far off the scenario's own run is.
    """
    loaded = common.load(scenario, assignments, seed)
    if not common.deliver(lambda: fleetsim.check(loaded), out, as_json).passed:
        raise typer.Exit(1)
