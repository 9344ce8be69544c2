"""How a stock changes in a month.

Abundance is an array of (replicates, ages). A biomass stock has one age, whose unit weighs 1.
`month` counts from 0 at the start of the fishing year.
"""

from typing import Protocol

import numpy as np

from fleetsim.environment.arrays import TINY, Floats, dot, row_sums
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import ByAge
from fleetsim.scenarios.schema.stocks import BiomassStock, CohortStock

Growth = Floats | float  # the year's multiplier on a logistic stock's r, as (replicates, 1)


class Population(Protocol):
    """The biology of one stock. It holds no state. Its tables are (12 months, ages)."""

    ages: tuple[int, ...]
    weight: Floats  # of one animal in the catch, in the scenario's unit of weight
    stock_weight: Floats  # of one in the sea
    count: Floats  # animals per price weight; 0 where the stock has no sizes
    selectivity: Floats

    def by_month(self, column: ByAge) -> Floats:
        """A scenario's column by age, as a table."""

    def initial(self, recruits: float) -> Floats:
        """Abundance by age on the first day, without that day's recruits."""

    def survive(
        self, abundance: Floats, fishing: Floats, month: int, growth: Growth = 1.0
    ) -> tuple[Floats, Floats]:
        """The month's mean abundance, which times F is the catch, and that at its end."""

    def grow_older(self, abundance: Floats, month: int) -> Floats:
        """Abundance once ages have advanced, if they do on the first day of this month."""

    def recruit_share(self, month: int) -> float:
        """The share of the year's recruits that joins on the first day of this month."""

    def spawners(self, abundance: Floats, month: int) -> Floats: ...


class Cohorts:
    """Z = M + F; mean N = N (1 - exp(-Z)) / Z; N <- N exp(-Z)."""

    def __init__(self, stock: CohortStock, scenario: Scenario) -> None:
        table, units, months = stock.life_table, scenario.units, scenario.calendar.months
        self._stock = stock
        self._birthday = months.index(stock.recruit_month or scenario.first_month)
        shares = stock.recruit_shares or {months[self._birthday]: 1.0}
        self._recruit_shares = [shares.get(month, 0.0) for month in months]
        self.ages = tuple(range(stock.first_age, stock.first_age + table.ages))
        grams = self.by_month(table.weight_g)
        self.weight = grams / units.grams(units.weight)
        self.stock_weight = self.by_month(table.stock_weights) / units.grams(units.weight)
        self.count = (
            units.grams(units.priced_per) / grams
            if table.count is None
            else self.by_month(table.count)
        )
        self.selectivity = self.by_month(table.selectivity)
        self.natural_mortality = self.by_month(table.natural_mortality)
        self._minus_mortality = -(self.natural_mortality + TINY)
        self._spawning = self.by_month(table.maturity) * (
            self.stock_weight if stock.spawner_measure == "biomass" else 1.0
        )

    def by_month(self, column: ByAge) -> Floats:
        table = np.empty((12, len(self.ages)))
        for age, row in enumerate(column if isinstance(column, tuple) else [column] * len(table.T)):
            table[:, age] = (
                row[-self._birthday :] + row[: -self._birthday] if (isinstance(row, tuple)) else row
            )
        return table

    def initial(self, recruits: float) -> Floats:
        if self._stock.initial_numbers is not None:
            return np.array(self._stock.initial_numbers)
        abundance = np.zeros((1, len(self.ages)))
        months_an_age = 12 if self._stock.age_unit == "year" else 1
        for _ in range(len(self.ages) * months_an_age // 12 + 3):
            before = abundance
            for month in range(12):
                abundance = abundance.copy()
                abundance[:, 0] += recruits * self.recruit_share(month)
                survivors = abundance * np.exp(self._minus_mortality[month])
                abundance = self.grow_older(survivors, (month + 1) % 12)
        if self._stock.plus_group:  # its later gains are a geometric series
            survival = np.exp(self._minus_mortality[:, -1].sum())
            abundance[0, -1] += (abundance - before)[0, -1] * survival / max(1 - survival, 1e-12)
        return np.asarray(abundance[0])

    def survive(
        self, abundance: Floats, fishing: Floats, month: int, growth: Growth = 1.0
    ) -> tuple[Floats, Floats]:
        minus_total = self._minus_mortality[month] - fishing
        return abundance * (np.expm1(minus_total) / minus_total), abundance * np.exp(minus_total)

    def grow_older(self, abundance: Floats, month: int) -> Floats:
        if self._stock.age_unit == "year" and month != self._birthday:
            return abundance
        older = np.zeros_like(abundance)
        older[:, 1:] = abundance[:, :-1]
        if self._stock.plus_group:
            older[:, -1] += abundance[:, -1]
        return older

    def recruit_share(self, month: int) -> float:
        return self._recruit_shares[month]

    def spawners(self, abundance: Floats, month: int) -> Floats:
        return dot(abundance, self._spawning[month].reshape(-1, 1))[:, 0]


class Logistic:
    """The exact solution of dX/dt = r X (1 - X / K) - F X over a month of constant F.

    With g = r - F and crowding c = (r / K) X (exp(g) - 1) / g, the month's mean biomass is
    (K / r) ln(1 + c), and X <- X exp(g) / (1 + c).
    """

    ages: tuple[int, ...] = (0,)

    def __init__(self, stock: BiomassStock) -> None:
        self._stock = stock
        self._growth = stock.growth_rate / 12
        self.weight = self.stock_weight = np.ones((12, 1))
        self.count = np.zeros((12, 1))
        self.selectivity = np.ones((12, 1))

    def by_month(self, column: ByAge) -> Floats:
        return np.full((12, 1), column)

    def initial(self, recruits: float) -> Floats:
        start = self._stock.initial_biomass
        return np.array([self._stock.capacity if start is None else start])

    def survive(
        self, abundance: Floats, fishing: Floats, month: int, growth: Growth = 1.0
    ) -> tuple[Floats, Floats]:
        rate = self._growth * growth
        net = (rate - fishing) + TINY
        scale = rate / self._stock.capacity
        crowding = scale * abundance * (np.expm1(net) / net)
        return np.log1p(crowding) / scale, abundance * np.exp(net) / (1 + crowding)

    def grow_older(self, abundance: Floats, month: int) -> Floats:
        return abundance

    def recruit_share(self, month: int) -> float:
        return 0.0

    def spawners(self, abundance: Floats, month: int) -> Floats:
        return row_sums(abundance)


def population_of(stock: CohortStock | BiomassStock, scenario: Scenario) -> Population:
    return Cohorts(stock, scenario) if isinstance(stock, CohortStock) else Logistic(stock)


def start_month(population: Population, survivors: Floats, recruits: Floats, step: int) -> Floats:
    """Last month's survivors on the first day of this one, with its share of the recruits."""
    month = step % 12
    abundance = population.grow_older(survivors, month) if step else survivors
    if share := population.recruit_share(month):
        abundance = abundance.copy()
        abundance[:, 0] += share * recruits
    return abundance
