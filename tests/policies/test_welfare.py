"""Welfare, buybacks and demand, against sums worked out by hand."""

import numpy as np
import pytest
from fisheries import MIXED, crab, oregon, policy_mixes, reef
from hypothesis import given, settings
from optimal.helpers import assert_replays

import fleetsim

TAC = {"kind": "catch-limit", "limit": 7000}
INELASTIC = {
    "years": 120,
    "units": {"weight": "t", "price_weight": "kg"},
    "stocks": {
        "s": {"model": "logistic", "growth_rate": 0.6, "capacity": 5e4, "initial_biomass": 25_400}
    },
    "fleets": {
        "boats": {
            "vessels": 89,
            "crew_share": 0.3,
            "fixed_cost": 25_100,
            "entry": {"enabled": True, "memory": 36},
        }
    },
}


def inelastic(intercept, slope, catchability, **fleet):
    price = {"model": "linear-demand", "intercept": intercept, "slope": slope}
    gear = {"gear": {"s": {"catchability": catchability}}}
    values = INELASTIC | {"stocks": {"s": INELASTIC["stocks"]["s"] | {"price": price}}}
    return fleetsim.load(
        values | {"fleets": {"boats": INELASTIC["fleets"]["boats"] | gear | fleet}}
    )


@settings(max_examples=10)
@given(policy_mixes)
def test_the_parts_of_welfare_add_up_and_transfers_cancel(policies):
    extras = {
        "every_fleet.crew_wage": 2000,
        "every_fleet.entry": {"sunk_cost": 9000, "scrap_value": 4000},
    }
    result = fleetsim.run(oregon(3, policies=policies, **MIXED, **extras))
    fleets, stocks = (
        table.groupby("year").sum(numeric_only=True)
        for table in (result.fleet_years, result.stock_years)
    )
    crew = fleets["crew_income"] - 2000 * fleets["months_fished"]
    yearly = (
        fleets["rent"]
        + crew
        + stocks["consumer_surplus"]
        - fleets["sunk_costs"]
        + 4000 * fleets["exits"]
    )
    last = (fleets["vessels"] + fleets["entries"] - fleets["exits"])[3]
    by_hand = (yearly / 1.05**yearly.index).sum() + 4000 * (last / 1.05**3 - fleets["vessels"][1])
    assert result.totals["welfare"] == pytest.approx(by_hand, rel=1e-9, abs=1e-3)
    assert result.table("who_gains")["value"].sum() == pytest.approx(by_hand, rel=1e-9, abs=1e-3)


def test_welfare_counts_what_entrants_spent_on_boats():
    fleet = {"vessels": 100, "opportunity_cost": 0, "entry": {"sunk_cost": 10_000}}
    result = fleetsim.run(reef(**{"fleets.canoes": fleet, "stocks.reef.initial_biomass": 60_000}))
    assert (result.totals["npv_of_rent"], result.totals["welfare"]) == pytest.approx(
        (39.3e6, 5.4e6), abs=0.1e6
    )
    assert result.summary()[0].startswith("Rent")


def test_a_derby_loses_all_but_a_thousandth_of_the_rent():
    scenario = crab(policies=[TAC], **{"optimization.starts": 2})
    result = fleetsim.compare(scenario)
    assert "99.9% of the rent is lost" in result.summary()[1]
    assert result.cases.set_index("case").loc["agents", "rent_lost"] == pytest.approx(
        99.9, abs=0.05
    )
    optimum = fleetsim.optimize(scenario, objective="welfare")
    assert (optimum.objective_value, optimum.vessels) == (
        pytest.approx(698.3e6, rel=1e-3),
        {"crabbers": 12},
    )


def test_a_plan_for_welfare_counts_crews_and_vessels_as_a_run_does():
    fleet = {"crew_wage": 1e5, "vessels": 20, "entry": {"sunk_cost": 2e6, "scrap_value": 1e6}}
    optimum = fleetsim.optimize(
        crab(years=5, **{"fleets.crabbers": fleet, "optimization.starts": 2}), objective="welfare"
    )
    assert optimum.objective_value == pytest.approx(optimum.totals["welfare"])
    assert_replays(optimum)


