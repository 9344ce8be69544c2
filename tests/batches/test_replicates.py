"""A replicate's numbers depend on the seed and its number, and on nothing else."""

import gc
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from fisheries import MIXED, oregon
from scipy.stats import norm

import fleetsim
from fleetsim.sim.batches.replicates import simulate_batch, simulate_one


@pytest.mark.parametrize(
    "scenario",
    [
        oregon(15),
        oregon(6, "oregon-sea-level", **MIXED, **{"every_fleet.decision": {"rule": "logit"}}),
        oregon(12, "oregon-open-access", **{"every_fleet.fixed_cost": 6000}),
        fleetsim.load("ward-1994", {"years": 25}),
    ],
    ids=lambda scenario: scenario.title,
)
def test_a_replicate_is_the_same_alone_and_in_any_batch(scenario):
    alone = simulate_one(scenario, replicate=5)
    for replicates in (range(5, 6), range(3, 6), range(19)):
        batch, row = simulate_batch(scenario, replicates), replicates.index(5)
        for panel in ("fleets", "stocks", "catches"):
            for name, column in getattr(alone, panel).yearly.items():
                np.testing.assert_array_equal(getattr(batch, panel).yearly[name][row], column[0])
        assert {k: v[row] for k, v in batch.totals().items()} == {
            k: v[0] for k, v in alone.totals().items()
        }


def test_workers_give_the_same_tables():
    scenario = oregon(3, policies=[{"kind": "catch-limit", "limit": 30_000}])
    one, two = (fleetsim.run(scenario, replicates=300, workers=workers) for workers in (1, 2))
    assert 0 < one.policy_months["binding"].max() < 1
    for name, table in one.tables().items():
        pd.testing.assert_frame_equal(table, two.table(name), check_exact=True)


def test_tables_hold_means_and_the_first_replicate_is_the_single_run():
    many, single = fleetsim.run(oregon(), replicates=140), fleetsim.run(oregon())
    each = many.replicate_years()
    means = each.groupby(["year", "fleet"], sort=False)["rent"].mean()
    assert many.fleet_years["rent"].tolist() == pytest.approx(means.tolist())
    assert many.fleet_months["rent"].sum() == pytest.approx(means.sum())
    assert each.query("replicate == 0")["rent"].tolist() == single.fleet_years["rent"].tolist()
    pd.testing.assert_frame_equal(many.events, single.events)


def test_a_risk_matches_the_probability_that_it_estimates():
    # With no fishing and no older animals, spawners are the lognormal recruits that survive.
    empty = {"every_fleet.vessels": 0, "stocks.shrimp.initial_numbers": [0] * 4}
    result = fleetsim.run(oregon(1, **empty), replicates=4000, spawner_threshold=1.3e9)
    risk = result.table("risks").iloc[0]
    survival = np.exp(-0.06 - 7 * 0.09)
    exact = norm.cdf((np.log(1.3e9 / survival / 5e9) + 1.05**2 / 2) / 1.05)
    assert risk["low"] < exact < risk["high"]
    assert risk["standard_error"] == pytest.approx(np.sqrt(exact * (1 - exact) / 4000), rel=0.02)


def test_lost_seasons_and_vanished_types_are_counted():
    closed = oregon(
        30, policies=[{"kind": "closure", "start": 2}], **{"every_fleet.entry.exit_rate": 1}
    )
    risks = fleetsim.run(closed, replicates=5).table("risks")
    assert risks["probability"].tolist()[1:] == [1, 1, 1, 1]
    steady = fleetsim.run("oregon-base", replicates=5, spawner_threshold=1e8).table("risks")
    assert steady["probability"].tolist() == [0, 0, 0]


def test_making_models_does_not_grow_memory():
    scenario = oregon(1)

    def make(count):
        for _ in range(count):
            model = fleetsim.FisheryModel(scenario)
            assert len(model.agents) == 110
        del model
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before, after = make(10), make(100)
    finally:
        tracemalloc.stop()
    assert after - before < 50_000  # one model takes twice that


@pytest.mark.parametrize("replicates", [0, 10**7, 2.5])
def test_a_bad_number_of_replicates_is_refused(replicates):
    with pytest.raises(fleetsim.InputError, match="replicates"):
        fleetsim.run("oregon", replicates=replicates)
