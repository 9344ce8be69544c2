"""What a calibration found."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from fleetsim.analysis.calibration.observations import FLOWS, SERIES
from fleetsim.analysis.calibration.quantities import UNITS
from fleetsim.analysis.calibration.ranges import PINNED
from fleetsim.analysis.calibration.scores import FITTED, HELD_OUT
from fleetsim.analysis.calibration.subjects import ALL
from fleetsim.analysis.output.charts import (
    REFERENCE,
    Chart,
    colour,
    from_zero,
    legend,
    render,
    whole_ticks,
)
from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import brief, money, readable
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.scenarios.schema.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SERIES = 12  # in the summary and the figures; the tables hold all
_ERROR = "Root mean square error of {}, in the row's unit"
_BAND = "percentile of replicates; empty for months and for active vessels."


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Outcome):
    """The fitted scenario, how well each key is known, and the scores in and out of sample."""

    scenario: Scenario
    parameters: pd.DataFrame
    scores: pd.DataFrame
    forecasts: pd.DataFrame
    misfit: float  # root mean square error in the fitting years, as a share of each series' mean
    trials: int
    replicates: int
    notes: list[str]

    command: ClassVar[str] = "calibrate"
    headline: ClassVar[tuple[str, ...]] = ("scores",)
    columns: ClassVar[Mapping[str, Column]] = {
        "key": Column("", "The scenario's key."),
        "acts_as": Column("", "Whether the row's numbers are the key's value or multiply it."),
        "estimate": Column("", "The best value, in the key's unit."),
        "range_low": Column("", "The least value found to fit about as well, the rest refitted."),
        "range_high": Column("", "The greatest such value."),
        "verdict": Column("", "Pinned down, loose, at a bound, or no effect."),
        "trades_off_with": Column("", "Keys that move with it among the good fits."),
        "start": Column("", "Its value before the fit; empty if it had none, or several."),
        "lower_bound": Column("", "The least value allowed."),
        "upper_bound": Column("", "The greatest value allowed."),
        "part": Column("", "Whether the year was fitted, or held out."),
        "period": Column("", "Whether the series is by year or by month."),
        "observations": Column("", "How many were scored: those that each forecast covers."),
        "model_error": Column("", _ERROR.format("the model") + "."),
        "last_year_error": Column("", _ERROR.format("last year's value") + "; empty with none."),
        "mean_error": Column("", _ERROR.format("the fitting years' mean") + "; empty with none."),
        "bias": Column("", "The mean of the model less the observed, in the row's unit."),
        "observed": Column("", "The observation, in the scenario's unit for the quantity."),
        "model": Column("", "The fitted scenario's mean over replicates."),
        "model_low": Column("", f"The 5th {_BAND}"),
        "model_high": Column("", f"The 95th {_BAND}"),
        "last_year": Column("", "The latest earlier year's observation; empty for the first."),
        "mean": Column("", "The mean observation of the fitting years; empty if they have none."),
    }

    def summary(self) -> list[str]:
        return [
            f"The fit to {self._years(FITTED)} is off by {self.misfit:.1%} of each series' mean "
            f"(root mean square), after {self.trials:,} trials of {self.replicates} "
            f"replicate{'s' * (self.replicates > 1)} with seed {self.scenario.seed}.",
            *(_parameter_line(row) for row in self.parameters.to_dict("records")),
            *self._score_lines(),
            *self.notes,
        ]

    def _years(self, part: str) -> str:
        years = self.forecasts["year"][self.forecasts["part"] == part]
        first, last = years.min(), years.max()
        return f"year {first}" if first == last else f"years {first} to {last}"

    def _score_lines(self) -> list[str]:
        held = self.scores[self.scores["part"] == HELD_OUT].head(_MOST_SERIES)
        if not len(held):
            return ["No years were held out, so the scores show a fit and not a prediction."]
        lines = []
        for row in held.to_dict("records"):
            rivals = {"last year's value": row["last_year_error"], "the mean": row["mean_error"]}
            verdicts = [
                f"{'better' if row['model_error'] < error else 'no better'} than {name} "
                f"({brief(error)})"
                for name, error in rivals.items()
                if pd.notna(error)
            ]
            amount = f"{brief(row['model_error'])} {row['unit']}"
            if row["unit"] == self.scenario.units.money:
                amount = money(row["model_error"], self.scenario.units)
            lines.append(
                f"Held out, {self._years(HELD_OUT)}: the error in {series_name(row)} is "
                f"{amount}" + (f", {' and '.join(verdicts)}." if verdicts else ".")
            )
        return lines

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"parameters": self.parameters, "scores": self.scores, "forecasts": self.forecasts}
        totals = [key for key in SERIES[2:] if (self.forecasts[key] == ALL).all()]
        return {name: table.drop(columns=totals, errors="ignore") for name, table in tables.items()}

    def _json(self) -> dict[str, Any]:
        return {"misfit": self.misfit, "trials": self.trials, **self.tables()}

    def charts(self) -> dict[str, Chart]:
        charts: dict[str, Chart] = {}
        for _, rows in list(self.forecasts.groupby(SERIES))[:_MOST_SERIES]:
            words = series_name(rows.to_dict("records")[0])
            name = re.sub(r"[^a-z0-9]+", "_", words.lower()).strip("_")[:80]
            charts[f"{name}_{len(charts)}" if name in charts else name] = Chart(
                words[0].upper() + words[1:],
                "The model runs on from the first year, and is never reset to what was observed. "
                "Any shaded years played no part in the fit.",
                partial(self._draw, rows),
            )
        return charts

    def files(self) -> dict[str, str]:
        return {f"{name}.svg": render(chart).decode() for name, chart in self.charts().items()}

    def _draw(self, rows: pd.DataFrame, ax: "Axes") -> None:
        months, quantity = self.scenario.calendar.months, rows["quantity"].iloc[0]
        monthly = rows["period"].iloc[0] == "month"
        time = rows["year"] + (rows["month"].map(months.index) / 12 if monthly else 0)
        if (rows["model_high"] > rows["model_low"]).any():
            low, high = rows["model_low"], rows["model_high"]
            ax.fill_between(time, low, high, color=colour(0), alpha=0.2, lw=0, label="90% of runs")
        ax.plot(time, rows["model"], c=colour(0), lw=1 if monthly else 1.8, label="model")
        ax.plot(time, rows["observed"], "o", c=REFERENCE, ms=2 if monthly else 4, label="observed")
        if len(held := time[rows["part"] == HELD_OUT]):
            edge = 0.04 if monthly else 0.5
            ax.axvspan(
                held.min() - edge, held.max() + edge, color="#eeeeee", zorder=0, label="held out"
            )
        unit, words = self.scenario.units.spell(UNITS[quantity]), quantity.replace("_", " ")
        rate = f" a {rows['period'].iloc[0]}" * (quantity in FLOWS)
        shown = rate if unit in ("vessels", "trips") else f" ({unit}{rate})"
        ax.set(xlabel="Fishing year", ylabel=f"{words.capitalize()}{shown}")
        from_zero(ax)
        whole_ticks(ax.xaxis)
        legend(ax)


def series_name(row: Mapping[Any, Any]) -> str:
    """Such as "monthly landings of pink by shrimpers"."""
    name = f"{'monthly ' * (row['period'] == 'month')}{row['quantity'].replace('_', ' ')}"
    name += f" of {row['stock']}" if row["stock"] != ALL else ""
    name += f" in {row['activity']}" if row["activity"] != ALL else ""
    return name + (f" by {row['fleet']}" if row["fleet"] != ALL else "")


def _parameter_line(row: Mapping[Any, Any]) -> str:
    verb = "is multiplied by" if row["acts_as"] == "multiplier" else "="
    line = f"{row['key']} {verb} {readable(row['estimate'])}"
    span = f"{readable(row['range_low'], 3)} to {readable(row['range_high'], 3)}"
    if row["verdict"] == PINNED:
        return f"{line} ({span})."
    if row["verdict"] == "no effect":
        return f"{line}, but it has no effect on what is fitted: the data do not pin it down."
    if row["verdict"] == "at a bound":
        return f"{line}, at a bound ({span}): widen the bounds, or question the model."
    partners = f", as it trades off with {row['trades_off_with']}" * bool(row["trades_off_with"])
    return f"{line}, but the data do not pin it down: {span} fits about as well{partners}."
