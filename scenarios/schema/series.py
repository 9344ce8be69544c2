"""Values that vary: by year and month (a series), or by age and month (a life-table column)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Tag, model_validator

from fleetsim.scenarios.calendar import MONTHS, Calendar
from fleetsim.scenarios.schema.fields import ByMonth, Month, Number, Table, Whole, setting


def _shape(value: Any) -> str:
    return "<many>" if isinstance(value, list | tuple | dict | Table) else "<one>"


def _twelve(row: tuple[float, ...]) -> tuple[float, ...]:
    if len(row) != 12:
        raise ValueError(f"has {len(row)} values. Give one number, or 12: one for each month.")
    return row


Row = Annotated[
    Annotated[Number, Tag("<one>")]
    | Annotated[tuple[Number, ...], AfterValidator(_twelve), Tag("<many>")],
    Discriminator(_shape),
]


class Schedule(Table):
    """A value that varies in time. A plain list stands for `by_year`."""

    by_year: tuple[Row, ...] = setting(
        (), help="A value for each year, or a list of 12 in the order of the fishing year."
    )
    by_month: ByMonth = setting({}, help="A value for each month, every year alike.")
    first_year: Whole | None = setting(
        None, unit="year", help="The year of the first value; `start_year` if not given."
    )
    first_month: Month | None = setting(
        None, help="The month with which its lists of 12 start; checked against the scenario's."
    )
    beyond: Literal["error", "hold", "repeat"] = setting(
        "error", help="Outside the years given: refuse, hold the nearest value, or go round again."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.by_year) == bool(self.by_month):
            raise ValueError("needs values in either by_year or by_month. Give one of the two.")
        if self.by_month:
            if missing := [month for month in MONTHS if month not in self.by_month]:
                raise ValueError(f"by_month lacks {', '.join(missing)}. Give all 12 months.")
            if self.first_year is not None or self.first_month or self.beyond != "error":
                raise ValueError(
                    "first_year, first_month and beyond go with by_year only. Remove them."
                )
        return self

    def years_covered(self, calendar: Calendar) -> range:
        first = calendar.start_year if self.first_year is None else self.first_year
        return range(first, first + len(self.by_year))


def value_at(series: "float | Schedule", calendar: Calendar, step: int) -> float:
    """The value in force in one month of a run."""
    if not isinstance(series, Schedule):
        return series
    if series.by_month:
        return series.by_month[calendar.month(step)]
    index = calendar.year(step) - series.years_covered(calendar).start
    length = len(series.by_year)
    index = index % length if series.beyond == "repeat" else min(max(index, 0), length - 1)
    row = series.by_year[index]
    return row[step % 12] if isinstance(row, tuple) else row


def numbers_in(value: Any) -> Iterator[float]:
    """Every number in a series or a life-table column."""
    if isinstance(value, Schedule):
        value = value.by_year or tuple(value.by_month.values())
    if isinstance(value, tuple):
        for item in value:
            yield from numbers_in(item)
    else:
        yield value


@dataclass(frozen=True)
class Within:
    """The range of every number in a series or a life-table column."""

    ge: float | None = None
    gt: float | None = None
    le: float | None = None

    def __call__(self, value: Any) -> Any:
        for number in numbers_in(value):
            if self.ge is not None and number < self.ge:
                raise ValueError(f"{number:g} is out of range. Give at least {self.ge:g}.")
            if self.gt is not None and number <= self.gt:
                raise ValueError(f"{number:g} is out of range. Give more than {self.gt:g}.")
            if self.le is not None and number > self.le:
                raise ValueError(f"{number:g} is out of range. Give at most {self.le:g}.")
        return value


def _as_schedule(value: Any) -> Any:
    """Spell out the short forms: a list by year, {1980 = ...} and {Jan = ...}."""
    if isinstance(value, list | tuple):
        return {"by_year": value}
    if not isinstance(value, dict) or not value:
        return value
    if dated := [key for key in value if str(key).isdecimal()]:
        rest = {key: item for key, item in value.items() if key not in dated}
        if clash := {"by_year", "by_month", "first_year"}.intersection(rest):
            raise ValueError(
                f"has both {min(clash)} and the year {dated[0]}. Give the whole series in one form."
            )
        by_year = {int(year): value[year] for year in dated}
        if len(by_year) < len(dated):
            raise ValueError("has a year twice. Give each once.")
        first = min(by_year)
        years = range(first, first + len(by_year))
        if gaps := [year for year in years if year not in by_year]:
            raise ValueError(f"has no value for {gaps[0]}. Give every year from first to last.")
        return {**rest, "first_year": first, "by_year": [by_year[year] for year in years]}
    if all(str(key)[:3].title() in MONTHS for key in value):
        return {"by_month": value}
    return value


def one_value_a_year(value: "float | Schedule") -> "float | Schedule":
    if isinstance(value, Schedule) and (
        value.by_month or any(isinstance(row, tuple) for row in value.by_year)
    ):
        raise ValueError("cannot vary by month. Give one value for each year.")
    return value


Series = Annotated[
    Annotated[Number, Tag("<one>")] | Annotated[Schedule, Tag("<many>")],
    Discriminator(_shape),
    BeforeValidator(_as_schedule),
]
Amount = Annotated[Series, AfterValidator(Within(ge=0))]
Share = Annotated[Series, AfterValidator(Within(ge=0, le=1))]
YearlyAmount = Annotated[Amount, AfterValidator(one_value_a_year)]

# One number for all ages, or a row for each age: one number, or 12 from the stock's recruit month.
ByAge = Annotated[
    Annotated[Number, Tag("<one>")] | Annotated[tuple[Row, ...], Tag("<many>")],
    Discriminator(_shape),
]
AmountByAge = Annotated[ByAge, AfterValidator(Within(ge=0))]
PositiveByAge = Annotated[ByAge, AfterValidator(Within(gt=0))]
ShareByAge = Annotated[ByAge, AfterValidator(Within(ge=0, le=1))]
