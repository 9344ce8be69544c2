"""How a fleet's size gets to where it settles: overshoot, time taken and cycles."""

from typing import NamedTuple

import numpy as np

from fleetsim.analysis.output.columns import Column
from fleetsim.environment.arrays import Floats

COLUMNS = {
    "settled_vessels": Column("vessels", "Mean fleet over the last quarter of the stretch."),
    "overshoot": Column(
        "vessels", "How far the fleet goes past that size, on the side opposite to its start."
    ),
    "settling_time": Column(
        "years",
        "Until the fleet stays within 2% or 1.5 vessels of that size; empty if it has not by the "
        "last quarter.",
    ),
    "cycle_period": Column(
        "years",
        "Median length of its swings about that size; empty without two passes through it, from "
        "and to more than 0.5% and 1.5 vessels away.",
    ),
}

_FLICKER = 1.5  # vessels: a whole fleet cannot rest nearer to a size between two numbers


class Transient(NamedTuple):
    settled_vessels: float
    overshoot: float
    settling_time: float
    cycle_period: float


def last_quarter(values: Floats) -> Floats:
    return values[-max(len(values) // 4, 1) :]


def transient(vessels: Floats) -> Transient:
    """`vessels` has a value for each year."""
    level = float(last_quarter(vessels).mean())
    gaps, near = vessels - level, max(0.02 * level, _FLICKER)
    outside = np.flatnonzero(np.abs(gaps) > near)
    if not len(outside):
        return Transient(level, 0.0, 0.0, cycle_period(gaps, level))
    overshoot = max(float((-np.sign(gaps[outside[0]]) * gaps[outside[0] :]).max()), 0.0)
    time = outside[-1] + 1.0
    settles = time <= len(vessels) - len(last_quarter(vessels))
    return Transient(level, overshoot, time if settles else np.nan, cycle_period(gaps, level))


def cycle_period(gaps: Floats, level: float) -> float:
    far = np.flatnonzero(np.abs(gaps) > max(0.005 * level, _FLICKER))
    passes = []
    for turn in np.flatnonzero(np.diff(np.sign(gaps[far]))):
        years = np.arange(far[turn], far[turn + 1] + 1)
        ends = gaps[years[[0, -1]]]
        # The time spent on the first side, which for one clean crossing is its interpolated date.
        before, after = (gaps[years[:-1]] * ends[0]), (gaps[years[1:]] * ends[0])
        spans = np.abs(before) + np.abs(after)
        first_side = np.maximum(before, 0) + np.maximum(after, 0)
        passes.append(years[0] + np.where(spans > 0, first_side / (spans + 1e-300), 0.5).sum())
    if len(passes) < 3:
        return float(2 * (passes[1] - passes[0])) if len(passes) == 2 else np.nan
    return float(np.median(np.subtract(passes[2:], passes[:-2])))
