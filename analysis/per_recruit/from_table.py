"""A user's plain table by age: weight and natural mortality, and optionally more."""

from dataclasses import replace
from functools import partial

import numpy as np

from fleetsim.analysis.per_recruit.life import Life, Valuation
from fleetsim.analysis.per_recruit.subject import Subject
from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.life_tables import MATURITY, SELECTIVITY
from fleetsim.scenarios.files.tables import Sheet, TableLike, read_table
from fleetsim.scenarios.limits import MAX_AGES
from fleetsim.scenarios.schema.units import Units

_ALIASES = {
    "age": ("ages", "age class"),
    "weight": ("catch weight", "mean weight", "wt"),
    "natural_mortality": ("M", "nat mort"),
    "fishing_mortality": ("F",),
    "selectivity": SELECTIVITY,
    "price": ("value", "mean value", "mean price"),
    "maturity": MATURITY,
    "stock_weight": ("spawning weight",),
}
_PERIODS = {12.0: "year", 3.0: "quarter", 1.0: "month", 12 * 7 / 365.25: "week", 12 / 365.25: "day"}


def subject_of_table(source: TableLike, plus_group: bool | None) -> Subject:
    """Results stay in the table's unit of weight. With a column of F, our F multiplies it."""
    sheet = read_table(source, list(_ALIASES))
    age = sheet.column("age", *_ALIASES["age"])
    ages, order, marked = _ages(sheet, age)
    sheet = sheet.only(order)
    given = {name: sheet.find(name, *aliases) for name, aliases in _ALIASES.items()}
    weight = sheet.column("weight", *_ALIASES["weight"])
    mortality = sheet.column("natural_mortality", *_ALIASES["natural_mortality"])
    if given["fishing_mortality"]:
        given["selectivity"] = None

    age_months = age.measure.months or 12.0
    months = age_months * (ages[1] - ages[0] if len(ages) > 1 else 1)  # in one age class
    rate_months = _rate_months(mortality, age_months)
    if fishing := given["fishing_mortality"]:
        pattern = _row(fishing) * months / _rate_months(fishing, age_months)
    else:
        pattern = _row(given["selectivity"], len(ages)) * months / rate_months
    if not pattern.any():
        raise sheet.error("no age is fished. Give F or selectivity above 0 for some age.")

    weights = np.array([weight.numbers(ge=0)])
    if not (weights * pattern).any():
        raise weight.error(None, "every age that is fished weighs 0. Give their weights.")
    life = Life(
        age=ages[None, :],
        natural=_row(mortality) * months / rate_months,
        landing=pattern[:, None, :],
        discarding=np.zeros_like(pattern),
        killing=pattern,
        weight=weights,
        spawning=_row(given["maturity"], len(ages), le=1) * _stock_weights(given, weight),
        recruit_shares=np.ones(1),
        periods_per_age=1,
        plus_group=marked if plus_group is None else plus_group,
        valuation=_valuation(price, weight) if (price := given["price"]) else None,
    )
    unit = weight.measure.weight or "table units"
    return Subject(
        name=sheet.label,
        life=life,
        f_unit="times the table's F" if fishing else f"per {_PERIODS[rate_months]}",
        age_unit=f"{_PERIODS[age_months]}s",
        weight_unit=unit,
        money_unit=(price and price.measure.currency) or "table currency",
        spawner_unit=unit,
        notes=_notes(sheet, given, _PERIODS[age_months], _PERIODS[rate_months]),
        current_f=1.0 if fishing else None,
    )


def _row(column: Column | None, ages: int = 0, le: float | None = None) -> Floats:
    return np.array([column.numbers(ge=0, le=le)]) if column else np.ones((1, ages))


def _ages(sheet: Sheet, column: Column) -> tuple[Floats, list[int], bool]:
    """The ages in order, the rows in that order, and whether the oldest is written as 10+."""
    if not 1 <= len(sheet) <= MAX_AGES:
        raise sheet.error(f"has {len(sheet):,} rows. Give 1 to {MAX_AGES} ages, a row for each.")
    marked = [row for row, cell in enumerate(column.cells) if str(cell).endswith("+")]
    cells = [
        str(cell).rstrip("+ ") if row in marked else cell for row, cell in enumerate(column.cells)
    ]
    ages = np.array(replace(column, cells=cells).numbers(ge=0))
    order = [int(row) for row in np.argsort(ages, kind="stable")]
    if early := [row for row in marked if row != order[-1]]:
        raise column.error(early[0], "only the oldest age can be a plus group. Remove the +.")
    steps = np.diff(ages[order])
    for row, step in zip(order[1:], steps, strict=True):
        if step == 0:
            raise column.error(
                row,
                f"age {ages[row]:g} is there twice. Give one row for each age; a table by age and "
                "month belongs in a scenario's life_table.",
            )
    for row, step in zip(order[1:], steps, strict=True):
        if not np.isclose(step, steps.min(), rtol=1e-6):
            raise column.error(
                row,
                f"age {ages[row]:g} follows {ages[row] - step:g}, but others are "
                f"{steps.min():g} apart. Give evenly spaced ages, with none left out.",
            )
    return ages[order], order, bool(marked)


def _rate_months(column: Column, age_months: float) -> float:
    """The months that a rate is per. It is guessed only where nothing but a year is likely."""
    if column.measure.months is None and age_months != 12:
        raise column.error(
            None,
            f"may be per {_PERIODS[age_months]} or per year. Say which in its heading, or set "
            f'the file option units.{column.name} to "per year" or "per {_PERIODS[age_months]}".',
        )
    return column.measure.months or 12.0


def _grams_in_unit(weight: Column, other: Column) -> float:
    """The grams in the table's unit of weight, for a column that states a unit of its own."""
    if not weight.measure.weight:
        raise weight.error(
            None,
            f"states no unit, though '{other.heading}' does. Add it to the heading, or set the "
            "file option units.weight.",
        )
    return max(weight.numbers("g")) / max(weight.numbers())


def _stock_weights(given: dict[str, Column | None], weight: Column) -> Floats:
    column = given["stock_weight"]
    if column and column.measure.weight:
        return np.asarray(np.array([column.numbers("g", ge=0)]) / _grams_in_unit(weight, column))
    return _row(column or weight)


def _valuation(price: Column, weight: Column) -> Valuation:
    prices = _row(price)[0]
    if price.measure.weight:
        units = Units(weight="kg", money=price.measure.currency or "$")
        per_kg = np.array(price.numbers("money per price weight", units, ge=0))
        prices = per_kg / 1000 * _grams_in_unit(weight, price)
    return partial(_revenue, prices)


def _revenue(prices: Floats, landed: Floats) -> Floats:
    return np.asarray((landed * prices).sum(axis=(1, 2, 3)))


def _notes(sheet: Sheet, given: dict[str, Column | None], age: str, rate: str) -> list[str]:
    read = [f"ages in {age}s", f"natural mortality per {rate}"]
    if (price := given["price"]) and not price.measure.weight:
        read.append(f"'{price.heading}' as a price for one unit of the weight column")
    if not given["fishing_mortality"] and not given["selectivity"]:
        read.append("every age fully selected")
    if not given["maturity"]:
        read.append("every age mature")
    notes = [f"The table is read with {', '.join(read)}."]
    used = {column.heading for column in given.values() if column}
    if unused := [heading for heading in sheet.headings if heading not in used]:
        notes.append(f"Columns not used: {', '.join(unused)}.")
    return notes
