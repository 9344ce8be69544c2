"""Oken, Holland and Punt (2021): access to several fisheries, and the variation of revenue.

Their model steps by the week, in arbitrary units. Here it is a scenario with informed vessels.
"""

from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from fleetsim.analysis.output.charts import REFERENCE, Chart, colour, legend
from fleetsim.analysis.papers.reproduction import Finding, Reproduction, Row
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.loading import load
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.batches.replicates import batches, simulate_batch

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Figures(NamedTuple):
    mean_revenue: float
    variation: tuple[float, ...]  # its coefficient, at each of CORRELATIONS
    gini: float  # of vessels' mean revenue


CORRELATIONS = (-0.5, 0.0, 0.5)
PUBLISHED = {
    "easy": Figures(1.56, (0.33, 0.38, 0.43), 0.15),
    "medium": Figures(1.59, (0.33, 0.37, 0.42), 0.27),
    "hard": Figures(1.66, (0.34, 0.38, 0.41), 0.39),
}
REPLICATES, _WITH_ACCOUNTS = 100, 10

# Vessels in each group with one permit, and in each with several.
_VESSELS = {"easy": (25, 109), "medium": (67, 67), "hard": (109, 25)}
_PERMITS = (
    "crab",
    "salmon",
    "groundfish",
    "crab salmon",
    "crab groundfish",
    "crab salmon groundfish",
)
_MONTHS = ("Dec", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov")
# The open months, and a vessel-week's catchability and mean cost.
_FISHERIES = {
    "crab": (_MONTHS[:9], 5e-4, 1.3108e-4),
    "salmon": (_MONTHS[5:11], 5e-5, 3.2274e-5),
    "groundfish": (_MONTHS, 7.7656e-6, 2e-5),
}
_NOISE = {"sigma": float(np.sqrt(np.log1p(0.6**2))), "autocorrelation": 0.3}
_UNIT = 1e6  # grams in the unit of weight


def reproduce() -> Reproduction:
    ours = {access: simulated(access) for access in PUBLISHED}
    rows = []
    for access, published in PUBLISHED.items():
        table, own = f"{access} access", ours[access]
        rows.append(
            Row(table, "mean revenue", "units a year", published.mean_revenue, own.mean_revenue)
        )
        rows += [
            Row(table, f"c.v. of revenue at a correlation of {correlation:g}", "", theirs, mine)
            for correlation, theirs, mine in zip(
                CORRELATIONS, published.variation, own.variation, strict=True
            )
        ]
        rows.append(Row(table, "Gini of vessels' mean revenue", "", published.gini, own.gini))
    lines = [
        f"402 informed vessels fish crab, salmon and groundfish for 50 years, in {REPLICATES} "
        f"replicates ({_WITH_ACCOUNTS} for the Gini). Their step is a week, and ours a month.",
        "A c.v. is the mean of each replicate's, among years, with a standard error near 0.006.",
        "The mean costs are not printed. They are solved from the paper's rule for tuning them, "
        "and nothing is fitted to the figures compared here.",
        "The paper's mean profits are left out: we could not reproduce them for easy and hard "
        "access.",
    ]
    chart = Chart(
        "Synchrony and the variation of revenue",
        "Lines are ours, and crosses the published figures.",
        partial(_variation, ours),
    )
    return Reproduction(
        "Oken, Holland and Punt (2021)", rows, _findings(ours), lines, {"variation": chart}
    )


def simulated(access: str) -> Figures:
    revenues = {rho: _yearly_revenue(scenario(access, rho)) for rho in CORRELATIONS}
    variation = (
        (each.std(axis=1, ddof=1) / each.mean(axis=1)).mean() for each in revenues.values()
    )
    return Figures(
        float(revenues[0.0].mean()), tuple(map(float, variation)), _gini(scenario(access, 0.0))
    )


def scenario(access: str, correlation: float) -> Scenario:
    one_year = {
        "model": "cohort",
        "life_table": {"weight_g": [_UNIT], "natural_mortality": 0},
        "recruitment": {"model": "lognormal", "recruits": 1, **_NOISE},
    }
    constant = {"price": {"model": "constant", "price": 1}}
    # 2 - 10 times a week's catch, as a curve for the yearly rate of landings.
    falling = {"price": {"model": "linear-demand", "intercept": 10.4, "slope": -5.2, "floor": 1}}
    activities = {
        name: {"months": months, "gear": {name: {"catchability": q}}, "supplies_per_trip": cost}
        for name, (months, q, cost) in _FISHERIES.items()
    }
    fleets = {
        permits: {
            "vessels": _VESSELS[access][" " in permits],
            "activities": {name: activities[name] for name in permits.split()},
        }
        for permits in _PERMITS
    }
    return load(
        {
            "years": 50,
            "first_month": "Dec",
            "units": {"weight": "t", "price_weight": "t"},
            "stocks": {
                "crab": one_year | falling,
                "salmon": one_year | constant,
                "groundfish": _groundfish() | constant,
            },
            "recruitment_correlation": correlation,
            "every_fleet": {"trips_per_month": 52 / 12, "variation": {"trip_cost": 0.15}},
            "fleets": fleets,
        }
    )


def _groundfish() -> dict[str, Any]:
    """Their delay-difference model, as cohorts. Growth and natural deaths end the year."""
    steepness, unfished_recruits, unfished_biomass = 0.6, 0.5, 11.686
    first_recruits, first_biomass, ages = 0.3916, 4.6746, np.arange(16)
    weights = 0.4593 / (1 - 0.7360) * (1 - 0.7360**ages) + 0.7360**ages

    def numbers(survival: float) -> Floats:
        return np.asarray(
            first_recruits * survival**ages / np.where(ages < ages[-1], 1, 1 - survival)
        )

    start = numbers(
        brentq(lambda survival: float(numbers(survival) @ weights) - first_biomass, 0, 0.99)
    )
    scale = unfished_biomass * (1 - steepness)
    return {
        "model": "cohort",
        "life_table": {
            "weight_g": (_UNIT * weights).tolist(),
            "natural_mortality": [[0.0] * 11 + [0.07]] * len(ages),
        },
        "plus_group": True,
        "initial_numbers": [0.0, *start[1:].tolist()],
        "spawner_measure": "biomass",
        "spawning_month": "Nov",
        "recruitment": {
            "model": "beverton-holt",
            "alpha": 4 * steepness * unfished_recruits / scale,
            "beta": (5 * steepness - 1) / scale,
            "lag": 4,
            "initial_recruits": first_recruits,
            **_NOISE,
        },
    }


def _yearly_revenue(fishery: Scenario) -> Floats:
    """(replicates, years), of all vessels together."""
    runs = (simulate_batch(fishery, part) for part in batches(fishery, range(REPLICATES)))
    return np.vstack([run.fleets.yearly["revenue"].sum(axis=2) for run in runs])


def _gini(fishery: Scenario) -> float:
    rows = simulate_batch(fishery, range(_WITH_ACCOUNTS), accounts=True).logs["vessel_years"]()
    earned = np.zeros((_WITH_ACCOUNTS, rows["vessel"].max()))
    np.add.at(earned, (rows["replicate"], rows["vessel"] - 1), rows["revenue"])
    gaps = np.abs(earned[:, :, None] - earned[:, None]).mean(axis=(1, 2))
    return float((gaps / (2 * earned.mean(axis=1))).mean())


def _findings(ours: dict[str, Figures]) -> list[Finding]:
    ginis = [each.gini for each in ours.values()]
    return [
        Finding(
            "The more the stocks move together, the more the fleet's revenue varies",
            all((np.diff(each.variation) > 0).all() for each in ours.values()),
            "; ".join(
                f"{access} access, c.v. {each.variation[0]:.2f} to {each.variation[-1]:.2f}"
                for access, each in ours.items()
            ),
        ),
        Finding(
            "Harder access to permits makes vessels' revenue less equal",
            bool((np.diff(ginis) > 0).all()),
            f"Gini {', '.join(f'{gini:.2f}' for gini in ginis)}, from easy access to hard",
        ),
    ]


def _variation(ours: dict[str, Figures], ax: "Axes") -> None:
    for place, (access, figures) in enumerate(ours.items()):
        style = ("-", "--", ":")[place]
        ax.plot(
            CORRELATIONS, figures.variation, style, color=colour(place), label=f"{access} access"
        )
        ax.plot(CORRELATIONS, PUBLISHED[access].variation, "x", color=colour(place))
    ax.plot([], [], "x", color=REFERENCE, label="published")
    ax.set(xlabel="Correlation of recruitment among the stocks", ylabel="C.v. of yearly revenue")
    ax.set_xticks(CORRELATIONS)
    legend(ax)
