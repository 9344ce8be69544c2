"""From a built-in's name or a file, with its bases and overrides, to a checked scenario."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fleetsim.scenarios.assignments import look_up
from fleetsim.scenarios.consistency import check_consistency
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.files.folder import Folder, anchor
from fleetsim.scenarios.files.readings import recording
from fleetsim.scenarios.files.references import inline_tables
from fleetsim.scenarios.files.toml import read_toml
from fleetsim.scenarios.files.yearly_biology import values_as_given
from fleetsim.scenarios.layers import Layer, add_layer, finished, nest
from fleetsim.scenarios.limits import MAX_BASE_DEPTH
from fleetsim.scenarios.messages import validated
from fleetsim.scenarios.schema.readings import Provenance, Reading, YearlyColumns
from fleetsim.scenarios.schema.scenario import FORMAT_VERSION, Scenario
from fleetsim.scenarios.stock_checks import cohort_stocks, counted_twice

ScenarioLike = str | os.PathLike[str] | Scenario

_BUILTIN = Path(__file__).parent / "builtin"


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.toml"))


def load(
    scenario: ScenarioLike | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    confine_to: str | os.PathLike[str] | None = None,
) -> Scenario:
    """A checked scenario, with every table that it refers to read in.

    `scenario` is a built-in's name, a TOML file, a results folder, a `Scenario`, or a mapping of
    what a file would hold. `overrides` maps dotted keys to values, as `--set` does. With
    `confine_to`, no file outside that folder is read, which suits a scenario from someone else.
    """
    if not isinstance(scenario, str | os.PathLike | Scenario | Mapping):
        raise InputError(
            f"a scenario cannot be a {type(scenario).__name__}. Give a built-in's name or a file."
        )
    if not isinstance(overrides, Mapping | None):
        raise InputError('overrides must map dotted keys to values, as in {"years": 20}.')
    overrides = {**(overrides or {}), **({} if seed is None else {"seed": seed})}
    if isinstance(scenario, Scenario) and not overrides:
        return scenario
    root = None if confine_to is None else Path(confine_to).resolve()
    here = Folder(root or Path(), root)
    if isinstance(scenario, Scenario):
        source, values = scenario.title, values_as_given(scenario)
    elif isinstance(scenario, Mapping):
        source, layer = "scenario", {"title": "scenario", **nest(scenario, {})}
        values = _over_base(layer, here, ())
    else:
        path = _find(os.fspath(scenario), here)
        source, values = _label(path, root), _read(path, root, ())
    before = values
    try:
        if overrides:
            layer = nest(overrides, values)
            if "base" in layer:
                raise InputError("base: cannot be overridden. Name that scenario instead.")
            values = add_layer(values, anchor(layer, here))
        earlier = scenario._provenance.readings if isinstance(scenario, Scenario) else ()
        return _validated(values, [each for each in earlier if _still_holds(each, before, values)])
    except InputError as error:
        overridden = any(key != "seed" for key in overrides)
        raise InputError(f"{source}{' (with overrides)' * overridden}: {error}") from None


def _validated(values: Layer, earlier: list[Reading]) -> Scenario:
    with recording() as readings:
        values, by_year, count = inline_tables(finished(values))
        scenario = validated(Scenario, values)
    check_consistency(scenario)
    for place, reading in enumerate(readings):
        for name, animals, recruits in counted_twice(scenario):
            if reading.key == f"stocks.{name}.initial_numbers":
                scenario = _without_first_age(scenario, name, reading, animals / recruits)
                note = f"{reading.note} The first age is the first day's recruits, counted once."
                readings[place] = replace(reading, note=note)
    tables = {name: cohort_stocks(scenario)[name].life_table for name in by_year}
    yearly = YearlyColumns(by_year, tables, scenario.changes[:count])
    scenario._provenance = Provenance((*earlier, *readings), yearly)
    return scenario


def _without_first_age(scenario: Scenario, name: str, reading: Reading, ratio: float) -> Scenario:
    """An assessment's numbers on the first day include that day's recruits."""
    stock: Any = scenario.stocks[name]
    if abs(ratio - 1) > 1e-3:
        raise InputError(
            f"{reading.key}: {reading.file}: its first age would be counted twice, as the "
            f"recruits that join on the first day are {1 / ratio:.3g} times as many. Make the two "
            f"agree, or leave that age out with ages = {{ from = {stock.first_age + 1} }}."
        )
    stock = stock.model_copy(update={"initial_numbers": (0.0, *stock.initial_numbers[1:])})
    return scenario.model_copy(update={"stocks": scenario.stocks | {name: stock}})


def _still_holds(reading: Reading, before: Any, values: Any) -> bool:
    """Whether the overrides have left alone what was read."""
    parts = reading.key.removesuffix(".deflate").split(".")
    return bool(look_up(before, parts) == look_up(values, parts))


def _find(name: str, folder: Folder) -> Path:
    if name in builtin_names():
        return _BUILTIN / f"{name}.toml"
    path = folder.locate(name)
    with suppress(OSError):
        if name and path.is_dir():
            path = folder.locate(f"{name}/scenario.toml")
        if path.is_file():
            return path
        if folder.locate(f"{name}.toml").is_file():
            raise InputError(
                f"{name}: no such scenario file or built-in. Did you mean '{name}.toml'?"
            )
    raise InputError(f"{name}: no such scenario file or built-in. {suggest(name, builtin_names())}")


def _label(path: Path, root: Path | None) -> str:
    if path.parent == _BUILTIN:
        return path.stem
    return str(path.relative_to(root) if root else path)


def _read(path: Path, root: Path | None, children: tuple[Path, ...]) -> Layer:
    """A file's values over those of its bases. `children` are the files that build on it."""
    try:
        if path.resolve() in children:
            raise InputError("the bases go round in a circle. Remove one base line.")
        if len(children) > MAX_BASE_DEPTH:
            raise InputError(f"bases are more than {MAX_BASE_DEPTH} deep. Merge some files.")
        title = os.fsencode(path.stem).decode(errors="replace")  # whatever the locale
        layer = {"title": title, **read_toml(path)}
        return _over_base(layer, Folder(path.parent, root), (*children, path.resolve()))
    except InputError as error:
        raise InputError(f"{_label(path, root)}: {error}") from None


def _over_base(layer: Layer, folder: Folder, children: tuple[Path, ...]) -> Layer:
    _check_version(layer.get("format_version", FORMAT_VERSION))
    under: Layer = {}
    if "base" in layer:
        under = _read(_find(str(layer.pop("base")), folder), folder.root, children)
    return add_layer(under, anchor({"description": "", **layer}, folder))


def _check_version(version: object) -> None:
    if type(version) is not int:
        raise InputError(
            f"format_version: {version!r} does not fit. Give a whole number, unquoted."
        )
    if version != FORMAT_VERSION:
        raise InputError(
            f"format_version: this fleetsim reads version {FORMAT_VERSION}, not {version!r}. "
            "Upgrade fleetsim if a later one wrote the file."
        )
