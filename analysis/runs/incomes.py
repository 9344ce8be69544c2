"""How steady each vessel's revenue was."""

import pandas as pd

from fleetsim.analysis.output.columns import Column

LEAST_YEARS = 5  # in the fishery, for a vessel's variation to be measured
_SUBSTANTIAL = 0.1  # share of a vessel's revenue from which an activity counts as one of its own

COLUMNS = {
    "whole_years": Column("years", f"Whole years in the fishery; at least {LEAST_YEARS}."),
    "main_activities": Column(
        "", f"How many activities each brought {_SUBSTANTIAL:.0%} or more of its revenue."
    ),
    "mean_revenue": Column("money a year", "Mean revenue."),
    "revenue_cv": Column("%", "Coefficient of variation of its revenue among those years."),
}


def vessel_incomes(vessel_years: pd.DataFrame, vessel_activities: pd.DataFrame) -> pd.DataFrame:
    """A row for each vessel that earned something and stayed long enough to be measured."""
    keys = ["fleet", "vessel", "name"]
    whole = vessel_years[vessel_years["months_present"] == 12].groupby(keys, sort=False)["revenue"]
    table = whole.agg(whole_years="size", mean_revenue="mean", revenue_cv="std").reset_index()
    table = table[(table["whole_years"] >= LEAST_YEARS) & (table["mean_revenue"] > 0)]
    earned = vessel_activities.groupby(["vessel", "activity"])["revenue"].sum()
    main = (earned >= _SUBSTANTIAL * earned.groupby("vessel").transform("sum")).groupby("vessel")
    return table.assign(
        revenue_cv=100 * table["revenue_cv"] / table["mean_revenue"],
        main_activities=table["vessel"].map(main.sum()).astype(int),
    ).reset_index(drop=True)
