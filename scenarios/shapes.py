"""Telling apart, before the schema has seen them, the values that layers treat specially."""

from collections.abc import Mapping
from typing import Any

from fleetsim.scenarios.calendar import month_name
from fleetsim.scenarios.files.folder import is_reference

Layer = dict[str, Any]

REMOVE = "none"  # TOML has no null
SERIES_OPTIONS = frozenset({"beyond", "first_year", "first_month"})
_FREE_TEXT = ("title", "description", "name", "money", "effort", "fuel")


def is_removal(key: object, value: Any) -> bool:
    return value is None or (isinstance(value, str) and value == REMOVE and key not in _FREE_TEXT)


def is_whole(value: Any) -> bool:
    """Whether it is a series, a roster or a file, whose parts must not mix with another's."""
    if is_reference(value):
        return True
    if not isinstance(value, Mapping):
        return False
    return any(
        not isinstance(item, Mapping) and (key in ("by_year", "names") or _is_date(key))
        for key, item in value.items()
        if not is_removal(key, item)
    ) or (isinstance(months := value.get("by_month"), Mapping) and is_whole(months))


def _is_date(key: str) -> bool:
    try:
        return key.isdecimal() or bool(month_name(key))
    except ValueError:
        return False
