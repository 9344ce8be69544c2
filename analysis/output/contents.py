"""What a report and a results folder are made from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.scenarios.schema.scenario import Scenario


@dataclass(frozen=True)
class Report:
    """What was found comes first, with the figures that bear on it. The rest is folded away."""

    title: str
    summary: list[str]
    tables: list[dict[str, Any]]  # as `shown_table` gives them
    scenario: Scenario | None = None
    figures: list[Chart] = field(default_factory=list)
    more_figures: list[Chart] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)  # what was read from each file


@dataclass(frozen=True)
class Contents:
    command: str
    report: Report  # its opening is enough
    tables: dict[str, pd.DataFrame]
    column: Callable[[str], Column]
