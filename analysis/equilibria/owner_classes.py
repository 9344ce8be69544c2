"""The owners whom the solver can put in each fleet, in classes of those who are alike."""

from dataclasses import dataclass

import numpy as np

from fleetsim.agents.owners import starting_rows, trait_table
from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.changes import scenarios_in_force
from fleetsim.scenarios.schema.fleets import TRAITS, Fleet
from fleetsim.scenarios.schema.scenario import Scenario


@dataclass(frozen=True)
class OwnerClasses:
    """One fleet's. Arrays are by class, and traits are (classes, 4)."""

    traits: Floats
    owners: Floats  # infinite where outsiders never run out
    starting: Floats
    class_of: Ints  # by owner, in the order of the fleet's trait table; empty if endless

    @property
    def mean(self) -> Floats:
        return np.asarray(np.average(self.traits, 0, self.owners if len(self.class_of) else None))


def has_entry(fleet: Fleet) -> bool:
    entry = fleet.entry
    return entry.enabled and bool(entry.entry_rate or entry.exit_rate)


def is_heterogeneous(fleet: Fleet) -> bool:
    listed = (getattr(fleet.roster, trait, None) or () for trait in TRAITS)
    return bool(fleet.variation.widest) or any(len(set(values)) > 1 for values in listed)


def drifting(scenario: Scenario) -> list[str]:
    """The fleets whose entrants differ and are drawn afresh. Selection never ends in them."""
    versions = [dated for _, dated in scenarios_in_force(scenario)]
    return [
        name
        for name, fleet in scenario.fleets.items()
        if is_heterogeneous(fleet) and not fleet.owners
        if any(has_entry(version.fleets[name]) for version in versions)
    ]


def populations(scenario: Scenario) -> list[OwnerClasses]:
    """A fixed fleet of heterogeneous vessels is those that the first replicate has."""
    chance, endless, found = Chance(scenario.seed), drifting(scenario), []
    for name, fleet in scenario.fleets.items():
        table = trait_table(fleet)
        if fleet.owners:
            found.append(_in_classes(table, fleet.vessels))
        elif is_heterogeneous(fleet) and fleet.vessels and name not in endless:
            found.append(_in_classes(table[starting_rows(name, fleet, chance)[0]], fleet.vessels))
        else:
            found.append(
                mean_vessels(table.mean(axis=0) if fleet.roster else np.ones(4), fleet.vessels)
            )
    return found


def mean_vessels(traits: Floats, starting: float) -> OwnerClasses:
    return OwnerClasses(
        traits[None], np.array([np.inf]), np.array([starting * 1.0]), np.zeros(0, int)
    )


def _in_classes(table: Floats, starting: int) -> OwnerClasses:
    traits, class_of = np.unique(table, axis=0, return_inverse=True)
    class_of = class_of.ravel()
    owners, starters = (
        np.bincount(each, minlength=len(traits)) for each in (class_of, class_of[:starting])
    )
    return OwnerClasses(traits, owners.astype(float), starters.astype(float), class_of)
