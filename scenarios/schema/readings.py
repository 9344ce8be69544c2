"""Where a scenario's values came from."""

import math
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Reading:
    """One quantity, as it was read from one table."""

    key: str = ""
    quantity: str = ""
    file: str = ""
    sheet: str = ""
    columns: str = ""
    rows: str = ""
    file_unit: str = ""
    unit_from: str = ""
    factor: float = 1.0
    unit: str = ""
    first: float = math.nan
    last: float = math.nan
    unused: str = ""
    note: str = ""


@dataclass(frozen=True)
class YearlyColumns:
    """Life-table columns as they were given by year, and what the loader made of them."""

    columns: dict[str, dict[str, Any]]  # by stock and key
    tables: dict[str, Any]  # by stock: the life table of the first year
    changes: tuple[Any, ...]  # those for later years, which come before the scenario's own


@dataclass(frozen=True)
class Provenance:
    """Scenarios with the same values are equal, wherever those came from."""

    readings: tuple[Reading, ...] = field(default=(), compare=False)
    yearly: YearlyColumns | None = field(default=None, compare=False)
