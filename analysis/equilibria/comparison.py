"""A run's last years beside the steady state that it should have reached, with tolerances."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetsim.analysis.equilibria.crossings import with_size
from fleetsim.analysis.equilibria.fishery import Fishery, SteadyYear, places
from fleetsim.analysis.equilibria.open_access import OpenAccess, closest, nearest
from fleetsim.analysis.equilibria.solution import Band
from fleetsim.environment.arrays import Floats
from fleetsim.sim.results import Results

INFORMED, BIOMASS_STOCKS, LEARNING = 0.01, 0.02, 0.05

_UNITS = {
    "vessels": "vessels",
    "effort": "effort",
    "biomass": "weight",
    "landings": "weight",
    "price": "money per price weight",
}
_OF_FLEETS = ("vessels", "effort")

Values = dict[str, Floats]  # by fleet or by stock


class Row(NamedTuple):
    quantity: str
    of: str
    unit: str
    agents: float
    equilibrium: float
    tolerance: float

    @property
    def passed(self) -> bool:
        return bool(abs(self.agents - self.equilibrium) <= self.tolerance)


@dataclass(frozen=True)
class Target:
    year: SteadyYear
    remark: str = ""


def relative_tolerance(fishery: Fishery) -> float:
    if any(fleet.decision.rule != "informed" for fleet in fishery.scenario.fleets.values()):
        return LEARNING
    return BIOMASS_STOCKS if fishery.logistic.all() and fishery.with_entry.any() else INFORMED


def simulated(results: Results, years: slice) -> Values:
    panels = {name: results.fleets if name in _OF_FLEETS else results.stocks for name in _UNITS}
    return {name: panel.yearly[name][:, years].mean(axis=(0, 1)) for name, panel in panels.items()}


def solved(year: SteadyYear) -> Values:
    return {
        "vessels": year.vessels,
        "effort": year.used("effort"),
        "biomass": year.biomass,
        "landings": year.caught("landings").sum(axis=0),
        "price": year.price,
    }


def target_for(fishery: Fishery, states: list[OpenAccess], vessels: Floats) -> Target:
    """The steady state for agents that ended with these vessels."""
    if not states:
        return Target(
            fishery.steady(fishery.start),
            "The fleets are fixed in size, so the agents are set beside the steady year of those "
            "fleets. Entry and exit are not tested.",
        )
    state = closest(states, vessels)
    if state.permit_values:
        return _under_permits(fishery, state, vessels)
    if state.tied and (mix := nearest(fishery, fishery.at(vessels, state.year.levels))):
        return Target(mix.year, "Fleets tie, so the equilibrium is the mix nearest to the agents'.")
    idle = fishery.free & (fishery.overheads == 0) & (vessels > state.year.vessels)
    if idle.any():
        return Target(
            fishery.at(np.where(idle, vessels, state.year.vessels), state.year.levels),
            "Without a fixed cost any larger fleet breaks even too, so the agents' own is taken.",
        )
    several = f"Of {len(states)} equilibria, this is the stable one nearest to the agents."
    return Target(state.year, several if len(states) > 1 else "")


def _under_permits(fishery: Fishery, state: OpenAccess, vessels: Floats) -> Target:
    """Holders keep their permits, so the mix of types is the run's own; their sum is not."""
    sizes, mixed = state.year.vessels.copy(), False
    for limit in fishery.limits:
        holders = limit.fleets & fishery.free
        if limit.name in state.permit_values and holders.sum() > 1 and vessels[holders].any():
            sizes[holders] = vessels[holders] * sizes[holders].sum() / vessels[holders].sum()
            mixed = True
    names = ", ".join(f"'{name}'" for name in state.permit_values)
    return Target(
        fishery.steady(sizes) if mixed else state.year,
        f"The limit {names} binds, so no zero-profit equilibrium applies. The agents are set "
        "beside the steady year with every permit in use"
        + (", shared among the types as in the run." if mixed else "."),
    )


def compare(agents: Values, year: SteadyYear) -> list[Row]:
    """A quantity may miss by the relative tolerance, or by what one whole vessel does to it."""
    fishery, wanted = year.fishery, solved(year)
    allowed = {name: relative_tolerance(fishery) * np.abs(value) for name, value in wanted.items()}
    for name, amount in _one_vessel(year).items():
        allowed[name] = np.maximum(allowed[name], amount)
    # A stock that is lost dwindles for ever, so it is measured against its size when unfished.
    unfished = fishery.steady(np.zeros(len(year.vessels))).biomass
    start = np.maximum(
        unfished, fishery.top * fishery.year.ages["weight"].max() * ~fishery.logistic
    )
    for name in ("biomass", "landings"):
        allowed[name] = np.where(year.lost, 1e-3 * start, allowed[name])
    return [
        Row(name, of, fishery.scenario.units.spell(unit), *values)
        for name, unit in _UNITS.items()
        for place, of in enumerate(
            fishery.fleet_names if name in _OF_FLEETS else fishery.stock_names
        )
        if name != "vessels" or fishery.with_entry[place]
        if name != "price" or wanted["landings"][place]
        for values in [[float(each[name][place]) for each in (agents, wanted, allowed)]]
    ]


def _one_vessel(year: SteadyYear) -> Values:
    """What one vessel more or less does: in a fleet with entry, or in a month fished in part."""
    fishery, here = year.fishery, solved(year)
    terms, book = fishery.year.fleets, year.book
    sailing, vessels = book.fleets["sailing"], year.vessels
    partial = (sailing > 0) & (sailing < vessels * (1 - 1e-9))
    scouts = [getattr(fleet.decision, "scouts", 0) for fleet in fishery.scenario.fleets.values()]
    scouting = np.maximum(np.minimum(scouts, vessels) * terms["open"] - sailing, 0)
    odd = np.maximum(partial, scouting)  # (months, fleets)
    landings = np.einsum("mf,mfs->s", odd, book.catch["landings"])
    shifts = {
        "vessels": fishery.with_entry * 1.0,
        "effort": (np.maximum(odd, fishery.with_entry * terms["open"]) * terms["effort"]).sum(
            axis=0
        ),
        "landings": landings,
        "biomass": landings,
        "price": here["price"] * landings / (here["landings"] + 1e-300) * bool(fishery.demand),
    }
    # A stock that can also rest at a higher level would leap to it, which no one vessel causes.
    on_top = np.allclose(fishery.steady(vessels).levels, year.levels, rtol=1e-4)
    for fleet in places(fishery.with_entry & (vessels > 0) & on_top):
        for size in (vessels[fleet] - 1 if vessels[fleet] >= 2 else 0, vessels[fleet] + 1):
            there = solved(fishery.steady(with_size(vessels, fleet, size)))
            for name in ("effort", "biomass", "landings", "price"):
                shifts[name] = np.maximum(shifts[name], np.abs(there[name] - here[name]))
    return shifts


def against_band(band: Band, agents: Values) -> list[Row]:
    """The agents' fleet beside the nearest size at which nobody would move."""
    fishery, vessels = band.entry_stops.fishery, agents["vessels"]
    fleet = int(fishery.with_entry.argmax())
    size = float(
        np.clip(vessels[fleet], band.entry_stops.vessels[fleet], band.exit_starts.vessels[fleet])
    )
    tolerance = max(1.0, relative_tolerance(fishery) * size)
    name = fishery.fleet_names[fleet]
    return [Row("vessels with sunk costs", name, "vessels", float(vessels[fleet]), size, tolerance)]
