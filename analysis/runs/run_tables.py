"""A run's tables, each made when it is first asked for."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from fleetsim.analysis.equilibria.reference import (
    BreakEven,
    break_even_for_report,
    zero_profit_vessels,
)
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.analysis.runs import incomes
from fleetsim.analysis.runs.columns import RUN_COLUMNS
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.records.fleets import BY_ACTIVITY

Builder = Callable[[], pd.DataFrame]


def _table(name: str, doc: str) -> Any:
    return property(lambda self: self.table(name), doc=doc)


class RunTables(Outcome):
    columns: ClassVar[Mapping[str, Column]] = RUN_COLUMNS
    command = "run"
    scenario: Scenario

    fleet_years: pd.DataFrame = _table("fleet_years", "A row for each year and fleet.")
    fleet_months: pd.DataFrame = _table("fleet_months", "A row for each month and fleet.")
    stock_years: pd.DataFrame = _table("stock_years", "A row for each year and stock.")
    stock_months: pd.DataFrame = _table("stock_months", "A row for each month and stock.")
    catch_years: pd.DataFrame = _table("catch_years", "A row for each year, stock and fleet.")
    cohort_months: pd.DataFrame = _table("cohort_months", "A row for each month, stock and age.")
    vessel_years: pd.DataFrame = _table("vessel_years", "Each vessel's accounts for each year.")
    events: pd.DataFrame = _table(
        "events", "Each entry and exit, with the expected rent behind it."
    )
    policy_months: pd.DataFrame = _table("policy_months", "Each month in which a policy bound.")

    def __init__(self, scenario: Scenario, builders: Mapping[str, Builder]) -> None:
        self.scenario = scenario
        self._builders = dict(builders)
        self._tables: dict[str, pd.DataFrame] = {}

    @property
    def replicates(self) -> int:
        """How many replicates the means are over."""
        return len(self.table("replicates")) if "replicates" in self._builders else 1

    @cached_property
    def totals(self) -> dict[str, float]:
        """The whole run's trips, landings, revenue, npv and the like."""
        table = self.table("totals")
        return dict(zip(table["quantity"], table["value"].tolist(), strict=True))

    @cached_property
    def activity_years(self) -> pd.DataFrame:
        """A row for each year, fleet and activity. A fleet that lists none has one."""
        if self.has_table("activity_years"):
            return self.table("activity_years")
        names = {each.fleet: each.name for each in self.scenario.activities()}
        table = self.fleet_years.assign(activity=self.fleet_years["fleet"].map(names))
        return table[["year", "fleet", "activity", *BY_ACTIVITY]]

    @cached_property
    def zero_profit(self) -> pd.DataFrame:
        """The fleet that would just break even, from the solver and not the simulation."""
        return zero_profit_vessels(self.scenario)

    @cached_property
    def _break_even(self) -> BreakEven:
        return break_even_for_report(self.scenario)

    def has_table(self, name: str) -> bool:
        """Whether this is one of `tables()`."""
        return name in self._builders

    def table(self, name: str) -> pd.DataFrame:
        """One of `tables()`, without making the others."""
        if name not in self._tables:
            if name not in self._builders:
                raise InputError(f"This run has no table '{name}'. {suggest(name, self._builders)}")
            self._tables[name] = self._builders[name]()
        return self._tables[name]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: self.table(name) for name in self._builders}

    @property
    def _incomes(self) -> pd.DataFrame:
        kept = self.has_table("vessel_incomes")
        return self.table("vessel_incomes") if kept else pd.DataFrame(columns=list(incomes.COLUMNS))
