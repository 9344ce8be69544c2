"""The built-in policies that answer to the state of the fishery: caps and harvest rules.

Their state is in arrays that are replaced, never altered, so a shallow copy can look ahead.
"""

from functools import partial
from typing import Any

import numpy as np

from fleetsim.agents.register import Register
from fleetsim.environment.arrays import TINY, Flags, Floats
from fleetsim.environment.conditions import Conditions
from fleetsim.environment.stocks import start_month
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import value_at
from fleetsim.sim.fishing import Fished
from fleetsim.sim.policies.harvest_rule import CatchAdvice
from fleetsim.sim.policies.regulations import Regulations, Use, time_at_sea, weight_caught
from fleetsim.sim.policies.standing import activity_flags, stock_indices
from fleetsim.sim.stocks import Stocks
from fleetsim.sim.timeline import Timeline

_SPENT = 1e-8  # a limit with less than this share of it left is used up
SLIVER = 0.02  # with more than this share left unused at the end, a quota is free


class Control:
    def __init__(self, name: str, policy: kinds.PolicyTable, scenario: Scenario) -> None:
        self.name = name
        self.calendar = scenario.calendar
        dates = policy.steps(self.calendar)
        self.steps = range(max(dates.start, 0), dates.stop)
        self.activities = activity_flags(scenario, policy)
        self.stocks = stock_indices(scenario, policy)

    def regulate(self, fishery: Regulations) -> None:
        raise NotImplementedError

    def observe(self, fished: Fished) -> None:
        """Take note of a month's fishing."""


class Allowance(Control):
    """A limit for each year or month, counted from the later of its start and the policy's."""

    def __init__(
        self,
        name: str,
        policy: kinds.CatchLimit
        | kinds.BycatchCap
        | kinds.EffortCap
        | kinds.SlidingRule
        | kinds.Quota,
        scenario: Scenario,
        register: Register,
    ) -> None:
        super().__init__(name, policy, scenario)
        self.on_landings = not isinstance(policy, kinds.EffortCap | kinds.BycatchCap)
        self._period = 1 if isinstance(policy, kinds.EffortCap) and policy.per == "month" else 12
        self.use: Use
        if isinstance(policy, kinds.EffortCap):
            self.use = partial(time_at_sea, policy.measure, self.activities)
        else:
            fate = "discards" if isinstance(policy, kinds.BycatchCap) else "landings"
            self.use = partial(weight_caught, fate, self.stocks, self.activities)
        self.limit = self.remaining = self._used = np.zeros(register.replicates)
        self._rule: Any = getattr(policy, "harvest_rule", None) or policy
        self._advice = None
        if isinstance(self._rule, kinds.HarvestRule):
            self._advice = CatchAdvice(self._rule, scenario, self.stocks[0], self.activities)
        self._at_sea = np.full((register.replicates, len(self.activities)), np.nan)

    def starts_afresh(self, step: int) -> bool:
        return step % self._period == 0 or step == self.steps.start

    def needs_projection(self, step: int, timeline: Timeline) -> bool:
        """Whether the limit that it sets today depends on who will fish."""
        advice = self._advice
        return bool(
            advice and self.starts_afresh(step) and advice.depends_on_mix(timeline.conditions, step)
        )

    def expect(self, skill_at_sea: Floats, where: Flags) -> None:
        self._at_sea = np.where(where[:, None], skill_at_sea, self._at_sea)

    def renew(self, fishery: Regulations) -> None:
        if self.starts_afresh(fishery.step):
            fishery._policy = self.name
            self.limit = self.remaining = self._limit(fishery)

    def regulate(self, fishery: Regulations) -> None:
        fishery._cap(self.remaining, self.activities, self.use)

    def observe(self, fished: Fished) -> None:
        self._used = self.use(fished)
        remaining = self.remaining - self._used
        self.remaining = np.where(remaining > _SPENT * self.limit, remaining, 0.0)

    def figures(self) -> dict[str, Floats]:
        """Of the latest month."""
        return {"limit": self.limit, "landed": self._used}

    def _limit(self, fishery: Regulations) -> Floats:
        if not self._advice:
            return fishery._each(self.expected_limit(fishery._stocks), "limit")
        sigma = np.sqrt(np.log1p(self._rule.observation_cv**2))
        return self.expected_limit(fishery._stocks, np.exp(sigma * fishery.normal() - sigma**2 / 2))

    def expected_limit(self, stocks: Stocks, survey_error: Floats | float = 1.0) -> Floats:
        """That of the period that is about to start."""
        stock, step = self.stocks[0], min(stocks.step, self.calendar.steps - 1)
        recruits = stocks.recruits[stock] * survey_error
        if not self._advice:
            return np.full(len(recruits), value_at(self._rule.limit, self.calendar, step))
        surveyed = stocks.abundance[stock] * np.reshape(survey_error, (-1, 1))
        first = step if step == stocks.step else step - 11  # past the end, the last year stands in
        return self._advice.limit(
            surveyed, recruits, stocks.timeline.conditions, first, self._at_sea
        )


