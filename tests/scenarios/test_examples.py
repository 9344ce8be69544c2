import runpy
from pathlib import Path

import numpy as np
import pytest

import fleetsim

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_invented_fishery_holds_what_its_files_say():
    scenario = fleetsim.load(EXAMPLES / "own-fishery" / "fishery.toml")
    plaice, trawlers = scenario.stocks["plaice"], scenario.fleets["trawlers"]
    assert plaice.life_table.selectivity[:2] == pytest.approx([0.05, 0.4])
    assert plaice.initial_numbers[:2] == (0, 4.7e6)
    assert plaice.recruitment.recruits.by_year[5] == pytest.approx(7.55e6)
    assert plaice.price.price.by_year[0] == pytest.approx(1.85 * 1.267)
    assert trawlers.vessels == 18
    assert trawlers.fixed_cost * trawlers.roster.fixed_cost[0] == pytest.approx(40_000)


@pytest.fixture(scope="module")
def herring(public_data):
    return runpy.run_path(str(EXAMPLES / "herring.py"))["herring"](public_data)


def test_the_herring_files_and_the_register_load_as_they_are(herring, public_data):
    table = herring.stocks["herring"].life_table
    for name, rows, factor in (
        ("sw", table.weight_g, 1000),
        ("nm", table.natural_mortality, 1 / 12),
    ):
        matrix = np.loadtxt(public_data / f"lowestoft_nsher_{name}.dat", skiprows=5)
        assert rows == pytest.approx(factor * matrix[-5:].mean(axis=0))
    roster = herring.fleets["register"].roster
    assert (len(roster.names), roster.names[0]) == (64, "BEL000021964")
    assert roster.trip_cost[5] / roster.trip_cost[0] == pytest.approx(1200 / 213)


def test_the_herring_fishery_passes_check(herring):
    assert fleetsim.check(herring).passed
