"""Small fisheries and policy mixes that several test modules share."""

from collections import defaultdict

import numpy as np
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


SUMMER = ["Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct"]
ALL_YEAR = {"season": list(range(1, 13)), "every_fleet.activities.shrimp.months": SUMMER}

# The same, where generalists can also fish rockfish alone, all year, or shrimp cleanly.
CHOOSING = MIXED | ALL_YEAR | {
    "fleets.generalist.activities.rockfish": {
        "gear": {"rockfish": {"catchability": 1.5e-5}},
        "trips_per_month": 2,
        "price_multiplier": {"rockfish": 1.2},
    },
    "fleets.generalist.activities.clean": {
        "gear": {"shrimp": {"catchability": 1.4e-5}},
        "months": SUMMER[2:],
        "crew_share": 0.35,
    },
    "fleets.generalist.opportunity_cost": 500,
}  # fmt: skip


def two_fisheries(**overrides):
    """Specialists fish shrimp; generalists choose between it and an invented groundfish stock."""
    price = {"model": "constant", "price": 900 / 2204.6}
    groundfish = {"gear": {"groundfish": {"catchability": 1.5e-6}}, "effort_per_trip": 40}
    values = ALL_YEAR | {
        "years": 150,
        "stocks.groundfish": {
            "model": "logistic",
            "growth_rate": 0.3,
            "capacity": 1e5,
            "price": price,
        },
        "every_fleet.variation.skill": 0.3,
        "every_fleet.entry.enabled": True,
        "fleets.specialist": {"vessels": 81, "entry": {"owners": 110}},
        "fleets.generalist": {
            "vessels": 23,
            "entry": {"owners": 80},
            "fixed_cost": 36_000,
            "activities": {"groundfish": groundfish | {"supplies_per_trip": 325}},
        },
    }
    return fleetsim.load(fleetsim.load("oregon-base", values), overrides)


def _one_stock(stock, fleet, values, overrides):
    (name, table), (type_name, costs) = stock, fleet
    stocks = {name: {"model": "logistic", **table}}
    fleets = {type_name: costs | {"entry": {"enabled": True}}}
    return fleetsim.load(fleetsim.load(values | {"stocks": stocks, "fleets": fleets}), overrides)


def crab(**overrides):
    """An invented derby: a few of these vessels could land all that the stock yields."""
    price = {"model": "constant", "price": 5.0}
    stock = {"growth_rate": 0.4, "capacity": 80_000, "initial_biomass": 55_000, "price": price}
    fleet = {
        "vessels": 250, "trips_per_month": 3, "effort_per_trip": 7, "supplies_per_trip": 17_250,
        "crew_share": 0.35, "fixed_cost": 190_000, "gear": {"crab": {"catchability": 1.3e-4}},
    }  # fmt: skip
    values = {"years": 30, "first_month": "Jul", "season": ["Oct", "Nov", "Dec", "Jan"]}
    units = {"units": {"weight": "t", "price_weight": "lb"}}
    return _one_stock(("crab", stock), ("crabbers", fleet), values | units, overrides)


def reef(**overrides):
    """An invented fishery of many small boats, open all year."""
    price = {"model": "constant", "price": 2.0}
    stock = {"growth_rate": 0.8, "capacity": 60_000, "initial_biomass": 15_000, "price": price}
    fleet = {
        "vessels": 5000, "trips_per_month": 20, "supplies_per_trip": 9, "crew_share": 0.3,
        "opportunity_cost": 50, "fixed_cost": 336, "gear": {"reef": {"catchability": 5e-7}},
    }  # fmt: skip
    values = {"years": 60, "discount_rate": 0.1, "units": {"weight": "t", "price_weight": "kg"}}
    return _one_stock(("reef", stock), ("canoes", fleet), values, overrides)


def oregon(years=6, name="oregon", policies=(), seed=None, **overrides):
    values = {"years": years, "policies": list(policies), **overrides}
    return fleetsim.load(name, values, seed=seed)


def shares_used(scenario, **options):
    """By quota: the greatest share of a year's limit that any one vessel landed."""
    landed, limits = defaultdict(float), {}

    class Watched(fleetsim.FisheryModel):
        """The tables do not part a vessel's landings by stock, so its logged time is used."""

        def _settle(self, fishing, chosen, fished):
            super()._settle(fishing, chosen, fished)
            register, columns = self._register, self._register.columns
            most = register.by_option(np.minimum(fished.skill_limit, 1e9))
            effort = columns["fished"] * np.minimum(register.vessels.skill, most)
            for quota in (each for each in self._manager.quotas if self._step in each.steps):
                weights = (effort * register.by_option(quota.needs(fished))).sum(axis=0)
                here = register.present()
                np.testing.assert_allclose(weights[here].sum(), quota.use(fished), 1e-9, 1e-9)
                limits[quota.name, self.year] = quota.limit[0]
                for number, weight in zip(columns["vessel"][here], weights[here], strict=True):
                    landed[quota.name, self.year, number] += weight

    Watched(scenario, **options).run_model()
    used = defaultdict(float)
    for (name, year, _), weight in landed.items():
        used[name] = max(used[name], weight and weight / limits[name, year])
    return used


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


