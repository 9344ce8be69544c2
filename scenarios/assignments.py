"""Overrides by dotted key, from `--set` or from Python, as a layer of values."""

import json
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.folder import FileName, looks_like_file
from fleetsim.scenarios.limits import MAX_TOML_DEPTH
from fleetsim.scenarios.schema.fields import Table
from fleetsim.scenarios.shapes import SERIES_OPTIONS, Layer, is_removal, is_whole

_BARE_ITEM = re.compile(r"""("[^"]*"|'[^']*')|(?<=[\[,=])([^\[\]{},="']+)(?=[\]},])""")


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`dotted.key=value` texts as a mapping. A value that is not TOML is taken as text."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        parts = re.fullmatch(r"""((?:"[^"]*"|'[^']*'|[^=])+?)=(.*)""", assignment, re.DOTALL)
        if not parts or not parts[1].strip():
            raise InputError(f"--set {assignment}: write it as dotted.key=value.")
        key, text = parts[1].strip(), parts[2].strip()
        values.pop(key, None)  # the later of two also comes after those between them
        is_text = key.rpartition(".")[2] in ("title", "description", "name", "like", "file")
        values[key] = text if is_text and text[:1] not in "\"'" else _value(text)
    return values


def _value(text: str) -> Any:
    """Shells strip quotes, so [Jun,Jul] must do for ["Jun", "Jul"], and {file=a.csv} likewise."""
    attempts = [text]
    if text[:1] in ("[", "{"):
        attempts.append(_BARE_ITEM.sub(_quoted, text))
    elif "#" in text and text[0] not in "\"'":
        return text  # not a value with a comment after it
    for attempt in attempts:
        with suppress(ValueError, RecursionError):
            (value,) = tomllib.loads(f"value = {attempt}").values()
            return value
    # .5 and 04 are numbers to people, though not to TOML
    conversions: tuple[Callable[[str], Any], ...] = (int, float)
    for convert in conversions:
        with suppress(ValueError):
            return convert(text)
    return text


def _quoted(item: re.Match[str]) -> str:
    if item[1] or not item[2].strip():
        return item[0]
    return json.dumps(_value(item[2].strip()), ensure_ascii=False, default=str)


def split_key(key: str) -> list[str]:
    """The parts of a dotted key. A part with a dot in it goes in quotes, as in TOML."""
    part = r"""\s*(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|([^."'\[\]][^.\[\]]*))\s*"""
    parts, rest = [], f".{key}"
    while rest:
        found = re.match(rf"\.{part}(?=$|[.\[])|\[{part}\]", rest)
        if not found:
            raise InputError(f"{key}: is not a dotted key. Check its dots and quotes.")
        quoted, literal, bare = (found[n] or found[n + 3] for n in (1, 2, 3))
        with suppress(ValueError):
            quoted = quoted and json.loads(f'"{quoted}"')
        parts.append(quoted or literal or (bare or "").strip())
        rest = rest[found.end() :]
    if len(parts) > MAX_TOML_DEPTH:
        raise InputError(f"{key[:60]}: is past the limit of {MAX_TOML_DEPTH} parts. Shorten it.")
    return parts


def nest(values: Mapping[str, Any], under: Layer) -> Layer:
    """Dotted keys as a layer. A key reaches into a list by position (from 0) or by name."""
    layer: Layer = {}
    for key, value in values.items():
        _assign(layer, under, split_key(str(key)), _plain(value, key), key)
    return layer


def _plain(value: Any, key: str, depth: int = 0) -> Any:
    """As TOML would have it: numpy's, pandas's and the schema's values as Python's."""
    if depth > MAX_TOML_DEPTH:
        raise InputError(f"{key}: is nested past the limit of {MAX_TOML_DEPTH} levels. Flatten it.")
    if isinstance(value, Table):
        return value.model_dump(mode="json", exclude_none=True)
    if hasattr(value, "columns"):
        raise InputError(f"{key}: cannot take a data frame. Give one column, or a file's name.")
    if hasattr(value, "to_dict") and hasattr(value, "index"):  # a pandas series keeps its years
        if not value.index.is_unique:
            raise InputError(f"{key}: its index has a label twice. Give one value for each.")
        is_dated = list(value.index) != list(range(len(value)))
        value = value.to_dict() if is_dated else value.tolist()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(item, key, depth + 1) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item, key, depth + 1) for item in value]
    return value


def _assign(node: Any, under: Any, parts: list[str], value: Any, key: str) -> None:
    removes = len(parts) == 1 and is_removal(parts[0], value)
    in_list = isinstance(node, list)
    part: Any = _position(node, parts[0], key, may_add=not removes) if in_list else parts[0]
    if len(parts) == 1:
        if in_list and removes:
            del node[part]
        else:
            node[part] = value
        return
    inherited = under.get(part) if isinstance(under, Mapping) else None
    if not in_list and part not in node:
        # A list, a series or a reference replaces the one under it, so edit a copy.
        if isinstance(inherited, list | tuple) or is_whole(inherited):
            node[part] = deepcopy(inherited)
        else:
            node[part] = [] if part in ("policies", "changes") and not inherited else {}
    if isinstance(node[part], FileName) or _is_file_name(node[part]):
        node[part] = {"file": node[part]}
    elif isinstance(node[part], list) and parts[1] in SERIES_OPTIONS:
        node[part] = {"by_year": node[part]}
    if not isinstance(node[part], dict | list):
        raise InputError(f"{key}: '{parts[0]}' holds one value, not a table. Shorten the key.")
    _assign(node[part], inherited, parts[1:], value, key)


def _is_file_name(value: Any) -> bool:
    return isinstance(value, os.PathLike) or (isinstance(value, str) and looks_like_file(value))


def _position(items: list[Any], part: str, key: str, may_add: bool) -> int:
    if part.isdecimal() and len(part) < 10 and int(part) < len(items) + may_add:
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


def look_up(node: Any, parts: Iterable[str]) -> Any:
    """A dotted key's value in a scenario, or in its plain values. None if it has none."""
    for part in parts:
        if isinstance(node, list | tuple):
            items = [dict(item) if hasattr(item, "kind") else item for item in node]
            named = {
                item.get("name") or item.get("kind"): own
                for item, own in zip(items, node, strict=True)
                if isinstance(item, dict)
            }
            node = named | {str(place): item for place, item in enumerate(node)}
        node = node.get(part) if isinstance(node, dict) else getattr(node, "__dict__", {}).get(part)
    return node
