"""The `where` option: which rows of a table to keep."""

from collections.abc import Mapping
from typing import Any
from unicodedata import normalize

from fleetsim.scenarios.errors import suggest
from fleetsim.scenarios.files.columns import CODE_PAGE, Column
from fleetsim.scenarios.files.dates import split_year, year_named
from fleetsim.scenarios.files.months import months_meant
from fleetsim.scenarios.files.numbers import typed_number
from fleetsim.scenarios.files.text import is_undecoded, printable
from fleetsim.scenarios.limits import MAX_MAGNITUDE


def matching_rows(column: Column, wanted: Any, option: str = "where") -> list[int]:
    if isinstance(wanted, Mapping):
        return _in_range(column, wanted, option)
    choices = wanted if isinstance(wanted, list | tuple) else [wanted]
    months: dict[str, list[str]] = {}
    if column.name.lower() == "month":
        months = months_meant(map(str, choices)) | months_meant(map(str, column.cells))
    keys = [_key(cell, months) for cell in column.cells]
    present = set(keys)
    for choice in choices:
        if _key(choice, months) not in present:
            texts = [str(cell) for cell in dict.fromkeys(column.cells)]
            mend = suggest(choice, map(printable, texts[:30]))
            if any(map(is_undecoded, texts)):
                mend = f"The column {CODE_PAGE}"
            raise column.error(None, f"no row has '{choice}', which {option} asks for. {mend}")
    kept = {_key(choice, months) for choice in choices}
    return [row for row, key in enumerate(keys) if key in kept]


def _key(value: Any, months: Mapping[str, list[str]]) -> object:
    if len(meanings := months.get(str(value), [])) == 1:
        return meanings[0]
    typed = typed_number(value)
    # "4A" and "7d" are areas, whereas "2020 p" is a year with a flag.
    is_code = typed and typed.flag and str(value)[-1].isalpha() and not year_named(value)
    if typed and not (isinstance(value, str) and (typed.unit or is_code)):
        return next(iter(typed.readings.values()))
    return split_year(value) or text_key(str(value))


def text_key(text: str) -> str:
    """The same however it is typed: in any case or width, with stray spaces or a full stop."""
    return " ".join(normalize("NFKC", text).casefold().split()).rstrip(".,;")


def _in_range(column: Column, bounds: Mapping[str, Any], option: str) -> list[int]:
    if not {"from", "to"}.issuperset(bounds) or not all(
        type(bound) in (int, float) and abs(bound) <= MAX_MAGNITUDE for bound in bounds.values()
    ):
        raise column.error(
            None, f"{option} has a faulty range. Write it as {{ from = 1, to = 9 }}."
        )
    low, high = bounds.get("from", -float("inf")), bounds.get("to", float("inf"))
    years = [year for cell in column.cells if (year := split_year(cell))]
    if len(years) < len(column.cells) and column.holds_dates and not typed_number(column.cells[0]):
        years = [date.year for date in column.dates()]
    values = years if len(years) == len(column.cells) else column.converted()
    return [row for row, value in enumerate(values) if low <= value <= high]
