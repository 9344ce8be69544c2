"""The Oregon dissertation's tables beside ours.

oregon_plans.csv and oregon_stability.csv hold figures from its Tables 3.4, 4.5, 4.6, B.1, B.2 and
C.3: landings in tonnes, and money in thousands of dollars.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.analysis.optimal.optimum import Optimum, optimize
from fleetsim.analysis.optimal.stability import Stability, stability
from fleetsim.analysis.papers import oregon_per_recruit
from fleetsim.analysis.papers.oregon_cases import MONTH_OF_FIXED_COST, Case, cases, spawner_feedback
from fleetsim.analysis.papers.oregon_findings import Plans, findings, opening
from fleetsim.analysis.papers.reproduction import Reproduction, Row
from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.loading import load
from fleetsim.scenarios.schema.optimization import BANDS

PAPER = "The Oregon ocean shrimp dissertation"

_QUANTITIES = {
    "landings": ("landings", "t"),
    "revenue": ("revenue", "$1,000"),
    "npv": ("npv", "$1,000"),
    "npv_after_fixed_costs": ("npv after fixed costs", "$1,000"),
    "catch_rate": ("catch rate", "lb per hour"),
    "trips": ("trips", "a year"),
    "opening_month": ("opening month", "4 is April"),
}
_MISPRINTS = {("knife-edge, May-October", "revenue", "npv"): "misprint: it repeats the next column"}

_REMARKS = (
    "Optimal plans: a row's own objective is the figure to compare. Its other figures differ more, "
    "since plans that are all but equally good can be far apart.",
    "Where our objective is the higher, the published plan is a local optimum, or had inputs that "
    "are not printed. With the 1980-1991 recruits our npv is 0.03% the lower: the floor of 100 "
    "hours a month costs more than that, and the published plan fits a floor of one trip.",
    "npv after fixed costs charges $2,571 for each vessel-month fished, as the dissertation does, "
    "except in Table B.2, where it charges every vessel in full. The catch rate is the mean of the "
    "months' rates. Integrated rows give wholesale revenue and npv with processors; "
    "we assume a finished count of count / 0.4, and no cost of processing.",
    "The 22-year recruits and sea levels are not printed, so Tables 4.5, 4.6 and C.3 can match in "
    "direction and rough size only. We repeat the recruits of 1980-1991, and for spawner feedback "
    "draw sea levels with seed 0. Table C.3 is headed as the feedback model, but its first row is "
    "that of the recruit series, which we use. We read Table 4.6's monthly CVs as those among the "
    "months of the mean year (seasonal).",
)


def reproduce() -> Reproduction:
    published, limited = published_table("plans"), published_table("stability")
    known = cases()
    plans = _solve(published, known)
    trade_off = _trade_off(limited)
    rows = [*plan_rows(published, plans, known), *stability_rows(limited, trade_off.levels)]
    return Reproduction(
        PAPER,
        [*oregon_per_recruit.rows(), *sorted(rows, key=lambda row: row.table)],
        [*oregon_per_recruit.findings(), *findings(plans, trade_off.levels)],
        [*oregon_per_recruit.REMARKS, *_REMARKS],
        trade_off.charts(),
    )


def published_table(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(f"oregon_{name}.csv"), dtype={"table": str})


def plan_rows(published: pd.DataFrame, plans: Plans, known: dict[str, Case]) -> Iterator[Row]:
    for line in published.to_dict("records"):
        case, objective = line["case"], line["objective"]
        ours = _figures(plans[case, objective], in_full=line["table"] == "B.2")
        for key, (quantity, unit) in _QUANTITIES.items():
            if not np.isnan(line[key]):
                aim = "the objective" if key == objective.replace("yield", "landings") else ""
                notes = (aim, _MISPRINTS.get((case, objective, key)), known[case].missing)
                label = f"{case}; {objective} plan: {quantity}"
                note = "; ".join(filter(None, notes))
                yield Row(line["table"], label, unit, line[key], ours[key], note)


def stability_rows(published: pd.DataFrame, levels: pd.DataFrame) -> Iterator[Row]:
    keys = ["limit", "floor", "ceiling"]
    paired = published.merge(levels, on=keys, how="left", suffixes=("", "_ours"), validate="m:1")
    for line in paired.to_dict("records"):
        limit = line["limit"].replace("_", " ")
        case = "spawner feedback" + ("" if limit == "none" else f", {limit} {line['level']}")
        for key in published.columns.drop(["table", *keys]):
            if not np.isnan(line[key]):
                cv = ("CV of " + key.removeprefix("cv_").replace("_", " "), "%")
                quantity, unit = _QUANTITIES.get(key, cv)
                ours = line[f"{key}_ours"] / (1000 if unit == "$1,000" else 1)
                note = "sea levels not printed" + "; no feasible plan on ours" * bool(
                    np.isnan(ours)
                )
                ours = None if np.isnan(ours) else ours
                yield Row(line["table"], f"{case}: {quantity}", unit, line[key], ours, note)


def _solve(published: pd.DataFrame, known: dict[str, Case]) -> Plans:
    solved: dict[tuple[str, str], Optimum] = {}  # some cases are one scenario under two names
    plans = {}
    for case, objective in zip(published["case"], published["objective"], strict=True):
        scenario = load(known[case].scenario, {"optimization.starts": _starts(case, objective)})
        if (key := (scenario.model_dump_json(), objective)) not in solved:
            solved[key] = optimize(scenario, objective=objective)
        plans[case, objective] = solved[key]
    return plans


def _starts(case: str, objective: str) -> int:
    """Fewer than `optimize` takes, to keep this short. Revenue has the most local optima."""
    if objective == "revenue" or (objective == "npv" and case in ("base", "knife-edge")):
        return 14
    return 2 if objective == "yield" or case.startswith("fuel") else 4


def _trade_off(published: pd.DataFrame) -> Stability:
    asked = published.drop_duplicates(["limit", "floor", "ceiling"]).set_index("limit")
    bands: dict[str, Any] = {
        name: asked.loc[[name], ["floor", "ceiling"]].to_numpy().tolist()
        for name in BANDS
        if name in asked.index
    }
    scenario = load(spawner_feedback(), {"optimization.starts": 1})
    return stability(scenario, vessels=asked.loc[["vessels"], "ceiling"].tolist(), **bands)


def _figures(optimum: Optimum, in_full: bool) -> dict[str, float]:
    """A plan's figures as the dissertation defines them."""
    scenario, totals, plan = optimum.scenario, optimum.totals, optimum.plan
    discount = (1 + scenario.discount_rate) ** (scenario.start_year - 1.0 - plan["year"])
    vessel_months = float(discount @ plan["vessels_at_sea"])
    after_fixed = totals["npv"] - MONTH_OF_FIXED_COST * vessel_months
    npv = totals.get("npv_with_processors", totals["npv"])
    if scenario.optimization.count_opportunity_costs:
        npv -= totals["npv_after_fixed_costs"] - totals["npv_of_rent"]
    months = plan.groupby(["year", "month"])[["landings", "effort"]].sum().query("effort > 0")
    pounds = months["landings"] * scenario.units.price_weights_per_weight
    return {
        "landings": totals["landings"],
        "revenue": totals.get("wholesale_revenue", totals["revenue"]) / 1000,
        "npv": npv / 1000,
        "npv_after_fixed_costs": (totals["npv_after_fixed_costs"] if in_full else after_fixed)
        / 1000,
        "catch_rate": float((pounds / months["effort"]).mean()),
        "trips": totals["trips"] / scenario.years,
        "opening_month": MONTHS.index(opening(optimum)) + 1,
    }
