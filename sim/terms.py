"""A month's conditions, laid out once for the loops of a batch."""

import numpy as np

from fleetsim.agents.accounts import account_terms
from fleetsim.agents.informed import queues
from fleetsim.agents.prospects import VALUE, WEIGHT, fleet_terms
from fleetsim.environment.arrays import Flags
from fleetsim.environment.conditions import Conditions
from fleetsim.sim.timeline import Timeline


class Terms:
    """Months that are alike share one of these, so nothing here may be altered."""

    def __init__(self, conditions: Conditions, binding: list[str], replicates: int) -> None:
        self.conditions = conditions
        self.binding = binding  # the standing policies that make a difference
        shape = (replicates, len(conditions.open))
        self.is_open = bool(conditions.open.any())
        self.open = np.full(shape, conditions.open, dtype=float)
        self.effort = np.full(shape, conditions.effort)
        self.no_sums = np.zeros((4, *shape))
        self.no_top_skill = np.full(shape, np.inf)
        self.tax = self.no_levy = np.zeros((*shape, len(conditions.stocks), 2))
        if any(stock.is_taxed for stock in conditions.stocks):
            self.tax = self.no_levy.copy()
            for index, stock in enumerate(conditions.stocks):
                self.tax[:, :, index, WEIGHT] = stock.tax_per_weight
                self.tax[:, :, index, VALUE] = stock.tax_rate
        self.for_prospects = fleet_terms(conditions)
        self.for_accounts = account_terms(conditions)
        lands = np.array([stock.landing_rate.any(axis=1) for stock in conditions.stocks], float)
        self.same_catch = lands.T @ lands  # (fleets, fleets): above 0 where they land a stock alike
        self._queues: dict[bytes, list[Flags]] = {}

    def queues(self, fleets: Flags) -> list[Flags]:
        key = fleets.tobytes()
        if key not in self._queues:
            self._queues[key] = queues(self.conditions, fleets)
        return self._queues[key]


class Almanac:
    """The terms of any month."""

    def __init__(self, timeline: Timeline, replicates: int) -> None:
        self._timeline, self._replicates = timeline, replicates
        self._terms: dict[int, Terms] = {}

    def __getitem__(self, step: int) -> Terms:
        conditions, binding = self._timeline.month(step)
        if id(conditions) not in self._terms:
            self._terms[id(conditions)] = Terms(conditions, binding, self._replicates)
        return self._terms[id(conditions)]
