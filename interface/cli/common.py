"""The options that every command takes, and the way that every command shows its result."""

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

import fleetsim

if TYPE_CHECKING:
    from fleetsim.analysis.output.outcome import Outcome

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A built-in's name, a file or a results folder.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted key. Repeatable."),
]
Seed = Annotated[
    int | None, typer.Option("--seed", metavar="N", help="Override the scenario's seed.")
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write a results folder here.")
]
Json = Annotated[
    bool, typer.Option("--json", help="Print one JSON object. Files are written only with --out.")
]
Replicates = Annotated[
    int, typer.Option("--replicates", metavar="N", help="Runs, each with its own random draws.")
]
FileOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--file-option",
        metavar="KEY=VALUE",
        help="How to read a table, such as decimal=, or columns.trips=Fahrten. Repeatable.",
    ),
]
Workers = Annotated[int, typer.Option("--workers", metavar="N", help="Processes to run on.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to run on.")
]

_Outcome = TypeVar("_Outcome", bound="Outcome")


def load(name: str, assignments: list[str] | None, seed: int | None) -> "fleetsim.Scenario":
    from fleetsim.scenarios.layers import parse_assignments

    return fleetsim.load(name, parse_assignments(assignments or []), seed=seed)


def default_folder(name: str, command: str = "") -> Path:
    """results/NAME for a run, and results/NAME-COMMAND for the rest."""
    stem = re.sub(r"[^\w.-]+", "-", Path(name).name.removesuffix(".toml")).strip(".-")
    return Path("results") / "-".join(filter(None, [stem or "scenario", command]))


def deliver(
    compute: Callable[[], _Outcome], out: Path | None, as_json: bool, default: Path | None = None
) -> _Outcome:
    """Work out a result, print it, and save it to `out`, or without --json to `default`."""
    from fleetsim.analysis.output.folder import check_replaceable

    folder = out or (None if as_json else default)
    if folder:
        check_replaceable(folder)  # before the work, not after it
    if sys.stderr.isatty():
        _announce_compiling()
    outcome = compute()
    report = outcome.save(folder) if folder else None
    if as_json:
        print(outcome.to_json())
    else:
        _show(outcome, report)
    return outcome


def deliver_job(
    compute: Callable[[Path | None], "Outcome"], out: Path | None, as_json: bool, default: Path
) -> None:
    """As `deliver`, with finished parts kept in FOLDER.partial until the results are saved."""
    from fleetsim.sim.batches.jobs import clear_checkpoint

    folder = out or (None if as_json else default)
    checkpoint = Path(f"{folder.resolve()}.partial") if folder else None
    try:
        deliver(lambda: compute(checkpoint), out, as_json, default)
    except KeyboardInterrupt:
        if checkpoint and checkpoint.exists():
            print("fleetsim: interrupted. The same command resumes the job.", file=sys.stderr)
        raise
    if checkpoint:
        clear_checkpoint(checkpoint)


def _announce_compiling() -> None:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                print("Compiling. This takes up to a minute, and is done once.", file=sys.stderr)
            self.said = True

        def on_end(self, _: object) -> None: ...

    event.register("numba:compile", Announcer())


def _show(outcome: "Outcome", report: Path | None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from fleetsim.analysis.output.report import shown_tables

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 120
    console.print(outcome.title, style="bold", soft_wrap=True)
    for line in outcome.summary():
        console.print(line, soft_wrap=True)
    for shown in shown_tables(outcome):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for place, heading in enumerate(shown["headings"]):
            numeric = shown["numeric"][place]
            # Wide enough that a narrow terminal wraps words, and never cuts a number.
            words = " ".join([heading, *(row[place] for row in shown["rows"])]).split()
            justify: Any = "right" if numeric else "left"
            table.add_column(heading, justify=justify, min_width=max(map(len, words)))
        for row in shown["rows"]:
            table.add_row(*row)
        console.print(f"\n{shown['name']}", style="bold")
        console.print(table, crop=False)
    if report:
        console.print(f"\nReport: {report}", soft_wrap=True)
