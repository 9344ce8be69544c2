"""How stocks age, spawn and recruit, between the months in which they are fished."""

from math import exp, log
from typing import Any, NamedTuple

from fleetsim.analysis.equilibria.month import Fishing, harvest
from fleetsim.analysis.equilibria.sailing import fish
from fleetsim.analysis.equilibria.year import (
    BEVERTON_HOLT,
    GIVEN,
    HOCKEY_STICK,
    RICKER,
    Year,
)
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.compiling import compiled, inlined


class Stocks(NamedTuple):
    """At the end of a month. Stocks that are not `breeding` keep the recruits that they have."""

    survivors: Floats  # by age
    recruits: Floats  # this year's, by stock
    spawners: Floats  # (years, stocks): the latest count first
    breeding: Flags

    def copy(self) -> "Stocks":
        return Stocks(
            self.survivors.copy(), self.recruits.copy(), self.spawners.copy(), self.breeding
        )


@compiled
def recruits_from(stock: Any, spawners: float, luck: float) -> float:
    if stock.renewal == GIVEN:
        return float(luck * stock.top)
    if stock.renewal == BEVERTON_HOLT:
        return float(luck * stock.alpha * spawners / (1 + stock.beta * spawners))
    if stock.renewal == RICKER:
        return float(luck * stock.alpha * spawners * exp(-stock.beta * spawners))
    if stock.renewal == HOCKEY_STICK:
        return float(luck * min(stock.alpha * spawners, stock.top))
    power = luck * exp(min(stock.alpha + stock.beta * log(spawners + 1e-200), 600.0))
    return float(min(max(power, stock.least), stock.top))


@inlined
def _start_month(year: Year, month: int, index: int, stocks: Stocks, luck: float) -> None:
    """Advance the ages whose birthday it is, add the month's recruits, and count the spawners."""
    stock, (numbers, recruits, spawners, breeding) = year.stocks[month, index], stocks
    if month == 0:
        if breeding[index] and stock.lag:
            recruits[index] = recruits_from(stock, spawners[stock.lag - 1, index], luck)
        for back in range(len(spawners) - 1, 0, -1):
            spawners[back, index] = spawners[back - 1, index]
    if stock.birthday:
        staying = numbers[stock.stop - 1] * stock.plus_group
        for age in range(stock.stop - 1, stock.first, -1):
            numbers[age] = numbers[age - 1]
        numbers[stock.first] = 0.0
        numbers[stock.stop - 1] += staying
    numbers[stock.first] += stock.joining * recruits[index]
    if stock.spawning:
        spawners[0, index] = 0.0
        for age in range(stock.first, stock.stop):
            spawners[0, index] += numbers[age] * year.ages[month, age].spawners
        if breeding[index] and not stock.lag:
            born = recruits_from(stock, spawners[0, index], luck)
            numbers[stock.first] += stock.joining * (born - recruits[index])
            recruits[index] = born


@compiled
def play(
    year: Year,
    fishing: Fishing,
    stocks: Stocks,
    vessels: Floats,
    first: int,
    stop: int,
    accounts: bool,
) -> bool:
    """Take the stocks through these months. Says whether the vessels' choices all settled.

    With no classes of `vessels`, the skill that `fishing` already has at sea is left there.
    Without `accounts`, which take as long as the rest, only stocks and catches are right.
    """
    settled = True
    for month in range(first, stop):
        for index in range(year.stocks.shape[1]):
            _start_month(year, month, index, stocks, fishing.stocks[month, index].luck)
        for age, state in enumerate(fishing.ages[month]):
            state.numbers = stocks.survivors[age]
        if len(vessels):
            settled &= fish(year, fishing, month, vessels, accounts)
        else:
            harvest(year, fishing, month)
        for age, state in enumerate(fishing.ages[month]):
            stocks.survivors[age] *= state.survival
    return settled
