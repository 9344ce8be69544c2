"""The year that repeats itself under a fleet of a given size.

A stock's level is its biomass on the year's first day if it is logistic, and its yearly recruits
if it has cohorts. `renewal` is how a level would change: above 0 it grows.
"""

from math import exp, inf, log
from typing import Any, NamedTuple

import numpy as np

from fleetsim.analysis.equilibria.month import Fishing, start_month
from fleetsim.analysis.equilibria.sailing import fish, narrowed
from fleetsim.analysis.equilibria.year import BEVERTON_HOLT, GIVEN, LOGISTIC, RICKER, Year
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.compiling import compiled, inlined, subroutine

TRACE = 1e-13  # share of its highest level at which a stock counts as lost


class Stocks(NamedTuple):
    levels: Floats  # this and the next two: by stock
    renewal: Floats
    spawners: Floats
    numbers: Floats  # this and the next: by age, on the first day of this year and of the next
    after: Floats
    gaps: Floats  # by age: how far the latest round of the search was from repeating


@compiled
def recruits_from(stock: Any, spawners: float) -> float:
    if stock.renewal == GIVEN:
        return float(stock.top)
    if stock.renewal == BEVERTON_HOLT:
        return float(stock.alpha * spawners / (1 + stock.beta * spawners))
    if stock.renewal == RICKER:
        return float(stock.alpha * spawners * exp(-stock.beta * spawners))
    power = exp(min(stock.alpha + stock.beta * log(spawners + 1e-200), 700.0))
    return float(min(max(power, stock.least), stock.top))


@compiled
def count_spawners(year: Year, month: int, numbers: Floats, spawners: Floats) -> None:
    """Count those of the stocks whose spawning month this is."""
    for index in range(len(spawners)):
        stock = year.stocks[month, index]
        if stock.spawning:
            spawners[index] = 0.0
            for age in range(stock.first, stock.stop):
                spawners[index] += numbers[age] * year.ages[month, age].spawners


@subroutine
def _lifetimes(year: Year, fishing: Fishing, index: int, recruits: float, numbers: Floats) -> None:
    """A stock's ages on the first day, were every year's survival that in `fishing`."""
    first, last = year.stocks[0, index].first, year.stocks[0, index].stop - 1
    plus_group, oldest_survival = year.stocks[0, index].plus_group, 1.0
    for age in range(first, last + 1):
        numbers[age] = 0.0
    for month in range(12):
        oldest_survival *= fishing.ages[month, last].survival
    for joined in range(12):
        alive, age, month = recruits * year.stocks[joined, index].joining, first, joined
        while alive > 0 and age <= last:
            if month == 0 and age == last and plus_group:
                numbers[age] += alive / max(1 - oldest_survival, 1e-12)
                break
            if month == 0:
                numbers[age] += alive
            alive *= fishing.ages[month, age].survival
            month = (month + 1) % 12
            if year.stocks[month, index].birthday and not (age == last and plus_group):
                age += 1


@inlined
def _step_towards(year: Year, stocks: Stocks, pace: float, attempt: int, leaping: bool) -> float:
    """Move the cohorts towards next year's, at Aitken's pace if they leap. Returns that pace."""
    along = across = 0.0
    for stock in year.stocks[0]:
        for age in range(stock.first, stock.stop if stock.renewal != LOGISTIC else 0):
            gap = (stocks.after[age] - stocks.numbers[age]) / (stock.top + 1e-100)
            turn = stocks.gaps[age] - gap
            along, across, stocks.gaps[age] = along + stocks.gaps[age] * turn, across + turn**2, gap
    if leaping and attempt and across:
        pace = min(max(pace * along / across, 0.2), 2.0)
    else:
        pace = 1.0 if attempt < 40 else 0.3
    for stock in year.stocks[0]:
        for age in range(stock.first, stock.stop if stock.renewal != LOGISTIC else 0):
            step = pace * (stocks.after[age] - stocks.numbers[age])
            stocks.numbers[age] += max(step, -stocks.numbers[age])
    return pace


