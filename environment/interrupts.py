"""Ctrl-C inside libraries that swallow it, or report it as a fault of their own."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def interruptible() -> Iterator[None]:
    """However the block ends after Ctrl-C, `KeyboardInterrupt` is raised."""
    outer = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(outer):
        yield
        return
    interrupts: list[KeyboardInterrupt] = []

    def note(number: int, _frame: object) -> None:
        try:
            outer(number, None)
        except KeyboardInterrupt as interrupt:
            interrupts.append(interrupt)
            raise

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, outer)
        if interrupts:
            raise interrupts[0] from None
