"""The policies that depend on the state of the fishery, as limits on a plan.

Those that depend on the date alone are already in each month's conditions.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from fleetsim.analysis.optimal.equations import IF_ALL_FISH, IF_NONE_FISH, SPAWNERS_LEFT
from fleetsim.analysis.optimal.limits import Limit, each_activity, if_fished, limit, spawner_unit
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.series import Series, value_at

TRANSFERS = (kinds.LandingTax, kinds.LicenceFee, kinds.FuelSubsidy)

# The simulator shuts a fleet out once it reaches a count limit or a cap on discards, even for
# months in which it would discard nothing. So plans keep this share inside them.
_MARGIN = 1e-5


def left_out(policy: kinds.AnyPolicy) -> str | None:
    """Why a plan cannot take it into account, if it cannot."""
    if isinstance(policy, kinds.SlidingRule) or getattr(policy, "harvest_rule", None):
        return "its limit follows a survey of the stock"
    return "it depends on owners' bids" if isinstance(policy, kinds.Buyback) else None


def policy_limits(fishery: PlannedFishery) -> Iterator[Limit]:
    for key, policy in fishery.scenario.named_policies().items():
        name, bound = f"policy '{key}'", fishery.in_force(policy) & fishery.open
        for cap in _caps(fishery, name, policy, bound):
            yield replace(cap, bars=bound)
        for label, flag, _ in each_activity(fishery):
            own = bound & flag
            for unit, over in _excesses(fishery, policy, own):
                found = if_fished(name, unit, over, label, own[:, flag].ravel())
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
            most = _dated(fishery, policy.limit, bound)
            most *= 1 - _MARGIN * (fate == "discards")
            yield limit(name, "weight", monthly, most, months, "year")
        case kinds.EffortCap():
            each = fishery.effort_a_trip if policy.measure == "effort" else 1.0
            monthly = fishery.linear((fishery.trips, bound * each))
            most = _dated(fishery, policy.limit, bound)
            yield limit(name, policy.measure, monthly, most, months, policy.per)
        case kinds.LimitedEntry():
            at_sea = fishery.linear((fishery.trips, bound / fishery.trips_a_vessel))
            yield limit(name, "vessels", at_sea, policy.permits, months)


def _excesses(
    fishery: PlannedFishery, policy: kinds.AnyPolicy, own: Flags
) -> Iterator[tuple[str, csr_array]]:
    """The unit and rows of what must not be above 0 for the one activity that `own` flags."""
    slots, caught = fishery.slots, _caught(fishery, policy, own)
    match policy:
        case kinds.TripLimit():
            most = _dated(fishery, policy.limit, own)[:, None] * own
            yield "weight", fishery.linear((slots["landings"], caught), (fishery.trips, -most))
        case kinds.CountLimit():
            weights = fishery.scenario.units.price_weights_per_weight
            most = np.asarray(policy.max_count * (1 - _MARGIN) * weights * caught)
            for animals, landings in (IF_NONE_FISH, IF_ALL_FISH):
                yield "animals", fishery.linear((slots[animals], caught), (slots[landings], -most))
        case kinds.SpawnerThreshold():
            unit = spawner_unit(fishery, fishery.scenario.stocks_under(policy)[0])
            least = _dated(fishery, policy.threshold, own)[:, None] * own
            short = fishery.linear((fishery.fishing, least), (slots[SPAWNERS_LEFT], -1.0 * caught))
            yield f"{unit} times trips", short


def _caught(fishery: PlannedFishery, policy: kinds.PolicyTable, bound: Flags) -> Flags:
    scenario = fishery.scenario
    return bound[:, :, None] & np.isin(list(scenario.stocks), scenario.stocks_under(policy))


def _dated(fishery: PlannedFishery, series: Series, bound: Flags) -> Floats:
    months = enumerate(np.asarray(bound.any(axis=1)))
    return np.array([on and value_at(series, fishery.calendar, step) for step, on in months], float)
