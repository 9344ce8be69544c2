import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import fleetsim

TABLE = "stocks.shrimp.life_table"
BY_YEAR = "age,weight_kg,M_per_year\n0,0.1,1.2\n1,0.2,0.6\n2+,0.4,0.24\n"
LOWESTOFT = (
    "Weights\r\n1\t4\r\n2000 2002\r\n1 3\r\n1\r\n0.1 0.2 0.3\r\n0.2 0.3 0.4\r\n0.6 0.7 0.8\r\n"
)


def stock(life_table, **keys):
    overrides = {TABLE: life_table, "stocks.shrimp.initial_numbers": "none"}
    overrides |= {f"stocks.shrimp.{key}": value for key, value in keys.items()}
    if isinstance(life_table, dict) and "file" not in life_table:
        overrides[TABLE] = {"count": None, "selectivity": 1, "natural_mortality": 0.1, **life_table}
    return fleetsim.load("oregon-base", overrides).stocks["shrimp"]


@pytest.fixture(scope="module")
def oregon():
    """The built-in life table in the long form, with months in calendar order."""
    table = fleetsim.load("oregon-base").stocks["shrimp"].life_table
    months = pd.date_range("2000-03", periods=12, freq="MS")
    frame = pd.DataFrame(index=pd.MultiIndex.from_product([range(1, 5), months.month]))
    for key in ("weight_g", "count", "natural_mortality", "selectivity"):
        frame[key] = np.concatenate([np.broadcast_to(row, 12) for row in getattr(table, key)])
    return table, frame.rename_axis(["age", "month"]).sort_index()


def test_long_and_wide_layouts_give_the_built_in_table(write, oregon):
    table, long = oregon
    stacked = long.rename_axis(columns="quantity").stack()
    suffixed = long.unstack("month")
    suffixed.columns = [f"{key}_{pd.Timestamp(2000, m, 1):%b}" for key, m in suffixed.columns]
    layouts = [
        long,
        stacked.rename("value"),
        stacked.unstack("month"),
        stacked.unstack("age"),
        suffixed,
    ]
    for layout in layouts:
        assert stock(write("t.csv", layout.to_csv())).life_table == table
    for across in ("month", "age"):
        name = write("w.csv", long["weight_g"].unstack(across).to_csv())
        assert (
            stock({"weight_g": {"file": name, "unit": "g"}}).life_table.weight_g == table.weight_g
        )


def test_the_reference_life_table_is_that_of_oregon_base(public_data):
    path = public_data.parent / "reference" / "oregon_life_table.csv"
    assert fleetsim.load("oregon-base", {TABLE: path}) == fleetsim.load("oregon-base")


def test_rows_follow_the_recruit_month(write, oregon):
    read = stock(write("t.csv", oregon[1].to_csv()), recruit_month="Apr")
    assert read.life_table.weight_g[0][0] == 1.95


def test_the_file_gives_units_ages_and_the_plus_group(write):
    read = stock(write("t.csv", BY_YEAR))
    assert (read.first_age, read.plus_group, read.life_table.count) == (0, True, None)
    assert read.life_table.weight_g == (100, 200, 400)
    assert read.life_table.natural_mortality == pytest.approx([0.1, 0.05, 0.02])
    monthly = stock(write("t.csv", BY_YEAR.replace("age", "age_months")))
    assert monthly.age_unit == "month"


def test_a_key_beside_the_file_replaces_its_column(write):
    read = stock({"file": write("t.csv", BY_YEAR), "natural_mortality": {"per_year": 0.6}})
    assert read.life_table.natural_mortality == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BY_YEAR.replace("_kg", ""), "states no unit of weight"),
        (BY_YEAR.replace("_per_year", ""), "states no period"),
        (BY_YEAR.replace("M_per_year", "natural_mortality"), "states no period"),
        (BY_YEAR.replace("M_per_year", "Z"), "no column 'natural_mortality'"),
        (BY_YEAR.replace("1,0.2,0.6\n", ""), "no weight for age 1"),
        (BY_YEAR.replace("2+", "1"), "second value for age 1"),
        (BY_YEAR.replace("0.2,", "0,"), "cell B3"),
        ("age,weight_g,M/yr,selectivty\n1,1,1,0.5\n", "may be meant as selectivity"),
        ("age,weight_g,M/yr,maturity\n1,1,1,50\n", "Give at most 1"),
        ("age,month,weight_g,M/yr\n1,Mar,1,1\n", "no weight for age 1 in Apr"),
        ("age,weight_g,M/yr\n1,1,1\n9999,1,1\n", "up to 600 ages"),
        (LOWESTOFT, "holds one quantity"),
    ],
)
def test_faults_in_a_life_table(write, refusal, content, message):
    assert message in refusal(stock, write("t.csv", content))


