"""A transfer changes who gains, by its own amount, and leaves welfare as it was."""

import pytest

import fleetsim

RATE, SCRAP = 0.07, 300_000
RULES = pytest.mark.parametrize("rule", ["informed", "adaptive"])


def fishery(rule, *policies):
    """Fishing pays well, and each month has one activity, so no levy moves a vessel."""
    stock = {"model": "logistic", "growth_rate": 0.6, "capacity": 9e4, "initial_biomass": 6e4}
    fleet = {
        "vessels": 20,
        "crew_share": 0.3,
        "crew_wage": 5000,
        "fixed_cost": 60_000,
        "fuel_per_trip": 4000,
        "fuel_price": 1.0,
        "decision": {"rule": rule},
        "entry": {"enabled": True, "sunk_cost": 1e9, "scrap_value": SCRAP, "exit_rate": 0},
        "activities": {
            "trawl": {"gear": {"cod": {"catchability": 7e-4}}, "months": [1, 2, 3, 4, 5]},
            "nets": {"gear": {"hake": {"catchability": 5e-4}}, "months": [7, 8, 9, 10]},
        },
    }
    return fleetsim.run({
        "years": 3,
        "discount_rate": RATE,
        "units": {"weight": "t", "price_weight": "t"},
        "stocks": {
            name: stock | {"price": {"model": "constant", "price": price}}
            for name, price in (("cod", 2500), ("hake", 3100))
        },
        "fleets": {"north": fleet, "south": fleet | {"vessels": 12, "fixed_cost": 45_000}},
        "policies": list(policies),
    })  # fmt: skip


def gains(result):
    parts = result.table("who_gains").set_index("group")["value"]
    assert parts.sum() == pytest.approx(result.totals["welfare"], rel=1e-12)
    return parts


def discounted(yearly, result):
    return (yearly / (1 + RATE) ** result.fleet_years["year"]).sum()


def assert_moves_to_the_public(amount, before, after):
    change = gains(after) - gains(before)
    assert abs(amount) > 1e5
    assert change.to_dict() == pytest.approx(
        dict.fromkeys(change.index, 0) | {"owners": -amount, "the public": amount}, abs=1e-2
    )


@RULES
@pytest.mark.parametrize(
    ("policy", "paid"),
    [
        ({"kind": "landing-tax", "rate": 0.1}, "0.1 * revenue"),
        ({"kind": "landing-tax", "per_weight": 90}, "90 * landings"),
        ({"kind": "licence-fee", "fee": 8000}, "8000 * vessels"),
        ({"kind": "licence-fee", "fee": 8000, "activities": ["nets"]}, "8000 * vessels"),
        ({"kind": "fuel-subsidy", "per_fuel": 0.25}, "-0.25 * 4000 * trips"),
    ],
)
def test_a_tax_a_fee_or_a_subsidy(rule, policy, paid):
    before = fishery(rule)
    amount = discounted(before.fleet_years.eval(paid), before)
    assert_moves_to_the_public(amount, before, fishery(rule, policy))


@RULES
@pytest.mark.parametrize("given", [{}, {"allocation": "history"}, {"on_exit": "sell"}])
def test_leases_of_quota_that_is_given_or_auctioned(rule, given):
    def under(keys):
        limits = {"cod": 5000, "hake": 2500}.items()
        quotas = ({"kind": "quota", "stocks": [n], "limit": t, "start": 2} for n, t in limits)
        return fishery(rule, *(quota | keys for quota in quotas))

    before = under(given)
    quotas = before.table("quota_years")
    leases = quotas["lease_price"] * quotas["landed"] / (1 + RATE) ** quotas["year"]
    assert_moves_to_the_public(leases.sum(), before, under({"allocation": "auction"}))


@RULES
def test_a_buyback_against_a_limit_that_removes_as_many(rule):
    """The public pays the bids and keeps the hulls, which owners would otherwise have scrapped."""
    south = {"start": 2, "fleets": ["south"]}
    bought = fishery(rule, {"kind": "buyback", "budget": 2e7} | south)
    years = bought.fleet_years
    sold = round(years["bought_back"].sum())
    assert 0 < sold < 12
    limited = fishery(rule, {"kind": "limited-entry", "permits": 12 - sold} | south)
    spent = discounted(years["buyback_payments"], bought)
    assert_moves_to_the_public(sold * SCRAP / (1 + RATE) - spent, limited, bought)
