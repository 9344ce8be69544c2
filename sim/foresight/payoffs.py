"""What a batch of training runs shows that owners should have expected, worked out backwards."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fleetsim.agents.foresight import lasting_payoff, worth_afterwards
from fleetsim.agents.owners import owners_of
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.changes import in_force
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.foresight.forecasts import has_chance
from fleetsim.sim.foresight.lookout import YearSeen
from fleetsim.sim.policies.standing import fleet_flags
from fleetsim.sim.results import Results

_RIDGE = 0.02
_UNNOTICED = 0.003  # a sign that varies by less than this share of its size tells nothing


class Lesson(NamedTuple):
    """Of one year. Payoffs are (incumbent or outsider, replicates, owners)."""

    change: Floats  # to the weights
    forecast: Floats  # by the weights that were used
    fitted: Floats  # by those with the change
    outcome: Floats  # (replicates, owners): an incumbent's payoff, with the luck that came
    afterwards: Floats  # the part of that which is not the year's profit


def regression(signs: Floats, surprises: Floats, values: Floats) -> Floats:
    """(..., owners, signs). Surprises have a mean of zero, and only take out the noise."""
    mean = signs.mean(axis=0)
    spread = signs.std(axis=0) + _UNNOTICED * np.abs(mean) + 1e-100
    design = np.hstack([(signs - mean) / spread, surprises / (surprises.std(axis=0) + 1e-12)])
    design[:, 0], penalty = 1.0, _RIDGE * len(signs) * np.eye(len(design.T))
    penalty[0, 0], penalty[len(mean) :] = 0.0, penalty[len(mean) :] / 10
    weights = (
        np.linalg.solve(design.T @ design + penalty, design.T)[: len(mean)] @ values
    ).swapaxes(-1, -2)
    weights[..., 1:] /= spread[1:]
    weights[..., 0] -= weights[..., 1:] @ mean[1:]
    return np.asarray(weights)


def lessons(
    results: Results, seen: list[YearSeen], weights: Mapping[int, Floats], first: int
) -> dict[int, Lesson]:
    """For each year from the `first`. `seen[n]` is the end of year n, counting from 0."""
    scenario, last = results.scenario, len(seen)
    fleet_of = np.arange(len(scenario.fleets)).repeat(np.diff(owners_of(scenario).first))
    lags = [round(fleet.entry.building_lag / 12) for fleet in scenario.fleets.values()]
    gifts, found = _gifts_of_quota(scenario, seen, fleet_of), dict[int, Lesson]()
    for year in range(last, first - 1, -1):
        now = seen[year - 1]
        if year == last:  # things then stay as they are, but for luck
            lucky, surprises = has_chance(scenario), now.surprises[:, :0]
            profit = (
                np.mean([each.profit for each in seen[-5:]], axis=(0, 1)) if lucky else now.profit
            )
            outcome = lasting_payoff(profit, now.options)
        else:
            worth = worth_afterwards(found[year + 1].fitted[0], seen[year].options)
            profit, surprises = seen[year].profit + gifts.get(year, 0.0), seen[year].surprises
            outcome = profit + _with_buybacks(results, seen[year], year + 1, worth, fleet_of)
        payoffs = np.array([outcome, outcome])
        for fleet, lag in enumerate(lags):  # an outsider's vessel starts only once it is built
            if (joins := min(year + lag, last)) > year:
                payoffs[1][:, fleet_of == fleet] = found[joins].fitted[0][:, fleet_of == fleet]
        used = weights.get(year, np.zeros((2, len(fleet_of), now.signs.shape[1])))
        forecast = now.of_past + now.signs @ used.swapaxes(1, 2)
        change = regression(now.signs, surprises, payoffs - forecast)
        found[year] = Lesson(
            change,
            forecast,
            forecast + now.signs @ change.swapaxes(1, 2),
            outcome,
            outcome - profit,
        )
    return found


def _with_buybacks(
    results: Results, seen: YearSeen, year: int, worth: Floats, fleet_of: np.ndarray
) -> Floats:
    """An owner has the fleet's chance of selling, at its mean price."""
    scenario, fleets = results.scenario, results.fleets.yearly
    for policy in scenario.policies:
        step = policy.steps(scenario.calendar).start
        if policy.kind == "buyback" and -(-step // 12) == year < scenario.years:
            sold, paid = (fleets[key][:, step // 12] for key in ("bought_back", "buyback_payments"))
            chance, price = (
                np.minimum(sold / np.maximum(seen.vessels, 1), 1),
                paid / np.maximum(sold, 1),
            )
            worth = worth + chance[:, fleet_of] * np.maximum(price[:, fleet_of] - worth, 0.0)
    return worth


def _gifts_of_quota(
    scenario: Scenario, seen: list[YearSeen], fleet_of: np.ndarray
) -> dict[int, Floats]:
    """By year: what being in the fishery then adds to an owner's shares, at their worth then."""
    quotas = [p for p in scenario.policies_in_fixed_order().values() if isinstance(p, kinds.Quota)]
    gifts, skill = dict[int, Floats](), owners_of(scenario).traits.skill
    for place, quota in enumerate(quotas):
        start, covered = (
            -(-quota.steps(scenario.calendar).start // 12),
            fleet_flags(scenario, quota),
        )
        if quota.allocation not in ("history", "vessels") or not 0 < start < len(seen):
            continue
        entries = [fleet.entry for fleet in in_force(scenario, 12 * start).fleets.values()]
        rate = np.array([entry.annuity(scenario.discount_rate) for entry in entries])[fleet_of]
        worth = (
            seen[-1].leases[:, place, None]
            / rate
            * (quota.end is None or quota.steps(scenario.calendar).stop > 12 * len(seen))
        )
        for later in reversed(seen[start:]):
            worth = (worth + later.leases[:, place, None]) / (1 + rate)
        by_history = quota.allocation == "history"
        years = range(max(start - (quota.history_years if by_history else 1), 0), start)
        claims = sum(
            (seen[year].skill if by_history else seen[year].vessels) @ covered for year in years
        )
        share = (skill if by_history else 1.0) * covered[fleet_of] / np.maximum(np.c_[claims], 1)
        for year in years:
            gift = (
                np.minimum(share, quota.max_share / len(years))
                * worth
                / (1 + rate) ** (start - 1 - year)
            )
            gifts[year] = gifts.get(year, 0.0) + gift
    return gifts
