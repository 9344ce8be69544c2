"""The constraints on a plan, as rows over the slots, and those that [optimization] sets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, eye_array, kron

from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.schema.optimization import BANDS, Optimization

FLEET_SIZE = "fleet size"
VESSELS_KEPT = "vessels kept"
MIN_EFFORT = "optimization.min_effort"
NO_LOSING_MONTH = "optimization.no_losing_month"
MIN_SPAWNERS = "optimization.min_spawners"

Period = Literal["month", "year"]


@dataclass(frozen=True)
class Limit:
    """matrix @ values is at most `bound`, or at least that for a floor."""

    name: str
    unit: str
    matrix: csr_array
    bound: Floats
    periods: Ints  # the step or the year, from 0, of each row
    per: Period
    floor: bool = False
    applies_to: str = ""  # a fleet, an activity or a stock
    only_if_fished: bool = False  # staying in port meets it exactly
    bars: Flags | None = (
        None  # activities that it excuses from the least effort, where that breaks it
    )
    waived: int = 0  # periods left out because no plan could meet it in them
    # Where the user's figure is not `bound`: that figure, and the rows that it multiplies, if any.
    stated: Floats | None = None
    times: csr_array | None = None

    @property
    def years(self) -> Ints:
        return self.periods // 12 if self.per == "month" else self.periods

    @property
    def sign(self) -> float:
        return -1.0 if self.floor else 1.0

    @property
    def as_set(self) -> Floats:
        return self.bound if self.stated is None else self.stated

    def eased_by_a_unit(self, values: Floats) -> Floats:
        """The room that each row gains when the user's figure is eased by 1."""
        return np.ones(len(self.bound)) if self.times is None else self.times @ values

    def excess(self, values: Floats) -> Floats:
        return np.asarray(self.sign * (self.matrix @ values - self.bound))

    def only(self, rows: Flags) -> "Limit":
        by_row = {n: getattr(self, n) for n in ("matrix", "bound", "periods", "stated", "times")}
        return replace(self, **{n: each[rows] for n, each in by_row.items() if each is not None})

    def waive(self, rows: Flags) -> "Limit":
        return replace(self.only(~rows), waived=self.waived + int(rows.sum()))


def limit(
    name: str,
    unit: str,
    monthly: csr_array,
    bound: ArrayLike,
    where: Flags,
    per: Period = "month",
    *,
    floor: bool = False,
) -> Limit:
    """A limit on a monthly quantity or its yearly sum. `where` flags the months that count."""
    bounds, periods = np.broadcast_to(bound, where.shape).astype(float), np.arange(len(where))
    if per == "year":
        monthly = csr_array(kron(eye_array(len(where) // 12), np.ones((1, 12))) @ monthly)
        first = where.reshape(-1, 12).argmax(axis=1)
        periods, where = periods[: len(first)], np.asarray(where.reshape(-1, 12).any(axis=1))
        bounds = bounds[12 * periods + first]
    return Limit(name, unit, monthly, bounds, periods, per, floor).only(where)


def if_fished(
    name: str, unit: str, monthly: csr_array, label: str, where: Flags, *, floor: bool = False
) -> Limit:
    """An activity's limit of 0 on a quantity that is 0 when nobody takes it."""
    at_zero = limit(name, unit, monthly, 0, where, floor=floor)
    return replace(at_zero, applies_to=label, only_if_fished=True)


def each_activity(fishery: PlannedFishery) -> Iterator[tuple[str, Flags, Flags]]:
    """An activity's label, its flag among them all, and its open months."""
    for place, label in enumerate(fishery.labels):
        yield label, np.arange(len(fishery.labels)) == place, fishery.open[:, place]


def fleet_limits(fishery: PlannedFishery, chosen_size: bool) -> Iterator[Limit]:
    """No more vessels go to sea, in all activities, than there are or than the plan keeps."""
    for fleet, name in enumerate(fishery.scenario.fleets):
        own = fishery.fleet_of == fleet
        at_sea = fishery.linear((fishery.trips, own / fishery.trips_a_vessel))
        bound, months = fishery.vessels.number[fleet], fishery.open @ own
        yield replace(limit(FLEET_SIZE, "vessels", at_sea, bound, months), applies_to=name)
        if chosen_size:
            over = at_sea - fishery.linear((fishery.fleet_size[:, fleet], 1))
            yield replace(limit(VESSELS_KEPT, "vessels", over, 0, months), applies_to=name)


def setting_limits(fishery: PlannedFishery, terms: Optimization) -> Iterator[Limit]:
    """The limits of [optimization], before any is waived."""
    scenario, fished = fishery.scenario, fishery.any_open
    stocks = _stock_flags(fishery, terms)
    if terms.max_vessels is not None:
        at_sea = fishery.linear((fishery.trips, 1 / fishery.trips_a_vessel))
        yield limit("optimization.max_vessels", "vessels", at_sea, terms.max_vessels, fished)
    if terms.min_effort:
        effort = fishery.linear((fishery.fishing, fishery.effort_a_trip))
        yield limit(MIN_EFFORT, "effort", effort, terms.min_effort, fished, floor=True)
    for band in BANDS:
        quantity = band.partition("_")[2]
        per: Period = "month" if band.startswith("monthly") else "year"
        unit = "weight" if quantity == "landings" else "money"
        for key, floor in ((f"min_{band}", True), (f"max_{band}", False)):
            if (bound := getattr(terms, key)) is not None and (bound or not floor):
                monthly = fishery.linear((fishery.slots[quantity], stocks))
                yield limit(f"optimization.{key}", unit, monthly, bound, fished, per, floor=floor)
    if terms.no_losing_month:
        yield from _no_losing_month(fishery, terms.count_opportunity_costs)
    if terms.min_spawners:
        for stock in terms.stocks or scenario.stocks:
            yield _spawner_floor(fishery, stock, terms.min_spawners)


def spawner_unit(fishery: PlannedFishery, stock: str) -> str:
    measure = getattr(fishery.scenario.stocks[stock], "spawner_measure", "biomass")
    return "animals" if measure == "numbers" else "weight"


def _spawner_floor(fishery: PlannedFishery, stock: str, floor: float) -> Limit:
    place, years = list(fishery.scenario.stocks).index(stock), np.arange(fishery.calendar.years)
    matrix, bound = fishery.linear((fishery.spawners[:, place], 1)), np.full(len(years), floor)
    unit = spawner_unit(fishery, stock)
    return Limit(MIN_SPAWNERS, unit, matrix, bound, years, "year", floor=True, applies_to=stock)


def _no_losing_month(fishery: PlannedFishery, opportunity_costs: bool) -> Iterator[Limit]:
    costs = fishery.trip_cost + opportunity_costs * fishery.opportunity_cost
    for name, flag, months in each_activity(fishery):
        margin, costly = fishery.margin(opportunity_costs, flag), months & (costs @ flag > 0)
        no_loss = if_fished(NO_LOSING_MONTH, "money", margin, name, costly, floor=True)
        yield replace(no_loss, bars=flag)


def _stock_flags(fishery: PlannedFishery, terms: Optimization) -> Flags:
    scenario = fishery.scenario
    for name in terms.stocks:
        if name not in scenario.stocks:
            raise InputError(
                f"{scenario.title}: optimization.stocks: no stock '{name}'. "
                f"{suggest(name, scenario.stocks)}"
            )
    return np.isin(list(scenario.stocks), terms.stocks or list(scenario.stocks))
