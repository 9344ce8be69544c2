import runpy
from pathlib import Path

import pandas as pd
import pytest

import fleetsim
from fleetsim.analysis.calibration.misfit import simulate

EXAMPLE = Path(__file__).parents[2] / "examples" / "oregon-hindcast" / "hindcast.py"


@pytest.fixture(scope="module")
def hindcast():
    return runpy.run_path(str(EXAMPLE))


def test_prices_are_in_dollars_of_2000(hindcast, public_data):
    prices = hindcast["fishery"](public_data).stocks["shrimp"].price.price
    index = pd.read_csv(public_data / "us_cpi_annual.csv", index_col="year")["cpi_u"]
    nominal = pd.read_csv(public_data / "oregon_landings_annual.csv", index_col="year")
    real = nominal["price_usd_lb"] * index[2000] / index
    assert prices.by_year[1987 - prices.first_year] == pytest.approx(real[1987])


def test_the_documented_fit_still_gives_the_documented_scores(hindcast, public_data):
    """If this fails, the model has changed: run the example again and rewrite docs/hindcast.md."""
    scenario = hindcast["fishery"](public_data)
    (recruits,) = hindcast["SCALE"]
    index = scenario.stocks["shrimp"].recruitment.recruits
    values = dict(
        zip(hindcast["FIT"], [6.546e-6, 3.647, 8532, 299_331, 0.01173, 0.09479], strict=True)
    )
    values[recruits] = {
        "first_year": index.first_year,
        "by_year": [2.854 * n for n in index.by_year],
    }
    yearly = simulate(fleetsim.load(scenario, values), range(32)).fleets.yearly
    effort, landings, _ = (
        table.set_index("year") for table in hindcast["observations"](public_data)
    )
    for name, observed, error in (
        ("trips", effort["trips"], 458),
        ("landings", landings["landings_mt"], 5069),
    ):
        model = pd.Series(yearly[name].mean(axis=0)[:, 0], range(1980, 2004))
        assert ((model - observed).loc[1992:] ** 2).mean() ** 0.5 == pytest.approx(error, rel=0.01)


def test_the_plan_and_the_monthly_shares_are_scored_as_by_hand(hindcast):
    forecasts = pd.DataFrame(
        {
            "quantity": "landings",
            "period": "month",
            "year": [1991, 1991, 1992, 1992],
            "month": ["Apr", "May"] * 2,
            "part": ["fitted"] * 2 + ["held out"] * 2,
            "observed": [50.0, 50, 60, 140],
            "model": [50.0, 50, 40, 60],
            "last_year": [None, None, 50, 50],
            "mean": 50.0,
        }
    )
    plan = forecasts[["year", "month"]].assign(trips=1, vessels_at_sea=1, landings=[1, 1, 0, 9])
    shares = hindcast["monthly_shares"](hindcast["with_optimal_plan"](forecasts, plan))
    assert list(hindcast["scores"](shares).iloc[0]) == pytest.approx([10, 30, 20, 20, 2])
