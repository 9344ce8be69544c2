"""Good and bad years: the random multiplier on each stock's recruits, or on its growth."""

import numpy as np

from fleetsim.environment.arrays import Floats, dot
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.correlations import correlations, noisy_stocks
from fleetsim.scenarios.schema.scenario import Scenario


def year_effects(scenario: Scenario, chance: Chance) -> dict[str, Floats]:
    """(replicates, years) for each stock with a `sigma`, with a mean of 1.

    Their logs are stationary first-order autoregressions, correlated among the stocks.
    """
    if not (noisy := noisy_stocks(scenario)):
        return {}
    draws = np.dstack([chance.normals(f"recruitment:{name}", scenario.years) for name in noisy])
    sigma, lasting = np.array([(table.sigma, table.autocorrelation) for table in noisy.values()]).T
    if scenario.recruitment_correlation:
        first, later = map(_square_root, correlations(scenario))
        for year in range(scenario.years):
            draws[:, year] = dot(draws[:, year].copy(), later if year else first)
    fresh = np.sqrt(1 - lasting**2)
    for year in range(1, scenario.years):
        draws[:, year] = lasting * draws[:, year - 1] + fresh * draws[:, year]
    return dict(zip(noisy, np.exp(sigma * draws - sigma**2 / 2).transpose(2, 0, 1), strict=True))


def _square_root(matrix: Floats) -> Floats:
    """The symmetric one, which a singular matrix has too, unlike Cholesky's."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.sqrt(np.where(values > 1e-12, values, 0.0))) @ vectors.T)
