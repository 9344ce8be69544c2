"""Where a scenario's values came from."""

import math
from dataclasses import dataclass, field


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
class Provenance:
    """Scenarios with the same values are equal, wherever those came from."""

    readings: tuple[Reading, ...] = field(default=(), compare=False)
