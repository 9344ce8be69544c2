"""One month on the fishing grounds: what a given set of vessels would catch under the rules."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fleetsim.agents.accounts import SKILL_SUM, tally
from fleetsim.agents.columns import SKILL, Vessels
from fleetsim.agents.prospects import VALUE, WEIGHT, prospects
from fleetsim.environment.arrays import TINY, Flags, Floats
from fleetsim.environment.harvest import Harvest, fallow, harvest
from fleetsim.sim.brackets import last_below_zero
from fleetsim.sim.terms import Terms

_CLOSE = 1e-11  # how near to a trip limit fishing stops, as a share; ten times this for a cap
_ROUGHLY = 1e-4
_MOST_ROUNDS = 1000


def mark_binding(binding: dict[str, Flags], policy: str, where: Flags) -> None:
    """Add to the replicates in which a policy is known to have bound."""
    binding[policy] = binding.get(policy, False) | where


@dataclass(slots=True)
class Fished:
    """A month's fishing. Arrays are (replicates, fleets) unless they say otherwise."""

    terms: Terms
    harvest: Harvest
    rates: Floats  # catch rates; zero out of season
    sums: Floats  # as `tally` gives them
    share: Floats  # how much of the month each fleet fished
    top_skill: Floats
    binding: dict[str, Flags] = field(default_factory=dict)  # by policy, (replicates,)


@dataclass(frozen=True)
class Cap:
    """A limit that stops its fleets within the month."""

    policy: str
    fleets: Flags
    remaining: Floats  # (replicates,), above zero
    use: Callable[[Fished], Floats]
    others_count: bool = False  # whether fleets that it cannot stop also use it up

    def excess(self, fished: Fished) -> Floats:
        return self.use(fished) / self.remaining - 1


class Grounds:
    """Policies alter `open`, `caps`, `tax` and `lease`, by replacing them, before anyone fishes."""

    def __init__(self, terms: Terms, abundance: list[Floats], vessels: Vessels) -> None:
        self.terms, self.abundance, self.vessels = terms, abundance, vessels
        self.open: Floats = terms.open  # (replicates, fleets): 1 or 0
        self.caps: tuple[Cap, ...] = ()
        self.tax = terms.tax
        self.lease = self.usual_lease = terms.no_levy  # this month's, and over the years
        self._close = _CLOSE

    def prospect(self, rates: Floats, share: Floats, *, long_run: bool = False) -> Floats:
        lease = self.usual_lease if long_run else self.lease
        levy = self.tax if lease is self.terms.no_levy else self.tax + lease
        return prospects(rates, levy, self._top_skill(rates), share, self.terms.for_prospects)

    def foresee(self, chosen: Floats) -> Floats:
        fished = self.estimate(chosen)
        return self.prospect(fished.rates, fished.share)

    def estimate(self, chosen: Floats) -> Fished:
        """As `fish`, but only as closely as a look ahead needs."""
        self._close = _ROUGHLY
        try:
            return self.fish(chosen)
        finally:
            self._close = _CLOSE

    def fish(self, chosen: Floats) -> Fished:
        """All fleets start together. Each stops when the first cap that binds it is reached."""
        fished = self.fish_for(chosen, self.open)
        if not self.caps:
            return fished
        binding: dict[str, Flags] = {}
        running = self.open > 0
        clock = np.zeros(len(running))
        for _ in self.caps:
            live = np.array([(running & cap.fleets).any(axis=1) for cap in self.caps])
            stopping = self._excesses(fished, live).max(axis=0) > 0
            if not stopping.any():
                break
            stopped = np.where(running, 0.0, fished.share)
            clock, fished = self._until_capped(
                chosen, fished, stopped, running.astype(float), clock, live
            )
            first = self._excesses(fished, live).argmax(axis=0)
            for index, cap in enumerate(self.caps):
                reached = stopping & (first == index)
                mark_binding(binding, cap.policy, reached)
                running = running & ~(reached[:, None] & cap.fleets)
            if running[stopping].any():
                fished = self.fish_for(chosen, np.where(running, 1.0, fished.share))
        # Those who fish on can, through a trip limit, raise the bycatch of those who stopped.
        live = np.array([np.full(len(clock), not cap.others_count) for cap in self.caps])
        if (self._excesses(fished, live) > 0).any():
            nothing = np.zeros_like(fished.share)
            _, fished = self._until_capped(chosen, fished, nothing, fished.share, 0 * clock, live)
        fished.binding.update(binding)
        return fished

    def fish_for(self, chosen: Floats, share: Floats) -> Fished:
        """The month if each fleet fished for this share of it, caps aside."""
        terms = self.terms
        if not terms.is_open:
            caught = fallow(terms.conditions, self.abundance, terms.open)
            return Fished(terms, caught, terms.no_levy, terms.no_sums, share, terms.no_top_skill)
        fished = self._catch(chosen, share, terms.no_top_skill)
        limits = terms.conditions.trip_limits
        if not limits:
            return fished
        # Vessels that stop early leave more for the rest, who then stop earlier still. Aim a
        # little under the limit, so as to be within it once that has all but settled.
        unlimited, top_skill = fished, fished.top_skill
        best = (self.vessels.column(SKILL) * (chosen > 0)).max(axis=2) * (share > 0)
        for _ in range(_MOST_ROUNDS):
            allowed = self._top_skill(fished.rates)
            used = np.minimum(top_skill, best)
            short = (top_skill < best) & (top_skill < allowed * (1 - self._close))
            if not (unsettled := ((used > allowed) | short).any(axis=1)).any():
                break
            top_skill = np.where(unsettled[:, None], allowed * (1 - self._close / 2), top_skill)
            fished = self._catch(chosen, share, top_skill)
        held_back = fished.sums[SKILL_SUM] < unlimited.sums[SKILL_SUM]
        tightest = np.argmin(self._top_skills(fished.rates), axis=0)
        for index, limit in enumerate(limits):
            fished.binding[limit.policy] = (held_back & (share > 0) & (tightest == index)).any(
                axis=1
            )
        return fished

    def _catch(self, chosen: Floats, share: Floats, top_skill: Floats) -> Fished:
        conditions = self.terms.conditions
        sums = tally(self.vessels.data, self.vessels.active, chosen, top_skill)
        caught = harvest(conditions, self.abundance, sums[SKILL_SUM] * share * self.terms.effort)
        rates = np.empty(self.tax.shape)
        for index, stock in enumerate(caught.stocks):
            rates[:, :, index, WEIGHT], rates[:, :, index, VALUE] = stock.landings, stock.revenue
        return Fished(self.terms, caught, rates, sums, share, top_skill)

    def _top_skill(self, rates: Floats) -> Floats:
        if not self.terms.conditions.trip_limits:
            return self.terms.no_top_skill
        return np.asarray(np.min(self._top_skills(rates), axis=0))

    def _top_skills(self, rates: Floats) -> list[Floats]:
        """For each trip limit, the skill that just fills it."""
        conditions = self.terms.conditions
        trip = conditions.effort / conditions.trips
        return [
            np.where(
                limit.fleets,
                limit.weight / (trip * sum(rates[:, :, s, WEIGHT] for s in limit.stocks) + TINY),
                np.inf,
            )
            for limit in conditions.trip_limits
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
    ) -> tuple[Floats, Fished]:
        """Run shares of `stopped + pace * time` on from `clock` until a live cap is reached."""

        def at(time: Floats) -> Fished:
            return self.fish_for(chosen, stopped + pace * time[:, None])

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
            close=10 * self._close,
            narrow=1e-14,
        )
        return time, at(time)
