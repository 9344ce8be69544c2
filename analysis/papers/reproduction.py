"""A paper's figures beside ours, computed when called.

Each paper has a module in this package, named for it, with `reproduce() -> Reproduction`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import ClassVar, NamedTuple

import pandas as pd

from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.scenarios.errors import InputError, suggest

PAPERS = ("oken-2021", "oregon", "purvis-1977", "ward-1990", "ward-1994")


class Row(NamedTuple):
    """One figure. Where the paper prints none, `published` is None and the note says why."""

    table: str
    quantity: str
    unit: str
    published: float | None
    ours: float | None
    note: str = ""


class Finding(NamedTuple):
    """One of the paper's conclusions, put to a test that could have gone either way."""

    finding: str
    holds: bool
    evidence: str


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction(Outcome):
    """Published figures, ours and the difference, and which of the paper's findings hold."""

    paper: str  # as it is cited
    rows: Sequence[Row]
    claims: Sequence[Finding] = ()
    lines: Sequence[str] = ()  # the summary's first lines
    figures: Mapping[str, Chart] = field(default_factory=dict)
    scenario: None = None

    command: ClassVar[str] = "reproduce"
    headline: ClassVar[tuple[str, ...]] = ("comparison", "findings")
    columns: ClassVar[Mapping[str, Column]] = {
        "table": Column("", "Where in the paper the figure stands."),
        "published": Column("", "The paper's figure, in the row's unit; empty if it prints none."),
        "ours": Column("", "Our figure, in the row's unit; empty if the note says it has none."),
        "difference": Column("", "Ours less the published figure, in the row's unit."),
        "relative_difference": Column(
            "%", "The difference over the size of the published figure; empty where that is 0."
        ),
        "finding": Column("", "A conclusion that the paper draws."),
        "holds": Column("", "Whether our figures bear it out."),
        "evidence": Column("", "The figures that decide it."),
    }

    @property
    def title(self) -> str:
        return f"{self.paper}: published figures beside ours"

    @property
    def comparison(self) -> pd.DataFrame:
        """A row for each figure: table, quantity, unit, published, ours, difference and note."""
        table = pd.DataFrame(self.rows, columns=Row._fields)
        table = table.astype({"published": float, "ours": float})
        difference = table["ours"] - table["published"]
        size = table["published"].abs().replace(0.0, math.nan)
        table.insert(5, "difference", difference)
        table.insert(6, "relative_difference", 100 * difference / size)
        return table

    @property
    def findings(self) -> pd.DataFrame:
        """A row for each of the paper's findings that is tested."""
        return pd.DataFrame(self.claims, columns=Finding._fields).astype({"holds": bool})

    def summary(self) -> list[str]:
        lines = list(self.lines)
        if self.claims:
            held = sum(bool(claim.holds) for claim in self.claims)
            lines.append(f"Findings of the paper that hold: {held} of {len(self.claims)} tested.")
            lines += [
                f"Fails: {claim.finding.rstrip('.')}." for claim in self.claims if not claim.holds
            ]
        return lines

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"comparison": self.comparison, "findings": self.findings}

    def charts(self) -> dict[str, Chart]:
        return dict(self.figures)


def reproduce(paper: str) -> Reproduction:
    """Work out the figures of "oken-2021", "oregon", "purvis-1977", "ward-1990" or "ward-1994"."""
    if paper not in PAPERS:
        raise InputError(f"{paper}: is not a paper that fleetsim holds. {suggest(paper, PAPERS)}")
    module = import_module(f"fleetsim.analysis.papers.{paper.replace('-', '_')}")
    reproduction: Reproduction = module.reproduce()
    return reproduction
