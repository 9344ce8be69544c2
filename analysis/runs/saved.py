"""Opening a results folder. A file that was changed is refused, but only when it is asked for."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from operator import getitem
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim.analysis.output.columns import COMMON, Column
from fleetsim.analysis.output.csv_text import read_csv
from fleetsim.analysis.output.folder import MANIFEST, as_written, read_manifest
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.analysis.runs.result import RunResult
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.loading import load
from fleetsim.scenarios.schema.scenario import Scenario

_GLOSSARY = dict.fromkeys(["table", "column", "unit", "meaning"], "str")
_COMMENT = re.compile(rb'("(?:[^"\\]|\\.)*")|#.*')  # or a string, in which # starts none


class _Tables(dict[str, pd.DataFrame]):
    """Those that are as they were written. `refusals` has a message for each of the others."""

    def __init__(self) -> None:
        self.refusals: dict[str, str] = {}

    def __missing__(self, name: str) -> pd.DataFrame:
        raise InputError(self.refusals[name]) if name in self.refusals else KeyError(name)

    def check_whole(self) -> None:
        if self.refusals:
            raise InputError(" ".join(self.refusals.values()))


@dataclass(frozen=True, repr=False, eq=False)
class SavedResult(Outcome):
    """A summary and tables. The figures are in the folder's report."""

    command = "saved"
    scenario: Scenario | None
    heading: str
    lines: list[str]
    frames: _Tables
    glossary: dict[str, Column]

    @property
    def title(self) -> str:
        return self.heading

    def summary(self) -> list[str]:
        return [*self.lines, *self.frames.refusals.values()]

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.frames

    def table(self, name: str) -> pd.DataFrame:
        if name not in self.frames and name not in self.frames.refusals:
            raise InputError(f"This folder has no table '{name}'. {suggest(name, self.frames)}")
        return self.frames[name]

    def __getattr__(self, name: str) -> pd.DataFrame:
        """As a run's tables are, for a run whose scenario was changed."""
        with suppress(KeyError):
            frames: _Tables = vars(self)["frames"]  # which an unpickled one lacks at first
            return frames[name]
        raise AttributeError(name)

    def column(self, name: str) -> Column:
        if name not in self.glossary and name not in COMMON:
            self.frames.check_whole()
        return self.glossary.get(name) or super().column(name)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        self.frames.check_whole()
        return super().save(folder)


class _PartOfRun(RunResult):
    """A run that lacks a table. Its summary, which may need that table, is the one it saved."""

    def __init__(self, scenario: Scenario, saved: SavedResult, names: list[str]) -> None:
        super().__init__(scenario, _builders(saved.frames, names))
        self._saved = saved

    def summary(self) -> list[str]:
        return self._saved.summary()

    def tables(self) -> dict[str, pd.DataFrame]:
        return self._saved.frames

    def _figure_names(self) -> list[str]:
        return []

    def save(self, folder: str | os.PathLike[str]) -> Path:
        return self._saved.save(folder)


def load_results(folder: str | os.PathLike[str]) -> Outcome:
    """Open a results folder. That of a run gives a `RunResult`, which can draw its figures.

    A table that was changed or deleted is left out of `tables()`, and is refused if asked for.
    """
    folder = Path(folder)
    manifest, frames, scenario = read_manifest(folder), _Tables(), None
    try:
        for name, kinds in {**manifest["tables"], "columns": _GLOSSARY}.items():
            path, data = folder / Path(f"{name}.csv").name, None
            with suppress(OSError):
                data = as_written(path, manifest["files"].get(f"{name}.csv"))
            if data is None:
                frames.refusals[name] = _changed(path)
            else:
                frames[name] = read_csv(data, kinds)
    except (ValueError, TypeError, KeyError):
        raise InputError(
            f"{folder / MANIFEST}: does not describe its tables. Restore it."
        ) from None
    if "scenario.toml" in manifest["files"]:
        if _same_but_for_comments(path := folder / "scenario.toml", manifest):
            scenario = load(path)
        else:
            frames.refusals["scenario.toml"] = _changed(path)
    rows = frames.pop("columns", pd.DataFrame()).to_numpy()
    glossary = {name: Column(unit, meaning) for _, name, unit, meaning in rows}
    saved = SavedResult(scenario, manifest["title"], manifest["summary"], frames, glossary)
    if manifest["command"] != RunResult.command or not scenario:
        return saved
    names = list(manifest["tables"])
    if len(frames) < len(names):
        return _PartOfRun(scenario, saved, names)
    return RunResult(scenario, _builders(frames, names))


def _builders(frames: _Tables, names: list[str]) -> dict[str, Any]:
    return {name: partial(getitem, frames, name) for name in names}


def _changed(path: Path) -> str:
    return (
        f"{path}: is missing, or is no longer as fleetsim wrote it. Restore it, or run the "
        "scenario again."
    )


def _same_but_for_comments(path: Path, manifest: dict[str, Any]) -> bool:
    """It was written with none, and with a blank line before each heading and nowhere else."""
    try:
        lines = path.read_bytes().removeprefix(b"\xef\xbb\xbf").splitlines()
    except OSError:
        return False
    bare = (_COMMENT.sub(rb"\1", line).rstrip() for line in lines)
    text = b"".join(b"\n" * line.startswith(b"[") + line + b"\n" for line in bare if line)
    return bool(sha256(text).hexdigest() == manifest["files"][path.name])
