"""Who fishes what in a month, when any fraction of a class of informed owners can.

Owners who would gain by a change make it, the keenest first, until the next would gain nothing.
That is repeated for each pair of options until nobody would gain.
"""

from math import inf

from fleetsim.analysis.equilibria.month import Fishing, harvest
from fleetsim.analysis.equilibria.year import RAMP, Records, Year
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import cells, compiled, inlined, subroutine

PORT = -1  # in place of an option, or of a queue
_SETTLED = 1e-12  # the gain from a change, as a share of costs, for which nobody makes it
_LONGEST_ZIGZAG = 6  # moves


@inlined
def narrowed(
    old: float, at_old: float, new: float, at_new: float, trial: float, at_trial: float
) -> tuple[float, float, float, float]:
    """A step of the Illinois method on a bracket. Compiled code cannot call scipy's finders."""
    if (at_trial > 0) != (at_new > 0):
        return new, at_new, trial, at_trial
    return old, at_old / 2, trial, at_trial


@inlined
def _returns(
    year: Year, fishing: Fishing, month: int, index: int, option: int
) -> tuple[float, float]:
    """An owner's revenue for each unit of its skill, and its costs, from fishing all month."""
    if option == PORT:
        return 0.0, 0.0
    owner = year.owners[index]
    activity = year.fleets[month, owner.fleet].first_activity + option
    terms, out = year.activities[month, activity], fishing.activities[month, activity]
    trip_costs = (terms.trip_costs - terms.subsidy) * owner.trip_cost
    usable = out.skill_limit / owner.skill if owner.skill > out.skill_limit else 1.0
    return out.owner_revenue * usable, trip_costs + terms.opportunity_cost * owner.opportunity_cost


@inlined
def _gain(year: Year, fishing: Fishing, month: int, index: int, option: int) -> tuple[float, float]:
    """An owner's gain from an option, and the size of its costs."""
    revenue, costs = _returns(year, fishing, month, index, option)
    return revenue * year.owners[index].skill - costs, abs(costs)


@inlined
def _regret(year: Year, fishing: Fishing, month: int, index: int) -> tuple[float, int, int]:
    """What a class would gain, over costs, by leaving its worst option's queue for its best's."""
    fleet = year.fleets[month, year.owners[index].fleet]
    best, worst = 0.0, 0.0 if fishing.choices[month, PORT, index].vessels > 0 else inf
    source, target, costs = PORT, PORT, 1e-100
    for option in range(fleet.options):
        queue = year.activities[month, fleet.first_activity + option].queue
        if queue >= 0:
            gain, size = _gain(year, fishing, month, index, option)
            costs = max(costs, size)
            if gain > best:
                best, target = gain, queue
            if gain < worst and fishing.choices[month, option, index].vessels > 0:
                worst, source = gain, queue
    return (best - worst) / costs, source, target


@inlined
def _line_up(year: Year, fishing: Fishing, month: int, source: int, target: int) -> None:
    """Give each class that would gain by the move its `keenness`, whose order crowding keeps."""
    for index in range(len(year.owners)):
        own, fleet = fishing.owners[month, index], year.fleets[month, year.owners[index].fleet]
        own.source = own.target = PORT
        for option in range(fleet.options):
            queue = year.activities[month, fleet.first_activity + option].queue
            own.source = option if queue == source != PORT else own.source
            own.target = option if queue == target != PORT else own.target
        revenue, costs = _returns(year, fishing, month, index, own.source)
        new_revenue, new_costs = _returns(year, fishing, month, index, own.target)
        more = new_revenue - revenue - (new_costs - costs) / (year.owners[index].skill + 1e-100)
        has_both = (own.source == PORT) == (source == PORT) and (own.target == PORT) == (
            target == PORT
        )
        moves = has_both and more > 0 and fishing.choices[month, own.source, index].vessels > 0
        own.keenness = more / (abs(new_revenue) + abs(revenue) + 1e-100) if moves else -inf
    choices = fishing.choices[month]
    for at in cells(choices.shape):
        choices[at].start, choices[at].step = choices[at].vessels, 0.0


@inlined
def _plan_moves(fishing: Fishing, month: int, least: float, most: float) -> None:
    """The `step` in which all whose keenness lies within these bounds make their move."""
    for index in range(fishing.owners.shape[1]):
        own = fishing.owners[month, index]
        if own.keenness > -inf:
            moving = fishing.choices[month, own.source, index].start * (
                least <= own.keenness <= most
            )
            fishing.choices[month, own.source, index].step = -moving
            fishing.choices[month, own.target, index].step = moving


@subroutine
def _take(year: Year, fishing: Fishing, month: int, numbers: Floats, share: float) -> None:
    """Fish with this share of the step taken."""
    choices = fishing.choices[month]
    for at in cells(choices.shape):
        choice = choices[at]
        vessels = choice.start + share * choice.step
        choice.vessels = vessels if vessels > 1e-15 * choice.start else 0.0
    harvest(year, fishing, month, numbers)


