"""The scenario keys that an experiment varies, and the values that they take."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetsim.analysis.output.columns import Column
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.layers import split_key
from fleetsim.scenarios.loading import load
from fleetsim.scenarios.schema.fields import Table
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.writing import unit_of

Vary = Mapping[str, Iterable[Any]]


@dataclass(frozen=True)
class Range:
    key: str
    low: float
    high: float
    whole: bool  # whether the key takes whole numbers only

    def at(self, positions: Floats) -> list[Any]:
        """The values at positions from 0 to 1. Each whole number has an equal share of them."""
        if not self.whole:
            return [
                float(f"{value:.12g}") for value in self.low + positions * (self.high - self.low)
            ]
        values = np.floor(self.low + positions * (self.high + 1 - self.low))
        return [int(value) for value in np.minimum(values, self.high)]

    def grid(self, count: int) -> list[Any]:
        values = np.linspace(self.low, self.high, count).tolist()
        return list(dict.fromkeys(round(v) if self.whole else float(f"{v:.12g}") for v in values))


def listed(vary: Vary) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("vary: names no key. Give one or more, as in --vary years=10,20.")
    found = {}
    for key, values in vary.items():
        many = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        found[key] = (
            [getattr(value, "tolist", lambda v=value: v)() for value in values] if many else []
        )
        if not found[key]:
            raise InputError(f"{key}: {values!r} is no list of values. Give one or more.")
    return found


def range_of(scenario: Scenario, key: str, bounds: Any) -> Range:
    """A key's range, once the scenario is known to take both ends of it."""
    try:
        low, high = (float(bound) for bound in bounds)
    except (TypeError, ValueError):
        raise InputError(f"{key}: needs a range here. Give two numbers, as LOW:HIGH.") from None
    if not -math.inf < low < high < math.inf:
        raise InputError(f"{key}: {low:g} to {high:g} is no range. Give finite ends, low first.")
    ends = [load(scenario, {key: int(end) if end.is_integer() else end}) for end in (low, high)]
    return Range(key, low, high, isinstance(_find(ends[0], key)[0], int))


def column_of(scenario: Scenario, key: str, value: Any) -> Column:
    """A key's unit and help, as the schema has them."""
    try:
        return _find(load(scenario, {key: value}), key)[1]
    except InputError:
        return _find(scenario, key)[1]


def _find(scenario: Scenario, key: str) -> tuple[Any, Column]:
    node: Any = scenario
    column = Column("", "A value of the scenario.")
    for part in split_key(key):
        if part == "every_fleet":
            node = next(iter(scenario.fleets.values()))
        elif isinstance(node, Table) and (field := type(node).model_fields.get(part)):
            node, column = getattr(node, part), Column(unit_of(field), field.description or "")
        elif isinstance(node, dict):
            node = node.get(part)
        elif isinstance(node, tuple):
            named = {
                getattr(item, "name", None) or getattr(item, "kind", ""): item for item in node
            }
            node = (named | {str(place): item for place, item in enumerate(node)}).get(part)
        else:
            return None, column
    return node, column
