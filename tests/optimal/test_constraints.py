import numpy as np
import pytest
from optimal.helpers import assert_replays, short

import fleetsim


def optimize(objective="npv", **terms):
    overrides = {f"optimization.{key}": value for key, value in terms.items()}
    return fleetsim.optimize(short(overrides=overrides), objective=objective)


def yearly(optimum, name):
    return optimum.plan.groupby("year")[name].sum()


@pytest.mark.parametrize(
    ("key", "limit", "measure"),
    [
        ("max_vessels", 60, lambda plan: plan.plan["trips"].max() / 3),
        ("min_effort", 2000, lambda plan: plan.plan["effort"].min()),
        ("min_spawners", 2.5e9, lambda plan: plan.stock_years["spawners"].min()),
        ("min_monthly_landings", 300, lambda plan: plan.plan["landings"].min()),
        ("max_monthly_landings", 1500, lambda plan: plan.plan["landings"].max()),
        ("min_yearly_landings", 8500, lambda plan: yearly(plan, "landings").min()),
        ("max_yearly_landings", 7000, lambda plan: yearly(plan, "landings").max()),
        ("min_monthly_revenue", 3e5, lambda plan: plan.plan["revenue"].min()),
        ("max_monthly_revenue", 1.5e6, lambda plan: plan.plan["revenue"].max()),
        ("min_yearly_revenue", 8.3e6, lambda plan: yearly(plan, "revenue").min()),
        ("max_yearly_revenue", 7e6, lambda plan: yearly(plan, "revenue").max()),
    ],
)
def test_a_limit_is_met_and_its_shadow_price_is_what_loosening_it_gains(key, limit, measure):
    optimum = optimize(**{key: limit})
    assert measure(optimum) == pytest.approx(limit, rel=1e-6)
    step = 1e-4 * limit
    looser = optimize(**{key: limit + step if key.startswith("max") else limit - step})
    price = optimum.constraints.set_index("constraint").loc[f"optimization.{key}", "shadow_price"]
    assert price == pytest.approx((looser.objective_value - optimum.objective_value) / step, 0.01)


def test_shadow_prices_carry_units():
    assert set(optimize().constraints["unit"]) == {"$ per vessel", "$ per hour"}
    assert "t per vessel" in set(optimize("yield").constraints["unit"])


def test_no_losing_month_can_be_lifted():
    def least_margin(rule):
        dear = {"fleets.specialist.fuel_price": 1.5, "optimization.no_losing_month": rule}
        return fleetsim.optimize(short(overrides=dear), objective="yield").plan["margin"].min()

    assert least_margin(True) == pytest.approx(0, abs=0.1)
    assert least_margin(False) < -10_000


def test_a_spawner_floor_is_waived_only_in_years_that_cannot_meet_it():
    poor = {"stocks.shrimp.recruitment.recruits": [2e9, 1e8, 5e9, 5e9]}
    optimum = fleetsim.optimize(short(overrides=poor | {"optimization.min_spawners": 1.3e9}))
    met = optimum.stock_years["spawners"] > 1.3e9 * (1 - 1e-6)
    assert met.tolist() == [True, False, True, True]
    assert "optimization.min_spawners is waived in 1 year" in " ".join(optimum.summary())


def test_a_fishery_that_cannot_pay_stays_in_port():
    optimum = fleetsim.optimize(short(overrides={"fleets.specialist.fuel_price": 50}))
    assert optimum.totals["trips"] == 0
    assert "min_effort is waived in 28 months" in " ".join(optimum.summary())


@pytest.mark.parametrize(
    ("terms", "at_fault"),
    [
        ({"min_spawners": 1e11}, {"min_spawners"}),
        ({"min_effort": 1e5, "no_losing_month": False}, {"min_effort", "fleet size"}),
        (
            {"min_yearly_landings": 8000, "min_spawners": 3e9, "max_monthly_revenue": 9e6},
            {"min_yearly_landings", "min_spawners"},
        ),
        ({"min_yearly_landings": 6000, "max_vessels": 10}, {"min_yearly_landings", "max_vessels"}),
    ],
)
def test_an_infeasible_request_names_only_the_constraints_at_fault(terms, at_fault):
    with pytest.raises(fleetsim.SolverError) as error:
        optimize(**terms)
    names = {*terms, "fleet size", "min_effort", "no_losing_month"}
    assert {name for name in names if name in str(error.value)} == at_fault


def test_the_fleet_that_is_kept_beats_its_neighbours():
    optimum = optimize("npv_after_fixed_costs")
    kept = optimum.vessels["specialist"]
    assert_replays(optimum)
    for vessels in (kept - 1, kept + 1):
        other = fleetsim.optimize(short(overrides={"fleets.specialist.vessels": vessels}))
        assert other.totals["npv_after_fixed_costs"] < optimum.objective_value


def test_opportunity_costs_send_specialists_out_first():
    charged = {"optimization.count_opportunity_costs": True, "every_fleet.variation.skill": 0}
    plan = fleetsim.optimize(
        short("oregon-history", charged | {"start_year": 1987, "fleets.specialist.vessels": 30})
    ).plan
    at_sea = plan.pivot_table("vessels_at_sea", ["year", "month"], "fleet")
    assert (at_sea["generalist"] > 0).any()
    np.testing.assert_allclose(at_sea.loc[at_sea["generalist"] > 0, "specialist"], 30)


def test_counting_consumer_surplus_undoes_the_monopolist():
    full, key = {"stocks.finfish.initial_biomass": 3000}, "optimization.count_consumer_surplus"
    monopolist, planner = (
        fleetsim.optimize(short("ward-1990-inelastic", full | {key: on})) for on in (False, True)
    )
    assert planner.totals["landings"] > 1.05 * monopolist.totals["landings"]
    assert "does not count consumer surplus" in " ".join(monopolist.summary())


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"optimization.stocks": "shrmp"}, "Did you mean 'shrimp'"),
        ({"optimization.min_yearly_landings": 2, "optimization.max_yearly_landings": 1}, "above"),
    ],
)
def test_bad_terms_are_refused(overrides, message):
    with pytest.raises(fleetsim.InputError, match=message):
        fleetsim.optimize(short(overrides=overrides))
