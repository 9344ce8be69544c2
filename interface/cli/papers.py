"""Commands: reproduce, discards and per-recruit."""

from pathlib import Path
from typing import Annotated

import typer

import fleetsim
from fleetsim.cli import common
from fleetsim.scenarios.errors import InputError

commands = typer.Typer()

# Every command knows the shared options, so that one that does not apply is refused with a reason.
_NoAssignments = Annotated[list[str] | None, typer.Option("--set", hidden=True)]
_NoSeed = Annotated[int | None, typer.Option("--seed", hidden=True)]


@commands.command()
def reproduce(
    paper: Annotated[
        str, typer.Argument(metavar="PAPER", help="oregon, purvis-1977, ward-1990 or ward-1994.")
    ],
    assignments: _NoAssignments = None,
    seed: _NoSeed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Set a paper's published figures beside ours, worked out now."""
    if assignments or seed is not None:
        raise InputError(
            f"{'--set' if assignments else '--seed'}: does not apply to reproduce, which fixes "
            "every input. Leave it out, or give it to another command with a scenario."
        )
    default = common.default_folder(paper, "reproduce")
    common.deliver(lambda: fleetsim.reproduce(paper), out, as_json, default)


@commands.command()
def discards(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A TOML file of your own values.")
    ] = None,
    assignments: common.Assignments = None,
    seed: _NoSeed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Weigh a ban on discarding, and find the discard ratio at which it breaks even.

    With no arguments it uses the values of Purvis and others (1977), and lists every key.
    """
    from fleetsim.scenarios.layers import parse_assignments

    if seed is not None:
        raise InputError("--seed: discards draws nothing at random. Leave it out.")
    overrides = parse_assignments(assignments or [])
    default = common.default_folder(str(file or "purvis-1977"), "discards")
    common.deliver(lambda: fleetsim.discards(file, overrides), out, as_json, default)
