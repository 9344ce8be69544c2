import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

EXAMPLE = Path(__file__).parents[2] / "examples" / "entry_rates.py"
HEADING = "fishery,year,issued,fished,earnings_2013\n"


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(EXAMPLE))


def invented(entry_rate, exit_rate, first_year, fisheries=40, issued=400):
    """For five years the last owner in breaks even on average. Then whole owners move by lot.

    It uses none of the product's code. The fleets are too large for `least_moves` to matter.
    """
    random, owners, rows = np.random.default_rng(first_year), issued * 5 // 4, []
    skill = lognorm.isf((np.arange(owners) + 0.5) / owners, np.log(1 + 0.3**2) ** 0.5)
    for fishery in range(fisheries):
        inside = np.arange(owners) < random.integers(0.3 * owners, 0.5 * owners)
        cost = random.uniform(1e4, 1e5)
        past = random.lognormal(0, 0.2, 5)
        later = random.lognormal(0, 0.2, 5).cumprod()
        breaking_even = cost / skill[inside].min() * skill[inside].sum()
        for year, earnings in enumerate(breaking_even * np.append(past / past.mean(), later)):
            rows.append((f"F{first_year}-{fishery}", first_year + year, inside.sum(), earnings))
            if year >= 4:
                profit = skill * earnings / skill[inside].sum() / cost - 1
                chance = np.where(inside, -exit_rate * profit, entry_rate * np.minimum(profit, 1))
                inside = inside ^ (random.random(owners) < chance)
    table = pd.DataFrame(rows, columns=["fishery", "year", "fished", "earnings_2013"])
    return table.assign(issued=issued)


@pytest.mark.parametrize("rates", [(0.1, 0.4), (0.6, 0.2)])
@pytest.mark.parametrize("given", ["total earnings", "earnings a permit"])
def test_known_rates_are_recovered(example, rates, given):
    fleets = example["Fleets"](example["cases_of"](invented(*rates, 1980)))
    assert example["fit"](fleets, given) == pytest.approx(rates, rel=0.1)


def test_the_command_fits_only_the_earlier_years_and_scores_the_later(example, write, capsys):
    """The later fleets move at the built-in rates, so those must beat the fitted ones."""
    table = pd.concat([invented(0.1, 0.8, 1980, 20), invented(0.3, 0.3, 1985, 20)])
    assert example["main"]([write("permits.csv", table.to_csv(index=False))]) == 0
    printed = capsys.readouterr().out
    assert "Fitted on 1985-1989: 20 cases in 20 fisheries." in printed
    assert "Scored on 1990-1994: 20 cases in 20 fisheries." in printed

    def figures(name):
        line = re.search(f"^{name}(.*)", printed, re.M)[1]
        return [float(word) for word in re.sub(r"\(.*?\)", "", line).split()]

    fitted, built_in = figures("fitted, given total earnings"), figures("built-in")
    assert fitted[:2] == pytest.approx([0.1, 0.8], rel=0.25)
    assert built_in[3] > max(60, fitted[3])


def test_a_small_case_is_scored_as_by_hand(example):
    """100 equal owners break even on 1 each. Earnings halve in the first later year."""
    table = pd.DataFrame(
        {"fishery": "A", "year": range(10), "issued": 100, "fished": [100] * 5 + [50] * 5}
    )
    table["earnings_2013"] = table["fished"]
    fleets = example["Fleets"](example["cases_of"](table), spread=0.0)
    expected = [100.0]
    for _ in range(4):
        expected.append(expected[-1] * (1 - 0.4 * (1 - 50 / expected[-1])))
    assert fleets.vessels((0, 0.4), "total earnings")[:, 0] == pytest.approx(expected)
    cut = 100 * (1 - np.log(expected[-1] / 50) / np.log(2))
    assert example["cut"](fleets, (0, 0.4), 5, "total earnings")[0] == pytest.approx(cut)
    # Earnings a permit never changed, so they give no hint of the fall.
    assert fleets.vessels((0, 0.4), "earnings a permit") == pytest.approx(100)


def test_no_case_runs_into_quota_a_closure_or_a_withheld_year(example):
    years = pd.DataFrame({"year": range(1985, 1997), "issued": 40, "fished": 30.0})
    table = pd.concat(
        [years.assign(fishery=code, earnings_2013=9.0) for code in ("B06B", "Cod", "shut", "gap")],
        ignore_index=True,
    )
    table.loc[table.eval("fishery == 'shut' and year == 1996"), "fished"] = 0
    table.loc[table.eval("fishery == 'gap' and year == 1994"), "fished"] = np.nan
    starts = {(case.fishery, case.start) for case in example["cases_of"](table)}
    assert starts == {
        ("B06B", 1989),
        *(("Cod", year) for year in (1989, 1990, 1991)),
        *(("shut", year) for year in (1989, 1990)),
    }


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "No such file"),
        ("", "not a table"),
        (b"\xff\xfe\x00\x81", "not a table"),
        ("year,fished\n1990,3\n", "no column fishery, issued, earnings_2013"),
        (HEADING, "no fishery has 5 years"),
        (HEADING + "A,1990,9,many,1\n", "row 1 below the heading, fished must be a number"),
        (HEADING + "A,1990,9,3,-1\n", "earnings_2013 must be a number, 0 or more"),
        (HEADING + "A,1990,9,3.5,1\n", "fished must be a whole number"),
        (HEADING + "A,,9,3,1\n", "year is empty"),
        (HEADING + "A,1990,9,10,1\n", "no more than issued"),
        (HEADING + "A,1990,1e12,10,1\n", "issued must be at most"),
        (HEADING + "A,1990,9,3,1\n" * 2, "row 2 below the heading, the fishery and year come"),
    ],
)
def test_a_missing_or_wrong_file_gets_one_message(example, write, capsys, content, words):
    if content is not None:
        write("permits.csv", content)
    assert example["main"](["permits.csv"]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    (message,) = printed.err.splitlines()
    assert message.startswith("entry_rates: permits.csv: ")
    assert words in message
