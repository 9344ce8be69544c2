import pytest

import fleetsim
from fleetsim.analysis.papers import oregon_per_recruit

CLOSED_FLEET = {"every_fleet.entry": "none", "every_fleet.fuel_price": 0, "years": 30}
FREE_TRIPS = {
    **CLOSED_FLEET,
    "every_fleet.supplies_per_trip": 0,
    "every_fleet.maintenance_per_trip": 0,
}
MESH = {"kind": "mesh", "weight_50_g": 3, "weight_95_g": 5}
SECOND_FLEET = {
    "like": "specialist",
    "vessels": 30,
    "gear": {"shrimp": {"selectivity": [0, 1, 1, 1]}},
}


@pytest.mark.parametrize(
    ("name", "stock", "overrides"),
    [
        ("oregon-base", "shrimp", {}),
        ("oregon-base", "shrimp", {"stocks.shrimp.plus_group": True, "policies": [MESH]}),
        ("oregon-base", "shrimp", {"first_month": "Jan", "fleets.other": SECOND_FLEET}),
        ("pamlico", "brown", {}),
        ("pamlico", "pink", {"stocks.pink.plus_group": True}),
    ],
)
def test_the_current_point_is_where_a_fleet_that_always_fishes_settles(name, stock, overrides):
    scenario = fleetsim.load(name, {**FREE_TRIPS, **overrides})
    result = fleetsim.per_recruit(scenario, stock=stock, f=0)
    current = result.reference_points.set_index("point").loc["current"]
    run = fleetsim.run(scenario)
    year = run.stock_years[run.stock_years["stock"] == stock].iloc[-1]
    per_weight = scenario.units.price_weights_per_weight
    assert current["landings"] == pytest.approx(year["landings"], rel=1e-9)
    assert current["revenue"] == pytest.approx(year["landings"] * year["price"] * per_weight)
    assert current["trips"] == pytest.approx(run.fleet_years.query("year == 30")["trips"].sum())


def test_a_later_opening_is_a_shorter_season():
    late = fleetsim.per_recruit("oregon-base", f=0.3, opening="July").curve
    closure = {"policies": [{"kind": "closure", "months": ["Apr", "May", "Jun"]}]}
    closed = fleetsim.per_recruit(fleetsim.load("oregon-base", closure), f=0.3)
    assert late.iloc[0].to_dict() == pytest.approx(closed.curve.iloc[0].to_dict())
    assert list(closed.by_opening["opening"]) == ["Jul", "Aug", "Sep", "Oct"]


def test_entry_at_24_months_spares_age_1():
    spared = fleetsim.load("oregon-base", {"stocks.shrimp.life_table.selectivity": [0, 1, 1, 1]})
    entered = fleetsim.per_recruit("oregon-base", entry_age=24)
    assert entered.points == pytest.approx(fleetsim.per_recruit(spared).points)


def test_the_command_names_policies_that_play_no_part(cli):
    limit = 'policies=[{kind="catch-limit", limit=5000}]'
    result = cli("per-recruit", "oregon-base", "--set", limit, "--json").json
    assert result["points"]["current"] == pytest.approx(110 * 3 * 49 * 1.5e-5)
    assert result["units"]["yield_per_recruit"] == "g"
    assert "play no part: catch-limit" in result["summary"][-1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ward-1994"], "no stock with ages"),
        (["pamlico"], "Name one with --stock"),
        (["oregon-base", "--opening", "Dec"], "Dec is closed"),
        (["oregon-base", "--entry-age", "2"], "Give it in months"),
        (["oregon-base", "--f", "much"], "give numbers"),
        (["oregon-base", "--file-option", "decimal=,"], "goes with a table"),
    ],
)
def test_bad_requests_are_refused(cli, arguments, words):
    finished = cli("per-recruit", *arguments)
    assert finished.status == 2
    assert words in finished.err


def test_the_dissertation_tables_against_an_independent_calculation():
    rows = {(row.table, row.quantity): row.ours for row in oregon_per_recruit.rows()}
    yields = [rows["Table 2.2", f"landings, base M, F {f:.2f}"] for f in (0.12, 0.18, 0.24, 0.3)]
    assert yields == pytest.approx([18.9, 20.8, 21.7, 22.1], abs=0.06)
    assert rows["Table 2.3", "best opening for revenue, base M, F 0.30"] == 7
    assert [finding.holds for finding in oregon_per_recruit.findings()] == [True, True, False]