@inlined
def _worth(year: Year, fishing: Fishing, month: int) -> tuple[float, float]:
    """What the step would gain those who take it at today's returns, and its rounding error."""
    worth = size = 0.0
    for index in range(len(year.owners)):
        for option in range(fishing.choices.shape[1] - 1):
            step = fishing.choices[month, option, index].step
            if step:
                gain, costs = _gain(year, fishing, month, index, option)
                worth, size = worth + step * gain, size + abs(step) * (abs(gain) + costs)
    return worth, 2e-15 * size


@subroutine
def _advance(year: Year, fishing: Fishing, month: int, numbers: Floats) -> float:
    """Take as much of the step as is worth taking, and return that share."""
    old, new, at_new = 0.0, 1.0, 0.0
    at_old = _worth(year, fishing, month)[0]
    if at_old <= 0:
        return 0.0
    for attempt in range(200):
        share = new - at_new * (new - old) / (at_new - at_old)
        _take(year, fishing, month, numbers, share)
        worth, error = _worth(year, fishing, month)
        if abs(worth) <= error or (worth > 0 and not attempt):
            return share
        if attempt:
            old, at_old, new, at_new = narrowed(old, at_old, new, at_new, share, worth)
        else:
            at_new = worth
        if abs(new - old) <= 1e-15 * new:
            break
    return new


@inlined
def _middle_class(fishing: Fishing, month: int, low: float, high: float) -> int:
    """Of those with a keenness strictly between the two, the middle one listed; -1 for none."""
    classes, count = fishing.owners.shape[1], 0
    for index in range(classes):
        count += low < fishing.owners[month, index].keenness < high
    count = (count + 1) // 2
    for index in range(classes if count else 0):
        count -= low < fishing.owners[month, index].keenness < high
        if not count:
            return index
    return -1


@inlined
def _book(choices: Records, share: float) -> None:
    """Start afresh from the share of the step that was taken, and add it to the `drift`."""
    for at in cells(choices.shape):
        choice = choices[at]
        choice.start, choice.drift = choice.vessels, choice.drift + share * choice.step


@inlined
def _move(year: Year, fishing: Fishing, month: int, numbers: Floats) -> None:
    """Halve the classes in doubt, until the first that would lose if all of it moved is known."""
    loses, gains = -inf, inf
    middle = _middle_class(fishing, month, loses, gains)
    while middle >= 0:
        own = fishing.owners[month, middle]
        _plan_moves(fishing, month, own.keenness, inf)
        _take(year, fishing, month, numbers, 1.0)
        before = _gain(year, fishing, month, middle, own.source)[0]
        if _gain(year, fishing, month, middle, own.target)[0] >= before:
            gains = own.keenness
        else:
            loses = own.keenness
        middle = _middle_class(fishing, month, loses, gains)
    _plan_moves(fishing, month, gains, inf)
    _take(year, fishing, month, numbers, 1.0)
    _book(fishing.choices[month], 1.0)
    _plan_moves(fishing, month, loses, loses)
    _book(fishing.choices[month], _advance(year, fishing, month, numbers))


@inlined
def _follow_drift(year: Year, fishing: Fishing, month: int, numbers: Floats) -> None:
    """Moves that all but undo each other would go on for ever. Take their sum as far as it pays."""
    reach, choices = 1e300, fishing.choices[month]
    for at in cells(choices.shape):
        if choices[at].drift < 0:
            reach = min(reach, choices[at].vessels / -choices[at].drift)
    for at in cells(choices.shape):
        choices[at].step = choices[at].drift * reach
    _advance(year, fishing, month, numbers)


@inlined
def _settle_choices(year: Year, fishing: Fishing, month: int, numbers: Floats) -> float:
    """Returns the greatest regret that is left."""
    watched, since, most = (PORT, PORT), _LONGEST_ZIGZAG, 0.0
    choices = fishing.choices[month]
    for _ in range(200 * year.activities.shape[1]):
        most, pair = 0.0, watched
        for index in range(len(year.owners)):
            regret, source, target = _regret(year, fishing, month, index)
            if regret > most:
                most, pair = regret, (source, target)
        if most < _SETTLED:
            break
        _line_up(year, fishing, month, pair[0], pair[1])
        _move(year, fishing, month, numbers)
        since += 1
        if since > _LONGEST_ZIGZAG:
            watched, since = pair, 0
            for at in cells(choices.shape):
                choices[at].drift = 0.0
        elif pair == watched:
            _follow_drift(year, fishing, month, numbers)
            since = _LONGEST_ZIGZAG
    return most


