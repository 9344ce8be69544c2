"""Opening a results folder."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.csv_text import read_csv
from fleetsim.analysis.output.folder import read_manifest
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.analysis.runs.result import RunResult
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.loading import load
from fleetsim.scenarios.schema.scenario import Scenario

_GLOSSARY = dict.fromkeys(["table", "column", "unit", "meaning"], "str")


@dataclass(frozen=True, repr=False, eq=False)
class SavedResult(Outcome):
    """The summary and tables of any other command. Its figures are in the folder's report."""

    command = "saved"
    scenario: Scenario | None
    heading: str
    lines: list[str]
    frames: dict[str, pd.DataFrame]
    glossary: dict[str, Column]

    @property
    def title(self) -> str:
        return self.heading

    def summary(self) -> list[str]:
        return self.lines

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.frames

    def column(self, name: str) -> Column:
        return self.glossary.get(name) or super().column(name)


def load_results(folder: str | os.PathLike[str]) -> Outcome:
    """Open a results folder. That of a run gives a `RunResult`, which can draw its figures."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    scenario = load(folder / "scenario.toml") if "scenario.toml" in manifest["files"] else None
    frames = {name: _read(folder, name, kinds) for name, kinds in manifest["tables"].items()}
    if manifest["command"] == RunResult.command and scenario:
        given: Callable[[str], pd.DataFrame] = frames.__getitem__
        return RunResult(scenario, {name: partial(given, name) for name in frames})
    rows = _read(folder, "columns", _GLOSSARY).to_numpy()
    glossary = {name: Column(unit, meaning) for _, name, unit, meaning in rows}
    return SavedResult(scenario, manifest["title"], manifest["summary"], frames, glossary)


def _read(folder: Path, name: str, kinds: dict[str, str]) -> pd.DataFrame:
    path = folder / f"{Path(name).name}.csv"
    try:
        return read_csv(path, kinds)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"{path}: is missing, or is no longer as fleetsim wrote it. Restore it, or run the "
            "folder's scenario.toml again."
        ) from None
