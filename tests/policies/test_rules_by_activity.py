"""Permits, fees and harvest rules bind what they name."""

import numpy as np
import pytest
from generated import RULES

import fleetsim

SKILLS = np.linspace(0.6, 1.4, 12)
PAY = {"crab": 9000, "fish": 5000}  # a month, at a skill of 1, from stocks too large to deplete


def coast(*policies, rule="informed", years=3, **fleets):
    stock = {"model": "logistic", "growth_rate": 1, "capacity": 1e12}
    gear = {name: {"gear": {name: {"catchability": 1e-12}}} for name in PAY}
    roster = {"names": list("abcdefghijkl"), "skill": SKILLS.tolist()}
    decision = {"rule": rule} | ({} if rule == "informed" else {"scouts": 0})
    return fleetsim.load({
        "years": years,
        "units": {"weight": "t", "price_weight": "t"},
        "stocks": {n: stock | {"price": {"model": "constant", "price": p}} for n, p in PAY.items()},
        "every_fleet": {"supplies_per_trip": 1000, "fixed_cost": 10_000, "decision": decision},
        "fleets": {"boats": {"roster": roster, "activities": gear}} | fleets,
        "policies": list(policies),
    })  # fmt: skip


def crabbers(result, year):
    rows = result.table("vessel_activities")
    return rows[(rows["year"] == year) & (rows["activity"] == "crab")]["vessel"].tolist()


def permits(count, **keys):
    return {"kind": "limited-entry", "permits": count, "activities": ["crab"], **keys}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("start", [1, 2])
def test_those_who_gain_most_keep_a_permit_and_the_rest_fish_on_without(rule, start):
    result = fleetsim.run(coast(permits(5, start=start, end=2), rule=rule))
    assert (crabbers(result, 2), len(crabbers(result, 3))) == ([8, 9, 10, 11, 12], 12)
    year = result.fleet_years.iloc[1]
    revenue = 12 * (SKILLS[-5:].sum() * PAY["crab"] + SKILLS[:-5].sum() * PAY["fish"])
    assert (year["vessels"], year["revenue"]) == pytest.approx((12, revenue))


def test_own_rules_and_vessels_are_barred_too():
    class Rule:
        def decide(self, choice):
            return "crab"

    class Crabber(fleetsim.Vessel):
        def decide(self):
            return "crab"

    for own in ({"rules": {"boats": Rule()}}, {"vessel_class": Crabber}):
        assert len(crabbers(fleetsim.run(coast(permits(5)), **own), 2)) == 5


def test_a_fleet_with_nothing_else_to_do_shares_the_permits_and_leaves_without_one():
    """A permit adds 48,000 times its skill to a boat's year, and is worth 53,600 to a potter."""
    pots = {"vessels": 3, "activities": {"crab": {"gear": {"crab": {"catchability": 0.7e-12}}}}}
    for count, boats, potters in ((7, 4, 3), (4, 4, 0), (9, 6, 3)):
        result = fleetsim.run(coast(permits(count, start=2), pots=pots))
        assert result.fleet_years["vessels"][-2:].tolist() == [12, potters]
        assert crabbers(result, 3)[:boats] == list(range(13 - boats, 13))
        assert len(crabbers(result, 3)) == count


@pytest.mark.parametrize(("keys", "later"), [({}, 5), ({"idle": "lapse"}, 3)])
def test_a_leavers_permit_goes_to_another_or_lapses(keys, later):
    scenario = coast(permits(5, **keys), years=4)
    costly = {"fleets.boats.roster.fixed_cost": [1] * 10 + [1000] * 2}
    entry = {
        "fleets.boats.entry": {"enabled": True, "exit_rate": 12, "entry_rate": 0, "least_moves": 0}
    }
    result = fleetsim.run(
        fleetsim.load(scenario, costly | entry | {"fleets.boats.entry.exit_rate": 12})
    )
    assert result.fleet_years["vessels"].tolist() == [12, 10, 10, 10]
    assert len(crabbers(result, 4)) == (later if {11, 12} <= set(crabbers(result, 1)) else 5)


