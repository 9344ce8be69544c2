"""What the vessels that are not informed expect of each month, choose, and learn from it."""

from copy import copy
from functools import partial
from typing import Any

import numpy as np

from fleetsim.agents.accounts import turnout_of
from fleetsim.agents.crowding import Crowding, months_to_notice, room_for_crowding
from fleetsim.agents.forecasts import Forecast, Forecasts, faded, learning_of
from fleetsim.agents.gains import CatchRates, Returns
from fleetsim.agents.learners import Learners, choose
from fleetsim.agents.price_forecasts import choices_across_markets, consistent_choices
from fleetsim.agents.register import Register
from fleetsim.agents.scouts import divert_scouts
from fleetsim.environment.arrays import Flags, Floats, Ints, dot
from fleetsim.environment.chance import Chance
from fleetsim.environment.compiling import cells, compiled
from fleetsim.scenarios.schema.fleets import Decision
from fleetsim.sim.fishing import Fished, FishingMonth


class Forecasters:
    """The learners, and the vessels under a user's own rule, which see the same forecasts."""

    def __init__(self, register: Register, chance: Chance) -> None:
        self._register, self._chance = register, chance
        self._forecasts: Forecasts | None = None
        self._unseen: Flags | None = None  # the latest month's activities whose catch was not seen
        # Of vessels under other rules: by month of the year, and -1 for the latest.
        self._others_sales: dict[int, Floats] = {}
        self._others_skill: dict[int, Floats] = {}

    def fork(self, register: Register) -> "Forecasters":
        other = copy(self)
        other._register = register
        other._forecasts = self._forecasts and self._forecasts.fork(register)
        return other

    def follow(self, decisions: list[Decision], rules: Learners, informed: Flags) -> None:
        """Take up each fleet's rule."""
        fleet_of = np.arange(len(decisions)).repeat(np.diff(self._register.first_activity))
        self._rules, self._informed = rules, informed
        self._learning = learning_of([decisions[fleet] for fleet in fleet_of])
        self._learns = rules.adaptive | rules.logit
        self._under_other_rules = ~self._learns[fleet_of]  # this and the next: by activity
        self._scouted = (rules.scouts > 0)[fleet_of]

    def choose(self, fishing: FishingMonth, step: int, chosen: Floats) -> Returns[Floats]:
        """Write the learners' choices, and everyone's expected gains. Returns the usual returns."""
        if self._forecasts is None:
            haul = fishing.before_demand(fishing.fish_for(chosen, fishing.open))
            self._forecasts = Forecasts(self._register, haul)
        weight, value, *mortality = self._forecasts.usual(step)
        self._lasting, self._crowding = self._forecasts.lasting(self._learning, step), None
        if mortality:
            others = _a_year_ago(self._others_skill, step, 0 * fishing.open) * (fishing.open > 0)
            self._crowding = Crowding(
                value, mortality[0], fishing.conditions.mortality, others,
                months_to_notice(self._learning.persistence), self._learns,
                self._chance.keys("turns"), *room_for_crowding(others.shape[1], chosen.shape[2]),
            )  # fmt: skip
        if fishing.conditions.on_demand:
            chosen[:] = self._choose_at_own_prices(fishing, CatchRates(weight, value), step)
        else:
            self._choose(fishing, CatchRates(weight, value), step, chosen)
        return self._usual

    def _choose(self, fishing: FishingMonth, rates: CatchRates, step: int, chosen: Floats) -> None:
        """If these are the usual rates."""
        register, gains = self._register, self._register.columns["expected_gain"]
        self._usual_rates, self._usual = rates, fishing.returns(rates)
        conditions, spot, is_open = fishing.conditions, fishing.spot, fishing.open > 0
        leasing = (
            (spot.per_weight * rates.weight).sum(axis=0) > 0 if spot else np.zeros_like(is_open)
        )
        forecast = Forecast(
            self._lasting, register.columns["surprise"], register.habits[step % 12],
            is_open, leasing, conditions.gears.gear, conditions.stock_sets, conditions.lands_alike,
        )  # fmt: skip
        choose(
            register.vessels, self._usual, forecast, self._rules, self._crowding, step,
            np.zeros((2, *gains.shape[::2])), gains, chosen,
        )  # fmt: skip

    def _choose_at_own_prices(self, fishing: FishingMonth, rates: CatchRates, step: int) -> Floats:
        """Vessels under other rules are expected to sell what they did a year ago."""
        assert self._forecasts
        register = self._register
        others = _a_year_ago(self._others_sales, step, np.zeros(rates.weight.shape[:2]))
        sales, lots = others.copy(), register.lots(self._chance, "market", step)
        news: Any = self._forecasts.news, self._lasting

        def respond(stocks: int | list[int], assumed: Floats) -> tuple[Floats, Floats]:
            chosen, sales[stocks] = register.blank(), assumed
            self._choose(fishing, fishing.on_demand(rates, sales), step, chosen)
            skill = turnout_of(register.vessels, chosen, self._usual.skill_limit).skill
            effort = skill * fishing.conditions.effort * faded(*news)
            return chosen, (others + fishing.sales(rates.weight, effort))[stocks]

        stocks = list(fishing.conditions.on_demand)
        at, solve = (
            (stocks, choices_across_markets) if stocks[1:] else (stocks[0], consistent_choices)
        )
        chosen, expected = solve(partial(respond, at), others[at], lots)
        respond(at, expected)
        return chosen

    def divert_scouts(self, fishing: FishingMonth, chosen: Floats) -> None:
        register = self._register
        if register.options > 1 and self._scouted.any():
            sailing = turnout_of(register.vessels, chosen, self._usual.skill_limit).vessels
            divert_scouts(
                register.vessels, (fishing.open > 0) & self._scouted,
                fishing.conditions.lands_alike, register.columns["expected_gain"], sailing, chosen,
            )  # fmt: skip

    def learn(self, fishing: FishingMonth, planned: Floats, fished: Fished, step: int) -> None:
        """`planned` are the choices before any vessel turned to another activity."""
        assert self._forecasts
        conditions, effort, months = (
            fished.conditions,
            fished.harvest.effective_effort,
            (step % 12, -1),
        )
        seen, unseen = np.empty((2, *fishing.open.shape), dtype=np.bool_)
        missed = _who_sees(
            effort, conditions.lands_alike, conditions.fleet_of, self._register.active,
            self._informed, fishing.open, seen, unseen,
        )  # fmt: skip
        self._unseen, sightings = unseen if missed else None, [*fishing.before_demand(fished)]
        if self._register.options > 1:
            skill = turnout_of(self._register.vessels, planned, np.full(seen.shape, np.inf)).skill
            mortality = dot(skill, conditions.mortality.T.copy()).T
            sightings.append(np.broadcast_to(mortality[..., None], sightings[0].shape))
            others = dict.fromkeys(months, skill * self._under_other_rules)
            self._others_skill = self._others_skill | others
        gear = conditions.gears.gear
        self._forecasts.learn(planned, np.array(sightings), seen, gear, self._learning, step)
        if conditions.on_demand:
            sales = fishing.sales(fished.rates.weight, effort * self._under_other_rules)
            self._others_sales = self._others_sales | dict.fromkeys(months, sales)

    def as_seen(self, rates: CatchRates) -> CatchRates:
        """The latest month's, with the usual ones in place of those that nobody saw."""
        if self._unseen is None:
            return rates
        return CatchRates(*np.where(self._unseen, self._usual_rates, rates))


def _a_year_ago(known: dict[int, Floats], step: int, at_first: Floats) -> Floats:
    return known.get(step % 12, known.get(-1, at_first))


@compiled
def _who_sees(
    effective_effort: Floats,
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
    for replicate, activity in cells(effective_effort.shape):
        at, fleet = (replicate, activity), fleet_of[activity]
        sees = informed[fleet] | (vessels[replicate, fleet] == 0)
        for other in range(len(fleet_of)):
            sees |= effective_effort[replicate, other] * lands_alike[activity, other] > 0
        seen[at], unseen[at] = (is_open[at] > 0) & sees, (is_open[at] > 0) & (not sees)
        missed += unseen[at]
    return missed
