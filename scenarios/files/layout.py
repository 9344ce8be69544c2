"""Finding the table in a grid: its names, its units and its rows, without titles and totals."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import dropwhile, pairwise
from typing import Any

from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.files.cells import COMMENT, Grid, Row
from fleetsim.scenarios.files.dates import date_readings, year_named
from fleetsim.scenarios.files.months import months_meant
from fleetsim.scenarios.files.numbers import is_gap, typed_number
from fleetsim.scenarios.files.stated_units import unit_in
from fleetsim.scenarios.files.unit_words import is_unit, words

_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|mean|average):?( ?\(.*\))?", re.IGNORECASE)
_RATIO = re.compile(r"\bper (trip|vessel|hour|h|kw|hp|gt)s?\b")
_NOTE = re.compile(r"[#*]|(sources?|notes?)( ?[0-9]?:|$)", re.IGNORECASE)
_END = "-9999"  # Stock Synthesis closes a table with a row that starts so


@dataclass(frozen=True)
class Layout:
    headings: list[str]
    units: list[str]
    rows: list[Row]  # each as wide as the headings
    remarks: tuple[str, ...]  # the titles, notes and comments around the table
    places: list[tuple[int, ...]] | None = None  # if rearranged: each cell's column in the file


def is_named(heading: str, name: str) -> bool:
    """Whether a heading is this name, in any letter case, with or without a unit after it."""
    parts, wanted = words(heading), words(name)
    if not wanted or parts[: len(wanted)] != wanted:
        return False
    rest = parts[len(wanted) :]
    if _RATIO.search(" ".join(rest)) and not {"cost", "costs", "cpue", "lpue", "rate"} & set(
        wanted
    ):
        return False  # trips per vessel are not trips
    bare = words(re.sub(r"[(\[].*", "", heading))
    has_unit = is_unit(" ".join(rest)) and rest[0] != "1" and bool(unit_in(heading))
    return not rest or bare == wanted or has_unit


def is_named_any(heading: str, names: Collection[str]) -> bool:
    return any(is_named(heading, name) for name in names)


def choose_grid(grids: list[Grid], sheet: str | None, names: Collection[str]) -> Grid:
    titles = [grid.sheet for grid in grids if grid.sheet]
    if sheet is not None:
        if not titles:
            raise InputError("is no workbook, so it has no sheets. Remove the file option sheet.")
        for grid in grids:
            if str(grid.sheet).strip().casefold() == sheet.strip().casefold():
                return grid
        raise InputError(f"has no sheet '{sheet}'. {suggest(sheet, titles)}")
    grids = [grid for grid in grids if not grid.is_hidden]
    tables = [grid for grid in grids if any(_values(cells) for _, cells in grid.rows[1:200])]
    named = [grid for grid in tables if any(_known(cells, names) for _, cells in grid.rows[:100])]
    found = named or tables or [grid for grid in grids if grid.rows][:1] or [Grid([])]
    if len(found) > 1:
        raise InputError(
            f"has tables on several sheets: {', '.join(str(grid.sheet) for grid in found)}. "
            "Set the file option sheet to one of them."
        )
    return found[0]


def layout_of(grid: Grid, header_row: int | None, names: Collection[str]) -> Layout:
    rows = _without_comments(grid, header_row, names)
    if not rows:
        raise InputError("is empty. Save it again, with column names and rows of values.")
    if grid.separator in (" ", "\t"):
        rows = _with_corner(rows)
    top = _header(rows, header_row, names)
    number, header = rows[top]
    body = rows[top + 1 :]
    if grid.sheet:  # a stray cell beside or far below the table makes no row of it
        body = [row for row in body if _filled(row[1][: len(header)])]
    units: list[Any] = []
    if len(body) > 1 and _is_units(body[0][1], body[1][1]):
        units, body = body[0][1], body[1:]
    while body and _is_footer(body[-1][1], len(_filled(header))):
        body = body[:-1]
    if not body:
        raise InputError(f"has no rows below the column names in row {number}. Add the values.")
    if grid.separator:
        _check_widths(body, len(header), grid.separator)
    width = len(header)
    in_table = {number, body[0][0] - bool(units), *(line for line, _ in body)}
    around = [str(cell) for line, cells in grid.rows if line not in in_table for cell in cells]
    around += grid.comments
    headings = [f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in header]
    headings[0] = headings[0] or _corner(headings[1:], [cells[0] for _, cells in body])
    return Layout(
        headings,
        ["" if cell in header else str(cell) for cell in _padded(units, width)],
        [(number, _padded(cells, width)) for number, cells in body],
        tuple(dict.fromkeys(text for text in around if re.search(r"[^\W\d]|'000", text))),
    )


def _with_corner(rows: list[Row]) -> list[Row]:
    """R's write.table gives its column of row names no heading, not even an empty one."""
    (number, header), body = rows[0], [cells for _, cells in rows[1:]]
    counted = [str(cells[0]) for cells in body] == [str(n + 1) for n in range(len(body))]
    if {len(cells) for cells in body} == {len(header) + 1} and (counted or _is_run(header)):
        return [(number, ["", *header]), *rows[1:]]
    return rows


