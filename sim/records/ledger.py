"""Columns that are added up as the months pass: by replicate and year, and by month."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import inlined
from fleetsim.sim.results import Panel


class Sums(NamedTuple):
    yearly: Floats  # (years, replicates, items, columns)
    monthly: Floats  # (months, items, columns), over the replicates


@inlined
def post(sums: Sums, step: int, replicate: int, item: int, row: Any) -> None:
    """Add a month of one item, such as a fleet. `row` has a value for each column."""
    for column in range(len(row)):
        sums.yearly[step // 12, replicate, item, column] += row[column]
        sums.monthly[step, item, column] += row[column]


class Ledger:
    """Loops `post` the `regular` columns. The `occasional` ones take no memory until added to."""

    def __init__(
        self, shape: tuple[int, int, int], regular: Sequence[str], occasional: Sequence[str] = ()
    ) -> None:
        """`shape` is (years, replicates, items)."""
        by_month = 12 * shape[0], shape[2]
        self._regular = regular
        self.sums = Sums(np.zeros((*shape, len(regular))), np.zeros((*by_month, len(regular))))
        self._occasional = {name: Sums(np.zeros(shape), np.zeros(by_month)) for name in occasional}

    def add(self, step: int, columns: Mapping[str, Floats], items: slice = slice(None)) -> None:
        """Add a month of occasional columns, which are (replicates, items)."""
        for name, values in columns.items():
            if np.count_nonzero(values):
                self._occasional[name].yearly[step // 12, :, items] += values
                self._occasional[name].monthly[step, items] += values.sum(axis=0)

    def panel(self, months: int) -> Panel:
        """The first `months`, which later months will not alter."""
        years, (by_year, by_month) = -(-months // 12), self.sums
        yearly = dict(zip(self._regular, by_year[:years].transpose(3, 1, 0, 2).copy(), strict=True))
        monthly = dict(zip(self._regular, by_month[:months].transpose(2, 0, 1), strict=True))
        for name, sums in self._occasional.items():
            by_replicate = sums.yearly[:years].swapaxes(0, 1)
            yearly[name] = by_replicate.copy() if months % 12 else by_replicate
            monthly[name] = sums.monthly[:months]
        return Panel(yearly, monthly)


def months_in_each_year(months: int) -> Floats:
    """(years, 1): twelve, or fewer in a year that has not ended."""
    return np.minimum(months - np.arange(0.0, months, 12), 12)[:, None]
