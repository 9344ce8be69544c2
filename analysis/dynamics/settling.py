"""Whether a run would settle at a stable equilibrium, or circle it.

Eigenvalues answer for a small disturbance, to which a fleet that is absent does not respond. So
the continuous model is also run from the scenario's start, with every fleet free to enter.
"""

from collections.abc import Mapping

import numpy as np

from fleetsim.analysis.dynamics.continuous import integrate
from fleetsim.analysis.dynamics.linearized import modes, moving_fleets, stocks_cycle
from fleetsim.analysis.equilibria.open_access import OpenAccess, closest
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.year import RICKER
from fleetsim.analysis.output.numbers import readable
from fleetsim.sim.foresight.forecasts import looking_ahead

_YEARS = 450  # of which the last two thirds are compared
_WIDE = 0.1  # a swing in biomass of more than this share of its mean,
_LASTING = 0.9  # of which more than this share is left a third of the run later


def warnings_about(states: Mapping[str, OpenAccess], fixed_fleet: SteadyYear | None) -> list[str]:
    """A line for each stable steady state that the fishery would circle, and not settle at."""
    stable = {name: state for name, state in states.items() if state.stable and not state.at_step}
    if any(state.year.rationing.any() for state in stable.values()):
        return []  # a limit holds a run there, and the continuous model has no limits
    cases = {name: (state.year, moving_fleets(state)) for name, state in stable.items()}
    if fixed_fleet:
        cases["the starting fleet"] = fixed_fleet, fixed_fleet.fishery.with_entry
    lines = []
    for name, (year, moving) in cases.items():
        if not (moving.any() or (year.fishery.year.stocks["renewal"] == RICKER).any()):
            continue
        if (found := modes(year, moving)) and found[0].grows and found[0].rate.imag:
            lines.append(
                f"A run would circle {name}, every {readable(found[0].period, 2)} years or so, and "
                "not settle there: "
                + ("recruitment overshoots." if stocks_cycle(year) else "owners move too fast.")
            )
    return lines or ([] if fixed_fleet else wide_cycle(list(stable.values())))


def wide_cycle(states: list[OpenAccess]) -> list[str]:
    """A line, if the fishery keeps swinging from its start although an equilibrium is stable."""
    if not states or states[0].year.fishery.caps:  # the continuous model has none
        return []
    if looking_ahead((fishery := states[0].year.fishery).scenario).any():
        return []
    path = integrate(fishery.scenario.model_copy(update={"years": _YEARS}))
    _, earlier, later = np.split(path["mean_biomass"], 3)
    swing, vessels = np.ptp(later, axis=0), path["vessels"][-len(later) :]
    turns = (np.diff(np.sign(later - later.mean(axis=0)), axis=0) != 0).sum(axis=0)
    lasting = (swing > _WIDE * later.mean(axis=0)) & (swing > _LASTING * np.ptp(earlier, axis=0))
    if not (lasting & (turns > 1)).any():
        return []
    line = (
        "A run would circle open access and not settle there. It is stable only against small "
        f"disturbances: from the scenario's start the fleet keeps swinging between about "
        f"{vessels.sum(axis=1).min():,.0f} and {vessels.sum(axis=1).max():,.0f} vessels."
    )
    absent = closest(states, vessels.mean(axis=0)).year.vessels < 0.5
    returning = np.array(fishery.fleet_names)[absent & (vessels.max(axis=0) >= 1)]
    if len(returning):
        line += f" Absent at the equilibrium, but back in every boom: {', '.join(returning)}."
    return [line]
