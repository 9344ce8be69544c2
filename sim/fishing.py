"""One month's fishing: what a given set of vessels would catch under the rules."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fleetsim.agents.accounts import Proceeds, Turnout, turnout_of
from fleetsim.agents.gains import (
    CatchRates,
    Levy,
    Returns,
    over_stocks,
    returns_from,
    revenues_and_costs,
)
from fleetsim.agents.register import Register
from fleetsim.environment.arrays import TINY, Flags, Floats, row_sums
from fleetsim.environment.conditions import Conditions, TripLimit
from fleetsim.environment.harvest import Harvest, harvest
from fleetsim.sim.brackets import last_below_zero
from fleetsim.sim.stocks import Stocks

_CLOSE = 1e-11  # how near to a trip limit fishing stops, as a share; ten times this for a cap
_ROUGHLY = 1e-4
_MOST_ROUNDS = 1000


def mark_binding(binding: dict[str, Flags], policy: str, where: Flags) -> None:
    """Add to the replicates in which a policy is known to have bound."""
    binding[policy] = binding.get(policy, False) | where


@dataclass(slots=True)
class Fished:
    """A month's fishing. Arrays are (replicates, activities) unless they say otherwise."""

    conditions: Conditions
    harvest: Harvest
    rates: CatchRates
    turnout: Turnout
    share: Floats  # how much of the month each was open
    skill_limit: Floats
    binding: dict[str, Flags] = field(default_factory=dict)  # by policy, (replicates,)
    rationed: dict[str, Flags] = field(default_factory=dict)  # likewise: if a ration was filled
    # (options, replicates, places): the share of the time chosen that the rations left.
    time_left: Floats | None = None


@dataclass(frozen=True)
class Cap:
    """A limit that stops its activities within the month."""

    policy: str
    activities: Flags
    remaining: Floats  # (replicates,), above zero
    use: Callable[[Fished], Floats]
    others_count: bool = False  # whether activities that it cannot stop also use it up
    foreseen: bool = True  # by vessels as they choose; those under quota go by its price instead

    def excess(self, fished: Fished) -> Floats:
        return self.use(fished) / self.remaining - 1


class Ration(NamedTuple):
    """The most that one vessel may land in a whole month. It stays in port once it has."""

    policy: str
    activities: Flags
    stocks: tuple[int, ...]
    weight: Floats  # (replicates, activities)


class Leased(NamedTuple):
    """The month's fishing for which vessels have leased quota."""

    shares: Floats  # (options, replicates, places)
    holds: Flags  # (replicates, places): those whose month is settled so


def _skill_to_fill(limit: TripLimit | Ration, effort: Floats, rates: CatchRates) -> Floats:
    landed = effort * sum(rates.weight[stock] for stock in limit.stocks)
    return np.where(limit.activities, limit.weight / (landed + TINY), np.inf)


@lru_cache(maxsize=32)
def _constants(replicates: int, is_open: bytes) -> tuple[Floats, Floats, Floats]:
    """Zeros, infinities, and 1 for each open activity. Months share them, so none may change."""
    zeros = np.zeros((replicates, len(is_open)))
    return zeros, zeros + np.inf, zeros + list(is_open)


