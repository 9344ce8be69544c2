"""Commands: calibrate."""

from typing import Annotated, Any, Literal

import typer

import fleetsim
from fleetsim.cli import common
from fleetsim.scenarios.errors import InputError

commands = typer.Typer()

_BOUNDS = "KEY=LOW:HIGH"


@commands.command()
def calibrate(
    scenario: common.ScenarioName,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="Observations: year, perhaps month, and vessels, trips, landings or revenue.",
        ),
    ],
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar=_BOUNDS, help="A dotted key to fit, within bounds. Repeatable."),
    ] = None,
    scale: Annotated[
        list[str] | None,
        typer.Option(metavar=_BOUNDS, help="Fit a multiplier on a key or series. Repeatable."),
    ] = None,
    hold_out_from: Annotated[
        str | None,
        typer.Option(
            metavar="YEAR",
            help="The first year that is scored but not fitted, or none. "
            "The last quarter of the years is held out if not given.",
        ),
    ] = None,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="QUANTITY=N", help="Its weight in the fit, if not 1. Repeatable."),
    ] = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="Runs in each trial.")] = 64,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Trials in the search; 100 a key if not given.")
    ] = None,
    file_options: common.FileOptions = None,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Fit keys to observations, and score the fit on years that are held out.

    The results folder holds the fitted scenario.toml and a figure for each series.
    """
    from fleetsim.scenarios.files.tables import table_file

    loaded = common.load(scenario, assignments, seed)

    def compute() -> Any:
        return fleetsim.calibrate(
            loaded,
            [table_file(name, file_options) for name in files],
            fit=_numbers("--fit", fit, _BOUNDS),
            scale=_numbers("--scale", scale, _BOUNDS),
            hold_out_from=_year(hold_out_from),
            weights={k: n for k, (n,) in _numbers("--weight", weight, "QUANTITY=N").items()},
            replicates=replicates,
            trials=trials,
        )

    common.deliver(compute, out, as_json, common.default_folder(scenario, "calibrate"))


def _numbers(option: str, texts: list[str] | None, form: str) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for text in texts or []:
        key, _, numbers = (part.strip() for part in text.rpartition("="))
        try:
            values = [float(number) for number in numbers.split(":")]
        except ValueError:
            values = []
        if not key or len(values) != form.count(":") + 1:
            raise InputError(f"{option} {text}: write it as {form}, with plain numbers.")
        if found.setdefault(key, values) is not values:
            raise InputError(f"{option} {key}: is given twice. Give it once.")
    return found


def _year(text: str | None) -> int | Literal["none"] | None:
    if text is None:
        return None
    if text.lower() == "none":
        return "none"
    if not text.isdecimal():
        raise InputError(f"--hold-out-from {text}: give the first year to hold out, or none.")
    return int(text)
