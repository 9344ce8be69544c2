"""The monthly choice of every fleet, each by its own rule, and what vessels learn from it."""

from collections.abc import Mapping
from copy import copy, deepcopy
from functools import partial

import numpy as np

from fleetsim.agents.accounts import turnout_of
from fleetsim.agents.forecasts import Forecasts, faded, learning_of
from fleetsim.agents.gains import CatchRates, Returns, revenues_and_costs
from fleetsim.agents.informed import sail_informed
from fleetsim.agents.learners import choose, divert_scouts, learners_of
from fleetsim.agents.memory import SharesFished, shares_fished
from fleetsim.agents.price_forecasts import consistent_choices
from fleetsim.agents.register import Register
from fleetsim.agents.rules import Choice, DecisionRule
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.environment.compiling import cells, compiled
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.sim.fishing import Fished, FishingMonth, mark_binding
from fleetsim.sim.timeline import ScenarioInForce, Timeline


class Decisions:
    """`own_rules` replace the scenario's, by fleet."""

    def __init__(
        self,
        timeline: Timeline,
        register: Register,
        chance: Chance,
        own_rules: Mapping[str, DecisionRule],
    ) -> None:
        self._timeline, self._register, self._chance = timeline, register, chance
        scenario = timeline.in_force(0).scenario
        self._calendar = scenario.calendar
        _check_rules(own_rules, list(scenario.fleets))
        self._own_rules = own_rules
        self._own_fleets = {i: name for i, name in enumerate(scenario.fleets) if name in own_rules}
        self._forecasts: Forecasts | None = None
        self._unseen: Flags | None = None  # the latest month's activities whose catch was not seen
        self._others_sales: dict[int, Floats] = {}  # by month of the year, and -1 for the latest
        self._enter(timeline.in_force(0))

    def fork(self, register: Register) -> "Decisions":
        other = copy(self)
        other._register, other._own_rules = register, deepcopy(self._own_rules)
        other._forecasts = self._forecasts and self._forecasts.fork(register)
        return other

    def _enter(self, dated: ScenarioInForce) -> None:
        self._dated, decisions = dated, [fleet.decision for fleet in dated.scenario.fleets.values()]
        self._learners = learners_of(dated.scenario, self._chance, apart=self._own_rules)
        self._informed = np.array([decision.rule == "informed" for decision in decisions])
        self._informed[list(self._own_fleets)] = False
        self._any_informed, self._any_forecast = self._informed.any(), not self._informed.all()
        fleet_of = np.arange(len(decisions)).repeat(np.diff(self._register.first_activity))
        self._learning = learning_of([decisions[fleet] for fleet in fleet_of])
        self._informed_in = self._informed[fleet_of]  # this and the next: by activity
        learning = self._learners.adaptive | self._learners.logit
        self._learning_in = learning[fleet_of]
        self._scouted = (learning & (self._learners.scouts > 0))[fleet_of]

    def decide(self, fishing: FishingMonth, step: int) -> Floats:
        """The share of the month that each vessel means to spend on each option."""
        if not fishing.conditions.is_open:
            return self._register.nobody
        if (dated := self._timeline.in_force(step)) is not self._dated:
            self._enter(dated)
        chosen = self._register.blank()
        self.named = np.zeros(chosen.shape[1:], dtype=np.bool_)  # those told which activity to take
        if self._any_forecast:
            self._forecast_and_choose(fishing, chosen, step)
        if self._any_informed:
            return self._add_informed(fishing, chosen, np.ones(chosen.shape[1:]), step)
        return chosen

    def _forecast_and_choose(self, fishing: FishingMonth, chosen: Floats, step: int) -> None:
        register, is_open = self._register, fishing.open > 0
        if self._forecasts is None:
            haul = fishing.before_demand(fishing.fish_for(chosen, fishing.open))
            self._forecasts = Forecasts(register, haul)
        rates, gains = self._forecasts.usual(step), register.columns["expected_gain"]
        if fishing.conditions.on_demand:
            chosen[:] = self._choose_at_own_prices(fishing, rates, step)
        else:
            self._choose(fishing, rates, step, chosen)
        usual = self._usual
        for index, name in self._own_fleets.items():
            if fishing.conditions.open[fishing.conditions.fleet_of == index].any():
                choice = Choice(
                    register, usual, is_open, index, name, self._calendar, step, self._chance
                )
                answer = self._own_rules[name].decide(choice)
                chosen[..., register.of_fleet(index)] = choice._read(answer)
                self.named[:, register.of_fleet(index)] = isinstance(answer, str | Mapping)
        if register.options > 1 and self._scouted.any():
            sailing = turnout_of(register.vessels, chosen, usual.skill_limit).vessels
            scouting, alike = is_open & self._scouted, fishing.conditions.lands_alike
            divert_scouts(register.vessels, scouting, alike, gains, sailing, chosen)

    def _choose(self, fishing: FishingMonth, rates: CatchRates, step: int, chosen: Floats) -> None:
        """The learners' choices, and everyone's expected gains, if these are the usual rates."""
        assert self._forecasts
        register, gains = self._register, self._register.columns["expected_gain"]
        self._usual_rates, self._usual = rates, fishing.returns(rates)
        self._lasting = self._forecasts.lasting(self._learning, step)
        choose(
            register.vessels, register.columns["surprise"], register.habits[step % 12], self._usual,
            self._lasting, fishing.open > 0, self._learners, step, gains,
            np.empty(gains.shape[::2]), chosen,
        )  # fmt: skip

    def _choose_at_own_prices(self, fishing: FishingMonth, rates: CatchRates, step: int) -> Floats:
        """Vessels under other rules are expected to sell what they did a year ago."""
        register, known = self._register, self._others_sales
        others = known.get(step % 12, known.get(-1, np.zeros(rates.weight.shape[:2])))
        sales, lots = others.copy(), register.lots(self._chance, "market", step)

        def respond(stock: int, assumed: Floats) -> tuple[Floats, Floats]:
            assert self._forecasts
            chosen, sales[stock] = register.blank(), assumed
            self._choose(fishing, fishing.on_demand(rates, sales), step, chosen)
            skill = turnout_of(register.vessels, chosen, self._usual.skill_limit).skill
            power = skill * fishing.conditions.effort * faded(self._forecasts.news, self._lasting)  # type: ignore[arg-type]
            return chosen, (others + fishing.sales(rates.weight, power))[stock]

        stocks = fishing.conditions.on_demand
        for stock in stocks + stocks[:-1]:
            chosen, expected = consistent_choices(partial(respond, stock), others[stock], lots)
            respond(stock, expected)
        return chosen

    def _add_informed(
        self, fishing: FishingMonth, others: Floats, free: Floats, step: int
    ) -> Floats:
        gears = fishing.conditions.gears
        may_sail = (fishing.open == 1) & self._informed_in
        return sail_informed(
            self._register, others, free, may_sail, gears, fishing.foresee, self._chance, step
        )

    def fish(self, fishing: FishingMonth, chosen: Floats, step: int) -> tuple[Floats, Fished]:
        """Fish the month. A vessel that a cap stops turns to the best activity that is left."""
        register, fished = self._register, fishing.fish(chosen)
        for _ in range(register.options - 1 if fishing.caps else 0):
            running = register.by_option(fished.share == 1)
            free = (chosen * register.by_option(fishing.open - fished.share)).sum(axis=0)
            free *= running.any(axis=0) & ~self.named
            if not free.any():
                break
            fishing, earlier = copy(fishing), fished.binding
            fishing.open = np.where(free.any(axis=1, keepdims=True), fished.share, fishing.open)
            gains = np.where(running, register.columns["expected_gain"], -np.inf)
            best = gains.argmax(axis=0) == np.arange(register.options)[:, None, None]
            chosen = chosen + free * (best & (gains >= 0) & ~self._informed[register.fleet])
            if self._any_informed:
                chosen = self._add_informed(fishing, chosen, free, step)
            fished = fishing.fish(chosen)
            for policy, where in earlier.items():
                mark_binding(fished.binding, policy, where)
        return chosen, fished

    def note_gains(self, returns: Returns[Floats], open_share: Floats) -> None:
        """What informed vessels expect is what the month pays."""
        register = self._register
        revenues, costs = revenues_and_costs(register.vessels, returns)
        if register.options > 1:
            revenues[register.by_option(open_share) == 0] = -np.inf
        informed = self._informed[register.fleet]
        np.subtract(revenues, costs, out=register.columns["expected_gain"], where=informed)

    def learn(self, fishing: FishingMonth, planned: Floats, fished: Fished, step: int) -> None:
        """`planned` are the choices before any vessel turned to another activity."""
        conditions, self._unseen = fished.conditions, None
        if not (conditions.is_open and self._any_forecast):
            return
        assert self._forecasts
        seen, unseen = np.empty((2, *fishing.open.shape), dtype=np.bool_)
        if _who_sees(
            fished.harvest.power, conditions.lands_alike, conditions.fleet_of,
            self._register.active, self._informed, fishing.open, seen, unseen,
        ):  # fmt: skip
            self._unseen = unseen
        self._forecasts.learn(planned, fishing.before_demand(fished), seen, self._learning, step)
        if conditions.on_demand:
            sales = fishing.sales(fished.rates.weight, fished.harvest.power * ~self._learning_in)
            self._others_sales = self._others_sales | {step % 12: sales, -1: sales}

    def remember(
        self, fishing: FishingMonth, chosen: Floats, fished: Fished
    ) -> tuple[Returns[Floats], SharesFished]:
        """A month that has been learnt from, as each fleet's owners will remember it."""
        vessels, returns = self._register.vessels, fishing.returns(fished.rates)
        if self._any_informed and self._register.has_accounts:
            self.note_gains(returns, fishing.open)
        shares = shares_fished(vessels, chosen, returns, fished.share, self._learners.scouts)
        if self._unseen is not None:  # for them, the usual rates stand in
            rates = CatchRates(*np.where(self._unseen, self._usual_rates, fished.rates))
            return fishing.returns(rates, leases=False), shares
        return fishing.returns(fished.rates, leases=False) if fishing.spot else returns, shares


