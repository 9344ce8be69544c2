"""One column of a table, read as numbers, names, months or dates. Each fault names its cell."""

import datetime
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fleetsim.scenarios.calendar import month_name
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.column_units import OPTION, ColumnUnit, Statement
from fleetsim.scenarios.files.dates import date_readings
from fleetsim.scenarios.files.measures import Measure
from fleetsim.scenarios.files.numbers import Typed, is_gap, typed_number
from fleetsim.scenarios.files.readings import TableLog
from fleetsim.scenarios.files.stated_units import unit_in
from fleetsim.scenarios.files.text import is_undecoded, printable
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
        self.log.add(printable(self.heading), self.rows, reading)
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
        values = [value * factor for value in values]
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
        names = []
        for row, text in enumerate(self.texts()):
            try:
                typed = typed_number(text)
                names.append(
                    month_name(_whole_if_so(min(typed.readings.values()) if typed else text))
                )
            except ValueError as error:
                raise self.error(row, f"{error} A date needs a year of four digits.") from None
        return names

    @property
    def holds_dates(self) -> bool:
        return bool(self.cells and date_readings(self.cells[0]))

    def dates(self) -> list[datetime.date]:
        readings = [date_readings(cell, self.from_1904) for cell in self.cells]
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
        if self.name not in self.options.units and (
            flags == {"b"} or ("p" in flags and units.money in ("£", "GBP") and "money" in target)
        ):
            raise self.error(
                None,
                f"the '{max(flags)}' after its numbers may be a flag or a unit. Set the file "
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
                Statement("the heading", self.heading, "heading"),
                Statement("the cells", self._typed_unit),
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
        if is_undecoded(str(self.cells[row])):
            return f"{self.shown(row)} {CODE_PAGE}"
        return f"{self.shown(row)} is not a number. Give a number."

    def _out_of_range(self, row: int, wanted: str) -> InputError:
        return self.error(row, f"{self.shown(row)} is out of range. Give {wanted}.")


def _whole_if_so(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
