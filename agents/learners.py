"""The adaptive and logit rules: the monthly choice of vessels that know only what was landed."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from fleetsim.agents.crowding import Choosing, Crowding, spread_out
from fleetsim.agents.forecasts import Forecast, expected_gain, faded
from fleetsim.agents.gains import Returns, returns_at, variable_costs
from fleetsim.agents.scouts import send_scouts
from fleetsim.agents.state import (
    FISHED,
    IN_PORT,
    STAYED_IN,
    Vessels,
    activities,
    is_allowed,
    places,
    traits_at,
)
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.chance import Chance, Keys, branch, uniform
from fleetsim.environment.compiling import compiled, inlined
from fleetsim.scenarios.schema.scenario import Scenario

# The middles of equally likely slices, as looking one up is quicker than two logarithms.
_GUMBEL = -np.log(-np.log((np.arange(4096) + 0.5) / 4096))


class Option(NamedTuple):
    """An activity, or staying in port, as one vessel sees it this month."""

    number: int
    gain: float  # minus infinity if it is closed
    costs: float


@inlined
def habit_worth(best: Option, habit: Option, inertia: float, draw: float) -> float:
    """The gain that a vessel would forgo to keep last year's choice."""
    return draw * inertia * max(abs(best.costs), abs(habit.costs))


@inlined
def adaptive_choice(best: Option, habit: Option, worth: float) -> int:
    """Keep last year's choice, unless changing gains more than the habit is `worth`."""
    keeps_habit = max(best.gain, 0.0) - habit.gain < worth
    return habit.number if keeps_habit else best.number if best.gain >= 0 else IN_PORT


@inlined
def logit_odds(gain: float, costs: float, noise: float) -> float:
    """Of taking an activity, against staying in port."""
    return float(np.exp(min(gain / (noise * abs(costs) + TINY), 600.0)))


@inlined
def gumbel(draw: float) -> float:
    """The best of several gains, each with such noise, follows the multinomial logit."""
    return float(_GUMBEL[int(draw * len(_GUMBEL))])


class Learners(NamedTuple):
    """Each fleet's rule. Arrays are (fleets,), and `keys` is (fleets, replicates)."""

    adaptive: Flags
    logit: Flags
    inertia: Floats
    noise: Floats
    scouts: Ints
    keys: Keys


def learners_of(scenario: Scenario, chance: Chance, apart: Collection[str]) -> Learners:
    """The fleets named in `apart` follow neither rule."""
    decisions = [fleet.decision for fleet in scenario.fleets.values()]
    rules = np.array(["" if n in apart else f.decision.rule for n, f in scenario.fleets.items()])
    return Learners(
        adaptive=rules == "adaptive",
        logit=rules == "logit",
        inertia=np.array([getattr(decision, "inertia", 0.0) for decision in decisions]),
        noise=np.array([getattr(decision, "noise", 0.0) for decision in decisions]),
        scouts=np.array([getattr(decision, "scouts", 0) for decision in decisions]),
        keys=np.array([chance.keys(f"choice:{name}") for name in scenario.fleets]),
    )


class _Fleet(NamedTuple):
    replicate: int
    places: range
    activities: range
    key: int  # of the month's draws
    habits: Ints
    gains: Floats
    chosen: Floats
    costs: Floats  # this and the next: (options, places)
    leanings: Floats  # what habit or noise adds to a gain; only where there are several options


