"""Several quotas in one market, against the linear programme that scipy solves whole."""

import json

import numpy as np
import pandas as pd
import pytest
from fisheries import crab
from generated import quota_fishery
from scipy import sparse
from scipy.optimize import linprog

import fleetsim
from fleetsim.agents.clearing import clear
from fleetsim.sim.batches.replicates import simulate_batch


def programme(margins, catches, vessel_of, limits, months):
    """Its value, and the duals of the limits."""
    time = sparse.coo_array((np.ones(len(margins)), (vessel_of, range(len(margins)))))
    rows = sparse.vstack([np.transpose(catches), time])
    solved = linprog(-np.array(margins), rows, [*limits, *[months] * time.shape[0]])
    return -solved.fun, -solved.ineqlin.marginals[: len(limits)]


def best_year(values, result, year):
    """What the vessels could earn within the quotas, at the year's mean biomass."""
    biomass = result.stock_years[result.stock_years["year"] == year]["mean_biomass"].to_numpy()
    prices = np.array([stock["price"]["price"] for stock in values["stocks"].values()])
    margins, catches, vessel_of = [], [], []
    for vessel, row in enumerate(result.vessel_years.query("year == @year").itertuples()):
        fleet = values["fleets"][row.fleet]
        for activity in fleet["activities"].values():
            catch = (
                [gear["catchability"] for gear in activity["gear"].values()] * biomass * row.skill
            )
            margins.append(
                (1 - fleet["crew_share"]) * prices @ catch - activity["supplies_per_trip"]
            )
            catches.append(catch)
            vessel_of.append(vessel)
    return programme(margins, catches, vessel_of, [p["limit"] for p in values["policies"]], 12)


def shares_of_best(values, result):
    margins = result.fleet_years.groupby("year")["margin"].sum()
    return [margins[year] / best_year(values, result, year)[0] for year in margins.index[1:]]


def assert_priced_quota_is_used(result):
    years = result.table("quota_years")
    assert years["lease_price"].any()
    assert (years["share_used"] <= 100 + 1e-7).all()
    assert (years.query("lease_price > 0")["share_used"] >= 97).all()


@pytest.mark.parametrize("stalls", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_prices_and_the_mix_solve_the_whole_programme(seed, stalls, monkeypatch):
    if stalls:  # and the other solver must take over
        monkeypatch.setattr("daqp.solve", lambda *_, **__: (None, 0.0, -4, {}))
    rng = np.random.default_rng(seed)
    quotas, activities, vessels = rng.integers(1, [7, 6, 80])
    skill = rng.lognormal(0, rng.choice([0, 0.3]), (vessels, 1))
    margins = skill * rng.uniform(5, 10, activities) - rng.uniform(1, 4, activities)
    catches = skill[..., None] * rng.random((activities, quotas)) * 10 ** rng.uniform(-1, 3, quotas)
    limits = catches.mean(axis=1).sum(axis=0) * rng.uniform(0.05, 1.2, quotas)

    def demand(prices, _=None):
        gains = margins - catches @ prices[0]
        fishing = gains.max(axis=1) > 0
        use = catches[range(vessels), gains.argmax(axis=1)][fishing].sum(axis=0)
        return gains.max(axis=1)[fishing].sum(keepdims=True), use[None]

    vessel_of = np.arange(vessels).repeat(activities)
    value, duals = programme(margins.ravel(), catches.reshape(-1, quotas), vessel_of, limits, 1)
    found = clear(demand, limits[None], np.zeros((1, quotas)), close=1e-10)
    assert found.prices[0] * limits == pytest.approx(duals * limits, abs=1e-5 * value)
    used = sum(w * demand(p)[1][0] for p, w in zip(found.called, found.weights, strict=True))
    assert (used <= limits * (1 + 1e-5)).all()
    assert used[duals > 0] == pytest.approx(limits[duals > 0], rel=1e-5)


@pytest.mark.parametrize(
    ("rule", "least"), [("informed", 0.95), ("adaptive", 0.85), ("logit", 0.85)]
)
@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n > 2)) for n in range(40)]
)
def test_vessels_earn_what_the_quotas_allow_in_any_order(seed, rule, least):
    values = quota_fishery(seed, rule)
    result = fleetsim.run(values)
    assert min(shares_of_best(values, result)) >= least
    assert_priced_quota_is_used(result)
    backwards = fleetsim.run(values | {"policies": values["policies"][::-1]})
    pd.testing.assert_frame_equal(backwards.fleet_months, result.fleet_months, check_exact=True)


