"""Entry and exit in a run, as lines, tables and figures for its report."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fleetsim.analysis.dynamics import figures, isoclines, tenure, transients
from fleetsim.analysis.dynamics.continuous import integrate
from fleetsim.analysis.dynamics.dynamics_summary import remarks
from fleetsim.analysis.dynamics.periods import (
    MOST_PERIODS,
    SHORTEST,
    Period,
    YearlyRun,
    between_dates,
    periods,
)
from fleetsim.analysis.equilibria import curves
from fleetsim.analysis.equilibria.caps import CAPS
from fleetsim.analysis.equilibria.owner_classes import has_entry
from fleetsim.analysis.equilibria.solution import BAND_COLUMNS, band_around, band_table
from fleetsim.analysis.equilibria.steady_fishery import places
from fleetsim.analysis.equilibria.steady_twin import is_followed
from fleetsim.analysis.equilibria.work import OutOfWorkError, ran_out, report_budget
from fleetsim.analysis.output.charts import Chart
from fleetsim.analysis.output.columns import Column
from fleetsim.environment.arrays import Floats
from fleetsim.environment.recruitment import is_random
from fleetsim.scenarios.changes import scenarios_in_force
from fleetsim.scenarios.consistency import schedules_in
from fleetsim.scenarios.errors import SolverError
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.stocks import CohortStock
from fleetsim.sim.foresight.forecasts import looking_ahead

COLUMNS = {
    "period": Column("", "The whole years of a stretch between changes and policies' dates."),
    "first_year": Column("", "The period's first year."),
    "last_year": Column("", "The period's last year."),
    "model": Column("", "agents, the continuous model, or the equilibrium."),
    "equilibrium_vessels": Column("vessels", "The nearest equilibrium; empty if none was found."),
    "linear_period": Column(
        "years", "The period that the eigenvalues give; empty if they give no cycle."
    ),
    "real_part": Column("per year", "The rate at which a small disturbance grows, or fades."),
    "imaginary_part": Column("radians per year", "The rate at which it turns; 0 if it does not."),
    **BAND_COLUMNS,
    **transients.COLUMNS,
    **tenure.COLUMNS,
    **isoclines.COLUMNS,
    **curves.COLUMNS,
}

TABLES = ("fleet_years", "activity_years", "stock_years", "vessel_years", "events")

_MOST_PLANES = 2
_LEFT_OUT = (
    "Part of the study of entry and exit is left out, as it takes more work than a report is "
    "given. In Python, fleetsim.dynamics(result) makes all of it."
)

Part = tuple[str, pd.DataFrame]


@dataclass(frozen=True)
class Section:
    lines: list[str] = field(default_factory=list)  # what was found
    notes: list[str] = field(default_factory=list)  # what was held constant or left out
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    charts: dict[str, Chart] = field(default_factory=dict)


def entry_and_exit(
    scenario: Scenario, tables: Mapping[str, pd.DataFrame], *, brief: bool = False
) -> Section:
    """`tables` has those of a run's TABLES that it kept.

    What does not apply is left out: everything, if no fleet has entry. In `brief`, so is what
    says little of this run: the continuous model where it lacks a policy, and phase planes under
    chance or for many stocks. So too is whatever a report's budget of work does not reach.
    """
    yearly = YearlyRun(tables)
    scenario = scenario.model_copy(update={"years": len(yearly.years)})
    versions = [dated for _, dated in scenarios_in_force(scenario)]
    moving = [name for name in scenario.fleets if any(has_entry(v.fleets[name]) for v in versions)]
    if not moving:
        return Section(notes=["No fleet has entry or exit. Set entry.enabled for one that should."])
    followed = all(
        is_followed(each, scenario) and not isinstance(each, CAPS) for each in scenario.policies
    )
    with report_budget() if brief else nullcontext():
        models = {"agents": vars(yearly)}
        if (followed and not looking_ahead(scenario).any()) or not brief:
            with suppress(OutOfWorkError):
                models["continuous"] = integrate(scenario, _given_recruits(versions, yearly))
        spans = periods(scenario, yearly)
        parts = [*_paths(scenario, yearly, models, moving, spans)]
        steady = not any(period.twin.varies for period in spans)
        if not brief or (followed and steady and len(scenario.stocks) <= _MOST_PLANES):
            with suppress(OutOfWorkError):
                parts += _planes(yearly, spans)
        for period in spans:
            parts += _end_points(period, yearly)
            if not brief or period is spans[-1]:
                parts += _swings(period, models)
            parts += _band(period, yearly)
        left_out, notes = [_LEFT_OUT] * ran_out(), list(_notes(scenario, spans))
    found = {
        name: pd.concat([table for key, table in parts if key == name], ignore_index=True)
        for name in dict(parts)
    }
    if "vessel_years" in tables and "events" in tables:
        accounts, events = tables["vessel_years"], tables["events"]
        dates = zip(events["year"], events["month"], strict=True)
        events = events.assign(months_run=[scenario.calendar.step(*date) + 1 for date in dates])
        found |= tenure.tenures(accounts[accounts["fleet"].isin(moving)], events)
    lines = [*remarks(found, spans[-1] if spans else None), *left_out]
    charts = figures.charts(scenario, found)
    if "continuous" not in models:
        del charts["continuous_model"]
    return Section(lines, notes, found, charts)


def _given_recruits(versions: list[Scenario], yearly: YearlyRun) -> dict[int, Floats]:
    """The run's own, for stocks whose recruitment has chance or a series in it."""
    return {
        index: yearly.recruits[:, index]
        for version in versions
        for index, stock in enumerate(version.stocks.values())
        if isinstance(stock, CohortStock)
        and (is_random(stock) or any(schedules_in(stock.recruitment)))
    }


