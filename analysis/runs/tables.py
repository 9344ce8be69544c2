"""A run's numbers as tidy tables. With replicates, they hold means."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.agents.owners import owners_of, vessel_names
from fleetsim.analysis.output.columns import COMMON
from fleetsim.analysis.runs.columns import RUN_COLUMNS
from fleetsim.analysis.runs.foresight import forecast_table
from fleetsim.analysis.runs.incomes import vessel_incomes
from fleetsim.analysis.runs.inputs import inputs_table
from fleetsim.analysis.runs.quotas import limits_on_landings, quota_years
from fleetsim.analysis.runs.risks import fans, risks, spread_figures, standard_error, unfished_level
from fleetsim.analysis.runs.run_tables import Builder
from fleetsim.environment.welfare import WHO_GAINS
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.records.fleets import BY_ACTIVITY
from fleetsim.sim.records.policies import FIGURES
from fleetsim.sim.results import Panel, Results, Rows

Labels = Mapping[str, Sequence[Any]]

_FIRST = ("vessels", "entries", "exits", "trips", "effort", "landings", "revenue", "margin", "rent")
_YEARLY = ("vessel_years", "vessel_activities")
_COUNTS = ("vessels", "entries", "exits")


def table_builders(results: Results, spawner_threshold: float | None = None) -> dict[str, Builder]:
    """Tables are made when first asked for, since many callers want only a few."""
    scenario = results.scenario
    fleets, stocks = {"fleet": list(scenario.fleets)}, {"stock": list(scenario.stocks)}
    pairs = {
        "stock": [stock for stock in scenario.stocks for _ in scenario.fleets],
        "fleet": list(scenario.fleets) * len(scenario.stocks),
    }
    many = len(results.replicates) > 1

    figures = _Figures(results, spawner_threshold)
    builders: dict[str, Builder] = {
        "totals": figures.totals,
        "who_gains": figures.who_gains,
        "fleet_years": partial(_by_year, results, results.fleets, fleets),
        "fleet_months": partial(_by_month, results, results.fleets, fleets),
        "stock_years": partial(_stock_years, results),
        "stock_months": partial(_by_month, results, results.stocks, stocks),
        "catch_years": partial(_by_year, results, results.catches, pairs),
        "policy_months": partial(_policy_months, results),
    }
    policies = scenario.named_policies()
    markets = [n for n, p in policies.items() if p.kind == "quota" or getattr(p, "tradable", False)]
    if markets := [name for name in markets if name in results.policies]:
        builders["market_years"] = partial(_market_years, results, markets)
    if limits := [name for name in limits_on_landings(scenario) if name in results.policies]:
        builders["quota_years"] = partial(quota_years, results, limits)
    if scenario.has_activities:
        builders["activity_years"] = partial(_activity_table, results, by_month=False)
        builders["activity_months"] = partial(_activity_table, results, by_month=True)
    if results.logs:
        builders["cohort_months"] = partial(_cohort_months, results)
    for name, rows in results.logs.items():
        builders[name] = partial(_vessel_table, scenario, rows, by_month=name not in _YEARLY)
    if "vessel_activities" in builders:
        builders["vessel_incomes"] = partial(_incomes, *(builders[name] for name in _YEARLY))
    if any(fleet.owners for fleet in scenario.fleets.values()):
        builders["owners"] = partial(_owners, scenario)
    if results.forecasts:
        builders["forecasts"] = partial(forecast_table, scenario, results.forecasts)
    if many:
        builders |= {
            name: getattr(figures, name) for name in ("replicates", "percentiles", "risks")
        }
    if scenario._provenance.readings:
        builders["inputs"] = partial(inputs_table, scenario._provenance.readings)
    return builders


class _Figures:
    """The tables that come from each replicate's figures, which are worked out once."""

    def __init__(self, results: Results, spawner_threshold: float | None) -> None:
        self._results, self._threshold = results, spawner_threshold

    @cached_property
    def _rows(self) -> Rows:
        results, many = self._results, len(self._results.replicates) > 1
        return results.figures or replicate_figures(results, self._threshold, spread=many)

    def totals(self) -> pd.DataFrame:
        return _totals(self._results.scenario, _named(self._rows, "total"))

    def who_gains(self) -> pd.DataFrame:
        return _who_gains(self._results.scenario, _named(self._rows, "gain"))

    def replicates(self) -> pd.DataFrame:
        return pd.DataFrame({"replicate": self._results.replicates, **_named(self._rows, "total")})

    def percentiles(self) -> pd.DataFrame:
        return fans(self._results.scenario, self._rows)

    def risks(self) -> pd.DataFrame:
        return risks(self._results, self._rows, self._threshold)


