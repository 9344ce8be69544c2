"""Which of a run's figures its report shows, which it folds away, and which say nothing."""

import numpy as np

from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.runs.figures import run_charts
from fleetsim.analysis.runs.run_tables import RunTables

_MOST_STOCKS = 3  # those that earn most; `plot` draws any


def report_figures(result: RunTables) -> tuple[list[Chart], list[Chart]]:
    fleets, stocks = result.fleet_years, result.stock_years
    moved = bool(fleets[["entries", "exits"]].any(axis=None))
    charts = run_charts(result, solve=moved)
    months = result.fleet_months[result.fleet_months["month"].isin(result.scenario.season)]
    some_stayed = not np.allclose(months["months_fished"], months["months_present"])
    first = ["fleet_size"] * moved + ["who_fishes"] * result.scenario.has_activities
    several = (
        result.has_table("quota_years") and result.table("quota_years")["policy"].nunique() > 1
    )
    first += ["quota_use", "lease_prices"] * several
    more = ["entries_and_exits"] * moved + ["who_fishes"] * some_stayed
    more += ["revenue_by_activity", "income_variation"]
    earners = stocks.groupby("stock", sort=False)["revenue"].sum().nlargest(_MOST_STOCKS).index
    for place, name in enumerate(earners):
        suffix, own = (
            f".{name}" * (len(result.scenario.stocks) > 1),
            stocks[stocks["stock"] == name],
        )
        size = "biomass" if f"biomass{suffix}" in charts else "biomass_by_age"
        (more if place else first).extend([f"landings{suffix}", f"{size}{suffix}"])
        more += [f"price{suffix}"] * bool(np.ptp(own["price"]) > 1e-3 * own["price"].max())
    more += ["quota_use", "lease_prices", "vessel_rent"]
    more += ["policies"] * (result.policy_months["year"].nunique() > 2)
    names = [name for name in dict.fromkeys(first + more) if name in charts]
    return [charts[n] for n in names if n in first], [charts[n] for n in names if n not in first]
