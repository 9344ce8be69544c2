"""Turnover of the fleet: who joins and who leaves at the end of a month."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fleetsim.agents.entry import EntryRules, review
from fleetsim.agents.memory import Memory
from fleetsim.agents.register import Entrants, Register
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.limits import MAX_VESSEL_YEARS, MAX_VESSELS
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.fishing import mark_binding
from fleetsim.sim.policies.permits import Buyback, PermitLimit, grant, permit_limits
from fleetsim.sim.records.logbooks import Event
from fleetsim.sim.timeline import Era, Timeline


@dataclass
class Moves:
    """Sums by replicate and fleet, and the policies that bound, named as in the results."""

    flows: dict[str, Floats] = field(default_factory=dict)
    binding: dict[str, Flags] = field(default_factory=dict)

    def add(self, name: str, flow: np.ndarray) -> None:
        self.flows[name] = self.flows[name] + flow if name in self.flows else flow * 1.0

    def bind(self, name: str, where: Flags) -> None:
        mark_binding(self.binding, name, where)


class Turnover:
    """`log` is told of each entry after it, and of each exit before it."""

    def __init__(
        self,
        scenario: Scenario,
        timeline: Timeline,
        register: Register,
        chance: Chance,
        log: Callable[[Event], None] | None,
    ) -> None:
        self._scenario, self._timeline, self._register = scenario, timeline, register
        self._chance, self._log = chance, log
        replicates = len(chance.replicates)
        spans = [fleet.entry.memory for fleet in scenario.fleets.values()]
        self.memory = Memory(replicates, register.first_activity[-1], spans)
        self._limits = permit_limits(scenario, replicates)
        self._buybacks = [
            Buyback(name, policy, scenario)
            for name, policy in scenario.named_policies().items()
            if isinstance(policy, kinds.Buyback)
        ]
        self._dates = {0, *(limit.steps.start for limit in self._limits)}
        self._dates |= {buyback.step for buyback in self._buybacks}
        self._enter(timeline.era(0))
        self._building = False
        self._count()

    def _enter(self, era: Era) -> None:
        self._era = era
        self._rules = EntryRules(era.scenario)
        self._monthly = bool(self._rules.monthly.any())

    def _count(self) -> None:
        self.fixed_cost_sums = self._register.sums(self._register.vessels.fixed_cost)

    def prepare(self, step: int) -> tuple[Moves | None, Moves | None]:
        """Make the moves that take effect from `step`, if any can.

        Entries and exits belong to the month that is ending, and a buyback's payments and the
        start of a limit to the month that is coming.
        """
        if (era := self._timeline.era(step)) is not self._era:
            self._enter(era)
        if step % 12 and not (self._monthly or self._building or step in self._dates):
            return None, None
        ending, coming = Moves(), Moves()
        costs = self._timeline.conditions(step).costs
        leaving, applicants = review(self._register, self.memory, self._rules, costs, self._chance)
        exits = self._dismiss(leaving, "expected loss", ending)
        ending.add("scrap_income", exits * self._rules.scrap_value)
        in_run = step < self._scenario.calendar.steps
        limits = [limit for limit in self._limits if (step if in_run else step - 1) in limit.steps]
        if step in self._dates and in_run:
            self._restructure(step, limits, ending, coming)
        self._admit(applicants, limits, step, ending)
        self._count()
        return ending, coming

    def _restructure(
        self, step: int, limits: list[PermitLimit], ending: Moves, coming: Moves
    ) -> None:
        register, rules = self._register, self._rules
        ties = register.lots(self._chance, "lots", step)
        for limit in limits:
            if (excess := limit.idle(register) < 0).any():
                exits = self._dismiss(limit.without_permit(register, ties), limit.name, ending)
                ending.add("scrap_income", exits * rules.scrap_value)
                coming.bind(limit.name, excess)
        for buyback in self._buybacks:
            if buyback.step != step:
                continue
            selling, paid = buyback.payments(register, self._timeline.conditions(step), rules, ties)
            coming.add("buyback_payments", register.sums(paid))
            coming.bind(buyback.name, np.asarray(selling.any(axis=1)))
            sold = self._dismiss(selling, buyback.name, ending)
            for limit in limits:
                limit.permits = limit.permits - sold @ limit.fleets

    def _dismiss(self, leaving: Flags, reason: str, moves: Moves) -> Ints:
        if self._log and leaving.any():
            who = leaving & self._register.present()
            self._log(Event(who, False, reason, self._rules.exit.threshold))
        exits = self._register.remove(leaving)
        moves.add("exits", exits)
        return exits

    def _admit(
        self, entrants: Entrants, limits: list[PermitLimit], step: int, moves: Moves
    ) -> None:
        register, rules = self._register, self._rules
        for limit in limits:
            if limit.lapses:
                limit.permits = limit.permits - limit.idle(register)
        if limits and len(entrants.owner):
            granted, binding = grant(entrants, limits, register, self._chance.keys("permits"), step)
            entrants = entrants.only(granted)
            for limit, where in zip(limits, binding, strict=True):
                moves.bind(limit.name, where)
        if len(entrants.owner):
            register.order(entrants, step + rules.building_lag)
            self._check_size(step)
        entries = register.launch(step)
        self._building = bool((register.held > register.active).any())
        moves.add("entries", entries)
        moves.add("sunk_costs", entries * rules.sunk_cost)
        if self._log and entries.any():
            who = register.present() & ~register.first(register.active - entries)
            self._log(Event(who, True, "expected gain", rules.entry.threshold))

    def _check_size(self, step: int) -> None:
        scenario, register = self._scenario, self._register
        most = min(MAX_VESSELS, MAX_VESSEL_YEARS // scenario.years)
        if len(register.fleet) > most and register.held.sum(axis=1).max() > most:
            fleet = list(scenario.fleets)[int(register.held.max(axis=0).argmax())]
            raise InputError(
                f"{scenario.title}: fleets.{fleet}: entry passes the limit of {most:,} vessels in "
                f"year {scenario.calendar.year(step)}. Check its fixed_cost, or set permits."
            )
