"""Turnover of the fleet: who joins and who leaves at the end of a month."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from fleetsim.agents.bids import clear_bids
from fleetsim.agents.entry import EntryRules, bidders_among, review
from fleetsim.agents.memory import Memory
from fleetsim.agents.register import Entrants
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.limits import MAX_VESSEL_YEARS, MAX_VESSELS
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.fishing import mark_binding
from fleetsim.sim.look_ahead import FisheryState
from fleetsim.sim.policies.buyback import Buyback
from fleetsim.sim.policies.permits import PermitLimit, grant, permit_limits, trade
from fleetsim.sim.records.logbooks import Event
from fleetsim.sim.timeline import ScenarioInForce, Timeline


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
        fishery: FisheryState,
        chance: Chance,
        log: Callable[[Event], None] | None,
    ) -> None:
        self._scenario, self._timeline, self._fishery = scenario, timeline, fishery
        self._register = register = fishery.register
        self._chance, self._log = chance, log
        replicates = len(chance.replicates)
        spans = [fleet.entry.memory for fleet in scenario.fleets.values()]
        self.memory = Memory(
            replicates, register.first_activity[-1], spans, len(fishery.manager.quotas)
        )
        self.figures: dict[str, dict[str, Floats]] = {}  # of tradable permits, at the last review
        self._limits = permit_limits(scenario, replicates)
        self._buybacks = [
            Buyback(name, policy, scenario)
            for name, policy in scenario.named_policies().items()
            if isinstance(policy, kinds.Buyback)
        ]
        self._dates = {0, *(limit.steps.start for limit in self._limits)}
        self._dates |= {buyback.step for buyback in self._buybacks}
        self._enter(timeline.in_force(0))
        self._building = False
        self._count()

    def _enter(self, dated: ScenarioInForce) -> None:
        self._dated = dated
        self._rules = EntryRules(dated.scenario)
        self._monthly = bool(self._rules.monthly.any())

    def _count(self) -> None:
        self.fixed_cost_sums = self._register.sums(self._register.vessels.fixed_cost)

    def prepare(self, step: int) -> tuple[Moves | None, Moves | None]:
        """Make the moves that take effect from `step`, if any can.

        Entries and exits belong to the month that is ending, and a buyback's payments and the
        start of a limit to the month that is coming.
        """
        if (dated := self._timeline.in_force(step)) is not self._dated:
            self._enter(dated)
        if step % 12 and not (self._monthly or self._building or step in self._dates):
            return None, None
        ending, coming = Moves(), Moves()
        applicants = self._review(step, ending)
        in_run = step < self._scenario.calendar.steps
        limits = [limit for limit in self._limits if (step if in_run else step - 1) in limit.steps]
        if step in self._dates and in_run:
            self._restructure(step, limits, ending, coming)
        for limit in limits:
            if limit.tradable and step and (self._monthly or step % 12 == 0):
                applicants = self._trade(limit, applicants, ending)
        self._admit(applicants, limits, step, ending)
        self._count()
        return ending, coming

    def _review(self, step: int, moves: Moves) -> Entrants:
        """Dismiss those who mean to leave, and return those who mean to enter."""
        register, memory, rules = self._register, self.memory, self._rules
        conditions, quotas = self._timeline.conditions(step), self._fishery.manager.quotas
        savings, past = (rules, conditions.costs), memory.past
        leased = np.array([step in each.steps for each in quotas], dtype=np.bool_)
        reviewing = (rules.monthly | (step % 12 == 0)) & (memory.windows() > 0)
        if bidding := leased.any() and reviewing.any():
            season = memory.season(conditions.fleet_of, leased)
            supply = np.column_stack(
                [each.expected_limit(self._fishery.stocks) for each in compress(quotas, leased)]
            )
            bidders = bidders_among(register, savings, register.first(register.held))
            past = memory.after_leases(clear_bids(season, bidders, supply).prices, leased)
        leaving, applicants = review(register, memory, past, rules, conditions.costs, self._chance)
        self._scrap(leaving, "expected loss", moves)
        if not bidding:
            return applicants
        # Applicants bid too. Those who are outbid stay out, or have only their fixed costs ahead.
        staying = register.first(register.held)
        refused = clear_bids(
            season, bidders_among(register, savings, staying, applicants), supply
        ).refused
        incumbents = np.nonzero(staying)[0]
        refused[np.argsort(np.append(incumbents, applicants.replicate), kind="stable")] = (
            refused.copy()
        )
        outbid = np.zeros_like(staying)
        outbid[staying] = refused[: len(incumbents)]
        goes = (
            register.lots(self._chance, "outbid", step)
            < (rules.exit.rate * reviewing)[register.fleet]
        )
        self._scrap(outbid & goes, "outbid for quota", moves)
        return applicants.only(~refused[len(incumbents) :])

    def _trade(self, limit: PermitLimit, applicants: Entrants, moves: Moves) -> Entrants:
        register, rules = self._register, self._rules
        selling, granted, worth = trade(limit, register, rules, applicants)
        price = worth / rules.annuity[limit.fleets][0]
        sold, buyers = (
            self._scrap(selling, "sold its permit", moves),
            np.zeros(register.active.shape),
        )
        np.add.at(
            buyers,
            (applicants.replicate, applicants.fleet),
            granted & limit.fleets[applicants.fleet],
        )
        paid = price * sold.sum(axis=1) / np.maximum(buyers.sum(axis=1), 1)
        moves.add("rights_sold", sold * price[:, None])
        moves.add("rights_bought", buyers * paid[:, None])
        moves.bind(limit.name, worth > 0)
        self.figures[limit.name] = {"permit_price": price}
        return applicants.only(granted)

    def _scrap(self, leaving: Flags, reason: str, moves: Moves) -> Ints:
        exits = self._dismiss(leaving, reason, moves)
        moves.add("scrap_income", exits * self._rules.scrap_value)
        return exits

    def _restructure(
        self, step: int, limits: list[PermitLimit], ending: Moves, coming: Moves
    ) -> None:
        register, rules = self._register, self._rules
        ties = register.lots(self._chance, "lots", step)
        for limit in limits:
            if (excess := limit.idle(register) < 0).any():
                self._scrap(limit.without_permit(register, ties), limit.name, ending)
                coming.bind(limit.name, excess)
        for buyback in self._buybacks:
            if buyback.step != step:
                continue
            sheltered = np.any([~rules.enabled, *(limit.fleets for limit in limits)], axis=0)
            for quota in self._fishery.manager.quotas:
                sheltered &= ~(quota.fleets & (step in quota.steps))
            selling, paid = buyback.payments(
                self._fishery, self._timeline.conditions(step), rules, ties,
                sheltered,
            )  # fmt: skip
            coming.add("buyback_payments", register.sums(paid))
            coming.bind(buyback.name, np.asarray(selling.any(axis=1)))
            sold = self._dismiss(selling, buyback.name, ending)
            coming.add("bought_back", sold)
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
