"""Turning the schema's objections into one message: the key, the fault and the mend."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from fleetsim.scenarios.errors import InputError, KeyedError, suggest
from fleetsim.scenarios.schema.fields import Table
from fleetsim.scenarios.schema.scenario import Scenario

_Table = TypeVar("_Table", bound=Table)

SELECTORS = ("model", "rule", "kind")  # the keys that pick one of several tables
_BOUNDS = {
    "greater_than": ("gt", "more than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}
_SHAPES = {
    "a whole number": ("int_type", "int_from_float", "int_parsing"),
    "a finite number": ("float_type", "float_parsing", "finite_number"),
    "true or false": ("bool_type", "bool_parsing"),
    "text in quotes": ("string_type",),
    "a list in [brackets]": ("tuple_type",),
    "a table": ("dict_type", "model_type", "model_attributes_type"),
}
_LOADER_KEYS = {"Scenario": ["base", "every_fleet"], "Fleet": ["like"], "Change": ["every_fleet"]}


def tables_in(annotation: Any) -> Iterator[type[Table]]:
    """The schema's tables that a field's type allows."""
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)


def is_by_name(field: FieldInfo) -> bool:
    """Whether its keys are names that the user gives, as those of `stocks` or `gear` are."""
    kinds = [field.annotation]
    if type(None) in get_args(field.annotation):
        kinds += get_args(field.annotation)
    return any(get_origin(kind) is dict for kind in kinds)


def validated(table: type[_Table], values: Mapping[str, Any], prefix: str = "") -> _Table:
    """`values` as a table of the schema, or an `InputError` that starts with `prefix`."""
    try:
        return table.model_validate(values)
    except ValidationError as error:
        key, mend = _first_fault(error, values, table)
        raise (KeyedError(prefix + key, mend) if key else InputError(prefix + mend)) from None


def explain(error: ValidationError, values: Mapping[str, Any]) -> str:
    return ": ".join(filter(None, _first_fault(error, values, Scenario)))


def _first_fault(error: ValidationError, values: Any, root: type[Table]) -> tuple[str, str]:
    """The first fault. A misspelt key comes before the missing one that it was meant to be."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key, table = _locate(fault, values, root)
    return key, _mend(fault, table)


def _locate(fault: ErrorDetails, values: Any, root: type[Table]) -> tuple[str, type[Table]]:
    """The dotted key as the user wrote it, and the schema's table that holds its last part."""
    parts: list[str] = []
    candidates: list[type[Table]] = [root]
    holder = root
    location = fault["loc"]
    for depth, part in enumerate(location, start=1):
        if not (isinstance(values, Mapping) and part in values):
            # pydantic names the member of a union that it tried, which is no key.
            if chosen := [table for table in candidates if _tags(table, part)]:
                candidates = chosen
                continue
            if str(part).startswith("<"):
                continue
        if part == "[key]" or (part == "by_year" and isinstance(values, list | tuple)):
            continue
        parts.append(str(part))
        if candidates and (depth == len(location) or part in candidates[0].model_fields):
            holder = candidates[0]
            field = holder.model_fields.get(str(part))
            candidates = list(tables_in(field.annotation)) if field else []
        try:
            values = values[part]
        except (KeyError, IndexError, TypeError):
            values = {}
    return ".".join(parts), holder


def tagged(tables: list[type[Table]], values: Mapping[str, Any]) -> list[type[Table]]:
    """Those of the tables that the values' model, rule or kind picks."""
    tags = [values[key] for key in SELECTORS if isinstance(values.get(key), str)]
    return [table for table in tables if any(_tags(table, tag) for tag in tags)]


def _tags(table: type[Table], tag: object) -> bool:
    return any(
        tag in get_args(table.model_fields[selector].annotation)
        for selector in SELECTORS
        if selector in table.model_fields
    )


def _mend(fault: ErrorDetails, table: type[Table]) -> str:
    kind, context, given = fault["type"], fault.get("ctx", {}), fault["input"]
    last = str(fault["loc"][-1]) if fault["loc"] else ""
    shown = repr(given) if len(repr(given)) <= 60 else f"{repr(given)[:57]}..."
    if kind == "extra_forbidden":
        known = [*table.model_fields, *_LOADER_KEYS.get(table.__name__, [])]
        return f"unknown key. {suggest(last, known)}"
    if kind == "missing":
        return f"is missing. Add it. {table.model_fields[last].description}"
    if kind == "union_tag_not_found":
        return f"needs {context['discriminator']}. Add it."
    if kind == "union_tag_invalid":
        choices = context["expected_tags"].replace("'", "").split(", ")
        selector = context["discriminator"].strip("'")
        return f"unknown {selector} '{context['tag']}'. {suggest(context['tag'], choices)}"
    if kind == "literal_error":
        return f"{shown} is not a choice here. Use {context['expected']}."
    if kind == "value_error":
        return str(context["error"])
    if kind in _BOUNDS:
        bound, words = _BOUNDS[kind]
        return f"{shown} is out of range. Give {words} {context[bound]:,.15g}."
    for shape, kinds in _SHAPES.items():
        if kind in kinds:
            return f"{shown} does not fit. Give {shape}."
    return f"{shown} does not fit. {fault['msg']}."
