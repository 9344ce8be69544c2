"""The register of vessels: it holds their state, and adds and removes them."""

from copy import copy
from typing import Any, NamedTuple

import numpy as np

from fleetsim.agents.accounts import Accounts
from fleetsim.agents.owners import owners_of, starting_rows
from fleetsim.agents.state import Layout, Traits, Vessels, is_allowed, places
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.environment.compiling import cells, compiled
from fleetsim.environment.memory import check_memory
from fleetsim.scenarios.schema.scenario import Scenario

_REALS = (
    *Traits._fields,
    "expected_rent",  # a year, at its owner's last review
)
_BY_OPTION = (
    "surprise",  # recent catch rates over the usual ones, as this vessel has seen them
    "expected_gain",  # from fishing this month
)
_WITH_ACCOUNTS = (
    "fished",
    *Accounts._fields,
)  # by option; the first is a share of the latest month
_WHOLES = (
    "vessel",  # its number, from 1; an owner who comes back has the same one
    "owner",  # its row in `Owners`
    "joins",  # the step from which it is in the fishery
)
_ACCESS = (  # all 0, unless a rule covers only some of a fleet's activities
    "permits",  # a bit for each such limit on permits under which it holds one
    "unlicensed",  # the options whose licence it has not taken
    "barred",  # those, and the options whose permit it lacks
)
_PLACE_BYTES, _OPTION_BYTES = 300, 200  # with what a month's work on them takes


class Entrants(NamedTuple):
    """A value for each, in order of replicate and fleet."""

    replicate: Ints
    fleet: Ints
    owner: Ints
    expected_rent: Floats
    permits: Ints  # this and the next: as in the register
    unlicensed: Ints

    @classmethod
    def none(cls) -> "Entrants":
        nobody = np.zeros(0, dtype=np.int64)
        return cls(nobody, nobody, nobody, np.zeros(0), nobody, nobody)

    def only(self, chosen: Flags | slice) -> "Entrants":
        return Entrants._make(values[chosen] for values in self)


