"""The `where` option: which rows of a table to keep."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from unicodedata import normalize

from fleetsim.scenarios.calendar import month_name
from fleetsim.scenarios.errors import suggest
from fleetsim.scenarios.files.columns import CODE_PAGE, Column
from fleetsim.scenarios.files.dates import split_year
from fleetsim.scenarios.files.numbers import typed_number
from fleetsim.scenarios.files.text import is_undecoded, printable
from fleetsim.scenarios.limits import MAX_MAGNITUDE


def matching_rows(column: Column, wanted: Any, option: str = "where") -> list[int]:
    if isinstance(wanted, Mapping):
        return _in_range(column, wanted, option)
    is_month = column.name.lower() == "month"
    keys = [_key(cell, is_month) for cell in column.cells]
    choices = wanted if isinstance(wanted, list | tuple) else [wanted]
    present = set(keys)
    for choice in choices:
        if _key(choice, is_month) not in present:
            texts = [str(cell) for cell in dict.fromkeys(column.cells)]
            mend = suggest(choice, map(printable, texts[:30]))
            if any(map(is_undecoded, texts)):
                mend = f"The column {CODE_PAGE}"
            raise column.error(None, f"no row has '{choice}', which {option} asks for. {mend}")
    kept = {_key(choice, is_month) for choice in choices}
    return [row for row, key in enumerate(keys) if key in kept]


def _key(value: Any, is_month: bool) -> object:
    if is_month:
        with suppress(ValueError):
            return month_name(value)
    typed = typed_number(value)
    if typed and not typed.unit:
        return next(iter(typed.readings.values()))
    return split_year(value) or _text_key(str(value))


def _text_key(text: str) -> str:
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
