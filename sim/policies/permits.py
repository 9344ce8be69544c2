"""Limits on the number of vessels, and buybacks. A vessel being built holds a permit too."""

from dataclasses import dataclass

import numpy as np

from fleetsim.agents.columns import EXPECTED_RENT, FIXED_FACTOR, SKILL, Vessels
from fleetsim.agents.turnover import Temperaments
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.chance import Keys, branch, uniform
from fleetsim.environment.compiling import compiled
from fleetsim.environment.conditions import Conditions
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.policies.standing import fleet_flags, stock_indices


@dataclass
class PermitLimit:
    name: str
    fleets: Flags
    steps: range
    permits: Ints  # (replicates,)
    lapses: bool = False

    def idle(self, vessels: Vessels) -> Ints:
        return np.asarray(self.permits - vessels.held @ self.fleets)

    def without_permit(self, vessels: Vessels, ties: Floats) -> Flags:
        """The holders in excess of the permits: unbuilt ones, then those that expect the least."""
        holders = vessels.below(vessels.held) & self.fleets[:, None]
        hopes = np.where(vessels.present(), vessels.column(EXPECTED_RENT), -np.inf)
        ranks = _ranks(np.where(holders, hopes, np.inf), ties)
        return np.asarray(holders & (ranks < -self.idle(vessels)[:, None, None]))


def permit_limits(scenario: Scenario, replicates: int) -> list[PermitLimit]:
    limits = [
        PermitLimit(
            name,
            fleet_flags(scenario, policy),
            policy.steps(scenario.calendar),
            np.full(replicates, policy.permits),
            policy.idle == "lapse",
        )
        for name, policy in scenario.named_policies().items()
        if isinstance(policy, kinds.LimitedEntry)
    ]
    if scenario.permits is not None:
        fleets = np.ones(len(scenario.fleets), dtype=np.bool_)
        permits = np.full(replicates, scenario.permits)
        limits.append(PermitLimit("permits", fleets, range(2**40), permits))
    return limits


@compiled
def grant(
    applicants: Ints, idle: Ints, covers: Flags, keys: Keys, step: int
) -> tuple[Flags, Flags]:
    """Hand out idle permits (limits, replicates) by lot. Returns who got one, and what bound."""
    granted = np.zeros(len(applicants), dtype=np.bool_)
    binding = np.zeros(idle.shape, dtype=np.bool_)
    order = np.empty(len(applicants), dtype=np.int64)
    first = 0
    while first < len(applicants):
        replicate, count = applicants[first, 0], 0
        key = branch(keys[replicate], step)
        while first + count < len(applicants) and applicants[first + count, 0] == replicate:
            swap = int(uniform(key, count) * (count + 1))  # Fisher and Yates's shuffle
            order[count] = order[swap]
            order[swap] = first + count
            count += 1
        for row in order[:count]:
            fleet = applicants[row, 1]
            granted[row] = True
            for limit in range(len(idle)):
                if covers[limit, fleet] and idle[limit, replicate] <= 0:
                    granted[row], binding[limit, replicate] = False, True
            for limit in range(len(idle)):
                idle[limit, replicate] -= granted[row] and covers[limit, fleet]
        first += count
    return granted, binding


class Buyback:
    """A reverse auction. Bids are ranked by price per unit of catching power, and paid as bid."""

    def __init__(self, name: str, policy: kinds.Buyback, scenario: Scenario) -> None:
        self.name, self._policy = name, policy
        self.step = policy.steps(scenario.calendar).start
        self._fleets = fleet_flags(scenario, policy)
        self._stocks = stock_indices(scenario, policy)

    def payments(
        self, vessels: Vessels, conditions: Conditions, owners: Temperaments, ties: Floats
    ) -> tuple[Flags, Floats]:
        """Who sells, and for how much."""
        # An owner asks what the vessel is worth to it: its expected rents, or its scrap value.
        worth = vessels.column(EXPECTED_RENT) / owners.annuity[:, None]
        least: float | Floats | None = self._policy.least_bid
        if least is None:
            least = conditions.fixed_cost[:, None] * vessels.column(FIXED_FACTOR)
        bids = np.maximum(np.maximum(worth, owners.scrap_value[:, None]), least)
        stocks = [conditions.stocks[index] for index in self._stocks]
        catching = sum(stock.killing_rate.max(axis=1) for stock in stocks) * conditions.effort
        power = vessels.column(SKILL) * catching[:, None]
        bidding = vessels.present() & self._fleets[:, None]
        ranks = _ranks(np.where(bidding, bids / (power + TINY), np.inf), ties).reshape(
            len(bids), -1
        )
        in_order = np.empty(ranks.shape)
        np.put_along_axis(in_order, ranks, np.where(bidding, bids, np.inf).reshape(ranks.shape), 1)
        bought = (np.cumsum(in_order, axis=1) <= self._policy.budget).sum(axis=1)
        selling = (ranks < bought[:, None]).reshape(bids.shape)
        return selling, bids * selling


def _ranks(scores: Floats, ties: Floats) -> Ints:
    """Each vessel's place, from 0, among those of its replicate."""
    flat = (len(scores), -1)
    order = np.lexsort((ties.reshape(flat), scores.reshape(flat)))
    return np.argsort(order, axis=1).reshape(scores.shape)
