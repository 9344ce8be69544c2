"""Who gets a permit: when a limit starts, when permits are traded, and when some are idle."""

import numpy as np

from fleetsim.agents.expectations import Candidates, Outlook
from fleetsim.agents.register import Entrants, Register
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance, Keys, branch, uniform
from fleetsim.environment.compiling import compiled
from fleetsim.sim.moves import Moves
from fleetsim.sim.policies.permits import Claims, PermitLimit, unpermitted


class Permits:
    """The `limits` in force from one step on."""

    def __init__(
        self, limits: list[PermitLimit], register: Register, chance: Chance, step: int, moves: Moves
    ) -> None:
        self.limits, self._register, self._chance = limits, register, chance
        self._step, self._moves = step, moves
        for limit in limits:
            if limit.bit and step == limit.steps.start:  # all have one, until the excess is cut
                register.columns["permits"] |= limit.bit * (limit.options[register.fleet] != 0)

    @property
    def unpermitted(self) -> Ints:
        return unpermitted(self.limits, self._register.fleet, self._register.columns["permits"])

    def bar(self) -> None:
        """Bar each vessel from the options for which it lacks a permit or a licence."""
        if self._register.options > 1:
            columns = self._register.columns
            columns["barred"][:] = self.unpermitted | columns["unlicensed"]

    def _claims(self, applicants: Entrants, outlook: Outlook) -> Claims:
        return Claims(self._register, applicants, self.limits, outlook, self._moves.rules)

    def cut(self, limit: PermitLimit, outlook: Outlook, ties: Floats) -> None:
        """Holders in excess lose theirs: unbuilt ones, then those that expect the least of it."""
        claims, register = self._claims(Entrants.none(), outlook), self._register
        owners, holds = claims.owners, claims.holds(limit)
        hopes = np.where(owners.column(register.present()), claims.worth(limit), -np.inf)
        ranks = _ranks(owners.replicate, np.where(holds, hopes, np.inf), owners.column(ties))
        losing = holds & (ranks < -limit.idle(register)[owners.replicate])
        self._moves.scrap(claims.give(limit, losing & False, losing)[0], limit.name)
        self.bar()

    def trade(
        self, limit: PermitLimit, applicants: Entrants, outlook: Outlook
    ) -> tuple[Entrants, Floats]:
        """Permits go to those who expect most. Returns the applicants left, and the price.

        That is what a permit is worth to the last of its holders, or 0 if some are idle.
        """
        claims, moves = self._claims(applicants, outlook), self._moves
        owners, holds, bids = claims.owners, claims.holds(limit), claims.worth(limit, net=True)
        seeks, of = claims.seeks(limit, bids), owners.replicate
        bids = np.where(
            holds, bids, np.where(seeks, bids * (1 - 1e-9), -np.inf)
        )  # holders win ties
        lots = self._chance.uniforms("permit ties", len(limit.fleets), self._step)
        ranks = _ranks(of, -bids, _turns(owners, seeks, lots))
        wins, last = ranks < limit.permits[of], (ranks == limit.permits[of] - 1) & (holds | seeks)
        price = np.zeros(len(limit.permits))
        price[of[last]] = np.nan_to_num(np.maximum(bids[last], 0.0), posinf=0.0)
        price /= moves.rules.annuity[limit.fleets | (limit.options != 0)].mean()

        bought, sold = np.zeros((2, *self._register.active.shape))
        np.add.at(bought, (of, owners.fleet), seeks & wins)
        np.add.at(sold, (of, owners.fleet), holds & ~wins)
        paid = price * sold.sum(axis=1) / np.maximum(bought.sum(axis=1), 1)
        moves.add("rights_sold", sold * price[:, None])
        moves.add("rights_bought", bought * paid[:, None])
        moves.bind(limit.name, price > 0)
        leaving, admitted = claims.give(limit, seeks & wins, holds & ~wins)
        moves.scrap(leaving, "sold its permit")
        return claims.applicants(admitted), price

    def grant(self, applicants: Entrants, outlook: Outlook) -> Entrants:
        """Idle permits go by lot. Returns the applicants who may enter, and still want to."""
        limits = self.limits
        needs = np.array([limit.fleets[applicants.fleet] for limit in limits])
        if not any(limit.bit for limit in limits):
            return (
                applicants.only(self._draw(applicants.replicate, needs))
                if needs.size
                else applicants
            )
        # Those who can do without a permit ask for each on its own, in the same draw.
        claims = self._claims(applicants, outlook)
        seeks = np.array([
            claims.seeks(limit, claims.worth(limit)) & (limit.options[claims.owners.fleet] != 0)
            & (not limit.tradable and self._step != limit.steps.start)
            for limit in limits
        ])  # fmt: skip
        wanted, rows = np.nonzero(seeks)
        granted = self._draw(
            np.append(applicants.replicate, claims.owners.replicate[rows]),
            np.hstack([needs, wanted == np.arange(len(limits))[:, None]]),
        )
        admitted, seeks[wanted, rows] = np.split(granted, [len(applicants.owner)])
        for limit, gaining in zip(limits, seeks, strict=True):
            claims.give(limit, gaining, gaining & False)
        return claims.applicants(admitted, final=True)

    def _draw(self, replicate: Ints, needs: Flags) -> Flags:
        """Which requests are met. `needs` is (limits, requests)."""
        order, queue = (
            np.argsort(replicate, kind="stable"),
            np.empty(len(replicate), dtype=np.int64),
        )
        _shuffle(replicate[order], self._chance.keys("permits"), self._step, queue)
        idle = np.array([limit.idle(self._register) for limit in self.limits])
        granted, binding = np.ones(len(queue), dtype=np.bool_), np.zeros(idle.shape, dtype=np.bool_)
        _serve(replicate, order[queue], idle, np.ascontiguousarray(needs), granted, binding)
        for limit, where in zip(self.limits, binding, strict=True):
            self._moves.bind(limit.name, where)
        return granted


def _turns(owners: Candidates, seeks: Flags, lots: Floats) -> Floats:
    """An order for equal bids that keeps each fleet's own, and is fair among fleets."""
    group = 2 * (owners.replicate * lots.shape[1] + owners.fleet) + seeks
    turns = _ranks(group, group, group) + lots[owners.replicate, owners.fleet]
    return np.asarray(turns / np.bincount(group)[group])


def _ranks(groups: Ints, first: np.ndarray, second: np.ndarray) -> Ints:
    """From 0 within each group, by rising keys."""
    order, ranks = np.lexsort((second, first, groups)), np.empty(len(groups), dtype=np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks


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
    replicates: Ints, queue: Ints, idle: Ints, needs: Flags, granted: Flags, binding: Flags
) -> None:
    for row in queue:
        replicate = replicates[row]
        for limit in range(len(idle)):
            if needs[limit, row] and idle[limit, replicate] <= 0:
                granted[row], binding[limit, replicate] = False, True
        for limit in range(len(idle)):
            idle[limit, replicate] -= granted[row] and needs[limit, row]
