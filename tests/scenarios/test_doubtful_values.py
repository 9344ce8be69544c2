"""Values that can hardly be meant get a note or a refusal."""

import pytest
from fisheries import small_fishery

import fleetsim
from fleetsim.scenarios.loading import builtin_names
from fleetsim.scenarios.stock_checks import lag_notes, stock_warnings

CURVE = {"model": "beverton-holt", "alpha": 1000, "beta": 9e-4, "initial_recruits": 1e6}
STOCK = {"stocks.fish.recruitment": CURVE, "stocks.fish.spawner_measure": "biomass"}
MORTALITY = "stocks.fish.life_table.natural_mortality"


def summary(overrides):
    return fleetsim.run(small_fishery(overrides)).summary()


def test_the_lag_follows_the_first_age():
    older = {**STOCK, "stocks.fish.first_age": 3, "years": 5}
    years = fleetsim.run(small_fishery(older)).stock_years
    parents = years["spawners"][0]
    assert years["recruits"][:4].tolist() == [1e6, 1e6, 1e6, 1000 * parents / (1 + 9e-4 * parents)]
    clash = summary({**older, "stocks.fish.recruitment.lag": 1})
    assert "join 12 months after they are spawned, but its first_age is 3" in clash[-1]


def test_a_stock_that_dies_out_unfished_says_so_first():
    assert (
        "dies out even unfished"
        in summary({**STOCK, "stocks.fish.life_table.maturity": [0, 0, 1], MORTALITY: 0.24})[0]
    )
    many_ages = {"stocks.fish.life_table.weight_g": list(range(1, 11)), MORTALITY: 0.2}
    assert "natural_mortality is read per month" in summary(many_ages)[0]


def test_a_first_age_beside_the_recruits_says_so_first():
    assert "counted twice" in summary({"stocks.fish.initial_numbers": [1e6, 5e5, 2e5]})[0]


def test_a_plus_group_needs_mortality_or_a_start(refusal):
    endless = {"stocks.fish.plus_group": True, MORTALITY: 0}
    assert "grows without end" in refusal(small_fishery, endless)
    assert small_fishery({**endless, "stocks.fish.initial_numbers": [0, 1, 1]})
    slow = fleetsim.run(small_fishery({**endless, MORTALITY: 1e-5})).cohort_months
    assert slow["animals"][2] == pytest.approx(1e6 / 12e-5, rel=1e-3)


def test_policies_that_cannot_do_what_they_say():
    quota = {"kind": "quota", "limit": 100}
    thrown_back = summary({"policies": [quota], "fleets.boats.gear.fish.kept": 0})
    assert any("no vessel under it lands" in line for line in thrown_back)
    assert "before the run's first year" in summary({"policies": [quota | {"start": 2}]})[-1]
    assert "never in force" in summary({"policies": [quota | {"start": 2050}]})[-1]


@pytest.mark.parametrize("name", builtin_names())
def test_no_built_in_is_in_doubt(name):
    scenario = fleetsim.load(name)
    assert not [*stock_warnings(scenario), *lag_notes(scenario)]
