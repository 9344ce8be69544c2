"""Limits on the number of vessels, and buybacks. A vessel being built holds a permit too."""

from dataclasses import dataclass

import numpy as np

from fleetsim.agents.entry import EntryRules
from fleetsim.agents.register import Entrants, Register
from fleetsim.environment.arrays import TINY, Flags, Floats, Ints
from fleetsim.environment.chance import Keys, branch, uniform
from fleetsim.environment.compiling import compiled
from fleetsim.environment.conditions import Conditions
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.policies.standing import activity_flags, fleet_flags, stock_indices


@dataclass
class PermitLimit:
    name: str
    fleets: Flags
    steps: range
    permits: Ints  # (replicates,)
    lapses: bool = False

    def idle(self, register: Register) -> Ints:
        return np.asarray(self.permits - register.held @ self.fleets)

    def without_permit(self, register: Register, ties: Floats) -> Flags:
        """The holders in excess of the permits: unbuilt ones, then those that expect the least."""
        holders = register.first(register.held * self.fleets)
        hopes = np.where(register.present(), register.columns["expected_rent"], -np.inf)
        ranks = np.argsort(np.lexsort((ties, np.where(holders, hopes, np.inf))))
        return np.asarray(holders & (ranks < -self.idle(register)[:, None]))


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


def grant(
    applicants: Entrants, limits: list[PermitLimit], register: Register, keys: Keys, step: int
) -> tuple[Flags, Flags]:
    """Hand out idle permits by lot. Returns who got one, and where each limit bound."""
    idle = np.array([limit.idle(register) for limit in limits])
    covers = np.array([limit.fleets for limit in limits])
    queue = np.empty(len(applicants.fleet), dtype=np.int64)
    granted, binding = np.ones(len(queue), dtype=np.bool_), np.zeros(idle.shape, dtype=np.bool_)
    _shuffle(applicants.replicate, keys, step, queue)
    _serve(applicants, queue, idle, covers, granted, binding)
    return granted, binding


@compiled
def _shuffle(replicates: Ints, keys: Keys, step: int, queue: Ints) -> None:
    """Fisher and Yates's shuffle of each replicate's rows."""
    first = 0
    for row in range(len(replicates)):
        first = first if replicates[row] == replicates[first] else row
        draw = uniform(branch(keys[replicates[row]], step), row - first)
        swap = first + int(draw * (row - first + 1))
        queue[row] = queue[swap]
        queue[swap] = row


@compiled
def _serve(
    applicants: Entrants, queue: Ints, idle: Ints, covers: Flags, granted: Flags, binding: Flags
) -> None:
    for row in queue:
        replicate, fleet = applicants.replicate[row], applicants.fleet[row]
        for limit in range(len(idle)):
            if covers[limit, fleet] and idle[limit, replicate] <= 0:
                granted[row], binding[limit, replicate] = False, True
        for limit in range(len(idle)):
            idle[limit, replicate] -= granted[row] and covers[limit, fleet]


class Buyback:
    """A reverse auction. Bids are ranked by price per unit of catching power, and paid as bid."""

    def __init__(self, name: str, policy: kinds.Buyback, scenario: Scenario) -> None:
        self.name, self._policy = name, policy
        self.step = policy.steps(scenario.calendar).start
        self._fleets = fleet_flags(scenario, policy)
        self._activities = activity_flags(scenario, policy)
        self._stocks = stock_indices(scenario, policy)

    def payments(
        self, register: Register, conditions: Conditions, rules: EntryRules, ties: Floats
    ) -> tuple[Flags, Floats]:
        """Who sells, and for how much."""
        # An owner asks what the vessel is worth to it: its expected rents, or its scrap value.
        fleet = register.fleet
        worth = register.columns["expected_rent"] / rules.annuity[fleet]
        least: float | Floats | None = self._policy.least_bid
        if least is None:
            least = conditions.fixed_cost[fleet] * register.vessels.fixed_cost
        bids = np.maximum(np.maximum(worth, rules.scrap_value[fleet]), least)
        stocks = [conditions.stocks[index] for index in self._stocks]
        catching = sum(stock.killing_rate.max(axis=1) for stock in stocks) * conditions.effort
        catching = np.maximum.reduceat(catching * self._activities, register.first_activity[:-1])
        power = register.vessels.skill * catching[fleet]
        bidding = register.first(register.active * self._fleets)
        order = np.lexsort((ties, np.where(bidding, bids / (power + TINY), np.inf)))
        spent = np.cumsum(np.take_along_axis(np.where(bidding, bids, np.inf), order, 1), axis=1)
        selling = np.argsort(order) < (spent <= self._policy.budget).sum(axis=1, keepdims=True)
        return selling, bids * selling
