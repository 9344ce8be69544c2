"""The vessels that a plan commands."""

from dataclasses import dataclass

import numpy as np

from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Floats
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.schema.fleets import TRAITS
from fleetsim.scenarios.schema.scenario import Scenario


@dataclass(frozen=True)
class Vessels:
    """Arrays of (fleets,). A fleet's vessels share its trips equally, so mean traits suffice."""

    number: Floats
    skill: Floats
    trip_cost: Floats
    opportunity_cost: Floats
    fixed_cost: Floats

    @classmethod
    def at_start(cls, scenario: Scenario) -> "Vessels":
        """Those with which the simulator's first replicate starts."""
        register = Register(scenario, Chance(scenario.seed), accounts=False)
        number = register.active[0].astype(float)
        sums = np.array([register.sums(register.columns[trait])[0] for trait in TRAITS])
        return cls(number, *np.where(number > 0, sums / np.maximum(number, 1), 1.0))
