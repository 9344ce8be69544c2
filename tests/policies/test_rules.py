"""Each policy does what it says."""

import numpy as np
import pytest
from fisheries import MIXED, oregon

import fleetsim


def base(*policies, years=3, **overrides):
    return fleetsim.run(oregon(years, "oregon-base", policies, **overrides))


def months_fished(result, year):
    return result.fleet_months.query(f"year == {year} and trips > 0")["month"].tolist()


def test_a_season_holds_between_its_dates_and_is_recorded():
    result = base(
        {"kind": "season", "months": ["Jun", "Jul"], "start": 2, "end": 2, "end_month": "Sep"}
    )
    assert months_fished(result, 2) == ["Jun", "Jul", "Oct"]
    assert len(months_fished(result, 1)) == len(months_fished(result, 3)) == 7
    assert result.policy_months["month"].tolist() == ["Apr", "May", "Aug", "Sep"]


def test_the_count_limit_is_on_animals_over_pounds():
    def true_counts(result):
        animals = result.cohort_months.groupby(["year", "month"], sort=False)[
            "animals_landed"
        ].sum()
        pounds = 2204.6 * result.stock_months["landings"].to_numpy()
        return animals.to_numpy()[pounds > 0] / pounds[pounds > 0]

    rich = {"stocks.shrimp.recruitment.recruits": [1e9, 9e9, 5e9]}
    limited = base({"kind": "count-limit", "max_count": 160}, **rich)
    assert true_counts(base(**rich)).max() > 160 >= true_counts(limited).max()
    assert limited.stock_months.query("landings > 0")["count"].max() > 150


def test_a_mesh_holds_half_at_its_weight_50():
    mesh = {"kind": "mesh", "weight_50_g": 1.95, "weight_95_g": 5.29}  # ages 1 and 2 in April
    few = {"fleets.specialist.vessels": 1}
    with_mesh, without = (
        result.cohort_months.query("year == 1 and month == 'Apr'")["animals_landed"].to_numpy()
        for result in (base(mesh, **few), base(**few))
    )
    assert (with_mesh / without)[:2] == pytest.approx([0.5, 0.95], rel=1e-3)


def test_a_trip_limit_is_filled_and_no_more():
    months = base({"kind": "trip-limit", "limit": 4.0}).fleet_months.query("trips > 0")
    assert (months["landings"] / months["trips"]).max() == pytest.approx(4.0, rel=1e-9)


def test_a_catch_limit_stops_the_race_within_the_month():
    result = base({"kind": "catch-limit", "name": "TAC", "limit": 5000})
    trips = result.fleet_months.query("year == 1")["trips"].tolist()
    assert trips[1:3] == [330] * 2
    assert 0 < trips[3] < 330
    assert not any(trips[4:])
    assert result.stock_years["landings"].tolist() == pytest.approx([5000] * 3, rel=1e-9)
    assert " ".join(result.policy_months.query("year == 1")["month"]) == "Jun Jul Aug Sep Oct"


def test_a_fleet_fishes_on_when_another_is_stopped():
    cap = {"kind": "effort-cap", "limit": 100, "per": "month", "fleets": ["specialist"]}
    result = base(cap, **{"fleets.other": {"like": "specialist", "vessels": 10}})
    trips = result.fleet_months.query("month == 'Jun'").groupby("fleet")["trips"].mean()
    assert trips.to_dict() == pytest.approx({"specialist": 100, "other": 30})


def test_a_device_and_a_ban_move_the_catch_between_discards_and_landings():
    def first_month(*policies):
        scenario = oregon(
            1, policies=policies, season=["Apr"], **MIXED, **{"fleets.specialist.vessels": 1}
        )
        catch = fleetsim.run(scenario).catch_years.query("fleet == 'specialist'")
        return catch.set_index("stock")[["landings", "discards"]]

    plain = first_month()
    rockfish = {"stocks": ["rockfish"], "fleets": ["specialist"]}
    device = first_month(
        {"kind": "bycatch-device", "reduction": 0.6, "target_loss": 0.1, **rockfish}
    )
    assert (device / plain).loc["rockfish", "discards"] == pytest.approx(0.4, rel=1e-3)
    assert (device / plain).loc["shrimp", "landings"] == pytest.approx(0.9, rel=1e-3)
    ban = first_month({"kind": "discard-ban"})
    assert ban["landings"].tolist() == pytest.approx(plain.sum(axis=1).tolist(), rel=1e-3)
    assert not ban["discards"].any()


