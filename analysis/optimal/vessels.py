"""The vessels that a plan commands."""

from dataclasses import dataclass

import numpy as np

from fleetsim.agents.columns import FIXED_FACTOR, OPPORTUNITY_FACTOR, SKILL, TRIP_FACTOR
from fleetsim.environment.arrays import Floats
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.registry import starting_vessels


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
        drawn = starting_vessels(scenario, Chance(scenario.seed), accounts=False)
        number, present = drawn.active[0].astype(float), drawn.present()[0]

        def mean(trait: int) -> Floats:
            total = (drawn.column(trait)[0] * present).sum(axis=1)
            return np.where(number > 0, total / np.maximum(number, 1), 1.0)

        return cls(number, *map(mean, (SKILL, TRIP_FACTOR, OPPORTUNITY_FACTOR, FIXED_FACTOR)))
