"""One recruit's life under a fixed pattern of fishing (Thompson and Bell 1934).

In each period, Z = M + F * killing, catch = F * landing * N (1 - exp(-Z)) / Z and N <- N exp(-Z).
A plus group is the sum of a geometric series. Tables are (periods, ages): twelve periods for a
scenario's stock, and one for a plain table. Results have one value for each F.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

from fleetsim.environment.arrays import Flags, Floats

# From the weight landed, (F, periods, fleets, ages), to the revenue of the whole life, (F,).
Valuation = Callable[[Floats], Floats]


class PerRecruitValues(NamedTuple):
    landed: Floats  # weight
    discarded: Floats  # weight
    revenue: Floats
    spawners: Floats


@dataclass(frozen=True)
class Life:
    age: Floats  # at the start of the period
    natural: Floats  # this and the next three: mortality in a period, the three at an F of 1
    landing: Floats  # (periods, fleets, ages)
    discarding: Floats
    killing: Floats
    weight: Floats
    spawning: Floats  # what an animal alive at the start of the period adds to the spawners
    recruit_shares: Floats  # (periods,)
    periods_per_age: int
    plus_group: bool
    valuation: Valuation | None
    first_period: int = 0  # of fishing in the year

    @property
    def fished(self) -> Flags:
        return np.asarray(self.landing.sum(axis=1) + self.discarding > 0)

    @property
    def immortal(self) -> bool:
        return self.plus_group and not self.natural[:, -1].sum() > 1e-12

    def only(self, fished: Flags) -> "Life":
        """The same life, with no fishing outside these cells."""
        fished = np.broadcast_to(fished, self.age.shape)
        return replace(
            self,
            landing=self.landing * fished[:, None, :],
            discarding=self.discarding * fished,
            killing=self.killing * fished,
        )

    def entering_at(self, age: float) -> "Life":
        """Younger animals are not caught."""
        return self.only(self.age >= age)

    def opening_in(self, period: int) -> "Life":
        """Nothing is caught earlier in the year."""
        later = np.arange(len(self.age)) >= period
        return replace(self.only(later[:, None]), first_period=period)

    def entry_ages(self) -> Floats:
        """The ages at entry that differ in effect. A plus group cannot be split."""
        ages = np.unique(self.age[self.fished])
        if self.plus_group:
            first = self.age[:, -1].min()
            return np.unique(np.minimum(ages, first))
        return ages

    def at(self, f: ArrayLike) -> PerRecruitValues:
        rate = np.atleast_1d(np.asarray(f, dtype=float))[:, None, None]
        total = self.natural + rate * self.killing
        alive = self._alive(total)
        exposed = rate * alive * exprel(-total)
        landed = (exposed * self.weight)[:, :, None, :] * self.landing
        return PerRecruitValues(
            landed=landed.sum(axis=(1, 2, 3)),
            discarded=(exposed * self.discarding * self.weight).sum(axis=(1, 2)),
            revenue=self.valuation(landed) if self.valuation else np.zeros(len(rate)),
            spawners=(alive * self.spawning).sum(axis=(1, 2)),
        )

    def _alive(self, total: Floats) -> Floats:
        """The steady numbers at the start of each period, from one recruit in each cycle."""
        alive, cycle = np.zeros_like(total), len(self.age)
        for share, periods, ages in self._cohorts():
            mortality = total[:, periods, ages]
            survivors = np.full_like(mortality, share)
            survivors[:, 1:] *= np.exp(-np.cumsum(mortality[:, :-1], axis=1))
            if self.plus_group:
                survivors[:, -cycle:] /= -np.expm1(-mortality[:, -cycle:].sum(axis=1))[:, None]
            alive[:, periods, ages] += survivors
        return alive

    def _cohorts(self) -> Iterator[tuple[float, NDArray[np.intp], NDArray[np.intp]]]:
        """Each intake's share, and the cells that it passes through in turn."""
        cycle, ages = self.age.shape
        last = cycle if self.plus_group else self.periods_per_age
        time = np.arange((ages - 1) * self.periods_per_age + last)
        for start in np.flatnonzero(self.recruit_shares):
            path = (start + time) % cycle, np.minimum(time // self.periods_per_age, ages - 1)
            yield self.recruit_shares[start], *path
