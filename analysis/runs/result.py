"""`run`, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import pandas as pd

from fleetsim.agents.rules import DecisionRule
from fleetsim.agents.vessel import Vessel
from fleetsim.analysis.dynamics.section import TABLES, Section, entry_and_exit
from fleetsim.analysis.equilibria.reference import zero_profit_vessels
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.analysis.runs.columns import RUN_COLUMNS
from fleetsim.analysis.runs.figures import run_charts
from fleetsim.analysis.runs.inputs import reading_lines
from fleetsim.analysis.runs.story import story
from fleetsim.analysis.runs.tables import (
    Builder,
    replicate_figures,
    replicate_years,
    table_builders,
)
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.jobs import Checkpoint, Job
from fleetsim.sim.batches.replicates import Extensions, check_replicates, simulate
from fleetsim.sim.mesa_agents import VesselClasses
from fleetsim.sim.model import FisheryModel
from fleetsim.sim.policies.regulations import Policy
from fleetsim.sim.records.fleets import BY_ACTIVITY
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
}


def _table(name: str, doc: str) -> Any:
    return property(lambda self: self.table(name), doc=doc)


class RunResult(Outcome):
    """A run's tables. With replicates they hold means, but for those of single vessels."""

    command = "run"
    columns: ClassVar[Mapping[str, Column]] = RUN_COLUMNS
    headline = ("risks",)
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

    def __init__(
        self, scenario: Scenario, builders: Mapping[str, Builder], results: Results | None = None
    ) -> None:
        self.scenario = scenario
        self._builders = dict(builders)
        self._results = results
        self._in_full: Callable[[], Results] | None = None  # runs again, keeping every year
        self._tables: dict[str, pd.DataFrame] = {}

    @classmethod
    def of(cls, model: FisheryModel | Results) -> "RunResult":
        """The result of a model that you have stepped yourself, so far."""
        results = model if isinstance(model, Results) else model.results()
        return cls(results.scenario, table_builders(results), results)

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
        """The steady fleet that would just break even, from the solver and not the simulation."""
        return zero_profit_vessels(self.scenario)

    @cached_property
    def _entry_and_exit(self) -> Section:
        """What `fleetsim.dynamics` gives in full."""
        tables = {name: self.table(name) for name in TABLES if self.has_table(name)}
        return entry_and_exit(self.scenario, tables)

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

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: self.table(name) for name in self._builders}

    def summary(self) -> list[str]:
        return story(self)

    def remarks(self) -> list[str]:
        study = self._entry_and_exit
        return [*study.lines, *study.notes] if study.tables else []

    def _sources(self) -> list[str]:
        return list(reading_lines(self.table("inputs"))) if self.has_table("inputs") else []

    def charts(self) -> dict[str, Chart]:
        return run_charts(self) | self._entry_and_exit.charts

    def plot(self, name: str = "fleet_size", ax: "Axes | None" = None) -> "Axes":
        """Draw a figure, by its name or its table's. Of several stocks, the first is drawn."""
        name = _FIGURE_OF_TABLE.get(name, name)
        figures = [figure for figure in self.charts() if name in (figure, figure.split(".")[0])]
        return super().plot(figures[0] if figures else name, ax)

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

    def simulated(job: Job, years: bool) -> Results:
        figures = partial(replicate_figures, spawner_threshold=spawner_threshold, years=years)
        identity = spawner_threshold
        return simulate(scenario, replicates, job, own, figures, trace=trace, identity=identity)

    rows = replicates * scenario.years * (len(scenario.fleets) + len(scenario.stocks))
    results = simulated(Job(workers, scheduler, checkpoint), rows <= _MOST_ROWS_KEPT)
    result = RunResult(scenario, table_builders(results, spawner_threshold), results)
    result._in_full = partial(simulated, Job(workers), True)
    return result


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