@pytest.mark.parametrize(
    ("objective", "terms", "best"),
    [
        ("welfare", {}, 2600),
        (
            "npv_after_fixed_costs",
            {"count_consumer_surplus": True, "count_opportunity_costs": True},
            2600,
        ),
        ("npv_of_rent", {}, 1475),
    ],
)
def test_search_scores_vessels_and_plan_alike(objective, terms, best):
    price = {"model": "linear-demand", "intercept": 20_000, "slope": -5000}
    values = {"stocks.reef.price": price, "optimization": terms | {"starts": 1}}
    scenario = reef(policies=[{"kind": "limited-entry", "permits": 2000}], **values)
    result = fleetsim.search(
        scenario, "policies.0.permits", among=[1475, 2000, 2600, 3000], objective=objective
    )
    assert result.best["policies.0.permits"] == best
    assert 90 < result.points["share_of_optimum"].max() < 100
    assert any("monopolist" in line for line in result.summary()) == (best == 1475)


def test_a_fleet_that_grows_past_its_start_does_not_beat_the_plan():
    values = {"years": 25, "fleets.canoes.vessels": 100, "stocks.reef.initial_biomass": 60_000}
    scenario = reef(policies=[{"kind": "landing-tax", "rate": 0.3}], **values)
    result = fleetsim.search(scenario, "policies.0.rate", among=[0.1, 0.3], objective="welfare")
    assert result.points["share_of_optimum"].max() < 100
    assert result.summary()[-1].startswith("The optimal plan")


def test_mey_does_not_gain_by_cutting_the_crews_pay():
    scenario = inelastic(
        6500, -1900, 1.9e-4, trips_per_month=2, supplies_per_trip=2100, opportunity_cost=2000
    )
    for each in (scenario, fleetsim.load(scenario, {"fleets.boats.crew_wage": 42_643 / 12})):
        assert fleetsim.equilibrium(each).mey["fleets"]["boats"]["vessels"] == pytest.approx(
            24.9, abs=0.1
        )


def short_season(**fleet):
    costs = {"trips_per_month": 4, "supplies_per_trip": 2540, "opportunity_cost": 4680}
    return fleetsim.load(
        inelastic(15_600, -4560, 2.26e-4, **costs, **fleet), {"season": [1, 2, 3, 4, 5]}
    )


def test_adaptive_vessels_do_not_crowd_in_and_out_under_inelastic_demand():
    result = fleetsim.check(short_season(decision={"rule": "adaptive"}))
    rows = result.quantities.set_index("quantity")["agents"]
    assert result.passed
    assert (rows["effort"], rows["landings"]) == pytest.approx((560, 4984), rel=0.02)


def test_a_curve_for_the_season_is_the_yearly_one_over_its_months():
    yearly = fleetsim.load(short_season(), {"years": 10})
    curve = {"intercept": 15_600 * 5 / 12, "slope": -4560 * 5 / 12, "per": "season"}
    one, other = (
        fleetsim.run(yearly),
        fleetsim.run(fleetsim.load(yearly, {"stocks.s.price": curve})),
    )
    assert other.totals == pytest.approx(one.totals)
    assert ["price of 2.4 times as much" in " ".join(each.summary()) for each in (one, other)] == [
        True,
        False,
    ]


@pytest.mark.parametrize("start", [1, 2])
def test_a_buyback_pays_what_a_boat_earns_in_the_first_year_too(start):
    values = {
        "years": 4,
        "permits": 2300,
        "fleets.canoes.vessels": 2300,
        "stocks.reef.initial_biomass": 39_300,
    }
    years = fleetsim.run(
        reef(policies=[{"kind": "buyback", "budget": 5e5, "start": start}], **values)
    ).fleet_years
    assert years["bought_back"].sum() == 16
    assert years["buyback_payments"].sum() / 16 == pytest.approx(3506 * 8.514, rel=0.01)


def test_sellers_ask_what_staying_will_be_worth():
    policies = [TAC, {"kind": "buyback", "budget": 40e6, "start": 5}]
    years = fleetsim.run(crab(years=8, permits=250, policies=policies)).fleet_years
    sold = years["bought_back"].sum()
    assert sold == pytest.approx(57, abs=1)
    np.testing.assert_allclose(
        years["buyback_payments"].sum() / sold,
        12.46 * (47.68e6 / (250 - sold) - 190_000),
        rtol=0.01,
    )
