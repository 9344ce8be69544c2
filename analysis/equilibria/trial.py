"""One trial of `check`: run a scenario until it settles, and set it beside its equilibrium."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fleetsim.agents.vessel import Vessel
from fleetsim.analysis.equilibria.agents_against_solver import (
    Comparison,
    Row,
    Values,
    against_band,
    simulated,
)
from fleetsim.analysis.equilibria.check_twins import Subject
from fleetsim.analysis.equilibria.open_access import OpenAccess, closest, open_access, starting_year
from fleetsim.analysis.equilibria.solution import Band, band_around
from fleetsim.analysis.equilibria.steady import year_at
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery
from fleetsim.analysis.equilibria.steady_twin import steady_twin, stretches
from fleetsim.scenarios.limits import MAX_VESSEL_YEARS
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.replicates import Extensions, simulate_batch
from fleetsim.sim.results import Results

REPLICATES = 5
_LEAST_YEARS = {True: 120, False: 40}  # with and without entry
_MOST_YEARS = 1600


@dataclass(frozen=True)
class Trial:
    subject: Subject
    results: Results
    states: list[OpenAccess]  # none, if no fleet has entry
    nearest: OpenAccess | None
    comparison: Comparison
    rows: list[Row]  # the comparison's, and that of any band
    band: Band | None
    unsettled: bool

    @property
    def passed(self) -> bool:
        return all(row.passed for row in self.rows)


def run_trial(subject: Subject, own: Extensions) -> Trial:
    fishery = SteadyFishery(steady_twin(subject.scenario).scenario)
    states = open_access(fishery) if fishery.with_entry.any() else []

    def compare(agents: Values) -> Comparison:
        if not states:
            return Comparison(agents, starting_year(fishery), 0 * fishery.start)
        state = closest(states, agents["vessels"])
        return Comparison(agents, state.year, state.dues)

    largest = max(sum(state.year.vessels.sum() for state in states), fishery.start.sum(), 1)
    # Replicates might end at different equilibria, or draw other vessels than the solver's.
    drawn = any(f.variation.widest and not f.owners for f in fishery.scenario.fleets.values())
    differ = drawn or sum(state.stable for state in states) > 1
    alone = differ or own.vessel_class is not Vessel or largest > 2e4
    runs = _Runs(own, 1 if alone else REPLICATES, largest)
    results, unsettled = runs.settle(subject.scenario, lambda agents: compare(agents).rows)
    agents, band = simulated(results), None
    comparison = compare(agents)
    rows, rest = comparison.rows, comparison.year
    if subject.with_sunk_costs and fishery.with_entry.sum() == 1:
        band = band_around(
            "",
            year_at(
                SteadyFishery(subject.with_sunk_costs).with_rationing(rest.fishery.rationing),
                rest.members,
                rest.levels,
            ),
        )
        assert band
        second, _ = runs.settle(subject.with_sunk_costs, partial(against_band, band))
        rows = rows + against_band(band, simulated(second))
    nearest = closest(states, agents["vessels"]) if states else None
    return Trial(subject, results, states, nearest, comparison, rows, band, unsettled)


@dataclass(frozen=True)
class _Runs:
    own: Extensions
    replicates: int
    vessels: float  # about the most that a run will hold

    def settle(
        self, scenario: Scenario, judge: Callable[[Values], list[Row]]
    ) -> tuple[Results, bool]:
        """Run for twice as long while a quantity misses and is on the move. Says if it still is."""
        with_entry = any(fleet.entry.enabled for fleet in scenario.fleets.values())
        most = int(max(min(_MOST_YEARS, MAX_VESSEL_YEARS / (5 * self.vessels)), scenario.years))
        last_change = stretches(scenario)[-1].start // 12
        years = min(max(scenario.years, last_change + _LEAST_YEARS[with_entry]), most)
        while True:
            longer = scenario.model_copy(update={"years": max(years, 8)})
            results = simulate_batch(longer, range(self.replicates), self.own)
            before = {(row.quantity, row.of): row.agents for row in judge(simulated(results, 1))}
            moving = any(
                abs(row.agents - before.get((row.quantity, row.of), np.inf))
                > min(row.tolerance / 4, abs(row.agents - row.equilibrium) / 20)
                for row in judge(simulated(results))
                if not row.passed
            )
            if not moving or 2 * years > most:
                return results, moving
            years *= 2
