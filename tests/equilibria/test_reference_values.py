"""The solver against figures from an independent continuous-fleet solver, and from Ward."""

import pytest

import fleetsim

GENERALISTS = {"fleets.specialist.opportunity_cost": 3000, "fleets.specialist.fixed_cost": 12000}


@pytest.mark.parametrize("name", ["oregon-base", "oregon-open-access"])
@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({}, {"vessels": 127.55, "trips": 2678.5, "landings": 9168.0}),
        ({"stocks.shrimp.recruitment.recruits": 4e9}, {"vessels": 104.28, "landings": 7271.7}),
        ({"fleets.specialist.fixed_cost": 6000}, {"vessels": 251.64, "trips": 3201.1}),
        (GENERALISTS, {"vessels": 105.71, "trips": 1902.7, "landings": 8998.0}),
    ],
)
def test_oregon_open_access(name, overrides, expected):
    (state,) = fleetsim.equilibrium(fleetsim.load(name, overrides)).open_access
    found = state["fleets"]["specialist"] | state["stocks"]["shrimp"]
    assert state["stable"]
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-4)


def test_generalists_skip_october():
    months = fleetsim.equilibrium(fleetsim.load("oregon-open-access", GENERALISTS)).months
    fished = months[(months["case"] == "open access") & (months["vessels_fishing"] > 0)]
    assert list(fished["month"]) == ["Apr", "May", "Jun", "Jul", "Aug", "Sep"]


def test_the_command_gives_the_promised_json(cli):
    finished = cli("equilibrium", "oregon-base", "--json")
    assert finished.status == 0
    (state,), best = finished.json["open_access"], finished.json["max_rent"]
    for case in (state, best):
        assert case["stable"] is True
        assert {"vessels", "effort"} <= set(case["fleets"]["specialist"])
        assert {"biomass", "landings", "price"} <= set(case["stocks"]["shrimp"])
    assert best["fleets"]["specialist"]["vessels"] == pytest.approx(37.27, rel=1e-4)
    assert best["rent"] == pytest.approx(3_136_979, rel=1e-6)


WITH_BYCATCH = {"changes": []}
DROPPED = {"changes": [], "fleets.directed.gear.finfish": {"catchability": 2.5e-6, "kept": 1}}


@pytest.mark.parametrize(
    ("demand", "overrides", "expected"),
    [
        ("elastic", WITH_BYCATCH, (832.435, 840.906, 75.650, 35_984.9)),
        ("elastic", {}, (830.948, 421.206, 90.517, 42_979.9)),
        ("inelastic", WITH_BYCATCH, (826.978, 846.456, 75.953, 35_892.4)),
        ("inelastic", {}, (182.130, 1921.704, 172.680, 17_971.6)),
        ("elastic", DROPPED, (None, 848.706, None, 71_709.8)),
    ],
)
def test_ward_1990(demand, overrides, expected):
    result = fleetsim.equilibrium(fleetsim.load(f"ward-1990-{demand}", overrides))
    (state,), (closed,) = result.open_access, result.closed_forms.to_dict("records")
    for found in (state["stocks"]["finfish"] | state["fleets"]["directed"], closed):
        for key, value in zip(("price", "biomass", "landings", "effort"), expected, strict=True):
            assert value is None or found[key] == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("overrides", "effort", "landings"), [({"policies": []}, 21_000, 252), ({}, 30_000, 360)]
)
def test_ward_1994(overrides, effort, landings):
    result = fleetsim.equilibrium(fleetsim.load("ward-1994", overrides))
    (state,) = result.open_access
    assert [fleet["effort"] for fleet in state["fleets"].values()] == pytest.approx(
        [30_000, effort, 0]
    )
    assert [stock["biomass"] for stock in state["stocks"].values()] == pytest.approx([4000, 1200])
    assert state["stocks"]["finfish"]["landings"] == pytest.approx(landings)
    assert list(result.closed_forms["effort"]) == pytest.approx([30_000, effort])
    assert "No anglers vessel would cover its costs" in repr(result)


@pytest.mark.parametrize("paper", ["ward-1990", "ward-1994"])
def test_the_papers_equations_and_findings_are_reproduced(paper):
    result = fleetsim.reproduce(paper)
    table = result.comparison
    assert table[table["note"] != "rough"]["relative_difference"].abs().max() < 1e-5
    assert result.findings["holds"].all()


def test_both_ways_of_removing_bycatch_are_offered():
    ours = fleetsim.reproduce("ward-1990").comparison.set_index(["table", "quantity"])["ours"]
    assert ours["elastic, b moved into a", "biomass"] == pytest.approx(421.206, rel=1e-5)
    assert ours["elastic, b = 0, a unchanged", "biomass"] == pytest.approx(848.706, rel=1e-5)
