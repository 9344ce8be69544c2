"""What worked with a release still works. `record.py` says how a release is recorded."""

import copy
import json
import pickle
import re
import runpy
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from generated import mixed_fishery

import fleetsim

HERE = Path(__file__).parent
RELEASES = sorted(path.name for path in (HERE / "releases").iterdir())
RECORD = runpy.run_path(str(HERE / "record.py"))
VERSION = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text("utf-8"))["project"][
    "version"
]


def recorded(release, name):
    text = (HERE / "releases" / release / name).read_text("utf-8")
    return json.loads(text) if name.endswith(".json") else set(text.splitlines())


def test_every_name_flag_key_and_column_of_each_release_is_kept_and_the_new_ones_are_recorded():
    now = set(RECORD["promises"]())
    # A parameter may gain a default, and a flag may cease to be required.
    eased = (
        now
        | {re.sub(r" = .*\)$", ")", line) for line in now}
        | {f"{line} (required)" for line in now}
    )
    for release in RELEASES:
        assert sorted(recorded(release, "promises.txt") - eased) == [], release
    assert sorted(now - recorded(VERSION, "promises.txt")) == [], "raise the version, and record it"
    for release in RELEASES:
        then = recorded(release, "promises.txt")
        callables = {line.partition("(")[0].removesuffix(" ") for line in then}
        required = (line for line in now - then if re.search(r"\((?!self|required)[^=]*\)$", line))
        assert [line for line in required if line.partition("(")[0] in callables] == [], release
        required = (line for line in now - then if line.endswith("(required)"))
        assert [line for line in required if " ".join(line.split()[:2]) in then] == [], release


@cache
def printed(program):
    return RECORD["printed"](HERE / "programs" / program)


@pytest.mark.parametrize("program", sorted(path.name for path in (HERE / "programs").glob("*.py")))
def test_a_program_prints_what_it_did_with_the_release_that_it_was_written_for(program):
    outputs = [recorded(release, "printed.json").get(program) for release in RELEASES]
    assert any(outputs)
    for output in filter(None, outputs):
        np.testing.assert_allclose(printed(program), output, rtol=1e-9)


@pytest.mark.parametrize("release", RELEASES)
def test_a_results_folder_opens_whole_and_its_scenario_runs(release, tmp_path):
    folder = HERE / "releases" / release / "results"
    result = fleetsim.load_results(folder)
    assert {f"{name}.csv" for name in ("columns", *result.tables())} == {
        p.name for p in folder.glob("*.csv")
    }
    assert result.totals == recorded(release, "totals.json")
    assert result.save(tmp_path / "again").exists()
    assert fleetsim.run(folder / "scenario.toml").totals["landings"] == pytest.approx(300)


def test_a_subclass_of_vessel_may_use_any_name_that_the_first_release_did_not():
    first = {
        line.split(".")[1]
        for line in recorded(RELEASES[0], "promises.txt")
        if line.startswith("Vessel.")
    }
    scenario = fleetsim.load("oregon-coast", {"years": 2})
    plain = next(iter(fleetsim.FisheryModel(scenario).agents))
    mesa = fleetsim.Vessel.__mro__[1]
    later = {*vars(fleetsim.Vessel), *vars(plain)} - first - set(dir(mesa))
    later = [n for n in later - {"fleet", "planned", "model", "unique_id", "pos"} if "__" not in n]
    assert "activity" in later

    class Own(fleetsim.Vessel):
        def __init__(self, *args):
            super().__init__(*args)
            for name in later:
                setattr(self, name, "mine")

        def decide(self):
            assert all(getattr(self, name) == "mine" for name in later)
            return self.planned

    assert fleetsim.run(scenario, vessel_class=Own).totals == fleetsim.run(scenario).totals


def assert_same_tables(one, other):
    assert list(one.tables()) == list(other.tables())
    for name, table in one.tables().items():
        pd.testing.assert_frame_equal(table, other.table(name), check_exact=True)


@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n > 2)) for n in range(19)]
)
def test_a_model_in_the_middle_of_a_run_and_its_result_survive_pickling(seed):
    model = fleetsim.FisheryModel(mixed_fishery(seed), trace=True)
    for _ in range(17):
        model.step()
    list(model.agents)  # so that the copies have agents too
    twins = pickle.loads(pickle.dumps(model)), copy.deepcopy(model)
    for each in (model, *twins):
        each.run_model()
    result = fleetsim.RunResult.of(model)
    for twin in (*map(fleetsim.RunResult.of, twins), pickle.loads(pickle.dumps(result))):
        assert_same_tables(result, twin)
