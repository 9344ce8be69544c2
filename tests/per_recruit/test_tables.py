import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetsim

TABLE = pd.DataFrame(
    {"age": [1, 2, 3], "weight_kg": [1, 3, 4], "M": 0.3, "selectivity": [0.2, 0.7, 1]}
)


def ypr(table, f, **options):
    return fleetsim.per_recruit(table, f=f, **options).curve["yield_per_recruit"].to_numpy()


def test_the_stock_synthesis_curve(public_data):
    published = pd.read_csv(public_data / "ss3_simple_ypr_published_output.csv")
    ours = ypr(public_data / "ss3_simple_ypr_inputs.csv", published["F"], plus_group=True)
    assert len(ours) == 40
    assert ours == pytest.approx(published["ypr_kg"].to_numpy(), rel=1e-5)


def test_kuwait_shrimp(public_data):
    result = fleetsim.per_recruit(public_data / "kuwait_shrimp_thompson_bell.csv")
    current = result.reference_points.set_index("point").loc["current"]
    assert 1000 * current["yield_per_recruit"] == pytest.approx(4562.14, abs=0.005)
    assert 1000 * current["revenue_per_recruit"] == pytest.approx(7032.28, abs=0.005)
    assert round(result.points["Fmax revenue"], 2) == 2.00
    assert round(result.points["Fmax"], 2) == 3.74


@settings(max_examples=15)
@given(st.floats(0.02, 2))
def test_a_lone_plus_group_has_closed_forms(natural):
    """Yield is F / (F + M): it has no peak, and a tenth of its first slope at (sqrt 10 - 1) M."""
    table = pd.DataFrame({"age": ["1+"], "weight": [1], "M": [natural]})
    result = fleetsim.per_recruit(table, f=0.5)
    assert result.curve["yield_per_recruit"][0] == pytest.approx(0.5 / (0.5 + natural))
    assert result.points["F0.1"] == pytest.approx((math.sqrt(10) - 1) * natural, rel=1e-6)
    total = natural + (result.points["F40%"] or math.inf)
    if math.isfinite(total):
        assert math.expm1(-natural) / math.expm1(-total) == pytest.approx(0.4)
    assert result.points["Fmax"] is None
    assert "There is no Fmax" in repr(result)


def test_a_plus_group_equals_many_more_ages():
    long = TABLE.iloc[[0, 1] + [2] * 150].assign(age=range(1, 153))
    assert ypr(TABLE, [0.1, 1], plus_group=True) == pytest.approx(ypr(long, [0.1, 1]), rel=1e-12)


def test_fmax_tops_a_fine_grid():
    rates = np.linspace(0.5, 4, 1751)
    best = rates[ypr(TABLE, rates).argmax()]
    assert 0.5 < best < 4
    assert fleetsim.per_recruit(TABLE).points["Fmax"] == pytest.approx(best, abs=0.002)


def test_an_age_at_entry_is_a_selectivity_of_zero_below_it():
    spared = ypr(TABLE.assign(selectivity=[0, 0.7, 1]), 0.4)
    assert ypr(TABLE, 0.4, entry_age=2) == pytest.approx(spared)
    by_age = fleetsim.per_recruit(TABLE, f=0.4).by_entry_age.set_index("entry_age")
    assert by_age["yield_per_recruit"][2] == pytest.approx(spared[0])


def test_units_of_age_rate_and_price_are_converted():
    yearly = TABLE.assign(price=2.0, stock_weight=[0.5, 2, 3], maturity=[0, 0.5, 1])
    other = pd.DataFrame(
        {
            "Age (months)": [36, 12, 24],
            "Weight (g)": [4000, 1000, 3000],
            "M per month": 0.025,
            "Selectivity": [1, 0.2, 0.7],
            "Price ($/kg)": 2.0,
            "Stock weight (kg)": [3, 0.5, 2],
            "Maturity (%)": [100, 0, 50],
        }
    )
    one = fleetsim.per_recruit(yearly, f=0.6).curve.iloc[0]
    two = fleetsim.per_recruit(other, f=0.05).curve.iloc[0]
    assert two["yield_per_recruit"] == pytest.approx(1000 * one["yield_per_recruit"])
    assert two["revenue_per_recruit"] == pytest.approx(one["revenue_per_recruit"])
    spawners = math.exp(-0.42) * (0.5 * 2 + math.exp(-0.72) * 3)
    assert two["spawners_per_recruit"] == pytest.approx(1000 * spawners)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (TABLE.assign(age=[1, 2, 4]), {}, "age 4 follows 2"),
        (TABLE.assign(age=[1, 2, 2]), {}, "there twice"),
        (TABLE.assign(age=["1", "2+", "3"]), {}, "only the oldest"),
        (TABLE.rename(columns={"age": "age_months"}), {}, "per month or per year"),
        (TABLE.drop(columns="M"), {}, "no column 'natural_mortality'"),
        (TABLE.assign(M=[0.3, -1, 0.3]), {}, "row 3"),
        (TABLE.assign(selectivity=0), {}, "no age is fished"),
        (TABLE.assign(M=0), {"plus_group": True}, "no natural mortality"),
        (TABLE, {"opening": "May"}, "no calendar"),
        (TABLE, {"entry_age": 9}, "Give 0 to 3"),
        (TABLE, {"f": [math.nan]}, "out of range"),
        (TABLE, {"stock": "cod"}, "one stock"),
    ],
)
def test_bad_tables_and_options_are_refused(table, options, words):
    with pytest.raises(fleetsim.InputError, match=words):
        fleetsim.per_recruit(table, **options)


def test_the_command_reads_a_file_with_its_options(cli, tmp_path):
    own = TABLE.rename(columns={"weight_kg": "Gewicht"}).assign(Notiz="x")
    own.to_csv(tmp_path / "cod.csv", sep=";", decimal=",", index=False)
    arguments = [
        "per-recruit",
        "cod.csv",
        "--file-option",
        "columns.weight=Gewicht",
        "--f",
        "0.2,1",
    ]
    result = cli(*arguments, "--json", "--out", "saved").json
    assert [row["yield_per_recruit"] for row in result["curve"]] == list(ypr(TABLE, [0.2, 1]))
    assert "Columns not used: Notiz." in result["summary"]
    assert (tmp_path / "saved" / "by_entry_age.csv").is_file()
    refused = cli(*arguments, "--set", "years=3")
    assert refused.status == 2
    assert "goes with a scenario" in refused.err
