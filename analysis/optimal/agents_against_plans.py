"""The agents beside the optimal plans, and a user's own, on the same recruitment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from fleetsim.analysis.optimal import figures, tables
from fleetsim.analysis.optimal.level_field import level_field
from fleetsim.analysis.optimal.multistart import CONVERGED
from fleetsim.analysis.optimal.plan_file import read_plan
from fleetsim.analysis.optimal.plan_measures import CV_COLUMNS, OPENING_SHARE, Months, opening_month
from fleetsim.analysis.optimal.plan_summary import notes, stopped_early
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import cell, listed, money, readable
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.interrupts import interruptible
from fleetsim.environment.welfare import counted
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.tables import TableLike
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.replicates import Extensions, simulate_batch
from fleetsim.sim.replay import replay
from fleetsim.sim.results import Results

AGENTS, OWN_PLAN = "agents", "your plan"
PLANS = {
    "yield": "yield plan",
    "revenue": "revenue plan",
    "npv": "npv plan",
    "welfare": "welfare plan",
}

_COLUMNS = {
    "case": Column("", "The agents, a plan that maximizes an objective, or your plan."),
    "npv_as_counted": Column(
        "money", "npv with what [optimization] adds or charges, as the npv plan maximizes it."
    ),
    "trips_a_year": Column("trips", "Mean over the years."),
    "catch_rate": Column("price weight per effort", "Landings over effort."),
    "opening_month": Column(
        "", f"The first month with {OPENING_SHARE:.0%} of the busiest month's mean trips."
    ),
    "npv_lost": Column(
        "%", "How far npv, as the npv plan counts it, falls short of that plan's; empty if it is 0."
    ),
    "rent_lost": Column(
        "%", "How far npv_of_rent falls short of the welfare plan's; empty if that has none."
    ),
    "welfare_lost": Column(
        "%", "How far welfare falls short of the welfare plan's; empty if that has none."
    ),
    **{
        name.replace(" ", "_"): Column("", "Its figure, rounded, in the row's unit.")
        for name in (AGENTS, OWN_PLAN, *PLANS.values())
    },
}


_NOT_SHOWN = [
    "trips",
    *(name for name in CV_COLUMNS if name.endswith("revenue") or "seasonal" in name),
]


class _Case(NamedTuple):
    totals: Mapping[str, float]
    months: Months
    mean_count: float
    worth: float  # npv as the npv plan counts it
    months_fished: Floats  # by activity, over the run


@dataclass(frozen=True, repr=False, eq=False)
class OptimaComparison(Outcome):
    """`cases` has a row for the agents and for each plan; `months` has each one's months."""

    scenario: Scenario
    cases: pd.DataFrame
    months: pd.DataFrame
    plans: pd.DataFrame
    notes: list[str]
    activities: pd.DataFrame = field(default_factory=pd.DataFrame)  # if the scenario has any

    command: ClassVar[str] = "compare"
    headline: ClassVar[tuple[str, ...]] = ("side_by_side", "activities")
    columns: ClassVar[Mapping[str, Column]] = tables.COLUMNS | CV_COLUMNS | _COLUMNS

    @property
    def _welfare_is_rent(self) -> bool:
        return bool(np.allclose(self.cases["welfare"], self.cases["npv_of_rent"]))

    def summary(self) -> list[str]:
        cases, units = self.cases.set_index("case").to_dict("index"), self.scenario.units
        best, key = (
            cases[PLANS["welfare"]],
            "npv_as_counted" if "npv_as_counted" in self.cases else "npv",
        )
        gain = "rent" if self._welfare_is_rent else "welfare"
        lines = [
            f"The best plan yields {money(best['welfare'], units)} of {gain}, after all costs and "
            f"discounted over {self.scenario.years} years, with "
            f"{readable(best['trips_a_year'])} trips a year."
        ]
        own = [
            (cases[name], who)
            for name, who in ((AGENTS, "The agents"), (OWN_PLAN, "Your plan"))
            if name in cases
        ]
        for case, who in own:
            lost = case["welfare_lost"]
            share = f": {abs(lost):.1f}% " + ("more" if lost < -0.05 else f"of the {gain} is lost")
            share = f": all of the {gain} is lost, and more" if lost > 100.05 else share
            lines.append(
                f"{who} would yield {money(case['welfare'], units)} with "
                f"{readable(case['trips_a_year'])} trips a year{share * bool(np.isfinite(lost))}."
            )
        most = cases[PLANS["npv"]][key]
        margins = [f"{money(case[key], units)} for {who.lower()}" for case, who in own]
        lines.append(
            "Before fixed costs, the net present value of margins is "
            f"{listed([f'{money(most, units)} for the npv plan', *margins])}."
        )
        return [*lines, *self.notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "side_by_side": self._side_by_side(),
            "cases": self.cases,
            "months": self.months,
            "plans": self.plans,
        } | ({"activities": self.activities} if len(self.activities) else {})

    def charts(self) -> dict[str, Chart]:
        if self.months.empty:
            return {}
        effort = f"Effort ({self.scenario.units.effort} a month)"
        charts = {
            "effort_by_month": Chart(
                "When each fishes",
                "Effort in each month of the season, as a mean over the years.",
                partial(figures.bars_by_month, self.months, "case", "effort", effort),
            )
        }
        for name in ("trips", "landings"):
            draw = partial(figures.lines_by_year, self.months, "case", name, self.label(name))
            caption = "All fleets together, on the same recruitment."
            charts[f"{name}_by_year"] = Chart(f"{name.capitalize()} in each year", caption, draw)
        return charts

    def _json(self) -> dict[str, Any]:
        kept = {"cases": self.cases, "months": self.months, "plans": self.plans}
        return {"seed": self.scenario.seed, **kept, "activities": self.activities}

    def _side_by_side(self) -> pd.DataFrame:
        """Most of `cases`, turned on its side and rounded, to fit a page."""
        repeated = ["welfare", "welfare_lost"] * self._welfare_is_rent
        sizeless = ["count"] * (not self.cases["count"].any())
        cases = self.cases.set_index("case").drop(columns=[*_NOT_SHOWN, *repeated, *sizeless])
        labels = {
            "quantity": [name.replace("_", " ").replace("cv ", "CV of ") for name in cases.columns],
            "unit": [self.column(name).unit for name in cases.columns],
        }
        return pd.DataFrame(
            labels
            | {
                str(case).replace(" ", "_"): [_rounded(name, value) for name, value in row.items()]
                for case, row in cases.to_dict("index").items()
            }
        )


