"""Several activities against values found another way, and against fisheries that are the same."""

import numpy as np
import pytest
from fisheries import ALL_YEAR, CHOOSING, SUMMER, oregon, two_fisheries

import fleetsim
from fleetsim.analysis.papers import oken_2021
from fleetsim.sim.fishing import FishingMonth

# Specialists and generalists; generalists' months in shrimp and groundfish; those two's landings.
# From a separate solver, which smoothed the choices and solved for each month's mortality.
CASES = {
    "as written": ({}, (70.24, 49), (147, 441), (9096.6, 6420.7)),
    "few shrimp": (
        {"stocks.shrimp.recruitment.recruits": 2.5e9},
        (46.90, 40.50),
        (39.3, 446.7),
        (4315.1, 6662.3),
    ),
    "no shrimp permit": (
        {"fleets.generalist.activities.shrimp": "none"},
        (89.14, 38.53),
        (0, 462.3),
        (9044.4, 6770.1),
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow(case="few shrimp")
def test_the_solver_gives_the_reference_values(case):
    overrides, vessels, months, landings = CASES[case]
    (found,) = fleetsim.equilibrium(two_fisheries(**overrides)).open_access
    assert [fleet["vessels"] for fleet in found["fleets"].values()] == pytest.approx(
        vessels, abs=0.02
    )
    own = {
        n: each["months_fished"] for n, each in found["fleets"]["generalist"]["activities"].items()
    }
    assert (own.get("shrimp", 0), own["groundfish"]) == pytest.approx(months, rel=0.002)
    assert [stock["landings"] for stock in found["stocks"].values()] == pytest.approx(
        landings, rel=1e-4
    )


@pytest.mark.parametrize(("rule", "gap", "share"), [("informed", 2, 0.05), ("adaptive", 3, 0.1)])
@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow(case="few shrimp")
def test_vessels_find_those_values(case, rule, gap, share):
    overrides, vessels, months, _ = CASES[case]
    scenario = two_fisheries(**overrides, **{"every_fleet.decision": {"rule": rule}})
    result = fleetsim.run(scenario, replicates=32)  # marginal owners come and go slowly
    fleets = result.fleet_years.query("year > 100").groupby("fleet", sort=False)["vessels"].mean()
    assert fleets.tolist() == pytest.approx(vessels, abs=gap)
    own = result.activity_years.query("year > 100 and fleet == 'generalist'")
    fished = own.groupby("activity")["months_fished"].mean()
    assert (fished.get("shrimp", 0), fished["groundfish"]) == pytest.approx(months, rel=share)


def test_check_tests_time_in_each_activity_and_fails_vessels_that_misplace_it():
    class Stubborn:
        def decide(self, choice):
            return "groundfish"

    rows = fleetsim.check(two_fisheries()).quantities.set_index("of")
    assert rows["passed"].all()
    assert rows.loc["generalist: shrimp", "equilibrium"] == pytest.approx(147)
    failed = fleetsim.check(two_fisheries(), rules={"generalist": Stubborn()}).quantities
    assert not failed.set_index("of").loc["generalist: shrimp", "passed"]


@pytest.mark.parametrize("rule", ["informed", "adaptive"])
def test_an_activity_of_constant_pay_is_an_opportunity_cost(rule):
    common = ALL_YEAR | {
        "years": 30,
        "stocks.shrimp.recruitment.recruits": 3.5e9,
        "fleets.specialist.decision": {"rule": rule},
        "fleets.specialist.entry.enabled": True,
    }
    outside = fleetsim.load("oregon-base", common | {"fleets.specialist.opportunity_cost": 3000})
    price = {"model": "constant", "price": 3000 / 2204.6}
    inside = fleetsim.load(
        "oregon-base",
        common
        | {
            "stocks.wage": {
                "model": "logistic",
                "growth_rate": 1,
                "capacity": 1e15,
                "price": price,
            },
            "fleets.specialist.fixed_cost": 18_000 + 12 * 3000,
            "fleets.specialist.activities.wage": {
                "gear": {"wage": {"catchability": 1e-15}},
                "trips_per_month": 1,
                "effort_per_trip": 1,
                "fuel_per_trip": 0,
                "supplies_per_trip": 0,
                "maintenance_per_trip": 0,
                "crew_share": 0,
            },
        },
    )
    solved = [fleetsim.equilibrium(each).open_access[0] for each in (outside, inside)]
    for part, name, key in (("fleets", "specialist", "vessels"), ("stocks", "shrimp", "landings")):
        assert solved[1][part][name][key] == pytest.approx(solved[0][part][name][key], rel=1e-6)

    def shrimping(scenario, replicates=1):
        table = fleetsim.run(scenario, replicates=replicates).activity_years
        return table.query("activity == 'shrimp'")[["trips", "landings"]]

    fixed = [
        shrimping(fleetsim.load(s, {"fleets.specialist.entry": "none"})) for s in (outside, inside)
    ]
    if rule == "informed":
        np.testing.assert_allclose(*fixed, rtol=1e-9)
    else:  # habits give way at their own pace
        np.testing.assert_allclose(*(each[10:].mean() for each in fixed), rtol=0.01)
    settled = [
        shrimping(fleetsim.load(s, {"years": 120}), 4)[-30:].mean() for s in (outside, inside)
    ]
    np.testing.assert_allclose(*settled, rtol=0.02)


@pytest.mark.parametrize("fleets", [ALL_YEAR, CHOOSING], ids=["alone", "among others"])
def test_a_copy_of_an_activity_changes_no_total(fleets):
    values = fleets | {"every_fleet.decision": {"rule": "informed"}}
    copied = values | {"fleets.generalist.activities.copy.months": SUMMER}
    one, two = (fleetsim.run(oregon(12, **each)).totals for each in (values, copied))
    assert two == pytest.approx(one, rel=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_no_informed_vessel_would_gain_by_changing_alone(seed, monkeypatch):
    from fleetsim.agents.gains import revenues_and_costs

    regrets, fish = [], FishingMonth.fish

    def gains(month, chosen):
        return np.subtract(
            *revenues_and_costs(month.register.vessels, month.returns(fish(month, chosen).rates))
        )

    def watched(month, chosen, *close):
        if not close:
            now = (gains(month, chosen) * chosen).sum(axis=0)[0]
            is_open = month.register.by_option(month.open > 0) & month.register.present()
            regrets.extend(-now)
            for option, _, place in np.argwhere(is_open & (chosen == 0))[::3]:
                moved = chosen.copy()
                moved[:, 0, place] = np.arange(len(chosen)) == option
                regrets.append(gains(month, moved)[option, 0, place] - now[place])
        return fish(month, chosen, *close)

    monkeypatch.setattr(FishingMonth, "fish", watched)
    fleetsim.run(oregon(2, seed=seed, **CHOOSING, **{"every_fleet.decision": {"rule": "informed"}}))
    assert len(regrets) > 1000
    assert max(regrets) < 30  # dollars: 1% of a month's trip costs


def test_logit_shares_follow_the_multinomial_formula():
    pays, noise, cost = {"a": 1000, "b": 1100, "c": 900}, 0.2, 1000
    stock = {"model": "logistic", "growth_rate": 1, "capacity": 1e15}
    scenario = fleetsim.load(
        {
            "years": 1,
            "units": {"weight": "t", "price_weight": "t"},
            "stocks": {
                n: stock | {"price": {"model": "constant", "price": p}} for n, p in pays.items()
            },
            "fleets": {
                "boats": {
                    "vessels": 4000,
                    "supplies_per_trip": cost,
                    "decision": {"rule": "logit", "noise": noise},
                    "activities": {
                        name: {"gear": {name: {"catchability": 1e-15}}} for name in pays
                    },
                }
            },
        }
    )
    odds = np.exp((np.array(list(pays.values())) - cost) / (noise * cost))
    shares = fleetsim.run(scenario).activity_years["months_fished"] / 48_000
    np.testing.assert_allclose(shares, odds / (1 + odds.sum()), atol=0.007)


@pytest.mark.slow
def test_oken_and_others_at_hard_access(monkeypatch):
    monkeypatch.setattr(oken_2021, "CORRELATIONS", (0.0,))
    ours, published = oken_2021.simulated("hard"), oken_2021.PUBLISHED["hard"]
    assert ours.mean_revenue == pytest.approx(published.mean_revenue, rel=0.04)
    assert ours.variation[0] == pytest.approx(published.variation[1], abs=0.02)
    assert ours.gini == pytest.approx(published.gini, abs=0.02)


def test_oregon_coast_lands_what_the_coast_did_in_the_nineties():
    result = fleetsim.run("oregon-coast", replicates=50)
    landings = result.stock_years.groupby("stock")["landings"].mean().to_dict()
    assert landings == pytest.approx({"shrimp": 9631, "groundfish": 26_366, "crab": 4894}, rel=0.2)
    crab = result.stock_months.query("stock == 'crab'").groupby("month")["landings"].sum()
    assert crab[["Dec", "Jan"]].sum() > 0.6 * crab.sum()
    assert (result.fleet_years.query("year == 30")["vessels"] > 3).all()
