"""A task, its failure, and the identity of the code that runs it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from typing import Any

from fleetsim.scenarios.errors import InputError

Task = Callable[[], Any]


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a task that raised, or that killed its worker."""

    error: BaseException

    def __str__(self) -> str:
        known = isinstance(self.error, InputError)
        return str(self.error) if known else f"{type(self.error).__name__}: {self.error}"


def attempt(task: Task) -> Any:
    try:
        return task()
    except Exception as error:
        return Failure(error)


@cache
def code_digest() -> str:
    """Of all the source that a result can depend on, whatever the system's line ends."""
    digest = sha256()
    for package in ("scenarios", "environment", "agents", "sim", "analysis"):
        folder = Path(import_module(f"fleetsim.{package}").__path__[0])
        for path in sorted(folder.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