@interruptible()
def compare_with_optima(
    scenario: ScenarioLike, *, plan: "TableLike | None" = None, seed: int | None = None
) -> OptimaComparison:
    """Run the agents, and set them beside the plans that maximize yield, revenue, npv and welfare.

    `plan` is a table of your own trips by year, month and fleet, to replay beside them.
    """
    scenario = load(scenario, seed=seed)
    own, lines = _replayed(scenario, plan) if plan is not None else (None, [])
    run = simulate_batch(scenario, range(1), Extensions())
    level = level_field(run)
    fishery, cases, plans = level.fishery, {AGENTS: _case_of_run(run)}, []
    solutions = {name: level.solve(name) for name in PLANS}
    for objective, label in PLANS.items():
        values, status = solutions[objective].best.values, solutions[objective].best.status
        values = fishery.with_fleet_as_needed(values)
        cases[label] = _case_of_plan(fishery, values, solutions["npv"].problem.value(values))
        plans.append(tables.plan_table(fishery, values).assign(case=label))
        if status not in CONVERGED:
            lines.append(
                f"The {label} is feasible, but may not be optimal: the {stopped_early(status)}."
            )
    if own:
        cases[OWN_PLAN] = _case_of_run(own)
    lines += [*level.notes, *notes(fishery, list(PLANS), level.limits)]
    lines.append(
        "Each plan keeps, and pays the fixed costs of, only the vessels that a year needs."
    )
    is_open = np.asarray(np.any([month.open for month in fishery.months], axis=1))
    all_plans = pd.concat(plans, ignore_index=True)
    return OptimaComparison(
        scenario,
        _case_table(scenario, cases, is_open),
        _month_table(scenario, cases),
        all_plans[["case", *all_plans.columns.drop("case")]],
        lines,
        _activity_table(scenario, cases) if scenario.has_activities else pd.DataFrame(),
    )


