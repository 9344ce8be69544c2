"""A budget for the solver's work, where that is only an addition to a run's report.

Work is counted and not timed, so that every machine leaves out the same things. A unit is one
option of one owner in one trial of a month, and a hundred million take about a second.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from fleetsim.environment.arrays import Floats
from fleetsim.environment.compiling import inlined
from fleetsim.scenarios.schema.scenario import Scenario

# With more than two stocks, a search that is not over soon tends to go on for minutes.
_FEW_STOCKS, _WORK_FOR_FEW, _WORK_FOR_MANY = 2, 7e8, 1.8e8

_LEFT: ContextVar[Floats | None] = ContextVar("work left", default=None)


class OutOfWorkError(Exception):
    """Not a `SolverError`, since nothing is known of whether there is an answer."""


@contextmanager
def report_budget(scenario: Scenario) -> Iterator[None]:
    work = _WORK_FOR_FEW if len(scenario.stocks) <= _FEW_STOCKS else _WORK_FOR_MANY
    token = _LEFT.set(np.array([work]))
    try:
        yield
    finally:
        _LEFT.reset(token)


def work_left() -> Floats:
    """One number, in an array so that compiled loops can spend it. Without a budget, endless."""
    left = _LEFT.get()
    return np.array([np.inf]) if left is None else left


def ran_out() -> bool:
    return bool(work_left()[0] < 0)


@inlined
def spend(left: Floats, work: float) -> None:
    left[0] -= work
    if left[0] < 0:
        raise OutOfWorkError