def _is_run(cells: list[Any]) -> bool:
    """Of years or ages, one after another."""
    found = [re.fullmatch(r"[XV]?(\d{1,4})\+?", str(cell)) for cell in cells]
    numbers = [int(each[1]) for each in found if each]
    return bool(cells) and all(found) and all(b == a + 1 for a, b in pairwise(numbers))


def _corner(headings: list[str], labels: list[Any]) -> str:
    """What the rows of a matrix stand for, where its corner is empty."""
    if all(map(year_named, labels)) and "year" not in map(str.lower, headings):
        return "year"
    if not all(map(year_named, _filled(headings))):
        return ""
    return "age" if _is_run(labels) else "month" if _are_months(labels) else ""


def _are_months(cells: list[Any]) -> bool:
    """Whether all are names of months. Numbers may be anything."""
    texts = set(map(str, cells))
    return not any(map(typed_number, texts)) and len(months_meant(texts)) == len(texts)


def _header(rows: list[Row], stated: int | None, names: Collection[str]) -> int:
    """The row with the most names that we know, or else the most words, above the first values."""
    if stated is not None:
        numbers = [number for number, _ in rows]
        if stated not in numbers:
            raise InputError(f"row {stated} is empty. Set header_row to the row of column names.")
        return numbers.index(stated)
    scores: list[tuple[int, int, int]] = []
    for place, (_, cells) in enumerate(rows[:100]):
        filled = _filled(cells)
        below = [each for _, row in rows[place + 1 : place + 2] for each in row]
        over_years = len(cells) == len(below) > 2 and all(map(year_named, cells[1:]))
        is_first = all(score[0] < 2 for score in scores)
        labels = list(dropwhile(lambda cell: cell == "", reversed(cells[1:])))[::-1]
        if is_first and _is_run(labels) and (cells[0] == "" or (over_years and _values(below))):
            return place  # of a matrix
        if (first := _first_period(cells)) is not None and not any(
            len(_filled(above[first:])) >= len(_filled(cells[first:])) for _, above in rows[:place]
        ):
            beneath = below[first:]
            if beneath and (
                _values(beneath) or all(map(is_gap, beneath)) or is_unit(str(beneath[0]))
            ):
                return place  # with periods across the top, and no names above them
        if len(filled) > 1 and _values(filled) == len(filled):
            break
        texts = {cell for cell in filled if not _values([cell])}
        # Below a full row, one with values holds labels such as "Landings", and not names.
        values = [cell for cell in filled if cell not in texts]
        is_below = any(len(_filled(above)) >= len(filled) for _, above in rows[:place])
        is_labelled = is_below and values and not (values[1:] and _is_run(values))
        known = 0 if is_labelled else _known(cells, names)
        scores.append((min(len(filled), 2), known, len(texts)))
    if not any(texts for _, _, texts in scores):
        raise InputError("has no column names above its values. Add a row of them.")
    return scores.index(max(scores))


