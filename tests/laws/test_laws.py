"""Laws that every scenario obeys. None needs a reference value.

Each runs on a few generated scenarios, and with --slow on as many as --scenarios says.
"""

from copy import deepcopy
from functools import lru_cache

import numpy as np
import pandas as pd
import pytest
from fisheries import shares_used
from generated import Dice, fits, mixed_fishery

import fleetsim
from fleetsim.sim.batches.replicates import simulate_batch

QUICK = 5
REPLICATES, MANY = 12, 150
CUTS = ("buyback", "limited-entry", "licence-fee", "bycatch-device")
TOTALS = ("landings", "revenue", "trips", "npv_of_rent", "welfare")


def pytest_generate_tests(metafunc):
    """Of module scope, so that one scenario's laws run together and share its results."""
    first, _, last = metafunc.config.getoption("scenarios").rpartition(":")
    seeds = range(int(first or 0), int(last))
    marked = [pytest.param(n, marks=[pytest.mark.slow] * (n >= QUICK)) for n in seeds]
    metafunc.parametrize("seed", marked, scope="module")


@pytest.fixture
def values(seed):
    return mixed_fishery(seed)


@lru_cache(maxsize=2)
def run_of(seed):
    return fleetsim.run(mixed_fishery(seed))


def batch(values, replicates=REPLICATES):
    return simulate_batch(fleetsim.load(values), range(replicates))


@lru_cache(maxsize=2)
def batch_of(seed):
    return batch(mixed_fishery(seed))


def sizes(totals):
    """Rent is a small difference of large sums, so it is measured against revenue."""
    return {n: totals[n if n in TOTALS[:3] else "revenue"].mean() for n in TOTALS}


def is_chance(one, other, size):
    """Whether paired replicates differ by no more than chance, or a month of a vessel or two."""
    gaps = other - one
    return abs(gaps.mean()) <= 4 * gaps.std(ddof=1) / np.sqrt(len(gaps)) + 0.01 * size


def gaps_beyond_chance(one, other):
    one, other = one.totals(), other.totals()
    return {
        name: (one[name].mean(), other[name].mean())
        for name, size in sizes(one).items()
        if not is_chance(one[name], other[name], size)
    }


def assert_alike(values, altered, results=None):
    """A dozen replicates can miss a rare event, so a gap is tried again on many."""
    if gaps_beyond_chance(results or batch(values), batch(altered)):
        assert not gaps_beyond_chance(batch(values, MANY), batch(altered, MANY))


def assert_same(one, other, rtol=1e-9):
    for name in ("fleet_years", "stock_years"):
        tables = (
            result.table(name).drop(columns="lease_price", errors="ignore")
            for result in (one, other)
        )
        pd.testing.assert_frame_equal(*tables, rtol=rtol, atol=1e-4)


def backwards(table):
    return dict(reversed(table.items()))


# 1. The order of policies, stocks, fleets and activities changes nothing but chance.


def test_the_order_of_policies_changes_nothing(seed, values):
    assert_same(run_of(seed), fleetsim.run(values | {"policies": values["policies"][::-1]}))


def test_the_order_of_stocks_fleets_and_activities_changes_only_chance(seed, values):
    altered = deepcopy(values)
    for fleet in altered["fleets"].values():
        fleet["activities"] = backwards(fleet["activities"])
    altered |= {key: backwards(altered[key]) for key in ("stocks", "fleets")}
    assert_alike(values, altered, batch_of(seed))


def test_a_replicate_is_the_same_alone_and_in_a_batch(seed):
    alone = run_of(seed).fleet_years
    for name in ("vessels", "landings", "profit"):
        np.testing.assert_array_equal(alone[name], batch_of(seed).fleets.yearly[name][0].ravel())


# 2. Identical fleets fare alike, and what is split in two changes no total.


def with_copy(values, key, name):
    """The policies that name one half name the other too."""
    values = deepcopy(values)
    for policy in values["policies"]:
        if name in policy.get(key, ()):
            policy[key].append("copy")
    return values


