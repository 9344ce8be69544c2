"""Fitting a scenario to what a fishery did, and scoring it on years that the fit never saw."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Literal

import numpy as np
import pandas as pd

from fleetsim.analysis.calibration.best_fit import search
from fleetsim.analysis.calibration.counterparts import Counterparts
from fleetsim.analysis.calibration.misfit import Misfit, simulate
from fleetsim.analysis.calibration.observations import SERIES, read_observations
from fleetsim.analysis.calibration.outcome import Calibration, series_name
from fleetsim.analysis.calibration.parameters import Bounds, parameters_of
from fleetsim.analysis.calibration.ranges import parameter_table
from fleetsim.analysis.calibration.scores import FITTED, HELD_OUT, score, with_naive_forecasts
from fleetsim.environment.progress import counting
from fleetsim.environment.recruitment import is_random
from fleetsim.scenarios.errors import InputError, SolverError, suggest
from fleetsim.scenarios.files.tables import TableLike
from fleetsim.scenarios.idle_settings import idle_settings
from fleetsim.scenarios.key_ranges import replaced_later
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.stocks import CohortStock

_TRIALS_A_KEY = 100
_MOST_TRIALS = 100_000
_MOST_REPLICATES = 1000


def calibrate(
    scenario: ScenarioLike,
    observations: "TableLike | Sequence[TableLike]",
    *,
    fit: Bounds | None = None,
    scale: Bounds | None = None,
    hold_out_from: int | Literal["none"] | None = None,
    weights: Mapping[str, float] | None = None,
    replicates: int = 64,
    trials: int | None = None,
    seed: int | None = None,
) -> Calibration:
    """Fit keys to observed vessels, trips, effort, landings, revenue, catch rates or biomass.

    `fit` maps dotted keys to their (low, high) bounds. `scale` does the same for a multiplier on
    all of a key's numbers, which suits a series. The years from `hold_out_from` on are scored but
    not fitted; they are the last quarter if it is not given. `weights` weighs quantities, and 0
    leaves one out of the fit. Each of about `trials` trials, 100 a key if not given, is the mean
    of the same `replicates`. The result's `scenario` holds the fitted values.
    """
    scenario = load(scenario, seed=seed)
    parameters = parameters_of(scenario, fit or {}, scale or {})
    trials = _TRIALS_A_KEY * len(parameters) if trials is None else trials
    _check_count("replicates", replicates, 1, _MOST_REPLICATES)
    _check_count("trials", trials, 20, _MOST_TRIALS)
    observed, notes = read_observations(observations, scenario)
    observed["part"] = _parts(observed, scenario, hold_out_from, notes)
    shares = _weights(observed, weights or {})
    fitting = _fitting_rows(observed, shares, len(parameters), notes)

    misfit = Misfit(scenario, parameters, fitting, shares, replicates)
    with counting(trials, "Trials in search of the best fit") as misfit.on_trial:
        search(misfit, trials, scenario.seed)
    if len(misfit.refusals) == len(misfit.trials):
        raise SolverError(f"No values within the bounds could be run. {misfit.refusals[0]}")
    with counting(None, "Trials of how well each key is known") as misfit.on_trial:
        table = parameter_table(misfit)
    last = int(fitting["year"].max())
    description = (
        f"{scenario.description} These keys were then fitted to the observations of years "
        f"{fitting['year'].min()} to {last}: {', '.join(table['key'])}."
    )
    changes = {**misfit.overrides(misfit.values(misfit.best())), "description": description.strip()}
    fitted = load(scenario, changes)
    forecasts = _forecasts(fitted, observed, replicates)
    return Calibration(
        scenario=fitted,
        parameters=table,
        scores=score(forecasts, scenario.units),
        forecasts=forecasts,
        misfit=math.sqrt(misfit(misfit.best())),
        trials=len(misfit.trials),
        replicates=replicates,
        notes=[*notes, *replaced_later(scenario, table["key"]), *_cautions(fitted, misfit)],
    )


def _check_count(name: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name}: {value} does not fit. Give a whole number, {least} to {most:,}.")


def _parts(
    observed: pd.DataFrame, scenario: Scenario, first_held: int | str | None, notes: list[str]
) -> list[str]:
    """Each row's part: fitted, held out, or empty outside the run."""
    run = range(scenario.start_year, scenario.start_year + scenario.years)
    years = sorted({int(year) for year in observed["year"] if year in run})
    if not years:
        raise InputError(
            f"{scenario.title}: runs from year {run[0]} to {run[-1]}, but the observations are of "
            f"{observed['year'].min()} to {observed['year'].max()}. Set start_year and years."
        )
    if outside := sum(year not in run for year in observed["year"]):
        notes.append(
            f"Observations outside the run's years, {run[0]} to {run[-1]}, are neither fitted nor "
            f"scored: {outside} of {len(observed)}."
        )
    if first_held is None and len(years) >= 4:
        first_held = years[-(len(years) // 4)]
    elif first_held in (None, "none"):
        first_held = run.stop
    elif not isinstance(first_held, Integral) or not years[0] < int(first_held) <= years[-1]:
        raise InputError(
            f"hold_out_from: {first_held} does not split the years observed within the run, "
            f'{years[0]} to {years[-1]}. Give one of them after the first, or "none".'
        )
    return [
        "" if year not in run else FITTED if year < first_held else HELD_OUT
        for year in observed["year"]
    ]


def _weights(observed: pd.DataFrame, given: Mapping[str, float]) -> dict[str, float]:
    weights = dict.fromkeys(observed["quantity"], 1.0)
    for name, weight in given.items():
        if name not in weights:
            raise InputError(f"weights: '{name}' is not observed. {suggest(name, weights)}")
        if not isinstance(weight, Real) or not 0 <= weight < 1e12:
            raise InputError(f"weights: {weight} for {name} does not fit. Give 0 or more.")
    return {**weights, **given}


def _fitting_rows(
    observed: pd.DataFrame, weights: Mapping[str, float], keys: int, notes: list[str]
) -> pd.DataFrame:
    rows = observed[(observed["part"] == FITTED) & (observed["quantity"].map(weights) > 0)]
    sized = rows.groupby(SERIES)["observed"].transform("mean") > 0
    for series in rows[~sized][SERIES].drop_duplicates().to_dict("records"):
        notes.append(f"Scored but not fitted, as it is 0 throughout: {series_name(series)}.")
    if idle := [name for name, weight in weights.items() if not weight]:
        notes.append(f"Scored but not fitted, with a weight of 0: {', '.join(idle)}.")
    if sized.sum() <= keys:
        raise InputError(
            f"observations: there are {sized.sum()} to fit, which is too few for {keys} "
            f"key{'s' * (keys > 1)}. Give more, hold out fewer years, or fit fewer keys."
        )
    return rows[sized].reset_index(drop=True)


def _forecasts(fitted: Scenario, observed: pd.DataFrame, replicates: int) -> pd.DataFrame:
    table = with_naive_forecasts(observed).query("part != ''").reset_index(drop=True)
    years = int(table["year"].max()) - fitted.start_year + 1
    results = simulate(load(fitted, {"years": years}), range(replicates))
    counterparts = Counterparts(table, fitted)
    table["model"] = counterparts.mean(results)
    table["model_low"], table["model_high"] = np.asarray(counterparts.spread(results))
    when, naive = ["year", "month", "part"], ["last_year", "mean"]
    return table[[*SERIES, *when, "observed", "model", "model_low", "model_high", *naive]]


def _cautions(scenario: Scenario, misfit: Misfit) -> list[str]:
    notes = [
        f"The recruits of '{name}' are random, so the model cannot follow particular years. "
        "Give them as a series if you have one."
        if isinstance(stock, CohortStock)
        else f"The growth of '{name}' is random, so the model cannot follow particular years."
        for name, stock in scenario.stocks.items()
        if is_random(stock)
    ]
    if misfit.refusals:
        notes.append(
            f"{len(misfit.refusals)} trials could not be run, and count as bad fits. The first: "
            f"{misfit.refusals[0]}"
        )
    return notes + idle_settings(scenario)
