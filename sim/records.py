"""What each month leaves behind, and the columns of the result tables that follow from it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from fleetsim.agents.accounts import OPPORTUNITY_SUM, SAILING, TERM_NAMES, TRIP_SUM, balances
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.conditions import StockConditions
from fleetsim.environment.harvest import Harvest, harvest
from fleetsim.sim.grounds import Fished, mark_binding

Columns = dict[str, Floats]  # each (months, replicates, items), or 1 wide where all are alike

FLOWS = (
    "entries", "exits", "taxes", "lease_paid", "lease_income", "lease_to_absentees",
    "lease_to_public", "buyback_payments", "sunk_costs", "scrap_income",
)  # fmt: skip


@dataclass(slots=True)
class Month:
    abundance: list[Floats]
    fished: Fished
    vessels: Floats
    fixed_factors: Floats
    flows: dict[str, Floats]  # those of FLOWS that were not zero
    binding: dict[str, Flags]
    lease_prices: dict[str, Floats]

    def add(self, flows: dict[str, Floats], binding: dict[str, Flags]) -> None:
        self.flows.update(flows)
        for name, where in binding.items():
            mark_binding(self.binding, name, where)


class Records:
    """Columns of a run's months so far."""

    def __init__(self, months: list[Month]) -> None:
        self._months = list(months)
        self._rates: dict[tuple[int, str], Floats] = {}
        self._power = self._stack(lambda month: month.fished.harvest.power)

    def __len__(self) -> int:
        return len(self._months)

    def fleets(self) -> Columns:
        terms = self._stack(lambda month: month.fished.terms.for_accounts)
        each = {name: terms[:, None, row] for row, name in enumerate(TERM_NAMES)}
        sums = self._stack(lambda month: month.fished.sums)
        share = self._stack(lambda month: month.fished.share)
        vessels = self._stack(lambda month: month.vessels)
        months_fished, running = sums[:, SAILING] * share, sums[:, TRIP_SUM] * share
        fixed = self._stack(lambda month: month.fixed_factors) * each["fixed_cost"]
        stocks = range(len(self._months[0].abundance))
        landings, revenue = (
            reduce(np.add, (self._rate(stock, name) for stock in stocks)) * self._power
            for name in ("landings", "revenue")
        )
        columns = {
            "vessels": vessels,
            "months_present": vessels,
            "months_open": vessels * share,
            "months_fished": months_fished,
            "trips": months_fished * each["trips"],
            "skilled_effort": self._power,
            "effort": months_fished * each["effort"],
            "landings": landings,
            "revenue": revenue,
            "crew_income": revenue * each["crew_share"],
            "trip_costs": running * each["trip_costs"],
            "opportunity_costs": sums[:, OPPORTUNITY_SUM] * share * each["opportunity_cost"],
            "fixed_costs": (fixed + _product(vessels, each["device_cost"])) / 12,
            "fees": _product(vessels, each["licence_fee"] / 12),
            "subsidies": _product(running, each["subsidy"]),
            **dict.fromkeys(FLOWS, NOTHING),
            **self._sparse([month.flows for month in self._months], self._power.shape[2]),
        }
        return columns | balances(columns)

    def catches(self, stock: int) -> Columns:
        """One stock's catch by fleet."""
        names = ("landings", "discards", "revenue")
        return {name: self._rate(stock, name) * self._power for name in names}

    def stock(self, stock: int, catches: Columns) -> Columns:
        """One stock's columns, 1 item wide."""
        conditions = [month.fished.terms.conditions.stocks[stock] for month in self._months]
        weight = np.array([each.population.weight[each.month] for each in conditions])[:, None]
        abundance = self._stack(lambda month: month.abundance[stock])
        sold = np.array([each.sold for each in conditions])[:, None]
        prices, counts = self._rate(stock, "price"), self._rate(stock, "count")
        # With no sales, each fleet's price counts by its catch rate.
        rates, landings = self._rate(stock, "landings"), catches["landings"]
        sales = landings * sold
        columns = {
            "biomass": _total(abundance * weight),
            "mean_biomass": _total(self._rate(stock, "mean") * weight),
            **{name: _total(catch) for name, catch in catches.items()},
            "sales": _total(sales),
            "price": _mean(prices, sales, rates * sold),
            "count": _mean(counts, landings, rates),
        }
        return columns | self._buyers(conditions, sales, counts, columns, catches["revenue"] * sold)

    def cohorts(self, stock: int) -> Columns:
        """One cohort stock's animals by age, in the first replicate."""
        rows: dict[str, list[Floats]] = {}
        for month in self._months:
            conditions = month.fished.terms.conditions.stocks[stock]
            caught, power = month.fished.harvest.stocks[stock], month.fished.harvest.power[0]
            population, animals = conditions.population, month.abundance[stock][0]
            dying = conditions.killing_rate - conditions.landing_rate
            mortality = population.natural_mortality[conditions.month]  # type: ignore[attr-defined]
            for name, values in {
                "animals": animals,
                "biomass": animals * population.weight[conditions.month],
                "animals_landed": power @ conditions.landing_rate * caught.exposed[0],
                "discard_deaths": power @ dying * caught.exposed[0],
                "natural_deaths": mortality * caught.mean[0],
            }.items():
                rows.setdefault(name, []).append(values)
        return {name: np.array(values) for name, values in rows.items()}

    def policies(self) -> Iterator[tuple[str, Columns]]:
        """Each policy that bound at some time, with its columns, 1 item wide."""
        months = self._months
        binding = self._sparse([month.binding for month in months], 1)
        prices = self._sparse([month.lease_prices for month in months], 1)
        standing = [month.fished.terms.binding for month in months]
        for name in dict.fromkeys([*binding, *(name for names in standing for name in names)]):
            always = np.array([name in names for names in standing])[:, None, None]
            yield (
                name,
                {
                    "binding": binding.get(name, NOTHING) + always,
                    "lease_price": prices.get(name, NOTHING),
                },
            )

    def _buyers(
        self,
        conditions: list[StockConditions],
        sales: Floats,
        counts: Floats,
        stock: Columns,
        takings: Floats,
    ) -> Columns:
        """Consumers' surplus and processors' accounts, for the months that have them."""
        if not any(each.market.demand or each.processors for each in conditions):
            return {}
        price_weights = self._months[0].fished.terms.conditions.price_weights_per_weight
        names = ("consumer_surplus", "wholesale_revenue", "processor_margin")
        columns = {name: np.zeros(stock["sales"].shape) for name in names}
        for steps in _alike(conditions):
            market, processors = conditions[steps[0]].market, conditions[steps[0]].processors
            if market.demand:
                size_price = _mean(market.size_price(counts[steps]), sales[steps], sales[steps])
                surplus = market.demand.surplus(12 * stock["sales"][steps]) / 12
                columns["consumer_surplus"][steps] = surplus * size_price * price_weights
            if processors:
                bought = sales[steps] * price_weights
                revenue, margin = processors.accounts(bought, counts[steps], takings[steps])
                columns["wholesale_revenue"][steps] = _total(revenue)
                columns["processor_margin"][steps] = _total(margin)
        return columns

    @cached_property
    def _closed_months(self) -> list[tuple[list[int], Harvest]]:
        """What a first vessel would have got in them, found for months that are alike at once."""
        each = [month.fished.terms for month in self._months]
        found = []
        for steps in _alike(each):
            if not (terms := each[steps[0]]).is_open:
                by_stock = zip(*(self._months[step].abundance for step in steps), strict=True)
                abundance = [np.concatenate(months) for months in by_stock]
                nobody = np.zeros((len(abundance[0]), self._power.shape[2]))
                found.append((steps, harvest(terms.conditions, abundance, nobody)))
        return found

    def _stack(self, of: Callable[[Month], Floats]) -> Floats:
        return np.array([of(month) for month in self._months])

    def _rate(self, stock: int, name: str) -> Floats:
        if (stock, name) not in self._rates:
            rates = [getattr(month.fished.harvest.stocks[stock], name) for month in self._months]
            self._rates[stock, name] = stacked = np.array(rates)
            for steps, caught in self._closed_months:
                stacked[steps] = getattr(caught.stocks[stock], name).reshape(-1, *stacked.shape[1:])
        return self._rates[stock, name]

    def _sparse(self, months: list[dict[str, Any]], width: int) -> Columns:
        """Columns for the names that any month has, with zeros in the months that do not."""
        shape, columns = (*self._power.shape[:2], width), {}
        for step, month in enumerate(months):
            for name, values in month.items():
                if name not in columns:
                    columns[name] = np.zeros(shape)
                columns[name][step] = values.reshape(shape[1:])
        return columns


NOTHING = np.zeros((1, 1, 1))  # a column of zeros, which costs no time


def _alike(months: Sequence[object]) -> Iterable[list[int]]:
    """The steps that share each object."""
    steps: dict[int, list[int]] = {}
    for step, each in enumerate(months):
        steps.setdefault(id(each), []).append(step)
    return steps.values()


def _product(column: Floats, rate: Floats) -> Floats:
    return column * rate if rate.any() else NOTHING


def _total(values: Floats) -> Floats:
    """The sum over the last axis, added in an order that does not depend on the others."""
    return reduce(np.add, (values[..., item : item + 1] for item in range(values.shape[-1])))


def _mean(values: Floats, weights: Floats, fallback: Floats) -> Floats:
    total = _total(weights)
    weights = np.where(total > 0, weights, fallback)
    total = _total(weights)
    return _total(values * weights) / np.where(total > 0, total, 1.0)
