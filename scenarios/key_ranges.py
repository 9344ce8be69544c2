"""A range of values for a dotted key, as calibration and experiments take one."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.loading import load
from fleetsim.scenarios.schema.scenario import Scenario


def ends_of(key: str, bounds: Any) -> tuple[float, float]:
    try:
        low, high = (float(end) for end in (() if isinstance(bounds, str) else bounds))
    except (TypeError, ValueError):
        raise InputError(
            f"{key}: needs a range, and {bounds!r} are not bounds. Give two numbers, as LOW:HIGH."
        ) from None
    if not -math.inf < low < high < math.inf:
        raise InputError(f"{key}: {low:g} to {high:g} is no range. Give finite ends, low first.")
    return low, high


def takes_only_wholes(
    scenario: Scenario, overrides: Callable[[float], Mapping[str, Any]], low: float, high: float
) -> bool:
    """An end that the scenario does not take is refused."""
    for end in (low, high):
        load(scenario, overrides(int(end) if end.is_integer() else end))
    if not (low.is_integer() and high.is_integer()):
        return False
    try:
        load(scenario, overrides(low + 1 / math.pi))
    except InputError:
        return True
    return False
