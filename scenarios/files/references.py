"""Replacing a scenario's references to files with the values that they hold.

This happens once, after bases and overrides are merged, so that a file is always read with the
final units, fishing year and ages.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import AfterValidator, ConfigDict
from pydantic.fields import FieldInfo

from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.errors import InputError, under_key
from fleetsim.scenarios.files.entries import Wanted
from fleetsim.scenarios.files.folder import is_reference
from fleetsim.scenarios.files.life_tables import BY_AGE, StockAges
from fleetsim.scenarios.files.readings import recording
from fleetsim.scenarios.files.rosters import with_roster
from fleetsim.scenarios.files.series import read_series
from fleetsim.scenarios.files.yearly_biology import is_by_year, over_the_run
from fleetsim.scenarios.layers import INHERITED, Layer, merge, nest
from fleetsim.scenarios.messages import is_by_name, tables_in, tagged, validated
from fleetsim.scenarios.schema.fields import Month, Table, Whole, setting
from fleetsim.scenarios.schema.fleets import Fleet
from fleetsim.scenarios.schema.scenario import Change, Scenario
from fleetsim.scenarios.schema.series import Schedule, Within, one_value_a_year
from fleetsim.scenarios.schema.units import Units
from fleetsim.scenarios.writing import unit_of

_LAGGED = ("beverton-holt", "ricker", "hockey-stick", "sea-level")


class _Setting(Table):
    """The keys of a scenario that reading a file depends on."""

    model_config = ConfigDict(extra="ignore")

    years: Whole = setting(1, help="")
    start_year: Whole = setting(1, help="")
    first_month: Month = setting("Jan", help="")
    units: Units = setting(Units(), help="")


class Inlined(NamedTuple):
    values: Layer
    by_year: dict[str, Layer]  # each stock's life-table columns that go by year
    yearly_changes: int  # how many of the first changes stand for those


def inline_tables(values: Layer) -> Inlined:
    """A scenario's merged values, with files and growth curves turned into numbers."""
    if values.get("years") == "all":
        with recording():  # this first reading is not the scenario's
            first = _inlined({**values, "years": 1})[1]
        if not first.last_years:
            raise InputError('years: "all" needs a series by year from a file. Give a number.')
        values = {**values, "years": max(min(first.last_years) - first.start_year + 1, 1)}
    values, reader = _inlined(values)
    return Inlined(values, reader.by_year, len(reader.later))


def _inlined(values: Layer) -> tuple[Layer, "_Reader"]:
    setting = validated(_Setting, values)
    reader = _Reader(
        Calendar(setting.start_year, setting.first_month, setting.years), setting.units
    )
    values = {**values, **reader.fishery(values, values)}
    for key in ("policies", "optimization"):
        if key in values:
            with under_key(key):
                values[key] = reader.field(key, Scenario.model_fields[key], values[key], None)
    if isinstance(values.get("changes"), list):
        values["changes"] = reader.changes(values)
    if reader.later and isinstance(listed := values.get("changes", []), list):
        yearly = [{"year": year, "stocks": stocks} for year, stocks in sorted(reader.later.items())]
        values["changes"] = [*yearly, *listed]
    return values, reader


