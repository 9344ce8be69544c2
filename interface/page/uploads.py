"""A scenario from uploaded files. It can read those files and no others."""

import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path, PurePosixPath

import fleetsim

_MOST_BYTES = 200_000_000  # of a zip's files together
_MOST_FILES = 1000


def unpacked(uploads: Iterable[tuple[str, bytes]]) -> dict[str, bytes]:
    """Each file by name. A zip gives its files, with their folders."""
    files: dict[str, bytes] = {}
    for name, content in uploads:
        is_zip = name.lower().endswith(".zip")
        for inner, data in _unzipped(name, content) if is_zip else [(name, content)]:
            path = PurePosixPath(inner.replace("\\", "/"))
            if path.is_absolute() or ".." in path.parts or Path(path).drive:
                raise fleetsim.InputError(f"{inner}: lies outside the upload. Rename it.")
            if files.setdefault(str(path), data) != data:
                raise fleetsim.InputError(f"{path}: two files have this name. Remove one.")
    return files


def scenario_names(files: Iterable[str]) -> list[str]:
    names = [name for name in files if name.lower().endswith(".toml")]
    if not names:
        raise fleetsim.InputError("There is no scenario among these files. Add its .toml file.")
    return names


def load_upload(files: dict[str, bytes], name: str) -> fleetsim.Scenario:
    with tempfile.TemporaryDirectory(prefix="fleetsim-") as temporary:
        folder = Path(temporary).resolve()
        for each, content in files.items():
            try:
                (folder / each).parent.mkdir(parents=True, exist_ok=True)
                (folder / each).write_bytes(content)
            except (OSError, ValueError):
                raise fleetsim.InputError(f"{each}: cannot be stored. Rename it.") from None
        try:
            return fleetsim.load(name, confine_to=folder)
        except fleetsim.InputError as error:
            message = str(error).replace(f"{folder}{os.sep}", "").replace(str(folder), ".")
            raise fleetsim.InputError(message) from None


def _unzipped(name: str, content: bytes) -> list[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(BytesIO(content)) as archive:
            members = [
                member
                for member in archive.infolist()
                if not member.is_dir() and not member.filename.startswith("__MACOSX/")
            ]
            if len(members) <= _MOST_FILES and sum(m.file_size for m in members) <= _MOST_BYTES:
                return [(member.filename, archive.read(member)) for member in members]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, OSError, EOFError, ValueError):
        raise fleetsim.InputError(
            f"{name}: cannot be opened as a zip file. Make it again, without a password."
        ) from None
    raise fleetsim.InputError(
        f"{name}: holds more than {_MOST_FILES:,} files or {_MOST_BYTES // 10**6} MB. Zip only the "
        "scenario and its tables."
    )
