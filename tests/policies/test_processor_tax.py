"""The tax that processors pay is a transfer, in runs, plans and steady years."""

import pytest
from fisheries import crab
from optimal.helpers import assert_replays

import fleetsim
from fleetsim.analysis.experiments.run_measures import measures

RATE = 0.15


def processed(rate):
    processing = {"recovery_intercept": 0.6, "wholesale_intercept": 12, "landing_tax": rate}
    values = {"years": 4, "stocks.crab.processing": processing, "optimization.starts": 1}
    return crab(**values, **{"fleets.crabbers.vessels": 30})


@pytest.mark.parametrize("replicates", [1, 3])
def test_the_public_gains_what_processors_lose(replicates):
    free, taxed = (fleetsim.run(processed(rate), replicates=replicates) for rate in (0, RATE))
    years = taxed.stock_years
    assert years["processor_taxes"].tolist() == pytest.approx(RATE * years["revenue"])
    paid = RATE * (years["revenue"] / 1.05 ** years["year"]).sum()
    before, after = (each.table("who_gains").set_index("group")["value"] for each in (free, taxed))
    moved = dict.fromkeys(before.index, 0) | {"processors": -paid, "the public": paid}
    assert (after - before).to_dict() == pytest.approx(moved)
    assert [taxed.totals["welfare"], after.sum()] == pytest.approx([free.totals["welfare"]] * 2)
    lost = free.totals["npv_with_processors"] - taxed.totals["npv_with_processors"]
    assert lost == pytest.approx(paid)


def test_it_is_public_revenue():
    (model := fleetsim.FisheryModel(processed(RATE))).run_model()
    found = measures(model.results())
    assert found["public_revenue"] == pytest.approx(RATE * found["mean_revenue"])


def test_it_moves_neither_the_best_plan_for_welfare_nor_mey():
    free, taxed = (fleetsim.optimize(processed(rate), objective="welfare") for rate in (0, RATE))
    assert taxed.objective_value == pytest.approx(free.objective_value)
    assert taxed.totals["landings"] == pytest.approx(free.totals["landings"])
    assert_replays(taxed)
    free, taxed = (fleetsim.equilibrium(processed(rate)) for rate in (0, RATE))
    (line,) = (line for line in free.summary() if line.startswith("Welfare"))
    assert line in taxed.summary()
