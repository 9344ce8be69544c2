"""What replicates say beyond their mean: percentiles by year, and the chances of bad outcomes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetsim.analysis.output.columns import COMMON
from fleetsim.analysis.output.numbers import brief
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.recruitment import first_recruits
from fleetsim.environment.stocks import population_of, start_month
from fleetsim.scenarios.schema.policies import SpawnerThreshold
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.sim.results import Results

PERCENTILES = (5, 25, 50, 75, 95)
_LOST_SEASON = 0.1  # of the fishing that the vessels present could do in their seasons
_DEPLETED = 0.2  # of unfished spawners: the customary limit reference point


def standard_error(values: Floats) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def fans(results: Results) -> pd.DataFrame:
    scenario, parts = results.scenario, []
    for panel, names, quantities in (
        (results.fleets, scenario.fleets, ("vessels", "trips", "rent")),
        (results.stocks, scenario.stocks, ("biomass", "landings")),
    ):
        for quantity in quantities:
            levels = np.percentile(panel.yearly[quantity], PERCENTILES, axis=0)
            for index, name in enumerate(names):
                labels = {
                    "quantity": quantity,
                    "of": name,
                    "unit": scenario.units.spell(COMMON[quantity].unit),
                    "year": scenario.start_year + np.arange(scenario.years),
                }
                columns = {f"p{p}": levels[row, :, index] for row, p in enumerate(PERCENTILES)}
                parts.append(pd.DataFrame(labels | columns))
    return pd.concat(parts, ignore_index=True)


def risks(results: Results, spawner_threshold: float | None) -> pd.DataFrame:
    from scipy.stats import binomtest

    rows = []
    for risk, of, years in _mishaps(results, spawner_threshold):
        ever, shares = np.asarray(years.any(axis=1)), years.mean(axis=1)
        low, high = binomtest(int(ever.sum()), len(ever)).proportion_ci(method="wilson")
        rows.append(
            {
                "risk": risk,
                "of": of,
                "probability": ever.mean(),
                "standard_error": ever.std() / np.sqrt(len(ever)),
                "low": low,
                "high": high,
                "share_of_years": shares.mean(),
                "its_standard_error": standard_error(shares),
            }
        )
    return pd.DataFrame(rows)


def _mishaps(results: Results, threshold: float | None) -> Iterator[tuple[str, str, Flags]]:
    """Each with the (replicates, years) in which it came about."""
    scenario, fleets = results.scenario, results.fleets.yearly
    for index, name in enumerate(scenario.stocks):
        floor, source = (threshold, "") if threshold is not None else _spawner_floor(scenario, name)
        stock = scenario.stocks[name]
        counted = isinstance(stock, CohortStock) and stock.spawner_measure == "numbers"
        level = f"{brief(floor)} {'animals' if counted else scenario.units.weight}"
        # A policy holds spawners at its threshold to within rounding, which is not below it.
        below = results.stocks.yearly["spawners"][:, :, index] < floor * (1 - 1e-9)
        yield f"Spawners fall below {level}{source}", name, below
    seasons = [len(scenario.season_of(name)) for name in scenario.fleets]
    possible = (fleets["months_present"] * seasons).sum(axis=2) / 12
    lost = fleets["months_fished"].sum(axis=2) <= _LOST_SEASON * possible
    yield f"A season is lost ({_LOST_SEASON:.0%} of it or less is fished)", "", lost
    for index, name in enumerate(scenario.fleets):
        vessels = fleets["vessels"][:, :, index]
        after = vessels + fleets["entries"][:, :, index] - fleets["exits"][:, :, index]
        yield "The vessel type disappears", name, (vessels.cumsum(axis=1) > 0) & (after == 0)


def _spawner_floor(scenario: Scenario, name: str) -> tuple[float, str]:
    for policy in scenario.policies:
        applies = isinstance(policy, SpawnerThreshold) and name in scenario.stocks_under(policy)
        if applies and isinstance(threshold := getattr(policy, "threshold", None), float):
            return threshold, " (the policy's threshold)"
    return _DEPLETED * _unfished_spawners(scenario, name), f" ({_DEPLETED:.0%} of unfished)"


def _unfished_spawners(scenario: Scenario, name: str) -> float:
    """With the first year's recruits every year."""
    stock = scenario.stocks[name]
    if not isinstance(stock, CohortStock):
        return stock.capacity
    population = population_of(stock.model_copy(update={"initial_numbers": None}), scenario)
    recruits = first_recruits(stock.recruitment, scenario.calendar)
    month = scenario.calendar.months.index(stock.spawning_month or scenario.first_month)
    survivors = population.initial(recruits)[None]
    for step in range(month + 1):
        abundance = start_month(population, survivors, np.array([recruits]), step)
        survivors = population.survive(abundance, 0 * abundance, step)[1]
    return float(population.spawners(abundance, month)[0])
