"""A run's last years beside the steady state that it should have reached, with tolerances."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from fleetsim.analysis.equilibria.caps import Cap, caps_of
from fleetsim.analysis.equilibria.solution import Band
from fleetsim.analysis.equilibria.steady import SteadyYear, steady
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places, with_size
from fleetsim.analysis.equilibria.steady_twin import steady_twin
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.results import Results

INFORMED, BIOMASS_STOCKS, LEARNING = 0.01, 0.02, 0.05
TOO_CLOSE = 0.01  # a gain or loss of less than this share of costs takes centuries to move owners

_UNITS = {
    "vessels": "vessels",
    "effort": "effort",
    "months_fished": "vessel-months",
    "biomass": "weight",
    "landings": "weight",
    "price": "money per price weight",
    "lease_price": "money per weight",
    "season": "months",
}
_BY_CAP = ("lease_price", "season")
_OF_LEASES = 0.05
_OF_FLEETS = ("vessels", "effort")

Values = dict[str, Floats]  # by fleet, activity, stock or cap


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


class Comparison:
    """A quantity may miss by the relative tolerance, or by what one whole vessel does to it.

    Where types miss only because their costs are too close to tell apart, their sum is tested.
    """

    def __init__(self, agents: Values, year: SteadyYear, dues: Floats) -> None:
        self.year, fishery = year, year.fishery
        self.wanted, self._relative = solved(year), relative_tolerance(fishery)
        shifts = _one_vessel(year)
        self._allowed = allowed = {
            name: np.maximum(self._relative * np.abs(values), shifts[name])
            for name, values in self.wanted.items()
        }
        # A stock that is lost dwindles for ever, so it is measured against its size when unfished.
        heaviest = fishery.top * fishery.year.ages["weight"].max() * ~fishery.logistic
        unfished = np.maximum(steady(fishery, 0 * year.vessels).biomass, heaviest)
        for name in ("biomass", "landings"):
            allowed[name] = np.where(year.lost, 1e-3 * unfished, allowed[name])
        allowed["lease_price"] = np.maximum(
            allowed["lease_price"], _OF_LEASES * self.wanted["lease_price"]
        )
        # Without a fixed cost an idle vessel loses nothing, so any larger fleet is at rest too.
        surplus = agents["vessels"] > year.vessels + allowed["vessels"]
        self.idle = fishery.with_entry & (fishery.overheads == 0) & surplus
        self.summed = self._too_close(agents, dues, max(TOO_CLOSE, shifts["incentive"].max()))
        self.rows = self.beside(agents)

    def beside(self, agents: Values) -> list[Row]:
        """The same rows for any run."""
        fishery, rows = self.year.fishery, []
        for name, unit in _UNITS.items():
            for of, weights in self._parts(name):
                run, wanted = (
                    float(weights @ np.nan_to_num(each[name])) for each in (agents, self.wanted)
                )
                allowed = max(
                    np.nanmax(weights * self._allowed[name]), self._relative * abs(wanted)
                )
                rows.append(Row(name, of, fishery.scenario.units.spell(unit), run, wanted, allowed))
        return rows

    def _parts(self, quantity: str) -> list[tuple[str, Floats]]:
        """The name of each row of a quantity, and the weight of each fleet or stock in it."""
        fishery = self.year.fishery
        choosing = fishery.year.fleets["options"][0] > 1  # their efforts do not add up
        if quantity in _BY_CAP:
            own = [(cap.name, cap.is_quota == (quantity == "lease_price")) for cap in fishery.caps]
            shown = np.isfinite(self.wanted[quantity])
            return [
                (name, np.eye(len(own))[at])
                for at, (name, kind) in enumerate(own)
                if kind and shown[at]
            ]
        if quantity == "months_fished":
            return _by_gear(fishery, choosing & ~self.summed)
        if quantity not in _OF_FLEETS:
            shown = (self.wanted["landings"] > 0) | (quantity != "price")
            return [(fishery.stock_names[s], np.eye(len(shown))[s]) for s in places(shown)]
        shown = fishery.with_entry & ~self.idle if quantity == "vessels" else ~choosing
        names = np.array(fishery.fleet_names)
        parts = [(str(names[f]), np.eye(len(names))[f]) for f in places(shown & ~self.summed)]
        if self.summed.any() and shown[self.summed].all():
            parts.append((" + ".join(names[self.summed]), self.weights(quantity)))
        return parts

    def weights(self, quantity: str) -> Floats:
        """In a sum of types, each counts by its catching power against the first's."""
        fishery = self.year.fishery
        terms, power = fishery.year.activities, 1 / fishery.scale
        if quantity == "effort":
            power = power / np.maximum(fishery.most_in_a_month(terms["effort"]).sum(axis=0), 1e-300)
        return np.asarray(power / power[self.summed.argmax()] * self.summed)

    def _too_close(self, agents: Values, dues: Floats, resolution: float) -> Flags:
        """Rival types that have traded places only among owners who all but break even."""
        year, fishery = self.year, self.year.fishery
        incentives = year.incentives - (dues / fishery.costs)[fishery.fleet_of]
        fewest, most = (
            fishery.by_fleet(np.where(incentives > bar, fishery.owners, 0.0))
            for bar in (resolution, -resolution)
        )
        vessels, slack = agents["vessels"], self._allowed["vessels"]
        close = fishery.with_entry & (most > fewest)
        close &= (fewest - slack <= vessels) & (vessels <= most + slack)
        missing = close & (np.abs(vessels - year.vessels) > slack) & ~self.idle
        rivals = close & (fishery.lands @ fishery.lands[missing.argmax()]) & missing.any()
        return np.asarray(rivals & (rivals.sum() > 1))


