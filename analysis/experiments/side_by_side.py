"""Several scenarios side by side: the result of `compare`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from fleetsim.analysis.experiments import figures
from fleetsim.analysis.experiments.displacement import (
    displacement,
    displacement_chart,
    displacement_lines,
)
from fleetsim.analysis.experiments.run_measures import OF_TIME
from fleetsim.analysis.experiments.trials import COLUMNS
from fleetsim.analysis.output.charts import Chart, colour, from_zero, legend, whole_ticks
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import brief, listed, money
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.scenarios.idle_settings import idle_settings
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.writing import to_toml

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PATHS = {"fleets": ("vessels", "landings", "rent"), "stocks": ("biomass",)}
_HEADLINES = {"welfare": "Welfare, after all costs,", "npv": "The npv, before fixed costs,"}
_COLUMNS = {
    "difference": Column("", "Mean difference from the first scenario, replicate by replicate."),
    "months_moved": Column("vessel-months a year", "Mean difference from the first scenario."),
    "months_binding": Column("months", "Months in which the rule was binding, on average."),
}


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Outcome):
    """`measures` has a row for each scenario and measure. The first scenario is the yardstick."""

    scenario: Scenario
    scenarios: dict[str, Scenario]
    replicates: int
    measures: pd.DataFrame
    years: pd.DataFrame
    binding: pd.DataFrame

    command: ClassVar[str] = "compare"
    headline: ClassVar[tuple[str, ...]] = ("side_by_side",)
    columns: ClassVar[Mapping[str, Column]] = COLUMNS | _COLUMNS

    @property
    def title(self) -> str:
        return f"{' against '.join(self.scenarios)}: compare"

    @cached_property
    def displacement(self) -> pd.DataFrame:
        """Where each fleet's time went. Empty unless a scenario has activities."""
        if not self.measures["measure"].isin(OF_TIME).any():
            return pd.DataFrame()
        return displacement(self.measures, self.scenarios)

    def column(self, name: str) -> Column:
        return Column("", "Its mean, rounded.") if name in self.scenarios else super().column(name)

    def label(self, name: str) -> str:
        return name if name in self.scenarios else super().label(name)

    def summary(self) -> list[str]:
        first, units = next(iter(self.scenarios)), self.scenario.units
        count = f"{self.replicates:,} replicate{'s' * (self.replicates > 1)}"
        lines = []
        for measure, label in _HEADLINES.items():
            rows = self.measures[self.measures["measure"] == measure].to_dict("records")
            line = f"{label} is {money(rows[0]['value'], units)} under '{first}'."
            for row in rows[1:]:
                interval = f"{money(row['low'], units)} to {money(row['high'], units)}"
                line += (
                    f" Under '{row['scenario']}' it is {money(abs(row['difference']), units)} "
                    f"{'less' if row['difference'] < 0 else 'more'}"
                    f"{f' (95% interval of the difference: {interval})' * (self.replicates > 1)}."
                )
            lines.append(line)
        lines += _policy_differences(self.scenarios)
        lines.append(f"Each scenario ran {count} on the draws of seed {self.scenario.seed}.")
        if len(self.displacement):
            lines += displacement_lines(self.displacement, self.measures, self.scenario)
        return [*lines, *_cautions(self.scenarios)]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "side_by_side": self._side_by_side(),
            "measures": self.measures,
            "years": self.years,
            "binding": self.binding,
        } | ({"displacement": self.displacement} if len(self.displacement) else {})

    def files(self) -> dict[str, str]:
        others = list(self.scenarios.values())[1:]
        return {f"scenario-{n}.toml": to_toml(each) for n, each in enumerate(others, start=2)}

    def charts(self) -> dict[str, Chart]:
        rows = self.measures[self.measures["scenario"] != next(iter(self.scenarios))]
        series = {
            name: (each["difference"], each["high"] - each["difference"])
            for name in _HEADLINES
            for each in [rows[rows["measure"] == name]]
        }
        first, *others = self.scenarios
        label = f"Difference from {first} ({self.scenario.units.money})"
        charts = {
            "differences": Chart(
                "What each scenario gains or loses",
                "Paired differences." + " Lines are 95% intervals." * (self.replicates > 1),
                partial(figures.bars, others, series, label),
                figures.bars_size(len(others) + 1),
            )
        }
        if len(self.displacement):
            charts |= displacement_chart(self.displacement, first)
        for name in (*PATHS["fleets"], *PATHS["stocks"]):
            caption = "All fleets and stocks together." + " Means." * (self.replicates > 1)
            charts[name] = Chart(f"{name.capitalize()} by year", caption, partial(self._path, name))
        return charts

    def _path(self, quantity: str, ax: "Axes") -> None:
        for index, (name, rows) in enumerate(self.years.groupby("scenario", sort=False)):
            ax.plot(rows["year"], rows[quantity], color=colour(index), label=name)
        ax.set(xlabel="Year", ylabel=super().label(quantity))
        from_zero(ax)
        whole_ticks(ax.xaxis)
        legend(ax)

    def _side_by_side(self) -> pd.DataFrame:
        wide = self.measures.pivot_table("value", ["measure", "of", "unit"], "scenario", sort=False)
        names, of_part = (wide.index.get_level_values(level) for level in ("measure", "of"))
        in_displacement = names.isin(OF_TIME) & (of_part != "")
        wide = wide[~names.str.endswith("_as_counted") & ~in_displacement & wide.any(axis=1)]
        parts = wide.groupby("measure", sort=False)[wide.columns[0]].transform("size")
        wide = wide[
            (wide.index.get_level_values("of") == "") | (parts > 2)
        ]  # one part is the whole
        labels = [
            (f"{name.replace('_', ' ')}{f', {of}' * bool(of)}", unit)
            for name, of, unit in wide.index
        ]
        table = pd.DataFrame(labels, columns=["quantity", "unit"])
        return table.join(wide[list(self.scenarios)].round(6).map(brief).reset_index(drop=True))

    def _json(self) -> dict[str, Any]:
        kept = {"measures": self.measures, "years": self.years, "binding": self.binding}
        return {
            "seed": self.scenario.seed,
            "replicates": self.replicates,
            **kept,
            "displacement": self.displacement,
        }


def _policy_differences(scenarios: dict[str, Scenario]) -> Iterator[str]:
    """A file's policies replace those of its base, which is easily missed."""
    (first, yardstick), *others = scenarios.items()
    for name, scenario in others:
        had, has = yardstick.named_policies(), scenario.named_policies()
        parts = [
            f"{verb} the {'policies' if len(names) > 1 else 'policy'} {listed(names)}"
            for verb, own, other in (("adds", has, had), ("drops", had, has))
            if (names := [f"'{policy}'" for policy in own if policy not in other])
        ]
        if parts:
            yield f"Against '{first}', '{name}' {', and '.join(parts)}."


def _cautions(scenarios: dict[str, Scenario]) -> Iterator[str]:
    first = next(iter(scenarios.values()))
    for name, scenario in scenarios.items():
        if (scenario.years, scenario.discount_rate) != (first.years, first.discount_rate):
            yield f"{name} has other years or another discount rate, so npv is not like for like."
        if set(scenario.stocks) != set(first.stocks):
            yield f"{name} has other stocks. Only stocks of the same name share their draws."
        yield from (f"{name}: {note}" for note in idle_settings(scenario))
