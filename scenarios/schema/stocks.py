"""The two kinds of stock: cohorts with a life table, and a logistic biomass."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, model_validator

from fleetsim.scenarios.limits import MAX_AGES
from fleetsim.scenarios.schema.fields import ByMonth, Month, Number, Table, Whole, setting
from fleetsim.scenarios.schema.prices import LinearCountPrice, Price, Processing, SteppedPrice
from fleetsim.scenarios.schema.recruitment import Recruitment
from fleetsim.scenarios.schema.series import AmountByAge, ByAge, PositiveByAge, ShareByAge


def check_rows(key: str, column: object, ages: int) -> None:
    """Refuse a column by age that does not have a row for each age."""
    if isinstance(column, tuple) and len(column) != ages:
        raise ValueError(
            f"{key} has {len(column)} rows, but the stock has {ages} ages. Give a row for each age."
        )


class LifeTable(Table):
    """Each column is one number, or a row for each age: one number, or 12 from `recruit_month`."""

    weight_g: PositiveByAge = setting(unit="g", help="Weight of one animal. Its rows set the ages.")
    stock_weight_g: PositiveByAge | None = setting(
        None, unit="g", help="For biomass and spawners, if `weight_g` is that in the catch only."
    )
    natural_mortality: AmountByAge = setting(unit="per month", help="Instantaneous rate.")
    selectivity: AmountByAge = setting(1.0, help="Share of full fishing mortality.")
    maturity: ShareByAge = setting(1.0, help="Share of the age that counts as spawners.")
    count: PositiveByAge | None = setting(
        None, unit="animals per price weight", help="Follows from weight if not given."
    )

    @property
    def ages(self) -> int:
        return len(self.weight_g) if isinstance(self.weight_g, tuple) else 1

    @property
    def stock_weights(self) -> ByAge:
        return self.weight_g if self.stock_weight_g is None else self.stock_weight_g

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if not 1 <= self.ages <= MAX_AGES:
            raise ValueError(f"weight_g has {self.ages} rows. Give 1 to {MAX_AGES} ages.")
        for key, column in self:
            check_rows(key, column, self.ages)
        return self


class VariableCatchability(Table):
    """Catchability times (abundance / reference) to the power -exponent."""

    exponent: Number = setting(0.0, ge=-1, le=1, help="Above 0, catch rates outlast the stock.")
    reference: Number = setting(
        unit="animals, or weight for a biomass stock",
        gt=0,
        help="The abundance at which catchability is as the gear states it.",
    )


class StockTable(Table):
    price: Price = setting(help="The price at the dock.")
    processing: Processing | None = setting(None, help="Processors' accounts.")
    variable_catchability: VariableCatchability | None = setting(
        None, help="Makes catchability depend on abundance."
    )
    spawning_month: Month | None = setting(
        None, help="Spawners are counted on its first day; `first_month` if not given."
    )


class CohortStock(StockTable):
    """Numbers at age, with Baranov's catch equation."""

    model: Literal["cohort"] = setting(help="The stock model.")
    life_table: LifeTable = setting(help="Weight, mortality and selectivity by age and month.")
    recruitment: Recruitment = setting(help="How many animals join each year.")
    age_unit: Literal["year", "month"] = setting("year", help="The width of an age class.")
    first_age: Whole = setting(1, unit="age units", ge=0, help="The age of recruits.")
    plus_group: bool = setting(False, help="Whether the oldest age stays on, or leaves.")
    recruit_month: Month | None = setting(
        None,
        help="Recruits join, and yearly ages advance, on its first day; "
        "`first_month` if not given.",
    )
    recruit_shares: ByMonth = setting(
        {}, help="For monthly ages: the share of a year's recruits that joins in each month."
    )
    initial_numbers: tuple[Number, ...] | None = setting(
        None,
        unit="animals",
        help="By age on the first day, without that day's recruits. Unfished if not given.",
    )
    spawner_measure: Literal["numbers", "biomass"] = setting(
        "numbers", help="Whether spawners are counted in animals or in weight."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_rows("initial_numbers", self.initial_numbers, self.life_table.ages)
        if min(self.initial_numbers or (0,)) < 0:
            raise ValueError("initial_numbers has a number below 0. Give 0 or more.")
        if shares := self.recruit_shares.values():
            if self.age_unit != "month":
                raise ValueError('recruit_shares needs age_unit = "month". Set it, or remove them.')
            if min(shares) < 0 or abs(sum(shares) - 1) > 1e-6:
                raise ValueError(
                    f"recruit_shares add up to {sum(shares):g}. Give shares of 0 or more "
                    "that add up to 1."
                )
        return self


class BiomassStock(StockTable):
    """dX/dt = growth_rate X (1 - X / capacity) - F X."""

    model: Literal["logistic"] = setting(help="The stock model.")
    growth_rate: Number = setting(unit="per year", gt=0, le=100, help="Intrinsic growth, r.")
    capacity: Number = setting(unit="weight", gt=0, help="Carrying capacity, K.")
    initial_biomass: Number | None = setting(
        None, unit="weight", ge=0, help="On the first day; `capacity` if not given."
    )
    sigma: Number = setting(
        0.0,
        ge=0,
        le=2,
        help="Standard deviation of the log of each year's growth rate, whose mean is as given.",
    )
    autocorrelation: Number = setting(
        0.0, gt=-1, lt=1, help="Correlation of one year's log deviation with the next."
    )

    @model_validator(mode="after")
    def _sizeless(self) -> Self:
        if isinstance(self.price, LinearCountPrice | SteppedPrice):
            raise ValueError(
                f"a logistic stock has no sizes, so its price cannot be '{self.price.model}'. "
                "Use constant, linear-demand or constant-elasticity."
            )
        return self


Stock = Annotated[CohortStock | BiomassStock, Discriminator("model")]
