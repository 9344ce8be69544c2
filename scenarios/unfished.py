"""A stock without fishing: its spawners, and the stock-recruit curve that a steepness implies."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.schema.recruitment import SeaLevelRecruitment, SpawnerRecruitment
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import ByAge, numbers_in, value_at
from fleetsim.scenarios.schema.stocks import CohortStock, Stock

_STEEPEST = 1 - 1e-9  # Beverton and Holt's alpha is infinite at a steepness of 1


def _at(column: ByAge, age: int, month: int) -> float:
    row = column[age] if isinstance(column, tuple) else column
    return row[month % 12] if isinstance(row, tuple) else row


def plus_group_survival(stock: CohortStock) -> float:
    """Of the oldest age, over a year."""
    table = stock.life_table
    return math.exp(-sum(_at(table.natural_mortality, table.ages - 1, m) for m in range(12)))


def _spawning(stock: CohortStock, scenario: Scenario, age: int, month: int) -> float:
    """What one animal adds to the spawners."""
    table, units = stock.life_table, scenario.units
    weight = _at(table.stock_weights, age, month) / units.grams(units.weight)
    return _at(table.maturity, age, month) * (weight if stock.spawner_measure == "biomass" else 1)


def spawners_per_recruit(stock: CohortStock, scenario: Scenario) -> float:
    """Over a recruit's life. Months count from the stock's recruit month."""
    table = stock.life_table
    birthday = stock.recruit_month or scenario.first_month

    def since_birthday(month: str) -> int:
        return (MONTHS.index(month) - MONTHS.index(birthday)) % 12

    counted, total = since_birthday(stock.spawning_month or scenario.first_month), 0.0
    months_an_age, oldest = 12 if stock.age_unit == "year" else 1, table.ages - 1
    for joined, alive in (stock.recruit_shares or {birthday: 1.0}).items():
        for lived in range(oldest * months_an_age + (12 if stock.plus_group else months_an_age)):
            age, month = min(lived // months_an_age, oldest), since_birthday(joined) + lived
            if month % 12 == counted:
                repeats = stock.plus_group and age == oldest  # in every later year too
                dying = max(1 - plus_group_survival(stock), 1e-12) if repeats else 1.0
                total += alive * _spawning(stock, scenario, age, month) / dying
            alive *= math.exp(-_at(table.natural_mortality, age, month))
    return total


def _curve(model: SpawnerRecruitment, per_recruit: float) -> tuple[float, float]:
    """alpha and beta. Steepness h is the share of R0 that a fifth of the unfished spawners give."""
    if model.alpha is not None:
        return model.alpha, model.beta or 1 / (model.breakpoint or 1.0)
    most, h = model.unfished_recruits or 0.0, model.steepness or 1.0
    unfished = per_recruit * most
    if model.model == "hockey-stick":
        corner = model.breakpoint or 0.2 * unfished / h
        return most / corner, 1 / corner
    if model.model == "ricker":
        return (5 * h) ** 1.25 / per_recruit, 1.25 * math.log(5 * h) / unfished
    h = min(h, _STEEPEST)
    return 4 * h / (1 - h) / per_recruit, (5 * h - 1) / (1 - h) / unfished


def unfished_recruits(stock: CohortStock, scenario: Scenario) -> float:
    """A year's, once the stock has settled, with any randomness or series at its mean."""
    model, calendar = stock.recruitment, scenario.calendar
    if not isinstance(model, SpawnerRecruitment | SeaLevelRecruitment):
        return fmean(value_at(model.recruits, calendar, s) for s in range(0, calendar.steps, 12))
    per_recruit = spawners_per_recruit(stock, scenario)
    if isinstance(model, SeaLevelRecruitment):
        level = model.sea_level_mean if model.sea_level is None else model.sea_level
        log_scale = model.intercept + model.sea_level_slope * fmean(numbers_in(level))
        recruits = model.max_recruits
        for _ in range(1000):  # it falls to the highest level that renews itself
            log_spawners = math.log(per_recruit * recruits + 1e-200)
            free = math.exp(min(log_scale + model.spawner_exponent * log_spawners, 200))
            recruits = min(max(free, model.min_recruits), model.max_recruits)
        return recruits
    alpha, beta = _curve(model, per_recruit)
    if (offspring := alpha * per_recruit) <= 1 - 1e-12:
        return 0.0
    crowding = {"ricker": math.log(offspring), "beverton-holt": offspring - 1}
    return crowding.get(model.model, offspring) / (beta * per_recruit)


