"""Checks that a scenario's parts fit together."""

from collections.abc import Iterator
from typing import Any

from fleetsim.scenarios.changes import scenarios_in_force
from fleetsim.scenarios.correlations import check_correlations
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.limits import MAX_VESSEL_YEARS, MAX_VESSELS
from fleetsim.scenarios.policy_checks import check_policies
from fleetsim.scenarios.schema.fields import Table
from fleetsim.scenarios.schema.fleets import Fleet, Gear
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import Schedule
from fleetsim.scenarios.schema.stocks import CohortStock, check_rows
from fleetsim.scenarios.stock_checks import check_stocks


def check_consistency(scenario: Scenario) -> None:
    if not scenario.stocks or not scenario.fleets:
        raise InputError("needs a stock and a fleet. Add [stocks.NAME] and [fleets.NAME], or base.")
    for group in ("stocks", "fleets"):
        if not all(name.strip() for name in getattr(scenario, group)):
            raise InputError(f"{group}: one has a blank name. Name it.")
    _check_fleet_size(scenario)
    check_stocks(scenario)
    stretches = scenarios_in_force(scenario)
    ends = [step for step, _ in stretches[1:]] + [scenario.calendar.steps]
    for (first, dated), end in zip(stretches, ends, strict=True):
        for name, fleet in dated.fleets.items():
            _check_fleet(dated, f"fleets.{name}", fleet)
        check_correlations(dated)
        _check_series(dated, {"stocks": dated.stocks, "fleets": dated.fleets}, range(first, end))
    for place, policy in enumerate(scenario.policies):
        steps = policy.steps(scenario.calendar)
        in_run = range(max(steps.start, 0), min(steps.stop, scenario.calendar.steps))
        _check_series(scenario, {f"policies.{place}": policy}, in_run)
    if scenario.units.weight == "unit" and _has_cohorts(scenario):
        raise InputError("units.weight: a cohort stock has weights in grams. Use t, kg or lb.")
    check_policies(scenario)
    _check_announcements(scenario)


def _check_announcements(scenario: Scenario) -> None:
    dates = [(f"policies.{n}", p.announced, p.start) for n, p in enumerate(scenario.policies)]
    dates += [(f"changes.{n}", c.announced, c.year) for n, c in enumerate(scenario.changes)]
    for key, announced, start in dates:
        start = scenario.start_year if start is None else start
        if announced is not None and announced > start:
            raise InputError(
                f"{key}.announced: year {announced} is after it starts, in year {start}. "
                f"Give {start} for one that comes as a surprise."
            )


def schedules_in(value: Any, key: str = "") -> Iterator[tuple[str, Schedule]]:
    """Every series in a scenario or a part of one, with its dotted key."""
    if isinstance(value, Schedule):
        yield key, value
    elif isinstance(value, Table | dict):
        for name, item in dict(value).items():
            if isinstance(value, dict) or name not in ("life_table", "roster", "changes"):
                yield from schedules_in(item, f"{key}.{name}" if key else name)
    elif isinstance(value, tuple):
        for place, item in enumerate(value):
            yield from schedules_in(item, f"{key}.{place}")


def _has_cohorts(scenario: Scenario) -> bool:
    return any(isinstance(stock, CohortStock) for stock in scenario.stocks.values())


def _check_fleet_size(scenario: Scenario) -> None:
    vessels = sum(fleet.vessels for fleet in scenario.fleets.values())
    if vessels > MAX_VESSELS or vessels * scenario.years > MAX_VESSEL_YEARS:
        raise InputError(
            f"fleets: {vessels:,} vessels for {scenario.years:,} years is past the limit of "
            f"{MAX_VESSELS:,} vessels or {MAX_VESSEL_YEARS:,} vessel-years. Use fewer, larger "
            "vessels, or fewer years."
        )
    if (owners := sum(fleet.owners or 0 for fleet in scenario.fleets.values())) > MAX_VESSELS:
        raise InputError(
            f"fleets: {owners:,} owners is past the limit of {MAX_VESSELS:,}. Lower entry.owners."
        )
    if scenario.permits is not None and vessels > scenario.permits:
        raise InputError(
            f"permits: the fleets start with {vessels} vessels, but there are only "
            f'{scenario.permits} permits. Raise permits, set it to "none", or start with fewer.'
        )


def _check_fleet(scenario: Scenario, key: str, fleet: Fleet) -> None:
    _check_gear(scenario, key, fleet.gear)
    for name, activity in fleet.activities.items():
        if not name.strip():
            raise InputError(f"{key}.activities: one has a blank name. Name it.")
        _check_gear(scenario, f"{key}.activities.{name}", activity.gear or {})
    months = [scenario.season, *(each.months for each in fleet.activities.values())]
    seasonal = any(each is not None and len(each) < 12 for each in months)
    if fleet.entry.memory % 12 and (seasonal or _has_cohorts(scenario)):
        raise InputError(
            f"{key}.entry.memory: {fleet.entry.memory} months would judge a seasonal fishery by "
            "part of its year. Give a multiple of 12."
        )


def _check_gear(scenario: Scenario, key: str, gears: dict[str, Gear]) -> None:
    for name, gear in gears.items():
        if name not in scenario.stocks:
            raise InputError(f"{key}.gear.{name}: no such stock. {suggest(name, scenario.stocks)}")
        stock = scenario.stocks[name]
        if not isinstance(stock, CohortStock):
            if gear.min_weight_g or gear.selectivity is not None or isinstance(gear.kept, tuple):
                raise InputError(
                    f"{key}.gear.{name}: a logistic stock has no sizes. Remove selectivity and "
                    "min_weight_g, and give kept as one number."
                )
            continue
        try:
            check_rows("selectivity", gear.selectivity, stock.life_table.ages)
            check_rows("kept", gear.kept, stock.life_table.ages)
        except ValueError as error:
            raise InputError(f"{key}.gear.{name}: {error}") from None


def _check_series(scenario: Scenario, tables: dict[str, Any], steps: range) -> None:
    if not steps:
        return
    calendar = scenario.calendar
    for key, series in schedules_in(tables):
        if series.first_month not in (None, calendar.first_month):
            raise InputError(
                f"{key}: its years start in {series.first_month}, but the scenario's start in "
                f"{calendar.first_month}. Keep first_month, or read the series from its file again."
            )
        if not series.by_year:
            continue
        first, last = calendar.year(steps[0]), calendar.year(steps[-1])
        if key.endswith(".sea_level"):  # it acts on the next year's recruits
            last = max(first, last - 1)
        covered = series.years_covered(calendar)
        if series.beyond != "error":
            if covered[0] > calendar.year(calendar.steps - 1) and calendar.start_year == 1:
                raise InputError(
                    f"{key}: the series starts in {covered[0]}, but the run's years are numbered "
                    f"from 1. Set start_year, as in start_year = {covered[0]}."
                )
        elif first not in covered or last not in covered:
            raise InputError(
                f"{key}: the series covers years {covered[0]} to {covered[-1]}, but the run needs "
                f"{first} to {last}. Extend it, change years or start_year, or set its beyond to "
                '"hold" or "repeat".'
            )
