"""The state of every vessel, as named arrays.

Fleets lie end to end along an axis of places. A fleet's vessels fill its first places, oldest
first. Loops stop at each fleet's count, so no result depends on how many places a batch has.
"""

from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.compiling import inlined

Value = TypeVar("Value")  # a number for one vessel, or an array for many

NO_HABIT, STAYED_IN, FISHED = range(3)


class Traits(NamedTuple, Generic[Value]):
    """Lasting multipliers on a fleet's catchability and costs."""

    skill: Value
    trip_cost: Value
    opportunity_cost: Value
    fixed_cost: Value


class Layout(NamedTuple):
    first: Ints  # (fleets + 1,): the place at which each fleet starts
    sizes: Ints  # (replicates, fleets): how many of its places are filled


class Vessels(NamedTuple):
    """A `Layout`, and the `Traits` of each (replicate, place) in it."""

    first: Ints
    sizes: Ints
    skill: Floats
    trip_cost: Floats
    opportunity_cost: Floats
    fixed_cost: Floats


@inlined
def places(layout: Layout | Vessels, replicate: int, fleet: int) -> Any:
    """The range of a fleet's filled places. Unsigned, so that no index is checked for its sign."""
    first = np.uint64(layout.first[fleet])
    return range(first, first + np.uint64(layout.sizes[replicate, fleet]))


@inlined
def traits_at(traits: Traits[Floats] | Vessels, at: Any) -> Traits[Any]:
    return Traits(
        traits.skill[at], traits.trip_cost[at], traits.opportunity_cost[at], traits.fixed_cost[at]
    )
