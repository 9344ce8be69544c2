"""Policies that depend on the date alone. They alter a month's conditions.

The simulator, the equilibrium solver and the optimizer all read those conditions.
"""

from itertools import compress
from typing import assert_never

import numpy as np
from scipy.special import expit

from fleetsim.environment.arrays import Flags, Ints
from fleetsim.environment.conditions import Conditions, Licence, StockConditions, TripLimit
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import Series, value_at

# In the order in which they act, so that the order of a scenario's list does not matter:
# a device avoids catch before a ban makes the rest landed.
Standing = (
    kinds.Season | kinds.Closure | kinds.Mesh | kinds.BycatchDevice | kinds.DiscardBan
    | kinds.TripLimit | kinds.LandingTax | kinds.LicenceFee | kinds.FuelSubsidy
)  # fmt: skip


def fleet_flags(scenario: Scenario, policy: kinds.PolicyTable) -> Flags:
    bound = scenario.fleets_under(policy)
    return np.array([name in bound for name in scenario.fleets])


def activity_flags(scenario: Scenario, policy: kinds.PolicyTable) -> Flags:
    return np.array(scenario.activities_under(policy))


def covered(scenario: Scenario, policy: kinds.PolicyTable) -> tuple[Flags, Ints]:
    """By fleet: whether it binds all of its activities, and if not which, a bit for each."""
    bound, fleets = iter(scenario.activities_under(policy)), scenario.fleets.values()
    options = np.array(
        [sum(next(bound) << n for n in range(len(f.activity_names))) for f in fleets]
    )
    whole = options == [2 ** len(fleet.activity_names) - 1 for fleet in fleets]
    return whole, options * ~whole


def stock_indices(scenario: Scenario, policy: kinds.PolicyTable) -> tuple[int, ...]:
    return tuple(list(scenario.stocks).index(name) for name in scenario.stocks_under(policy))


def apply_standing(
    name: str, policy: Standing, scenario: Scenario, step: int, conditions: Conditions
) -> bool:
    """Alter the conditions; say whether the policy makes a difference to them."""
    bound, indices = activity_flags(scenario, policy), stock_indices(scenario, policy)
    stocks = [conditions.stocks[index] for index in indices]
    fishing = bool(conditions.open[bound].any())
    discarding = fishing and any(stock.discard_rate[bound].any() for stock in stocks)

    def now(series: Series) -> float:
        return value_at(series, scenario.calendar, step)

    match policy:
        case kinds.Season() | kinds.Closure():
            month = scenario.calendar.month(step)
            if isinstance(policy, kinds.Season):
                closes = month not in policy.open_months(scenario.calendar)
            else:
                closes = month in policy.months
            conditions.open[bound] &= not closes
            activities = compress(scenario.activities(), bound)
            return closes and any(each.is_open(month, scenario) for each in activities)
        case kinds.Mesh():
            return _apply_mesh(policy, scenario, stocks[0], bound) and fishing
        case kinds.BycatchDevice():
            _charge(conditions, *covered(scenario, policy), now(policy.cost), 0.0)
            if scenario.calendar.month(step) not in policy.months:
                return bool(now(policy.cost))
            for stock in stocks:
                stock.discard_rate[bound] *= 1 - policy.reduction
            for stock in conditions.stocks:
                stock.landing_rate[bound] *= 1 - policy.target_loss
            cuts_catch = (discarding and policy.reduction) or (fishing and policy.target_loss)
            return bool(cuts_catch or now(policy.cost))
        case kinds.DiscardBan():
            for stock in stocks:
                stock.landing_rate[bound] += stock.discard_rate[bound]
                stock.discard_rate[bound] = 0.0
            return discarding
        case kinds.TripLimit():
            conditions.trip_limits.append(TripLimit(name, bound, indices, now(policy.limit)))
            return False  # known only once the vessels have fished
        case kinds.LandingTax():
            for stock in stocks:
                stock.tax_rate[bound] += now(policy.rate)
                stock.tax_per_weight[bound] += now(policy.per_weight)
            return fishing and bool(now(policy.rate) or now(policy.per_weight))
        case kinds.LicenceFee():
            _charge(conditions, *covered(scenario, policy), 0.0, now(policy.fee))
            return bool(now(policy.fee))
        case kinds.FuelSubsidy():
            conditions.subsidy[bound] += now(policy.per_fuel) * conditions.fuel[bound]
            return fishing and bool(now(policy.per_fuel))
        case _:
            assert_never(policy)


def _charge(conditions: Conditions, fleets: Flags, options: Ints, cost: float, fee: float) -> None:
    conditions.device_cost[fleets] += cost
    conditions.licence_fee[fleets] += fee
    if options.any() and (cost or fee):
        conditions.licences.append(Licence(tuple(options.tolist()), cost, fee))


def _apply_mesh(mesh: kinds.Mesh, scenario: Scenario, stock: StockConditions, bound: Flags) -> bool:
    if mesh.retention is not None:
        held = stock.population.by_month(mesh.retention)[stock.month]
    else:
        assert mesh.weight_50_g
        assert mesh.weight_95_g
        grams = stock.population.weight[stock.month] * scenario.units.grams(scenario.units.weight)
        spread = mesh.weight_95_g - mesh.weight_50_g
        held = expit(np.log(19) * (grams - mesh.weight_50_g) / spread)
    stock.landing_rate[bound] *= held
    stock.discard_rate[bound] *= held
    return bool((held < 1).any())
