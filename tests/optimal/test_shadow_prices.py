"""Each kind of limit's shadow price, against what a second solve gains with the limit eased."""

from dataclasses import replace

import pytest
from fisheries import CHOOSING, MIXED
from optimal.helpers import short

import fleetsim
from fleetsim.analysis.optimal.limits import NO_LOSING_MONTH
from fleetsim.analysis.optimal.multistart import solve
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery
from fleetsim.analysis.optimal.problem import limits_of
from fleetsim.analysis.optimal.vessels import Vessels

ALIKE = {"every_fleet.variation.skill": 0}
NO_FLOOR = {"optimization.min_effort": 0}


def check(scenario, constraint, key, limit, step, objective="npv", rel=0.01):
    """Returns the constraint's rows."""
    optimum, eased = (
        fleetsim.optimize(fleetsim.load(scenario, {key: value}), objective=objective)
        for value in (limit, limit + step)
    )
    gain = (eased.objective_value - optimum.objective_value) / abs(step)
    rows = optimum.shadow_prices[optimum.shadow_prices["constraint"] == constraint]
    summed = optimum.constraints.query("constraint == @constraint")["shadow_price"].sum()
    noise = 1e-8 * abs(optimum.objective_value / step)
    assert [summed, rows["shadow_price"].sum()] == pytest.approx([gain] * 2, rel=rel, abs=noise)
    assert set(rows["limit"]) <= {limit}
    assert not rows.duplicated(["applies_to", "year", "month"]).any()
    assert rows["note"].any() <= any(f" {constraint}" in line for line in optimum.summary()[-1:])
    return rows


def under(policy, name="oregon-base", **overrides):
    return short(name, {"policies": [{"name": "it", **policy}], **overrides}, years=3, starts=1)


@pytest.mark.parametrize("objective", ["npv", "yield"])
@pytest.mark.parametrize(
    ("policy", "key", "limit", "unit"),
    [
        ({"kind": "trip-limit"}, "limit", 5.5, "t"),
        ({"kind": "trip-limit", "start": 2}, "limit", 3.0, "t"),
        ({"kind": "catch-limit"}, "limit", 5200, "t"),
        ({"kind": "quota"}, "limit", 4100, "t"),
        ({"kind": "effort-cap"}, "limit", 600, "trip"),
        ({"kind": "effort-cap", "measure": "effort", "per": "month"}, "limit", 5000, "hour"),
        ({"kind": "spawner-threshold"}, "threshold", 2.4e9, "animal"),
    ],
)
def test_a_policy(policy, key, limit, unit, objective):
    step = limit * (-1e-4 if key == "threshold" else 1e-4)
    scenario = under(policy | {key: limit})
    rows = check(scenario, "policy 'it'", f"policies.0.{key}", limit, step, objective)
    assert set(rows["unit"]) == {f"{'t' if objective == 'yield' else '$'} per {unit}"}
    assert rows["shadow_price"].sum() > 0


def test_a_count_limit():
    scenario = under({"kind": "count-limit", "max_count": 118}, **NO_FLOOR)
    rows = check(scenario, "policy 'it'", "policies.0.max_count", 118, 0.01)
    assert set(rows["unit"]) == {"$ per unit of count"}


@pytest.mark.parametrize(
    ("policy", "limit", "overrides"),
    [
        ({"kind": "bycatch-cap", "stocks": ["rockfish"]}, 60, MIXED),
        ({"kind": "trip-limit", "stocks": ["shrimp"]}, 4, CHOOSING),
    ],
)
def test_a_policy_on_several_fleets(policy, limit, overrides):
    scenario = under(policy | {"limit": limit}, "oregon", **overrides)
    rows = check(scenario, "policy 'it'", "policies.0.limit", limit, 1e-4 * limit)
    assert set(rows["unit"]) == {"$ per t"}


# A whole vessel is no small step, so these vessels are small and many.
MANY = {
    "fleets.specialist": {"vessels": 11_000, "fixed_cost": 160, "trips_per_month": 0.03},
    **ALIKE,
}


@pytest.mark.parametrize("objective", ["npv", "npv_after_fixed_costs", "welfare"])
def test_permits_and_vessels_are_worth_what_is_left_after_any_fixed_costs(objective):
    scenario = under({"kind": "limited-entry", "permits": 2000}, **MANY)
    rows = check(scenario, "policy 'it'", "policies.0.permits", 2000, 1, objective)
    assert set(rows["unit"]) == {"$ per vessel"}
    scenario = fleetsim.load(scenario, {"policies": []})
    assert len(check(scenario, "fleet size", "fleets.specialist.vessels", 2000, 1, objective))


def test_more_vessels_gain_nothing_where_the_plan_lets_some_go():
    scenario = short(overrides=ALIKE, starts=1)
    assert check(scenario, "fleet size", "fleets.specialist.vessels", 300, 1, "welfare").empty


@pytest.mark.parametrize("fuel_price", [1.5, 6])  # at 6 it keeps the fleet in port for months
def test_the_rule_against_losing_months(fuel_price):
    scenario = short(overrides={"fleets.specialist.fuel_price": fuel_price, **NO_FLOOR}, starts=1)
    optimum, loss = fleetsim.optimize(scenario, objective="yield"), 20.0
    fishery = PlannedFishery(scenario, Vessels.at_start(scenario))
    limits = [
        replace(each, bound=each.bound - loss * (each.name == NO_LOSING_MONTH))
        for each in limits_of(fishery, "yield")
    ]
    problem, best, _ = solve(fishery, "yield", limits)
    row = optimum.constraints.set_index("constraint").loc[NO_LOSING_MONTH]
    gain = problem.value(best.values) - optimum.objective_value
    assert (row["shadow_price"], row["unit"]) == (pytest.approx(gain / loss, 0.01), "t per $")


@pytest.mark.parametrize("quantity", ["yearly_landings", "monthly_landings", "yearly_revenue"])
def test_a_ceiling_of_nothing_is_worth_its_first_unit(quantity):
    key, step = f"optimization.max_{quantity}", 500 if "revenue" in quantity else 0.5
    rows = check(short(overrides=NO_FLOOR, years=2, starts=1), key, key, 0, step)
    assert set(rows["note"]) == {"not unique"}


def test_of_two_equal_limits_neither_is_worth_easing_alone():
    scenario = under({"kind": "catch-limit", "limit": 5000})
    key = "optimization.max_yearly_landings"
    rows = check(scenario, key, key, 5000, 1)
    assert set(rows["note"]) == {"not unique"}
    assert set(check(scenario, key, key, 4990, 1)["note"]) == {""}
