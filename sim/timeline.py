"""The conditions of each month of a run, after dated changes and standing policies."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import get_args

from fleetsim.environment.conditions import Conditions, conditions_at
from fleetsim.environment.stocks import Population, population_of
from fleetsim.scenarios.changes import scenarios_in_force
from fleetsim.scenarios.consistency import schedules_in
from fleetsim.scenarios.schema.scenario import FleetActivity, Scenario
from fleetsim.scenarios.schema.series import Schedule, value_at
from fleetsim.sim.policies.standing import Standing, apply_standing


@dataclass(frozen=True)
class ScenarioInForce:
    """A stretch between dated changes."""

    scenario: Scenario
    activities: list[FleetActivity]
    populations: list[Population]
    series: list[Schedule]  # those that a month's conditions depend on


class Timeline:
    """Months that are alike share one `Conditions`, which callers must not alter."""

    def __init__(self, scenario: Scenario) -> None:
        self._calendar = scenario.calendar
        stretches = scenarios_in_force(scenario)
        self._starts = [step for step, _ in stretches]
        self._in_force = [
            ScenarioInForce(
                dated,
                dated.activities(),
                [population_of(stock, dated) for stock in dated.stocks.values()],
                [series for key, series in schedules_in(dated) if ".recruitment." not in key],
            )
            for _, dated in stretches
        ]
        standing = [
            (name, policy, policy.steps(self._calendar))
            for name, policy in scenario.policies_in_fixed_order().items()
            if isinstance(policy, Standing)
        ]
        self._standing = sorted(
            standing, key=lambda entry: get_args(Standing).index(type(entry[1]))
        )
        self._months: dict[object, Conditions] = {}

    def in_force(self, step: int) -> ScenarioInForce:
        if len(self._in_force) == 1:
            return self._in_force[0]
        return self._in_force[bisect_right(self._starts, step) - 1]

    def conditions(self, step: int) -> Conditions:
        dated = self.in_force(step)
        key: tuple[object, ...] = (bisect_right(self._starts, step), step % 12)
        if self._standing or dated.series:
            key += tuple(step in steps for _, _, steps in self._standing)
            key += tuple(value_at(series, self._calendar, step) for series in dated.series)
        if key not in self._months:
            conditions = conditions_at(dated.scenario, dated.activities, dated.populations, step)
            conditions.binding = [
                name
                for name, policy, steps in self._standing
                if step in steps and apply_standing(name, policy, dated.scenario, step, conditions)
            ]
            self._months[key] = conditions
        return self._months[key]
