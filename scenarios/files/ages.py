"""One quantity by age and month from a table: long, or with months, years or ages on top."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.filters import matching_rows
from fleetsim.scenarios.files.layout import is_named_any
from fleetsim.scenarios.files.months import months_meant, not_one_month
from fleetsim.scenarios.files.periods import years_in
from fleetsim.scenarios.files.sources import (
    FILL_IT,
    filled,
    month_columns,
    value_column,
    year_columns,
)
from fleetsim.scenarios.files.tables import Sheet
from fleetsim.scenarios.files.wide import refuse_strays
from fleetsim.scenarios.limits import MAX_AGES
from fleetsim.scenarios.schema.files import LifeTableFile
from fleetsim.scenarios.schema.units import Units

EACH = "each"
_AGE = re.compile(r"(?:age|a|x)?[ _.]?([0-9]{1,3})(?:\.0+)? ?(\+?)", re.IGNORECASE)
_OLDEST = re.compile(r"[+>≥\d]|plus|pg$", re.IGNORECASE)  # as other columns after the ages are not


@dataclass(frozen=True)
class Quantity:
    name: str  # in `columns` and `units`
    aliases: tuple[str, ...] = ()
    unit: str = ""
    gt: float | None = None
    le: float | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.aliases)


@dataclass(frozen=True)
class AgeRows:
    """A row for each age: one number, or 12 from the recruit month."""

    rows: list[Any] | dict[Any, Any]  # the second has those of each year, and `beyond`
    first_age: int
    plus_group: bool  # whether the last age is written as 8+
    age_unit: str | None  # if the heading states it
    label: str


@dataclass(frozen=True)
class _Strip:
    """A column of values, with the age, month or year that its heading gives."""

    column: Column
    age: str | None = None
    month: str | None = None
    year: int | None = None


class AgeTable:
    """A table by age, cut down to the ages and years that its options ask for."""

    def __init__(self, sheet: Sheet, options: LifeTableFile, months: tuple[str, ...]) -> None:
        self.options, self.months = options, months
        self._years = {} if sheet.find("year") else year_columns(sheet)  # across the top
        if options.beyond != "error" and options.years != EACH:
            raise InputError('beyond: needs years = "each". Set that, or remove it.')
        if options.years == EACH:
            if not self._years:
                sheet.column("year")  # says how to name it
        elif options.years is not None and self._years:
            top = replace(sheet.at(0, "year"), heading="year", place=lambda _: sheet.label)
            kept = _chosen(sheet, replace(top, cells=[*self._years.values()]), options.years)
            self._years = dict(list(self._years.items())[place] for place in kept)
        elif options.years is not None:
            sheet = sheet.only(_chosen(sheet, sheet.column("year"), options.years))
        if options.ages is not None and (age := sheet.find("age")):
            sheet = sheet.only(_chosen(sheet, _plain_ages(age), options.ages, "ages"))
        self.sheet = sheet

    def holds(self, quantity: Quantity) -> bool:
        """Whether a column, a row or a set of monthly columns bears the quantity's name."""
        return bool(self._named(quantity))

    def headings_of(self, quantity: Quantity) -> list[str]:
        named = self._named(quantity)
        stems = tuple(strip.column.heading for strip in named[1]) if named else ()
        return [
            heading
            for heading in self.sheet.headings
            if heading in stems or _split_month(heading)[0] in stems
        ]

    def read(self, quantity: Quantity, units: Units, age_unit: str | None) -> AgeRows:
        sheet, strips = self._named(quantity) or (self.sheet, self._unnamed(self.sheet, quantity))
        age = None if strips[0].age else sheet.column("age")
        month, year = None if strips[0].month else sheet.find("month"), sheet.find("year")
        ages = _plain_ages(age).wholes() if age else []
        months = month.months() if month else [None] * len(sheet)
        years = years_in(year) if year else [0] * len(sheet)
        if self.options.years is not None and not (year or strips[0].year):
            raise sheet.error("has both column and years, for years across the top. Remove one.")
        period = age.measure.months if age else None
        if age and period not in (None, 1, 12):
            raise age.error(None, "ages go by year or by month. Convert them.")
        stated_unit = {1.0: "month", 12.0: "year"}.get(period or 0)
        is_monthly = bool(month or strips[0].month) or (stated_unit or age_unit) == "month"
        cells: dict[tuple[int, str | None], dict[int, float]] = defaultdict(dict)
        for strip in strips:
            _check_unit(strip.column, quantity, is_monthly)
            values = strip.column.numbers(
                quantity.unit, units, gaps=self.options.fill is not None, ge=0,
                gt=quantity.gt, le=quantity.le,
            )  # fmt: skip
            for row, value in enumerate(values):
                key = int(strip.age.rstrip("+")) if strip.age else ages[row]
                by_year = cells[key, strip.month or months[row]]
                if (strip.year or years[row]) in by_year:
                    raise strip.column.error(
                        row,
                        f"is a second value for age {key}. Keep one, pick rows with where, or set "
                        "columns.month to the column of months.",
                    )
                by_year[strip.year or years[row]] = value
        labels = [str(cell) for cell in age.cells] if age else [str(s.age) for s in strips]
        read = {strip.year for strip in strips if strip.year} or set(years)
        first, rows = self._rows(self._means(cells, read), quantity)
        note = f"Ages {first} to {first + len(rows) - 1}."
        found: Any = rows
        if self.options.years == EACH:
            note += f" Each year from {min(read)} to {max(read)}; first and last are their means."
            found = {"beyond": self.options.beyond} | {
                year: self._rows({key: each[year] for key, each in cells.items()}, quantity)[1]
                for year in read
            }
        elif self.options.years is not None:
            note += f" Mean of {len(read)} years." if len(read) > 1 else f" Year {min(read)}."
        values = [value for row in rows for value in (row if isinstance(row, list) else [row])]
        scale = getattr(self.options, "scale", 1.0)
        sheet.log.amend(quantity.name, [value * scale for value in values], scale, note)
        plus = any(label.endswith("+") for label in labels)
        return AgeRows(found, first, plus, stated_unit, sheet.label)

    def _named(self, quantity: Quantity) -> tuple[Sheet, list[_Strip]] | None:
        sheet, headings = self.sheet, self.sheet.layout.headings
        if column := sheet.find(*quantity.names):
            return sheet, [_Strip(column)]
        split = {
            place: parts
            for place, parts in enumerate(map(_split_month, headings))
            if is_named_any(parts[0], quantity.names)
        }
        months = months_meant(last for _, last in split.values())
        if len(months) > 1:
            if len(months) == 12:  # any other, such as weight_mean, is no month
                split = {place: parts for place, parts in split.items() if parts[1] in months}
            for place, (_, last) in split.items():
                if len(meanings := months.get(last, [])) != 1:
                    raise sheet.at(place, "").error(None, not_one_month(last, meanings))
            sheet.log.used.update(headings[place] for place in split)
            return sheet, [
                _Strip(replace(sheet.at(place, quantity.name), heading=rest), month=months[last][0])
                for place, (rest, last) in split.items()
            ]
        for place in range(min(3, len(headings))):  # a column that says what each row holds
            labels = [str(cell) for cell in sheet.at(place, "").cells]
            named = {label for label in set(labels) if is_named_any(label, quantity.names)}
            if len(named) == 1:
                part = sheet.only(row for row, label in enumerate(labels) if label in named)
                label = min(named)
                sheet.log.used.update(headings[place:])
                return part, [
                    replace(s, column=replace(s.column, heading=label))
                    for s in self._unnamed(part, quantity)
                ]
        return None

    def _unnamed(self, sheet: Sheet, quantity: Quantity) -> list[_Strip]:
        if sheet.find("age"):
            months = {} if sheet.find("month") else month_columns(sheet)
            columns = sheet.across(months or self._years, quantity.name)
            if months:
                return [_Strip(c, month=m) for c, m in zip(columns, months.values(), strict=True)]
            strips = [_Strip(c, year=y) for c, y in zip(columns, self._years.values(), strict=True)]
            return strips or [_Strip(value_column(sheet, *quantity.names))]
        headed = {
            place: age[1] + age[2]
            for place, heading in enumerate(sheet.layout.headings)
            if (age := _AGE.fullmatch(heading))
        }
        columns = sheet.across(headed, quantity.name)
        strips = [_Strip(c, age=age) for c, age in zip(columns, headed.values(), strict=True)]
        if not strips:
            sheet.column("age")  # says how to name it
        keys = {*sheet.key_headings, *sheet.layout.headings[: min(headed)]}
        keys.update(t for t in sheet.layout.headings[max(headed) :] if not _OLDEST.match(t))
        with sheet.naming_faults():
            refuse_strays(sheet.layout, headed, keys, "an age, such as 3 or 8+")
        if self.options.ages is not None:
            ages = replace(strips[0].column, cells=[str(s.age).rstrip("+") for s in strips])
            ages = replace(
                ages,
                heading="age",
                statements=tuple,
                name="age",
                place=lambda _: sheet.label,
                is_lowestoft=False,
            )
            strips = [strips[place] for place in matching_rows(ages, self.options.ages, "ages")]
        if not strips:
            raise sheet.error("ages leaves no columns. Widen it.")
        return strips

    def _means(
        self, cells: dict[tuple[int, str | None], dict[int, float]], years: set[int]
    ) -> dict[tuple[int, str | None], float]:
        differs = any(len(set(by_year.values())) > 1 for by_year in cells.values())
        if differs and self.options.years is None:
            first, last = min(years), max(years)
            raise self.sheet.error(
                f"has different values for the years {first} to {last}. Set years to one of them, "
                f'to "each", or to a range to average, as in {{ from = {max(first, last - 4)}, '
                f"to = {last} }}."
            )
        for (age, _), by_year in cells.items():
            if self.options.years is not None and (lacking := years - set(by_year)):
                raise self.sheet.error(
                    f"has no row for age {age} in {min(lacking)}. Add it, or change years."
                )
        return {key: fmean(by_year.values()) for key, by_year in cells.items()}

    def _rows(
        self, means: dict[tuple[int, str | None], float], quantity: Quantity
    ) -> tuple[int, list[Any]]:
        first, last = min(age for age, _ in means), max(age for age, _ in means)
        if first < 0 or last - first >= MAX_AGES:
            raise self.sheet.error(
                f"has ages from {first} to {last}. Give up to {MAX_AGES} ages, from 0 or more."
            )
        months = self.months if next(iter(means))[1] else [None]
        keys = [(age, month) for age in range(first, last + 1) for month in months]
        values = [means.get(key, math.nan) for key in keys]
        gaps = [key for key, value in zip(keys, values, strict=True) if math.isnan(value)]
        if gaps and (self.options.fill is None or len(gaps) == len(keys)):
            age, month = gaps[0]
            when = f" in {month}" if month else ""
            raise self.sheet.error(f"has no {quantity.name} for age {age}{when}. {FILL_IT}")
        if self.options.fill is not None:
            values = filled(values, self.options.fill)
        rows = [values[start : start + len(months)] for start in range(0, len(keys), len(months))]
        return first, [row if len(set(row)) > 1 else row[0] for row in rows]


