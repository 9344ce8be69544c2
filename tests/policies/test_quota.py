"""Quota, catch shares and races, against theory."""

import numpy as np
import pytest
from fisheries import STEADY, between, crab, oregon, reef, two_fisheries
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetsim

RULES = ["informed", "adaptive", "logit"]


def limited(kind, limit, rule="informed", **keys):
    return {
        "policies": [{"kind": kind, "limit": limit, **keys}],
        "every_fleet.decision": {"rule": rule},
    }


def test_the_solver_gives_the_least_fleet_that_takes_the_quota_and_the_price_that_it_can_pay():
    (found,) = fleetsim.equilibrium(reef(**limited("quota", 9000))).open_access
    # 0.8 X (1 - X / 60,000) = 9,000 at X = 45,000, where a boat lands 5.4 t for $3,096.
    assert found["stocks"]["reef"]["biomass"] == pytest.approx(45_000)
    assert found["fleets"]["canoes"]["vessels"] == pytest.approx(9000 / 5.4)
    assert found["stocks"]["reef"]["lease_price"] == pytest.approx(1400 - 3096 / 5.4)
    (found,) = fleetsim.equilibrium(oregon(**STEADY, **limited("quota", 7000))).open_access
    assert [f["vessels"] for f in found["fleets"].values()] == pytest.approx(
        [21.27, 1, 0], abs=0.01
    )
    assert found["stocks"]["shrimp"]["lease_price"] == pytest.approx(479.6, rel=1e-3)


@pytest.mark.parametrize("rule", RULES[:2])
@pytest.mark.parametrize("start", [500, 3000])
@pytest.mark.slow(start=3000)
def test_identical_boats_settle_there_and_stay(rule, start):
    values = {"years": 40, "fleets.canoes.vessels": start, "stocks.reef.initial_biomass": 40_000}
    result = fleetsim.run(reef(**values, **limited("quota", 9000, rule)))
    np.testing.assert_allclose(result.fleet_years["vessels"][-12:], 1666.7, rtol=0.03)
    np.testing.assert_allclose(result.stock_years["lease_price"][-12:], 826.7, rtol=0.05)


@pytest.mark.parametrize("rule", RULES[:2])
@pytest.mark.parametrize("start", [3, 110])
@pytest.mark.slow(start=110)
def test_heterogeneous_owners_settle_there_and_stay(rule, start):
    values = {"every_fleet.vessels": 2, "fleets.specialist.vessels": start}
    result = fleetsim.run(oregon(110, **STEADY, **values, **limited("quota", 7000, rule)))
    fleets = result.fleet_years.query("year > 90").pivot_table(
        "vessels", "year", "fleet", sort=False
    )
    assert (abs(fleets - [21.27, 1, 0]) <= 2).all(axis=None)
    np.testing.assert_allclose(result.stock_years["lease_price"][90:], 479.6, rtol=0.05)


@pytest.mark.parametrize("rule", RULES)
def test_an_efficient_fleet_does_not_saw_up_and_down(rule):
    result = fleetsim.run(crab(**{"fleets.crabbers.vessels": 12}, **limited("quota", 7000, rule)))
    assert set(result.fleet_years["vessels"]) == {12}
    np.testing.assert_allclose(
        result.stock_years["lease_price"], 6803 - 12 * 190_000 / 7000, rtol=0.005
    )


@pytest.mark.parametrize("rule", RULES)
def test_a_derby_turned_into_quota_shrinks_to_its_equilibrium_and_no_further(rule):
    policies = [
        {"kind": "catch-limit", "limit": 7000, "end": 9},
        {"kind": "quota", "limit": 7000, "start": 10},
    ]
    vessels = fleetsim.run(
        crab(policies=policies, **{"every_fleet.decision": {"rule": rule}})
    ).fleet_years["vessels"]
    assert vessels[8] == pytest.approx(251, abs=2)
    assert vessels.min() == vessels.iloc[-1] == 12


