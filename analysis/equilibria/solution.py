"""Every steady state that `equilibrium` reports, each under the name of its case."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetsim.analysis.equilibria.golden_rule import golden_rule
from fleetsim.analysis.equilibria.open_access import (
    OpenAccess,
    likeliest,
    nearest,
    open_access,
    starting_year,
)
from fleetsim.analysis.equilibria.optima import most_economic_yield, most_landings, most_rent
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery
from fleetsim.analysis.equilibria.steady_twin import Twin, steady_twin
from fleetsim.analysis.equilibria.stochastic import stochastic_open_access
from fleetsim.analysis.equilibria.taxes import FORMS, Tax, corrective_tax
from fleetsim.analysis.output.columns import Column
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import SolverError
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.foresight.forecasts import has_chance

STOCHASTIC, GOLDEN_RULE = "stochastic open access", "golden rule"

BAND_COLUMNS = {
    "case": Column("", "Which steady state: open access, max rent, MEY, MSY and so on."),
    "entry_stops": Column("vessels", "The fleet whose profit just repays the sunk cost of entry."),
    "exit_starts": Column("vessels", "The fleet whose profit just matches the scrap value."),
}


@dataclass(frozen=True)
class Band:
    """The edges of the range of fleets in which sunk costs keep everyone from moving."""

    case: str
    entry_stops: SteadyYear
    exit_starts: SteadyYear


@dataclass(frozen=True)
class Solution:
    twin: Twin
    fishery: SteadyFishery
    open_access: dict[str, OpenAccess]
    unlimited: dict[str, OpenAccess]  # without the permit limits, where they bind
    with_outsiders: dict[str, OpenAccess]  # of mean vessels, where the starting ones are too few
    fixed_fleet: SteadyYear | None  # where no fleet has entry
    max_rent: SteadyYear
    mey: SteadyYear
    msy: dict[str, tuple[SteadyYear, bool]]  # by stock, with whether landings peak
    taxes: list[Tax]
    bands: list[Band]
    golden_rule: SteadyYear | None  # None if none was found
    has_chance: bool
    stochastic: dict[str, OpenAccess]  # empty without chance, or if none was found

    @property
    def with_free_entry(self) -> dict[str, OpenAccess]:
        return self.open_access | self.unlimited | self.with_outsiders | self.stochastic

    def cases(self) -> dict[str, SteadyYear]:
        return {
            **({"starting fleet": self.fixed_fleet} if self.fixed_fleet else {}),
            **{
                name: state.year
                for name, state in self.with_free_entry.items()
                if name != STOCHASTIC
            },
            "max rent": self.max_rent,
            "MEY": self.mey,
            **{self.msy_case(stock): year for stock, (year, _) in self.msy.items()},
            **({GOLDEN_RULE: self.golden_rule} if self.golden_rule else {}),
            **{name: state.year for name, state in self.stochastic.items()},
        }

    def inframarginal_rent(self, case: str) -> Floats:
        """By fleet: profit beyond that of an owner on the margin.

        Under free entry that owner earns only its permits' value. In a fleet that is fixed or
        planned it is the least profitable one in, or one that breaks even if some lose money.
        """
        year, state = self.cases()[case], self.with_free_entry.get(case)
        fishery, inside = year.fishery, np.where(year.members > 1e-6, year.profit, np.inf)
        margin = np.maximum(fishery.by_fleet(inside, np.minimum), 0.0)
        margin = np.where(fishery.free, state.dues, margin) if state else margin
        rent = np.maximum(year.profit - margin[fishery.fleet_of], 0.0) * year.members
        return np.where(np.isfinite(fishery.most), fishery.by_fleet(rent), 0.0)

    def msy_case(self, stock: str) -> str:
        return f"MSY of {stock}" if len(self.fishery.top) > 1 else "MSY"


def solve(scenario: Scenario) -> Solution:
    twin = steady_twin(scenario)
    fishery = SteadyFishery(twin.scenario)
    states = _numbered("open access", open_access(fishery))
    max_rent = most_rent(fishery)
    mey = _mey(fishery, max_rent, list(states.values()))
    fished = mey.used("effort")[fishery.free].any()
    limited = any(state.permit_values for state in states.values())
    unlisted = [not fleet.owners for fleet in twin.scenario.fleets.values()]
    short = any((state.year.all_owners_in & unlisted).any() for state in states.values())
    random = steady_twin(scenario, chance=True).scenario
    expected = has_chance(random) and stochastic_open_access(
        likeliest([*states.values()], fishery.start).year, random
    )
    return Solution(
        twin=twin,
        fishery=fishery,
        open_access=states,
        unlimited=_eased("no permit limit", fishery.varied(limits=[])) if limited else {},
        with_outsiders=_eased("endless mean vessels", fishery.of_mean_vessels()) if short else {},
        fixed_fleet=None if fishery.with_entry.any() else starting_year(fishery),
        max_rent=max_rent,
        mey=mey,
        msy={
            name: most_landings(fishery, stock)
            for stock, name in enumerate(fishery.stock_names)
            if fishery.lands[fishery.free, stock].any()
        },
        taxes=[tax for key in FORMS if fished and (tax := corrective_tax(fishery, mey, key))],
        bands=[
            band
            for name, state in states.items()
            if state.stable and (band := band_around(name, state.year))
        ],
        golden_rule=golden_rule(mey, scenario.discount_rate),
        has_chance=has_chance(random),
        stochastic={STOCHASTIC: expected.state} if expected else {},
    )


def _mey(fishery: SteadyFishery, max_rent: SteadyYear, states: list[OpenAccess]) -> SteadyYear:
    """With the crew's share as their cost, a planner gains by a glut that cuts their pay.

    Where that puts MEY past open access, crews cost what they earn under open access instead.
    """
    buyers = any(stock.processors for month in fishery.months for stock in month.stocks)
    if not (fishery.demand or buyers or np.isfinite(fishery.crew_wage).any()):
        return max_rent
    mey, rest = most_economic_yield(fishery, max_rent), states[-1].year
    free = not (states[-1].permit_values or rest.rationing.any())
    if not (free and fishery.demand and (mey.vessels - rest.vessels) @ (1 / fishery.scale) > 0):
        return mey
    earned = rest.crew_income.sum(axis=0) / np.maximum(rest.spent("open"), 1e-100)
    wages = np.where(np.isnan(fishery.crew_wage) & (earned > 0), earned, fishery.crew_wage)
    return most_economic_yield(fishery.varied(crew_wage=wages), max_rent) if earned.any() else mey


def band_around(case: str, year: SteadyYear, fishery: SteadyFishery | None = None) -> Band | None:
    """Outsiders want the annuity of the sunk cost; incumbents, that of the scrap value."""
    fishery = fishery or year.fishery
    entries = [fleet.entry for fleet in fishery.scenario.fleets.values()]
    annuities = np.array([entry.annuity(fishery.scenario.discount_rate) for entry in entries])
    sunk, scrap = (
        annuities * fishery.with_entry * [getattr(entry, key) for entry in entries]
        for key in ("sunk_cost", "scrap_value")
    )
    if not sunk.any():
        return None
    low, high = (nearest(fishery.varied(hurdle=hurdle), year) for hurdle in (sunk, scrap))
    if low is None or high is None:
        raise SolverError(
            f"{fishery.scenario.title}: found no edge to the band that sunk costs open. "
            "Set entry.sunk_cost to 0 for the zero-profit fleet."
        )
    return Band(case, low.year, high.year)


def band_table(bands: list[Band]) -> pd.DataFrame:
    rows = [
        (band.case, name, band.entry_stops.vessels[fleet], band.exit_starts.vessels[fleet])
        for band in bands
        for fleet, name in enumerate(band.entry_stops.fishery.fleet_names)
        if band.entry_stops.fishery.with_entry[fleet]
    ]
    return pd.DataFrame(rows, columns=["case", "fleet", "entry_stops", "exit_starts"])


def _eased(name: str, fishery: SteadyFishery) -> dict[str, OpenAccess]:
    try:
        return _numbered(name, open_access(fishery))
    except SolverError:  # a fleet without costs, which only the limit held back
        return {}


def _numbered(name: str, states: list[OpenAccess]) -> dict[str, OpenAccess]:
    if len(states) == 1:
        return {name: states[0]}
    return {f"{name} {place}": state for place, state in enumerate(states, start=1)}
