"""What a policy can see of a month, and the means by which it acts on it."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.environment.arrays import Flags, Floats, dot, row_sums
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.fishing import Cap, Fished, FishingMonth, mark_binding
from fleetsim.sim.stocks import Stocks

Names = str | Iterable[str] | None
Use = Callable[[Fished], Floats]


class Policy(Protocol):
    """A management rule. Pass your own to `run` as `policies=[policy]`.

    Results know it by its `name`, if it has one, or else by the name of its class.
    """

    def regulate(self, fishery: "Regulations") -> None:
        """Look at the fishery on the first day of a month, and set the month's rules."""


class Regulations:
    """The fishery as a policy meets it. Figures, in and out, have one value for each replicate.

    A policy can only tighten what the others have set. `fleets`, `activities` and `stocks` take a
    name, several names, or None for all.
    """

    def __init__(
        self,
        scenario: Scenario,
        stocks: Stocks,
        fishing: FishingMonth,
        landed: Floats,
        chance: Chance,
    ) -> None:
        self._scenario, self._stocks, self._fishing = scenario, stocks, fishing
        self._landed, self._chance = landed, chance
        self._policy = ""  # the one now regulating
        self._binding: dict[str, Flags] = {}
        self.step = stocks.step

    @property
    def year(self) -> int:
        """The fishing year."""
        return self._scenario.calendar.year(self.step)

    @property
    def month(self) -> str:
        """The month's three-letter name."""
        return self._scenario.calendar.month(self.step)

    def biomass(self, stock: str) -> Floats:
        """The stock's weight today."""
        return self._stocks.biomass(self._stock_indices(stock)[0])

    def spawners(self, stock: str) -> Floats:
        """The stock's spawners today, in its spawner measure."""
        return self._stocks.spawners_now(self._stock_indices(stock)[0])

    def vessels(self, fleets: Names = None) -> Floats:
        """Vessels in the fishery."""
        named = list(self._find(fleets, list(self._scenario.fleets), "fleet"))
        return np.asarray(self._fishing.register.active[:, named].sum(axis=1), dtype=float)

    def landings(
        self, stocks: Names = None, fleets: Names = None, activities: Names = None
    ) -> Floats:
        """Weight landed so far in this fishing year."""
        landed = np.add.reduce([self._landed[index] for index in self._stock_indices(stocks)])
        return row_sums(landed * self._bound(fleets, activities))

    def normal(self) -> Floats:
        """This month's standard normal draw from the policy's own stream, for a survey's error."""
        return self._chance.normals(f"policy:{self._policy}", 1, self.step)[:, 0]

    def close(
        self, where: ArrayLike = True, fleets: Names = None, activities: Names = None
    ) -> None:
        """Close the fleets' activities this month, in the replicates where `where` is true."""
        self._shut((self._each(where, "where") > 0)[:, None] & self._bound(fleets, activities))

    def limit_landings(
        self,
        weight: ArrayLike,
        stocks: Names = None,
        fleets: Names = None,
        activities: Names = None,
    ) -> None:
        """Stop the activities that catch the stocks once they have landed this much this month."""
        flags = self._bound(fleets, activities, stocks)
        use = partial(weight_caught, "landings", self._stock_indices(stocks), flags)
        self._cap(self._each(weight, "weight"), flags, use)

    def limit_trips(self, trips: ArrayLike, fleets: Names = None, activities: Names = None) -> None:
        """Stop the activities once they have had this many trips in this month."""
        flags = self._bound(fleets, activities)
        self._cap(self._each(trips, "trips"), flags, partial(time_at_sea, "trips", flags))

    def tax(
        self,
        rate: ArrayLike = 0.0,
        per_weight: ArrayLike = 0.0,
        stocks: Names = None,
        fleets: Names = None,
        activities: Names = None,
    ) -> None:
        """Tax this month's landings: a share of their value, and money for each unit of weight."""
        flags = self._bound(fleets, activities, stocks)
        rates, charges = self._each(rate, "rate"), self._each(per_weight, "per_weight")
        taxed = self._landings_of(self._stock_indices(stocks), flags)
        self._fishing.tax = self._fishing.raised(
            self._fishing.tax, charges[:, None] * taxed, rates[:, None] * taxed
        )
        self._bind(((rates != 0) | (charges != 0))[:, None] & flags)

    def _landings_of(self, stocks: tuple[int, ...], bound: Flags) -> Flags:
        """(stocks, 1, activities): which landings a levy falls on."""
        return np.isin(np.arange(len(self._landed)), stocks)[:, None, None] & bound

    def _shut(self, closed: Flags) -> None:
        if closed.any():
            self._fishing.open = self._fishing.open * ~closed
            self._bind(closed)

    def _bind(self, where: Flags) -> None:
        in_season = np.asarray((where & self._fishing.conditions.open).any(axis=1))
        mark_binding(self._binding, self._policy, in_season)

    def _cap(self, remaining: Floats, bound: Flags, use: Use, **terms: bool) -> None:
        """The `terms` are those of a `Cap`."""
        spent = remaining <= 0
        self._shut(spent[:, None] & bound)
        cap = Cap(self._policy, bound, np.where(spent, np.inf, remaining), use, **terms)
        self._fishing.caps = (*self._fishing.caps, cap)

    def _each(self, value: ArrayLike, argument: str) -> Floats:
        try:
            values = np.broadcast_to(np.asarray(value, dtype=float), len(self._fishing.open))
        except (TypeError, ValueError):
            values = np.array([np.nan])
        if np.isnan(values).any():
            raise InputError(
                f"policy '{self._policy}': {argument} is not a number. "
                "Give one number, or one for each replicate."
            )
        return values

    def _bound(self, fleets: Names, activities: Names, stocks: Names = None) -> Flags:
        """The activities that are named, of the fleets that are, and catch a stock that is."""
        names, fleet_of = self._fishing.register.activity_names, self._fishing.conditions.fleet_of
        labels = [name for own in names for name in own]
        known = list(dict.fromkeys(labels))
        named = [known[index] for index in self._find(activities, known, "activity")]
        flags = np.isin(fleet_of, self._find(fleets, list(self._scenario.fleets), "fleet"))
        if stocks is not None:
            caught = (self._fishing.conditions.stocks[i] for i in self._stock_indices(stocks))
            flags &= np.any([each.landing_rate + each.discard_rate for each in caught], (0, 2))
        return flags & np.isin(labels, named)

    def _stock_indices(self, names: Names) -> tuple[int, ...]:
        return self._find(names, list(self._scenario.stocks), "stock")

    def _find(self, names: Names, known: list[str], what: str) -> tuple[int, ...]:
        wanted = known if names is None else [names] if isinstance(names, str) else list(names)
        for name in wanted:
            if name not in known:
                raise InputError(
                    f"policy '{self._policy}': no {what} '{name}'. {suggest(name, known)}"
                )
        return tuple(known.index(name) for name in dict.fromkeys(wanted))


def weight_caught(fate: str, stocks: tuple[int, ...], bound: Flags, fished: Fished) -> Floats:
    """How much of a limit on "landings" or "discards" a month uses."""
    rate = sum(getattr(fished.harvest.stocks[index], fate) for index in stocks)
    return dot(rate * fished.harvest.effective_effort, bound[:, None].astype(float))[:, 0]


def time_at_sea(measure: str, bound: Flags, fished: Fished) -> Floats:
    """How much of a limit on "trips" or "effort" a month uses."""
    each = getattr(fished.conditions, measure) * bound
    return dot(fished.turnout.vessels * fished.share, each.reshape(-1, 1))[:, 0]
