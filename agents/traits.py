"""The kinds of vessel that a fleet is drawn from."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.schema.fleets import TRAITS, Fleet, Variation

_QUANTILES = 1021  # a prime, so that every stride below visits each quantile once
_STRIDES = (1, 374, 428, 453)  # a lattice: the traits come out all but uncorrelated


def trait_table(fleet: Fleet) -> Floats:
    """(kinds, 4) multipliers on skill, trip cost, opportunity cost and fixed cost.

    Each row is as likely as another. A distribution is held as evenly spaced quantiles, so its
    mean is exactly 1 and no run, however long, finds a vessel of unbounded skill.
    """
    if fleet.roster is None:
        return _quantile_table(fleet.variation)
    ones = (1.0,) * len(fleet.roster.names)
    return np.array([getattr(fleet.roster, trait) or ones for trait in TRAITS]).T


@lru_cache(maxsize=64)
def _quantile_table(variation: Variation) -> Floats:
    table = np.ones((_QUANTILES if variation.widest else 1, len(TRAITS)))
    for column, (trait, stride) in enumerate(zip(TRAITS, _STRIDES, strict=True)):
        if not (spread := getattr(variation, trait)):
            continue
        chances = (np.arange(_QUANTILES) * stride + 100 * column) % _QUANTILES
        chances = (chances + 0.5) / _QUANTILES
        if variation.distribution == "uniform":
            values = 1 + spread * np.sqrt(12) * (chances - 0.5)
        else:
            values = np.exp(np.sqrt(np.log1p(spread**2)) * ndtri(chances))
        table[:, column] = values / values.mean()
    table.flags.writeable = False
    return table
