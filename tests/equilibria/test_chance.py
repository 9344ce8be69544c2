"""Open access over good and bad years, against closed forms and against the agents."""

import numpy as np
import pytest
from fisheries import STEADY, oregon, random_fishery
from generated import mixed_fishery
from scipy.optimize import brentq
from scipy.stats import norm

import fleetsim
from fleetsim.analysis.equilibria import solution
from fleetsim.analysis.equilibria.series import stratified_luck
from fleetsim.sim.batches.replicates import simulate_batch

RECRUITS = "stocks.shrimp.recruitment"


def sizes(case):
    return np.array([fleet["vessels"] for fleet in case["fleets"].values()])


def expected(scenario):
    return fleetsim.equilibrium(scenario).stochastic_open_access


def long_run(scenario, replicates, first_year=150):
    results = simulate_batch(scenario, range(replicates))
    return results.fleets.yearly["vessels"][:, first_year:].mean(axis=(0, 1)), results


def one_month(sigma, **more):
    """Each year's recruits are fished for a month and then die."""
    stock = {
        "model": "cohort",
        "life_table": {"weight_g": [1000], "natural_mortality": 0},
        "recruitment": {"model": "lognormal", "recruits": 1e6, "sigma": sigma},
        "price": {"model": "constant", "price": 2000},
    }
    fleet = {
        "vessels": 10, "gear": {"fish": {"catchability": 0.02}}, "supplies_per_trip": 15_000,
        "fixed_cost": 6000, "entry": {"enabled": True},
    }  # fmt: skip
    values = {"years": 10, "season": ["Jan"], "units": {"weight": "t", "price_weight": "t"}}
    return fleetsim.load(values | {"stocks": {"fish": stock}, "fleets": {"boats": fleet}}, more)


@pytest.mark.parametrize("sigma", [0.3, 0.8, 1.5])
def test_a_vessel_is_worth_a_call_option_on_the_year_s_revenue(sigma):
    def profit(vessels):
        revenue = 2e6 * -np.expm1(-0.02 * vessels) / vessels
        d = np.log(revenue / 15_000) / sigma + sigma / 2
        return revenue * norm.cdf(d) - 15_000 * norm.cdf(d - sigma) - 6000

    assert sizes(expected(one_month(sigma))) == pytest.approx([brentq(profit, 1, 1e4)], rel=1e-3)


def test_the_spreads_are_those_of_the_recruits_where_every_year_pays():
    case = expected(one_month(0.3, **{"fleets.boats.supplies_per_trip": 0}))
    stock, cv = case["stocks"]["fish"], np.sqrt(np.expm1(0.3**2))
    assert (stock["biomass"], stock["biomass_sd"]) == pytest.approx((1000, 1000 * cv), rel=3e-3)
    assert stock["landings_sd"] == pytest.approx(stock["landings"] * cv, rel=3e-3)
    assert case["rent_sd"] == pytest.approx(2000 * stock["landings_sd"])
    assert case["rent"] == pytest.approx(0, abs=5)


def test_a_permit_is_worth_its_expected_profit():
    case = expected(one_month(0.8, permits=30))
    revenue = 2e6 * -np.expm1(-0.6) / 30
    d = np.log(revenue / 15_000) / 0.8 + 0.4
    value = revenue * norm.cdf(d) - 15_000 * norm.cdf(d - 0.8) - 6000
    assert sizes(case) == pytest.approx([30])
    assert case["permit_values"] == pytest.approx({"permits": value}, rel=1e-3)


@pytest.mark.parametrize(("kind", "trip_cost"), [("quota", 8000), ("catch-limit", 0)])
def test_a_limit_binds_only_in_good_years(kind, trip_cost):
    policies = [{"kind": kind, "limit": 900}]
    case = expected(
        one_month(0.6, policies=policies, **{"fleets.boats.supplies_per_trip": trip_cost})
    )
    biomass = 1000 * np.exp(0.6 * norm.ppf(np.arange(0.5, 1e4) / 1e4) - 0.18)

    def profit(vessels):
        """A quota that binds leaves some in port, so its price takes all that the others gain."""
        free = biomass * -np.expm1(-0.02 * vessels)
        kept = np.where(free < 900, free, 0 if kind == "quota" else 900)
        return np.maximum(2000 * kept / vessels - trip_cost, 0).mean() - 6000

    assert sizes(case) == pytest.approx([brentq(profit, 30, 1000)], rel=0.03)


