"""One trial of `check`: run a scenario until it settles, and set it beside its equilibrium."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fleetsim.agents.vessel import Vessel
from fleetsim.analysis.checks.agents_against_solver import (
    Comparison,
    Row,
    Values,
    against_band,
    sampling_errors,
    simulated,
    swing,
)
from fleetsim.analysis.checks.twins import Subject
from fleetsim.analysis.equilibria.open_access import (
    OpenAccess,
    closest,
    likeliest,
    open_access,
    starting_year,
)
from fleetsim.analysis.equilibria.solution import Band, band_around
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery
from fleetsim.analysis.equilibria.steady_twin import steady_twin, stretches
from fleetsim.analysis.equilibria.stochastic import stochastic_open_access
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
    unsettled: bool = False
    before: "Trial | None" = None  # the last under chance that failed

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
    alone = _must_run_alone(fishery, states, own) or largest > 2e4
    runs = _Runs(own, 1 if alone else REPLICATES, largest)
    results, unsettled = runs.settle(subject.scenario, lambda agents: compare(agents).rows)
    agents, band = simulated(results), None
    comparison = compare(agents)
    rest, one = comparison.year, results
    if not (alone or rest.rationing.any()):  # a sum over replicates would hide their swings
        one = simulate_batch(results.scenario, [0], own)
    rows = [*comparison.rows, swing(one, rest)]
    if subject.with_sunk_costs and fishery.with_entry.sum() == 1:
        band = band_around("", rest, SteadyFishery(subject.with_sunk_costs))
        assert band
        second, _ = runs.settle(subject.with_sunk_costs, partial(against_band, band))
        rows = rows + against_band(band, simulated(second))
    nearest = closest(states, agents["vessels"]) if states else None
    return Trial(subject, results, states, nearest, comparison, rows, band, unsettled)


class UnderChance:
    """Trials of subjects that keep their chance. All must have the equilibrium of the first."""

    def __init__(self, subject: Subject, own: Extensions) -> None:
        self._own, self.state = own, None
        self._fishery = fishery = SteadyFishery(steady_twin(subject.scenario).scenario)
        self._states = open_access(fishery, scan=False) if fishery.with_entry.any() else []
        if _must_run_alone(fishery, self._states, own):
            return
        if self._states:
            start = likeliest(self._states, fishery.start).year
        else:
            start = replace(starting_year(fishery), fishery=fishery.with_fixed_fleets())
        if found := stochastic_open_access(start, subject.scenario):
            self.state = found.state

    def trial(self, subject: Subject, before: Trial | None = None) -> Trial:
        assert self.state
        scenario, fishery, year = subject.scenario, self._fishery, self.state.year
        memory = max(fleet.entry.memory for fleet in scenario.fleets.values()) // 12
        years = max(scenario.years, _LEAST_YEARS[True], 6 * memory * bool(self._states))
        # As many replicates as are quick.
        count = REPLICATES if fishery.caps or self._own else 12 if scenario.has_activities else 60
        count = int(np.clip(MAX_VESSEL_YEARS / 10 / (years * max(year.vessels.sum(), 1)), 2, count))
        results = simulate_batch(
            scenario.model_copy(update={"years": years}), range(count), self._own
        )
        comparison = Comparison(
            simulated(results),
            replace(year, fishery=fishery),
            self.state.dues,
            sampling_errors(results),
        )
        nearest = self.state if self._states else None
        return Trial(
            subject,
            results,
            self._states,
            nearest,
            comparison,
            comparison.rows,
            None,
            before=before,
        )


def _must_run_alone(fishery: SteadyFishery, states: list[OpenAccess], own: Extensions) -> bool:
    """Replicates might end at different equilibria, or draw other vessels than the solver's."""
    drawn = any(f.variation.widest and not f.owners for f in fishery.scenario.fleets.values())
    return drawn or sum(state.stable for state in states) > 1 or own.vessel_class is not Vessel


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
