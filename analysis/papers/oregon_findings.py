"""The Oregon dissertation's conclusions about optimal plans, each put to a test."""

from collections.abc import Mapping

import pandas as pd

from fleetsim.analysis.optimal.optimum import Optimum
from fleetsim.analysis.optimal.plan_measures import opening_month
from fleetsim.analysis.papers.reproduction import Finding

Plans = Mapping[tuple[str, str], Optimum]  # by case and objective

_SELECTIVITY = {"knife-edge": "knife-edge selectivity", "base": "the selectivity curve"}
_CLOSED = 0.05  # a season with under this share of the fleet's possible trips
_POOR = 1e9  # recruits
_LITTLE_COST = 10.0  # % of npv; the dissertation's own figures are 7% and 9%


def opening(plan: Optimum) -> str:
    return opening_month(plan.plan.groupby(["month"], sort=False)["trips"].sum())


def later_opening(plans: Plans, case: str) -> Finding:
    months = plans[case, "yield"].scenario.calendar.months
    for_yield, for_revenue = opening(plans[case, "yield"]), opening(plans[case, "revenue"])
    return Finding(
        f"Revenue favours a later opening than yield, with {_SELECTIVITY[case]}",
        months.index(for_revenue) > months.index(for_yield),
        f"Yield opens in {for_yield}, revenue in {for_revenue}.",
    )


def fewer_trips(plans: Plans, case: str) -> Finding:
    share = plans[case, "npv"].totals["trips"] / plans[case, "yield"].totals["trips"]
    return Finding(
        f"The npv plan makes under half the trips of the yield plan, with {_SELECTIVITY[case]}",
        share < 0.5,
        f"It makes {share:.0%} of them.",
    )


def closed_seasons(plan: Optimum) -> Finding:
    """A year class is fished at ages 1 and 2, so it counts in its own year and the next."""
    scenario = plan.scenario
    possible = sum(fleet.vessels * fleet.trips_per_month for fleet in scenario.fleets.values())
    trips = plan.plan.groupby("year")["trips"].sum()
    closed = trips.index[trips < _CLOSED * possible * len(scenario.season)].tolist()
    poor = plan.stock_years.loc[plan.stock_years["recruits"] < _POOR, "year"].tolist()
    return Finding(
        "Poor year classes close seasons",
        bool(closed) and all(year in poor or year - 1 in poor for year in closed),
        f"Under 1 billion recruits: {_years(poor)}. The npv plan makes under {_CLOSED:.0%} of the "
        f"possible trips: {_years(closed)}.",
    )


def steadier_fleet(levels: pd.DataFrame) -> Finding:
    """`levels` is a stability table, with 110 vessels in its first row."""
    full, small = levels.iloc[0], levels[levels["limit"] == "vessels"].iloc[-1]
    keys = ("cv_seasonal_trips", "cv_monthly_trips")
    return Finding(
        "A smaller fleet steadies monthly effort at little cost",
        all(small[key] < full[key] for key in keys) and small["npv_lost"] < _LITTLE_COST,
        f"With {small['level']} vessels, the CV of trips goes from {full[keys[0]]:.0f}% to "
        f"{small[keys[0]]:.0f}% within the mean year, and from {full[keys[1]]:.0f}% to "
        f"{small[keys[1]]:.0f}% over all months. npv falls {small['npv_lost']:.1f}% "
        f"(little: under {_LITTLE_COST:.0f}%).",
    )


def findings(plans: Plans, levels: pd.DataFrame) -> list[Finding]:
    return [
        *(test(plans, case) for test in (later_opening, fewer_trips) for case in _SELECTIVITY),
        closed_seasons(plans["1980-1991 recruits", "npv"]),
        steadier_fleet(levels),
    ]


def _years(years: list[int]) -> str:
    return ", ".join(map(str, years)) or "never"