def halves(values):
    """The first fleet, with two of each kind of owner; and the same as two fleets."""
    whole, parts = deepcopy(values), with_copy(values, "fleets", "north")
    for fleet, copies in ((whole["fleets"]["north"], 2), (parts["fleets"]["north"], 1)):
        half = fleet["vessels"] // 2
        spread = fleet.pop("variation", {}).get("skill", 0)
        skill = np.linspace(1 - spread, 1 + spread, half).repeat(copies).tolist()
        fleet |= {
            "vessels": len(skill),
            "roster": {"names": [*map(str, range(len(skill)))], "skill": skill},
        }
        if fleet["decision"]["rule"] != "informed":
            fleet["decision"]["scouts"] = 0  # who are counted by fleet, as are these:
        if entry := fleet.get("entry"):
            entry["least_moves"] = 0
            entry |= {"owners": 2 * len(skill)} if "owners" in entry else {"min_pool": 5 * copies}
    parts["fleets"]["copy"] = deepcopy(parts["fleets"]["north"])
    return whole, parts


def test_a_fleet_split_in_two_changes_no_total_and_its_halves_fare_alike(values):
    whole, parts = halves(values)

    def faults(replicates):
        results = batch(parts, replicates)
        found = gaps_beyond_chance(batch(whole, replicates), results)
        for name in ("vessels", "landings", "revenue"):
            first, *_, last = results.fleets.yearly[name].sum(axis=1).T
            if not is_chance(first, last, (first + last).mean()):
                found[f"{name} of the halves"] = first.mean(), last.mean()
        return found

    assert not (faults(REPLICATES) and faults(MANY)), faults(MANY)


def test_an_activity_split_in_two_changes_no_total(seed, values):
    altered = with_copy(values, "activities", "trawl")
    for fleet in altered["fleets"].values():
        fleet["activities"]["copy"] = fleet["activities"]["trawl"]
    assert_alike(values, altered, batch_of(seed))


def test_a_stock_split_in_two_changes_no_total(values):
    """Some rules, a demand curve and a year's luck belong to one stock, and are taken off it."""
    stock = values["stocks"]["cod"]
    stock["price"].pop("demand", None)
    stock.pop("variable_catchability", None)
    if stock["model"] == "logistic":
        stock["sigma"], half = 0, {key: stock[key] / 2 for key in ("capacity", "initial_biomass")}
    else:
        stock["recruitment"] = {"model": "constant", "recruits": 2e7}
        half = {"recruitment": {"model": "constant", "recruits": 1e7}}
    altered = with_copy(values, "stocks", "cod")
    altered["stocks"]["cod"] = altered["stocks"]["copy"] = stock | half
    for fleet in altered["fleets"].values():
        for activity in fleet["activities"].values():
            if "cod" in activity["gear"]:
                activity["gear"]["copy"] = activity["gear"]["cod"]
    kept = [fits(altered | {"policies": [policy]}) for policy in altered["policies"]]
    for each in (values, altered):
        each["policies"] = [
            policy for policy, keep in zip(each["policies"], kept, strict=True) if keep
        ]
    assert_alike(values, altered)


# 3. A right that has a price is used up, and one that is not used up is free.


def test_quota_that_has_a_price_is_used_up_and_none_is_overrun(seed, values):
    results = batch_of(seed)
    for name, policy in results.scenario.named_policies().items():
        if policy.kind == "quota":
            years = results.policies[name].yearly
            assert (years["landed"] <= years["limit"] * (1 + 1e-9)).all()
            assert (years["landed"] >= 0.97 * years["limit"])[years["lease_price"] > 0].all()
    # Unless vessels leave within the year, nothing at all is paid for quota that goes unused.
    reviews = [fleet.get("entry", {}).get("review") for fleet in values["fleets"].values()]
    sudden = [
        p for p in values["policies"] if p["kind"] in CUTS and ("start_month" in p or "end" in p)
    ]
    if "month" not in reviews and not sudden and run_of(seed).has_table("quota_years"):
        paid = run_of(seed).policy_months.query("lease_price > 0")[["year", "policy"]]
        assert (run_of(seed).table("quota_years").merge(paid)["share_used"] >= 97).all()


def test_no_vessel_lands_more_of_a_quota_than_it_may_use(values):
    """Every quota is capped, at about an equal share unless it has its own cap."""
    quotas = [policy for policy in values["policies"] if policy["kind"] == "quota"]
    for policy in quotas:
        policy.setdefault("max_use", 1 / sum(f["vessels"] for f in values["fleets"].values()))
    used = shares_used(values) if quotas else {}
    for policy in quotas:
        assert used[policy["name"]] <= policy["max_use"] * (1 + 1e-9)