def _paths(
    scenario: Scenario,
    yearly: YearlyRun,
    models: dict[str, dict[str, Floats]],
    moving: list[str],
    spans: list[Period],
) -> Iterator[Part]:
    for model, values in models.items():
        for fleet, name in enumerate(scenario.fleets):
            if name in moving:
                path = {"fleet": name, "model": model, "vessels": values["vessels"][:, fleet]}
                yield "fleet_paths", pd.DataFrame({"year": yearly.years, **path})
        for stock, name in enumerate(scenario.stocks if spans else ()):
            effort = values["effort"] @ spans[-1].fishery.activity_lands[:, stock]
            path = {
                "model": model,
                "mean_biomass": values["mean_biomass"][:, stock],
                "effort": effort,
            }
            yield "stock_paths", pd.DataFrame({"year": yearly.years, "stock": name, **path})


def _planes(yearly: YearlyRun, spans: list[Period]) -> Iterator[Part]:
    """The isoclines of the last period, and Ward's curves for it and the one before."""
    if not spans or not (rest := spans[-1].equilibrium):
        return
    for stock, fleet in curves.leading_fleets(rest.year).items():
        most = (yearly.effort @ rest.year.fishery.activity_lands[:, stock]).max()
        yield "isoclines", isoclines.isoclines(rest.year, stock, fleet, most)
        for period in spans[-2:] if rest.year.fishery.logistic[stock] else []:
            state = period.equilibrium
            if state and stock in (leaders := curves.leading_fleets(state.year)):
                table = curves.steady_curves(state.year, stock, leaders[stock])
                yield "quadrant_curves", table.assign(period=period.name)


def _end_points(period: Period, yearly: YearlyRun) -> Iterator[Part]:
    for stock in range(len(period.fishery.top)):
        yield "end_points", period.end_points(yearly, stock)


def _swings(period: Period, models: dict[str, dict[str, Floats]]) -> Iterator[Part]:
    fishery, state = period.fishery, period.equilibrium
    rows = [
        {
            "period": period.name,
            "fleet": fishery.fleet_names[fleet],
            "model": model,
            "equilibrium_vessels": state.year.vessels[fleet] if state else np.nan,
            **transients.transient(values["vessels"][period.years, fleet])._asdict(),
            "linear_period": period.linear_period(fleet),
        }
        for fleet in places(fishery.with_entry & (not period.twin.varies))
        for model, values in models.items()
    ]
    if rows:
        yield "transients", pd.DataFrame(rows)
    rows = [
        {
            "period": period.name,
            "fleet": "" if mode.fleet is None else fishery.fleet_names[mode.fleet],
            "real_part": mode.rate.real,
            "imaginary_part": mode.rate.imag,
            "linear_period": mode.period,
        }
        for mode in period.modes[: 2 * (len(fishery.top) + len(fishery.free))]
    ]
    if rows:
        yield "eigenvalues", pd.DataFrame(rows)


def _band(period: Period, yearly: YearlyRun) -> Iterator[Part]:
    with suppress(SolverError, OutOfWorkError):
        if (state := period.equilibrium) and (band := band_around(period.name, state.year)):
            first, last = yearly.years[period.years][[0, -1]]
            table = band_table([band]).rename(columns={"case": "period"})
            yield "band", table.assign(first_year=first, last_year=last)


def _notes(scenario: Scenario, spans: list[Period]) -> Iterator[str]:
    if len(spans) < len(between_dates(scenario)):
        yield (
            f"Of the stretches between changes, only the last {MOST_PERIODS} that span "
            f"{SHORTEST} years or more are measured."
        )
    if spans and spans[-1].twin.held:
        yield f"Held constant for the isoclines and eigenvalues: {'; '.join(spans[-1].twin.held)}."
    if any(period.twin.varies for period in spans):
        yield "Overshoot, settling and cycles are not measured while conditions vary by year."
    if any(period.fishery.with_entry.any() and not period.equilibrium for period in spans):
        yield "For some of the run the solver finds no equilibrium to set the agents beside."
    if spans and spans[-1].fishery.heterogeneous[spans[-1].fishery.with_entry].any():
        yield (
            "Eigenvalues leave out entry and exit by heterogeneous owners, since a small "
            "disturbance moves only the marginal one."
        )
    elif spans and spans[-1].equilibrium and not spans[-1].modes:
        yield (
            "There are no eigenvalues for the last period: a disturbance is gone within a year, "
            "the price is at a step, a limit on landings binds, or memories and lags are too "
            "long to hold."
        )
    if looking_ahead(scenario).any():
        yield "In the continuous model all owners look back. Eigenvalues leave out the others."
    if any(getattr(stock, "sigma", 0) for stock in scenario.stocks.values()):
        yield "The continuous model holds random growth at its mean."
    policies = scenario.named_policies()
    if names := [
        f"'{name}'" for name, policy in policies.items() if not is_followed(policy, scenario)
    ]:
        yield f"The continuous model and the equilibria leave out {', '.join(names)}."
    if any(getattr(policy, "caps_use", False) for policy in policies.values()):
        yield "The equilibria leave out max_use."
    if names := [f"'{name}'" for name, policy in policies.items() if isinstance(policy, CAPS)]:
        yield f"The continuous model leaves out {', '.join(names)}."
