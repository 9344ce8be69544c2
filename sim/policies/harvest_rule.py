"""The yearly catch limit that a harvest control rule gives."""

from collections.abc import Callable

import numpy as np

from fleetsim.environment.arrays import TINY, Flags, Floats, dot
from fleetsim.environment.conditions import Conditions
from fleetsim.environment.stocks import start_month
from fleetsim.scenarios.schema.policies import HarvestRule
from fleetsim.scenarios.schema.scenario import Scenario


class CatchAdvice:
    def __init__(self, rule: HarvestRule, scenario: Scenario, stock: int, bound: Flags) -> None:
        """`bound` flags the activities under the rule."""
        self._rule, self._stock = rule, stock
        fleets = [scenario.fleets[each.fleet] for each in scenario.activities()]
        self._vessels = bound * np.array([fleet.vessels + 1e-9 for fleet in fleets])

    def limit(
        self,
        abundance: Floats,
        recruits: Floats,
        conditions: Callable[[int], Conditions],
        step: int,
    ) -> Floats:
        """For the rest of the year, from the (replicates, ages) that a survey finds at `step`."""
        rule, month = self._rule, step % 12
        population = conditions(step).stocks[self._stock].population
        biomass = dot(abundance, population.stock_weight[month].reshape(-1, 1))[:, 0]
        followed = population.spawners(abundance, month) if rule.follows == "spawners" else biomass
        slide = (followed - rule.limit_biomass) / (rule.trigger_biomass - rule.limit_biomass)
        if rule.fishing_mortality is None:
            return np.asarray((rule.harvest_rate or 0.0) * biomass * slide.clip(0, 1))
        target, landings = rule.fishing_mortality * slide.clip(0, 1)[:, None], 0 * biomass
        killing, landing = self._pattern(conditions, step - month)
        for later in range(month, 12):  # Baranov's equation, a month at a time
            mean, survivors = population.survive(abundance, target * killing[later], later)
            landed = (landing[later] * population.weight[later]).reshape(-1, 1)
            landings = landings + dot(mean * target, landed)[:, 0]
            abundance = start_month(population, survivors, recruits, later + 1)
        return landings

    def _pattern(
        self, conditions: Callable[[int], Conditions], first: int
    ) -> tuple[Floats, Floats]:
        """(months, ages) at an F of 1, with the starting fleets at sea in every open month."""
        months = [conditions(step) for step in range(first, first + 12)]
        efforts = [self._vessels * month.effort * month.open for month in months]
        killing, landing = (
            np.array(
                [
                    effort @ getattr(month.stocks[self._stock], rate)
                    for effort, month in zip(efforts, months, strict=True)
                ]
            )
            for rate in ("killing_rate", "landing_rate")
        )
        full = killing.max(axis=1).sum() + TINY
        return killing / full, landing / full
