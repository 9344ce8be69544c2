"""A job: numbered tasks whose results are written as they finish, so that it can resume."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from fleetsim.scenarios.errors import InputError
from fleetsim.sim.batches.executors import Failure, executor_for

Arrays = dict[str, np.ndarray]
Checkpoint = str | os.PathLike[str] | None

_PREFIX = "fleetsim-job-"


@dataclass(frozen=True)
class Job:
    """How to run tasks. Finished ones are kept under `checkpoint`, and are not run again."""

    workers: int = 1
    scheduler: str | None = None
    checkpoint: Checkpoint = None

    def __post_init__(self) -> None:
        executor_for(self.workers, self.scheduler)  # to refuse bad values before any work

    def run(
        self, tasks: Sequence[Callable[[], Arrays]], identity: object
    ) -> list[Arrays | Failure]:
        """`identity` is JSON that differs whenever the tasks' results would."""
        executor = executor_for(self.workers, self.scheduler)
        folder = self._folder(identity)
        results = _finished(folder) if folder else {}
        if results:
            print(f"Resuming: {len(results)} of {len(tasks)} parts were done.", file=sys.stderr)
        waiting = {number: task for number, task in enumerate(tasks) if number not in results}
        with _progress(len(tasks), len(results)) as advance:
            for number, result in executor.completed(waiting) if waiting else ():
                if folder and not isinstance(result, Failure):
                    _keep(result, folder / f"{number}.npz")
                results[number] = result
                advance()
        return [results[number] for number in range(len(tasks))]

    def _folder(self, identity: object) -> Path | None:
        if self.checkpoint is None:
            return None
        text = json.dumps([version("fleetsim"), identity], default=str)
        folder = Path(self.checkpoint) / f"{_PREFIX}{sha256(text.encode()).hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self.checkpoint}: cannot be written ({error.strerror}). Choose another folder."
            ) from None
        return folder


def clear_checkpoint(checkpoint: Path) -> None:
    """Remove the jobs' own files, and the folder if nothing else is in it."""
    for folder in checkpoint.glob(f"{_PREFIX}*"):
        shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        checkpoint.rmdir()


def _keep(result: Arrays, path: Path) -> None:
    unfinished = path.with_suffix(f".{os.getpid()}")
    # Names are stored as data, since a user's name may not do for a file in the archive.
    arrays = [np.array(list(result)), *result.values()]
    try:
        with unfinished.open("wb") as file:
            np.savez(file, *arrays)
        unfinished.replace(path)
    except OSError as error:
        raise InputError(
            f"{path.parent}: cannot be written ({error.strerror}). Make room, and run the same "
            "command again to resume."
        ) from None


def _finished(folder: Path) -> dict[int, Arrays | Failure]:
    results: dict[int, Arrays | Failure] = {}
    for path in folder.glob("*.npz"):
        # A part cut short by a power failure is simply run again.
        with suppress(OSError, ValueError, EOFError, BadZipFile), path.open("rb") as file:
            archive = np.load(file, allow_pickle=False)
            names, *arrays = (archive[f"arr_{place}"] for place in range(len(archive)))
            results[int(path.stem)] = dict(zip(names.tolist(), arrays, strict=True))
    return results


@contextmanager
def _progress(total: int, done: int) -> Iterator[Callable[[], None]]:
    if total < 3 or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # It is redrawn by hand: a thread of its own would keep workers from being forked.
    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, auto_refresh=False, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Running", total=total, completed=done)
        yield lambda: bar.update(task, advance=1, refresh=True)
