"""Commands: optimize and stability."""

from typing import Annotated, Any

import typer

import fleetsim
from fleetsim.cli import common
from fleetsim.scenarios.errors import InputError

commands = typer.Typer()


def _bands_option(name: str) -> Any:
    what = name.replace("-", " ")
    return typer.Option(f"--{name}", metavar="FLOOR:CEILING", help=f"Limits on {what}. Repeatable.")


@commands.command()
def optimize(
    scenario: common.ScenarioName,
    objective: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="yield, revenue, npv, npv_after_fixed_costs, npv_of_rent or welfare.",
        ),
    ] = "npv",
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Find the best trips for each month, year and fleet.

    The plan keeps to the scenario's policies and its [optimization] table, as in
    --set optimization.min_spawners=1.3e9.
    """
    loaded = common.load(scenario, assignments, seed)
    folder = common.default_folder(scenario, "optimize")
    common.deliver(lambda: fleetsim.optimize(loaded, objective=objective), out, as_json, folder)


@commands.command()
def stability(
    scenario: common.ScenarioName,
    vessels: Annotated[
        list[float] | None,
        typer.Option(metavar="N", help="The most vessels at sea in a month. Repeatable."),
    ] = None,
    yearly_landings: Annotated[list[str] | None, _bands_option("yearly-landings")] = None,
    monthly_landings: Annotated[list[str] | None, _bands_option("monthly-landings")] = None,
    yearly_revenue: Annotated[list[str] | None, _bands_option("yearly-revenue")] = None,
    monthly_revenue: Annotated[list[str] | None, _bands_option("monthly-revenue")] = None,
    assignments: common.Assignments = None,
    seed: common.Seed = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Show how much npv steadier fishing costs.

    Each limit is tried on its own. With none given, smaller fleets and narrower bands of yearly
    and monthly landings are tried.
    """
    loaded = common.load(scenario, assignments, seed)
    common.deliver(
        lambda: fleetsim.stability(
            loaded,
            vessels=vessels or (),
            yearly_landings=_bands("yearly-landings", yearly_landings),
            monthly_landings=_bands("monthly-landings", monthly_landings),
            yearly_revenue=_bands("yearly-revenue", yearly_revenue),
            monthly_revenue=_bands("monthly-revenue", monthly_revenue),
        ),
        out,
        as_json,
        common.default_folder(scenario, "stability"),
    )


def _bands(option: str, texts: list[str] | None) -> list[tuple[float | None, float | None]]:
    bands = []
    for text in texts or ():
        try:
            floor, ceiling = (float(edge) if edge else None for edge in text.split(":"))
        except ValueError:
            raise InputError(
                f"--{option} {text}: write it as FLOOR:CEILING, such as 200:4000, 200: or :4000."
            ) from None
        bands.append((floor, ceiling))
    return bands