def _incomes(years: Builder, activities: Builder) -> pd.DataFrame:
    return vessel_incomes(years(), activities())


def replicate_figures(
    results: Results, spawner_threshold: float | None, *, spread: bool = True, years: bool = False
) -> Rows:
    """All that the tables need of each replicate. With `years`, all that `replicate_years` does."""
    figures: Rows = {f"total.{name}": values for name, values in results.totals().items()}
    gains = results.present_values(*WHO_GAINS.values())
    figures |= {f"gain.{group}": each for group, each in zip(WHO_GAINS, gains, strict=True)}
    if spread:
        figures |= spread_figures(results, spawner_threshold)
    for of, panel in (("fleet", results.fleets), ("stock", results.stocks)) if years else ():
        figures |= {f"{of}.{name}": column for name, column in panel.yearly.items()}
    return figures


def _named(figures: Rows, kind: str) -> Rows:
    return {k.removeprefix(f"{kind}."): v for k, v in figures.items() if k.startswith(f"{kind}.")}


def replicate_years(results: Results, of: str) -> pd.DataFrame | None:
    """None if the run did not keep them."""
    scenario = results.scenario
    panel, names = (
        (results.fleets, scenario.fleets) if of == "fleet" else (results.stocks, scenario.stocks)
    )
    if not (yearly := _named(results.figures, of) if results.figures else panel.yearly):
        return None
    yearly = yearly if of == "fleet" else _with_spawner_share(scenario, yearly)
    replicates, years, items = next(iter(yearly.values())).shape
    labels = {
        "replicate": np.repeat(results.replicates, years * items),
        "year": np.tile(np.repeat(scenario.start_year + np.arange(years), items), replicates),
        of: list(names) * (years * replicates),
    }
    return pd.DataFrame(labels | {name: yearly[name].ravel() for name in _ordered(yearly)})


def _totals(scenario: Scenario, totals: Rows) -> pd.DataFrame:
    columns = COMMON | RUN_COLUMNS
    rows = [
        (name, scenario.units.spell(columns[name].unit), values.mean(), standard_error(values))
        for name, values in totals.items()
    ]
    return pd.DataFrame(rows, columns=["quantity", "unit", "value", "standard_error"])


def _who_gains(scenario: Scenario, gains: Rows) -> pd.DataFrame:
    """Each group's part of the run's welfare."""
    rows = [
        (group, scenario.units.money, each.mean(), standard_error(each))
        for group, each in gains.items()
    ]
    return pd.DataFrame(rows, columns=["group", "unit", "value", "standard_error"])


def _with_spawner_share(scenario: Scenario, yearly: Rows) -> Rows:
    unfished = np.array([unfished_level(scenario, name) for name in scenario.stocks])
    return yearly | {"spawner_share": yearly["spawners"] / np.where(unfished, unfished, np.inf)}


def _stock_years(results: Results) -> pd.DataFrame:
    """With the lease price, if a quota had one."""
    scenario = results.scenario
    yearly = _with_spawner_share(scenario, results.stocks.yearly)
    for name, policy in scenario.named_policies().items():
        panel = results.policies.get(name)
        if policy.kind == "quota" and panel and panel.monthly["binding"].any():
            under = np.isin(list(scenario.stocks), scenario.stocks_under(policy))
            price = panel.yearly["lease_price"] * under
            yearly = yearly | {"lease_price": np.maximum(yearly.get("lease_price", 0.0), price)}
    return _by_year(results, Panel(yearly), {"stock": list(scenario.stocks)})


def _market_years(results: Results, names: list[str]) -> pd.DataFrame:
    columns = {
        key: np.dstack([results.policies[name].yearly[key] for name in names]) for key in FIGURES
    }
    kinds = {results.scenario.named_policies()[name].kind for name in names}
    prices = ["lease_price", "share_price"] * ("quota" in kinds) + ["permit_price"] * (
        "limited-entry" in kinds
    )
    used = {key: column for key, column in columns.items() if key in prices or column.any()}
    return _by_year(results, Panel(used), {"policy": names})


def _ordered(columns: Mapping[str, Any]) -> list[str]:
    if "vessels" not in columns:
        return list(columns)
    return list(dict.fromkeys([*_FIRST, *columns]))


