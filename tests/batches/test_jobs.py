"""Jobs outlive killed processes and workers. Every process here is started by the test."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from functools import partial

import numpy as np
import pandas as pd
import pytest
from fisheries import oregon

import fleetsim
from fleetsim.sim.batches import cluster
from fleetsim.sim.batches.jobs import Job
from fleetsim.sim.batches.tasks import Failure

FUEL = "every_fleet.fuel_price"


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)


def parts_in(folder):
    return list(folder.glob("*/*.npz"))


def test_a_sweep_killed_half_way_and_resumed_equals_one_left_alone(cli, tmp_path):
    sweep = [
        "sweep",
        "oregon",
        "--vary",
        f"{FUEL}=0.3:1:60",
        "--set",
        "years=10",
        "--measure",
        "npv",
    ]
    command = [sys.executable, "-m", "fleetsim", *sweep, "--out", "killed"]
    with subprocess.Popen(command, cwd=tmp_path) as process:
        wait_for(lambda: len(parts_in(tmp_path / "killed.partial")) >= 25)
        process.kill()
    done = parts_in(tmp_path / "killed.partial")
    assert not (tmp_path / "killed").exists()
    assert len(done) < 60
    done[0].write_bytes(done[0].read_bytes()[:100])  # as a power failure would leave it

    resumed = cli(*sweep, "--out", "killed")
    assert f"{len(done) - 1} of 60 parts were done" in resumed.err
    assert cli(*sweep, "--out", "alone").status == resumed.status == 0
    for path in (tmp_path / "alone").iterdir():
        assert path.read_bytes() == (tmp_path / "killed" / path.name).read_bytes(), path.name
    assert sorted(path.name for path in tmp_path.iterdir()) == ["alone", "killed"]


def test_finished_work_is_not_done_again_nor_mixed_with_another_jobs(tmp_path):
    ran = []

    def task(number):
        ran.append(number)
        if number == 2 and ran.count(2) == 1:
            raise KeyboardInterrupt
        return {"value": np.array([number])}

    tasks, job = [partial(task, number) for number in range(4)], Job(checkpoint=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        job.run(tasks, "one")
    assert [result["value"].item() for result in job.run(tasks, "one")] == [0, 1, 2, 3]
    assert ran == [0, 1, 2, 2, 3]
    job.run(tasks, "another")
    assert len(ran) == 9


def test_replicates_resume_to_the_same_tables(tmp_path):
    first = fleetsim.run(oregon(2), replicates=300, checkpoint=tmp_path)
    parts_in(tmp_path)[0].unlink()
    again = fleetsim.run(oregon(2), replicates=300, checkpoint=tmp_path)
    for name, table in first.tables().items():
        pd.testing.assert_frame_equal(table, again.table(name), check_exact=True)


@pytest.mark.parametrize("threads", [1, 2], ids=["forked", "new interpreters"])
def test_a_task_that_kills_its_worker_does_not_sink_the_rest(threads, monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: threads)

    def task(number):
        if number == 1:
            os._exit(1)
        return {"value": np.array([number])}

    results = Job(workers=2).run([partial(task, number) for number in range(6)], "crash")
    assert isinstance(results.pop(1), Failure)
    assert [result["value"].item() for result in results] == [0, 2, 3, 4, 5]


@pytest.mark.skipif(os.name != "posix", reason="it kills a process group")
@pytest.mark.slow
def test_dask_gives_the_same_sweep_though_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    card = tmp_path / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as processes:

        def start(role, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *loopback, *arguments]
            process = subprocess.Popen(
                command, cwd=tmp_path, stderr=subprocess.DEVNULL, start_new_session=True
            )
            processes.callback(process.wait)
            processes.callback(process.kill)
            return process

        start("scheduler", "--port", "0", "--scheduler-file", str(card))
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        workers = [start("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

        checkpoint, done_at_kill = tmp_path / "checkpoint", []

        def kill_one():
            wait_for(lambda: len(parts_in(checkpoint)) >= 6)
            workers[0].send_signal(signal.SIGKILL)
            done_at_kill.append(len(parts_in(checkpoint)))

        killer = threading.Thread(target=kill_one)
        killer.start()
        sweep = partial(fleetsim.sweep, oregon(10), {FUEL: np.linspace(0.3, 1, 40)}, replicates=20)
        on_dask = sweep(scheduler=address, checkpoint=checkpoint)
        killer.join()
    assert done_at_kill[0] < 40
    assert on_dask.failures.empty
    pd.testing.assert_frame_equal(on_dask.runs, sweep().runs, check_exact=True)


@pytest.mark.parametrize("mishap", ["other code", "no workers", "no scheduler"])
def test_a_cluster_that_cannot_finish_fails_and_keeps_what_was_done(tmp_path, monkeypatch, mishap):
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "3s"}),
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, **options
        ) as local,
    ):
        job = Job(scheduler=local.scheduler_address, checkpoint=tmp_path)

        def task(number):
            time.sleep(0.05)
            return {"value": np.array(number)}

        tasks = [partial(task, number) for number in range(40)]
        monkeypatch.setattr(cluster, "PATIENCE", 0.5)
        if mishap == "other code":
            digests = iter(["ours", *["theirs"] * 40])
            monkeypatch.setattr(cluster, "code_digest", lambda: next(digests))
            with pytest.raises(fleetsim.InputError, match="does not have this fleetsim's code"):
                job.run(tasks, "job")
            return
        results = job.results(tasks, "job")
        next(results)
        local.scale(0) if mishap == "no workers" else local.sync(local.scheduler.close)
        with pytest.raises(fleetsim.SolverError, match="run it again to resume"):
            list(results)
    assert 0 < len(parts_in(tmp_path)) < 40
    assert [each["value"] for each in Job(checkpoint=tmp_path).run(tasks, "job")] == [*range(40)]
