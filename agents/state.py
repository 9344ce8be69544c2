"""The state of every vessel, as named arrays.

Fleets lie end to end along an axis of places. A fleet's vessels fill its first places, oldest
first. Loops stop at each fleet's count, so no result depends on how many places a batch has.

A vessel's options are its fleet's activities, counted from 0. Whatever differs among them, such as
the share of the month `chosen` for each, is an array of (options, replicates, places). A set of
options is a whole number with a bit for each, such as those from which a vessel is `barred` for
want of a permit or a licence.
"""

from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.compiling import inlined

Value = TypeVar("Value")  # a number for one vessel, or an array for many

IN_PORT = -1  # in place of an option
NO_HABIT, STAYED_IN, FISHED = range(3)  # a habit of fishing is FISHED plus the option


class Traits(NamedTuple, Generic[Value]):
    """Lasting multipliers on a fleet's catchability and costs."""

    skill: Value
    trip_cost: Value
    opportunity_cost: Value
    fixed_cost: Value


class Layout(NamedTuple):
    first: Ints  # (fleets + 1,): the place at which each fleet starts
    sizes: Ints  # (replicates, fleets): how many of its places are filled
    first_activity: Ints | None  # as `first`, for its activities; None if each fleet has one


class Vessels(NamedTuple):
    """A `Layout`, and the `Traits` and barred options of each (replicate, place) in it."""

    first: Ints
    sizes: Ints
    first_activity: Ints | None
    skill: Floats
    trip_cost: Floats
    opportunity_cost: Floats
    fixed_cost: Floats
    barred: Ints


@inlined
def is_allowed(barred: Any, option: Any) -> Any:
    return (barred >> option) & 1 == 0


@inlined
def places(layout: Layout | Vessels, replicate: int, fleet: int) -> Any:
    """The range of a fleet's filled places. Unsigned, so that no index is checked for its sign."""
    first = np.uint64(layout.first[fleet])
    return range(first, first + np.uint64(layout.sizes[replicate, fleet]))


@inlined
def activities(layout: Layout | Vessels, fleet: int) -> range:
    return _own(layout.first_activity, fleet)


@inlined
def _own(first: Ints | None, fleet: int) -> range:
    """None is known when the loops are compiled, so theirs over activities then cost nothing."""
    return range(fleet, fleet + 1) if first is None else range(first[fleet], first[fleet + 1])


@inlined
def traits_at(traits: Traits[Floats] | Vessels, at: Any) -> Traits[Any]:
    return Traits(
        traits.skill[at], traits.trip_cost[at], traits.opportunity_cost[at], traits.fixed_cost[at]
    )
