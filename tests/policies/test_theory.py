"""What economic theory says of each policy emerges from the vessels."""

import pytest
from fisheries import oregon

import fleetsim

LIMIT = 7000  # t; open access lands 9,168


def open_access(*policies, years=50, **overrides):
    return fleetsim.run(oregon(years, "oregon-open-access", policies, **overrides), trace=True)


def late(table, years=10):
    return table[table["year"] > table["year"].max() - years]


@pytest.fixture(scope="module")
def unmanaged():
    return open_access()


def test_a_catch_limit_protects_the_stock_shortens_the_season_and_leaves_no_rent(unmanaged):
    result = open_access({"kind": "catch-limit", "limit": 8500})
    fleet = late(result.fleet_years)
    assert fleet["landings"].tolist() == pytest.approx([8500] * 10)
    assert (
        late(result.stock_years)["spawners"].min()
        > 1.3 * late(unmanaged.stock_years)["spawners"].max()
    )
    assert (fleet["months_open"] / fleet["vessels"]).max() < 5
    assert abs(fleet["rent"].mean()) < 0.01 * fleet["fixed_costs"].mean()


def test_the_same_limit_as_quota_leaves_rent_and_the_market_clears():
    fleet = late(open_access({"kind": "quota", "limit": 8500}).fleet_years, 20)
    leased = fleet[fleet["lease_paid"] > 0]
    assert len(leased) > 10
    assert leased["landings"].tolist() == pytest.approx([8500] * len(leased))
    assert fleet["rent"].mean() > 0.25 * fleet["revenue"].mean()


@pytest.mark.parametrize("skill", [0, 0.2])
def test_the_lease_price_is_the_marginal_vessels_margin_per_tonne(skill):
    policies = [{"kind": "quota", "limit": 8500}]
    scenario = oregon(6, "oregon-base", policies, **{"fleets.specialist.variation.skill": skill})
    result = fleetsim.run(scenario, trace=True)
    months = result.fleet_months.query("year == 6 and trips > 0").set_index("month")
    skills = result.vessel_years.query("year == 6").set_index("vessel")["skill"]
    out = result.table("vessel_months").query("year == 6 and fished > 0")
    power = out["vessel"].map(skills) * 147 / out["month"].map(months["skilled_effort"])
    margin = 0.61 * power * out["month"].map(months["revenue"]) - 2955
    marginal = (margin / (power * out["month"].map(months["landings"]))).min()
    price = result.policy_months.query("year == 6")["lease_price"]
    assert price.tolist() == pytest.approx([marginal] * len(price), rel=0.02)


def test_a_buyback_is_undone_unless_entry_is_limited(unmanaged):
    buyback = {"kind": "buyback", "start": 15, "budget": 750_000}
    permits = {"kind": "limited-entry", "start": 15, "permits": 128}
    alone, limited = (open_access(*mix).fleet_years for mix in ([buyback], [buyback, permits]))
    assert alone["bought_back"][14] == 750_000 // 18_000  # each asks a year's fixed cost
    assert late(alone)["vessels"].mean() == pytest.approx(127.55, abs=1)
    sold = limited["bought_back"][14]
    assert 5 < sold < 20  # those who stay will gain, so each asks more
    assert set(late(limited)["vessels"]) == {128 - sold}


def test_a_buyback_takes_the_cheapest_capacity_first():
    policies = [{"kind": "buyback", "start": 3, "budget": 1e6, "least_bid": 0}]
    scenario = oregon(3, "oregon-base", policies, **{"fleets.specialist.variation.fixed_cost": 0.2})
    result = fleetsim.run(scenario)
    stayed, sold = result.vessel_years.query("year == 3"), result.events
    assert sold["expected_rent"].max() <= stayed["expected_rent"].min()
    worth = sold["expected_rent"].clip(lower=0) * (1 - 1.05**-20) / 0.05
    assert worth.sum() < result.fleet_years["buyback_payments"].sum() <= 1e6


@pytest.mark.parametrize(("idle", "returns"), [("keep", True), ("lapse", False)])
def test_idle_permits_come_back_in_good_years(idle, returns):
    recruits = {"stocks.shrimp.recruitment.recruits": [2e9] * 8 + [8e9] * 12}
    policy = {"kind": "limited-entry", "permits": 110, "idle": idle}
    vessels = open_access(policy, years=20, **recruits).fleet_years["vessels"]
    assert vessels[8] < 70
    assert vessels.iloc[-1] == (110 if returns else vessels.min())


def test_a_fee_acts_as_a_fixed_cost_and_a_subsidy_as_cheaper_fuel():
    policies = [{"kind": "licence-fee", "fee": 4000}, {"kind": "fuel-subsidy", "per_fuel": 0.25}]
    managed = open_access(*policies, years=15).fleet_years
    costs = {"fleets.specialist": {"fixed_cost": 22_000, "fuel_price": 0.29}}
    same = open_access(years=15, **costs).fleet_years
    assert managed["vessels"].tolist() == same["vessels"].tolist()
    assert managed["profit"].tolist() == pytest.approx(same["rent"].tolist())