@pytest.mark.parametrize("rule", RULES[1:])
def test_learners_take_a_quota_on_a_large_stock_as_informed_vessels_do(rule):
    recruits = {"stocks.shrimp.recruitment.recruits": 15e9}
    result = fleetsim.run(oregon(30, "oregon-base", **limited("quota", 7000, rule), **recruits))
    np.testing.assert_allclose(result.stock_years["landings"], 7000)
    assert result.totals["npv"] == pytest.approx(70.0e6, rel=0.01)


@settings(max_examples=14)
@given(
    st.sampled_from(RULES), st.booleans(), st.integers(0, 2), between(0.1, 1.3), st.integers(0, 99)
)
def test_no_year_ends_with_a_price_paid_and_quota_unused(rule, entry, fishery, share, seed):
    base, stock, most = (
        (oregon(**STEADY), "shrimp", 9000),
        (
            reef(**{"fleets.canoes.vessels": 2500, "stocks.reef.initial_biomass": 30_000}),
            "reef",
            11_000,
        ),
        (two_fisheries(), "groundfish", 9000),
    )[fishery]
    values = {"years": 5, "every_fleet.entry.enabled": entry, "seed": seed}
    scenario = fleetsim.load(base, values | limited("quota", share * most, rule, stocks=[stock]))
    result = fleetsim.run(scenario)
    landed = result.stock_years.query("stock == @stock")["landings"].to_numpy()
    paid = result.fleet_years.groupby("year")["lease_paid"].sum().to_numpy() > 0
    assert (landed[paid] >= 0.97 * share * most).all()
    assert paid.any() or share > 0.3


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.slow(rule="informed")
def test_quota_gives_no_less_welfare_than_a_race(rule):
    for fishery in (crab(years=15), oregon(15, seed=3), oregon(15, "oregon-base")):
        quota, race = (
            fleetsim.run(fleetsim.load(fishery, limited(kind, 7000, rule))).totals["welfare"]
            for kind in ("quota", "catch-limit")
        )
        assert quota > race


@pytest.mark.parametrize("rule", RULES[:2])
def test_a_race_has_the_fleet_and_season_of_theory(rule):
    scenario = crab(**limited("catch-limit", 7000, rule))
    found = fleetsim.equilibrium(scenario).open_access[0]
    vessels, season = (
        found["fleets"]["crabbers"]["vessels"],
        found["stocks"]["crab"]["season_months"],
    )
    assert vessels == pytest.approx(47.68e6 / 190_000, rel=1e-3)
    last = fleetsim.run(scenario).fleet_years.iloc[-1]
    assert (last["vessels"], last["months_open"] / last["vessels"]) == pytest.approx(
        (vessels, season), rel=0.02
    )


@pytest.mark.parametrize("kind", ["quota", "catch-limit"])
@pytest.mark.parametrize("entry", [True, False])
@pytest.mark.slow(kind="quota", entry=True)
def test_check_keeps_the_limit(kind, entry):
    values = {"fleets.crabbers.vessels": 40, "every_fleet.entry.enabled": entry}
    result = fleetsim.check(crab(**values, **limited(kind, 7000)))
    assert result.passed
    assert result.as_it_stands
    assert ("lease_price" if kind == "quota" else "season") in result.quantities[
        "quantity"
    ].tolist()


def test_a_harvest_rule_sets_the_quota_in_a_run_and_in_the_solver():
    rule = {"harvest_rate": 0.1, "trigger_biomass": 30_000}
    scenario = crab(
        policies=[{"kind": "quota", "harvest_rule": rule}], **{"fleets.crabbers.vessels": 14}
    )
    years = fleetsim.run(scenario).stock_years
    np.testing.assert_allclose(years["landings"], 0.1 * years["biomass"], rtol=0.02)
    solved = fleetsim.equilibrium(scenario).open_access[0]["stocks"]["crab"]
    assert (solved["biomass"], solved["lease_price"]) == pytest.approx(
        tuple(years.iloc[-1][["biomass", "lease_price"]]), rel=0.01
    )


ROSTER = {"names": list("abcd"), "skill": [1.0, 2, 3, 4], "quota_share": [5.0, 3, 1, 1]}


