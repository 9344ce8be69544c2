"""The search for the best values. Vessels are whole and choose by chance, so it has no gradient."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import Bounds, differential_evolution, least_squares, minimize
from scipy.stats import qmc

from fleetsim.analysis.calibration.misfit import Misfit
from fleetsim.environment.arrays import Floats

_STARTS = 3


class _Spent(Exception):
    """A stage has used its share of the trials."""


def search(misfit: Misfit, trials: int, seed: int) -> None:
    """Leave the best trial in `misfit`, after about this many.

    Differential evolution finds the basin, least squares on wide secants runs down its valley,
    and Nelder and Mead's simplex settles among the steps at the bottom.
    """
    keys, rng = len(misfit.parameters), np.random.default_rng(seed)
    cube = Bounds(np.zeros(keys), np.ones(keys))
    population = qmc.LatinHypercube(keys, seed=rng).random(max(12, 6 * keys))
    population[0] = [0.5 if p.start is None else p.position(p.start) for p in misfit.parameters]

    def until(share: float, function: Callable[[Floats], Any]) -> Callable[[Floats], Any]:
        def limited(position: Floats) -> Any:
            if len(misfit.trials) >= share * trials:
                raise _Spent
            return function(position)

        return limited

    # The first generation is run whole, so that there is a population to return.
    evolved = differential_evolution(
        misfit, cube, init=population, maxiter=max(trials // 2 // len(population) - 1, 0),
        strategy="currenttobest1bin", recombination=0.9, tol=0, polish=False, seed=rng,
    )  # fmt: skip
    leaders = evolved.population[np.argsort(evolved.population_energies)[:_STARTS]]
    with suppress(_Spent):
        for start in leaders:
            if misfit.slopes(start).any():
                residuals = until(0.8, misfit.residuals)
                least_squares(residuals, start, misfit.slopes, (0, 1), xtol=1e-3, ftol=1e-4)
    with suppress(_Spent):
        for size in (0.05, 0.02):
            best = misfit.best()
            simplex = np.vstack([best, best + np.diag(np.where(best > 0.5, -size, size))])
            options: Any = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": np.inf}
            minimize(until(1, misfit), best, method="Nelder-Mead", bounds=cube, options=options)
