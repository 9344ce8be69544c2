"""The Mesa model: a fishery, a month at a time, for one replicate or a batch of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from copy import deepcopy
from typing import Any

import mesa

from fleetsim.agents.accounts import settle
from fleetsim.agents.register import Register
from fleetsim.agents.rules import DecisionRule
from fleetsim.agents.vessel import Vessel
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.environment.chance import Chance
from fleetsim.environment.welfare import crew_surplus
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.decisions import Decisions
from fleetsim.sim.fishing import Fished, FishingMonth, mark_binding
from fleetsim.sim.foresight.forecasts import Forecasts, looking_ahead
from fleetsim.sim.foresight.lookout import Lookout, YearSeen
from fleetsim.sim.foresight.training import trained
from fleetsim.sim.look_ahead import FisheryState
from fleetsim.sim.mesa_agents import MesaAgents, VesselClasses, classes_by_fleet
from fleetsim.sim.own_entry import OwnEntry
from fleetsim.sim.policies.manager import Manager
from fleetsim.sim.policies.regulations import Policy
from fleetsim.sim.records.fleets import FleetRecords
from fleetsim.sim.records.logbooks import Event, Logbooks
from fleetsim.sim.records.policies import PolicyRecords
from fleetsim.sim.records.stocks import StockRecords
from fleetsim.sim.results import Results
from fleetsim.sim.stocks import Stocks
from fleetsim.sim.timeline import Timeline
from fleetsim.sim.turnover import Turnover

_FIRST_OTHER_ID = 10**12
_GIVEN: ContextVar[tuple[Forecasts, bool] | None] = ContextVar("forecasts", default=None)
_LATEST: dict[str, Forecasts] = {}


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
        if type(scenario).__module__.startswith("mesa."):  # as Reset gives in Mesa 3.5's SolaraViz
            raise InputError(
                "scenario: Mesa gave its own, which holds no fishery. For SolaraViz, use a "
                "subclass that takes no argument of that name, as docs/extending.md shows."
            )
        self.fishery = fishery = load(scenario, seed=seed)  # Mesa keeps `scenario` for itself
        self._next_other_id = _FIRST_OTHER_ID
        super().__init__(rng=(fishery.seed + replicate * 2**63))
        single = replicates is None
        numbered = isinstance(replicates, Sequence) and len(replicates) > 0
        if not single and (vessel_class is not Vessel or replicate or not numbered):
            raise InputError(
                "replicates: a batch needs replicate numbers, such as range(100), and has no "
                "agents. Leave out vessel_class and replicate, or leave out replicates."
            )
        self._calendar = fishery.calendar
        self._chance = chance = Chance(fishery.seed, replicates or (replicate,))
        timeline = Timeline(fishery)
        accounts = accounts or single or trace
        self._register = register = Register(fishery, chance, accounts=accounts)
        self._stocks = Stocks(timeline, chance)
        self._manager = Manager(fishery, policies, timeline, register, chance)
        self._decisions = Decisions(timeline, register, chance, rules or {})
        self._state = FisheryState(register, self._stocks, self._manager, self._decisions)
        traced = [trace and month in fishery.season for month in self._calendar.months]
        self._logbooks = Logbooks(register, traced, fishery.has_activities) if accounts else None
        self._classes = classes_by_fleet(vessel_class, list(fishery.fleets)) if single else None
        self._fleet_agents: MesaAgents | None = None
        self._lookout = self._look_out(rules or {}, policies)
        own = OwnEntry(fishery, rules or {}, register, chance, self._ask_who_leaves)
        self._turnover = Turnover(
            fishery,
            timeline,
            self._state,
            chance,
            self._log if accounts else None,
            self._lookout,
            own,
        )
        self._fleet_records = FleetRecords(fishery.years, register)
        self._stock_records = StockRecords(fishery, register.replicates, cohorts=accounts)
        self._policy_records = PolicyRecords(fishery.years, register.replicates)
        self._step = self._months_run = 0
        self._stopped_by: str | None = None  # the error that left a month half done
        self._coming = self._turnover.prepare(0)[1]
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

    def register_agent(self, agent: Any) -> None:
        """Vessels' `unique_id`s are their numbers, so other agents' are kept clear of those."""
        super().register_agent(agent)
        if not isinstance(agent, Vessel) and (agent.unique_id or 0) < _FIRST_OTHER_ID:
            agent.unique_id, self._next_other_id = self._next_other_id, self._next_other_id + 1

    def biomass(self, stock: str) -> float:
        """The stock's weight now; in a batch, its mean."""
        names = list(self.fishery.stocks)
        if stock not in names:
            raise InputError(f"There is no stock '{stock}'. {suggest(stock, names)}")
        return float(self._stocks.biomass(names.index(stock)).mean())

    def step(self) -> None:
        """Run one month."""
        self._begin()
        try:
            fishing = self._manager.regulate(self._state)
            planned = self._decide(fishing)
            chosen, fished = self._decisions.fish(fishing, planned, self._step)  # and sell
            self._settle(fishing, chosen, fished)
            self._learn(fishing, planned, chosen, fished)
            self._stocks.grow([stock.survivors for stock in fished.harvest.stocks])
            self._enter_and_exit(fished)
        except BaseException as error:
            self.running, self._stopped_by = False, type(error).__name__
            raise

    def run_model(self) -> None:
        """Run the months that are left."""
        self._refuse_if_stopped()
        while self.running:
            self.step()

    def results(self) -> Results:
        """The numbers of the months so far. `fleetsim.RunResult.of(model)` makes tables of them."""
        self._refuse_if_stopped()
        if not (months := self._months_run):
            raise InputError("The model has no results yet. Call step() or run_model() first.")
        fleets, activities = self._fleet_records.panels(months)
        return Results(
            self.fishery,
            self._chance.replicates,
            fleets,
            self._stock_records.stocks(months, self._stocks.spawners),
            self._stock_records.catches(months),
            self._policy_records.panels(months),
            self._logbooks.records() if self._logbooks else {},
            self._stock_records.cohorts(),
            activities,
            forecasts=self._lookout.forecasts if self._lookout else None,
        )

    def _look_out(self, rules: Mapping[str, Any], policies: Sequence[Policy]) -> Lookout | None:
        if not looking_ahead(self.fishery).any():
            return None
        forecasts, training = _GIVEN.get() or (forecasts_for(self.fishery, rules, policies), False)
        return Lookout(self.fishery, self._state, forecasts, training=training)

    def _ask_who_leaves(self, leaving: Flags, fleets: Flags) -> None:
        if self._fleet_agents:
            self._fleet_agents.reconsider_leaving(leaving, fleets)

    def _wake_agents(self) -> None:
        """Plain vessels become objects when first asked for, which spares most runs the cost."""
        if self._classes and not self._fleet_agents:
            self._fleet_agents = MesaAgents(self, self._register, self._classes)
            self._fleet_agents.join(self._register.present())

    def _refuse_if_stopped(self) -> None:
        if self._stopped_by:
            raise InputError(
                f"{self.fishery.title}: {self._stopped_by} stopped the model part of the way "
                f"through {self.month} of year {self.year}, so its accounts do not add up. Make a "
                "new model; with the same seed it repeats the months before."
            )

    def _begin(self) -> None:
        self._refuse_if_stopped()
        if self._months_run == self._calendar.steps:
            raise InputError(
                f"{self.fishery.title}: all {self._calendar.steps} months have run. Step while "
                "model.running is true, or raise years."
            )
        self._step = self._months_run
        self.running = self._step + 1 < self._calendar.steps
        if self._logbooks:
            self._logbooks.open_month(self._step)

    def _decide(self, fishing: FishingMonth) -> Floats:
        chosen = self._decisions.decide(fishing, self._step)
        if self._fleet_agents and self._fleet_agents.deciding and fishing.conditions.is_open:
            self._decisions.note_gains(fishing.foresee(chosen), fishing.open)
            self._fleet_agents.reconsider(chosen, fishing, self._decisions.named)
        return chosen

    def _settle(self, fishing: FishingMonth, chosen: Floats, fished: Fished) -> None:
        """Enter the month in the accounts of vessels, fleets and stocks, and against each limit."""
        register, step, proceeds = self._register, self._step, fishing.proceeds(fished.rates)
        if register.has_accounts:
            settle(
                register.vessels, chosen, fished.share, fished.skill_limit, proceeds,
                fishing.conditions.costs, fishing.conditions.overhead_terms,
                register.columns["fished"], register.accounts,
            )  # fmt: skip
        overheads = self._turnover.overheads(fishing.conditions)
        self._fleet_records.add_month(step, overheads, fished, proceeds)
        self._manager.count(fished)
        if fishing.conditions.trip_limits and fishing.conditions.is_open:
            for policy, where in fishing.deterred(chosen, fished).items():
                mark_binding(fished.binding, policy, where)
        flows = self._manager.pay_holders(chosen, fished, step)
        if (terms := fishing.conditions).has_wages:
            income = proceeds.revenue * fished.harvest.effective_effort * terms.crew_share
            surplus = crew_surplus(income, fished.turnout.vessels * fished.share, terms.crew_wage)
            flows["crew_surplus"] = register.by_fleet(surplus)
        if fishing.tax:
            flows["taxes"] = register.by_fleet(proceeds.taxes * fished.harvest.effective_effort)
        self._fleet_records.add_flows(step, flows)
        self._stock_records.add_month(self._stocks, fished)
        self._months_run += 1

    def _learn(
        self, fishing: FishingMonth, planned: Floats, chosen: Floats, fished: Fished
    ) -> None:
        manager, memory = self._manager, self._turnover.memory
        if not fishing.conditions.is_open:
            return memory.add_closed()
        self._decisions.learn(fishing, planned, fished, self._step)
        returns, shares = self._decisions.remember(fishing, chosen, fished)
        shares = manager.as_leased(shares, fished, self._step) if fishing.spot else shares
        return memory.add(returns, shares, [quota.needs(fished) for quota in manager.quotas])

    def _enter_and_exit(self, fished: Fished) -> None:
        step, manager, begun = self._step, self._manager, self._coming
        if self._logbooks:
            self._logbooks.close_month(fished.share)
        ending, self._coming = self._turnover.prepare(step + 1)
        binding = [manager.binding, fished.binding]
        for moves in filter(None, (begun, ending)):
            self._fleet_records.add_flows(step, moves.flows)
            binding.append(moves.binding)
        self._policy_records.add_month(
            step, fished.conditions.binding, binding, manager.figures | self._turnover.figures
        )

    def _log(self, event: Event) -> None:
        assert self._logbooks
        self._logbooks.log(event)
        if self._fleet_agents:
            (self._fleet_agents.join if event.is_entry else self._fleet_agents.leave)(event.who)


