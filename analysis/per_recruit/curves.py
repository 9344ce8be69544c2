"""Per-recruit analysis over F, and over the age at entry or the opening month."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.analysis.per_recruit.from_scenario import subject_of_scenario
from fleetsim.analysis.per_recruit.from_table import subject_of_table
from fleetsim.analysis.per_recruit.life import Life
from fleetsim.analysis.per_recruit.outcome import PerRecruit
from fleetsim.analysis.per_recruit.reference_points import reference_points
from fleetsim.analysis.per_recruit.subject import Subject
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.calendar import month_name
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.tables import TableLike
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.scenario import Scenario

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls")
_MOST_ENTRY_AGES = 120
_MOST_RATES = 2000
_HIGHEST_RATE = 1e6


def per_recruit(
    scenario: "ScenarioLike | TableLike",
    *,
    stock: str | None = None,
    f: float | Sequence[float] | Floats | None = None,
    entry_age: float | None = None,
    opening: str | int | None = None,
    plus_group: bool | None = None,
) -> PerRecruit:
    """Yield, revenue and spawners per recruit, with Fmax and F0.1.

    `scenario` has a cohort stock, which `stock` names if there are several; or it is a table by
    age (a file, its options or a DataFrame). `f` lists the fishing mortalities to tabulate.
    `entry_age` spares younger animals, and `opening` closes the months before it. `plus_group`
    says whether the oldest age stays on, in place of what the scenario or table says.
    """
    source: Any = scenario
    loaded = None if is_table(source) else load(source)
    if loaded:
        subject = subject_of_scenario(loaded, stock, plus_group)
    elif stock is not None:
        raise InputError("stock: a table holds one stock. Leave it out.")
    else:
        subject = subject_of_table(source, plus_group)
    if subject.life.immortal:
        raise InputError(
            f"{subject.name}: the plus group has no natural mortality, so it grows without end. "
            "Give it some, or turn the plus group off."
        )
    opened = subject.life.opening_in(_period(subject, opening))
    entered = _entering(subject, subject.life, entry_age)
    life = _entering(subject, opened, entry_age)
    points = {**reference_points(life), "current": subject.current_f}
    rates = _usual_rates(life, points) if f is None else _checked_rates(f)
    found = {name: value for name, value in points.items() if value is not None}
    reference = _values(subject, life, np.array(list(found.values())))
    reference.insert(0, "point", list(found))
    by_age = {float(age): opened.entering_at(age) for age in _entry_ages(opened)}
    by_month = {name: entered.opening_in(period) for name, period in subject.openings.items()}
    return PerRecruit(
        scenario=loaded,
        subject=subject,
        entry_age=entry_age,
        opening=None if opening is None else month_name(opening),
        points=points,
        reference_points=reference,
        curve=_values(subject, life, rates),
        by_entry_age=_by_choice(subject, "entry_age", by_age, rates),
        by_opening=_by_choice(subject, "opening", by_month, rates),
    )


def is_table(source: object) -> bool:
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() in _TABLE_SUFFIXES
    return not isinstance(source, Scenario)


def _period(subject: Subject, opening: str | int | None) -> int:
    if opening is None:
        return 0
    if not subject.openings:
        raise InputError("opening: a table by age has no calendar. Give an age at entry instead.")
    try:
        month = month_name(opening)
    except ValueError as error:
        raise InputError(f"opening: {error}") from None
    if month not in subject.openings:
        raise InputError(f"opening: {month} is closed. Use one of: {', '.join(subject.openings)}.")
    return subject.openings[month]


def _entering(subject: Subject, life: Life, age: float | None) -> Life:
    ages = life.entry_ages()
    if not len(ages):
        raise InputError(f"{subject.name}: no age is caught. Give a selectivity above 0.")
    if age is None:
        return life
    if not 0 <= age <= ages[-1]:
        raise InputError(
            f"entry_age: {age:g} is out of range. Give 0 to {ages[-1]:g}, in {subject.age_unit}."
        )
    # A scenario's ages are in months, where a user may well have years in mind.
    if 0 < age < life.age.min():
        raise InputError(
            f"entry_age: {age:g} is below the recruits' age, {life.age.min():g} "
            f"{subject.age_unit}. Give it in {subject.age_unit}."
        )
    return life.entering_at(age)


def _entry_ages(life: Life) -> Floats:
    ages = life.entry_ages()
    return ages[:: math.ceil(len(ages) / _MOST_ENTRY_AGES)]


def _usual_rates(life: Life, points: Mapping[str, float | None]) -> Floats:
    """Round values of F that reach past the reference points, though not to a far-off peak."""
    near = max(points["F0.1"] or 0, points["current"] or 0)
    near = near or 1 / float((life.landing.sum(axis=1) + life.discarding).max())
    peaks = [value for value in points.values() if value and value < 10 * near]
    rough = max(2 * near, 1.25 * max(peaks, default=0)) / 50
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(size * power for size in (1, 2, 2.5, 5, 10) if size * power >= rough)
    return np.array([float(f"{step * n:.12g}") for n in range(math.ceil(50 * rough / step) + 1)])


def _checked_rates(f: Any) -> Floats:
    try:
        rates = np.asarray(f, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"f: {f!r} does not fit. Give numbers, such as 0.1,0.2.") from None
    if not 1 <= len(rates) <= _MOST_RATES:
        raise InputError(f"f: has {len(rates):,} values. Give 1 to {_MOST_RATES:,}.")
    if bad := [rate for rate in rates if not 0 <= rate <= _HIGHEST_RATE]:
        raise InputError(f"f: {bad[0]:g} is out of range. Give 0 to {_HIGHEST_RATE:,.0f}.")
    return rates


def _values(subject: Subject, life: Life, rates: Floats) -> pd.DataFrame:
    values, unfished = life.at(rates), life.at(0).spawners[0]
    table = {"f": rates, "yield_per_recruit": values.landed}
    if life.valuation:
        table["revenue_per_recruit"] = values.revenue
    if subject.life.discarding.any():
        table["discards_per_recruit"] = values.discarded
    table["spawners_per_recruit"] = values.spawners
    if unfished:
        table["spawning_ratio"] = values.spawners / unfished
    if fishery := subject.fishery:
        table["landings"] = values.landed * fishery.recruits / fishery.grams
        table["revenue"] = values.revenue * fishery.recruits
        table["trips"] = rates * fishery.trips_per_f[life.first_period :].sum()
    return pd.DataFrame(table)


def _by_choice(
    subject: Subject, key: str, lives: Mapping[Any, Life], rates: Floats
) -> pd.DataFrame:
    parts = [_values(subject, life, rates).assign(**{key: name}) for name, life in lives.items()]
    if not parts:
        return pd.DataFrame()
    table = pd.concat(parts, ignore_index=True)
    return table[[key, *table.columns[:-1]]]
