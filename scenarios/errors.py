"""The two failures that a user is told about in one message."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

_KEYS: ContextVar[tuple[object, ...]] = ContextVar("keys", default=())


class InputError(ValueError):
    """Bad input. The message names the file, the key or cell, and the mend."""


class SolverError(RuntimeError):
    """A solver found no answer. The message says what stood in the way."""


class KeyedError(InputError):
    """Bad input at a dotted key, which grows as the error rises through the tables."""

    def __init__(self, key: str, fault: str) -> None:
        super().__init__(key, fault)
        self.key, self.fault = key, fault

    def __str__(self) -> str:
        return f"{self.key}: {self.fault}"


@contextmanager
def under_key(key: object) -> Iterator[None]:
    """Put a part of a dotted key before any `InputError`."""
    token = _KEYS.set((*_KEYS.get(), key))
    try:
        yield
    except KeyedError as error:
        raise KeyedError(f"{key}.{error.key}", error.fault) from None
    except InputError as error:
        raise KeyedError(str(key), str(error)) from None
    finally:
        _KEYS.reset(token)


def current_key() -> str:
    """The dotted key that `under_key` has reached."""
    return ".".join(map(str, _KEYS.get()))


def suggest(word: object, known: Iterable[str]) -> str:
    """The mend for an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    nearest = get_close_matches(str(word).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Use one of: {', '.join(names)}." if names else "There are none yet; define one first."
