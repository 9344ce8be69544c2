"""One long series of good and bad years, which stands for all that chance could bring."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from fleetsim.analysis.equilibria.complementarity import Complementarity
from fleetsim.analysis.equilibria.mean_year import mean_owners
from fleetsim.analysis.equilibria.problem import Problem, excess_landings
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.environment.arrays import Floats
from fleetsim.environment.chance import Chance
from fleetsim.environment.recruitment import is_random
from fleetsim.environment.year_effects import year_effects
from fleetsim.scenarios.schema.scenario import Scenario

_CANDIDATES = 200
_LAGS = 4  # years over which the series should hang together as the scenario's do
GIVE = 0.3  # the excess landings that move a year's rationing by 1 from its last pass


def stratified_luck(scenario: Scenario, years: int) -> Floats:
    """(years, stocks): multipliers on recruits or growth. The scenario's seed plays no part.

    Each stock gets the mean of each of `years` equally likely strata once. Their order is that of
    the draw, among many, whose correlations between years and stocks are the most typical.
    """
    chance, edges = Chance(0, range(_CANDIDATES)), ndtri(np.linspace(0, 1, years + 1))
    effects = year_effects(scenario.model_copy(update={"years": years}), chance)
    luck = np.ones((_CANDIDATES, years, len(scenario.stocks)))
    for index, (name, stock) in enumerate(scenario.stocks.items()):
        model: Any = getattr(stock, "recruitment", stock)
        if name in effects:
            sigma, mean, draws = model.sigma, 1.0, effects[name]
        elif is_random(stock):
            sigma = abs(model.sea_level_slope * model.sea_level_sd)
            mean, draws = np.exp(sigma**2 / 2), chance.normals(name, years)
        else:
            continue
        luck[..., index] = (mean * years * np.diff(ndtr(edges - sigma)))[draws.argsort().argsort()]
    scores = [each - each.mean(axis=1, keepdims=True) for each in (luck, np.log(luck))]
    scores = [each / (each.std(axis=1, keepdims=True) + 1e-9) for each in scores]
    products = np.hstack(
        [np.roll(z, lag, 1).swapaxes(1, 2) @ z for z in scores for lag in range(_LAGS)]
    )
    return np.asarray(luck[((products - products.mean(axis=0)) ** 2).sum(axis=(1, 2)).argmin()])


class Series:
    """The years that follow a steady one, under luck that repeats.

    Landings can be all but deaf to a lease price, which then leaps with the fleet. So a pass takes
    each year's rationing only part of the way to its limit (the method of multipliers), and the
    `usual` rationing, its mean over the years, is an unknown beside the fleets.
    """

    def __init__(self, start: SteadyYear, scenario: Scenario, years: int) -> None:
        self._start, self._problem = start, Problem(start.fishery, start)
        self._luck = stratified_luck(scenario, years)
        # Of each year's rationing: its gap from the usual, its latest value, and where that points.
        self._gaps, self._found, self._asked = np.zeros((3, years, len(start.rationing)))
        self._slopes: dict[int, Floats | None] = {}

    def played(self, members: Floats, usual: Floats) -> Iterator[SteadyYear]:
        """The accounts of each year last only until the next. The last few lead in."""
        stocks, years = self._start.at_rest, len(self._luck)
        for number in range(-min(years // 4, 32), years):
            play = partial(self._problem.play, stocks, members, luck=self._luck[number])
            year = self._rationed(play, number % years, usual) if len(usual) else play(usual)
            stocks = year.after
            if number >= 0:
                yield year

    def _rationed(
        self, play: Callable[[Floats], SteadyYear], number: int, usual: Floats
    ) -> SteadyYear:
        problem, origin, years = self._problem, usual + self._gaps[number], []

        def excess(unknowns: Floats) -> Floats:
            years.append(play(problem.rationing(unknowns)))
            return np.asarray(excess_landings(years[-1]) - GIVE * (unknowns - origin))

        solver = Complementarity(excess, problem.upper[problem.caps], usual >= 0, 2e-3, 3e-3)
        like = number if number in self._slopes else (number - 1) % len(self._luck)
        solver.kept_slopes = self._slopes.get(like)
        found = solver.approach(self._found[like] if self._slopes else usual)
        self._slopes[number], self._found[number] = solver.kept_slopes, found
        self._asked[number] = (found + solver.incentives(found) / GIVE).clip(0)
        return replace(years[-1], repeats=bool(solver.gaps(found).max() < 0.05))

    def incentives(self, members: Floats, usual: Floats) -> Floats:
        """Those of each class, from expected profits, and then those of the usual rationing."""
        owners = mean_owners(year.fishing.owners for year in self.played(members, usual))
        mean = replace(
            self._start, members=members, fishing=self._start.fishing._replace(owners=owners)
        )
        return np.append(mean.incentives, GIVE * (self._asked.mean(axis=0) - usual))

    def tighten(self) -> float:
        """Start the next pass from the last. Returns the mean miss of a limit that this mends."""
        before, self._gaps = self._gaps, self._asked - self._asked.mean(axis=0)
        return float(GIVE * np.abs(self._gaps - before).mean(axis=0).max(initial=0))
