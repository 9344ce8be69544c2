"""The simulator's own month and recruitment, traced on symbols."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import casadi
import numpy as np

from fleetsim.analysis.optimal.network import Equations
from fleetsim.analysis.optimal.symbols import Corner, Ramped, as_array, expression
from fleetsim.analysis.optimal.vessels import Vessels
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.conditions import Conditions, StockConditions
from fleetsim.environment.harvest import StockHarvest, harvest
from fleetsim.environment.prices import Stepped
from fleetsim.environment.processing import Accounts
from fleetsim.environment.recruitment import Recruiter
from fleetsim.environment.stocks import Growth, Population, start_month
from fleetsim.sim.policies.controls import all_out

# What two policies look ahead to. Each is times an activity's fishing, so is 0 if nobody takes it.
IF_NONE_FISH = ("animals_if_none_fish", "landings_if_none_fish")
IF_ALL_FISH = ("animals_if_all_fish", "landings_if_all_fish")
SPAWNERS_LEFT = "spawners_left"

BY_ACTIVITY = (
    "landings", "revenue", "discards", "landings_by_count", *IF_NONE_FISH, *IF_ALL_FISH,
    SPAWNERS_LEFT,
)  # fmt: skip
BY_STOCK = ("biomass", "mean_biomass", "spawners", *Accounts._fields, "consumer_surplus")

_NO_SALES = 1e-50  # added to a divisor; small enough to vanish, and large enough to be cubed


class Foresight(NamedTuple):
    count_limits: list[tuple[int, Flags]]  # the stock of each, and the activities that it binds
    spawning_months: dict[int, int]  # of the stocks under a spawner threshold


class Stage(NamedTuple):
    """A few months of one year.

    Its inputs are each stock's survivors, each stock's recruits of the year, the multiplier on the
    growth of each that is `random`, and the trips' worth of fishing by month and open activity.
    """

    equations: Equations
    survivors: slice  # of the outputs
    places: list[dict[str, Any]]  # by month and quantity: output numbers, -1 for what is always 0


def trace_stage(
    months: Sequence[Conditions],
    fishing: Flags,
    vessels: Vessels,
    foresight: Foresight,
    random: Flags,
    first_step: int,
) -> Stage:
    sizes = [len(stock.population.ages) for stock in months[0].stocks]
    inputs = casadi.SX.sym("input", sum(sizes) + len(sizes) + int(random.sum() + fishing.sum()))
    corners: list[Corner] = []
    *by_stock, joining, effects, controls = np.split(
        as_array(inputs, corners), np.cumsum([*sizes, len(sizes), random.sum()])
    )
    survivors, recruits = [numbers[None, :] for numbers in by_stock], list(joining[:, None])
    multipliers = iter(effects[:, None, None])
    growth: list[Growth] = [next(multipliers) if varies else 1.0 for varies in random]
    trips = as_array(casadi.SX.zeros(fishing.size), corners).reshape(fishing.shape)
    trips[fishing] = controls
    outputs: list[Any] = []
    places = []
    for offset, month in enumerate(months):
        abundance = [
            start_month(stock.population, survivors[place], recruits[place], first_step + offset)
            for place, stock in enumerate(month.stocks)
        ]
        month = replace(month, stocks=[_ramped(stock) for stock in month.stocks])
        accounts, survivors = _month(month, abundance, growth, trips[offset], vessels, foresight)
        for place, spawning in foresight.spawning_months.items():
            population = month.stocks[place].population
            left = _spawners_left(
                population, survivors[place], recruits[place], growth[place], month.month, spawning
            )
            accounts[place][SPAWNERS_LEFT] = trips[offset] * left
        places.append(
            {
                name: np.array([_place(account[name], outputs) for account in accounts]).T
                for name in BY_ACTIVITY + BY_STOCK
            }
        )
    first = len(outputs)
    outputs += [expression(number) for numbers in survivors for number in numbers[0]]
    return Stage(Equations(inputs, casadi.vertcat(*outputs), corners), slice(first, None), places)


def trace_recruits(recruiter: Recruiter, year: int) -> Equations:
    """The year's recruits, from the spawners that are their parents."""
    parents = casadi.SX.sym("parents")
    corners: list[Corner] = []
    recruits = recruiter.recruits(year, [as_array(parents, corners)] * (year + 1))
    return Equations(parents, casadi.SX(expression(recruits[0])), corners)


