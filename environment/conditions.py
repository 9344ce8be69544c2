"""A scenario's values in one month, as arrays in the scenario's order.

All fleets' activities lie end to end on one axis. A fleet that lists none has one.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.prices import Market, market_at
from fleetsim.environment.processing import Processors
from fleetsim.environment.stocks import Population
from fleetsim.scenarios.schema.fleets import TRIP_KEYS
from fleetsim.scenarios.schema.prices import demand_of
from fleetsim.scenarios.schema.scenario import FleetActivity, Scenario
from fleetsim.scenarios.schema.series import Series, value_at
from fleetsim.scenarios.schema.stocks import VariableCatchability


@dataclass
class StockConditions:
    """One stock as vessels meet it. Rates are mortality per unit of effort, (activities, ages)."""

    population: Population
    month: int
    market: Market
    processors: Processors | None
    variable_catchability: VariableCatchability | None
    landing_rate: Floats
    discard_rate: Floats
    discard_survival: Floats  # this and the rest: (activities,)
    sold: Floats  # 1 where the catch is sold, 0 for anglers
    own_value: Floats  # what anglers' catch is worth to them, per price weight
    price_multiplier: Floats
    tax_rate: Floats  # share of revenue
    tax_per_weight: Floats

    @cached_property
    def killing_rate(self) -> Floats:
        return self.landing_rate + self.discard_rate * (1 - self.discard_survival[:, None])

    @cached_property
    def yields(self) -> Floats:
        """(4, ages, activities): weight landed, that times count, discards, animals landed."""
        weight, count = self.population.weight[self.month], self.population.count[self.month]
        landed = self.landing_rate * weight
        parts = [landed, landed * count, self.discard_rate * weight, self.landing_rate]
        return np.array([part.T for part in parts])

    @cached_property
    def has_own_prices(self) -> bool:
        return bool((self.sold * self.price_multiplier != 1).any())


@dataclass(frozen=True)
class TripLimit:
    policy: str
    activities: Flags
    stocks: tuple[int, ...]
    weight: float


class FleetCosts(NamedTuple):
    """The fields of `Conditions` that go into a vessel's accounts, as compiled loops take them."""

    trips: Floats
    effort: Floats
    crew_share: Floats
    trip_costs: Floats
    subsidy: Floats
    opportunity_cost: Floats


class OverheadTerms(NamedTuple):
    """Yearly sums for each vessel. The first three are (fleets,)."""

    fixed_cost: Floats
    device_cost: Floats
    fee: Floats
    licensed: Ints  # (licences, fleets): the options that each covers, a bit for each
    licence_costs: Floats  # (licences, 2): of devices, and fees


class Licence(NamedTuple):
    """A yearly charge on only some of a fleet's activities. A vessel can go without them."""

    options: tuple[int, ...]  # by fleet, a bit for each that it covers
    device_cost: float
    fee: float


class Gears(NamedTuple):
    """Arrays are (activities,)."""

    gear: Ints  # the same number for those whose revenues rise and fall together
    mortality: Floats  # a mean vessel's in a month, summed over stocks and ages


