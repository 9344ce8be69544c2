"""Life-table columns that differ by year. They become the scenario's dated changes."""

from collections.abc import Mapping
from typing import Any

from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.errors import InputError


def is_by_year(column: Any) -> bool:
    return isinstance(column, Mapping) and any(str(key).isdecimal() for key in column)


def over_the_run(column: Mapping[Any, Any], calendar: Calendar) -> dict[int, Any]:
    """The rows of the run's first year, and of each later one in which they change."""
    by_year = {int(key): rows for key, rows in column.items() if str(key).isdecimal()}
    beyond = column.get("beyond", "error")
    if len(column) > len(by_year) + ("beyond" in column) or beyond not in ("error", "hold"):
        raise InputError(
            'takes a key for each year, and beyond = "hold" or "error". Keep to those.'
        )
    first, last = min(by_year), max(by_year)
    changed: dict[int, Any] = {}
    for year in range(calendar.start_year, calendar.start_year + calendar.years):
        nearest = min(max(year, first), last) if beyond == "hold" else year
        if nearest not in by_year:
            raise InputError(
                f"has values from {first} to {last}, and none for the run's year {year}. Add it, "
                'change years or start_year, or set its beyond to "hold".'
            )
        if not changed or by_year[nearest] != changed[max(changed)]:
            changed[year] = by_year[nearest]
    return changed
