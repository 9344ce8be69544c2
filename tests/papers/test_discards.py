import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fleetsim


def totals(**values):
    return fleetsim.discards(overrides=values).totals


def test_the_account_of_a_case_worked_by_hand():
    result = totals(
        landings=1000, landings_cut=0.4, count=10, price=3, price_with_ban=3.5,
        discard_ratio=5, discard_ratio_with_ban=1, discard_survival=0.5,
        fishing_mortality=0.2, natural_mortality=0.1, wait_weeks=2,
        autumn_weeks=1, spring_weeks=1, winter_survival=0.5, winter_weeks=20,
        later_counts=[50, 25], later_prices=[1, 2], discount_rate=0.1,
        enforcement_cost=70, operating_cost=30,
    )  # fmt: skip
    saved = 10 * (1000 * 5 - 600 * 1) * 0.5
    landed = saved * math.exp(-0.2) * (1 - math.exp(-0.2))
    autumn = landed / 50 / 1.1 ** (14 / 365.25)
    spring = landed * math.exp(-0.3) * 0.5 * 2 / 25 / 1.1 ** (23 * 7 / 365.25)
    assert result["animals_saved"] == pytest.approx(saved)
    assert result["cost"] == pytest.approx(3000 - 2100 + 100)
    assert result["net_benefit"] == pytest.approx(autumn + spring - 1000)


@pytest.mark.parametrize(("cut", "cost"), [(0.15, 62_200), (0.5, 210_000), (0.85, 360_600)])
def test_the_costs_that_the_tables_imply(cut, cost):
    assert totals(landings_cut=cut)["cost"] == pytest.approx(cost)


def test_baranov_lands_the_fishing_share_of_all_deaths():
    result = fleetsim.discards(
        overrides={"catch_equation": "baranov", "wait_weeks": 0, "autumn_weeks": 200}
    )
    assert result.weeks["animals_landed"].sum() == pytest.approx(result.totals["animals_saved"] / 2)


@settings(max_examples=15)
@given(st.floats(0.05, 1), st.floats(0.01, 1), st.floats(0.5, 20), st.floats(0, 0.9))
def test_a_ban_nets_nothing_at_its_break_even_ratios(cut, fishing, ratio, share):
    def at(without, with_ban):
        return totals(
            landings_cut=cut,
            fishing_mortality=fishing,
            discard_ratio=without,
            discard_ratio_with_ban=with_ban,
        )

    first = at(ratio, share * ratio)
    even = first["break_even_ratio"]
    assert at(even, share * even)["net_benefit"] == pytest.approx(0, abs=1e-5)
    even = first["break_even_ratio_fixed_remainder"]
    if even >= share * ratio:
        assert at(even, share * ratio)["net_benefit"] == pytest.approx(0, abs=1e-5)


def test_no_break_even_is_explained():
    result = fleetsim.discards(overrides={"fishing_mortality": 0})
    assert result.totals["break_even_ratio"] is None
    assert "No discard ratio makes it pay" in repr(result)
    assert totals(landings_cut=0)["break_even_ratio"] == 0


def test_only_fitted_inputs_still_in_use_are_called_fitted():
    assert "wait_weeks, first_value, value_growth" in repr(fleetsim.discards())
    own = {"wait_weeks": 2, "later_counts": 60, "later_prices": 1.2}
    assert "Fitted" not in repr(fleetsim.discards(overrides=own))


def test_the_command_reads_a_file_and_its_folder_runs_again(cli, tmp_path):
    (tmp_path / "own.toml").write_text("discard_ratio = 8\nlater_counts = [60]\nlater_prices = 1\n")
    first = cli("discards", "own.toml", "--set", "price=3", "--json", "--out", "saved").json
    assert first["totals"] == totals(discard_ratio=8, price=3, later_counts=60, later_prices=1)
    assert cli("discards", "saved/discards.toml", "--json").json["totals"] == first["totals"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "discard_ration=3"], "Did you mean 'discard_ratio'"),
        (["--set", "landings_cut=50"], "landings_cut: 50 is out of range"),
        (["--set", "count=many"], "count: 'many' is text"),
        (["--set", "discard_ratio_with_ban=9"], "above discard_ratio"),
        (["--set", "later_prices=1"], "go together"),
        (["--set", "later_prices=[1,2]", "--set", "later_counts=60"], "add up to 14"),
        (["--set", "price_with_ban=3", "--set", "price_response=0"], "would do nothing"),
        (["--set", "landings=1e12"], "hundredfold"),
        (["--seed", "1"], "nothing at random"),
        (["pamlico"], "takes no scenario"),
    ],
)
def test_bad_input_is_refused(cli, arguments, words):
    finished = cli("discards", *arguments)
    assert finished.status == 2
    assert words in finished.err
