"""Each stock's size, catch and price, and what its buyers gain."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fleetsim.environment.arrays import TINY, Floats, Ints, row_sums
from fleetsim.environment.compiling import compiled, inlined
from fleetsim.environment.conditions import StockConditions
from fleetsim.environment.harvest import StockHarvest
from fleetsim.environment.processing import Accounts
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.sim.fishing import Fished
from fleetsim.sim.records.ledger import Ledger, Sums, months_in_each_year, post
from fleetsim.sim.results import Columns, Panel
from fleetsim.sim.stocks import Stocks

_BUYERS = ("consumer_surplus", *Accounts._fields)


class _Catch(NamedTuple):
    landings: float
    discards: float
    revenue: float


class _Month(NamedTuple):
    biomass: float
    mean_biomass: float
    landings: float
    discards: float
    revenue: float
    price: float
    count: float  # type: ignore[assignment]
    fishing_mortality: float
    # For the year's figures only:
    opening_biomass: float
    sales: float
    sales_by_price: float
    landings_by_count: float


class StockRecords:
    """`cohorts` keeps the first replicate's animals by age."""

    def __init__(self, scenario: Scenario, replicates: int, *, cohorts: bool) -> None:
        shape, stocks = (scenario.years, replicates), len(scenario.stocks)
        self._stocks = Ledger((*shape, stocks), _Month._fields, _BUYERS)
        self._catches = Ledger((*shape, stocks * len(scenario.fleets)), _Catch._fields)
        self._recruits: list[list[Floats]] = []  # by year and stock
        self._months: list[tuple[list[Floats], Fished]] | None = [] if cohorts else None
        self._scenario = scenario

    def add_month(self, stocks: Stocks, fished: Fished) -> None:
        step, conditions, effective_effort = (
            stocks.step,
            fished.conditions,
            fished.harvest.effective_effort,
        )
        self._recruits[step // 12 :] = [stocks.recruits]  # some are known only after spawning
        if self._months is not None:
            self._months.append((stocks.abundance, fished))
        for index, stock in enumerate(conditions.stocks):
            caught, weight = (
                fished.harvest.stocks[index],
                stock.population.stock_weight[stock.month],
            )
            _post_month(
                stocks.abundance[index], weight, caught, effective_effort, stock.sold,
                conditions.fleet_of, step, index, self._stocks.sums, self._catches.sums,
            )  # fmt: skip
            if stock.market.demand or stock.processors:
                buyers = _buyers(
                    stock, caught, effective_effort, conditions.price_weights_per_weight
                )
                self._stocks.add(step, buyers, slice(index, index + 1))

    def stocks(self, months: int, spawners: list[tuple[Floats, ...]]) -> Panel:
        """`spawners` is by stock and year."""
        sums = self._stocks.panel(months)
        names = (*_BUYERS, *_Month._fields[: _Month._fields.index("opening_biomass")])
        yearly = {name: sums.yearly[name] for name in names}
        yearly["biomass"] = sums.yearly["opening_biomass"]
        for name in ("mean_biomass", "price", "count"):
            yearly[name] /= months_in_each_year(months)
        for name, weight in (("price", "sales"), ("count", "landings")):
            weights = sums.yearly[weight]
            np.divide(sums.yearly[f"{weight}_by_{name}"], weights, yearly[name], where=weights > 0)
        yearly["spawners"] = np.full(yearly["biomass"].shape, np.nan)
        for index, counts in enumerate(spawners):
            for year, count in enumerate(counts[: len(self._recruits)]):
                yearly["spawners"][:, year, index] = count
        yearly["recruits"] = np.array(self._recruits).transpose(2, 0, 1)
        return Panel(yearly, {name: sums.monthly[name] for name in names})

    def catches(self, months: int) -> Panel:
        return self._catches.panel(months)

    def cohorts(self) -> dict[str, partial[Columns]]:
        """For each cohort stock, a function that gives its columns so far."""
        return {
            name: partial(_cohorts, list(self._months), index)
            for index, (name, stock) in enumerate(self._scenario.stocks.items())
            if isinstance(stock, CohortStock) and self._months is not None
        }


@compiled
def _post_month(
    abundance: Floats,
    weight: Floats,
    caught: StockHarvest,
    effective_effort: Floats,
    sold: Floats,
    fleet_of: Ints,
    step: int,
    stock: int,
    stocks: Sums,
    catches: Sums,
) -> None:
    for replicate in range(len(effective_effort)):
        biomass = mean_biomass = landings = discards = revenue = sales = mortality = 0.0
        for age in range(len(weight)):
            biomass += abundance[replicate, age] * weight[age]
            mean_biomass += caught.mean[replicate, age] * weight[age]
            mortality = max(mortality, caught.mortality[replicate, age])
        for activity in range(len(sold)):
            at = replicate, activity
            catch = _Catch(
                landings=caught.landings[at] * effective_effort[at],
                discards=caught.discards[at] * effective_effort[at],
                revenue=caught.revenue[at] * effective_effort[at],
            )
            post(catches, step, replicate, stock * (fleet_of[-1] + 1) + fleet_of[activity], catch)
            landings, discards = landings + catch.landings, discards + catch.discards
            revenue, sales = revenue + catch.revenue, sales + catch.landings * sold[activity]
        price = _mean(
            caught.price, caught.landings, effective_effort, sold, replicate, True, sales > 0
        )
        count = _mean(
            caught.count, caught.landings, effective_effort, sold, replicate, False, landings > 0
        )
        month = _Month(
            biomass, mean_biomass, landings, discards, revenue, price, count, mortality,
            biomass * (step % 12 == 0), sales, sales * price, landings * count,
        )  # fmt: skip
        post(stocks, step, replicate, stock, month)


@inlined
def _mean(
    values: Floats,
    catch_rates: Floats,
    effective_effort: Floats,
    sold: Floats,
    replicate: int,
    of_sales: bool,
    any_landed: bool,
) -> float:
    """Over the landings or sales. With none, each activity counts by its catch rate."""
    total = weights = 0.0
    for activity in range(len(sold)):
        at = replicate, activity
        weight = catch_rates[at] * (effective_effort[at] if any_landed else 1.0)
        weight *= sold[activity] if of_sales else 1.0
        total, weights = total + values[at] * weight, weights + weight
    return total / weights if weights > 0 else 0.0


def _buyers(
    stock: StockConditions, caught: StockHarvest, effective_effort: Floats, price_weights: float
) -> Columns:
    """Consumers' surplus and processors' accounts."""
    sales, columns = caught.landings * effective_effort * stock.sold, {}
    if demand := stock.market.demand:
        total = row_sums(sales)
        prices = stock.market.size_price(caught.count) * stock.price_multiplier
        size_price = row_sums(prices * sales) / (total + TINY)
        columns["consumer_surplus"] = demand.surplus(12 * total) / 12 * size_price * price_weights
    if stock.processors:
        paid = caught.revenue * effective_effort * stock.sold
        accounts = stock.processors.accounts(sales * price_weights, caught.count, paid)
        columns |= zip(Accounts._fields, map(row_sums, accounts), strict=True)
    return {name: values[:, None] for name, values in columns.items()}


def _cohorts(months: list[tuple[list[Floats], Fished]], stock: int) -> Columns:
    rows: dict[str, list[Floats]] = {}
    for abundance, fished in months:
        conditions = fished.conditions.stocks[stock]
        caught, effective_effort = fished.harvest.stocks[stock], fished.harvest.effective_effort[0]
        population, animals = conditions.population, abundance[stock][0]
        dying = conditions.killing_rate - conditions.landing_rate
        mortality = population.natural_mortality[conditions.month]  # type: ignore[attr-defined]
        for name, values in {
            "animals": animals,
            "biomass": animals * population.stock_weight[conditions.month],
            "animals_landed": effective_effort @ conditions.landing_rate * caught.exposed[0],
            "discard_deaths": effective_effort @ dying * caught.exposed[0],
            "fishing_mortality": caught.mortality[0],
            "natural_deaths": mortality * caught.mean[0],
        }.items():
            rows.setdefault(name, []).append(values)
    return {name: np.array(values) for name, values in rows.items()}
