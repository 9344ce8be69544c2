"""The adaptive and logit rules: the monthly choice of vessels that know only what was landed.

They differ in how an expected gain becomes a chance of sailing.
"""

from collections.abc import Mapping

import numpy as np

from fleetsim.agents.columns import EXPECTED_GAIN, HABITS, Vessels
from fleetsim.agents.prospects import SHARE, month_cost, parts_of
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance, Keys, branch, uniform
from fleetsim.environment.compiling import compiled
from fleetsim.scenarios.schema.fleets import AdaptiveDecision, LogitDecision


class Learners:
    """All the fleets under these rules. `decisions` has each one's name and rule, by index."""

    def __init__(
        self, decisions: Mapping[int, tuple[str, AdaptiveDecision | LogitDecision]], chance: Chance
    ) -> None:
        rules = [rule for _, rule in decisions.values()]
        self._fleets = np.array(list(decisions))
        self._keys = np.array([chance.keys(f"choice:{name}") for name, _ in decisions.values()])
        self._logit = np.array([isinstance(rule, LogitDecision) for rule in rules])
        self._scales = np.array(
            [rule.noise if isinstance(rule, LogitDecision) else rule.inertia for rule in rules]
        )
        self._scouts = np.array([rule.scouts for rule in rules])

    def choose(self, vessels: Vessels, usual: Floats, step: int, chosen: Floats) -> None:
        """Write their vessels' choices into `chosen`."""
        _choose(
            vessels.data, vessels.active, usual, step, chosen,
            self._fleets, self._keys, self._logit, self._scales, self._scouts,
        )  # fmt: skip


@compiled
def _choose(
    data: Floats, active: Ints, usual: Floats, step: int, chosen: Floats,
    fleets: Ints, keys: Keys, logit: Flags, scales: Floats, scouts: Ints,
) -> None:  # fmt: skip
    month = step % 12
    for replicate in range(data.shape[0]):
        for index in range(len(fleets)):
            fleet, scale = fleets[index], scales[index]
            if not usual[replicate, fleet, SHARE]:
                continue
            columns, sails = data[replicate, fleet], chosen[replicate, fleet]
            _, _, trip_cost, opportunity_cost = parts_of(usual, replicate, fleet)
            key, count, sailing = branch(keys[index, replicate], step), active[replicate, fleet], 0
            if logit[index]:
                for place in range(count):
                    stake = scale * abs(month_cost(trip_cost, opportunity_cost, columns, place))
                    draw = uniform(key, place)
                    goes = columns[EXPECTED_GAIN, place] >= stake * np.log(draw / (1 - draw))
                    sails[place] = goes
                    sailing += goes
            else:
                for place in range(count):
                    stake = scale * abs(month_cost(trip_cost, opportunity_cost, columns, place))
                    gain, habit = (
                        columns[EXPECTED_GAIN, place],
                        int(columns[HABITS, place]) >> month,
                    )
                    # Written without branches, which random choices would defeat.
                    keeps = (habit & (1 << 12) != 0) & (abs(gain) < uniform(key, place) * stake)
                    goes = (keeps & (habit & 1 == 1)) | ((not keeps) & (gain >= 0))
                    sails[place] = goes
                    sailing += goes
            for _ in range(min(scouts[index], count) - sailing):
                sails[_most_hopeful_in_port(columns, sails, count)] = 1.0


@compiled
def _most_hopeful_in_port(columns: Floats, sails: Floats, count: int) -> int:
    best, most = 0, -np.inf
    for place in range(count):
        if columns[EXPECTED_GAIN, place] > most and not sails[place]:
            best, most = place, columns[EXPECTED_GAIN, place]
    return best
