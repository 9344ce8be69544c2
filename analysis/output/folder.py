"""The results folder. It appears whole or not at all, and replaces only what fleetsim wrote."""

import json
import shutil
import uuid
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim.analysis.output.csv_text import column_kinds, write_csv
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.analysis.output.report import report_html
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.writing import to_toml

FORMAT_VERSION = 1
MANIFEST = "results.json"


def write_folder(outcome: Outcome, folder: Path) -> Path:
    others = check_replaceable(folder)
    target = folder.resolve()
    staging = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}")
    try:
        staging.mkdir(parents=True)
        _write_files(outcome, staging)
        for path in others:
            if (staging / path.name).exists():
                raise InputError(
                    f"{path}: is not fleetsim's file. Move it, or choose another --out."
                )
            if path.is_dir() and not path.is_symlink():
                shutil.copytree(path, staging / path.name, symlinks=True)
            else:
                shutil.copy2(path, staging, follow_symlinks=False)
        _swap(staging, target)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Close any file open in it, or "
            "choose another --out."
        ) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return folder / "report.html"


def check_replaceable(folder: Path) -> list[Path]:
    """Refuse a folder that results may not go to; else list the user's own files in it."""
    if not folder.exists():
        return []
    if not folder.is_dir():
        raise InputError(f"{folder}: is a file. Give a folder for --out.")
    if Path.cwd().is_relative_to(folder.resolve()):
        raise InputError(f"{folder}: holds the working folder. Give a folder of its own for --out.")
    present = list(folder.iterdir())
    if not present:
        return []
    if not (folder / MANIFEST).is_file():
        raise InputError(
            f"{folder}: holds files that fleetsim did not write. Give a new or empty folder for "
            "--out."
        )
    written = read_manifest(folder)["files"]
    for path in present:
        if path.name in written and _digest(path) != written[path.name]:
            raise InputError(
                f"{path}: was changed after fleetsim wrote it. Move it, or choose another --out."
            )
    return [path for path in present if path.name not in (*written, MANIFEST)]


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


def _write_files(outcome: Outcome, folder: Path) -> None:
    tables = outcome.tables()
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    glossary = [
        (name, key, *outcome.column(key)) for name in tables for key in tables[name].columns
    ]
    headings = ["table", "column", "unit", "meaning"]
    write_csv(pd.DataFrame(glossary, columns=headings), folder / "columns.csv")
    texts = {"report.html": report_html(outcome), **outcome.files()}
    if outcome.scenario:
        texts["scenario.toml"] = to_toml(outcome.scenario)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    manifest = {
        "format_version": FORMAT_VERSION,
        "fleetsim_version": version("fleetsim"),
        "command": outcome.command,
        "title": outcome.title,
        "seed": outcome.scenario.seed if outcome.scenario else None,
        "summary": outcome.summary(),
        "tables": {name: column_kinds(table) for name, table in tables.items()},
        "files": {path.name: _digest(path) for path in sorted(folder.iterdir())},
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")


def _swap(staging: Path, target: Path) -> None:
    if not target.exists():
        staging.rename(target)
        return
    old = target.rename(staging.with_name(f"{staging.name}.old"))
    try:
        staging.rename(target)
    except BaseException:
        old.rename(target)
        raise
    shutil.rmtree(old, ignore_errors=True)


def _digest(path: Path) -> str:
    return sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
