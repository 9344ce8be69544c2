"""The keys being fitted. The search sees each as a position from 0 to 1 between its bounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fleetsim.scenarios.assignments import look_up
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.yearly_biology import is_by_year, values_as_given
from fleetsim.scenarios.key_ranges import ends_of, takes_only_wholes
from fleetsim.scenarios.layers import split_key
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.shapes import SERIES_OPTIONS

Bounds = Mapping[str, Sequence[float]]

_MOST_KEYS = 20
_FRAME = ("years", "start_year", "seed", "format_version")


@dataclass(frozen=True)
class Parameter:
    key: str
    low: float
    high: float
    present: dict[str, Any]  # the scenario's values: one, or one for each of every_fleet
    multiplies: bool
    whole: bool = False

    @property
    def start(self) -> float | None:
        """The value before the fit, if there is a single one."""
        values = [1.0] if self.multiplies else list(self.present.values())
        alike = all(value == values[0] for value in values)
        return float(values[0]) if alike and values[0] is not None else None

    @property
    def _logarithmic(self) -> bool:
        return self.low > 0

    def value(self, position: float) -> float:
        if self._logarithmic:
            value = self.low * (self.high / self.low) ** position
        else:
            value = self.low + (self.high - self.low) * position
        # Six figures of the range read well in the fitted file, and are finer than any data.
        value = round(float(value), 6 - math.floor(math.log10(self._resolution(value))))
        return round(value) if self.whole else min(max(value, self.low), self.high)

    def _resolution(self, value: float) -> float:
        return min(value, self.high - self.low) if self._logarithmic else self.high - self.low

    def position(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self._logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def overrides(self, value: float) -> dict[str, Any]:
        return {
            key: _times(present, value) if self.multiplies else value
            for key, present in self.present.items()
        }


def parameters_of(scenario: Scenario, fit: Bounds, scale: Bounds) -> list[Parameter]:
    if not 1 <= len(fit) + len(scale) <= _MOST_KEYS:
        raise InputError(
            f"fit: name 1 to {_MOST_KEYS} keys with their bounds, as in "
            f"--fit fleets.{next(iter(scenario.fleets))}.fixed_cost=5000:30000."
        )
    values = values_as_given(scenario)
    found = [
        _checked(scenario, Parameter(key, *ends_of(key, bounds), _present(values, key), multiplies))
        for multiplies, keys in ((False, fit), (True, scale))
        for key, bounds in keys.items()
    ]
    owners: dict[tuple[str, ...], Parameter] = {}
    for parameter in found:
        for key in parameter.present:
            if (other := owners.setdefault(tuple(split_key(key)), parameter)) is not parameter:
                raise InputError(f"{other.key} and {parameter.key}: both set {key}. Leave one out.")
    return found


def _present(values: dict[str, Any], key: str) -> dict[str, Any]:
    first, _, rest = key.partition(".")
    if first in _FRAME:
        raise InputError(f"{key}: frames the run, and cannot be fitted. Set it with --set.")
    if first == "every_fleet" and rest:
        keys = [f"fleets.{_quoted(name)}.{rest}" for name in values["fleets"]]
    else:
        keys = [key]
    return {each: look_up(values, split_key(each)) for each in keys}


def _quoted(name: str) -> str:
    if name.replace("-", "_").isidentifier():
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _checked(scenario: Scenario, parameter: Parameter) -> Parameter:
    """The parameter, once the scenario is known to take both of its bounds."""
    key, present = parameter.key, list(parameter.present.values())
    if parameter.multiplies and not (
        all(map(_scalable, present)) and _times(present, 2) != present
    ):
        raise InputError(
            f"{key}: holds no numbers that a multiplier would change. Check the key, or fit it "
            "outright with --fit."
        )
    if not parameter.multiplies and any(isinstance(value, list | dict) for value in present):
        raise InputError(
            f"{key}: holds a series or a table, which one fitted number would wipe out. Fit a "
            "multiplier on it with --scale, or name one of its values."
        )
    whole = takes_only_wholes(scenario, parameter.overrides, parameter.low, parameter.high)
    return replace(parameter, whole=whole)


def _scalable(value: Any) -> bool:
    if isinstance(value, dict):
        return is_by_year(value) or not value.keys().isdisjoint(("by_year", "by_month", "per_year"))
    return all(map(_scalable, value)) if isinstance(value, list) else type(value) in (int, float)


def _times(value: Any, factor: float) -> Any:
    if isinstance(value, dict):
        return {
            key: item if key in SERIES_OPTIONS else _times(item, factor)
            for key, item in value.items()
        }
    return [_times(item, factor) for item in value] if isinstance(value, list) else value * factor
