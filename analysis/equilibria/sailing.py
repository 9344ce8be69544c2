"""Who fishes what in a month: every share of a class of owners is in an option that pays it most.

Shares move towards the gains that they will then find, at a cost of moving (a proximal step):

    new shares = the nearest that add up to 1 to (shares + gains(skill at sea) / inertia)

Newton's method finds the skill at sea that agrees with the new shares, so there is one unknown for
each activity, however many owners there are. Inertia shrinks with each step, until nobody moves.
"""

from math import inf

from fleetsim.analysis.equilibria.month import Fishing, harvest
from fleetsim.analysis.equilibria.year import RAMP, Year
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import cells, inlined, subroutine

_PORT = 0
_SETTLED = 1e-13  # the gain, as a share of the money at stake, for which nobody moves
_FIRST_INERTIA = 0.02
# The layers of `Fishing.slopes`: the skill offered by revenues and by trip limits, those two by
# the skill at sea, and Newton's system.
_BY_REVENUE, _BY_LIMIT, _OF_REVENUE, _OF_LIMIT, _SYSTEM = range(5)


@inlined
def _returns(
    year: Year, fishing: Fishing, month: int, index: int, activity: int
) -> tuple[float, float]:
    """An owner's revenue and its costs, from fishing all month."""
    owner, terms = year.owners[index], year.activities[month, activity]
    out = fishing.activities[month, activity]
    costs = (terms.trip_costs - terms.subsidy) * owner.trip_cost
    costs += terms.opportunity_cost * owner.opportunity_cost
    return out.owner_revenue * min(owner.skill, out.skill_limit), costs


@inlined
def _try_shares(
    year: Year, fishing: Fishing, month: int, index: int, vessels: float, inertia: float
) -> tuple[float, float, int]:
    """A class's `trial` shares. Returns its inertia, the money at stake, and the options taken."""
    fleet, row = year.fleets[month, year.owners[index].fleet], fishing.choices[month, index]
    stake, mortality, best = 1e-100, 0.0, -inf
    for option in range(1, fleet.options + 1):
        terms, gain = year.activities[month, fleet.first_activity + option - 1], -inf
        if terms.open:
            revenue, costs = _returns(
                year, fishing, month, index, fleet.first_activity + option - 1
            )
            gain, stake = revenue - costs, max(stake, abs(revenue), abs(costs))
            if year.habit:  # it must hold even where a lease price takes all the revenue
                stake = max(
                    stake, fishing.activities[month, fleet.first_activity + option - 1].revenue
                )
            mortality, best = max(mortality, terms.mortality), max(best, gain)
        row[option].trial = gain
    row[_PORT].trial = -inf if fleet.obliged and best > -inf else 0.0
    inertia = max(inertia, 1e-4 * vessels * mortality)  # or rounding would move a large class
    best, level, ease = max(best, row[_PORT].trial), -inf, 1 / (inertia * stake)
    for option in range(fleet.options + 1):
        row[option].trial = row[option].share + (row[option].trial - best) * ease
        level = max(level, row[option].trial - 1)
    while True:  # Michelot's projection on the simplex
        total, taken = 0.0, 0
        for option in range(fleet.options + 1):
            if row[option].trial > level:
                total, taken = total + row[option].trial, taken + 1
        if taken < 2 or (total - 1) / taken <= level:
            break
        level = (total - 1) / taken
    for option in range(fleet.options + 1):
        row[option].trial = max(row[option].trial - level, 0.0)
    return inertia, stake, taken


@subroutine
def _respond(
    year: Year, fishing: Fishing, month: int, vessels: Floats, inertia: float
) -> tuple[float, float]:
    """The skill `offered` at today's returns, and its slopes.

    Returns the fishing mortality that has moved, and the greatest gain that moved anyone.
    """
    outs, terms, slopes = fishing.activities[month], year.activities[month], fishing.slopes
    for one, other in cells((len(outs), len(outs))):
        slopes[_BY_REVENUE, one, other] = slopes[_BY_LIMIT, one, other] = outs[one].offered = 0.0
    moved = regret = 0.0
    for index, count in enumerate(vessels):
        if not count:
            continue
        own_inertia, stake, taken = _try_shares(year, fishing, month, index, count, inertia)
        fleet, skill = year.fleets[month, year.owners[index].fleet], year.owners[index].skill
        row, first = fishing.choices[month, index], fleet.first_activity
        for one in range(first, first + fleet.options):
            choice, at_sea = row[one - first + 1], count * terms[one].time
            usable, change = min(skill, outs[one].skill_limit), abs(choice.trial - choice.share)
            outs[one].offered += at_sea * usable * choice.trial
            moved += at_sea * usable * change * terms[one].mortality
            regret = max(regret, change * own_inertia)
            if usable < skill:
                slopes[_BY_LIMIT, one, one] += at_sea * choice.trial
            for other in range(first, first + fleet.options * (taken > 1 and choice.trial > 0)):
                if row[other - first + 1].trial > 0:
                    pull = at_sea * usable * ((one == other) - 1 / taken) / (own_inertia * stake)
                    slopes[_BY_REVENUE, one, other] += pull * min(skill, outs[other].skill_limit)
                    if outs[other].skill_limit < skill:
                        slopes[_BY_LIMIT, one, other] += pull * outs[other].owner_revenue
    return moved, regret


