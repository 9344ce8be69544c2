"""Turnover of the fleet: who joins and who leaves at the end of a month."""

from collections.abc import Callable

import numpy as np

from fleetsim.agents.entry import EntryRules, review
from fleetsim.agents.expectations import Outlook, candidates, expected_rents, outlook_of
from fleetsim.agents.foresight import no_foresight
from fleetsim.agents.memory import Memory
from fleetsim.agents.overheads import Overheads, overheads_by_fleet
from fleetsim.agents.register import Entrants
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.chance import Chance
from fleetsim.environment.conditions import Conditions, Licence
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.limits import MAX_VESSEL_YEARS, MAX_VESSELS
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.foresight.lookout import Lookout
from fleetsim.sim.look_ahead import FisheryState
from fleetsim.sim.moves import Moves
from fleetsim.sim.own_entry import OwnEntry
from fleetsim.sim.policies.buyback import Buyback
from fleetsim.sim.policies.licences import choose_licences
from fleetsim.sim.policies.permit_allocation import Permits
from fleetsim.sim.policies.permits import (
    permit_limits,
)
from fleetsim.sim.policies.quota_review import QuotaReview
from fleetsim.sim.records.logbooks import Event
from fleetsim.sim.timeline import ScenarioInForce, Timeline


class Turnover:
    def __init__(
        self,
        scenario: Scenario,
        timeline: Timeline,
        fishery: FisheryState,
        chance: Chance,
        log: Callable[[Event], None] | None,
        lookout: Lookout | None,
        own: OwnEntry,
    ) -> None:
        self._lookout, self._own = lookout, own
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
            for name, policy in scenario.policies_in_fixed_order().items()
            if isinstance(policy, kinds.Buyback)
        ]
        self._dates = {0, *(buyback.step for buyback in self._buybacks)}
        self._dates |= {limit.steps.start for limit in self._limits}
        self._dates |= {limit.steps.stop for limit in self._limits if limit.bit}
        self._enter(timeline.in_force(0))
        self._building, self._licences = False, list[Licence]()
        self._quotas = QuotaReview(fishery, chance)
        self._overheads: dict[bytes, Overheads[Floats]] = {}  # of the vessels as they stand

    def _enter(self, dated: ScenarioInForce) -> None:
        self._dated = dated
        self._rules = EntryRules(dated.scenario)
        self._monthly = bool(self._rules.monthly.any())

    def overheads(self, conditions: Conditions) -> Overheads[Floats]:
        """(replicates, fleets): those of a year on the month's terms."""
        if (key := conditions.overhead_key) not in self._overheads:
            self._overheads[key] = overheads_by_fleet(
                conditions.overhead_terms, self._register.vessels
            )
        return self._overheads[key]

    def prepare(self, step: int) -> tuple[Moves | None, Moves | None]:
        """Make the moves that take effect from `step`, if any can.

        Entries and exits belong to the month that is ending, and a buyback's payments and the
        start of a limit to the month that is coming.
        """
        if (dated := self._timeline.in_force(step)) is not self._dated:
            self._enter(dated)
        register, in_run = self._register, step < self._scenario.calendar.steps
        if self._lookout:
            self._lookout.note_month(step - 1)
        for quota in self._fishery.manager.quotas:
            if step == quota.steps.start:  # before anyone leaves for fear of its price
                quota.shares.hand_out(register)
        licensing = in_run and register.options > 1 and self._licences_are_due(step)
        if step % 12 and not (self._monthly or self._building or step in self._dates or licensing):
            return None, None
        ending, coming = (Moves(register, self._rules, self._log) for _ in range(2))
        limits = [limit for limit in self._limits if (step if in_run else step - 1) in limit.steps]
        permits = Permits(limits, register, self._chance, step, ending)
        outlook, applicants = self._review(step, permits, ending, coming)
        if step in self._dates and in_run:
            self._restructure(step, permits, outlook, ending, coming)
        for limit in limits:
            limit.permits = limit.permits - limit.idle(register) if limit.lapses else limit.permits
        for limit in limits:
            if limit.tradable and step and (self._monthly or step % 12 == 0):
                applicants, price = permits.trade(limit, applicants, outlook)
                self.figures[limit.name] = {"permit_price": price}
        if len((entrants := permits.grant(applicants, outlook)).owner):
            register.order(entrants, step + self._rules.building_lag)
            self._check_size(step)
        ending.launch(step)
        permits.bar()
        if licensing:
            choose_licences(self._fishery, outlook.terms, permits.unpermitted)
        self._building, self._overheads = bool((register.held > register.active).any()), {}
        return ending, coming

    def _licences_are_due(self, step: int) -> bool:
        """They are chosen for each year, and again if their terms change."""
        before, self._licences = self._licences, self._timeline.conditions(step).licences
        return self._licences != before or bool(self._licences and step % 12 == 0)

    def _review(
        self, step: int, permits: Permits, ending: Moves, coming: Moves
    ) -> tuple[Outlook, Entrants]:
        """Dismiss those who mean to leave. Returns what owners expect, and who means to enter."""
        register, rules, chance = self._register, self._rules, self._chance
        outlook = outlook_of(self.memory.months, self._timeline.conditions(step).overhead_terms)
        if not (reviewing := rules.reviews(outlook.months)).any():
            return outlook, Entrants.none()
        if bidding := any(step in quota.steps for quota in self._fishery.manager.quotas):
            outlook = self._quotas.with_lease_prices(outlook, rules, permits.unpermitted)
        foresight = no_foresight(len(rules.enabled))
        if self._lookout:
            if step % 12 == 0:
                self._lookout.look(self.memory.months, outlook, rules, permits.limits)
            foresight = self._lookout.foresight
        leaving, applicants = review(
            register, outlook, foresight, rules, permits.unpermitted, chance, self._own.fleets
        )
        applicants = self._own.decide(leaving, applicants, rules, reviewing & rules.enabled, step)
        ending.scrap(leaving, "expected loss")
        if not bidding:
            return outlook, applicants
        # Those who are outbid stay out, or have only their fixed costs ahead.
        outbid, refused, bid = self._quotas.outbid(outlook, rules, permits.unpermitted, applicants)
        goes = register.lots(chance, "outbid", step) < (rules.exit.rate * reviewing)[register.fleet]
        by_bids = ~(foresight.looks_ahead | self._own.fleets)  # the others have allowed for it
        ending.scrap(outbid & goes & by_bids[register.fleet], "outbid for quota")
        for quota, prices in zip(
            self._fishery.manager.quotas, (outlook.lease_prices + bid).T, strict=True
        ):
            if rules.enabled.any() or permits.limits:
                coming.bind(quota.name, prices > 0)  # owners have moved by it, or stayed out
        return outlook, applicants.only(~(refused & by_bids[applicants.fleet]))

    def _restructure(
        self, step: int, permits: Permits, outlook: Outlook, ending: Moves, coming: Moves
    ) -> None:
        register, rules, limits = self._register, self._rules, permits.limits
        ties = register.lots(self._chance, "lots", step)
        for limit in limits:
            if (excess := limit.idle(register) < 0).any():
                permits.cut(
                    limit, self._first_outlook(outlook, excess) if step < 12 else outlook, ties
                )
                coming.bind(limit.name, excess)
        for buyback in self._buybacks:
            if buyback.step != step:
                continue
            sheltered = np.any([~rules.enabled, *(limit.fleets for limit in limits)], axis=0)
            conditions = self._timeline.conditions(step)
            selling, paid = buyback.payments(self._fishery, conditions, rules, ties, sheltered)
            coming.add("buyback_payments", register.sums(paid))
            coming.bind(buyback.name, np.asarray(selling.any(axis=1)))
            for limit in limits:
                limit.permits = limit.permits - (selling & limit.holders(register)).sum(axis=1)
            coming.add("bought_back", ending.scrap(selling, buyback.name, "scrap_to_public"))

    def _first_outlook(self, outlook: Outlook, where: Flags) -> Outlook:
        """Owners who have no year to look back on go by the coming one, played as things stand."""
        register, hopes = self._register, self._register.columns["expected_rent"]
        outlook = self._fishery.fork().play(outlook.months.seen + 12).outlook(outlook.terms)
        owners = candidates(register, register.present())
        rents = owners.by_place(expected_rents(outlook, owners, choosing=True)[0], register)
        np.copyto(hopes, rents, where=where[:, None] & (hopes == 0))
        return outlook

    def _check_size(self, step: int) -> None:
        scenario, register = self._scenario, self._register
        most = min(MAX_VESSELS, MAX_VESSEL_YEARS // scenario.years)
        if len(register.fleet) > most and register.held.sum(axis=1).max() > most:
            fleet = list(scenario.fleets)[int(register.held.max(axis=0).argmax())]
            raise InputError(
                f"{scenario.title}: fleets.{fleet}: entry passes the limit of {most:,} vessels in "
                f"year {scenario.calendar.year(step)}. Check its fixed_cost, or set permits."
            )
