"""Records of single vessels: yearly accounts, entries and exits, and each month's choice."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fleetsim.agents import columns as c
from fleetsim.agents.accounts import balances, open_accounts
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.compiling import compiled

Rows = dict[str, np.ndarray]

_IDENTITY = {"vessel": c.NUMBER, "skill": c.SKILL, "expected_rent": c.EXPECTED_RENT}
_ACCOUNTS = _IDENTITY | {name: c.ACCOUNTS + place for place, name in enumerate(c.ACCOUNT_NAMES)}
_CHOICES = {"vessel": c.NUMBER, "expected_gain": c.EXPECTED_GAIN, "fished": c.ACTIVITY}


@dataclass(frozen=True)
class _Page:
    """Some vessels' columns at one time."""

    step: int
    counts: Ints  # of rows, by replicate and fleet
    values: dict[str, Floats]  # without the columns that are all zero
    notes: dict[str, Any] = field(default_factory=dict)  # one value, or one by replicate and fleet


class Logbooks:
    """Choices are kept in the `traced` months. `step` is the month running, at first -1."""

    def __init__(self, vessels: c.Vessels, traced: list[bool]) -> None:
        self._vessels, self._traced = vessels, traced
        self.step = -1
        nobody = vessels.blank() > 0
        self._accounts = [self._page(nobody, _ACCOUNTS)]
        self._events = [self._page(nobody, _IDENTITY, event="", reason="", threshold=0.0)]
        self._choices = [self._page(nobody, _CHOICES, open=False)]

    def open_month(self, step: int) -> None:
        self.step = step
        if step % 12 == 0:
            open_accounts(self._vessels.data, self._vessels.active)

    def close_month(self, share: Floats) -> None:
        if self._traced[self.step % 12]:
            self._choices.append(self._page(self._vessels.present(), _CHOICES, open=share > 0))
        if self.step % 12 == 11:
            self._accounts.append(self._page(self._vessels.present(), _ACCOUNTS))

    def witness(self, moving: Flags, joining: bool, reason: str, bar: Floats) -> None:
        if not joining and self.step % 12 != 11:
            self._accounts.append(self._page(moving, _ACCOUNTS))
        event = "entry" if joining else "exit" if self.step >= 0 else "excluded"
        self._events.append(
            self._page(moving, _IDENTITY, event=event, reason=reason, threshold=bar)
        )

    def records(self) -> dict[str, Callable[[], Rows]]:
        """For each record so far, a function that gives its columns."""
        accounts = list(self._accounts)
        if self.step % 12 != 11:
            accounts.append(self._page(self._vessels.present(), _ACCOUNTS))
        records: dict[str, Callable[[], Rows]] = {
            "vessel_years": partial(_balanced, accounts),
            "events": partial(_bound, list(self._events), _IDENTITY),
        }
        if any(self._traced):
            records["vessel_months"] = partial(_choices, list(self._choices))
        return records

    def _page(self, who: Flags, wanted: dict[str, int], **notes: Any) -> _Page:
        vessels, columns = self._vessels, np.array(list(wanted.values()))
        counts, used, block = _copy_out(vessels.data, vessels.active, who, columns)
        names = [name for name, flag in zip(wanted, used.tolist(), strict=True) if flag]
        return _Page(max(self.step, 0), counts, dict(zip(names, block, strict=True)), notes)


@compiled
def _copy_out(data: Floats, active: Ints, who: Flags, columns: Ints) -> tuple[Ints, Flags, Floats]:
    """The flagged vessels that are in the fishery. Most accounts of most runs are all zero."""
    starts = np.empty(who.size + 1, dtype=np.uint64)
    counts, rows = np.zeros(active.shape, dtype=np.int64), 0
    for replicate in range(data.shape[0]):
        for fleet in range(data.shape[1]):
            first = rows
            for place in range(active[replicate, fleet]):
                starts[rows] = (replicate * data.shape[1] + fleet) * data[0, 0].size + place
                rows += who[replicate, fleet, place]
            counts[replicate, fleet] = rows - first
    flat, used = data.reshape(-1), np.zeros(len(columns), dtype=np.bool_)
    kept = 0
    for index, column in enumerate(columns):
        values = flat[column * data.shape[3] :]
        for row in range(rows):
            if values[starts[row]]:
                used[index], kept = True, kept + 1
                break
    block, filled = np.empty((kept, rows)), 0
    for index, column in enumerate(columns):
        values = flat[column * data.shape[3] :]
        for row in range(rows if used[index] else 0):
            block[filled, row] = values[starts[row]]
        filled += used[index]
    return counts, used, block


def _balanced(pages: list[_Page]) -> Rows:
    accounts = _bound(pages, _ACCOUNTS)
    return accounts | balances(accounts)


def _choices(pages: list[_Page]) -> Rows:
    rows = _bound(pages, _CHOICES)
    return rows | {"expected_gain": np.where(rows["open"], rows["expected_gain"], 0.0)}


def _bound(pages: list[_Page], columns: dict[str, int]) -> Rows:
    counts = np.array([page.counts for page in pages])
    lengths = counts.sum(axis=(1, 2))
    _, replicate, fleet = (np.repeat(index, counts.ravel()) for index in np.indices(counts.shape))
    rows: Rows = {
        "replicate": replicate,
        "step": np.repeat([page.step for page in pages], lengths),
        "fleet": fleet,
    }
    for name in columns:
        rows[name] = np.concatenate(
            [
                page.values[name] if name in page.values else np.zeros(length)
                for page, length in zip(pages, lengths, strict=True)
            ]
        )
    for name, first in pages[0].notes.items():
        notes = np.empty(counts.shape, dtype=object if isinstance(first, str) else type(first))
        for place, page in enumerate(pages):
            notes[place] = page.notes[name]
        rows[name] = np.repeat(notes, counts.ravel())
    return rows
