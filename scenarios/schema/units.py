"""The units in which a scenario is written and its results are given."""

import re
from typing import Literal, Self

from pydantic import model_validator

from fleetsim.scenarios.schema.fields import Number, Table, setting

WeightUnit = Literal["t", "kg", "lb", "unit"]


class Units(Table):
    """Units of the scenario's values and of every result."""

    money: str = setting("$", help="The currency's sign or name.")
    weight: WeightUnit = setting(
        "t", help="Of biomass and landings. `unit` is for a model that states none."
    )
    price_weight: WeightUnit | None = setting(
        None, help="Prices and counts are per one of these; `weight` if not given."
    )
    effort: str = setting("effort units", help="The name of the unit of effort.")
    fuel: str = setting("fuel units", help="The name of the unit of fuel.")
    pounds_per_tonne: Number = setting(
        2204.62262185, unit="lb per t", ge=2200, le=2210, help="To match a source that rounds it."
    )

    @model_validator(mode="after")
    def _convertible(self) -> Self:
        if (self.weight == "unit") != (self.priced_per == "unit"):
            raise ValueError("'unit' cannot be converted. Use it for both weights, or neither.")
        return self

    @property
    def priced_per(self) -> WeightUnit:
        return self.price_weight or self.weight

    @property
    def price_weights_per_weight(self) -> float:
        """Revenue is landings times price times this."""
        return self.grams(self.weight) / self.grams(self.priced_per)

    def grams(self, unit: WeightUnit) -> float:
        return {"t": 1e6, "kg": 1e3, "lb": 1e6 / self.pounds_per_tonne, "unit": 1.0}[unit]

    def spell(self, unit: str) -> str:
        """A unit such as "money per price weight" in this scenario's terms: "$ per lb"."""
        words = {
            "money": self.money,
            "price weight": self.priced_per,
            "weight": self.weight,
            "effort": self.effort,
            "fuel": self.fuel,
        }

        def spelt(found: re.Match[str]) -> str:
            per, word = found[1] or "", words[found[2]]
            counted = per and found[2] in ("effort", "fuel")  # hours, but per hour
            return per + (word.removesuffix("s") if counted else word)

        return re.sub(rf"\b(per )?({'|'.join(words)})\b", spelt, unit)