def recruits_of_the_start(stock: CohortStock, scenario: Scenario) -> float:
    """What the curve gives at the first year's spawners, before any fishing.

    Recruits that spawn in that year count too, so this is a fixed point.
    """
    model = stock.recruitment
    assert isinstance(model, SpawnerRecruitment)
    alpha, beta = _curve(model, spawners_per_recruit(stock, scenario))
    given = stock.initial_numbers or ()
    older = _first_spawners(stock, scenario, given, 0.0)
    each = _first_spawners(stock, scenario, [0.0] * len(given), 1.0)
    recruits = unfished_recruits(stock, scenario)
    for _ in range(200):  # by half steps, as Ricker's curve can overshoot
        spawners = older + each * recruits
        uncrowded = {
            "beverton-holt": 1 / (1 + beta * spawners),
            "ricker": math.exp(-beta * spawners),
            "hockey-stick": 1 / max(beta * spawners, 1),
        }
        recruits = (recruits + alpha * spawners * uncrowded[model.model]) / 2
    return recruits


def _first_spawners(
    stock: CohortStock, scenario: Scenario, numbers: Sequence[float], recruits: float
) -> float:
    """Of the first day's `numbers` and the first year's `recruits`."""
    table, months, alive = stock.life_table, scenario.calendar.months, list(numbers)
    birthday = stock.recruit_month or months[0]
    for step in range(months.index(stock.spawning_month or months[0]) + 1):
        month = (step - months.index(birthday)) % 12
        if step:
            alive = [
                n * math.exp(-_at(table.natural_mortality, age, month - 1))
                for age, n in enumerate(alive)
            ]
        if step and (month == 0 or stock.age_unit == "month"):
            *alive, oldest = 0.0, *alive
            alive[-1] += oldest * stock.plus_group
        alive[0] += recruits * (stock.recruit_shares or {birthday: 1.0}).get(months[step], 0.0)
    return sum(n * _spawning(stock, scenario, age, month) for age, n in enumerate(alive))


def unfished_spawners(stock: Stock, scenario: Scenario) -> float:
    """With the biology of the run's first year."""
    if not isinstance(stock, CohortStock):
        return stock.capacity
    return unfished_recruits(stock, scenario) * spawners_per_recruit(stock, scenario)


def with_curves(dated: Scenario, first: Scenario) -> Scenario:
    """With alpha, beta and initial_recruits in each curve, from the `first` year's biology."""
    stocks: dict[str, Any] = {}
    for name, stock in dated.stocks.items():
        model: Any = getattr(stock, "recruitment", None)
        if isinstance(model, SpawnerRecruitment) and not model.is_spelt_out:
            anchor: Any = first.stocks[name].model_copy(update={"recruitment": model})
            alpha, beta = _curve(model, spawners_per_recruit(anchor, first))
            if (initial := model.initial_recruits) is None:
                initial = unfished_recruits(anchor, first)
            model = model.model_copy(update={
                "alpha": alpha, "beta": beta, "steepness": None, "unfished_recruits": None,
                "breakpoint": None, "initial_recruits": initial,
            })  # fmt: skip
            stocks[name] = stock.model_copy(update={"recruitment": model})
    return dated.model_copy(update={"stocks": dated.stocks | stocks}) if stocks else dated
