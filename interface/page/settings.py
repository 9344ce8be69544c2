"""What the scenario's schema says of each setting: its type, range, unit and help."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

import fleetsim

Schema = type[BaseModel]
Values = dict[str, Any]

_SELECTORS = ("kind", "rule", "model")
_BOUNDS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


@dataclass(frozen=True)
class Setting:
    key: str
    field: FieldInfo

    @property
    def unit(self) -> str:
        extra = self.field.json_schema_extra
        return str(extra.get("unit", "")) if isinstance(extra, dict) else ""

    @property
    def default(self) -> Any:
        """None where there is none."""
        return None if self.field.is_required() else self.field.default

    @property
    def optional(self) -> bool:
        return self.field.default is None

    @property
    def bounds(self) -> dict[str, float]:
        """By pydantic's names. Those of a series are on its validator."""
        rules = [getattr(part, "func", part) for part in self._parts]
        found = {name: getattr(rule, name) for rule in rules for name in _BOUNDS
                 if getattr(rule, name, None) is not None}  # fmt: skip
        return {name: bound for name, bound in found.items() if abs(bound) < 2**53}

    @property
    def help(self) -> str:
        limits = " and ".join(f"{_BOUNDS[name]} {at:,.15g}" for name, at in self.bounds.items())
        text = (self.field.description or "").replace("`", "")
        return f"{text} Give {limits}." if limits else text

    @property
    def choices(self) -> list[str]:
        literals = [part for part in self._parts if get_origin(part) is Literal]
        return [choice for part in literals for choice in get_args(part)]

    @property
    def tables(self) -> list[Schema]:
        """The tables that it may hold. A series counts as a number, not a table."""
        if self.takes(float):
            return []
        return [p for p in self._parts if isinstance(p, type) and issubclass(p, BaseModel)]

    @property
    def variants(self) -> dict[str, Schema]:
        """Its tables, by the kind, rule or model that picks each. Empty if there is only one."""
        if len(self.tables) < 2:
            return {}
        return {
            tag: table
            for table in self.tables
            for tag in settings_of(table)[selector_of(table)].choices
        }

    def takes(self, kind: type) -> bool:
        return any(part is kind or get_origin(part) is kind for part in self._parts)

    @cached_property
    def _parts(self) -> list[Any]:
        return [*self.field.metadata, *_unfolded(self.field.annotation)]


@cache
def settings_of(table: Schema) -> dict[str, Setting]:
    return {key: Setting(key, field) for key, field in table.model_fields.items()}


def scenario_setting(key: str) -> Setting:
    return settings_of(fleetsim.Scenario)[key]


def selector_of(table: Schema) -> str:
    return next(key for key in _SELECTORS if key in table.model_fields)


def _unfolded(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is Annotated:
        yield from annotation.__metadata__
        yield from _unfolded(annotation.__origin__)
    elif get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _unfolded(argument)
