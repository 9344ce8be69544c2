"""A vessel's history in words."""

import pytest

import fleetsim


@pytest.fixture
def reasons(streamlit):
    from fleetsim.page import reasons

    return reasons


def traced(name, **overrides):
    return fleetsim.run(fleetsim.load(name, overrides), trace=True)


def test_months_name_the_rule_that_closed_or_stopped_fishing(reasons):
    policies = [
        {"kind": "closure", "name": "spring", "months": ["Apr"]},
        {"kind": "catch-limit", "name": "the cap", "limit": 100},
    ]
    run = traced("oregon-base", years=1, policies=policies)
    months = reasons.month_by_month(run, 1, 1).set_index("Month")
    assert months.loc["Apr", "Why"].endswith("closed to its fleet. Binding that month: spring.")
    assert months.loc["May", "What it did"].endswith("% of the month")
    assert months.loc["May", "Why"].endswith("stopped early. Binding that month: the cap.")
    assert months.loc["Jun"].tolist() == [
        "Stayed in port",
        "The fishery was closed to its fleet. Binding that month: the cap.",
    ]


@pytest.mark.parametrize(
    ("rule", "sailed", "gains", "words"),
    [
        ("adaptive", True, True, "more than not fishing."),
        ("adaptive", False, False, "less than not fishing."),
        ("adaptive", False, True, "but it kept to last year's choice."),
        ("adaptive", True, False, "or it went out as a scout."),
        ("logit", False, True, "but its choice is partly chance."),
        ("informed", False, True, "until fishing did not pay."),
    ],
)
def test_each_kind_of_choice_has_its_reason(reasons, rule, sailed, gains, words):
    fleet = {"decision": {"rule": rule}}
    run = traced("oregon", years=6, every_fleet=fleet, permits="none")
    months = run.table("vessel_months")
    months = months[months.fleet == "specialist"] if sailed else months  # the type with scouts
    row = months[((months.fished > 0) == sailed) & ((months.expected_gain > 0) == gains)].iloc[0]
    told = reasons.month_by_month(run, row.vessel, row.year).set_index("Month").loc[row.month]
    assert told["What it did"] == ("Fished" if sailed else "Sat out")
    assert told["Why"].endswith(words)


def test_each_way_in_and_out_has_its_reason(reasons):
    policies = [
        {"kind": "limited-entry", "permits": 100, "end": 2},
        {"kind": "buyback", "budget": 1e5, "start": 2},
    ]
    run = traced("oregon", years=8, policies=policies)
    firsts = run.events.drop_duplicates("reason").set_index("reason")
    told = {why: " ".join(reasons.life_story(run, row.vessel)) for why, row in firsts.iterrows()}
    assert "before the first month: it had no permit" in told["limited-entry"]
    assert "accepted in the buyback" in told["buyback"]
    loss, gain = firsts.expected_rent[["expected loss", "expected gain"]]
    assert f"expected to lose ${-loss:,.0f} a year" in told["expected loss"]
    assert f"expected to gain ${gain:,.0f} a year" in told["expected gain"]


def test_months_run_from_joining_to_leaving(reasons):
    run = traced("oregon", years=12, every_fleet={"entry": {"review": "month"}})
    months, events = run.table("vessel_months"), run.events
    moves = events[events.month.isin(["May", "Jun", "Jul", "Aug"])].groupby("event").head(3)
    assert set(moves.event) == {"entry", "exit"}
    for move in moves.itertuples():
        listed = months[(months.vessel == move.vessel) & (months.year == move.year)].month
        assert list(reasons.month_by_month(run, move.vessel, move.year).Month) == list(listed)


def test_one_owner_is_followed_out_and_back_in(reasons):
    run = traced("oregon")
    moves = run.events[run.events.vessel <= 110].groupby("vessel").size()
    story = reasons.life_story(run, moves[moves == 2].index[0])
    openings = ["It was in the fleet at", "It left", "It came back", "It was still in", "It fished"]
    assert [line[: len(words)] for line, words in zip(story, openings, strict=False)] == openings
    never = set(run.table("owners").vessel) - set(run.vessel_years.vessel) - set(run.events.vessel)
    assert "stayed out" in reasons.life_story(run, min(never))[0]


def test_a_month_names_the_activity_that_was_taken(reasons):
    run = traced("oregon-coast", years=1)
    vessel = run.vessel_years.query("fleet == 'generalist'").nlargest(1, "skill")["vessel"].item()
    january = reasons.month_by_month(run, vessel, 1).set_index("Month").loc["Jan"]
    assert january["What it did"] == "Fished groundfish"
    assert january["Why"].startswith("It expected its best activity, groundfish, to pay $")
