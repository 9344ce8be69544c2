"""Which values the data cannot tell from the best ones.

Each key is walked towards each bound while the others make up for it: a profile of the misfit.
A trial is as good as the best if an F test at 5% cannot tell them apart, allowing for the chance
in the runs and for errors of 1% in the data.
"""

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear
from scipy.special import fdtri

from fleetsim.analysis.calibration.misfit import Misfit
from fleetsim.analysis.calibration.parameters import Parameter
from fleetsim.environment.arrays import Floats

PINNED = "pinned down"

_DATA_ERROR = 0.01
_FIRST_STEP = 0.02
_HALVINGS = 3
_CORRECTIONS = 3
_WIDEST = 0.5  # a range over this share of the estimate is loose
_CORRELATED = 0.8


def parameter_table(misfit: Misfit) -> pd.DataFrame:
    """Each key's estimate, range and verdict. The walks may improve on the best trial."""
    best = misfit.best()
    freedom = misfit.observations - len(best)
    margin = 1 + float(fdtri(1, freedom, 0.95)) / freedom
    allowance = misfit.noise(best) + _DATA_ERROR**2
    slopes = misfit.slopes(best)
    for key in range(len(best)):
        for bound in (0.0, 1.0):
            _walk(misfit, best, slopes, key, bound, margin * misfit(best) + allowance)

    best = misfit.best()
    limit = margin * misfit(best) + allowance
    good = np.array([v for v, errors in misfit.trials.items() if np.square(errors).sum() <= limit])
    positions = pd.DataFrame([misfit.position(values) for values in good])
    together = positions.corr(min_periods=5).abs().fillna(0).to_numpy()
    rows = []
    for place, (each, estimate) in enumerate(
        zip(misfit.parameters, misfit.values(best), strict=True)
    ):
        low, high = float(good[:, place].min()), float(good[:, place].max())
        idle = len({misfit(_moved(best, place, to)) for to in (0, best[place], 1)}) == 1
        partners = [
            other.key
            for other, linked in zip(misfit.parameters, together[place], strict=True)
            if other is not each and linked > _CORRELATED
        ]
        verdict = "no effect" if idle else _verdict(each, estimate, low, high)
        rows.append(
            {
                "key": each.key,
                "acts_as": "multiplier" if each.multiplies else "value",
                "estimate": float(estimate),
                "range_low": low,
                "range_high": high,
                "verdict": verdict,
                "trades_off_with": "" if idle else ", ".join(partners),
                "start": np.nan if each.start is None else each.start,
                "lower_bound": each.low,
                "upper_bound": each.high,
            }
        )
    return pd.DataFrame(rows)


def _verdict(parameter: Parameter, estimate: float, low: float, high: float) -> str:
    reaches = (low <= parameter.low) + (high >= parameter.high)
    if reaches < 2 and not 0.01 < parameter.position(estimate) < 0.99:
        return "at a bound"
    return "loose" if reaches or high - low > _WIDEST * abs(estimate) else PINNED


def _moved(position: Floats, key: int, to: float) -> Floats:
    return np.where(np.arange(len(position)) == key, to, position)


def _walk(
    misfit: Misfit, best: Floats, slopes: Floats, key: int, bound: float, limit: float
) -> None:
    """Double the stride until the fit is worse than `limit`, then halve back towards the edge."""
    good, stride = best, np.copysign(_FIRST_STEP, bound - 0.5)
    while good[key] != bound:
        bad = float(np.clip(good[key] + stride, 0, 1))
        if (found := _compensated(misfit, good, slopes, key, bad, limit)) is None:
            break
        good, stride = found, 2 * stride
    else:
        return
    for _ in range(_HALVINGS):
        middle = (good[key] + bad) / 2
        if (found := _compensated(misfit, good, slopes, key, middle, limit)) is None:
            bad = middle
        else:
            good = found


def _compensated(
    misfit: Misfit, near: Floats, slopes: Floats, key: int, to: float, limit: float
) -> Floats | None:
    """A position with this key at `to` that fits within the limit, if Gauss-Newton finds one."""
    position = _moved(near, key, to)
    residuals = misfit.residuals(near) + slopes[:, key] * (to - near[key])  # a forecast, at first
    for _ in range(_CORRECTIONS):
        position = _corrected(position, residuals, slopes, key)
        if misfit(position) <= limit:
            return position
        residuals = misfit.residuals(position)
    # Slopes taken at the best trial can mislead far from it, where no correction may be better.
    alone = _moved(near, key, to)
    return alone if misfit(alone) <= limit else None


def _corrected(position: Floats, residuals: Floats, slopes: Floats, key: int) -> Floats:
    free = np.arange(len(position)) != key
    if not slopes[:, free].any():
        return position
    # A little damping keeps keys that hardly matter from chasing noise.
    damping = 0.02 * np.linalg.norm(slopes[:, free], axis=0).max() * np.eye(free.sum())
    system = np.vstack([slopes[:, free], damping]), np.append(-residuals, np.zeros(free.sum()))
    corrected = position.copy()
    corrected[free] += lsq_linear(*system, (-position[free], 1 - position[free]), method="bvls").x
    return np.clip(corrected, 0, 1)
