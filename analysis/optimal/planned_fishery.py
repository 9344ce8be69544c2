"""A scenario as a network from trips to stocks, landings and revenue."""

from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from fleetsim.analysis.optimal.equations import (
    BY_ACTIVITY,
    BY_STOCK,
    Foresight,
    Stage,
    trace_recruits,
    trace_spawners,
    trace_stage,
)
from fleetsim.analysis.optimal.network import ZERO, Network
from fleetsim.analysis.optimal.vessels import Vessels
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.environment.conditions import Conditions
from fleetsim.environment.recruitment import Recruiter, first_recruits
from fleetsim.environment.year_effects import year_effects
from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.schema.policies import (
    CountLimit,
    PolicyTable,
    SeaLevelClosure,
    SpawnerThreshold,
)
from fleetsim.scenarios.schema.recruitment import (
    Recruitment,
    SeaLevelRecruitment,
    SpawnerRecruitment,
)
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.sim.policies.standing import activity_flags, stock_indices
from fleetsim.sim.timeline import Timeline

MAX_AGES = 200  # of all stocks together: second derivatives grow with their square
MAX_CHOICES = 100_000  # of months times activities

_CHOICES_IN_A_STAGE = 4  # more make dense derivatives; fewer make a large linear system
_HEAVY_FISHING = 0.3  # mortality a month on a cohort stock, to scale the search

Term = tuple[Ints, ArrayLike]  # slots with steps as their first axis, and their coefficients


