"""Writing a scenario as a file that stands alone and loads back unchanged."""

import json
import re
import textwrap
from typing import Any

from pydantic.fields import FieldInfo

from fleetsim.scenarios.files.yearly_biology import yearly_columns
from fleetsim.scenarios.schema.fields import Table
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import Schedule
from fleetsim.scenarios.schema.units import Units


def to_toml(scenario: Scenario, *, comments: bool = False) -> str:
    """Every value, defaults too, so that a later release's defaults cannot alter a result."""
    yearly, stocks = yearly_columns(scenario), dict(scenario.stocks)
    for name, columns in yearly.columns.items():  # whole, for a later override to replace
        table = yearly.tables[name].model_copy(update=columns)
        stocks[name] = stocks[name].model_copy(update={"life_table": table})
    changes = scenario.changes[len(yearly.changes) :]
    scenario = scenario.model_copy(update={"stocks": stocks, "changes": changes})
    return "\n".join(_table_lines(scenario, "", scenario.units if comments else None)) + "\n"


def unit_of(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def _table_lines(table: Table, path: str, units: Units | None) -> list[str]:
    own: list[str] = []
    nested: list[str] = []
    for key, value in table:
        where = f"{path}{key}"
        if isinstance(value, Table) and not isinstance(value, Schedule):
            nested += ["", f"[{where}]", *_table_lines(value, f"{where}.", units)]
        elif isinstance(value, dict) and _holds_tables(value.values()):
            for name, item in value.items():
                named = f"{where}.{_key(name)}"
                nested += ["", f"[{named}]", *_table_lines(item, f"{named}.", units)]
        elif isinstance(value, tuple) and _holds_tables(value):
            for item in value:
                nested += ["", f"[[{where}]]", *_table_lines(item, f"{where}.", units)]
        elif value not in ((), {}) or key in ("season", "months"):
            if units:
                own += _comment(type(table).model_fields[key], units)
            if value is not None:
                own.append(f"{key} = {_value(value)}")
            elif units:
                own.append(f"# {key} = ...")
    return own + nested


def _holds_tables(values: Any) -> bool:
    return any(isinstance(value, Table) and not isinstance(value, Schedule) for value in values)


def _comment(field: FieldInfo, units: Units) -> list[str]:
    unit = units.spell(unit_of(field))
    text = f"{field.description} ({unit})" if unit else str(field.description)
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, Schedule):
        value = value.model_dump(exclude_defaults=True)
    if isinstance(value, dict):
        pairs = (f"{_key(str(key))} = {_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, tuple | list):
        items = [_value(item) for item in value]
        if any(isinstance(item, tuple | list) for item in value):
            return "[\n" + "".join(f"    {item},\n" for item in items) + "]"
        return f"[{', '.join(items)}]"
    if value is None:
        return '"none"'
    # JSON's strings, numbers and booleans are TOML's too, but for the delete character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
