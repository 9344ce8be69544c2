"""A range of values for a dotted key, as calibration and experiments take one."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from fleetsim.scenarios.assignments import look_up, split_key
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.yearly_biology import yearly_columns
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


def replaced_later(scenario: Scenario, keys: Iterable[str]) -> Iterator[str]:
    """A note for each key whose values hold only until a dated change sets it again."""
    changes = scenario.changes[len(yearly_columns(scenario).changes) :]
    for key in keys:
        first, *rest = [part for part in split_key(key) if part != "per_year"]
        starts = (
            [["fleets", name] for name in scenario.fleets] if first == "every_fleet" else [[first]]
        )
        years = [
            change.year
            for change in changes
            for start in starts
            if start[0] in ("stocks", "fleets") and look_up(change, [*start, *rest]) is not None
        ]
        if years and min(years) < scenario.start_year + scenario.years:
            yield (
                f"A dated change sets {key} again in year {min(years)}, so the values that were "
                "tried hold only until then."
            )