def test_no_more_vessels_take_an_activity_than_it_has_permits(seed):
    result = run_of(seed)
    scenario = result.scenario
    for policy in scenario.policies:
        if policy.kind != "limited-entry":
            continue
        pairs = zip(scenario.activities(), scenario.activities_under(policy), strict=True)
        bound = {each[:2] for each, under in pairs if under}
        months = result.table("activity_months")
        months = months[
            [key in bound for key in zip(months["fleet"], months["activity"], strict=True)]
        ]
        at_sea = months.groupby(["year", "month"], sort=False)["months_fished"].sum().to_numpy()
        steps = policy.steps(scenario.calendar)
        assert (at_sea[steps.start : steps.stop] <= policy.permits + 1e-9).all()


def test_a_permit_has_a_price_only_while_none_is_idle(values):
    if not any(policy.get("tradable") for policy in values["policies"]):
        return
    model = fleetsim.FisheryModel(values, replicates=range(REPLICATES))
    for step in range(1, 36):
        model.step()
        turnover = model._turnover
        for limit in turnover._limits:
            if limit.tradable and step % 12 == 0 and step in limit.steps:
                price = turnover.figures[limit.name]["permit_price"]
                assert not limit.idle(model._register)[price > 0].any()


# 4. A transfer changes who gains and not welfare. Nothing appears or vanishes.


def test_money_vessels_and_fish_are_conserved(seed):
    result = run_of(seed)
    totals, years = result.totals, result.fleet_years
    close = {"abs": 1e-9 * totals["revenue"] + 1e-6}
    assert result.table("who_gains")["value"].sum() == pytest.approx(totals["welfare"], **close)
    sums = years.sum(numeric_only=True)
    received = sums[["lease_income", "lease_to_absentees", "lease_to_public"]].sum()
    assert received == pytest.approx(sums["lease_paid"], **close)
    assert sums["rights_bought"] == pytest.approx(sums["rights_sold"], **close)
    books = [
        "landings",
        "revenue",
        "fixed_costs",
        "fees",
        "taxes",
        "subsidies",
        "lease_paid",
        "profit",
    ]
    own = result.vessel_years.groupby(["year", "fleet"])[books].sum()
    theirs = years.set_index(["year", "fleet"])[books]
    np.testing.assert_allclose(own.reindex(theirs.index, fill_value=0), theirs, 1e-9, close["abs"])
    assert result.stock_years["landings"].sum() == pytest.approx(totals["landings"])
    for _, months in result.fleet_months.groupby("fleet"):
        assert (np.diff(months["vessels"]) == (months["entries"] - months["exits"])[:-1]).all()
        assert (months["months_fished"] <= months["vessels"] + 1e-9).all()
    for _, ages in result.cohort_months.groupby("stock"):
        alive = ages["animals"].to_numpy().reshape(-1, 12, 4)
        deaths = ages[["animals_landed", "discard_deaths", "natural_deaths"]].sum(axis=1)
        np.testing.assert_allclose(
            -np.diff(alive, axis=1), deaths.to_numpy().reshape(-1, 12, 4)[:, :-1], 1e-7
        )


def test_a_transfer_changes_who_gains_and_not_welfare(seed, values):
    """Quota changes hands, and owners who cannot leave, or sell their vessels, pay a fee."""
    for policy in values["policies"]:
        if policy["kind"] == "quota":
            policy["allocation"] = "vessels" if policy.get("allocation") == "auction" else "auction"
            policy.pop("on_exit", None)
    ranked = {"buyback", "limited-entry"} & {policy["kind"] for policy in values["policies"]}
    fixed = [
        name for name, fleet in values["fleets"].items() if "entry" not in fleet and not ranked
    ]
    values["policies"] += [{"kind": "licence-fee", "fee": 1000, "fleets": fixed}] * bool(fixed)
    before, after = run_of(seed), fleetsim.run(values)
    close = {"abs": 1e-6 * before.totals["revenue"] + 1e-6}
    assert after.totals["welfare"] == pytest.approx(before.totals["welfare"], **close)
    if fixed:
        assert after.fleet_years["fees"].sum() > before.fleet_years["fees"].sum()


