"""Record what the installed release promises, in releases/VERSION.

    python tests/promises/record.py

Run it once for each release. It writes the public names, signatures, flags, keys and columns, what
each of the programs prints, and a results folder. It uses only what every release has.
"""

import inspect
import json
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from importlib.metadata import version
from pathlib import Path

import typer

import fleetsim
from fleetsim.cli import app

HERE = Path(__file__).parent
FUEL = "every_fleet.fuel_price"
FIT = {"every_fleet.gear.shrimp.catchability": (5e-6, 5e-5)}


def parameters(function):
    """In order. One that can be given by position must keep its position."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        position = f" at {place}" * (each.kind < each.VAR_POSITIONAL)
        if not each.name.startswith("_"):
            default = re.sub(r"<class '.*\.(\w+)'>", r"\1", repr(each.default))
            yield f"{each.name}{position}" + f" = {default}" * (each.default is not each.empty)


def members(label, kind, instance=None):
    """Those of our own classes, and not of the libraries' that they are built on."""
    ours = [each for each in kind.__mro__ if each.__module__.startswith("fleetsim")]
    names = {name for each in ours for name in (*vars(each), *getattr(each, "__annotations__", ()))}
    for name in sorted(names | set(vars(instance) if instance else ())):
        if not name.startswith(("_", "model_")):
            yield f"{label}.{name}"
            if inspect.isfunction(method := getattr(kind, name, None)):
                yield from (f"{label}.{name}({each})" for each in parameters(method))


def python_names():
    for name in fleetsim.__all__:
        yield name
        each = getattr(fleetsim, name)
        if inspect.isfunction(each) or name == "FisheryModel":
            yield from (f"{name}({parameter})" for parameter in parameters(each))
        if inspect.isclass(each):
            yield from members(name, each)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"fleetsim {name}"
        for each in command.params:
            options = each.opts if each.opts[0].startswith("-") else [each.name.upper()]
            required = " (required)" * each.required
            yield from (f"fleetsim {name} {option}{required}" for option in options)


def scenario_keys():
    schema = fleetsim.Scenario.model_json_schema()

    def walk(node, path, seen):
        if (name := node.get("$ref", "").rpartition("/")[2]) and name not in seen:
            yield from walk(schema["$defs"][name], path, {*seen, name})
        keys = node.get("properties", {})
        kind = "".join(
            f"[{key['const']}]" for key in keys.values() if isinstance(key.get("const"), str)
        )
        for key, part in keys.items():
            yield f"{path}{kind}.{key}"
            yield from walk(part, f"{path}{kind}.{key}", seen)
        yield from (f"{path} = {choice}" for choice in node.get("enum", ()))
        inner = (node.get("items"), node.get("additionalProperties"))
        for part in (*node.get("anyOf", ()), *node.get("oneOf", ()), *inner):
            if isinstance(part, dict):
                yield from walk(part, path, seen)

    yield from walk(schema, "scenario", set())
    yield from (f"built-in {name}" for name in fleetsim.list_scenarios().scenarios["scenario"])


def outcomes():
    """One of each command, on small scenarios."""
    short = fleetsim.load("oregon-base", {"years": 2})
    quota = fleetsim.load("oregon", {"years": 3, "policies": [{"kind": "quota", "limit": 3000}]})
    entry = fleetsim.load("oregon-open-access", {"years": 12})
    observed = fleetsim.run(short).stock_years[["year", "landings"]]
    yield "run", fleetsim.run(quota, replicates=3, trace=True)
    yield "equilibrium", fleetsim.equilibrium(entry)
    yield "check", fleetsim.check("oregon-base")
    yield "dynamics", fleetsim.dynamics(fleetsim.run(entry))
    yield "optimize", fleetsim.optimize(short)
    yield "compare with plans", fleetsim.compare(short)
    yield (
        "compare",
        fleetsim.compare(short, fleetsim.load(short, {FUEL: 1, "title": "dear"}), replicates=2),
    )
    yield "stability", fleetsim.stability(short, vessels=[40])
    yield "sweep", fleetsim.sweep(short, {FUEL: [0.5, 1]}, replicates=2)
    yield "search", fleetsim.search(short, FUEL, among=[0.5, 1], replicates=2)
    yield (
        "sensitivity",
        fleetsim.sensitivity(short, {FUEL: (0.5, 1), "discount_rate": (0, 0.1)}, samples=4),
    )
    yield "calibrate", fleetsim.calibrate(short, observed, fit=FIT, replicates=1, trials=20)
    yield "per-recruit", fleetsim.per_recruit("oregon-base")
    yield "discards", fleetsim.discards()
    yield "reproduce", fleetsim.reproduce("purvis-1977")
    if "oregon-coast" in set(fleetsim.list_scenarios().scenarios["scenario"]):
        yield "run with activities", fleetsim.run(fleetsim.load("oregon-coast", {"years": 3}))


def json_keys(value, path):
    if isinstance(value, dict):
        for key, part in value.items():
            yield f"{path}.{key}"
            yield from json_keys(part, f"{path}.{key}") if key != "units" else ()
    elif isinstance(value, list):
        for part in value:
            yield from json_keys(part, f"{path}[]")


def results():
    for label, outcome in outcomes():
        yield from members(f"{label}: outcome", type(outcome), outcome)
        yield from json_keys(json.loads(outcome.to_json()), f"{label}: json")
        for name, table in outcome.tables().items():
            yield from (f"{label}: table {name}.{column}" for column in table)
        yield from (f"{label}: figure {name}" for name in outcome.charts())


def promises():
    return sorted({*python_names(), *flags(), *scenario_keys(), *results()})


def printed(program):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        done = subprocess.run([sys.executable, program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def programs_for(name):
    """Each says in its first line the release for which it was written."""
    for path in sorted((HERE / "programs").glob("*.py")):
        if path.read_text("utf-8").startswith(f'"""For {name}:'):
            yield path


if __name__ == "__main__":
    folder = HERE / "releases" / version("fleetsim")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    (folder / "promises.txt").write_text("\n".join([*promises(), ""]), "utf-8")
    outputs = {path.name: printed(path) for path in programs_for(folder.name)}
    (folder / "printed.json").write_text(json.dumps(outputs, indent=1) + "\n", "utf-8")
    policies = [{"kind": "quota", "limit": 150}, {"kind": "landing-tax", "rate": 0.1}]
    small = {
        "years": 2,
        "every_fleet.vessels": 2,
        "every_fleet.entry": "none",
        "policies": policies,
    }
    fleetsim.run(fleetsim.load("oregon-base", small), replicates=2).save(folder / "results")
    totals = fleetsim.load_results(folder / "results").totals
    (folder / "totals.json").write_text(json.dumps(totals, indent=1) + "\n", "utf-8")
