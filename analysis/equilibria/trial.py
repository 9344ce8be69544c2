"""The run that `check` makes: a steady twin of the scenario in which one equilibrium applies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetsim.analysis.dynamics.linearized import modes, moving_fleets, stocks_cycle
from fleetsim.analysis.equilibria.fishery import Fishery, SteadyYear, has_entry
from fleetsim.analysis.equilibria.holding import mean_trait, steady_twin, stretches
from fleetsim.analysis.equilibria.open_access import closest, open_access
from fleetsim.analysis.output.numbers import brief
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.schema.fleets import (
    TRAITS,
    AdaptiveDecision,
    Entry,
    Fleet,
    LogitDecision,
    Roster,
)
from fleetsim.scenarios.schema.recruitment import GivenRecruitment
from fleetsim.scenarios.schema.scenario import Scenario


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    departures: list[str]  # a phrase for each way in which it differs from the original
    left_out: list[str]
    with_sunk_costs: Scenario | None  # the same, but for the original's sunk costs
    dated: bool  # whether the original's conditions change at some date


def trial_of(scenario: Scenario) -> Trial:
    twin = steady_twin(scenario)
    current, departures = twin.scenario, list(twin.held)
    if twin.left_out:
        names = ", ".join(f"'{name}'" for name in twin.left_out)
        departures.append(f"without {names}, which the solver cannot take into account")
    for phrase, alter in _FLEET_CHANGES.items():
        if (altered := _each_fleet(current, alter)) != current:
            current, departures = altered, [*departures, phrase]
    if any(getattr(policy, "idle", "") == "lapse" for policy in current.policies):
        kept = [
            policy.model_copy(update={"idle": "keep"}) if policy.kind == "limited-entry" else policy
            for policy in current.policies
        ]
        current = current.model_copy(update={"policies": tuple(kept)})
        departures.append("idle permits kept, since how many lapse depends on the path")
    current = _with_a_rest(current, departures)
    free = _each_fleet(current, lambda fleet: _with_entry(fleet, sunk_cost=0.0, scrap_value=0.0))
    if free != current:
        departures.append("without sunk costs, under which a whole band of fleets is at rest")
    sunk = current if free != current else None
    return Trial(free, departures, twin.left_out, sunk, len(stretches(scenario)) > 1)


def _each_fleet(scenario: Scenario, alter: Callable[[Fleet], Fleet]) -> Scenario:
    fleets = {name: alter(fleet) for name, fleet in scenario.fleets.items()}
    return scenario.model_copy(update={"fleets": fleets})


def _with_entry(fleet: Fleet, **update: Any) -> Fleet:
    if not has_entry(fleet):
        return fleet
    return fleet.model_copy(update={"entry": fleet.entry.model_copy(update=update)})


def _both_ways(fleet: Fleet) -> Fleet:
    entry, leave = fleet.entry.entry_rate, fleet.entry.exit_rate
    return _with_entry(fleet, entry_rate=entry or leave, exit_rate=leave or entry)


def _without_errors(fleet: Fleet) -> Fleet:
    if not isinstance(fleet.decision, LogitDecision):
        return fleet
    shared = fleet.decision.model_dump(exclude={"rule", "noise"})
    return fleet.model_copy(update={"decision": AdaptiveDecision(rule="adaptive", **shared)})


_FLEET_CHANGES = {
    "owners able both to enter and to leave": _both_ways,
    "adaptive vessels for logit ones, which err by design": _without_errors,
}


def _resting(scenario: Scenario) -> tuple[SteadyYear, Flags, bool]:
    """The steady year nearest to the start, the fleets that move about it, and if it is stable."""
    fishery = Fishery(scenario)
    if not fishery.with_entry.any():
        return fishery.steady(fishery.start), fishery.with_entry, True
    state = closest(open_access(fishery), fishery.start)
    return state.year, moving_fleets(state), state.stable


def _with_a_rest(scenario: Scenario, departures: list[str]) -> Scenario:
    """A twin that can come to rest. One that circles its equilibrium need not average to it."""
    year, moving, stable = _resting(scenario)
    if not stable and year.fishery.year.stocks["exponent"].any():
        departures.append("constant catchability, as with its own no equilibrium is stable")
        return _with_a_rest(_each_stock(scenario, {"variable_catchability": None}), departures)
    if _by_a_price_step(year, moving):
        departures.append(
            "fleets fixed at their open-access size, which is by a step in the price, so that "
            "with entry they would hover and not break even"
        )
        return _fixed_at(scenario, year.vessels)
    if not _cycles(year, moving):
        return scenario
    breeding = year.fishery.renewing & ~year.fishery.logistic
    if breeding.any() and stocks_cycle(year):
        for name, level, held in zip(scenario.stocks, year.levels, breeding, strict=True):
            if held:
                given = GivenRecruitment(model="constant", recruits=float(level))
                scenario = _each_stock(scenario, {"recruitment": given}, only=name)
                departures.append(f"recruits of {name}, which cycle, at {brief(level)}")
        return _with_a_rest(scenario, departures)
    slower = scenario
    for times in (3, 9, 27):
        slower = _each_fleet(slower, _slower)
        if not _cycles(*_resting(slower)[:2]):
            departures.append(f"owners {times} times slower, as at their own speed they cycle")
            return slower
    return scenario


def _cycles(year: SteadyYear, moving: Flags) -> bool:
    found = modes(year, moving)
    return bool(found and found[0].grows)


def _by_a_price_step(year: SteadyYear, moving: Flags) -> bool:
    """Whether a vessel more or less puts some month's landings into another grade."""
    fishery = year.fishery
    if not (moving.any() and fishery.year.grades.size):
        return False
    fewer, more = (fishery.steady(np.maximum(year.vessels + step * moving, 0)) for step in (-1, 1))
    sold = (year.book.fleets["sailing"] > 0)[..., None] & fishery.graded[:, None]
    return bool((fewer.book.catch["size_price"] != more.book.catch["size_price"])[sold].any())


def _fixed_at(scenario: Scenario, vessels: Floats) -> Scenario:
    fleets = {}
    for (name, fleet), size in zip(scenario.fleets.items(), vessels.astype(int), strict=True):
        update: dict[str, Any] = {"vessels": int(size), "entry": Entry(), "roster": None}
        if fleet.roster and size:
            traits = {trait: (mean_trait(fleet, trait),) * size for trait in TRAITS}
            update["roster"] = Roster(names=tuple(map(str, range(size))), **traits)
        fleets[name] = fleet.model_copy(update=update)
    return scenario.model_copy(update={"fleets": fleets})


def _each_stock(scenario: Scenario, update: dict[str, Any], only: str | None = None) -> Scenario:
    stocks = {
        name: stock.model_copy(update=update) if only in (None, name) else stock
        for name, stock in scenario.stocks.items()
    }
    return scenario.model_copy(update={"stocks": stocks})


def _slower(fleet: Fleet) -> Fleet:
    keys = ("entry_rate", "exit_rate", "least_moves")
    return _with_entry(fleet, **{key: getattr(fleet.entry, key) / 3 for key in keys})
