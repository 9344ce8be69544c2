"""What a month's fishing pays a vessel's owner.

gain = owner's revenue * skill - trip costs - opportunity cost
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, Generic, NamedTuple

import numpy as np

from fleetsim.agents.state import Traits, Value, Vessels, activities, places, traits_at
from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import cells, compiled, inlined
from fleetsim.environment.conditions import Conditions


class CatchRates(NamedTuple):
    """Landings for a unit of effort at a skill of 1, as (stocks, replicates, activities)."""

    weight: Floats
    value: Floats


class Levy(NamedTuple):
    """A tax, or the price of quota. Arrays are (stocks, replicates, activities)."""

    per_weight: Floats
    of_value: Floats

    def on(self, rates: CatchRates) -> Floats:
        """(replicates, activities): what is due for a unit of effort."""
        return over_stocks(rates.weight * self.per_weight + rates.value * self.of_value)


class Returns(NamedTuple, Generic[Value]):
    """A whole month's fishing by a vessel whose multipliers are all 1.

    For a batch, the first three are (replicates, activities) and the costs are (activities,).
    """

    owner_revenue: Value  # after the crew, taxes and leases
    skill_limit: Value  # more skill than this only fills a trip limit, or a ration, sooner
    trip_skill_limit: Value  # the same, for trip limits alone
    trip_cost: Value  # after subsidies
    opportunity_cost: Value


# The returns if these choices were made, and so many more mean vessels took each activity.
Foresight = Callable[[Floats, Floats | None], Returns[Floats]]


def over_stocks(values: Floats) -> Floats:
    """The sum over the first axis, in an order that does not depend on the others."""
    return values[0] if len(values) == 1 else reduce(np.add, values)  # type: ignore[no-any-return]


def returns_from(
    rates: CatchRates, levies: list[Levy], skill_limits: tuple[Floats, Floats], month: Conditions
) -> Returns[Floats]:
    kept = over_stocks(rates.value) * month.owner_effort
    for levy in levies:
        kept -= levy.on(rates) * month.effort
    return Returns(kept, *skill_limits, month.net_trip_costs, month.opportunity_cost)


@inlined
def returns_at(returns: Returns[Floats], replicate: int, activity: int) -> Returns[Any]:
    return Returns(
        returns.owner_revenue[replicate, activity],
        returns.skill_limit[replicate, activity],
        returns.trip_skill_limit[replicate, activity],
        returns.trip_cost[activity],
        returns.opportunity_cost[activity],
    )


@inlined
def owner_revenue(month: Returns[float], skill: float) -> float:
    return month.owner_revenue * min(skill, month.skill_limit)


@inlined
def time_to_fill_ration(month: Returns[float], skill: float) -> float:
    """As a share of the month. A full trip costs the same, but a full ration ends the trips."""
    usable = min(skill, month.trip_skill_limit)
    return month.skill_limit / usable if usable > month.skill_limit else 1.0


@inlined
def variable_costs(month: Returns[float], vessel: Traits[float], surprise: float = 1.0) -> float:
    costs = month.trip_cost * vessel.trip_cost + month.opportunity_cost * vessel.opportunity_cost
    return costs * time_to_fill_ration(month, surprise * vessel.skill)


@inlined
def gain(month: Returns[float], vessel: Traits[float]) -> float:
    return owner_revenue(month, vessel.skill) - variable_costs(month, vessel)


def revenues_and_costs(vessels: Vessels, returns: Returns[Floats]) -> tuple[Floats, Floats]:
    """(options, replicates, places): the two sides of each gain, and zeros where there is none."""
    options = 1 if vessels.first_activity is None else np.diff(vessels.first_activity).max()
    revenues, costs = np.zeros((2, options, *vessels.skill.shape))
    _revenues_and_costs(vessels, returns, revenues, costs)
    return revenues, costs


@compiled
def _revenues_and_costs(
    vessels: Vessels, returns: Returns[Floats], revenues: Floats, costs: Floats
) -> None:
    for replicate, fleet in cells(vessels.sizes.shape):
        for option, activity in enumerate(activities(vessels, fleet)):
            month = returns_at(returns, replicate, activity)
            for place in places(vessels, replicate, fleet):
                vessel = traits_at(vessels, (replicate, place))
                revenues[option, replicate, place] = owner_revenue(month, vessel.skill)
                costs[option, replicate, place] = variable_costs(month, vessel)
