"""Running a plan of trips through the simulator."""

from typing import Any

import numpy as np

from fleetsim.agents.rules import Choice
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.layers import merge
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.model import FisheryModel
from fleetsim.sim.results import Results
from fleetsim.sim.timeline import Timeline

_SLACK = 1e-6  # a solver's plan may overstep a bound by about this share


class _Plan:
    def __init__(self, vessel_months: Floats) -> None:
        self._vessel_months = vessel_months

    def decide(self, choice: Choice) -> Floats:
        vessels = np.maximum(choice.present.sum(axis=1, keepdims=True), 1)
        return np.asarray(np.clip(self._vessel_months[choice.step] / vessels, 0, 1))


def replay(scenario: Scenario, trips: Floats) -> Results:
    """Share trips[step, fleet] equally among each fleet's vessels, with no entry or exit.

    The scenario's policies still apply, so a cap can cut the plan short.
    """
    timeline, calendar = Timeline(scenario), scenario.calendar
    months = [timeline.conditions(step) for step in range(calendar.steps)]
    each = np.array([conditions.trips for conditions in months])
    most = each * [conditions.open for conditions in months]
    most *= [fleet.vessels for fleet in scenario.fleets.values()]
    for step, index in np.argwhere(~(abs(trips - most / 2) <= most / 2 + _SLACK * (most + 1))):
        raise InputError(
            f"The plan has {trips[step, index]:g} trips by '{list(scenario.fleets)[index]}' in "
            f"{calendar.month(step)} of year {calendar.year(step)}, when the fleet can make 0 to "
            f"{most[step, index]:g}. Change the plan, or the scenario's vessels or season."
        )
    rules = {name: _Plan((trips / each)[:, index]) for index, name in enumerate(scenario.fleets)}
    model = FisheryModel(_without_entry(scenario), rules=rules, replicates=[0], accounts=True)
    model.run_model()
    return model.results()


def _without_entry(scenario: Scenario) -> Scenario:
    values: dict[str, Any] = scenario.model_dump(mode="json", exclude_none=True)
    for holder in (values, *values["changes"]):
        fixed = {name: {"entry": {"enabled": False}} for name in holder["fleets"]}
        holder["fleets"] = merge(holder["fleets"], fixed)
    return Scenario.model_validate(values)
