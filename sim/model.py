"""The Mesa model: a fishery, a month at a time, for one replicate or a batch of them."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import mesa

from fleetsim.agents.accounts import settle
from fleetsim.agents.rules import DecisionRule
from fleetsim.agents.vessel import Vessel
from fleetsim.environment.arrays import Flags, Floats, row_sums
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.sim.decisions import Decisions
from fleetsim.sim.grounds import Fished, Grounds
from fleetsim.sim.logbooks import Logbooks
from fleetsim.sim.mesa_agents import MesaAgents, VesselClasses, classes_by_fleet
from fleetsim.sim.policies.manager import Manager
from fleetsim.sim.policies.regulations import Policy
from fleetsim.sim.records import Month, Records
from fleetsim.sim.registry import Registry, starting_vessels
from fleetsim.sim.results import Results, collect
from fleetsim.sim.stocks import Stocks
from fleetsim.sim.terms import Almanac
from fleetsim.sim.timeline import Timeline


class FisheryModel(mesa.Model):  # type: ignore[misc]
    """A fishery. Each `step` is a month, and `agents` holds the vessels now in it.

    `rules` maps fleets to decision rules of your own, `policies` lists policies of your own, and
    `vessel_class` is a subclass of `Vessel`, or a mapping from fleets to such classes. `trace`
    records each vessel's choice in each month.

    `replicates` makes a batch of those replicate numbers, which has no agents, and keeps
    vessels' own accounts only with `accounts`. `replicate` picks the one of a single run.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        seed: int | None = None,
        rules: Mapping[str, DecisionRule] | None = None,
        policies: Sequence[Policy] = (),
        vessel_class: VesselClasses = Vessel,
        trace: bool = False,
        replicate: int = 0,
        replicates: Sequence[int] | None = None,
        accounts: bool = False,
    ) -> None:
        self.fishery = fishery = load(scenario, seed=seed)  # Mesa keeps `scenario` for itself
        super().__init__(rng=(fishery.seed + replicate * 2**63))
        single = replicates is None
        numbered = isinstance(replicates, Sequence) and len(replicates) > 0
        if not single and (vessel_class is not Vessel or replicate or not numbered):
            raise InputError(
                "replicates: a batch needs replicate numbers, such as range(100), and has no "
                "agents. Leave out vessel_class and replicate, or leave out replicates."
            )
        self._calendar = fishery.calendar
        self._fleet_index = {name: index for index, name in enumerate(fishery.fleets)}
        self._chance = chance = Chance(fishery.seed, replicates or (replicate,))
        timeline = Timeline(fishery)
        accounts = accounts or single or trace
        self._vessels = vessels = starting_vessels(fishery, chance, accounts=accounts)
        self._stocks = Stocks(timeline, chance)
        almanac = Almanac(timeline, len(chance.replicates))
        self._manager = Manager(fishery, policies, almanac, vessels, chance)
        self._decisions = Decisions(timeline, vessels, chance, rules or {})
        traced = [trace and month in fishery.season for month in self._calendar.months]
        self._logbooks = Logbooks(vessels, traced) if accounts else None
        self._classes = classes_by_fleet(vessel_class, list(fishery.fleets)) if single else None
        self._fleet_agents: MesaAgents | None = None
        self._registry = Registry(
            fishery, timeline, vessels, chance, self._witness if accounts else None
        )
        self._months: list[Month] = []
        self._recruits: list[list[Floats]] = []
        self._step = 0
        self._coming = self._registry.prepare(0)[1]
        if vessel_class is not Vessel:
            self._wake_agents()

    @property
    def agents(self) -> Any:
        """The vessels now in the fishery, as a Mesa `AgentSet`."""
        self._wake_agents()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        self._wake_agents()
        return super().agents_by_type

    @property
    def agent_types(self) -> list[type]:
        return list(self.agents_by_type)

    @property
    def year(self) -> int:
        """The fishing year of the month that is running, or else of the latest one."""
        return self._calendar.year(self._step)

    @property
    def month(self) -> str:
        """The name of the month that is running, or else of the latest one."""
        return self._calendar.month(self._step)

    def biomass(self, stock: str) -> float:
        """The stock's weight now; in a batch, its mean."""
        names = list(self.fishery.stocks)
        if stock not in names:
            raise InputError(f"There is no stock '{stock}'. {suggest(stock, names)}")
        return float(self._stocks.biomass(names.index(stock)).mean())

    def step(self) -> None:
        """Run one month."""
        self._begin()
        grounds = self._manager.regulate(self._stocks)
        chosen = self._decide(grounds)
        fished = grounds.fish(chosen)  # and sell
        flows = self._settle(grounds, chosen, fished)
        self._learn(grounds, chosen, fished)
        month = self._record(grounds, fished, flows)
        self._enter_and_exit(month)
        self._stocks.grow([stock.survivors for stock in fished.harvest.stocks])

    def run_model(self) -> None:
        """Run the months that are left."""
        while self.running:
            self.step()

    def results(self) -> Results:
        """The numbers of the months so far. `fleetsim.RunResult.of(model)` makes tables of them."""
        if not self._months:
            raise InputError("The model has no results yet. Call step() or run_model() first.")
        records, replicates = Records(self._months), self._chance.replicates
        results = collect(self.fishery, replicates, records, self._stocks.spawners, self._recruits)
        if self._logbooks:
            results.logs = self._logbooks.records()
            results.cohorts = {
                name: partial(records.cohorts, index)
                for index, (name, stock) in enumerate(self.fishery.stocks.items())
                if isinstance(stock, CohortStock)
            }
        return results

    def _wake_agents(self) -> None:
        """Plain vessels become objects when first asked for, which spares most runs the cost."""
        if self._classes and not self._fleet_agents:
            self._fleet_agents = MesaAgents(self, self._vessels, self._classes)
            self._fleet_agents.join(self._vessels.present())

    def _begin(self) -> None:
        if len(self._months) == self._calendar.steps:
            raise InputError(
                f"{self.fishery.title}: all {self._calendar.steps} months have run. Step while "
                "model.running is true, or raise years."
            )
        self._step = len(self._months)
        self.running = self._step + 1 < self._calendar.steps
        if self._step % 12 == 0:
            self._recruits.append(self._stocks.recruits)
        if self._logbooks:
            self._logbooks.open_month(self._step)

    def _decide(self, grounds: Grounds) -> Floats:
        if not grounds.terms.is_open:
            return self._vessels.idle()
        chosen = self._decisions.decide(grounds, self._step)
        if self._fleet_agents and self._fleet_agents.own_minds:
            self._decisions.note_gains(grounds.foresee(chosen))
            self._fleet_agents.reconsider(chosen, grounds.open)
        return chosen

    def _settle(self, grounds: Grounds, chosen: Floats, fished: Fished) -> dict[str, Floats]:
        vessels, terms = self._vessels, grounds.terms
        if vessels.has_accounts:
            settle(
                vessels.data, vessels.active, chosen, fished.share, fished.top_skill,
                fished.rates, grounds.tax, grounds.lease, terms.for_accounts,
            )  # fmt: skip
        flows = self._manager.observe(fished)
        if grounds.tax is not terms.no_levy:
            power = fished.harvest.power
            due = row_sums((fished.rates * grounds.tax).reshape(power.size, -1))
            flows["taxes"] = due.reshape(power.shape) * power
        return flows

    def _learn(self, grounds: Grounds, chosen: Floats, fished: Fished) -> None:
        prospect = None
        if grounds.terms.is_open:
            prospect = self._decisions.learn(grounds, chosen, fished, self._step)
        self._registry.memory.add(prospect)

    def _record(self, grounds: Grounds, fished: Fished, flows: dict[str, Floats]) -> Month:
        registry, manager = self._registry, self._manager
        month = Month(
            grounds.abundance, fished, registry.fleet_sizes, registry.fixed_factors,
            flows, dict(manager.binding), manager.lease_prices,
        )  # fmt: skip
        if fished.binding:
            month.add({}, fished.binding)
        if self._coming:
            month.add(self._coming.flows, self._coming.binding)
        self._months.append(month)
        if self._logbooks:
            self._logbooks.close_month(fished.share)
        return month

    def _enter_and_exit(self, month: Month) -> None:
        ending, self._coming = self._registry.prepare(self._step + 1)
        if ending:
            month.add(ending.flows, ending.binding)

    def _witness(self, who: Flags, joining: bool, reason: str, bar: Floats) -> None:
        assert self._logbooks
        self._logbooks.witness(who, joining, reason, bar)
        if self._fleet_agents:
            (self._fleet_agents.join if joining else self._fleet_agents.leave)(who)
