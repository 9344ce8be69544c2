"""Who looks ahead in a scenario, and what they have learnt."""

from dataclasses import dataclass, field

import numpy as np

from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.recruitment import is_random
from fleetsim.scenarios.changes import scenarios_in_force
from fleetsim.scenarios.schema.scenario import Scenario


def looking_ahead(scenario: Scenario) -> Flags:
    """By fleet: whether its owners look ahead, and can move at some time."""
    versions = [dated.fleets for _, dated in scenarios_in_force(scenario)]
    return np.array([
        fleet.entry.expectations == "rational" and any(v[name].entry.enabled for v in versions)
        for name, fleet in scenario.fleets.items()
    ])  # fmt: skip


def random_stocks(scenario: Scenario) -> Flags:
    versions = [dated.stocks.values() for _, dated in scenarios_in_force(scenario)]
    return np.asarray(np.any([[*map(is_random, stocks)] for stocks in versions], axis=0))


def has_chance(scenario: Scenario) -> bool:
    return bool(random_stocks(scenario).any())


@dataclass(frozen=True)
class Forecasts:
    """What training gave. Years count from 0, in which owners have nothing to go on."""

    weights: dict[int, Floats] = field(default_factory=dict)  # by year, as in `Foresight`
    costs: Floats = field(default_factory=lambda: np.zeros(0))  # as in `Foresight`
    under_chance: bool = False  # then the months that owners remember play no part
    error: float = 0.0  # on fresh draws, as a share of an owner's yearly costs
    explained: float = 0.0  # the share of the variance in yearly payoffs, on fresh draws
    rounds: int = 0
    # By fleet: the profits for the coming year at which owners start to enter, and to leave.
    thresholds: dict[int, tuple[float, float]] = field(default_factory=dict)