# 5. A rule on something that nobody does changes nothing.


def bind_idle_as_trawl(values):
    scenario = fleetsim.load(values)
    place = [each[:2] for each in scenario.activities()].index(("north", "trawl"))
    for keys, policy in zip(values["policies"], scenario.policies, strict=True):
        if policy.activities and scenario.activities_under(policy)[place]:
            keys["activities"].append("idle")


def test_a_rule_on_an_activity_that_nobody_takes_changes_nothing(seed, values):
    """It has the gear of another, and never pays."""
    dice, fleet = Dice(seed), values["fleets"]["north"]
    trawl = fleet["activities"]["trawl"]
    fleet["activities"]["idle"] = trawl | {"fuel_per_trip": 1000 * trawl["fuel_per_trip"]}
    bind_idle_as_trawl(values)
    idle, before = fleetsim.run(values), dict(values)
    assert not idle.activity_years.query("activity == 'idle'")["trips"].any()
    stock = next(iter(trawl["gear"]))
    rules = [
        {"kind": "closure"},
        {"kind": "limited-entry", "permits": 1},
        {"kind": "licence-fee", "fee": fleet["fixed_cost"]},
        {"kind": "bycatch-device", "reduction": 0.5, "cost": fleet["fixed_cost"]},
        {"kind": "landing-tax", "rate": 0.5},
        {"kind": "effort-cap", "limit": 1},
        {"kind": "trip-limit", "limit": 0.1},
        {"kind": "catch-limit", "limit": 1, "stocks": [stock]},
        {"kind": "quota", "limit": 1, "stocks": [stock]},
    ]
    for rule in dice.some(rules, 4):
        policies = [*values["policies"], rule | {"name": rule["kind"], "activities": ["idle"]}]
        values |= {"policies": policies} if fits(values | {"policies": policies}) else {}
    if any("fishing_mortality" in p.get("harvest_rule", p) for p in values["policies"]):
        assert_alike(before, values)  # its first guess at who will fish counts every open activity
    else:
        assert_same(idle, fleetsim.run(values), rtol=1e-6)


def test_an_activity_that_nobody_takes_changes_only_chance(seed, values):
    """It is shut whenever its twin is, or scouts would have to take it."""
    altered = deepcopy(values)
    activities = altered["fleets"]["north"]["activities"]
    gear = {
        name: each | {"catchability": 3 * each["catchability"]}
        for name, each in activities["trawl"]["gear"].items()
    }
    activities["idle"] = activities["trawl"] | {"gear": gear, "fuel_price": 1000.0}
    bind_idle_as_trawl(altered)
    assert_alike(values, altered, batch_of(seed))


# 6. Every key that is accepted has an effect, or the command says that it had none.


def test_a_policy_changes_a_run_or_the_summary_says_that_it_did_not(seed, values):
    """It is tried alone, as others may have stopped all that it would."""
    if not values["policies"]:
        return
    policy = values["policies"][0]
    result, free = (fleetsim.run(values | {"policies": each}) for each in ([policy], []))
    if any(f"'{policy['name']}' had no effect" in line for line in result.summary()):
        assert_same(result, free)
    elif all(
        free.table(name).equals(result.table(name)) for name in ("fleet_months", "stock_months")
    ):
        scenario, steps = (
            result.scenario,
            result.scenario.policies[0].steps(result.scenario.calendar),
        )
        fished = free.table("activity_months")["trips"].to_numpy().reshape(36, -1)
        fished = fished[:, scenario.activities_under(scenario.policies[0])].any(axis=1)
        bound = result.policy_months
        months = [
            scenario.calendar.step(*date)
            for date in zip(bound["year"], bound["month"], strict=True)
        ]
        assert all(month in steps for month in months)
        assert not fished[months].any()


def test_a_policy_that_is_said_to_have_had_no_effect_had_none(seed, values):
    result, summary = run_of(seed), str(run_of(seed))
    others = [p for p in values["policies"] if f"'{p['name']}' had no effect" not in summary]
    if len(others) < len(values["policies"]):
        assert_same(result, fleetsim.run(values | {"policies": others}), rtol=1e-6)
