"""How owners who look ahead learn what is to come (as in Krusell and Smith 1998).

A batch of the fishery is run on draws of its own. Each year's forecasts are moved part of the way
to what it showed, and it is run again, until owners who act on the forecasts make them true.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleetsim.agents.owners import owners_of
from fleetsim.environment.arrays import Floats
from fleetsim.environment.progress import counting
from fleetsim.scenarios.consistency import schedules_in
from fleetsim.scenarios.schema.policies import PolicyTable
from fleetsim.scenarios.schema.scenario import Change, Scenario
from fleetsim.sim.foresight.forecasts import Forecasts, has_chance, looking_ahead
from fleetsim.sim.foresight.lookout import YearSeen
from fleetsim.sim.foresight.payoffs import Lesson, lessons, regression
from fleetsim.sim.results import Results

Play = Callable[[Scenario, range, Forecasts], tuple[Results, list[YearSeen]]]

_SETTLED = 0.01
_FIRST_REPLICATE = 2**40  # far past any that a real run has
_YEARS_AT_REST = 80  # after the last change, past which one year's forecasts serve for all
_NEAR = 0.03  # to a threshold, as a share of costs
_MOST_ROUNDS, _PATIENCE = 120, 15
_MOST_OWNER_YEARS = 2_000_000  # in a batch


def trained(scenario: Scenario, play: Play) -> Forecasts:
    """Each announcement starts a new training, of the years from then on. No seed plays a part."""
    dated, first = (*scenario.policies, *scenario.changes), scenario.start_year
    news = {max(_announced(each, first) - first, 1) for each in dated} | {1}
    forecasts, stages = Forecasts(under_chance=has_chance(scenario)), []
    for year in sorted(each for each in news if each <= scenario.years):
        known = {
            key: tuple(
                each for each in getattr(scenario, key) if _announced(each, first) <= first + year
            )
            for key in ("policies", "changes")
        }
        world = scenario.model_copy(update={**known, "seed": 0, "years": _horizon(scenario)})
        stages.append(forecasts := _train(world, play, forecasts, year))
    weights, years = forecasts.weights, world.years
    if years < scenario.years:
        weights |= dict.fromkeys(range(years - 20, scenario.years + 1), weights[years - 20])
    return replace(
        forecasts,
        error=max(each.error for each in stages),
        rounds=sum(each.rounds for each in stages),
    )


def _announced(table: Change | PolicyTable, first: int) -> int:
    return first if table.announced is None else table.announced


def _horizon(scenario: Scenario) -> int:
    if any(series.by_year for _, series in schedules_in(scenario)):
        return scenario.years
    calendar = scenario.calendar
    steps = [calendar.step(change.year, change.month) for change in scenario.changes]
    steps += [
        step
        for p in scenario.policies
        for step in (p.steps(calendar).start, p.steps(calendar).stop)
    ]
    return min(
        scenario.years,
        max([0, *(step for step in steps if step < calendar.steps)]) // 12 + _YEARS_AT_REST,
    )


def _batch_size(scenario: Scenario, play: Play) -> int:
    """Chance needs many replicates, but a quota that has a price makes each one slow."""
    few = 16 + 4 * len(scenario.stocks)
    if not has_chance(scenario):
        return few
    if any(policy.kind == "quota" for policy in scenario.policies):
        _, seen = play(scenario, range(_FIRST_REPLICATE, _FIRST_REPLICATE + 2), Forecasts())
        if any(year.leases.any() for year in seen):
            return few + 16
    return few + min(172, _MOST_OWNER_YEARS // (len(owners_of(scenario).number) * scenario.years))


def _train(scenario: Scenario, play: Play, earlier: Forecasts, first: int) -> Forecasts:
    """The years before the `first` keep their forecasts."""
    count, years = _batch_size(scenario, play), range(first, scenario.years + 1)
    sizes, lucky = np.diff(owners_of(scenario).first), earlier.under_chance
    own = np.repeat(looking_ahead(scenario), sizes)

    def run(forecasts: Forecasts, batch: int) -> tuple[dict[int, Lesson], list[YearSeen], Floats]:
        start = _FIRST_REPLICATE + batch * count
        results, seen = play(scenario, range(start, start + count), forecasts)
        found = lessons(results, seen, forecasts.weights, first)
        urges = [
            [_urge(each, seen[y - 1]) for each in (found[y].fitted, found[y].forecast)]
            for y in years
        ]
        return found, seen, np.array([fitted - forecast for fitted, forecast in urges]) * own

    current, best, least = earlier, earlier, np.inf
    steps, last = np.full((len(years), len(sizes)), 0.4), np.zeros(1)
    with counting(None, "Training the owners who look ahead, rounds") as advance:
        for number in range(1, _MOST_ROUNDS + 1):
            found, seen, errors = run(current, 0)
            if current.weights and (error := np.sqrt(np.mean(errors[..., own] ** 2))) < least:
                best, least = replace(current, rounds=number), error
            if least < _SETTLED * (1 + lucky) or (
                best.weights and number > best.rounds + _PATIENCE
            ):
                break
            # A year's step halves when its forecast has overshot, and otherwise grows.
            bias = np.add.reduceat(errors.mean(axis=1), np.cumsum(sizes) - sizes, axis=1)
            steps, last = np.where(bias * last < 0, steps / 2, np.minimum(1.25 * steps, 0.6)), bias
            weights = dict(current.weights)
            for year, step in zip(years, steps.repeat(sizes, axis=1), strict=True):
                share = step[:, None] if year in weights else 1.0 if lucky else 0.1
                weights[year] = weights.get(year, 0.0) + share * found[year].change
            if lucky and not current.weights:
                current = replace(
                    current, costs=np.mean([each.costs for each in seen], axis=(0, 1))
                )
            current = replace(current, weights=weights)
            advance()
    found, seen, errors = run(best, 1)
    outcomes = np.array([found[year].outcome[:, own] for year in years])
    misses = outcomes - [found[year].forecast[0][:, own] for year in years]
    explained = 1 - (misses**2).mean() / (outcomes.var(axis=(0, 1)).mean() + 1e-100)
    return replace(
        best,
        error=float(np.sqrt(np.mean(errors[..., own].mean(axis=1) ** 2))),
        explained=float(explained) if lucky else np.nan,
        rounds=number,
        thresholds=_thresholds(scenario, found, seen),
    )


def _gaps(payoffs: Floats, seen: YearSeen) -> tuple[Floats, Floats]:
    """An outsider's and an incumbent's, as shares of costs."""
    annuity, floor, ceiling = seen.options
    costs = np.maximum(seen.costs, 1e-9)
    return (payoffs[1] - (1 + annuity) * ceiling) / costs, (
        (1 + annuity) * floor - payoffs[0]
    ) / costs


def _urge(payoffs: Floats, seen: YearSeen) -> Floats:
    """To enter, or if negative to leave. An error that would move nobody counts for nothing."""
    entering, leaving = _gaps(payoffs, seen)
    return np.asarray(entering.clip(0, 1) - leaving.clip(0, 1))


def _thresholds(
    scenario: Scenario, found: dict[int, Lesson], seen: list[YearSeen]
) -> dict[int, tuple[float, float]]:
    """The coming year's profit at which an owner's gap is zero, if enough cases come near it."""
    years = [year for year in found if len(seen) // 4 <= year < len(seen) - 2]
    if not (years and has_chance(scenario)):
        return {}
    later = np.array(
        [
            seen[y - 1].signs
            @ regression(seen[y - 1].signs, seen[y].surprises, found[y].afterwards).T
            for y in years
        ]
    )
    gaps = np.abs([_gaps(found[y].fitted, seen[y - 1]) for y in years]).swapaxes(0, 1)
    annuity, floor, ceiling = np.array([seen[y - 1].options for y in years]).swapaxes(0, 1)
    profits, owners, thresholds = (
        (1 + annuity) * np.array([ceiling, floor]) - later,
        owners_of(scenario),
        {},
    )
    for fleet in np.flatnonzero(looking_ahead(scenario)).tolist():
        gap, profit = (each[..., owners.rows(fleet)].reshape(2, -1) for each in (gaps, profits))
        near = [each[own < _NEAR] for own, each in zip(gap, profit, strict=True)]
        entering, leaving = (float(np.mean(each)) if len(each) >= 20 else np.nan for each in near)
        thresholds[fleet] = entering, leaving
    return thresholds
