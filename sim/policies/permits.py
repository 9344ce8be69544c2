"""Limits on the number of vessels. A vessel being built holds a permit too."""

from dataclasses import dataclass

import numpy as np

from fleetsim.agents.entry import EntryRules
from fleetsim.agents.register import Entrants, Register
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Keys, branch, uniform
from fleetsim.environment.compiling import compiled
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.policies.standing import fleet_flags


@dataclass
class PermitLimit:
    name: str
    fleets: Flags
    steps: range
    permits: Ints  # (replicates,)
    lapses: bool = False
    tradable: bool = False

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
            policy.tradable,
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


def trade(
    limit: PermitLimit, register: Register, rules: EntryRules, applicants: Entrants
) -> tuple[Flags, Flags, Floats]:
    """Permits go to those who expect most. Returns who sells, which applicants get one, and the
    yearly worth of a permit to the last of its holders, or 0 if some are idle.
    """
    replicate, place = np.nonzero(register.first(register.held * limit.fleets))
    fleet, wanting = register.fleet[place], limit.fleets[applicants.fleet]
    bids = register.columns["expected_rent"][replicate, place] - rules.exit.threshold[fleet]
    bids[~(rules.can_leave[fleet] & register.present()[replicate, place])] = np.inf
    offers = applicants.expected_rent - rules.entry.threshold[applicants.fleet]
    bids = np.append(bids, offers[wanting] * (1 - 1e-9))  # a holder wins a tie
    of = np.append(replicate, applicants.replicate[wanting])
    order = np.lexsort((-bids, of))
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(of[order], of[order])
    wins, last = rank < limit.permits[of], rank == limit.permits[of] - 1
    selling, granted = np.zeros(register.nobody.shape[1:], dtype=np.bool_), ~wanting
    selling[replicate, place], granted[wanting] = ~wins[: len(place)], wins[len(place) :]
    worth = np.zeros(register.replicates)
    worth[of[last]] = np.nan_to_num(np.maximum(bids[last], 0.0), posinf=0.0)
    return selling, granted, worth
