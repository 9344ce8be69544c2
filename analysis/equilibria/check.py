"""`fleetsim.check`: do vessels that were never told the equilibrium find it?"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from fleetsim.agents.rules import DecisionRule
from fleetsim.agents.vessel import Vessel
from fleetsim.analysis.equilibria import comparison
from fleetsim.analysis.equilibria.comparison import Row, Values
from fleetsim.analysis.equilibria.fishery import Fishery, SteadyYear
from fleetsim.analysis.equilibria.open_access import open_access
from fleetsim.analysis.equilibria.solution import band_around
from fleetsim.analysis.equilibria.trial import Trial, trial_of
from fleetsim.analysis.output.charts import Chart, colour, legend, whole_ticks
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import readable
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.limits import MAX_VESSEL_YEARS
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.replicates import Extensions, simulate_batch
from fleetsim.sim.mesa_agents import VesselClasses
from fleetsim.sim.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

REPLICATES = 5
_LEAST_YEARS = {True: 120, False: 40}  # with and without entry
_MOST_YEARS = 1600


def check(
    scenario: ScenarioLike,
    *,
    seed: int | None = None,
    rules: Mapping[str, DecisionRule] | None = None,
    vessel_class: VesselClasses = Vessel,
) -> "Check":
    """Run the agents until they settle, and set their last quarter beside the equilibrium.

    `rules` and `vessel_class` are as for `run`. Where no constant equilibrium applies, a steady
    twin of the scenario is run, and the summary says how it differs.
    """
    scenario = load(scenario, seed=seed)
    trial, own = trial_of(scenario), Extensions(rules or {}, (), vessel_class)
    fishery = Fishery(trial.scenario)
    states = open_access(fishery) if fishery.with_entry.any() else []

    def judge(agents: Values) -> list[Row]:
        target = comparison.target_for(fishery, states, agents["vessels"])
        return comparison.compare(agents, target.year)

    largest = max(sum(state.year.vessels.sum() for state in states), fishery.start.sum(), 1)
    # Replicates might end at different equilibria, and their mean at none.
    alone = sum(state.stable for state in states) > 1 or vessel_class is not Vessel or largest > 2e4
    runs = _Runs(own, 1 if alone else REPLICATES, largest)
    results, rows, moving = runs.settle(trial.scenario, judge)
    target = comparison.target_for(fishery, states, _means(results)["vessels"])
    remarks = [target.remark] if target.remark else []
    if trial.with_sunk_costs and fishery.with_entry.sum() == 1:
        in_band, remark = _check_band(Fishery(trial.with_sunk_costs), target.year, runs)
        rows, remarks = rows + in_band, [*remarks, remark]
    if states and not any(state.stable for state in states):
        remarks.append("No equilibrium is stable, so the agents are not expected to stay at one.")
    learning = comparison.relative_tolerance(fishery) == comparison.LEARNING
    if learning and not all(row.passed for row in rows):
        remarks.append(
            "Vessels that learn from landings can crowd in and out together, and so miss the "
            'informed equilibrium. To tell that from a fault, use decision.rule = "informed".'
        )
    if moving:
        remarks.append("The agents had still not settled when the run reached its greatest length.")
    table = pd.DataFrame(rows).assign(passed=[row.passed for row in rows])
    return Check(
        scenario, table, _paths(results, target.year.used("effort")), trial, remarks, results
    )


def _check_band(fishery: Fishery, rest: SteadyYear, runs: "_Runs") -> tuple[list[Row], str]:
    band = band_around("", fishery.at(rest.vessels, rest.levels))
    assert band
    _, rows, _ = runs.settle(fishery.scenario, partial(comparison.against_band, band))
    low, high = (edge.vessels @ fishery.with_entry for edge in (band.entry_stops, band.exit_starts))
    return rows, (
        "A second run, with the sunk costs, is set beside their band: "
        f"{readable(low, 5)} to {readable(high, 5)} vessels."
    )


def _means(results: Results, quarters_back: int = 0) -> Values:
    years = results.scenario.years
    stop = years - quarters_back * (years // 4)
    return comparison.simulated(results, slice(stop - years // 4, stop))


@dataclass(frozen=True)
class _Runs:
    own: Extensions
    replicates: int
    vessels: float  # about the most that a run will hold

    def settle(
        self, scenario: Scenario, judge: Callable[[Values], list[Row]]
    ) -> tuple[Results, list[Row], bool]:
        """Run for twice as long while a quantity misses and is still on the move."""
        with_entry = any(fleet.entry.enabled for fleet in scenario.fleets.values())
        most = int(max(min(_MOST_YEARS, MAX_VESSEL_YEARS / (5 * self.vessels)), scenario.years))
        years = min(max(scenario.years, _LEAST_YEARS[with_entry]), most)
        while True:
            longer = scenario.model_copy(update={"years": max(years, 8)})
            results = simulate_batch(longer, range(self.replicates), self.own)
            rows, earlier = judge(_means(results)), judge(_means(results, 1))
            before = {(row.quantity, row.of): row.agents for row in earlier}
            moving = any(
                abs(row.agents - before.get((row.quantity, row.of), np.inf))
                > min(row.tolerance / 4, abs(row.agents - row.equilibrium) / 20)
                for row in rows
                if not row.passed
            )
            if not moving or 2 * years > most:
                return results, rows, moving
            years *= 2


def _paths(results: Results, wanted: Floats) -> pd.DataFrame:
    scenario, effort = results.scenario, results.fleets.yearly["effort"].mean(axis=0)
    return pd.DataFrame({
        "year": np.repeat(scenario.start_year + np.arange(len(effort)), len(wanted)),
        "fleet": list(scenario.fleets) * len(effort),
        "vessels": results.fleets.yearly["vessels"].mean(axis=0).ravel(),
        "effort": effort.ravel(),
        "equilibrium_effort": np.tile(wanted, len(effort)),
    })  # fmt: skip


@dataclass(frozen=True, repr=False, eq=False)
class Check(Outcome):
    """`quantities` has each one's two values and tolerance, and `paths` the run that was made."""

    scenario: Scenario
    quantities: pd.DataFrame
    paths: pd.DataFrame
    _trial: Trial
    _remarks: list[str]
    _results: Results

    command: ClassVar[str] = "check"
    headline: ClassVar[tuple[str, ...]] = ("quantities",)
    columns: ClassVar[Mapping[str, Column]] = {
        "of": Column("", "The fleet or stock."),
        "agents": Column("", "The yearly mean over the run's last quarter, in the row's unit."),
        "equilibrium": Column("", "The solver's value, in the row's unit."),
        "tolerance": Column("", "The most by which the two may differ, in the row's unit."),
        "passed": Column("", "Whether they differ by no more."),
        "equilibrium_effort": Column("effort", "The solver's effort in a year."),
    }

    @property
    def passed(self) -> bool:
        return bool(self.quantities["passed"].all())

    def summary(self) -> list[str]:
        table, years = self.quantities, self._results.scenario.years
        missed = table[~table["passed"]]
        verdict = f"Passed: all {len(table)} quantities are within tolerance."
        if len(missed):
            names = ", ".join(missed["quantity"] + " of " + missed["of"])
            verdict = f"Failed: {len(missed)} of {len(table)} quantities miss ({names})."
        count = len(self._results.replicates)
        lines = [
            verdict,
            f"The agents' values are means of the last {years // 4} years of {years}"
            + (f", over {count} replicates" if count > 1 else "")
            + (", with the last year's conditions from the start." if self._trial.dated else "."),
        ]
        if self._trial.departures:
            lines.append(
                "No constant equilibrium applies to the scenario as it stands. A steady twin was "
                f"run and compared instead: {'; '.join(self._trial.departures)}."
            )
        return lines + self._remarks

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"quantities": self.quantities, "paths": self.paths}

    def charts(self) -> dict[str, Chart]:
        caption = (
            "Solid lines are the agents, and dashed ones the solver. Shaded years are compared."
        )
        return {"effort": Chart("Effort against the equilibrium", caption, partial(_effort, self))}

    def _json(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "quantities": self.quantities,
            "years": self._results.scenario.years,
            "steady_twin": self._trial.departures,
            "policies_left_out": self._trial.left_out,
        }


def _effort(outcome: Check, ax: "Axes") -> None:
    for place, (fleet, path) in enumerate(outcome.paths.groupby("fleet", sort=False)):
        ax.plot(path["year"], path["effort"], color=colour(place), label=fleet)
        ax.plot(path["year"], path["equilibrium_effort"], "--", color=colour(place), linewidth=1)
    years = outcome.paths["year"].unique()
    ax.axvspan(years[-(len(years) // 4)], years[-1], color=colour(6), alpha=0.15, linewidth=0)
    ax.set(xlabel="Year", ylabel=f"{outcome.label('effort')} a year")
    ax.set_ylim(bottom=0)
    whole_ticks(ax.xaxis)
    legend(ax)