def _dates(scenario: Scenario, steps: np.ndarray, *, by_month: bool = True) -> dict[str, Any]:
    dates: dict[str, Any] = {"year": scenario.start_year + steps // 12}
    if by_month:
        dates["month"] = np.array(scenario.calendar.months, dtype=object)[steps % 12]
    return dates


def _tidy(
    results: Results, means: Mapping[str, np.ndarray], labels: Labels, by_month: bool
) -> pd.DataFrame:
    periods, items = next(iter(means.values())).shape
    steps = np.repeat(np.arange(periods) * (1 if by_month else 12), items)
    columns = _dates(results.scenario, steps, by_month=by_month)
    columns |= {key: list(names) * periods for key, names in labels.items()}
    for name in _ordered(means):
        whole = name in _COUNTS and len(results.replicates) == 1
        columns[name] = means[name].ravel().astype(np.int64 if whole else float)
    return pd.DataFrame(columns)


def _by_year(results: Results, panel: Panel, labels: Labels) -> pd.DataFrame:
    means = {name: column.mean(axis=0) for name, column in panel.yearly.items()}
    return _tidy(results, means, labels, by_month=False)


def _by_month(results: Results, panel: Panel, labels: Labels) -> pd.DataFrame:
    means = {name: column / len(results.replicates) for name, column in panel.monthly.items()}
    return _tidy(results, means, labels, by_month=True)


def _activity_table(results: Results, *, by_month: bool) -> pd.DataFrame:
    panel, activities = results.by_activity, results.scenario.activities()
    own = Panel(
        *({name: part[name] for name in BY_ACTIVITY} for part in (panel.yearly, panel.monthly))
    )
    labels = {
        "fleet": [each.fleet for each in activities],
        "activity": [a.name for a in activities],
    }
    return (_by_month if by_month else _by_year)(results, own, labels)


def _policy_months(results: Results) -> pd.DataFrame:
    """A row for each month in which a policy bound."""
    months, names = len(results.fleets.monthly["trips"]), sorted(results.policies)
    panels = [results.policies[name] for name in names]
    columns = {
        key: np.hstack([np.zeros((months, 0)), *(panel.monthly[key] for panel in panels)])
        for key in ("binding", "lease_price")
    }
    table = _by_month(results, Panel(monthly=columns), {"policy": names})
    return table[table["binding"] > 0].astype({"month": str, "policy": str}).reset_index(drop=True)


def _cohort_months(results: Results) -> pd.DataFrame:
    scenario, parts = results.scenario, []
    for name, columns in results.cohorts.items():
        stock: Any = scenario.stocks[name]
        ages = [stock.first_age + age for age in range(stock.life_table.ages)]
        parts.append(_tidy(results, columns(), {"stock": [name] * len(ages), "age": ages}, True))
    if not parts:
        return pd.DataFrame(columns=["year", "month", "stock", "age", "animals", "biomass"])
    return pd.concat(parts, ignore_index=True)


def _identities(scenario: Scenario, fleets: np.ndarray, numbers: np.ndarray) -> dict[str, Any]:
    names = np.array([*vessel_names(scenario), ""], dtype=object)
    return {
        "fleet": np.array(list(scenario.fleets), dtype=object)[fleets],
        "vessel": numbers,
        "name": names[np.minimum(numbers, len(names)) - 1],
    }


def _one_row_a_year(rows: Rows) -> Rows:
    """An owner can leave and come back within a year, and so close its accounts twice."""
    table = pd.DataFrame(rows).assign(step=rows["step"] // 12 * 12)
    keys = [key for key in ("replicate", "step", "fleet", "vessel", "activity") if key in rows]
    latest = ("skill", "expected_rent")
    how = {name: "last" if name in latest else "sum" for name in rows if name not in keys}
    table = table.groupby(keys, sort=False, as_index=False).agg(how)
    return {name: table[name].to_numpy() for name in rows}


def _owners(scenario: Scenario) -> pd.DataFrame:
    owners = owners_of(scenario)
    fleets = np.arange(len(owners.finite)).repeat(np.diff(owners.first))
    multipliers = {f"{name}_multiplier": each for name, each in owners.traits._asdict().items()}
    columns = _identities(scenario, fleets, owners.number)
    columns |= {"skill": multipliers.pop("skill_multiplier"), **multipliers}
    return pd.DataFrame(columns)[owners.number > 0].sort_values("vessel", ignore_index=True)


def _vessel_table(
    scenario: Scenario, record: Callable[[], Rows], *, by_month: bool
) -> pd.DataFrame:
    rows = record()
    if not by_month and any(fleet.owners for fleet in scenario.fleets.values()):
        rows = _one_row_a_year(rows)
    columns = _dates(scenario, rows["step"], by_month=by_month)
    columns |= _identities(scenario, rows["fleet"], rows["vessel"])
    hidden = ("replicate", "step", "fleet", "vessel")
    columns |= {name: values for name, values in rows.items() if name not in hidden}
    names = np.array([*(each.name for each in scenario.activities()), ""], dtype=object)
    columns |= {key: names[rows[key]] for key in ("activity", "best_activity") if key in rows}
    table = pd.DataFrame(columns)
    return (
        table if len(table) else table.astype({n: str for n in table if table[n].dtype == object})
    )