def test_files_must_agree_with_the_stock_on_ages(write, refusal):
    name = write("t.csv", BY_YEAR)
    assert "starts at age 0" in refusal(stock, name, first_age=1)
    assert stock({"file": name, "ages": {"from": 1}}, first_age=1).life_table.weight_g == (200, 400)
    other = write("m.csv", "age,M per year\n1,1\n2,1\n3,1\n")
    assert "m.csv: starts at age 1" in refusal(stock, {"file": name, "natural_mortality": other})


def test_weights_are_not_taken_for_selectivity(write, refusal):
    name = write("w.csv", "age,weight_g\n1,1\n2,2\n")
    assert "holds weights" in refusal(stock, {"weight_g": name, "selectivity": name})


def test_initial_numbers_may_leave_out_the_recruits(write):
    name = write("n.csv", "Age,N (millions)\n2,852\n3,145\n4,25\n")
    loaded = fleetsim.load("oregon-base", {"stocks.shrimp.initial_numbers": name})
    assert loaded == fleetsim.load("oregon-base")


def test_lowestoft_years_are_chosen_or_averaged(write, refusal):
    def weights(content=LOWESTOFT, **options):
        return stock(
            {"weight_g": {"file": write("sw.dat", content), **options}}
        ).life_table.weight_g

    assert "Set years" in refusal(weights)
    assert weights(years=2001) == (200, 300, 400)
    assert weights(years={"from": 2000, "to": 2002}, ages=[2, 3]) == pytest.approx([400, 500])
    assert "no row for 2003" in refusal(weights, years={"from": 2000, "to": 2003})
    assert weights(LOWESTOFT.replace("0.2 0.3 0.4", "0.2 0.3\n0.4"), years=2001) == (200, 300, 400)
    assert weights("Weights (g)\n1 4\n2000 2002\n1 3\n2\n1.125 2 3\n") == (1.125, 2, 3)
    assert weights("\n1 4\n2000 2002\n1 2\n3\n0.5\n") == (500, 500)
    assert "line 7, age 2" in refusal(weights, LOWESTOFT.replace("0.3 0.4", "-1 0.4"), years=2001)
    assert "calls for 3" in refusal(weights, LOWESTOFT.replace("0.6 0.7 0.8", ""), years=2001)
    assert "calls for 3" in refusal(weights, LOWESTOFT.replace("0.3 0.4", "0.3"), years=2001)
    swapped = {
        "weight_g": [1, 2, 3],
        "natural_mortality": {"file": write("sw.dat", LOWESTOFT), "years": 2001},
    }
    assert "natural_mortality: sw.dat" in refusal(stock, swapped)


GROWTH = {
    "model": "von-bertalanffy",
    "length_infinity": 26,
    "k": 0.8,
    "t0": -0.2,
    "a": 6e-4,
    "b": 3.1,
}


def test_plain_growth_at_the_middle_of_each_month():
    weights = stock({"weight_g": {**GROWTH, "last_age": 4}}).life_table.weight_g
    assert len(weights) == 4
    assert weights[1][6] == pytest.approx(
        6e-4 * (26 * (1 - math.exp(-0.8 * (2.2 + 6.5 / 12)))) ** 3.1
    )


@pytest.mark.parametrize(("age_unit", "age"), [("year", 2 + 6.5 / 12), ("month", 2.5 / 12)])
def test_seasonal_growth_solves_its_differential_equation(age_unit, age):
    growth = {**GROWTH, "last_age": 4, "seasonal_amplitude": 0.7, "fastest_growth": 0.6}
    weights = stock({"weight_g": growth}, age_unit=age_unit).life_table.weight_g
    mid_september = 8.5 / 12

    def rate(time, length):
        return 0.8 * (26 - length) * (1 + 0.7 * math.cos(math.tau * (time - 0.6)))

    path = solve_ivp(rate, (mid_september - age - 0.2, mid_september), [0], rtol=1e-10, atol=1e-12)
    assert weights[1][6] == pytest.approx(6e-4 * path.y[0, -1] ** 3.1, rel=1e-7)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"t0": 2}, "Lower t0"), ({"last_age": 0}, "below the stock's first_age"),
     ({"K": 1}, "weight_g.K: unknown key. Did you mean 'k'"),
     ({"fastest_growth": 0.3}, "go together")],
)  # fmt: skip
def test_faults_in_growth(refusal, keys, message):
    assert message in refusal(stock, {"weight_g": {**GROWTH, "last_age": 4, **keys}})
