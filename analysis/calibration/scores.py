"""The model's errors beside those of two naive forecasts."""

import numpy as np
import pandas as pd

from fleetsim.analysis.calibration.observations import SERIES
from fleetsim.analysis.calibration.quantities import UNITS
from fleetsim.scenarios.schema.units import Units

FITTED, HELD_OUT = "fitted", "held out"
FORECASTS = {"model": "model_error", "last_year": "last_year_error", "mean": "mean_error"}


def with_naive_forecasts(observations: pd.DataFrame) -> pd.DataFrame:
    """Add the latest earlier year's value and the fitting years' mean, month for month."""
    alike = [observations[key] for key in (*SERIES, "month")]
    known = observations["observed"].where(observations["part"] == FITTED)
    return observations.assign(
        last_year=observations["observed"].groupby(alike).shift(),
        mean=known.groupby(alike).transform("mean"),
    )


def score(forecasts: pd.DataFrame, units: Units) -> pd.DataFrame:
    """Root mean square errors, on the rows for which all three forecasts exist, if any do."""
    rows = []
    for key, part in forecasts.groupby(["part", *SERIES]):
        common = part.dropna(subset=list(FORECASTS))
        scored = common if len(common) else part
        row = dict(zip(["part", *SERIES], key, strict=True))
        row |= {"unit": units.spell(UNITS[str(row["quantity"])]), "observations": len(scored)}
        for forecast, name in FORECASTS.items():
            errors = (scored[forecast] - scored["observed"]).to_numpy()
            row[name] = float(np.sqrt(np.mean(errors**2)))
        rows.append(row | {"bias": float((scored["model"] - scored["observed"]).mean())})
    return pd.DataFrame(rows)
