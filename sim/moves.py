"""Entries and exits, with the money that goes with them."""

from collections.abc import Callable

import numpy as np

from fleetsim.agents.entry import EntryRules
from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.sim.fishing import mark_binding
from fleetsim.sim.records.logbooks import Event


class Moves:
    """Sums by replicate and fleet, and the policies that bound, named as in the results.

    `log` is told of each entry after it, and of each exit before it.
    """

    def __init__(
        self, register: Register, rules: EntryRules, log: Callable[[Event], None] | None
    ) -> None:
        self._register, self.rules, self._log = register, rules, log
        self.flows: dict[str, Floats] = {}
        self.binding: dict[str, Flags] = {}

    def add(self, name: str, flow: np.ndarray) -> None:
        self.flows[name] = self.flows[name] + flow if name in self.flows else flow * 1.0

    def bind(self, name: str, where: Flags) -> None:
        mark_binding(self.binding, name, where)

    def scrap(self, leaving: Flags, reason: str, proceeds: str = "scrap_income") -> Ints:
        """Take the vessels flagged out of the fishery. Returns how many were in it."""
        if self._log and leaving.any():
            who = leaving & self._register.present()
            self._log(Event(who, False, reason, self.rules.exit.threshold))
        exits = self._register.remove(leaving)
        self.add("exits", exits)
        self.add(proceeds, exits * self.rules.scrap_value)
        return exits

    def launch(self, step: int) -> None:
        """Bring in the vessels that are built by this step."""
        register = self._register
        entries = register.launch(step)
        self.add("entries", entries)
        self.add("sunk_costs", entries * self.rules.sunk_cost)
        if self._log and entries.any():
            who = register.present() & ~register.first(register.active - entries)
            self._log(Event(who, True, "expected gain", self.rules.entry.threshold))
