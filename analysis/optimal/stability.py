"""What steadier fishing costs: the npv plan under ever tighter limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fleetsim.analysis.optimal import figures, tables
from fleetsim.analysis.optimal.multistart import CONVERGED, Solution, solve
from fleetsim.analysis.optimal.plan_measures import CV_COLUMNS, Months
from fleetsim.analysis.optimal.plan_summary import notes, starting_fleet_notes, stopped_early
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.analysis.optimal.problem import TOLERANCE, limits_of
from fleetsim.analysis.optimal.vessels import Vessels
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import money, readable, weight
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.environment.arrays import Floats
from fleetsim.environment.interrupts import interruptible
from fleetsim.scenarios.errors import InputError, SolverError
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.messages import validated
from fleetsim.scenarios.schema.optimization import BANDS, Optimization
from fleetsim.scenarios.schema.scenario import Scenario

Band = tuple[float | None, float | None]
Levels = dict[str, list[tuple[Band, Optimization]]]  # by what is limited

UNLIMITED = "none"

_FLEET_SHARES = (0.85, 0.7, 0.55)  # of the most vessels that the unlimited plan has at sea
_BAND_SHARES = ((0.25, 2.0), (0.5, 1.5), (0.75, 1.25))  # of its mean landings
_STARTS = 2  # seeded, for each level; the plan of the level before is another


@dataclass(frozen=True, repr=False, eq=False)
class Stability(Outcome):
    """`levels` has a row for the plan without further limits, and one for each limit tried."""

    scenario: Scenario
    levels: pd.DataFrame
    notes: list[str]

    command: ClassVar[str] = "stability"
    headline: ClassVar[tuple[str, ...]] = ("trade_off",)
    columns: ClassVar[Mapping[str, Column]] = CV_COLUMNS | {
        "limit": Column("", "What is limited."),
        "level": Column("", "The most vessels at sea, or the floor and ceiling."),
        "floor": Column("", "In the row's unit; empty for none."),
        "ceiling": Column("", "In the row's unit; empty for none."),
        "npv_lost": Column(
            "%", "Against the first row, with npv as the plans count it; empty if infeasible."
        ),
    }

    def label(self, name: str) -> str:
        return super().label(name).replace("Cv ", "CV of ")

    def summary(self) -> list[str]:
        first = self.levels.iloc[0]
        lines = [f"With no further limit, npv is {money(first['npv'], self.scenario.units)}."]
        for limit, rows in self._by_limit():
            last, period = rows.iloc[-1], _period(limit)
            name = "trips" if limit == "vessels" else limit.partition("_")[2]
            key = f"cv_{period}_{name}"
            before, after = f"{first[key]:.0f}%", f"{last[key]:.0f}%"
            verb, change = "takes", f"from {before} to {after}"
            if before == after:
                verb, change = "leaves", f"at {after}"
            held = f"{limit.replace('_', ' ')} to a range of {last['level']}"
            if limit == "vessels":
                held = f"the fleet to {last['level']} vessels"
            elif np.isnan(last["ceiling"]):
                held = f"{limit.replace('_', ' ')} to {last['level']}"
            lines.append(
                f"Holding {held} {verb} the coefficient of "
                f"variation of {period} {name} {change}, and costs "
                f"{round(last['npv_lost'], 1) + 0.0:.1f}% of npv."
            )
        return [*lines, *self.notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        shown = ["limit", "level", "npv_lost", "cv_monthly_trips", "cv_yearly_landings"]
        brief_table = self.levels.dropna(subset="npv")[shown].round(1).reset_index(drop=True)
        brief_table["limit"] = brief_table["limit"].str.replace("_", " ")
        return {"trade_off": brief_table, "levels": self.levels}

    def charts(self) -> dict[str, Chart]:
        return {
            limit: Chart(
                f"Stability against npv: limits on {limit.replace('_', ' ')}",
                f"Each point is an optimal plan. Lower means steadier {_period(limit)} figures.",
                partial(
                    figures.trade_off,
                    pd.concat([self.levels[:1], rows]),
                    f"cv_{_period(limit)}",
                    self.label("npv"),
                ),
                size=(8.0, 4.6),
                in_report=rows["npv_lost"].abs().max() > 100 * TOLERANCE,
            )
            for limit, rows in self._by_limit()
        }

    def _json(self) -> dict[str, Any]:
        return {"seed": self.scenario.seed, "levels": self.levels}

    def _by_limit(self) -> list[tuple[str, pd.DataFrame]]:
        feasible = self.levels[1:].dropna(subset="npv")
        return [(str(limit), rows) for limit, rows in feasible.groupby("limit", sort=False)]


@interruptible()
def stability(
    scenario: ScenarioLike,
    *,
    vessels: Sequence[float] = (),
    yearly_landings: Sequence[Band] = (),
    monthly_landings: Sequence[Band] = (),
    yearly_revenue: Sequence[Band] = (),
    monthly_revenue: Sequence[Band] = (),
    seed: int | None = None,
) -> Stability:
    """The npv plan under each of some limits, with its coefficients of variation.

    `vessels` lists limits on the vessels at sea; the others list (floor, ceiling) pairs, in which
    None is no limit. With none given, three levels each of vessels, yearly landings and monthly
    landings are set from the unlimited plan.
    """
    scenario = load(scenario, seed=seed)
    bands = dict(
        zip(
            BANDS, (monthly_landings, yearly_landings, monthly_revenue, yearly_revenue), strict=True
        )
    )
    asked = _terms(scenario, vessels, bands)
    fishery = PlannedFishery(scenario, Vessels.at_start(scenario))
    free = solve(fishery, "npv", limits_of(fishery, "npv"))
    lines = [*notes(fishery, ["npv"], free.problem.limits), *starting_fleet_notes(scenario)]
    tried = list(_solve_levels(free, asked or _terms(scenario, *_default_levels(free))))
    plans = [plan.best.values for _, plan in tried if isinstance(plan, Solution)]
    free = _improved(free, plans)
    rows = [_label(scenario, UNLIMITED, (None, None)) | _measures(free, free)]
    unmet = []  # among the default levels, which the user cannot be asked to loosen
    for label, plan in tried:
        row = label | (
            {"note": plan} if isinstance(plan, str) else _measures(_improved(plan, plans), free)
        )
        level = f"{row['limit'].replace('_', ' ')} of {row['level']}"
        if isinstance(plan, str) and not asked:
            unmet.append(level)
        elif row["note"]:
            lines.append(f"With {level}, {row['note']}")
        rows.append(row)
    if unmet:
        lines.insert(0, f"No plan was found that keeps to these limits: {'; '.join(unmet)}.")
    return Stability(scenario, pd.DataFrame(rows), lines)


def _solve_levels(free: Solution, asked: Levels) -> Iterator[tuple[dict[str, Any], Solution | str]]:
    """Each level's label, with its plan or the reason that there is none."""
    fishery, scenario = free.problem.fishery, free.problem.fishery.scenario
    for limit, levels in asked.items():
        before = free
        for band, terms in levels:
            label, limits = _label(scenario, limit, band), limits_of(fishery, "npv", terms)
            try:
                before = solve(
                    fishery, "npv", limits, terms.starts or _STARTS, [before.best.values]
                )
            except SolverError as error:
                yield label, str(error).removeprefix(f"{scenario.title}: ")
            else:
                yield label, before


