"""From a file's bytes to text."""

import codecs
import os
import re
from itertools import islice
from pathlib import Path

from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, with which it starts
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")
_FENCE = re.compile(r"\A(\s*)```[^\n]*(\n.*\n)```\s*\Z", re.DOTALL)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"no such file. {_nearest_file(path)}") from None
    except OSError as error:
        if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir can itself raise)
            raise InputError("is a folder. Name a file in it.") from None
        raise InputError(
            f"cannot be read ({error.strerror}). Check the path, and close programs that hold it."
        ) from None
    except ValueError:
        raise InputError("is no name that a file can have. Check it.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"is past the limit of {MAX_FILE_BYTES / 1e6:g} MB. Keep only the rows that you need."
        )
    return data


def _nearest_file(path: Path) -> str:
    names = [other.name for other in islice(path.parent.glob("*"), 1000)]
    mend = suggest(path.name, names)
    return mend if mend.startswith("Did") else "Check its name and its folder."


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with Unix line ends, and without a code fence that was copied with it.

    A code page cannot be told from the bytes, so those that are not UTF-8 stay marked (see
    `is_undecoded`). They matter only if they lie in a value that is used.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(data) or "utf-8"
    try:
        text = data.decode(encoding, "surrogateescape")
    except LookupError:
        raise InputError(f"encoding '{encoding}' is unknown. Give one such as cp1252.") from None
    except ValueError:
        raise InputError(f"is not whole {encoding} text. Save it again as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return _FENCE.sub(r"\1\2", text)


def is_undecoded(text: str) -> bool:
    return not text.isascii() and bool(_UNDECODED.search(text))


def printable(text: str) -> str:
    """Text that is short and safe enough for a message."""
    text = "".join(letter if letter.isprintable() else "?" for letter in text[:61])
    return text if len(text) <= 60 else f"{text[:57]}..."


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return name
    return None