@contextmanager
def forecasting(forecasts: Forecasts | None, *, training: bool = False) -> Iterator[None]:
    """Models made meanwhile take these forecasts, and do not train their own."""
    token = _GIVEN.set((forecasts, training) if forecasts else None)
    try:
        yield
    finally:
        _GIVEN.reset(token)


def forecasts_for(
    scenario: Scenario, rules: Mapping[str, Any], policies: Sequence[Policy]
) -> Forecasts:
    """The latest are remembered, unless a user's objects took part."""

    def play(
        world: Scenario, replicates: range, forecasts: Forecasts
    ) -> tuple[Results, list[YearSeen]]:
        own_rules, own_policies = deepcopy((rules, policies))
        with forecasting(forecasts, training=True):
            model = FisheryModel(
                world, rules=own_rules, policies=own_policies, replicates=replicates
            )
        model.run_model()
        results, seen, model.__dict__ = (
            model.results(),
            model._lookout.years if model._lookout else [],
            {},
        )
        return results, seen

    if rules or policies:
        return trained(scenario, play)
    key = scenario.model_dump_json(exclude={"seed"})
    _LATEST[key] = _LATEST.pop(key) if key in _LATEST else trained(scenario, play)
    for old in list(_LATEST)[:-4]:
        del _LATEST[old]
    return _LATEST[key]