@dataclass
class Conditions:
    """Arrays are (activities,), and costs are those of a vessel whose multipliers are all 1."""

    month: int
    price_weights_per_weight: float
    stocks: list[StockConditions]
    fleet_of: Ints
    open: Flags
    trips: Floats  # of a vessel that fishes all month
    effort: Floats  # likewise
    fuel: Floats  # likewise
    trip_costs: Floats  # likewise
    subsidy: Floats  # likewise
    opportunity_cost: Floats  # likewise
    crew_share: Floats
    crew_wage: Floats  # for a month fished; NaN where the share is taken as the crew's cost
    fixed_cost: Floats  # this and the next two: (fleets,), for a year
    device_cost: Floats
    licence_fee: Floats
    licences: list[Licence] = field(default_factory=list)
    trip_limits: list[TripLimit] = field(default_factory=list)
    binding: list[str] = field(default_factory=list)  # the policies that made a difference to them

    @cached_property
    def is_open(self) -> bool:
        return bool(self.open.any())

    @cached_property
    def is_taxed(self) -> bool:
        return any(stock.tax_rate.any() or stock.tax_per_weight.any() for stock in self.stocks)

    @cached_property
    def has_wages(self) -> bool:
        return bool(np.isfinite(self.crew_wage).any())

    @cached_property
    def on_demand(self) -> list[int]:
        """The stocks whose price answers to landings."""
        return [index for index, stock in enumerate(self.stocks) if stock.market.demand]

    @cached_property
    def costs(self) -> FleetCosts:
        return FleetCosts._make(getattr(self, name) for name in FleetCosts._fields)

    @cached_property
    def overhead_terms(self) -> OverheadTerms:
        licences, fleets = sorted(self.licences), len(self.fixed_cost)
        licensed = np.array([each.options for each in licences], dtype=np.int64).reshape(-1, fleets)
        costs = np.array([each[1:] for each in licences], dtype=float).reshape(-1, 2)
        return OverheadTerms(self.fixed_cost, self.device_cost, self.licence_fee, licensed, costs)

    @cached_property
    def overhead_key(self) -> bytes:
        """The same for months whose overheads are."""
        return b"".join(part.tobytes() for part in self.overhead_terms)

    @cached_property
    def owner_effort(self) -> Floats:
        """A month's effort, less the part whose catch goes to the crew."""
        return (1 - self.crew_share) * self.effort

    @cached_property
    def net_trip_costs(self) -> Floats:
        return self.trip_costs - self.subsidy

    @cached_property
    def _lands(self) -> Floats:
        return np.array([stock.landing_rate.any(axis=1) for stock in self.stocks], dtype=float)

    @cached_property
    def lands_alike(self) -> Floats:
        """(activities, activities): above 0 where two land the same stock."""
        return np.asarray(self._lands.T @ self._lands)

    @cached_property
    def stock_sets(self) -> Ints:
        """By activity: the same number for those that land the same stocks."""
        return np.unique(self._lands.T, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def mortality(self) -> Floats:
        """(stocks, activities): the F of a mean vessel's month, on the age that it fishes most."""
        return np.array([stock.killing_rate.max(axis=1) * self.effort for stock in self.stocks])

    @cached_property
    def gears(self) -> Gears:
        rates = np.hstack([s.landing_rate * s.price_multiplier[:, None] for s in self.stocks])
        values = np.column_stack([stock.own_value for stock in self.stocks])
        seen: dict[bytes, int] = {}
        patterns = (
            np.append(np.round(rate / (rate.max() or 1.0), 12), value).tobytes()
            for rate, value in zip(rates, values, strict=True)
        )
        mortality = self.effort * sum(stock.killing_rate.sum(axis=1) for stock in self.stocks)
        return Gears(np.array([seen.setdefault(each, len(seen)) for each in patterns]), mortality)


def conditions_at(
    scenario: Scenario, activities: list[FleetActivity], populations: list[Population], step: int
) -> Conditions:
    """The month before any policy acts on it. `scenario` has its dated changes applied."""
    calendar, fleets = scenario.calendar, scenario.fleets

    def now(tables: Iterable[object], key: str) -> Floats:
        return np.array([value_at(getattr(table, key), calendar, step) for table in tables])

    of = {key: now((each.terms for each in activities), key) for key in TRIP_KEYS if key != "gear"}
    fleet_of = np.array([list(fleets).index(each.fleet) for each in activities])
    trips = of["trips_per_month"]
    fuel = trips * of["fuel_per_trip"]
    other_costs = trips * (of["supplies_per_trip"] + of["maintenance_per_trip"])
    return Conditions(
        month=step % 12,
        price_weights_per_weight=scenario.units.price_weights_per_weight,
        stocks=[
            _stock_conditions(scenario, activities, name, population, step)
            for name, population in zip(scenario.stocks, populations, strict=True)
        ],
        fleet_of=fleet_of,
        open=np.array([each.is_open(calendar.month(step), scenario) for each in activities]),
        trips=trips,
        effort=trips * of["effort_per_trip"],
        fuel=fuel,
        trip_costs=fuel * of["fuel_price"] + other_costs,
        subsidy=np.zeros(len(activities)),
        opportunity_cost=now(fleets.values(), "opportunity_cost")[fleet_of],
        crew_share=of["crew_share"],
        crew_wage=np.array(
            [np.nan if f.crew_wage is None else now([f], "crew_wage")[0] for f in fleets.values()]
        )[fleet_of],
        fixed_cost=now(fleets.values(), "fixed_cost"),
        device_cost=np.zeros(len(fleets)),
        licence_fee=np.zeros(len(fleets)),
    )


def _stock_conditions(
    scenario: Scenario,
    activities: list[FleetActivity],
    name: str,
    population: Population,
    step: int,
) -> StockConditions:
    calendar, stock, month = scenario.calendar, scenario.stocks[name], step % 12

    def now(series: Series) -> float:
        return value_at(series, calendar, step)

    by_season = getattr(demand_of(stock.price), "per", None) == "season"
    seasons = 12 / max(scenario.months_on_sale(name), 1) if by_season else 1.0
    count, ages = len(activities), len(population.ages)
    conditions = StockConditions(
        population=population,
        month=month,
        market=market_at(stock.price, calendar, step, seasons),
        processors=Processors.at(stock.processing, calendar, step) if stock.processing else None,
        variable_catchability=stock.variable_catchability,
        landing_rate=np.zeros((count, ages)),
        discard_rate=np.zeros((count, ages)),
        discard_survival=np.zeros(count),
        sold=np.ones(count),
        own_value=np.zeros(count),
        price_multiplier=np.array(
            [now(a.terms.price_multiplier.get(name, 1.0)) for a in activities]
        ),
        tax_rate=np.zeros(count),
        tax_per_weight=np.zeros(count),
    )
    grams = scenario.units.grams(scenario.units.weight)
    for index, activity in enumerate(activities):
        if (gear := activity.gear.get(name)) is None:
            continue
        own = gear.selectivity
        selectivity = population.selectivity if own is None else population.by_month(own)
        caught = now(gear.catchability) * selectivity[month]
        kept = population.by_month(gear.kept)[month] if isinstance(gear.kept, tuple) else gear.kept
        if gear.min_weight_g:
            kept = kept * (population.weight[month] >= gear.min_weight_g / grams)
        conditions.landing_rate[index] = caught * kept
        conditions.discard_rate[index] = caught * (1 - kept)
        conditions.discard_survival[index] = gear.discard_survival
        if gear.value is not None:
            conditions.sold[index], conditions.own_value[index] = 0.0, now(gear.value)
    return conditions
