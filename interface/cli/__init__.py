"""The command line. Each command is a thin call to a public function.

These modules import only typer at the top, so that `--help` answers at once.
"""

import sys

import typer

from fleetsim.cli import equilibria, experiments, fitting, optimal, page, papers, running
from fleetsim.scenarios.errors import InputError, SolverError

app = typer.Typer(
    help="Simulate a fishing fleet, vessel by vessel. SCENARIO is a built-in's name or a file.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (running, page, equilibria, optimal, experiments, fitting, papers):
    app.add_typer(group.commands)


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0; 1 when a check fails or a solver finds no answer; 2 for bad input."""
    try:
        app(arguments, prog_name="fleetsim")
    except (InputError, SolverError) as error:
        print(f"fleetsim: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
