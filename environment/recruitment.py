"""The recruits of each year. Arrays have one value for each replicate."""

from collections.abc import Sequence

import numpy as np

from fleetsim.environment.arrays import TINY, Floats, at_least, at_most
from fleetsim.environment.chance import Chance
from fleetsim.scenarios.calendar import Calendar
from fleetsim.scenarios.schema.recruitment import (
    GivenRecruitment,
    LognormalRecruitment,
    Recruitment,
    SeaLevelRecruitment,
    SpawnerRecruitment,
)
from fleetsim.scenarios.schema.series import value_at
from fleetsim.scenarios.schema.stocks import Stock

_LARGEST_LOG = 200.0  # far above any ceiling on recruits; it only keeps exp() finite


def beverton_holt(spawners: Floats, alpha: float, beta: float) -> Floats:
    return alpha * spawners / (1 + beta * spawners)


def ricker(spawners: Floats, alpha: float, beta: float) -> Floats:
    return alpha * spawners * np.exp(-beta * spawners)


def hockey_stick(spawners: Floats, alpha: float, beta: float) -> Floats:
    return alpha / beta * at_most(beta * spawners, 1.0)


_CURVES = {"beverton-holt": beverton_holt, "ricker": ricker, "hockey-stick": hockey_stick}


def is_random(stock: Stock) -> bool:
    model = getattr(stock, "recruitment", stock)
    if isinstance(model, SeaLevelRecruitment):
        return model.sea_level is None and model.sea_level_sd > 0
    return bool(getattr(model, "sigma", 0))


def first_recruits(model: Recruitment, calendar: Calendar, step: int = 0) -> float:
    """The recruits to be expected in the year of `step`, before spawners have any effect."""
    if isinstance(model, GivenRecruitment | LognormalRecruitment):
        return value_at(model.recruits, calendar, step)
    assert model.initial_recruits is not None
    return model.initial_recruits


class Recruiter:
    """One stock's recruitment in a batch of replicates, with all of its chance drawn up front."""

    def __init__(
        self,
        model: Recruitment,
        stock: str,
        calendar: Calendar,
        chance: Chance,
        noise: Floats | None,
    ) -> None:
        """`noise` is the stock's year effects, if it has any."""
        self._model = model
        self._calendar = calendar
        self.waits_for_spawners = getattr(model, "lag", 1) == 0  # those of the same year
        self._noise = np.ones((len(chance.replicates), calendar.years)) if noise is None else noise
        self.sea_level: Floats | None = None  # (replicates, years), in metres
        if isinstance(model, SeaLevelRecruitment):
            normals = chance.normals(f"recruitment:{stock}", calendar.years)
            self.sea_level = model.sea_level_mean + model.sea_level_sd * normals
            if model.sea_level is not None:
                steps = range(0, calendar.steps, 12)
                self.sea_level[:] = [value_at(model.sea_level, calendar, step) for step in steps]

    def recruits(self, year: int, spawners: Sequence[Floats]) -> Floats:
        """`year` counts from 0; `spawners` holds the count of each year so far."""
        model, noise = self._model, self._noise[:, year]
        if isinstance(model, GivenRecruitment | LognormalRecruitment):
            return value_at(model.recruits, self._calendar, 12 * year) * noise
        if year < model.lag:
            return np.full_like(noise, model.initial_recruits)
        parents = spawners[year - model.lag]
        if isinstance(model, SpawnerRecruitment):
            return _CURVES[model.model](parents, *model.curve) * noise
        assert self.sea_level is not None
        log_recruits = model.intercept + model.sea_level_slope * self.sea_level[:, year - 1]
        if model.spawner_exponent:
            log_recruits = log_recruits + model.spawner_exponent * np.log(parents + TINY)
        unbounded = np.exp(at_most(log_recruits, _LARGEST_LOG))
        return at_least(at_most(unbounded, model.max_recruits), model.min_recruits)
