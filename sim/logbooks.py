"""Records of single vessels: yearly accounts, entries and exits, and each month's choice."""

import numpy as np

from fleetsim.agents import columns as c
from fleetsim.agents.accounts import balances
from fleetsim.environment.arrays import Flags, Floats

Rows = dict[str, np.ndarray]

_IDENTITY = {"vessel": c.NUMBER}


class Logbooks:
    """Rows are kept as arrays until the run is over. `step` is the month now running."""

    def __init__(self, vessels: c.Vessels, *, trace: bool) -> None:
        self._vessels, self._trace = vessels, trace
        self.step = -1
        self._accounts: list[Rows] = []
        self._events: list[Rows] = []
        self._choices: list[Rows] = []

    def open_month(self, step: int) -> None:
        self.step = step
        if step % 12 == 0:
            self._vessels.data[:, :, c.ACCOUNTS :] = 0.0

    def close_month(self, share: Floats, in_season: bool) -> None:
        if self._trace and in_season:
            present = self._vessels.present()
            rows = self._rows(present, {"expected_gain": c.EXPECTED_GAIN, "fished": c.ACTIVITY})
            rows["open"] = share[rows["replicate"], rows["fleet"]] > 0
            self._choices.append(rows)
        if self.step % 12 == 11:
            self._accounts.append(self._account_rows(self._vessels.present()))

    def witness(self, moving: Flags, joining: bool, reason: str, bar: Floats) -> None:
        if not joining:
            moving = moving & self._vessels.present()  # an order that is cancelled never joined
        if not moving.any():
            return
        if not joining and self.step % 12 != 11:
            self._accounts.append(self._account_rows(moving))
        rows = self._rows(moving, {"skill": c.SKILL, "expected_rent": c.EXPECTED_RENT})
        event = "entry" if joining else "exit" if self.step >= 0 else "excluded"
        rows["event"] = np.full(len(rows["vessel"]), event, dtype=object)
        rows["reason"] = np.full(len(rows["vessel"]), reason, dtype=object)
        rows["threshold"] = bar[rows["fleet"]]
        self._events.append(rows)

    def rows(self) -> dict[str, Rows]:
        """Each record's columns. A year that is under way is included."""
        nobody = self._vessels.blank() > 0
        under_way = self._vessels.present() if self.step % 12 != 11 else nobody
        accounts = _joined([*self._accounts, self._account_rows(under_way)])
        no_events = self._rows(nobody, {"skill": c.SKILL, "expected_rent": c.EXPECTED_RENT})
        no_events |= {"event": np.empty(0, object), "reason": np.empty(0, object)}
        records = {
            "vessel_years": accounts | balances(accounts),
            "events": _joined([no_events | {"threshold": np.empty(0)}, *self._events]),
        }
        if self._choices:
            records["vessel_months"] = _joined(self._choices)
        return records

    def _account_rows(self, who: Flags) -> Rows:
        accounts = dict(zip(c.ACCOUNT_NAMES, range(c.ACCOUNTS, c.LEASE_INCOME + 1), strict=True))
        return self._rows(who, {"skill": c.SKILL, "expected_rent": c.EXPECTED_RENT, **accounts})

    def _rows(self, who: Flags, wanted: dict[str, int]) -> Rows:
        replicate, fleet, _ = np.nonzero(who)
        rows: Rows = {
            "replicate": replicate,
            "step": np.full(len(fleet), max(self.step, 0)),
            "fleet": fleet,
        }
        for name, column in (_IDENTITY | wanted).items():
            rows[name] = self._vessels.data[:, :, column][who]
        return rows


def _joined(parts: list[Rows]) -> Rows:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
