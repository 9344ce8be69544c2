"""Learners spread out over activities and come to rest, and still follow what changes."""

import numpy as np
import pytest
from fisheries import oregon

import fleetsim

LEARNERS = ["adaptive", "logit"]
COSTS = 900 + 350 * np.arange(8)  # of a month on each ground


def grounds(rule, years=40, **decision):
    """Eight like stocks, each further from port than the last, and a fixed fleet."""
    stock = {"model": "logistic", "growth_rate": 0.9, "capacity": 5000}
    names = [f"ground {n}" for n in range(len(COSTS))]
    return fleetsim.load({
        "years": years,
        "units": {"weight": "t", "price_weight": "t"},
        "stocks": {name: stock | {"price": {"model": "constant", "price": 800}} for name in names},
        "fleets": {"boats": {
            "vessels": 160,
            "decision": {"rule": rule, **decision},
            "activities": {
                name: {"gear": {name: {"catchability": 1.2e-3}}, "supplies_per_trip": float(cost)}
                for name, cost in zip(names, COSTS, strict=True)
            },
        }},
    })  # fmt: skip


def ideal_free_distribution(vessels=160):
    """With n vessels a ground pays 4,800 (1 - 0.016 n) less its costs. All in use pay alike."""
    pays = np.linspace(0, 4800, 100_001)[:, None]
    counts = np.maximum(1 - (pays + COSTS) / 4800, 0) / 0.016
    return counts[abs(counts.sum(axis=1) - vessels).argmin()]


def at_sea(result, activities):
    return result.table("activity_months")["months_fished"].to_numpy().reshape(-1, activities)


@pytest.mark.parametrize(
    ("rule", "decision"),
    [
        ("adaptive", {}),
        ("adaptive", {"inertia": 0}),
        ("adaptive", {"persistence": 0.4, "learning_rate": 0.8}),
        ("logit", {}),
        ("logit", {"noise": 0.005}),
    ],
    ids=str,
)
def test_learners_rest_where_every_ground_pays_alike(rule, decision):
    months, ideal = (
        at_sea(fleetsim.run(grounds(rule, **decision)), 8)[-120:],
        ideal_free_distribution(),
    )
    assert abs(months - ideal).sum(axis=1).mean() / 2 / 160 < 0.15
    np.testing.assert_allclose(months.mean(axis=0), ideal, atol=2)


@pytest.mark.parametrize("rule", LEARNERS)
def test_learners_find_a_ground_that_opens_and_leave_one_that_stops_paying(rule):
    closure = {"kind": "closure", "activities": ["ground 0"], "end": 20}
    slump = {"year": 26, "stocks": {"ground 1": {"price": {"price": 100}}}}
    months = at_sea(
        fleetsim.run(fleetsim.load(grounds(rule, 27), {"policies": [closure], "changes": [slump]})),
        8,
    )
    assert months[240:243, 0].mean() > ideal_free_distribution()[0]  # as it is unfished
    assert months[288:300, 1].mean() > 25
    assert months[303:, 1].max() <= 3


def beds(rule, **more):
    """Oregon's shrimp in six beds, each with good and bad years of its own."""
    values = oregon(20).model_dump(mode="json", exclude_none=True)
    stock, fleet = values["stocks"]["shrimp"], values["fleets"]["specialist"]
    stock["initial_numbers"] = [number / 6 for number in stock["initial_numbers"]]
    stock["recruitment"]["recruits"] /= 6
    fleet |= {"gear": {}, "decision": {"rule": rule}, "entry": {}, "vessels": 90}
    fleet["activities"] = {
        f"bed {n}": {"gear": {f"bed {n}": {"catchability": 9e-5}}, "fuel_per_trip": 1250 + 60 * n}
        for n in range(6)
    }
    return (
        values
        | {"stocks": dict.fromkeys(fleet["activities"], stock), "fleets": {"boats": fleet}}
        | more
    )


def margin(result):
    return result.fleet_years["margin"].sum()


@pytest.mark.parametrize("rule", LEARNERS)
def test_learners_follow_seasons_and_year_classes_nearly_as_well_as_informed_vessels(rule):
    informed, learners = (fleetsim.run(beds(each)) for each in ("informed", rule))
    assert margin(learners) == pytest.approx(margin(informed), rel=0.1)
    landings = (each.stock_years["landings"] for each in (informed, learners))
    assert np.corrcoef(*landings)[0, 1] > 0.9


@pytest.mark.parametrize(("limit", "count"), [(5000, 1), (8000, 1), (8000, 3)])
def test_quota_does_not_push_vessels_into_beds_that_they_then_crowd(limit, count):
    """A fleet can thin a bed within a month, and near the lease price many beds all but tie."""
    parts = np.array_split([f"bed {n}" for n in range(6)], count)
    quotas = [{"kind": "quota", "limit": limit / count, "stocks": each.tolist()} for each in parts]
    informed, *learners = (
        fleetsim.run(beds(rule, policies=quotas)) for rule in ("informed", *LEARNERS)
    )
    years = informed.fleet_years
    assert (years["lease_paid"] < 1.1 * years["margin"]).all()
    for each in learners:
        assert margin(each) == pytest.approx(margin(informed), rel=0.1)


def markets(seed, rule, several_activities):
    """Two or three stocks that fishing leaves alone, whose prices fall until some stay in port."""
    rng = np.random.default_rng(seed)
    stocks, activities = {}, {}
    for name in "abc"[: rng.integers(2, 4)]:
        demand = {"model": "linear", "landings": rng.uniform(1000, 6000), "elasticity": -2}
        stocks[name] = {
            "model": "logistic", "growth_rate": 0.8, "capacity": 1e7, "initial_biomass": 1e7,
            "price": {"model": "constant", "price": 2000, "demand": demand},
        }  # fmt: skip
        gear = {name: {"catchability": rng.uniform(1e-6, 2e-6)}}
        activities[name] = {"gear": gear, "supplies_per_trip": rng.uniform(12e3, 18e3)}
    together = {
        "gear": {name: each["gear"][name] for name, each in activities.items()},
        "supplies_per_trip": sum(each["supplies_per_trip"] for each in activities.values()),
    }
    fleet = {"vessels": 150, "decision": {"rule": rule}, "variation": {"skill": 0.2 * (seed % 2)}}
    fleet |= {"activities": activities} if several_activities else together
    units = {"weight": "t", "price_weight": "t"}
    return {"years": 2, "units": units, "stocks": stocks, "fleets": {"boats": fleet}}


@pytest.mark.parametrize("several_activities", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_learners_foresee_several_prices_in_any_order(seed, several_activities):
    def landings(values):
        return fleetsim.run(values).stock_years.groupby("stock")["landings"].sum().to_dict()

    values = markets(seed, "adaptive", several_activities)
    found, informed = landings(values), landings(markets(seed, "informed", several_activities))
    assert sum(found.values()) == pytest.approx(sum(informed.values()), rel=0.1)
    backwards = values | {"stocks": dict(reversed(values["stocks"].items()))}
    assert landings(backwards) == pytest.approx(found)
