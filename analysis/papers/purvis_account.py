"""The benefit and cost of a rule against discards (Purvis, Waters, Danielson and Easley 1977).

    saved   = count (Q0 d0 - Qi di)
    benefit = saved * the discounted value of one saved animal, week by week
    cost    = P0 Q0 - Pi Qi + enforcement and operating costs

Q is the target's landings, P its price and d the discard ratio, without (0) and with (i) the ban.
"""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, BeforeValidator, model_validator
from scipy.special import exprel

from fleetsim.scenarios.schema.fields import Number, Table, Whole, setting
from fleetsim.scenarios.schema.series import Within

_RATIO = "animals discarded per target animal landed"
_WEEKS_A_YEAR = 365.25 / 7
_MOST_WEEKS = 1000


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Weekly = Annotated[tuple[Number, ...], BeforeValidator(_listed)]


class Account(Table):
    """The inputs. The defaults are the middle cell of the paper's tables."""

    landings: Number = setting(200_000, unit="lb", gt=0, help="Target landed without the ban.")
    landings_cut: Number = setting(0.5, ge=0, le=1, help="Share of that which the ban forgoes.")
    count: Number = setting(33, unit="animals per lb", gt=0, help="Count of the target.")
    price: Number = setting(2.13, unit="$ per lb", ge=0, help="The target's price without the ban.")
    price_response: Number = setting(
        0.00014856, unit="per 1,000 lb", ge=0, help="Rise in log price as landings fall."
    )
    round_to_cent: bool = setting(True, help="Whether that rise is rounded to a whole cent.")
    price_with_ban: Number | None = setting(
        None, unit="$ per lb", ge=0, help="Replaces price_response."
    )
    discard_ratio: Number = setting(4, unit=_RATIO, ge=0, help="Without the ban.")
    discard_ratio_with_ban: Number | None = setting(
        None, unit=_RATIO, ge=0, help="A quarter of discard_ratio if not given."
    )
    discard_survival: Number = setting(0, ge=0, le=1, help="Share of discards that lives anyway.")
    fishing_mortality: Number = setting(
        0.25, unit="per week", ge=0, le=100, help="Of the saved animals, once of market size."
    )
    natural_mortality: Number = setting(
        0.25, unit="per week", ge=0, le=100, help="Of the saved animals, except in winter."
    )
    catch_equation: Literal["purvis", "baranov"] = setting(
        "purvis", help="The paper's weekly catch, 1 - exp(-F), or Baranov's."
    )
    wait_weeks: Number = setting(
        1.41, unit="weeks", ge=0, le=_MOST_WEEKS, help="From discard to market size."
    )
    autumn_weeks: Whole = setting(
        8, unit="weeks", ge=0, le=_MOST_WEEKS, help="Of fishing, after that wait."
    )
    winter_weeks: Number = setting(
        24, unit="weeks", ge=0, le=_MOST_WEEKS, help="Between the seasons, for discounting."
    )
    winter_survival: Number = setting(0, ge=0, le=1, help="Share that lives through the winter.")
    spring_weeks: Whole = setting(
        6, unit="weeks", ge=0, le=_MOST_WEEKS, help="Of fishing, after the winter."
    )
    first_value: Number = setting(
        0.01406, unit="$ per animal", ge=0, help="Of a saved animal landed in the first week."
    )
    value_growth: Number = setting(
        0.2385, unit="per week", ge=0, help="Its rise each week fished, as a share of first_value."
    )
    later_counts: Annotated[Weekly, AfterValidator(Within(gt=0))] | None = setting(
        None, unit="animals per lb", help="Of the saved animals: one, or one for each week fished."
    )
    later_prices: Annotated[Weekly, AfterValidator(Within(ge=0))] | None = setting(
        None, unit="$ per lb", help="Likewise. The two replace first_value and value_growth."
    )
    discount_rate: Number = setting(0, unit="per year", ge=0, le=1, help="On the later landings.")
    enforcement_cost: Number = setting(0, unit="$", ge=0, help="Of running and policing the ban.")
    operating_cost: Number = setting(0, unit="$", help="Added to vessels' costs; below 0 if saved.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = self.model_fields_set
        if self.ratio_with_ban > self.discard_ratio:
            raise ValueError("discard_ratio_with_ban is above discard_ratio. Lower it.")
        if (self.later_counts is None) != (self.later_prices is None):
            raise ValueError("later_counts and later_prices go together. Give both, or neither.")
        for key in ("later_counts", "later_prices"):
            if (values := getattr(self, key)) is not None and len(values) not in (1, self.weeks):
                raise ValueError(
                    f"{key} has {len(values)} values, but autumn_weeks and spring_weeks add up to "
                    f"{self.weeks}. Give one number, or {self.weeks}."
                )
        for key, by in self.replaced.items():
            if key in given:
                raise ValueError(f"{key} would do nothing, as {by} replaces it. Give one of them.")
        if self.price_with_ban is None and self._log_price_rise > math.log(100):
            raise ValueError(
                "price_response would raise the price more than a hundredfold at these landings. "
                "Lower it, or give price_with_ban."
            )
        return self

    @property
    def replaced(self) -> dict[str, str]:
        """Inputs that play no part, each with the one that takes its place."""
        keys: dict[str, str] = {}
        if self.price_with_ban is not None:
            keys |= dict.fromkeys(["price_response", "round_to_cent"], "price_with_ban")
        if self.later_prices is not None:
            keys |= dict.fromkeys(["first_value", "value_growth"], "later_prices")
        return keys

    @property
    def weeks(self) -> int:
        return self.autumn_weeks + self.spring_weeks

    @property
    def landings_with_ban(self) -> float:
        return self.landings * (1 - self.landings_cut)

    @property
    def ratio_with_ban(self) -> float:
        given = self.discard_ratio_with_ban
        return self.discard_ratio / 4 if given is None else given

    @property
    def _log_price_rise(self) -> float:
        return self.price_response * self.landings * self.landings_cut / 1000

    @property
    def ban_price(self) -> float:
        if self.price_with_ban is not None:
            return self.price_with_ban
        rise = self.price * math.expm1(self._log_price_rise)
        return self.price + (round(rise, 2) if self.round_to_cent else rise)

    @property
    def cost(self) -> float:
        forgone = self.price * self.landings - self.ban_price * self.landings_with_ban
        return forgone + self.enforcement_cost + self.operating_cost

    def saved(self, ratio: float, ratio_with_ban: float) -> float:
        """Animals that the ban keeps alive, at these discard ratios."""
        avoided = self.landings * ratio - self.landings_with_ban * ratio_with_ban
        return self.count * avoided * (1 - self.discard_survival)


def weekly_account(account: Account, saved: float) -> pd.DataFrame:
    """What becomes of the saved animals in each week that they are fished."""
    week = np.arange(account.weeks)
    spring = week >= account.autumn_weeks
    fishing, natural = account.fishing_mortality, account.natural_mortality
    alive = saved * np.exp(-natural * account.wait_weeks - (fishing + natural) * week)
    alive *= np.where(spring, account.winter_survival, 1.0)
    if account.catch_equation == "baranov":
        landed = alive * fishing * exprel(-fishing - natural)
    else:
        landed = alive * -math.expm1(-fishing)
    if account.later_prices and account.later_counts:
        value = np.broadcast_to(np.divide(account.later_prices, account.later_counts), week.shape)
    else:
        value = account.first_value * (1 + account.value_growth * week)
    years = (account.wait_weeks + week + spring * account.winter_weeks) / _WEEKS_A_YEAR
    return pd.DataFrame(
        {
            "week": week + 1,
            "season": np.where(spring, "spring", "autumn"),
            "alive": alive,
            "animals_landed": landed,
            "value_per_animal": value,
            "benefit": landed * value * (1 + account.discount_rate) ** -years,
        }
    )


def animal_value(account: Account) -> float:
    """What one saved animal is worth on the day that it is saved."""
    return float(weekly_account(account, 1.0)["benefit"].sum())


def net_benefit(account: Account) -> float:
    saved = account.saved(account.discard_ratio, account.ratio_with_ban)
    return saved * animal_value(account) - account.cost
