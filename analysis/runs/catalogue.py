"""The built-in scenarios, and a file to start from."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import pandas as pd

from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.loading import ScenarioLike, builtin_names, load
from fleetsim.scenarios.writing import to_toml


@dataclass(frozen=True, repr=False, eq=False)
class Catalogue(Outcome):
    command = "scenarios"
    columns: ClassVar = {"description": Column("", "What the scenario is.")}
    headline = ("scenarios",)
    scenarios: pd.DataFrame
    scenario = None

    def summary(self) -> list[str]:
        return ["Run one with `fleetsim run NAME`, or copy one to edit with `fleetsim init NAME`."]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"scenarios": self.scenarios}


def list_scenarios() -> Catalogue:
    """The built-in scenarios, in the table `scenarios`."""
    rows = [(name, load(name).description) for name in sorted(builtin_names())]
    return Catalogue(pd.DataFrame(rows, columns=["scenario", "description"]))


def write_scenario(scenario: ScenarioLike, file: str | os.PathLike[str]) -> Path:
    """Write a scenario out in full, with a comment on each key. It never replaces a file."""
    text, path = to_toml(load(scenario), comments=True), Path(file)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8", newline="\n") as out:
            out.write(text)
    except OSError as error:
        problem = "already exists" if path.exists() else f"cannot be written ({error.strerror})"
        raise InputError(f"{path}: {problem}. Give another name.") from None
    return path
