"""Steady yield, stock, supply and demand as one fleet grows, with the others held."""

import numpy as np
import pandas as pd

from fleetsim.analysis.equilibria.crossings import with_size
from fleetsim.analysis.equilibria.fishery import Fishery, SteadyYear, places
from fleetsim.analysis.output.columns import Column

COLUMNS = {
    "supply_price": Column(
        "money per price weight",
        "The price at which the fleet, fishing every open month, would just break even; empty "
        "where it lands nothing.",
    ),
    "mean_biomass": Column("weight", "Mean weight of the stock over the period."),
}


def leading_fleets(year: SteadyYear) -> dict[int, int]:
    """For each stock that a free fleet lands, the fleet that fishes it most, or is nearest to."""
    fishery, leaders = year.fishery, {}
    for stock in range(len(fishery.top)):
        if fleets := places(fishery.free & fishery.lands[:, stock]):
            ranks = [
                (year.vessels[fleet] * fishery.pressure[fleet, stock], year.payoff[fleet])
                for fleet in fleets
            ]
            leaders[stock] = fleets[ranks.index(max(ranks))]
    return leaders


def directed_effort(year: SteadyYear, stock: int) -> float:
    """The effort of the fleets that land the stock."""
    return float(year.used("effort") @ year.fishery.lands[:, stock])


def widest_fleet(year: SteadyYear, stock: int, fleet: int) -> float:
    """A size up to which the curves are of interest: for a logistic stock, that which ends it."""
    fishery = year.fishery
    pressure = fishery.pressure[:, stock]
    left = 1 - pressure @ with_size(year.vessels, fleet, 0.0)
    if fishery.logistic[stock] and left > 0 and pressure[fleet] > 0:
        return float(max(left / pressure[fleet], 1.05 * year.vessels[fleet] * (left < 0.01)))
    return float(1.6 * year.vessels[fleet] or 2 * fishery.scale[fleet])


def steady_curves(year: SteadyYear, stock: int, fleet: int, most: float = 0.0) -> pd.DataFrame:
    """A row for each size of the fleet, whose vessels fish every open month."""
    fishery = year.fishery.sailing_regardless
    most = max(most, widest_fleet(year, stock, fleet), 1.02 * year.vessels[fleet])
    rows = []
    for share in np.sin(np.linspace(0, np.pi / 2, 61)):  # closer together as the stock gives out
        state = fishery.steady(with_size(year.vessels, fleet, share * most))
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
    sale = year.fishery.year.sales[0, fleet, stock]
    return float(year.price[stock] if sale["sold"] else sale["own_value"])


def _supply_price(fishery: Fishery, year: SteadyYear, stock: int, fleet: int) -> float:
    terms, catch = fishery.year.fleets[:, fleet], year.book.catch[:, fleet, stock]
    kept = terms["open"] * (
        1 - terms["crew_share"] - fishery.year.sales["tax_rate"][:, fleet, stock]
    )
    weight = kept @ catch["landings"] * fishery.year.stocks["price_weights"][0, stock]
    if weight <= 0 or year.lost[stock]:
        return np.nan
    return float((kept @ catch["revenue"] - year.profit_per_vessel[fleet]) / weight)


def rent_curve(year: SteadyYear, fleet: int, most: float) -> pd.DataFrame:
    """A row for each size of the fleet, whose vessels fish only the months that pay."""
    states = [
        year.fishery.steady(with_size(year.vessels, fleet, size))
        for size in np.linspace(0, most, 61)
    ]
    return pd.DataFrame({
        "fleet": year.fishery.fleet_names[fleet],
        "vessels": [state.vessels[fleet] for state in states],
        "revenue": [state.caught("revenue")[fleet].sum() for state in states],
        "rent": [state.rent[fleet] for state in states],
        "profit": [state.vessels[fleet] * state.profit_per_vessel[fleet] for state in states],
    })  # fmt: skip