@inlined
def _eliminate(system: Floats) -> None:
    """Gauss-Jordan elimination, which leaves the solution in the last column.

    Loops that make no arrays cannot call LAPACK.
    """
    size = len(system)
    for column in range(size):
        pivot = column
        for row in range(column, size):
            pivot = row if abs(system[row, column]) > abs(system[pivot, column]) else pivot
        lead = system[pivot, column]
        for at in range(column, size + 1):
            system[pivot, at], system[column, at] = system[column, at], system[pivot, at] / lead
        for row in range(size):
            factor = system[row, column] * (row != column)
            for at in range(column if factor else size + 1, size + 1):
                system[row, at] -= factor * system[column, at]


@inlined
def _measure_crowding(year: Year, fishing: Fishing, month: int) -> None:
    """What more skill in each activity does to every revenue and trip limit, by differences."""
    outs, slopes = fishing.activities[month], fishing.slopes
    before = slopes[_SYSTEM]
    for row, out in enumerate(outs):
        before[row, 0], before[row, 1] = out.owner_revenue, out.skill_limit
    for column, terms in enumerate(year.activities[month]):
        skill, nudge = outs[column].skill, 1e-7 / terms.mortality
        if terms.open:
            outs[column].skill += nudge
            harvest(year, fishing, month)
            outs[column].skill = skill
        for row, out in enumerate(outs):
            slopes[_OF_REVENUE, row, column] = (
                terms.open * (out.owner_revenue - before[row, 0]) / nudge
            )
            slopes[_OF_LIMIT, row, column] = terms.open * (out.skill_limit - before[row, 1]) / nudge


@inlined
def _newton_step(year: Year, fishing: Fishing, month: int) -> None:
    """Towards the skill at sea that equals the skill offered."""
    outs, slopes = fishing.activities[month], fishing.slopes
    system, size = slopes[_SYSTEM], len(outs)
    for row, column in cells((size, size)):
        system[row, column], system[row, size] = row == column, outs[row].offered - outs[row].skill
    for row, other in cells((size, size)):
        by_revenue, by_limit = slopes[_BY_REVENUE, row, other], slopes[_BY_LIMIT, row, other]
        for column in range(size if by_revenue or by_limit else 0):
            system[row, column] -= by_revenue * slopes[_OF_REVENUE, other, column]
            system[row, column] -= by_limit * slopes[_OF_LIMIT, other, column]
    _eliminate(system)
    for row, out in enumerate(outs):
        out.skill = max(0.0, out.skill + system[row, size])
    harvest(year, fishing, month)


@subroutine
def _turn_out(year: Year, fishing: Fishing, month: int, vessels: Floats) -> None:
    """Add up each activity's skill from the shares, and fish with them."""
    for activity, terms in enumerate(year.activities[month]):
        fleet, out = year.fleets[month, terms.fleet], fishing.activities[month, activity]
        out.skill = 0.0
        for index in range(fleet.first, fleet.stop if terms.open else 0):
            choice = fishing.choices[month, index, activity - fleet.first_activity + 1]
            at_sea = vessels[index] * (choice.share * terms.time + choice.turning)
            out.skill += at_sea * min(year.owners[index].skill, out.skill_limit)
    harvest(year, fishing, month)


@inlined
def _settle(year: Year, fishing: Fishing, month: int, vessels: Floats) -> bool:
    """From the shares that this month had when it was last fished."""
    inertia, tries, regret, measured = year.habit or _FIRST_INERTIA, 0, inf, False
    choices = fishing.choices[month]
    _turn_out(year, fishing, month, vessels)
    for attempt in range(300):
        (moved, regret), gap = _respond(year, fishing, month, vessels, inertia), 0.0
        for activity, out in enumerate(fishing.activities[month]):
            gap += abs(out.offered - out.skill) * year.activities[month, activity].mortality
        if gap <= (1e-13 if year.habit else 0.2 * moved + 1e-11):
            for at in cells(choices.shape):
                choices[at].share = choices[at].trial
            if regret < _SETTLED or year.habit:
                return True
            inertia, tries = min(inertia / 5, 10 * regret), 0
            measured &= moved < 1e-3
        elif not (attempt or year.habit) and 10 * regret < inertia:
            inertia = max(10 * regret, _SETTLED)
        elif tries < 7:
            if tries > 2 or not measured:
                _measure_crowding(year, fishing, month)
            _newton_step(year, fishing, month)
            tries, measured = tries + 1, True
        else:
            _turn_out(year, fishing, month, vessels)
            inertia, tries = inertia * 8, 0
    return regret < 1e-6


