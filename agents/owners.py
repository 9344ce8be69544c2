"""The owners from whom each fleet's vessels come, and their lasting traits.

A fleet with `entry.owners` has that many, and each is in or out. Any other fleet draws its vessels
afresh from a table of equally likely owners.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from fleetsim.agents.state import Traits
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.schema.fleets import TRAITS, Fleet, Variation
from fleetsim.scenarios.schema.scenario import Scenario

_QUANTILES = 1021  # a prime, so that every stride below visits each quantile once
_STRIDES = (1, 374, 428, 453)  # a lattice: the traits come out all but uncorrelated
_PAIRINGS = 500  # tried for a finite population, until one is this near to uncorrelated:
_UNCORRELATED = 0.005


class Owners(NamedTuple):
    """All fleets' owners, end to end."""

    first: Ints  # (fleets + 1,): the row at which each fleet's start
    finite: Flags  # (fleets,)
    traits: Traits[Floats]  # this and the next: (owners,)
    number: Ints  # of its vessel, from 1; 0 where each vessel that is drawn gets a new one

    def rows(self, fleet: int) -> slice:
        return slice(self.first[fleet], self.first[fleet + 1])


def owners_of(scenario: Scenario) -> Owners:
    """The starting vessels are numbered first, fleet by fleet, and then the owners outside."""
    fleets = list(scenario.fleets.values())
    tables = [trait_table(fleet) for fleet in fleets]
    first = np.cumsum([0, *map(len, tables)])
    number = np.zeros(first[-1], dtype=np.int64)
    inside, outside = 1, 1 + sum(fleet.vessels for fleet in fleets)
    for fleet, row in zip(fleets, first, strict=False):
        if fleet.owners is not None:
            waiting = fleet.owners - fleet.vessels
            numbers = inside + np.arange(fleet.vessels), outside + np.arange(waiting)
            number[row : row + fleet.owners] = np.concatenate(numbers)
            outside += waiting
        inside += fleet.vessels
    finite = np.array([fleet.owners is not None for fleet in fleets])
    return Owners(first, finite, Traits(*np.concatenate(tables).T.copy()), number)


def by_number(scenario: Scenario, column: str, missing: Any) -> list[tuple[int, Any]]:
    """Each starting vessel's or finite owner's fleet, and its value in a column of the roster."""
    inside, outside = list[tuple[int, Any]](), list[tuple[int, Any]]()
    for index, fleet in enumerate(scenario.fleets.values()):
        values = list(getattr(fleet.roster, column, None) or ())
        values += [missing] * ((fleet.owners or fleet.vessels) - len(values))
        inside += [(index, value) for value in values[: fleet.vessels]]
        outside += [(index, value) for value in values[fleet.vessels :]]
    return inside + outside


def vessel_names(scenario: Scenario) -> list[str]:
    """In order of number. A vessel that is in no roster has an empty one."""
    return [name for _, name in by_number(scenario, "names", "")]


def starting_rows(name: str, fleet: Fleet, chance: Chance) -> Ints:
    """(replicates, vessels): the rows of its trait table with which a fleet starts."""
    if fleet.roster or fleet.owners is not None:
        return np.tile(np.arange(fleet.vessels), (len(chance.replicates), 1))
    draws = chance.uniforms(f"traits:{name}", fleet.vessels)
    return (draws * len(trait_table(fleet))).astype(np.int64)


def trait_table(fleet: Fleet) -> Floats:
    """(owners, 4) multipliers, as in `Traits`. A finite population lists its starters first."""
    if fleet.roster:
        ones = (1.0,) * len(fleet.roster.names)
        listed = np.array([getattr(fleet.roster, trait) or ones for trait in TRAITS]).T
        unlisted = (fleet.owners or len(listed)) - len(listed)
        by_skill = listed[np.argsort(listed[:, 0], kind="stable")]
        return np.concatenate([listed, by_skill[_evenly(unlisted, len(listed))]])
    if fleet.owners is None:
        return _endless(fleet.variation)
    table, starters = _finite(fleet.variation, fleet.owners), _evenly(fleet.vessels, fleet.owners)
    return np.concatenate([table[starters], np.delete(table, starters, axis=0)])


def _evenly(count: int, among: int) -> Ints:
    return (2 * np.arange(count) + 1) * among // (2 * max(count, 1))


def _quantiles(variation: Variation, trait: str, count: int) -> Floats:
    """The middles of equally likely slices, in rising order, scaled to a mean of 1."""
    spread, chances = getattr(variation, trait), (np.arange(count) + 0.5) / count
    if variation.distribution == "uniform":
        values = 1 + spread * np.sqrt(12) * (chances - 0.5)
    else:
        values = np.exp(np.sqrt(np.log1p(spread**2)) * ndtri(chances))
    return np.asarray(values / values.mean())


@lru_cache(maxsize=64)
def _endless(variation: Variation) -> Floats:
    count = _QUANTILES if variation.widest else 1
    return np.column_stack([
        _quantiles(variation, trait, count)[(np.arange(count) * stride + 100 * column) % count]
        for column, (trait, stride) in enumerate(zip(TRAITS, _STRIDES, strict=True))
    ])  # fmt: skip


@lru_cache(maxsize=64)
def _finite(variation: Variation, count: int) -> Floats:
    """Owners by rising skill, with each later trait paired to be uncorrelated with the earlier."""
    table, varied = np.ones((count, len(TRAITS))), list[Floats]()
    for column, trait in enumerate(TRAITS):
        if count > 1 and getattr(variation, trait) > 1e-9:
            values = _quantiles(variation, trait, count)
            table[:, column] = values = _paired(values, varied) if varied else values
            varied.append(values)
    return table


def _paired(values: Floats, others: list[Floats]) -> Floats:
    """The least correlated of some shuffles, which are the same for every seed."""
    best, least, shuffles = values, np.inf, Chance(0)
    for attempt in range(_PAIRINGS):
        shuffled = values[np.argsort(shuffles.uniforms("pairing", len(values), attempt)[0])]
        if (
            correlation := np.abs(np.atleast_2d(np.corrcoef([shuffled, *others]))[0, 1:]).max()
        ) < least:
            best, least = shuffled, correlation
        if least < _UNCORRELATED:
            break
    return best
