"""Where a stock neither grows nor falls, and where its fleet neither gains nor loses."""

import numpy as np
import pandas as pd

from fleetsim.analysis.equilibria.curves import directed_effort, widest_fleet
from fleetsim.analysis.equilibria.problem import Problem
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import with_size
from fleetsim.analysis.output.columns import Column
from fleetsim.environment.arrays import Floats

COLUMNS = {
    "isocline": Column("", "steady stock, or zero profit."),
    "piece": Column("", "Numbers the unconnected parts of a curve, from 0."),
}


def isoclines(year: SteadyYear, stock: int, fleet: int, most_effort: float) -> pd.DataFrame:
    """Points of both curves, as one fleet varies and the others stay as they are in `year`.

    For a cohort stock, biomass varies with the recruits, and its ages are those of a steady year.
    """
    fishery, directed = year.fishery, year.fishery.directed_at(stock)
    terms = directed.year.activities
    own = terms["open"] * (terms["fleet"] == fleet)
    if np.allclose((year.fishing.activities["sailing"] - year.vessels[fleet]) * own, 0, atol=1e-5):
        fishery = directed  # which carries the curves on past the equilibrium
    each = (own * terms["effort"]).sum()
    most = max(widest_fleet(year, stock, fleet), 1.3 * most_effort / each)
    most = min(most, fishery.most[fleet])

    def point(state: SteadyYear) -> tuple[float, float, float]:
        incentive = state.at_margin(state.incentives)[fleet]
        return state.mean_biomass[stock], directed_effort(state, stock), incentive

    def fleets(count: int) -> list[Floats]:
        return [with_size(year.vessels, fleet, size) for size in np.linspace(0, most, count)]

    problem = Problem(fishery, year)
    unfished = problem.steady(fleets(2)[0])
    highest = fishery.top[stock] if unfished.lost[stock] else unfished.levels[stock]
    levels = np.linspace(0.02, 1, 32) ** 2 * highest * (1 if fishery.logistic[stock] else 3)
    grid = np.array([
        [point(problem.steady(vessels, with_size(year.levels, stock, level))) for level in levels]
        for vessels in fleets(21)
    ])  # fmt: skip
    balanced = np.array([point(problem.steady(vessels))[:2] for vessels in fleets(61)])
    pieces = [("steady stock", 0, balanced)]
    pieces += [("zero profit", piece, line) for piece, line in enumerate(_zero_lines(grid))]
    name = fishery.stock_names[stock]
    return pd.DataFrame(
        [(name, curve, piece, *xy) for curve, piece, line in pieces for xy in line],
        columns=["stock", "isocline", "piece", "mean_biomass", "effort"],
    )


def _zero_lines(grid: Floats) -> list[Floats]:
    from contourpy import contour_generator

    lines = contour_generator(grid[..., 0], grid[..., 1], grid[..., 2], line_type="Separate")
    return [np.asarray(line) for line in lines.lines(0.0)]
