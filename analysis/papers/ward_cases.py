"""What the reproductions of Ward's two papers share: a case solved by the general solver."""

from dataclasses import dataclass

import pandas as pd

from fleetsim.analysis.equilibria.closed_forms import Point
from fleetsim.analysis.equilibria.curves import steady_curves
from fleetsim.analysis.equilibria.open_access import open_access
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery
from fleetsim.analysis.equilibria.steady_twin import steady_twin
from fleetsim.analysis.output.numbers import readable
from fleetsim.analysis.papers.reproduction import Row
from fleetsim.scenarios.schema.scenario import Scenario

UNITS = {
    "price": "$ per unit",
    "biomass": "unit",
    "landings": "unit a year",
    "effort": "effort a year",
}


@dataclass(frozen=True)
class Case:
    """Open access, as one fleet and one stock see it."""

    name: str
    year: SteadyYear
    stock: int
    fleet: int

    @property
    def point(self) -> Point:
        year, stock, fleet = self.year, self.stock, self.fleet
        landings, effort = year.caught("landings")[fleet, stock], year.used("effort")[fleet]
        return Point(*map(float, (year.price[stock], year.biomass[stock], landings, effort)))

    @property
    def curves(self) -> pd.DataFrame:
        return steady_curves(self.year, self.stock, self.fleet).assign(period=self.name)

    @property
    def points(self) -> pd.DataFrame:
        table = pd.DataFrame([self.point]).rename(columns={"biomass": "mean_biomass"})
        return table.assign(period=self.name, model="equilibrium")


def solve_case(scenario: Scenario, stock: str, fleet: str, name: str) -> Case:
    (state,) = open_access(SteadyFishery(steady_twin(scenario).scenario))
    return Case(
        name, state.year, list(scenario.stocks).index(stock), list(scenario.fleets).index(fleet)
    )


def rounded(rows: list[Row]) -> list[Row]:
    """To eight figures, past which a difference is only the solver's tolerance."""
    return [
        row._replace(published=float(f"{row.published:.8g}"), ours=float(f"{row.ours:.8g}"))
        for row in rows
    ]


def change(before: Point, after: Point, *quantities: str) -> str:
    return "; ".join(
        f"{name} {readable(getattr(before, name))} to {readable(getattr(after, name))}"
        for name in quantities
    )
