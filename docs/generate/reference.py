"""Write docs/reference/ from the schema, the commands, the result classes and the public names."""

import inspect
import re
from functools import cached_property
from pathlib import Path
from types import NoneType
from typing import Literal, get_args, get_origin

import typer.main
from pydantic import AfterValidator

import fleetsim
from fleetsim.analysis.experiments.run_measures import MEASURES
from fleetsim.analysis.output.columns import COMMON
from fleetsim.cli import app
from fleetsim.scenarios.calendar import month_name
from fleetsim.scenarios.messages import tables_in
from fleetsim.scenarios.schema import files
from fleetsim.scenarios.schema.fields import Table
from fleetsim.scenarios.schema.policies import PolicyTable
from fleetsim.scenarios.schema.series import Schedule, Within
from fleetsim.scenarios.writing import unit_of

HERE = Path(__file__).parent
NOTICE = "<!-- Written by `make docs`. Edit the source that it describes. -->\n"
BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
SELECTORS = ("model", "rule", "kind")


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([" ".join(str(cell).split()).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def parts_of(annotation):
    """A type and all that it is made of, short of the schema's tables."""
    yield annotation
    for argument in () if get_origin(annotation) is Literal else get_args(annotation):
        yield from parts_of(argument)


def values_of(field):
    parts = [*parts_of(field.annotation), *field.metadata]
    choices = [f"`{c}`" for p in parts if get_origin(p) is Literal for c in get_args(p)]
    checks = [p.func for p in parts if isinstance(p, AfterValidator) and isinstance(p.func, Within)]
    bounds = [
        f"{sign} {getattr(holder, name):,.10g}"
        for holder in (*field.metadata, *checks)
        for name, sign in BOUNDS.items()
        if getattr(holder, name, None) is not None
    ]
    kinds = {Schedule: "number or series", bool: "true or false", int: "whole number"}
    kind = next((words for part, words in kinds.items() if any(p is part for p in parts)), None)
    if not kind and not choices:
        listed = any(get_origin(part) is tuple for part in parts)
        kind = "table" if any(tables_in(field.annotation)) or dict in map(get_origin, parts) else ""
        if kind:
            kind = "list of tables" if listed else kind
        elif any(part is float for part in parts):
            alone = get_origin(field.annotation) is not tuple and checks
            kind = ("number, or by age" if alone else "list") if listed else "number"
        else:
            kind = "list of names" if listed else "text"
    if kind in ("text", "list of names"):
        months = any(getattr(part, "func", None) is month_name for part in parts)
        kind = {"text": "month", "list of names": "list of months"}[kind] if months else kind
    if kind == "number or series" and get_origin(field.annotation) is tuple:
        kind = "list of numbers or series"
    return ", ".join([*filter(None, [kind]), *choices, *dict.fromkeys(bounds)])


def default_of(field):
    if field.is_required():
        return "required"
    default = field.default
    if isinstance(default, Table | NoneType) or default in ((), {}, ""):
        return ""
    return (
        "all"
        if isinstance(default, tuple)
        else f"`{str(default).replace('True', 'true').replace('False', 'false')}`"
    )


def key_table(schema, skip=()):
    rows = [
        [f"`{key}`", values_of(field), unit_of(field), default_of(field), field.description]
        for key, field in schema.model_fields.items()
        if key not in skip
    ]
    return table(["Key", "Values", "Unit", "Default", "Meaning"], rows) if rows else ""


def sections(schema, path, seen):
    if schema in seen or schema is Schedule:
        return
    seen.add(schema)
    fields = schema.model_fields
    selector = next((key for key in SELECTORS if key in fields), None)
    choices = " or ".join(get_args(fields[selector].annotation)) if selector else ""
    is_policy = issubclass(schema, PolicyTable)
    if is_policy and PolicyTable not in seen:
        seen.add(PolicyTable)
        yield f"## {path}\n\nEach is a `[[policies]]` table.\n\n{key_table(PolicyTable)}"
    heading = f"{'###' if is_policy else '##'} {path or 'Top level'}"
    heading += f", {selector} = {choices}" if selector else ""
    skip = PolicyTable.model_fields if is_policy else [selector]
    about = inspect.cleandoc(schema.__doc__) if path else ""
    yield "\n\n".join(filter(None, [heading, about, key_table(schema, skip)])).rstrip() + "\n"
    for key, field in fields.items():
        named = ".NAME" if get_origin(field.annotation) is dict else ""
        for inner in tables_in(field.annotation):
            yield from sections(inner, f"{path}.{key}{named}".lstrip("."), seen)


def scenario_page():
    body = [*sections(fleetsim.Scenario, "", set())]
    body.append(f"## Series\n\n{inspect.cleandoc(Schedule.__doc__)}\n\n{key_table(Schedule)}")
    body.append("## Files\n\n[Your own data](../own-data.md) shows these in use.\n")
    for schema in vars(files).values():
        if isinstance(schema, type) and schema.__module__ == files.__name__ and schema.__doc__:
            inherited = () if schema.__base__ is Table else schema.__base__.model_fields
            title = re.sub(r"(?<!^)([A-Z])", lambda m: f" {m[1].lower()}", schema.__name__)
            about = inspect.cleandoc(schema.__doc__)
            body.append(f"### {title}\n\n{about}\n\n{key_table(schema, inherited)}")
    return "\n".join([(HERE / "scenario-introduction.txt").read_text("utf-8"), *body])


def commands_page():
    commands = typer.main.get_command(app).commands
    shared = {"--set", "--seed", "--out", "--json"}

    def rows(parameters):
        for each in parameters:
            option = each.opts[0].startswith("-")
            value = each.metavar or ("" if getattr(each, "is_flag", False) else each.name.upper())
            name = f"{', '.join([*each.opts, *each.secondary_opts])} {value}" if option else value
            default = each.default if isinstance(each.default, int | float | str) else None
            yield [f"`{name.strip()}`", f"`{default}`" if default else "", each.help or ""]

    headings = ["Argument", "Default", "Meaning"]
    text = [
        (HERE / "commands-introduction.txt").read_text("utf-8"),
        table(headings, rows(p for p in commands["run"].params if p.opts[0] in shared)),
    ]
    for name, command in commands.items():
        own = [*rows(p for p in command.params if p.opts[0] not in shared)]
        about = inspect.cleandoc(command.help)
        text.append(f"## {name}\n\n{about}\n" + f"\n{table(headings, own)}" * bool(own))
    return "\n".join(text)


def outcomes():
    for name in fleetsim.__all__:
        getattr(fleetsim, name)
    import fleetsim.analysis.optimal.agents_against_plans as _  # noqa: F401  (compare imports it when used)

    found, waiting = [], [fleetsim.Outcome]
    while waiting:
        found += waiting
        waiting = [inner for each in waiting for inner in each.__subclasses__()]
    ours = [each for each in found if each.__module__.startswith("fleetsim.") and each.columns]
    return sorted(ours, key=lambda each: (each.command != "run", each.command, each.__name__))


def results_page():
    def listing(columns):
        rows = [[f"`{name}`", *column] for name, column in columns.items()]
        return table(["Column", "Unit", "Meaning"], rows)

    by_command = {}
    for outcome in outcomes():
        by_command.setdefault(outcome.command, {}).update(outcome.columns)
    text = [(HERE / "results-introduction.txt").read_text("utf-8")]
    text.append(f"## Columns of any table\n\n{listing(COMMON)}")
    text.append(
        "## Measures\n\n`compare`, `search`, `sweep` and `sensitivity` score runs by these. "
        "Rent and vessels come by fleet too, and biomass, landings and discards by stock, named as "
        f"`mean_rent.specialist`. Only `compare` measures inequality.\n\n{listing(MEASURES)}"
    )
    text += [f"## Columns of {name}\n\n{listing(columns)}" for name, columns in by_command.items()]
    return "\n".join(text)


def signature(name, function):
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return re.sub(r"<class '.*?(\w+)'>", r"\1", f"{name}{inspect.Signature(parameters)}")


def members(kind):
    """Its own, and those of any base class that has no entry in the page."""
    hidden = [
        base
        for base in kind.__mro__[:0:-1]
        if base.__module__.startswith("fleetsim") and base.__name__ not in fleetsim.__all__
    ]
    for name, member in {k: v for base in [*hidden, kind] for k, v in vars(base).items()}.items():
        function = getattr(member, "__func__", member)
        is_value = isinstance(member, property | cached_property)
        if name[0] != "_" and (is_value or inspect.isfunction(function)) and function.__doc__:
            shown = name if is_value else signature(name, getattr(kind, name))
            yield [f"`{shown}`", function.__doc__]


def api_page():
    text = [(HERE / "api-introduction.txt").read_text("utf-8")]
    for name in sorted(fleetsim.__all__, key=lambda name: (name[0].isupper(), name)):
        thing = getattr(fleetsim, name)
        called = inspect.isfunction(thing) or thing is fleetsim.FisheryModel
        function = thing.__init__ if isinstance(thing, type) else thing
        parts = [f"## {name}", f"`{signature(name, function)}`" if called else ""]
        parts.append(inspect.cleandoc(thing.__doc__))
        returned = inspect.signature(thing).return_annotation if inspect.isfunction(thing) else None
        if isinstance(returned, type) and returned.__name__ not in (*fleetsim.__all__, "Path"):
            parts.append(f"Result: {inspect.cleandoc(returned.__doc__ or 'an `Outcome`.')}")
        if isinstance(thing, type) and not issubclass(thing, Table) and (rows := [*members(thing)]):
            parts.append(table(["Member", "Meaning"], rows))
        text.append("\n\n".join(filter(None, parts)).rstrip() + "\n")
    return "\n".join(text)


def pages():
    made = {
        "scenario.md": scenario_page(),
        "commands.md": commands_page(),
        "results.md": results_page(),
        "api.md": api_page(),
    }
    return {name: NOTICE + text for name, text in made.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (HERE.parent / "reference" / name).write_text(text, encoding="utf-8")
