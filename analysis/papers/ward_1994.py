"""Ward (1994): a bycatch device moves finfish to another fleet, and does not rebuild the stock.

The paper prints equations and no values. Those equations, at the values assumed in ward-1994,
stand as the published figures, and our general solver's as ours.
"""

from dataclasses import replace
from math import isclose
from typing import Any

import pandas as pd

from fleetsim.analysis.dynamics.quadrants import four_quadrants
from fleetsim.analysis.equilibria.closed_forms import Point, Ward
from fleetsim.analysis.papers.reproduction import Finding, Reproduction, Row
from fleetsim.analysis.papers.ward_cases import UNITS, Case, change, rounded, solve_case
from fleetsim.scenarios.loading import load

# Each fleet on its stock, with the price or value of its catch.
_FLEETS = {
    "shrimp": (Ward(1.0, 10_000.0, landed=2e-5, discarded=0.0, cost=8.0), 100.0),
    "commercial": (Ward(0.6, 3000.0, landed=1e-5, discarded=0.0, cost=2.4), 200.0),
    "anglers": (Ward(0.6, 3000.0, landed=2e-6, discarded=0.0, cost=0.9), 300.0),
}
BEFORE, AFTER = "no device", "60% device"
_BYCATCH = {BEFORE: 5e-6, AFTER: 0.4 * 5e-6}  # the shrimp fleet's catchability for finfish
_EQUATIONS = {
    "commercial": {"effort": 6, "landings": 7, "biomass": 8},
    "anglers": {"effort": 10, "landings": 11, "biomass": 12},
}

_NO_COMMERCIAL = {"fleets.commercial.vessels": 0, "fleets.commercial.entry.enabled": False}
_TIE = {"fleets.anglers.fixed_cost": 120 * 0.72}  # equation 13: 0.72 / (300 * 2e-6) = 1,200


def reproduce() -> Reproduction:
    finfish = {when: _solve(when, "commercial", {}) for when in _BYCATCH}
    anglers = {when: _solve(when, "anglers", _NO_COMMERCIAL) for when in _BYCATCH}
    rows = [row for when in _BYCATCH for row in _rows(when, finfish[when], anglers[when])]
    figure = four_quadrants(
        pd.concat(case.curves for case in finfish.values()),
        pd.concat(case.points for case in finfish.values()),
        load("ward-1994").units,
        "Figure 3, the commercial fishery for finfish",
    )
    remarks = [
        "The paper prints no values. 'Published' is its equations at the values that ward-1994 "
        "assumes; 'ours' is the general solver, which does not use them.",
        "Equations 10 to 12 are for anglers with no commercial fleet. Equation 10 prints the price "
        "P where the anglers' value V belongs, and V is used here.",
    ]
    claims = _findings(finfish, anglers)
    return Reproduction("Ward (1994)", rounded(rows), claims, remarks, {"four_quadrants": figure})


def _solve(when: str, fleet: str, overrides: dict[str, Any]) -> Case:
    scenario = load("ward-1994", overrides | ({"policies": []} if when == BEFORE else {}))
    return solve_case(scenario, "finfish", fleet, when)


def _shrimp(case: Case) -> Point:
    return replace(case, stock=0, fleet=0).point


def _rows(when: str, commercial: Case, anglers: Case) -> list[Row]:
    model, price = _FLEETS["shrimp"]
    shrimp = model.at_price(price)
    mortality = _BYCATCH[when] * shrimp.effort
    alone = replace(_FLEETS["commercial"][0], bycatch_mortality=mortality).at_price(0.0)
    no_finfish = _NO_COMMERCIAL | {"fleets.anglers.entry.enabled": False}
    discards = _solve(when, "shrimp", no_finfish).year.caught("discards").sum()
    flow, ours = UNITS["landings"], _shrimp(commercial)
    rows = [
        Row(f"Eq. 2, {when}", "shrimp biomass", "unit", shrimp.biomass, ours.biomass),
        Row(f"Eq. 2, {when}", "shrimp effort", UNITS["effort"], shrimp.effort, ours.effort),
        Row(f"Eq. 3, {when}", "shrimp landings", flow, shrimp.landings, ours.landings),
        Row(
            f"Eq. 4, {when}",
            "discards",
            flow,
            mortality * alone.biomass,
            discards,
            "no other fleet",
        ),
    ]
    for fleet, case in (("commercial", commercial), ("anglers", anglers)):
        model, price = _FLEETS[fleet]
        published = replace(model, bycatch_mortality=mortality).at_price(price)
        rows += [
            Row(
                f"Eq. {number}, {when}",
                "finfish biomass" if name == "biomass" else f"{fleet} {name}",
                UNITS[name],
                getattr(published, name),
                getattr(case.point, name),
                "anglers alone" if fleet == "anglers" else "",
            )
            for name, number in _EQUATIONS[fleet].items()
        ]
    return rows


def _findings(commercial: dict[str, Case], anglers: dict[str, Case]) -> list[Finding]:
    before, after = (case.point for case in commercial.values())
    alone, alone_after = (case.point for case in anglers.values())
    shrimp, shrimp_after = map(_shrimp, commercial.values())
    tied, tied_after = (_solve(when, "anglers", _TIE).point for when in _BYCATCH)
    return [
        Finding(
            "The device leaves the finfish stock where it was",
            isclose(before.biomass, after.biomass, rel_tol=1e-6),
            change(before, after, "biomass"),
        ),
        Finding(
            "It draws in commercial effort, which lands what the device saves",
            after.effort > before.effort and after.landings > before.landings,
            change(before, after, "effort", "landings"),
        ),
        Finding(
            "The shrimp fishery is unchanged",
            all(isclose(*pair, rel_tol=1e-6) for pair in zip(shrimp, shrimp_after, strict=True)),
            change(shrimp, shrimp_after, "effort", "landings"),
        ),
        Finding(
            "Anglers alone would also fish the stock back to where it was",
            isclose(alone.biomass, alone_after.biomass, rel_tol=1e-6)
            and alone_after.effort > alone.effort,
            change(alone, alone_after, "biomass", "effort"),
        ),
        Finding(
            "At a tie, with the commercial fleet first, anglers' effort is unchanged",
            isclose(tied.effort, tied_after.effort, abs_tol=1e-6),
            change(tied, tied_after, "effort") + " (first access is a rule, here as in the paper)",
        ),
    ]
