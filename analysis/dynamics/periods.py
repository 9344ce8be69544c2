"""A run in periods of constant rules, each with the equilibrium that its fleet was nearest to."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from fleetsim.analysis.dynamics.linearized import Mode, modes, moving_fleets
from fleetsim.analysis.dynamics.transients import last_quarter
from fleetsim.analysis.equilibria.curves import directed_effort
from fleetsim.analysis.equilibria.open_access import OpenAccess, closest, open_access
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery
from fleetsim.analysis.equilibria.steady_twin import Twin, steady_twin, stretches
from fleetsim.analysis.equilibria.work import OutOfWorkError
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import SolverError
from fleetsim.scenarios.schema.scenario import Scenario

SHORTEST = 4  # years, so that a period has a last quarter
MOST_PERIODS = 8


class YearlyRun:
    """A run's yearly tables as (years, fleets) or (years, stocks). Effort is by activity."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        fleet_years, stock_years = tables["fleet_years"], tables["stock_years"]
        self.years = fleet_years["year"].unique()

        def wide(table: pd.DataFrame, column: str) -> Floats:
            return table[column].to_numpy(dtype=float).reshape(len(self.years), -1)

        self.vessels = wide(fleet_years, "vessels")
        self.effort = wide(tables.get("activity_years", fleet_years), "effort")
        self.mean_biomass, self.landings, self.price, self.recruits = (
            wide(stock_years, column)
            for column in ("mean_biomass", "landings", "price", "recruits")
        )


@dataclass(frozen=True)
class Period:
    name: str
    years: slice  # of the course: the whole years within the stretch
    twin: Twin
    fishery: SteadyFishery
    equilibrium: OpenAccess | None

    @cached_property
    def modes(self) -> list[Mode]:
        if (state := self.equilibrium) and not state.at_step:
            with suppress(OutOfWorkError):
                return modes(state.year, moving_fleets(state)) or []
        return []

    def linear_period(self, fleet: int) -> float:
        """That of the fleet's slowest mode, if it is a cycle."""
        return next((mode.period for mode in self.modes if mode.fleet == fleet), np.nan)

    def end_points(self, yearly: YearlyRun, stock: int) -> pd.DataFrame:
        """The agents' means over the last quarter, beside the equilibrium."""
        effort = yearly.effort @ self.fishery.activity_lands[:, stock]
        series = [
            effort,
            *(by[:, stock] for by in (yearly.mean_biomass, yearly.landings, yearly.price)),
        ]
        rows = {"agents": [last_quarter(values[self.years]).mean() for values in series]}
        if self.equilibrium:
            year = self.equilibrium.year
            landings = year.caught("landings")[:, stock].sum()
            rows["equilibrium"] = [
                directed_effort(year, stock),
                year.mean_biomass[stock],
                landings,
                year.price[stock],
            ]
        return pd.DataFrame(
            [(self.name, self.fishery.stock_names[stock], key, *row) for key, row in rows.items()],
            columns=["period", "stock", "model", "effort", "mean_biomass", "landings", "price"],
        )


def between_dates(scenario: Scenario) -> list[range]:
    """The solver's stretches, cut at each buyback too: it moves the fleet and not the rules."""
    calendar = scenario.calendar
    dates = {each.steps(calendar).start for each in scenario.policies if each.kind == "buyback"}
    dates = {date for date in dates if 0 < date < calendar.steps} | {calendar.steps}
    dates |= {steps.start for steps in stretches(scenario)}
    return [range(*ends) for ends in pairwise(sorted(dates))]


def periods(scenario: Scenario, yearly: YearlyRun) -> list[Period]:
    """The last `MOST_PERIODS` stretches that are long enough to study."""
    spans = [
        (steps, slice(-(-steps.start // 12), steps.stop // 12)) for steps in between_dates(scenario)
    ]
    found = []
    for steps, years in [s for s in spans if s[1].stop - s[1].start >= SHORTEST][-MOST_PERIODS:]:
        twin = steady_twin(scenario, steps)
        fishery = SteadyFishery(twin.scenario)
        try:
            state = closest(
                open_access(fishery, scan=False), last_quarter(yearly.vessels[years]).mean(axis=0)
            )
        except (SolverError, OutOfWorkError):
            state = None
        name = f"years {yearly.years[years][0]} to {yearly.years[years][-1]}"
        found.append(
            Period(name, years, twin, fishery, state if fishery.with_entry.any() else None)
        )
    return found
