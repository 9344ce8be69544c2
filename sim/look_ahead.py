"""Playing the coming months on a copy of the fishery, with nobody entering or leaving."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from fleetsim.agents.expectations import Outlook, outlook_of
from fleetsim.agents.memory import Memory, Months
from fleetsim.agents.mistakes import SharesFished
from fleetsim.agents.offers import Month
from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Floats
from fleetsim.environment.conditions import OverheadTerms
from fleetsim.sim.decisions import Decisions
from fleetsim.sim.fishing import Fished, FishingMonth
from fleetsim.sim.policies.leases import Leases
from fleetsim.sim.policies.quota import Quota
from fleetsim.sim.stocks import Stocks


class Regulator(Protocol):
    """What looking ahead needs of the `Manager`, which itself looks ahead."""

    quotas: list[Quota]
    leases: Leases

    def fork(self, register: Register) -> "Regulator": ...

    def hold(self, leases: Leases) -> None: ...

    def regulate(self, state: "FisheryState") -> FishingMonth: ...

    def count(self, fished: Fished) -> None: ...

    def open_but_for_quota(self, fished: Fished) -> Floats: ...


class Play(NamedTuple):
    """Some months as they would go. What concerns quotas is (replicates, quotas)."""

    months: Months  # for vessels that make no mistakes
    skill_at_sea: Floats  # (replicates, activities): the mean of its open months; NaN if none
    landed: list[Floats]  # in each month
    total: Floats
    limits: Floats  # in the last month
    lease_prices: Floats  # the mean of the months
    choices: dict[int, Month]  # by step, of the open months, if they were asked for

    def outlook(self, terms: OverheadTerms) -> Outlook:
        return outlook_of(self.months, terms, self.lease_prices)


@dataclass(frozen=True)
class FisheryState:
    """All that a month's fishing depends on, on its first day."""

    register: Register
    stocks: Stocks
    manager: Regulator
    decisions: Decisions

    def fork(self) -> "FisheryState":
        """Users' own policies and `Vessel` classes are not carried over."""
        register = self.register.fork()
        return FisheryState(
            register, self.stocks.fork(), self.manager.fork(register), self.decisions.fork(register)
        )

    def play(self, stop: int, *, choices: bool = False) -> Play:
        """Fish until this step."""
        manager, decisions, steps = self.manager, self.decisions, range(self.stocks.step, stop)
        shape, activities = self.register.active.shape, self.register.first_activity[-1]
        memory = Memory(shape[0], activities, [len(steps)] * shape[1], len(manager.quotas))
        at_sea, months_open = np.zeros((shape[0], activities)), np.zeros(activities)
        prices, always, chosen = 0 * manager.leases.price, np.ones(shape), {}
        landed = np.zeros((len(steps), *prices.shape))
        for month, step in enumerate(steps):
            fishing = manager.regulate(self)
            planned = decisions.decide(fishing, step)
            _, fished = decisions.fish(fishing, planned, step)
            manager.count(fished)
            bound = np.array([step in quota.steps for quota in manager.quotas], dtype=np.bool_)
            prices = prices + manager.leases.price * bound / len(steps)
            if fishing.conditions.is_open:
                needs = [q.needs(fished) * on for q, on in zip(manager.quotas, bound, strict=True)]
                returns = fishing.returns(fished.rates, leases=False)
                shares = SharesFished(manager.open_but_for_quota(fished), always, 0 * always)
                memory.add(returns, shares, needs)
                for index in np.flatnonzero(bound):
                    landed[month, :, index] = manager.quotas[index].use(fished)
                at_sea += fished.turnout.skill * fished.share
                months_open += fishing.conditions.open
                if choices:
                    chosen[step] = Month(
                        planned, decisions.gains(fishing, fished), decisions.free_time(planned),
                        decisions.scouts, *returns[:2], fished.share, np.array(needs),
                    )  # fmt: skip
                decisions.learn(fishing, planned, fished, step)
            else:
                memory.add_closed()
            self.stocks.grow([stock.survivors for stock in fished.harvest.stocks])
        limits = np.array([quota.limit for quota in manager.quotas]).reshape(-1, shape[0]).T
        at_sea /= np.where(months_open, months_open, np.nan)
        return Play(
            memory.months, at_sea, list(landed), landed.cumsum(axis=0)[-1], limits, prices, chosen
        )
