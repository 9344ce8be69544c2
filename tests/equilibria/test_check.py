from functools import partial

import pytest

import fleetsim
from fleetsim.scenarios.loading import builtin_names


class HalfHearted:
    def decide(self, choice):
        return choice.draws() < 0.5


class Reckless(fleetsim.Vessel):
    def decide(self):
        return True


@pytest.mark.parametrize("name", builtin_names())
@pytest.mark.slow(name="oregon-coast")
@pytest.mark.slow(name="flatfish")
def test_every_built_in_passes(cli, name):
    finished = cli("check", name, "--json")
    assert (finished.status, finished.json["passed"]) == (0, True)
    for row in finished.json["quantities"]:
        assert abs(row["agents"] - row["equilibrium"]) <= row["tolerance"]


@pytest.mark.parametrize("name", ["oregon-base", "oregon-open-access"])
def test_a_wrong_rule_gives_exit_status_1(cli, monkeypatch, name):
    wrong = partial(fleetsim.check, rules={"specialist": HalfHearted()})
    monkeypatch.setattr(fleetsim, "check", wrong)
    finished = cli("check", name, "--json")
    assert (finished.status, finished.json["passed"]) == (1, False)
    assert finished.json["summary"][0].startswith("Failed")


def test_vessels_that_fish_at_a_loss_fail():
    scenario = fleetsim.load("oregon-open-access", {"fleets.specialist.fixed_cost": 6000})
    assert not fleetsim.check(scenario, vessel_class=Reckless).passed


def test_the_tolerance_is_one_percent_or_five_for_vessels_that_learn():
    for rule, share in (("informed", 0.01), ("adaptive", 0.05)):
        scenario = fleetsim.load("oregon-open-access", {"fleets.specialist.decision.rule": rule})
        table = fleetsim.check(scenario).quantities.query("quantity != 'swing'")
        assert list(table["tolerance"]) == pytest.approx(list(share * table["equilibrium"]))


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        ("oregon", {}, "Passed only on a twin with owners who remember 50 years"),
        ("oregon-open-access", {"permits": 115}, "'permits' binds, so no zero-profit"),
        ("oregon", {"every_fleet.entry.owners": "none"}, "each vessel at its type's mean"),
        ("oregon-open-access", {"fleets.specialist.entry.sunk_cost": 1e5}, "107.64 to 127.55"),
        ("oregon-open-access", {"fleets.specialist.entry.exit_rate": 0}, "both to enter and"),
        ("oregon-open-access", {"every_fleet.entry": {"entry_rate": 4, "exit_rate": 4}}, "slower"),
        (
            "oregon-base",
            {"fleets.specialist": {"vessels": 2, "roster": {"names": ["a", "b"], "skill": [1, 4]}}},
            "Passed as it stands",
        ),
        ("oregon-base", {"fleets.specialist.vessels": 400, "years": 2}, "10 years of 40"),
        ("ward-1994", {"fleets.anglers.fixed_cost": 86.4, "years": 30}, "Fleets tie"),
    ],
)
def test_it_says_what_it_compared_instead(name, overrides, words):
    result = fleetsim.check(fleetsim.load(name, overrides))
    assert result.passed
    assert words in repr(result)


def test_a_slow_fishery_is_run_for_longer(tmp_path):
    slow = {"entry_rate": 0.015, "exit_rate": 0.015, "least_moves": 0.2}
    scenario = fleetsim.load(
        "oregon-open-access", {"fleets.specialist": {"vessels": 20, "entry": slow}}
    )
    result = fleetsim.check(scenario)
    assert result.passed
    assert result.paths["year"].max() > 200
    assert result.save(tmp_path / "out").is_file()


class TurnAbout:
    """All fish one stock in a month, and all the other in the next."""

    east = False

    def decide(self, choice):
        self.east = not self.east
        return "east" if self.east else "west"


def test_vessels_that_swing_about_the_right_means_do_not_pass():
    stock = {"model": "logistic", "growth_rate": 0.4, "capacity": 10_000}
    sides = ("east", "west")
    scenario = fleetsim.load({
        "years": 10,
        "units": {"weight": "t", "price_weight": "t"},
        "stocks": dict.fromkeys(sides, stock | {"price": {"model": "constant", "price": 2000}}),
        "fleets.boats": {
            "vessels": 40,
            "supplies_per_trip": 1000,
            "decision": {"rule": "adaptive"},
            "activities": {side: {"gear": {side: {"catchability": 4e-4}}} for side in sides},
        },
    })  # fmt: skip
    assert fleetsim.check(scenario).passed
    outcome = fleetsim.check(scenario, rules={"boats": TurnAbout()})
    (missed,) = outcome.quantities.query("not passed").itertuples()
    assert (missed.quantity, missed.agents) == ("swing", pytest.approx(0.5))
    assert "do not come to rest" in str(outcome)
