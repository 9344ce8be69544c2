"""What vessels learn from landings, and forecast from them.

A month's forecast is what is usual for that month, times the latest surprise: recent catch rates
over what was usual for their own month. A surprise fades with each month that passes.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from fleetsim.agents.gains import CatchRates, Returns, owner_revenue, variable_costs
from fleetsim.agents.register import Register
from fleetsim.agents.state import FISHED, STAYED_IN, Layout, Traits, activities, places
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.compiling import cells, compiled, inlined
from fleetsim.scenarios.schema.fleets import AdaptiveDecision, Decision, ForecastDecision


@inlined
def faded(surprise: float, lasting: float) -> float:
    """What is left of a surprise. `lasting` is persistence ^ months since it was seen."""
    return 1 + lasting * (surprise - 1)


@inlined
def expected_gain(usual: Returns[float], vessel: Traits[float], surprise: float) -> float:
    return owner_revenue(usual, surprise * vessel.skill) - variable_costs(usual, vessel, surprise)


@inlined
def revised_surprise(own: float, fleets: float, own_weight: float, fished: float) -> float:
    """A vessel that did not use the gear weighs the fleet's news against its own older news."""
    return fleets + own_weight * (1 - fished) * (own - fleets)


@inlined
def revised_usual(usual: float, seen: float, learning_rate: float) -> float:
    return usual + learning_rate * (seen - usual)


class Learning(NamedTuple):
    """Arrays are (activities,)."""

    learning_rate: Floats
    persistence: Floats
    own_weight: Floats


def learning_of(decisions: list[Decision]) -> Learning:
    """A user's own rule on an informed fleet learns as an adaptive one would."""
    usual = AdaptiveDecision(rule="adaptive")
    rules = [rule if isinstance(rule, ForecastDecision) else usual for rule in decisions]
    return Learning._make(np.array([getattr(r, key) for r in rules]) for key in Learning._fields)


class Forecast(NamedTuple):
    """What vessels go by this month, besides the returns at the usual catch rates."""

    lasting: Floats  # (replicates, activities): as for `faded`
    surprise: Floats  # (options, replicates, places)
    habits: Ints  # (replicates, places)
    is_open: Flags  # this and the next: (replicates, activities)
    pays_for_quota: Flags
    gear: Ints  # this and the next two: as in the month's conditions
    stock_sets: Ints
    lands_alike: Floats


class _Experience(NamedTuple):
    """What is known of one month of the year.

    Sightings are (parts, stocks, replicates, activities). The parts are the catch rates by weight
    and by value and, where vessels have several options, the F under which those were seen.
    """

    usual: Floats
    known: Flags  # (replicates, activities): whether this month's catch rates were ever seen
    latest: Floats  # of whichever month was seen last


class Forecasts:
    """`first_rates` are those of a test haul before the first month's fishing."""

    def __init__(self, register: Register, first_rates: CatchRates) -> None:
        self._register, shape = register, first_rates.weight.shape[1:]
        latest = np.array([*first_rates, *[0 * first_rates.weight] * (register.options > 1)])
        self._months = [_Experience(latest * 0, np.zeros(shape, bool), latest) for _ in range(12)]
        self._last_seen = np.zeros(shape, dtype=np.int64)
        self._lasting = np.empty(shape)
        self.news = np.ones(shape)  # the fleet's latest surprise

    def fork(self, register: Register) -> "Forecasts":
        other = copy(self)
        other._register, latest = register, self._months[0].latest.copy()
        other._months = [_Experience(m.usual.copy(), m.known.copy(), latest) for m in self._months]
        other._last_seen, other.news = self._last_seen.copy(), self.news.copy()
        other._lasting = self._lasting.copy()
        return other

    def usual(self, step: int) -> Floats:
        """The usual sightings. A month never yet seen is expected to be like the latest one."""
        month = self._months[step % 12]
        return np.where(month.known, month.usual, month.latest)

    def lasting(self, rules: Learning, step: int) -> Floats:
        """(replicates, activities): the share of the latest surprise that is left by this month."""
        _fade(rules.persistence, self._last_seen, step, self._lasting)
        return self._lasting

    def learn(
        self, chosen: Floats, sightings: Floats, seen: Flags, gear: Ints, rules: Learning, step: int
    ) -> None:
        """Take in the month's sightings, in the activities whose fleets have `seen` them."""
        register, month = self._register, step % 12
        _learn(
            register.layout, register.columns["surprise"], register.habits[month], chosen,
            self._months[month], sightings, seen, self._lasting, rules, self.news,
        )  # fmt: skip
        if register.options > 1:
            surprise = register.columns["surprise"]
            _learn_from_like_gear(register.layout, surprise, chosen, gear, seen, self.news)
        np.putmask(self._last_seen, seen, step)


@compiled
def _fade(persistence: Floats, last_seen: Ints, step: int, lasting: Floats) -> None:
    for at in cells(lasting.shape):
        lasting[at] = persistence[at[1]] ** (step - last_seen[at])


@compiled
def _learn(
    layout: Layout,
    surprise: Floats,
    habits: Ints,
    chosen: Floats,
    month: _Experience,
    sightings: Floats,
    seen: Flags,
    lasting: Floats,
    rules: Learning,
    latest: Floats,
) -> None:
    for replicate, fleet in cells(layout.sizes.shape):
        first = True
        for option, activity in enumerate(activities(layout, fleet)):
            if not seen[replicate, activity]:
                continue
            news = _take_in(month, sightings, replicate, activity, rules.learning_rate[activity])
            latest[replicate, activity] = news
            left, own_weight = lasting[replicate, activity], rules.own_weight[activity]
            for place in places(layout, replicate, fleet):
                at = option, replicate, place
                surprise[at] = revised_surprise(
                    faded(surprise[at], left), news, own_weight, chosen[at]
                )
                otherwise = STAYED_IN if first else habits[replicate, place]
                habits[replicate, place] = FISHED + option if chosen[at] else otherwise
            first = False


@compiled
def _learn_from_like_gear(
    layout: Layout, surprise: Floats, chosen: Floats, gear: Ints, seen: Flags, news: Floats
) -> None:
    """A vessel that used the same gear in another activity has seen the same news."""
    for replicate, fleet in cells(layout.sizes.shape):
        own = activities(layout, fleet)
        for option, other in cells((len(own), len(own))):
            activity = own.start + option
            if (
                other != option
                and gear[own.start + other] == gear[activity]
                and seen[replicate, activity]
            ):
                for place in places(layout, replicate, fleet):
                    at, fished = (option, replicate, place), chosen[other, replicate, place]
                    surprise[at] = revised_surprise(
                        surprise[at], news[replicate, activity], 1.0, fished
                    )


@inlined
def _take_in(
    month: _Experience, sightings: Floats, replicate: int, activity: int, learning_rate: float
) -> float:
    """Move what is usual towards an activity's catch rates, and return its surprise."""
    known, seen, expected = month.known[replicate, activity], 0.0, 0.0
    rate = learning_rate if known else 1.0
    for stock in range(sightings.shape[1]):
        seen += sightings[1, stock, replicate, activity]
        expected += month.usual[1, stock, replicate, activity]
        for part in range(len(sightings)):
            at = part, stock, replicate, activity
            month.latest[at] = sightings[at]
            month.usual[at] = revised_usual(month.usual[at], month.latest[at], rate)
    month.known[replicate, activity] = True
    return seen / expected if known and expected > 1e-100 else 1.0
