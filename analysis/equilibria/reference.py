"""The zero-profit fleet through a run, to set beside the simulated one."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetsim.analysis.equilibria.open_access import likeliest, open_access
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, permit_limits
from fleetsim.analysis.equilibria.steady_twin import Twin, steady_twin, stretches
from fleetsim.analysis.equilibria.stochastic import stochastic_open_access
from fleetsim.analysis.equilibria.work import OutOfWorkError, ran_out, report_budget
from fleetsim.analysis.output.columns import Column
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import SolverError
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.foresight.forecasts import has_chance

MOST_STRETCHES = 12
OVER_CHANCE = "over good and bad years"

COLUMNS = {
    "from_year": Column("", "When the stretch starts, in years; a month is a twelfth."),
    "to_year": Column("", "When it ends: the start of the next, or the end of the last year."),
    "zero_profit_vessels": Column(
        "vessels", "The fleet whose last vessel breaks even, on average under chance."
    ),
    "held": Column("", "What was held constant, or left out, to find it; empty if nothing."),
}


class BreakEven(NamedTuple):
    table: pd.DataFrame  # as far as the work went
    cut_short: bool


def break_even_for_report(scenario: Scenario) -> BreakEven:
    with report_budget():
        return BreakEven(zero_profit_vessels(scenario), ran_out() or not _is_tried(scenario))


def _is_tried(scenario: Scenario) -> bool:
    return len(stretches(scenario)) <= MOST_STRETCHES


def zero_profit_vessels(scenario: Scenario) -> pd.DataFrame:
    """A row for each fleet in each stretch between changes and policies' dates.

    Permit limits are left out, so that the gap which they hold open can be seen. A stretch that
    has no equilibrium has no rows, and nor has a run with too many stretches. Steady years come
    first, and stand wherever the fleet that breaks even under chance is not reached.
    """
    found: dict[range, tuple[SteadyYear, Floats, Twin, int]] = {}
    vessels = np.array([float(fleet.vessels) for fleet in scenario.fleets.values()])
    with suppress(OutOfWorkError):
        for steps in stretches(scenario) if _is_tried(scenario) else []:
            twin = steady_twin(scenario, steps)
            with suppress(SolverError):
                states = open_access(SteadyFishery(twin.scenario).varied(limits=[]), scan=False)
                year = likeliest(states, vessels).year
                found[steps] = year, (vessels := year.vessels), twin, len(states)
        for steps, (year, _, _, count) in found.items():
            twin = steady_twin(scenario, steps, chance=True)
            if has_chance(twin.scenario) and (
                expected := stochastic_open_access(year, twin.scenario)
            ):
                found[steps] = year, expected.vessels, twin, count
    rows = [
        (
            *(scenario.start_year + step / 12 for step in (steps.start, steps.stop)),
            name,
            sizes[fleet],
            "; ".join(_phrases(twin, year.fishery, count)),
        )
        for steps, (year, sizes, twin, count) in found.items()
        for fleet, name in enumerate(scenario.fleets)
        if year.fishery.free[fleet]
    ]
    return pd.DataFrame(
        rows, columns=["from_year", "to_year", "fleet", "zero_profit_vessels", "held"]
    )


def _phrases(twin: Twin, fishery: SteadyFishery, count: int) -> list[str]:
    names = zip(fishery.fleet_names, fishery.free, strict=True)
    phrases = [OVER_CHANCE] * has_chance(twin.scenario) + [f"with {held}" for held in twin.held]
    phrases += [f"with the {name} fleet at its starting size" for name, free in names if not free]
    phrases += [f"without policy '{name}'" for name in twin.left_out]
    phrases += ["without any limit on permits"] * bool(permit_limits(twin.scenario))
    if any(fleet.entry.sunk_cost for fleet in twin.scenario.fleets.values()):
        phrases.append("without sunk costs")
    if count > 1:
        phrases.append(f"as the nearest of {count} equilibria")
    return phrases