@pytest.mark.parametrize("seed", [82, 108, 122])
def test_scouts_do_not_waste_a_small_quota(seed):
    """A few vessels take these quotas, and one fleet should all but stay in port."""
    values = quota_fishery(seed, "adaptive")
    assert min(shares_of_best(values, fleetsim.run(values))) >= 0.95


def unmoved(seed, rule="informed"):
    """Stocks so large, and catchabilities so small, that fishing leaves the catch rates alone."""
    values = quota_fishery(seed, rule)
    for stock in values["stocks"].values():
        stock["capacity"] = stock["initial_biomass"] = 1e6 * stock["initial_biomass"]
    for fleet in values["fleets"].values():
        for activity in fleet["activities"].values():
            for gear in activity["gear"].values():
                gear["catchability"] /= 1e6
    return values | {"years": 2}


@pytest.mark.parametrize("seed", range(4))
def test_lease_prices_are_the_duals_and_the_choke_is_the_quota_worth_most(seed):
    values = unmoved(seed)
    result = fleetsim.run(values)
    value, duals = best_year(values, result, 2)
    year = result.table("quota_years").query("year == 2")
    assert year["lease_price"].tolist() == pytest.approx(duals, rel=1e-3, abs=1e-6)
    assert result.fleet_years.query("year == 2")["margin"].sum() == pytest.approx(value, rel=0.01)
    assert year["chokes"].tolist() == [
        n == (duals * year["limit"]).argmax() for n in range(len(year))
    ]


def test_the_summary_and_the_json_say_what_choked_and_what_more_of_it_is_worth():
    values = unmoved(1)
    result = fleetsim.run(values)
    choke = result.table("quota_years").query("chokes").iloc[0]
    eased = fleetsim.run(
        fleetsim.load(values, {f"policies.{choke['policy']}.limit": 1.03 * choke["limit"]})
    )
    gain = (eased.fleet_years["margin"].sum() - result.fleet_years["margin"].sum()) / 2
    assert gain / (0.03 * choke["limit"]) == pytest.approx(choke["lease_price"], rel=0.1)
    assert f"The choke stock was {choke['stock']} in 2 of 2 years" in str(result)
    quotas = json.loads(result.to_json())["quotas"]
    landed = result.stock_years.query("year == 2")["landings"]
    for policy, weight in zip(values["policies"], landed, strict=True):
        row = quotas[policy["name"]][1]
        assert (row["year"], row["limit"], row["landed"]) == pytest.approx(
            (2, policy["limit"], weight)
        )


def test_a_quota_that_never_binds_has_its_tables_with_prices_of_zero():
    result = fleetsim.run(crab(years=2, policies=[{"kind": "quota", "limit": 1e7}]))
    assert result.table("market_years")["lease_price"].tolist() == [0, 0]
    assert result.table("quota_years")["landed"].tolist() == pytest.approx(
        result.stock_years["landings"]
    )
    assert "It was never used up." in str(result)


def test_a_quota_of_nothing_stops_what_needs_it_and_prices_the_first_tonne():
    values = unmoved(2)
    values["policies"][0]["limit"] = 0
    result = fleetsim.run(values)
    values["policies"][0]["limit"] = 1e-3
    assert result.totals["trips"] == 0
    assert result.table("quota_years")["lease_price"].iloc[0] == pytest.approx(
        best_year(values, result, 1)[1][0], rel=0.01
    )


