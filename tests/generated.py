"""Seeded scenarios that combine features. Every new feature joins `mixed_fishery`.

Values are invented. Costs and limits are set against a rough year's catch, so that fishing pays
for some vessels and not for others, and most policies bind.
"""

from typing import get_args

import numpy as np

import fleetsim
from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.schema.policies import AnyPolicy

RULES = ["informed", "adaptive", "logit"]
KINDS = [get_args(table.model_fields["kind"].annotation)[0] for table in get_args(AnyPolicy)]
WEIGHTS, MORTALITY = np.array([300.0, 700, 1300, 2100]), 0.5


class Dice:
    def __init__(self, seed):
        self._rng = np.random.default_rng(seed)

    def between(self, low, high):
        return float(self._rng.uniform(low, high))

    def whole(self, low, high):
        return int(self._rng.integers(low, high + 1))

    def pick(self, *options):
        return options[self._rng.integers(len(options))]

    def chance(self, share):
        return self._rng.random() < share

    def some(self, options, most):
        count = self.whole(1, min(most, len(options)))
        return [options[place] for place in self._rng.permutation(len(options))[:count]]

    def months(self):
        first = self.whole(0, 11)
        return list((2 * MONTHS)[first : first + self.whole(3, 9)])


def _stock(dice, biomass, price):
    price = {"model": "constant", "price": price}
    if dice.chance(0.2):
        price["demand"] = {"model": "linear", "landings": biomass / 5, "elasticity": -3}
    stock = {"price": price}
    if dice.chance(0.15):
        stock["variable_catchability"] = {"exponent": 0.3, "reference": biomass}
    if dice.chance(0.5):
        return stock | {
            "model": "logistic",
            "growth_rate": dice.between(0.3, 1),
            "capacity": biomass / 0.7,
            "initial_biomass": biomass,
            "sigma": dice.pick(0, 0, 0.3),
        }
    recruits = biomass * 1e6 / (WEIGHTS @ np.exp(-MORTALITY * np.arange(4)))
    if "variable_catchability" in stock:
        stock["variable_catchability"]["reference"] = 2 * recruits
    sea_level = {
        "model": "sea-level", "intercept": np.log(recruits) + 10, "sea_level_slope": -5,
        "initial_recruits": recruits, "max_recruits": 3 * recruits, "sea_level_mean": 2,
        "sea_level_sd": 0.07,
    }  # fmt: skip
    return stock | {
        "model": "cohort",
        "spawner_measure": "biomass",
        "spawning_month": dice.pick(*MONTHS),
        "life_table": {"weight_g": WEIGHTS.tolist(), "natural_mortality": MORTALITY / 12},
        "recruitment": dice.pick(
            {"model": "constant", "recruits": recruits},
            {"model": "lognormal", "recruits": recruits, "sigma": 0.5},
            {"model": "beverton-holt", "steepness": 0.8, "unfished_recruits": recruits},
            sea_level,
        ),
    }


def _activity(dice, stocks, biomass, catchability):
    """With the revenue of a vessel's month on the starting stocks."""
    gear, revenue = {}, 0.0
    for rank, name in enumerate(dice.some(list(stocks), 3)):
        own = {"catchability": catchability * dice.between(0.6, 1.4) * (0.3 if rank else 1)}
        if dice.chance(0.3):
            own |= {"kept": dice.between(0.5, 0.9), "discard_survival": 0.3}
        if stocks[name]["model"] == "cohort" and dice.chance(0.5):
            own["selectivity"] = dice.pick([0.2, 0.6, 1, 1], [1, 1, 0.7, 0.4])
        gear[name] = own
        landed = own["catchability"] * own.get("kept", 1) * biomass[name]
        revenue += landed * stocks[name]["price"]["price"]
    fuel = revenue * dice.between(0.1, 0.35)
    activity = {"gear": gear, "fuel_per_trip": fuel, "fuel_price": 1.0}
    return activity | ({"months": dice.months()} if dice.chance(0.3) else {}), revenue


