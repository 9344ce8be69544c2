"""What owners see at the end of each year, and the forecasts that they make of it."""

from typing import NamedTuple

import numpy as np

from fleetsim.agents.entry import EntryRules
from fleetsim.agents.expectations import Outlook, outlook_of, prospects_of_all
from fleetsim.agents.foresight import Foresight, Options, lasting_payoff, no_foresight
from fleetsim.agents.memory import Months
from fleetsim.environment.arrays import Flags, Floats, dot
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.foresight.forecasts import Forecasts, looking_ahead, random_stocks
from fleetsim.sim.look_ahead import FisheryState
from fleetsim.sim.policies.permits import PermitLimit


class YearSeen(NamedTuple):
    """For training: the end of a year. Those by owner are (replicates, owners)."""

    signs: Floats
    options: Options  # by owner
    of_past: Floats  # by owner: that part of the forecast
    profit: Floats  # by owner: in the year that has ended, or what it would have been
    costs: Floats
    surprises: Floats  # (replicates, any): that year's luck, less what was to be expected
    skill: Floats  # (replicates, fleets): that of the vessels in the fishery
    vessels: Floats
    leases: Floats  # (replicates, quotas): what the year's quota was worth


class Lookout:
    def __init__(
        self, scenario: Scenario, fishery: FisheryState, forecasts: Forecasts, *, training: bool
    ) -> None:
        self.forecasts, self._fishery, self._training = forecasts, fishery, training
        self.fleets, self._random = looking_ahead(scenario), random_stocks(scenario)
        self.foresight = no_foresight(len(self.fleets))
        self.years: list[YearSeen] = []
        self._prices = 0 * fishery.manager.leases.price  # of the year so far

    def note_month(self, step: int) -> None:
        manager = self._fishery.manager
        if self._training and manager.quotas:
            self._prices += manager.leases.price * [step in q.steps for q in manager.quotas] / 12

    def look(
        self, months: Months, outlook: Outlook, rules: EntryRules, limits: list[PermitLimit]
    ) -> None:
        """Make the forecasts for the year that is about to start. `months` are as they were."""
        register, year = self._fishery.register, outlook.months.seen // 12
        barred = ~rules.enabled | (rules.entry.rate == 0) | np.zeros(register.active.shape, bool)
        for limit in limits:
            barred |= limit.fleets & (limit.idle(register) <= 0)[:, None]
        floor = np.where(rules.can_leave, rules.scrap_value, -np.inf)
        options = Options(
            *(
                each + 0.0 * barred
                for each in (rules.annuity, floor, np.where(barred, np.inf, rules.sunk_cost))
            )
        )
        of_past, signs = float(not self.forecasts.under_chance), self._signs(barred)
        if (weights := self.forecasts.weights.get(year)) is not None:
            self.foresight = Foresight(
                self.fleets, of_past, signs, weights, self.forecasts.costs, options
            )
        if self._training:
            self._note_year(months, outlook, signs, options, of_past)

    def _signs(self, barred: Flags) -> Floats:
        """Nothing here has yet felt the coming year's luck."""
        stocks, register = self._fishery.stocks, self._fishery.register
        signs = [np.ones(register.replicates)]
        for stock, population in enumerate(stocks.populations):
            signs.append(
                dot(stocks.survivors[stock], population.stock_weight[11].reshape(-1, 1))[:, 0]
            )
            spawners = stocks.spawners[stock][stocks.step // 12 - 1]
            signs += [stocks.latest_luck(stock), spawners * self._random[stock]]
        by_fleet = register.sums(register.vessels.skill), barred, register.held - register.active
        return np.ascontiguousarray(np.column_stack([*signs, *by_fleet]))

    def _note_year(
        self, months: Months, outlook: Outlook, signs: Floats, options: Options, of_past: float
    ) -> None:
        stocks, register = self._fishery.stocks, self._fishery.register
        fleet_of = np.arange(len(self.fleets)).repeat(np.diff(register.owners.first))
        options = Options(*(each[:, fleet_of] for each in options))
        terms = stocks.timeline.conditions(stocks.step - 1).overhead_terms
        year = outlook_of(months._replace(windows=0 * months.windows + 12), terms, self._prices)
        profit, costs = prospects_of_all(year, register)
        past = (
            lasting_payoff(prospects_of_all(outlook, register)[0], options)
            if of_past
            else 0 * profit
        )
        limits = np.reshape(
            [quota.limit for quota in self._fishery.manager.quotas], (-1, len(signs))
        ).T
        self.years.append(YearSeen(
            signs, options, past, profit, costs, stocks.latest_surprises(),
            register.sums(register.vessels.skill), register.active.astype(float),
            self._prices * np.where(self._prices > 0, limits, 0.0),
        ))  # fmt: skip
        self._prices = 0 * self._prices