class PlannedFishery:
    """Arrays of slots say where each quantity stands in the network's vector of values.

    `fishing` is (steps, activities): the trips' worth of fishing done. It is the same slot as
    `trips` unless a trip limit can end trips early. `slots` holds (steps, activities, stocks) for
    the names of BY_ACTIVITY and (steps, stocks) for those of BY_STOCK.
    """

    def __init__(self, scenario: Scenario, vessels: Vessels, *, by_year: bool = False) -> None:
        """With `by_year`, a plan that chooses its fleet can keep a different one each year."""
        _check_size(scenario)
        self.scenario, self.vessels, self.calendar = scenario, vessels, scenario.calendar
        self.timeline = Timeline(scenario)
        self.months = [self.timeline.conditions(step) for step in range(self.calendar.steps)]
        self.year_of = np.arange(self.calendar.steps) // 12
        self.fleet_of, self.activities = self.months[0].fleet_of, scenario.activities()
        self.labels = [each.label(scenario) for each in self.activities]
        self._recruiters: dict[tuple[str, int], Recruiter] = {}
        self._effects: dict[int, dict[str, Floats]] = {}

        self.trips_a_vessel = self._monthly("trips")
        self.effort_a_trip = self._monthly("effort") / self.trips_a_vessel
        self.trip_cost = self._monthly("trip_costs") * vessels.trip_cost / self.trips_a_vessel
        self.opportunity_cost = (  # of a trip
            self._monthly("opportunity_cost") * vessels.opportunity_cost / self.trips_a_vessel
        )
        self.fixed_cost = (  # (steps, fleets): of a vessel for a month
            self._monthly("fixed_cost") * vessels.fixed_cost + self._monthly("device_cost")
        ) / 12
        self.crew_share = self._monthly("crew_share")
        self.discount = (1 + scenario.discount_rate) ** -(self.year_of + 1.0)
        self.open = self._open_months()
        self.any_open = np.asarray(self.open.any(axis=1))

        self.network = Network()
        sizes = [
            self.network.slots(vessels.number, y) for y in range(scenario.years if by_year else 1)
        ]
        self.by_year, self.fleet_size = by_year, np.array(sizes)[self.year_of * by_year]  # by step
        self.fishing = self._controls(self.open)
        limited = self.open & trip_limited(self.months)
        self.trips = np.where(limited, self._controls(limited), self.fishing)
        self._connect()

    def linear(self, *terms: Term) -> csr_array:
        """A row for each step, which adds up the terms over their other axes."""
        rows, columns, weights = [], [], []
        for slots, coefficients in terms:
            spread = np.broadcast_to(np.asarray(coefficients, dtype=float), slots.shape)
            used = (slots != ZERO) & (spread != 0)
            rows.append(np.nonzero(used)[0])
            columns.append(slots[used])
            weights.append(spread[used])
        places = (np.concatenate(rows), np.concatenate(columns))
        shape = (len(terms[0][0]), len(self.network.given))
        return csr_array((np.concatenate(weights), places), shape=shape)

    def margin(self, opportunity_costs: bool, among: Flags | float = 1.0) -> csr_array:
        """Each month's margin, of all activities or of those flagged."""
        cost = self.trip_cost + opportunity_costs * self.opportunity_cost
        kept = (1 - self.crew_share) * among
        return self.linear((self.slots["revenue"], kept[:, :, None]), (self.trips, -cost * among))

    def in_force(self, policy: PolicyTable) -> Flags:
        """(steps, activities): where a policy binds."""
        steps, dates = np.arange(self.calendar.steps), policy.steps(self.calendar)
        dated = (steps >= dates.start) & (steps < dates.stop)
        return np.outer(dated, activity_flags(self.scenario, policy))

    def values(self, fishing: Floats, trips: Floats | None = None) -> Floats:
        """The vector of values under a plan of (steps, activities)."""
        values = np.array(self.network.given)
        values[self.trips] = fishing if trips is None else trips
        values[self.fishing] = fishing
        values[ZERO] = 0.0
        return self.network.evaluate(values)

    def with_fleet_as_needed(self, values: Floats) -> Floats:
        """The plan, keeping only the most vessels that it has at sea at one time."""
        at_sea = values[self.trips] / self.trips_a_vessel
        values = values.copy()
        values[self.fleet_size] = 0.0
        np.maximum.at(
            values, self.fleet_size, at_sea @ (self.fleet_of[:, None] == np.unique(self.fleet_of))
        )
        return values

    @cached_property
    def heavy_trips(self) -> Floats:
        """(steps, activities): the trips that fish hard, or all that the vessels can make."""
        hardest = np.zeros(self.open.shape)
        for step, month in enumerate(self.months):
            stocks = self.timeline.in_force(step).scenario.stocks.values()
            for stock, met in zip(stocks, month.stocks, strict=True):
                heavy = _HEAVY_FISHING if isinstance(stock, CohortStock) else stock.growth_rate / 12
                hardest[step] = np.maximum(hardest[step], met.killing_rate.max(axis=1) / heavy)
        choices = self.open @ (self.fleet_of[:, None] == self.fleet_of).astype(float)
        capacity = self.trips_a_vessel * self.vessels.number[self.fleet_of] / np.maximum(choices, 1)
        load = hardest * self.effort_a_trip * self.vessels.skill * capacity * self.open
        return np.asarray(self.open * capacity / np.maximum(load.sum(axis=1, keepdims=True), 1))

    @cached_property
    def scale(self) -> Floats:
        """A usual size for each slot; 0 for one that no plan can make other than 0."""
        unfished, fished = self.values(0 * self.heavy_trips), self.values(self.heavy_trips / 2)
        return np.maximum(np.abs(unfished), np.abs(fished))

    def _monthly(self, name: str) -> Floats:
        return np.array([getattr(month, name) for month in self.months])

    def _open_months(self) -> Flags:
        scenario, season = self.scenario, self.scenario.optimization.season
        is_open = np.asarray(self._monthly("open") * self.vessels.number[self.fleet_of] > 0)
        if season is not None:
            is_open &= np.tile(np.isin(self.calendar.months, season), self.calendar.years)[:, None]
        for policy in scenario.policies:
            if isinstance(policy, SeaLevelClosure):
                stock = scenario.stocks_under(policy)[0]
                for year in range(1, self.calendar.years):
                    levels = self._recruiter(stock, year).sea_level
                    if levels is not None and levels[0, year - 1] > policy.above:
                        is_open &= ~(self.in_force(policy) & (self.year_of == year)[:, None])
        return is_open

    def _controls(self, wanted: Flags) -> Ints:
        slots = np.full(wanted.shape, ZERO)
        for step, flags in enumerate(wanted):
            slots[step, flags] = self.network.slots(np.zeros(flags.sum()), step // 12)
        return slots

    def _recruitment(self, stock: str, year: int) -> Recruitment | None:
        table = self.timeline.in_force(12 * year).scenario.stocks[stock]
        return table.recruitment if isinstance(table, CohortStock) else None

    def _recruiter(self, stock: str, year: int) -> Recruiter:
        model = self._recruitment(stock, year)
        assert model is not None
        if (key := (stock, id(model))) not in self._recruiters:
            chance, noise = Chance(self.scenario.seed), self._year_effects(year).get(stock)
            self._recruiters[key] = Recruiter(model, stock, self.calendar, chance, noise)
        return self._recruiters[key]

    def _year_effects(self, year: int) -> dict[str, Floats]:
        version = self.timeline.in_force(12 * year).scenario
        if id(version) not in self._effects:
            self._effects[id(version)] = year_effects(version, Chance(version.seed))
        return self._effects[id(version)]

    def _random_growth(self, year: int) -> tuple[Flags, Ints]:
        """Which stocks have it, and the slots of their multipliers."""
        effects, names = self._year_effects(year), self.scenario.stocks
        random = [name for name in names if name in effects and not self._recruitment(name, year)]
        slots = self.network.slots([effects[name][0, year] for name in random], year)
        return np.isin(list(names), random), slots

    def _recruits(self, place: int, stock: str, year: int) -> int:
        model = self._recruitment(stock, year)
        if model is None:
            return ZERO
        recruiter, lag = self._recruiter(stock, year), getattr(model, "lag", 1)
        feedback = isinstance(model, SpawnerRecruitment) or (
            isinstance(model, SeaLevelRecruitment) and model.spawner_exponent > 0
        )
        if recruiter.waits_for_spawners:
            return ZERO
        if feedback and year >= lag:
            parents = self.spawners[year - lag, place : place + 1]
            return int(self.network.add(trace_recruits(recruiter, year), year, parents)[0])
        return int(self.network.slots(recruiter.recruits(year, [np.ones(1)] * year), year)[0])

    def _same_year_recruits(self, place: int, step: int, survivors: Ints) -> int:
        """Of a stock that spawns at this step. `survivors` are those of all stocks."""
        year, populations = step // 12, self.timeline.in_force(step).populations
        own = np.split(survivors, np.cumsum([len(each.ages) for each in populations]))[place]
        parents = self.network.add(trace_spawners(populations[place], step), year, own)
        recruiter = self._recruiter(list(self.scenario.stocks)[place], year)
        return int(self.network.add(trace_recruits(recruiter, year), year, parents)[0])

    def _stages(self, year: int, choices: int, breaks: Collection[int]) -> Iterator[range]:
        first, end = 12 * year, 12 * year + 12
        for step in range(first + 1, end):
            so_far, to_come = self.open[first:step].sum(), self.open[step:end].sum()
            if step in breaks or (so_far >= choices and to_come > choices / 2):
                yield range(first, step)
                first = step
        yield range(first, end)

    def _connect(self) -> None:
        scenario, (steps, activities) = self.scenario, self.open.shape
        stocks = len(scenario.stocks)
        self.slots = {name: np.full((steps, activities, stocks), ZERO) for name in BY_ACTIVITY}
        self.slots |= {name: np.full((steps, stocks), ZERO) for name in BY_STOCK}
        self.recruits = np.full((self.calendar.years, stocks), ZERO)
        self.spawners = np.full((self.calendar.years, stocks), ZERO)
        spawning = np.array(
            [
                self.calendar.months.index(stock.spawning_month or scenario.first_month)
                for stock in scenario.stocks.values()
            ]
        )
        survivors = self.network.slots(self._initial_numbers(), 0)
        thresholds = [each for each in scenario.policies if isinstance(each, SpawnerThreshold)]
        foresight = Foresight(
            [
                (stock_indices(scenario, each)[0], activity_flags(scenario, each))
                for each in scenario.policies
                if isinstance(each, CountLimit)
            ],
            {at: int(spawning[at]) for each in thresholds for at in stock_indices(scenario, each)},
        )
        traced: dict[object, Stage] = {}
        for year in range(self.calendar.years):
            self.recruits[year] = [
                self._recruits(place, stock, year) for place, stock in enumerate(scenario.stocks)
            ]
            random, growth = self._random_growth(year)
            waiting = {
                place: 12 * year + int(spawning[place])
                for place, stock in enumerate(scenario.stocks)
                if getattr(self._recruitment(stock, year), "lag", 1) == 0
            }
            choices = max(_CHOICES_IN_A_STAGE, len(survivors) // 2)
            for span in self._stages(year, choices, waiting.values()):
                for place in (place for place, step in waiting.items() if step == span.start):
                    self.recruits[year, place] = self._same_year_recruits(
                        place, span.start, survivors
                    )
                months, fishing = self.months[span.start : span.stop], self.open[span]
                key = (span.start == 0, *map(id, months), fishing.tobytes(), random.tobytes())
                if key not in traced:
                    traced[key] = trace_stage(
                        months, fishing, self.vessels, foresight, random, span.start
                    )
                stage = traced[key]
                reads = np.concatenate(
                    [survivors, self.recruits[year], growth, self.fishing[span][fishing]]
                )
                writes = self.network.add(stage.equations, year, reads)
                survivors, or_zero = writes[stage.survivors], np.append(writes, ZERO)
                for step, places in zip(span, stage.places, strict=True):
                    for name, place in places.items():
                        self.slots[name][step] = or_zero[place]
            counted = 12 * year + spawning
            self.spawners[year] = self.slots["spawners"][counted, np.arange(stocks)]

    def _initial_numbers(self) -> Floats:
        version = self.timeline.in_force(0)
        models = [self._recruitment(stock, 0) for stock in self.scenario.stocks]
        return np.concatenate(
            [
                population.initial(first_recruits(model, self.calendar) if model else 0.0)
                for population, model in zip(version.populations, models, strict=True)
            ]
        )


def trip_limited(months: list[Conditions]) -> Flags:
    """(steps, activities): where a trip limit may end trips early."""
    none = np.zeros(len(months[0].open), dtype=bool)
    return np.array([np.any([none, *(cap.activities for cap in m.trip_limits)], 0) for m in months])


def _check_size(scenario: Scenario) -> None:
    stocks = scenario.stocks.values()
    ages = sum(stock.life_table.ages if isinstance(stock, CohortStock) else 1 for stock in stocks)
    if ages > MAX_AGES:
        raise InputError(
            f"{scenario.title}: stocks: {ages} ages in all is past the optimizer's limit of "
            f"{MAX_AGES}. Use yearly ages, or a plus group."
        )
    months = (each.is_open(month, scenario) for each in scenario.activities() for month in MONTHS)
    choices = scenario.years * sum(months)
    if choices > MAX_CHOICES:
        raise InputError(
            f"{scenario.title}: years: a plan of {choices:,} months and activities is past the "
            f"optimizer's limit of {MAX_CHOICES:,}. Use fewer years, fleets or activities."
        )
