"""`run`, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from fleetsim.agents.rules import DecisionRule
from fleetsim.agents.vessel import Vessel
from fleetsim.analysis.dynamics.entry_and_exit import TABLES, Section, entry_and_exit
from fleetsim.analysis.equilibria.work import report_budget
from fleetsim.analysis.output.charts import Chart, draw
from fleetsim.analysis.runs.figures import run_charts
from fleetsim.analysis.runs.inputs import reading_lines
from fleetsim.analysis.runs.report_figures import report_figures
from fleetsim.analysis.runs.run_summary import reference_lines, run_summary
from fleetsim.analysis.runs.run_tables import Builder, RunTables
from fleetsim.analysis.runs.tables import (
    replicate_figures,
    replicate_years,
    table_builders,
)
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.jobs import Checkpoint, Job
from fleetsim.sim.batches.replicates import Extensions, check_replicates, simulate
from fleetsim.sim.mesa_agents import VesselClasses
from fleetsim.sim.model import FisheryModel
from fleetsim.sim.policies.regulations import Policy
from fleetsim.sim.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS_KEPT = 125_000  # of `replicate_years`, which is about 30 MB

# The figure that `plot` draws when it is given a table's name.
_FIGURE_OF_TABLE = {
    "fleet_years": "fleet_size",
    "percentiles": "fleet_size",
    "fleet_months": "who_fishes",
    "activity_months": "who_fishes",
    "activity_years": "revenue_by_activity",
    "vessel_incomes": "income_variation",
    "events": "entries_and_exits",
    "stock_years": "landings",
    "catch_years": "landings",
    "stock_months": "price",
    "cohort_months": "biomass_by_age",
    "vessel_years": "vessel_rent",
    "policy_months": "policies",
    "quota_years": "quota_use",
}


class RunResult(RunTables):
    """A run's tables. With replicates they hold means, but for those of single vessels."""

    headline = ("risks",)

    def __init__(
        self, scenario: Scenario, builders: Mapping[str, Builder], results: Results | None = None
    ) -> None:
        super().__init__(scenario, builders)
        self._results = results
        self._in_full: Callable[[], Results] | None = None  # runs again, keeping every year

    @classmethod
    def of(cls, model: FisheryModel | Results) -> "RunResult":
        """The result of a model that you have stepped yourself, so far."""
        results = model if isinstance(model, Results) else model.results()
        return cls(results.scenario, table_builders(results), results)

    def __getstate__(self) -> dict[str, Any]:
        """Studies of entry and exit hold their figures' code, and are made again if wanted."""
        return {name: kept for name, kept in vars(self).items() if not isinstance(kept, Section)}

    @cached_property
    def _entry_and_exit(self) -> Section:
        """As `fleetsim.dynamics` gives it."""
        return entry_and_exit(self.scenario, self._yearly_tables())

    @cached_property
    def _entry_and_exit_in_brief(self) -> Section:
        return entry_and_exit(self.scenario, self._yearly_tables(), brief=True)

    def _yearly_tables(self) -> dict[str, pd.DataFrame]:
        return {name: self.table(name) for name in TABLES if self.has_table(name)}

    def replicate_years(self, of: Literal["fleet", "stock"] = "fleet") -> pd.DataFrame:
        """`fleet_years` or `stock_years` for every replicate, rather than their mean.

        A large run does not keep them, and is run again to give them.
        """
        if of not in ("fleet", "stock"):
            raise InputError(f"of: {of!r} is not a choice. Use 'fleet' or 'stock'.")
        if self._results is None:
            raise InputError("A results folder keeps each replicate's totals only. Run it again.")
        if (table := replicate_years(self._results, of)) is None:
            assert self._in_full
            self._results = self._in_full()
            return self.replicate_years(of)
        return table

    def summary(self) -> list[str]:
        return run_summary(self)

    def remarks(self) -> list[str]:
        return [*self._entry_and_exit_in_brief.lines, *reference_lines(self)]

    def _report_figures(self) -> tuple[list[Chart], list[Chart]]:
        first, more = report_figures(self)
        return first, [*more, *self._entry_and_exit_in_brief.charts.values()]

    def _sources(self) -> list[str]:
        return list(reading_lines(self.table("inputs"))) if self.has_table("inputs") else []

    def charts(self) -> dict[str, Chart]:
        return run_charts(self) | self._entry_and_exit.charts

    def plot(self, name: str = "fleet_size", ax: "Axes | None" = None) -> "Axes":
        """Draw a figure, by its name or its table's. Of several stocks, the first is drawn."""
        name = _FIGURE_OF_TABLE.get(name, name)
        for charts in (partial(run_charts, self, solve=False), self.charts):  # the quick ones first
            for figure, chart in charts().items():
                if name in (figure, figure.split(".")[0]):
                    return draw(chart, ax)
        return super().plot(name, ax)

    @cached_property
    def _entry_and_exit_within_budget(self) -> Section:
        with report_budget():
            return entry_and_exit(self.scenario, self._yearly_tables())

    def quick_charts(self) -> dict[str, Chart]:
        return run_charts(self) | self._entry_and_exit_within_budget.charts

    def _figure_names(self) -> list[str]:
        return [*run_charts(self, solve=False), *self._entry_and_exit_in_brief.charts]

    def _json(self) -> dict[str, Any]:
        def by(table: pd.DataFrame, key: str) -> dict[str, pd.DataFrame]:
            return {
                str(name): rows.drop(columns=key) for name, rows in table.groupby(key, sort=False)
            }

        stock_years = self.stock_years
        if "lease_price" not in stock_years and any(
            p.kind == "quota" for p in self.scenario.policies
        ):
            stock_years = stock_years.assign(lease_price=0.0)
        body = {
            "seed": self.scenario.seed,
            "replicates": self.replicates,
            "totals": self.totals,
            "fleets": by(self.fleet_years, "fleet"),
            "activities": {
                fleet: by(rows, "activity")
                for fleet, rows in by(self.activity_years, "fleet").items()
            },
            "stocks": by(stock_years, "stock"),
            "binding": self.policy_months,
            "quotas": by(self.table("quota_years"), "policy")
            if self.has_table("quota_years")
            else {},
        }
        body |= {
            n: self.table(n) for n in ("who_gains", "market_years", "inputs") if self.has_table(n)
        }
        if self.replicates > 1:
            errors = self.table("totals").set_index("quantity")["standard_error"]
            body |= {"standard_errors": errors.to_dict(), "risks": self.table("risks")}
        return body