def _first_period(cells: list[Any]) -> int | None:
    """Its place, in a row whose only values are years or dates, and that has several."""
    years = {at: year for at, cell in enumerate(cells) if (year := year_named(cell))}
    steps = [abs(b - a) for a, b in pairwise(years.values())]
    dates = [at for at, cell in enumerate(cells) if not typed_number(cell) and date_readings(cell)]
    places = list(years) if 1 in steps and 0 not in steps else dates if dates[2:] else []
    rest = [cell for at, cell in enumerate(cells) if at not in places]
    return places[0] if places and not _values(rest) else None


def _filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def _padded(cells: list[Any], width: int) -> list[Any]:
    return cells[:width] + [""] * (width - len(cells))


def _values(cells: list[Any]) -> int:
    return sum(bool(typed_number(cell) or date_readings(cell)) for cell in cells)


def _known(cells: list[Any], names: Collection[str]) -> int:
    texts = [cell for cell in cells[:200] if isinstance(cell, str) and cell]
    return sum(any(is_named(text, name) for text in texts) for name in names)


def _without_comments(grid: Grid, header_row: int | None, names: Collection[str]) -> list[Row]:
    """A comment may hold the names of columns that have none, as "#_year fleet 1 2 3" does."""

    def is_comment(cells: list[Any], is_opening: bool) -> bool:
        first = str(cells[0])
        if grid.separator == " " or (len(cells) == 1 and grid.separator and first != "#"):
            return bool(COMMENT.match(first))
        # Below the opening lines, "# 1" beside other cells may be a vessel's name.
        return first.startswith("# ") and (is_opening or len(cells) == 1)

    below = dropwhile(lambda row: is_comment(row[1], True), grid.rows)
    rows = [row for row in below if not is_comment(row[1], False)]
    if len(rows) in (0, len(grid.rows)):
        return rows
    ((width, _),) = Counter(len(cells) for _, cells in reversed(rows)).most_common(1)
    top = next(place for place, (_, cells) in enumerate(rows) if len(cells) == width)
    comments = []
    for number, cells in grid.rows[: grid.rows.index(rows[top])]:
        first = str(cells[0]).lstrip("#_ ")
        bare = [first] * bool(first or grid.separator != " ") + cells[1:]
        if len(bare) == width and is_comment(cells, True) and header_row in (None, number):
            comments.append((_known(bare, names) or bool(header_row), number, bare))
    known, number, header = max(comments, default=(0, 0, []))
    has_names = any(_known(cells, names) for _, cells in rows[: top + 1]) or _is_run(rows[top][1])
    if known and (header_row or (_values(rows[top][1]) and not has_names)):
        return [(number, header), *rows[top:]]
    return rows


def _is_units(cells: list[Any], below: list[Any]) -> bool:
    if all(cell in ("", "-") for cell in cells):
        return True
    over_values = [cell for cell, value in zip(cells, below, strict=False) if _values([value])]
    return not _values([cell for cell in cells if not is_unit(str(cell))]) and any(
        not is_gap(cell) and (cell[0] in "([" or (is_unit(cell) and not _values([cell])))
        for cell in map(str, over_values)
    )


def _is_footer(cells: list[Any], width: int) -> bool:
    filled = _filled(cells)
    first = str(filled[0])
    is_note = width > 1 and not _values(filled) and _NOTE.match(first)
    return bool(_SUMMARY.fullmatch(first) or is_note or first == _END)


def _check_widths(body: list[Row], width: int, separator: str) -> None:
    """A separator inside a number would move every later cell one column along."""
    narrowest = max(width, min(len(cells) for _, cells in body))
    for number, cells in body:
        spills = _filled(cells[width:]) or (len(cells) > narrowest and separator == ",")
        if spills or (separator == " " and len(cells) != width):
            raise InputError(
                f"row {number} has {len(cells)} cells, but there are {width} column names. Name "
                f"every column, and put quotes around a value that has '{separator}' in it."
            )
