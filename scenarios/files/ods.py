"""The sheets of an OpenDocument workbook, with their cells' formats.

Rows and cells are stored with a count of repeats. Only those that hold something are expanded.
"""

import datetime
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from fleetsim.scenarios.files.cell_formats import as_shown
from fleetsim.scenarios.files.cells import (
    UNSAVED,
    Corners,
    Grid,
    Row,
    check_cells,
    is_error,
    tidy_rows,
    unmerged,
)

_OFFICE, _TABLE, _STYLE, _NUMBER, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}"
    for space in ("office", "table", "style", "datastyle", "text")
)
_DATE_PARTS = {f"{_NUMBER}year": "yyyy", f"{_NUMBER}month": "mm", f"{_NUMBER}day": "dd"}
_OWN_CURRENCY = "¤"  # in a format that leaves the currency to the cell
_MOST_COLUMNS = 16_384


def ods_sheets(archive: zipfile.ZipFile) -> Iterator[Grid]:
    content = fromstring(archive.read("content.xml"))
    shared = [fromstring(archive.read(n)) for n in archive.namelist() if n == "styles.xml"]
    styles = _Styles([*shared, content])
    epochs = (each.get(f"{_TABLE}date-value", "") for each in content.iter(f"{_TABLE}null-date"))
    from_1904 = any(epoch.startswith("1904") for epoch in epochs)
    for table in content.iterfind(f"{_OFFICE}body/*/{_TABLE}table"):
        yield _grid(table, styles, from_1904)


class _Styles:
    def __init__(self, parts: list[Element]) -> None:
        every = (each for part in parts for each in part.iterfind(f"*/*[@{_STYLE}name]"))
        self._named = {each.get(f"{_STYLE}name"): each for each in every}
        self.code = cache(self._code)

    def hides(self, table: Element) -> bool:
        style = self._named.get(table.get(f"{_TABLE}style-name"), ())
        return any(each.get(f"{_TABLE}display") == "false" for each in style)

    def _code(self, name: str | None) -> str:
        """A style's number format, in Excel's notation."""
        if (style := self._named.get(name)) is None:
            return ""
        if style.tag == f"{_STYLE}style":
            parent = style.get(f"{_STYLE}parent-style-name")
            return self.code(style.get(f"{_STYLE}data-style-name", parent))
        cases = style.iterfind(f"{_STYLE}map")
        sections, own = [self.code(each.get(f"{_STYLE}apply-style-name")) for each in cases], ""
        for part in style:
            if part.tag == f"{_NUMBER}number":
                factor = round(float(part.get(f"{_NUMBER}display-factor", 1)))
                own += "0" + "," * (len(str(factor)) // 3)
            elif part.tag in (f"{_NUMBER}text", f"{_NUMBER}currency-symbol"):
                usual = _OWN_CURRENCY * part.tag.endswith("symbol")
                own += "".join(f"\\{letter}" for letter in part.text or usual)
            elif part.tag in _DATE_PARTS:
                own += "mmm" if part.get(f"{_NUMBER}textual") == "true" else _DATE_PARTS[part.tag]
        if style.tag == f"{_NUMBER}percentage-style":
            own = own.replace("\\%", "") + "%"
        return ";".join([*sections, own])


def _grid(table: Element, styles: _Styles, from_1904: bool) -> Grid:
    columns: list[Element] = []
    for column in table.iter(f"{_TABLE}table-column"):
        columns += [column] * min(_count(column, "columns-repeated"), _MOST_COLUMNS - len(columns))
    rows: list[Row] = []
    merged: list[Corners] = []
    hidden: set[int] = set()
    top, size = 1, 0
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[Any] = []
        left, numbers = 1, range(top, top + _count(row, "rows-repeated"))
        for cell in row:
            wide, tall = _count(cell, "columns-spanned"), _count(cell, "rows-spanned")
            if wide * tall > 1:
                merged.append((left, top, left + wide - 1, top + tall - 1))
            usual = (
                e.get(f"{_TABLE}default-cell-style-name") for e in (row, *columns[left - 1 : left])
            )
            style = cell.get(f"{_TABLE}style-name") or next(filter(None, usual), None)
            repeats = _count(cell, "columns-repeated")
            if (value := _value(cell, styles.code(style))) != "":
                check_cells(size + (left + repeats) * len(numbers))
                cells += [""] * (left - 1 - len(cells)) + [value] * repeats
            left += repeats
        if cells:
            size += len(cells) * len(numbers)
            rows += ((number, cells) for number in numbers)
            hidden.update(numbers if _is_hidden(row) else ())
        top = numbers.stop
    return Grid(
        unmerged(dict(tidy_rows(rows)), merged), table.get(f"{_TABLE}name"),
        is_hidden=styles.hides(table), from_1904=from_1904, hidden_rows=frozenset(hidden),
        hidden_columns=frozenset(at for at, each in enumerate(columns) if _is_hidden(each)),
    )  # fmt: skip


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _is_hidden(line: Element) -> bool:
    return line.get(f"{_TABLE}visibility", "visible") != "visible"


def _value(cell: Element, code: str) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    text = " ".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    if is_error(text):  # some programs save a value of 0 with it
        return text
    if kind in ("float", "percentage", "currency"):
        if not re.search("0.*%" if kind == "percentage" else "0", code):
            code = "0%" if kind == "percentage" else f"0\\{_OWN_CURRENCY}"
        code = code.replace(f"\\{_OWN_CURRENCY}", f'"{cell.get(f"{_OFFICE}currency", "")} "')
        return as_shown(float(cell.attrib[f"{_OFFICE}value"]), code)
    if kind == "date":
        return as_shown(datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]), code)
    if kind is None and cell.get(f"{_TABLE}formula") and cell.find(f"{_TEXT}p") is None:
        return UNSAVED
    return cell.get(f"{_OFFICE}string-value") or text


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(each) + (each.tail or "") for each in element)
