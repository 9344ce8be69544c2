"""Opening a results folder."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.csv_text import read_csv
from fleetsim.analysis.output.folder import MANIFEST, as_written, read_manifest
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

    def content(name: str) -> bytes:
        path = folder / Path(name).name
        with suppress(OSError):
            if (data := as_written(path, manifest["files"].get(name))) is not None:
                return data
        raise InputError(
            f"{path}: is missing, or is no longer as fleetsim wrote it. Restore it, or run the "
            "folder's scenario.toml again."
        )

    scenario = None
    if "scenario.toml" in manifest["files"]:
        content("scenario.toml")
        scenario = load(folder / "scenario.toml")
    try:
        kinds = {**manifest["tables"], "columns": _GLOSSARY}
        frames = {name: read_csv(content(f"{name}.csv"), kinds[name]) for name in kinds}
    except InputError:
        raise
    except (ValueError, TypeError, KeyError):
        raise InputError(
            f"{folder / MANIFEST}: does not describe its tables. Restore it."
        ) from None
    rows = frames.pop("columns").to_numpy()
    if manifest["command"] == RunResult.command and scenario:
        given: Callable[[str], pd.DataFrame] = frames.__getitem__
        return RunResult(scenario, {name: partial(given, name) for name in frames})
    glossary = {name: Column(unit, meaning) for _, name, unit, meaning in rows}
    return SavedResult(scenario, manifest["title"], manifest["summary"], frames, glossary)
