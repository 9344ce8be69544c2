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
    def __init__(self, names: list[str], vessel_months: Floats) -> None:
        self._names, self._vessel_months = names, vessel_months

    def decide(self, choice: Choice) -> dict[str, Floats]:
        planned = np.maximum(self._vessel_months[choice.step], 0.0)
        vessels = np.maximum(choice.present.sum(axis=1, keepdims=True), max(planned.sum(), 1))
        return {name: each / vessels for name, each in zip(self._names, planned, strict=True)}


def replay(scenario: Scenario, trips: Floats) -> Results:
    """Share trips[step, activity] equally among each fleet's vessels, with no entry or exit.

    The scenario's policies still apply, so a cap can cut the plan short.
    """
    timeline, calendar = Timeline(scenario), scenario.calendar
    months = [timeline.conditions(step) for step in range(calendar.steps)]
    each, fleet_of = np.array([conditions.trips for conditions in months]), months[0].fleet_of
    vessels = np.array([fleet.vessels for fleet in scenario.fleets.values()])
    most = each * [conditions.open for conditions in months] * vessels[fleet_of]

    def refusal(step: int, plan: str, limit: str) -> InputError:
        return InputError(
            f"The plan has {plan} in {calendar.month(step)} of year {calendar.year(step)}, when "
            f"the fleet {limit}. Change the plan, or the scenario's vessels or season."
        )

    for step, index in np.argwhere(~(abs(trips - most / 2) <= most / 2 + _SLACK * (most + 1))):
        plan = f"{trips[step, index]:g} trips by '{scenario.activities()[index].label(scenario)}'"
        raise refusal(step, plan, f"can make 0 to {most[step, index]:g}")
    rules = {}
    for index, (name, fleet) in enumerate(scenario.fleets.items()):
        at_sea = (trips / each)[:, fleet_of == index]
        for step in np.flatnonzero(
            at_sea.sum(axis=1) > fleet.vessels + _SLACK * (fleet.vessels + 1)
        ):
            plan = f"work for {at_sea[step].sum():g} vessels of '{name}'"
            raise refusal(int(step), plan, f"has {fleet.vessels}")
        rules[name] = _Plan(fleet.activity_names, at_sea)
    model = FisheryModel(_without_entry(scenario), rules=rules, replicates=[0], accounts=True)
    model.run_model()
    return model.results()


def _without_entry(scenario: Scenario) -> Scenario:
    values: dict[str, Any] = scenario.model_dump(mode="json", exclude_none=True)
    for holder in (values, *values["changes"]):
        fixed = {name: {"entry": {"enabled": False}} for name in holder["fleets"]}
        holder["fleets"] = merge(holder["fleets"], fixed)
    return Scenario.model_validate(values)
