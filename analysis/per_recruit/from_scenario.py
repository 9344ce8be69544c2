"""A scenario's cohort stock as one recruit meets it, in the conditions of the last year."""

from functools import partial

import numpy as np

from fleetsim.analysis.output.numbers import brief
from fleetsim.analysis.per_recruit.life import Life
from fleetsim.analysis.per_recruit.subject import Fishery, Subject
from fleetsim.environment.arrays import TINY, Flags, Floats
from fleetsim.environment.conditions import StockConditions
from fleetsim.environment.recruitment import first_recruits
from fleetsim.environment.stocks import Cohorts
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import value_at
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.scenarios.schema.units import Units
from fleetsim.sim.timeline import Timeline

_SHAPE_THE_CATCH = (kinds.Season, kinds.Closure, kinds.Mesh, kinds.BycatchDevice, kinds.DiscardBan)


def subject_of_scenario(scenario: Scenario, name: str | None, plus_group: bool | None) -> Subject:
    """F is catchability times effort in a month that is fished, summed over the fleets.

    Fleets share the effort as their starting vessels would if all fished it, each fleet spread
    evenly over its open activities that catch the stock. Weights are in grams.
    """
    name = _choose(scenario, name)
    timeline, calendar = Timeline(scenario), scenario.calendar
    steps = range(calendar.steps - 12, calendar.steps)
    last = timeline.in_force(steps[-1]).scenario
    stock = last.stocks[name]
    assert isinstance(stock, CohortStock)
    months = [timeline.conditions(step) for step in steps]
    met = [month.stocks[list(scenario.stocks).index(name)] for month in months]

    catchability = np.array([_catchability(timeline.in_force(t).scenario, name, t) for t in steps])
    fleet_of = months[0].fleet_of
    catching = np.bincount(fleet_of, [name in each.gear for each in last.activities()]) > 0
    vessels, skill = (each[fleet_of] for each in _starting_vessels(last, catching))
    taken = np.array([month.open for month in months]) & (catchability > 0) & (vessels > 0)
    fishing = taken / np.maximum(taken @ (fleet_of[:, None] == fleet_of).astype(float), 1)
    power = fishing * skill * np.array([month.effort for month in months])
    if not power.any():
        raise InputError(
            f"{scenario.title}: no fleet fishes stock '{name}' in the last year. Give a fleet "
            f"gear.{name}.catchability and an open month."
        )
    opened = power.any(axis=1)
    full_f = float((power * catchability).sum() / opened.sum())
    trips = (fishing * vessels * [month.trips for month in months]).sum(axis=1)
    recruits = first_recruits(stock.recruitment, calendar, steps[0])
    life = _life(last, stock, met, power / full_f, recruits, plus_group)
    manned = catching @ [fleet.vessels for fleet in last.fleets.values()]
    return Subject(
        name=name,
        life=life,
        f_unit="per month fished",
        age_unit="months",
        weight_unit="g",
        money_unit=scenario.units.money,
        spawner_unit="g" if stock.spawner_measure == "biomass" else "animals",
        notes=_notes(scenario, name, stock, recruits, met),
        current_f=full_f if manned else None,
        openings={calendar.months[place]: int(place) for place in np.flatnonzero(opened)},
        fishery=Fishery(recruits, scenario.units.grams(scenario.units.weight), trips / full_f),
    )


def _choose(scenario: Scenario, name: str | None) -> str:
    cohorts = [key for key, stock in scenario.stocks.items() if isinstance(stock, CohortStock)]
    if not cohorts:
        raise InputError(
            f"{scenario.title}: has no stock with ages, so no recruit to follow. Give a scenario "
            "with a cohort stock or a table by age; equilibrium gives a biomass stock's yields."
        )
    if name is None and len(cohorts) > 1:
        raise InputError(
            f"{scenario.title}: has {len(cohorts)} cohort stocks. Name one with --stock: "
            f"{', '.join(cohorts)}."
        )
    if name is not None and name not in cohorts:
        raise InputError(
            f"{scenario.title}: has no cohort stock '{name}'. {suggest(name, cohorts)}"
        )
    return name or cohorts[0]


