"""A scenario's values in one month, as arrays with fleets and stocks in the scenario's order."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.prices import Market, market_at
from fleetsim.environment.processing import Processors
from fleetsim.environment.stocks import Population
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import Series, value_at
from fleetsim.scenarios.schema.stocks import VariableCatchability

_FLEET_KEYS = (
    "trips_per_month", "effort_per_trip", "fuel_per_trip", "fuel_price", "supplies_per_trip",
    "maintenance_per_trip", "opportunity_cost", "crew_share", "fixed_cost",
)  # fmt: skip


@dataclass
class StockConditions:
    """One stock as the fleets meet it. Rates are mortality per unit of effort, (fleets, ages)."""

    population: Population
    month: int
    market: Market
    processors: Processors | None
    variable_catchability: VariableCatchability | None
    landing_rate: Floats
    discard_rate: Floats
    discard_survival: Floats  # this and the rest: (fleets,)
    sold: Floats  # 1 for a fleet that sells its catch, 0 for anglers
    own_value: Floats  # what anglers' catch is worth to them, per price weight
    tax_rate: Floats  # share of revenue
    tax_per_weight: Floats

    @cached_property
    def killing_rate(self) -> Floats:
        return self.landing_rate + self.discard_rate * (1 - self.discard_survival[:, None])

    @cached_property
    def yields(self) -> Floats:
        """(4, ages, fleets): weight landed, that times count, weight discarded, animals landed."""
        weight, count = self.population.weight[self.month], self.population.count[self.month]
        landed = self.landing_rate * weight
        parts = [landed, landed * count, self.discard_rate * weight, self.landing_rate]
        return np.array([part.T for part in parts])

    @cached_property
    def has_anglers(self) -> bool:
        return not self.sold.all()


@dataclass(frozen=True)
class TripLimit:
    policy: str
    fleets: Flags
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
    fixed_cost: Floats
    device_cost: Floats
    licence_fee: Floats


@dataclass
class Conditions:
    """Arrays are (fleets,), and costs are those of a vessel whose multipliers are all 1."""

    month: int
    price_weights_per_weight: float
    stocks: list[StockConditions]
    open: Flags
    trips: Floats  # of a vessel that fishes all month
    effort: Floats  # likewise
    fuel: Floats  # likewise
    trip_costs: Floats  # likewise
    subsidy: Floats  # likewise
    opportunity_cost: Floats  # likewise
    crew_share: Floats
    fixed_cost: Floats  # this and the next two: a year
    device_cost: Floats
    licence_fee: Floats
    trip_limits: list[TripLimit] = field(default_factory=list)
    binding: list[str] = field(default_factory=list)  # the policies that made a difference to them

    @cached_property
    def is_open(self) -> bool:
        return bool(self.open.any())

    @cached_property
    def is_taxed(self) -> bool:
        return any(stock.tax_rate.any() or stock.tax_per_weight.any() for stock in self.stocks)

    @cached_property
    def costs(self) -> FleetCosts:
        return FleetCosts._make(getattr(self, name) for name in FleetCosts._fields)

    @cached_property
    def owner_effort(self) -> Floats:
        """A month's effort, less the part whose catch goes to the crew."""
        return (1 - self.crew_share) * self.effort

    @cached_property
    def net_trip_costs(self) -> Floats:
        return self.trip_costs - self.subsidy

    @cached_property
    def lands_alike(self) -> Floats:
        """(fleets, fleets): above 0 where two fleets land the same stock."""
        lands = np.array([stock.landing_rate.any(axis=1) for stock in self.stocks], dtype=float)
        return np.asarray(lands.T @ lands)

    @cached_property
    def gears(self) -> Ints:
        """(fleets,): the same number for fleets whose revenues rise and fall together."""
        rates = np.hstack([stock.landing_rate for stock in self.stocks])
        values = np.column_stack([stock.own_value for stock in self.stocks])
        seen: dict[bytes, int] = {}
        patterns = (
            np.append(np.round(rate / (rate.max() or 1.0), 12), value).tobytes()
            for rate, value in zip(rates, values, strict=True)
        )
        return np.array([seen.setdefault(pattern, len(seen)) for pattern in patterns])


def conditions_at(scenario: Scenario, populations: list[Population], step: int) -> Conditions:
    """The month before any policy acts on it. `scenario` has its dated changes applied."""
    calendar, fleets = scenario.calendar, list(scenario.fleets.values())

    values = np.array(
        [[value_at(getattr(fleet, key), calendar, step) for fleet in fleets] for key in _FLEET_KEYS]
    )
    of = dict(zip(_FLEET_KEYS, values, strict=True))
    trips = of["trips_per_month"]
    fuel = trips * of["fuel_per_trip"]
    other_costs = trips * (of["supplies_per_trip"] + of["maintenance_per_trip"])
    return Conditions(
        month=step % 12,
        price_weights_per_weight=scenario.units.price_weights_per_weight,
        stocks=[
            _stock_conditions(scenario, name, population, step)
            for name, population in zip(scenario.stocks, populations, strict=True)
        ],
        open=np.full(len(fleets), calendar.month(step) in scenario.season),
        trips=trips,
        effort=trips * of["effort_per_trip"],
        fuel=fuel,
        trip_costs=fuel * of["fuel_price"] + other_costs,
        subsidy=np.zeros(len(fleets)),
        opportunity_cost=of["opportunity_cost"],
        crew_share=of["crew_share"],
        fixed_cost=of["fixed_cost"],
        device_cost=np.zeros(len(fleets)),
        licence_fee=np.zeros(len(fleets)),
    )


def _stock_conditions(
    scenario: Scenario, name: str, population: Population, step: int
) -> StockConditions:
    calendar, stock, month = scenario.calendar, scenario.stocks[name], step % 12

    def now(series: Series) -> float:
        return value_at(series, calendar, step)

    fleets, ages = len(scenario.fleets), len(population.ages)
    conditions = StockConditions(
        population=population,
        month=month,
        market=market_at(stock.price, calendar, step),
        processors=Processors.at(stock.processing, calendar, step) if stock.processing else None,
        variable_catchability=stock.variable_catchability,
        landing_rate=np.zeros((fleets, ages)),
        discard_rate=np.zeros((fleets, ages)),
        discard_survival=np.zeros(fleets),
        sold=np.ones(fleets),
        own_value=np.zeros(fleets),
        tax_rate=np.zeros(fleets),
        tax_per_weight=np.zeros(fleets),
    )
    grams = scenario.units.grams(scenario.units.weight)
    for index, fleet in enumerate(scenario.fleets.values()):
        if (gear := fleet.gear.get(name)) is None:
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
