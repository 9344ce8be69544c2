"""Weight at age from growth parameters.

    L = L_inf (1 - exp(-(k (t - t0) + S(now) - S(now - (t - t0)))))
    S(x) = C k / (2 pi) sin(2 pi (x - ts))          W = a L^b

t is age and `now` the time of year, both in years, at the middle of each month (Somers 1988).
"""

import math
from typing import Any

from fleetsim.scenarios.calendar import MONTHS
from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.schema.files import Growth


def weights_at_age(growth: Growth, first_age: int, age_unit: str, recruit_month: str) -> list[Any]:
    """Rows of grams. Animals reach each yearly age on the first day of `recruit_month`."""
    if growth.last_age < first_age:
        raise InputError(f"last_age: is below the stock's first_age, {first_age}. Raise it.")
    rows: list[Any] = []
    for age in range(first_age, growth.last_age + 1):
        row = []
        for month in range(12):
            months_old = (12 * age + month if age_unit == "year" else age) + 0.5
            now = (MONTHS.index(recruit_month) + month + 0.5) / 12
            row.append(_weight(growth, months_old / 12, now))
        rows.append(row if len(set(row)) > 1 else row[0])
    return rows


def _weight(growth: Growth, age: float, now: float) -> float:
    def season(time: float) -> float:
        angle = math.tau * (time - growth.fastest_growth)
        return growth.seasonal_amplitude * math.sin(angle) / math.tau

    lived = age - growth.t0
    grown = growth.k * (lived + season(now) - season(now - lived))
    if grown <= 0:
        raise InputError(
            f"the curve gives no length at an age of {age:.2f} years. Lower t0 or "
            "seasonal_amplitude, or raise the stock's first_age."
        )
    return float(growth.a * (-growth.length_infinity * math.expm1(-grown)) ** growth.b)
