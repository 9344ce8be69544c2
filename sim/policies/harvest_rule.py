"""The yearly catch limit that a harvest control rule gives."""

from collections.abc import Callable

import numpy as np

from fleetsim.environment.arrays import TINY, Flags, Floats, dot, dots, row_sums
from fleetsim.environment.conditions import Conditions
from fleetsim.environment.stocks import start_month
from fleetsim.scenarios.schema.policies import HarvestRule
from fleetsim.scenarios.schema.scenario import Scenario


class CatchAdvice:
    def __init__(self, rule: HarvestRule, scenario: Scenario, stock: int, bound: Flags) -> None:
        """`bound` flags the activities under the rule."""
        self._rule, self._stock, self._bound = rule, stock, bound
        fleets = [scenario.fleets[each.fleet] for each in scenario.activities()]
        self._spread = np.array([(f.vessels + 1e-9) / len(f.activity_names) for f in fleets])

    def limit(
        self,
        abundance: Floats,
        recruits: Floats,
        conditions: Callable[[int], Conditions],
        step: int,
        at_sea: Floats,
    ) -> Floats:
        """For the rest of the year, from the (replicates, ages) that a survey finds at `step`.

        `at_sea` is (replicates, activities): the skill that each will have in its mean open month.
        """
        rule, month = self._rule, step % 12
        population = conditions(step).stocks[self._stock].population
        biomass = dot(abundance, population.stock_weight[month].reshape(-1, 1))[:, 0]
        followed = population.spawners(abundance, month) if rule.follows == "spawners" else biomass
        slide = (followed - rule.limit_biomass) / (rule.trigger_biomass - rule.limit_biomass)
        if rule.fishing_mortality is None:
            return np.asarray((rule.harvest_rate or 0.0) * biomass * slide.clip(0, 1))
        target, landings = rule.fishing_mortality * slide.clip(0, 1)[:, None], 0 * biomass
        killing, landing = self._pattern(conditions, step, at_sea)
        for later in range(month, 12):  # Baranov's equation, a month at a time
            mean, survivors = population.survive(abundance, target * killing[later], later)
            landed = mean * target * landing[later] * population.weight[later]
            landings = landings + row_sums(landed)
            abundance = start_month(population, survivors, recruits, later + 1)
        return landings

    def depends_on_mix(self, conditions: Callable[[int], Conditions], step: int) -> bool:
        """Whether its activities differ in the ages, the months or the share that they land."""
        if self._rule.fishing_mortality is None:
            return False
        rates = np.moveaxis(self._rates(conditions, step), 2, 0).reshape(len(self._bound), -1)
        rates = rates[rates.any(axis=1)]
        rates /= rates.max(axis=1, keepdims=True, initial=0)
        return not np.allclose(rates, rates[:1], rtol=0, atol=1e-12)

    def _rates(self, conditions: Callable[[int], Conditions], step: int) -> Floats:
        """(2, months, activities, ages): what a mean vessel kills and lands, in the step's year."""
        months = [conditions(month) for month in range(step - step % 12, step - step % 12 + 12)]
        efforts = np.array([month.effort * month.open * self._bound for month in months])
        stocks = [month.stocks[self._stock] for month in months]
        rates = [[each.killing_rate for each in stocks], [each.landing_rate for each in stocks]]
        return np.asarray(np.array(rates) * efforts[..., None])

    def _pattern(
        self, conditions: Callable[[int], Conditions], step: int, at_sea: Floats
    ) -> tuple[Floats, Floats]:
        """(months, replicates, ages): deaths and landings at a yearly F of 1.

        Where the fishing is not known, or there is none, the starting fleets stand in for it.
        """
        rates = self._rates(conditions, step)
        at_sea = np.where(np.isnan(at_sea), self._spread, at_sea)
        fished = (at_sea * rates.any(axis=(0, 1, 3))).any(axis=1, keepdims=True)
        at_sea = np.where(fished, at_sea, self._spread)
        killing, landing = (dots(at_sea, each) for each in rates)
        full = killing.max(axis=2, keepdims=True).cumsum(axis=0)[-1] + TINY
        return killing / full, landing / full
