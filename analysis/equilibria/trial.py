"""The run that `check` makes: a steady twin of the scenario in which one equilibrium applies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fleetsim.analysis.dynamics.linearized import modes, moving_fleets, stocks_cycle
from fleetsim.analysis.equilibria.fishery import Fishery, has_entry
from fleetsim.analysis.equilibria.holding import steady_twin, stretches
from fleetsim.analysis.equilibria.open_access import open_access
from fleetsim.analysis.equilibria.reference import closest
from fleetsim.analysis.output.numbers import brief
from fleetsim.scenarios.schema.fleets import AdaptiveDecision, Entry, Fleet, LogitDecision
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
    current = _without_cycles(current, departures)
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


def _without_cycles(scenario: Scenario, departures: list[str]) -> Scenario:
    """A fishery that circles its equilibrium need not have it for a mean."""
    slowed = 1
    while slowed < 100:
        fishery = Fishery(scenario)
        year, moving = fishery.steady(fishery.start), fishery.with_entry
        if moving.any():
            state = closest(open_access(fishery), fishery.start)
            year, moving = state.year, moving_fleets(state)
            if not state.stable:
                break
        found = modes(year, moving)
        if not (found and found[0].grows):
            break
        breeding = fishery.renewing & ~fishery.logistic
        if breeding.any() and stocks_cycle(year):
            stocks = dict(scenario.stocks)
            for name, level, held in zip(scenario.stocks, year.levels, breeding, strict=True):
                if held:
                    given = GivenRecruitment(model="constant", recruits=float(level))
                    stocks[name] = stocks[name].model_copy(update={"recruitment": given})
                    departures.append(f"recruits of {name}, which cycle, at {brief(level)}")
            scenario = scenario.model_copy(update={"stocks": stocks})
        else:
            slowed, scenario = 3 * slowed, _each_fleet(scenario, _slower)
    if slowed > 1:
        departures.append(f"owners {slowed} times slower, as at their own speed the fleet cycles")
    return scenario


def _slower(fleet: Fleet) -> Fleet:
    entry: Entry = fleet.entry
    keys = ("entry_rate", "exit_rate", "least_moves")
    return _with_entry(fleet, **{key: getattr(entry, key) / 3 for key in keys})
