"""Refusing work that will not fit in memory, before it starts."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fleetsim.scenarios.errors import InputError

_ALWAYS_FITS = 100e6  # bytes
_RESERVE = 400e6  # for the libraries and compiled code that are still to be loaded
# By a control group's controller, which version 2 leaves empty: its limit's file, and its use.
_GROUP_FILES = {"": ("memory.max", "anon"), "memory": ("memory.limit_in_bytes", "total_rss")}


def check_memory(needed: float, what: str, mend: str) -> None:
    """`needed` is in bytes, beyond those in use."""
    if needed > _ALWAYS_FITS:
        free, limit = min(_limits())
        if needed + _RESERVE > free:
            raise InputError(
                f"{what} would need about {(needed + _RESERVE) / 1e9:,.1f} GB of memory, and "
                f"{limit} leaves {max(free, 0) / 1e9:,.1f} GB. {mend}"
            )


def _limits() -> list[tuple[float, str]]:
    """The bytes that each limit leaves, and its name."""
    import psutil

    memory = psutil.virtual_memory()
    limits = [(float(memory.available), f"this machine's limit of {memory.total / 1e9:,.1f} GB")]
    if sys.platform == "linux":
        import pandas as pd

        pd.Series(["text"])  # the first text in a table sets aside a gigabyte of addresses
        process = psutil.Process()
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (most := process.rlimit(kind)[0]) > 0:
                limits.append(
                    (most - taken, f"this process's limit (ulimit) of {most / 1e9:,.1f} GB")
                )
        limits += _group_limits(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))
    return limits


def _group_limits(membership: Path, root: Path) -> Iterator[tuple[float, str]]:
    """Those of the process's control group, as in a container or a Slurm job, and of all above it.

    A container may show its own group as the root, so a folder that is missing is passed over.
    """
    lines = ["0::/", "0:memory:/"]
    with suppress(OSError):
        lines = membership.read_text().splitlines()
    for _, controllers, path in (line.split(":", 2) for line in lines):
        for controller in _GROUP_FILES.keys() & controllers.split(","):
            (limit_file, row), own = _GROUP_FILES[controller], Path(path.lstrip("/"))
            for folder in (root / controller / group for group in (own, *own.parents)):
                with suppress(OSError, ValueError):  # there is no such limit
                    most = int((folder / limit_file).read_text())
                    usage = (folder / "memory.stat").read_text().split()
                    free = most - int(usage[usage.index(row) + 1])
                    yield free, f"this container's or job's limit of {most / 1e9:,.1f} GB"
