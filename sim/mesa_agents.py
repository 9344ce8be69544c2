"""Keeping a single run's Mesa agents in step with the columns."""

from collections.abc import Mapping
from typing import Any

import mesa
import numpy as np

from fleetsim.agents.columns import NUMBER, Vessels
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


class MesaAgents:
    def __init__(self, model: Any, vessels: Vessels, classes: list[type[Vessel]]) -> None:
        self._model, self._vessels = model, vessels
        self._fleets = list(model._fleet_index)
        self._classes = classes
        self.own_minds = [
            index for index, kind in enumerate(self._classes) if kind.decide is not Vessel.decide
        ]
        self._agents: dict[int, Vessel] = {}

    def join(self, who: Flags) -> None:
        for fleet, number in self._identities(who):
            self._agents[number] = self._classes[fleet](self._model, self._fleets[fleet], number)
        # Mesa 3.3 numbers agents in a class-wide table, which would keep the model alive for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self._model, None)

    def leave(self, who: Flags) -> None:
        who = who & self._vessels.present()
        partings = self._vessels.data[0].transpose(0, 2, 1)[who[0]]
        for (_, number), parting in zip(self._identities(who), partings, strict=True):
            agent = self._agents.pop(number)
            agent._parting = parting
            agent.remove()

    def reconsider(self, chosen: Floats, may_sail: Floats) -> None:
        """Let the vessels that have a `decide` of their own overrule their fleet's rule."""
        for fleet in self.own_minds:
            if not may_sail[0, fleet]:
                continue
            numbers = self._vessels.column(NUMBER)[0, fleet, : self._vessels.active[0, fleet]]
            agents = [self._agents[int(number)] for number in numbers]
            for agent, planned in zip(agents, chosen[0, fleet].tolist(), strict=False):
                agent.planned = planned > 0
            for place, agent in enumerate(agents):
                if (answer := agent.decide()) not in (True, False):
                    raise InputError(
                        f"{type(agent).__name__}.decide returned {answer!r}. Return True or False."
                    )
                chosen[0, fleet, place] = answer

    def _identities(self, who: Flags) -> list[tuple[int, int]]:
        numbers = self._vessels.column(NUMBER)[who].astype(np.int64)
        return list(zip(np.nonzero(who)[1].tolist(), numbers.tolist(), strict=True))
