"""Ward's closed forms for open access to logistic stocks (Ward 1990; Ward 1994, equations 3 to 13).

    dX/dt = r X (1 - X / K) - (a + b) E X - m X

A fleet of effort E lands a E X and kills b E X more, while other fleets kill m X as bycatch. At
zero profit X = c / (P a), and E = (r (1 - X / K) - m) / (a + b). Rates are per year.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetsim.analysis.equilibria.steady_fishery import SteadyFishery, places
from fleetsim.analysis.equilibria.year import ELASTIC, LINEAR
from fleetsim.environment.arrays import Floats


class Point(NamedTuple):
    price: float
    biomass: float
    landings: float
    effort: float


@dataclass(frozen=True)
class Ward:
    growth_rate: float  # r
    capacity: float  # K
    landed: float  # a
    discarded: float  # b
    cost: float  # c, of a unit of effort
    bycatch_mortality: float = 0.0  # m

    def at_price(self, price: float) -> Point:
        """The point of the open-access supply curve."""
        unfished = self.capacity * max(1 - self.bycatch_mortality / self.growth_rate, 0.0)
        if price * self.landed * unfished <= self.cost:
            return Point(price, unfished, 0.0, 0.0)
        biomass = self.cost / (price * self.landed)
        surplus = self.growth_rate * (1 - biomass / self.capacity) - self.bycatch_mortality
        effort = surplus / (self.landed + self.discarded)
        return Point(price, biomass, self.landed * effort * biomass, effort)

    def at_demand(self, intercept: float, slope: float) -> list[Point]:
        """The crossings with landings = intercept + slope * price, by rising price.

        With P = c / (a X), supply equals demand at the roots of a cubic in X / K.
        """
        share, growth = self.landed / (self.landed + self.discarded), self.growth_rate
        least_price = self.cost / (self.landed * self.capacity)
        cubic = [
            -share * growth * self.capacity,
            share * (growth - self.bycatch_mortality) * self.capacity,
            -intercept,
            -slope * least_price,
        ]
        roots = [root.real for root in np.roots(cubic) if abs(root.imag) < 1e-12 and root.real > 0]
        points = sorted(self.at_price(least_price / root) for root in roots)
        return [point for point in points if point.effort] or [self.at_price(-intercept / slope)]


def closed_forms(fishery: SteadyFishery) -> list[tuple[int, int, Point]]:
    """Stock, the fleet that takes it, and each crossing. Empty if Ward's do not apply."""
    if not _is_wards(fishery):
        return []
    solved: dict[int, tuple[int, list[Point]]] = {}
    stocks = range(len(fishery.top))
    for _ in stocks:  # a stock follows those whose fleets take it as bycatch
        for stock in set(stocks) - set(solved):
            takers = places((fishery.pressure[:, stock] > 0) & ~fishery.lands[:, stock])
            targets = {int(fishery.lands[fleet].argmax()) for fleet in takers}
            if all(target in solved and len(solved[target][1]) == 1 for target in targets):
                efforts = {solved[target][0]: solved[target][1][0].effort for target in targets}
                solved[stock] = _one_stock(fishery, stock, efforts)
    if len(solved) < len(stocks):
        return []
    return [(stock, solved[stock][0], point) for stock in stocks for point in solved[stock][1]]


def _is_wards(fishery: SteadyFishery) -> bool:
    """Logistic stocks in months all alike, each landed by endless fleets that land nothing else."""
    year, stocks = fishery.year, fishery.year.stocks[0]
    if fishery.caps or len(fishery.activities) > len(fishery.free):
        return False
    on_demand = fishery.lands[:, stocks["demand"] == LINEAR].any(axis=1)
    return bool(
        (fishery.logistic & fishery.renewing).all()
        and all(
            (part == part[0]).all()
            for part in (
                year.stocks,
                year.ages,
                year.gear,
                year.sales,
                year.activities,
                year.fleets,
            )
        )
        and np.isinf(fishery.most).all()
        and fishery.free.all()
        and (fishery.lands.sum(axis=1) == 1).all()
        and fishery.lands.any(axis=0).all()
        and (fishery.overheads + 12 * _sailing_cost(fishery) > 0).all()
        and (year.activities["crew_share"] < 1).all()
        and not (year.holds.size or year.sales["tax_rate"].any())
        and not (year.sales["tax_per_weight"].any() or stocks["exponent"].any())
        and not ((stocks["demand"] == ELASTIC).any() or stocks["floor"].any())
        and (year.sales["price_multiplier"] == 1).all()
        and (stocks["ceiling"] >= stocks["demand_scale"]).all()
        and (stocks["intercept"][stocks["demand"] == LINEAR] > 0).all()
        and year.sales["sold"][0, on_demand].all()
    )


def _sailing_cost(fishery: SteadyFishery) -> Floats:
    terms = fishery.year.activities[0]
    return np.asarray(terms["trip_costs"] + terms["opportunity_cost"] - terms["subsidy"])


def _one_stock(
    fishery: SteadyFishery, stock: int, efforts: dict[int, float]
) -> tuple[int, list[Point]]:
    """The fleet with the lowest cost / (price * catchability) displaces the others."""
    year = fishery.year
    record, terms, sales = year.stocks[0, stock], year.activities[0], year.sales[0, :, stock]
    landed, killed = (
        year.gear[0, :, stock][key] / terms["effort"] for key in ("landing", "killing")
    )
    costs = (fishery.overheads / 12 + _sailing_cost(fishery)) / terms["effort"]
    costs = costs / ((1 - terms["crew_share"]) * record["price_weights"])
    prices = record["intercept"] * sales["sold"] + sales["own_value"]
    yields = prices * landed / costs - ~fishery.lands[:, stock]
    fleet = int(np.argmax(yields >= yields.max() * (1 - 1e-9)))
    bycatch = sum(killed[other] * effort for other, effort in efforts.items())
    model = Ward(
        12 * record["growth"],
        record["top"],
        landed[fleet],
        killed[fleet] - landed[fleet],
        costs[fleet],
        bycatch,
    )
    if record["demand"] != LINEAR:
        return fleet, [model.at_price(prices[fleet])]
    choke, fall = record["demand_scale"], record["demand_shape"]
    return fleet, model.at_demand(-choke / fall, 1 / (fall * record["intercept"]))
