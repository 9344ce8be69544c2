"""The measures by which plans and runs are compared, from their months."""

from typing import NamedTuple

import pandas as pd

from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.analysis.output.columns import Column
from fleetsim.environment.arrays import Flags, Floats

OPENING_SHARE = 0.3  # of the busiest month's trips, as the Oregon dissertation marks the onset

CV_COLUMNS = {
    f"cv_{period}_{name}": Column("%", f"Coefficient of variation of {name} among {among}.")
    for period, among in (
        ("yearly", "years"),
        ("monthly", "all open months of the run"),
        ("seasonal", "the open months of the mean year"),
    )
    for name in ("trips", "landings", "revenue")
}


class Months(NamedTuple):
    """Each step's sums over fleets and stocks."""

    trips: Floats
    effort: Floats
    landings: Floats
    revenue: Floats

    @classmethod
    def of_plan(cls, fishery: PlannedFishery, values: Floats) -> "Months":
        trips = values[fishery.trips]
        catch = (values[fishery.slots[name]].sum(axis=(1, 2)) for name in ("landings", "revenue"))
        return cls(trips.sum(axis=1), (trips * fishery.effort_a_trip).sum(axis=1), *catch)

    def variation(self, is_open: Flags) -> dict[str, float]:
        """The columns of CV_COLUMNS."""
        series = {name: getattr(self, name) for name in ("trips", "landings", "revenue")}
        yearly = {name: months.reshape(-1, 12).sum(axis=1) for name, months in series.items()}
        in_season = is_open.reshape(-1, 12).any(axis=0)
        mean_year = {name: months.reshape(-1, 12).mean(axis=0) for name, months in series.items()}
        return {
            **{f"cv_yearly_{name}": cv(years) for name, years in yearly.items()},
            **{f"cv_monthly_{name}": cv(months[is_open]) for name, months in series.items()},
            **{f"cv_seasonal_{name}": cv(months[in_season]) for name, months in mean_year.items()},
        }


def opening_month(trips: "pd.Series[float]") -> str:
    """`trips` is by month, in the order of the fishing year, over all years."""
    return str((trips >= OPENING_SHARE * trips.max()).idxmax()) if trips.any() else ""


def cv(values: Floats) -> float:
    """Standard deviation over mean, in %; 0 where there is nothing to vary."""
    return float(100 * values.std() / values.mean()) if values.any() else 0.0
