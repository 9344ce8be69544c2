"""What replicates say beyond their mean: percentiles by year, and the chances of bad outcomes."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import pandas as pd

from fleetsim.analysis.output.columns import COMMON
from fleetsim.analysis.output.numbers import brief
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.changes import in_force
from fleetsim.scenarios.schema.policies import SpawnerThreshold
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.scenarios.unfished import unfished_spawners
from fleetsim.sim.results import Results, Rows

PERCENTILES = (5, 25, 50, 75, 95)
_OF_FLEETS, _OF_STOCKS = ("vessels", "trips", "rent"), ("biomass", "landings")
_LOST_SEASON = 0.1  # of the fishing that the vessels present could do in their seasons
_DEPLETED = 0.2  # of unfished spawners: the customary limit reference point


def standard_error(values: Floats) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def spread_figures(results: Results, spawner_threshold: float | None) -> Rows:
    """What `fans` and `risks` need of each replicate."""
    figures: Rows = {f"fan.{name}": results.fleets.yearly[name] for name in _OF_FLEETS}
    figures |= {f"fan.{name}": results.stocks.yearly[name] for name in _OF_STOCKS}
    mishaps = [years for _, _, years in _mishaps(results, spawner_threshold)]
    return figures | {"mishaps": np.stack(mishaps, axis=1)}


def fans(scenario: Scenario, figures: Rows) -> pd.DataFrame:
    parts = []
    for names, quantities in ((scenario.fleets, _OF_FLEETS), (scenario.stocks, _OF_STOCKS)):
        for quantity in quantities:
            levels = np.percentile(figures[f"fan.{quantity}"], PERCENTILES, axis=0)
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


def risks(results: Results, figures: Rows, spawner_threshold: float | None) -> pd.DataFrame:
    rows = []
    for place, (risk, of, _) in enumerate(_mishaps(results, spawner_threshold)):
        years = figures["mishaps"][:, place]
        ever, shares = np.asarray(years.any(axis=1)), years.mean(axis=1)
        low, high = _wilson_interval(float(ever.mean()), len(ever))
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


def _wilson_interval(share: float, count: int) -> tuple[float, float]:
    """At 95%. scipy.stats has it, but takes a second to import."""
    z2 = NormalDist().inv_cdf(0.975) ** 2 / count
    middle, half = share + z2 / 2, (z2 * (share * (1 - share) + z2 / 4)) ** 0.5
    return (middle - half) / (1 + z2) * (share > 0), 1.0 if share == 1 else (middle + half) / (
        1 + z2
    )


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
    return _DEPLETED * unfished_level(scenario, name), f" ({_DEPLETED:.0%} of unfished)"


def unfished_level(scenario: Scenario, stock: str) -> float:
    """Of spawners, under the stock's own recruitment and its biology as the run starts."""
    first = in_force(scenario, 0)
    return unfished_spawners(first.stocks[stock], first)
