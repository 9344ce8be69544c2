"""One month of informed fleets, of which any fraction can sail: their catch, and who goes.

These equations are written apart from the simulator's, so that each tests the other. They are
compiled, because a search for equilibria goes through some million months.
"""

from math import exp, expm1, inf, log1p
from typing import Any, NamedTuple

import numpy as np

from fleetsim.analysis.equilibria.year import (
    ELASTIC,
    LINEAR,
    LOGISTIC,
    RAMP,
    Records,
    Year,
    record_type,
)
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import compiled, inlined, subroutine

_CATCH = record_type("landings discards revenue tax price size_price")
_FLEET = record_type("sailing skill skill_limit owner_revenue")
_OWNER = record_type("sailing break_even gain earnings spending")
_STOCK = record_type("mean_biomass sold grade_shift")
_AGE = record_type("exposed survival")


class Fishing(NamedTuple):
    """What happened in each month. Catches and revenues are those of a mean vessel that sails."""

    catch: Records  # (months, fleets, stocks)
    fleets: Records  # (months, fleets); `skill` adds up those sailing, within trip limits
    owners: Records  # (months, classes); `earnings` is one's gain, times its chance of sailing
    stocks: Records  # (months, stocks); `grade_shift` moves a price on a step towards one grade
    ages: Records  # (months, ages)


def no_fishing(year: Year) -> Fishing:
    return Fishing(
        np.zeros(year.sales.shape, _CATCH),
        np.zeros(year.fleets.shape, _FLEET),
        np.zeros((len(year.fleets), len(year.owners)), _OWNER),
        np.zeros(year.stocks.shape, _STOCK),
        np.zeros(year.ages.shape, _AGE),
    )


@inlined
def narrowed(
    old: float, at_old: float, new: float, at_new: float, trial: float, at_trial: float
) -> tuple[float, float, float, float]:
    """A step of the Illinois method on a bracket. Compiled code cannot call scipy's finders."""
    if (at_trial > 0) != (at_new > 0):
        return new, at_new, trial, at_trial
    return old, at_old / 2, trial, at_trial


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
        for fleet in range(year.fleets.shape[1]):
            killing += fishing.fleets[month, fleet].skill * year.gear[month, fleet, age].killing
        net = stock.growth - year.ages[month, age].mortality - killing * crowding
        mean = numbers[age] * (expm1(net) / net if net != 0 else 1.0)
        survival = exp(net)
        if stock.renewal == LOGISTIC:
            density = mean * stock.growth / stock.top
            mean, survival = log1p(density) * stock.top / stock.growth, survival / (1 + density)
        fishing.ages[month, age].exposed = mean * crowding
        fishing.ages[month, age].survival = survival
        biomass += mean * year.ages[month, age].weight
    fishing.stocks[month, index].mean_biomass = biomass


@inlined
def _demand(stock: Any, yearly_landings: float) -> float:
    """The multiplier on the size price."""
    if stock.demand == LINEAR:
        line = stock.demand_scale + stock.demand_shape * yearly_landings
        return float(min(max(line, 0.0), stock.ceiling))
    if stock.demand == ELASTIC:
        relative = max(yearly_landings / stock.demand_scale, 1e-300)
        return float(min(relative ** (1 / stock.demand_shape), stock.ceiling))
    return 1.0


@inlined
def _land(year: Year, fishing: Fishing, month: int, index: int) -> None:
    """Each fleet's catch of a stock, and its value."""
    stock, sold = year.stocks[month, index], 0.0
    for fleet in range(year.fleets.shape[1]):
        landed = counted = discarded = 0.0
        for age in range(stock.first, stock.stop):
            size, gear = year.ages[month, age], year.gear[month, fleet, age]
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
        catch = fishing.catch[month, fleet, index]
        catch.landings, catch.discards, catch.size_price = landed, discarded, price
        sold += fishing.fleets[month, fleet].skill * landed * year.sales[month, fleet, index].sold
    fishing.stocks[month, index].sold = sold
    multiplier = _demand(stock, 12 * sold)
    for fleet in range(year.fleets.shape[1]):
        catch, sale = fishing.catch[month, fleet, index], year.sales[month, fleet, index]
        catch.price = catch.size_price * multiplier * sale.sold + sale.own_value
        catch.revenue = catch.landings * catch.price * stock.price_weights
        catch.tax = sale.tax_rate * catch.revenue + sale.tax_per_weight * catch.landings


