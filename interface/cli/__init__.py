"""The command line. Each command is a thin call to a public function.

These modules import only typer at the top, so that `--help` answers at once.
"""

import io
import os
import sys
from typing import Annotated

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


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fleetsim {version('fleetsim')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0; 1 when a check fails or a solver finds no answer; 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a code page may lack a letter of some name
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="fleetsim")
    except (InputError, SolverError) as error:
        print(f"fleetsim: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except Exception as error:
        if os.environ.get("FLEETSIM_TRACEBACK"):
            raise
        print(
            f"fleetsim: stopped by a fault of its own or of the machine ({type(error).__name__}: "
            f"{error}). Set FLEETSIM_TRACEBACK=1 to see where.",
            file=sys.stderr,
        )
        sys.exit(70)
