"""Machine code is reused only while all the source behind it is unchanged."""

import os
import subprocess
import sys

import numpy as np
import pytest

from fleetsim.agents.register import _sum_by_fleet
from fleetsim.agents.state import Layout

LOOP = """
from fleetsim.environment.compiling import compiled
from fleetsim.middle import cost

@compiled
def total(trips):
    return trips * cost()
"""
MIDDLE = """
from fleetsim import (
    prices,
)
from fleetsim.environment.compiling import compiled

@compiled
def cost():
    return prices.FUEL
"""
CALL = """
import fleetsim
fleetsim.__path__.append(".")
from fleetsim.loop import total
print(total(3), sum(total.stats.cache_hits.values()))
"""


@pytest.fixture
def call(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP)
    (tmp_path / "middle.py").write_text(MIDDLE)

    def with_fuel_at(price, **environment):
        (tmp_path / "prices.py").write_text(f"FUEL = {price}")
        environment = os.environ | {"NUMBA_CACHE_DIR": ""} | environment
        command = [sys.executable, "-B", "-c", CALL]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return with_fuel_at


def test_a_change_two_files_away_is_compiled_and_the_old_code_is_removed(call, tmp_path):
    assert call(2) == ["6", "0"]
    assert call(2) == ["6", "1"]
    assert call(5) == ["15", "0"]
    assert len(list(tmp_path.glob("__pycache__/fleetsim.loop-*"))) == 1


def test_it_runs_where_nothing_can_be_written(call, tmp_path):
    (tmp_path / "__pycache__").touch()  # a file, so that no folder can be made in it
    assert call(2, XDG_CACHE_HOME=str(tmp_path / "__pycache__")) == ["6", "0"]


def test_a_loop_is_chosen_by_the_types_and_layout_of_its_arrays():
    table, sums = np.arange(12.0).reshape(3, 4), np.empty((3, 1))
    for values in (table, np.asfortranarray(table), table[:, ::2], table.astype(int)):
        width = values.shape[1]
        _sum_by_fleet(
            Layout(np.array([0, width]), np.full((3, 1), width), np.arange(2)), values, sums
        )
        assert sums[:, 0].tolist() == values.sum(axis=1).tolist()