class Wary:
    def __init__(self, least):
        self.least = least

    def decide(self, choice):
        return choice.expected_gain > self.least


@pytest.mark.parametrize("seed", range(3))
def test_a_users_own_rule_takes_up_several_quotas(seed):
    values = quota_fishery(seed, "adaptive")
    result = fleetsim.run(values, rules=dict.fromkeys(values["fleets"], Wary(0)))
    assert min(shares_of_best(values, result)) >= 0.85
    assert_priced_quota_is_used(result)


def test_the_price_falls_until_a_wary_rule_takes_the_quota():
    scenario = crab(
        years=3,
        policies=[{"kind": "quota", "limit": 7000}],
        **{"fleets.crabbers": {"vessels": 40, "entry": "none"}},
    )
    eager, wary = (fleetsim.run(scenario, rules={"crabbers": Wary(n)}) for n in (0, 200_000))
    assert_priced_quota_is_used(wary)
    years = wary.fleet_years
    premium = 200_000 * years["months_fished"] / years["landings"]  # of a tonne
    fall = eager.stock_years["lease_price"] - wary.stock_years["lease_price"]
    np.testing.assert_allclose(fall, premium, rtol=0.15)


def test_vessels_of_ones_own_that_keep_their_plans_change_nothing():
    class Willing(fleetsim.Vessel):
        def decide(self):
            return self.planned

    values = quota_fishery(3, "adaptive") | {"years": 2}
    assert fleetsim.run(values, vessel_class=Willing).totals == fleetsim.run(values).totals


def test_a_users_own_tax_lowers_lease_prices_as_a_listed_one_does():
    class Tax:
        def regulate(self, fishery):
            fishery.tax(rate=0.2)

    values = quota_fishery(4, "informed") | {"years": 2}
    own = fleetsim.run(values, policies=[Tax()])
    listed = fleetsim.run(
        values | {"policies": [*values["policies"], {"kind": "landing-tax", "rate": 0.2}]}
    )
    pd.testing.assert_frame_equal(own.table("quota_years"), listed.table("quota_years"))


def test_a_replicate_under_several_quotas_is_the_same_in_any_batch():
    rule = {"fishing_mortality": 0.05, "trigger_biomass": 1, "observation_cv": 0.3}
    changes = {"years": 8, "policies.rays.limit": "none", "policies.rays.harvest_rule": rule}
    scenario = fleetsim.load("flatfish", changes | {"every_fleet.entry.review": "month"})
    together = simulate_batch(scenario, range(4)).fleets.yearly
    for replicate in (1, 3):
        alone = simulate_batch(scenario, [replicate]).fleets.yearly
        for name in ("landings", "lease_paid", "vessels"):
            np.testing.assert_array_equal(alone[name][0], together[name][replicate])


def test_identical_fleets_share_the_exits():
    fleets = {"fleets.crabbers.vessels": 40, "fleets.others": {"like": "crabbers"}, "years": 12}
    result = fleetsim.run(
        crab(**fleets, policies=[{"kind": "quota", "limit": 7000}]), replicates=40
    )
    first, second = result.fleet_years["vessels"][-2:]
    assert first + second == pytest.approx(12, abs=0.5)
    assert abs(first - second) < 1.7  # three standard errors, as 12 are drawn from 80


@pytest.mark.parametrize("allocation", ["vessels", "history"])
def test_those_who_leave_as_quota_starts_keep_their_shares(allocation):
    quota = {"kind": "quota", "limit": 7000, "start": 2, "allocation": allocation}
    result = fleetsim.run(crab(years=2, policies=[quota], **{"fleets.crabbers.vessels": 60}))
    before, after = result.fleet_years.itertuples()
    assert before.exits > 10
    assert result.table("market_years")["holders"].iloc[-1] == 60
    assert after.lease_to_absentees / after.lease_paid == pytest.approx(before.exits / 60)
