"""Months, fishing years, and the count of steps that the engine uses for time."""

import unicodedata
from dataclasses import dataclass

_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
MONTHS = tuple(name[:3] for name in _NAMES)


def month_name(value: object) -> str:
    """The three-letter name of a month written as 4, 04, Apr or April, in any letter case."""
    text = unicodedata.normalize("NFKC", str(value)).strip().rstrip(".").lower()
    if text.isdecimal() and len(text) <= 2 and 1 <= int(text) <= 12:
        return MONTHS[int(text) - 1]
    for name in _NAMES:
        if len(text) >= 3 and name.lower().startswith(text):
            return name[:3]
    raise ValueError(f"{value!r} is not a month. Write it as 4, Apr or April.")


@dataclass(frozen=True)
class Calendar:
    """Step 0 is `first_month` of `start_year`.

    A fishing year is twelve steps, and bears the number of the year in which it starts.
    """

    start_year: int
    first_month: str
    years: int

    @property
    def steps(self) -> int:
        return 12 * self.years

    @property
    def months(self) -> tuple[str, ...]:
        """Month names in the order of the fishing year."""
        first = MONTHS.index(self.first_month)
        return MONTHS[first:] + MONTHS[:first]

    def year(self, step: int) -> int:
        return self.start_year + step // 12

    def month(self, step: int) -> str:
        return self.months[step % 12]

    def step(self, year: int, month: str | None = None) -> int:
        """The step of a month of a fishing year; its first month if none is named."""
        return 12 * (year - self.start_year) + (self.months.index(month) if month else 0)
