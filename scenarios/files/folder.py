"""File names that remember the folder of the scenario that wrote them."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleetsim.scenarios.errors import InputError

_EXTENSION = re.compile(r"[^\W\d]\.[^\W\d]\w{0,4}$|[\w)\] ]\.([a-z]{3}\w?|ss)$", re.I)
# In double quotes, TOML reads the \t of data\trips.csv as a tab.
_BACKSLASHES = str.maketrans(
    {"\\": "/", "\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"}
)


@dataclass(frozen=True)
class Folder:
    """Where a scenario's file names start from, and the folder that they may not leave."""

    path: Path
    root: Path | None = None

    def locate(self, name: str) -> Path:
        try:
            path = self.path / name
            if not os.path.lexists(path):
                path = self.path / Path(name.translate(_BACKSLASHES)).expanduser()
            resolved = path.resolve()
        except (OSError, ValueError, RuntimeError):
            raise InputError(f"{name!r}: is no path to a file. Check it.") from None
        if self.root and not resolved.is_relative_to(self.root):
            raise InputError(f"{name}: is not among the scenario's own files. Add it to them.")
        return resolved if self.root else path


class FileName(str):
    """Text that may name a file. It is opened only if it stands where a table can go."""

    folder: Folder


def looks_like_file(text: str) -> bool:
    return bool(_EXTENSION.search(text[-20:]))


def is_reference(value: Any) -> bool:
    return isinstance(value, FileName) or (
        isinstance(value, Mapping) and isinstance(value.get("file"), FileName)
    )


def names_a_file(value: Any, key: object = None) -> bool:
    """Whether some part of it may."""
    if isinstance(value, Mapping):
        return any(names_a_file(item, str(name).rpartition(".")[2]) for name, item in value.items())
    if isinstance(value, list | tuple):
        return any(map(names_a_file, value))
    return isinstance(anchor(value, Folder(Path()), key), FileName)


def anchor(value: Any, folder: Folder, key: object = None) -> Any:
    """A layer whose file names are tied to `folder`, so that they survive being merged."""
    if isinstance(value, Mapping):
        return {name: anchor(item, folder, name) for name, item in value.items()}
    if isinstance(value, list):
        return [anchor(item, folder) for item in value]
    if isinstance(value, os.PathLike) or (
        type(value) is str and (key == "file" or looks_like_file(value))
    ):
        name = FileName(os.fspath(value))
        name.folder = folder
        return name
    return value
