"""The cells of a delimited text file or a Lowestoft file, and the choice of a file's format."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.cells import COMMENT, ERROR, Grid, Row, check_cells, tidy_rows
from fleetsim.scenarios.files.text import decode
from fleetsim.scenarios.files.workbooks import XLS, ZIP, workbook_grids

_SPACES = bytes(ord(" " if byte in b" \t" else "x") for byte in range(256))
# After a line of numbers, or set off by spaces. "Boat #3" and #DIV/0! are no comments.
_CLOSING_COMMENT = re.compile(
    rf"^([-+\d.,;|eE \t]*\d[ \t]+|(?:[^#\n]*\d|[^#,;|\t\n]*\w) +(?=# [^,;|\t\n]*$))"
    rf"(?!{ERROR})#(?! ?\d+$)(.*)",
    re.MULTILINE,
)


def grids_in(data: bytes, encoding: str | None) -> list[Grid]:
    """One grid, or one for each sheet. The content tells the format, whatever the file's name."""
    if data.startswith((ZIP, XLS)):
        return workbook_grids(data)
    text = decode(data, encoding)
    return [_lowestoft(text) or _delimited(text)]


def _delimited(text: str) -> Grid:
    comments = []
    if "#" in text:
        comments = [found[2].strip() for found in _CLOSING_COMMENT.finditer(text)]
        text = _CLOSING_COMMENT.sub(lambda found: found[1].rstrip(), text)
    if stated := re.match(r'"?sep=(.)"?[ ,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = _separator(text)
    between = text.count(separator)
    if separator == " ":  # a run of spaces counts once
        between = text.encode(errors="replace").translate(_SPACES).count(b"x ")
    check_cells(between + 2 * text.count("\n"))  # at once, as splitting so many takes long
    reader = _reader(text, separator)
    try:
        rows = tidy_rows((reader.line_num, row) for row in reader)
    except csv.Error:
        raise InputError(
            f"line {reader.line_num}: cannot be split into cells. Close any open quote above it."
        ) from None
    if text.count('"') % 2 and rows:
        _check_quotes(text, separator)
    return Grid(rows, separator=separator, comments=tuple(dict.fromkeys(comments)))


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
        if rows and re.fullmatch(r"\d{4}", rows[0][0]) and rows[0][-1][:1].isalpha():
            named.add(len(rows[0]))  # years, and then the names of the rows' labels
        if rows and re.fullmatch("[0-9+]+", "".join(rows[0])) and not rows[0][0]:
            named.add(len(rows[0]))  # a matrix, with years or ages for names
        widths = Counter(len(row) for row in rows if not COMMENT.match(row[0]))
        for width in {len(row) - (row[0] == "#") for row in rows if COMMENT.match(row[0])}:
            named.add(width)  # the names may be in a comment
            widths[width] += width in widths
        if rows and separator in "\t " and widths[len(rows[0]) + 1] == len(rows) - 1:
            return len(rows)  # R gives its column of row names no name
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
    _, (first_year, last_year), (first_age, last_age), (layout,) = (
        map(int, line) for line in codes
    )
    years, ages = range(first_year, last_year + 1), range(first_age, last_age + 1)
    shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    if layout not in shapes or not years or not ages:
        return None
    check_cells(len(years) * len(ages))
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
    return Grid(rows, lowestoft=title.strip())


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