def _chosen(sheet: Sheet, column: Column, wanted: Any, option: str = "years") -> list[int]:
    rows = matching_rows(column, wanted, option)
    if not rows:
        raise sheet.error(f"{option} leaves no rows. Widen it.")
    if option == "years" and isinstance(wanted, dict):
        present = set(years_in(column))
        first, last = wanted.get("from", min(present)), wanted.get("to", max(present))
        if lacking := next((y for y in range(int(first), int(last) + 1) if y not in present), None):
            raise InputError(f"years: {sheet.label} has no row for {lacking}. Narrow the range.")
    return rows


def _plain_ages(column: Column) -> Column:
    """Without the sign of a plus group, or the word in "age 3"."""
    cells = [age[1] if (age := _AGE.fullmatch(str(cell))) else cell for cell in column.cells]
    return replace(column, cells=cells)


def _split_month(heading: str) -> tuple[str, str]:
    """The rest and the last word of a heading such as weight_g_Mar."""
    parts = re.fullmatch(r"(.+)[ _.-]([^\W\d_]{3,12})\.?", heading)
    return (parts[1], parts[2]) if parts else ("", "")


def _check_unit(column: Column, quantity: Quantity, is_monthly: bool) -> None:
    """Grams or kilograms, and months or years, are too far apart to be assumed."""
    option, measure = f"the file option units.{quantity.name}", column.measure_as(quantity.unit)
    if quantity.unit == "g" and not measure.weight:
        raise column.error(None, f'states no unit of weight. Set {option} to "g", "kg" or "lb".')
    if not quantity.unit and measure.weight:
        raise column.error(
            None, f"holds weights, not {quantity.name}. Name another column or file."
        )
    title = " ".join(each.text for each in column.statements()).lower() * column.is_lowestoft
    kinds = {word for word in ("weight", "natural mortality", "matur") if word in title}
    if kinds and not any(word in quantity.name.replace("_", " ") for word in kinds):
        raise column.error(
            None, f"its title says that it holds no {quantity.name}. Name another file."
        )
    is_ours = is_monthly and is_named_any(column.heading, [quantity.name])
    if quantity.unit == "per month" and not measure.months and not is_ours:
        raise column.error(
            None, f'states no period for its rates. Set {option} to "per year" or "per month".'
        )
