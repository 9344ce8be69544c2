"""The zero-profit fleet through a run, to set beside the simulated one."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetsim.analysis.equilibria.open_access import is_quick_to_solve, likeliest, main_equilibria
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery
from fleetsim.analysis.equilibria.steady_twin import Twin, steady_twin, stretches
from fleetsim.analysis.equilibria.work import OutOfWorkError, ran_out, report_budget
from fleetsim.analysis.output.columns import Column
from fleetsim.scenarios.errors import SolverError
from fleetsim.scenarios.schema.scenario import Scenario

MOST_STRETCHES = 12

COLUMNS = {
    "from_year": Column("", "When the stretch starts, in years; a month is a twelfth."),
    "to_year": Column("", "When it ends: the start of the next, or the end of the last year."),
    "zero_profit_vessels": Column("vessels", "The steady fleet whose last vessel breaks even."),
    "held": Column("", "What was held constant, or left out, to find it; empty if nothing."),
}


class BreakEven(NamedTuple):
    table: pd.DataFrame  # as far as the work went
    cut_short: bool


def break_even_for_report(scenario: Scenario) -> BreakEven:
    with report_budget(scenario):
        return BreakEven(zero_profit_vessels(scenario), ran_out() or not _is_tried(scenario))


def _is_tried(scenario: Scenario) -> bool:
    return len(stretches(scenario)) <= MOST_STRETCHES and is_quick_to_solve(scenario)


def zero_profit_vessels(scenario: Scenario) -> pd.DataFrame:
    """A row for each fleet in each stretch between changes and policies' dates.

    Permit limits are left out, so that the gap which they hold open can be seen. A stretch that
    has no equilibrium has no rows, and nor has a run with too many stretches or owners.
    """
    rows = []
    vessels = np.array([float(fleet.vessels) for fleet in scenario.fleets.values()])
    for steps in stretches(scenario) if _is_tried(scenario) else []:
        twin = steady_twin(scenario, steps)
        fishery = SteadyFishery(twin.scenario)
        try:
            states = main_equilibria(fishery.varied(limits=[]))
        except SolverError:
            continue
        except OutOfWorkError:
            break
        vessels = likeliest(states, vessels).year.vessels
        dates = [scenario.start_year + step / 12 for step in (steps.start, steps.stop)]
        held = "; ".join(_phrases(twin, fishery, len(states)))
        rows += [
            (*dates, name, vessels[fleet], held)
            for fleet, name in enumerate(scenario.fleets)
            if fishery.free[fleet]
        ]
    return pd.DataFrame(
        rows, columns=["from_year", "to_year", "fleet", "zero_profit_vessels", "held"]
    )


def _phrases(twin: Twin, fishery: SteadyFishery, count: int) -> list[str]:
    names = zip(fishery.fleet_names, fishery.free, strict=True)
    phrases = [f"with {held}" for held in twin.held]
    phrases += [f"with the {name} fleet at its starting size" for name, free in names if not free]
    phrases += [f"without policy '{name}'" for name in twin.left_out]
    phrases += ["without any limit on permits"] * bool(fishery.limits)
    if any(fleet.entry.sunk_cost for fleet in twin.scenario.fleets.values()):
        phrases.append("without sunk costs")
    if count > 1:
        phrases.append(f"as the nearest of {count} equilibria")
    return phrases