def _fleet(dice, stocks, biomass, fleets):
    vessels = 2 * dice.whole(6, 15)
    catchability = dice.between(0.15, 0.7) / (12 * vessels * fleets)
    made = [_activity(dice, stocks, biomass, catchability) for _ in range(dice.pick(1, 2, 2, 3))]
    revenue = max(revenue for _, revenue in made)
    fixed_cost = 12 * revenue * dice.between(0.05, 0.25)
    fleet = {
        "vessels": vessels,
        "crew_share": 0.3,
        "opportunity_cost": dice.pick(0, 0.05 * revenue),
        "fixed_cost": fixed_cost,
        "activities": dict(zip(("trawl", "nets", "lines"), (a for a, _ in made), strict=False)),
        "decision": {"rule": dice.pick(*RULES)},
    }
    if dice.chance(0.3):
        fleet["crew_wage"] = 0.1 * revenue
    if dice.chance(0.6):
        fleet["variation"] = {"skill": dice.between(0.1, 0.3), "fixed_cost": dice.pick(0, 0.2)}
    if dice.chance(0.6):
        sunk_cost = dice.pick(0, 2 * fixed_cost)
        fleet["entry"] = {
            "enabled": True,
            "review": dice.pick("year", "year", "year", "month"),
            "memory": dice.pick(12, 24),
            "building_lag": dice.pick(0, 0, 5),
            "sunk_cost": sunk_cost,
            "scrap_value": sunk_cost / 3,
        } | dice.pick({}, {"owners": 2 * vessels})
    return fleet


def _gears(values, stock):
    """Each activity that catches it, with its share of its fleet's vessel-months."""
    for fleet in values["fleets"].values():
        for activity in fleet["activities"].values():
            if stock in activity["gear"]:
                months = len(activity.get("months", MONTHS))
                yield activity["gear"][stock], months * fleet["vessels"] / len(fleet["activities"])


def policy_of(kind, dice, values, biomass):
    """One of this kind that is likely to bind. It may not fit the scenario."""
    stock, fleets = dice.pick(*values["stocks"]), values["fleets"].values()
    gears, cut = list(_gears(values, stock)), dice.between(0.3, 0.9)
    catch = biomass[stock] * sum(gear["catchability"] * months for gear, months in gears)
    vessels = sum(fleet["vessels"] for fleet in fleets)
    fixed_cost = min(fleet["fixed_cost"] for fleet in fleets)
    rule = {
        dice.pick("harvest_rate", "fishing_mortality"): cut * catch / biomass[stock],
        "trigger_biomass": biomass[stock] / 2,
        "observation_cv": dice.pick(0, 0.2),
    }
    shares = dice.pick(
        {}, {"allocation": "auction"}, {"allocation": "history", "start": 2}, {"on_exit": "sell"}
    )
    later = Dice([values["seed"], len(values["policies"])])  # so that no other draw shifts
    if later.chance(0.4):
        shares = shares | {"max_use": later.between(0.7, 3) / vessels}
    of_stock = {
        "count-limit": {"max_count": 1e6 / dice.between(500, 900)},
        "mesh": {"retention": [0.2, 0.7, 1, 1]},
        "trip-limit": {"limit": cut * catch / (sum(months for _, months in gears) or 1)},
        "catch-limit": {"limit": cut * catch},
        "bycatch-cap": {"limit": cut * catch / 10},
        "bycatch-device": {"reduction": 0.6, "target_loss": 0.05, "cost": fixed_cost / 10},
        "discard-ban": {},
        "spawner-threshold": {"threshold": dice.between(0.5, 0.9) * biomass[stock]},
        "sea-level-closure": {"above": 2.03},
        "sliding-rule": rule,
        "quota": dice.pick({"limit": cut * catch}, {"harvest_rule": rule}) | shares,
    }
    permits = dice.pick({}, {"tradable": True}, {"idle": "lapse"})
    of_vessels = {
        "season": {"months": dice.months()},
        "closure": {"months": dice.months()[:3]},
        "effort-cap": {"limit": cut * 6 * vessels},
        "limited-entry": {"permits": int(cut * vessels / len(fleets))} | permits,
        "buyback": {"budget": 30 * fixed_cost},
        "landing-tax": {"rate": 0.1, "per_weight": 50},
        "licence-fee": {"fee": cut * fixed_cost / 2},
        "fuel-subsidy": {"per_fuel": 0.2},
    }
    policy = {"kind": kind, "start": dice.pick(1, 1, 2)}
    if dice.chance(0.15):
        policy["start_month"] = dice.pick(*MONTHS)
    if kind != "buyback" and dice.chance(0.1):
        policy["end"] = 2
    if kind != "quota" and dice.chance(0.4):
        policy["activities"] = [dice.pick("trawl", "nets")]
    if dice.chance(0.15):
        policy["fleets"] = [dice.pick(*values["fleets"])]
    return policy | (of_stock[kind] | {"stocks": [stock]} if kind in of_stock else of_vessels[kind])


