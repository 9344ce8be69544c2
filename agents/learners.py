"""The adaptive and logit rules: the monthly choice of vessels that know only what was landed."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from fleetsim.agents.forecasts import expected_gain, faded
from fleetsim.agents.gains import Returns, returns_at, variable_costs
from fleetsim.agents.state import FISHED, IN_PORT, STAYED_IN, Vessels, activities, places, traits_at
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.chance import Chance, Keys, branch, uniform
from fleetsim.environment.compiling import cells, compiled, inlined
from fleetsim.scenarios.schema.scenario import Scenario


class Option(NamedTuple):
    """An activity, or staying in port, as one vessel sees it this month."""

    number: int
    gain: float  # minus infinity if it is closed
    costs: float


@inlined
def adaptive_choice(best: Option, habit: Option, inertia: float, draw: float) -> int:
    """Keep last year's choice, unless the gain from changing beats inertia."""
    costs = max(abs(best.costs), abs(habit.costs))
    keeps_habit = max(best.gain, 0.0) - habit.gain < draw * inertia * costs
    return habit.number if keeps_habit else best.number if best.gain >= 0 else IN_PORT


@inlined
def logit_odds(gain: float, costs: float, noise: float) -> float:
    """Of taking an activity, against staying in port."""
    return float(np.exp(gain / (noise * abs(costs) + TINY)))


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


@compiled
def choose(
    vessels: Vessels,
    surprise: Floats,
    habits: Ints,
    usual: Returns[Floats],
    lasting: Floats,
    is_open: Flags,
    rules: Learners,
    step: int,
    gains: Floats,
    costs: Floats,
    chosen: Floats,
) -> None:
    """Write what every vessel expects into `gains`, and the learners' choices into `chosen`.

    `usual` are the returns at the usual catch rates, and `lasting` is as for `faded`. `costs` is
    room for one replicate's, (options, places).
    """
    for replicate, fleet in cells(vessels.sizes.shape):
        own, fleets = activities(vessels, fleet), places(vessels, replicate, fleet)
        any_open = False
        for activity in own:
            any_open |= is_open[replicate, activity]
        if not any_open:
            continue
        for option, activity in enumerate(own):
            month, left = returns_at(usual, replicate, activity), lasting[replicate, activity]
            closed = 0.0 if is_open[replicate, activity] else np.inf
            for place in fleets:
                at, vessel = (option, replicate, place), traits_at(vessels, (replicate, place))
                gains[at] = expected_gain(month, vessel, faded(surprise[at], left)) - closed
                costs[option, place] = variable_costs(month, vessel)
        fleet_at = _Fleet(fleet, replicate, fleets, branch(rules.keys[fleet, replicate], step))
        if not (rules.adaptive[fleet] or rules.logit[fleet]):
            continue
        if rules.adaptive[fleet]:
            _adapt(fleet_at, len(own), gains, costs, habits, rules.inertia[fleet], chosen)
        else:
            _draw_lots(fleet_at, len(own), gains, costs, rules.noise[fleet], chosen)
        for option, activity in enumerate(own):
            if is_open[replicate, activity] and rules.scouts[fleet]:
                _send_scouts(fleet_at, option, rules.scouts[fleet], gains, chosen)


class _Fleet(NamedTuple):
    number: int
    replicate: int
    places: range
    key: int  # of the month's draws


@inlined
def _adapt(
    fleet: _Fleet,
    options: int,
    gains: Floats,
    costs: Floats,
    habits: Ints,
    inertia: float,
    chosen: Floats,
) -> None:
    for place in fleet.places:
        last_year = habits[fleet.replicate, place]
        best = Option(0, gains[0, fleet.replicate, place], costs[0, place])
        habit = Option(IN_PORT, 0.0 if last_year == STAYED_IN else -np.inf, 0.0)
        habit = best if last_year == FISHED else habit
        for number in range(1, options):
            option = Option(number, gains[number, fleet.replicate, place], costs[number, place])
            best = option if option.gain > best.gain else best
            habit = option if last_year == FISHED + number else habit
        draw = uniform(fleet.key, place - fleet.places.start)
        choice = adaptive_choice(best, habit, inertia, draw)
        for number in range(options):
            chosen[number, fleet.replicate, place] = choice == number


@inlined
def _draw_lots(
    fleet: _Fleet, options: int, gains: Floats, costs: Floats, noise: float, chosen: Floats
) -> None:
    """The multinomial logit, on the mean costs of the open activities. It overwrites `costs`."""
    for place in fleet.places:
        best, spent, count = 0.0, 0.0, 0
        for option in range(options):
            gain = gains[option, fleet.replicate, place]
            if gain > -np.inf:
                best, spent, count = max(best, gain), spent + costs[option, place], count + 1
        # Odds that would overflow are scaled down together. Port then has no chance anyway.
        mean, odds = spent / count, 0.0
        excess = max(best - 600 * noise * abs(mean), 0.0)
        for option in range(options):
            odds += logit_odds(gains[option, fleet.replicate, place] - excess, mean, noise)
            costs[option, place] = odds
        draw, below = (odds + (excess == 0)) * uniform(fleet.key, place - fleet.places.start), 0.0
        for option in range(options):
            chosen[option, fleet.replicate, place] = (below <= draw) & (draw < costs[option, place])
            below = costs[option, place]


@inlined
def _send_scouts(fleet: _Fleet, option: int, scouts: int, gains: Floats, chosen: Floats) -> None:
    """The most hopeful of those in port go anyway, until that many take the activity."""
    for place in fleet.places:
        scouts -= int(chosen[option, fleet.replicate, place])
        if scouts <= 0:
            return
    for _ in range(scouts):
        scout, most = fleet.places.start, -np.inf
        for place in fleet.places:
            gain = gains[option, fleet.replicate, place]
            for other in range(len(chosen)):
                gain = -np.inf if chosen[other, fleet.replicate, place] else gain
            if gain > most:
                scout, most = place, gain
        if most > -np.inf:
            chosen[option, fleet.replicate, scout] = 1.0


@compiled
def divert_scouts(
    vessels: Vessels,
    scouting: Flags,
    lands_alike: Floats,
    gains: Floats,
    sailing: Floats,
    chosen: Floats,
) -> None:
    """Where a stock would go unseen, the vessel with least to lose leaves its activity for it.

    `scouting` flags the open activities of fleets with scouts, and `sailing` counts the vessels in
    each. Both are (replicates, activities). The last vessel in an activity stays there.
    """
    for replicate, fleet in cells(vessels.sizes.shape):
        own = activities(vessels, fleet)
        for option, activity in enumerate(own):
            seen = not scouting[replicate, activity]
            for other in range(len(lands_alike)):
                seen = seen or sailing[replicate, other] * lands_alike[activity, other] > 0
            if seen:
                continue
            scout, leaves, least = np.uint64(0), IN_PORT, np.inf
            for other in range(len(own)):
                for place in places(vessels, replicate, fleet):
                    loss = gains[other, replicate, place] - gains[option, replicate, place]
                    spare = (
                        chosen[other, replicate, place]
                        and sailing[replicate, own.start + other] > 1
                    )
                    if spare and other != option and loss < least:
                        scout, leaves, least = place, other, loss
            if leaves != IN_PORT:
                chosen[leaves, replicate, scout], chosen[option, replicate, scout] = 0.0, 1.0
                sailing[replicate, own.start + leaves] -= 1
                sailing[replicate, activity] += 1