def _improved(solution: Solution, plans: list[Floats]) -> Solution:
    """Start again from another level's plan, if that meets this level's limits and does better."""
    problem, value = solution.problem, _value(solution)
    better = [
        plan
        for plan in plans
        if problem.value(plan) > value + TOLERANCE * abs(value)
        and problem.violation(plan) <= TOLERANCE
    ]
    if not better:
        return solution
    return solve(problem.fishery, "npv", problem.limits, 1, [max(better, key=problem.value)])


def _value(solution: Solution) -> float:
    return solution.problem.value(solution.best.values)


def _period(limit: str) -> str:
    return "yearly" if limit.startswith("yearly") else "monthly"


def _terms(
    scenario: Scenario, vessels: Sequence[float], bands: Mapping[str, Sequence[Band]]
) -> Levels:
    """The [optimization] table of each level, checked before any is solved."""

    def with_level(level: Mapping[str, float | None]) -> Optimization:
        given = {key: value for key, value in level.items() if value is not None}
        values = scenario.optimization.model_dump(exclude_none=True) | given
        return validated(Optimization, values, "stability: ")

    found: Levels = {
        "vessels": [((None, most), with_level({"max_vessels": most})) for most in vessels]
    }
    for name, levels in bands.items():
        if any(np.array(band, dtype=object).shape != (2,) for band in levels):
            raise InputError(f"{name}: give pairs of a floor and a ceiling, as in [(200, 4000)].")
        found[name] = [
            ((floor, ceiling), with_level({f"min_{name}": floor, f"max_{name}": ceiling}))
            for floor, ceiling in levels
        ]
    return {name: levels for name, levels in found.items() if levels}


def _default_levels(free: Solution) -> tuple[list[float], dict[str, list[Band]]]:
    fishery, values = free.problem.fishery, free.best.values
    most = (values[fishery.trips] / fishery.trips_a_vessel).sum(axis=1).max()
    if not (landings := values[fishery.slots["landings"]].sum()):
        return [], {}
    means = {
        "yearly_landings": landings / fishery.calendar.years,
        "monthly_landings": landings / fishery.any_open.sum(),
    }
    return list(dict.fromkeys(float(np.ceil(share * most)) for share in _FLEET_SHARES)), {
        name: [
            (float(f"{low * mean:.2g}"), float(f"{high * mean:.2g}")) for low, high in _BAND_SHARES
        ]
        for name, mean in means.items()
    }


def _label(scenario: Scenario, limit: str, band: Band) -> dict[str, Any]:
    units, (floor, ceiling) = scenario.units, band
    amount, unit = (money, units.money) if limit.endswith("revenue") else (weight, units.weight)
    if limit == UNLIMITED:
        level, unit = UNLIMITED, ""
    elif limit == "vessels":
        level, unit = readable(ceiling or 0), "vessels"
    elif ceiling is None:
        level = f"{amount(floor or 0, units)} or more"
    else:
        level = f"{amount(floor or 0, units)} to {amount(ceiling, units)}"
    floor, ceiling = (np.nan if edge is None else float(edge) for edge in band)
    return {"limit": limit, "level": level, "floor": floor, "ceiling": ceiling, "unit": unit}


def _measures(solution: Solution, free: Solution) -> dict[str, Any]:
    fishery, values, status = solution.problem.fishery, solution.best.values, solution.best.status
    totals, best = tables.totals(fishery, values), _value(free)
    note = (
        "" if status in CONVERGED else f"the plan may not be optimal. The {stopped_early(status)}."
    )
    return {
        **{name: totals[name] for name in ("trips", "landings", "revenue", "npv")},
        "npv_lost": 100 * (best - free.problem.value(values)) / (abs(best) or 1.0),
        **Months.of_plan(fishery, values).variation(fishery.any_open),
        "note": note,
    }
