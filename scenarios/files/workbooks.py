"""The cells of each sheet of an xlsx, xls or ods workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.cells import Grid, Row, tidy_rows
from fleetsim.scenarios.limits import MAX_FILE_BYTES

ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_Corners = tuple[int, int, int, int]  # the first column and row, then the last, counted from 1
_FORMULA = rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f(?:[^<]*</f>|[^<>]*/>)(?:<v ?/>|<v>%s</v>)?</c>'
_FROM_1904 = re.compile(rb'\x22\x00\x02\x00\x01\x00\x0e\x00|null-date [^>]*value="1904')


def workbook_grids(data: bytes) -> list[Grid]:
    try:
        if data.startswith(XLS):
            return list(_other_sheets(data, data))
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > 10 * MAX_FILE_BYTES:
            raise InputError("is past the limit on size once unpacked. Save the one sheet as CSV.")
        if "content.xml" in archive.namelist():
            return list(_other_sheets(data, archive.read("content.xml")))
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            return list(_xlsx_sheets(data, archive))
    except InputError:
        raise
    except Exception:  # a damaged file fails in too many ways to list
        raise InputError(
            "is not a whole xlsx, xls or ods workbook, or has a password. Save it as xlsx or CSV, "
            "with none."
        ) from None


def _xlsx_sheets(data: bytes, archive: zipfile.ZipFile) -> Iterator[Grid]:
    import openpyxl
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    # A program that cannot work formulas out saves no value, or 0 with a request to recalculate.
    parts = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    is_stale = any(re.search(rb'fullCalcOnLoad="(1|true)"', part) for part in parts)
    unsaved = re.compile(_FORMULA % (b"0?" if is_stale else b""))
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs misstate them
        rows = dict(tidy_rows(enumerate(sheet.iter_rows(values_only=True), start=1)))
        source = archive.read(sheet._worksheet_path)
        for cell in unsaved.findall(source):
            _put(rows, *coordinate_to_tuple(cell.decode()), "=formula")
        merged = re.findall(rb'<(?:\w+:)?mergeCell ref="([\w:]+)"', source)
        corners: Any = (range_boundaries(cells.decode()) for cells in merged)
        is_hidden = sheet.sheet_state != "visible"
        yield Grid(
            _unmerged(rows, corners), sheet.title, is_hidden=is_hidden,
            from_1904=book.epoch.year == 1904,
        )  # fmt: skip


def _other_sheets(data: bytes, source: bytes) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            rows = dict(tidy_rows(enumerate(sheet.to_python(skip_empty_area=False), start=1)))
            for cells in rows.values():  # as the other formats give them
                cells[:] = [int(c) if type(c) is float and c.is_integer() else c for c in cells]
            corners = [
                (left + 1, top + 1, right + 1, bottom + 1)
                for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
            ]
            yield Grid(
                _unmerged(rows, corners or _spans(source, about.name)), about.name,
                is_hidden=about.visible != SheetVisibleEnum.Visible,
                from_1904=bool(_FROM_1904.search(source)),
            )  # fmt: skip


def _spans(source: bytes, sheet: str) -> Iterator[_Corners]:
    """An ods sheet's merged cells, which its reader does not give."""
    from xml.etree.ElementTree import fromstring

    if not re.search(rb'-spanned="(?!1")', source) or source.startswith(XLS):
        return
    space = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
    tables = fromstring(source).iter(f"{space}table")
    top = 1
    for row in next(t for t in tables if t.get(f"{space}name") == sheet).iter(f"{space}table-row"):
        left = 1
        for cell in row:
            wide, tall, repeats = (
                int(cell.get(f"{space}number-{what}", 1))
                for what in ("columns-spanned", "rows-spanned", "columns-repeated")
            )
            if wide * tall > 1:
                yield left, top, left + wide - 1, top + tall - 1
            left += repeats
        top += int(row.get(f"{space}number-rows-repeated", 1))


def _unmerged(rows: dict[int, list[Any]], merged: Iterable[_Corners]) -> list[Row]:
    """A merged value stands in each of its rows that has others, and a number in each column."""
    width = max(map(len, rows.values()), default=0)
    for left, top, right, bottom in merged:
        value = [*rows.get(top, [])[left - 1 : left], ""][0]
        columns = range(left, (left if isinstance(value, str) else min(right, width)) + 1)
        numbers = range(top, bottom + 1) if bottom - top < len(rows) else list(rows)
        for number in (each for each in numbers if each in rows and top <= each <= bottom):
            for column in columns:
                _put(rows, number, column, value)
    return sorted(rows.items())


def _put(rows: dict[int, list[Any]], number: int, column: int, value: Any) -> None:
    cells = rows.setdefault(number, [])
    cells += [""] * (column - len(cells))
    cells[column - 1] = value
