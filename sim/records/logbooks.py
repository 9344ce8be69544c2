"""Records of single vessels: yearly accounts, the event log, and each month's choice."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fleetsim.agents.accounts import Accounts, balances, margin
from fleetsim.agents.register import Register
from fleetsim.agents.state import IN_PORT
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.memory import check_memory
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.records.fleets import BY_ACTIVITY
from fleetsim.sim.results import Rows

_IDENTITY = ("vessel", "skill", "expected_rent")
_ACCOUNTS = (*_IDENTITY, *Accounts._fields)
_CHOICES = ("vessel", "expected_gain", "fished")
# Measured bytes of a row at the peak, from its record to its table and its file.
_YEAR_BYTES, _ACTIVITY_BYTES, _MONTH_BYTES = 700, 320, 260


def check_records(scenario: Scenario, trace: bool) -> None:
    """Refuse a run whose starting fleets' records will not fit."""
    vessels = sum(fleet.vessels for fleet in scenario.fleets.values())
    options = max(len(fleet.activities) for fleet in scenario.fleets.values())
    months = len(scenario.season) * trace
    _check_rows(vessels * scenario.years, options, months, f"{vessels:,} vessels")


def _check_rows(vessel_years: int, options: int, traced_months: int, whose: str) -> None:
    check_memory(
        vessel_years * (_YEAR_BYTES + options * _ACTIVITY_BYTES + traced_months * _MONTH_BYTES),
        f"fleets: the records of {whose}, {vessel_years:,} vessel-years in all,",
        f"Use fewer, larger vessels or fewer years{', or leave out trace' * bool(traced_months)}.",
    )


class Event(NamedTuple):
    """Some vessels enter, or leave."""

    who: Flags
    is_entry: bool
    reason: str
    threshold: Floats  # by fleet: the expected rent that an owner compared its own with


class Logbooks:
    """Choices are kept in the `traced` months. `step` is the month running, at first -1."""

    def __init__(self, register: Register, traced: list[bool], by_activity: bool) -> None:
        self._register, self._traced, self._by_activity = register, traced, by_activity
        self.step, self._vessel_years = -1, 0
        nobody = register.nobody[0] > 0
        self._accounts = [self._rows(nobody, _ACCOUNTS)]
        self._events = [self._rows(nobody, _IDENTITY, event="", reason="", threshold=0.0)]
        self._choices = [self._rows(nobody, _CHOICES, open=register.nobody > 0)]

    def open_month(self, step: int) -> None:
        self.step = step
        if step % 12 == 0:
            self._register.accounts[:] = 0.0

    def close_month(self, share: Floats) -> None:
        if self._traced[self.step % 12]:
            is_open = self._register.by_option(share > 0)
            self._choices.append(self._rows(self._register.present(), _CHOICES, open=is_open))
        if self.step % 12 == 11:
            self._accounts.append(self._rows(self._register.present(), _ACCOUNTS))
            self._vessel_years += len(self._accounts[-1]["fleet"])
            options = self._register.options * self._by_activity
            # Three quarters of the peak are still to come.
            _check_rows(self._vessel_years * 3 // 4, options, sum(self._traced), "a growing fleet")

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
        first = self._register.first_activity if self._by_activity else None
        if first is not None:
            records["vessel_activities"] = partial(_by_activity, accounts, first)
        if any(self._traced):
            records["vessel_months"] = partial(_choices, list(self._choices), first)
        return records

    def _rows(self, who: Flags, names: Sequence[str], **notes: Any) -> dict[str, Any]:
        """Each note is one value, or an array by fleet or by option.

        What differs by option has them on its first axis. A column of zeros is kept as one.
        """
        register, at = self._register, np.flatnonzero(who)
        replicate, place = np.divmod(at, who.shape[1])
        fleet = register.fleet[place]
        rows = {"replicate": replicate, "step": max(self.step, 0), "fleet": fleet}
        for name, values in ({name: register.columns[name] for name in names} | notes).items():
            if isinstance(values, np.ndarray) and values.ndim == 1:
                values = values[fleet]
            elif isinstance(values, np.ndarray):
                values = values.reshape(*values.shape[:-2], -1).take(at, axis=-1)
                if not np.count_nonzero(values):
                    values = np.zeros((*values.shape[:-1], 1), values.dtype)
            rows[name] = values
        return rows


def _balanced(parts: list[dict[str, Any]]) -> Rows:
    accounts = {
        n: each.sum(axis=0) if each.ndim > 1 else each for n, each in _joined(parts).items()
    }
    return accounts | balances(accounts)


def _by_activity(parts: list[dict[str, Any]], first_activity: Ints) -> Rows:
    """A row for each activity that a vessel took in a year."""
    accounts = _joined(parts)
    accounts["margin"] = margin(accounts)
    row, option = np.nonzero(accounts["months_fished"].T)
    rows = {name: accounts[name][row] for name in ("replicate", "step", "fleet", "vessel")}
    rows["activity"] = first_activity[rows["fleet"]] + option
    return rows | {name: accounts[name][option, row] for name in BY_ACTIVITY if name in accounts}


def _choices(parts: list[dict[str, Any]], first_activity: Ints | None) -> Rows:
    """With `first_activity`, the activity that took most of the month, and the best expected."""
    rows = _joined(parts)
    gains, fished = np.where(rows["open"], rows["expected_gain"], -np.inf), rows["fished"]
    is_open = np.asarray(rows["open"].any(axis=0))
    rows["expected_gain"] = np.where(is_open, gains.max(axis=0), 0.0)
    rows |= {"fished": fished.sum(axis=0), "open": is_open}
    if first_activity is not None:
        first = first_activity[rows["fleet"]]
        rows["activity"] = np.where(fished.any(axis=0), first + fished.argmax(axis=0), IN_PORT)
        rows["best_activity"] = np.where(is_open, first + gains.argmax(axis=0), IN_PORT)
    return rows


def _joined(parts: list[dict[str, Any]]) -> Rows:
    def column(part: dict[str, Any], name: str) -> np.ndarray:
        value = np.asarray(part[name], dtype=object if isinstance(part[name], str) else None)
        return np.broadcast_to(value, (*value.shape[:-1], len(part["fleet"])))

    return {
        name: np.concatenate([column(part, name) for part in parts], axis=-1) for name in parts[0]
    }
