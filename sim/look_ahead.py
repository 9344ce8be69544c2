"""Playing the coming months on a copy of the fishery, with nobody entering or leaving."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Floats
from fleetsim.sim.decisions import Decisions
from fleetsim.sim.fishing import Fished, FishingMonth
from fleetsim.sim.stocks import Stocks

if TYPE_CHECKING:
    from fleetsim.sim.policies.manager import Manager


@dataclass(frozen=True)
class FisheryState:
    """All that a month's fishing depends on, on its first day."""

    register: Register
    stocks: Stocks
    manager: "Manager"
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
