"""The results folder. It appears whole or not at all, and replaces only what fleetsim wrote."""

import errno
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import file_digest, sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim.analysis.output.contents import Contents
from fleetsim.analysis.output.csv_text import column_kinds, write_csv
from fleetsim.analysis.output.report import report_html
from fleetsim.analysis.output.staging import new_staging, remove_abandoned, stagings_in
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.writing import to_toml

FORMAT_VERSION = 1
MANIFEST = "results.json"
_UNASKED = re.compile(r"\..*|Thumbs\.db|desktop\.ini|lost\+found")  # what systems leave in folders


def write_folder(contents: Contents, folder: Path) -> Path:
    """A folder that exists stays, with its mode and the user's own files: ours are moved in."""
    target = folder.resolve()
    with _writing(folder):
        remove_abandoned(target.parent)
        staging = new_staging(target if target.exists() else target.parent)
        try:
            (staging / "new").mkdir()
            _write_files(contents, staging / "new")
            if target.exists():
                _move_in(staging, target, _own_files(folder))
            else:
                (staging / "new").rename(target)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        remove_abandoned(target)
    return folder / "report.html"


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
    texts = {"report.html": report_html(report), **contents.files}
    if report.scenario:
        texts["scenario.toml"] = to_toml(report.scenario)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    manifest = {
        "format_version": FORMAT_VERSION,
        "fleetsim_version": version("fleetsim"),
        "command": contents.command,
        "title": report.title,
        "seed": report.scenario.seed if report.scenario else None,
        "summary": report.summary,
        "tables": {name: column_kinds(table) for name, table in tables.items()},
        "files": {path.name: _digest(path) for path in sorted(folder.iterdir())},
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")


def _move_in(staging: Path, target: Path, earlier: list[Path]) -> None:
    """The manifest goes first and comes last, so that a mixed folder never opens."""
    new = sorted((staging / "new").iterdir(), key=lambda path: path.name == MANIFEST)
    for path in new:
        if os.path.lexists(target / path.name) and path.name not in {each.name for each in earlier}:
            raise InputError(
                f"{target / path.name}: is not fleetsim's file. Move it, or choose another --out."
            )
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
