"""Policies in combination: limits hold, money balances, and what does not bind does nothing."""

import numpy as np
import pandas as pd
import pytest
from fisheries import CHOOSING, MIXED, oregon, policy_mixes
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetsim
from fleetsim.sim.batches.replicates import simulate_batch

ROUNDING = 1 + 1e-12
FLEETS = st.sampled_from([MIXED, CHOOSING])


@settings(max_examples=12)
@given(policy_mixes, FLEETS, st.sampled_from(["informed", "adaptive"]), st.integers(0, 999))
def test_no_limit_is_exceeded_and_money_balances(policies, fleets, rule, seed):
    decision = {"every_fleet.decision": {"rule": rule}}
    scenario = oregon(3, policies=policies, seed=seed, **fleets, **decision)
    result = fleetsim.run(scenario, trace=True)
    assert result.table("vessel_months")["fished"].between(0, ROUNDING).all()
    for policy in scenario.policies:

        def under(table, policy=policy):
            rows = table["fleet"].isin(scenario.fleets_under(policy))
            if "stock" in table:
                rows &= table["stock"].isin(scenario.stocks_under(policy))
            return table[rows & (table["year"] >= (policy.start or 1))]

        caught, fleets = under(result.catch_years).groupby("year"), under(result.fleet_years)
        match policy.kind:
            case "catch-limit" | "quota":
                assert caught["landings"].sum().max() <= policy.limit * ROUNDING
            case "bycatch-cap":
                assert caught["discards"].sum().max() <= policy.limit * ROUNDING
            case "effort-cap":
                assert fleets.groupby("year")["trips"].sum().max() <= policy.limit * ROUNDING
            case "trip-limit":
                vessels = under(result.vessel_years).query("fleet != 'generalist'")  # shrimp only
                assert (vessels["landings"] <= vessels["trips"] * policy.limit * ROUNDING).all()
            case "limited-entry":
                months = under(result.fleet_months).groupby(["year", "month"])["vessels"].sum()
                assert months.max() <= policy.permits
            case "buyback":
                assert fleets["buyback_payments"].sum() <= policy.budget * ROUNDING

    months = result.fleet_months.groupby(["year", "month"]).sum(numeric_only=True)
    earned = months["lease_income"] + months["lease_to_absentees"] + months["lease_to_public"]
    np.testing.assert_allclose(earned, months["lease_paid"], rtol=1e-9)
    public = months["taxes"] + months["fees"] - months["subsidies"] + months["lease_to_public"]
    shares = months["profit"] + public + months["lease_to_absentees"]
    np.testing.assert_allclose(shares, months["rent"], rtol=1e-9, atol=1e-6)
    sums = ["taxes", "fees", "subsidies", "lease_paid", "lease_income", "fixed_costs", "profit"]
    np.testing.assert_allclose(result.vessel_years[sums].sum(), months[sums].sum(), 1e-9, 1e-5)


@settings(max_examples=12)
@given(policy_mixes, FLEETS, st.sampled_from(["informed", "adaptive"]))
def test_a_replicate_under_policies_is_the_same_alone_and_in_a_batch(policies, fleets, rule):
    scenario = oregon(2, policies=policies, **fleets, **{"every_fleet.decision": {"rule": rule}})
    batch, alone = simulate_batch(scenario, range(1, 4)), simulate_batch(scenario, [2])
    for name, column in alone.fleets.yearly.items():
        np.testing.assert_array_equal(batch.fleets.yearly[name][1], column[0], name)


SLACK = [
    {"kind": "season", "months": ["Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct"]},
    {"kind": "closure", "months": ["Jan"]},
    {"kind": "count-limit", "max_count": 500},
    {"kind": "mesh", "retention": 1},
    {"kind": "trip-limit", "limit": 1e6},
    {"kind": "effort-cap", "limit": 1e6},
    {"kind": "catch-limit", "limit": 1e7},
    {"kind": "quota", "limit": 1e7},
    {"kind": "bycatch-cap", "limit": 1},
    {"kind": "bycatch-device", "reduction": 0.5},
    {"kind": "discard-ban"},
    {"kind": "spawner-threshold", "threshold": 0},
    {"kind": "sea-level-closure", "above": 9},
    {"kind": "sliding-rule", "harvest_rate": 10, "trigger_biomass": 1, "observation_cv": 0.2},
    {"kind": "limited-entry", "permits": 1000, "start": 2, "start_month": "Jul"},
    {"kind": "buyback", "budget": 0, "start": 3, "start_month": "Jul"},
    {"kind": "landing-tax", "rate": 0},
    {"kind": "licence-fee", "fee": 0},
    {"kind": "fuel-subsidy", "per_fuel": 0},
    {"kind": "closure", "start": 99},
]


@pytest.fixture(scope="module")
def unmanaged():
    return fleetsim.run(oregon(5, "oregon-sea-level"))


@pytest.mark.parametrize("policy", SLACK, ids=lambda policy: policy["kind"])
def test_a_policy_that_never_binds_leaves_every_table_unchanged(policy, unmanaged):
    result = fleetsim.run(oregon(5, "oregon-sea-level", [policy]))
    for name, table in unmanaged.tables().items():
        pd.testing.assert_frame_equal(result.table(name), table, check_exact=True)


def test_a_policy_cannot_change_the_recruitment_that_it_faces():
    plain, closed = (fleetsim.run(oregon(policies=mix)) for mix in ([], [{"kind": "closure"}]))
    assert closed.totals["trips"] == 0
    assert plain.stock_years["recruits"].tolist() == closed.stock_years["recruits"].tolist()


def test_the_order_of_policies_does_not_matter():
    policies = [
        {"kind": "discard-ban", "stocks": ["rockfish"]},
        {"kind": "bycatch-device", "reduction": 0.5, "target_loss": 0.1},
        {"kind": "effort-cap", "limit": 900},
        {"kind": "catch-limit", "limit": 3000, "fleets": ["specialist"]},
    ]
    forward, back = (
        fleetsim.run(oregon(policies=mix, **MIXED)) for mix in (policies, policies[::-1])
    )
    assert forward.totals == pytest.approx(back.totals, rel=1e-9)


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        (
            [{"kind": "season", "name": "early", "months": ["Apr"]},
             {"kind": "season", "name": "late", "months": ["Oct"], "start": 3}],
            "'early' and 'late' contradict",
        ),
        (
            [{"kind": "season", "months": ["Jun"]}, {"kind": "closure", "months": ["Jun", "Jul"]}],
            "'season' and 'closure' contradict",
        ),
        ([{"kind": "quota", "limit": 5}, {"kind": "catch-limit", "limit": 9}], "both set"),
        ([{"kind": "discard-ban"}, {"kind": "bycatch-cap", "limit": 9}], "count nothing"),
        ([{"kind": "closure", "fleets": ["generalists"]}], "no fleet 'generalists'. Did you mean"),
        ([{"kind": "closure", "stocks": ["cod"]}], "no stock 'cod'"),
        ([{"kind": "season", "months": ["Mar"]}], "opens no month"),
        ([{"kind": "closure", "start": 4, "end": 2}], "ends before it starts"),
        ([{"kind": "sea-level-closure", "above": 2}], "has no sea level"),
    ],
)  # fmt: skip
def test_policies_that_cannot_apply_are_refused_by_name(policies, message):
    with pytest.raises(fleetsim.InputError, match=message):
        oregon(policies=policies)
