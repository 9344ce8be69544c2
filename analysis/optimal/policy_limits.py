"""The policies that depend on the state of the fishery, as limits on a plan.

Those that depend on the date alone are already in each month's conditions.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import assert_never

import numpy as np
from scipy.sparse import csr_array, diags_array

from fleetsim.analysis.optimal.equations import IF_ALL_FISH, IF_NONE_FISH, SPAWNERS_LEFT
from fleetsim.analysis.optimal.limits import Limit, each_activity, if_fished, limit, spawner_unit
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.series import Series, value_at
from fleetsim.sim.policies.standing import Standing

TRANSFERS = (kinds.LandingTax, kinds.LicenceFee, kinds.FuelSubsidy)
_Capping = kinds.CatchLimit | kinds.Quota | kinds.BycatchCap | kinds.EffortCap | kinds.LimitedEntry
_OnRatios = kinds.TripLimit | kinds.CountLimit | kinds.SpawnerThreshold

# The simulator shuts a fleet out once it reaches a count limit or a cap on discards, even for
# months in which it would discard nothing. So plans keep this share inside them.
_MARGIN = 1e-5


def left_out(policy: kinds.AnyPolicy) -> str | None:
    """Why a plan cannot take it into account, if it cannot."""
    if isinstance(policy, kinds.SlidingRule) or getattr(policy, "harvest_rule", None):
        return "its limit follows a survey of the stock"
    if isinstance(policy, kinds.Buyback):
        return "it depends on owners' bids"
    if isinstance(policy, Standing | kinds.SeaLevelClosure | _Capping | _OnRatios):
        return None
    assert_never(policy)


def policy_limits(fishery: PlannedFishery) -> Iterator[Limit]:
    for key, policy in fishery.scenario.named_policies().items():
        name, bound = f"policy '{key}'", fishery.in_force(policy) & fishery.open
        for cap in _caps(fishery, name, policy, bound):
            yield replace(cap, bars=bound)
        for label, flag, _ in each_activity(fishery):
            own = bound & flag
            months = own[:, flag].ravel()
            for unit, amount, figure, times in _ratios(fishery, policy, own):
                over = csr_array(amount - diags_array(figure) @ times)
                floor = isinstance(policy, kinds.SpawnerThreshold)
                found = if_fished(name, unit, over, label, months, floor=floor)
                found = replace(found, stated=figure[months], times=times[months])
                # A trip limit cuts a trip short, but keeps nobody in port.
                yield found if isinstance(policy, kinds.TripLimit) else replace(found, bars=own)


def _caps(
    fishery: PlannedFishery, name: str, policy: kinds.AnyPolicy, bound: Flags
) -> Iterator[Limit]:
    """Limits on the activities together. `bound` is (steps, activities): where the policy binds."""
    months = np.asarray(bound.any(axis=1))
    match policy:
        case kinds.CatchLimit() | kinds.Quota() | kinds.BycatchCap() if policy.limit is not None:
            fate = "discards" if isinstance(policy, kinds.BycatchCap) else "landings"
            monthly = fishery.linear((fishery.slots[fate], _caught(fishery, policy, bound)))
            cap = limit(
                name, "weight", monthly, _dated(fishery, policy.limit, bound), months, "year"
            )
            inside = cap.bound * (1 - _MARGIN * (fate == "discards"))
            yield replace(cap, bound=inside, stated=cap.bound)
        case kinds.EffortCap():
            each = fishery.effort_a_trip if policy.measure == "effort" else 1.0
            monthly = fishery.linear((fishery.trips, bound * each))
            most = _dated(fishery, policy.limit, bound)
            yield limit(name, policy.measure, monthly, most, months, policy.per)
        case kinds.LimitedEntry():
            at_sea = fishery.linear((fishery.trips, bound / fishery.trips_a_vessel))
            yield limit(name, "vessels", at_sea, policy.permits, months)


def _ratios(
    fishery: PlannedFishery, policy: kinds.AnyPolicy, own: Flags
) -> Iterator[tuple[str, csr_array, Floats, csr_array]]:
    """Limits on one amount over another, for the one activity that `own` flags.

    Each has the unit of the policy's figure, the first amount, that figure, and the second amount.
    """
    slots, caught = fishery.slots, _caught(fishery, policy, own)
    match policy:
        case kinds.TripLimit():
            landings, most = (
                fishery.linear((slots["landings"], caught)),
                _dated(fishery, policy.limit, own),
            )
            yield "weight", landings, most, fishery.linear((fishery.trips, own))
        case kinds.CountLimit():
            weights = (1 - _MARGIN) * fishery.scenario.units.price_weights_per_weight * caught
            most = _dated(fishery, policy.max_count, own)
            for animals, landed in (IF_NONE_FISH, IF_ALL_FISH):
                counted = fishery.linear((slots[animals], caught))
                yield "unit of count", counted, most, fishery.linear((slots[landed], weights))
        case kinds.SpawnerThreshold():
            unit = spawner_unit(fishery, fishery.scenario.stocks_under(policy)[0])
            left, least = (
                fishery.linear((slots[SPAWNERS_LEFT], caught)),
                _dated(fishery, policy.threshold, own),
            )
            yield unit, left, least, fishery.linear((fishery.fishing, own))


def _caught(fishery: PlannedFishery, policy: kinds.PolicyTable, bound: Flags) -> Flags:
    scenario = fishery.scenario
    return bound[:, :, None] & np.isin(list(scenario.stocks), scenario.stocks_under(policy))


def _dated(fishery: PlannedFishery, series: Series, bound: Flags) -> Floats:
    months = enumerate(np.asarray(bound.any(axis=1)))
    return np.array([on and value_at(series, fishery.calendar, step) for step, on in months], float)
