"""The adaptive and logit rules: the monthly choice of vessels that know only what was landed."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from fleetsim.agents.forecasts import expected_gain, faded
from fleetsim.agents.gains import Returns, returns_at, variable_costs
from fleetsim.agents.state import FISHED, NO_HABIT, Vessels, places, traits_at
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance, Keys, branch, uniform
from fleetsim.environment.compiling import cells, compiled, inlined
from fleetsim.scenarios.schema.scenario import Scenario


@inlined
def adaptive_choice(gain: float, costs: float, habit: int, inertia: float, draw: float) -> bool:
    """Keep last year's choice, unless the gain from changing beats inertia."""
    keeps_habit = (habit != NO_HABIT) & (abs(gain) < draw * inertia * abs(costs))
    return habit == FISHED if keeps_habit else gain >= 0


@inlined
def logit_choice(gain: float, costs: float, noise: float, draw: float) -> bool:
    """Fish with a probability of 1 / (1 + exp(-gain / (noise * costs)))."""
    return bool(gain >= noise * abs(costs) * np.log(draw / (1 - draw)))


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
    chosen: Floats,
) -> None:
    """Write what every vessel expects into `gains`, and the learners' choices into `chosen`.

    `usual` are the returns at the usual catch rates, and `lasting` is as for `faded`.
    """
    for replicate, fleet in cells(is_open.shape):
        if not is_open[replicate, fleet]:
            continue
        month, key = returns_at(usual, replicate, fleet), branch(rules.keys[fleet, replicate], step)
        first, left = np.uint64(vessels.first[fleet]), lasting[replicate, fleet]
        inertia, noise, sailing = rules.inertia[fleet], rules.noise[fleet], 0
        for place in places(vessels, replicate, fleet):
            at = replicate, place
            gains[at] = expected_gain(month, traits_at(vessels, at), faded(surprise[at], left))
        # Each rule has its own loop, which the processor can then run on several vessels at once.
        if rules.adaptive[fleet]:
            for place in places(vessels, replicate, fleet):
                at, draw = (replicate, place), uniform(key, place - first)
                costs = variable_costs(month, traits_at(vessels, at))
                fishes = adaptive_choice(gains[at], costs, habits[at], inertia, draw)
                chosen[at], sailing = fishes, sailing + fishes
        elif rules.logit[fleet]:
            for place in places(vessels, replicate, fleet):
                at, draw = (replicate, place), uniform(key, place - first)
                costs = variable_costs(month, traits_at(vessels, at))
                fishes = logit_choice(gains[at], costs, noise, draw)
                chosen[at], sailing = fishes, sailing + fishes
        else:
            continue
        for _ in range(min(rules.scouts[fleet], vessels.sizes[replicate, fleet]) - sailing):
            _send_scout(vessels, gains, replicate, fleet, chosen)


@inlined
def _send_scout(
    vessels: Vessels, gains: Floats, replicate: int, fleet: int, chosen: Floats
) -> None:
    """The most hopeful of those in port goes anyway."""
    scout, most = np.uint64(vessels.first[fleet]), -np.inf
    for place in places(vessels, replicate, fleet):
        if gains[replicate, place] > most and not chosen[replicate, place]:
            scout, most = place, gains[replicate, place]
    chosen[replicate, scout] = 1.0