@compiled
def choose(
    vessels: Vessels,
    usual: Returns[Floats],
    forecast: Forecast,
    rules: Learners,
    crowding: Crowding | None,
    step: int,
    room: Floats,
    gains: Floats,
    chosen: Floats,
) -> None:
    """Write what every vessel expects into `gains`, and the learners' choices into `chosen`.

    `room` is (2, options, places). `crowding` is None if each fleet has one activity.
    """
    for replicate in range(len(vessels.sizes)):
        is_open = forecast.is_open[replicate]
        for number in range(len(rules.scouts)):
            own, any_open = activities(vessels, number), False
            for activity in own:
                any_open |= is_open[activity]
            if not any_open:
                continue
            _expect(vessels, usual, forecast, replicate, number, gains, room[0])
            key = branch(rules.keys[number, replicate], step)
            fleet = _Fleet(
                replicate, places(vessels, replicate, number), own, key, forecast.habits[replicate],
                gains, chosen, room[0], room[1],
            )  # fmt: skip
            if rules.adaptive[number]:
                _adapt(fleet, rules.inertia[number])
            elif rules.logit[number] and len(own) == 1:
                _toss(fleet, rules.noise[number])
            elif rules.logit[number]:
                _draw_noise(fleet, rules.noise[number], forecast.gear)
        if crowding is not None:
            month = Choosing(replicate, vessels, usual, forecast, room[0], room[1], gains, chosen)
            spread_out(month, crowding, step)
        send_scouts(vessels, forecast, replicate, rules.scouts, gains, chosen)


@inlined
def _expect(
    vessels: Vessels,
    usual: Returns[Floats],
    forecast: Forecast,
    replicate: int,
    fleet: int,
    gains: Floats,
    costs: Floats,
) -> None:
    for option, activity in enumerate(activities(vessels, fleet)):
        month = returns_at(usual, replicate, activity)
        left, is_open = forecast.lasting[replicate, activity], forecast.is_open[replicate, activity]
        for place in places(vessels, replicate, fleet):
            at, vessel = (option, replicate, place), traits_at(vessels, (replicate, place))
            surprise = faded(forecast.surprise[at], left)
            gain = expected_gain(month, vessel, surprise)
            may_take = is_open & is_allowed(vessels.barred[replicate, place], option)
            gains[at], costs[option, place] = (
                gain if may_take else -np.inf,
                variable_costs(month, vessel, surprise),
            )


@inlined
def _best(fleet: _Fleet, place: int) -> Option:
    best = Option(0, fleet.gains[0, fleet.replicate, place], fleet.costs[0, place])
    for number in range(1, len(fleet.activities)):
        option = Option(
            number, fleet.gains[number, fleet.replicate, place], fleet.costs[number, place]
        )
        best = option if option.gain > best.gain else best
    return best


@inlined
def _adapt(fleet: _Fleet, inertia: float) -> None:
    options = len(fleet.activities)
    for place in fleet.places:
        best, last_year = _best(fleet, place), fleet.habits[place]
        habit = Option(IN_PORT, 0.0 if last_year == STAYED_IN else -np.inf, 0.0)
        for number in range(options):
            option = Option(
                number, fleet.gains[number, fleet.replicate, place], fleet.costs[number, place]
            )
            habit = option if last_year == FISHED + number else habit
        worth = habit_worth(best, habit, inertia, uniform(fleet.key, place - fleet.places.start))
        choice = adaptive_choice(best, habit, worth)
        for number in range(options):
            fleet.chosen[number, fleet.replicate, place] = choice == number
            if options > 1:
                fleet.leanings[number, place] = worth * (habit.number == number)


@inlined
def _toss(fleet: _Fleet, noise: float) -> None:
    for place in fleet.places:
        odds = logit_odds(fleet.gains[0, fleet.replicate, place], fleet.costs[0, place], noise)
        fleet.chosen[0, fleet.replicate, place] = (odds + 1) * uniform(
            fleet.key, place - fleet.places.start
        ) < odds


@inlined
def _draw_noise(fleet: _Fleet, noise: float, gear: Ints) -> None:
    """Activities with the same gear share a draw, so that a copy of one is no likelier for it."""
    for place in fleet.places:
        key, scale = (
            branch(fleet.key, place - fleet.places.start),
            noise * abs(_best(fleet, place).costs),
        )
        in_port, choice, most = gumbel(uniform(key, 0)), IN_PORT, 0.0
        for number, activity in enumerate(fleet.activities):
            gain = fleet.gains[number, fleet.replicate, place]
            leaning = scale * (gumbel(uniform(key, gear[activity] + 1)) - in_port)
            fleet.leanings[number, place] = leaning
            choice, most = (number, gain + leaning) if gain + leaning > most else (choice, most)
        for number in range(len(fleet.activities)):
            fleet.chosen[number, fleet.replicate, place] = choice == number
