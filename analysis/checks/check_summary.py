"""What `check` found, in sentences."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from fleetsim.analysis.checks.agents_against_solver import (
    LEARNING,
    relative_tolerance,
    simulated,
)
from fleetsim.analysis.checks.trial import Trial
from fleetsim.analysis.dynamics.settling import wide_cycle
from fleetsim.analysis.equilibria.owner_classes import drifting
from fleetsim.analysis.equilibria.steady_twin import steady_twin
from fleetsim.analysis.output.numbers import listed, readable, weight
from fleetsim.sim.results import Results


def verdict(trial: Trial, own_run: Results | None) -> list[str]:
    """`own_run` is that of the scenario itself, where the trial was of a twin."""
    missed = [f"{row.quantity} of {row.of}" for row in trial.rows if not row.passed]
    count, departures = len(trial.rows), trial.subject.departures
    twin = f"a twin with {'; '.join(departures)}"
    if missed:
        first = f"Failed: {len(missed)} of {count} quantities miss ({', '.join(missed)})"
        first += f", even on {twin}." if departures else "."
    elif departures:
        first = f"Passed only on {twin}."
    else:
        first = f"Passed as it stands: all {count} quantities are within tolerance."
    if own_run:
        first += f" {_distance(trial, own_run)}"
    if trial.comparison.summed.any():
        first += f" {_summed(trial)}"
    return [
        first,
        f"The agents' values in the table are {_means(trial.results)}.",
        *_chance(trial),
        *_remarks(trial),
    ]


def _chance(trial: Trial) -> Iterator[str]:
    """What came of the trials that kept the scenario's chance."""
    if trial.comparison.by_chance:
        yield (
            "The equilibrium is the mean of good and bad years"
            + (", for the fleet whose marginal owner expects no profit." if trial.nearest else ".")
        )
    if (before := trial.before) and trial.comparison.by_chance:
        fishery, wanted = trial.comparison.year.fishery, trial.comparison.year.vessels.sum()
        short, long = (simulated(each.results)["vessels"].sum() for each in (before, trial))
        fleets = before.subject.scenario.fleets.values()
        months = min(fleet.entry.memory for fleet in compress(fleets, fishery.with_entry))
        yield (
            f"Owners with their own memory of {months} months hold {readable(short, 3)} vessels in "
            f"all, which is {_gap(short, wanted)} the equilibrium's {readable(wanted, 3)}. "
            + (
                "A few very good years lift the mean, so most short spells look like a loss. "
                if short < min(long, 0.99 * wanted)
                else "They answer to each spell of luck, where the solver's fleet stays fixed. "
            )
            + f"With the long memory they hold {readable(long, 3)}."
        )
    elif before:
        missed = [
            f"{row.quantity} of {row.of} ({readable(row.agents, 3)} against "
            f"{readable(row.equilibrium, 3)})"
            for row in before.rows
            if not row.passed
        ]
        yield (
            f"With chance kept{', even with a long memory' * bool(before.before)}, the agents miss "
            f"the means that the solver gives for it in {listed(missed[:4])}."
        )


def _means(results: Results) -> str:
    years, count = results.scenario.years, len(results.replicates)
    last = (
        f"means of the last {years // 4} years of {years}"
        if years > 7
        else "means of the last year"
    )
    return last + f", over {count} replicates" * (count > 1)