@pytest.mark.parametrize(
    ("keys", "shares"),
    [
        ({}, [0.25] * 4),
        ({"allocation": "history"}, [0.1, 0.2, 0.3, 0.4]),
        ({"allocation": "roster"}, [0.5, 0.3, 0.1, 0.1]),
        ({"allocation": "roster", "max_share": 0.35}, [0.35, 0.35, 0.15, 0.15]),
        ({"max_share": 0.2}, [0.2] * 4),
        ({"allocation": "auction"}, [0] * 4),
    ],
)
def test_shares_are_allocated_as_asked_and_the_rest_is_the_publics(keys, shares):
    fleet = {"fleets.crabbers": {"vessels": 4, "roster": ROSTER, "entry": "none"}, "years": 3}
    result = fleetsim.run(crab(**fleet, **limited("quota", 2000, start=3, **keys)))
    year = result.fleet_years.iloc[-1]
    income = result.vessel_years.query("year == 3")["lease_income"]
    np.testing.assert_allclose(income / year["lease_paid"], shares)
    assert year["lease_to_public"] / year["lease_paid"] == pytest.approx(1 - sum(shares))
    market = result.table("market_years").iloc[-1]
    assert market.get("concentration", 0) == pytest.approx(1e4 * np.square(shares).sum())
    assert market["share_price"] == pytest.approx(year["lease_paid"] / 100 * (1 - 1.05**-20) / 0.05)


def test_leavers_keep_their_shares_or_sell_them_to_those_who_stay():
    kept, sold, capped = (
        fleetsim.run(crab(years=20, **limited("quota", 7000, **keys)))
        for keys in ({}, {"on_exit": "sell"}, {"on_exit": "sell", "max_share": 0.05})
    )
    for result, absent in ((kept, 238 / 250), (sold, 0), (capped, 1 - 12 * 0.05)):
        last = result.fleet_years.iloc[-1]
        assert last["lease_to_absentees"] / last["lease_paid"] == pytest.approx(absent, abs=1e-9)
        assert result.fleet_years["rights_bought"].sum() == pytest.approx(
            result.fleet_years["rights_sold"].sum()
        )
    assert sold.table("market_years").iloc[-1]["holders"] == 12
    assert "took 8" in next(line for line in kept.summary() if line.startswith("Holders"))


def test_tradable_permits_go_to_the_best_owners_at_the_solvers_value():
    values = STEADY | {"permits": "none", "every_fleet.decision": {"rule": "informed"}}
    scenario = oregon(
        100, policies=[{"kind": "limited-entry", "permits": 50, "tradable": True}], **values
    )
    (solved,), result = fleetsim.equilibrium(scenario).open_access, fleetsim.run(scenario)
    sizes = [fleet["vessels"] for fleet in solved["fleets"].values()]
    assert result.fleet_years["vessels"][-3:].tolist() == pytest.approx(sizes, abs=1)
    worth = solved["permit_values"]["limited-entry"] * (1 - 1.05**-20) / 0.05
    assert result.table("market_years")["permit_price"].iloc[-1] == pytest.approx(worth, rel=0.03)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"allocation": "history"}, "later start"),
        ({"allocation": "roster"}, "quota_share"),
        ({"allocation": "auction", "max_share": 0.1}, "nobody holds"),
        ({"history_years": 3}, "would do nothing"),
        ({"harvest_rule": {"harvest_rate": 0.1, "trigger_biomass": 1}}, "either limit or"),
    ],
)
def test_terms_that_cannot_apply_are_refused(keys, words):
    with pytest.raises(fleetsim.InputError, match=words):
        crab(**limited("quota", 7000, **keys))


def test_the_rent_curve_passes_through_each_equilibrium():
    """One equilibrium's lease price says nothing about a fleet of another size."""
    solved = fleetsim.equilibrium(crab(policies=[{"kind": "quota", "limit": 7000}]))
    curve, cases = solved.tables()["rent_curves"], solved.cases.query("case.str.contains('open')")
    assert len(cases) == 3
    on_curve = np.interp(cases["vessels"], curve["vessels"], curve["revenue"])
    assert on_curve == pytest.approx(cases["revenue"], rel=0.01)
    assert "in place of the limits on landings" in str(solved)
