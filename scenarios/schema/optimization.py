"""What an optimal plan counts, and the constraints that it must meet."""

from typing import Any, Literal, Self

from pydantic import model_validator

from fleetsim.scenarios.schema.fields import Months, Names, Number, Table, Whole, setting

BANDS = ("monthly_landings", "yearly_landings", "monthly_revenue", "yearly_revenue")


def _bound(unit: str, help: str) -> Any:
    return setting(None, unit=unit, ge=0, help=help)


class Optimization(Table):
    """Terms of optimal plans. The vessels of a simulation do not see them."""

    season: Months | None = setting(None, help="Plans fish only in these months of the season.")
    max_vessels: Number | None = _bound("vessels", "The most at sea in a month, of all fleets.")
    min_effort: Number = setting(
        0.0,
        unit="effort a month",
        ge=0,
        help="The least effort in each open month. Waived where it clashes with "
        "`no_losing_month` even in a stock that is otherwise unfished.",
    )
    no_losing_month: bool = setting(True, help="No fleet's margin may be negative in any month.")
    min_spawners: Number | None = _bound(
        "the stock's spawner measure",
        "Floor on each year's spawners. Waived in years that miss it even with the least effort.",
    )
    min_monthly_landings: Number | None = _bound("weight", "Floor in each open month.")
    max_monthly_landings: Number | None = _bound("weight", "Ceiling in each month.")
    min_yearly_landings: Number | None = _bound("weight", "Floor in each year with an open month.")
    max_yearly_landings: Number | None = _bound("weight", "Ceiling in each year.")
    min_monthly_revenue: Number | None = _bound("money", "Floor in each open month.")
    max_monthly_revenue: Number | None = _bound("money", "Ceiling in each month.")
    min_yearly_revenue: Number | None = _bound("money", "Floor in each year with an open month.")
    max_yearly_revenue: Number | None = _bound("money", "Ceiling in each year.")
    stocks: Names = setting(
        (), help="The stocks that the floors and ceilings concern; all if none are named."
    )
    count_opportunity_costs: bool = setting(
        False, help="Charge opportunity costs in the npv objectives and in `no_losing_month`."
    )
    count_processors: bool = setting(
        True,
        help="Where a stock has processors, maximize its wholesale revenue, and add their margin "
        "in the npv objectives.",
    )
    count_consumer_surplus: bool = setting(
        False, help="Add consumer surplus in the npv objectives, where there is a demand curve."
    )
    fixed_costs: Literal["fleet", "months-fished"] = setting(
        "fleet",
        help="For npv_after_fixed_costs: choose how many vessels to keep for the whole run, or "
        "charge a vessel only for the share of the season that it fishes.",
    )
    starts: Whole | None = setting(
        None, ge=1, le=1000, help="Starting plans to try; if not given, fewer as the run is longer."
    )

    @model_validator(mode="after")
    def _floors_below_ceilings(self) -> Self:
        for band in BANDS:
            floor, ceiling = getattr(self, f"min_{band}"), getattr(self, f"max_{band}")
            if floor is not None and ceiling is not None and floor > ceiling:
                raise ValueError(f"min_{band} is above max_{band}. Lower it, or raise the other.")
        return self
