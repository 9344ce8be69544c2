"""What long work is doing, for a terminal to show. Nothing is shown unless one listens."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_Item = TypeVar("_Item")

_LISTENER: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_TEXTS: list[list[str]] = []  # of the stages under way, the innermost last


@contextmanager
def listening(show: Callable[[str], None]) -> Iterator[None]:
    token = _LISTENER.set(show)
    try:
        yield
    finally:
        _LISTENER.reset(token)


@contextmanager
def counting(total: int | None, doing: str) -> Iterator[Callable[[], None]]:
    """Gives a function to call as each part is done. With no total, only `doing` is shown."""
    if not (show := _LISTENER.get()):
        yield lambda: None
        return
    done, text = 0, [doing]

    def advance() -> None:
        nonlocal done
        done += 1
        text[0] = f"{doing}: {done:,}" + (f" of {total:,}" if total and done <= total else "")
        show(_TEXTS[-1][0])

    _TEXTS.append(text)
    show(doing)
    try:
        yield advance
    finally:
        _TEXTS[:] = [other for other in _TEXTS if other is not text]
        show(_TEXTS[-1][0] if _TEXTS else "")


def counted(items: Iterable[_Item], doing: str) -> Iterator[_Item]:
    items = list(items)
    with counting(len(items), doing) as advance:
        for item in items:
            yield item
            advance()


def tell(message: str) -> None:
    """Print a line that stays, over any that shows progress."""
    print(message.ljust(72 if _LISTENER.get() else 0), file=sys.stderr)
