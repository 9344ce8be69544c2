"""Refusing, by name, a policy that cannot apply and a pair that contradict each other."""

from itertools import combinations, compress

from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.recruitment import SeaLevelRecruitment
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import numbers_in
from fleetsim.scenarios.schema.stocks import CohortStock, check_rows

_SETS_THE_CATCH = (kinds.CatchLimit, kinds.Quota, kinds.SlidingRule)
_ONE_OF_A_KIND = (kinds.TripLimit, kinds.BycatchCap, kinds.SpawnerThreshold, kinds.SeaLevelClosure,
                  kinds.CountLimit, kinds.LimitedEntry)  # fmt: skip


def check_policies(scenario: Scenario) -> None:
    named = scenario.named_policies()
    if len(named) < len(scenario.policies):
        names = [policy.name or policy.kind for policy in scenario.policies]
        raise InputError(
            f"policies: two are named '{max(names, key=names.count)}'. Give each its own name."
        )
    for place, (name, policy) in enumerate(named.items()):
        try:
            _check_scope(scenario, policy)
            _check_fit(scenario, policy)
        except ValueError as error:
            raise InputError(f"policies.{place} ('{name}'): {error}") from None
    for (name, policy), (other_name, other) in combinations(named.items(), 2):
        if not _overlap(scenario, policy, other):
            continue
        if reason := _conflict(scenario, policy, other) or _conflict(scenario, other, policy):
            raise InputError(
                f"policies: '{name}' and '{other_name}' contradict each other: {reason}. "
                "Remove one, or give them different dates, fleets or activities."
            )


def _check_scope(scenario: Scenario, policy: kinds.AnyPolicy) -> None:
    for fleet in policy.fleets:
        if fleet not in scenario.fleets:
            raise ValueError(f"no fleet '{fleet}'. {suggest(fleet, scenario.fleets)}")
    for stock in policy.stocks:
        if stock not in scenario.stocks:
            raise ValueError(f"no stock '{stock}'. {suggest(stock, scenario.stocks)}")
    stocks = scenario.stocks_under(policy)
    if (policy.one_stock or getattr(policy, "harvest_rule", None)) and len(stocks) > 1:
        raise ValueError(f'it concerns one stock. Name it, as in stocks = ["{stocks[0]}"].')
    among = [
        each for each in scenario.activities() if each.fleet in (policy.fleets or scenario.fleets)
    ]
    names, caught = dict.fromkeys(each.name for each in among), " or ".join(stocks)
    bound = list(compress(scenario.activities(), scenario.activities_under(policy)))
    for name in policy.activities:
        if name not in names:
            where = " in its fleets" * bool(policy.fleets)
            raise ValueError(f"no activity '{name}'{where}. {suggest(name, names)}")
        if name not in (each.name for each in bound):
            raise ValueError(f"activity '{name}' does not catch {caught}. Leave it out.")
    for fleet in policy.fleets:
        if fleet not in (each.fleet for each in bound):
            lack = f"has no activity '{policy.activities[0]}'" if policy.activities else None
            raise ValueError(f"fleet '{fleet}' {lack or f'does not catch {caught}'}. Leave it out.")
    if not bound:
        raise ValueError(f"no fleet catches {caught}. Name another stock.")
    if not policy.steps(scenario.calendar) and policy.start is not None:
        raise ValueError("it ends before it starts. Swap start and end.")


def _check_fit(scenario: Scenario, policy: kinds.AnyPolicy) -> None:
    name = scenario.stocks_under(policy)[0]
    stock = scenario.stocks[name]
    if isinstance(policy, kinds.Season) and not _open_months(scenario, policy):
        raise ValueError(
            "it opens no month of the scenario's season. Add its months to season, or use a "
            "closure to stop all fishing."
        )
    if isinstance(policy, kinds.Mesh | kinds.CountLimit):
        if not isinstance(stock, CohortStock):
            raise ValueError(f"stock '{name}' has no sizes. Name a cohort stock.")
        if isinstance(policy, kinds.Mesh):
            check_rows("retention", policy.retention, stock.life_table.ages)
    if isinstance(policy, kinds.SeaLevelClosure) and not (
        isinstance(stock, CohortStock) and isinstance(stock.recruitment, SeaLevelRecruitment)
    ):
        raise ValueError(f"stock '{name}' has no sea level. Give it sea-level recruitment.")
    if isinstance(policy, kinds.Quota):
        if policy.allocation == "history" and policy.steps(scenario.calendar).start <= 0:
            raise ValueError("no vessel has a history when the run begins. Give it a later start.")
        rosters = (scenario.fleets[fleet].roster for fleet in scenario.fleets_under(policy))
        if policy.allocation == "roster" and not any(
            r and any(r.quota_share or ()) for r in rosters
        ):
            raise ValueError("no roster of its fleets gives a quota_share. Add that column.")
    if isinstance(policy, kinds.FuelSubsidy):
        bound = compress(scenario.activities(), scenario.activities_under(policy))
        if any(numbers_in(policy.per_fuel)) and not any(a.terms.fuel_per_trip for a in bound):
            raise ValueError("none of its fleets burns fuel. Set their fuel_per_trip.")


def _open_months(scenario: Scenario, season: kinds.Season) -> set[str]:
    return set(season.open_months(scenario.calendar)) & set(scenario.season)


def _overlap(scenario: Scenario, one: kinds.AnyPolicy, other: kinds.AnyPolicy) -> bool:
    """Whether they bind some activity of some fleet at the same time."""
    first, second = one.steps(scenario.calendar), other.steps(scenario.calendar)
    return max(first.start, second.start) < min(first.stop, second.stop) and bool(
        _bound(scenario, one) & _bound(scenario, other)
    )


def _bound(scenario: Scenario, policy: kinds.AnyPolicy) -> set[object]:
    return {place for place, under in enumerate(scenario.activities_under(policy)) if under}


def _conflict(scenario: Scenario, one: kinds.AnyPolicy, other: kinds.AnyPolicy) -> str | None:
    stocks, other_stocks = set(scenario.stocks_under(one)), set(scenario.stocks_under(other))
    same_fleets = _bound(scenario, one) == _bound(scenario, other)
    same_scope = same_fleets and stocks == other_stocks
    if isinstance(one, kinds.Season):
        months = _open_months(scenario, one)
        if isinstance(other, kinds.Season) and months != _open_months(scenario, other):
            return "they open different months (a closure can shorten a season)"
        if (
            isinstance(other, kinds.Closure)
            and same_fleets
            and months <= set(other.months)
            and one.steps(scenario.calendar) == other.steps(scenario.calendar)
        ):
            return "one closes every month that the other opens"
    if stocks & other_stocks:
        if one.kind == other.kind and isinstance(one, kinds.Mesh | kinds.Quota):
            return f"a vessel can be under only one {one.kind} for a stock"
        if isinstance(one, kinds.DiscardBan) and isinstance(other, kinds.BycatchCap):
            return "with discarding banned, the cap on discards would count nothing"
    if same_scope and isinstance(one, _SETS_THE_CATCH) and isinstance(other, _SETS_THE_CATCH):
        return "both set the year's catch"
    if same_scope and one.kind == other.kind and isinstance(one, _ONE_OF_A_KIND):
        return "both set the same limit"
    if (
        same_fleets
        and isinstance(one, kinds.EffortCap)
        and isinstance(other, kinds.EffortCap)
        and (one.measure, one.per) == (other.measure, other.per)
    ):
        return "both set the same limit"
    return None