@compiled
def _who_sees(
    power: Floats,
    lands_alike: Floats,
    fleet_of: Ints,
    vessels: Ints,
    informed: Flags,
    is_open: Floats,
    seen: Flags,
    unseen: Flags,
) -> int:
    """An open activity's catch rates are seen in the landings of any that lands the same stock.

    Once its fleet has no vessels, outsiders see them in test hauls, so it can be entered again.
    """
    missed = 0
    for replicate, activity in cells(power.shape):
        at, fleet = (replicate, activity), fleet_of[activity]
        sees = informed[fleet] | (vessels[replicate, fleet] == 0)
        for other in range(len(fleet_of)):
            sees |= power[replicate, other] * lands_alike[activity, other] > 0
        seen[at], unseen[at] = (is_open[at] > 0) & sees, (is_open[at] > 0) & (not sees)
        missed += unseen[at]
    return missed


def _check_rules(rules: Mapping[str, DecisionRule], fleets: list[str]) -> None:
    if not isinstance(rules, Mapping):
        raise InputError(f"rules: give a rule for each fleet, as {{'{fleets[0]}': MyRule()}}.")
    for name, rule in rules.items():
        if name not in fleets:
            raise InputError(f"rules: no fleet '{name}'. {suggest(name, fleets)}")
        if isinstance(rule, type) or not callable(getattr(rule, "decide", None)):
            raise InputError(
                f"rules: {rule!r} is not a rule. Pass an object, such as MyRule(), with a method "
                "decide(self, choice)."
            )