@pytest.mark.parametrize(
    ("sigma", "vessels", "landings", "rent"),
    [(0.5, [75, 19, 2], 9101, 1_245_000), (1.05, [75, 28.3, 6], 9070, 1_248_000)],
)
def test_oregon_has_the_reference_fleets(sigma, vessels, landings, rent):
    case = expected(oregon(**{f"{RECRUITS}.sigma": sigma}))
    assert sizes(case) == pytest.approx(vessels, abs=0.5)
    assert case["stocks"]["shrimp"]["landings"] == pytest.approx(landings, rel=2e-3)
    assert case["rent"] == pytest.approx(rent, rel=0.01)


def test_it_meets_the_steady_case_as_chance_fades_and_ignores_the_seed():
    steady = fleetsim.equilibrium(oregon(**STEADY))
    assert steady.stochastic_open_access is None
    faint = expected(oregon(**{f"{RECRUITS}.sigma": 1e-4}))
    assert sizes(faint) == pytest.approx(sizes(steady.open_access[0]), abs=0.01)
    assert faint["welfare"] == pytest.approx(steady.open_access[0]["welfare"], rel=1e-3)
    assert expected(oregon(seed=1)) == expected(oregon(seed=2))


def test_the_series_has_the_scenario_s_correlations():
    stock = one_month(0.5).model_dump(exclude_unset=True)["stocks"]["fish"]
    more = {"stocks.other": stock, "stocks.fish.recruitment.autocorrelation": 0.6}
    luck = stratified_luck(one_month(0.5, recruitment_correlation=0.5, **more), 256)
    logs = np.log(luck).T
    assert luck.mean(axis=0) == pytest.approx(1)
    assert logs.std(axis=1) == pytest.approx(0.5, rel=0.01)
    assert np.corrcoef(logs)[0, 1] == pytest.approx(0.5, abs=0.05)
    assert np.corrcoef(logs[0, 1:], logs[0, :-1])[0, 1] == pytest.approx(0.6, abs=0.05)


def test_a_random_sea_level_gives_the_mean_landings_of_a_run():
    fixed = {"every_fleet.entry.enabled": False, "every_fleet.decision.rule": "informed"}
    outcome = fleetsim.check(
        fleetsim.load("oregon-sea-level", fixed | {"every_fleet.variation.skill": 0})
    )
    assert outcome.passed
    assert "mean of good and bad years" in str(outcome)


def test_the_first_line_gives_it_or_says_that_there_is_none(monkeypatch):
    scenario = one_month(0.3)
    assert fleetsim.equilibrium(scenario).summary()[0].startswith("With good and bad years")
    monkeypatch.setattr(solution, "stochastic_open_access", lambda *_: None)
    outcome = fleetsim.equilibrium(scenario)
    assert outcome.summary()[0].startswith("No fleet was found")
    assert outcome.stochastic_open_access is None


def test_the_demo_s_dashes_are_this_fleet():
    result = fleetsim.run("oregon")
    assert list(result.zero_profit["zero_profit_vessels"]) == pytest.approx([75, 28.3, 6], abs=0.5)
    assert "owners who remember only 3 years" in result.charts()["fleet_size"].caption


def test_informed_owners_with_a_long_memory_hold_it_in_oregon():
    scenario = oregon(
        400, **{"every_fleet": {"entry": {"memory": 600}, "decision": {"rule": "informed"}}}
    )
    assert long_run(scenario, 20)[0] == pytest.approx(sizes(expected(scenario)), abs=1.5)


@pytest.mark.slow
def test_they_hold_it_in_nine_of_ten_random_fisheries():
    scenarios = map(random_fishery, range(20))
    gaps = [np.abs(long_run(each, 12)[0] - sizes(expected(each))).max() for each in scenarios]
    assert sum(gap <= 3 for gap in gaps) >= 18


@pytest.mark.parametrize("seed", [1, 3, 4, 6, 8, 18, 21, 29, 36, 44])
@pytest.mark.slow(seed=4)
@pytest.mark.slow(seed=29)
def test_in_a_generated_fishery_no_owner_would_move_and_no_fixed_limit_is_passed(seed):
    outcome = fleetsim.equilibrium(mixed_fishery(seed))
    state = outcome._solution.stochastic["stochastic open access"]
    year, fishery = state.year, state.year.fishery
    gains = (year.profit - state.dues[fishery.fleet_of]) / fishery.costs[fishery.fleet_of]
    free, slack = fishery.free[fishery.fleet_of], 0.03 if year.rationing.any() else 2e-3
    assert (gains[free & (year.members > 1e-6)] > -slack).all()
    assert (gains[free & (year.members < fishery.owners - 1e-6)] < slack).all()
    for cap in fishery.caps:
        if isinstance(cap.rule, float):
            assert cap.activities @ year.caught("landings") @ cap.stocks < 1.01 * cap.rule
