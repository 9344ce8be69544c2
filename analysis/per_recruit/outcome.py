"""What a per-recruit analysis found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import readable
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.analysis.per_recruit.figures import per_recruit_charts
from fleetsim.analysis.per_recruit.subject import Subject
from fleetsim.scenarios.schema.scenario import Scenario

_OWN_UNITS = {
    **dict.fromkeys(["yield_per_recruit", "discards_per_recruit"], "weight_unit"),
    **dict.fromkeys(["entry_age", "entry_age_for_yield", "entry_age_for_revenue"], "age_unit"),
    "f": "f_unit",
    "revenue_per_recruit": "money_unit",
    "spawners_per_recruit": "spawner_unit",
}


@dataclass(frozen=True, repr=False, eq=False)
class PerRecruit(Outcome):
    """Yield, revenue and spawners per recruit over F, the age at entry and the opening month."""

    scenario: Scenario | None
    subject: Subject
    entry_age: float | None
    opening: str | None
    points: dict[str, float | None]  # each reference point's F; None where there is none
    reference_points: pd.DataFrame
    curve: pd.DataFrame
    by_entry_age: pd.DataFrame
    by_opening: pd.DataFrame  # empty for a plain table, which has no calendar

    command: ClassVar[str] = "per-recruit"
    headline: ClassVar[tuple[str, ...]] = ("reference_points",)
    columns: ClassVar[Mapping[str, Column]] = {
        "point": Column(
            "",
            "F0.1: yield rises a tenth as fast as at first. Fmax: most yield, or revenue. "
            "F40%: 40% of the unfished spawners. current: the starting fleet, or the table's F.",
        ),
        "f": Column("", "Fishing mortality of a fully selected age, or a multiple of the table's."),
        "yield_per_recruit": Column("", "Weight landed over a recruit's life."),
        "revenue_per_recruit": Column("", "Its value at the dock, not discounted."),
        "discards_per_recruit": Column("", "Weight thrown back over a recruit's life."),
        "spawners_per_recruit": Column("", "Spawners that a recruit gives over its life."),
        "spawning_ratio": Column("", "Spawners per recruit as a share of those with no fishing."),
        "landings": Column("weight a year", "Yield per recruit times the scenario's recruits."),
        "revenue": Column("money a year", "Revenue per recruit times the scenario's recruits."),
        "trips": Column("trips a year", "Trips that the starting fleet's mix needs for this F."),
        "entry_age": Column("", "Younger animals are not caught."),
        "opening": Column("", "The first month fished."),
        "entry_age_for_yield": Column("", "The age at entry with the most yield at this F."),
        "entry_age_for_revenue": Column("", "The age at entry with the most revenue at this F."),
        "opening_for_yield": Column("", "The opening month with the most yield at this F."),
        "opening_for_revenue": Column("", "The opening month with the most revenue at this F."),
    }

    @property
    def title(self) -> str:
        fishery = f"{self.scenario.title}, " if self.scenario else ""
        return f"{fishery}{self.subject.name}: per recruit"

    def column(self, name: str) -> Column:
        column = super().column(name)
        if name in _OWN_UNITS:
            return column._replace(unit=getattr(self.subject, _OWN_UNITS[name]))
        return column

    @property
    def best(self) -> pd.DataFrame:
        """For each F above 0, the age at entry and the opening month that give the most."""
        best = self.curve[["f"]].query("f > 0").drop_duplicates().set_index("f")
        for key, table in (("entry_age", self.by_entry_age), ("opening", self.by_opening)):
            for goal in ("yield", "revenue"):
                if f"{goal}_per_recruit" in table:
                    rows = table.groupby("f")[f"{goal}_per_recruit"].idxmax()
                    best[f"{key}_for_{goal}"] = (
                        table.loc[rows].set_index("f")[key].reindex(best.index)
                    )
        return best.reset_index()

    def summary(self) -> list[str]:
        lines = [self._peak_line("Fmax", "yield")]
        if tenth := self.points["F0.1"]:
            lines.append(f"F0.1 is {readable(tenth)} {self.subject.f_unit}.")
        else:
            lines.append("There is no F0.1: yield never rises only a tenth as fast as at first.")
        if "Fmax revenue" in self.points:
            lines.append(self._peak_line("Fmax revenue", "revenue"))
        if self.points["F40%"] is None:
            lines.append("There is no F40%: no F takes the spawners to 40% of the unfished.")
        return [*lines, *self._best_lines(), self._terms(), *self.subject.notes]

    def _peak_line(self, point: str, goal: str) -> str:
        name = f"{goal}_per_recruit"
        if (f := self.points[point]) is None:
            return f"There is no {point}: {goal} per recruit has no peak at any finite F."
        most = self.reference_points.set_index("point")[name][point]
        unit = self.column(name).unit
        amount = f"{unit}{readable(most)}" if unit in "$€£¥" else f"{readable(most)} {unit}"
        return (
            f"{goal.capitalize()} per recruit is greatest, at {amount}, when F is {readable(f)} "
            f"{self.subject.f_unit} ({point})."
        )

    def _best_lines(self) -> list[str]:
        best, usual = self.best, self.points["current"] or self.points["F0.1"]
        if not len(best) or not usual:
            return []
        row = best.iloc[int((best["f"] - usual).abs().to_numpy().argmin())]
        lines = []
        for goal in ("yield", "revenue"):
            if f"entry_age_for_{goal}" in row:
                age = self._age(row[f"entry_age_for_{goal}"])
                month = row.get(f"opening_for_{goal}")
                lines.append(
                    f"At an F of {readable(row['f'])}, the best age at entry for {goal} is {age}"
                    + (f", and the best opening month {month}." if month else ".")
                )
        return lines

    def _age(self, age: float) -> str:
        return f"{readable(age)} {self.subject.age_unit.removesuffix('s' * bool(age == 1))}"

    def _terms(self) -> str:
        plus = self.subject.life.plus_group
        text = "The oldest age is a plus group." if plus else "There is no plus group."
        if self.entry_age is not None:
            text += f" Animals enter the catch at {self._age(self.entry_age)}."
        return text + (f" Fishing opens in {self.opening}." if self.opening else "")

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("reference_points", "curve", "by_entry_age", "by_opening", "best")
        return {name: table for name in names if len(table := getattr(self, name))}

    def _json(self) -> dict[str, Any]:
        return {"points": self.points, **self.tables()}

    def charts(self) -> dict[str, Chart]:
        return per_recruit_charts(self)