class FishingMonth:
    """Policies replace `open`, `caps`, `rations` and the levies before anyone fishes.

    `chosen` is the share of the month that each vessel means to spend on each option.
    """

    def __init__(self, conditions: Conditions, stocks: Stocks, register: Register) -> None:
        self.conditions, self.register = conditions, register
        self.abundance, self._growth = stocks.abundance, stocks.growth
        self._nothing, self._no_limit, self.open = _constants(
            register.replicates, conditions.open.tobytes()
        )
        self._more: Floats | None = None
        self.caps: tuple[Cap, ...] = ()
        self.rations: tuple[Ration, ...] = ()
        self.tax: Levy | None = None
        self.lease: Levy | None = None  # what is paid for quota
        self.spot: Levy | None = None  # what it is worth this month, which vessels go by
        self.leased: Leased | None = None
        if conditions.is_taxed:
            taxes = np.array([(s.tax_per_weight, s.tax_rate) for s in conditions.stocks])
            self.tax = self.raised(None, taxes[:, None, 0], taxes[:, None, 1])

    def raised(self, levy: Levy | None, per_weight: Floats, of_value: Floats | float = 0.0) -> Levy:
        """A levy with these added, which broadcast to (stocks, replicates, activities)."""
        levy = levy or Levy(*np.zeros((2, len(self.abundance), *self.open.shape)))
        return Levy(levy.per_weight + per_weight, levy.of_value + of_value)

    def returns(self, rates: CatchRates, *, leases: bool = True) -> Returns[Floats]:
        levies = [levy for levy in (self.tax, self.spot if leases else None) if levy]
        of_trips = self._least(self._skill_limits(rates))
        of_both = self._skill_limit(rates) if self.rations else of_trips
        return returns_from(rates, levies, (of_both, of_trips), self.conditions)

    def before_demand(self, fished: Fished) -> CatchRates:
        """The catch rates, valued as if every demand curve's multiplier were 1."""
        conditions, value = self.conditions, fished.rates.value
        for index in conditions.on_demand:
            stock, caught = conditions.stocks[index], fished.harvest.stocks[index]
            price = stock.market.size_price(caught.count) * stock.sold + stock.own_value
            value = value.copy()
            value[index] = (
                caught.landings
                * price
                * stock.price_multiplier
                * conditions.price_weights_per_weight
            )
        return CatchRates(fished.rates.weight, value)

    def on_demand(self, rates: CatchRates, sales: Floats) -> CatchRates:
        """The reverse, for a month's `sales` of (stocks, replicates)."""
        value = rates.value.copy()
        for index in self.conditions.on_demand:
            stock = self.conditions.stocks[index]
            assert stock.market.demand
            value[index] *= np.where(
                stock.sold, stock.market.demand(12 * sales[index])[:, None], 1.0
            )
        return CatchRates(rates.weight, value)

    def sales(self, weight: Floats, effective_effort: Floats) -> Floats:
        """(stocks, replicates), from catch rates and skilled effort."""
        return np.array(
            [
                row_sums(each * effective_effort * s.sold)
                for each, s in zip(weight, self.conditions.stocks, strict=True)
            ]
        )

    def proceeds(self, rates: CatchRates) -> Proceeds:
        taxes = self.tax.on(rates) if self.tax else self._nothing
        leases = self.lease.on(rates) if self.lease else self._nothing
        return Proceeds(over_stocks(rates.weight), over_stocks(rates.value), taxes, leases)

    def foresee(self, chosen: Floats, more: Floats | None = None) -> Returns[Floats]:
        """`more` adds mean vessels to each activity."""
        month = copy(self)
        month._more, month.caps = more, tuple(cap for cap in self.caps if cap.foreseen)
        return self.returns(month.fish(chosen, _ROUGHLY).rates)

    def fish(self, chosen: Floats, close: float = _CLOSE) -> Fished:
        """All activities start together. Each stops when the first cap that binds it is reached."""
        fished = self.fish_for(chosen, self.open, close)
        if not self.caps:
            return fished
        binding: dict[str, Flags] = {}
        running = self.open > 0
        clock = np.zeros(len(running))
        for _ in self.caps:
            live = np.array([(running & cap.activities).any(axis=1) for cap in self.caps])
            stopping = self._excesses(fished, live).max(axis=0) > 0
            if not stopping.any():
                break
            stopped = np.where(running, 0.0, fished.share)
            clock, fished = self._until_capped(
                chosen, fished, stopped, running * self.open, clock, live, close
            )
            first = self._excesses(fished, live).argmax(axis=0)
            for index, cap in enumerate(self.caps):
                reached = stopping & (first == index)
                mark_binding(binding, cap.policy, reached)
                running = running & ~(reached[:, None] & cap.activities)
            if running[stopping].any():
                fished = self.fish_for(chosen, np.where(running, self.open, fished.share), close)
        # Those who fish on can, through a trip limit, raise the bycatch of those who stopped.
        live = np.array([np.full(len(clock), not cap.others_count) for cap in self.caps])
        if (self._excesses(fished, live) > 0).any():
            nothing = np.zeros_like(fished.share)
            _, fished = self._until_capped(
                chosen, fished, nothing, fished.share, 0 * clock, live, close
            )
        fished.binding.update(binding)
        return fished

    def fish_for(self, chosen: Floats, share: Floats, close: float = _CLOSE) -> Fished:
        """The month if each activity went on for this share of it, caps aside."""
        fished = self._catch(chosen, share, self._no_limit)
        limits = self.conditions.trip_limits
        if not ((limits or self.rations) and self.conditions.is_open):
            return fished
        # Vessels that stop early leave more for the rest, who then stop earlier still. Aim a
        # little under the limit, so as to be within it once that has all but settled.
        unlimited, skill_limit = fished, fished.skill_limit
        skills, layout = self.register.vessels.skill * (chosen > 0), self.register.layout
        fleet = self.conditions.fleet_of
        option = np.arange(len(fleet)) - self.register.first_activity[fleet]
        best = np.maximum.reduceat(skills, layout.first[:-1], axis=2)[option, :, fleet].T * (
            share > 0
        )
        for _ in range(_MOST_ROUNDS):
            allowed = self._skill_limit(fished.rates)
            used = np.minimum(skill_limit, best)
            short = (skill_limit < best) & (skill_limit < allowed * (1 - close))
            if not (unsettled := ((used > allowed) | short).any(axis=1)).any():
                break
            skill_limit = np.where(unsettled[:, None], allowed * (1 - close / 2), skill_limit)
            fished = self._catch(chosen, share, skill_limit)
        held_back = fished.turnout.skill < unlimited.turnout.skill
        if self.rations:
            self._stop_at_rations(chosen, fished, best)
            held_back &= fished.skill_limit < best
        for index, limit in enumerate(limits):
            tightest = np.argmin(self._skill_limits(fished.rates), axis=0)
            fished.binding[limit.policy] = (held_back & (share > 0) & (tightest == index)).any(
                axis=1
            )
        return fished

    def _stop_at_rations(self, chosen: Floats, fished: Fished, best: Floats) -> None:
        """Restate the same catch as fewer trips, which only the trip limits cut short."""
        register, limit = self.register, fished.skill_limit
        for ration, fills in zip(self.rations, self._ration_limits(fished.rates), strict=True):
            fished.rationed[ration.policy] = np.asarray((fills < best).any(axis=1))
        fished.skill_limit = np.maximum(self._least(self._skill_limits(fished.rates)), limit)
        lands, could = (
            np.minimum(register.vessels.skill, register.by_option(np.minimum(each, 1e9)))
            for each in (limit, fished.skill_limit)
        )
        fished.time_left = np.divide(lands, could, out=np.ones(lands.shape), where=could > lands)
        fished.turnout = turnout_of(register.vessels, chosen * fished.time_left, fished.skill_limit)

    def deterred(self, chosen: Floats, fished: Fished) -> dict[str, Flags]:
        """Where each trip limit kept a vessel out of an activity that it would have taken."""
        register, returns = self.register, self.returns(fished.rates)
        unlimited = returns._replace(
            skill_limit=self._least(self._ration_limits(fished.rates)),
            trip_skill_limit=self._no_limit,
        )
        limited, free = (
            np.subtract(*revenues_and_costs(register.vessels, each))
            for each in (returns, unlimited)
        )
        had, limits = (chosen * limited).sum(axis=0), self.conditions.trip_limits
        kept_out = (chosen == 0) & (limited < had) & (free > had)
        tightest = np.argmin(self._skill_limits(fished.rates), axis=0)
        return {
            limit.policy: (kept_out & register.allowed((tightest == n) & (fished.share > 0))).any(
                (0, 2)
            )
            for n, limit in enumerate(limits)
        }

    def _catch(self, chosen: Floats, share: Floats, skill_limit: Floats) -> Fished:
        conditions, effective_effort = self.conditions, self._nothing
        if conditions.is_open:
            turnout = turnout_of(self.register.vessels, chosen, skill_limit)
            if self._more is not None:
                turnout.vessels[:] += self._more
                turnout.skill[:] += self._more * np.minimum(skill_limit, 1.0)
            effective_effort = turnout.skill * share * conditions.effort
        else:
            turnout = Turnout(
                effective_effort, effective_effort, effective_effort, effective_effort
            )
        caught = harvest(conditions, self.abundance, self._growth, effective_effort)
        rates = CatchRates(
            np.array([stock.landings for stock in caught.stocks]),
            np.array([stock.revenue for stock in caught.stocks]),
        )
        return Fished(conditions, caught, rates, turnout, share, skill_limit)

    def _skill_limit(self, rates: CatchRates) -> Floats:
        return self._least(self._skill_limits(rates) + self._ration_limits(rates))

    def _least(self, limits: list[Floats]) -> Floats:
        return np.asarray(np.min(limits, axis=0)) if limits else self._no_limit

    def _ration_limits(self, rates: CatchRates) -> list[Floats]:
        return [_skill_to_fill(ration, self.conditions.effort, rates) for ration in self.rations]

    def _skill_limits(self, rates: CatchRates) -> list[Floats]:
        """For each trip limit, the skill that just fills it."""
        month = self.conditions
        return [
            _skill_to_fill(limit, month.effort / month.trips, rates) for limit in month.trip_limits
        ]

    def _excesses(self, fished: Fished, live: Flags) -> Floats:
        return np.where(live, [cap.excess(fished) for cap in self.caps], -1.0)

    def _until_capped(
        self,
        chosen: Floats,
        full: Fished,
        stopped: Floats,
        pace: Floats,
        clock: Floats,
        live: Flags,
        close: float,
    ) -> tuple[Floats, Fished]:
        """Run shares of `stopped + pace * time` on from `clock` until a live cap is reached."""

        def at(time: Floats) -> Fished:
            return self.fish_for(chosen, stopped + pace * time[:, None], close)

        def excess(time: Floats) -> Floats:
            return np.asarray(self._excesses(at(time), live).max(axis=0))

        at_start = excess(clock) if clock.any() else np.full(len(clock), -1.0)
        at_end = self._excesses(full, live).max(axis=0)
        time = last_below_zero(
            excess,
            clock,
            np.ones(len(clock)),
            at_start,
            at_end,
            close=10 * close,
            narrow=1e-14,
        )
        return time, at(time)