def test_a_spawner_threshold_is_met_or_the_year_is_closed():
    recruits = {"stocks.shrimp.recruitment.recruits": [5e9, 0.2e9, 5e9]}
    years = base({"kind": "spawner-threshold", "threshold": 1.3e9}, **recruits).stock_years
    assert years["spawners"][[0, 2]].tolist() == pytest.approx([1.3e9] * 2, rel=1e-8)
    assert years["spawners"][1] < 1.3e9
    assert years["landings"][1] == 0


def test_a_high_sea_level_closes_the_next_year():
    levels = {"stocks.shrimp.recruitment.sea_level": [2.1, 2.1, 2.3, 2.1, 2.1]}
    scenario = oregon(
        5, "oregon-sea-level", [{"kind": "sea-level-closure", "above": 2.25}], **levels
    )
    assert fleetsim.run(scenario).stock_years.query("landings == 0")["year"].tolist() == [4]


def test_a_sliding_rule_sets_the_catch_from_observed_biomass():
    rule = {
        "kind": "sliding-rule",
        "harvest_rate": 0.2,
        "limit_biomass": 1e4,
        "trigger_biomass": 2e4,
    }
    years = base(rule).stock_years
    expected = 0.2 * years["biomass"] * np.clip(years["biomass"] / 1e4 - 1, 0, 1)
    assert years["landings"].tolist() == pytest.approx(expected.tolist(), rel=1e-8)

    noisy = {
        "kind": "sliding-rule",
        "harvest_rate": 0.1,
        "trigger_biomass": 1,
        "observation_cv": 0.3,
    }
    years = fleetsim.run(oregon(10, "oregon-base", [noisy]), replicates=100).replicate_years(
        "stock"
    )
    errors = years["landings"] / years["biomass"] / 0.1
    assert (errors.mean(), errors.std()) == pytest.approx((1, 0.3), abs=0.03)


def test_auctioned_quota_and_taxes_are_public_revenue():
    tax = {"kind": "landing-tax", "rate": 0.02, "per_weight": 10}
    years = base({"kind": "quota", "limit": 6000, "allocation": "auction"}, tax).fleet_years
    assert years["taxes"].tolist() == pytest.approx((0.02 * years["revenue"] + 60_000).tolist())
    assert years["lease_to_public"].tolist() == years["lease_paid"].tolist()
    assert years["lease_paid"].min() > 0


def test_a_users_policy_matches_the_built_in_that_it_imitates():
    class Limit:
        name = "catch-limit"

        def regulate(self, fishery):
            left = 4000 - fishery.landings("shrimp")
            fishery.limit_landings(np.where(left > 1e-3, left, 0))
            fishery.tax(rate=0.1)

    own = fleetsim.run(oregon(), policies=[Limit()], replicates=4)
    built_in = [{"kind": "catch-limit", "limit": 4000}, {"kind": "landing-tax", "rate": 0.1}]
    assert own.totals == pytest.approx(fleetsim.run(oregon(policies=built_in), replicates=4).totals)


def test_a_users_policy_is_told_of_its_mistakes():
    class Careless:
        def regulate(self, fishery):
            fishery.close(fishery.biomass("shrmp") < 1)

    with pytest.raises(fleetsim.InputError, match="policy 'Careless': no stock 'shrmp'"):
        fleetsim.run(oregon(1), policies=[Careless()])
    with pytest.raises(fleetsim.InputError, match="Pass an object"):
        fleetsim.run(oregon(1), policies=[Careless])
