"""Compiling loops with numba, and keeping the machine code for later processes.

numba checks only a loop's own file before it reuses machine code, though that code holds whatever
the loop calls. So each module's code is kept in a folder named for all the source that it imports.
"""

import os
import re
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import blake2b
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy"}
_IMPORT = re.compile(r"^from (fleetsim[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def compiled(function: _Function) -> _Function:
    """A loop that Python calls."""
    folder, usual = _cache_folder(function.__module__), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        return cast(_Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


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
