import numpy as np
import pytest

import fleetsim
from fleetsim.analysis.optimal.plan_file import read_plan
from fleetsim.sim.replay import replay


def short(name="oregon-base", overrides=None, years=4, starts=2):
    return fleetsim.load(name, {"years": years, "optimization.starts": starts, **(overrides or {})})


def replayed(optimum):
    kept = {f"fleets.{name}.vessels": number for name, number in optimum.vessels.items()}
    scenario = fleetsim.load(optimum.scenario, kept)
    return replay(scenario, read_plan(optimum.plan, scenario)[0])


def assert_replays(optimum):
    results = replayed(optimum)
    totals = {name: float(total[0]) for name, total in results.totals().items()}
    assert optimum.totals == pytest.approx(
        {name: totals[name] for name in optimum.totals}, rel=1e-6
    )
    for name in optimum.stock_years.columns.drop(["year", "stock"]):
        theirs = results.stocks.yearly[name][0].ravel()
        np.testing.assert_allclose(optimum.stock_years[name], theirs, atol=1e-6 * abs(theirs).max())
