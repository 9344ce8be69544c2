"""What the readers of series, life tables and rosters share: opening a reference, and its gaps."""

import math
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files import wide
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.folder import FileName
from fleetsim.scenarios.files.numbers import is_gap, typed_number
from fleetsim.scenarios.files.tables import Sheet, read_table
from fleetsim.scenarios.files.text import printable
from fleetsim.scenarios.files.unit_words import words
from fleetsim.scenarios.messages import validated
from fleetsim.scenarios.schema.files import ColumnFile, Deflator, SeriesFile, TableFile

_Options = TypeVar("_Options", bound=TableFile)

FILL_IT = 'Give a value, or set fill to "interpolate", "previous" or a number.'


def spelt_out(reference: Any) -> dict[str, Any]:
    return dict(reference) if isinstance(reference, Mapping) else {"file": reference}


def open_reference(
    reference: Any, kind: type[_Options], names: list[str]
) -> tuple[_Options, Sheet]:
    """A reference's options and table. Its `column` and `unit` are those of the first name."""
    values = spelt_out(reference)
    options = validated(kind, values)
    name: FileName = values["file"]
    if isinstance(options, ColumnFile):
        update = {}
        for option, given in (("columns", options.column), ("units", options.unit)):
            if given is not None and names[0] in getattr(options, option):
                raise InputError(f"has both {option[:-1]} and {option}.{names[0]}. Remove one.")
            if given is not None:
                update[option] = {**getattr(options, option), names[0]: given}
        options = options.model_copy(update=update)
    combines = isinstance(options, SeriesFile | Deflator)
    return options, read_table(options, names, path=name.folder.locate(name), combines=combines)


def value_column(sheet: Sheet, name: str, *aliases: str) -> Column:
    """The column with this name; or else the only one that can hold the values."""
    if column := sheet.find(name, *aliases):
        return column
    if sheet.grid.lowestoft is not None:
        if any(len(set(cells[1:])) > 1 for _, cells in sheet.layout.rows):
            raise sheet.error("has a column for each age. Set column to the age that you want.")
        sheet.log.used.update(sheet.headings)
        return sheet.at(1, name)
    used = sheet.key_headings
    headings = enumerate(sheet.layout.headings)
    others = [sheet.at(place, name) for place, text in headings if text and text not in used]
    numeric = [
        column
        for column in others
        if any(map(typed_number, column.cells))
        or all(is_gap(cell) and str(cell).upper() not in ("C", "F", "X") for cell in column.cells)
    ]
    found = (
        [column for column in numeric if _mentions(column.heading, name)]
        or [column for column in numeric if column.heading in ("data", "OBS_VALUE")]  # FLR, SDMX
        or [column for column in numeric if words(column.heading) not in [("unit",), ("units",)]]
        or others
    )
    if len(found) == 1:
        return found[0]
    if not found:
        listed = ", ".join(f"'{printable(text)}'" for text in sheet.headings[:40])
        raise sheet.error(f"has no column of values beside {listed}. Add one named {name}.")
    listed = ", ".join(column.heading for column in found[:40])
    raise sheet.error(f"has no column '{name}'. Set column to one of: {listed}.")


def refuse_near_miss(sheet: Sheet, name: str, used: Collection[str], or_else: str) -> None:
    """A column that may be left out must not be passed over for its spelling."""
    for heading in sheet.headings:
        close = get_close_matches(name, ["_".join(words(heading))], cutoff=0.85)
        if heading not in used and (close or _mentions(heading, name)):
            raise sheet.error(
                f"column '{heading}' may be meant as {name}. If so, set columns.{name} to it; "
                f"if not, {or_else}."
            )


def _mentions(heading: str, name: str) -> bool:
    return set(words(name)) <= set(words(heading))


def month_columns(sheet: Sheet) -> dict[int, str]:
    """The places of the headings that name months, as a wide table has them."""
    keys = sheet.key_headings
    with sheet.naming_faults():
        return wide.month_columns(sheet.layout, keys) if sheet.grid.lowestoft is None else {}


def year_columns(sheet: Sheet) -> dict[int, int]:
    """The places of the headings that are years."""
    keys = sheet.key_headings
    with sheet.naming_faults():
        return wide.year_columns(sheet.layout, keys)


def filled(values: list[float], fill: str | float) -> list[float]:
    """Without NaNs. A gap with a value on one side only takes that value."""
    if not isinstance(fill, str):
        return [fill if math.isnan(value) else value for value in values]
    known = [place for place, value in enumerate(values) if not math.isnan(value)]
    result = [values[known[0]]] * known[0]
    for start, end in zip(known, [*known[1:], len(values)], strict=True):
        slides = fill == "interpolate" and end < len(values)
        slope = (values[end] - values[start]) / (end - start) if slides else 0.0
        result += [values[start] + slope * step for step in range(end - start)]
    return result