def _replayed(scenario: Scenario, plan: TableLike) -> tuple[Results, list[str]]:
    trips, lines = read_plan(plan, scenario)
    try:
        results = replay(scenario, trips)
    except InputError as error:
        raise InputError(f"{_name_of(plan)}: {error}") from None
    if (cut := trips.sum() - results.fleets.monthly["trips"].sum()) > 1e-6 * trips.sum():
        lines.append(f"The scenario's policies stop {readable(cut)} of your plan's trips.")
    return results, lines


def _name_of(plan: TableLike) -> object:
    if isinstance(plan, pd.DataFrame):
        return "plan"
    return plan["file"] if isinstance(plan, Mapping) else getattr(plan, "file", plan)


def _case_of_run(run: Results) -> _Case:
    fleets, stocks = run.fleets.monthly, run.stocks.monthly
    return _Case(
        {name: float(total[0]) for name, total in run.totals().items()},
        Months(*(fleets[name].sum(axis=1) for name in Months._fields)),
        _mean_count(stocks["count"] * stocks["landings"], stocks["landings"]),
        float(run.present_values(counted("npv", run.scenario.optimization))[0][0]),
        run.by_activity.monthly["months_fished"].sum(axis=0),
    )


def _case_of_plan(fishery: PlannedFishery, values: Floats, worth: float) -> _Case:
    by_count, landings = (values[fishery.slots[name]] for name in ("landings_by_count", "landings"))
    months = Months.of_plan(fishery, values)
    at_sea = (values[fishery.trips] / fishery.trips_a_vessel).sum(axis=0)
    return _Case(
        tables.totals(fishery, values), months, _mean_count(by_count, landings), worth, at_sea
    )


def _mean_count(by_count: Floats, landings: Floats) -> float:
    sized = landings[by_count > 0].sum()
    return float(by_count.sum() / sized) if sized else 0.0


def _case_table(scenario: Scenario, cases: Mapping[str, _Case], is_open: Flags) -> pd.DataFrame:
    best, rows = cases[PLANS["npv"]].worth, []
    shown = ("landings", "revenue", "npv", "wholesale_revenue", "npv_of_rent", "welfare")
    most = cases[PLANS["welfare"]].totals
    plain = all(np.isclose(case.worth, case.totals["npv"], rtol=1e-9) for case in cases.values())
    for name, (totals, months, count, worth, _) in cases.items():
        landed = totals["landings"] * scenario.units.price_weights_per_weight
        seasonal = pd.Series(months.trips.reshape(-1, 12).sum(axis=0), scenario.calendar.months)
        rows.append(
            {
                "case": name,
                **{key: totals[key] for key in shown if key in totals},
                **({} if plain else {"npv_as_counted": worth}),
                "npv_lost": 100 * (best - worth) / abs(best) if best else np.nan,
                "rent_lost": _lost(totals["npv_of_rent"], most["npv_of_rent"]),
                "welfare_lost": _lost(totals["welfare"], most["welfare"]),
                "trips": totals["trips"],
                "trips_a_year": totals["trips"] / scenario.years,
                "catch_rate": landed / months.effort.sum() if landed else 0.0,
                "count": count,
                "opening_month": opening_month(seasonal),
                **months.variation(is_open),
            }
        )
    return pd.DataFrame(rows)


def _lost(value: float, best: float) -> float:
    return 100 * (1 - value / best) if best > 0 else np.nan


def _activity_table(scenario: Scenario, cases: Mapping[str, _Case]) -> pd.DataFrame:
    """Where each plan would move the agents' time."""
    table = pd.DataFrame(
        [each[:2] for each in scenario.activities()], columns=["fleet", "activity"]
    )
    columns = {
        name.replace(" ", "_"): (case.months_fished / scenario.years).round(1)
        for name, case in cases.items()
    }
    return table.assign(unit="vessel-months a year", **columns)


def _month_table(scenario: Scenario, cases: Mapping[str, _Case]) -> pd.DataFrame:
    dates = tables.dates(scenario.calendar, np.arange(scenario.calendar.steps))
    table = pd.concat(
        pd.DataFrame({"case": name, **dates, **case.months._asdict()})
        for name, case in cases.items()
    )
    return table[table["month"].isin(scenario.season)].reset_index(drop=True)


def _rounded(name: object, value: object) -> str:
    if (
        isinstance(value, float)
        and (str(name).startswith("cv_") or str(name).endswith("_lost"))
        and np.isfinite(value)
    ):
        return f"{round(value, 1) + 0.0:.1f}"
    return cell(value)
