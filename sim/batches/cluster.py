"""Running tasks on a Dask cluster."""

import time
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any

from fleetsim.environment.progress import tell
from fleetsim.scenarios.errors import InputError, SolverError
from fleetsim.sim.batches.tasks import Failure, Task, attempt, code_digest

PATIENCE = 30.0  # seconds without any worker
_RESUME = "Finished parts are kept in the checkpoint, if there is one: run it again to resume."


@dataclass(frozen=True)
class Cluster:
    """Dask's scheduler runs a lost worker's tasks again elsewhere."""

    address: str

    def completed(self, tasks: Mapping[int, Task]) -> Generator[tuple[int, Any], None, None]:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'scheduler: Dask is not installed. In the fleetsim folder: pip install ".[cluster]"'
            ) from None
        dask: Any = distributed
        try:
            client = dask.Client(self.address, timeout=10, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(
                f"scheduler: no Dask scheduler answers at {self.address}. Start one with "
                "`dask scheduler`, and give its address, such as tcp://127.0.0.1:8786."
            ) from None
        with client:
            futures = client.map(_on_our_code, [*tasks.values()], code=code_digest(), pure=False)
            numbers = {future.key: number for future, number in zip(futures, tasks, strict=True)}
            finished = dask.as_completed(futures, loop=client.loop)
            del futures  # so that the cluster can free each result once it is read
            while numbers:
                self._wait(client, finished)
                future = next(finished)
                try:
                    result = future.result()
                except dask.KilledWorker as error:
                    raise SolverError(f"scheduler: the job lost its workers. {_RESUME}") from error
                except Exception as error:  # a task's own come back as `Failure`
                    lost = isinstance(error, OSError) or future.cancelled()
                    raise (self._lost() if lost else self._other_code()) from error
                if result is None:
                    raise self._other_code()
                yield numbers.pop(future.key), result

    def _wait(self, client: Any, finished: Any) -> None:
        asked = staffed = time.monotonic()
        said = False
        while not finished.has_ready():
            time.sleep(0.01)
            if (now := time.monotonic()) < asked + 1:
                continue
            try:
                asked, workers = now, client.nthreads()
            except Exception as error:
                raise self._lost() from error
            if workers:
                staffed = now
            elif now > staffed + PATIENCE:
                raise SolverError(
                    f"scheduler: {self.address} has had no workers for {PATIENCE:g} seconds. Start "
                    f"some with `dask worker {self.address}`. {_RESUME}"
                )
            elif not said:
                tell(f"Waiting for workers to join {self.address}.")
                said = True

    def _lost(self) -> SolverError:
        return SolverError(f"scheduler: {self.address} stopped answering. {_RESUME}")

    def _other_code(self) -> InputError:
        return InputError(
            f"scheduler: a worker of {self.address} does not have this fleetsim's code, so its "
            "results could differ. Install the same fleetsim on each, and restart them."
        )


def _on_our_code(task: Task, code: str) -> Any | Failure | None:
    return attempt(task) if code_digest() == code else None
