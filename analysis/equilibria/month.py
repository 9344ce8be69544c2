"""One month of a continuous, informed fleet: its catch, and how much of it sails.

These equations are written apart from the simulator's, so that each tests the other. They are
compiled, because a search for equilibria goes through some million months.
"""

from collections.abc import Callable
from math import exp, expm1, log1p
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

from fleetsim.analysis.equilibria.records import (
    ELASTIC,
    LINEAR,
    LOGISTIC,
    RAMP,
    Records,
    Year,
    record_type,
)
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import compiled

_CATCH = record_type("landings discards revenue tax price size_price")
_FLEET = record_type("vessels sailing towing gain earnings")
_STOCK = record_type("mean_biomass sold lean")
_AGE = record_type("exposed survival")


class Book(NamedTuple):
    """What happened in each month. Catches and gains are those of one vessel that sails.

    `earnings` is what one of the fleet can expect, given its chance of sailing.
    """

    catch: Records  # (months, fleets, stocks)
    fleets: Records  # (months, fleets); `towing` is the share of a trip that trip limits allow
    stocks: Records  # (months, stocks); `lean` moves a price on a step toward one of its grades
    ages: Records  # (months, ages)


def new_book(year: Year) -> Book:
    return Book(
        np.zeros(year.sales.shape, _CATCH),
        np.zeros(year.fleets.shape, _FLEET),
        np.zeros(year.stocks.shape, _STOCK),
        np.zeros(year.ages.shape, _AGE),
    )


_Function = TypeVar("_Function", bound=Callable[..., Any])


def inner(function: _Function) -> _Function:
    """Compiled as part of its caller. It allocates nothing, so it need not count references."""
    return cast(_Function, register_jitable(_nrt=False, error_model="numpy")(function))


@inner
def narrowed(
    old: float, at_old: float, new: float, at_new: float, trial: float, at_trial: float
) -> tuple[float, float, float, float]:
    """A step of the Illinois method on a bracket. Compiled code cannot call scipy's finders."""
    if (at_trial > 0) != (at_new > 0):
        return new, at_new, trial, at_trial
    return old, at_old / 2, trial, at_trial


@inner
def _deplete(year: Year, book: Book, month: int, index: int, numbers: Floats) -> None:
    """Each age's survival, and the mean abundance on which the gear's rates act."""
    stock, crowding = year.stocks[month, index], 1.0
    if stock.exponent != 0:
        total = 0.0
        for age in range(stock.first, stock.stop):
            total += numbers[age]
        crowding = (total / stock.reference + 1e-12) ** -stock.exponent
    biomass = 0.0
    for age in range(stock.first, stock.stop):
        fishing = 0.0
        for fleet in range(year.fleets.shape[1]):
            out = book.fleets[month, fleet]
            fishing += out.sailing * out.towing * year.gear[month, fleet, age].killing
        net = stock.growth - year.ages[month, age].mortality - fishing * crowding
        mean = numbers[age] * (expm1(net) / net if net != 0 else 1.0)
        survival = exp(net)
        if stock.renewal == LOGISTIC:
            density = mean * stock.growth / stock.top
            mean, survival = log1p(density) * stock.top / stock.growth, survival / (1 + density)
        book.ages[month, age].exposed = mean * crowding
        book.ages[month, age].survival = survival
        biomass += mean * year.ages[month, age].weight
    book.stocks[month, index].mean_biomass = biomass


@inner
def _demand(stock: Any, yearly_landings: float) -> float:
    """The multiplier on the size price."""
    if stock.demand == LINEAR:
        line = stock.demand_scale + stock.demand_shape * yearly_landings
        return float(min(max(line, 0.0), stock.ceiling))
    if stock.demand == ELASTIC:
        relative = max(yearly_landings / stock.demand_scale, 1e-300)
        return float(min(relative ** (1 / stock.demand_shape), stock.ceiling))
    return 1.0


@inner
def _land(year: Year, book: Book, month: int, index: int) -> None:
    """Each fleet's catch of a stock, and its value."""
    stock, sold = year.stocks[month, index], 0.0
    for fleet in range(year.fleets.shape[1]):
        landed = counted = discarded = 0.0
        for age in range(stock.first, stock.stop):
            size, gear = year.ages[month, age], year.gear[month, fleet, age]
            weight = book.ages[month, age].exposed * size.weight
            landed += gear.landing * weight
            counted += gear.landing * weight * size.count
            discarded += gear.discard * weight
        count = counted / landed if landed > 0 else 0.0
        price = max(stock.intercept + stock.slope * count, 0.0)
        for place in range(year.grades.shape[2]):
            grade = year.grades[month, index, place]
            past = min(max((count - grade.start) / grade.width, 0.0), 1.0)
            if 0 < past < 1:
                lean = book.stocks[month, index].lean
                past += lean * (1 - past if lean > 0 else past)
            price += grade.jump * past
        catch, out = book.catch[month, fleet, index], book.fleets[month, fleet]
        catch.landings, catch.discards = landed * out.towing, discarded * out.towing
        catch.size_price = price
        sold += out.sailing * catch.landings * year.sales[month, fleet, index].sold
    book.stocks[month, index].sold = sold
    multiplier = _demand(stock, 12 * sold)
    for fleet in range(year.fleets.shape[1]):
        catch, sale = book.catch[month, fleet, index], year.sales[month, fleet, index]
        catch.price = catch.size_price * multiplier * sale.sold + sale.own_value
        catch.revenue = catch.landings * catch.price * stock.price_weights
        catch.tax = sale.tax_rate * catch.revenue + sale.tax_per_weight * catch.landings


