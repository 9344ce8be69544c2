"""A file's cells, before any has a meaning."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.limits import MAX_CELLS

Row = tuple[int, list[Any]]  # its number in the file, and its cells; an empty one is ""
Corners = tuple[int, int, int, int]  # the first column and row, then the last, counted from 1

UNSAVED = "=formula"  # stands for one that has no saved value
ERROR = r"#(?:[A-ZÀ-Þ¡¿][A-ZÀ-Þ/0.]+[!?]|N/?[ADV]\b)|Err:\d+"  # a spreadsheet's, in any language
COMMENT = re.compile(rf"(?!{ERROR})#(?!\d)")  # at the start of a line

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\ufeff]")


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # without the empty ones
    sheet: str | None = None
    separator: str | None = None
    lowestoft: str | None = None  # the title of a file in that format
    is_hidden: bool = False
    from_1904: bool = False  # whether its day numbers count from that year
    hidden_rows: frozenset[int] = frozenset()  # by number; a filter hides them too
    hidden_columns: frozenset[int] = frozenset()  # counted from 0
    comments: tuple[str, ...] = ()  # from the ends of lines

    def visible(self) -> "Grid":
        rows = (
            (number, ["" if at in self.hidden_columns else cell for at, cell in enumerate(cells)])
            for number, cells in self.rows
            if number not in self.hidden_rows
        )
        return replace(self, rows=tidy_rows(rows))


def is_error(cell: Any) -> bool:
    return isinstance(cell, str) and bool(re.fullmatch(ERROR, cell))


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


def unmerged(rows: dict[int, list[Any]], merged: Iterable[Corners]) -> list[Row]:
    """A merged value stands in each of its rows that has others, and a number in each column."""
    width = max(map(len, rows.values()), default=0)
    for left, top, right, bottom in merged:
        value = [*rows.get(top, [])[left - 1 : left], ""][0]
        columns = range(left, (left if isinstance(value, str) else min(right, width)) + 1)
        numbers = range(top, bottom + 1) if bottom - top < len(rows) else list(rows)
        for number in (each for each in numbers if each in rows and top <= each <= bottom):
            for column in columns:
                put(rows, number, column, value)
    return sorted(rows.items())


def put(rows: dict[int, list[Any]], number: int, column: int, value: Any) -> None:
    cells = rows.setdefault(number, [])
    cells += [""] * (column - len(cells))
    cells[column - 1] = value
