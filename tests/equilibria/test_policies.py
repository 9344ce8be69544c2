"""`equilibrium` and `check` take each policy into account, or name it."""

import json

import pytest
from fisheries import crab

import fleetsim
from fleetsim.sim.batches.replicates import simulate_batch


def fleet(overrides):
    (state,) = fleetsim.equilibrium(fleetsim.load("oregon-open-access", overrides)).open_access
    return state["fleets"]["specialist"]


@pytest.mark.parametrize(
    ("policy", "same_as"),
    [
        ({"kind": "licence-fee", "fee": 4000}, {"fleets.specialist.fixed_cost": 22_000}),
        ({"kind": "fuel-subsidy", "per_fuel": 0.14}, {"fleets.specialist.fuel_price": 0.4}),
        ({"kind": "landing-tax", "rate": 0.11}, {"fleets.specialist.crew_share": 0.5}),
        ({"kind": "season", "months": ["Jun", "Jul"]}, {"season": ["Jun", "Jul"]}),
        ({"kind": "landing-tax", "rate": 0.11, "end": 99}, {}),
        ({"kind": "limited-entry", "permits": 128}, {}),
    ],
)
def test_a_policy_acts_as_the_change_that_it_amounts_to(policy, same_as):
    found, expected = fleet({"policies": [policy]}), fleet(same_as)
    assert [found["vessels"], found["effort"]] == pytest.approx(
        [expected["vessels"], expected["effort"]]
    )


def test_binding_permits_leave_the_rent_of_a_fixed_fleet():
    policies = [{"kind": "limited-entry", "permits": 80}]
    result = fleetsim.equilibrium(fleetsim.load("oregon-open-access", {"policies": policies}))
    fixed = fleetsim.run(fleetsim.load("oregon-base", {"fleets.specialist.vessels": 80}))
    (state,) = result.open_access
    assert state["fleets"]["specialist"]["vessels"] == pytest.approx(80)
    assert 80 * state["permit_values"]["limited-entry"] == pytest.approx(
        fixed.fleet_years["rent"].iloc[-1]
    )
    assert "With no permit limit, 127.5 vessels" in repr(result)


def test_the_band_lies_between_the_annuities_of_sunk_cost_and_scrap_value():
    entry = {"fleets.specialist.entry": {"sunk_cost": 100_000, "scrap_value": 30_000}}
    (band,) = fleetsim.equilibrium(fleetsim.load("oregon-open-access", entry)).band.itertuples()
    annuity = 0.05 / (1 - 1.05**-20)
    for edge, capital in ((band.entry_stops, 100_000), (band.exit_starts, 30_000)):
        dearer = fleet({"fleets.specialist.fixed_cost": 18_000 + annuity * capital})
        assert edge == pytest.approx(dearer["vessels"])


@pytest.mark.parametrize(
    "policy",
    [
        {"kind": "effort-cap", "limit": 1000},
        {"kind": "count-limit", "max_count": 160},
        {"kind": "spawner-threshold", "threshold": 1.3e9},
        {"kind": "buyback", "budget": 1e6, "start": 5},
    ],
)
def test_a_policy_that_cannot_be_followed_is_named(policy):
    scenario = fleetsim.load("oregon-base", {"policies": [policy | {"name": "the rule"}]})
    for result in (fleetsim.equilibrium(scenario), fleetsim.check(scenario)):
        assert "'the rule'" in repr(result)
        assert json.loads(result.to_json())["policies_left_out"] == ["the rule"]


@pytest.mark.parametrize(
    "policy",
    [
        {"kind": "catch-limit", "limit": 6000},
        {"kind": "quota", "limit": 8000},
        {"kind": "sliding-rule", "harvest_rate": 0.4, "trigger_biomass": 10_000},
    ],
)
def test_a_limit_on_a_fixed_fleet_is_followed(policy):
    result = fleetsim.check(fleetsim.load("oregon-base", {"policies": [policy]}))
    assert result.passed
    assert result.as_it_stands


@pytest.mark.parametrize(
    ("name", "overrides", "key"),
    [
        ("oregon-open-access", {}, "rate"),
        ("oregon-open-access", {}, "per_weight"),
        ("ward-1990-inelastic", {"years": 160}, "per_weight"),
        ("ward-1994", {"years": 200}, "rate"),
    ],
)
def test_the_tax_for_mey_brings_the_agents_to_its_effort(name, overrides, key):
    scenario = fleetsim.load(name, overrides)
    taxes = fleetsim.equilibrium(scenario).mey_tax.query("key == @key")
    policies = [policy.model_dump(exclude_none=True) for policy in scenario.policies] + [
        {"kind": "landing-tax", "fleets": [row.fleet], key: row.tax} for row in taxes.itertuples()
    ]
    results = simulate_batch(fleetsim.load(scenario, {"policies": policies}), range(5))
    effort = results.fleets.yearly["effort"][:, -30:].mean(axis=(0, 1))
    assert list(effort) == pytest.approx(list(taxes["mey_effort"]), rel=0.02)


@pytest.mark.parametrize("tradable", [False, True])
def test_a_fleet_under_permits_is_described_as_it_runs(tradable):
    owners = {"vessels": 8, "variation": {"skill": 0.3}, "entry": {"owners": 30}}
    permits = {"kind": "limited-entry", "permits": 8, "tradable": tradable}
    scenario = crab(policies=[permits], **{"fleets.crabbers": owners})
    sold = "sold its permit" in set(fleetsim.run(scenario).events["reason"])
    summary = fleetsim.equilibrium(scenario).summary()
    assert summary[0].startswith("With permits limited, 8 vessels")
    assert sold == tradable != ("holders keep them" in summary[1])
