"""The register of vessels: who joins and who leaves at the end of a month."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fleetsim.agents.accounts import fixed_factor_sums
from fleetsim.agents.columns import Vessels
from fleetsim.agents.traits import trait_table
from fleetsim.agents.turnover import Intentions, Memory, Temperaments
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.limits import MAX_VESSEL_YEARS, MAX_VESSELS
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.grounds import mark_binding
from fleetsim.sim.policies.permits import Buyback, PermitLimit, grant, permit_limits
from fleetsim.sim.timeline import Era, Timeline

# Told who moves, whether they join, why, and the expected rent that each fleet compared with.
Witness = Callable[[Flags, bool, str, Floats], None]


@dataclass
class Moves:
    """Sums by replicate and fleet, and the policies that bound, named as in the results."""

    flows: dict[str, Floats] = field(default_factory=dict)
    binding: dict[str, Flags] = field(default_factory=dict)

    def add(self, name: str, flow: np.ndarray) -> None:
        self.flows[name] = self.flows[name] + flow if name in self.flows else flow * 1.0

    def bind(self, name: str, where: Flags) -> None:
        mark_binding(self.binding, name, where)


def starting_vessels(scenario: Scenario, chance: Chance, *, accounts: bool) -> Vessels:
    replicates = len(chance.replicates)
    tables = [trait_table(fleet) for fleet in scenario.fleets.values()]
    largest = max(fleet.vessels for fleet in scenario.fleets.values())
    growth = 2 if any(fleet.entry.enabled for fleet in scenario.fleets.values()) else 1
    vessels = Vessels(replicates, tables, growth * largest + 16, accounts=accounts)
    rows = []
    for index, (name, fleet) in enumerate(scenario.fleets.items()):
        who = np.empty((replicates, fleet.vessels, 3), dtype=np.int64)
        who[..., 0], who[..., 1] = np.arange(replicates)[:, None], index
        drawn = chance.uniforms(f"traits:{name}", fleet.vessels) * len(tables[index])
        who[..., 2] = np.arange(fleet.vessels) if fleet.roster else drawn
        rows.append(who.reshape(-1, 3))
    everyone = np.concatenate(rows)
    vessels.order(everyone, np.zeros(len(everyone)), np.zeros(len(tables), dtype=np.int64))
    vessels.launch(0)
    return vessels


class Registry:
    def __init__(
        self,
        scenario: Scenario,
        timeline: Timeline,
        vessels: Vessels,
        chance: Chance,
        witness: Witness | None,
    ) -> None:
        self._scenario, self._timeline, self._vessels = scenario, timeline, vessels
        self._chance, self._witness = chance, witness
        replicates = len(chance.replicates)
        self.memory = Memory(replicates, [fleet.entry.memory for fleet in scenario.fleets.values()])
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
        entries = [fleet.entry for fleet in era.scenario.fleets.values()]
        self._owners = Temperaments(entries, era.scenario.discount_rate)
        self._monthly = bool(self._owners.monthly.any())

    def _count(self) -> None:
        vessels = self._vessels
        self.fleet_sizes = vessels.active.astype(float)
        self.fixed_factors = fixed_factor_sums(vessels.data, vessels.active)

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
        vessels, owners = self._vessels, self._owners
        conditions = self._timeline.conditions(step)
        fixed_costs = np.array(
            [conditions.fixed_cost, conditions.device_cost + conditions.licence_fee]
        )
        due = owners.monthly if step % 12 else owners.yearly
        plans = self.memory.review(vessels, due, owners, fixed_costs, self._chance.keys("turnover"))
        exits = self._dismiss(plans.leaving, "expected loss", ending)
        ending.add("scrap_income", exits * owners.scrap_value)
        in_run = step < self._scenario.calendar.steps
        limits = [limit for limit in self._limits if (step if in_run else step - 1) in limit.steps]
        if step in self._dates and in_run:
            self._restructure(step, limits, ending, coming)
        self._admit(plans, limits, step, ending)
        self._count()
        return ending, coming

    def _restructure(
        self, step: int, limits: list[PermitLimit], ending: Moves, coming: Moves
    ) -> None:
        vessels, owners = self._vessels, self._owners
        ties = self._chance.lots("lots", vessels.column(0).shape, step)
        for limit in limits:
            if (excess := limit.idle(vessels) < 0).any():
                exits = self._dismiss(limit.without_permit(vessels, ties), limit.name, ending)
                ending.add("scrap_income", exits * owners.scrap_value)
                coming.bind(limit.name, excess)
        for buyback in self._buybacks:
            if buyback.step != step:
                continue
            selling, paid = buyback.payments(vessels, self._timeline.conditions(step), owners, ties)
            coming.add("buyback_payments", np.cumsum(paid, axis=2)[:, :, -1])
            coming.bind(buyback.name, np.asarray(selling.any(axis=(1, 2))))
            sold = self._dismiss(selling, buyback.name, ending)
            for limit in limits:
                limit.permits = limit.permits - sold @ limit.fleets

    def _dismiss(self, leaving: Flags, reason: str, moves: Moves) -> np.ndarray:
        if self._witness and leaving.any():
            self._witness(leaving, False, reason, self._owners.exit_bar)
        exits = self._vessels.remove(leaving)
        moves.add("exits", exits)
        return exits

    def _admit(self, plans: Intentions, limits: list[PermitLimit], step: int, moves: Moves) -> None:
        vessels, owners = self._vessels, self._owners
        applicants, rents = plans.applicants, plans.expected_rent
        for limit in limits:
            if limit.lapses:
                limit.permits = limit.permits - limit.idle(vessels)
        if limits and len(applicants):
            idle = np.array([limit.idle(vessels) for limit in limits])
            covers = np.array([limit.fleets for limit in limits])
            granted, binding = grant(applicants, idle, covers, self._chance.keys("permits"), step)
            applicants, rents = applicants[granted], rents[granted]
            for limit, where in zip(limits, binding, strict=True):
                moves.bind(limit.name, where)
        if len(applicants):
            vessels.order(applicants, rents, step + owners.building_lag)
            self._check_size(step)
        entries = vessels.launch(step)
        self._building = bool((vessels.held > vessels.active).any())
        moves.add("entries", entries)
        moves.add("sunk_costs", entries * owners.sunk_cost)
        if self._witness and entries.any():
            joining = vessels.present() & ~vessels.below(vessels.active - entries)
            self._witness(joining, True, "expected gain", owners.entry_bar)

    def _check_size(self, step: int) -> None:
        scenario = self._scenario
        most = min(MAX_VESSELS, MAX_VESSEL_YEARS // scenario.years)
        places = self._vessels.data.shape[1] * self._vessels.data.shape[3]
        if places > most and self._vessels.held.sum(axis=1).max() > most:
            fleet = list(scenario.fleets)[int(self._vessels.held.max(axis=0).argmax())]
            raise InputError(
                f"{scenario.title}: fleets.{fleet}: entry passes the limit of {most:,} vessels in "
                f"year {scenario.calendar.year(step)}. Check its fixed_cost, or set permits."
            )