def _by_gear(fishery: SteadyFishery, fleets: Flags) -> list[tuple[str, Floats]]:
    """These fleets' activities. Those that catch alike are summed, as any mix may hold."""
    rates = fishery.year.gear["landing"].swapaxes(0, 1).reshape(len(fishery.activities), -1)
    patterns = np.round(rates / (rates.max(axis=1, keepdims=True) + 1e-300), 12)
    groups: dict[bytes, list[int]] = {}
    for place in places(fleets[fishery.year.activities["fleet"][0]]):
        groups.setdefault(patterns[place].tobytes(), []).append(place)
    labels = [each.label(fishery.scenario) for each in fishery.activities]
    return [
        (" + ".join(labels[place] for place in group), np.eye(len(labels))[group].sum(axis=0))
        for group in groups.values()
    ]


def relative_tolerance(fishery: SteadyFishery) -> float:
    if any(fleet.decision.rule != "informed" for fleet in fishery.scenario.fleets.values()):
        return LEARNING
    return BIOMASS_STOCKS if fishery.logistic.all() and fishery.with_entry.any() else INFORMED


def simulated(results: Results, quarters_back: int = 0) -> Values:
    """Means over the run's last quarter, or an earlier one."""
    quarter = max(results.scenario.years // 4, 1)
    stop = results.scenario.years - quarters_back * quarter
    fleets, scenario = results.fleets.yearly, results.scenario
    panels = {name: results.fleets if name in _OF_FLEETS else results.stocks for name in _UNITS}
    panels["months_fished"] = results.by_activity
    columns = {name: panels[name].yearly[name] for name in _UNITS if name not in _BY_CAP}
    means = {
        name: each[:, stop - quarter : stop].mean(axis=(0, 1)) for name, each in columns.items()
    }
    caps, leases, seasons = caps_of(steady_twin(scenario).scenario), [], []
    for cap in caps:
        market, own = results.policies.get(cap.name), _wholly_under(cap, scenario)
        leases.append(
            market.yearly["lease_price"][:, stop - quarter : stop].mean() if market else 0.0
        )
        time, present = (
            fleets[key][:, stop - quarter : stop, own].sum()
            for key in ("months_open", "months_present")
        )
        seasons.append(12 * time / present if present else 0.0)
    return means | {"lease_price": np.array(leases), "season": np.array(seasons)}


def _wholly_under(cap: Cap, scenario: Scenario) -> Flags:
    """The fleets that have nothing else to fish, whose open months are therefore its season."""
    others = {each.fleet for each in compress(scenario.activities(), ~cap.activities)}
    return np.array([name not in others for name in scenario.fleets])


def _season(year: SteadyYear, cap: Cap) -> float:
    fishery, terms = year.fishery, year.fishery.year.activities
    vessels = year.vessels * _wholly_under(cap, fishery.scenario)
    months = fishery.most_in_a_month(terms["time"]).sum(axis=0)
    return float(months @ vessels / vessels.sum()) if vessels.any() else np.nan


def solved(year: SteadyYear) -> Values:
    return {
        "vessels": year.vessels,
        "effort": year.used("effort"),
        "months_fished": year.spent("open"),
        "biomass": year.biomass,
        "landings": year.caught("landings").sum(axis=0),
        "price": year.price,
        "lease_price": year.fishery.rationing * [cap.is_quota for cap in year.fishery.caps],
        "season": np.array([_season(year, cap) for cap in year.fishery.caps]),
    }


def _one_vessel(year: SteadyYear) -> Values:
    """What one vessel more or less does: in a fleet with entry, or in a month fished in part."""
    fishery, here = year.fishery, solved(year)
    terms, fishing, vessels = fishery.year.activities, year.fishing, year.vessels
    sailing, of = fishing.activities["sailing"], terms["fleet"][0]
    partial = (sailing > 0) & (sailing < vessels[of] * (1 - 1e-9))
    scouts = [getattr(fleet.decision, "scouts", 0) for fleet in fishery.scenario.fleets.values()]
    scouting = np.maximum(np.minimum(scouts, vessels)[of] * terms["open"] - sailing, 0)
    odd = np.maximum(partial, scouting)  # (months, activities)
    usable = np.minimum(fishing.activities["skill_limit"], 1.0)
    landings = np.einsum("ma,mas->s", odd * usable, fishing.catch["landings"])
    months = np.maximum(odd, fishery.with_entry[of] * terms["open"])
    shifts = {
        "vessels": fishery.with_entry * 1.0,
        "effort": fishery.over_activities((months * terms["effort"]).sum(axis=0)),
        "months_fished": months.sum(axis=0),
        "landings": landings,
        "biomass": landings,
        "price": here["price"] * landings / (here["landings"] + 1e-300) * bool(fishery.demand),
        "lease_price": 0 * here["lease_price"],
        "season": here["season"] / max(vessels.sum(), 1),
        "incentive": np.zeros(1),
    }
    # A stock that can also rest at a higher level would leap to it, which no one vessel causes.
    on_top = np.allclose(steady(fishery, vessels).levels, year.levels, rtol=1e-4)
    for fleet in places(fishery.with_entry & (vessels > 0) & on_top):
        for size in (vessels[fleet] - 1 if vessels[fleet] >= 2 else 0, vessels[fleet] + 1):
            other = steady(fishery, with_size(vessels, fleet, size))
            there = solved(other)
            for name in ("effort", "months_fished", "biomass", "landings", "price"):
                shifts[name] = np.maximum(shifts[name], np.abs(there[name] - here[name]))
            felt = np.abs(other.at_margin(other.incentives) - year.at_margin(year.incentives))
            felt = felt[fleet] * (not fishery.heterogeneous[fleet])
            shifts["incentive"] = np.maximum(shifts["incentive"], felt)
    for cap in compress(fishery.caps, fishery.rationing):  # no vessel alters what a limit fixes
        for name in ("biomass", "landings"):
            shifts[name] = shifts[name] * ~cap.stocks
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
