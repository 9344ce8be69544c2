"""Records of single vessels: yearly accounts, the event log, and each month's choice."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fleetsim.agents.accounts import Accounts, balances
from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.sim.results import Rows

_IDENTITY = ("vessel", "skill", "expected_rent")
_ACCOUNTS = (*_IDENTITY, *Accounts._fields)
_CHOICES = ("vessel", "expected_gain", "fished")


class Event(NamedTuple):
    """Some vessels enter, or leave."""

    who: Flags
    is_entry: bool
    reason: str
    threshold: Floats  # by fleet: the expected rent that an owner compared its own with


class Logbooks:
    """Choices are kept in the `traced` months. `step` is the month running, at first -1."""

    def __init__(self, register: Register, traced: list[bool]) -> None:
        self._register, self._traced = register, traced
        self.step = -1
        nobody = register.blank() > 0
        self._accounts = [self._rows(nobody, _ACCOUNTS)]
        self._events = [self._rows(nobody, _IDENTITY, event="", reason="", threshold=0.0)]
        self._choices = [self._rows(nobody, _CHOICES, open=False)]

    def open_month(self, step: int) -> None:
        self.step = step
        if step % 12 == 0:
            self._register.accounts[:] = 0.0

    def close_month(self, share: Floats) -> None:
        if self._traced[self.step % 12]:
            self._choices.append(self._rows(self._register.present(), _CHOICES, open=share > 0))
        if self.step % 12 == 11:
            self._accounts.append(self._rows(self._register.present(), _ACCOUNTS))

    def log(self, event: Event) -> None:
        if not event.is_entry and self.step % 12 != 11:
            self._accounts.append(self._rows(event.who, _ACCOUNTS))
        name = "entry" if event.is_entry else "exit" if self.step >= 0 else "excluded"
        notes = {"event": name, "reason": event.reason, "threshold": event.threshold}
        self._events.append(self._rows(event.who, _IDENTITY, **notes))

    def records(self) -> dict[str, Callable[[], Rows]]:
        """For each record so far, a function that gives its columns."""
        accounts = list(self._accounts)
        if self.step % 12 != 11:
            accounts.append(self._rows(self._register.present(), _ACCOUNTS))
        records: dict[str, Callable[[], Rows]] = {
            "vessel_years": partial(_balanced, accounts),
            "events": partial(_joined, list(self._events)),
        }
        if any(self._traced):
            records["vessel_months"] = partial(_choices, list(self._choices))
        return records

    def _rows(self, who: Flags, names: Sequence[str], **notes: Any) -> dict[str, Any]:
        """Each note is one value, or an array by fleet. Columns of one value are kept as that."""
        register, at = self._register, np.flatnonzero(who)
        replicate, place = np.divmod(at, who.shape[1])
        fleet = register.fleet[place]
        rows = {"replicate": replicate, "step": max(self.step, 0), "fleet": fleet}
        for name in names:
            values = register.columns[name].take(at)
            rows[name] = values if np.count_nonzero(values) else values.dtype.type(0)
        for name, note in notes.items():
            if isinstance(note, np.ndarray):
                note = note[replicate, fleet] if note.ndim > 1 else note[fleet]
            rows[name] = note
        return rows


def _balanced(parts: list[dict[str, Any]]) -> Rows:
    accounts = _joined(parts)
    return accounts | balances(accounts)


def _choices(parts: list[dict[str, Any]]) -> Rows:
    rows = _joined(parts)
    return rows | {"expected_gain": np.where(rows["open"], rows["expected_gain"], 0.0)}


def _joined(parts: list[dict[str, Any]]) -> Rows:
    def column(part: dict[str, Any], name: str) -> np.ndarray:
        value = np.asarray(part[name], dtype=object if isinstance(part[name], str) else None)
        return np.broadcast_to(value, part["fleet"].shape)

    return {name: np.concatenate([column(part, name) for part in parts]) for name in parts[0]}
