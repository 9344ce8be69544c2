"""A year of a fishery as arrays of records, which compiled loops can read.

The first axis is the month. The ages of all stocks lie end to end on one axis; a biomass stock
has one age, which weighs 1. Rates and money are for a fleet's mean vessel, fishing all month.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetsim.analysis.equilibria.owner_classes import OwnerClasses
from fleetsim.environment import prices
from fleetsim.environment.arrays import Floats
from fleetsim.environment.conditions import Conditions, StockConditions
from fleetsim.scenarios.schema.fleets import TRAITS
from fleetsim.scenarios.schema.recruitment import SeaLevelRecruitment, SpawnerRecruitment
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import value_at
from fleetsim.scenarios.schema.stocks import BiomassStock, CohortStock
from fleetsim.sim.timeline import Timeline

Records = NDArray[Any]

# What sets a stock's level: its biomass on the year's first day, or else its yearly recruits.
LOGISTIC, GIVEN, BEVERTON_HOLT, RICKER, HOCKEY_STICK, SEA_LEVEL = range(6)
_CURVES = {"beverton-holt": BEVERTON_HOLT, "ricker": RICKER, "hockey-stick": HOCKEY_STICK}
FLAT, LINEAR, ELASTIC = range(3)  # demand curves

# A step in price is a ramp of this width, as a share of the count, so that rent has no jumps.
RAMP = 1e-4


def record_type(floats: str, wholes: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in wholes.split()]
    return np.dtype(fields)


_STOCK = record_type(
    "growth top alpha beta least exponent reference joining price_weights "
    "intercept slope demand_scale demand_shape floor ceiling",
    "renewal demand first stop plus_group birthday spawning lag",
)
_AGE = record_type("weight stock_weight count mortality spawners")
_GEAR = record_type("landing discard killing")
_SALE = record_type("sold own_value price_multiplier tax_rate tax_per_weight")
_ACTIVITY = record_type(
    "trips effort crew_share trip_costs opportunity_cost subsidy time mortality", "open fleet"
)
_FLEET = record_type(
    "fixed_cost device_cost licence_fee", "first stop first_activity options obliged"
)
_OWNER = record_type("skill trip_cost opportunity_cost fixed_cost", "fleet")
_GRADE = record_type("start width jump")


class Year(NamedTuple):
    stocks: Records  # (months, stocks); `top` is the highest level that a stock can keep
    ages: Records  # (months, ages)
    gear: Records  # (months, activities, ages)
    sales: Records  # (months, activities, stocks)
    # (months, activities); `time` is the share of the month until a cap stops it, and
    # `mortality` a vessel's F on the age that it fishes hardest
    activities: Records
    fleets: Records  # (months, fleets); classes run from `first` to `stop`; the `obliged` must sail
    owners: Records  # (classes,): multipliers on their fleet's mean
    grades: Records  # (months, stocks, steps in price)
    holds: Records  # (months, trip limits, activities, stocks): the share that a weight fills
    leases: Floats  # (activities, stocks): what is paid for quota, by weight
    habit: float = 0.0  # if above 0, shares take only one step in a month, with this inertia


def year_records(timeline: Timeline, steps: Sequence[int], owners: list[OwnerClasses]) -> Year:
    months = [timeline.conditions(step) for step in steps]
    sizes = [len(stock.population.ages) for stock in months[0].stocks]
    activities, stocks, count = len(months[0].open), len(sizes), len(months)
    grades = max(len(getattr(s.market.size_price, "counts", ())) for m in months for s in m.stocks)
    year = Year(
        np.zeros((count, stocks), _STOCK),
        np.zeros((count, sum(sizes)), _AGE),
        np.zeros((count, activities, sum(sizes)), _GEAR),
        np.zeros((count, activities, stocks), _SALE),
        np.zeros((count, activities), _ACTIVITY),
        np.zeros((count, len(owners)), _FLEET),
        np.zeros(0, _OWNER),
        np.zeros((count, stocks, grades), _GRADE),
        np.zeros((count, max(len(month.trip_limits) for month in months), activities, stocks)),
        np.zeros((activities, stocks)),
    )
    year.stocks["stop"] = np.cumsum(sizes)
    year.stocks["first"] = year.stocks["stop"] - sizes
    year.activities["fleet"], year.fleets["options"] = (
        months[0].fleet_of,
        np.bincount(months[0].fleet_of),
    )
    year.fleets["first_activity"] = year.fleets["options"].cumsum(axis=1) - year.fleets["options"]
    year.grades["width"] = year.activities["time"] = 1.0
    means = dict(zip(TRAITS, np.transpose([each.mean for each in owners]), strict=True))
    for month, (step, conditions) in enumerate(zip(steps, months, strict=True)):
        _fill_month(year, month, timeline.in_force(step).scenario, conditions, means)
        for index, stock in enumerate(timeline.in_force(step).scenario.stocks.values()):
            _fill_renewal(year.stocks[month, index], stock, timeline.in_force(step).scenario, step)
    year.activities["mortality"] = np.maximum(year.gear["killing"].max(axis=2), 1e-30)
    return with_owners(year, owners)


def with_owners(year: Year, owners: list[OwnerClasses]) -> Year:
    sizes, fleets = [len(each.owners) for each in owners], year.fleets.copy()
    fleets["stop"] = np.cumsum(sizes)
    fleets["first"] = fleets["stop"] - sizes
    classes = np.zeros(sum(sizes), _OWNER)
    classes["fleet"] = np.arange(len(sizes)).repeat(sizes)
    relative = np.vstack([(each.traits + 1e-300) / (each.mean + 1e-300) for each in owners])
    for trait, values in zip(TRAITS, relative.T, strict=True):
        classes[trait] = values
    return year._replace(fleets=fleets, owners=classes)


def _fill_month(
    year: Year, month: int, scenario: Scenario, conditions: Conditions, mean: dict[str, Any]
) -> None:
    fleets, activities, of = year.fleets[month], year.activities[month], conditions.fleet_of
    for name in ("open", "trips", "effort", "crew_share"):
        activities[name] = getattr(conditions, name)
    activities["trip_costs"] = conditions.trip_costs * mean["trip_cost"][of]
    activities["subsidy"] = conditions.subsidy * mean["trip_cost"][of]
    activities["opportunity_cost"] = conditions.opportunity_cost * mean["opportunity_cost"][of]
    fleets["fixed_cost"] = conditions.fixed_cost * mean["fixed_cost"] / 12
    fleets["device_cost"] = conditions.device_cost / 12
    fleets["licence_fee"] = conditions.licence_fee / 12
    year.stocks[month]["price_weights"] = conditions.price_weights_per_weight
    power = (conditions.effort * mean["skill"][of])[:, None]
    for index, stock in enumerate(conditions.stocks):
        record = year.stocks[month, index]
        span = slice(record["first"], record["stop"])
        gear, ages = year.gear[month, :, span], year.ages[month, span]
        gear["landing"], gear["discard"] = stock.landing_rate * power, stock.discard_rate * power
        gear["killing"] = gear["landing"] + gear["discard"] * (1 - stock.discard_survival[:, None])
        for name in _SALE.names or ():
            year.sales[name][month, :, index] = getattr(stock, name)
        _fill_ages(ages, stock, list(scenario.stocks.values())[index])
        _fill_market(record, year.grades[month, index], stock.market)
        record["joining"] = stock.population.recruit_share(stock.month)
    for place, limit in enumerate(conditions.trip_limits):
        filled = limit.activities / np.maximum(limit.weight * conditions.trips, 1e-100)
        year.holds[month, place][:, limit.stocks] = filled[:, None]


def _fill_ages(ages: Records, stock: StockConditions, table: CohortStock | BiomassStock) -> None:
    population, month = stock.population, stock.month
    ages["weight"], ages["count"] = population.weight[month], population.count[month]
    ages["stock_weight"] = population.stock_weight[month]
    if isinstance(table, CohortStock):
        ages["mortality"] = getattr(population, "natural_mortality")[month]  # noqa: B009
        ages["spawners"] = population.by_month(table.life_table.maturity)[month]
        if table.spawner_measure == "biomass":
            ages["spawners"] *= ages["stock_weight"]


def _fill_market(record: Any, grades: Records, market: prices.Market) -> None:
    match market.size_price:
        case prices.Linear(intercept, slope):
            record["intercept"], record["slope"] = intercept, slope
        case prices.Stepped(counts, levels):
            record["intercept"], steps = levels[0], grades[: len(counts)]
            steps["jump"], steps["width"] = np.diff(levels), RAMP * np.abs(counts) + 1e-12
            steps["start"] = counts
            steps["start"][0] -= steps["width"][0]  # a count on the first bound is past it
    match market.demand:
        case prices.LinearDemand(scale, shape, ceiling, floor):
            record["demand"] = LINEAR
        case prices.ElasticDemand(scale, shape, ceiling, floor):
            record["demand"] = ELASTIC
        case _:
            return
    record["demand_scale"], record["demand_shape"] = scale, shape
    record["floor"], record["ceiling"] = floor, ceiling


def _fill_renewal(
    record: Any, stock: CohortStock | BiomassStock, scenario: Scenario, step: int
) -> None:
    calendar = scenario.calendar
    if variable := stock.variable_catchability:
        record["exponent"], record["reference"] = variable.exponent, variable.reference
    if isinstance(stock, BiomassStock):
        record["growth"], record["top"] = stock.growth_rate / 12, stock.capacity
        return
    month, model = calendar.month(step), stock.recruitment
    record["plus_group"] = stock.plus_group
    record["spawning"] = month == (stock.spawning_month or scenario.first_month)
    record["birthday"] = stock.age_unit == "month" or month == (
        stock.recruit_month or scenario.first_month
    )
    record["lag"] = getattr(model, "lag", 1)
    if isinstance(model, SpawnerRecruitment):
        record["renewal"], (alpha, beta) = _CURVES[model.model], model.curve
        record["top"] = alpha / beta / (np.e if model.model == "ricker" else 1)
        record["alpha"], record["beta"] = alpha, beta
    elif isinstance(model, SeaLevelRecruitment):
        level = model.sea_level_mean if model.sea_level is None else model.sea_level
        last_year = value_at(level, calendar, max(step - 12, 0))
        record["renewal"], record["beta"] = SEA_LEVEL, model.spawner_exponent
        record["alpha"] = model.intercept + model.sea_level_slope * last_year
        record["least"], record["top"] = model.min_recruits, model.max_recruits
    else:
        record["renewal"], record["top"] = GIVEN, value_at(model.recruits, calendar, step)