def heterogeneous_fishery(seed):
    """One to three types of owner on a biomass or a cohort stock, under either monthly rule."""
    rng = np.random.default_rng(seed)
    uniform, pick = rng.uniform, lambda *options: options[rng.integers(len(options))]
    if pick(True, False):
        growth, price = uniform(0.4, 1), {"model": "constant", "price": uniform(1.5, 3)}
        if pick(True, False, False):
            price["demand"] = {"model": "linear", "landings": 6000, "elasticity": -uniform(2, 5)}
        stock = {"model": "logistic", "growth_rate": growth, "capacity": 50_000, "price": price}
        values = {
            "years": 60,
            "units": {"weight": "t", "price_weight": "kg"},
            "season": pick(list(range(1, 13)), [4, 5, 6, 7, 8, 9]),
            "stocks": {"shrimp": stock | {"initial_biomass": 30_000}},
            "every_fleet": {"trips_per_month": 4, "crew_share": 0.3},
        }
        catchability, trip_cost, fixed_cost = 9e-5, 1000, 60_000
    else:
        values = {
            "base": "oregon-base",
            "stocks": {"shrimp": {"recruitment": {"recruits": uniform(2.5e9, 9e9)}}},
        }
        catchability, trip_cost, fixed_cost = 1.5e-5, 300, 16_000
    fleets, rule = {}, pick("informed", "adaptive")
    for name in ("specialist", "generalist", "part-timer")[: rng.integers(1, 4)]:
        owners = int(rng.integers(20, 200))
        costs = {trait: pick(0, 0, uniform(0.1, 0.3)) for trait in ("trip_cost", "fixed_cost")}
        fleets[name] = {
            "vessels": int(owners * uniform(0.1, 0.8)),
            "gear": {"shrimp": {"catchability": catchability * uniform(0.8, 1.25)}},
            "supplies_per_trip": trip_cost * uniform(0.5, 1.5),
            "opportunity_cost": pick(0, uniform(500, 4000)),
            "fixed_cost": fixed_cost * uniform(0.6, 1.4),
            "variation": {"skill": uniform(0.1, 0.5), **costs},
            "decision": {"rule": rule},
            "entry": {"enabled": True, "owners": owners, "memory": pick(12, 36)},
        }
    return fleetsim.load(values | {"fleets": fleets}, seed=seed)


def random_fishery(seed, rate=0.04, most_sigma=0.6):
    """The same with random recruits or growth, and informed owners who remember 50 years.

    On news so old, owners who move at the usual rate cycle widely.
    """
    rates = ("entry_rate", "exit_rate")
    scenario, rng = heterogeneous_fishery(seed), np.random.default_rng([seed, 1])
    chance = {"sigma": rng.uniform(0.3, most_sigma), "autocorrelation": rng.uniform(0, 0.5)}
    stock = chance
    if scenario.stocks["shrimp"].model == "cohort":
        recruits = scenario.stocks["shrimp"].recruitment.recruits
        stock = {"recruitment": {"model": "lognormal", "recruits": recruits, **chance}}
    owners = {
        "entry": {"memory": 600, **dict.fromkeys(rates, rate)},
        "decision": {"rule": "informed"},
    }
    return fleetsim.load(scenario, {"years": 400, "stocks.shrimp": stock, "every_fleet": owners})


def small_fishery(overrides=None):
    """Ten boats on three ages, from 2020, for tests of what a file or a key gives."""
    stock = {
        "model": "cohort",
        "life_table": {"weight_g": [200, 600, 1200], "natural_mortality": 0.02},
        "recruitment": {"model": "constant", "recruits": 1e6},
        "price": {"model": "constant", "price": 2},
    }
    values = {
        "years": 2,
        "start_year": 2020,
        "units": {"price_weight": "kg", "fuel": "litres"},
        "stocks": {"fish": stock},
        "fleets": {
            "boats": {
                "vessels": 10,
                "fuel_per_trip": 1,
                "fuel_price": 0.5,
                "gear": {"fish": {"catchability": 0.003}},
            }
        },
    }
    return fleetsim.load(values, overrides)
