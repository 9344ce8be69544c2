"""`fleetsim.equilibrium`: where a fishery comes to rest, solved without simulating it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fleetsim.analysis.dynamics.linearized import warnings_about
from fleetsim.analysis.equilibria import curves, figures
from fleetsim.analysis.equilibria.closed_forms import Point, closed_forms
from fleetsim.analysis.equilibria.findings import caveats, findings
from fleetsim.analysis.equilibria.fishery import SteadyYear
from fleetsim.analysis.equilibria.open_access import OpenAccess
from fleetsim.analysis.equilibria.solution import BAND_COLUMNS, Solution, band_table, solve
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario

Case = dict[str, Any]


def equilibrium(scenario: ScenarioLike) -> "Equilibrium":
    """Open access, the most rent, MEY and MSY, under the conditions at the end of the run."""
    scenario = load(scenario)
    return Equilibrium(scenario, solve(scenario))


@dataclass(frozen=True, repr=False, eq=False)
class Equilibrium(Outcome):
    """Steady years. Flows are for a year, and `biomass` is that on its first day."""

    scenario: Scenario
    _solution: Solution

    command: ClassVar[str] = "equilibrium"
    headline: ClassVar[tuple[str, ...]] = ("cases", "stocks", "band")
    columns: ClassVar[Mapping[str, Column]] = {
        "stable": Column(
            "", "Whether fleets and stocks return after a nudge, when owners move slowly."
        ),
        "profit": Column("money", "Rent after taxes, fees and subsidies."),
        "profit_per_vessel": Column(
            "money", "Rent after taxes, fees and subsidies; with no vessels, that of a first one."
        ),
        "vessels_fishing": Column("vessels", "Vessels that fish in the month."),
        "key": Column("", "The key of a landing-tax policy that takes the value."),
        "tax": Column("", "The tax, in the row's unit, in place of any that is in force."),
        "mey_effort": Column("effort", "The fleet's effort at maximum economic yield."),
        **BAND_COLUMNS,
        **curves.COLUMNS,
    }

    @property
    def open_access(self) -> list[Case]:
        """Each equilibrium, from the least fishing to the most, as in the JSON."""
        return [_open_case(state) for state in self._solution.open_access.values()]

    @property
    def max_rent(self) -> Case:
        return _case(self._solution.max_rent)

    @property
    def mey(self) -> Case:
        """Maximum economic yield: the most rent and consumer surplus together."""
        return _case(self._solution.mey)

    @property
    def msy(self) -> dict[str, Case]:
        """Maximum sustainable yield, by stock."""
        return {
            stock: {**_case(year), "peaks": peaks}
            for stock, (year, peaks) in self._solution.msy.items()
        }

    @cached_property
    def cases(self) -> pd.DataFrame:
        """A row for each case, with all fleets together."""
        sums = self.fleets.groupby("case", sort=False)[["vessels", "trips", "effort", "revenue"]]
        return sums.sum().assign(rent=self.fleets.groupby("case")["rent"].sum()).reset_index()

    @cached_property
    def fleets(self) -> pd.DataFrame:
        """A row for each fleet in each case."""
        return self._rows("fleet")

    @cached_property
    def stocks(self) -> pd.DataFrame:
        """A row for each stock in each case."""
        table = self._rows("stock")
        return table if self._solution.fishery.demand else table.drop(columns="consumer_surplus")

    @cached_property
    def months(self) -> pd.DataFrame:
        """The vessels of each fleet that fish in each month, in each case."""
        rows = [
            (case, month, fleet, year.book.fleets["sailing"][place, index])
            for case, year in self._solution.cases().items()
            for place, month in enumerate(self.scenario.calendar.months)
            for index, fleet in enumerate(self.scenario.fleets)
        ]
        return pd.DataFrame(rows, columns=["case", "month", "fleet", "vessels_fishing"])

    @cached_property
    def mey_tax(self) -> pd.DataFrame:
        """The landing tax for MEY in either form, and the open-access effort that it brings."""
        fishery, wanted = self._solution.fishery, self._solution.mey.used("effort")
        units = {"rate": "share of revenue", "per_weight": "money per weight"}
        rows = [
            (tax.key, name, tax.by_fleet[fleet], self.scenario.units.spell(units[tax.key]),
             tax.effort[fleet], wanted[fleet])
            for tax in self._solution.taxes
            for fleet, name in enumerate(fishery.fleet_names)
            if fishery.free[fleet]
        ]  # fmt: skip
        return pd.DataFrame(rows, columns=["key", "fleet", "tax", "unit", "effort", "mey_effort"])

    @cached_property
    def band(self) -> pd.DataFrame:
        """The fleet sizes between which nobody moves. Empty without sunk costs."""
        return band_table(self._solution.bands)

    @cached_property
    def closed_forms(self) -> pd.DataFrame:
        """Open access by Ward's equations, without permits. Empty where they do not apply."""
        fishery = self._solution.fishery
        rows = [
            (fishery.stock_names[stock], fishery.fleet_names[fleet], *point)
            for stock, fleet, point in closed_forms(fishery)
        ]
        return pd.DataFrame(rows, columns=["stock", "fleet", *Point._fields])

    def _rows(self, kind: str) -> pd.DataFrame:
        return pd.DataFrame(
            {"case": case, kind: name, **values}
            for case, year in self._solution.cases().items()
            for name, values in _case(year)[f"{kind}s"].items()
        )

    @cached_property
    def _curves(self) -> dict[str, pd.DataFrame]:
        states = list(self._solution.open_access.values())
        year, names = states[0].year, self._solution.fishery.fleet_names
        leaders = curves.leading_fleets(year)
        largest = self.fleets[self.fleets["case"].str.startswith(("open", "no", "start"))]
        sizes = largest.groupby("fleet")["vessels"].max()
        tables = {
            "supply_curves": [curves.steady_curves(year, *pair) for pair in leaders.items()],
            "rent_curves": [
                curves.rent_curve(
                    year, fleet, 1.3 * sizes[names[fleet]] or year.fishery.scale[fleet]
                )
                for fleet in sorted(set(leaders.values()))
            ],
        }
        return {
            name: pd.concat(parts, ignore_index=True) for name, parts in tables.items() if parts
        }

    @cached_property
    def _notes(self) -> list[str]:
        solution = self._solution
        return caveats(solution) + warnings_about(solution.open_access, solution.fixed_fleet)

    def summary(self) -> list[str]:
        return findings(self._solution) + self._notes

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("cases", "fleets", "stocks", "months", "mey_tax", "band", "closed_forms")
        tables = {name: table for name in names if len(table := getattr(self, name))}
        return tables | self._curves

    def charts(self) -> dict[str, Chart]:
        return figures.charts(self, self._solution)

    def _json(self) -> dict[str, Any]:
        solution = self._solution
        return {
            "open_access": self.open_access,
            "max_rent": self.max_rent,
            "mey": self.mey,
            "msy": self.msy,
            "mey_tax": self.mey_tax,
            "starting_fleet": solution.fixed_fleet and _case(solution.fixed_fleet),
            "without_permit_limit": [_open_case(state) for state in solution.unlimited.values()],
            "band": self.band,
            "closed_forms": self.closed_forms,
            "held_constant": solution.twin.held,
            "policies_taken_into_account": list(solution.twin.scenario.named_policies()),
            "policies_left_out": solution.twin.left_out,
        }


