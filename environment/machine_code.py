"""Keeping a loop's machine code for later processes. No fault in that ever stops a run.

numba's own cache checks only a loop's own file, though the code holds whatever the loop calls. It
also trusts its files, and reads only where it can write. Here each version of a loop is one file,
with a checksum, in a folder named for all the source that its module imports.
"""

import os
import pickle
import re
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numba

from fleetsim.environment.progress import tell

_IMPORT = re.compile(r"^from (fleetsim[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DIGEST = 16  # letters: few, since Windows refuses a path of 260


def keep_machine_code(loop: Any, function: Callable[..., Any]) -> None:
    """The pieces that this needs are private to numba. Without them, each process compiles."""
    with suppress(Exception):
        kept = _Kept(loop, function.__qualname__, *_folders(function.__module__))
        loop._cache.load_overload, loop._cache.save_overload = kept.load, kept.save


@dataclass(frozen=True)
class _Kept:
    loop: Any
    name: str
    own: Path  # the installation's folder, which no other shares
    folders: list[Path]  # all are read, and the first that can be is written

    def load(self, signature: object, *_: object) -> Any:
        for folder in self.folders:
            with suppress(Exception):
                name = self._file_name(signature)
                data = (folder / name).read_bytes()
                # Damaged machine code would crash the process, or give wrong numbers.
                if data == _sealed(name, code := data[_DIGEST:]):
                    self.loop.targetctx.refresh()
                    rebuild = numba.core.compiler.CompileResult._rebuild
                    return rebuild(self.loop.targetctx, *pickle.loads(code))
        return None

    def save(self, signature: object, result: Any, *_: object) -> None:
        with suppress(Exception):
            if result.library.has_dynamic_globals:  # addresses that hold in this process alone
                return
            name = self._file_name(signature)
            data = _sealed(name, numba.core.serialize.dumps(result._reduce()))
            _remove_older(self.own)
            if not any(_written(folder / name, data) for folder in self.folders):
                _say_not_kept()

    def _file_name(self, signature: object) -> str:
        processor = self.loop.targetctx.codegen().magic_tuple()
        versions = numba.__version__, sys.implementation.cache_tag
        return f"{_digest(repr((self.name, str(signature), processor, versions)).encode())}.nbc"


def _digest(data: bytes) -> str:
    return blake2b(data, digest_size=_DIGEST // 2).hexdigest()


def _sealed(name: str, code: bytes) -> bytes:
    return _digest(name.encode() + code).encode() + code


def _written(path: Path, data: bytes) -> bool:
    """The file appears whole, so that processes can share its folder."""
    draft = path.with_name(os.urandom(_DIGEST // 2).hex())
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        return True
    return False


def _remove_older(own: Path) -> None:
    """Only within the installation: elsewhere, other source may be another's that is in use."""
    older = re.compile(rf"(.*\.)?{own.name[:-_DIGEST]}\w{{{_DIGEST}}}")
    with suppress(OSError):
        for folder in own.parent.iterdir():
            if folder != own and older.fullmatch(folder.name):
                shutil.rmtree(folder, ignore_errors=True)


@cache
def _say_not_kept() -> None:
    tell(
        "fleetsim: compiled code could not be saved, so the next run will compile it again. Set "
        "NUMBA_CACHE_DIR to a folder that can be written and has room."
    )


@cache
def _folders(module: str) -> tuple[Path, list[Path]]:
    """The installation's own, and all of them in order."""
    path = Path(sys.modules[module].__file__ or "")
    source = "".join(_source(name) for name in sorted(_imported(module)))
    name = f"{path.stem}-{_digest(source.encode())}"
    own = path.parent.absolute() / "__pycache__" / name
    chosen = numba.config.CACHE_DIR
    folders = [Path(chosen, "fleetsim", name).absolute(), own] if chosen else [own]
    with suppress(RuntimeError):  # a user without a home
        users = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folders.append(Path(users, "fleetsim", name))
    return own, folders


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
