"""How the stocks' good and bad years go together."""

import numpy as np
from numpy.typing import NDArray

from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.schema.recruitment import NoisyRecruitment
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.stocks import BiomassStock

Matrix = NDArray[np.float64]

_KEY = "recruitment_correlation"


def noisy_stocks(scenario: Scenario) -> dict[str, NoisyRecruitment | BiomassStock]:
    """For each stock that has a `sigma` above 0, the table that holds it."""
    tables = {name: getattr(stock, "recruitment", stock) for name, stock in scenario.stocks.items()}
    return {
        name: table
        for name, table in tables.items()
        if isinstance(table, NoisyRecruitment | BiomassStock) and table.sigma
    }


def named_pairs(scenario: Scenario) -> dict[tuple[str, str], float]:
    given = scenario.recruitment_correlation
    rows = given.items() if isinstance(given, dict) else ()
    return {(one, other): value for one, row in rows for other, value in row.items()}


def correlations(scenario: Scenario) -> tuple[Matrix, Matrix]:
    """Among the noisy stocks: that of the log deviations, and that of what is new in each year.

    With autocorrelations a and b, the second is the first times (1 - ab) / sqrt((1-a²) (1-b²)).
    """
    noisy, given, pairs = (
        noisy_stocks(scenario),
        scenario.recruitment_correlation,
        named_pairs(scenario),
    )
    usual = 0.0 if isinstance(given, dict) else given
    matrix = np.array([
        1.0 if one == other else pairs.get((one, other), pairs.get((other, one), usual))
        for one in noisy
        for other in noisy
    ]).reshape(len(noisy), len(noisy))  # fmt: skip
    lasting = np.array([table.autocorrelation for table in noisy.values()])
    fresh = np.sqrt(1 - lasting**2)
    return matrix, matrix * (1 - np.outer(lasting, lasting)) / np.outer(fresh, fresh)


def check_correlations(scenario: Scenario) -> None:
    pairs = named_pairs(scenario)
    for (one, other), value in pairs.items():
        for name in {one, other} - scenario.stocks.keys():
            raise InputError(f"{_KEY}: no stock '{name}'. {suggest(name, scenario.stocks)}")
        if one == other:
            raise InputError(f"{_KEY}.{one}.{other}: names one stock twice. Name two.")
        if pairs.get((other, one), value) != value:
            raise InputError(f"{_KEY}: {one} and {other} have two values. Give the pair once.")
    if not scenario.recruitment_correlation:
        return
    matrix, fresh = correlations(scenario)
    if np.linalg.eigvalsh(matrix).min(initial=0) < -1e-9:
        raise InputError(
            f"{_KEY}: no {len(matrix)} stocks can have these correlations all at once. Bring them "
            f"nearer to 0; one number for every pair must be {-1 / (len(matrix) - 1):.3g} or more."
        )
    if np.linalg.eigvalsh(fresh).min(initial=0) < -1e-9:
        raise InputError(
            f"{_KEY}: stocks whose autocorrelations differ so much cannot be so closely "
            "correlated. Bring it nearer to 0, or their autocorrelations nearer together."
        )
