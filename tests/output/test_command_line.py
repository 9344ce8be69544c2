"""The promises that every command keeps."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import fleetsim


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "fleetsim", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"mesa", "pandas", "matplotlib", "numpy", "numba", "pydantic", "casadi"}
    assert "equilibrium" in finished.stdout


def test_json_is_one_object_with_units_and_writes_nothing(cli, tmp_path):
    found = cli("run", "oregon", "--set", "years=2", "--replicates", 3, "--seed", 5, "--json").json
    assert {"trips", "landings", "revenue", "npv", "npv_after_fixed_costs"} <= set(found["totals"])
    fleet = {"year", "vessels", "entries", "exits", "trips", "effort", "revenue", "rent"}
    assert fleet <= set(found["fleets"]["generalist"][1])
    assert {"year", "biomass", "landings", "discards", "price"} <= set(found["stocks"]["shrimp"][1])
    assert (found["seed"], found["units"]["landings"], found["units"]["effort"]) == (
        5,
        "t",
        "hours",
    )
    assert not list(tmp_path.iterdir())


def test_run_says_what_happened_and_where_the_report_is(cli):
    out = cli("run", "oregon-base").out
    assert "27,720 trips" in out
    assert Path(out.rpartition("Report: ")[2].strip()).is_file()


@pytest.mark.parametrize("buyback", [None, 1, 4, 6])
def test_entries_and_exits_add_up_to_the_fleet_sizes_beside_them(buyback):
    policies = [{"kind": "buyback", "budget": 2e6, "start": buyback}] if buyback else []
    result = fleetsim.run(fleetsim.load("oregon", {"years": 6, "policies": policies}))
    line = next(line for line in str(result).splitlines() if line.startswith("The specialist"))
    first, last, entries, exits = map(int, re.findall(r"\d+", line))
    events = result.events.query("fleet == 'specialist'")["event"].tolist()
    assert (entries, exits) == (events.count("entry"), len(events) - events.count("entry"))
    assert first == result.scenario.fleets["specialist"].vessels
    assert last == first + entries - exits


def test_settings_that_do_nothing_are_pointed_out(cli):
    policies = 'policies=[{kind="season", months=["Mar", "Apr"]}, {kind="closure", start=50}]'
    summary = " ".join(cli("run", "oregon-base", "--set", policies, "--json").json["summary"])
    assert "cannot open Mar" in summary
    assert "'closure' is never in force" in summary


@pytest.mark.parametrize("name", fleetsim.list_scenarios().scenarios["scenario"])
def test_init_writes_a_file_that_is_the_built_in(cli, name):
    assert cli("init", name).status == 0
    assert fleetsim.load(f"{name}.toml") == fleetsim.load(name)
    assert "already exists" in cli("init", name).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["oregan"], "Did you mean 'oregon'?"),
        (["oregon", "--set", "fleets.specialist.vesels=3"], "Did you mean 'vessels'?"),
        (["oregon", "--set", "years"], "dotted.key=value"),
        (["oregon", "--seed", "-1"], "seed"),
        (["oregon", "--spawner-threshold", "1e9"], "needs replicates"),
        (["oregon", "--workers", "2", "--scheduler", "here"], "not both"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, arguments, message):
    finished = cli("run", *arguments)
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err
    assert finished.err.count("\n") == 1


def test_an_unforeseen_fault_gets_one_line_too(cli, monkeypatch):
    def exhausted():
        raise MemoryError

    monkeypatch.delenv("FLEETSIM_TRACEBACK")
    monkeypatch.setattr(fleetsim, "list_scenarios", exhausted)
    finished = cli("scenarios")
    assert (finished.status, finished.err.count("\n")) == (70, 1)
    assert "MemoryError" in finished.err