def run(
    scenario: ScenarioLike,
    *,
    seed: int | None = None,
    replicates: int = 1,
    rules: Mapping[str, DecisionRule] | None = None,
    policies: Sequence[Policy] = (),
    vessel_class: VesselClasses = Vessel,
    trace: bool = False,
    spawner_threshold: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: Checkpoint = None,
) -> RunResult:
    """Simulate a scenario.

    `rules`, `policies` and `vessel_class` are classes of your own, as for `FisheryModel`. `trace`
    adds the table `vessel_months`. With `replicates`, the result has percentiles and risks, one of
    which is that spawners fall below `spawner_threshold`. They run on `workers` processes or on a
    Dask `scheduler`, and batches that are finished are kept in the folder `checkpoint`.
    """
    scenario = load(scenario, seed=seed)
    if spawner_threshold is not None:
        _check_threshold(spawner_threshold, replicates, scenario)
    own = Extensions(rules or {}, policies, vessel_class)
    check_replicates(replicates, scenario)
    simulated = partial(_simulated, scenario, replicates, own, spawner_threshold, trace)
    rows = replicates * scenario.years * (len(scenario.fleets) + len(scenario.stocks))
    results = simulated(Job(workers, scheduler, checkpoint), rows <= _MOST_ROWS_KEPT)
    result = RunResult(scenario, table_builders(results, spawner_threshold), results)
    if rows > _MOST_ROWS_KEPT and replicates > 1:
        result._in_full = partial(simulated, Job(workers), True)
    return result


def _simulated(
    scenario: Scenario,
    replicates: int,
    own: Extensions,
    spawner_threshold: float | None,
    trace: bool,
    job: Job,
    years: bool,
) -> Results:
    figures = partial(replicate_figures, spawner_threshold=spawner_threshold, years=years)
    return simulate(
        scenario, replicates, job, own, figures, trace=trace, identity=spawner_threshold
    )


def _check_threshold(threshold: float, replicates: int, scenario: Scenario) -> None:
    if not 0 <= threshold < float("inf"):
        raise InputError(f"spawner_threshold: {threshold} is out of range. Give 0 or more.")
    if replicates == 1:
        raise InputError("spawner_threshold: a risk needs replicates. Ask for 100 or more.")
    if len(scenario.stocks) > 1:
        raise InputError(
            "spawner_threshold: one number cannot serve several stocks. Leave it out, and count "
            "the years below each stock's own in replicate_years('stock')."
        )
