"""A line on the terminal that says what is being done, and for how long.

A process of its own draws it. A thread would stand still inside the solvers, and would keep
workers from being forked. That process runs this file, so it imports only the standard library.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_PAUSE = 0.5  # seconds between drawings, and before the first
_WIDTH = 72


@contextmanager
def ticker(doing: str) -> Iterator[Callable[[str], None]]:
    """Gives a function that changes the text; an empty one brings back `doing`."""
    command, parent = [sys.executable, "-I", "-S", __file__, doing], os.getpid()
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as process:

        def show(text: str) -> None:
            if process.stdin and os.getpid() == parent:  # forked workers keep quiet
                with suppress(OSError):
                    process.stdin.write(f"{text or doing}\n".encode())

        try:
            yield show
        finally:
            process.kill()
            process.wait()
            _draw("")


def _draw(text: str) -> None:
    print(f"\r{text[:_WIDTH]:{_WIDTH}}\r", end="", file=sys.stderr, flush=True)


def _tick(texts: list[str]) -> None:
    start = time.monotonic()
    while True:
        time.sleep(_PAUSE)
        _draw(f"{texts[0]} ({time.monotonic() - start:.0f} s)")


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    latest = sys.argv[1:]
    threading.Thread(target=_tick, args=(latest,), daemon=True).start()
    for line in sys.stdin:
        latest[0] = line.strip()
    os._exit(0)  # its parent is gone
