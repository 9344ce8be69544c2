"""The state of the stocks in a batch of replicates."""

from copy import copy
from typing import Self

import numpy as np

from fleetsim.environment.arrays import Floats, dot
from fleetsim.environment.chance import Chance
from fleetsim.environment.recruitment import Recruiter, first_recruits
from fleetsim.environment.stocks import Growth, start_month
from fleetsim.environment.year_effects import year_effects
from fleetsim.scenarios.correlations import noisy_stocks
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.sim.timeline import ScenarioInForce, Timeline


class Stocks:
    """Lists are by stock. Arrays are replaced, never altered, so a fork shares them safely."""

    def __init__(self, timeline: Timeline, chance: Chance) -> None:
        self.timeline, self._chance = timeline, chance
        self._enter(timeline.in_force(0))
        scenario, replicates = self._dated.scenario, len(chance.replicates)
        self.spawning_months = [
            scenario.calendar.months.index(stock.spawning_month or scenario.first_month)
            for stock in scenario.stocks.values()
        ]
        self.spawners: list[tuple[Floats, ...]] = [() for _ in scenario.stocks]  # by year
        self.recruits = [np.zeros(replicates) for _ in scenario.stocks]  # of this year
        start = []
        for stock, population in zip(scenario.stocks.values(), self.populations, strict=True):
            recruits = 0.0
            if isinstance(stock, CohortStock):
                recruits = first_recruits(stock.recruitment, scenario.calendar)
            start.append(np.tile(population.initial(recruits), (replicates, 1)))
        self.step = -1
        self.grow(start)

    def _enter(self, dated: ScenarioInForce) -> None:
        self._dated, self.populations = dated, dated.populations
        self._effects = effects = year_effects(dated.scenario, self._chance)
        calendar = dated.scenario.calendar
        self.recruiters = [
            Recruiter(stock.recruitment, name, calendar, self._chance, effects.get(name))
            if isinstance(stock, CohortStock)
            else None
            for name, stock in dated.scenario.stocks.items()
        ]

    def grow(self, survivors: list[Floats]) -> None:
        """Move on to the first day of the next month."""
        self.step, self.survivors = self.step + 1, survivors
        year, month = divmod(self.step, 12)
        if (dated := self.timeline.in_force(self.step)) is not self._dated:
            self._enter(dated)
        if month == 0 and year < dated.scenario.years:
            self.recruits = [
                recruiter.recruits(year, spawners)
                if recruiter and not recruiter.waits_for_spawners
                else 0 * none
                for recruiter, spawners, none in zip(
                    self.recruiters, self.spawners, self.recruits, strict=True
                )
            ]
            self.growth: list[Growth] = [
                self._effects[name][:, year, None] if name in self._effects else 1.0
                for name in dated.scenario.stocks
            ]
        for stock, recruiter in enumerate(self.recruiters):
            spawns = month == self.spawning_months[stock] and year < dated.scenario.years
            if spawns and recruiter and recruiter.waits_for_spawners:
                population = self.populations[stock]
                adults = start_month(population, survivors[stock], 0 * self.recruits[0], self.step)
                counts = (*self.spawners[stock], population.spawners(adults, month))
                self.recruits = [*self.recruits]
                self.recruits[stock] = recruiter.recruits(year, counts)
        self.abundance = [
            start_month(population, numbers, recruits, self.step)
            for population, numbers, recruits in zip(
                self.populations, survivors, self.recruits, strict=True
            )
        ]
        if month in self.spawning_months:
            self.spawners = [
                (*counts, self.spawners_now(stock))
                if month == self.spawning_months[stock]
                else counts
                for stock, counts in enumerate(self.spawners)
            ]

    def biomass(self, stock: int) -> Floats:
        weight = self.populations[stock].stock_weight[self.step % 12]
        return dot(self.abundance[stock], weight.reshape(-1, 1))[:, 0]

    def spawners_now(self, stock: int) -> Floats:
        return self.populations[stock].spawners(self.abundance[stock], self.step % 12)

    def latest_luck(self, stock: int) -> Floats:
        """The log effect of the last whole year, or its sea level, which acts on the next."""
        name, year = list(self._dated.scenario.stocks)[stock], self.step // 12 - 1
        if (recruiter := self.recruiters[stock]) and recruiter.sea_level is not None:
            return recruiter.sea_level[:, year]
        return (
            np.log(self._effects[name][:, year]) if name in self._effects else 0 * self.recruits[0]
        )

    def latest_surprises(self) -> Floats:
        """(replicates, any): measures of that year's luck whose mean was 0, given earlier years."""
        year, columns = self.step // 12 - 1, [np.zeros((len(self.recruits[0]), 0))]
        for name, table in noisy_stocks(self._dated.scenario).items():
            logs, lasting = (
                np.log(self._effects[name]) + table.sigma**2 / 2,
                table.autocorrelation * bool(year),
            )
            news = logs[:, year] - lasting * logs[:, year - 1]
            columns += [news, np.expm1(news - table.sigma**2 * (1 - lasting**2) / 2)]
        return np.column_stack(columns)

    def fork(self) -> Self:
        """A copy to look ahead with."""
        return copy(self)
