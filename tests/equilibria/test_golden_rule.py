"""The discounted steady optimum, against Clark's closed form."""

import numpy as np
import pytest
from fisheries import STEADY, oregon

import fleetsim


def schaefer(rate, **more):
    stock = {"model": "logistic", "growth_rate": 0.4, "capacity": 10_000}
    fleet = {"vessels": 5, "gear": {"fish": {"catchability": 4e-4}}, "supplies_per_trip": 1000}
    values = {
        "years": 10,
        "discount_rate": rate,
        "units": {"weight": "t", "price_weight": "t"},
        "stocks": {"fish": stock | {"price": {"model": "constant", "price": 2000}}},
        "fleets": {"boats": fleet | {"fixed_cost": 9000, "entry": {"enabled": True}}},
    }
    return fleetsim.equilibrium(fleetsim.load(values, more))


def clark(rate):
    """The biomass, and the vessels that keep it. Clark's continuous rate is ln(1 + rate)."""
    power, delta = 12 * 4e-4, np.log1p(rate) / 0.4
    open_access = 21_000 / (2000 * power * 10_000)
    term = open_access + 1 - delta
    share = (term + np.sqrt(term**2 + 8 * open_access * delta)) / 4
    return 10_000 * share, 0.4 * (1 - share) / power


def vessels(case):
    return sum(fleet["vessels"] for fleet in case["fleets"].values())


@pytest.mark.parametrize("rate", [0, 0.03, 0.1, 0.5, 1])
def test_it_is_clark_s_on_a_logistic_stock(rate):
    case = schaefer(rate).golden_rule
    assert (case["stocks"]["fish"]["biomass"], vessels(case)) == pytest.approx(
        clark(rate), rel=1e-3
    )


def test_a_dearer_fleet_stays_out_and_transfers_count_for_nothing():
    dearer = {"vessels": 5, "gear": {"fish": {"catchability": 4e-4}}, "fixed_cost": 30_000}
    case = schaefer(
        0.1,
        policies=[{"kind": "landing-tax", "rate": 0.2}, {"kind": "quota", "limit": 500}],
        **{"fleets.dear": dearer | {"entry": {"enabled": True}}},
    ).golden_rule
    assert case["fleets"]["dear"]["vessels"] == 0
    assert vessels(case) == pytest.approx(clark(0.1)[1], rel=1e-3)


@pytest.mark.parametrize("name", ["oregon-base", "oregon"])
def test_it_runs_from_mey_towards_open_access(name):
    outcomes = [
        fleetsim.equilibrium(oregon(name=name, discount_rate=rate, **STEADY))
        for rate in (0, 0.2, 1)
    ]
    sizes = [vessels(each.golden_rule) for each in outcomes]
    assert (
        sizes[0]
        == vessels(outcomes[0].mey)
        < sizes[1]
        < sizes[2]
        < vessels(outcomes[0].open_access[0])
    )


def test_it_does_not_depend_on_the_month_in_which_the_year_starts():
    season = ["May", "Jun", "Jul"]
    sizes = [
        vessels(
            schaefer(
                0.5, season=season, first_month=month, **{"fleets.boats.fixed_cost": 3000}
            ).golden_rule
        )
        for month in ("Jan", "Jun", "Aug")
    ]
    assert sizes == pytest.approx([sizes[0]] * 3, rel=1e-4)
