"""The vessels that a plan commands."""

from dataclasses import dataclass

import numpy as np

from fleetsim.agents.register import Register
from fleetsim.agents.state import Traits
from fleetsim.environment.arrays import Floats
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.schema.scenario import Scenario


@dataclass(frozen=True)
class Vessels:
    """A fleet's vessels share its trips equally, so mean traits suffice."""

    number: Floats  # this and the next: (fleets,)
    fixed_cost: Floats
    skill: Floats  # this and the rest: (activities,)
    trip_cost: Floats
    opportunity_cost: Floats

    @classmethod
    def at_start(cls, scenario: Scenario) -> "Vessels":
        """Those with which the simulator's first replicate starts."""
        register = Register(scenario, Chance(scenario.seed), accounts=False)
        number = register.active[0].astype(float)
        sums = np.array([register.sums(register.columns[trait])[0] for trait in Traits._fields])
        means = Traits(*np.where(number > 0, sums / np.maximum(number, 1), 1.0))
        at_sea = means.skill, means.trip_cost, means.opportunity_cost
        activities = np.diff(register.first_activity)
        return cls(number, means.fixed_cost, *np.repeat(at_sea, activities, axis=1))