def test_tradable_permits_for_an_activity_go_to_those_who_gain_most_at_its_worth_to_the_last():
    """From year 2 a fleet that had no use for crab has the most."""
    late = {
        "vessels": 2,
        "activities": {n: {"gear": {n: {"catchability": 1e-12 * (n == "fish")}}} for n in PAY},
    }
    change = {
        "year": 2,
        "fleets": {"late": {"activities": {"crab": {"gear": {"crab": {"catchability": 3e-12}}}}}},
    }
    result = fleetsim.run(
        fleetsim.load(coast(permits(5, tradable=True), late=late, years=4), {"changes": [change]})
    )
    assert crabbers(result, 4) == [10, 11, 12, 13, 14]
    price = 48_000 * SKILLS[-3] * (1 - 1.05**-20) / 0.05
    assert result.table("market_years")["permit_price"].iloc[-1] == pytest.approx(price)
    sums = result.fleet_years.groupby("fleet")[["rights_sold", "rights_bought"]].sum()
    np.testing.assert_allclose(sums, [[2 * price, 0], [0, 2 * price]])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("fee", [0, 500, 50_000, 1e9])
@pytest.mark.parametrize("kind", ["licence-fee", "bycatch-device"])
def test_a_yearly_charge_on_an_activity_is_paid_by_those_whom_it_repays(kind, fee, rule):
    terms = {"fee": fee} if kind == "licence-fee" else {"cost": fee, "reduction": 0.5}
    result = fleetsim.run(
        coast({"kind": kind, "activities": ["crab"], "start": 2} | terms, rule=rule)
    )
    repaid = 12 * SKILLS * (PAY["crab"] - PAY["fish"]) > fee
    assert crabbers(result, 3) == (np.flatnonzero(repaid) + 1).tolist()
    own = result.vessel_years.query("year == 3")
    np.testing.assert_allclose(own["fees"] + own["fixed_costs"], 10_000 + fee * repaid)


def test_identical_vessels_take_licences_until_crowding_leaves_the_last_nothing():
    """At rest a year of crab pays the fee more than a year of fish."""
    crab = {"capacity": 1000, "growth_rate": 6, "price": {"model": "constant", "price": 1000}}
    values = {
        "stocks.crab": crab,
        "fleets.boats": {"roster": "none", "vessels": 40},
        "fleets.boats.activities.crab.gear.crab.catchability": 0.01,
    }
    fee = {"kind": "licence-fee", "fee": 12_000, "activities": ["crab"]}
    years = fleetsim.run(fleetsim.load(coast(fee, years=8), values)).fleet_years
    # 10,000 (1 - 0.12 n / 6) = 5,000 + 1,000 at n = 20.
    np.testing.assert_allclose(years["fees"][3:] / 12_000, 20, atol=1)


def test_outsiders_count_only_the_licences_that_they_would_take():
    fee = {"kind": "licence-fee", "fee": 1e9, "activities": ["crab"]}
    entry = {"fleets.boats.entry": {"enabled": True, "building_lag": 5}}
    free, charged = (
        fleetsim.run(fleetsim.load(scenario, entry)).fleet_years
        for scenario in (coast({"kind": "closure", "activities": ["crab"]}), coast(fee))
    )
    assert free["entries"].sum() > 5
    assert charged[["vessels", "profit"]].equals(free[["vessels", "profit"]])


def test_a_limit_in_the_first_year_keeps_the_best_vessels():
    result = fleetsim.run(coast({"kind": "limited-entry", "permits": 7}))
    assert result.vessel_years.query("year == 1")["vessel"].tolist() == list(range(6, 13))
    np.testing.assert_allclose(
        result.events["expected_rent"], 12 * (SKILLS[:5] * 9000 - 1000) - 10_000
    )


