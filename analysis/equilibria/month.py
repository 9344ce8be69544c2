"""What a month's fishing catches and earns, for fleets of which any fraction can sail.

These equations are written apart from the simulator's, so that each tests the other. They are
compiled, because a search for equilibria goes through some million months.
"""

from math import exp, expm1, inf, log1p
from typing import Any, NamedTuple

import numpy as np

from fleetsim.analysis.equilibria.work import spend, work_left
from fleetsim.analysis.equilibria.year import (
    ELASTIC,
    LINEAR,
    LOGISTIC,
    Records,
    Year,
    record_type,
)
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import compiled, inlined, subroutine

_CATCH = record_type("landings discards revenue tax price size_price count")
_ACTIVITY = record_type("sailing skill skill_limit owner_revenue")
_OWNER = record_type("sailing costs gain earnings spending keenness", "activity source target")
_CHOICE = record_type("vessels start step drift turning")
_STOCK = record_type("mean_biomass sold grade_shift")
_AGE = record_type("exposed survival")
_WORK_OF_A_YEAR, _WORK_OF_A_TRIAL = 25_000, 50  # beyond that of their owners, ages and stocks


class Fishing(NamedTuple):
    """What happened in each month. Catches and revenues are those of a mean vessel that sails."""

    catch: Records  # (months, activities, stocks)
    activities: Records  # (months, activities); `skill` adds up those sailing, within trip limits
    # `activity` is a class's best. `earnings` is one owner's gain in it, times its chance of
    # sailing, and `costs` are those of all who sail, before subsidies.
    owners: Records  # (months, classes)
    choices: Records  # (months, options and then port, classes)
    stocks: Records  # (months, stocks); `grade_shift` moves a price on a step towards one grade
    ages: Records  # (months, ages)
    work_left: Floats


def no_fishing(year: Year) -> Fishing:
    spend(left := work_left(), _WORK_OF_A_YEAR)
    return Fishing(
        np.zeros(year.sales.shape, _CATCH),
        np.zeros(year.activities.shape, _ACTIVITY),
        np.zeros((len(year.fleets), len(year.owners)), _OWNER),
        np.zeros((len(year.fleets), year.fleets["options"].max() + 1, len(year.owners)), _CHOICE),
        np.zeros(year.stocks.shape, _STOCK),
        np.zeros(year.ages.shape, _AGE),
        left,
    )


@inlined
def _deplete(year: Year, fishing: Fishing, month: int, index: int, numbers: Floats) -> None:
    """Each age's survival, and the mean abundance on which the gear's rates act."""
    stock, crowding = year.stocks[month, index], 1.0
    if stock.exponent != 0:
        total = 0.0
        for age in range(stock.first, stock.stop):
            total += numbers[age]
        crowding = (total / stock.reference + 1e-12) ** -stock.exponent
    biomass = 0.0
    for age in range(stock.first, stock.stop):
        killing = 0.0
        for activity in range(year.activities.shape[1]):
            killing += (
                fishing.activities[month, activity].skill * year.gear[month, activity, age].killing
            )
        net = stock.growth - year.ages[month, age].mortality - killing * crowding
        mean = numbers[age] * (expm1(net) / net if net != 0 else 1.0)
        survival = exp(net)
        if stock.renewal == LOGISTIC:
            density = mean * stock.growth / stock.top
            mean, survival = log1p(density) * stock.top / stock.growth, survival / (1 + density)
        fishing.ages[month, age].exposed = mean * crowding
        fishing.ages[month, age].survival = survival
        biomass += mean * year.ages[month, age].stock_weight
    fishing.stocks[month, index].mean_biomass = biomass


@inlined
def _demand(stock: Any, yearly_landings: float) -> float:
    """The multiplier on the size price."""
    if stock.demand == LINEAR:
        line = stock.demand_scale + stock.demand_shape * yearly_landings
        return float(min(max(line, stock.floor), stock.ceiling))
    if stock.demand == ELASTIC:
        relative = max(yearly_landings / stock.demand_scale, 1e-300)
        return float(min(max(relative ** (1 / stock.demand_shape), stock.floor), stock.ceiling))
    return 1.0


