"""Small fisheries and policy mixes that several test modules share."""

from hypothesis import strategies as st

import fleetsim

STEADY = {"stocks.shrimp.recruitment": {"model": "constant", "recruits": 5e9}}

# oregon, with a second stock that the specialists discard and the generalists sell.
MIXED = {
    "stocks.rockfish": {
        "model": "logistic",
        "growth_rate": 0.4,
        "capacity": 9000,
        "price": {"model": "linear-demand", "intercept": 4000, "slope": -5000},
    },
    "fleets.specialist.gear.rockfish": {"catchability": 1e-6, "kept": 0, "discard_survival": 0.3},
    "fleets.generalist.gear.rockfish": {"catchability": 4e-6},
    "fleets.specialist.gear.shrimp": {"min_weight_g": 2.1, "discard_survival": 0.2},
    "every_fleet.variation": {"trip_cost": 0.1, "fixed_cost": 0.2, "opportunity_cost": 0.3},
}


def oregon(years=6, name="oregon", policies=(), seed=None, **overrides):
    values = {"years": years, "policies": list(policies), **overrides}
    return fleetsim.load(name, values, seed=seed)


def between(low, high):
    return st.floats(low, high).map(lambda value: round(value, 6))


def _policy(kind, **fields):
    return st.fixed_dictionaries(
        {"kind": st.just(kind), **fields},
        optional={
            "start": st.integers(1, 3),
            "fleets": st.sampled_from([["specialist"], ["specialist", "generalist"]]),
        },
    )


SHRIMP, ROCKFISH = st.just(["shrimp"]), st.just(["rockfish"])
policy_mixes = st.lists(
    st.one_of(
        _policy("catch-limit", limit=between(0, 9000), stocks=st.just(["shrimp", "rockfish"])),
        _policy("quota", limit=between(0, 7000), stocks=SHRIMP),
        _policy("bycatch-cap", limit=between(0, 500), stocks=ROCKFISH),
        _policy("effort-cap", limit=between(0, 1800)),
        _policy("trip-limit", limit=between(0.5, 9), stocks=SHRIMP),
        _policy("limited-entry", permits=st.integers(0, 120)),
        _policy("buyback", budget=between(0, 2e6)),
        _policy("landing-tax", rate=between(0, 0.2), per_weight=between(0, 50)),
        _policy("licence-fee", fee=between(0, 5000)),
        _policy("fuel-subsidy", per_fuel=between(0, 0.4)),
        _policy("bycatch-device", reduction=between(0, 1), cost=between(0, 900), stocks=ROCKFISH),
        _policy("spawner-threshold", threshold=between(0, 2e9), stocks=SHRIMP),
        _policy("closure", months=st.just(["May"])),
    ),
    min_size=1,
    max_size=6,
    unique_by=lambda policy: policy["kind"],
)
