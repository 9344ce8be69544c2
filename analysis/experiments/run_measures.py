"""The figures by which runs are scored: one number for each replicate.

A measure of one fleet or stock is named as `rent.specialist` or `biomass.shrimp`, and one of an
activity as `mean_months_fished.generalist: crab`.
"""

from collections.abc import Iterable

import numpy as np

from fleetsim.analysis.output.columns import COMMON, Column
from fleetsim.analysis.runs.columns import RUN_COLUMNS
from fleetsim.environment.arrays import TINY, Floats, row_sums
from fleetsim.environment.welfare import OBJECTIVES, WHO_GAINS, counted
from fleetsim.scenarios.errors import InputError, suggest
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.results import Results

_DISCOUNTED = OBJECTIVES
_GAINS = {f"gain_to_{group.removeprefix('the ')}": group for group in WHO_GAINS}
_AS_COUNTED = {f"{name}_as_counted": name for name in OBJECTIVES[:2]}
_OF_FLEETS = ("mean_rent", "mean_vessels", "mean_months_in_port")
OF_TIME = ("mean_months_fished", "mean_months_in_port")  # only where there are activities
_OF_STOCKS = ("mean_biomass", "mean_landings", "mean_discards")

MEASURES = {
    **{name: (COMMON | RUN_COLUMNS)[name] for name in _DISCOUNTED},
    **{
        name: Column("money", f"The part of welfare that goes to {group}.")
        for name, group in _GAINS.items()
    },
    **{
        name: Column("money", f"{key} with what [optimization] adds or charges.")
        for name, key in _AS_COUNTED.items()
    },
    "mean_landings": Column("weight a year", "Mean landings."),
    "mean_revenue": Column("money a year", "Mean revenue."),
    "mean_trips": Column("trips a year", "Mean trips."),
    "mean_months_fished": Column("vessel-months a year", "Mean time spent fishing."),
    "mean_months_in_port": Column("vessel-months a year", "Mean time that vessels did not fish."),
    "mean_rent": Column("money a year", "Mean rent, before taxes, fees, subsidies and leases."),
    "mean_profit": Column("money a year", "Mean rent that stays with the vessels' owners."),
    "mean_crew_income": Column("money a year", "Mean income of crews."),
    "public_revenue": Column("money a year", "Mean taxes, fees and auctioned quota."),
    "public_spending": Column("money a year", "Mean subsidies and buyback payments."),
    "mean_vessels": Column("vessels", "Mean size of the fleet."),
    "final_vessels": Column("vessels", "Size of the fleet at the start of the last year."),
    "mean_biomass": Column("weight", "Mean biomass."),
    "mean_discards": Column("weight a year", "Mean discards: the bycatch that is thrown back."),
    "cv_of_landings": Column("%", "Coefficient of variation of yearly landings."),
    "cv_of_revenue": Column("%", "Coefficient of variation of yearly revenue."),
    "gini_of_revenue": Column(
        "0 to 1", "Inequality: the Gini coefficient of vessels' revenue, as a mean over years."
    ),
}


def measures(results: Results, by_activity: bool = False) -> dict[str, Floats]:
    """Inequality is among them only if the run kept its vessels' accounts."""
    scenario, fleets, stocks = results.scenario, results.fleets.yearly, results.stocks.yearly
    totals = results.totals()
    yearly = {
        "mean_landings": stocks["landings"],
        "mean_revenue": fleets["revenue"],
        "mean_trips": fleets["trips"],
        "mean_rent": fleets["rent"],
        "mean_profit": fleets["profit"],
        "mean_crew_income": fleets["crew_income"],
        "public_revenue": np.dstack(
            [
                fleets["taxes"] + fleets["fees"] + fleets["lease_to_public"],
                stocks["processor_taxes"],
            ]
        ),
        "public_spending": fleets["subsidies"] + fleets["buyback_payments"],
        "mean_vessels": fleets["months_present"] / 12,
        "mean_biomass": stocks["mean_biomass"],
        "mean_discards": stocks["discards"],
    }
    if by_activity or scenario.has_activities:
        yearly["mean_months_fished"] = results.by_activity.yearly["months_fished"]
        yearly["mean_months_in_port"] = fleets["months_present"] - fleets["months_fished"]
    found = {name: totals[name] for name in _DISCOUNTED}
    signs = {name: WHO_GAINS[group] for name, group in _GAINS.items()}
    signs |= {name: counted(key, scenario.optimization) for name, key in _AS_COUNTED.items()}
    found |= dict(zip(signs, results.present_values(*signs.values()), strict=True))
    for name, column in yearly.items():
        found[name] = _mean(_whole(column))
        for index, part in enumerate(_parts(scenario, name)):
            found[f"{name}.{part}"] = _mean(column[:, :, index])
    found["final_vessels"] = _whole(fleets["vessels"])[:, -1]
    for name in ("landings", "revenue"):
        years = _whole(fleets[name])
        mean = _mean(years)
        found[f"cv_of_{name}"] = 100 * np.sqrt(_mean((years - mean[:, None]) ** 2)) / (mean + TINY)
    if results.logs:
        found["gini_of_revenue"] = _gini(results)
    return found


def describe(measure: str) -> Column | None:
    return MEASURES.get(measure.partition(".")[0])


def chosen_measures(scenario: Scenario, names: str | Iterable[str]) -> list[str]:
    """The names, checked against those that a sweep of this scenario yields."""
    lacking = ("gini_of_revenue", *OF_TIME * (not scenario.has_activities))
    known = [name for name in MEASURES if name not in lacking]
    known += [f"{name}.{part}" for name in known for part in _parts(scenario, name)]
    chosen = list(dict.fromkeys([names] if isinstance(names, str) else names))
    for name in chosen or [""]:
        if name not in known:
            raise InputError(f"measure: there is no '{name}'. {suggest(name, known)}")
    return chosen


def _parts(scenario: Scenario, measure: str) -> list[str]:
    if measure == "mean_months_fished":
        return [f"{fleet}: {name}" for fleet, name, _ in scenario.activities()]
    return list(
        scenario.fleets
        if measure in _OF_FLEETS
        else scenario.stocks
        if measure in _OF_STOCKS
        else ()
    )


def _whole(column: Floats) -> Floats:
    """(replicates, years): the sum over fleets or stocks."""
    return row_sums(np.array(column).reshape(-1, column.shape[2])).reshape(column.shape[:2])


def _mean(years: Floats) -> Floats:
    return np.asarray(row_sums(np.array(years, order="C")) / years.shape[1])


def _gini(results: Results) -> Floats:
    """Of revenue for each month in the fishery, so that a part year does not count as poverty."""
    rows, years = results.logs["vessel_years"](), results.scenario.years
    group, revenue = rows["replicate"] * years + rows["step"] // 12, rows["revenue"]
    revenue = revenue / rows["months_present"]
    order = np.lexsort((revenue, group))
    group, revenue, groups = group[order], revenue[order], len(results.replicates) * years
    sizes = np.bincount(group, minlength=groups)
    rank = np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group] + 1
    spread = np.bincount(group, (2 * rank - sizes[group] - 1) * revenue, groups)
    total = np.bincount(group, revenue, groups)
    gini, earning = (
        (spread / (sizes * total + TINY)).reshape(-1, years),
        total.reshape(-1, years) > 0,
    )
    return np.asarray(np.maximum(row_sums(gini), 0) / np.maximum(earning.sum(axis=1), 1))