class CountLimit(Control):
    def __init__(self, name: str, policy: kinds.CountLimit, scenario: Scenario) -> None:
        super().__init__(name, policy, scenario)
        self._max_count = policy.max_count

    def regulate(self, fishery: Regulations) -> None:
        fishing, conditions = fishery._fishing, fishery._fishing.conditions
        if not conditions.is_open:
            return
        # Fishing shifts the count a little, so it must pass both with none out and with all.
        register = fishing.register
        everyone = register.present() * register.by_option(
            all_out(conditions, self.activities)[None]
        )
        for share in (0 * fishing.open, 0 * fishing.open + conditions.open):
            caught = fishing.fish_for(everyone, share).harvest.stocks[self.stocks[0]]
            weight = caught.landings * conditions.price_weights_per_weight
            fishery._shut(
                (caught.animals_landed / (weight + TINY) > self._max_count) & self.activities
            )


def all_out(conditions: Conditions, bound: Flags) -> Floats:
    """By activity: each fleet spread over its open ones that are `bound` or else the rest."""
    fleet_of, among = conditions.fleet_of, bound & conditions.open
    among = np.where(np.bincount(fleet_of, among)[fleet_of] > 0, among, conditions.open)
    return np.asarray(among / np.maximum(np.bincount(fleet_of, among), 1)[fleet_of])


class SpawnerThreshold(Control):
    def __init__(self, name: str, policy: kinds.SpawnerThreshold, scenario: Scenario) -> None:
        super().__init__(name, policy, scenario)
        self._threshold = policy.threshold

    def regulate(self, fishery: Regulations) -> None:
        if not fishery._fishing.conditions.is_open:
            return
        stocks, stock, step = fishery._stocks, self.stocks[0], fishery.step
        population, recruits = stocks.populations[stock], stocks.recruits[stock]
        count_step = step + (stocks.spawning_months[stock] - step - 1) % 12 + 1

        def unfished(abundance: Floats, month: int) -> Floats:
            growth = stocks.growth[stock] if month // 12 == step // 12 else 1.0
            return population.survive(abundance, np.zeros_like(abundance), month % 12, growth)[1]

        def spawners_left(survivors: Floats) -> Floats:
            for later in range(step + 1, count_step + 1):
                # Next year's recruits are not known yet, and are not counted on.
                joining = recruits * (later // 12 == step // 12)
                abundance = start_month(population, survivors, joining, later)
                survivors = unfished(abundance, later)
            return population.spawners(abundance, count_step % 12)

        most = spawners_left(unfished(stocks.abundance[stock], step))
        spare = most - value_at(self._threshold, self.calendar, step)
        fishery._cap(
            np.where(spare > _SPENT * most, spare, 0.0),
            self.activities,
            lambda fished: most - spawners_left(fished.harvest.stocks[stock].survivors),
            others_count=True,
        )


class SeaLevelClosure(Control):
    def __init__(self, name: str, policy: kinds.SeaLevelClosure, scenario: Scenario) -> None:
        super().__init__(name, policy, scenario)
        self._above = policy.above

    def regulate(self, fishery: Regulations) -> None:
        recruiter, year = fishery._stocks.recruiters[self.stocks[0]], fishery.step // 12
        if 0 < year <= self.calendar.years and recruiter and recruiter.sea_level is not None:
            fishery._shut(
                (recruiter.sea_level[:, year - 1] > self._above)[:, None] & self.activities
            )
