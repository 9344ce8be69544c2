"""What may stand for values: references to files, and growth curves. The loader replaces them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Tag, model_validator

from fleetsim.scenarios.limits import MAX_AGES
from fleetsim.scenarios.schema.fields import Number, Table, Whole, setting
from fleetsim.scenarios.schema.series import AmountByAge

# A column or a sheet may well be named by a number, such as a year.
Heading = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]

Fill = Annotated[
    Annotated[Literal["interpolate", "previous"], Tag("<word>")] | Annotated[Number, Tag("<one>")],
    Discriminator(lambda fill: "<word>" if isinstance(fill, str) else "<one>"),
]
_FILL = 'What goes in a gap: "interpolate", "previous" or a number. Otherwise it is an error.'


class TableFile(Table):
    """A table in a text file, a workbook or a Lowestoft file, and how to read it."""

    file: str = setting(help="Its path, from the folder of the file that names it.")
    sheet: Heading | None = setting(None, help="The sheet, if a workbook has several tables.")
    header_row: Whole | None = setting(
        None, ge=1, help="The row that holds the column names; it is looked for if not given."
    )
    columns: dict[str, Heading] = setting(
        {}, help='The file\'s own names for columns, as in { year = "Jahr" }.'
    )
    units: dict[str, str] = setting(
        {}, help='Units that the headings do not state, as in { weight = "kg" }.'
    )
    where: dict[str, Any] = setting(
        {}, help="Keeps the rows in which a column has a value, one of a list, or { from, to }."
    )
    encoding: str | None = setting(None, help='The code page, such as "cp1252", if not Unicode.')
    decimal: Literal[".", ","] | None = setting(
        None, help="The decimal mark, if the file's numbers do not show it."
    )
    dates: Literal["day-first", "month-first"] | None = setting(
        None, help="How to read 01/02/2024, if the file's dates do not show it."
    )
    year_is: Literal["calendar", "fishing"] | None = setting(
        None, help="What the year beside a month is, if fishing years do not start in January."
    )
    combine: Literal["sum", "mean"] | None = setting(
        None, help="Makes one value of the rows of a month or year: ports, gears or weeks."
    )
    into: Literal["month", "year"] | None = setting(
        None, help="The period that rows are combined into; months, if the file and key have them."
    )
    weight_by: Heading | None = setting(None, help="A column, such as landings, to weight a mean.")
    hidden: Literal["read", "skip"] | None = setting(
        None, help="What to do with a workbook's hidden or filtered rows, and hidden columns."
    )
    names: dict[str, str] = setting(
        {},
        help='For observations: the stock, fleet or activity of a code, as in { OTB = "trawl" }.',
    )

    @model_validator(mode="after")
    def _combined(self) -> Self:
        if self.into and not self.combine:
            raise ValueError('into needs combine. Set it to "sum" or "mean".')
        if self.weight_by is not None and self.combine != "mean":
            raise ValueError('weight_by needs combine = "mean". Set that, or remove it.')
        return self


class ColumnFile(TableFile):
    column: Heading | None = setting(
        None, help="The column of values, unless it is named as the key is or is the only one."
    )
    unit: str | None = setting(
        None, help='Their unit, such as "kg", "millions" or "$ per lb", if the file states none.'
    )


class Deflator(ColumnFile):
    """A price index by calendar year, or by year and month."""

    to_year: Whole = setting(unit="year", help="Values are put in the money of this year.")


class SeriesFile(ColumnFile):
    """A series by year, by month, or by both."""

    scale: Number = setting(1.0, help="Multiplies the file's values.")
    deflate: Deflator | None = setting(None, help="A price index that takes out inflation.")
    fill: Fill | None = setting(None, help=_FILL)
    first_year: Whole | None = setting(
        None, unit="year", help="For a file without years: that of its first row."
    )
    beyond: Literal["error", "hold", "repeat"] = setting(
        "error", help="Outside the file's years: refuse, hold the nearest value, or go round again."
    )


class LifeTableFile(TableFile):
    """A whole life table. A key of the life table beside these replaces the file's column."""

    ages: Any = setting(None, help="The ages to keep: a list, or { from, to }.")
    years: Any = setting(
        None,
        help='For a table by year: one year; a list or { from, to } to take the mean of; or "each" '
        "to give each year of the run its own values.",
    )
    beyond: Literal["error", "hold"] = setting(
        "error", help='With years = "each", outside the file\'s years: refuse, or hold the nearest.'
    )
    fill: Fill | None = setting(None, help=_FILL)


class AgeFile(ColumnFile, LifeTableFile):
    """One quantity by age, or by age and month."""

    scale: Number = setting(1.0, help="Multiplies the file's values.")


class RosterTrait(Table):
    """Where skill or a cost comes from. Give one of money, multiplier and scale_by."""

    money: Heading | None = setting(None, help="A column of each vessel's own cost.")
    multiplier: Heading | None = setting(None, help="A column of multiples of the fleet's value.")
    scale_by: Heading | None = setting(
        None, help="A column, such as engine power: the multiple is (value / reference) ^ exponent."
    )
    exponent: Number = setting(1.0, ge=-10, le=10, help="For scale_by.")
    reference: Number | None = setting(
        None, gt=0, help="For scale_by. If not given, the multiples are scaled to a mean of 1."
    )
    fill: Number | None = setting(None, ge=0, help="The value for an empty cell.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.money, self.multiplier, self.scale_by].count(None) != 2:
            raise ValueError("Give one of money, multiplier and scale_by.")
        if self.scale_by is None and {"exponent", "reference"} & self.model_fields_set:
            raise ValueError("exponent and reference go with scale_by only. Remove them.")
        return self


class RosterFile(TableFile):
    """A vessel in each row. Columns named as these keys, or quota_share, are read unasked."""

    skill: RosterTrait | None = setting(None, help="Scales catchability.")
    trip_cost: RosterTrait | None = setting(None, help="Fuel, supplies and maintenance of a trip.")
    opportunity_cost: RosterTrait | None = setting(None, help="That of a month fished.")
    fixed_cost: RosterTrait | None = setting(None, help="That of a year.")


class Growth(Table):
    """For `weight_g`: von Bertalanffy length with Somers's seasonal term, and weight = a L^b."""

    model: Literal["von-bertalanffy"] = setting(help="The growth model.")
    last_age: Whole = setting(unit="age units", ge=0, le=MAX_AGES, help="The oldest age.")
    length_infinity: Number = setting(unit="length", gt=0, help="The length that is approached.")
    k: Number = setting(unit="per year", gt=0, le=100, help="The growth coefficient.")
    t0: Number = setting(0.0, unit="years", ge=-100, le=100, help="The age at a length of zero.")
    seasonal_amplitude: Number = setting(
        0.0, ge=0, le=2, help="C. At 1, growth stops for a moment each year."
    )
    fastest_growth: Number = setting(
        0.5, ge=0, le=1, help="ts: when growth is fastest, as a share of the year from 1 January."
    )
    a: Number = setting(unit="g", gt=0, help="The weight at a length of 1, in that unit of length.")
    b: Number = setting(3.0, gt=0, le=5, help="The exponent of length.")

    @model_validator(mode="after")
    def _seasonal(self) -> Self:
        if ("fastest_growth" in self.model_fields_set) != bool(self.seasonal_amplitude) and (
            self.seasonal_amplitude or "seasonal_amplitude" not in self.model_fields_set
        ):
            raise ValueError("seasonal_amplitude and fastest_growth go together. Give both.")
        return self


class YearlyRate(Table):
    """For `natural_mortality`."""

    per_year: AmountByAge = setting(unit="per year", help="One rate, or a row for each age.")
