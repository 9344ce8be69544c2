"""Refusing work that will not fit in memory, before it starts."""

import sys
from contextlib import suppress
from pathlib import Path

from fleetsim.scenarios.errors import InputError

_ALWAYS_FITS = 100e6  # bytes
_RESERVE = 400e6  # for the libraries and compiled code that are still to be loaded
_CONTAINER_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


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
        for limit_file, usage_file, row in _CONTAINER_FILES:
            with suppress(OSError, ValueError, KeyError):  # there is no such limit
                most = int(Path("/sys/fs/cgroup", limit_file).read_text())
                usage = Path("/sys/fs/cgroup", usage_file).read_text().split()
                taken = int(usage[usage.index(row) + 1])
                limits.append((most - taken, f"this container's limit of {most / 1e9:,.1f} GB"))
    return limits