class Register:
    """`columns` are (replicates, places), or that for each option. `habits` has each month's.

    `active` counts the vessels in the fishery. `held` adds those being built, which come after
    them. The arrays are replaced when a fleet outgrows its places.
    """

    def __init__(self, scenario: Scenario, chance: Chance, *, accounts: bool) -> None:
        fleets, self.replicates = scenario.fleets.values(), len(chance.replicates)
        self.owners, self.has_accounts = owners_of(scenario), accounts
        self.active: Ints = np.zeros((self.replicates, len(fleets)), dtype=np.int64)
        self.held: Ints = self.active.copy()
        self._places: dict[int, int] = {}  # by vessel number, once asked for
        self.activity_names = [fleet.activity_names for fleet in fleets]
        self.first_activity = np.cumsum([0, *map(len, self.activity_names)])
        self.options = max(map(len, self.activity_names))
        self._wholes = _WHOLES + _ACCESS * (self.options > 1)
        self._allocate(np.array([max(fleet.owners or fleet.vessels, 1) for fleet in fleets]))

        starting = np.hstack([
            self.owners.first[index] + starting_rows(name, fleet, chance)
            for index, (name, fleet) in enumerate(scenario.fleets.items())
        ])  # fmt: skip
        replicate, place = np.indices(starting.shape).reshape(2, -1)
        fleet = np.repeat(np.arange(len(fleets)), [fleet.vessels for fleet in fleets])[place]
        starters = Entrants(
            replicate, fleet, starting.ravel(), np.zeros(len(place)), 0 * place, 0 * place
        )
        self._add(starters, place + 1, 0)
        self.active[:] = self.held
        self._issued = np.full(self.replicates, self.owners.number.max(initial=starting.shape[1]))

    def _allocate(self, room: Ints) -> None:
        check_memory(
            self.replicates * room.sum() * (_PLACE_BYTES + self.options * _OPTION_BYTES),
            f"fleets: {room.sum():,} vessels"
            + f" in each of {self.replicates:,} replicates" * (self.replicates > 1),
            "Use fewer, larger vessels.",
        )
        first_activity = self.first_activity if self.options > 1 else None
        self.layout = Layout(np.append(0, np.cumsum(room)), self.active, first_activity)
        self.fleet = np.arange(len(room)).repeat(room)  # of each place
        self._rank = np.arange(len(self.fleet)) - self.layout.first[self.fleet]  # within its fleet
        activity = self.first_activity[self.fleet] + np.arange(self.options)[:, None]
        self._activity = np.where(activity < self.first_activity[self.fleet + 1], activity, -1)
        self.nobody = self.blank()  # the choices of a closed month, which all such months share
        shape, by_option = self.nobody.shape[1:], _BY_OPTION + _WITH_ACCOUNTS * self.has_accounts
        self._zeros = dict.fromkeys(_ACCESS, np.zeros(shape, dtype=np.int64))
        self._blocks: tuple[np.ndarray, ...] = (
            np.zeros((len(_REALS) + len(by_option) * self.options, *shape)),
            np.zeros((len(self._wholes), *shape), dtype=np.int64),
            np.zeros((12, *shape), dtype=np.int8),
        )
        self._name_columns()

    def _name_columns(self) -> None:
        reals, wholes, self.habits = self._blocks
        by_option = reals[len(_REALS) :].reshape(-1, *self.nobody.shape)
        names = _REALS + self._wholes + _BY_OPTION + _WITH_ACCOUNTS * self.has_accounts
        columns = (*reals[: len(_REALS)], *wholes, *by_option)
        self.columns: dict[str, Any] = self._zeros | dict(zip(names, columns, strict=True))
        own = (self.columns[name] for name in (*Traits._fields, "barred"))
        self.vessels = Vessels(*self.layout, *own)
        self.accounts = by_option[len(_BY_OPTION) + 1 :]  # those columns, if they are kept

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy's columns must be views of its own blocks."""
        self.__dict__.update(state)
        self._name_columns()

    def fork(self) -> "Register":
        """A copy to look ahead with."""
        other = copy(self)
        other._blocks, other._places = tuple(block.copy() for block in self._blocks), {}
        other.active, other.held = self.active.copy(), self.held.copy()
        other.layout = self.layout._replace(sizes=other.active)
        other._name_columns()
        return other

    def blank(self) -> Floats:
        """Choices with everyone in port."""
        return np.zeros((self.options, self.replicates, len(self.fleet)))

    def by_option(self, by_activity: np.ndarray) -> np.ndarray:
        """From (replicates, activities) to (options, replicates, places). 0 where there is none."""
        if self.options == 1:
            return by_activity.take(self.fleet, axis=1)[None]
        return np.asarray(
            by_activity[:, self._activity].swapaxes(0, 1) * (self._activity >= 0)[:, None]
        )

    def allowed(self, by_activity: Flags) -> Flags:
        """As `by_option`, for the vessels in the fishery that may take each."""
        flags: Flags = self.by_option(by_activity) & self.present()
        if self.options == 1:
            return flags
        return flags & is_allowed(self.vessels.barred, np.arange(self.options)[:, None, None])  # type: ignore[no-any-return]

    def by_fleet(self, by_activity: np.ndarray) -> np.ndarray:
        """Sums over each fleet's activities, which are on the last axis."""
        if self.options == 1:
            return by_activity
        return np.add.reduceat(by_activity, self.first_activity[:-1], axis=-1)

    def of_fleet(self, fleet: int) -> slice:
        return slice(self.layout.first[fleet], self.layout.first[fleet + 1])

    def place_of(self, number: int) -> int:
        """Of a vessel in the first replicate."""
        if not self._places:
            held = np.flatnonzero(self.first(self.held)[0])
            self._places = dict(zip(self.columns["vessel"][0, held].tolist(), held, strict=True))
        return self._places[number]

    def first(self, counts: Ints) -> Flags:
        """Flags for the first `counts` places of each replicate and fleet."""
        return np.asarray(self._rank < counts.take(self.fleet, axis=1))

    def present(self) -> Flags:
        return self.first(self.active)

    def sums(self, values: Floats | Flags) -> Floats:
        """(replicates, fleets): over the vessels in the fishery."""
        sums = np.empty(self.active.shape)
        _sum_by_fleet(self.layout, np.asarray(values, dtype=float), sums)
        return sums

    def lots(self, chance: Chance, name: str, step: int) -> Floats:
        """A draw for each place, the same however many places there are."""
        return chance.uniforms_at(name, self._rank * self.active.shape[1] + self.fleet, step)

    def order(self, entrants: Entrants, joins: Ints) -> None:
        """Start building vessels, which join at their fleet's step in `joins`."""
        numbers = self.owners.number[entrants.owner]
        new = numbers == 0
        replicate = entrants.replicate[new]
        numbers[new] = self._issued[replicate] + 1 + _earlier_equals(replicate)
        self._issued += np.bincount(replicate, minlength=self.replicates)
        self._add(entrants, numbers, joins[entrants.fleet])

    def _add(self, entrants: Entrants, numbers: Ints, joins: Ints | int) -> None:
        group = entrants.replicate * self.held.shape[1] + entrants.fleet
        rank = self.held.take(group) + _earlier_equals(group)
        self.held += np.bincount(group, minlength=self.held.size).reshape(self.held.shape)
        self._make_room()
        self._places = {}
        at = entrants.replicate * len(self.fleet) + self.layout.first[entrants.fleet] + rank
        for block in self._blocks:
            _clear(block.reshape(len(block), -1), at)
        values = {name: each[entrants.owner] for name, each in self.owners.traits._asdict().items()}
        others = {"vessel": numbers, "owner": entrants.owner, "joins": joins}
        self.columns["surprise"].reshape(self.options, -1)[:, at] = 1.0
        own = ("expected_rent", *_ACCESS[:2] * (self.options > 1))
        for name, value in (values | others | {n: getattr(entrants, n) for n in own}).items():
            self.columns[name].reshape(-1)[at] = value

    def _make_room(self) -> None:
        first, fleet, blocks = self.layout.first, self.fleet, self._blocks
        room, needed = first[1:] - first[:-1], self.held.max(axis=0)
        if (needed > room).any():
            self._allocate(np.where(needed > room, needed + needed // 2, room))
            moved = np.arange(len(fleet)) + (self.layout.first - first)[fleet]
            for old, new in zip(blocks, self._blocks, strict=True):
                new[..., moved] = old

    def launch(self, step: int) -> Ints:
        """Bring in the vessels that are built by this step. Returns how many."""
        before = self.active.copy()
        _launch(self.layout, self.held, self.columns["joins"], step)
        return self.active - before

    def remove(self, leaving: Flags) -> Ints:
        """Close up the places of those flagged. Returns how many were in the fishery."""
        before, self._places = self.active.copy(), {}
        moves = np.empty((leaving.size, 3), dtype=np.uint64)
        moves = moves[: _close_up(self.layout, self.held, leaving, moves)]
        for block in self._blocks:
            _move(block.reshape(len(block), -1), moves)
        return before - self.active


def _earlier_equals(rising: Ints) -> Ints:
    return np.arange(len(rising)) - np.searchsorted(rising, rising)


@compiled
def _sum_by_fleet(layout: Layout, values: Floats, sums: Floats) -> None:
    for replicate, fleet in cells(sums.shape):
        total = 0.0
        for place in places(layout, replicate, fleet):
            total += values[replicate, place]
        sums[replicate, fleet] = total


@compiled
def _launch(layout: Layout, held: Ints, joins: Ints, step: int) -> None:
    for replicate, fleet in cells(held.shape):
        first = layout.first[fleet]
        for place in range(first + layout.sizes[replicate, fleet], first + held[replicate, fleet]):
            if joins[replicate, place] > step:
                break
            joins[replicate, place] = step
            layout.sizes[replicate, fleet] += 1


@compiled
def _close_up(layout: Layout, held: Ints, leaving: Flags, moves: Any) -> int:
    """Count out those who leave, and list the moves that fill the gaps. Returns how many.

    Each move is of a run of flat places: its start, its end, and how far back it goes.
    """
    count = 0
    for replicate, fleet in cells(held.shape):
        first, active, gone = layout.first[fleet], layout.sizes[replicate, fleet], 0
        start = replicate * leaving.shape[1] + first
        for rank in range(held[replicate, fleet]):
            if leaving[replicate, first + rank]:
                if gone:
                    moves[count - 1, 1] = start + rank
                gone += 1
                layout.sizes[replicate, fleet] -= rank < active
                moves[count, 0], moves[count, 1] = start + rank + 1, start + held[replicate, fleet]
                moves[count, 2], count = gone, count + 1
        held[replicate, fleet] -= gone
    return count


@compiled
def _clear(columns: Any, at: Ints) -> None:
    for column in range(len(columns)):
        for place in at:
            columns[column, place] = 0


@compiled
def _move(columns: Any, moves: Any) -> None:
    for move in range(len(moves)):
        start, stop, back = moves[move, 0], moves[move, 1], moves[move, 2]
        for column in range(len(columns)):
            for place in range(start, stop):
                columns[column, place - back] = columns[column, place]