@inlined
def _count_turnout(year: Year, fishing: Fishing, month: int) -> float:
    """Add up each fleet's vessels and skill at sea. Returns the largest change in the skill."""
    change = 0.0
    for fleet in range(year.fleets.shape[1]):
        terms, out = year.fleets[month, fleet], fishing.fleets[month, fleet]
        sailing = skill = 0.0
        for index in range(terms.first, terms.stop):
            at_sea = fishing.owners[month, index].sailing
            sailing += at_sea
            skill += at_sea * min(year.owners[index].skill, out.skill_limit)
        change = max(change, abs(skill - out.skill) / (skill + 1e-300))
        out.sailing, out.skill = sailing, skill
    return change


@subroutine
def _harvest(year: Year, fishing: Fishing, month: int, numbers: Floats) -> None:
    """The month with the owners who are marked as sailing."""
    fleets, stocks = year.sales.shape[1], year.sales.shape[2]
    # Trips that a limit cuts short leave more in the water, so the cut is found by iteration.
    for attempt in range(500 if year.holds.shape[1] else 1):
        if _count_turnout(year, fishing, month) < 1e-14 and attempt:
            break
        for index in range(stocks):
            _deplete(year, fishing, month, index, numbers)
            _land(year, fishing, month, index)
        for fleet in range(fleets):
            out, kept = fishing.fleets[month, fleet], 1 - year.fleets[month, fleet].crew_share
            out.owner_revenue, out.skill_limit = 0.0, inf
            for index in range(stocks):
                catch = fishing.catch[month, fleet, index]
                out.owner_revenue += catch.revenue * kept - catch.tax
            for limit in range(year.holds.shape[1]):
                filled = 0.0
                for index in range(stocks):
                    landings = fishing.catch[month, fleet, index].landings
                    filled += landings * year.holds[month, limit, fleet, index]
                out.skill_limit = min(out.skill_limit, 1 / filled)


@inlined
def _revenue_and_costs(year: Year, fishing: Fishing, month: int, index: int) -> tuple[float, float]:
    """Of one owner of a class, from fishing all month."""
    owner = year.owners[index]
    terms, out = year.fleets[month, owner.fleet], fishing.fleets[month, owner.fleet]
    trip_costs = (terms.trip_costs - terms.subsidy) * owner.trip_cost
    revenue = out.owner_revenue * min(owner.skill, out.skill_limit)
    return revenue, trip_costs + terms.opportunity_cost * owner.opportunity_cost


@inlined
def _stake(year: Year, fishing: Fishing, month: int, index: int) -> float:
    """Its gain, as a share of its costs."""
    revenue, costs = _revenue_and_costs(year, fishing, month, index)
    return (revenue - costs) / (abs(costs) + 1e-100)


@subroutine
def _sail(
    year: Year,
    fishing: Fishing,
    month: int,
    numbers: Floats,
    vessels: Floats,
    queue: int,
    break_even: float,
    share: float,
) -> None:
    """Fish with those of a queue whose break-even is lower, and a share of those at it."""
    for index in range(len(vessels)):
        own = fishing.owners[month, index]
        if year.fleets[month, year.owners[index].fleet].queue == queue:
            goes = share if own.break_even == break_even else own.break_even < break_even
            own.sailing = vessels[index] * goes
    _harvest(year, fishing, month, numbers)


@subroutine
def _respond(
    year: Year, fishing: Fishing, month: int, numbers: Floats, vessels: Floats, queue: int
) -> None:
    """Sail as many of one queue as can cover their costs, given the other queues."""
    _sail(year, fishing, month, numbers, vessels, queue, -inf, 0.0)
    for index in range(len(vessels)):
        revenue, costs = _revenue_and_costs(year, fishing, month, index)
        waiting = vessels[index] > 0 and year.fleets[month, year.owners[index].fleet].queue == queue
        share = max(costs / revenue, -1e300) if revenue > 0 else -1e300
        fishing.owners[month, index].break_even = share if waiting and revenue >= costs else inf
    # Halve the classes in doubt, until the first that would lose if all of it went is known.
    pays, loses, first_to_lose, at_all = -inf, inf, -1, 0.0
    while True:
        middle = _middle_class(fishing, month, pays, loses)
        if middle < 0:
            break
        break_even = fishing.owners[month, middle].break_even
        _sail(year, fishing, month, numbers, vessels, queue, break_even, 1.0)
        if _stake(year, fishing, month, middle) >= 0:
            pays = break_even
        else:
            loses, first_to_lose, at_all = break_even, middle, _stake(year, fishing, month, middle)
    _sail(year, fishing, month, numbers, vessels, queue, loses, 0.0)
    size = _stake(year, fishing, month, first_to_lose) if first_to_lose >= 0 else 0.0
    old, at_old, new, at_new = 0.0, size, 1.0, at_all
    for _ in range(200 if size > 0 else 0):
        share = new - at_new * (new - old) / (at_new - at_old)
        _sail(year, fishing, month, numbers, vessels, queue, loses, share)
        stake = _stake(year, fishing, month, first_to_lose)
        old, at_old, new, at_new = narrowed(old, at_old, new, at_new, share, stake)
        if abs(at_new) <= 1e-14 * size or abs(new - old) <= 1e-14 * new:
            return


