"""Entry and exit by rules and vessels of the user's own."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fleetsim.agents.entry import EntryRules
from fleetsim.agents.register import Entrants, Register
from fleetsim.agents.rules import Review
from fleetsim.environment.arrays import Flags
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.changes import scenarios_in_force
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.schema.scenario import Scenario


class OwnEntry:
    """`ask_vessels` lets `Vessel` subclasses overrule who leaves the fleets that are flagged."""

    def __init__(
        self,
        scenario: Scenario,
        rules: Mapping[str, Any],
        register: Register,
        chance: Chance,
        ask_vessels: Callable[[Flags, Flags], None],
    ) -> None:
        self._scenario, self._register, self._chance = scenario, register, chance
        self._rules = {name: rule for name, rule in rules.items() if hasattr(rule, "enter_or_stay")}
        self.fleets, self._ask_vessels = (
            np.isin(list(scenario.fleets), list(self._rules)),
            ask_vessels,
        )
        for name in self._rules:
            if not any(v.fleets[name].entry.enabled for _, v in scenarios_in_force(scenario)):
                raise InputError(
                    f"rules: fleet '{name}' has an entry rule, but no entry. Set "
                    f"fleets.{name}.entry.enabled."
                )

    def decide(
        self, leaving: Flags, applicants: Entrants, rules: EntryRules, moving: Flags, step: int
    ) -> Entrants:
        """Alters `leaving`, and returns the applicants who still mean to enter."""
        register, keep = self._register, np.ones(len(applicants.owner), dtype=bool)
        for fleet in np.flatnonzero(self.fleets & moving).tolist():
            name, outside = list(self._scenario.fleets)[fleet], applicants.fleet == fleet
            inside = register.present() & (register.fleet == fleet)
            replicate = np.append(np.nonzero(inside)[0], applicants.replicate[outside])
            is_in = np.arange(len(replicate)) < inside.sum()
            owner = np.append(register.columns["owner"][inside], applicants.owner[outside])
            order = np.argsort(replicate, kind="stable")
            rank = np.argsort(order) - np.searchsorted(replicate[order], replicate)
            draws = self._chance.uniforms(f"entry rule:{name}", rank.max(initial=0) + 1, step)
            rent = np.append(
                register.columns["expected_rent"][inside], applicants.expected_rent[outside]
            )
            review = Review(
                name, self._scenario.calendar.year(step), self._chance.replicates[replicate], is_in,
                rent, np.where(is_in, rules.exit.threshold[fleet], rules.entry.threshold[fleet]),
                register.owners.traits.skill[owner], draws[replicate, rank],
            )  # fmt: skip
            answer = np.asarray(self._rules[name].enter_or_stay(review))
            if answer.dtype != bool or answer.shape not in ((), is_in.shape):
                raise InputError(
                    f"{type(self._rules[name]).__name__}.enter_or_stay must return True or False "
                    f"for each of the {len(is_in)} owners, such as review.expected_rent > 0."
                )
            wanted = np.broadcast_to(answer, is_in.shape)
            leaving[inside], keep[outside] = ~wanted[is_in], wanted[~is_in]
        self._ask_vessels(leaving, moving)
        return applicants if keep.all() else applicants.only(keep)
