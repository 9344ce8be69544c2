"""A job: numbered tasks whose results are written as they finish, so that it can resume."""

import json
import os
import shutil
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from fleetsim.environment.progress import counting, tell
from fleetsim.scenarios.errors import InputError
from fleetsim.sim.batches.executors import executor_for
from fleetsim.sim.batches.tasks import Failure, code_digest

Arrays = dict[str, np.ndarray]
Checkpoint = str | os.PathLike[str] | None

_PREFIX = "fleetsim-job-"
_USED: ContextVar[list[Path] | None] = ContextVar("used", default=None)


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
        """`identity` is JSON that differs whenever the tasks' data would."""
        return list(self.results(tasks, identity))

    def results(
        self, tasks: Sequence[Callable[[], Arrays]], identity: object
    ) -> Generator[Arrays | Failure, None, None]:
        """As `run`, but each is given as soon as those before it have been."""
        executor = executor_for(self.workers, self.scheduler)
        folder = self._folder(identity)
        kept = {int(p.stem): p for p in (folder.glob("*.npz") if folder else ()) if _read(p)}
        if kept:
            tell(f"Resuming: {len(kept)} of {len(tasks)} parts were done.")
        waiting = {number: task for number, task in enumerate(tasks) if number not in kept}
        early: dict[int, Arrays | Failure] = {}
        with (
            closing(executor.completed(waiting)) as finishing,
            counting(len(tasks), "Parts run") as advance,
        ):
            for number, task in enumerate(tasks):
                while number in waiting and number not in early:
                    done, early[done] = next(finishing)
                    if folder and not isinstance(result := early[done], Failure):
                        _keep(result, folder / f"{done}.npz")
                advance()
                yield early.pop(number) if number in early else _read(kept[number]) or task()

    def _folder(self, identity: object) -> Path | None:
        if self.checkpoint is None:
            return None
        text = json.dumps([code_digest(), identity], default=str)
        folder = Path(self.checkpoint) / f"{_PREFIX}{sha256(text.encode()).hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self.checkpoint}: cannot be written ({error.strerror}). Choose another folder."
            ) from None
        if (used := _USED.get()) is not None:
            used.append(folder)
        return folder


@contextmanager
def cleared_when_done() -> Iterator[None]:
    """If the block ends well, remove what its own jobs kept. Other jobs may share a checkpoint."""
    used: list[Path] = []
    token = _USED.set(used)
    try:
        yield
    finally:
        _USED.reset(token)
    for folder in used:
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            folder.parent.rmdir()


def _keep(result: Arrays, path: Path) -> None:
    unfinished = path.with_suffix(f".{os.getpid()}")
    # Names are stored as data, since a user's name may not do for a file in the archive.
    arrays = [np.array(list(result)), *result.values()]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)  # the same job may have ended meanwhile
        with unfinished.open("wb") as file:
            np.savez(file, *arrays)
        unfinished.replace(path)
    except OSError as error:
        raise InputError(
            f"{path.parent}: cannot be written ({error.strerror}). Make room, and run the same "
            "command again to resume."
        ) from None


def _read(path: Path) -> Arrays | None:
    """None for a part that a power failure cut short, which is simply run again."""
    with suppress(OSError, ValueError, EOFError, BadZipFile), path.open("rb") as file:
        archive = np.load(file, allow_pickle=False)
        names, *arrays = (archive[f"arr_{place}"] for place in range(len(archive)))
        return dict(zip(names.tolist(), arrays, strict=True))
    return None
