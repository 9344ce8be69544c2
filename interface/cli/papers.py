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
        str,
        typer.Argument(
            metavar="PAPER", help="oken-2021, oregon, purvis-1977, ward-1990 or ward-1994."
        ),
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


@commands.command("per-recruit")
def per_recruit(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO",
            help="A scenario with a cohort stock, or a table by age (CSV, xlsx).",
        ),
    ],
    stock: Annotated[
        str | None, typer.Option(metavar="NAME", help="The stock, if there are several.")
    ] = None,
    f: Annotated[
        list[str] | None,
        typer.Option("--f", metavar="F,F,...", help="Fishing mortalities to tabulate. Repeatable."),
    ] = None,
    entry_age: Annotated[
        float | None,
        typer.Option(metavar="AGE", help="Spare younger animals. In months, for a scenario."),
    ] = None,
    opening: Annotated[
        str | None, typer.Option(metavar="MONTH", help="Close the months before this one.")
    ] = None,
    plus_group: Annotated[
        bool | None,
        typer.Option("--plus-group/--no-plus-group", help="Whether the oldest age stays on."),
    ] = None,
    file_options: common.FileOptions = None,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Yield, revenue and spawners per recruit, with Fmax and F0.1.

    They are tabulated over F, the age at entry and the opening month. A table needs the columns
    age, weight and M, and may have F or selectivity, price, maturity and stock_weight.
    """
    from fleetsim.analysis.per_recruit.curves import is_table
    from fleetsim.scenarios.files.tables import table_file

    if is_table(source) and (assignments or seed is not None):
        raise InputError(
            f"{'--set' if assignments else '--seed'}: goes with a scenario, and {source} is a "
            "table. Leave it out; --file-option says how to read a table."
        )
    if file_options and not is_table(source):
        raise InputError(f"--file-option: goes with a table, and {source} is not one. Use --set.")
    subject = (
        table_file(source, file_options)
        if is_table(source)
        else common.load(source, assignments, seed)
    )
    try:
        rates = [float(rate) for listed in f for rate in listed.split(",")] if f else None
    except ValueError:
        raise InputError(f"--f {' '.join(f or [])}: give numbers, such as 0.1,0.2.") from None
    common.deliver(
        lambda: fleetsim.per_recruit(
            subject,
            stock=stock,
            f=rates,
            entry_age=entry_age,
            opening=opening,
            plus_group=plus_group,
        ),
        out,
        as_json,
        common.default_folder(Path(source).stem if is_table(source) else source, "per-recruit"),
    )
