"""Checks that a scenario's parts fit together, and notes on settings that have no effect."""

from collections.abc import Iterator
from typing import Any

from fleetsim.scenarios.changes import eras
from fleetsim.scenarios.correlations import check_correlations, named_pairs, noisy_stocks
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.limits import MAX_VESSEL_YEARS, MAX_VESSELS
from fleetsim.scenarios.policy_checks import check_policies
from fleetsim.scenarios.schema.fields import Table
from fleetsim.scenarios.schema.fleets import TRAITS, TRIP_KEYS, Entry, Fleet, Gear
from fleetsim.scenarios.schema.policies import Season
from fleetsim.scenarios.schema.prices import demand_of
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import Schedule
from fleetsim.scenarios.schema.stocks import CohortStock, check_rows


def check_consistency(scenario: Scenario) -> None:
    if not scenario.stocks or not scenario.fleets:
        raise InputError("needs a stock and a fleet. Add [stocks.NAME] and [fleets.NAME], or base.")
    for group in ("stocks", "fleets"):
        if not all(name.strip() for name in getattr(scenario, group)):
            raise InputError(f"{group}: one has a blank name. Name it.")
    _check_fleet_size(scenario)
    stretches = eras(scenario)
    ends = [step for step, _ in stretches[1:]] + [scenario.calendar.steps]
    for (first, era), end in zip(stretches, ends, strict=True):
        for name, fleet in era.fleets.items():
            _check_fleet(era, f"fleets.{name}", fleet)
        check_correlations(era)
        _check_series(era, {"stocks": era.stocks, "fleets": era.fleets}, range(first, end))
    for place, policy in enumerate(scenario.policies):
        steps = policy.steps(scenario.calendar)
        in_run = range(max(steps.start, 0), min(steps.stop, scenario.calendar.steps))
        _check_series(scenario, {f"policies.{place}": policy}, in_run)
    if scenario.units.weight == "unit" and _has_cohorts(scenario):
        raise InputError("units.weight: a cohort stock has weights in grams. Use t, kg or lb.")
    check_policies(scenario)


def idle_settings(scenario: Scenario) -> list[str]:
    """A line for each setting that is valid but does nothing in this run."""
    calendar = scenario.calendar
    last_year = calendar.year(calendar.steps - 1)
    notes = [
        f"Policy '{name}' is never in force: its dates lie outside the run."
        for name, policy in scenario.named_policies().items()
        if policy.steps(calendar).start >= calendar.steps or policy.steps(calendar).stop <= 0
    ]
    notes += [
        f"Policy '{name}' cannot open {', '.join(outside)}: add them to the scenario's season."
        for name, policy in scenario.named_policies().items()
        if isinstance(policy, Season)
        and (outside := [month for month in policy.months or () if month not in scenario.season])
    ]
    notes += [
        f"The change in year {change.year} comes after the run ends."
        for change in scenario.changes
        if calendar.step(change.year, change.month) >= calendar.steps
    ]
    stretches = [era for _, era in eras(scenario)]
    notes += [
        f"The entry settings of fleet '{name}' do nothing, as entry.enabled is false."
        for name, fleet in scenario.fleets.items()
        if fleet.entry != Entry() and not any(era.fleets[name].entry.enabled for era in stretches)
    ]
    notes += [
        f"Fleet '{name}' starts with more vessels than its {fleet.entry.owners:,} entry.owners, so "
        f"it has {fleet.vessels:,} owners: one for each vessel."
        for name, fleet in scenario.fleets.items()
        if fleet.entry.owners and fleet.entry.owners < fleet.vessels
    ]
    notes += [
        f"The entry.min_pool of fleet '{name}' does nothing, as entry.owners says who can enter."
        for name, fleet in scenario.fleets.items()
        if fleet.owners
        and any(e.fleets[name].entry.min_pool != Entry().min_pool for e in stretches)
    ]
    for key, series in schedules_in(scenario):
        covered = series.years_covered(calendar)
        if series.by_year and (covered[-1] < calendar.start_year or covered[0] > last_year):
            notes.append(
                f"The series {key} covers {covered[0]} to {covered[-1]}, wholly outside the run."
            )
    for name in scenario.fleets:
        notes += [
            f"Fleet '{name}' has no {trait}, so its vessels cannot differ in it."
            for trait in TRAITS[1:]
            if all(_spreads_nothing(era.fleets[name], trait) for era in stretches)
        ]
        notes += _idle_in_activities(name, stretches)
    return [
        *notes,
        *_idle_correlations(stretches),
        *_short_seasons(scenario),
        *_idle_shares(scenario),
    ]


def _short_seasons(scenario: Scenario) -> Iterator[str]:
    for name, stock in scenario.stocks.items():
        demand = demand_of(stock.price)
        if demand and demand.per is None and 0 < (months := scenario.months_on_sale(name)) < 12:
            key = f"stocks.{name}.price.{'demand.' * (demand is not stock.price)}per"
            yield (
                f"The demand curve for {name} is read as a yearly rate, but it is sold in {months} "
                f"month{'s' * (months > 1)}, so a season's landings fetch the price of "
                f"{12 / months:.2g} times as much. If the curve is for the season, set {key} = "
                '"season"; if not, set it to "year".'
            )


def _idle_shares(scenario: Scenario) -> Iterator[str]:
    used = [each for each in scenario.policies if getattr(each, "allocation", "") == "roster"]
    fleets = {name for policy in used for name in scenario.fleets_under(policy)}
    for name, fleet in scenario.fleets.items():
        if fleet.roster and fleet.roster.quota_share and name not in fleets:
            yield f"The quota_share of fleet '{name}' does nothing, as no quota goes by roster."


def _spreads_nothing(fleet: Fleet, trait: str) -> bool:
    if not (getattr(fleet.variation, trait) or getattr(fleet.roster, trait, None)):
        return False
    if trait != "trip_cost":
        return not getattr(fleet, trait)
    trips = fleet.choices().values()
    return not any(t.fuel_price or t.supplies_per_trip or t.maintenance_per_trip for t in trips)


def _idle_in_activities(name: str, stretches: list[Scenario]) -> Iterator[str]:
    versions, season = [era.fleets[name] for era in stretches], stretches[0].season
    activities = [each for fleet in versions for each in fleet.activities.items()]
    replaced = [
        key
        for key in TRIP_KEYS
        if any(getattr(fleet, key) != Fleet.model_fields[key].default for fleet in versions)
        if activities and all(getattr(activity, key) is not None for _, activity in activities)
    ]
    if replaced:
        yield f"Every activity of fleet '{name}' replaces the fleet's own {', '.join(replaced)}."
    for label, activity in dict(activities).items():
        if outside := [month for month in activity.months or () if month not in season]:
            yield (
                f"Activity '{label}' of fleet '{name}' cannot open in {', '.join(outside)}: add "
                "them to the scenario's season."
            )


def _idle_correlations(stretches: list[Scenario]) -> list[str]:
    noisy = [noisy_stocks(era).keys() for era in stretches]
    if pairs := named_pairs(stretches[0]):
        return [
            f"The recruitment_correlation of {one} and {other} does nothing, as one has no sigma."
            for one, other in pairs
            if not any({one, other} <= names for names in noisy)
        ]
    if stretches[0].recruitment_correlation and max(map(len, noisy)) < 2:
        return ["recruitment_correlation does nothing, as fewer than two stocks have a sigma."]
    return []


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
