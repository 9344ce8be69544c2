import pytest

import fleetsim


@pytest.fixture(scope="module")
def purvis():
    return fleetsim.reproduce("purvis-1977")


def test_the_worked_example_and_price_cases_are_exact_to_rounding(purvis):
    rows = purvis.comparison.set_index("table")
    assert list(rows.loc["Example", "ours"].round()) == [1_105_996, 3_032_653, 670_821, 11_180]
    assert rows.loc["Example", "difference"].abs().max() < 2
    assert list(rows.loc[["Case 1", "Case 2"], "ours"]) == [200_000, 225_000]


def test_every_cell_is_within_1500_dollars_but_the_two_that_are_flagged(purvis):
    cells = purvis.comparison.query("table.str.startswith('Table')")
    flagged = cells["note"].str.startswith("inconsistent")
    assert len(cells) == 27
    assert list(cells["published"][flagged]) == [-11_479, 170_446]
    assert cells["difference"][~flagged].abs().max() < 1500
    assert "Fitted: a wait of" in repr(purvis)


def test_a_finding_that_fails_is_reported(purvis):
    assert list(purvis.findings["holds"]) == [True, True, True, True, False]
    assert "Fails: At a ratio of 8" in repr(purvis)


def test_the_command_writes_a_report(cli, tmp_path):
    row = cli("reproduce", "purvis-1977", "--json", "--out", "saved").json["comparison"][0]
    assert row["difference"] == row["ours"] - row["published"]
    assert "1,105,995" in (tmp_path / "saved" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["purvis"], "Did you mean 'purvis-1977'"),
        (["oregon", "--set", "years=3"], "--set: does not apply"),
        (["oregon", "--seed", "0"], "--seed: does not apply"),
    ],
)
def test_what_does_not_apply_is_refused(cli, arguments, words):
    finished = cli("reproduce", *arguments)
    assert finished.status == 2
    assert words in finished.err
