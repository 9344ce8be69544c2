"""Hidden folders in which results are put together, and the removal of those left by a kill."""

import re
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

_NAME = re.compile(r"\.fleetsim-(\d+)-(\d+)-\w+")  # its process, and when that started


def new_staging(parent: Path) -> Path:
    process = psutil.Process()
    name = f".fleetsim-{process.pid}-{process.create_time():.0f}-{uuid.uuid4().hex[:8]}"
    (parent / name).mkdir(parents=True)
    return parent / name


def stagings_in(folder: Path) -> list[Path]:
    return [path for path in folder.glob(".fleetsim-*") if _NAME.fullmatch(path.name)]


def remove_abandoned(folder: Path) -> None:
    for path in stagings_in(folder):
        pid, started = map(int, _NAME.findall(path.name)[0])
        with suppress(psutil.AccessDenied):
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(pid)
                if abs(process.create_time() - started) < 3 and process.status() != "zombie":
                    continue
            shutil.rmtree(path, ignore_errors=True)
