"""What a month's fishing catches and earns, given the skill that is at sea in each activity.

These equations are written apart from the simulator's, so that each tests the other.
"""

from math import exp, expm1, log1p
from typing import Any, NamedTuple

import numpy as np

from fleetsim.analysis.equilibria.year import ELASTIC, LINEAR, LOGISTIC, Records, Year, record_type
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import inlined, subroutine

_CATCH = record_type("landings discards revenue tax price size_price count")
_ACTIVITY = record_type("sailing skill skill_limit revenue owner_revenue offered")
_OWNER = record_type("sailing costs gain earnings spending", "activity")
_CHOICE = record_type("share trial turning")
_STOCK = record_type("mean_biomass sold grade_shift luck")
_AGE = record_type("numbers exposed survival")


class Fishing(NamedTuple):
    """What happened in each month. Catches and revenues are those of a mean vessel that sails."""

    catch: Records  # (months, activities, stocks)
    activities: Records  # (months, activities); `skill` adds up those sailing, within trip limits
    # (months, classes). `activity` is a class's best, and `earnings` one owner's gain. `costs` are
    # those of all its vessels, fixed costs included, before transfers.
    owners: Records
    stocks: Records  # (months, stocks); `luck` multiplies the year's recruits, or its growth
    ages: Records  # (months, ages); `numbers` are those on the month's first day
    choices: Records  # (months, classes, port and then each option)
    slopes: Floats  # (5, activities, activities + 1): room for `sailing` to work in

    def copy(self) -> "Fishing":
        return Fishing(*(part.copy() for part in self))


def no_fishing(year: Year) -> Fishing:
    (months, activities), classes = year.activities.shape, len(year.owners)
    fishing = Fishing(
        np.zeros(year.sales.shape, _CATCH),
        np.zeros((months, activities), _ACTIVITY),
        np.zeros((months, classes), _OWNER),
        np.zeros(year.stocks.shape, _STOCK),
        np.zeros(year.ages.shape, _AGE),
        np.zeros((months, classes, year.fleets["options"].max() + 1), _CHOICE),
        np.zeros((5, activities, activities + 1)),
    )
    fishing.stocks["luck"] = 1.0
    return fishing


@inlined
def _deplete(year: Year, fishing: Fishing, month: int, index: int) -> None:
    """Each age's survival, and the mean abundance on which the gear's rates act."""
    stock, ages, crowding = year.stocks[month, index], fishing.ages[month], 1.0
    if stock.exponent != 0:
        total = 0.0
        for age in range(stock.first, stock.stop):
            total += ages[age].numbers
        crowding = (total / stock.reference + 1e-12) ** -stock.exponent
    biomass, growth = 0.0, stock.growth * fishing.stocks[month, index].luck
    for age in range(stock.first, stock.stop):
        killing = 0.0
        for activity, out in enumerate(fishing.activities[month]):
            killing += out.skill * year.gear[month, activity, age].killing
        net = growth - year.ages[month, age].mortality - killing * crowding
        mean, survival = ages[age].numbers * (expm1(net) / net if net != 0 else 1.0), exp(net)
        if stock.renewal == LOGISTIC:
            density = mean * growth / stock.top
            mean, survival = log1p(density) * stock.top / growth, survival / (1 + density)
        ages[age].exposed, ages[age].survival = mean * crowding, survival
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
    for activity, out in enumerate(fishing.activities[month]):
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
        sold += out.skill * landed * year.sales[month, activity, index].sold
    fishing.stocks[month, index].sold = sold
    multiplier = _demand(stock, 12 * sold)
    for activity in range(year.activities.shape[1]):
        catch, sale = fishing.catch[month, activity, index], year.sales[month, activity, index]
        price = catch.size_price * multiplier * sale.sold + sale.own_value
        catch.price = price * sale.price_multiplier
        catch.revenue = catch.landings * catch.price * stock.price_weights
        by_weight = sale.tax_per_weight + year.leases[activity, index]
        catch.tax = sale.tax_rate * catch.revenue + by_weight * catch.landings


@subroutine
def harvest(year: Year, fishing: Fishing, month: int) -> None:
    """Gives each activity its `owner_revenue`, and the skill at which a trip limit is filled."""
    for index in range(year.stocks.shape[1]):
        _deplete(year, fishing, month, index)
        _land(year, fishing, month, index)
    for activity, out in enumerate(fishing.activities[month]):
        catches, kept = (
            fishing.catch[month, activity],
            1 - year.activities[month, activity].crew_share,
        )
        out.revenue, out.owner_revenue, out.skill_limit = 0.0, 0.0, 1e100
        for catch in catches:
            out.revenue += catch.revenue
            out.owner_revenue += catch.revenue * kept - catch.tax
        for limit in range(year.holds.shape[1]):
            filled = 0.0
            for index, catch in enumerate(catches):
                filled += catch.landings * year.holds[month, limit, activity, index]
            out.skill_limit = min(out.skill_limit, 1 / filled)