@compiled
def _repeat(year: Year, fishing: Fishing, stocks: Stocks, vessels: Floats, sought: int) -> bool:
    """Settle the cohorts with every level held. Says whether they did settle.

    While a `sought` stock is far from renewing itself, a rough answer does; a negative is for none.
    """
    levels, renewal, spawners, numbers, after, _ = stocks
    leaping, last_change, change, chosen, pace = True, inf, inf, True, 1.0
    for index in range(len(levels)):
        if year.stocks[0, index].renewal == LOGISTIC:
            numbers[year.stocks[0, index].first] = levels[index]
        else:
            _lifetimes(year, fishing, index, levels[index], numbers)
    for attempt in range(400):
        for age in range(len(numbers)):
            after[age] = numbers[age]
        chosen = True
        for month in range(12):
            count_spawners(year, month, after, spawners)
            chosen &= fish(year, fishing, month, after, vessels)
            start_month(year, (month + 1) % 12, after, levels)
        change = 0.0
        for index in range(len(levels)):
            stock = year.stocks[0, index]
            if stock.renewal == LOGISTIC:
                ratio = max(after[stock.first] / levels[index], 1e-300)
                renewal[index] = log(ratio) / (12 * stock.growth)
                continue
            recruits = recruits_from(stock, spawners[index])
            renewal[index] = 2 * (recruits - levels[index]) / (recruits + levels[index] + 1e-300)
            # Leaping to whole lifetimes is quick, but can swing when vessels answer to the stock.
            if leaping:
                _lifetimes(year, fishing, index, levels[index], after)
            moved, total = 0.0, 1e-300
            for age in range(stock.first, stock.stop):
                moved, total = moved + abs(after[age] - numbers[age]), total + after[age]
            change = max(change, moved / total)
        pace = _step_towards(year, stocks, pace, attempt, leaping)
        if change < 1e-13 or last_change <= change < 1e-11:  # only rounding is left
            break
        if sought >= 0 and change < 1e-3 * abs(renewal[sought]):
            break
        leaping, last_change = leaping and (attempt < 12 or change < last_change / 2), change
    return chosen and change < 1e-8


def _highest_level(
    year: Year, fishing: Fishing, stocks: Stocks, vessels: Floats, index: int
) -> None:
    """Lower one stock's level from its top to where it first renews itself."""
    stock, levels, renewal = year.stocks[0, index], stocks.levels, stocks.renewal
    # Where catch rates outlast the stock, it may grow only within a narrow range of levels.
    stride = 0.93 if stock["exponent"] > 0 else 0.3
    old = new = top = stock["top"]
    at_old = at_new = -1.0
    while True:
        levels[index] = new
        _repeat(year, fishing, stocks, vessels, index)
        at_new = renewal[index]
        if at_new >= 0 or new <= TRACE * top:
            break
        old, at_old = new, at_new
        new = new * stride if new > 0.01 * top else max(new / 100, TRACE * top)
    if at_new <= 0 or old == new:
        return
    for _ in range(200):
        levels[index] = new - at_new * (new - old) / (at_new - at_old)
        _repeat(year, fishing, stocks, vessels, index)
        old, at_old, new, at_new = narrowed(old, at_old, new, at_new, levels[index], renewal[index])
        if abs(at_new) < 1e-13 or abs(new - old) < 1e-13 * new:
            return


# The search for levels is left in Python: each loop that calls `_repeat` would compile it again.
def settle(year: Year, fishing: Fishing, stocks: Stocks, vessels: Floats, sought: Flags) -> bool:
    """Find each level that is `sought` in turn, the others held. Says whether the year repeats."""
    levels, renewal = stocks.levels, stocks.renewal
    fishing.ages["survival"] = np.exp(-year.ages["mortality"])
    for index in range(len(levels)):
        if sought[index]:
            _repeat(year, fishing, stocks, vessels, index)
            if abs(renewal[index]) > 1e-11:
                _highest_level(year, fishing, stocks, vessels, index)
    return _repeat(year, fishing, stocks, vessels, -len(levels))
