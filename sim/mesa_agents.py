"""Keeping a single run's Mesa agents in step with the register."""

from collections.abc import Mapping
from typing import Any

import mesa
import numpy as np

from fleetsim.agents.register import Register
from fleetsim.agents.state import activities
from fleetsim.agents.vessel import Vessel
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.errors import InputError, suggest

VesselClasses = type[Vessel] | Mapping[str, type[Vessel]]


def classes_by_fleet(classes: VesselClasses, fleets: list[str]) -> list[type[Vessel]]:
    named = classes if isinstance(classes, Mapping) else dict.fromkeys(fleets, classes)
    for name, kind in named.items():
        if name not in fleets:
            raise InputError(f"vessel_class: no fleet '{name}'. {suggest(name, fleets)}")
        if not (isinstance(kind, type) and issubclass(kind, Vessel)):
            raise InputError(f"vessel_class: {kind!r} is no subclass of Vessel. Pass the class.")
    return [named.get(name, Vessel) for name in fleets]


def _activity_of(agent: Vessel, answer: object, names: list[str]) -> str | None:
    """A vessel that names a closed activity stays in port."""
    if isinstance(answer, str) and answer in names:
        return answer if answer in agent.expected_gains else None
    if answer not in (True, False):
        named = f", or one of {', '.join(map(repr, names))}" * (len(names) > 1)
        raise InputError(
            f"{type(agent).__name__}.decide returned {answer!r}. Return True or False{named}."
        )
    if not answer:
        return None
    return agent.planned_activity or max(gains := agent.expected_gains, key=gains.__getitem__)


class MesaAgents:
    def __init__(self, model: Any, register: Register, classes: list[type[Vessel]]) -> None:
        self._model, self._register, self._classes = model, register, classes
        self._fleets = list(model.fishery.fleets)
        self.deciding = [
            index for index, kind in enumerate(self._classes) if kind.decide is not Vessel.decide
        ]
        self._agents: dict[int, Vessel] = {}  # with the owners who may come back

    def join(self, who: Flags) -> None:
        for _, fleet, number in self._identities(who):
            if agent := self._agents.get(number):
                self._model.register_agent(agent)
                agent._parting, agent.unique_id = None, number
            else:
                self._agents[number] = self._classes[fleet](
                    self._model, self._fleets[fleet], number
                )
        # Mesa 3.3 numbers agents in a class-wide table, which would keep the model alive for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self._model, None)

    def leave(self, who: Flags) -> None:
        columns, finite = self._register.columns, self._register.owners.finite
        for place, fleet, number in self._identities(who):
            agent = self._agents[number] if finite[fleet] else self._agents.pop(number)
            agent._parting = {
                name: column[..., 0, place].copy() for name, column in columns.items()
            }
            agent.remove()

    def reconsider(self, chosen: Floats, may_sail: Floats, named: Flags) -> None:
        """Let the vessels that have a `decide` of their own overrule their fleet's rule.

        Flags those that `named` their activity.
        """
        register = self._register
        for fleet in self.deciding:
            if not may_sail[0, activities(register.layout, fleet)].any():
                continue
            first, names = register.layout.first[fleet], register.activity_names[fleet]
            places = range(first, first + register.active[0, fleet])
            agents = [self._agents[n] for n in register.columns["vessel"][0, places].tolist()]
            for agent, shares in zip(agents, chosen[:, 0, places].T.tolist(), strict=True):
                agent.planned = max(shares) > 0
                agent.planned_activity = names[shares.index(max(shares))] if agent.planned else None
            chosen[:, 0, places] = 0.0
            for place, agent in zip(places, agents, strict=True):
                answer = agent.decide()
                named[0, place] = isinstance(answer, str)
                if activity := _activity_of(agent, answer, names):
                    chosen[names.index(activity), 0, place] = 1.0

    def _identities(self, who: Flags) -> list[list[int]]:
        """The place, fleet and number of each."""
        places, register = np.flatnonzero(who[0]), self._register
        rows = np.column_stack([places, register.fleet[places], register.columns["vessel"][who]])
        return list(rows.tolist())
