"""A run's last years beside the steady state that it should have reached, with tolerances."""

from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from fleetsim.analysis.equilibria.caps import Cap, caps_of
from fleetsim.analysis.equilibria.problem import Problem
from fleetsim.analysis.equilibria.solution import Band
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places, with_size
from fleetsim.analysis.equilibria.steady_twin import steady_twin
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.results import Panel, Results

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
_SWING = 0.15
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

    Under chance it may miss by three vessels, or by the sampling error of the run's mean. Where
    types miss only because their costs are too close to tell apart, their sum is tested.
    """

    def __init__(
        self, agents: Values, year: SteadyYear, dues: Floats, errors: Values | None = None
    ) -> None:
        self.year, fishery, self.by_chance = year, year.fishery, errors is not None
        self.wanted = solved(year)
        self._relative = LEARNING if errors else relative_tolerance(fishery)
        shifts = _one_vessel(Problem(fishery, year).steady(year.vessels) if errors else year)
        shifts = {
            name: each * (3 if errors and name != "incentive" else 1)
            for name, each in shifts.items()
        }
        self._allowed = allowed = {
            name: np.maximum(
                self._relative * np.abs(values),
                np.maximum(shifts[name], errors[name] if errors else 0),
            )
            for name, values in self.wanted.items()
        }
        # A stock that is lost dwindles for ever, so it is measured against its size when unfished.
        heaviest = fishery.top * fishery.year.ages["weight"].max() * ~fishery.logistic
        unfished = np.maximum(Problem(fishery).steady(0 * year.vessels).biomass, heaviest)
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
            # Under chance a year's lease price leaps with one vessel more, and tests nothing.
            shown = np.isfinite(self.wanted[quantity]) & (
                quantity == "season" or not self.by_chance
            )
            return [
                (name, np.eye(len(own))[at])
                for at, (name, kind) in enumerate(own)
                if kind and shown[at]
            ]
        if quantity == "months_fished":
            return _by_gear(fishery, choosing & ~self.summed)
        if quantity not in _OF_FLEETS:
            priced = (self.wanted["landings"] > 0) & (not self.by_chance)  # its means would differ
            shown = priced | (quantity != "price")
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
    return {name: each.mean(axis=0) for name, each in _by_replicate(results, quarters_back).items()}


def sampling_errors(results: Results) -> Values:
    """By how much chance would move each of those means in one run of 200."""
    count = len(results.replicates)
    times = stdtrit(count - 1, 0.9975) / count**0.5
    return {name: times * each.std(axis=0, ddof=1) for name, each in _by_replicate(results).items()}


def _by_replicate(results: Results, quarters_back: int = 0) -> Values:
    quarter, scenario = max(results.scenario.years // 4, 1), results.scenario
    stop = scenario.years - quarters_back * quarter

    def mean(panel: Panel, name: str) -> Floats:
        return np.asarray(panel.yearly[name][:, stop - quarter : stop].mean(axis=1))

    panels = {name: results.fleets if name in _OF_FLEETS else results.stocks for name in _UNITS}
    panels["months_fished"] = results.by_activity
    means = {name: mean(panel, name) for name, panel in panels.items() if name not in _BY_CAP}
    caps = caps_of(steady_twin(scenario).scenario)
    leases, seasons = np.zeros((2, len(results.replicates), len(caps)))
    for place, cap in enumerate(caps):
        if market := results.policies.get(cap.name):
            leases[:, place] = mean(market, "lease_price")[:, 0]
        time, present = (
            mean(results.fleets, key) @ _wholly_under(cap, scenario)
            for key in ("months_open", "months_present")
        )
        seasons[:, place] = 12 * time / (present + 1e-100)
    return means | {"lease_price": leases, "season": seasons}


def swing(results: Results, year: SteadyYear) -> Row:
    """The share of vessels that are out of place in a month, beyond any steady error.

    A limit can be taken in many patterns of months, so under one the run's own pattern stands in.
    """
    fishery, last = year.fishery, 12 * max(results.scenario.years // 4, 1)
    gears = np.transpose([weights for _, weights in _by_gear(fishery, fishery.most > 0)])
    vessels = results.fleets.monthly["vessels"][-last:].sum(axis=1, keepdims=True) + 1e-100
    run = (results.by_activity.monthly["months_fished"][-last:] @ gears / vessels).reshape(
        -1, 12, gears.shape[1]
    )
    wanted = year.fishing.activities["sailing"] @ gears / (year.vessels.sum() + 1e-100)
    gaps = (run - (run.mean(axis=0) if year.rationing.any() else wanted))[
        :, fishery.is_open.any(axis=1)
    ]
    gaps = np.dstack([gaps, -gaps.sum(axis=2)])  # and in port
    share = np.abs(gaps - gaps.mean(axis=(0, 1))).sum(axis=2).mean() / 2 if gaps.size else 0.0
    whole_vessels = gears.shape[1] / 2 / max(year.vessels.sum(), 1)
    return Row("swing", "all fleets", "share of vessels", float(share), 0.0, _SWING + whole_vessels)


def _wholly_under(cap: Cap, scenario: Scenario) -> Flags:
    """The fleets that have nothing else to fish, whose open months are therefore its season."""
    others = {each.fleet for each in compress(scenario.activities(), ~cap.activities)}
    return np.array([name not in others for name in scenario.fleets])


def _season(year: SteadyYear, cap: Cap) -> float:
    fishery, terms = year.fishery, year.terms.activities
    vessels = year.vessels * _wholly_under(cap, fishery.scenario)
    months = fishery.most_in_a_month(terms["time"] * terms["open"]).sum(axis=0)
    return float(months @ vessels / vessels.sum()) if vessels.any() else np.nan


def solved(year: SteadyYear) -> Values:
    return {
        "vessels": year.vessels,
        "effort": year.used("effort"),
        "months_fished": year.spent("open"),
        "biomass": year.biomass,
        "landings": year.caught("landings").sum(axis=0),
        "price": year.price,
        "lease_price": year.rationing * [cap.is_quota for cap in year.fishery.caps],
        "season": np.array([_season(year, cap) for cap in year.fishery.caps]),
    }


def _one_vessel(year: SteadyYear) -> Values:
    """What one vessel more or less does: in a fleet with entry, or in a month fished in part."""
    fishery, here = year.fishery, solved(year)
    terms, fishing, vessels = year.terms.activities, year.fishing, year.vessels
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
    problem = Problem(fishery, year)
    on_top = np.allclose(problem.steady(vessels).levels, year.levels, rtol=1e-4)
    for fleet in places(fishery.with_entry & (vessels > 0) & on_top):
        for size in (vessels[fleet] - 1 if vessels[fleet] >= 2 else 0, vessels[fleet] + 1):
            other = problem.steady(with_size(vessels, fleet, size))
            there = solved(other)
            for name in ("effort", "months_fished", "biomass", "landings", "price"):
                shifts[name] = np.maximum(shifts[name], np.abs(there[name] - here[name]))
            felt = np.abs(other.at_margin(other.incentives) - year.at_margin(year.incentives))
            felt = felt[fleet] * (not fishery.heterogeneous[fleet])
            shifts["incentive"] = np.maximum(shifts["incentive"], felt)
    for cap in compress(fishery.caps, year.rationing):  # no vessel alters what a limit fixes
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
