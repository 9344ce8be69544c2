"""What landings sell for, at the dock and after processing."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, model_validator

from fleetsim.scenarios.schema.fields import Number, Table, setting
from fleetsim.scenarios.schema.series import Amount, Series

_PRICE = "money per price weight"
_COUNT = "animals per price weight"


def _period() -> Any:
    return setting(
        None,
        help="What the curve's quantities are for. With year, the default, they are yearly rates: "
        "twelve times a month's sales. With season, they are a whole season's, spread evenly.",
    )


Period = Literal["year", "season"] | None


class Demand(Table):
    """A response to landings on top of a price, which then holds at `landings`."""

    model: Literal["linear", "constant-elasticity"] = setting(help="The shape of the curve.")
    landings: Number = setting(unit="weight a year", gt=0, help="The landings at that price.")
    elasticity: Number = setting(lt=0, help="Change in landings bought over change in price.")
    ceiling: Number = setting(
        100.0, ge=1, help="The price never rises above this multiple, however little is landed."
    )
    floor: Number = setting(
        0.0, ge=0, le=1, help="The price never falls below this multiple, however much is landed."
    )
    per: Period = _period()


class SizePrice(Table):
    demand: Demand | None = setting(None, help="Makes the price answer to landings as well.")


class ConstantPrice(SizePrice):
    """One price for every size."""

    model: Literal["constant"] = setting(help="The price model.")
    price: Amount = setting(unit=_PRICE, help="The price.")


class LinearCountPrice(SizePrice):
    """price = intercept + slope * count, and never below zero."""

    model: Literal["linear-count"] = setting(help="The price model.")
    intercept: Series = setting(unit=_PRICE, help="The price at a count of zero.")
    slope: Series = setting(unit=f"{_PRICE}, per count", help="Change in price with count.")


class SteppedPrice(SizePrice):
    """A price for each grade of count."""

    model: Literal["stepped"] = setting(help="The price model.")
    counts: tuple[Number, ...] = setting(
        unit=_COUNT,
        help="Rising bounds between grades. A count on the first bound takes the second price; "
        "one on a later bound takes the price of the grade that ends there.",
    )
    prices: tuple[Amount, ...] = setting(unit=_PRICE, help="One more than there are bounds.")

    @model_validator(mode="after")
    def _graded(self) -> Self:
        if not self.counts or any(low >= high for low, high in pairwise(self.counts)):
            raise ValueError("counts must be one or more rising numbers. Put them in order.")
        if len(self.prices) != len(self.counts) + 1:
            raise ValueError(
                f"{len(self.counts)} counts make {len(self.counts) + 1} grades, but there are "
                f"{len(self.prices)} prices. Give one price for each grade."
            )
        return self


class LinearDemandPrice(Table):
    """landings = intercept + slope * price, and the price never below `floor`."""

    model: Literal["linear-demand"] = setting(help="The price model.")
    intercept: Amount = setting(unit="weight a year", help="Landings bought at a price of zero.")
    slope: Number = setting(
        unit="weight a year, per unit of price", lt=0, help="Change in landings bought with price."
    )
    floor: Amount = setting(0.0, unit=_PRICE, help="The least price, however much is landed.")
    per: Period = _period()


class ElasticPrice(Table):
    """Demand of constant elasticity through one point."""

    model: Literal["constant-elasticity"] = setting(help="The price model.")
    price: Amount = setting(unit=_PRICE, help="The price at `landings`.")
    landings: Number = setting(unit="weight a year", gt=0, help="The landings at `price`.")
    elasticity: Number = setting(lt=0, help="Change in landings bought over change in price.")
    ceiling: Number = setting(
        100.0, ge=1, help="The price never rises above this multiple, however little is landed."
    )
    floor: Number = setting(
        0.0, ge=0, le=1, help="The price never falls below this multiple, however much is landed."
    )
    per: Period = _period()


Price = Annotated[
    ConstantPrice | LinearCountPrice | SteppedPrice | LinearDemandPrice | ElasticPrice,
    Discriminator("model"),
]


class Processing(Table):
    """Processors, who buy all that is sold of a stock."""

    recovery_intercept: Number = setting(
        ge=0, le=1, help="Finished weight over landed weight, at a count of zero."
    )
    recovery_slope: Number = setting(0.0, unit="per count", help="Change in recovery with count.")
    finished_count_ratio: Number = setting(1.0, gt=0, help="Finished count over landed count.")
    wholesale_intercept: Series = setting(
        unit=_PRICE, help="The wholesale price at a finished count of zero."
    )
    wholesale_slope: Number = setting(
        0.0, unit=f"{_PRICE}, per count", help="Change in wholesale price with finished count."
    )
    landing_tax: Number = setting(
        0.0, ge=0, le=1, help="Share of the dock value that processors pay in tax."
    )
    cost: Amount = setting(0.0, unit=_PRICE, help="Cost of processing, on finished weight.")


def demand_of(price: Price) -> Demand | LinearDemandPrice | ElasticPrice | None:
    return price.demand if isinstance(price, SizePrice) else price
