"""What a month's fishing catches, and what the catch is worth.

`effective_effort` is (replicates, activities): effort, with each vessel's weighted by its skill.
Results are per unit of it, so they also say what a first vessel would get when nobody fishes.
"""

from typing import NamedTuple

from fleetsim.environment.arrays import TINY, Floats, dot, dots, row_sums
from fleetsim.environment.conditions import Conditions, StockConditions
from fleetsim.environment.stocks import Growth

_FEWEST = 1e-12  # share of the reference abundance below which catchability stops changing


class StockHarvest(NamedTuple):
    exposed: Floats  # (replicates, ages): times a rate and effective effort, the animals caught
    mean: Floats  # (replicates, ages): mean abundance over the month
    survivors: Floats  # (replicates, ages)
    landings: Floats  # this and the rest: (replicates, activities)
    discards: Floats
    animals_landed: Floats
    count: Floats  # type: ignore[assignment]  # the ages' mean, weighted by landed weight
    price: Floats
    revenue: Floats
    mortality: Floats  # (replicates, ages): F, over the month


class Harvest(NamedTuple):
    effective_effort: Floats
    stocks: list[StockHarvest]


def harvest(
    conditions: Conditions, abundance: list[Floats], growth: list[Growth], effective_effort: Floats
) -> Harvest:
    stocks = [
        _harvest_stock(*each, effective_effort, conditions.price_weights_per_weight)
        for each in zip(conditions.stocks, abundance, growth, strict=True)
    ]
    return Harvest(effective_effort, stocks)


def _harvest_stock(
    stock: StockConditions,
    abundance: Floats,
    growth: Growth,
    effective_effort: Floats,
    price_weights: float,
) -> StockHarvest:
    survive = stock.population.survive
    fishing = dot(effective_effort, stock.killing_rate)
    if variable := stock.variable_catchability:
        relative = row_sums(abundance)[:, None] / variable.reference + _FEWEST
        catchability = relative**-variable.exponent
        fishing = fishing * catchability
        mean, survivors = survive(abundance, fishing, stock.month, growth)
        exposed = mean * catchability
    else:
        mean, survivors = survive(abundance, fishing, stock.month, growth)
        exposed = mean
    yields = dots(exposed, stock.yields)
    landings = yields[0]
    count = yields[1] / (landings + TINY)
    price = stock.market.size_price(count)
    if stock.market.demand:
        sold = 12 * row_sums(landings * effective_effort * stock.sold)
        price = price * stock.market.demand(sold)[:, None]
    if stock.has_own_prices:
        price = (price * stock.sold + stock.own_value) * stock.price_multiplier
    revenue = landings * price * price_weights
    return StockHarvest(
        exposed, mean, survivors, landings, yields[2], yields[3], count, price, revenue, fishing
    )
