"""How far runs lie from the observations of the fitting years.

Every trial runs the same replicates of the same seed, so that trials differ by their values
alone. Each series counts alike, as its errors' mean square over the square of its mean.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from fleetsim.analysis.calibration.counterparts import Counterparts
from fleetsim.analysis.calibration.observations import SERIES
from fleetsim.analysis.calibration.parameters import Parameter
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.loading import load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.replicates import batches, simulate_batch
from fleetsim.sim.results import Results, combine

_REFUSED = 1e6  # each residual of a trial whose values the scenario does not take


def simulate(scenario: Scenario, replicates: range) -> Results:
    return combine([simulate_batch(scenario, part) for part in batches(scenario, replicates)])


class Misfit:
    """Remembers every trial. It is given no held-out observation, and runs no later year."""

    def __init__(
        self,
        scenario: Scenario,
        parameters: Sequence[Parameter],
        observations: pd.DataFrame,
        weights: Mapping[str, float],
        replicates: int,
    ) -> None:
        self.parameters = parameters
        years = int(observations["year"].max()) - scenario.start_year + 1
        self._scenario = load(scenario, {"years": years})
        self._replicates = replicates
        self._counterparts = Counterparts(observations, scenario)
        self._observed = observations["observed"].to_numpy()
        series = observations.groupby(SERIES)["observed"]
        shares = observations["quantity"].map(weights) / series.transform("size")
        self._factors = (np.sqrt(shares / shares.sum()) / series.transform("mean")).to_numpy()
        self.trials: dict[tuple[float, ...], Floats] = {}
        self.refusals: list[str] = []
        self.on_trial: Callable[[], None] = lambda: None

    @property
    def observations(self) -> int:
        return len(self._observed)

    def values(self, position: Floats) -> tuple[float, ...]:
        pairs = zip(self.parameters, np.clip(position, 0, 1), strict=True)
        return tuple(parameter.value(share) for parameter, share in pairs)

    def position(self, values: Sequence[float]) -> Floats:
        return np.array([p.position(v) for p, v in zip(self.parameters, values, strict=True)])

    def overrides(self, values: Sequence[float]) -> dict[str, object]:
        pairs = zip(self.parameters, values, strict=True)
        return {key: item for each, value in pairs for key, item in each.overrides(value).items()}

    def residuals(self, position: Floats) -> Floats:
        values = self.values(position)
        if values not in self.trials:
            self.on_trial()
            try:
                self.trials[values] = self._run(values, range(self._replicates))
            except InputError as error:
                self.refusals.append(str(error))
                self.trials[values] = np.full(self.observations, _REFUSED)
        return self.trials[values]

    def __call__(self, position: Floats) -> float:
        return float(np.square(self.residuals(position)).sum())

    def best(self) -> Floats:
        """The position of the best trial so far; the earliest, at a tie."""
        return self.position(min(self.trials, key=lambda v: float(np.square(self.trials[v]).sum())))

    def slopes(self, position: Floats, reach: float = 0.04) -> Floats:
        """(observations, keys): secants wide enough to step over whole vessels and chance."""
        columns = []
        for axis, parameter in zip(np.eye(len(position)), self.parameters, strict=True):
            step = axis * max(reach, parameter.whole / (parameter.high - parameter.low))
            low, high = np.clip(position - step, 0, 1), np.clip(position + step, 0, 1)
            columns.append((self.residuals(high) - self.residuals(low)) / (high - low).sum())
        return np.array(columns).T

    def noise(self, position: Floats) -> float:
        """How much the misfit can change by chance alone, going by other replicates."""
        others = self._run(self.values(position), range(self._replicates, 2 * self._replicates))
        gap = np.square(others - self.residuals(position)).sum()
        return float(max(gap, abs(np.square(others).sum() - self(position))))

    def _run(self, values: Sequence[float], replicates: range) -> Floats:
        results = simulate(load(self._scenario, self.overrides(values)), replicates)
        return np.asarray((self._counterparts.mean(results) - self._observed) * self._factors)