@pytest.mark.parametrize(
    "policy", [permits(5), {"kind": "licence-fee", "fee": 9, "activities": ["crab"]}]
)
def test_the_solver_says_that_it_leaves_them_out(policy):
    scenario = fleetsim.load(coast(policy), {f"stocks.{n}.capacity": 1e11 for n in PAY})
    assert f"Not taken into account: '{policy['kind']}'" in str(fleetsim.equilibrium(scenario))


def test_a_plan_keeps_to_an_activitys_permits_and_uses_the_other_vessels_elsewhere():
    plan = fleetsim.optimize(
        fleetsim.load(
            coast(permits(5), years=1),
            {"fleets.boats.roster": "none"} | {"fleets.boats.vessels": 12},
        )
    )
    assert plan.totals["revenue"] == pytest.approx(12 * (5 * 9000 + 7 * 5000), rel=1e-4)
    assert plan.totals["npv"] - plan.totals["npv_after_fixed_costs"] == pytest.approx(
        120_000 / 1.05
    )


WEIGHTS, MORTALITY, RECRUITS = np.array([0.2, 0.9, 2.0, 3.1]), 0.4, 5e6
OLD, YOUNG = np.array([0, 0.4, 1, 1]), np.array([1, 0.7, 0.1, 0])


def baranov(pattern, target):
    """A year's catch from the unfished numbers, in tonnes, with this F on the most fished age."""
    fishing, numbers = (
        target * pattern / pattern.max(),
        RECRUITS * np.exp(-MORTALITY * np.arange(4)),
    )
    dying = fishing + MORTALITY
    return (fishing / dying * -np.expm1(-dying) * numbers) @ WEIGHTS / 1000


def under_f_rule(kind, fleets, rule):
    aim = {"fishing_mortality": 0.3, "trigger_biomass": 1}
    stock = {
        "model": "cohort",
        "life_table": {"weight_g": (1000 * WEIGHTS).tolist(), "natural_mortality": MORTALITY / 12},
        "recruitment": {"model": "constant", "recruits": RECRUITS},
        "price": {"model": "constant", "price": 2},
    }
    return fleetsim.run({
        "years": 1, "units": {"price_weight": "kg"}, "stocks": {"ling": stock}, "fleets": fleets,
        "every_fleet": {"decision": {"rule": rule}},
        "policies": [{"kind": kind} | ({"harvest_rule": aim} if kind == "quota" else aim)],
    })  # fmt: skip


def gear(catchability, selectivity, **more):
    return {
        "gear": {"ling": {"catchability": catchability, "selectivity": selectivity.tolist()}}
    } | more


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("kind", ["sliding-rule", "quota"])
def test_an_f_rule_leaves_out_an_activity_that_nobody_takes(kind, rule):
    activities = {"fine": gear(0.004, YOUNG, supplies_per_trip=1e8), "wide": gear(0.002, OLD)}
    result = under_f_rule(kind, {"trawl": {"vessels": 20, "activities": activities}}, rule)
    assert result.totals["landings"] == pytest.approx(baranov(OLD, 0.3))


@pytest.mark.parametrize("rule", RULES)
def test_an_f_rule_weighs_fleets_by_their_skill(rule):
    trawl = gear(0.003, OLD, roster={"names": ["a", "b"], "skill": [3, 5]})
    result = under_f_rule(
        "sliding-rule", {"trawl": trawl, "skiff": gear(0.001, YOUNG, vessels=25)}, rule
    )
    assert result.totals["landings"] == pytest.approx(baranov(8 * 0.003 * OLD + 0.025 * YOUNG, 0.3))


def test_an_f_rule_under_quota_projects_the_vessels_that_will_lease_it():
    """Skiffs would fish if quota were free, but a tonne is worth less to them than to trawlers."""
    skiffs = gear(0.002, YOUNG, vessels=25, supplies_per_trip=4000)
    result = under_f_rule(
        "quota", {"trawl": gear(0.003, OLD, vessels=20), "skiff": skiffs}, "informed"
    )
    assert result.fleet_years["trips"].iloc[1] == 0
    assert result.totals["landings"] == pytest.approx(baranov(OLD, 0.3))
