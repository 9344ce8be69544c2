"""The scenario keys that an experiment varies, and the values that they take."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetsim.analysis.output.columns import Column
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.assignments import look_up
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.key_ranges import ends_of, takes_only_wholes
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
    low, high = ends_of(key, bounds)
    return Range(key, low, high, takes_only_wholes(scenario, lambda end: {key: end}, low, high))


def column_of(scenario: Scenario, key: str, value: Any) -> Column:
    """A key's unit and help, as the schema has them."""
    with suppress(InputError):
        scenario = load(scenario, {key: value})
    parts, column = split_key(key), Column("", "A value of the scenario.")
    if parts[0] == "every_fleet":
        parts[:1] = "fleets", next(iter(scenario.fleets))
    for depth, part in enumerate(parts):
        table = look_up(scenario, parts[:depth])
        if isinstance(table, Table) and (field := type(table).model_fields.get(part)):
            column = Column(unit_of(field), field.description or "")
    return column
