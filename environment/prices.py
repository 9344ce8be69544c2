"""A month's price at the dock: a price for the size, times the market's answer to landings.

Prices are per price weight. `landings` is a yearly rate, twelve times the month's.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fleetsim.environment.arrays import Floats, at_least, at_most
from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.schema import prices as schema
from fleetsim.scenarios.schema.series import Series, value_at


class SizePrice(Protocol):
    def __call__(self, count: Floats) -> Floats: ...


class DemandCurve(Protocol):
    def __call__(self, landings: Floats) -> Floats:
        """The multiplier on the size price."""

    def surplus(self, landings: Floats) -> Floats:
        """The area between the curve and the multiplier that is paid."""


@dataclass(frozen=True)
class Linear:
    intercept: float
    slope: float = 0.0

    def __call__(self, count: Floats) -> Floats:
        return at_least(self.intercept + self.slope * count, 0.0)


@dataclass(frozen=True)
class Stepped:
    counts: tuple[float, ...]
    prices: tuple[float, ...]

    def __call__(self, count: Floats) -> Floats:
        # Grades are quoted as "below a", "a to b" and "above b".
        grade = (count >= self.counts[0]) + np.searchsorted(self.counts[1:], count)
        return np.asarray(np.array(self.prices)[grade])


@dataclass(frozen=True)
class LinearDemand:
    choke: float  # the multiplier when nothing is landed
    slope: float
    ceiling: float = np.inf
    floor: float = 0.0

    def __call__(self, landings: Floats) -> Floats:
        multiplier = at_least(self.choke + self.slope * landings, self.floor)
        return at_most(multiplier, self.ceiling) if self.ceiling < self.choke else multiplier

    def surplus(self, landings: Floats) -> Floats:
        at_ceiling, at_floor = (
            max(0.0, (bound - self.choke) / self.slope) for bound in (self.ceiling, self.floor)
        )
        sold = at_most(at_least(landings, at_ceiling), at_floor)
        return np.asarray(-self.slope * (sold**2 - at_ceiling**2) / 2)


@dataclass(frozen=True)
class ElasticDemand:
    landings: float
    elasticity: float
    ceiling: float
    floor: float = 0.0

    def _relative(self, landings: Floats) -> Floats:
        relative = at_least(landings / self.landings, self._at_ceiling)
        if not self.floor:
            return relative
        return at_most(relative, np.exp(min(self.elasticity * np.log(self.floor), 690.0)))

    @property
    def _at_ceiling(self) -> float:
        return max(float(self.ceiling**self.elasticity), 1e-300)

    def __call__(self, landings: Floats) -> Floats:
        return self._relative(landings) ** (1 / self.elasticity)

    def surplus(self, landings: Floats) -> Floats:
        sold, power = self._relative(landings), 1 + 1 / self.elasticity
        if power == 0:
            return self.landings * np.log(sold / self._at_ceiling)
        area = (sold**power - self._at_ceiling**power) / power
        return np.asarray(-self.landings / self.elasticity * area)


@dataclass(frozen=True)
class Market:
    size_price: SizePrice
    demand: DemandCurve | None = None


def market_at(price: schema.Price, calendar: Calendar, step: int, seasons: float = 1.0) -> Market:
    """The curve's quantities are times `seasons`, to make yearly rates of them."""

    def now(series: Series) -> float:
        return value_at(series, calendar, step)

    match price:
        case schema.LinearDemandPrice():
            choke = -now(price.intercept) / price.slope
            return Market(
                Linear(1.0),
                LinearDemand(choke, 1 / (price.slope * seasons), floor=now(price.floor)),
            )
        case schema.ElasticPrice():
            elastic = ElasticDemand(
                price.landings * seasons, price.elasticity, price.ceiling, price.floor
            )
            return Market(Linear(now(price.price)), elastic)
        case schema.ConstantPrice():
            size_price: SizePrice = Linear(now(price.price))
        case schema.LinearCountPrice():
            size_price = Linear(now(price.intercept), now(price.slope))
        case schema.SteppedPrice():
            size_price = Stepped(price.counts, tuple(now(step) for step in price.prices))
    return Market(size_price, _demand_on_top(price.demand, seasons) if price.demand else None)


def _demand_on_top(demand: schema.Demand, seasons: float) -> DemandCurve:
    landings = demand.landings * seasons
    if demand.model == "constant-elasticity":
        return ElasticDemand(landings, demand.elasticity, demand.ceiling, demand.floor)
    slope = 1 / (demand.elasticity * landings)
    return LinearDemand(1 - slope * landings, slope, demand.ceiling, demand.floor)