def _distance(trial: Trial, own_run: Results) -> str:
    """The stock that is furthest off, and up to three types that miss their tolerance."""
    rows = trial.comparison.beside(simulated(own_run))
    stocks = [row for row in rows if row.quantity == "biomass"]
    stock = max(
        stocks, key=lambda row: abs(row.agents - row.equilibrium) / (row.tolerance + 1e-300)
    )
    text = f"the {stock.of} stock is {_gap(stock.agents, stock.equilibrium)} the equilibrium"
    if not stock.equilibrium:
        text = (
            f"the {stock.of} stock is {weight(stock.agents, own_run.scenario.units)} against none"
        )
    elif (
        drifting(own_run.scenario) and not steady_twin(own_run.scenario).varies
    ):  # it is still moving
        last = own_run.stocks.yearly["biomass"][:, -1, stocks.index(stock)].mean()
        if (gap := _gap(last, stock.equilibrium)) not in text:
            text += f" ({gap} it in the last year)"
    types = [row for row in rows if row.quantity == "vessels" and not row.passed]
    types.sort(key=lambda row: -abs(row.agents - row.equilibrium) / row.tolerance)
    fleets = [
        f"the {row.of} fleet has {readable(row.agents, 3)} vessels against "
        f"{readable(row.equilibrium, 3)}"
        for row in types[:3]
    ]
    return f"In the scenario's own run {listed([text, *fleets])}. Those are {_means(own_run)}."


def _gap(value: float, level: float) -> str:
    gap = value / level - 1 if level else 0.0
    if gap > 1:
        return f"{readable(gap + 1, 2)} times"
    return (
        f"{abs(gap):.0%} {'above' if gap > 0 else 'below'}" if abs(gap) > 0.01 else "within 1% of"
    )


def _summed(trial: Trial) -> str:
    comparison = trial.comparison
    names = np.array(comparison.year.fishery.fleet_names)[comparison.summed].tolist()
    alike = all(
        np.allclose(comparison.weights(q)[comparison.summed], 1) for q in ("vessels", "effort")
    )
    return (
        f"The costs of {listed(names)} are too close for owners to tell apart, so only their sum "
        f"is tested{'' if alike else f', by catching power in units of {names[0]}'}."
    )


def _remarks(trial: Trial) -> Iterator[str]:
    states, fishery = trial.states, trial.comparison.year.fishery
    if not trial.nearest:
        yield (
            "The fleets are fixed in size, so the agents are set beside the steady year of those "
            "vessels. Entry and exit are not tested."
        )
    elif trial.nearest.permit_values:
        names = listed([f"'{name}'" for name in trial.nearest.permit_values])
        yield (
            f"The limit {names} binds, so no zero-profit equilibrium applies. The agents are set "
            "beside the steady year with each permit held by an owner who earns most with it."
        )
    if trial.nearest and trial.nearest.tied:
        yield "Fleets tie, so any mix of them is an equilibrium."
    if len(states) > 1:
        yield f"Of {len(states)} equilibria, this is the stable one nearest to the agents."
    if idle := np.array(fishery.fleet_names)[trial.comparison.idle].tolist():
        yield (
            "Without a fixed cost any larger fleet breaks even too, so the number of vessels is "
            f"not tested for {listed(idle)}."
        )
    if band := trial.band:
        low, high = (
            edge.vessels @ fishery.with_entry for edge in (band.entry_stops, band.exit_starts)
        )
        yield (
            "A second run, with the sunk costs, is set beside their band: "
            f"{readable(low, 5)} to {readable(high, 5)} vessels."
        )
    if states and not any(state.stable for state in states):
        yield "No equilibrium is stable, so the agents are not expected to stay at one."
    if any(row.quantity == "swing" and not row.passed for row in trial.rows):
        yield "The vessels do not come to rest: too many change what they do from month to month."
    if not trial.passed:
        yield from wide_cycle([state for state in states if state.stable])
        if not trial.nearest and trial.comparison.year.lease_price.any():
            yield (
                "A large fixed fleet can take its quota in several patterns of months at one "
                "price, and the run may have settled in another than the solver's."
            )
        if relative_tolerance(fishery) == LEARNING:
            yield (
                "Vessels that learn from landings can crowd in and out together, and so miss the "
                'informed equilibrium. To tell that from a fault, use decision.rule = "informed".'
            )
    if trial.unsettled:
        yield "The agents had still not settled when the run reached its greatest length."
