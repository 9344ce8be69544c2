"""What vessels learn from landings, and forecast from them.

A month's forecast is what is usual for that month, times the latest surprise: recent catch rates
over what was usual for their own month. A surprise fades with each month that passes.
"""

import numpy as np

from fleetsim.agents.columns import EXPECTED_GAIN, HABITS, SKILL, SURPRISE, Vessels
from fleetsim.agents.prospects import SHARE, VALUE, month_cost, month_take, parts_of
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.compiling import compiled
from fleetsim.scenarios.schema.fleets import AdaptiveDecision, Decision, ForecastDecision

_LEARNING_RATE, _PERSISTENCE, _OWN_WEIGHT = range(3)


class Expectations:
    """`first_rates` are those of a test haul before the first month's fishing."""

    def __init__(self, first_rates: Floats) -> None:
        self._usual = np.repeat(first_rates[None], 12, axis=0)
        self._known = np.zeros((12, *first_rates.shape[:2]), dtype=np.bool_)
        self._last_seen = np.zeros(first_rates.shape[:2], dtype=np.int64)

    def usual(self, step: int) -> Floats:
        return np.asarray(self._usual[step % 12])

    def forecast(self, vessels: Vessels, usual: Floats, learning: Floats, step: int) -> None:
        """Set each vessel's expected gain. `usual` is the prospect at the usual catch rates."""
        _forecast(vessels.data, vessels.active, usual, self._last_seen, learning, step)

    def learn(
        self,
        vessels: Vessels,
        chosen: Floats,
        rates: Floats,
        seen: Flags,
        learning: Floats,
        step: int,
    ) -> None:
        """Take in the month's catch rates, in the fleets that have `seen` them."""
        _learn(
            vessels.data, vessels.active, chosen, rates, seen,
            self._usual, self._known, self._last_seen, learning, step,
        )  # fmt: skip


def learning_terms(decisions: list[Decision]) -> Floats:
    """(fleets, 3). A user's own rule on an informed fleet learns as an adaptive one would."""
    usual = AdaptiveDecision(rule="adaptive")
    learners = [rule if isinstance(rule, ForecastDecision) else usual for rule in decisions]
    return np.array([(rule.learning_rate, rule.persistence, rule.own_weight) for rule in learners])


@compiled
def _forecast(
    data: Floats, active: Ints, usual: Floats, last_seen: Ints, learning: Floats, step: int
) -> None:
    for replicate in range(data.shape[0]):
        for fleet in range(data.shape[1]):
            if not usual[replicate, fleet, SHARE]:
                continue
            columns = data[replicate, fleet]
            take, top_skill, trip_cost, opportunity_cost = parts_of(usual, replicate, fleet)
            lasting = learning[fleet, _PERSISTENCE] ** (step - last_seen[replicate, fleet])
            for place in range(active[replicate, fleet]):
                ratio = 1 + lasting * (columns[SURPRISE, place] - 1)
                expected = month_take(take, top_skill, ratio * columns[SKILL, place])
                cost = month_cost(trip_cost, opportunity_cost, columns, place)
                columns[EXPECTED_GAIN, place] = expected - cost


@compiled
def _learn(
    data: Floats,
    active: Ints,
    chosen: Floats,
    rates: Floats,
    seen: Flags,
    usual: Floats,
    known: Flags,
    last_seen: Ints,
    learning: Floats,
    step: int,
) -> None:
    month = step % 12
    for replicate in range(data.shape[0]):
        for fleet in range(data.shape[1]):
            if not seen[replicate, fleet]:
                continue
            surprise = _update_usual(
                usual, known, rates, month, replicate, fleet, learning[fleet, _LEARNING_RATE]
            )
            lasting = learning[fleet, _PERSISTENCE] ** (step - last_seen[replicate, fleet])
            last_seen[replicate, fleet] = step
            own_weight = learning[fleet, _OWN_WEIGHT]
            columns, choices = data[replicate, fleet], chosen[replicate, fleet]
            for place in range(active[replicate, fleet]):
                # A vessel that stayed in port weighs the fleet's news against its own older news.
                own = 1 + lasting * (columns[SURPRISE, place] - 1)
                doubt = own_weight * (1 - choices[place])
                columns[SURPRISE, place] = surprise + doubt * (own - surprise)
            fished, was_there = 1 << month, 1 << (12 + month)
            for place in range(active[replicate, fleet]):
                others = np.int64(columns[HABITS, place]) & ~fished
                columns[HABITS, place] = others | was_there | (fished if choices[place] else 0)


@compiled
def _update_usual(
    usual: Floats, known: Flags, rates: Floats, month: int, replicate: int, fleet: int, rate: float
) -> float:
    """Move what is usual towards the month's rates, and return the surprise."""
    seen, expected = 0.0, 0.0
    for stock in range(rates.shape[2]):
        seen += rates[replicate, fleet, stock, VALUE]
        expected += usual[month, replicate, fleet, stock, VALUE]
    surprise = seen / expected if known[month, replicate, fleet] and expected > 1e-100 else 1.0
    for other in range(12):
        # A month never yet fished is expected to be like the latest one.
        if other == month or not known[other, replicate, fleet]:
            weight = rate if known[other, replicate, fleet] else 1.0
            for stock in range(rates.shape[2]):
                for part in range(2):
                    at = (replicate, fleet, stock, part)
                    usual[(other, *at)] += weight * (rates[at] - usual[(other, *at)])
    known[month, replicate, fleet] = True
    return surprise
