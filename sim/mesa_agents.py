"""Keeping a single run's Mesa agents in step with the register."""

from collections.abc import Mapping
from typing import Any

import mesa
import numpy as np

from fleetsim.agents.register import Register
from fleetsim.agents.state import activities
from fleetsim.agents.vessel import Vessel, View
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.sim.fishing import FishingMonth

VesselClasses = type[Vessel] | Mapping[str, type[Vessel]]


def classes_by_fleet(classes: VesselClasses, fleets: list[str]) -> list[type[Vessel]]:
    named = classes if isinstance(classes, Mapping) else dict.fromkeys(fleets, classes)
    for name, kind in named.items():
        if name not in fleets:
            raise InputError(f"vessel_class: no fleet '{name}'. {suggest(name, fleets)}")
        if not (isinstance(kind, type) and issubclass(kind, Vessel)):
            raise InputError(f"vessel_class: {kind!r} is no subclass of Vessel. Pass the class.")
    return [named.get(name, Vessel) for name in fleets]


def _activity_of(agent: Vessel) -> tuple[str | None, bool]:
    """What it takes, and whether it named that. One that names a closed activity stays in port."""
    view, claimed = View.of(agent), "planned_activity" in vars(agent)
    answer, names, gains, planned = (
        agent.decide(),
        view.activities,
        view.expected_gains(),
        view.planned,
    )
    given = vars(agent).get("planned_activity")
    if not claimed and isinstance(given, str) and given in names:  # a change of plan for the month
        planned = agent.__dict__.pop("planned_activity")
    if isinstance(answer, str) and answer in names:
        return answer if answer in gains else None, True
    if answer not in (True, False):
        named = f", or one of {', '.join(map(repr, names))}" * (len(names) > 1)
        raise InputError(
            f"{type(agent).__name__}.decide returned {answer!r}. Return True or False{named}."
        )
    if not (answer and gains):
        return None, False
    return planned if planned in gains else max(gains, key=gains.__getitem__), False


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
                View.of(agent).parting, agent.unique_id = None, number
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
            View.of(agent).parting = {
                name: column[..., 0, place].copy() for name, column in columns.items()
            }
            agent.remove()

    def reconsider(self, chosen: Floats, fishing: FishingMonth, named: Flags) -> None:
        """Let the vessels that have a `decide` of their own overrule their fleet's rule.

        Flags those that `named` their activity.
        """
        register, may_sail, leased = self._register, fishing.open, fishing.leased
        for fleet in self.deciding:
            if not may_sail[0, activities(register.layout, fleet)].any():
                continue
            first, names = register.layout.first[fleet], register.activity_names[fleet]
            places = range(first, first + register.active[0, fleet])
            agents = [self._agents[n] for n in register.columns["vessel"][0, places].tolist()]
            for agent, shares in zip(agents, chosen[:, 0, places].T.tolist(), strict=True):
                agent.planned = max(shares) > 0
                View.of(agent).planned = names[shares.index(max(shares))] if agent.planned else None
            for place, agent in zip(places, agents, strict=True):
                activity, named[0, place] = _activity_of(agent)
                # One that agrees with its plan keeps it, as it may hold quota for part of a month.
                if activity != View.of(agent).planned or not (leased and leased.holds[0, place]):
                    chosen[:, 0, place] = np.arange(len(chosen)) == (
                        names.index(activity) if activity else -1
                    )

    def reconsider_leaving(self, leaving: Flags, fleets: Flags) -> None:
        """Let vessels that have a `decide_to_leave` of their own overrule their fleet's rule."""
        own = fleets & [
            kind.decide_to_leave is not Vessel.decide_to_leave for kind in self._classes
        ]
        for place, _, number in self._identities(
            self._register.present() & own[self._register.fleet]
        ):
            agent = self._agents[number]
            if (answer := agent.decide_to_leave(bool(leaving[0, place]))) not in (True, False):
                raise InputError(
                    f"{type(agent).__name__}.decide_to_leave returned {answer!r}. "
                    "Return True or False."
                )
            leaving[0, place] = answer

    def _identities(self, who: Flags) -> list[list[int]]:
        """The place, fleet and number of each."""
        places, register = np.flatnonzero(who[0]), self._register
        rows = np.column_stack([places, register.fleet[places], register.columns["vessel"][who]])
        return list(rows.tolist())
