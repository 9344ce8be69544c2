"""The results folder. Its tables appear together or not at all, and replace only fleetsim's."""

import errno
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from hashlib import file_digest, sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim.analysis.output.contents import Contents
from fleetsim.analysis.output.csv_text import column_kinds, write_csv
from fleetsim.analysis.output.staging import new_staging, remove_abandoned, stagings_in
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.writing import to_toml

FORMAT_VERSION = 1
MANIFEST = "results.json"
_UNASKED = re.compile(r"\..*|Thumbs\.db|desktop\.ini|lost\+found")  # what systems leave in folders


def write_folder(contents: Contents, folder: Path) -> None:
    """A folder that exists stays, with its mode and the user's own files: ours are moved in."""
    target = folder.resolve()
    with _writing(folder):
        remove_abandoned(target.parent)
        with _staged(target if target.exists() else target.parent) as new:
            _write_files(contents, new)
            if target.exists():
                _move_in(new.parent, target, _own_files(folder))
            else:
                new.rename(target)
        remove_abandoned(target)


def add_files(texts: Mapping[str, str], folder: Path) -> None:
    """The manifest lists them first, so that none can be left there as if it were the user's."""
    with _writing(folder), _staged(folder) as new:
        _refuse_others(texts, folder)
        _write_texts(texts, read_manifest(folder), new)
        for name in (MANIFEST, *texts):
            (new / name).replace(folder / name)


@contextmanager
def _staged(parent: Path) -> Iterator[Path]:
    staging = new_staging(parent)
    try:
        (staging / "new").mkdir()
        yield staging / "new"
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def check_replaceable(folder: Path) -> None:
    """Refuse a folder that results may not, or cannot, go to."""
    with _writing(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest}: is a file. Give a folder for --out.")
        if nearest == folder:
            if Path.cwd().is_relative_to(folder.resolve()):
                raise InputError(
                    f"{folder}: holds the working folder. Give a folder of its own for --out."
                )
            _own_files(folder)
        new_staging(nearest).rmdir()


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        mends = {errno.ENOSPC: "Make room", errno.EROFS: "Mount it for writing"}
        usual = "Close any file open in it" if os.name == "nt" else "Check its permissions"
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). "
            f"{mends.get(error.errno or 0, usual)}, or choose another --out."
        ) from None


def _own_files(folder: Path) -> list[Path]:
    """Those that fleetsim wrote. A save that was killed half-way left its lists in its staging."""
    lists = [folder, *(path / part for path in stagings_in(folder) for part in ("old", "new"))]
    manifests = []
    for path in (path for path in lists if (path / MANIFEST).is_file()):
        with suppress(*[InputError] * (path != folder)):
            manifests.append(read_manifest(path)["files"])
    present = [path for path in folder.iterdir() if not _UNASKED.fullmatch(path.name)]
    if present and not manifests:
        raise InputError(
            f"{folder}: holds files that fleetsim did not write. Give a new or empty folder for "
            "--out."
        )
    own = [path for path in present if any(path.name in files for files in manifests)]
    for path in own:
        if all(as_written(path, files.get(path.name)) is None for files in manifests):
            raise InputError(
                f"{path}: was changed after fleetsim wrote it. Move it, or choose another --out."
            )
    return [folder / MANIFEST] * (folder / MANIFEST).exists() + own


def as_written(path: Path, digest: str | None) -> bytes | None:
    """A file's content, if it has this digest. Git may have given it Windows line ends."""
    data = path.read_bytes() if path.is_file() else b""
    if sha256(data).hexdigest() != digest:
        data = data.replace(b"\r\n", b"\n")
    return data if sha256(data).hexdigest() == digest else None


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = dict(json.loads(path.read_text(encoding="utf-8")))
        found, _ = manifest["format_version"], manifest["files"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: is missing, or fleetsim did not write it. Name another folder."
        ) from None
    if found != FORMAT_VERSION:
        raise InputError(
            f"{path}: this fleetsim reads format version {FORMAT_VERSION}, not {found!r}. "
            "Upgrade fleetsim."
        )
    return manifest


def _write_files(contents: Contents, folder: Path) -> None:
    tables, report = contents.tables, contents.report
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    glossary = [
        (name, key, *contents.column(key)) for name in tables for key in tables[name].columns
    ]
    headings = ["table", "column", "unit", "meaning"]
    write_csv(pd.DataFrame(glossary, columns=headings), folder / "columns.csv")
    manifest = {
        "format_version": FORMAT_VERSION,
        "fleetsim_version": version("fleetsim"),
        "command": contents.command,
        "title": report.title,
        "seed": report.scenario.seed if report.scenario else None,
        "summary": report.summary,
        "tables": {name: column_kinds(table) for name, table in tables.items()},
        "files": {},
    }
    texts = {"scenario.toml": to_toml(report.scenario)} if report.scenario else {}
    _write_texts(texts, manifest, folder)


def _write_texts(texts: Mapping[str, str], manifest: dict[str, Any], folder: Path) -> None:
    """And the manifest, with every file of this folder added to it."""
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    files = manifest["files"] | {path.name: _digest(path) for path in folder.iterdir()}
    text = json.dumps(manifest | {"files": dict(sorted(files.items()))}, indent=1)
    (folder / MANIFEST).write_text(text + "\n", encoding="utf-8")


def _refuse_others(names: Iterable[str], folder: Path) -> None:
    for path in (folder / name for name in names):
        if os.path.lexists(path):
            raise InputError(f"{path}: is not fleetsim's file. Move it, or choose another --out.")


def _move_in(staging: Path, target: Path, earlier: list[Path]) -> None:
    """The manifest goes first and comes last, so that a mixed folder never opens."""
    new = sorted((staging / "new").iterdir(), key=lambda path: path.name == MANIFEST)
    _refuse_others(sorted({path.name for path in new} - {path.name for path in earlier}), target)
    (staging / "old").mkdir()
    moves = [(path, staging / "old" / path.name) for path in earlier]
    moves += [(path, target / path.name) for path in new]
    done = []
    try:
        for source, destination in moves:
            done.append((source.rename(destination), source))
    except BaseException:
        for moved, source in reversed(done):
            moved.rename(source)
        raise


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()
