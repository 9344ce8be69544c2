"""Life-table columns that differ by year. They become the scenario's dated changes."""

from collections.abc import Mapping
from typing import Any

from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.limits import MAX_AGES
from fleetsim.scenarios.schema.readings import YearlyColumns
from fleetsim.scenarios.schema.scenario import Scenario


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
    if first <= MAX_AGES < min(last, calendar.start_year) // 2:
        raise InputError(f"goes by year, and {first} is no year. Name a year, then its age.")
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


def yearly_columns(scenario: Scenario) -> YearlyColumns:
    """None of them, if a copy of the scenario no longer holds what they were turned into."""
    own, stocks = scenario._provenance.yearly, scenario.stocks
    if own and scenario.changes[: len(own.changes)] == own.changes:
        tables = {name: getattr(stocks.get(name), "life_table", None) for name in own.tables}
        if tables == own.tables:
            return own
    return YearlyColumns({}, {}, ())


def values_as_given(scenario: Scenario) -> dict[str, Any]:
    """With columns by year whole again, so that a new value for one replaces all of its years.

    As with any dated change, their last values hold if the run is made longer.
    """
    values, yearly = scenario.model_dump(mode="json", exclude_none=True), yearly_columns(scenario)
    for name, columns in yearly.columns.items():
        held = {key: _held(column) for key, column in columns.items()}
        values["stocks"][name]["life_table"].update(held)
    return values | {"changes": values["changes"][len(yearly.changes) :]}


def _held(column: Mapping[str, Any]) -> dict[str, Any]:
    if "per_year" in column:
        return {"per_year": _held(column["per_year"])}
    return {**column, "beyond": "hold"}
