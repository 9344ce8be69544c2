"""A budget for the solver's work, where that is only an addition to a run's report.

Work is counted and not timed, so that every machine leaves out the same things. A unit is about
one option of one owner in one month, and ten million take about a second.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fleetsim.analysis.equilibria.year import Year

_WORK_FOR_A_REPORT = 4e7
_LEFT: ContextVar[float] = ContextVar("work left", default=float("inf"))


class OutOfWorkError(Exception):
    """Not a `SolverError`, since nothing is known of whether there is an answer."""


@contextmanager
def report_budget() -> Iterator[None]:
    token = _LEFT.set(_WORK_FOR_A_REPORT)
    try:
        yield
    finally:
        _LEFT.reset(token)


def ran_out() -> bool:
    return _LEFT.get() < 0


def spend(year: Year, months: int) -> None:
    activities, ages = year.gear.shape[1:]
    _LEFT.set(_LEFT.get() - months * (200 + len(year.owners) + activities**2 * ages // 3))
    if ran_out():
        raise OutOfWorkError