@inlined
def _stop_short_of_steps(year: Year, fishing: Fishing, month: int, numbers: Floats) -> None:
    """If the next grade would not pay, vessels stop short of it and keep the better price."""
    shift = 1.0
    for _ in range(2):
        for index in range(year.stocks.shape[1]):
            fishing.stocks[month, index].grade_shift = shift
        harvest(year, fishing, month, numbers)
        shift = 0.0
        for index in range(len(year.owners)):
            regret, source, _ = _regret(year, fishing, month, index)
            if source != PORT:
                shift = min(shift, max(-regret / RAMP, -1.0))
    for index in range(year.stocks.shape[1]):
        fishing.stocks[month, index].grade_shift = 0.0


@inlined
def _turn_to(year: Year, fishing: Fishing, month: int, index: int) -> tuple[int, float]:
    """A class's best option among those that no cap stops, and its gain."""
    fleet, best, most = year.fleets[month, year.owners[index].fleet], PORT, 0.0
    for option in range(fleet.options):
        terms = year.activities[month, fleet.first_activity + option]
        gain = _gain(year, fishing, month, index, option)[0]
        if terms.open and terms.time == 1 and gain > most:
            best, most = option, gain
    return best, most


@inlined
def _turn(year: Year, fishing: Fishing, month: int, numbers: Floats) -> None:
    """Vessels that a cap stops spend the rest of the month on another activity."""
    turned = False
    for index in range(len(year.owners)):
        fleet, freed = year.fleets[month, year.owners[index].fleet], 0.0
        for option in range(fleet.options if fleet.options > 1 else 0):
            time = year.activities[month, fleet.first_activity + option].time
            freed += fishing.choices[month, option, index].vessels * (1 - time)
        if freed:
            fishing.choices[month, _turn_to(year, fishing, month, index)[0], index].turning = freed
            turned = True
    if turned:
        harvest(year, fishing, month, numbers)


@inlined
def _close_accounts(year: Year, fishing: Fishing, month: int, index: int, vessels: float) -> None:
    """A class's month, by its best open activity. All that it takes pay it the same."""
    owner, own = year.owners[index], fishing.owners[month, index]
    fleet, best, most = year.fleets[month, owner.fleet], 0, -inf
    own.sailing = own.costs = 0.0
    for option in range(fleet.options):
        terms, choice = (
            year.activities[month, fleet.first_activity + option],
            fishing.choices[month, option, index],
        )
        gain = _gain(year, fishing, month, index, option)[0]
        if terms.open and gain > most:
            best, most = option, gain
        costs = terms.trip_costs * owner.trip_cost + terms.opportunity_cost * owner.opportunity_cost
        own.sailing += choice.vessels
        own.costs += (choice.vessels * terms.time + choice.turning) * costs
    own.activity = fleet.first_activity + best
    own.gain, terms = (
        _gain(year, fishing, month, index, best)[0],
        year.activities[month, own.activity],
    )
    pays, sails = (
        terms.open and (own.gain > 0 or terms.queue < 0),
        own.sailing / vessels if vessels > 0 else 1.0,
    )
    afterwards = _turn_to(year, fishing, month, index)[1] if terms.time < 1 else 0.0
    own.earnings = (own.gain * terms.time + afterwards * (1 - terms.time)) * sails if pays else 0.0
    own.spending = (
        _returns(year, fishing, month, index, best)[1] * terms.time if pays or own.sailing else 0.0
    )


@inlined
def _start_choices(year: Year, fishing: Fishing, month: int, index: int, vessels: float) -> None:
    """A class starts from its last choices for the month or, if its size is new, all at sea."""
    fleet, choices = year.fleets[month, year.owners[index].fleet], fishing.choices[month]
    placed = 0.0
    for option in range(PORT, fleet.options):
        placed += choices[option, index].vessels
        choices[option, index].turning = 0.0
    if abs(placed - vessels) > 1e-14 * vessels:
        for option in range(fleet.options):
            taking = vessels * year.activities[month, fleet.first_activity + option].open
            choices[option, index].vessels, vessels = taking, vessels - taking
        choices[PORT, index].vessels = vessels


@compiled
def fish(year: Year, fishing: Fishing, month: int, numbers: Floats, vessels: Floats) -> bool:
    """Fish with this many `vessels` of each class. Updates `numbers`, and says if all settled."""
    for activity in range(year.activities.shape[1]):
        fishing.activities[month, activity].skill_limit = inf
    for index in range(len(vessels)):
        _start_choices(year, fishing, month, index, vessels[index])
    harvest(year, fishing, month, numbers)
    regret = _settle_choices(year, fishing, month, numbers)
    _turn(year, fishing, month, numbers)
    if year.grades.shape[2]:
        _stop_short_of_steps(year, fishing, month, numbers)
    for index in range(len(vessels)):
        _close_accounts(year, fishing, month, index, vessels[index])
    for age in range(len(numbers)):
        numbers[age] *= fishing.ages[month, age].survival
    return regret < 1e-6
