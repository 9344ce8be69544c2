"""Several rows for one month or year, summed or averaged into one value."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median
from typing import TypeVar

from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.tables import Sheet

_Key = TypeVar("_Key", bound=Hashable)

COMBINE_THEM = 'or set the file option combine to "sum" or "mean"'
_TOTAL = re.compile(r"((grand |sub-? ?)?totals?|all)( .*)?|.* total", re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    value: float  # NaN in a gap
    column: Column
    row: int
    date: Hashable = None  # tells the rows of one period apart in time


def grouped(sheet: Sheet, entries: Iterable[tuple[_Key, Entry]]) -> dict[_Key, list[Entry]]:
    groups = defaultdict(list)
    for key, entry in entries:
        groups[key].append(entry)
    for group in groups.values() if sheet.grid.hidden_rows else ():
        if not all(sheet.is_hidden(entry.row) for entry in group):
            sheet.refuse_hidden((each.row for each in group), "shares a period with a visible row")
    return groups


def repeated(entries: Sequence[Entry]) -> Entry | None:
    """The first that has the date of an earlier one."""
    dates: dict[Hashable, Entry] = {}
    return next((each for each in entries if dates.setdefault(each.date, each) is not each), None)


def combined(
    sheet: Sheet, groups: dict[_Key, list[Entry]], how: str, weights: list[float] | None = None
) -> dict[_Key, Entry]:
    """`how` is "sum" or "mean"."""
    weights = weights or [1.0] * len(sheet)
    if sheet.options.weight_by is not None:
        column = sheet.headed(sheet.options.weight_by, "weight_by")
        weights = column.converted(gaps=True, ge=0)
    merge = _sum if how == "sum" else _mean
    for group in groups.values():
        _refuse_totals(sheet, group)
    return {
        key: replace(group[0], value=merge(group, weights)) if group[1:] else group[0]
        for key, group in groups.items()
    }


def note_on(groups: Iterable[Sequence[Entry]], how: str) -> str:
    groups = list(groups)
    sizes = sorted({len(group) for group in groups})
    if sizes in ([], [1]):
        return "" if sizes else "It has no values."
    rows = f"{sizes[0]} to {sizes[-1]}" if sizes[1:] else sizes[0]
    note = f"Each value is the {how} of {rows} rows."
    dates = [len({entry.date for entry in group}) for group in groups]
    if how == "sum" and min(dates[0], dates[-1]) < 0.75 * (usual := median(dates)):
        note += (
            f" The first or last has fewer dates than the usual {usual:g}, and may be cut short."
        )
    return note


def _sum(entries: Sequence[Entry], _weights: Sequence[float]) -> float:
    gaps = [entry for entry in entries if math.isnan(entry.value)]
    if 0 < len(gaps) < len(entries):
        raise gaps[0].column.error(
            gaps[0].row, "is a gap, so the sum would be short. Give a number, or remove the row."
        )
    return math.fsum(entry.value for entry in entries)


def _mean(entries: Sequence[Entry], weights: Sequence[float]) -> float:
    known = [entry for entry in entries if not math.isnan(entry.value)]
    for entry in known:
        if math.isnan(weights[entry.row]):
            raise entry.column.error(entry.row, "its row has no value to weight it by. Give one.")
    shares = [weights[entry.row] for entry in known]
    return fmean([entry.value for entry in known], shares) if any(shares) else math.nan


def _refuse_totals(sheet: Sheet, entries: Sequence[Entry]) -> None:
    """A row for all ports, among those for each, would count twice."""
    rows = [sheet.layout.rows[entry.row][1] for entry in entries] if entries[1:] else []
    for cells in zip(*rows, strict=True):
        totals = [isinstance(cell, str) and bool(_TOTAL.fullmatch(cell)) for cell in cells]
        if any(totals) and not all(totals):
            at = totals.index(True)
            raise sheet.error(
                f"'{cells[at]}' looks like a total of the rows that it would be combined with. "
                "Pick either with where.",
                entries[at].row,
            )
