"""What every public function returns: a summary, tidy tables, figures, JSON and a folder."""

import json
import math
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from fleetsim.analysis.output.charts import Chart, draw
from fleetsim.analysis.output.columns import COMMON, Column
from fleetsim.analysis.output.contents import Contents, Report
from fleetsim.analysis.output.folder import add_files, check_replaceable, write_folder
from fleetsim.analysis.output.report import notebook_html, report_html, shown_table
from fleetsim.environment.progress import tell
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIRST_FIGURES = 3  # of a report


class Outcome(ABC):
    """The result of a command. A subclass says what it holds; this class shows and saves it."""

    command: ClassVar[str]  # the command that makes it
    columns: ClassVar[Mapping[str, Column]] = {}  # those beyond the common ones
    headline: ClassVar[tuple[str, ...]] = ()  # short tables to show after the summary

    scenario: Scenario | None  # None for a result that has no scenario

    @property
    def title(self) -> str:
        return f"{self.scenario.title}: {self.command}" if self.scenario else self.command

    @abstractmethod
    def summary(self) -> list[str]:
        """What was found, in a few plain sentences."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name."""

    def remarks(self) -> list[str]:
        """Further findings, too long for the summary, for the end of the report."""
        return []

    def _sources(self) -> list[str]:
        """What was read from each file, for the report."""
        return []

    def charts(self) -> dict[str, Chart]:
        """Every figure, by name."""
        return {}

    def files(self) -> dict[str, str]:
        """Further text files for the results folder, by name."""
        return {}

    def _json(self) -> dict[str, Any]:
        """The particular part of `to_json`."""
        return dict(self.tables())

    def column(self, name: str) -> Column:
        """A column's unit, in the scenario's terms, and its meaning."""
        unit, meaning = self.columns.get(name) or COMMON[name]
        return Column((self.scenario.units if self.scenario else Units()).spell(unit), meaning)

    def label(self, name: str) -> str:
        """A column as an axis label or a heading: "Landings (t)"."""
        words, unit = name.replace("_", " "), self.column(name).unit
        text = re.sub(r"\b(npv|cv)\b", lambda word: word[0].upper(), words)
        text = text[0].upper() + text[1:]
        unit = unit.removeprefix(f"{words} ")  # "Trips (a year)"
        return f"{text} ({unit})" if unit and unit not in words else text

    def plot(self, name: str, ax: "Axes | None" = None) -> "Axes":
        """Draw one of `charts()` on matplotlib axes, new ones if none are given."""
        charts = self.charts()
        if name not in charts:
            raise InputError(f"There is no figure '{name}'. {suggest(name, charts)}")
        return draw(charts[name], ax)

    def to_json(self) -> str:
        """One JSON object. Tables are lists of rows; a value that does not apply is null."""
        body = _plain(self._json())
        used = sorted(_keys(body) & {*COMMON, *self.columns})
        units = {name: unit for name in used if (unit := self.column(name).unit)}
        whole = {"title": self.title, "summary": self.summary(), **body, "units": units}
        return json.dumps(whole, allow_nan=False)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write a results folder, the tables first, and return the path of its report."""
        check_replaceable(folder := Path(folder))
        opening = self._opening()
        write_folder(Contents(self.command, opening, self.tables(), self.column), folder)
        try:
            add_files(self.files(), folder)
            figures, more = self._report_figures()
            report = replace(
                opening, figures=figures, more_figures=more, remarks=self.remarks(),
                sources=self._sources(),
            )  # fmt: skip
            add_files({"report.html": report_html(report)}, folder)
        except BaseException:
            tell(f"fleetsim: the tables are saved in {folder}, but its report was not finished.")
            raise
        return folder / "report.html"

    def _opening(self) -> Report:
        """The summary and the headline tables, which a terminal and a notebook show too."""
        tables = self.tables() if self.headline else {}
        shown = [
            shown_table(name, tables[name], self.label)
            for name in self.headline
            if len(tables.get(name, ()))
        ]
        return Report(self.title, self.summary(), shown, self.scenario)

    def _report_figures(self) -> tuple[list[Chart], list[Chart]]:
        """Those that the report shows, and those that it folds away."""
        charts = [chart for chart in self.charts().values() if chart.in_report]
        return charts[:_FIRST_FIGURES], charts[_FIRST_FIGURES:]

    def quick_charts(self) -> dict[str, Chart]:
        """As `charts`, but without any that would keep a page waiting for a solver."""
        return self.charts()

    def _figure_names(self) -> list[str]:
        """Those that a notebook lists."""
        return list(self.charts())

    def __repr__(self) -> str:
        return "\n".join([self.title, *self.summary()])

    def _repr_html_(self) -> str:
        return notebook_html(self._opening(), list(self.tables()), self._figure_names())


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value


def _keys(value: Any) -> set[str]:
    if isinstance(value, dict):
        return set(value).union(*map(_keys, value.values()))
    return _keys(value[0]) if isinstance(value, list) and value else set()