@inlined
def _land(year: Year, fishing: Fishing, month: int, index: int) -> None:
    """Each activity's catch of a stock, and its value."""
    stock, sold = year.stocks[month, index], 0.0
    for activity in range(year.activities.shape[1]):
        landed = counted = discarded = 0.0
        for age in range(stock.first, stock.stop):
            size, gear = year.ages[month, age], year.gear[month, activity, age]
            weight = fishing.ages[month, age].exposed * size.weight
            landed += gear.landing * weight
            counted += gear.landing * weight * size.count
            discarded += gear.discard * weight
        count = counted / landed if landed > 0 else 0.0
        price = max(stock.intercept + stock.slope * count, 0.0)
        for place in range(year.grades.shape[2]):
            grade = year.grades[month, index, place]
            past = min(max((count - grade.start) / grade.width, 0.0), 1.0)
            if 0 < past < 1:
                shift = fishing.stocks[month, index].grade_shift
                past += shift * (1 - past if shift > 0 else past)
            price += grade.jump * past
        catch = fishing.catch[month, activity, index]
        catch.landings, catch.discards = landed, discarded
        catch.size_price, catch.count = price, count
        sold += (
            fishing.activities[month, activity].skill
            * landed
            * year.sales[month, activity, index].sold
        )
    fishing.stocks[month, index].sold = sold
    multiplier = _demand(stock, 12 * sold)
    for activity in range(year.activities.shape[1]):
        catch, sale = fishing.catch[month, activity, index], year.sales[month, activity, index]
        price = catch.size_price * multiplier * sale.sold + sale.own_value
        catch.price = price * sale.price_multiplier
        catch.revenue = catch.landings * catch.price * stock.price_weights
        catch.tax = sale.tax_rate * catch.revenue + sale.tax_per_weight * catch.landings


@inlined
def _count_turnout(year: Year, fishing: Fishing, month: int) -> float:
    """Add up each activity's vessels and skill. Returns the largest change in the skill."""
    change = 0.0
    for activity in range(year.activities.shape[1]):
        fleet, out = (
            year.fleets[month, year.activities[month, activity].fleet],
            fishing.activities[month, activity],
        )
        sailing = skill = 0.0
        for index in range(fleet.first, fleet.stop):
            choice = fishing.choices[month, activity - fleet.first_activity, index]
            at_sea = choice.vessels * year.activities[month, activity].time + choice.turning
            sailing += at_sea
            skill += at_sea * min(year.owners[index].skill, out.skill_limit)
        change = max(change, abs(skill - out.skill) / (skill + 1e-300))
        out.sailing, out.skill = sailing, skill
    return change


@subroutine
def harvest(year: Year, fishing: Fishing, month: int, numbers: Floats) -> None:
    """The month with the vessels that are in each of the `choices`."""
    activities, stocks = year.sales.shape[1], year.sales.shape[2]
    work = fishing.choices[month].size + (activities + 3) * year.ages.shape[1] + activities * stocks
    # Trips that a limit cuts short leave more in the water, so the cut is found by iteration.
    for attempt in range(500 if year.holds.shape[1] else 1):
        if _count_turnout(year, fishing, month) < 1e-14 and attempt:
            break
        spend(fishing.work_left, _WORK_OF_A_TRIAL + work)
        for index in range(stocks):
            _deplete(year, fishing, month, index, numbers)
            _land(year, fishing, month, index)
        for activity in range(activities):
            out, kept = (
                fishing.activities[month, activity],
                1 - year.activities[month, activity].crew_share,
            )
            out.owner_revenue, out.skill_limit = 0.0, inf
            for index in range(stocks):
                catch = fishing.catch[month, activity, index]
                out.owner_revenue += catch.revenue * kept - catch.tax
            for limit in range(year.holds.shape[1]):
                filled = 0.0
                for index in range(stocks):
                    landings = fishing.catch[month, activity, index].landings
                    filled += landings * year.holds[month, limit, activity, index]
                out.skill_limit = min(out.skill_limit, 1 / filled)


@compiled
def start_month(year: Year, month: int, numbers: Floats, recruits: Floats) -> None:
    """Advance the ages whose birthday it is, and add the month's share of the recruits."""
    for index in range(year.stocks.shape[1]):
        stock = year.stocks[month, index]
        if stock.birthday:
            staying = numbers[stock.stop - 1] * stock.plus_group
            for age in range(stock.stop - 1, stock.first, -1):
                numbers[age] = numbers[age - 1]
            numbers[stock.first] = 0.0
            numbers[stock.stop - 1] += staying
        numbers[stock.first] += stock.joining * recruits[index]
