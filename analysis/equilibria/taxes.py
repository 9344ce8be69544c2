"""The landing tax under which open access fishes as much as maximum economic yield asks."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from fleetsim.analysis.equilibria.open_access import nearest
from fleetsim.analysis.equilibria.problem import Problem
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery
from fleetsim.environment.arrays import Floats

# A landing-tax policy's key, with its field in the records and the quantity that it is levied on.
FORMS = {"rate": ("tax_rate", "revenue"), "per_weight": ("tax_per_weight", "landings")}


_FIRMLY = 1.15  # over the tax at which a fleet would break even, or it would linger for ever


@dataclass(frozen=True)
class Tax:
    key: str
    by_fleet: Floats
    effort: Floats  # by fleet, of open access under the tax


def corrective_tax(fishery: SteadyFishery, target: SteadyYear, key: str) -> Tax | None:
    """The tax that takes the marginal vessels' profit at the target, in place of any in force.

    If it also makes vessels skip a month, it is scaled until the effort is that of the target.
    """
    untaxed = fishery.with_terms(tax_rate=0, tax_per_weight=0).varied(
        limits=[], caps=[], ranked_by=target.fishery.ranked_by
    )
    field, base = FORMS[key]
    taxes = _profit_over_base(Problem(untaxed, target).steady(target.vessels, target.levels), base)
    weights = 1 / (
        fishery.scale
        * fishery.over_activities(fishery.year.activities["effort"].mean(axis=0), np.maximum)
    )
    wanted = float(target.used("effort") @ weights)
    efforts: dict[float, Floats] = {}

    def excess(multiple: float) -> float:
        levied = (multiple * taxes)[fishery.year.activities["fleet"][0], None]
        found = nearest(untaxed.with_terms(**{field: levied}), target, search=False)
        if found is None:
            raise ArithmeticError
        efforts[multiple] = found.year.used("effort")
        return float(efforts[multiple] @ weights) / wanted - 1

    multiple = 1.0
    try:
        if abs(miss := excess(multiple)) > 1e-6 and taxes.any():
            for other in (1.02, 1.1, 1.5) if miss > 0 else (0.98, 0.9, 0.5, 0.0):
                if excess(other) * miss < 0:
                    multiple = brentq(excess, 1.0, other, xtol=1e-7)
                    break
    except ArithmeticError:
        multiple = 1.0
    return Tax(key, multiple * taxes, efforts[multiple]) if efforts else None


def _profit_over_base(year: SteadyYear, base: str) -> Floats:
    fishery, present = year.fishery, year.fishery.free & (year.vessels > 0)
    sails = fishery.is_open & (year.fishing.owners["gain"] > 0)
    amount = (year.of_best(year.fishing.catch[base].sum(axis=2)) * year.usable_skill * sails).sum(
        axis=0
    )
    taxes = year.at_margin(np.maximum(year.profit, 0) / np.where(amount > 0, amount, np.inf))
    # A fleet that has no place in the optimum pays as its rivals do, or enough to keep it out.
    # One that is wanted whole pays no more than they do.
    whole = year.vessels >= fishery.most * (1 - 1e-9)
    rivals = (((fishery.lands @ fishery.lands.T) & present & ~whole) * taxes).max(axis=1)
    taxes = np.where(whole, np.minimum(taxes, rivals), taxes)
    taxes = np.where(present, taxes, np.maximum(rivals, _FIRMLY * taxes)) * fishery.free
    return np.asarray(np.minimum(taxes, 1.0) if base == "revenue" else taxes)
