"""The state of every vessel, as columns.

`Vessels.data` is (replicates, fleets, columns, places). In each replicate and fleet, the first
`active` places hold the vessels in the fishery, oldest first, and the places up to `held` those
being built. Loops stop at those counts, so no result depends on how wide a batch's array is.
"""

import numpy as np

from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.compiling import compiled

# The four multipliers, in the order of a trait table.
SKILL, TRIP_FACTOR, OPPORTUNITY_FACTOR, FIXED_FACTOR = range(4)
NUMBER = 4  # from 1, and never used twice in a replicate
JOINS = 5  # the step from which it is in the fishery
EXPECTED_RENT = 6  # a year, at its owner's last review
SURPRISE = 7  # recent catch rates over the usual ones, as this vessel has seen them
# A whole number. Bit m: it fished when month m last brought landings. Bit 12 + m: it was there.
HABITS = 8
EXPECTED_GAIN = 9  # from fishing this month
_WITHOUT_ACCOUNTS = 10

ACTIVITY = _WITHOUT_ACCOUNTS  # the share of the latest month that it fished
ACCOUNTS = ACTIVITY + 1  # the year's sums
ACCOUNT_NAMES = (
    "months_present", "months_fished", "trips", "landings", "revenue", "crew_income", "trip_costs",
    "opportunity_costs", "fixed_costs", "taxes", "fees", "subsidies", "lease_paid", "lease_income",
)  # fmt: skip
(
    MONTHS_PRESENT, MONTHS_FISHED, TRIPS, LANDINGS, REVENUE, CREW_INCOME, TRIP_COSTS,
    OPPORTUNITY_COSTS, FIXED_COSTS, TAXES, FEES, SUBSIDIES, LEASE_PAID, LEASE_INCOME,
) = range(ACCOUNTS, ACCOUNTS + len(ACCOUNT_NAMES))  # fmt: skip


class Vessels:
    """`tables` holds each fleet's trait table. There are more `places` when they are needed."""

    def __init__(
        self, replicates: int, tables: list[Floats], places: int, *, accounts: bool
    ) -> None:
        self.has_accounts = accounts
        self.kinds = np.array([len(table) for table in tables])
        self.traits = np.ones((len(tables), self.kinds.max(), 4))
        for fleet, table in enumerate(tables):
            self.traits[fleet, : len(table)] = table
        columns = ACCOUNTS + len(ACCOUNT_NAMES) if accounts else _WITHOUT_ACCOUNTS
        self.data: Floats = np.zeros((replicates, len(tables), columns, max(places, 1)))
        self.active: Ints = np.zeros((replicates, len(tables)), dtype=np.int64)
        self.held: Ints = self.active.copy()
        self._idle = self.blank()
        self._issued: Ints = np.zeros(replicates, dtype=np.int64)

    def column(self, index: int) -> Floats:
        """(replicates, fleets, places), a view."""
        return self.data[:, :, index]

    def blank(self) -> Floats:
        replicates, fleets, _, places = self.data.shape
        return np.zeros((replicates, fleets, places))

    def idle(self) -> Floats:
        """The choices of a month in which nobody sails. Callers share it, and must not alter it."""
        if self._idle.shape[-1] != self.data.shape[3]:
            self._idle = self.blank()
        return self._idle

    def below(self, counts: Ints) -> Flags:
        """Flags for the first `counts` places of each replicate and fleet."""
        return np.arange(self.data.shape[3]) < counts[:, :, None]

    def present(self) -> Flags:
        return self.below(self.active)

    def order(self, who: Ints, expected_rent: Floats, joins: Ints) -> None:
        """Start building vessels. `who` has rows of replicate, fleet and kind."""
        ordered = np.bincount(who[:, 0] * self.held.shape[1] + who[:, 1], minlength=self.held.size)
        needed = int((self.held.ravel() + ordered).max())
        if needed > self.data.shape[3]:
            wider = np.zeros((*self.data.shape[:3], needed + needed // 2))
            wider[..., : self.data.shape[3]] = self.data
            self.data = wider
        _append(self.data, self.held, self._issued, self.traits, who, expected_rent, joins)

    def launch(self, step: int) -> Ints:
        """Bring in the vessels that are built by this step. Returns how many."""
        return _launch(self.data, self.active, self.held, step)

    def remove(self, leaving: Flags) -> Ints:
        """Close up the places of those flagged. Returns how many were in the fishery."""
        return _remove(self.data, self.active, self.held, leaving)


@compiled
def _append(
    data: Floats, held: Ints, issued: Ints, traits: Floats, who: Ints, rents: Floats, joins: Ints
) -> None:
    for row in range(len(who)):
        replicate, fleet, kind = who[row, 0], who[row, 1], who[row, 2]
        columns, place = data[replicate, fleet], held[replicate, fleet]
        held[replicate, fleet] += 1
        issued[replicate] += 1
        for column in range(len(columns)):
            columns[column, place] = 0.0
        for trait in range(4):
            columns[trait, place] = traits[fleet, kind, trait]
        columns[NUMBER, place] = issued[replicate]
        columns[JOINS, place] = joins[fleet]
        columns[EXPECTED_RENT, place] = rents[row]
        columns[SURPRISE, place] = 1.0


@compiled
def _launch(data: Floats, active: Ints, held: Ints, step: int) -> Ints:
    launched = np.zeros(active.shape, dtype=np.int64)
    for replicate in range(active.shape[0]):
        for fleet in range(active.shape[1]):
            for place in range(active[replicate, fleet], held[replicate, fleet]):
                if data[replicate, fleet, JOINS, place] > step:
                    break
                data[replicate, fleet, JOINS, place] = step
                launched[replicate, fleet] += 1
            active[replicate, fleet] += launched[replicate, fleet]
    return launched


@compiled
def _remove(data: Floats, active: Ints, held: Ints, leaving: Flags) -> Ints:
    exits = np.zeros(active.shape, dtype=np.int64)
    staying = np.empty(data.shape[3], dtype=np.uint64)
    for replicate in range(active.shape[0]):
        for fleet in range(active.shape[1]):
            kept, unmoved = 0, 0
            for place in range(held[replicate, fleet]):
                leaves = leaving[replicate, fleet, place]
                staying[kept] = place
                kept += not leaves
                unmoved += kept > place
                exits[replicate, fleet] += leaves & (place < active[replicate, fleet])
            for column in range(data.shape[2]):
                for place in range(np.uint64(unmoved), np.uint64(kept)):
                    source = data[replicate, fleet, column, staying[place]]
                    data[replicate, fleet, column, place] = source
            active[replicate, fleet] -= exits[replicate, fleet]
            held[replicate, fleet] = kept
    return exits
