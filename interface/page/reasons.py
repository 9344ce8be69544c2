"""Why a vessel joined, fished, sat out or left, in words, from a traced run's tables."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

import fleetsim
from fleetsim.page.text import money, number

Row = Mapping[Hashable, Any]

_CROWDED = "one more vessel would have crowded it until it paid less"
# By monthly rule: why a vessel sails against its forecast, and why it stays in against it.
_AGAINST_THE_FORECAST = {
    "informed": (
        "the month paid less than it foresaw",
        "one more vessel would have crowded the grounds or the market until fishing did not pay",
    ),
    "adaptive": ("it kept to last year's choice", "it kept to last year's choice"),
    "logit": ("its choice is partly chance", "its choice is partly chance"),
}


def life_story(run: fleetsim.RunResult, vessel: int) -> list[str]:
    """Each entry and exit in turn, and then how it did."""
    scenario, sign = run.scenario, run.scenario.units.money
    years = run.vessel_years[run.vessel_years["vessel"] == vessel]
    events = run.events[run.events["vessel"] == vessel].to_dict("records")
    was_in = not events or events[0]["event"] != "entry"
    lines = ["It was in the fleet at the start."] * was_in
    for event in events:
        joins = event["event"] == "entry"
        lines.append(
            _joining(event, sign, again=bool(lines)) if joins else _leaving(event, scenario)
        )
    if not (events or len(years)):
        lines = ["Its owner stayed out of the fishery for the whole run."]
    elif not events or events[-1]["event"] == "entry":
        lines.append("It was still in the fleet at the end.")
    if present := years["months_present"].sum():
        profit = years["profit"].sum()
        made = f"{'made' if profit >= 0 else 'lost'} {money(abs(profit), sign)}"
        lines.append(
            f"It fished for {number(years['months_fished'].sum())} of its {present:,.0f} months "
            f"in the fishery, and {made} in all, after its costs and what it could have earned "
            "elsewhere."
        )
    known = [years, run.table("owners")] if "owners" in run.tables() else [years]
    skills = pd.concat([table.loc[table["vessel"] == vessel, "skill"] for table in known])
    if len(skills) and (skill := skills.iloc[0] - 1):
        lines.append(
            f"Its skill is {abs(skill):.1%} {'above' if skill > 0 else 'below'} the standard "
            "for its type."
        )
    return lines


def month_by_month(run: fleetsim.RunResult, vessel: int, year: int) -> pd.DataFrame:
    """Its choice in each month of the season, and the reason."""
    months = run.table("vessel_months")
    rows = months[(months["vessel"] == vessel) & (months["year"] == year)].to_dict("records")
    return pd.DataFrame(
        [(row["month"], *_choice(row, run)) for row in rows],
        columns=["Month", "What it did", "Why"],
    )


def _joining(event: Row, sign: str, again: bool) -> str:
    line = (
        f"It {'came back' if again else 'joined'} at the end of {event['month']} of year "
        f"{event['year']}. Its owner expected to gain {money(event['expected_rent'], sign)} a year"
    )
    if bar := event["threshold"]:
        line += f", more than the {money(bar, sign)} a year that repays the cost of entering"
    return f"{line}."


def _leaving(event: Row, scenario: fleetsim.Scenario) -> str:
    reason, sign = event["reason"], scenario.units.money
    when = f"at the end of {event['month']} of year {event['year']}"
    if event["event"] == "excluded":
        when = "before the first month"
    policy = scenario.named_policies().get(reason)
    if policy and policy.kind == "buyback":
        return f"It left {when}: its owner's bid was accepted in the buyback '{reason}'."
    if reason == "outbid for quota":
        return (
            f"It left {when}: others would pay more for quota than it could, after its fixed cost."
        )
    if reason == "sold its permit":
        return f"It left {when}: its owner sold the permit to one who expected more from it."
    if reason != "expected loss":
        return f"It left {when}: it had no permit under the limit '{reason}'."
    expected, scrap = event["expected_rent"], event["threshold"]
    if not scrap:
        return f"It left {when}. Its owner expected to lose {money(-expected, sign)} a year."
    return (
        f"It left {when}. Its owner expected {money(expected, sign)} a year, less than the "
        f"{money(scrap, sign)} a year that scrapping it would bring."
    )


def _choice(row: Row, run: fleetsim.RunResult) -> tuple[str, str]:
    if not row["open"]:
        return "Stayed in port", f"The fishery was closed to its fleet.{_binding(row, run)}"
    gain, share = row["expected_gain"], row["fished"]
    chooses = len(run.scenario.fleets[row["fleet"]].activities) > 1
    best = f"its best activity, {row['best_activity']}," if chooses else "fishing"
    why = (
        f"It expected {best} to pay {money(abs(gain), run.scenario.units.money)} "
        f"{'more' if gain >= 0 else 'less'} than not fishing"
    )
    if chooses and share and row["activity"] != row["best_activity"]:
        crowded = _rule_then(row, run.scenario)["rule"] == "informed"
        why += f", but {_CROWDED if crowded else _against_the_forecast(row, run.scenario)}"
        why += ", or a limit stopped that activity" * bool(_binding(row, run))
    elif (gain >= 0) != (share > 0):
        why += f", but {_against_the_forecast(row, run.scenario)}"
    did = f"Fished {row['activity']}" if chooses else "Fished"
    if not share:
        return "Sat out", f"{why}.{_binding(row, run)}"
    if share > 1 - 1e-9:
        return did, f"{why}.{_binding(row, run)}"
    did += f"{' for' * chooses} {share:.0%} of the month"
    return did, f"{why}. It was stopped early.{_binding(row, run)}"


def _rule_then(row: Row, scenario: fleetsim.Scenario) -> dict[str, Any]:
    calendar = scenario.calendar
    decision = scenario.fleets[row["fleet"]].decision.model_dump()
    for change in sorted(scenario.changes, key=lambda each: calendar.step(each.year, each.month)):
        if calendar.step(change.year, change.month) <= calendar.step(row["year"], row["month"]):
            new = change.fleets.get(row["fleet"], {}).get("decision", {})
            new = new if isinstance(new, dict) else {"rule": "informed"}
            same_rule = new.get("rule", decision["rule"]) == decision["rule"]
            decision = decision | new if same_rule else new
    return decision


def _against_the_forecast(row: Row, scenario: fleetsim.Scenario) -> str:
    decision, sailed = _rule_then(row, scenario), row["fished"] > 0
    reason = _AGAINST_THE_FORECAST[decision["rule"]][not sailed]
    # The trace does not say which of the two it was.
    may_scout = sailed and decision["rule"] != "informed" and decision.get("scouts", True)
    return f"{reason}, or it went out as a scout" if may_scout else reason


def _binding(row: Row, run: fleetsim.RunResult) -> str:
    """The rules on its fleet's fishing that bound in the month."""
    table, scenario = run.policy_months, run.scenario
    bound = set(table[(table["year"] == row["year"]) & (table["month"] == row["month"])]["policy"])
    names = [
        name
        for name, policy in scenario.named_policies().items()
        if name in bound
        and row["fleet"] in scenario.fleets_under(policy)
        and policy.kind not in ("limited-entry", "buyback")
    ]
    return f" Binding that month: {', '.join(names)}." if names else ""
