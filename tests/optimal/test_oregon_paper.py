"""The parts of `reproduce oregon`. The whole runs when docs/validation.md is generated."""

import pandas as pd
import pytest

import fleetsim
from fleetsim.analysis.papers import oregon, oregon_findings
from fleetsim.analysis.papers.oregon_cases import cases


@pytest.fixture(scope="module")
def plans():
    scenario = fleetsim.load("oregon-base", {"optimization.starts": 2})
    return {("base", aim): fleetsim.optimize(scenario, objective=aim) for aim in ("yield", "npv")}


def test_every_published_case_has_a_scenario():
    assert set(oregon.published_table("plans")["case"]) == set(cases())


def test_figures_are_defined_as_the_dissertation_defines_them(plans):
    published = oregon.published_table("plans").query("case == 'base' and objective != 'revenue'")
    rows = list(oregon.plan_rows(published, plans, cases()))
    assert len(rows) == 14
    for row in rows:
        assert row.ours == pytest.approx(row.published, rel=0.005), row.quantity


def test_findings_can_go_either_way(plans):
    for_yield, for_npv = plans["base", "yield"], plans["base", "npv"]
    swapped = {
        ("base", "yield"): for_npv,
        ("base", "npv"): for_yield,
        ("base", "revenue"): for_yield,
    }
    assert oregon_findings.fewer_trips(plans, "base").holds
    assert not oregon_findings.fewer_trips(swapped, "base").holds
    assert oregon_findings.later_opening(plans | {("base", "revenue"): for_npv}, "base").holds
    assert not oregon_findings.later_opening(swapped, "base").holds
    assert not oregon_findings.closed_seasons(for_npv).holds


@pytest.mark.parametrize(("cv", "lost", "holds"), [(50, 4, True), (50, 20, False), (120, 4, False)])
def test_a_smaller_fleet_must_be_both_steadier_and_cheap(cv, lost, holds):
    columns = ["limit", "level", "npv_lost", "cv_seasonal_trips", "cv_monthly_trips"]
    levels = pd.DataFrame(
        [("none", "", 0, 99, 99), ("vessels", "60", lost, cv, cv)], columns=columns
    )
    assert oregon_findings.steadier_fleet(levels).holds == holds
