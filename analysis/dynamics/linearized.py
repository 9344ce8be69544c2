"""The continuous model near an equilibrium: how fast it returns, and with what period.

A year's step is differentiated, with owners' memory, the vessels being built and past spawners
as part of the state. The logarithms of that matrix's eigenvalues are rates per year.
"""

from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eig

from fleetsim.analysis.dynamics.continuous import Owners, State, blank_state
from fleetsim.analysis.equilibria.month import no_fishing
from fleetsim.analysis.equilibria.open_access import OpenAccess
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.sim.foresight.forecasts import looking_ahead

MOST_UNKNOWNS = 800  # past this, the eigenvalues would take many seconds
_FADED = 0.02  # a mode with less than this left after a year is of no interest
_STEP = 1e-6


class Mode(NamedTuple):
    rate: complex  # per year; of a conjugate pair, the one above the axis
    fleet: int | None  # the fleet that takes most part in it

    @property
    def period(self) -> float:
        return 2 * np.pi / self.rate.imag if self.rate.imag else np.nan

    @property
    def grows(self) -> bool:
        return self.rate.real > 1e-4


def moving_fleets(state: OpenAccess) -> Flags:
    """Fleets that answer to a nudge: with entry, and held neither by permits nor by owners.

    Of heterogeneous owners only the marginal one would answer, so their fleets count as held.
    So do those without a fixed cost, which nobody has a reason to leave, and those whose owners
    look ahead, as the continuous model's do not.
    """
    fishery = state.year.fishery
    between = (state.year.vessels > 0) & (state.year.vessels < fishery.most * (1 - 1e-9))
    moving = fishery.with_entry & between & ~fishery.heterogeneous & (fishery.overheads > 0)
    moving &= ~looking_ahead(fishery.scenario)
    for limit in fishery.limits:
        if limit.name in state.permit_values:
            moving = moving & ~limit.fleets
    return np.asarray(moving)


def modes(year: SteadyYear, moving: Flags) -> list[Mode] | None:
    """The slowest to fade first. None if the state is too large, at a price step, or rationed."""
    if year.on_price_step or year.rationing.any():
        return None
    fishery, fishing = year.fishery, no_fishing(year.terms)
    owners, rest = _SmoothOwners(fishery, moving), _at_rest(year)
    sizes = _sizes(rest, year, owners, moving[fishery.fleet_of])
    unknowns = [(part, place) for part, size in enumerate(sizes) for place in places(size)]
    if len(unknowns) > MOST_UNKNOWNS:
        return None
    if not unknowns:
        return []

    def after(nudged: tuple[int, int] | None) -> Floats:
        state = deepcopy(rest)
        if nudged:
            _parts(state)[nudged[0]].flat[nudged[1]] += _STEP * sizes[nudged[0]].flat[nudged[1]]
        for _ in range(12):
            state.fish(fishery.year, fishing)
            state.move(owners.overheads(fishery.months[state.step % 12]), owners, [])
        parts = zip(_parts(state), sizes, strict=True)
        return np.concatenate([value[size > 0] / size[size > 0] for value, size in parts])

    slopes = (np.array([after(unknown) for unknown in unknowns]) - after(None)).T / _STEP
    spectrum: Any = eig(slopes, left=True)
    multipliers, left, right = spectrum
    fleets, found = places(moving), []
    for place in places((np.abs(multipliers) > _FADED) & (multipliers.imag >= 0)):
        part = np.abs(left[:, place] * right[:, place])
        takes_part = len(fleets) and part[: len(fleets)].max() > 1e-4 * part.sum()
        fleet = fleets[part[: len(fleets)].argmax()] if takes_part else None
        found.append(Mode(complex(np.log(complex(multipliers[place]))), fleet))
    return sorted(found, key=lambda mode: -mode.rate.real)


class _SmoothOwners(Owners):
    """Without the kink at zero profit: entry and exit each act for half of a small swing."""

    def __init__(self, fishery: SteadyFishery, moving: Flags) -> None:
        super().__init__(fishery.scenario, fishery.populations)
        self._moving = moving[self.fleet_of]

    def moves(
        self, vessels: Floats, building: Floats, profit: Floats, costs: Floats
    ) -> tuple[Floats, Floats]:
        gain = profit / costs / 2 * self._moving
        return self.outsiders(
            vessels, building
        ) * self.entry_rate * gain, -vessels * self.exit_rate * gain


def _at_rest(year: SteadyYear) -> State:
    """The equilibrium, with the history that it would have."""
    state = blank_state(year.fishery.scenario, year.at_rest, year.members)
    months = year.fishing.owners[-1 - np.arange(len(state.gains)) % 12]
    state.gains[:], state.costs[:], state.step = months["earnings"], months["spending"], 12_000
    return state


def _parts(state: State) -> list[Floats]:
    return [state.vessels, *state.stocks[:3], state.building, state.gains]


def _sizes(rest: State, year: SteadyYear, owners: Owners, moving: Flags) -> list[Floats]:
    """The usual size of each entry of those parts; 0 for those that play no part."""
    fishery = year.fishery
    waits, months = (np.c_[: len(history)] for history in (rest.building, rest.gains))
    remembered = months < owners.memory - owners.interval
    return [
        year.members * moving,
        *year.state_sizes,
        year.members * moving * (waits < owners.lag),
        fishery.costs[fishery.fleet_of] / 12 * moving * remembered,
    ]


def stocks_cycle(year: SteadyYear) -> bool:
    """Whether the stocks swing of their own accord under this fleet."""
    found = modes(year, np.zeros(len(year.vessels), dtype=bool))
    return bool(found and found[0].grows)
