"""The cells of a delimited text file, a workbook or a Lowestoft file, before any has a meaning."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.text import decode
from fleetsim.scenarios.limits import MAX_CELLS, MAX_FILE_BYTES

Row = tuple[int, list[Any]]  # its number in the file, and its cells; an empty one is ""

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\ufeff]")
_UNSAVED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>')
_LOWESTOFT_UNITS = {2: "thousands", 3: "kg", 4: "kg", 5: "per year"}


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # without the empty ones
    sheet: str | None = None
    separator: str | None = None
    lowestoft: int | None = None  # the format's code for what the file holds
    unit: str = ""  # of every value, where the format states one


def grids_in(data: bytes, encoding: str | None) -> list[Grid]:
    """One grid, or one for each sheet. The content tells the format, whatever the file's name."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "is an old or locked Excel file. Save it as xlsx or CSV, with no password."
        )
    text = decode(data, encoding)
    return [_lowestoft(text) or _delimited(text)]


def tidy_rows(rows: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    kept, size = [], 0
    for number, row in rows:
        cells = [_tidy(cell) for cell in row]
        size += len(cells) + 1
        if size > MAX_CELLS:
            raise InputError(f"is past the limit of {MAX_CELLS:,} cells. Keep only those you need.")
        if any(cell != "" for cell in cells):
            kept.append((number, cells))
    return kept


def _tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    return "" if cell is None else cell


def _workbook(data: bytes) -> list[Grid]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > 10 * MAX_FILE_BYTES:
            raise InputError("is past the limit on size once unpacked. Save the one sheet as CSV.")
        sheets = _sheets(data, formulas=False)
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        if any(_UNSAVED_FORMULA.search(part) for part in parts):  # it must not pass for a gap
            for title, rows in _sheets(data, formulas=True).items():
                saved = dict(sheets[title])
                for number, cells in rows:
                    for place, value in enumerate(saved.get(number, [])):
                        cells[place] = cells[place] if value == "" else value
                sheets[title] = rows
        return [Grid(rows, sheet=title) for title, rows in sheets.items()]
    except InputError:
        raise
    except Exception:  # a damaged archive fails in too many ways to list
        raise InputError("is not a whole xlsx workbook. Save it again as xlsx or CSV.") from None


def _sheets(data: bytes, formulas: bool) -> dict[str, list[Row]]:
    import openpyxl

    sheets = {}
    with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs misstate them
            sheets[sheet.title] = tidy_rows(enumerate(sheet.iter_rows(values_only=True), start=1))
    return sheets


def _delimited(text: str) -> Grid:
    if stated := re.match(r'"?sep=(.)"?[ ,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = _separator(text)
    reader = _reader(text, separator)
    try:
        rows = tidy_rows((reader.line_num, row) for row in reader)
    except csv.Error:
        raise InputError(
            f"line {reader.line_num}: cannot be split into cells. Close any open quote above it."
        ) from None
    if text.count('"') % 2 and rows:
        _check_quotes(text, separator)
    return Grid(rows, separator=separator)


def _reader(text: str, separator: str) -> Any:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _check_quotes(text: str, separator: str) -> None:
    """An open quote would swallow the rows below it. A stray one, as in 2" mesh, does no harm."""
    reader, start = _reader(text + "\nend", separator), 1
    for row in reader:
        if row != ["end"] and reader.line_num > text.count("\n") + 1:
            raise InputError(f'line {start}: a quote (") is never closed. Close or remove it.')
        start = reader.line_num + 1


def _separator(text: str) -> str:
    """The one that splits the most rows alike, a row of names among them.

    Decimal commas split rows alike too, but not the names; so the comma also loses a tie.
    """

    def rows_alike(separator: str) -> int:
        try:
            rows = list(islice(_reader(text[:200_000], separator), 200))
        except csv.Error:
            return 0
        rows = [row for row in rows if len(row) > 1]
        named = {len(row) for row in rows if re.match(r"\W*[^\W\d]", "".join(row))}
        widths = Counter(len(row) for row in rows)
        return max((widths[width] for width in named), default=0)

    scores = {separator: rows_alike(separator) for separator in "\t;|, "}
    best = max("\t;|,", key=scores.__getitem__)
    return " " if scores[best] <= 1 and scores[" "] > max(1, scores[best]) else best


def _lowestoft(text: str) -> Grid | None:
    """A title; sex and content codes; first and last year; first and last age; a layout; values."""
    title, _, rest = text.partition("\n")
    opening = [line for line in rest[:5000].split("\n") if line.strip()][:4]
    codes = [re.split(r"[\s,]+", line.partition("#")[0].strip(" \t,\xa0")) for line in opening]
    if [len(line) for line in codes] != [2, 2, 2, 1] or not all(
        re.fullmatch(r"[0-9]{1,4}", code) for line in codes for code in line
    ):
        return None
    (_, content), (first_year, last_year), (first_age, last_age), (layout,) = (
        map(int, line) for line in codes
    )
    years, ages = range(first_year, last_year + 1), range(first_age, last_age + 1)
    shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    if content > 20 or layout not in shapes or not years or not ages:
        return None
    if len(years) * len(ages) > MAX_CELLS:
        raise InputError(f"is past the limit of {MAX_CELLS:,} cells. Check its years and ages.")
    gap = r"[^\s,]+" if "," in opening[1] else r"\S+"
    lines = tidy_rows(
        (number, re.findall(gap, line.partition("#")[0]))
        for number, line in enumerate(rest.split("\n"), start=2)
    )
    blocks = _blocks(lines[4:], *shapes[layout])
    rows: list[Row] = [(lines[2][0], ["year", *map(str, ages)])]
    for place, year in enumerate(years):
        number, cells = blocks[place % len(blocks)]
        rows.append((number, [year, *cells * (len(ages) // len(cells))]))
    stated = re.search(r"units?\s*[:=]\s*(?!NA\b)(\w[^)]*)|\((k?g)\)", title, re.IGNORECASE)
    unit = (stated[1] or stated[2]).strip() if stated and content != 5 else ""
    return Grid(rows, lowestoft=content, unit=unit or _LOWESTOFT_UNITS.get(content, ""))


def _blocks(lines: list[Row], count: int, width: int) -> list[Row]:
    """`count` rows of `width` values. A row may run over several lines."""
    blocks: list[Row] = []
    for number, cells in lines:
        if blocks and len(blocks[-1][1]) < width:
            blocks[-1][1].extend(cells)
        else:
            blocks.append((number, cells))
    for number, cells in blocks:
        if len(cells) != width:
            raise InputError(
                f"line {number}: the Lowestoft heading calls for {width} values in a row. "
                "Give that many, or mend the heading's ages."
            )
    if len(blocks) != count:
        raise InputError(
            f"has {len(blocks)} rows of values, but its Lowestoft heading calls for {count}. "
            "Give that many, or mend the heading's years."
        )
    return blocks