def trace_spawners(population: Population, step: int) -> Equations:
    """Those at this step, from the survivors of the one before."""
    survivors = casadi.SX.sym("survivors", len(population.ages))
    adults = start_month(population, as_array(survivors, [])[None, :], np.zeros(1), step)
    return Equations(
        survivors, casadi.SX(expression(population.spawners(adults, step % 12)[0])), []
    )


def _month(
    month: Conditions,
    abundance: list[Floats],
    growth: list[Growth],
    trips: Floats,
    vessels: Vessels,
    foresight: Foresight,
) -> tuple[list[dict[str, Any]], list[Floats]]:
    """Each stock's accounts, and its survivors."""
    power = (trips * (month.effort / month.trips * vessels.skill))[None, :]
    caught = harvest(month, abundance, growth, power).stocks
    accounts = [
        _accounts(stock, numbers, catch, power, month.price_weights_per_weight)
        for stock, numbers, catch in zip(month.stocks, abundance, caught, strict=True)
    ]
    for stock, bound in foresight.count_limits:
        everyone = all_out(month, bound) * vessels.number[month.fleet_of]
        for names, out in ((IF_NONE_FISH, 0.0), (IF_ALL_FISH, everyone)):
            foreseen = 0.0 * power + out * month.effort * vessels.skill
            catch, account = (
                harvest(month, abundance, growth, foreseen).stocks[stock],
                accounts[stock],
            )
            for name, rate in zip(names, (catch.animals_landed, catch.landings), strict=True):
                account[name] = np.where(bound, (rate * power)[0], account[name])
    return accounts, [catch.survivors for catch in caught]


def _accounts(
    stock: StockConditions,
    abundance: Floats,
    caught: StockHarvest,
    power: Floats,
    price_weights: float,
) -> dict[str, Any]:
    """Arrays of (activities,) for the names of BY_ACTIVITY, and scalars for those of BY_STOCK."""
    landings, revenue = caught.landings * power, caught.revenue * power
    sales = landings * stock.sold
    accounts: dict[str, Any] = dict.fromkeys(BY_ACTIVITY, np.zeros(power.size))
    accounts |= dict.fromkeys(BY_STOCK, 0.0) | {
        "landings": landings[0],
        "revenue": revenue[0],
        "discards": (caught.discards * power)[0],
        "landings_by_count": (landings * caught.count)[0],
        "biomass": abundance[0] @ stock.population.stock_weight[stock.month],
        "mean_biomass": caught.mean[0] @ stock.population.stock_weight[stock.month],
        "spawners": stock.population.spawners(abundance, stock.month)[0],
    }
    if stock.processors:
        own = stock.processors.accounts(sales * price_weights, caught.count, revenue * stock.sold)
        accounts |= {name: values.sum() for name, values in own._asdict().items()}
    if demand := stock.market.demand:
        sold = sales.sum(axis=1)
        size_price = (sales * stock.market.size_price(caught.count)).sum(axis=1) / (
            sold + _NO_SALES
        )
        surplus = demand.surplus(12 * sold) / 12 * size_price * price_weights
        accounts["consumer_surplus"] = surplus[0]
    return accounts


def _spawners_left(
    population: Population,
    survivors: Floats,
    recruits: Floats,
    growth: Growth,
    month: int,
    spawning: int,
) -> Floats:
    """At the next count, with no more fishing, and without next year's recruits."""
    for later in range(month + 1, month + (spawning - month - 1) % 12 + 2):
        abundance = start_month(population, survivors, recruits * float(later < 12), later)
        unfished, known = np.zeros(abundance.shape), growth if later < 12 else 1.0
        survivors = population.survive(abundance, unfished, later % 12, known)[1]
    return population.spawners(abundance, spawning)


def _ramped(stock: StockConditions) -> StockConditions:
    if not isinstance(price := stock.market.size_price, Stepped):
        return stock
    return replace(stock, market=replace(stock.market, size_price=Ramped(price)))


def _place(value: Any, outputs: list[Any]) -> Any:
    if isinstance(value, np.ndarray):
        return [_place(item, outputs) for item in value]
    symbol = casadi.SX(expression(value))
    if symbol.is_zero():
        return -1
    outputs.append(symbol)
    return len(outputs) - 1
