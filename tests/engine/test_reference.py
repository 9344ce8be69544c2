"""The engine against published figures, closed forms and an independent Mesa model."""

import numpy as np
import pandas as pd
import pytest
from baseline import run_baseline
from fisheries import oregon
from scipy.integrate import solve_ivp

import fleetsim
from fleetsim.sim.batches.replicates import simulate_batch


def test_oregon_base_gives_the_published_row(cli):
    totals = cli("run", "oregon-base", "--json").json["totals"]
    published = {"trips": 27_720, "landings": 111_676.9, "revenue": 101_383_646, "npv": 25_851_586}
    assert {name: totals[name] for name in published} == pytest.approx(published, rel=1e-6)


def test_a_logistic_stock_follows_its_differential_equation():
    scenario = fleetsim.load(
        "ward-1990-elastic",
        {"years": 5, "changes": [], "every_fleet.entry": "none", "fleets.directed.vessels": 900},
    )
    stock = fleetsim.run(scenario).stock_years
    fishing = 5e-6 * 900 * 60

    def rates(_, state):
        return [
            0.25 * state[0] * (1 - state[0] / 3000) - fishing * state[0],
            fishing / 2 * state[0],
        ]

    path = solve_ivp(rates, (0, 5), [840.906, 0], t_eval=range(6), rtol=1e-11, atol=1e-11).y
    assert stock["biomass"].to_numpy() == pytest.approx(path[0, :-1], rel=1e-8)
    assert stock["landings"].to_numpy() == pytest.approx(np.diff(path[1]), rel=1e-8)


@pytest.mark.parametrize("recruits", [1.5e9, 3e9, 6e9])
def test_the_mesa_baseline_agrees_exactly_where_there_is_no_chance(recruits):
    rosters = {
        f"fleets.{name}.roster": {
            "names": [str(number) for number in range(size)],
            "skill": np.linspace(0.7, 1.3, size),
        }
        for name, size in {"specialist": 81, "generalist": 23, "part-timer": 6}.items()
    }
    scenario = oregon(
        22,
        **rosters,
        **{
            "every_fleet": {"entry": "none", "variation": "none", "decision": {"inertia": 0}},
            "stocks.shrimp.recruitment": {"sigma": 0, "recruits": recruits},
        },
    )
    sums = ["trips", "landings", "revenue", "margin", "rent"]
    theirs = pd.DataFrame(run_baseline(scenario, 0).accounts, columns=["y", "f", "v", *sums])
    ours = fleetsim.run(scenario).vessel_years
    assert 0 < ours["trips"].mean() < 21  # some sit out, so the rule is being tested
    np.testing.assert_allclose(ours[sums], theirs[sums], rtol=1e-10, atol=1e-7)


def test_the_mesa_baseline_agrees_within_monte_carlo_error():
    scenario = oregon(12, **{"stocks.shrimp.recruitment.sigma": 0.4})
    models = [run_baseline(scenario, seed) for seed in range(80)]
    fleets = simulate_batch(scenario, range(400)).fleets.yearly
    pairs = {
        "trips": (
            [sum(row[3] for row in model.accounts) for model in models],
            fleets["trips"].sum(axis=(1, 2)),
        ),
        "rent": (
            [sum(row[7] for row in model.accounts) for model in models],
            fleets["rent"].sum(axis=(1, 2)),
        ),
        "moves": (
            [len(model.events) for model in models],
            (fleets["entries"] + fleets["exits"]).sum(axis=(1, 2)),
        ),
        "generalists": (
            [sum(row[1] == "generalist" for row in model.accounts) for model in models],
            fleets["vessels"][:, :, 1].sum(axis=1),
        ),
    }
    for name, (theirs, ours) in pairs.items():
        error = np.sqrt(np.var(theirs) / len(theirs) + np.var(ours) / len(ours))
        assert abs(np.mean(theirs) - np.mean(ours)) < 3 * error, name
