"""`optimize`, and what it returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from fleetsim.analysis.optimal import figures, tables
from fleetsim.analysis.optimal.multistart import CONVERGED, Solution, solve
from fleetsim.analysis.optimal.objectives import chooses_fleet, objective_name
from fleetsim.analysis.optimal.plan_summary import notes, starting_fleet_notes, stopped_early
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.analysis.optimal.problem import limits_of
from fleetsim.analysis.optimal.shadow_prices import NOT_UNIQUE, constraint_table, shadow_price_table
from fleetsim.analysis.optimal.vessels import Vessels
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import listed, money, readable, weight
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.environment.interrupts import interruptible
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario

_AGREEING = 0.01  # % of the best value


@dataclass(frozen=True, repr=False, eq=False)
class Optimum(Outcome):
    """The best plan found. The problem is not convex, so `starts` shows how sure that is."""

    scenario: Scenario
    objective: str
    objective_value: float
    status: str  # IPOPT's
    totals: dict[str, float]  # as a run's
    vessels: dict[str, int]  # those kept, by fleet
    plan: pd.DataFrame
    stock_years: pd.DataFrame
    shadow_prices: pd.DataFrame
    starts: pd.DataFrame
    notes: list[str]

    command: ClassVar[str] = "optimize"
    headline: ClassVar[tuple[str, ...]] = ("constraints",)
    columns: ClassVar[Mapping[str, Column]] = tables.COLUMNS

    @property
    def constraints(self) -> pd.DataFrame:
        """Each constraint that binds, with the worth of loosening it in all periods at once."""
        return constraint_table(self.shadow_prices)

    @property
    def spread(self) -> float:
        """How far the worst feasible start fell short of the plan, in %."""
        return float(self.starts["shortfall"].max())

    def summary(self) -> list[str]:
        totals, units, years = self.totals, self.scenario.units, self.scenario.years
        amount = weight if self.objective == "yield" else money
        rent, welfare = (money(totals[name], units) for name in ("npv_of_rent", "welfare"))
        lines = [
            f"The best plan found for {self.objective.replace('_', ' ')} over {years} "
            f"year{'s' * (years > 1)} gives {amount(self.objective_value, units)}.",
            f"It makes {readable(totals['trips'] / years)} trips a year and lands "
            f"{weight(totals['landings'], units)} in all, for revenue of "
            f"{money(totals['revenue'], units)}.",
            f"Discounted, its margins (npv) come to {money(totals['npv'], units)}, or "
            f"{money(totals['npv_after_fixed_costs'], units)} after fixed costs. Its rent, after "
            f"all costs, is {rent}{f', and its welfare {welfare}' * (welfare != rent)}.",
        ]
        if "wholesale_revenue" in totals:
            lines.append(
                f"Wholesale revenue is {money(totals['wholesale_revenue'], units)}, and npv with "
                f"processors {money(totals['npv_with_processors'], units)}."
            )
        return [*lines, self._search_line(), *self.notes, *self._price_lines()]

    def _price_lines(self) -> Iterator[str]:
        if len(prices := self.shadow_prices):
            yield (
                "Each shadow price under Constraints is the gain from easing that limit by one "
                "unit in all the periods in which it binds, not in one."
            )
        if tied := list(prices.loc[prices["note"] == NOT_UNIQUE, "constraint"].unique()):
            yield (
                f"The multiplier is not unique for {listed(tied)}, as several limits hold back the "
                "same fishing. The figure is the gain from easing that limit alone. Tightening it "
                "may cost more, and easing it in one period may gain less than that period's part."
            )

    def _search_line(self) -> str:
        shortfall, count = self.starts["shortfall"], len(self.starts)
        line = "The optimizer converged."
        if self.status not in CONVERGED:
            line = (
                f"The {stopped_early(self.status)}. The plan is feasible but may not "
                "be optimal, and shadow prices are unsure."
            )
        if count == 1:
            return f"{line} One start was tried, so better plans may exist."
        agreeing = (shortfall <= _AGREEING).sum()
        which = f"All {count} starts" if agreeing == count else f"Of {count} starts, {agreeing}"
        line += f" {which} came within {_AGREEING}% of the best"
        line += "." if agreeing == count else f", and the worst fell {self.spread:.3f}% short."
        failed = shortfall.isna().sum()
        return f"{line} No feasible plan came from {failed}." if failed else line

    def tables(self) -> dict[str, pd.DataFrame]:
        rows = [(name, self.column(name).unit, value) for name, value in self.totals.items()]
        return {
            "totals": pd.DataFrame(rows, columns=["quantity", "unit", "value"]),
            "plan": self.plan,
            "stock_years": self.stock_years,
            "constraints": self.constraints,
            "shadow_prices": self.shadow_prices,
            "starts": self.starts,
        }

    def charts(self) -> dict[str, Chart]:
        return figures.plan_charts(self, self.plan, self.stock_years)

    def _json(self) -> dict[str, Any]:
        return {
            "seed": self.scenario.seed,
            "objective": self.objective,
            "objective_value": self.objective_value,
            "objective_unit": self.scenario.units.spell(tables.objective_unit(self.objective)),
            "status": self.status,
            "spread_percent": self.spread,
            "vessels": self.vessels,
            **self.tables(),
            "totals": self.totals,
        }


@interruptible()
def optimize(scenario: ScenarioLike, *, objective: str = "npv", seed: int | None = None) -> Optimum:
    """The trips, by month, year and fleet, that maximize an objective.

    `objective` is "yield", "revenue", "npv", "npv_after_fixed_costs", "npv_of_rent" or "welfare".
    The constraints are the scenario's policies and its [optimization] table; if they clash,
    `SolverError` names them.
    """
    objective, scenario = objective_name(objective), load(scenario, seed=seed)
    fishery = PlannedFishery(scenario, Vessels.at_start(scenario))
    return _optimum(solve(fishery, objective, limits_of(fishery, objective)))


def _optimum(solution: Solution) -> Optimum:
    problem, values = solution.problem, solution.best.values
    fishery, scenario = problem.fishery, problem.fishery.scenario
    vessels = dict(zip(scenario.fleets, map(round, values[fishery.fleet_size[0]]), strict=True))
    lines = [*notes(fishery, [problem.objective], problem.limits), *starting_fleet_notes(scenario)]
    if chooses_fleet(fishery, problem.objective):
        kept = (
            f"{vessels[name]} of {each.vessels} ({name})" for name, each in scenario.fleets.items()
        )
        lines.insert(0, f"Vessels kept, and charged fixed costs: {', '.join(kept)}.")
    return Optimum(
        scenario,
        problem.objective,
        problem.value(values),
        solution.best.status,
        tables.totals(fishery, values),
        vessels,
        tables.plan_table(fishery, values),
        tables.stock_table(fishery, values),
        shadow_price_table(solution),
        tables.start_table(solution),
        lines,
    )
