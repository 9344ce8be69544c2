"""Machine code is reused only while its source is unchanged, and keeping it never stops a run."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from fleetsim.agents.register import _sum_by_fleet
from fleetsim.agents.state import Layout

LOOP = """
from typing import NamedTuple
from fleetsim.environment.compiling import compiled, inlined, subroutine
from fleetsim.middle import cost

class Month(NamedTuple):
    trips: int

@inlined
def trips_in(month):
    return month.trips

@subroutine
def fuel():
    return cost()

@compiled
def spent(month: Month):
    return trips_in(month) * fuel()

@compiled
def total(trips):
    return spent(Month(trips)) if trips else 0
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
from fleetsim.loop import Month, spent, total
assert spent(Month(3)) == total(3)
print(total(3), "read" if total.stats.cache_hits else "compiled")
"""
# File modes would not stop root, so the interpreter refuses instead.
READ_ONLY = """
import os, sys
def refuse(event, arguments):
    if event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        raise PermissionError(13, "Permission denied")
import numba
sys.addaudithook(refuse)
"""
FULL = "import numba, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
PLAINER_NUMBA = """
import numba
from numba.core import compiler, cpu
from numba.core.registry import cpu_target
cpu_target.target_context.refresh()
for name in ("_nrt", "forceinline", "no_cfunc_wrapper"):
    delattr(next(each for each in cpu.CPUTargetOptions.__mro__ if name in vars(each)), name)
del numba._dispatcher.compute_fingerprint, compiler.CompileResult._reduce
"""


@pytest.fixture
def installed(tmp_path):
    (folder := tmp_path / "installed").mkdir()
    (folder / "loop.py").write_text(LOOP)
    (folder / "middle.py").write_text(MIDDLE)
    return folder


@pytest.fixture
def call(installed, tmp_path):
    def with_fuel_at(price, first="", folder=installed, **environment):
        (folder / "prices.py").write_text(f"FUEL = {price}")
        usual = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "home")}
        return subprocess.check_output(
            [sys.executable, "-B", "-c", first + CALL], cwd=folder, text=True,
            env=os.environ | usual | environment, stderr=subprocess.STDOUT,
        ).strip()  # fmt: skip

    return with_fuel_at


def test_a_change_two_files_away_is_compiled_and_the_old_code_is_removed(call, installed):
    assert call(2) == "6 compiled"
    assert call(5) == "15 compiled"
    assert len(list(installed.glob("__pycache__/loop-*"))) == 1
    assert max(len(str(path.relative_to(installed))) for path in installed.rglob("*")) < 60


def test_a_read_only_installation_reads_its_code_whatever_other_cache_is_named(call, tmp_path):
    assert call(2) == "6 compiled"
    assert call(2, NUMBA_CACHE_DIR=str(tmp_path / "mine")) == "6 read"
    assert call(2, READ_ONLY) == "6 read"


def test_two_installations_share_a_cache_and_keep_each_others_code(call, installed, tmp_path):
    other = shutil.copytree(installed, tmp_path / "other")
    (installed / "__pycache__").touch()  # a file, so that the user's cache is written instead
    assert call(2) == "6 compiled"
    assert call(5, folder=other, NUMBA_CACHE_DIR=str(tmp_path / "home")) == "15 compiled"
    assert call(2) == "6 read"
    assert len(list(tmp_path.glob("home/fleetsim/loop-*"))) == 2


def test_damaged_code_is_compiled_again_and_replaced(call, installed):
    call(2)
    files = sorted(installed.glob("__pycache__/*/*"))
    whole = [path.read_bytes() for path in files]
    # An empty file, another loop's, and one that still unpickles, with other machine code in it.
    start = whole[2].index(b"_ZN")
    zeroed = whole[2][: start - 200] + bytes(100) + whole[2][start - 100 :]
    for path, damaged in zip(files, (b"", whole[0], zeroed), strict=True):
        path.write_bytes(damaged)
    assert call(2) == "6 compiled"
    assert files[2].read_bytes() != zeroed != whole[2]
    assert call(2) == "6 read"


@pytest.mark.skipif(os.name == "nt", reason="it limits the size of files as POSIX does")
def test_it_runs_on_a_full_disk_says_so_once_and_leaves_no_part_of_a_file(call, tmp_path):
    note, answer = call(2, FULL).splitlines()
    assert ("NUMBA_CACHE_DIR" in note, answer) == (True, "6 compiled")
    assert {path.suffix for path in tmp_path.rglob("*") if path.is_file()} == {".py"}


def test_a_numba_without_its_private_pieces_gives_the_same_answer(call):
    assert call(2, PLAINER_NUMBA) == "6 compiled"


def test_a_loop_is_chosen_by_the_types_and_layout_of_its_arrays():
    table, sums = np.arange(12.0).reshape(3, 4), np.empty((3, 1))
    for values in (table, np.asfortranarray(table), table[:, ::2], table.astype(int)):
        width = values.shape[1]
        _sum_by_fleet(
            Layout(np.array([0, width]), np.full((3, 1), width), np.arange(2)), values, sums
        )
        assert sums[:, 0].tolist() == values.sum(axis=1).tolist()
