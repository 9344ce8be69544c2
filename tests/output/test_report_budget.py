"""What the solver adds to a run's report has a budget of work, and is missed out loud."""

import numpy as np
import pytest
from commands import ten_activities
from fisheries import crab
from matplotlib.figure import Figure

import fleetsim
from fleetsim.analysis.equilibria import work
from fleetsim.analysis.equilibria.reference import break_even_for_report, zero_profit_vessels


def dearer_each_decade(**more):
    changes = [
        {"year": 1 + 10 * n, "stocks": {"crab": {"price": {"price": 5 + n}}}} for n in (1, 2)
    ]
    return crab(changes=changes, **more)


def test_ten_activities_are_saved_and_the_report_says_what_it_lacks(tmp_path, monkeypatch):
    monkeypatch.setattr(work, "_WORK_FOR_A_REPORT", 1e6)
    result = fleetsim.run(fleetsim.load(ten_activities(), {"years": 6}))
    report = result.save(tmp_path / "out").read_text(encoding="utf-8")
    assert "Break-even sizes are left out" in report
    assert "Part of the study of entry and exit is left out" in report
    assert "The median entrant" in report
    # Nor does a notebook, or a figure that needs no solver, wait for one.
    monkeypatch.setattr(fleetsim.RunResult, "_entry_and_exit", None)
    assert "fleet_size" in result._repr_html_()
    assert result.plot("landings", Figure().add_subplot()).lines


def test_more_work_gives_more_of_the_same_lines(monkeypatch):
    scenario, budgets = dearer_each_decade(), np.geomspace(3e4, 3e6, 20)

    def within(budget):
        monkeypatch.setattr(work, "_WORK_FOR_A_REPORT", budget)
        table, cut_short = break_even_for_report(scenario)
        assert table.to_numpy().tolist() == whole.to_numpy()[: len(table)].tolist()
        assert cut_short == (len(table) < 3)
        return len(table)

    whole = zero_profit_vessels(scenario)
    counts = [within(budget) for budget in budgets]
    assert counts == sorted(counts)
    assert set(counts) == {0, 1, 2, 3}


@pytest.mark.parametrize("budget", [0, 1e5, 1e6, 3e6, 1e9])
def test_a_report_is_whole_or_says_that_it_is_not(monkeypatch, budget):
    scenario = dearer_each_decade(**{"fleets.crabbers.entry.sunk_cost": 5e5})
    whole = fleetsim.dynamics(fleetsim.run(scenario))
    monkeypatch.setattr(work, "_WORK_FOR_A_REPORT", budget)
    result = fleetsim.run(scenario)
    brief = result._entry_and_exit_in_brief
    is_whole = set(brief.charts) == set(whole.charts()) and whole.band.equals(
        brief.tables.get("band")
    )
    assert is_whole == (budget == 1e9) == ("left out" not in " ".join(result.remarks()))
    assert all(chart.svg() for chart in brief.charts.values())
    assert len(result.zero_profit) == 3  # what is asked for has no budget


@pytest.mark.parametrize("name", ["oregon", "oregon-coast", "ward-1994"])
@pytest.mark.slow(name="oregon-coast")
def test_the_built_ins_lose_nothing(name):
    result = fleetsim.run(name)
    assert "left out" not in " ".join(result.remarks())
    assert result._break_even.table.equals(result.zero_profit)
