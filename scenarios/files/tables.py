"""The one reader behind every table that a user gives us."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from fleetsim.scenarios.assignments import nest, parse_assignments
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.files.cells import Grid, tidy_rows
from fleetsim.scenarios.files.column_units import Statement
from fleetsim.scenarios.files.columns import CODE_PAGE, Column
from fleetsim.scenarios.files.dates import date_readings, year_named
from fleetsim.scenarios.files.filters import matching_rows
from fleetsim.scenarios.files.grids import grids_in
from fleetsim.scenarios.files.labels import holds_other_numbers, row_labels, unit_columns
from fleetsim.scenarios.files.layout import Layout, choose_grid, is_named, layout_of
from fleetsim.scenarios.files.numbers import typed_number
from fleetsim.scenarios.files.periods import Periods, periods
from fleetsim.scenarios.files.readings import TableLog
from fleetsim.scenarios.files.text import is_undecoded, printable, read_bytes
from fleetsim.scenarios.files.unit_words import words
from fleetsim.scenarios.files.wide import lengthened, month_headings
from fleetsim.scenarios.messages import validated
from fleetsim.scenarios.schema.files import TableFile

if TYPE_CHECKING:
    import pandas as pd

TableLike: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | TableFile | pd.DataFrame"

TIME_NAMES = {
    "year": ("year", "fishing year", "calendar year", "yr"),
    "month": ("month", "mon", "month name", "month of year"),
    "date": ("date", "period", "year month"),
    "quarter": ("quarter", "qtr"),
    "week": ("week", "week number"),
}
# Where months are named in another language, these columns will be too.
_FOREIGN_TIMES = {
    "year": "aasta an anno année ano any año ejercicio gads godina jaar jahr metai rok vuosi "
    "y\u0131l ár år év έτος год 年",
    "month": "ay hónap kuu kuukausi maand mes mese miesiąc mjesec mois monat mánuður månad måned "
    "mês měsíc μήνας месяц 月",
}
LEFT_OUT = "none"  # in `columns`
_KEYS = (*TIME_NAMES, "age")  # columns that place a row, and take no unit from other columns


def table_file(name: str | os.PathLike[str], assignments: Iterable[str] | None = None) -> TableFile:
    """A file named on the command line, with its options as `dotted.key=value` texts."""
    return _options({**nest(parse_assignments(assignments or []), {}), "file": name})


def read_table(
    source: TableLike,
    names: Collection[str],
    *,
    path: Path | None = None,
    combines: bool = False,
    reshape: "Callable[[Sheet], Sheet] | None" = None,
) -> "Sheet":
    """The rows of a file, of a mapping of `TableFile` options, or of a data frame.

    `names` are our names for the columns that the caller may ask for, besides year, month and
    date. `path` is where the file is, if not where its name says. A caller that `combines` rows
    acts on the options for that. `reshape` sees the table before any rows are picked; a caller
    that gives it acts on `names`, and checks `columns` itself.
    """
    if isinstance(source, str | os.PathLike):
        source = {"file": source}
    if isinstance(source, Mapping):
        source = _options(source)
    options = source if isinstance(source, TableFile) else TableFile(file="the data frame")
    try:
        if options.combine and not combines:
            raise InputError("combine: only a series or observations can be combined. Remove it.")
        if options.names and not reshape:
            raise InputError("names: only observations have codes to name. Remove it.")
        for option, keys in (("columns", options.columns), ("units", options.units)):
            for key in keys:
                if key not in (known := [*names, *TIME_NAMES]):
                    raise InputError(f"{option}.{key}: unknown name. {suggest(key, known)}")
        expected = {*names, *options.columns.values(), *options.where}
        expected.update(*TIME_NAMES.values())
        if isinstance(source, TableFile):
            grids = grids_in(read_bytes(path or Path(options.file)), options.encoding)
        else:
            grids = [_frame_grid(source)]
        grid = choose_grid(grids, options.sheet, expected)
        grid = grid.visible() if options.hidden == "skip" else grid
        layout = layout_of(grid, options.header_row, expected)
    except InputError as error:
        raise InputError(f"{options.file}: {error}") from None
    headings = [printable(heading) for heading in layout.headings if heading]
    log = TableLog(printable(options.file), grid.sheet or "", headings)
    log.hidden_rows = grid.hidden_rows
    log.hidden_columns = [t for at, t in enumerate(layout.headings) if at in grid.hidden_columns]
    sheet = Sheet(options, grid, layout, log)
    sheet = reshape(sheet) if reshape else sheet
    for name in () if reshape else options.columns:
        sheet.find_mapped(name)
    for name, wanted in options.where.items():
        sheet = sheet.only(matching_rows(sheet.column(name), wanted))
        if not len(sheet):
            raise sheet.error(f"where.{name} leaves no rows. Widen it.")
    return sheet


def _options(values: Mapping[str, Any]) -> TableFile:
    name = values.get("file")
    if isinstance(name, os.PathLike):
        values = {**values, "file": os.fspath(name)}
    return validated(TableFile, values, f"{name or 'a table'}: file option ")


def _frame_grid(frame: Any) -> Grid:
    if not hasattr(frame, "itertuples"):
        raise InputError(f"is a {type(frame).__name__}. Give a file's name or a pandas DataFrame.")
    if any(frame.index.names):
        frame = frame.reset_index()
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    plain = ([cell.item() if hasattr(cell, "item") else cell for cell in row] for row in rows)
    return Grid(tidy_rows(enumerate([map(str, frame.columns), *plain], start=1)))


@dataclass(frozen=True)
class Sheet:
    """A table's rows. Cells get their meaning, and are checked, when a column is read."""

    options: TableFile
    grid: Grid
    layout: Layout
    log: TableLog

    def __len__(self) -> int:
        return len(self.layout.rows)

    @property
    def label(self) -> str:
        return self.options.file + (f", sheet '{self.grid.sheet}'" if self.grid.sheet else "")

    @property
    def headings(self) -> list[str]:
        return [heading for heading in self.layout.headings if heading]

    def error(self, message: str, row: int | None = None) -> InputError:
        place = "" if row is None else f", row {self.layout.rows[row][0]}"
        return InputError(f"{self.label}{place}: {message}")

    def only(self, rows: Iterable[int]) -> "Sheet":
        """The same table with these rows only."""
        rows, layout = list(rows), self.layout
        places = layout.places and [layout.places[row] for row in rows]
        kept = [layout.rows[row] for row in rows]
        return replace(self, layout=replace(layout, rows=kept, places=places))

    @contextmanager
    def naming_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    @property
    def key_headings(self) -> set[str]:
        """Those of the columns that place, pick or weigh the rows."""
        weights = filter(None, [self.options.weight_by])
        found = map(self.find, [*_KEYS, *self.options.where, *weights])
        return {column.heading for column in found if column}

    def lengthened(self) -> "Sheet":
        """With a row for each value, if it has periods across the top."""
        keys = self.key_headings
        with self.naming_faults():
            layout = lengthened(self.layout, keys)
        if layout.places:
            self.log.used.update(map(printable, set(self.headings) - set(layout.headings)))
        return replace(self, layout=layout)

    def is_hidden(self, row: int) -> bool:
        return self.layout.rows[row][0] in self.grid.hidden_rows

    def refuse_hidden(self, rows: Iterable[int], effect: str) -> None:
        """Some of a spreadsheet's own sums count hidden rows and some do not."""
        for row in filter(self.is_hidden, rows) if self.options.hidden is None else ():
            raise self.error(
                f'is hidden or filtered out, but {effect}. Set the file option hidden to "skip" '
                'to leave such rows out, or to "read" to count them.',
                row,
            )

    def find_mapped(self, name: str) -> Column | None:
        """The column that `columns` names, which must be there unless it is left out."""
        return self.find(name) if self.options.columns[name] == LEFT_OUT else self.column(name)

    def find(self, name: str, *aliases: str) -> Column | None:
        """The column that the user mapped to `name`, or else the one headed by it or an alias."""
        mapped = self.options.columns.get(name)
        headings = self.layout.headings
        taken = {words(own) for ours, own in self.options.columns.items() if ours != name}
        if mapped or (name in self.options.where and name not in TIME_NAMES):
            taken = set()
        # A column that was given to one quantity serves no other.
        free = [
            (place, text) for place, text in enumerate(headings)
            if not {words(text), words(text.partition("(")[0])} & taken
        ]  # fmt: skip
        for wanted in [mapped] if mapped else [name, *aliases, *TIME_NAMES.get(name, ())]:
            places = (
                [place for place, text in free if text == wanted]
                or [place for place, text in free if text and words(text) == words(wanted)]
                or [place for place, text in free if is_named(text, wanted)]
            )
            if len(places) > 1:
                raise self.error(
                    f"columns {' and '.join(repr(headings[place]) for place in places)} could "
                    f"each be {name}. Rename one, or set the file option columns.{name}."
                )
            if places:
                self.log.used.add(printable(headings[places[0]]))
                return self.at(places[0], name)
        if mapped or name not in TIME_NAMES:
            return None
        found = self._foreign_times.get(name) or self._unnamed_times.get(name)
        self.log.used.update([printable(found.heading)] if found else [])
        return found

    @cached_property
    def _foreign_times(self) -> dict[str, Column]:
        """The columns of years and months, in a table by month that is in another language."""
        found = {
            name: self.at(place, name)
            for name, spellings in _FOREIGN_TIMES.items()
            for place, heading in enumerate(self.layout.headings)
            if " ".join(words(heading)) in spellings.split()
        }
        by_month = "month" in found or "month" in map(str.lower, self.headings)
        return found if found and (by_month or month_headings(self.layout)) else {}

    @cached_property
    def _unnamed_times(self) -> dict[str, Column]:
        """If no heading that we know dates the rows: the one column that plainly holds dates."""
        headings, found = self.layout.headings, []
        names = [name for kind in ("year", "month", "date") for name in TIME_NAMES[kind]]
        if {"year", "month", "date"} & set(self.options.columns) or any(
            is_named(heading, name) for heading in headings for name in names
        ):
            return {}
        for place, heading in enumerate(headings):
            cells = [cells[place] for _, cells in self.layout.rows]
            of_time = {"date", "time", "period", "season", "year"}.intersection(words(heading))
            if all(date_readings(cell) and (of_time or not typed_number(cell)) for cell in cells):
                found.append(self.at(place, "year" if all(map(year_named, cells)) else "date"))
            elif of_time and all(map(year_named, cells)) and "class" not in words(heading):
                found.append(self.at(place, "year"))
        if len(found) != 1:
            return {}
        return {found[0].name: found[0]}

    def column(self, name: str, *aliases: str) -> Column:
        """As `find`, for a column that must be there."""
        if column := self.find(name, *aliases):
            return column
        mapped = self.options.columns.get(name)
        if any(map(is_undecoded, self.headings)):
            mend = f"A heading {CODE_PAGE}"
        elif mapped:
            mend = suggest(mapped, map(printable, self.headings))
        else:
            listed = ", ".join(map(printable, self.headings[:40]))
            mend = f"Add it, or set the file option columns.{name} to one of: {listed}."
        raise self.error(f"has no column '{mapped or name}'. {mend}")

    def headed(self, heading: str, name: str) -> Column:
        """The column with this heading, read as our `name`."""
        options = self.options.model_copy(update={"columns": {name: heading}})
        return replace(self, options=options).column(name)

    def at(self, place: int, name: str) -> Column:
        """The column at a place among `layout.headings`, read as our `name`."""
        heading, rows = self.layout.headings[place], self.layout.rows

        def where(row: int | None) -> str:
            column = f"column '{printable(heading)}'"
            if row is None:
                return f"{self.label}, {column}"
            if self.grid.lowestoft is not None:
                return f"{self.label}, line {rows[row][0]}, age {heading}"
            number, hidden = rows[row][0], "hidden " * self.is_hidden(row)
            if self.layout.places:
                return f"{self.label}, cell {_letters(self.layout.places[row][place])}{number}"
            return f"{self.label}, cell {_letters(place)}{number} ({hidden}row {number}, {column})"

        return Column(
            name, heading, [cells[place] for _, cells in rows], self.options, where,
            partial(self._marks, place), self.log, [number for number, _ in rows],
            cache(partial(self._statements, place, name)),
            lambda: (*self.layout.remarks, *self._labels),
            self.grid.lowestoft is not None, self.grid.from_1904,
            not holds_other_numbers(self.layout, place),
        )  # fmt: skip

    def across(self, places: Iterable[int], name: str) -> list[Column]:
        """The columns of a wide table, whose unit may be in the rows' label: "Recruits (000s)"."""
        labels = tuple(Statement("the rows' label", text, "heading") for text in self._labels)

        def statements(place: int) -> tuple[Statement, ...]:
            return (*self._statements(place, name), *labels)

        return [replace(self.at(p, name), statements=cache(partial(statements, p))) for p in places]

    @cached_property
    def _labels(self) -> list[str]:
        return row_labels(self.layout)

    def _statements(self, place: int, name: str) -> tuple[Statement, ...]:
        if self.grid.lowestoft is not None:
            title = self.grid.lowestoft
            # Its last word may be any letter, but "monthly" in it is meant.
            return (Statement("the title", f"{title} file", "heading"),) if place else ()
        columns = dict(unit_columns(self.layout, place, name)) if name not in _KEYS else {}
        self.log.used.update(map(printable, columns))
        return Statement("the row of units", self.layout.units[place]), *columns.values()

    def _marks(self, place: int) -> set[str]:
        """The decimal marks in use, for a column whose own cells do not show one."""
        if self.grid.lowestoft is not None:
            return self._marks_shown or {"."}
        has_commas = any("," in str(cells[place]) for _, cells in self.layout.rows)
        if self.grid.separator == "," and not has_commas and "," not in self._marks_shown:
            return {"."}
        return self._marks_shown

    @cached_property
    def _marks_shown(self) -> set[str]:
        typed = (typed_number(cell) for _, cells in self.grid.rows[:2000] for cell in cells)
        return {number.mark for number in typed if number and number.mark}

    def when(self, first_month: str) -> tuple[list[int] | None, list[str] | None]:
        """Each row's fishing year and month. Either is None if the table does not give it."""
        found = self.periods(first_month)
        return found.years, found.months

    def periods(self, first_month: str) -> Periods:
        year, month, date = map(self.find, ("year", "month", "date"))
        if date and not year and all(map(year_named, date.cells)) and not date.holds_dates:
            year, date = date, None
        for name, letter in (("quarter", "Q"), ("week", "W")):
            if year and not (month or date) and (part := self.find(name)):
                numbers = (text.upper().removeprefix(letter) for text in part.texts())
                cells = [f"{y}-{letter}{n}" for y, n in zip(year.wholes(), numbers, strict=True)]
                if len({cell[4:] for cell in cells}) > 1 or name not in self.options.where:
                    year, date = None, replace(part, cells=cells)
        self.log.used.update(printable(each.heading) for each in (year, date) if each)
        return periods(year, month, date, first_month)


def _letters(place: int) -> str:
    """A spreadsheet's name for a column: A to Z, then AA."""
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
