import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest

import fleetsim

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


def test_the_documented_fit_still_gives_the_documented_scores(hindcast, public_data, tmp_path):
    """If this fails, the model has changed: run the example again and rewrite docs/hindcast.md."""
    for name in ("oregon_recruit_index", "oregon_landings_annual", "us_cpi_annual"):
        shutil.copy(public_data / f"{name}.csv", tmp_path)
    fitted = shutil.copy(EXAMPLE.with_name("fitted.toml"), tmp_path)
    years = fleetsim.run(fitted, replicates=32).fleet_years.set_index("year")
    assert list(years.index) == list(range(1980, 2004))
    effort, landings, _ = (
        table.set_index("year") for table in hindcast["observations"](public_data)
    )
    for name, observed, error in (
        ("trips", effort["trips"], 250),
        ("landings", landings["landings_mt"], 2733),
        ("vessels", effort["active_vessels"], 39.6),
    ):
        misses = (years[name] - observed).loc[1992:]
        assert (misses**2).mean() ** 0.5 == pytest.approx(error, rel=0.01)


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