@inlined
def _middle_class(fishing: Fishing, month: int, low: float, high: float) -> int:
    """Of those with a break-even strictly between the two, the middle one listed; -1 for none."""
    classes, count = fishing.owners.shape[1], 0
    for index in range(classes):
        count += low < fishing.owners[month, index].break_even < high
    count = (count + 1) // 2
    for index in range(classes if count else 0):
        count -= low < fishing.owners[month, index].break_even < high
        if not count:
            return index
    return -1


@inlined
def _next_to_change(year: Year, fishing: Fishing, month: int, vessels: Floats) -> int:
    """The queue of the owner with most to gain by changing its choice; -1 for none."""
    chosen, most = -1, 1e-11
    for index in range(len(vessels)):
        queue = year.fleets[month, year.owners[index].fleet].queue
        stake, sailing = _stake(year, fishing, month, index), fishing.owners[month, index].sailing
        can_move = sailing < vessels[index] if stake > 0 else sailing > 0
        if can_move and queue >= 0 and abs(stake) > most:
            chosen, most = queue, abs(stake)
    return chosen


@inlined
def _stop_short_of_steps(year: Year, fishing: Fishing, month: int, numbers: Floats) -> None:
    """If the next grade would not pay, vessels stop short of it and keep the better price."""
    shift = 1.0
    for _ in range(2):
        for index in range(year.stocks.shape[1]):
            fishing.stocks[month, index].grade_shift = shift
        _harvest(year, fishing, month, numbers)
        shift = 0.0
        for index in range(len(year.owners)):
            chooses = year.fleets[month, year.owners[index].fleet].queue >= 0
            if chooses and fishing.owners[month, index].sailing > 0:
                shift = min(shift, max(_stake(year, fishing, month, index) / RAMP, -1.0))
    for index in range(year.stocks.shape[1]):
        fishing.stocks[month, index].grade_shift = 0.0


@compiled
def fish(year: Year, fishing: Fishing, month: int, numbers: Floats, vessels: Floats) -> None:
    """Vessels sail in order of break-even, until the next would lose. Updates `numbers`.

    `vessels` is how many of each class of owners are in the fishery.
    """
    for fleet in range(year.fleets.shape[1]):
        fishing.fleets[month, fleet].skill_limit = inf
    for index in range(len(vessels)):
        is_open = year.fleets[month, year.owners[index].fleet].open
        fishing.owners[month, index].sailing = vessels[index] * is_open
    _harvest(year, fishing, month, numbers)
    last = -1
    for _ in range(100 * year.fleets.shape[1]):
        queue = _next_to_change(year, fishing, month, vessels)
        if queue in (-1, last):
            break
        _respond(year, fishing, month, numbers, vessels, queue)
        last = queue
    if year.grades.shape[2]:
        _stop_short_of_steps(year, fishing, month, numbers)
    for index in range(len(vessels)):
        terms, own = year.fleets[month, year.owners[index].fleet], fishing.owners[month, index]
        revenue, costs = _revenue_and_costs(year, fishing, month, index)
        own.gain = revenue - costs
        sails = own.sailing / vessels[index] if vessels[index] > 0 else 1.0
        pays = terms.open and (own.gain > 0 or terms.queue < 0)
        own.earnings = own.gain * sails if pays else 0.0
        own.spending = costs if pays or own.sailing > 0 else 0.0
    for age in range(len(numbers)):
        numbers[age] *= fishing.ages[month, age].survival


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
