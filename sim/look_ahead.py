"""Playing the coming months on a copy of the fishery, with nobody entering or leaving."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Floats
from fleetsim.sim.decisions import Decisions
from fleetsim.sim.fishing import Fished, FishingMonth
from fleetsim.sim.policies.quota import Quota
from fleetsim.sim.stocks import Stocks


class Regulator(Protocol):
    """What looking ahead needs of the `Manager`, whose lease market itself looks ahead."""

    quotas: list[Quota]
    clears: bool

    def quota(self, name: str) -> Quota: ...

    def fork(self, register: Register) -> "Regulator": ...

    def regulate(self, state: "FisheryState") -> FishingMonth: ...

    def count(self, fished: Fished) -> None: ...

    def open_but_for_quota(self, fished: Fished) -> Floats: ...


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

    def months(self, stop: int) -> Iterator[tuple[FishingMonth, Floats, Fished]]:
        """Fish until this step. Gives each month's rules, the choices made, and the catch."""
        for step in range(self.stocks.step, stop):
            fishing = self.manager.regulate(self)
            planned = self.decisions.decide(fishing, step)
            chosen, fished = self.decisions.fish(fishing, planned, step)
            self.manager.count(fished)
            self.decisions.learn(fishing, planned, fished, step)
            yield fishing, chosen, fished
            self.stocks.grow([stock.survivors for stock in fished.harvest.stocks])
