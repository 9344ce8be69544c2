"""The Oregon dissertation's per-recruit analysis: Tables 2.1 to 2.3."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from fleetsim.analysis.papers.reproduction import Finding, Row
from fleetsim.analysis.per_recruit.from_scenario import subject_of_scenario
from fleetsim.analysis.per_recruit.life import Life
from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.loading import load

REMARKS = (
    "Tables 2.1 to 2.3 rest on a growth curve that is not printed. Ours take the life table's "
    "weights, as the mean of a month's start and end, with 5 billion recruits on 1 April and "
    "Chapter 2's price, so they can match in direction and rough size only. Each of our rows is at "
    "our own best age or month.",
)

_RATES = (0.12, 0.18, 0.24, 0.30)  # F, per month
_MORTALITY = {"base": (0.09, 0.06), "low": (0.04, 0.03), "high": (0.12, 0.10)}  # season, winter
_MISSING = "growth curve not printed"

# For each rate: the best age in months or calendar month; million lb; million dollars.
_PUBLISHED = {
    "Table 2.1": {
        "base": ((13, 19.6, 9.02), (14, 22.0, 9.92), (15, 23.3, 10.51), (16, 23.9, 11.05)),
        "low": ((17, 32.6, 16.70), (25, 36.6, 19.14), (26, 38.7, 20.41), (26, 39.9, 21.04)),
        "high": ((13, 14.9, 6.65), (13, 17.5, 7.59), (14, 18.9, 8.17), (14, 19.9, 8.42)),
    },
    "Table 2.2": {
        "base": ((4, 19.6, 9.00), (4, 22.1, 9.74), (4, 22.5, 9.89), (5, 23.4, 10.05)),
        "low": ((4, 31.1, 14.97), (4, 32.0, 14.89), (7, 32.8, 15.86), (7, 33.4, 15.85)),
        "high": ((4, 14.9, 6.65), (4, 17.3, 7.59), (4, 18.9, 8.02), (4, 19.9, 8.21)),
    },
    "Table 2.3": {
        "base": ((4, 14.6, 9.02), (4, 22.1, 9.80), (6, 20.0, 10.21), (7, 19.5, 10.53)),
        "low": ((4, 31.1, 15.88), (6, 30.2, 16.32), (7, 30.8, 17.60), (8, 32.7, 19.63)),
        "high": ((4, 14.9, 6.65), (4, 17.3, 7.59), (5, 16.3, 5.68), (6, 14.1, 7.04)),
    },
}
_CHOICES = {
    "Table 2.1": ("best age at entry", "months"),
    "Table 2.2": ("best opening for yield", "month (4 is April)"),
    "Table 2.3": ("best opening for revenue", "month (4 is April)"),
}
# Cells at odds with the rest of the chapter.
_MISPRINTS = {
    ("Table 2.3", "base", 0.12, "landings"): "Table 2.2 has 19.6 for the same season",
    ("Table 2.3", "high", 0.24, "revenue"): "below Table 2.2's 8.02, so not a maximum",
    ("Table 2.3", "high", 0.30, "revenue"): "below Table 2.2's 8.21, so not a maximum",
}


class _Best(NamedTuple):
    choice: float
    landings: float
    revenue: float


def rows() -> list[Row]:
    found = []
    for table, by_mortality in _PUBLISHED.items():
        quantities = (_CHOICES[table], ("landings", "million lb"), ("revenue", "million $"))
        for mortality, published in by_mortality.items():
            for rate, theirs, ours in zip(_RATES, published, _best(table, mortality), strict=True):
                for (name, unit), their, our in zip(quantities, theirs, ours, strict=True):
                    note = _MISPRINTS.get((table, mortality, rate, name), _MISSING)
                    quantity = f"{name}, {mortality} M, F {rate:.2f}"
                    found.append(Row(table, quantity, unit, their, our, note))
    return found


def findings() -> list[Finding]:
    for_yield, for_revenue = _best("Table 2.2", "base"), _best("Table 2.3", "base")
    delays = [
        late.choice - early.choice for early, late in zip(for_yield, for_revenue, strict=True)
    ]
    low, base = _best("Table 2.1", "low"), _best("Table 2.1", "base")
    rates = f"at F of {', '.join(f'{rate:.2f}' for rate in _RATES)}"
    return [
        Finding(
            "Per recruit, revenue favours a later opening than yield when F is high.",
            min(delays) >= 0 and delays[-1] > 0,
            f"{rates}: {_months(for_revenue)} for revenue; {_months(for_yield)} for yield",
        ),
        Finding(
            "At base mortality, yield per recruit is greatest when fishing starts at age 1.",
            all(best.choice < 24 for best in base),
            f"{rates}: entry at {_ages(base)} months",
        ),
        Finding(
            "At low mortality, it is greatest with entry at age 2, at all but the lowest F.",
            [best.choice >= 24 for best in low] == [False, True, True, True],
            f"{rates}: entry at {_ages(low)} months, on our growth curve",
        ),
    ]


def _months(bests: list[_Best]) -> str:
    return ", ".join(MONTHS[int(best.choice) - 1] for best in bests)


def _ages(bests: list[_Best]) -> str:
    return ", ".join(f"{best.choice:.0f}" for best in bests)


@cache
def _best(table: str, mortality: str) -> list[_Best]:
    """At each rate, the choice that the table seeks."""
    season, winter = _MORTALITY[mortality]
    # No deaths in the first March, so that all the recruits are alive on 1 April.
    year = [winter, *[season] * 7, *[winter] * 4]
    scenario = load(
        "oregon-base",
        {
            "stocks.shrimp.life_table.natural_mortality": [[0, *year[1:]], year, year, year],
            "stocks.shrimp.price.intercept": 0.6355,
        },
    )
    subject = subject_of_scenario(scenario, None, None)
    assert subject.fishery
    life = _with_mean_weights(subject.life)
    if table == "Table 2.1":
        lives = {float(age): life.entering_at(age) for age in life.entry_ages()}
    else:
        lives = {
            MONTHS.index(name) + 1.0: life.opening_in(at) for name, at in subject.openings.items()
        }
    millions, pound = subject.fishery.recruits / 1e6, scenario.units.grams("lb")
    values = {choice: each.at(_RATES) for choice, each in lives.items()}
    return [
        max(
            (
                _Best(choice, each.landed[place] * millions / pound, each.revenue[place] * millions)
                for choice, each in values.items()
            ),
            key=lambda best: best.revenue if table == "Table 2.3" else best.landings,
        )
        for place in range(len(_RATES))
    ]


def _with_mean_weights(life: Life) -> Life:
    by_month = life.weight.T.ravel()
    mean = (by_month + np.append(by_month[1:], by_month[-1])) / 2
    return replace(life, weight=mean.reshape(-1, 12).T)
