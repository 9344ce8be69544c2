"""Dated changes: the scenario as it stands from each date on."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.layers import check_removals, merge
from fleetsim.scenarios.messages import explain
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.stock_checks import check_stocks
from fleetsim.scenarios.unfished import with_curves

# These set up the run, or the shape of its arrays, so a later date cannot alter them.
_FIXED_KEYS = frozenset({
    "vessels", "roster", "variation", "memory", "owners", "initial_numbers", "initial_biomass",
    "initial_recruits", "age_unit", "first_age", "recruit_month", "spawning_month",
    "spawner_measure", "expectations",
})  # fmt: skip

# A life table by year makes many changes, and one scenario's are asked for many times over.
_latest: list[tuple[Scenario, list[tuple[int, Scenario]]]] = []


def scenarios_in_force(scenario: Scenario) -> list[tuple[int, Scenario]]:
    """The first step of each stretch between changes, and the values in force during it."""
    if not scenario.changes:
        return [(0, with_curves(scenario, scenario))]
    for asked, answer in _latest[:]:
        if asked is scenario:
            return list(answer)
    current = scenario.model_copy(update={"changes": ()})
    found = {0: current}
    dated = [
        (scenario.calendar.step(change.year, change.month), place, change)
        for place, change in enumerate(scenario.changes)
    ]
    for step, place, change in sorted(dated, key=lambda entry: entry[:2]):
        try:
            if step < 0:
                raise InputError(
                    f"year {change.year} is before start_year {scenario.start_year}. "
                    "Give a year of the run."
                )
            current = _changed(current, {"stocks": change.stocks, "fleets": change.fleets})
        except InputError as error:
            raise InputError(f"changes.{place}: {error}") from None
        if step < scenario.calendar.steps:
            found[step] = current
    every = [(step, with_curves(version, found[0])) for step, version in found.items()]
    _latest[:] = [(scenario, every)]
    return list(every)


def in_force(scenario: Scenario, step: int) -> Scenario:
    """The scenario with the changes up to this step applied, and none left to come."""
    return [version for first, version in scenarios_in_force(scenario) if first <= step][-1]


def _changed(scenario: Scenario, layer: Mapping[str, Mapping[str, Any]]) -> Scenario:
    values = scenario.model_dump(mode="json", exclude_none=True)
    if not any(layer.values()):
        raise InputError("changes nothing. Add a value under stocks or fleets.")
    for group, tables in layer.items():
        for name, table in tables.items():
            if name not in values[group]:
                raise InputError(f"{group}.{name}: unknown name. {suggest(name, values[group])}")
            if fixed := _FIXED_KEYS.intersection(_keys(table)):
                raise InputError(
                    f"{group}.{name}: {min(fixed)} cannot change during a run. "
                    "Set it outside [[changes]]."
                )
    check_removals(layer, [values], [Scenario])
    values = merge(values, layer)
    for name, fleet in scenario.fleets.items():  # owners outlast the removal of an entry table
        kept = {"owners": fleet.entry.owners, "expectations": fleet.entry.expectations}
        values["fleets"][name].setdefault("entry", {k: v for k, v in kept.items() if v})
    try:
        changed = Scenario.model_validate(values)
    except ValidationError as error:
        raise InputError(explain(error, values)) from None
    for name, stock in changed.stocks.items():
        if _shape(stock) != _shape(scenario.stocks[name]):
            raise InputError(
                f"stocks.{name}: its model and ages cannot change during a run. Keep them."
            )
    check_stocks(changed)
    for name, fleet in changed.fleets.items():
        if list(fleet.activities) != list(scenario.fleets[name].activities):
            raise InputError(
                f"fleets.{name}: activities cannot be added or removed during a run. List them all "
                "outside [[changes]], and close one for a time with a closure policy."
            )
    return changed


def _shape(stock: Any) -> tuple[str, int]:
    return stock.model, stock.life_table.ages if stock.model == "cohort" else 1


def _keys(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        yield key
        if isinstance(value, Mapping) and key not in ("gear", "activities"):  # keyed by names
            yield from _keys(value)
