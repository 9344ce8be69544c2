"""`fleetsim.equilibrium`: where a fishery comes to rest, solved without simulating it."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fleetsim.analysis.dynamics.settling import warnings_about
from fleetsim.analysis.equilibria import curves, figures, owner_tables
from fleetsim.analysis.equilibria.closed_forms import Point, closed_forms
from fleetsim.analysis.equilibria.equilibrium_summary import caveats, findings
from fleetsim.analysis.equilibria.mean_year import MeanYear
from fleetsim.analysis.equilibria.problem import stocks_recover
from fleetsim.analysis.equilibria.solution import (
    BAND_COLUMNS,
    GOLDEN_RULE,
    STOCHASTIC,
    Solution,
    band_table,
    solve,
)
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import places
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.environment.arrays import Floats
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
    headline: ClassVar[tuple[str, ...]] = ("cases", "stocks", "marginal_vessels", "band")
    columns: ClassVar[Mapping[str, Column]] = {
        "stable": Column(
            "", "Whether fleets and stocks return after a nudge, when owners move slowly."
        ),
        "profit": Column("money", "Rent after taxes, fees and subsidies."),
        "profit_per_vessel": Column(
            "money", "Mean rent after taxes, fees and subsidies; with no vessels, a first one's."
        ),
        "vessels_fishing": Column("vessels", "Vessels that fish in the month."),
        "months_fished": Column("vessel-months", "Time spent fishing."),
        "welfare": Column("money", "Rent, with what crews, processors and consumers gain."),
        "lease_price": Column("money per weight", "What is paid for a year's use of quota."),
        "season_months": Column("months", "How long the stock is fished until its limit is taken."),
        "key": Column("", "The key of a landing-tax policy that takes the value."),
        "tax": Column("", "The tax, in the row's unit, in place of any that is in force."),
        "mey_effort": Column("effort", "The fleet's effort at maximum economic yield."),
        **BAND_COLUMNS,
        **curves.COLUMNS,
        **owner_tables.COLUMNS,
    }

    @property
    def open_access(self) -> list[Case]:
        """Each equilibrium, from the least fishing to the most, as in the JSON."""
        return [self._case(name) for name in self._solution.open_access]

    @property
    def stochastic_open_access(self) -> Case | None:
        """Means over good and bad years, where the marginal owner expects no profit.

        None if nothing is random, or if no such fleet was found.
        """
        return self._case(STOCHASTIC) if self._solution.stochastic else None

    @property
    def golden_rule(self) -> Case | None:
        """The steady optimum at the scenario's discount rate; None if none was found."""
        rate = {"discount_rate": self.scenario.discount_rate}
        return self._case(GOLDEN_RULE) | rate if self._solution.golden_rule else None

    @property
    def max_rent(self) -> Case:
        return self._case("max rent")

    @property
    def mey(self) -> Case:
        """Maximum economic yield: the most welfare."""
        return self._case("MEY")

    @property
    def msy(self) -> dict[str, Case]:
        """Maximum sustainable yield, by stock."""
        return {
            stock: {**self._case(self._solution.msy_case(stock)), "peaks": peaks}
            for stock, (_, peaks) in self._solution.msy.items()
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
            (case, month, fleet, year.sailing[place, index])
            for case, year in self._solution.cases().items()
            for place, month in enumerate(self.scenario.calendar.months)
            for index, fleet in enumerate(self.scenario.fleets)
        ]
        return pd.DataFrame(rows, columns=["case", "month", "fleet", "vessels_fishing"])

    @cached_property
    def activities(self) -> pd.DataFrame:
        """A row for each activity of each fleet in each case. Empty if no fleet lists any."""
        return pd.DataFrame(
            {"case": case, "fleet": fleet, "activity": name, **values}
            for case in self._solution.cases()
            for fleet, figures in self._case(case)["fleets"].items()
            for name, values in figures["activities"].items()
            if self.scenario.has_activities
        )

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

    @cached_property
    def owners(self) -> pd.DataFrame:
        """Who is in, and what each earns or would. Empty where outsiders never run out."""
        return owner_tables.owner_table(self._solution)

    @cached_property
    def marginal_vessels(self) -> pd.DataFrame:
        """The least profitable vessel of each type that is in, and what the better ones earn."""
        return owner_tables.marginal_table(self._solution, self.owners)

    def _case(self, name: str) -> Case:
        return deepcopy(self._cases[name])

    @cached_property
    def _cases(self) -> dict[str, Case]:
        solution, cases = self._solution, dict[str, Case]()
        for name, year in solution.cases().items():
            state = solution.with_free_entry.get(name)
            cases[name] = {"stable": state.stable if state else stocks_recover(year)}
            cases[name] |= _case(year, solution.inframarginal_rent(name))
            if state:
                tied = [solution.fishery.fleet_names[fleet] for fleet in state.tied]
                cases[name] |= {"permit_values": state.permit_values, "tied": tied}
        return cases

    def _rows(self, kind: str) -> pd.DataFrame:
        return pd.DataFrame(
            {"case": case, kind: name, **values}
            for case in self._solution.cases()
            for name, values in self._case(case)[f"{kind}s"].items()
        ).drop(columns=["activities", "rent_sd", "landings_sd", "biomass_sd"], errors="ignore")

    @cached_property
    def _curves(self) -> dict[str, pd.DataFrame]:
        states = list(self._solution.open_access.values())
        year, names = states[0].year, self._solution.fishery.fleet_names
        leaders = curves.leading_fleets(year)
        largest = self.fleets[~self.fleets["case"].str.startswith("MSY")]
        sizes = largest.groupby("fleet")["vessels"].max()
        tables = {
            "supply_curves": [curves.steady_curves(year, *pair) for pair in leaders.items()],
            "rent_curves": [
                curves.rent_curve(
                    year, fleet, 1.3 * sizes[names[fleet]] or year.fishery.scale[fleet]
                )
                for fleet in sorted(set(leaders.values()))
            ],
            "vessel_supply": [
                curves.vessel_supply(year, fleet, states[0].dues)
                for fleet in places(year.fishery.free & year.fishery.heterogeneous)
            ],
        }
        return {
            name: pd.concat(parts, ignore_index=True) for name, parts in tables.items() if parts
        }

    @cached_property
    def _warnings(self) -> list[str]:
        return warnings_about(self._solution.open_access, self._solution.fixed_fleet)

    def summary(self) -> list[str]:
        return (
            self._warnings
            + findings(self._solution, self.marginal_vessels)
            + caveats(self._solution)
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ["cases", "fleets", "activities", "stocks", "months", "mey_tax", "band"]
        names += ["closed_forms", "owners", "marginal_vessels"]
        tables = {name: table for name in names if len(table := getattr(self, name))}
        return tables | self._curves

    def charts(self) -> dict[str, Chart]:
        return figures.charts(self, self._solution)

    def _json(self) -> dict[str, Any]:
        solution = self._solution
        return {
            "open_access": self.open_access,
            "stochastic_open_access": self.stochastic_open_access,
            "max_rent": self.max_rent,
            "mey": self.mey,
            "golden_rule": self.golden_rule,
            "msy": self.msy,
            "mey_tax": self.mey_tax,
            "starting_fleet": solution.fixed_fleet and self._case("starting fleet"),
            "without_permit_limit": [self._case(name) for name in solution.unlimited],
            "with_endless_mean_vessels": [self._case(name) for name in solution.with_outsiders],
            "marginal_vessels": self.marginal_vessels,
            "owners": self.owners,
            "run_settles": not self._warnings and any(case["stable"] for case in self.open_access),
            "band": self.band,
            "closed_forms": self.closed_forms,
            "held_constant": solution.twin.held,
            "policies_taken_into_account": list(solution.twin.scenario.named_policies()),
            "policies_left_out": solution.twin.left_out,
        }


def _case(year: SteadyYear, inframarginal_rent: Floats) -> Case:
    fishery = year.fishery
    fleets = {
        "vessels": year.vessels,
        "trips": year.used("trips"),
        "effort": year.used("effort"),
        "revenue": year.revenue,
        "rent": _without_dust(year.rent, year.vessels * fishery.costs),
        "profit_per_vessel": _without_dust(year.profit_per_vessel, fishery.costs),
        "inframarginal_rent": _without_dust(inframarginal_rent, year.vessels * fishery.costs),
    }
    stocks = {
        "biomass": year.biomass,
        "mean_biomass": year.mean_biomass,
        "landings": year.caught("landings").sum(axis=0),
        "discards": year.caught("discards").sum(axis=0),
        "price": year.price,
        "consumer_surplus": year.consumer_surplus,
    }
    if any(cap.is_quota for cap in fishery.caps):
        stocks["lease_price"] = year.lease_price
    if races := [cap for cap in fishery.caps if not cap.is_quota]:
        seasons = [np.where(cap.stocks, cap.season(year.terms).sum(), np.inf) for cap in races]
        whole = (year.terms.activities["open"] @ fishery.activity_lands > 0).sum(axis=0)
        stocks["season_months"] = np.min([whole, *seasons], axis=0)
    spread = {}
    if isinstance(year, MeanYear):
        stocks |= {f"{name}_sd": year.by_year[name].std(axis=0) for name in ("landings", "biomass")}
        fleets["rent_sd"] = year.by_year["rent"].std(axis=0)
        spread = {"rent_sd": float(year.by_year["rent"].sum(axis=1).std())}
    by_fleet: dict[str, Case] = {
        name: own | {"activities": {}}
        for name, own in _by_name(fishery.fleet_names, fleets).items()
    }
    for place, (fleet, name, _) in enumerate(fishery.activities):
        by_fleet[fleet]["activities"][name] = {
            "months_fished": float(year.spent("open")[place]),
            "trips": float(year.spent("trips")[place]),
            **{key: float(year.caught(key)[place].sum()) for key in ("landings", "revenue")},
        }
    return {
        "rent": float(fleets["rent"].sum()),
        **spread,
        "welfare": float(_without_dust(year.welfare, year.vessels @ fishery.costs)),
        "consumer_surplus": float(year.consumer_surplus.sum()),
        "fleets": by_fleet,
        "stocks": _by_name(fishery.stock_names, stocks),
    }


def _without_dust(money: Any, size: Any) -> Any:
    """Zero for what is zero but for the solver's tolerance."""
    return np.where(np.abs(money) < 2e-7 * size, 0.0, money)


def _by_name(names: list[str], columns: dict[str, Any]) -> dict[str, Case]:
    return {
        name: {key: float(values[place]) for key, values in columns.items()}
        for place, name in enumerate(names)
    }