def _open_case(state: OpenAccess) -> Case:
    tied = [state.year.fishery.fleet_names[fleet] for fleet in state.tied]
    extra = {"stable": state.stable, "permit_values": state.permit_values, "tied": tied}
    return _case(state.year) | extra


def _case(year: SteadyYear) -> Case:
    fishery = year.fishery
    revenue = year.caught("revenue").sum(axis=1)
    fleets = {
        "vessels": year.vessels,
        "trips": year.used("trips"),
        "effort": year.used("effort"),
        "revenue": revenue,
        "rent": _without_dust(year.rent, year.vessels * fishery.costs),
        "profit_per_vessel": _without_dust(year.profit_per_vessel, fishery.costs),
    }
    stocks = {
        "biomass": year.biomass,
        "mean_biomass": year.mean_biomass,
        "landings": year.caught("landings").sum(axis=0),
        "discards": year.caught("discards").sum(axis=0),
        "price": year.price,
        "consumer_surplus": year.consumer_surplus,
    }
    return {
        "stable": _stocks_recover(year),
        "rent": float(fleets["rent"].sum()),
        "consumer_surplus": float(year.consumer_surplus.sum()),
        "fleets": _by_name(fishery.fleet_names, fleets),
        "stocks": _by_name(fishery.stock_names, stocks),
    }


def _stocks_recover(year: SteadyYear) -> bool:
    """Whether each stock grows back from a little below its level, under the same fleets."""
    present = year.fishery.renewing & ~year.lost
    thinned = year.fishery.at(year.vessels, year.levels * np.where(present, 1 - 1e-5, 1.0))
    return year.repeats and bool((thinned.renewal >= year.renewal - 1e-12)[present].all())


def _without_dust(money: Any, size: Any) -> Any:
    """Zero for what is zero but for the solver's tolerance."""
    return np.where(np.abs(money) < 2e-7 * size, 0.0, money)


def _by_name(names: list[str], columns: dict[str, Any]) -> dict[str, dict[str, float]]:
    return {
        name: {key: float(values[place]) for key, values in columns.items()}
        for place, name in enumerate(names)
    }
