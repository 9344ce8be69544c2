"""Refusing a stock that cannot be run, and pointing out values that can hardly be meant."""

import math
from collections.abc import Iterator
from statistics import fmean

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.schema.recruitment import SeaLevelRecruitment, SpawnerRecruitment
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import numbers_in, value_at
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.scenarios.unfished import (
    plus_group_survival,
    recruits_of_the_start,
    spawners_per_recruit,
    unfished_recruits,
    with_curves,
)

_FEWEST_SURVIVORS = 1e-6  # share of recruits that reach the oldest age, in any real life table
_RECRUITS_APART = 0.1  # share by which the first years' recruits may pass the curve's unremarked
_YEARLY = "If natural_mortality is a yearly rate, write it as { per_year = ... }."


def cohort_stocks(scenario: Scenario) -> dict[str, CohortStock]:
    return {name: each for name, each in scenario.stocks.items() if isinstance(each, CohortStock)}


def check_stocks(scenario: Scenario) -> None:
    for name, stock in cohort_stocks(scenario).items():
        model, is_endless = stock.recruitment, stock.plus_group and plus_group_survival(stock) == 1
        by_curve = isinstance(model, SpawnerRecruitment) and not model.is_spelt_out
        if is_endless and (stock.initial_numbers is None or by_curve):
            raise InputError(
                f"stocks.{name}: the plus group has no natural mortality, so it grows without end. "
                "Give it some, or turn the plus group off."
            )
        if by_curve and not spawners_per_recruit(stock, scenario) > 1e-100:
            raise InputError(
                f"stocks.{name}: no recruit lives to spawn, so it has no unfished level. Check "
                f"maturity and spawning_month. {_YEARLY}"
            )
        if getattr(model, "lag", 1) == 0:
            _check_same_year(name, stock, scenario)


def _check_same_year(name: str, stock: CohortStock, scenario: Scenario) -> None:
    wait = months_to_recruitment(stock, scenario)
    maturity = stock.life_table.maturity
    youngest = maturity[0] if isinstance(maturity, tuple) else maturity
    if wait < 0 or (wait == 0 and any(numbers_in(youngest))):
        raise InputError(
            f"stocks.{name}.recruitment.lag: with 0, spawners must be counted before recruits "
            f"join, in the fishing year from {scenario.first_month}. Put spawning_month earlier, "
            "or in the same month with the first age immature."
        )


def months_to_recruitment(stock: CohortStock, scenario: Scenario) -> int:
    """From spawning to the first recruits of the same fishing year; negative if they come first."""
    months = scenario.calendar.months
    shares = stock.recruit_shares or {stock.recruit_month or months[0]: 1.0}
    first = min(months.index(month) for month, share in shares.items() if share)
    return first - months.index(stock.spawning_month or months[0])


def counted_twice(scenario: Scenario) -> Iterator[tuple[str, float, float]]:
    """Stocks with animals of the first age beside the first day's recruits: those, and these."""
    for name, stock in cohort_stocks(with_curves(scenario, scenario)).items():
        model, first = stock.recruitment, scenario.first_month
        share = (stock.recruit_shares or {stock.recruit_month or first: 1.0}).get(first, 0.0)
        if isinstance(model, SpawnerRecruitment | SeaLevelRecruitment):
            recruits = share * (model.initial_recruits or 0.0)
        else:
            recruits = share * value_at(model.recruits, scenario.calendar, 0)
        is_plus_group = stock.plus_group and stock.life_table.ages == 1
        if recruits and stock.initial_numbers and stock.initial_numbers[0] and not is_plus_group:
            yield name, stock.initial_numbers[0], recruits


def stock_warnings(scenario: Scenario) -> Iterator[str]:
    """Those that put every result in doubt."""
    for name, animals, _ in counted_twice(scenario):
        yield (
            f"The first age of {name} may be counted twice: initial_numbers has {animals:,.0f} of "
            "it, and the first day's recruits are added to those. Start initial_numbers with 0."
        )
    for name, stock in cohort_stocks(scenario).items():
        model, table = stock.recruitment, stock.life_table
        rows = table.natural_mortality
        rates = rows if isinstance(rows, tuple) else (rows,) * table.ages
        months = 12 if stock.age_unit == "year" else 1
        survivors = math.exp(-months * sum(fmean(numbers_in(row)) for row in rates[:-1]))
        if isinstance(model, SpawnerRecruitment) and not unfished_recruits(stock, scenario):
            yield (
                f"The {name} stock dies out even unfished, as its spawners do not replace "
                f"themselves. {_YEARLY} If not, check alpha and spawner_measure."
            )
        elif survivors < _FEWEST_SURVIVORS:
            yield (
                f"Even unfished, fewer than one in a million {name} recruits reach the oldest "
                f"age, as natural_mortality is read per month. {_YEARLY}"
            )
        else:
            yield from _unearned_recruits(name, stock, scenario)


def _unearned_recruits(name: str, stock: CohortStock, scenario: Scenario) -> Iterator[str]:
    """The spawners of the years before the run are unknown, and are taken as unfished."""
    model = stock.recruitment
    if not (isinstance(model, SpawnerRecruitment) and model.lag and stock.initial_numbers):
        return
    if model.initial_recruits is None:
        usual, own = unfished_recruits(stock, scenario), recruits_of_the_start(stock, scenario)
        if abs(usual - own) > _RECRUITS_APART * own:
            years = f"each of its first {model.lag} years" if model.lag > 1 else "its first year"
            yield (
                f"The {name} stock gets its unfished {usual:,.0f} recruits in {years}, though at "
                f"the spawners of its initial_numbers its curve gives {own:,.0f}. Set "
                f"stocks.{name}.recruitment.initial_recruits to that, or to the recruits that you "
                "expect in those years."
            )


def lag_notes(scenario: Scenario) -> Iterator[str]:
    for name, stock in cohort_stocks(scenario).items():
        if isinstance(model := stock.recruitment, SpawnerRecruitment):
            old = 12 * model.lag + months_to_recruitment(stock, scenario)
            stated = stock.first_age * (12 if stock.age_unit == "year" else 1)
            if abs(old - stated) >= 12 + (stated < 12):
                yield (
                    f"With a lag of {model.lag}, recruits of {name} join {old} months after they "
                    f"are spawned, but its first_age is {stock.first_age}. Check the two."
                )
