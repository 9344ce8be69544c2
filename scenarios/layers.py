"""Laying one set of values over another: `base`, `--set` and dated changes."""

from collections.abc import Mapping
from typing import Any

from fleetsim.scenarios.assignments import nest, parse_assignments, split_key
from fleetsim.scenarios.errors import InputError, suggest, under_key
from fleetsim.scenarios.files.folder import FileName, is_reference
from fleetsim.scenarios.messages import SELECTORS, is_by_name, tables_in
from fleetsim.scenarios.schema.fields import Table
from fleetsim.scenarios.schema.fleets import Fleet
from fleetsim.scenarios.schema.recruitment import CURVE_KEYS
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.shapes import REMOVE, SERIES_OPTIONS, Layer, is_removal, is_whole

__all__ = [
    "INHERITED", "REMOVE", "Layer", "add_layer", "check_removals", "finished", "merge", "nest",
    "parse_assignments", "split_key",
]  # fmt: skip

INHERITED = "<inherited>"  # a fleet's keys that are older than its roster, and give way to it


def merge(under: Mapping[str, Any], over: Mapping[str, Any]) -> Layer:
    """Tables merge key by key; lists, series and files are replaced; "none" removes a key."""
    merged = dict(under)
    for key, value in over.items():
        if is_removal(key, value):
            merged.pop(key, None)
        elif isinstance(value, Mapping):
            merged[key] = merge(_kept(merged.get(key), value), value)
        elif key == "policies" and isinstance(value, list):
            merged[key] = [merge({}, item) if isinstance(item, Mapping) else item for item in value]
        else:
            merged[key] = value
    return merged


def _kept(old: Any, new: Mapping[str, Any]) -> Mapping[str, Any]:
    """Another model's or curve's keys, another series' dates or another roster's rows must go."""
    if isinstance(old, FileName):
        old = {"file": old}
    elif isinstance(old, list) and SERIES_OPTIONS.issuperset(new):
        old = {"by_year": old}
    if not isinstance(old, Mapping) or is_whole(new):
        return {}
    if is_reference(old) and ("model" in new or "per_year" in new):
        return {}
    switched = any(
        isinstance(old.get(name), str) and new.get(name, old[name]) != old[name]
        for name in SELECTORS
    )
    if switched:
        return {}
    if len(new.keys() & CURVE_KEYS) > 1 and not any(is_removal(k, v) for k, v in new.items()):
        return {key: value for key, value in old.items() if key not in CURVE_KEYS}
    return old


def add_layer(under: Layer, over: Layer) -> Layer:
    """Merge a file's or the command line's values, with the two short cuts for fleets.

    `every_fleet` goes to all fleets, those of later layers too; `like` copies another fleet.
    """
    shared, named = over.get("every_fleet", {}), over.get("fleets", {})
    if not isinstance(shared, Mapping) or not isinstance(named, Mapping):
        raise InputError("every_fleet and fleets must be tables. Write them as [fleets.NAME].")
    rest = {key: value for key, value in over.items() if key not in ("fleets", "every_fleet")}
    check_removals(rest, [under], [Scenario])
    old_fleets, old_shared = under.get("fleets", {}), under.get("every_fleet", {})
    with under_key("every_fleet"):
        check_removals(shared, [old_shared, *old_fleets.values()], [Fleet])
    for_all = _merge_fleet(old_shared, shared)
    fleets = {name: _merge_fleet(fleet, shared) for name, fleet in old_fleets.items()}
    for name, fleet in named.items():
        with under_key("fleets"), under_key(name):
            if not is_removal(None, fleet):
                fleets[name] = _fleet(name, fleet, fleets, for_all)
            elif fleets.pop(name, None) is None:
                raise InputError(f"no such fleet to remove. {suggest(name, fleets)}")
    for name in named:
        # More likely a slip in an old fleet's name than a new fleet.
        is_new = name in fleets and name not in old_fleets
        if is_new and old_fleets and not {"vessels", "roster"} & set(fleets[name]):
            raise InputError(
                f"fleets.{name}: no such fleet, and a new one needs vessels. "
                f"{suggest(name, old_fleets)}"
            )
    return {**merge(under, rest), "every_fleet": for_all, "fleets": fleets}


def _fleet(name: str, fleet: Any, fleets: Layer, for_all: Layer) -> Layer:
    if not isinstance(fleet, Mapping):
        raise InputError("must be a table. Write it as [fleets.NAME].")
    start = fleets.get(name, for_all)
    if "like" in fleet:
        twin = str(fleet["like"])
        if twin not in fleets:
            raise InputError(f"like: no fleet '{twin}' comes before it. {suggest(twin, fleets)}")
        start = fleets[twin]
    own = {key: value for key, value in fleet.items() if key != "like"}
    check_removals(own, [start], [Fleet])
    return _merge_fleet(start, own)


def _merge_fleet(under: Layer, over: Mapping[str, Any]) -> Layer:
    """A new roster sets the number of vessels, and may set their costs."""
    if INHERITED in over:
        raise InputError(f"{INHERITED}: unknown key. Remove it.")
    if is_whole(over.get("roster")):
        under = {key: value for key, value in under.items() if key != "vessels"}
        under[INHERITED] = list(under)
    merged = merge(under, over)
    if INHERITED in merged:
        merged[INHERITED] = [key for key in merged[INHERITED] if key not in over]
    return merged


def check_removals(
    layer: Mapping[str, Any], unders: list[Any], kinds: list[type[Table]], by_name: bool = False
) -> None:
    """ "none" for a misspelt key would do nothing. `by_name` is for tables such as `stocks`."""
    unders = [under for under in unders if isinstance(under, Mapping)]
    for key, value in layer.items():
        fields = [kind.model_fields[key] for kind in kinds if key in kind.model_fields]
        with under_key(key):
            if is_removal(key, value):
                known = [name for under in unders for name in under]
                known += [] if by_name else [name for kind in kinds for name in kind.model_fields]
                if key not in known:
                    mend = suggest(key, dict.fromkeys(known))
                    raise InputError(f"there is no such key to remove. {mend}")
            elif isinstance(value, Mapping | list):
                inner = [kind for field in fields for kind in tables_in(field.annotation)]
                named = not by_name and any(is_by_name(field) for field in fields)
                below = [under.get(key) for under in unders]
                tables = [value] if isinstance(value, Mapping) else value * (key == "policies")
                for table in tables:
                    if isinstance(table, Mapping):
                        check_removals(table, below, kinds if by_name else inner, named)


def finished(values: Layer) -> Layer:
    """The merged values without `every_fleet`, which a dated change may use as well."""
    values = {key: value for key, value in values.items() if key != "every_fleet"}
    if isinstance(values.get("changes"), list):
        values["changes"] = [_for_each_fleet(item, values["fleets"]) for item in values["changes"]]
    return values


def _for_each_fleet(change: Any, fleets: Layer) -> Any:
    if not (isinstance(change, Mapping) and isinstance(change.get("every_fleet"), Mapping)):
        return change
    rest = {key: value for key, value in change.items() if key != "every_fleet"}
    return _overlaid({"fleets": dict.fromkeys(fleets, change["every_fleet"])}, rest)


def _overlaid(under: Any, over: Any) -> Any:
    """As `merge`, but "none" stays, to act when the change does."""
    if not (isinstance(under, Mapping) and isinstance(over, Mapping)):
        return over
    kept = _kept(under, over)
    return {**kept, **{key: _overlaid(kept.get(key), value) for key, value in over.items()}}