class _Reader:
    """Walks values beside the schema. What does not fit is left for the schema to object to."""

    def __init__(self, calendar: Calendar, units: Units) -> None:
        self._calendar, self._units = calendar, units
        self._stocks: dict[str, StockAges] = {}
        self.start_year, self.last_years = calendar.start_year, list[int]()  # of the series read
        self.later: dict[int, Layer] = {}  # by year: the changes that life tables by year make
        self.by_year: dict[str, Layer] = {}

    def fishery(self, layer: Layer, merged: Layer) -> Layer:
        """The stocks and fleets of a scenario or a change. `merged` tells each table's model."""
        done: Layer = {}
        for group, read in (("stocks", self._stock), ("fleets", self._fleet)):
            if isinstance(layer.get(group), Mapping):
                done[group] = dict(layer[group])
                for name, table in layer[group].items():
                    if isinstance(table, Mapping):
                        with under_key(group), under_key(name):
                            done[group][name] = read(name, dict(table), merged[group][name])
        return done

    def changes(self, values: Layer) -> list[Any]:
        changes = list(values["changes"])
        dates = []
        for place, change in enumerate(changes):
            with under_key("changes"), under_key(place):
                dated = validated(Change, change)
            dates.append((self._calendar.step(dated.year, dated.month), place))
        current = {group: values.get(group, {}) for group in ("stocks", "fleets")}
        for _, place in sorted(dates):
            change = changes[place]
            with under_key("changes"), under_key(place):
                changes[place] = {**change, **self.fishery(change, merge(current, change))}
            current = merge(current, changes[place])
        return changes

    def _stock(self, name: str, stock: Layer, merged: Layer) -> Layer:
        if name not in self._stocks:
            self._stocks[name] = StockAges(stock, self._calendar, self._units)
        ages = self._stocks[name]
        if "life_table" in stock:
            with under_key("life_table"):
                given, stock["life_table"] = (
                    stock["life_table"],
                    ages.life_table(stock["life_table"]),
                )
                self._spread_over_years(name, stock["life_table"], given, ages.open)
        ages.open = False
        recruitment, whole = stock.get("recruitment"), merged.get("recruitment")
        model = whole.get("model") if isinstance(whole, Mapping) and "lag" not in whole else None
        if model in _LAGGED and isinstance(recruitment, Mapping):
            lag = max(ages.usual_lag, int(model == "sea-level"))
            stock["recruitment"] = {**recruitment, "lag": lag}
        kinds = list(tables_in(Scenario.model_fields["stocks"].annotation))
        return dict(self._table(stock, kinds, merged, name))

    def _spread_over_years(self, name: str, table: Any, given: Any, is_first: bool) -> None:
        """Leave the first year's rows in the table, and keep the others for `later`."""
        for key, column in table.items() if isinstance(table, dict) else ():
            if is_by_year(column):
                with under_key(key):
                    if not is_first:
                        raise InputError("a change holds from one date. Give it one year's values.")
                    (_, table[key]), *others = over_the_run(column, self._calendar).items()
                written = given.get(key) if isinstance(given, Mapping) else None
                kept = written if isinstance(written, Mapping) and "per_year" in written else column
                self.by_year.setdefault(name, {})[key] = nest({key: kept}, {})[key]  # a plain copy
                for year, rows in others:
                    own = self.later.setdefault(year, {}).setdefault(name, {"life_table": {}})
                    own["life_table"][key] = rows

    def _fleet(self, name: str, fleet: Layer, merged: Layer) -> Layer:
        inherited = fleet.pop(INHERITED, ())
        if is_reference(fleet.get("roster")):
            with under_key("roster"):
                fleet = with_roster(fleet, inherited, self._units)
        roster = fleet.get("roster")
        if isinstance(roster, Mapping) and isinstance(roster.get("names"), list):
            fleet.setdefault("vessels", len(roster["names"]))
        return dict(self._table(fleet, [Fleet], merged, None))

    def _table(self, table: Any, kinds: list[type[Table]], merged: Any, stock: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        merged = merged if isinstance(merged, Mapping) else table
        kinds = tagged(kinds, merged) if len(kinds) > 1 else kinds
        if "kind" in table:  # a policy
            named = table.get("stocks") or list(self._stocks)
            stock = named[0] if isinstance(named, list) and named else named
        done = dict(table)
        for key, value in table.items():
            field = kinds[0].model_fields.get(key) if kinds else None
            if field and key not in ("life_table", "roster"):
                with under_key(key):
                    done[key] = self.field(key, field, value, merged.get(key), stock)
        return done

    def field(self, key: str, field: FieldInfo, value: Any, merged: Any, stock: Any = None) -> Any:
        if not isinstance(value, str | Mapping | list):
            return value
        if key in BY_AGE:
            ages = self._stocks.get(stock) if isinstance(stock, str) else None
            if is_by_year(column := ages.column(key, value) if ages else value):
                raise InputError("only a life table can go by year. Give one year's values.")
            return column
        kinds = list(tables_in(field.annotation))
        if not kinds:
            if is_reference(value) and str not in (field.annotation, *_parts(field)):
                raise InputError("cannot come from a file. Write its value here.")
            return value

        def read(item: Any, merged: Any, stock: Any) -> Any:
            if Schedule not in kinds:
                return self._table(item, kinds, merged, stock)
            if is_reference(item):
                item = read_series(item, _wanted(key, field), self._calendar, self._units)
                if "by_year" in item:
                    self.last_years.append(item["first_year"] + len(item["by_year"]) - 1)
            return item

        origin = dict if is_by_name(field) else get_origin(field.annotation)
        if origin is tuple and isinstance(value, list):
            items = dict(enumerate(value))
        elif origin is dict and isinstance(value, Mapping):
            items = dict(value)
        else:
            return value if origin in (tuple, dict) else read(value, merged, stock)
        for place, item in items.items():
            with under_key(place):
                items[place] = read(item, None, place if key == "gear" else stock)
        return list(items.values()) if origin is tuple else items


def _wanted(key: str, field: FieldInfo) -> Wanted:
    checks = [part.func for part in _parts(field) if isinstance(part, AfterValidator)]
    within = next((check for check in checks if isinstance(check, Within)), Within())
    unit = unit_of(field) + " a trip" * key.endswith("_per_trip")
    return Wanted(key, unit, one_value_a_year in checks, within.ge, within.le)


def _parts(field: FieldInfo) -> Iterator[Any]:
    """Every type and validator in a field's annotation."""
    pending = [field.annotation, *field.metadata]
    while pending:
        part = pending.pop()
        yield part
        pending += get_args(part)
