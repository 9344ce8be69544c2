"""One column of a table, read as numbers, names, months or dates. Each fault names its cell."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fleetsim.scenarios.calendar import month_name
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.cell_formats import SCALE_WORDS, Formatted
from fleetsim.scenarios.files.cells import is_error
from fleetsim.scenarios.files.column_units import OPTION, ColumnUnit, Statement
from fleetsim.scenarios.files.dates import date_readings, date_words, year_named
from fleetsim.scenarios.files.measures import Measure
from fleetsim.scenarios.files.months import months_meant, not_one_month
from fleetsim.scenarios.files.numbers import Typed, is_gap, typed_number
from fleetsim.scenarios.files.readings import TableLog
from fleetsim.scenarios.files.stated_units import unit_in
from fleetsim.scenarios.files.text import is_undecoded, printable
from fleetsim.scenarios.files.unit_words import is_unit
from fleetsim.scenarios.limits import MAX_MAGNITUDE
from fleetsim.scenarios.schema.files import TableFile
from fleetsim.scenarios.schema.readings import Reading
from fleetsim.scenarios.schema.units import Units

CODE_PAGE = (
    "is not UTF-8, and the code page cannot be told from the file. Save it as CSV UTF-8, or set "
    'the file option encoding, such as "cp1252" for western Europe.'
)


@dataclass(frozen=True)
class Column:
    """Methods return a list with a value for each row. `row` counts those from 0."""

    name: str  # ours
    heading: str  # the file's
    cells: list[Any]
    options: TableFile
    place: Callable[[int | None], str]  # the file and cell of a row, or the whole column
    file_marks: Callable[[], set[str]]  # the decimal marks that the whole file shows
    log: TableLog
    rows: Sequence[int]  # their numbers in the file
    statements: Callable[[], tuple[Statement, ...]]  # of its unit, apart from heading and cells
    remarks: Callable[[], tuple[str, ...]]  # the titles, notes and labels around it
    is_lowestoft: bool = False
    from_1904: bool = False
    is_alone: bool = False

    def error(self, row: int | None, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def shown(self, row: int) -> str:
        return f"'{printable(str(self.cells[row]))}'"

    def texts(self) -> list[str]:
        for row, cell in enumerate(self.cells):
            if cell == "":
                raise self.error(row, "is empty. Fill it in, or remove the row.")
            if is_undecoded(str(cell)):
                raise self.error(row, f"{self.shown(row)} {CODE_PAGE}")
        return [str(_whole_if_so(cell)) for cell in self.cells]

    def numbers(self, unit: str = "", units: Units | None = None, **checks: Any) -> list[float]:
        """As `converted`, for values that the log should show."""
        values, units = self.converted(unit, units, **checks), units or Units()
        stated = self._unit(unit).stated
        known = [value for value in values if not math.isnan(value)] or [math.nan]
        reading = Reading(
            quantity=self.name,
            file_unit=", ".join(stated),
            unit_from=" and ".join(dict.fromkeys(stated.values())) or "none is stated",
            factor=self._factor(unit, units),
            unit=units.spell(unit),
            first=known[0],
            last=known[-1],
        )
        self.log.add(printable(self.heading), self.rows, reading, self._flags)
        return values

    def converted(
        self,
        unit: str = "",
        units: Units | None = None,
        *,
        gaps: bool = False,
        ge: float | None = None,
        gt: float | None = None,
        le: float | None = None,
    ) -> list[float]:
        """Values in a unit of the schema, such as "weight", "g" or "money per price weight".

        A column that states no unit is taken to be in that one. With `gaps`, an empty cell is NaN.
        """
        values = self._values(gaps, whole=False)
        factor = self._factor(unit, units or Units())
        scales = self._scales(unit)
        values = [value * (factor / scales.get(row, 1.0)) for row, value in enumerate(values)]
        for row, value in enumerate(values):
            if abs(value) > MAX_MAGNITUDE:
                raise self.error(row, f"is past the limit of {MAX_MAGNITUDE:g}. Check its unit.")
            if ge is not None and value < ge:
                raise self._out_of_range(row, f"at least {ge / factor:g}")
            if gt is not None and value <= gt:
                raise self._out_of_range(row, f"more than {gt / factor:g}")
            if le is not None and value > le:
                raise self._out_of_range(row, f"at most {le / factor:g}")
        return values

    def _scales(self, target: str) -> dict[int, float]:
        """By row: the part of the column's unit that a cell's format has already allowed for.

        Under "(%)", a cell that shows 5% holds 0.05. Under "(thousands)", 6,200 may hold 6,200,000.
        """
        scaled = {row: cell for row, cell in self._formatted.items() if cell.scale != 1}
        stated = self.measure_as(target) if scaled else Measure()
        if stated.scale == 1 and (stated == Measure() or self.name in self.options.units):
            return {}
        for row, cell in scaled.items():
            fits = stated.scale in (1, cell.scale) if cell.shows_scale else stated.scale > 1
            if not fits:
                raise self.error(
                    row,
                    f"holds {cell.value:,} but is shown as {cell.value / cell.scale:,g}, and "
                    "the column's unit may be meant for either. Give the cells a plain number "
                    "format, and state the unit of what they then show.",
                )
        for row, typed in enumerate(self._typed) if stated.scale < 1 and scaled else ():
            if (
                typed
                and row not in scaled
                and not typed.unit
                and 0 < min(typed.readings.values()) < 1
            ):
                raise self.error(
                    row,
                    f"{self.shown(row)} may be a share or a percentage, as it lacks the percent "
                    "format of other cells. Enter it as they are entered.",
                )
        return {row: cell.scale for row, cell in scaled.items() if stated.scale != 1}

    def wholes(self) -> list[int]:
        values = self._values(gaps=False, whole=True)
        for row, value in enumerate(values):
            if not value.is_integer():
                raise self.error(row, f"{self.shown(row)} does not fit. Give a whole number.")
        return [int(value) for value in values]

    def months(self) -> list[str]:
        """Three-letter names, from 4, 04, Apr, April or a date."""
        if self.holds_dates:
            return [month_name(date.month) for date in self.dates()]
        texts = [
            str(_whole_if_so(min(typed.readings.values()))) if typed else text
            for text, typed in zip(self.texts(), self._typed, strict=True)
        ]
        meant = months_meant(texts)
        for row, text in enumerate(texts):
            if len(meanings := meant.get(text, [])) != 1:
                hint = " A date needs a year of four digits." * (not meanings)
                raise self.error(row, not_one_month(printable(text), meanings) + hint)
        return [meant[text][0] for text in texts]

    @property
    def holds_dates(self) -> bool:
        return bool(self.cells and date_readings(self.cells[0]))

    def dates(self) -> list[datetime.date]:
        names = [
            [word for word in date_words(cell) if len(word) < 4 or word.isalpha()]
            for cell in self.cells
        ]
        months = months_meant(word for own in names for word in own)
        for row, own in enumerate(names):
            for word in (word for word in own if len(months.get(word, ())) > 1):
                raise self.error(row, not_one_month(word, months[word]))
        readings = [date_readings(cell, self.from_1904, months) for cell in self.cells]
        orders = {self.options.dates} if self.options.dates else {"day-first", "month-first"}
        for row, reading in enumerate(readings):
            if not orders & set(reading):
                like = f" like the others ({min(orders)})" if reading else ""
                raise self.error(
                    row,
                    f"{self.shown(row)} is not a date{like}. Write it as 2024-01-31 or 2024-01.",
                )
            orders &= set(reading)
        for row, reading in enumerate(readings):
            if len({reading[order].month for order in orders}) > 1:
                raise self.error(
                    row,
                    f"{self.shown(row)} may have the day or the month first. Set the file option "
                    'dates to "day-first" or "month-first".',
                )
        return [reading[min(orders)] for reading in readings]

    @cached_property
    def measure(self) -> Measure:
        return self.measure_as("")

    def measure_as(self, target: str) -> Measure:
        """The unit in the file options; or else what the file says, given what it is read as."""
        unit = self._unit(target)
        try:
            return unit.measure
        except ValueError as error:
            raise self.error(None, str(error)) from None

    def _factor(self, target: str, units: Units) -> float:
        unit, flags = self._unit(target), {typed.flag for typed in self._typed if typed}
        in_pence = units.money in ("£", "GBP") or re.search(r"\dp", str(self.cells[0]))
        if self.name not in self.options.units and (
            flags in ({"b"}, {"B"}) or ("p" in flags and in_pence and "money" in target)
        ):
            flag = "p" if "p" in flags else max(flags)
            raise self.error(
                None,
                f"the '{flag}' after its numbers may be a flag or a unit. Set the file "
                f"option units.{self.name}.",
            )
        try:
            return unit.factor(units)
        except ValueError as error:
            raise self.error(None, str(error)) from None

    def _unit(self, target: str) -> ColumnUnit:
        try:
            if (stated := self.options.units.get(self.name)) is not None:
                Measure.of(stated)
                return ColumnUnit(self.name, (Statement(OPTION, stated),), target=target)
            statements = (
                Statement(
                    "the heading", "" if year_named(self.heading) else self.heading, "heading"
                ),
                Statement("the cells", self._typed_unit),
                *(Statement("the cells' format", text) for text in self._format_texts),
                *self.statements(),
            )
        except InputError:
            raise
        except ValueError as error:
            raise self.error(None, str(error)) from None
        if any(is_undecoded(each.text) for each in statements) and not self.is_lowestoft:
            raise self.error(None, f"the heading {CODE_PAGE}")
        return ColumnUnit(
            self.name, statements, self.remarks(), target, self.is_lowestoft, self.is_alone
        )

    @cached_property
    def _typed(self) -> list[Typed | None]:
        return [typed_number(cell) for cell in self.cells]

    @property
    def _flags(self) -> set[str]:
        return {typed.flag for typed in self._typed if typed and typed.flag}

    @cached_property
    def _formatted(self) -> dict[int, Formatted]:
        return {row: cell for row, cell in enumerate(self.cells) if isinstance(cell, Formatted)}

    @cached_property
    def _format_texts(self) -> list[str]:
        """A scale that every number shows, and any words beside them that are no known unit."""
        cells = self._formatted.values()
        scales = [cell.scale for cell in cells if cell.shows_scale]
        in_all = len(set(scales)) == 1 and len(scales) == sum(map(bool, self._typed))
        others = {cell.text for cell in cells if not is_unit(cell.text)}
        return sorted(others) + ([SCALE_WORDS[scales[0]]] if in_all else [])

    @cached_property
    def _typed_unit(self) -> str:
        """A currency sign may be on some cells only; any other unit must be on all alike."""
        units = [(row, typed.unit) for row, typed in enumerate(self._typed) if typed]
        unit = next((unit for _, unit in units if unit), "")
        measure = Measure.of(unit)
        sign = Measure(currency=measure.currency, code=measure.code)
        may_lack = measure == sign or measure == Measure.of(unit_in(self.heading))
        for row, other in units:
            if other != unit and Measure.of(other) != measure and (other or not may_lack):
                raise self.error(
                    row, f"{self.shown(row)} is not in {unit} as others are. Use one unit in all."
                )
        return unit

    def _values(self, gaps: bool, whole: bool) -> list[float]:
        marks = {typed.mark for typed in self._typed if typed and typed.mark}
        first = next((typed.mark for typed in self._typed if typed and typed.mark), None)
        mark = self.options.decimal or first
        if not marks and not mark and any(typed and typed.is_ambiguous for typed in self._typed):
            mark = self._mark_from_elsewhere(whole)
        values = []
        for row, (cell, typed) in enumerate(zip(self.cells, self._typed, strict=True)):
            if typed is None:
                if not (gaps and is_gap(cell)):
                    raise self.error(row, self._no_number(row))
                values.append(float("nan"))
            elif mark is None and typed.is_ambiguous:
                low, high = sorted(typed.readings.values())
                raise self.error(
                    row,
                    f"{self.shown(row)} may be {low:g} or {high:g}. "
                    'Set the file option decimal to "." or ",".',
                )
            elif (mark or ".") not in typed.readings:
                raise self.error(
                    row,
                    f"{self.shown(row)} does not fit the column's decimal mark, '{mark}'. "
                    "Use one mark in all its cells.",
                )
            else:
                values.append(typed.readings[mark or "."])
        return values

    def _mark_from_elsewhere(self, whole: bool) -> str | None:
        marks = self.file_marks()
        if len(marks) == 1:
            return min(marks)
        fitting = [
            mark
            for mark in ".,"
            if all(typed.readings[mark].is_integer() for typed in self._typed if typed)
        ]
        return fitting[0] if whole and len(fitting) == 1 else None

    def _no_number(self, row: int) -> str:
        if self.cells[row] == "":
            return "is empty. Give a number, or remove the row."
        if str(self.cells[row]).startswith("="):
            return "is a formula with no saved value. Open and save the file in a spreadsheet."
        if is_error(self.cells[row]):
            return (
                f"{self.shown(row)} is a spreadsheet's error. Mend the formula, or give a number."
            )
        if re.match(r"# ?\d", str(self.cells[row])):
            return f"{self.shown(row)} may start a comment. Remove the row, or its #."
        if isinstance(self.cells[row], datetime.date):
            return "is shown as a date. Give it a number format, and check its value."
        if is_gap(self.cells[row]):
            return f"{self.shown(row)} marks a gap, and is not a number. Give a number."
        if is_undecoded(str(self.cells[row])):
            return f"{self.shown(row)} {CODE_PAGE}"
        return f"{self.shown(row)} is not a number. Give a number."

    def _out_of_range(self, row: int, wanted: str) -> InputError:
        return self.error(row, f"{self.shown(row)} is out of range. Give {wanted}.")


def _whole_if_so(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
