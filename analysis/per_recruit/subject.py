"""A life to analyse, with the units and cautions that go with its source."""

from dataclasses import dataclass, field

from fleetsim.analysis.per_recruit.life import Life
from fleetsim.environment.arrays import Floats


@dataclass(frozen=True)
class Subject:
    name: str
    life: Life
    f_unit: str
    age_unit: str
    weight_unit: str
    money_unit: str
    spawner_unit: str
    notes: list[str]
    current_f: float | None = None
    openings: dict[str, int] = field(default_factory=dict)  # each open month's period
    fishery: "Fishery | None" = None


@dataclass(frozen=True)
class Fishery:
    """What scales a recruit up to a scenario's year."""

    recruits: float
    grams: float  # in the scenario's unit of weight
    trips_per_f: Floats  # in each month
