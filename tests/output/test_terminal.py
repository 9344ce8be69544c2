"""What a person at a terminal sees."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest

pty = pytest.importorskip("pty")


@contextmanager
def on_a_terminal(folder, *arguments):
    """Gives the process, and a function that reads the screen until a text shows."""
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "fleetsim", *arguments],
        cwd=folder,
        stdout=terminal,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)

    def read_until(text):
        shown = b""
        with suppress(OSError):  # how Linux says that the process has ended
            while text.encode() not in shown and (more := os.read(screen, 4096)):
                shown += more
        assert text.encode() in shown, shown
        return shown.decode(errors="replace")

    try:
        yield process, read_until
    finally:
        process.kill()
        process.wait()
        os.close(screen)


def test_a_wait_is_shown_and_the_summary_comes_before_the_report(tmp_path):
    with on_a_terminal(tmp_path, "run", "oregon-base", "--out", "out") as (process, read_until):
        shown = read_until("Report: ")
        assert process.wait() == 0
    assert shown.index(" s)") < shown.index("27,720 trips") < shown.index("Report: ")


def test_ctrl_c_stops_the_optimizer_and_writes_nothing(tmp_path):
    with on_a_terminal(tmp_path, "optimize", "ward-1990-elastic") as (process, read_until):
        read_until("Starts in search")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
