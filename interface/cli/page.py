"""Commands: app."""

from importlib.util import find_spec
from typing import Annotated

import typer

from fleetsim.cli import common
from fleetsim.scenarios.errors import InputError

commands = typer.Typer()


@commands.command()
def app(
    scenario: common.ScenarioName = "oregon",
    port: Annotated[
        int | None,
        typer.Option(metavar="N", help="The port to serve on. [default: 8501, or a free one]"),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the page's address, but do not open it.")
    ] = False,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
) -> None:
    """Explore scenarios in your browser. Nothing leaves this computer."""
    if not find_spec("streamlit"):
        raise InputError(
            'the browser page needs Streamlit. In the project\'s folder, run: pip install ".[app]"'
        )
    from fleetsim.page.server import serve

    serve(scenario, common.load(scenario, assignments, seed), port, open_browser=not no_browser)
