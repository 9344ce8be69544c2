"""Steady yield, stock, supply and demand as one fleet grows, with the others held."""

import numpy as np
import pandas as pd

from fleetsim.analysis.equilibria.problem import Problem
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places, with_size
from fleetsim.analysis.output.columns import Column
from fleetsim.environment.arrays import Floats

_DRAWN = 1e-8  # the tolerance of a point on a curve

COLUMNS = {
    "supply_price": Column(
        "money per price weight",
        "The price at which the fleet's marginal vessel, fishing every open month, would just "
        "break even; empty where it lands nothing.",
    ),
    "break_even_revenue": Column(
        "money a year",
        "The mean vessel's revenue at which the last of this many owners would just cover its "
        "costs, with any permit's value; empty if it could earn nothing.",
    ),
    "mean_vessel_revenue": Column(
        "money a year",
        "What a vessel of its type's mean skill lands, fishing every open month in the marginal "
        "owner's activities.",
    ),
    "mean_biomass": Column("weight", "Mean weight of the stock over the period."),
}


def leading_fleets(year: SteadyYear) -> dict[int, int]:
    """For each stock that a free fleet lands, the fleet that fishes it most, or is nearest to."""
    fishery, leaders, gains = year.fishery, {}, year.at_margin(year.incentives)
    for stock in range(len(fishery.top)):
        if fleets := places(fishery.free & fishery.lands[:, stock]):
            ranks = [
                (year.vessels[fleet] * fishery.pressure[fleet, stock], gains[fleet])
                for fleet in fleets
            ]
            leaders[stock] = fleets[ranks.index(max(ranks))]
    return leaders


def directed_effort(year: SteadyYear, stock: int) -> float:
    """The effort of the activities that land the stock."""
    return float(year.spent("effort") @ year.fishery.activity_lands[:, stock])


def widest_fleet(year: SteadyYear, stock: int, fleet: int) -> float:
    """A size up to which the curves are of interest: for a logistic stock, that which ends it."""
    fishery = year.fishery
    pressure = fishery.pressure[:, stock]
    left = 1 - pressure @ with_size(year.vessels, fleet, 0.0)
    if fishery.logistic[stock] and left > 0 and pressure[fleet] > 0:
        return float(max(left / pressure[fleet], 1.05 * year.vessels[fleet] * (left < 0.01)))
    return float(1.6 * year.vessels[fleet] or 2 * fishery.scale[fleet])


def steady_curves(year: SteadyYear, stock: int, fleet: int, most: float = 0.0) -> pd.DataFrame:
    """A row for each size of the fleet, whose vessels fish the stock in every open month."""
    fishery = year.fishery.directed_at(stock)
    most = max(most, widest_fleet(year, stock, fleet), 1.02 * year.vessels[fleet])
    most = min(most, fishery.most[fleet])
    rows, problem = [], Problem(fishery, year)
    for share in np.sin(np.linspace(0, np.pi / 2, 61)):  # closer together as the stock gives out
        state = problem.steady(with_size(year.vessels, fleet, share * most), within=_DRAWN)
        rows.append({
            "stock": fishery.stock_names[stock],
            "fleet": fishery.fleet_names[fleet],
            "vessels": state.vessels[fleet],
            "effort": directed_effort(state, stock),
            "mean_biomass": state.mean_biomass[stock],
            "landings": state.caught("landings")[:, stock].sum(),
            "price": _price_paid(state, stock, fleet),
            "supply_price": _supply_price(fishery, state, stock, fleet),
        })  # fmt: skip
    return pd.DataFrame(rows)


def _price_paid(year: SteadyYear, stock: int, fleet: int) -> float:
    """At the dock; or the worth of the catch, if the fleet is one of anglers."""
    records, lands = year.fishery.year, year.fishery.activity_lands[:, stock]
    own = records.activities["fleet"][0] == fleet
    sale = records.sales[0, (own * (1 + lands)).argmax(), stock]
    return float(year.price[stock] if sale["sold"] else sale["own_value"])


def _supply_price(fishery: SteadyFishery, year: SteadyYear, stock: int, fleet: int) -> float:
    terms, catch = fishery.year.activities, year.fishing.catch[..., stock]
    kept = terms["open"] * (1 - terms["crew_share"] - fishery.year.sales["tax_rate"][..., stock])
    weight, revenue = (
        (year.of_best(kept * catch[key]) * year.usable_skill).sum(axis=0)
        for key in ("landings", "revenue")
    )
    if not weight[fishery.classes(fleet)].any() or year.lost[stock]:
        return np.nan
    prices = (revenue - year.profit) / (
        weight * fishery.year.stocks["price_weights"][0, stock] + 1e-100
    )
    return float(-year.at_margin(-prices)[fleet])


def rent_curve(year: SteadyYear, fleet: int, most: float) -> pd.DataFrame:
    """A row for each size of the fleet, whose vessels fish only the months that pay.

    Limits on landings are left out: their lease prices and seasons hold at one size alone.
    """
    problem = Problem(year.fishery.varied(caps=[]))
    states = [
        problem.steady(with_size(year.vessels, fleet, size), within=_DRAWN)
        for size in np.linspace(0, min(most, year.fishery.most[fleet]), 61)
    ]
    return pd.DataFrame({
        "fleet": year.fishery.fleet_names[fleet],
        "vessels": [state.vessels[fleet] for state in states],
        "revenue": [state.revenue[fleet] for state in states],
        "rent": [state.rent[fleet] for state in states],
        "profit": [state.vessels[fleet] * state.profit_per_vessel[fleet] for state in states],
    })  # fmt: skip


def vessel_supply(year: SteadyYear, fleet: int, dues: Floats) -> pd.DataFrame:
    """A fleet's owners in order of break-even, and what a mean vessel earns as they come in."""
    fishery, classes = year.fishery, year.fishery.classes(fleet)

    def revenue(state: SteadyYear) -> float:
        fishing, is_open = state.fishing, state.terms.activities["open"]
        usable = np.minimum(fishing.activities["skill_limit"], 1.0) * is_open
        by_activity = fishing.catch["revenue"].sum(axis=2) * usable
        return float(np.take_along_axis(by_activity, marginal, axis=1).sum())

    break_even = year.break_even(dues)[classes]
    order = np.argsort(break_even)
    marginal = year.fishing.owners["activity"][:, classes][:, [np.abs(break_even - 1).argmin()]]
    vessels = np.cumsum(fishery.owners[classes][order])
    sizes = np.union1d(np.linspace(0, fishery.most[fleet], 25), year.vessels[fleet])
    problem = Problem(fishery, year)
    earned = [
        revenue(problem.steady(with_size(year.vessels, fleet, size), within=_DRAWN))
        for size in sizes
    ]
    needed = np.where(break_even < 1e50, break_even * revenue(year), np.nan)
    return pd.DataFrame({
        "fleet": fishery.fleet_names[fleet],
        "vessels": vessels,
        "break_even_revenue": needed[order],
        "mean_vessel_revenue": np.interp(vessels, sizes, earned),
    })  # fmt: skip
