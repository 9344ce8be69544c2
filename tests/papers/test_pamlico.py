import pytest

import fleetsim


@pytest.fixture(scope="module")
def months():
    """A fixed fleet's months, in the last year before the ban and in its second year."""
    run = fleetsim.run(fleetsim.load("pamlico", {"years": 12, "fleets.shrimpers.entry": "none"}))
    return run.stock_months.set_index(["year", "month", "stock"]).sort_index()


def test_september_resembles_the_papers_middle_case(months):
    brown, pink = months.loc[10, "Sep", "brown"], months.loc[10, "Sep", "pink"]
    assert brown["landings"] == pytest.approx(200_000, rel=0.02)
    assert 31 <= brown["count"] <= 35
    assert brown["price"] == pytest.approx(2.13, abs=0.02)
    discarded = pink["discards"] * 453.6 / 4.1
    assert discarded / (brown["landings"] * brown["count"]) == pytest.approx(4, rel=0.05)


def test_the_ban_trades_september_brown_for_later_pink(months):
    change = months.loc[12, "landings"] - months.loc[10, "landings"]
    assert change["Aug", "brown"] == pytest.approx(0, abs=1e-6)
    assert change["Sep", "brown"] < 0
    assert change["Oct", "pink"] > 0
    assert change["May", "pink"] > 0
    assert months["discards"][12, "Sep", "pink"] < months["discards"][10, "Sep", "pink"] / 4


def test_the_vessels_find_the_equilibrium(cli):
    assert cli("check", "pamlico", "--json").json["passed"]
