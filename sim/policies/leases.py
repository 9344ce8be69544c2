"""What the lease market has settled for the rest of a year."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fleetsim.agents.register import Register
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.sim.fishing import Leased


@dataclass(frozen=True)
class Leases:
    """Arrays are (replicates, quotas) unless they say otherwise. Prices are in money per weight.

    Vessels pay the year's `price`. What a tonne is worth once their fixed costs are spent is the
    `spot` price, by which they choose.
    """

    price: Floats
    spot: Floats
    rationed: Flags  # whether vessels would have landed more, had it been free
    capped: Flags  # false while the market sounds out demand
    year: int = -1
    # By step: what was foreseen to be left on its first day, and to be landed in later months.
    left: dict[int, Floats] = field(default_factory=dict)
    later: dict[int, Floats] = field(default_factory=dict)
    shares: dict[int, Floats] = field(default_factory=dict)  # by step: what vessels will fish
    holders: Ints | None = None  # (replicates, places): their numbers; 0 for any other
    # In a trial: the limits at its start, which set the rations. NaN for a quota that starts later.
    limits: Floats | None = None

    @classmethod
    def none(cls, replicates: int, quotas: int) -> "Leases":
        free = np.zeros((replicates, quotas))
        return cls(free, free, free > 0, free == 0)

    def of_month(self, step: int) -> Leased | None:
        if self.holders is None or step not in self.shares or not self.holders.any():
            return None
        return Leased(self.shares[step], self.holders > 0)

    def following(self, register: Register) -> "Leases":
        """With each holder's shares at its present place, after entries and exits."""
        then, now = self.holders, register.columns["vessel"] * register.present()
        if then is None or (then.shape == now.shape and np.array_equal(then, now * (then > 0))):
            return self
        rows = np.arange(len(now))[:, None]
        place_of = np.full((len(now), max(then.max(), now.max()) + 1), -1)
        place_of[rows, then] = np.arange(then.shape[1])
        was = np.where(now > 0, place_of[rows, now], -1)
        shares = {step: each[:, rows, was] * (was >= 0) for step, each in self.shares.items()}
        return replace(self, shares=shares, holders=now * (was >= 0))

    def replacing(self, old: "Leases", where: Flags) -> "Leases":
        """These in the replicates flagged, and the `old` in the others and for earlier months."""
        if old.year != self.year:
            return self

        def merged(name: str) -> Any:
            return np.where(where[:, None], getattr(self, name), getattr(old, name))

        def by_step(name: str) -> dict[int, Floats]:
            new: dict[int, Floats] = getattr(self, name)
            kept: dict[int, Floats] = getattr(old, name)
            steps = (step for step in {*new, *kept} if step >= min(self.left))
            return kept | {
                step: np.where(where[:, None], new.get(step, 0.0), kept.get(step, 0.0))
                for step in steps
            }

        return Leases(
            merged("price"), merged("spot"), merged("rationed"), self.capped, self.year,
            by_step("left"), by_step("later"), by_step("shares"), merged("holders"),
        )  # fmt: skip
