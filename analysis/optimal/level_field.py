"""Bounds for plans under which the agents' own run is one of the plans that could be chosen.

Agents can grow in number, send their best vessels first, fish at a loss and stay in port. A plan
held to the starting fleet and to the planner's own rules could therefore lose to them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fleetsim.analysis.optimal.limits import (
    FLEET_SIZE,
    MIN_EFFORT,
    NO_LOSING_MONTH,
    VESSELS_KEPT,
    Limit,
)
from fleetsim.analysis.optimal.multistart import Solution, solve
from fleetsim.analysis.optimal.objectives import chooses_fleet
from fleetsim.analysis.optimal.planned_fishery import PlannedFishery, trip_limited
from fleetsim.analysis.optimal.problem import TOLERANCE, limits_of
from fleetsim.analysis.optimal.vessels import Vessels
from fleetsim.analysis.output.numbers import listed, readable
from fleetsim.environment.arrays import Floats
from fleetsim.sim.results import Results
from fleetsim.sim.timeline import Timeline

_OVERSTEPS = {
    FLEET_SIZE: "had more fishing power than the plans' fleet",
    NO_LOSING_MONTH: "fished at a loss",
    MIN_EFFORT: "fished less than optimization.min_effort",
}


@dataclass(frozen=True)
class LevelField:
    fishery: PlannedFishery
    limits: list[Limit]
    agents: Floats  # the values of the plan that fishes as the agents did
    notes: list[str]

    def solve(self, objective: str) -> Solution:
        fishery, chosen = self.fishery, chooses_fleet(self.fishery, objective)
        limits = [limit for limit in self.limits if chosen or limit.name != VESSELS_KEPT]
        start = fishery.with_fleet_as_needed(self.agents) if chosen else self.agents
        return solve(fishery, objective, limits, given=[start], near=True)


def level_field(run: Results) -> LevelField:
    scenario, start = run.scenario, Vessels.at_start(run.scenario)
    vessels, fishing, trips = _as_good_as_the_agents(run, start)
    fishery = PlannedFishery(scenario, vessels, by_year=True)
    agents = fishery.values(fishing, trips)
    limits, widened, broken = [], [], []
    if fishing[~fishery.open].any():
        broken.append("optimization.season")
    for limit in limits_of(fishery, "welfare"):
        excess = limit.excess(agents) * (limit.name != VESSELS_KEPT)
        over = excess > TOLERANCE * (abs(limit.matrix) @ fishery.scale)
        if limit.name.startswith("optimization") and limit.name not in (
            MIN_EFFORT,
            NO_LOSING_MONTH,
        ):
            broken += [limit.name] * bool(over.any())
        elif over.any():
            limit = replace(limit, bound=limit.bound + limit.sign * excess * over)
            widened.append(limit.name)
        limits.append(limit)
    notes = list(_notes(fishery, start, widened, broken))
    return LevelField(fishery, limits, agents, notes)


def _as_good_as_the_agents(run: Results, start: Vessels) -> tuple[Vessels, Floats, Floats]:
    """Vessels that can do the agents' fishing at no more cost, with that fishing and its trips."""
    scenario, monthly, timeline = run.scenario, run.by_activity.monthly, Timeline(run.scenario)
    months = [timeline.conditions(step) for step in range(scenario.calendar.steps)]
    discount = (1 + scenario.discount_rate) ** -(np.arange(len(months)) // 12 + 1.0)

    def a_trip(name: str) -> Floats:
        return np.array([getattr(month, name) / month.trips for month in months])

    def ratio(top: Floats, bottom: Floats, otherwise: Floats) -> Floats:
        top, bottom = discount @ top, discount @ bottom
        return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)

    power = monthly["skilled_effort"]
    skill = np.maximum(start.skill, ratio(power, monthly["effort"], start.skill))
    fishing = power / (a_trip("effort") * np.where(skill > 0, skill, 1))
    trips = np.where(trip_limited(months), np.maximum(fishing, monthly["trips"]), fishing)

    def cheapest(paid: str, listed: str, at_start: Floats) -> Floats:
        return np.minimum(at_start, ratio(monthly[paid], trips * a_trip(listed), at_start))

    fixed = run.fleets.monthly
    listed = fixed["months_present"] * [month.fixed_cost for month in months] / 12
    vessels = Vessels(
        np.maximum(start.number, run.fleets.monthly["vessels"].max(axis=0)),
        np.minimum(start.fixed_cost, ratio(fixed["fixed_costs"], listed, start.fixed_cost)),
        skill,
        cheapest("trip_costs", "trip_costs", start.trip_cost),
        cheapest("opportunity_costs", "opportunity_cost", start.opportunity_cost),
    )
    return vessels, fishing, trips


def _notes(
    fishery: PlannedFishery, start: Vessels, widened: list[str], broken: list[str]
) -> Iterator[str]:
    vessels = fishery.vessels

    if (vessels.number > start.number).any():
        sizes = zip(vessels.number, fishery.scenario.fleets, strict=True)
        most = listed([f"{readable(size)} {name}" for size, name in sizes])
        yield f"Plans may use up to {most} vessels, the most that the agents ever had."
    if not np.allclose([vessels.skill, vessels.trip_cost], 1, rtol=1e-9):
        low, high = (readable(each, 3) for each in (vessels.skill.min(), vessels.skill.max()))
        yield (
            "The plans' vessels are as good as the starting ones or those that sailed, whichever "
            f"are better on average. Their skill is {' to '.join(dict.fromkeys([low, high]))} "
            "times their type's mean."
        )
    if widened:
        deeds = [_OVERSTEPS.get(name, f"went beyond {name}") for name in dict.fromkeys(widened)]
        yield f"In some months the agents {listed(deeds)}. Plans may do so in those months too."
    if broken:
        yield (
            f"The agents do not see {', '.join(dict.fromkeys(broken))} and do not keep to it, so "
            "they may beat the plans, which do."
        )
