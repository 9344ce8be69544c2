"""Notes on settings that are valid, but do nothing or can hardly be meant."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress

from fleetsim.scenarios.changes import scenarios_in_force
from fleetsim.scenarios.consistency import schedules_in
from fleetsim.scenarios.correlations import named_pairs, noisy_stocks
from fleetsim.scenarios.schema.fleets import TRAITS, TRIP_KEYS, Entry, Fleet
from fleetsim.scenarios.schema.policies import CatchLimit, Quota, Season, SlidingRule
from fleetsim.scenarios.schema.prices import demand_of
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import numbers_in
from fleetsim.scenarios.stock_checks import lag_notes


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
    news = (*scenario.policies, *scenario.changes)
    if any(each.announced is not None for each in news) and all(
        fleet.entry.expectations == "past" for fleet in scenario.fleets.values()
    ):
        notes.append('`announced` does nothing, as no fleet has entry.expectations = "rational".')
    stretches = [dated for _, dated in scenarios_in_force(scenario)]
    notes += [
        f"The entry settings of fleet '{name}' do nothing, as entry.enabled is false."
        for name, fleet in scenario.fleets.items()
        if fleet.entry != Entry()
        and not any(dated.fleets[name].entry.enabled for dated in stretches)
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
            if all(_spreads_nothing(dated.fleets[name], trait) for dated in stretches)
        ]
        notes += _idle_in_activities(name, stretches)
    return [
        *notes,
        *_idle_correlations(stretches),
        *_short_seasons(scenario),
        *_idle_shares(scenario),
        *_idle_limits(scenario, stretches),
        *lag_notes(scenario),
        *_namesakes(scenario),
    ]


def _idle_limits(scenario: Scenario, stretches: list[Scenario]) -> Iterator[str]:
    for name, policy in scenario.named_policies().items():
        dates = policy.steps(scenario.calendar)
        if dates.start < 0 < dates.stop:
            yield (
                f"Policy '{name}' has start = {policy.start}, before the run's first year, "
                f"{scenario.start_year}, so it acts from the first day."
            )
        if not isinstance(policy, CatchLimit | Quota | SlidingRule):
            continue
        bound = [a for e in stretches for a in compress(e.activities(), e.activities_under(policy))]
        lifted = any(each.kind == "discard-ban" for each in scenario.policies)
        for stock in () if lifted else policy.stocks or scenario.stocks:
            gears = [each.gear[stock] for each in bound if stock in each.gear]
            if not any(any(numbers_in(gear.kept)) for gear in gears) and (gears or policy.stocks):
                yield (
                    f"Policy '{name}' limits landings of {stock}, which no vessel under it lands. "
                    "To limit what is thrown back, use a bycatch-cap."
                )


def _namesakes(scenario: Scenario) -> Iterator[str]:
    for name, fleet in scenario.fleets.items():
        names = Counter(fleet.roster.names if fleet.roster else ())
        if twice := [vessel for vessel, count in names.items() if count > 1]:
            yield (
                f"The roster of fleet '{name}' has {names.total():,} rows but {len(names):,} "
                f"different names: '{twice[0]}' is repeated. Each row is a vessel."
            )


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
    versions, season = [dated.fleets[name] for dated in stretches], stretches[0].season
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
    noisy = [noisy_stocks(dated).keys() for dated in stretches]
    if pairs := named_pairs(stretches[0]):
        return [
            f"The recruitment_correlation of {one} and {other} does nothing, as one has no sigma."
            for one, other in pairs
            if not any({one, other} <= names for names in noisy)
        ]
    if stretches[0].recruitment_correlation and max(map(len, noisy)) < 2:
        return ["recruitment_correlation does nothing, as fewer than two stocks have a sigma."]
    return []
