"""Jobs and models that are stopped, changed or too large lose nothing and mix nothing."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import pytest
from fisheries import oregon, small_fishery

import fleetsim
from fleetsim.analysis.optimal.programme import Programme
from fleetsim.analysis.runs import result
from fleetsim.environment import memory
from fleetsim.sim.batches import executors, jobs

PRICE = "stocks.fish.price.price"


def prices(folder, price):
    folder.mkdir(exist_ok=True)
    (folder / "p.csv").write_text(f"year,price\n2020,{price}\n2021,{price}\n")


def revenue(**options):
    swept = fleetsim.sweep(small_fishery(), {PRICE: ["p.csv"], "seed": [1, 2]}, **options)
    return swept.runs["npv"][0]


def test_a_job_does_not_resume_on_other_data_or_code(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    prices(tmp_path, 1)
    first = revenue(checkpoint="parts")
    assert revenue(checkpoint="parts") == first
    assert "Resuming" in capsys.readouterr().err
    prices(tmp_path, 3)
    assert revenue(checkpoint="parts") > 3 * first
    monkeypatch.setattr(jobs, "code_digest", lambda: "upgraded")
    revenue(checkpoint="parts")
    assert "Resuming" not in capsys.readouterr().err


def test_workers_that_are_used_again_follow_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 2)
    for name in ("one", "other"):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        (found,) = jobs.Job(workers=2).run([lambda: {"in": np.array(Path.cwd().name)}], "folder")
        assert found["in"] == name


def test_a_worker_leaves_with_its_parent_though_its_number_stays(monkeypatch):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as parent:
        left = threading.Event()
        monkeypatch.setattr(os, "getppid", lambda: parent.pid)  # as on Windows
        monkeypatch.setattr(os, "_exit", lambda _: left.set())
        monkeypatch.setattr(signal, "signal", lambda *_: None)
        executors._start_worker()
        assert not left.wait(0.1)
        parent.kill()
    assert left.wait(30)


def test_a_finished_command_leaves_other_jobs_parts(cli):
    fleetsim.run(oregon(1), replicates=3, checkpoint="out.partial")
    parts = list(Path("out.partial").glob("*/*.npz"))
    assert (
        cli("run", "oregon-base", "--set", "years=1", "--replicates", 2, "--out", "out").status == 0
    )
    assert list(Path("out.partial").glob("*/*.npz")) == parts != []


def test_ctrl_c_inside_the_optimizer_stops_it(monkeypatch):
    made, calls = Programme._solver, []

    def swallowing(self, *kind):
        solver = made(self, *kind)

        def call(**arguments):
            calls.append(1)
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:  # as casadi does
                return solver(**arguments)

        call.stats = solver.stats
        return call

    monkeypatch.setattr(Programme, "_solver", swallowing)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        fleetsim.optimize(oregon(1))
    signal.signal(signal.SIGINT, earlier)
    assert calls == [1]


def test_a_model_that_failed_in_a_month_says_so():
    class Faulty(fleetsim.Policy):
        def regulate(self, fishery):
            if fishery.step == 3:
                raise ZeroDivisionError

    model = fleetsim.FisheryModel(small_fishery(), policies=[Faulty()])
    with pytest.raises(ZeroDivisionError):
        model.run_model()
    assert not model.running
    for again in (model.run_model, model.results):
        with pytest.raises(fleetsim.InputError, match="through Apr of year 2020"):
            again()


def test_other_agents_do_not_take_vessels_numbers():
    model = fleetsim.FisheryModel(oregon(3))
    own = [mesa.Agent(model)]
    assert len(model.agents) > 100
    own += [mesa.Agent(model), mesa.Agent(model)]
    model.run_model()
    numbers = [agent.unique_id for agent in model.agents]
    assert len(set(numbers)) == len(numbers)
    assert {agent.unique_id for agent in own} <= set(numbers)


@pytest.mark.parametrize(
    ("overrides", "options"),
    [
        ({"fleets.boats.vessels": 1_000_000, "years": 8}, {}),
        ({"fleets.boats.vessels": 200_000, "years": 8}, {"trace": True}),
        ({"years": 200}, {"replicates": 120_000}),
    ],
)
def test_what_will_not_fit_is_refused_by_name(monkeypatch, overrides, options):
    monkeypatch.setattr(memory, "_limits", lambda: [(1.5e9, "the limit")])
    with pytest.raises(fleetsim.InputError, match=r"GB of memory, and the limit leaves 1\.5 GB"):
        fleetsim.run(small_fishery(overrides), **options)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to this limit")
def test_a_limit_on_the_process_is_found():
    command = f"ulimit -v 3900000; {sys.executable} -m fleetsim run oregon-base --json --set "
    command += "fleets.specialist.vessels=1000000 --set years=8"
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each would reserve memory
    finished = subprocess.run(command, shell=True, capture_output=True, text=True, env=one_thread)
    assert finished.returncode == 2
    assert "(ulimit) of 4.0 GB" in finished.stderr


def test_a_large_run_keeps_summaries_and_can_still_give_each_year(monkeypatch):
    whole = fleetsim.run(oregon(3), replicates=300)
    monkeypatch.setattr(result, "_MOST_ROWS_KEPT", 0)
    summed = fleetsim.run(oregon(3), replicates=300)
    assert sum(each.nbytes for each in summed._results.figures.values()) < 300 * 600
    for name, table in whole.tables().items():
        pd.testing.assert_frame_equal(summed.table(name), table)
    years = summed.replicate_years()
    pd.testing.assert_frame_equal(years, whole.replicate_years())
    means = years.groupby(["year", "fleet"], sort=False)["rent"].mean()
    assert means.tolist() == pytest.approx(whole.fleet_years["rent"].tolist())
