"""Where work runs: in this process, in several, or on a Dask cluster."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from typing import Any, Protocol

import psutil

from fleetsim.scenarios.errors import InputError
from fleetsim.sim.batches.cluster import Cluster
from fleetsim.sim.batches.tasks import Failure, Task, attempt

MAX_WORKERS = 1024


class Executor(Protocol):
    def completed(self, tasks: Mapping[int, Task]) -> Generator[tuple[int, Any], None, None]:
        """Each task's number and its result or `Failure`, in the order in which they finish."""


def executor_for(workers: int = 1, scheduler: str | None = None) -> Executor:
    if not isinstance(workers, int) or not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers: {workers!r} is out of range. Give 1 to {MAX_WORKERS}.")
    if scheduler and workers > 1:
        raise InputError(
            "workers: a Dask cluster has its own. Give workers or scheduler, not both."
        )
    if scheduler:
        return Cluster(scheduler)
    return Processes(workers) if workers > 1 else InProcess()


class InProcess:
    def completed(self, tasks: Mapping[int, Task]) -> Generator[tuple[int, Any], None, None]:
        for number, task in tasks.items():
            yield number, attempt(task)


@dataclass(frozen=True)
class Processes:
    """Workers take classes defined in a notebook, and need no `__main__` guard."""

    workers: int

    def completed(self, tasks: Mapping[int, Task]) -> Generator[tuple[int, Any], None, None]:
        waiting = iter(tasks)
        while suspects := (yield from self._until_a_worker_dies(tasks, waiting)):
            for number in suspects:  # alone, so that only the guilty task fails
                if (yield from self._until_a_worker_dies(tasks, iter([number]))):
                    yield number, Failure(RuntimeError("its worker died, perhaps out of memory"))

    def _until_a_worker_dies(self, tasks: Mapping[int, Task], waiting: Iterator[int]) -> Any:
        """Yields as `completed` does. Returns the tasks that were under way if a worker died."""
        running: dict[Future[Any], int] = {}
        number = None
        try:
            with _pool(self.workers, tasks) as submit:
                while True:
                    for number in islice(waiting, 2 * self.workers - len(running)):
                        running[submit(number)] = number
                    number = None
                    if not running:
                        return []
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        result = future.result()
                        yield running.pop(future), result
        except BrokenExecutor:
            return sorted({*running.values(), *([] if number is None else [number])})


@contextmanager
def _pool(workers: int, tasks: Mapping[int, Task]) -> Iterator[Callable[[int], Future[Any]]]:
    """Gives a function that starts a task by its number.

    Forked workers start at once, with the imports and compiled loops in place. That is safe only
    on Linux and with no other thread running; elsewhere loky starts new interpreters.
    """
    if sys.platform == "linux" and threading.active_count() == 1:
        forked = ProcessPoolExecutor(workers, get_context("fork"), _start_worker, (tasks,))

        def submit(number: int) -> Future[Any]:
            # Python 3.12 also counts the idle threads of BLAS, which is ready for a fork.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                return forked.submit(_attempt_inherited, number)

        try:
            yield submit
        finally:
            forked.shutdown(cancel_futures=True)
        return
    from loky import get_reusable_executor

    pool = get_reusable_executor(workers, timeout=60, initializer=_start_worker)
    try:
        yield lambda number: pool.submit(_attempt_in, Path.cwd(), tasks[number])
    except BaseException:
        pool.shutdown(wait=False, kill_workers=True)
        raise


_inherited: dict[int, Task] = {}  # filled in forked workers only


def _attempt_in(folder: Path, task: Task) -> Any:
    os.chdir(folder)  # a worker that is used again is still where it started
    return attempt(task)


def _attempt_inherited(number: int) -> Any:
    return attempt(_inherited[number])


def _start_worker(tasks: Mapping[int, Task] | None = None) -> None:
    _inherited.update(tasks or {})
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C ends it without a traceback
    parent = psutil.Process(os.getppid())

    def leave_with_parent() -> None:
        """A worker whose parent is killed would otherwise wait for it for ever."""
        while os.getppid() == parent.pid and parent.is_running():  # Windows keeps the old number
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()