@inner
def _harvest(year: Year, book: Book, month: int, numbers: Floats) -> None:
    """The month with the vessels that the book has sailing, and the gain of one more."""
    fleets, stocks = year.sales.shape[1], year.sales.shape[2]
    for fleet in range(fleets):
        book.fleets[month, fleet].towing = 1.0
    for _ in range(500):
        for index in range(stocks):
            _deplete(year, book, month, index, numbers)
            _land(year, book, month, index)
        # Trips cut short leave more in the water, so the cut is found by iteration.
        moved = 0.0
        for fleet in range(fleets):
            out, fullest = book.fleets[month, fleet], 1e-300
            for limit in range(year.holds.shape[1]):
                filled = 0.0
                for index in range(stocks):
                    landings = book.catch[month, fleet, index].landings
                    filled += landings * year.holds[month, limit, fleet, index]
                fullest = max(fullest, filled)
            towing = min(out.towing / fullest, 1.0)
            moved, out.towing = max(moved, abs(towing / out.towing - 1)), towing
        if moved < 1e-14:
            break
    for fleet in range(fleets):
        terms = year.fleets[month, fleet]
        gain = terms.subsidy - terms.trip_costs - terms.opportunity_cost
        for index in range(stocks):
            catch = book.catch[month, fleet, index]
            gain += catch.revenue * (1 - terms.crew_share) - catch.tax
        book.fleets[month, fleet].gain = gain


@inner
def _respond(year: Year, book: Book, month: int, numbers: Floats, fleet: int) -> None:
    """Sail as many of one fleet as can cover their costs, given the others."""
    out = book.fleets[month, fleet]
    out.sailing = 0.0
    _harvest(year, book, month, numbers)
    old, at_old = 0.0, out.gain
    if at_old < 0:
        return
    out.sailing = out.vessels
    _harvest(year, book, month, numbers)
    new, at_new, size = out.vessels, out.gain, at_old
    if at_new >= 0:
        return
    for _ in range(200):
        out.sailing = new - at_new * (new - old) / (at_new - at_old)
        _harvest(year, book, month, numbers)
        old, at_old, new, at_new = narrowed(old, at_old, new, at_new, out.sailing, out.gain)
        if abs(at_new) <= 1e-14 * size or abs(new - old) <= 1e-14 * new:
            return


@inner
def _next_to_change(year: Year, book: Book, month: int) -> int:
    """Of the fleets that would change their choice, that with most at stake; -1 for none."""
    chosen, most = -1, 1e-11
    for fleet in range(year.fleets.shape[1]):
        terms, out = year.fleets[month, fleet], book.fleets[month, fleet]
        stake = out.gain / (terms.trip_costs + terms.opportunity_cost + 1e-100)
        can_move = out.sailing < out.vessels if stake > 0 else out.sailing > 0
        if can_move and not terms.regardless and abs(stake) > most:
            chosen, most = fleet, abs(stake)
    return chosen


@inner
def _stop_short_of_steps(year: Year, book: Book, month: int, numbers: Floats) -> None:
    """If the next grade would not pay, vessels stop short of it and keep the better price."""
    lean = 1.0
    for _ in range(2):
        for index in range(year.stocks.shape[1]):
            book.stocks[month, index].lean = lean
        _harvest(year, book, month, numbers)
        lean = 0.0
        for fleet in range(year.fleets.shape[1]):
            terms, out = year.fleets[month, fleet], book.fleets[month, fleet]
            if out.sailing > 0 and not terms.regardless:
                loss = out.gain / (terms.trip_costs + terms.opportunity_cost + 1e-100)
                lean = min(lean, max(loss / RAMP, -1.0))
    for index in range(year.stocks.shape[1]):
        book.stocks[month, index].lean = 0.0


@compiled
def fish(year: Year, book: Book, month: int, numbers: Floats, vessels: Floats) -> None:
    """Vessels sail in order of what they gain, until the next would lose. Updates `numbers`."""
    fleets = year.fleets.shape[1]
    for fleet in range(fleets):
        book.fleets[month, fleet].vessels = 0.0
    for fleet in range(fleets):
        terms = year.fleets[month, fleet]
        book.fleets[month, terms.alike].vessels += vessels[fleet] * terms.open
    for fleet in range(fleets):
        book.fleets[month, fleet].sailing = book.fleets[month, fleet].vessels
    _harvest(year, book, month, numbers)
    # From a full turnout the dearest withdraw first, which is the same order seen from its end.
    for _ in range(100 * fleets):
        changing = _next_to_change(year, book, month)
        if changing < 0:
            break
        before = book.fleets[month, changing].sailing
        _respond(year, book, month, numbers, changing)
        if book.fleets[month, changing].sailing == before:
            break
    if year.grades.shape[2]:
        _stop_short_of_steps(year, book, month, numbers)
    for fleet in range(fleets - 1, -1, -1):
        terms, out = year.fleets[month, fleet], book.fleets[month, fleet]
        group = book.fleets[month, terms.alike]
        share = group.sailing / group.vessels if group.vessels > 0 else 0.0
        pays = terms.open and (out.gain > 0 or terms.regardless)
        out.earnings = out.gain * (share if group.vessels > 0 else 1.0) if pays else 0.0
        out.sailing, out.vessels = share * vessels[fleet], vessels[fleet]
    for age in range(len(numbers)):
        numbers[age] *= book.ages[month, age].survival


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
