"""`fleetsim.dynamics`: how a run's fleet got to where it ended."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from fleetsim.analysis.dynamics import expectations as by_expectations
from fleetsim.analysis.dynamics.entry_and_exit import COLUMNS, TABLES, Section, entry_and_exit
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.analysis.runs import foresight
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.schema.scenario import Scenario

if TYPE_CHECKING:
    from fleetsim.analysis.runs.result import RunResult


def dynamics(result: "RunResult") -> "Dynamics":
    """Overshoot, cycles, tenure and the continuous model, for the result of `run`."""
    from fleetsim.analysis.runs.result import RunResult

    if not isinstance(result, RunResult):
        raise InputError(
            "dynamics: needs the result of a run. Call fleetsim.dynamics(fleetsim.run(scenario))."
        )
    tables = {name: result.table(name) for name in TABLES if result.has_table(name)}
    lacking = ["The run kept no records of single vessels, so tenure is not measured."]
    lacking *= "events" not in tables
    if result.replicates > 1:
        lacking.append("Paths are means over the replicates; tenure is that of the first.")
    section = entry_and_exit(result.scenario, tables)
    if result.has_table("forecasts"):
        both = by_expectations.back_and_ahead(result.scenario, result.table("forecasts"))
        lines = [*foresight.unsettled(result.table("forecasts")), *both.lines, *section.lines]
        section = Section(
            lines, section.notes, both.tables | section.tables, both.charts | section.charts
        )
    return Dynamics(result.scenario, section, lacking)


def _table(name: str, doc: str) -> Any:
    return property(lambda self: self.tables().get(name, pd.DataFrame()), doc=doc)


@dataclass(frozen=True, repr=False, eq=False)
class Dynamics(Outcome):
    """A table that does not apply to the run is empty."""

    scenario: Scenario
    _section: Section
    _notes: list[str]

    command: ClassVar[str] = "dynamics"
    headline: ClassVar[tuple[str, ...]] = (
        "expectations",
        "thresholds",
        "transients",
        "eigenvalues",
        "band",
        "tenure",
    )
    columns: ClassVar[Mapping[str, Column]] = COLUMNS | by_expectations.COLUMNS | foresight.COLUMNS

    expectations = _table("expectations", "Owners who look back, beside those who look ahead.")
    thresholds = _table("thresholds", "The profits at which the latter move, under chance.")
    transients = _table("transients", "Overshoot, settling time and cycles, by period and fleet.")
    eigenvalues = _table("eigenvalues", "The continuous model's slowest modes in each period.")
    end_points = _table("end_points", "Each period's last quarter, beside its equilibrium.")
    band = _table("band", "The fleet sizes between which sunk costs keep everyone from moving.")
    tenure = _table("tenure", "How long vessels stay, by fleet.")
    survival = _table("survival", "The Kaplan-Meier curves.")
    fleet_paths = _table("fleet_paths", "Vessels by year, of the agents and the continuous model.")
    stock_paths = _table("stock_paths", "Each stock and the effort that lands it, likewise.")
    isoclines = _table("isoclines", "The steady-stock and zero-profit curves of the last period.")

    def summary(self) -> list[str]:
        lines = self._section.lines + self._section.notes + self._notes
        return lines or ["Every fleet stays close to one size through the last period."]

    def tables(self) -> dict[str, pd.DataFrame]:
        return self._section.tables

    def charts(self) -> dict[str, Chart]:
        return self._section.charts
