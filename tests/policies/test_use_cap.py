"""A cap on the quota that one vessel may use, and the days that decide the fleet without one."""

import numpy as np
import pytest
from fisheries import crab, shares_used, two_fisheries
from generated import RULES, quota_fishery

import fleetsim

LIMIT = 7000


def shares(overrides=None, **keys):
    quota = {"kind": "quota", "limit": LIMIT, **keys}
    return crab(**{"years": 20, "policies": [quota], **(overrides or {})})


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("start", [20, 250])
def test_the_fleet_settles_at_one_over_the_cap_and_pays_only_for_the_trips_it_needs(rule, start):
    values = {"fleets.crabbers.vessels": start, "every_fleet.decision": {"rule": rule}}
    result = fleetsim.run(shares(values, max_use=0.02))
    assert result.vessel_years["landings"].max() <= 0.02 * LIMIT
    fleet, stock = result.fleet_years.iloc[-1], result.stock_years.iloc[-1]
    assert 50 <= fleet["vessels"] <= 52
    a_trip = 7 * 1.3e-4 * result.stock_months.query("landings > 0")["biomass"][-4:].mean()
    assert fleet["trips"] == pytest.approx(LIMIT / a_trip, rel=0.02)
    left = 0.65 * 5 * 2204.6 - 17_250 / a_trip - 190_000 / (0.02 * LIMIT)
    assert stock["lease_price"] == pytest.approx(left, rel=0.01)


def test_owners_allow_for_a_cap_that_they_have_not_yet_fished_under():
    """They remember years in which twelve vessels could have landed the limit."""
    quotas = [
        {"kind": "quota", "name": "old", "limit": LIMIT, "end": 1},
        {"kind": "quota", "name": "new", "limit": LIMIT, "start": 2, "max_use": 0.02},
    ]
    values = {"years": 4, "every_fleet.entry": {"exit_rate": 1, "memory": 36}}
    vessels = fleetsim.run(crab(**values, policies=quotas)).fleet_years["vessels"]
    assert vessels[1:].between(50, 52).all()


def test_a_cap_too_small_to_pay_for_a_vessel_leaves_quota_unused_and_free():
    last = fleetsim.run(shares(max_use=0.003)).table("quota_years").iloc[-1]
    assert last["share_used"] < 50
    assert last["lease_price"] == 0


def test_a_trip_limit_adds_trips_to_a_ration_and_takes_no_landings_from_it():
    quota = {"kind": "quota", "limit": LIMIT, "max_use": 0.02}
    values = {"years": 1, "fleets.crabbers.vessels": 40, "every_fleet.variation.skill": 0.1}
    result = fleetsim.run(crab(**values, policies=[quota, {"kind": "trip-limit", "limit": 20}]))
    np.testing.assert_allclose(result.vessel_years[["landings", "trips"]], [[140, 7]] * 40)
    assert set(result.policy_months["policy"]) == {"quota", "trip-limit"}


@pytest.mark.parametrize("rule", RULES)
def test_each_of_several_quotas_keeps_its_cap(rule):
    values = quota_fishery(1, rule) | {"years": 2}
    caps = {name: share / 2 for name, share in shares_used(values).items()}
    for policy in values["policies"]:
        policy["max_use"] = caps[policy["name"]]
    assert 0.9 < max(used / caps[name] for name, used in shares_used(values).items()) <= 1 + 1e-9


def test_a_rule_of_the_users_own_keeps_it_too():
    class Always:
        def decide(self, choice):
            return True

    scenario = shares({"years": 2, "fleets.crabbers.vessels": 30}, max_use=0.02)
    used = shares_used(scenario, rules={"crabbers": Always()})
    assert used["quota"] == pytest.approx(0.02)


@pytest.mark.parametrize("command", ["equilibrium", "check", "optimize"])
@pytest.mark.slow(command="check")
@pytest.mark.slow(command="optimize")
def test_the_commands_that_solve_name_it_as_left_out(command):
    solve = getattr(fleetsim, command)
    assert "max_use" in str(solve(shares({"years": 3}, max_use=0.02)))


@pytest.mark.parametrize(
    ("values", "keys", "said"),
    [
        ({}, {}, True),
        ({}, {"max_use": 0.02}, False),  # the cap decides
        ({"years": 3}, {}, False),  # the fleet is still large
        ({"fleets.crabbers.vessels": 12, "every_fleet.entry.enabled": False}, {}, False),
        ({}, {"limit": 1e6}, False),
    ],
)
def test_the_summary_says_when_the_days_at_sea_decide_the_fleet(values, keys, said):
    assert ("trips_per_month" in str(fleetsim.run(shares(values, **keys)))) == said


def test_it_leaves_out_a_fleet_that_fishes_all_year_for_something_else():
    quota = {"kind": "quota", "limit": 5000, "start": 4, "stocks": ["shrimp"]}
    summary = fleetsim.run(two_fisheries(years=50, policies=[quota])).summary()
    (line,) = (line for line in summary if "trips_per_month" in line)
    assert "specialist" in line
    assert "generalist" not in line
