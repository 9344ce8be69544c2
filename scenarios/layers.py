"""Laying one set of values over another: `base`, `--set` and dated changes."""

import tomllib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any

from fleetsim.scenarios.errors import InputError, suggest

Layer = dict[str, Any]

REMOVE = "none"  # TOML has no null
_FREE_TEXT = ("title", "description", "name", "money", "effort", "fuel")
_SELECTORS = ("model", "rule", "kind")


def merge(under: Mapping[str, Any], over: Mapping[str, Any]) -> Layer:
    """Tables merge key by key; lists and series are replaced; "none" removes a key."""
    merged = dict(under)
    for key, value in over.items():
        old = merged.get(key)
        if value is None or (isinstance(value, str) and value == REMOVE and key not in _FREE_TEXT):
            merged.pop(key, None)
        elif isinstance(value, Mapping):
            keep_old = isinstance(old, Mapping) and not _replaces(old, value)
            merged[key] = merge(old if keep_old and old else {}, value)
        else:
            merged[key] = value
    return merged


def _replaces(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Another model's keys, another series' dates or another roster's rows must not linger."""
    if any(key in old and key in new and old[key] != new[key] for key in _SELECTORS):
        return True
    dated = any(str(key).isdecimal() for key in new)
    if "by_year" in old or "by_month" in old:
        return dated or not set(new) <= {"beyond", "first_year"}
    return "names" in new and "names" in old


def add_layer(under: Layer, over: Layer) -> Layer:
    """Merge a file's or the command line's values, with the two short cuts for fleets.

    `every_fleet` goes to all fleets, those of later layers too; `like` copies another fleet.
    """
    shared, named = over.get("every_fleet", {}), over.get("fleets", {})
    if not isinstance(shared, Mapping) or not isinstance(named, Mapping):
        raise InputError("every_fleet and fleets must be tables. Write them as [fleets.NAME].")
    merged = merge(under, {key: value for key, value in over.items() if key != "fleets"})
    fleets = {name: merge(fleet, shared) for name, fleet in under.get("fleets", {}).items()}
    for name, fleet in named.items():
        if fleet is None or fleet == REMOVE:
            if name not in fleets:
                raise InputError(f"fleets.{name}: no such fleet to remove. {suggest(name, fleets)}")
            del fleets[name]
            continue
        if not isinstance(fleet, Mapping):
            raise InputError(f"fleets.{name}: must be a table. Write it as [fleets.NAME].")
        start = fleets.get(name) or merged.get("every_fleet", {})
        if "like" in fleet:
            twin = str(fleet["like"])
            if twin not in fleets:
                raise InputError(f"fleets.{name}.like: no fleet '{twin}'. {suggest(twin, fleets)}")
            start = fleets[twin]
        fleets[name] = merge(start, {key: value for key, value in fleet.items() if key != "like"})
        if name not in under.get("fleets", {}) and "vessels" not in fleets[name] and fleets:
            others = [other for other in fleets if other != name]
            if others and "roster" not in fleet:
                raise InputError(
                    f"fleets.{name}: no such fleet, and a new one needs vessels. "
                    f"{suggest(name, others)}"
                )
    return {**merged, "fleets": fleets}


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`dotted.key=value` texts as a mapping. A value that is not TOML is taken as text."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write it as dotted.key=value.")
        try:
            values[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            values[key.strip()] = _bare(text.strip())
    return values


def _bare(text: str) -> Any:
    """Shells strip quotes, so [Jun,Jul] must do for ["Jun", "Jul"]."""
    if text.startswith("[") and text.endswith("]") and not any(mark in text for mark in "{\"'"):
        return [item.strip() for item in text[1:-1].split(",")]
    try:
        return float(text)  # .5 and 5. are numbers to people, though not to TOML
    except ValueError:
        return text


def split_key(key: str) -> list[str]:
    """The parts of a dotted key. A part with a dot in it goes in quotes, as in TOML."""
    if '"' not in key and "'" not in key:
        return key.replace("[", ".").replace("]", "").split(".")
    try:
        node: Any = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        raise InputError(f"{key}: is not a dotted key. Check its quotes.") from None
    parts = []
    while isinstance(node, dict):
        part, node = next(iter(node.items()))
        parts.append(part)
    return parts


def nest(values: Mapping[str, Any], under: Layer) -> Layer:
    """Dotted keys as a layer. A key reaches into a list by position (from 0) or by name."""
    layer: Layer = {}
    for key, value in values.items():
        _assign(layer, under, split_key(key), _plain(value), key)
    return layer


def _plain(value: Any) -> Any:
    """numpy's numbers and arrays as Python's."""
    return value.tolist() if hasattr(value, "tolist") else deepcopy(value)


def _assign(node: Any, under: Any, parts: list[str], value: Any, key: str) -> None:
    part: Any = _position(node, parts[0], key) if isinstance(node, list) else parts[0]
    if len(parts) == 1:
        if isinstance(node, dict) or value not in (None, REMOVE):
            node[part] = value
        else:
            del node[part]
        return
    inherited = under.get(part) if isinstance(under, Mapping) else None
    if isinstance(node, dict) and part not in node:
        in_list = isinstance(inherited, list | tuple) or part in ("policies", "changes")
        node[part] = deepcopy(list(inherited or [])) if in_list else {}
    if not isinstance(node[part], dict | list):
        raise InputError(f"{key}: '{parts[0]}' holds one value, not a table. Shorten the key.")
    _assign(node[part], inherited, parts[1:], value, key)


def _position(items: list[Any], part: str, key: str) -> int:
    if part.isdecimal() and int(part) <= len(items):
        if int(part) == len(items):
            items.append({})
        return int(part)
    matches = [
        place
        for place, item in enumerate(items)
        if isinstance(item, Mapping) and part == (item.get("name") or item.get("kind"))
    ]
    if len(matches) != 1:
        raise InputError(
            f"{key}: '{part}' does not pick one of the list's {len(items)} entries. "
            "Give an entry's name, or its position counting from 0."
        )
    return matches[0]
