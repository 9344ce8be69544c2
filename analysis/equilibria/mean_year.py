"""The mean of many years' accounts, which reads as a steady year does."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from fleetsim.analysis.equilibria.caps import Cap
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.year import Records
from fleetsim.environment.arrays import Floats

_ACCOUNTS = ("biomass", "rent", "welfare", "consumer_surplus", "price", "rationing", "repeats")
_RECORDS = ("catch", "activities", "stocks", "ages")


@dataclass(frozen=True, eq=False)
class MeanYear(SteadyYear):
    """Catches are weighted by the skill that took them, so that their totals are the means."""

    by_year: dict[str, Floats]  # the accounts that are no sums, or whose spread is of interest

    @property
    def welfare(self) -> float:
        return float(self.by_year["welfare"].mean())

    @property
    def consumer_surplus(self) -> Floats:
        return np.asarray(self.by_year["consumer_surplus"].mean(axis=0))

    @property
    def price(self) -> Floats:
        landed = self.by_year["landings"] + 1e-100
        return np.asarray(np.average(self.by_year["price"], axis=0, weights=landed))

    def limit_of(self, cap: Cap) -> float:
        """Weighted by its price, so that the two multiply to the mean paid for it."""
        place = [each.name for each in self.fishery.caps].index(cap.name)
        prices = self.by_year["rationing"][:, place] + 1e-100
        return float(np.average(self.by_year["limits"][:, place], weights=prices))


def mean_owners(years: Iterable[Records]) -> Records:
    """A month's `gain` is its best, since only an owner who never sails is idle for good."""
    each = iter(years)
    total, count = next(each).copy(), 1
    for count, owners in enumerate(each, start=2):  # noqa: B007
        np.maximum(total["gain"], owners["gain"], out=total["gain"])
        np.maximum(total["sailing"], owners["sailing"], out=total["sailing"])
        total["earnings"] += owners["earnings"]
        total["costs"] += owners["costs"]
    total["earnings"] /= count
    total["costs"] /= count
    return total


def mean_year(years: Iterable[SteadyYear]) -> MeanYear:
    rows: list[dict[str, Any]] = []
    latest: list[SteadyYear] = []

    def noted(year: SteadyYear) -> Records:
        latest[:], terms = [year], year.terms.activities
        rows.append({
            **{name: getattr(year, name) for name in _ACCOUNTS},
            **{name: getattr(year.fishing, name).copy() for name in _RECORDS},
            "landings": year.caught("landings").sum(axis=0),
            "limits": [year.limit_of(cap) for cap in year.fishery.caps],
            "time": terms["time"] * terms["open"],
        })  # fmt: skip
        return year.fishing.owners

    owners, (year,) = mean_owners(map(noted, years)), latest
    by_year = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    skill = by_year["activities"]["skill"][..., None] + 1e-100
    means = {name: _mean(by_year.pop(name), skill if name == "catch" else 1.0) for name in _RECORDS}
    changed = {
        "terms": year.fishery.with_terms(time=by_year["time"].mean(axis=0)).year,
        "rationing": by_year["rationing"].mean(axis=0),
        "fishing": year.fishing._replace(owners=owners, **means),
        "repeats": bool(by_year["repeats"].mean() > 0.95),
    }
    return MeanYear(
        **{f.name: getattr(year, f.name) for f in fields(year)} | changed, by_year=by_year
    )


def _mean(records: Records, weights: Floats | float) -> Records:
    mean: Records = records[0].copy()
    for name in records.dtype.names or ():
        mean[name] = np.average(records[name], 0, np.broadcast_to(weights, records.shape))
    return mean
