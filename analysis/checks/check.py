"""`fleetsim.check`: do vessels that were never told the equilibrium find it?"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from fleetsim.agents.rules import DecisionRule
from fleetsim.agents.vessel import Vessel
from fleetsim.analysis.checks.agents_against_solver import simulated, swing
from fleetsim.analysis.checks.check_summary import verdict
from fleetsim.analysis.checks.trial import REPLICATES, Trial, UnderChance, run_trial
from fleetsim.analysis.checks.twins import (
    prolonged,
    twin_of,
    with_long_memory,
    with_permits_leased,
)
from fleetsim.analysis.equilibria.steady_twin import steady_twin, stretches
from fleetsim.analysis.output.charts import Chart, colour, from_zero, legend, whole_ticks
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.replicates import Extensions, batches, simulate_batch
from fleetsim.sim.foresight.forecasts import has_chance
from fleetsim.sim.mesa_agents import VesselClasses
from fleetsim.sim.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNDER_CHANCE = 200  # replicates of the scenario's own run
_LAST_RULES = "the last year's rules from the start"


def check(
    scenario: ScenarioLike,
    *,
    seed: int | None = None,
    rules: Mapping[str, DecisionRule] | None = None,
    vessel_class: VesselClasses = Vessel,
) -> "Check":
    """Run the agents until they settle, and set their last quarter beside the equilibrium.

    `rules` and `vessel_class` are as for `run`. Where no constant equilibrium applies, a steady
    twin is run as well. The summary then says how it differs, and how far off the scenario is.
    """
    scenario, own = load(scenario, seed=seed), Extensions(rules or {}, (), vessel_class)
    trial, own_run = _closest_trial(scenario, own), None
    first = trial
    while first.before:
        first = first.before
    if first is not trial and not first.subject.departures:
        own_run = first.results
    elif trial.subject.departures:
        # Policies that the solver leaves out are slow to run. Chance needs many replicates.
        count = 1 if trial.subject.left_out else len(trial.results.replicates)
        if steady_twin(scenario).varies:
            slow = own or trial.subject.left_out or trial.comparison.year.fishery.caps
            count = REPLICATES if slow else len(batches(scenario, range(_UNDER_CHANCE))[0])
        own_run = simulate_batch(scenario, range(count), own)
    return Check(scenario, trial, own_run)


def _closest_trial(scenario: Scenario, own: Extensions) -> Trial:
    """The first that passes, from the scenario itself to twins further off."""
    by_chance = _under_chance(scenario, own)
    if by_chance and by_chance.passed:
        return by_chance
    twin, trials = twin_of(scenario), []
    if len(stretches(scenario)) > 1:
        if not twin.departures:
            trials.append(run_trial(prolonged(scenario), own))
        twin = replace(twin, departures=[*twin.departures, _LAST_RULES])
    if not (trials and trials[-1].passed):
        trials.append(run_trial(twin, own))
    if not trials[-1].passed and (state := trials[-1].nearest) and state.permit_values:
        trials.append(run_trial(with_permits_leased(twin, state), own))
    return replace(trials[-1] if trials[-1].passed else trials[0], before=by_chance)


def _under_chance(scenario: Scenario, own: Extensions) -> Trial | None:
    """With the owners' own memory and, if that fails, with a long one."""
    subject = twin_of(scenario, chance=True)
    if not has_chance(subject.scenario) or not (trials := UnderChance(subject, own)).state:
        return None
    if len(stretches(scenario)) > 1:
        subject = replace(subject, departures=[*subject.departures, _LAST_RULES])
    trial = first = trials.trial(subject)
    for longer in with_long_memory(subject):
        if any(row.quantity == "vessels" and not row.passed for row in trial.rows):
            trial = trials.trial(longer, first)
    return trial


@dataclass(frozen=True, repr=False, eq=False)
class Check(Outcome):
    """`quantities` has each one's two values and tolerance, and `paths` the run that was made."""

    scenario: Scenario
    _trial: Trial
    _own_run: Results | None

    command: ClassVar[str] = "check"
    headline: ClassVar[tuple[str, ...]] = ("quantities",)
    columns: ClassVar[Mapping[str, Column]] = {
        "of": Column("", "The fleet, activity or stock."),
        "agents": Column("", "The yearly mean over the run's last quarter, in the row's unit."),
        "equilibrium": Column("", "The solver's value, in the row's unit."),
        "tolerance": Column("", "The most by which the two may differ, in the row's unit."),
        "passed": Column("", "Whether they differ by no more."),
        "own_run": Column("", "The same mean in the scenario's own run, where a twin was tested."),
        "equilibrium_effort": Column("effort", "The solver's effort in a year."),
    }

    @property
    def passed(self) -> bool:
        return self._trial.passed

    @property
    def as_it_stands(self) -> bool:
        """Whether the scenario itself was tested, with nothing swapped or left out."""
        return not self._trial.subject.departures

    @cached_property
    def quantities(self) -> pd.DataFrame:
        rows = self._trial.rows
        table = pd.DataFrame(rows).assign(passed=[row.passed for row in rows])
        if self._own_run:
            own = simulated(self._own_run)
            values = [row.agents for row in self._trial.comparison.beside(own)]
            if not self._trial.comparison.by_chance:
                values.append(swing(self._own_run, self._trial.comparison.year).agents)
            if band := self._trial.band:
                values.append(own["vessels"] @ band.entry_stops.fishery.with_entry)
            table["own_run"] = values
        return table

    @cached_property
    def paths(self) -> pd.DataFrame:
        fleets, wanted = self._trial.results.fleets.yearly, self._trial.comparison.wanted["effort"]
        effort = fleets["effort"].mean(axis=0)
        return pd.DataFrame({
            "year": np.repeat(self.scenario.start_year + np.arange(len(effort)), len(wanted)),
            "fleet": list(self.scenario.fleets) * len(effort),
            "vessels": fleets["vessels"].mean(axis=0).ravel(),
            "effort": effort.ravel(),
            "equilibrium_effort": np.tile(wanted, len(effort)),
        })  # fmt: skip

    @cached_property
    def _verdict(self) -> list[str]:
        return verdict(self._trial, self._own_run)

    def summary(self) -> list[str]:
        return list(self._verdict)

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
            "as_it_stands": self.as_it_stands,
            "quantities": self.quantities,
            "years": self._trial.results.scenario.years,
            "steady_twin": self._trial.subject.departures,
            "policies_left_out": self._trial.subject.left_out,
        }


def _effort(outcome: Check, ax: "Axes") -> None:
    for place, (fleet, path) in enumerate(outcome.paths.groupby("fleet", sort=False)):
        ax.plot(path["year"], path["effort"], color=colour(place), label=fleet)
        ax.plot(path["year"], path["equilibrium_effort"], "--", color=colour(place), linewidth=1)
    years = outcome.paths["year"].unique()
    ax.axvspan(years[-(len(years) // 4)], years[-1], color=colour(6), alpha=0.15, linewidth=0)
    ax.set(xlabel="Year", ylabel=f"{outcome.label('effort')} a year")
    from_zero(ax)
    whole_ticks(ax.xaxis)
    legend(ax)
