"""The options of a reference to a file. The loader replaces each reference by its values."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from fleetsim.scenarios.schema.fields import Table, Whole, setting

# A column or a sheet may well be named by a number, such as a year.
Heading = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]


class TableFile(Table):
    """A table in a CSV, TSV, xlsx or Lowestoft file, and how to read it."""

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
