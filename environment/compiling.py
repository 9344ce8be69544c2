"""Compiling loops with numba, and keeping the machine code for later processes.

numba checks only a loop's own file before it reuses machine code, though that code holds whatever
the loop calls. So each module's code is kept in a folder named for all the source that it imports.
"""

import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, wraps
from hashlib import blake2b
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from fleetsim.environment.progress import counting

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Counting references to arrays costs more than a small loop does, so callers allocate.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_fingerprint: Any = getattr(getattr(numba, "_dispatcher", None), "compute_fingerprint", None)
_IMPORT = re.compile(r"^from (fleetsim[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

# Each row and column of a table's shape, as loops over replicates and fleets take them.
cells = cast(Callable[[tuple[int, ...]], Iterator[tuple[int, int]]], np.ndindex)


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._stages: list[ExitStack] = []

    def on_start(self, _: object) -> None:
        self._stages.append(stage := ExitStack())
        stage.enter_context(counting(None, "Compiling, which is done only once"))

    def on_end(self, _: object) -> None:
        self._stages.pop().close()


event.register("numba:compile", _Announcer())


def compiled(function: _Function, **options: Any) -> _Function:
    """A loop that Python calls. It cannot make arrays, so it fills those that it is given."""
    folder, usual = _cache_folder(function.__module__), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        loop = numba.njit(cache=bool(folder), **_OPTIONS, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual
    kinds = enumerate(function.__annotations__.values())
    named = [place for place, kind in kinds if hasattr(kind, "_fields")]
    quick = named and _fingerprint and not numba.config.DISABLE_JIT
    return cast(_Function, _quick_to_call(loop, named) if quick else loop)


def _quick_to_call(loop: Any, named: list[int]) -> Any:
    """numba reads a named tuple's names at every call, which takes longer than a small loop does.

    So the machine code is looked up by the types of the same values in plain tuples.
    """
    by_types: dict[bytes, Any] = {}

    @wraps(loop, updated=())
    def call(*arguments: Any) -> Any:
        plain = [*arguments]
        for place in named:
            plain[place] = plain[place][:]
        types = _fingerprint((*plain,))
        if types not in by_types:
            by_types[types] = loop.compile(tuple(map(numba.typeof, arguments)))
        return by_types[types](*arguments)

    call._numba_type_ = numba.typeof(loop)  # type: ignore[attr-defined]  # for other loops
    return call


def compiled_sums(function: _Function) -> _Function:
    """As `compiled`, but it may add several terms at once. The order depends only on how many."""
    return compiled(function, fastmath={"reassoc"})


def inlined(function: _Function) -> _Function:
    """A function that is compiled into the loops that call it. From Python it runs as written."""
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def subroutine(function: _Function) -> _Function:
    """A long function that only other loops call. It is compiled once, however many do."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@cache
def _cache_folder(module: str) -> Path | None:
    """Beside the module, or else in the user's cache. None if nothing can be written."""
    source = "".join(_source(name) for name in sorted(_imported(module)))
    name = f"{module}-{blake2b(source.encode(), digest_size=8).hexdigest()}"
    beside = Path(sys.modules[module].__file__ or "").parent / "__pycache__"
    users = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    for parent in (Path(numba.config.CACHE_DIR or beside), users / "fleetsim"):
        with suppress(OSError):
            (parent / name).mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=parent / name).close()
            for older in set(beside.glob(f"{module}-*")) - {parent / name}:
                shutil.rmtree(older, ignore_errors=True)
            return parent / name
    return None


def _imported(module: str) -> set[str]:
    """The module, and each of this package's that it imports, directly or through others."""
    found, waiting = set[str](), [module]
    while waiting:
        if (name := waiting.pop()) in sys.modules and name not in found:
            found.add(name)
            for parent, names in _IMPORT.findall(_source(name)):
                waiting += [parent, *(f"{parent}.{each}" for each in re.findall(r"\w+", names))]
    return found


@cache
def _source(module: str) -> str:
    return Path(sys.modules[module].__file__ or "").read_text(encoding="utf-8")