def fits(values):
    try:
        fleetsim.load(values)
    except fleetsim.InputError:
        return False
    return True


def mixed_fishery(seed):
    """A scenario's keys, for a test to alter. The seeds take each kind of policy in turn."""
    dice = Dice(seed)
    names = ["cod", "hake", "ling"][: dice.pick(1, 2, 2, 3, 3)]
    biomass = {name: dice.between(5000, 50_000) for name in names}
    stocks = {name: _stock(dice, biomass[name], dice.between(1000, 4000)) for name in names}
    ports = ["north", "south", "west"][: dice.pick(1, 2, 2, 3)]
    values = {
        "years": 3,
        "seed": seed,
        "first_month": dice.pick("Jan", "Jan", "Jul"),
        "units": {"weight": "t", "price_weight": "t"},
        "stocks": stocks,
        "fleets": {name: _fleet(dice, stocks, biomass, len(ports)) for name in ports},
        "policies": [],
    }
    quotas = ["quota"] * dice.pick(0, 0, 2, 3)
    for place, kind in enumerate([KINDS[seed % len(KINDS)], *quotas, *dice.some(KINDS, 3)]):
        for _ in range(4):
            policy = policy_of(kind, dice, values, biomass) | {"name": f"{kind} {place}"}
            if fits(values | {"policies": [*values["policies"], policy]}):
                values["policies"].append(policy)
                break
    for fleet in values["fleets"].values():
        if (
            "entry" in fleet and seed % 7 == 3 and seed > 3
        ):  # training is too slow for the first few
            fleet["entry"]["expectations"] = "rational"
    return values


def quota_fishery(seed, rule):
    """A fixed fleet or two on logistic stocks, each under a quota that is likely to bind."""
    dice = Dice(seed)
    names = ["cod", "hake", "ling", "sole"][: dice.whole(2, 4)]
    biomass = {name: dice.between(3000, 60_000) for name in names}
    stocks = {
        name: {
            "model": "logistic",
            "growth_rate": dice.between(0.3, 0.8),
            "capacity": biomass[name] / dice.between(0.5, 0.8),
            "initial_biomass": biomass[name],
            "price": {"model": "constant", "price": dice.between(1000, 4000)},
        }
        for name in names
    }
    fleets = {}
    for name in ["north", "south"][: dice.whole(1, 2)]:
        vessels, activities = dice.whole(8, 40), {}
        for number in range(dice.whole(2, 4)):
            target, most = dice.pick(*names), dice.between(0.1, 0.4) / (12 * vessels)
            rates = {n: most * (1 if n == target else dice.between(0.02, 0.6)) for n in names}
            revenue = sum(rates[n] * biomass[n] * stocks[n]["price"]["price"] for n in names)
            activities[f"métier {number}"] = {
                "gear": {n: {"catchability": rate} for n, rate in rates.items()},
                "supplies_per_trip": revenue * dice.between(0.1, 0.45),
            }
        fleets[name] = {
            "vessels": vessels,
            "crew_share": 0.3,
            "activities": activities,
            "variation": {"skill": dice.pick(0, 0.1, 0.3)},
            "decision": {"rule": rule},
        }
    limits = {name: biomass[name] * dice.between(0.02, 0.15) for name in names}
    return {
        "years": 4,
        "seed": seed,
        "units": {"weight": "t", "price_weight": "t"},
        "stocks": stocks,
        "fleets": fleets,
        "policies": [
            {"kind": "quota", "name": name, "stocks": [name], "limit": limit}
            for name, limit in limits.items()
        ],
    }
