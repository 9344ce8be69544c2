"""What `check` runs: the scenario itself if it can, or a twin in which an equilibrium applies."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fleetsim.analysis.dynamics.linearized import modes, moving_fleets, stocks_cycle
from fleetsim.analysis.equilibria.open_access import (
    OpenAccess,
    likeliest,
    open_access,
    starting_year,
)
from fleetsim.analysis.equilibria.owner_classes import has_entry
from fleetsim.analysis.equilibria.problem import Problem
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery
from fleetsim.analysis.equilibria.steady_twin import steady_twin
from fleetsim.analysis.output.numbers import brief, listed, money
from fleetsim.environment.arrays import Flags
from fleetsim.scenarios.schema.fleets import (
    TRAITS,
    AdaptiveDecision,
    Entry,
    Fleet,
    LogitDecision,
    Roster,
    Variation,
)
from fleetsim.scenarios.schema.policies import LicenceFee
from fleetsim.scenarios.schema.recruitment import GivenRecruitment
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.foresight.forecasts import looking_ahead

LONG_MEMORY = 600  # months
_SLOW = 0.04  # a year


@dataclass(frozen=True)
class Subject:
    scenario: Scenario
    departures: list[str]  # a phrase for each way in which it differs from the original
    left_out: list[str]
    with_sunk_costs: Scenario | None = None  # the same, but for the original's sunk costs


def prolonged(scenario: Scenario) -> Subject:
    """The scenario with its own history, and the rules of its last month in force from then on."""
    calendar, policies = scenario.calendar, []
    for name, policy in scenario.named_policies().items():
        if (steps := policy.steps(calendar)).start < calendar.steps:
            ending = {"end": None, "end_month": None} if steps.stop >= calendar.steps else {}
            policies.append(policy.model_copy(update={"name": name, **ending}))
    changes = [c for c in scenario.changes if calendar.step(c.year, c.month) < calendar.steps]
    update = {"policies": tuple(policies), "changes": tuple(changes)}
    return Subject(scenario.model_copy(update=update), [], [])


def with_permits_leased(subject: Subject, state: OpenAccess) -> Subject:
    """Holders who pay what a permit is worth give it up to better owners, as in the solver."""
    scenario, names = subject.scenario, state.year.fishery.fleet_names
    fees = tuple(
        LicenceFee(kind="licence-fee", name=f"lease of {name}'s permit", fleets=(name,), fee=dues)
        for name, dues in zip(names, state.dues.tolist(), strict=True)
        if dues
    )
    values = listed([money(value, scenario.units) for value in state.permit_values.values()])
    phrase = (
        f"permits leased at the solver's value of {values} a year, since holders who pay nothing "
        "keep better owners out"
    )
    leased = scenario.model_copy(update={"policies": scenario.policies + fees})
    return replace(
        subject, scenario=leased, departures=[*subject.departures, phrase], with_sunk_costs=None
    )


def with_long_memory(subject: Subject) -> Iterator[Subject]:
    """And then slowed, as owners can cycle on news so old. Endless outsiders always do."""

    def slowed(fleet: Fleet) -> Fleet:
        rates = {key: min(getattr(fleet.entry, key), _SLOW) for key in ("entry_rate", "exit_rate")}
        return _with_entry(fleet, **rates)

    longer = _each_fleet(subject.scenario, partial(_with_entry, memory=LONG_MEMORY))
    phrase = f"owners who remember {LONG_MEMORY // 12} years"
    if looking_ahead(longer).any():  # their memory plays no part
        return
    finite = all(fleet.owners for fleet in longer.fleets.values() if has_entry(fleet))
    if finite and longer != subject.scenario:
        yield Subject(longer, [*subject.departures, phrase], subject.left_out)
    if (slow := _each_fleet(longer, slowed)) != subject.scenario:
        yield Subject(slow, [*subject.departures, f"{phrase} and move slowly"], subject.left_out)


def twin_of(scenario: Scenario, *, chance: bool = False) -> Subject:
    """Under the last year's conditions from the start. That alone is not listed as a departure."""
    twin = steady_twin(scenario, chance=chance)
    current, departures = twin.scenario, list(twin.held)
    if twin.left_out:
        names = ", ".join(f"'{name}'" for name in twin.left_out)
        departures.append(f"no {names}, which the solver cannot take into account")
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
    current = current if chance else _with_a_rest(current, departures)
    free = _each_fleet(current, lambda fleet: _with_entry(fleet, sunk_cost=0.0, scrap_value=0.0))
    if free != current:
        departures.append("no sunk costs, under which a whole band of fleets is at rest")
    sunk = current if free != current and not chance else None
    return Subject(free, departures, twin.left_out, sunk)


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
    fishery = SteadyFishery(scenario)
    if not fishery.with_entry.any():
        return starting_year(fishery), fishery.with_entry, True
    state = likeliest(open_access(fishery), fishery.start)
    return state.year, moving_fleets(state), state.stable


def _with_a_rest(scenario: Scenario, departures: list[str]) -> Scenario:
    """A twin that can come to rest. One that circles its equilibrium need not average to it."""
    year, moving, stable = _resting(scenario)
    if not stable and year.fishery.year.stocks["exponent"].any():
        departures.append("constant catchability, as with its own no equilibrium is stable")
        return _with_a_rest(_each_stock(scenario, {"variable_catchability": None}), departures)
    if _by_a_price_step(year, moving | (year.fishery.heterogeneous & year.fishery.with_entry)):
        departures.append(
            "fleets fixed at their open-access size, which is by a step in the price, so that "
            "with entry they would hover and not break even"
        )
        return _fixed_at(scenario, year)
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
    fewer, more = (
        Problem(fishery, year).steady(np.maximum(year.vessels + step * moving, 0))
        for step in (-1, 1)
    )
    sold = (year.fishing.activities["sailing"] > 0)[..., None] & fishery.graded[:, None]
    return bool((fewer.fishing.catch["size_price"] != more.fishing.catch["size_price"])[sold].any())


def _fixed_at(scenario: Scenario, year: SteadyYear) -> Scenario:
    fishery, fleets = year.fishery, {}
    for index, (name, fleet) in enumerate(scenario.fleets.items()):
        counts = (year.members[fishery.classes(index)] + 1e-9).astype(int)
        traits = fishery.populations[index].traits.repeat(counts, axis=0)
        columns = dict(zip(TRAITS, map(tuple, traits.T.tolist()), strict=True))
        roster = Roster(names=("",) * len(traits), **columns) if len(traits) else None
        update = {"vessels": len(traits), "roster": roster, "variation": Variation()}
        fleets[name] = fleet.model_copy(update=update | {"entry": Entry()})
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
