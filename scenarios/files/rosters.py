"""A fleet from a list of real vessels: one for each row, with its own skill and costs."""

import math
import re
from collections.abc import Collection
from statistics import fmean
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.layout import is_named_any
from fleetsim.scenarios.files.numbers import is_gap
from fleetsim.scenarios.files.sources import open_reference, refuse_near_miss, spelt_out
from fleetsim.scenarios.files.tables import Sheet
from fleetsim.scenarios.files.text import printable
from fleetsim.scenarios.limits import MAX_VESSELS
from fleetsim.scenarios.schema.files import RosterFile, RosterTrait
from fleetsim.scenarios.schema.fleets import TRAITS
from fleetsim.scenarios.schema.readings import Reading
from fleetsim.scenarios.schema.units import Units

_NAMES = ("name", "vessel name", "vessel", "names", "boat", "ship", "vessel id", "id", "cfr")
_NUMBERS = ("cfr", "vessel id", "imo", "uvi", "official number")
# A cost's unit, and the fleet's keys that make it up. The first takes the roster's mean.
_COSTS = {
    "trip_cost": ("money a trip", ("supplies_per_trip", "maintenance_per_trip", "fuel_price")),
    "opportunity_cost": ("money a month", ("opportunity_cost",)),
    "fixed_cost": ("money a year", ("fixed_cost",)),
}
_LEAST_MONEY = 10  # a column that stays below this looks like multipliers


def with_roster(fleet: dict[str, Any], inherited: Collection[str], units: Units) -> dict[str, Any]:
    """The fleet with its roster read in. Costs in money replace the `inherited` keys' values."""
    fleet, reference = dict(fleet), spelt_out(fleet["roster"])
    for trait in TRAITS:
        if isinstance(reference.get(trait), str):  # short for a column's name
            kind = "multiplier" if trait == "skill" else "money"
            reference[trait] = {kind: reference[trait]}
    options, sheet = open_reference(reference, RosterFile, ["name", *TRAITS, "quota_share"])
    if len(sheet) > MAX_VESSELS:
        raise sheet.error(f"is past the limit of {MAX_VESSELS:,} vessels. Pick some with where.")
    sources = {trait: _source(sheet, trait, getattr(options, trait)) for trait in TRAITS}
    shares = sheet.find("quota_share", "quota_shares")
    used = [source[1].heading for source in sources.values() if source]
    used += [shares.heading] if shares else []
    roster: dict[str, Any] = {"names": _names(sheet, has_headings=bool(used or options.where))}
    sheet.refuse_hidden(range(len(sheet)), "would make a vessel")
    _refuse_repeats(sheet)
    for trait, source in sources.items():
        if source is None:
            refuse_near_miss(sheet, trait, used, "rename it")
            continue
        how, column = source
        if how.money is None:
            roster[trait] = _multipliers(how, column)
        else:
            roster[trait] = _as_money(fleet, inherited, trait, _numbers(how, column, trait, units))
    if shares or "quota_share" in options.units:
        roster["quota_share"] = (shares or sheet.column("quota_share")).numbers(ge=0)
    return {**fleet, "roster": roster}


def _names(sheet: Sheet, has_headings: bool) -> list[str]:
    """Unless some heading is known, the first row may be a vessel; so names are then needed."""
    column = sheet.find(*_NAMES) if has_headings else sheet.column(*_NAMES)
    if column is None:
        return [str(place) for place in range(1, len(sheet) + 1)]
    names = column.texts()
    for row, name in enumerate(names):
        if re.match(r"(grand |sub-? ?)?totals?\b", name, re.IGNORECASE):
            raise column.error(row, f"{column.shown(row)} looks like a total. Remove or rename it.")
    reading = Reading(quantity="name", note=f"{len(names):,} vessels.")
    sheet.log.add(printable(column.heading), column.rows, reading)
    return names


def _refuse_repeats(sheet: Sheet) -> None:
    """Two vessels may share a name, but not an official number."""
    for place, heading in enumerate(sheet.layout.headings):
        if is_named_any(heading, _NUMBERS):
            column, rows = sheet.at(place, "name"), dict[Any, int]()
            for row, cell in enumerate(column.cells):
                if not is_gap(cell) and cell not in (0, "0") and rows.setdefault(cell, row) != row:
                    raise column.error(
                        row,
                        f"{column.shown(row)} is also in row {column.rows[rows[cell]]}, and each "
                        "row makes a vessel. Keep one row for each, or pick rows with where.",
                    )


def _source(sheet: Sheet, trait: str, how: RosterTrait | None) -> tuple[RosterTrait, Column] | None:
    if how:
        if trait in sheet.options.columns:
            raise InputError(f"has both {trait} and columns.{trait}. Remove one.")
        if trait == "skill" and how.money is not None:
            raise InputError("skill.money: skill is no cost. Use multiplier or scale_by.")
        return how, sheet.headed(how.money or how.multiplier or how.scale_by or "", trait)
    column = sheet.find(trait, f"{trait}s")
    if column is None:
        if trait in sheet.options.units:
            sheet.column(trait)  # says how to name it
        return None
    if trait == "skill":
        return RosterTrait(multiplier=column.heading), column
    is_small = 0 < max(column.converted(ge=0)) < _LEAST_MONEY
    if is_small and not column.measure.currency:
        raise column.error(
            None,
            f"may hold money or multiples of the fleet's cost. Set {trait}.money or "
            f"{trait}.multiplier to '{column.heading}', beside file.",
        )
    return RosterTrait(money=column.heading), column


def _numbers(
    how: RosterTrait, column: Column, cost: str | None = None, units: Units | None = None
) -> list[float]:
    above = 0 if how.scale_by is not None else None
    unit = _COSTS[cost][0] if cost else ""
    if cost == "trip_cost" and column.measure.months:
        raise column.error(None, "goes by time, but the cost of one trip is needed. Convert it.")
    values = column.numbers(unit, units, gaps=True, ge=0, gt=above)
    for row, value in enumerate(values):
        if math.isnan(value) and (how.fill is None or how.fill == above):
            raise column.error(
                row, f"has no value. Give one, or set {column.name}.fill to a number above 0."
            )
    return [how.fill or 0.0 if math.isnan(value) else value for value in values]


def _multipliers(how: RosterTrait, column: Column) -> list[float]:
    values = _numbers(how, column)
    if how.scale_by is None:
        return values
    reference = how.reference or max(values)
    try:
        powers = [(value / reference) ** how.exponent for value in values]
        mean = 1.0 if how.reference else fmean(powers)
    except ArithmeticError:
        raise column.error(None, "spans too wide a range. Check its values.") from None
    return [power / mean for power in powers]


def _as_money(
    fleet: dict[str, Any], inherited: Collection[str], trait: str, costs: list[float]
) -> list[float]:
    """Give the fleet the mean of the costs, and return each vessel's multiple of it."""
    keys = _COSTS[trait][1]
    for key in keys:
        if key in fleet and key not in inherited:
            raise InputError(
                f"gives each vessel's {trait} in money, so the fleet's {key} would do nothing. "
                f"Remove it, or keep only the vessels' proportions with {trait}.scale_by."
            )
        fleet.pop(key, None)
    fleet[keys[0]] = mean = fmean(costs)
    return [cost / mean if mean else 1.0 for cost in costs]