@inlined
def _best_option(
    year: Year, fishing: Fishing, month: int, index: int, least_time: float
) -> tuple[int, float]:
    """A class's best open option among those that last so long, and its gain."""
    fleet, best, most = year.fleets[month, year.owners[index].fleet], 1, -inf
    for activity in range(fleet.first_activity, fleet.first_activity + fleet.options):
        terms = year.activities[month, activity]
        revenue, costs = _returns(year, fishing, month, index, activity)
        if terms.open and terms.time >= least_time and revenue - costs > most:
            best, most = activity - fleet.first_activity + 1, revenue - costs
    return best, most


@inlined
def _turn(year: Year, fishing: Fishing, month: int, vessels: Floats) -> None:
    """Vessels that a cap stops spend the rest of the month on their best other activity."""
    for index in range(len(vessels)):
        fleet, row = year.fleets[month, year.owners[index].fleet], fishing.choices[month, index]
        best, gain = _best_option(year, fishing, month, index, 1.0)
        for option in range(fleet.options if gain > 0 else 0):
            time = year.activities[month, fleet.first_activity + option].time
            row[best].turning += row[option + 1].share * (1 - time)
    for _ in range(30 if year.holds.shape[1] else 1):  # a trip limit moves with the crowd
        _turn_out(year, fishing, month, vessels)


@inlined
def _stop_short_of_steps(year: Year, fishing: Fishing, month: int, vessels: Floats) -> None:
    """If the next grade would not pay, vessels stop short of it and keep the better price."""
    shift = 1.0
    for _ in range(2):
        for stock in fishing.stocks[month]:
            stock.grade_shift = shift
        harvest(year, fishing, month)
        shift = max(-_respond(year, fishing, month, vessels, 1.0)[1] / RAMP, -1.0)
    for stock in fishing.stocks[month]:
        stock.grade_shift = 0.0


@inlined
def _close_accounts(year: Year, fishing: Fishing, month: int, index: int, vessels: float) -> None:
    """A class's month. One with no vessels is given what a first would earn."""
    owner, own, row = (
        year.owners[index],
        fishing.owners[month, index],
        fishing.choices[month, index],
    )
    fleet, (best, gain) = (
        year.fleets[month, owner.fleet],
        _best_option(year, fishing, month, index, 0.0),
    )
    pays = gain > 0 or (fleet.obliged and gain > -inf)
    own.activity, own.gain, own.sailing = fleet.first_activity + best - 1, gain, 0.0
    own.costs = vessels * (fleet.fixed_cost * owner.fixed_cost + fleet.device_cost)
    for option in range(fleet.options + 1 if not vessels else 0):
        row[option].share = row[option].trial = option == best * pays
    for option in range(1, fleet.options + 1):
        terms, choice = year.activities[month, fleet.first_activity + option - 1], row[option]
        costs = terms.trip_costs * owner.trip_cost + terms.opportunity_cost * owner.opportunity_cost
        own.sailing += vessels * choice.share
        at_sea, choice.turning = vessels * (choice.share * terms.time + choice.turning), 0.0
        fishing.activities[month, fleet.first_activity + option - 1].sailing += at_sea
        own.costs += at_sea * costs
    time = year.activities[month, own.activity].time
    afterwards = max(_best_option(year, fishing, month, index, 1.0)[1], 0.0) if time < 1 else 0.0
    sails = 1.0 if year.habit else 1 - row[_PORT].share
    own.earnings = (gain * time + afterwards * (1 - time)) * sails if pays else 0.0
    own.spending = _returns(year, fishing, month, index, own.activity)[1] * time * (sails > 0)


@inlined
def fish(year: Year, fishing: Fishing, month: int, vessels: Floats, accounts: bool) -> bool:
    """Fish with this many `vessels` of each class. Says whether their choices settled."""
    settled, stopped = _settle(year, fishing, month, vessels), False
    for terms in year.activities[month]:
        stopped |= 0 < terms.time < 1
    if stopped:
        _turn(year, fishing, month, vessels)
    if year.grades.shape[2]:
        _stop_short_of_steps(year, fishing, month, vessels)
    for out in fishing.activities[month]:
        out.sailing = 0.0
    for index in range(len(vessels) if accounts or stopped else 0):
        _close_accounts(year, fishing, month, index, vessels[index])
    return settled
