"""The cells of each sheet of an xlsx, xls or ods workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.cell_formats import as_shown
from fleetsim.scenarios.files.cells import UNSAVED, Grid, put, tidy_rows, unmerged
from fleetsim.scenarios.files.ods import ods_sheets
from fleetsim.scenarios.limits import MAX_FILE_BYTES

ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_FORMULA = rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f(?:[^<]*</f>|[^<>]*/>)(?:<v ?/>|<v>%s</v>)?</c>'
_LAST_DAY = 2_950_000  # a larger number is no date, whatever its format


def workbook_grids(data: bytes) -> list[Grid]:
    try:
        if data.startswith(XLS):
            return list(_xls_sheets(data))
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > 10 * MAX_FILE_BYTES:
            raise InputError("is past the limit on size once unpacked. Save the one sheet as CSV.")
        if "content.xml" in archive.namelist():
            return list(ods_sheets(archive))
        with warnings.catch_warnings(action="ignore"):  # about features that are not read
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
        shown = (map(_xlsx_value, row) for row in sheet.iter_rows())
        rows = dict(tidy_rows(enumerate(shown, start=1)))
        source = archive.read(sheet._worksheet_path)
        for cell in unsaved.findall(source):
            put(rows, *coordinate_to_tuple(cell.decode()), UNSAVED)
        merged = re.findall(rb'<(?:\w+:)?mergeCell ref="([\w:]+)"', source)
        corners: Any = (range_boundaries(cells.decode()) for cells in merged)
        spans = (
            range(int(c[b"min"]) - 1, min(int(c[b"max"]), 16_384)) for c in _hidden(source, b"col")
        )
        yield Grid(
            unmerged(rows, corners), sheet.title, is_hidden=sheet.sheet_state != "visible",
            from_1904=book.epoch.year == 1904, hidden_columns=frozenset().union(*spans),
            hidden_rows=frozenset(int(row.get(b"r", 0)) for row in _hidden(source, b"row")),
        )  # fmt: skip


def _xlsx_value(cell: Any) -> Any:
    try:
        return as_shown(cell.value, cell.number_format or "")
    except IndexError:  # some programs leave the styles out
        return cell.value


def _hidden(source: bytes, tag: bytes) -> list[dict[bytes, bytes]]:
    """The attributes of each row or column that is hidden."""
    tags = re.findall(rb'<(?:\w+:)?%s ([^>]*\bhidden="(?:1|true)"[^>]*)' % tag, source)
    return [dict(re.findall(rb'(\w+)="([^"]*)"', each)) for each in tags]


def _xls_sheets(data: bytes) -> Iterator[Grid]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO(),
        ignore_workbook_corruption=True,  # of a harmless kind, which some web exports have
    )  # fmt: skip

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        held = cell.value
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= held < _LAST_DAY:
            held = xlrd.xldate_as_datetime(held, book.datemode)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return as_shown(held, (style and style.format_str) or "")

    for sheet in book.sheets():
        rows = tidy_rows(enumerate((map(value, row) for row in sheet.get_rows()), start=1))
        corners = ((left + 1, top + 1, right, end) for top, end, left, right in sheet.merged_cells)
        yield Grid(
            unmerged(dict(rows), corners), sheet.name, is_hidden=bool(sheet.visibility),
            from_1904=bool(book.datemode),
            hidden_rows=frozenset(at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden),
            hidden_columns=frozenset(at for at, each in sheet.colinfo_map.items() if each.hidden),
        )  # fmt: skip
