"""A file's cells, before any has a meaning."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.limits import MAX_CELLS

Row = tuple[int, list[Any]]  # its number in the file, and its cells; an empty one is ""

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\ufeff]")


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # without the empty ones
    sheet: str | None = None
    separator: str | None = None
    lowestoft: str | None = None  # the title of a file in that format
    is_hidden: bool = False
    from_1904: bool = False  # whether its day numbers count from that year


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"is past the limit of {MAX_CELLS:,} cells. Keep only those you need.")


def tidy_rows(rows: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    kept, size = [], 0
    for number, row in rows:
        cells = [_tidy(cell) for cell in row]
        size += len(cells) + 1
        check_cells(size)
        if any(cell != "" for cell in cells):
            kept.append((number, cells))
    return kept


def _tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    return "" if cell is None else cell