def _catchability(scenario: Scenario, name: str, step: int) -> list[float]:
    return [
        value_at(each.gear[name].catchability, scenario.calendar, step) if name in each.gear else 0
        for each in scenario.activities()
    ]


def _starting_vessels(scenario: Scenario, catching: Flags) -> tuple[Floats, Floats]:
    """Each fleet's vessels, and their summed skill. One of each, if the fishery starts empty."""
    fleets = scenario.fleets.values()
    vessels = catching * [float(fleet.vessels) for fleet in fleets]
    if not vessels.any():
        return vessels + 1, vessels + 1
    skill = [
        sum(f.roster.skill[: f.vessels]) if f.roster and f.roster.skill else f.vessels
        for f in fleets
    ]
    return vessels, np.array(skill, dtype=float)


def _life(
    scenario: Scenario,
    stock: CohortStock,
    met: list[StockConditions],
    power: Floats,
    recruits: float,
    plus_group: bool | None,
) -> Life:
    """`power` is (months, activities), at an F of 1."""
    months, grams = scenario.calendar.months, scenario.units.grams(scenario.units.weight)
    populations = [month.population for month in met if isinstance(month.population, Cohorts)]

    def biology(table: str) -> Floats:
        return np.array([getattr(each, table)[month] for month, each in enumerate(populations)])

    def rates(table: str) -> Floats:
        return np.asarray(np.array([getattr(month, table) for month in met]) * power[:, :, None])

    ages = np.array(populations[0].ages, dtype=float)
    yearly = stock.age_unit == "year"
    since_birthday = (np.arange(12) - months.index(stock.recruit_month or months[0])) % 12
    counted = months.index(stock.spawning_month or months[0])
    spawning = np.zeros((12, len(ages)))
    spawning[counted] = populations[counted].spawners(np.eye(len(ages)), counted)
    return Life(
        age=12 * ages + since_birthday[:, None] if yearly else np.tile(ages, (12, 1)),
        natural=biology("natural_mortality"),
        landing=rates("landing_rate"),
        discarding=rates("discard_rate").sum(axis=1),
        killing=rates("killing_rate").sum(axis=1),
        weight=biology("weight") * grams,
        spawning=spawning * (grams if stock.spawner_measure == "biomass" else 1),
        recruit_shares=np.array([populations[-1].recruit_share(month) for month in range(12)]),
        periods_per_age=12 if yearly else 1,
        plus_group=stock.plus_group if plus_group is None else plus_group,
        valuation=partial(_revenue, scenario.units, met, biology("count"), recruits),
    )


def _revenue(
    units: Units, met: list[StockConditions], counts: Floats, recruits: float, landed: Floats
) -> Floats:
    """As at the dock: each fleet's price follows from the mean count of its month's landings."""
    total = np.zeros(len(landed))
    for place, month in enumerate(met):
        grams = landed[:, place].sum(axis=2)
        price = month.market.size_price(landed[:, place] @ counts[place] / (grams + TINY))
        if month.market.demand:
            sold = 12 * recruits * (grams @ month.sold) / units.grams(units.weight)
            price = price * month.market.demand(sold)[:, None]
        price = (price * month.sold + month.own_value) * month.price_multiplier
        total += (grams * price).sum(axis=1)
    return total / units.grams(units.priced_per)


def _notes(
    scenario: Scenario, name: str, stock: CohortStock, recruits: float, met: list[StockConditions]
) -> list[str]:
    priced = " and the price's answer to them" * any(
        month.market.demand is not None for month in met
    )
    notes = [
        f"The last year's biology, gear and prices hold for ever. Yearly landings{priced} are for "
        f"a steady {brief(recruits)} recruits, whatever the spawners."
    ]
    if stock.variable_catchability and stock.variable_catchability.exponent:
        notes.append("Trips and the fleet's F are for catchability at the reference abundance.")
    if others := [
        key
        for key, policy in scenario.named_policies().items()
        if not isinstance(policy, _SHAPE_THE_CATCH) and name in scenario.stocks_under(policy)
    ]:
        notes.append(f"F is given here, so these policies play no part: {', '.join(others)}.")
    return notes
