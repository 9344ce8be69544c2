"""How many animals join a cohort stock each year."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, model_validator

from fleetsim.scenarios.schema.fields import Number, Table, Whole, setting
from fleetsim.scenarios.schema.series import YearlyAmount

CURVE_KEYS = ("alpha", "beta", "steepness", "unfished_recruits", "breakpoint")
_LAG = "From spawning to recruitment, in fishing years. If not given, it follows `first_age`."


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
    """Beverton-Holt, R = alpha S / (1 + beta S); Ricker, R = alpha S exp(-beta S); or a hockey
    stick, R = alpha min(S, 1 / beta). Give alpha and beta, or steepness and unfished_recruits.
    """

    model: Literal["beverton-holt", "ricker", "hockey-stick"] = setting(
        help="The recruitment model."
    )
    alpha: Number | None = setting(
        None, unit="recruits a spawner", ge=0, help="Slope at a small stock."
    )
    beta: Number | None = setting(
        None, unit="per spawner", gt=0, help="Strength of density dependence."
    )
    steepness: Number | None = setting(
        None, gt=0.2, le=20, help="The share of unfished recruits at 20% of unfished spawners, h."
    )
    unfished_recruits: Number | None = setting(
        None, unit="animals a year", gt=0, help="R0, with the first year's life table."
    )
    breakpoint: Number | None = setting(
        None,
        unit="the stock's spawner measure",
        gt=0,
        help="For a hockey stick, in place of beta or steepness: where recruits stop rising.",
    )
    lag: Whole = setting(1, unit="years", ge=0, le=50, help=_LAG)
    initial_recruits: Number | None = setting(
        None,
        unit="animals a year",
        ge=0,
        help="Recruits in the first `lag` years, and those of an unfished start; the unfished "
        "number if not given.",
    )

    @property
    def is_spelt_out(self) -> bool:
        """As it is in each of `scenarios_in_force`."""
        return None not in (self.alpha, self.beta, self.initial_recruits)

    @property
    def curve(self) -> tuple[float, float]:
        assert self.alpha is not None
        assert self.beta is not None
        return self.alpha, self.beta

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [("alpha", "beta"), ("steepness", "unfished_recruits")]
        if self.model == "hockey-stick":
            forms += [("alpha", "breakpoint"), ("breakpoint", "unfished_recruits")]
        given = [key for key in CURVE_KEYS if getattr(self, key) is not None]
        if set(given) not in map(set, forms):
            choices = ", or ".join(" and ".join(form) for form in forms)
            fault = f"has {' and '.join(given)}" if given else "alpha: is missing"
            raise ValueError(f"{fault}. Give {choices}.")
        if self.model != "ricker" and (self.steepness or 0) > 1:
            raise ValueError(f"steepness is {self.steepness:g}. Give above 0.2, and at most 1.")
        return self


class SeaLevelRecruitment(Table):
    """ln R[y] = intercept + spawner_exponent ln S[y - lag] + sea_level_slope L[y - 1]."""

    model: Literal["sea-level"] = setting(help="The recruitment model.")
    intercept: Number = setting(unit="ln animals", help="The constant of the regression.")
    sea_level_slope: Number = setting(unit="per m", help="Effect of last year's sea level.")
    spawner_exponent: Number = setting(0.0, ge=0, le=2, help="0 leaves spawners out.")
    lag: Whole = setting(1, unit="years", ge=1, le=50, help=_LAG)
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
