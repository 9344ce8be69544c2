"""How many animals join a cohort stock each year."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, model_validator

from fleetsim.scenarios.schema.fields import Number, Table, Whole, setting
from fleetsim.scenarios.schema.series import YearlyAmount


class GivenRecruitment(Table):
    """Recruits given outright: one number, or a series by year."""

    model: Literal["constant", "series"] = setting(help="The two names mean the same.")
    recruits: YearlyAmount = setting(unit="animals a year", help="Recruits.")


class NoisyRecruitment(Table):
    sigma: Number = setting(
        0.0, ge=0, le=5, help="Standard deviation of log recruits. The noise has a mean of 1."
    )
    autocorrelation: Number = setting(
        0.0, gt=-1, lt=1, help="Correlation of one year's log deviation with the next."
    )


class LognormalRecruitment(NoisyRecruitment):
    """Random recruits around a mean."""

    model: Literal["lognormal"] = setting(help="The recruitment model.")
    recruits: YearlyAmount = setting(unit="animals a year", help="Mean recruits.")
    sigma: Number = setting(ge=0, le=5, help="Standard deviation of log recruits.")


class SpawnerRecruitment(NoisyRecruitment):
    """Beverton-Holt, R = alpha S / (1 + beta S), or Ricker, R = alpha S exp(-beta S)."""

    model: Literal["beverton-holt", "ricker"] = setting(help="The recruitment model.")
    alpha: Number = setting(unit="recruits a spawner", ge=0, help="Slope at a small stock.")
    beta: Number = setting(unit="per spawner", gt=0, help="Strength of density dependence.")
    lag: Whole = setting(1, unit="years", ge=1, le=50, help="From spawning to recruitment.")
    initial_recruits: Number = setting(
        unit="animals a year", ge=0, help="Recruits in the first `lag` years."
    )


class SeaLevelRecruitment(Table):
    """ln R[y] = intercept + spawner_exponent ln S[y - lag] + sea_level_slope L[y - 1]."""

    model: Literal["sea-level"] = setting(help="The recruitment model.")
    intercept: Number = setting(unit="ln animals", help="The constant of the regression.")
    sea_level_slope: Number = setting(unit="per m", help="Effect of last year's sea level.")
    spawner_exponent: Number = setting(0.0, ge=0, le=2, help="0 leaves spawners out.")
    lag: Whole = setting(1, unit="years", ge=1, le=50, help="From spawning to recruitment.")
    initial_recruits: Number = setting(
        unit="animals a year", ge=0, help="Recruits in the first `lag` years."
    )
    min_recruits: Number = setting(0.0, unit="animals a year", ge=0, help="Floor on recruits.")
    max_recruits: Number = setting(unit="animals a year", gt=0, help="Ceiling on recruits.")
    sea_level: YearlyAmount | None = setting(
        None, unit="m", help="Sea level in each year. If not given, it is drawn at random."
    )
    sea_level_mean: Number = setting(unit="m", help="Mean of the random, normal sea level.")
    sea_level_sd: Number = setting(unit="m", ge=0, help="Its standard deviation.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_recruits > self.max_recruits:
            raise ValueError("min_recruits is above max_recruits. Lower it, or raise the other.")
        return self


Recruitment = Annotated[
    GivenRecruitment | LognormalRecruitment | SpawnerRecruitment | SeaLevelRecruitment,
    Discriminator("model"),
]
