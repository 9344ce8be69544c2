"""Processors' accounts for a month's landings."""

from dataclasses import dataclass
from typing import NamedTuple

from fleetsim.environment.arrays import Floats, at_least, at_most
from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.schema.prices import Processing
from fleetsim.scenarios.schema.series import value_at


class Accounts(NamedTuple):
    wholesale_revenue: Floats
    processor_margin: Floats  # what is left after the vessels, the tax and processing
    processor_taxes: Floats


@dataclass(frozen=True)
class Processors:
    terms: Processing
    wholesale_intercept: float
    cost: float

    @classmethod
    def at(cls, terms: Processing, calendar: Calendar, step: int) -> "Processors":
        intercept = value_at(terms.wholesale_intercept, calendar, step)
        return cls(terms, intercept, value_at(terms.cost, calendar, step))

    def accounts(self, bought: Floats, count: Floats, paid: Floats) -> Accounts:
        """`bought` is in price weights, and `paid` is its value at the dock."""
        terms = self.terms
        recovery = at_least(terms.recovery_intercept + terms.recovery_slope * count, 0.0)
        finished = bought * at_most(recovery, 1.0)
        finished_count = terms.finished_count_ratio * count
        price = at_least(self.wholesale_intercept + terms.wholesale_slope * finished_count, 0.0)
        revenue = finished * price
        margin = revenue - paid * (1 + terms.landing_tax) - finished * self.cost
        return Accounts(revenue, margin, paid * terms.landing_tax)
