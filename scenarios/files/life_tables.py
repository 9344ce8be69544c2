"""A stock's values by age, from files and growth curves, kept in line with the stock's ages."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import ConfigDict

from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.errors import InputError, under_key
from fleetsim.scenarios.files.ages import AgeTable, Quantity
from fleetsim.scenarios.files.folder import is_reference
from fleetsim.scenarios.files.growth import weights_at_age
from fleetsim.scenarios.files.sources import open_reference, refuse_near_miss, spelt_out
from fleetsim.scenarios.files.yearly_biology import is_by_year
from fleetsim.scenarios.messages import validated
from fleetsim.scenarios.schema.fields import Month, Table, Whole, setting
from fleetsim.scenarios.schema.files import AgeFile, Growth, LifeTableFile, YearlyRate
from fleetsim.scenarios.schema.units import Units

SELECTIVITY = (
    "sel", "selection", "selex", "vulnerability", "partial recruitment", "selection pattern",
    "exploitation pattern",
)  # fmt: skip
MATURITY = (
    "mat", "mature", "proportion mature", "prop mature", "prop mat", "pmat", "propmat", "p mature",
    "fraction mature", "share mature", "percent mature", "maturity ogive",
)  # fmt: skip
_LIFE_TABLE = {
    "weight_g": Quantity(
        "weight",
        (
            "mean weight",
            "catch weight",
            "stock weight",
            "body weight",
            "weight at age",
            "wt",
            "catch wt",
            "stock wt",
        ),
        "g",
        gt=0,
    ),
    "stock_weight_g": Quantity("stock_weight", ("spawning weight", "stock wt"), "g", gt=0),
    "natural_mortality": Quantity(
        "natural_mortality", ("m", "mortality", "annual m", "monthly m", "nat mort"), "per month"
    ),
    "selectivity": Quantity("selectivity", SELECTIVITY),
    "maturity": Quantity("maturity", MATURITY, le=1),
    "count": Quantity("count", (), "animals per price weight", gt=0),
}
BY_AGE = {
    **_LIFE_TABLE,
    "kept": Quantity("kept", le=1),
    "retention": Quantity("retention", le=1),
    "initial_numbers": Quantity("numbers", ("initial numbers", "abundance", "n"), "animals"),
}
_REQUIRED = ("weight_g", "natural_mortality")


class _Ages(Table):
    """The keys of a stock that give its rows a meaning."""

    model_config = ConfigDict(extra="ignore")

    first_age: Whole = setting(1, ge=0, help="")
    age_unit: Literal["year", "month"] = setting("year", help="")
    recruit_month: Month | None = setting(None, help="")
    spawning_month: Month | None = setting(None, help="")


class StockAges:
    """Reads values for one stock. While `open`, a file may settle what the stock leaves unsaid."""

    def __init__(self, stock: dict[str, Any], calendar: Calendar, units: Units) -> None:
        self._stock, self._units, self._calendar = stock, units, calendar
        self._recruit_month = self._ages.recruit_month or calendar.first_month
        self._months = Calendar(0, self._recruit_month, 1).months
        self.open = True

    @property
    def _ages(self) -> _Ages:
        return validated(_Ages, self._stock)

    @property
    def usual_lag(self) -> int:
        """The years from spawning to recruitment that the first age implies."""
        ages, months = self._ages, self._calendar.months
        if ages.age_unit == "month":
            return max(round(ages.first_age / 12), 1)
        spawned_first = months.index(ages.spawning_month or months[0]) < months.index(
            self._recruit_month
        )
        return min(ages.first_age or int(not spawned_first), 50)

    def life_table(self, table: Any) -> Any:
        if is_reference(table):
            table = self._whole(spelt_out(table))
        if not isinstance(table, Mapping):
            return table
        table = dict(table)
        # Files first: a growth curve starts from the first age that they give.
        for key in sorted(_LIFE_TABLE, key=lambda key: not is_reference(table.get(key))):
            if key in table:
                with under_key(key):
                    table[key] = self.column(key, table[key])
        return table

    def column(self, key: str, value: Any) -> Any:
        if is_reference(value):
            quantity = BY_AGE[key]
            options, sheet = open_reference(value, AgeFile, [quantity.name, "age"])
            table = AgeTable(sheet, options, self._months)
            return _times(self._read(table, key), options.scale)
        if is_by_year(value):
            return value
        if key.endswith("weight_g") and isinstance(value, Mapping):
            ages = self._ages
            growth = validated(Growth, value)
            return weights_at_age(growth, ages.first_age, ages.age_unit, self._recruit_month)
        if key == "natural_mortality" and isinstance(value, Mapping):
            if is_by_year(value.get("per_year")) and len(value) == 1:
                return _times(value["per_year"], 1 / 12)
            return _times(validated(YearlyRate, value).per_year, 1 / 12)
        return value

    def _whole(self, reference: dict[str, Any]) -> dict[str, Any]:
        values = {key: reference.pop(key) for key in _LIFE_TABLE if key in reference}
        names = [quantity.name for quantity in _LIFE_TABLE.values()]
        options, sheet = open_reference(reference, LifeTableFile, [*names, "age"])
        if sheet.grid.lowestoft is not None:
            raise sheet.error(
                "holds one quantity. Name it under its key, as in life_table.weight_g."
            )
        table = AgeTable(sheet, options, self._months)
        used = [text for quantity in _LIFE_TABLE.values() for text in table.headings_of(quantity)]
        weights = table.headings_of(_LIFE_TABLE["weight_g"])
        for key, quantity in _LIFE_TABLE.items():
            if key in values:
                continue
            if key == "stock_weight_g" and set(table.headings_of(quantity)) <= set(weights):
                continue  # the one column of weights serves for both
            if table.holds(quantity):
                values[key] = self._read(table, key)
            elif key in _REQUIRED or quantity.name in options.units:
                sheet.column(quantity.name)  # says how to name it
            else:
                refuse_near_miss(sheet, quantity.name, used, f"rename it or give {key} beside file")
        return values

    def _read(self, table: AgeTable, key: str) -> Any:
        found = table.read(BY_AGE[key], self._units, self._ages.age_unit)
        lacks_recruits = key == "initial_numbers" and found.first_age == self._ages.first_age + 1
        if lacks_recruits and isinstance(found.rows, list):
            return [0.0, *found.rows]
        if self.open:
            self._stock.setdefault("first_age", found.first_age)
            if found.age_unit:
                self._stock.setdefault("age_unit", found.age_unit)
            if found.plus_group:
                self._stock.setdefault("plus_group", True)
        ages = self._ages
        if found.age_unit not in (None, ages.age_unit):
            raise InputError(
                f"{found.label}: has ages by {found.age_unit}, but the stock's age_unit is "
                f'"{ages.age_unit}". Change one of them.'
            )
        if found.first_age != ages.first_age:
            raise InputError(
                f"{found.label}: starts at age {found.first_age}, but the stock starts at age "
                f"{ages.first_age}. Change first_age, add the missing ages, or leave the extra "
                f"ones out with ages = {{ from = {max(found.first_age, ages.first_age)} }}."
            )
        return found.rows


def _times(value: Any, factor: float) -> Any:
    if isinstance(value, list | tuple):
        return [_times(item, factor) for item in value]
    if isinstance(value, Mapping):
        return {key: _times(item, factor) for key, item in value.items()}
    return value * factor if type(value) in (int, float) else value
