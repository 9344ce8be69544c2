"""Ward (1990): what removing bycatch does to effort and stock depends on demand.

The memorandum prints its program and a figure, but no table. Its equations with its printed
values stand as the published figures, and our general solver's as ours.
"""

from typing import Any

import pandas as pd

from fleetsim.analysis.dynamics.quadrants import four_quadrants
from fleetsim.analysis.equilibria.closed_forms import Point, Ward
from fleetsim.analysis.papers.reproduction import Finding, Reproduction, Row
from fleetsim.analysis.papers.ward_cases import UNITS, Case, change, rounded, solve_case
from fleetsim.scenarios.loading import load

GROWTH_RATE, CAPACITY, COST, CATCHABILITY = 0.25, 3000.0, 1.75, 5e-6
DEMAND = {"elastic": (8400.0, -10.0), "inelastic": (200.0, -0.15)}  # intercept and slope

WITH, MOVED, DROPPED = "with bycatch", "b moved into a", "b = 0, a unchanged"
_SHARES = {WITH: (0.5, 0.5), MOVED: (1.0, 0.0), DROPPED: (0.5, 0.0)}  # a and b, over 5e-6

# The program's two "constant supply levels" of stock, which it sets and does not use.
_PRINTED_STOCKS = {"elastic": 423.0, "inelastic": 1900.0}


def reproduce() -> Reproduction:
    cases = {(demand, way): _solve(demand, way) for demand in DEMAND for way in _SHARES}
    ours = {key: case.point for key, case in cases.items()}
    rows = [
        Row(f"{demand}, {way}", quantity, UNITS[quantity], published, value)
        for (demand, way), point in ours.items()
        for quantity, published, value in zip(
            Point._fields, _by_equations(demand, way), point, strict=True
        )
    ]
    rows += [
        Row(f"Appendix, {demand}", "biomass", "unit", stock, ours[demand, MOVED].biomass, "rough")
        for demand, stock in _PRINTED_STOCKS.items()
    ]
    figures = {}
    for demand in DEMAND:
        shown = [cases[demand, way] for way in (WITH, MOVED)]
        figures[f"four_quadrants.{demand}"] = four_quadrants(
            pd.concat(case.curves for case in shown),
            pd.concat(case.points for case in shown),
            load(f"ward-1990-{demand}").units,
            f"Figure 1, {demand} demand",
        )
    return Reproduction("Ward (1990)", rounded(rows), _findings(ours), _remarks(ours), figures)


def _by_equations(demand: str, way: str) -> Point:
    landed, discarded = (CATCHABILITY * share for share in _SHARES[way])
    (point,) = Ward(GROWTH_RATE, CAPACITY, landed, discarded, COST).at_demand(*DEMAND[demand])
    return point


def _solve(demand: str, way: str) -> Case:
    landed, discarded = _SHARES[way]
    gear = {
        "catchability": CATCHABILITY * (landed + discarded),
        "kept": landed / (landed + discarded),
    }
    overrides: dict[str, Any] = {"changes": [], "fleets.directed.gear.finfish": gear}
    return solve_case(load(f"ward-1990-{demand}", overrides), "finfish", "directed", way)


def _findings(ours: dict[tuple[str, str], Point]) -> list[Finding]:
    before, after = ours["elastic", WITH], ours["elastic", MOVED]
    start, end = ours["inelastic", WITH], ours["inelastic", MOVED]
    return [
        Finding(
            "With elastic demand, effort rises and the stock falls",
            after.effort > before.effort and after.biomass < before.biomass,
            change(before, after, "effort", "biomass"),
        ),
        Finding(
            "With elastic demand, the price barely moves and landings rise",
            abs(after.price / before.price - 1) < 0.01 and after.landings > before.landings,
            change(before, after, "price", "landings"),
        ),
        Finding(
            "With inelastic demand, effort falls and the stock recovers",
            end.effort < start.effort and end.biomass > start.biomass,
            change(start, end, "effort", "biomass"),
        ),
        Finding(
            "With inelastic demand, the price falls and landings about double",
            end.price < start.price and 1.5 < end.landings / start.landings < 2.5,
            change(start, end, "price", "landings"),
        ),
    ]


def _remarks(ours: dict[tuple[str, str], Point]) -> list[str]:
    dropped = change(ours["elastic", WITH], ours["elastic", DROPPED], "biomass", "effort")
    return [
        "The memorandum prints a program but no table. 'Published' is its equations 4, 5 and 7 "
        "with its printed values; 'ours' is the general solver, which does not use them.",
        "Its program removes bycatch by moving b into a, which doubles the directed catchability. "
        "That is why the stock falls under elastic demand.",
        f"With b = 0 and a unchanged, a case that it does not run, the stock holds: {dropped}.",
        "The two rough stocks are constants that the program sets and does not use.",
    ]
