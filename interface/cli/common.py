"""The options that every command takes, and the way that every command shows its result."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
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
    with _working("Reading the scenario"):
        from fleetsim.scenarios.assignments import parse_assignments

        return fleetsim.load(name, parse_assignments(assignments or []), seed=seed)


def default_folder(name: str, command: str = "") -> Path:
    """results/NAME for a run, and results/NAME-COMMAND for the rest."""
    stem = re.sub(r"[^\w.-]+", "-", Path(name).name.removesuffix(".toml")).strip(".-")
    return Path("results") / "-".join(filter(None, [stem or "scenario", command]))


def deliver(
    compute: Callable[[], _Outcome], out: Path | None, as_json: bool, default: Path | None = None
) -> _Outcome:
    """Work out a result, print it, and save it to `out`, or without --json to `default`."""
    folder, report = out or (None if as_json else default), None
    with _working("Working"):
        from fleetsim.analysis.output.folder import check_replaceable

        if folder:
            check_replaceable(folder)  # before the work, not after it
        outcome = compute()
        text = outcome.to_json() if as_json else _text_of(outcome)
    if not as_json:
        print(text, end="", flush=True)
    if folder:
        with _working("Writing the tables and the report"):
            report = outcome.save(folder)
    if as_json or report:
        print(text if as_json else f"\nReport: {report}")
    return outcome


def deliver_job(
    compute: Callable[[Path | None], "Outcome"], out: Path | None, as_json: bool, default: Path
) -> None:
    """As `deliver`, with finished parts kept in FOLDER.partial until the results are saved."""
    with _working("Starting"):
        from fleetsim.sim.batches.jobs import cleared_when_done

    folder, checkpoint = out or (None if as_json else default), None
    if folder:
        checkpoint = Path(f"{folder.resolve()}.partial")
        if folder.is_dir() and (
            os.path.ismount(folder) or not os.access(checkpoint.parent, os.W_OK)
        ):
            checkpoint = folder / ".partial"  # nothing beside it can be written, or would last
    try:
        with cleared_when_done():
            deliver(lambda: compute(checkpoint), out, as_json, default)
    except KeyboardInterrupt:
        if checkpoint and checkpoint.exists():
            print("fleetsim: interrupted. The same command resumes the job.", file=sys.stderr)
        raise


@contextmanager
def _working(doing: str) -> Iterator[None]:
    """Heed Ctrl-C, and on a terminal show what is being done."""
    from fleetsim.cli.ticker import ticker
    from fleetsim.environment.interrupts import interruptible
    from fleetsim.environment.progress import listening

    with interruptible(), ExitStack() as stack:
        if sys.stderr.isatty():
            stack.enter_context(listening(stack.enter_context(ticker(doing))))
        yield


def _text_of(outcome: "Outcome") -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    opening = outcome._opening()
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 120
    console.begin_capture()
    console.print(outcome.title, style="bold", soft_wrap=True)
    for line in opening.summary:
        console.print(line, soft_wrap=True)
    for shown in opening.tables:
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
    return console.end_capture()
