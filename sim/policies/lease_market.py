"""The lease market, in which all quotas clear together.

1. The rest of the year is played at trial spot prices, each vessel choosing by its own rule.
2. Vessels at the margin trade until their choices fit the quotas, and the year is played so.
3. Owners' bids for the months of that play give better spot prices, to try again with if far off.
4. The year's prices are their bids for those months, given the fixed costs that they could save.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetsim.agents.bids import Bids
from fleetsim.agents.clearing import clear
from fleetsim.agents.entry import EntryRules
from fleetsim.agents.expectations import candidates, outlook_of
from fleetsim.agents.offers import Offers
from fleetsim.environment.arrays import TINY, Flags, Floats, row_sums
from fleetsim.environment.chance import Chance
from fleetsim.sim.look_ahead import FisheryState, Play
from fleetsim.sim.policies.controls import SLIVER
from fleetsim.sim.policies.leases import Leases
from fleetsim.sim.timeline import Timeline

# These are shares of a quota, or of its price.
_WINDOW = 0.006  # by which landings may miss it
_FAR = 0.2  # from the trial prices, for the year to be tried again
_CROWDED = 0.1  # by which trades may misjudge their landings, before it is tried again too
_FUTILE = 0.1  # of further leases, if no more than this is landed
_NEAR = 0.01  # to the highest price at which a user's own rule takes the quota
_TRIALS, _MOST_TRIALS, _MOST_TRADES, _MOST_HALVINGS = 3, 7, 6, 10


class _Trial(NamedTuple):
    spot: Floats
    play: Play
    offers: Offers


class _Trade(NamedTuple):
    """What a trial becomes once the vessels at the margin have traded."""

    shares: Floats  # (months, options, replicates, places)
    wanted: Flags  # whether vessels would take more, were it free
    leased: Floats  # for those shares, at the catch rates of the trial
    play: Play


class LeaseMarket:
    """On the first day of a month. Arrays are (replicates, quotas), and `where` is by replicate.

    `revise` is told who will fish, in some replicates, and may then alter the limits.
    """

    def __init__(
        self,
        fishery: FisheryState,
        timeline: Timeline,
        chance: Chance,
        revise: Callable[[Play, Flags], None],
    ) -> None:
        self._fishery, self._quotas, self._revise = fishery, fishery.manager.quotas, revise
        self._step = step = fishery.stocks.step
        end = step - step % 12 + 12
        self._traded = np.array([q.steps.start < end and step < q.steps.stop for q in self._quotas])
        self._in_force = np.array([step in quota.steps for quota in self._quotas])
        self._stop = min(end, max(q.steps.stop for q in self._quotas if q.steps.start < end))
        self._keys, self._terms = (
            chance.keys(f"leases:{step}"),
            timeline.conditions(step).overhead_terms,
        )
        self._rules, register = EntryRules(timeline.in_force(step).scenario), fishery.register
        self._owners = candidates(register, register.present())
        fleets = self._traded @ np.array([quota.fleets for quota in self._quotas])
        self._holders = register.columns["vessel"] * register.first(register.active * fleets)
        spent = self._in_force & (self._each("remaining") <= 0)
        self._uncapped = replace(Leases.none(*spent.shape), capped=spent)

    def clear(self, old: Leases, where: Flags) -> Leases:
        afresh = old.year != self._step // 12
        spot = self._from_last_year(old) if afresh else old.spot
        trial, trade, trading = self._try_prices(spot * self._traded, where)
        if trade and self._fishery.decisions.has_own_rules:
            trial, trade = self._lower_prices(trial, trade, trading)
        leases, play = self._settle(trial, trade, trading)
        price = self._years_prices(play, leases.spot, old.price, afresh)
        later = _still_to_land(play, self._step)
        spare = np.where(self._traded, self._left(play), 0.0) - later[self._step]
        return replace(
            leases,
            price=price,
            capped=np.ones_like(leases.capped),
            limits=None,
            year=self._step // 12,
            left={step: np.maximum(spare + each, 0.0) for step, each in later.items()},
        ).replacing(old, where)

    def _settle(self, trial: _Trial, trade: _Trade | None, trading: Flags) -> tuple[Leases, Play]:
        """What is leased, and the year that follows."""
        if not trade:
            leases = replace(self._uncapped, spot=trial.spot, rationed=trial.spot > 0)
            play = trial.play
        else:
            trade = self._fit(trial, trade, trading)
            play, later = trade.play, _still_to_land(trade.play, self._step)
            leases = replace(
                self._leases(trial, trade.shares * trading[:, None]),
                rationed=np.where(trading[:, None], trade.wanted, trial.spot > 0),
                later={step - 1: each * trading[:, None] for step, each in later.items()},
            )
        leases = replace(leases, holders=self._holders * trading[:, None])
        # Where one quota's cap will stop fishing, less of the others is used.
        cut = (play.total > self._left(play)).any(axis=1, keepdims=True)
        cut &= (play.total > 0).sum(axis=1, keepdims=True) > 1
        if cut.any():
            kept_back = {step: each * cut for step, each in leases.later.items()}
            play = self._play(replace(leases, capped=leases.capped | cut, later=kept_back))
        return leases, play

    def _each(self, name: str) -> Floats:
        return np.column_stack([getattr(quota, name) for quota in self._quotas])

    def _left(self, play: Play) -> Floats:
        """A quota that starts later in the year has the limit that it had in the play."""
        left = np.where(self._in_force, self._each("remaining"), play.limits)
        return np.where(self._traded, left, np.inf)

    def _window(self, play: Play, priced: Flags) -> tuple[Floats, Floats]:
        """The least and most landings that count as using a quota up.

        Its cap trims any excess. With several that would cut the others short, so they stay under.
        """
        left, alone = self._left(play), priced.sum(axis=1, keepdims=True) < 2
        return left * (1 - _WINDOW * ~alone), left * (1 + _WINDOW * (priced & alone))

    def _aim(self, play: Play, priced: Flags) -> Floats:
        return np.asarray(np.add(*self._window(play, priced)) / 2)

    def _clears(self, play: Play, priced: Flags) -> Flags:
        least, most = self._window(play, priced)
        return np.asarray(((play.total <= most) & ((play.total >= least) | ~priced)).all(axis=1))

    def _play(self, leases: Leases, *, choices: bool = False) -> Play:
        fishery = self._fishery.fork()
        fishery.manager.hold(leases)
        return fishery.play(self._stop, choices=choices)

    def _leases(self, trial: _Trial, shares: Floats) -> Leases:
        by_step = dict(zip(trial.play.choices, shares, strict=True))
        return replace(self._uncapped, spot=trial.spot, shares=by_step, holders=self._holders)

    def _from_last_year(self, old: Leases) -> Floats:
        """The spot prices that owners would bid, were all to fish as they leased to last year."""
        if old.holders is None or not old.holders.any():
            return old.spot
        leased = np.asarray(old.holders.any(axis=1, keepdims=True))
        nobody, steps = self._fishery.register.nobody, range(self._step, self._stop)
        shares = {step: old.shares.get(step - 12, nobody) for step in steps}
        holders = self._holders * (old.holders > 0)
        play = self._play(replace(self._uncapped, spot=old.spot, shares=shares, holders=holders))
        return np.where(leased, self._spot_bids(play, leased, old.spot), old.spot)

    def _spot_bids(self, play: Play, wanted: Flags, guess: Floats) -> Floats:
        bids = self._bids(play, np.full(len(self._owners.fleet), -np.inf))
        return bids.clear(np.where(wanted, self._left(play), np.inf), guess, close=1e-4).prices

    def _bids(self, play: Play, least_rent: Floats) -> Bids:
        outlook = outlook_of(play.months, self._terms)
        return Bids(outlook, self._owners, least_rent, months=self._stop - self._step)

    def _fix_rations(self, where: Flags) -> None:
        """A replicate that is settled must play the same while the others are tried again."""
        limits, old = np.where(self._in_force, self._each("limit"), np.nan), self._uncapped.limits
        limits = limits if old is None else np.where(where[:, None], limits, old)
        self._uncapped = replace(self._uncapped, limits=limits)

    def _trial(self, spot: Floats) -> _Trial:
        play = self._play(replace(self._uncapped, spot=spot), choices=True)
        months = list(play.choices.values())
        return _Trial(spot, play, Offers(self._fishery.register, months, spot, self._keys))

    def _try_prices(self, spot: Floats, where: Flags) -> tuple[_Trial, _Trade | None, Flags]:
        """The last trial, a first trade on it, and the replicates that need one."""
        trading, trade, last = where, None, (spot, 0 * spot)
        # Only informed vessels allow for crowding in a trial, so only they gain by more of them.
        for attempt in range(_MOST_TRIALS if self._fishery.decisions.any_informed else _TRIALS):
            self._fix_rations(where)
            trial = self._trial(spot)
            self._revise(trial.play, where & self._clears(trial.play, spot > 0))
            if not trial.play.choices:  # nothing is open
                return trial._replace(spot=0 * spot), None, where & False
            trading = trading & ~(where & self._clears(trial.play, spot > 0))
            if not trading.any():
                return trial, None, trading
            where = where & trading
            trade = self._trade(trial, self._aim(trial.play, spot > 0), where, trading, trade)
            self._revise(trade.play, where)
            size = np.where(self._traded, self._left(trade.play), 0.0)
            slope = _landed_per_lease(trial.offers.needs, trial.play.total, trade).clip(0.2, 1)
            miss = abs(trade.leased - trade.play.total) / slope / (size + TINY) * (size > 0)
            moved = abs(trade.leased - trial.offers.needs) > _FAR * size
            # A user's own rule may want at a lower price what it does not want at this one.
            own_rules = self._fishery.decisions.has_own_rules
            where = where & (moved | (miss > _CROWDED) | own_rules).any(axis=1)
            bid = self._spot_bids(trade.play, (trade.wanted | own_rules) & where[:, None], spot)
            far = row_sums(abs(bid - spot) * size) > _FAR * row_sums(bid * size)
            worth = np.maximum(bid, spot) * size
            crowded = row_sums(miss * worth) > _CROWDED * row_sums(worth)
            where = where & (far & (attempt < _TRIALS - 1) | crowded)
            if not where.any():
                break
            excess = np.where(self._traded, trial.play.total, 0.0) - size
            steps = _steps(bid - spot, spot * miss.clip(0, 1) / 4, excess, spot - last[0], last[1])
            bid = np.where(crowded[:, None] & (miss > _CROWDED), (spot + steps).clip(0), bid)
            last, spot = (spot, excess), np.where(where[:, None], bid, spot)
        return trial, trade, trading

    def _lower_prices(self, trial: _Trial, trade: _Trade, where: Flags) -> tuple[_Trial, _Trade]:
        """Nobody is moved to sea against a user's own rule, so bisect for prices that it takes."""
        unsold = (trial.spot > 0) & ~trade.wanted & where[:, None]
        low, high = trial.spot * ~unsold, trial.spot
        for halving in range(_MOST_HALVINGS + 1):
            searching = (high - low > _NEAR * high) & (halving < _MOST_HALVINGS)
            spot = np.where(searching, (low + high) / 2 if halving else high * (1 - _NEAR / 2), low)
            if not (moved := (spot != trial.spot).any(axis=1)).any():
                break
            trial = self._trial(spot)
            trade = self._trade(trial, self._aim(trial.play, spot > 0), moved, where, trade)
            low = np.where(searching & trade.wanted, spot, low)
            high = np.where(searching & ~trade.wanted, spot, high)
        return trial, trade

    def _trade(
        self, trial: _Trial, supply: Floats, where: Flags, trading: Flags, old: _Trade | None
    ) -> _Trade:
        """Other replicates that are `trading` keep the `old` trade, and the rest their choices."""
        supply = np.where(where[:, None], supply, np.inf)
        clearing = clear(trial.offers, supply, trial.spot, close=1e-4)
        shares, leased = trial.offers.taken(clearing)
        wanted, here = clearing.prices > 0, where[:, None]
        if old:
            shares, wanted = np.where(here, shares, old.shares), np.where(here, wanted, old.wanted)
            leased = np.where(here, leased, old.leased)
        shares = np.where(trading[:, None], shares, trial.offers.chosen)
        return _Trade(shares, wanted, leased, self._play(self._leases(trial, shares)))

    def _fit(self, trial: _Trial, trade: _Trade, trading: Flags) -> _Trade:
        """More fishing lowers the catch rates, so the secant method finds how much to lease."""
        leased, landed, where = trial.offers.needs, trial.play.total, trading
        most = np.full(leased.shape, np.inf)  # past which more leases only add to the crowd
        for _ in range(_MOST_TRADES):
            slope = _landed_per_lease(leased, landed, trade)
            futile = (slope < _FUTILE) & (trade.leased > (1 + _FAR) * leased)
            most = np.where(futile, np.minimum(most, leased), most)
            short = trade.wanted & (trade.leased < most * (1 - _NEAR))
            if not (where := where & (futile.any(axis=1) | ~self._clears(trade.play, short))).any():
                break
            leased, landed = trade.leased, trade.play.total
            aim = self._aim(trade.play, trade.wanted | (landed > self._left(trade.play)))
            supply = np.clip(leased + (aim - landed) / slope.clip(0.2, 2), leased / 4, most)
            trade = self._trade(trial, supply, where, trading, trade)
        return trade

    def _years_prices(self, play: Play, spot: Floats, last: Floats, afresh: bool) -> Floats:
        """With less than a year to come, no fixed cost can be saved."""
        whole_year, left, rules = self._stop - self._step == 12, self._left(play), self._rules
        can_leave = np.array([rules.can_leave[quota.fleets].any() for quota in self._quotas])
        least = np.where(
            whole_year, rules.least_rent(self._owners, self._fishery.register), -np.inf
        )
        landed = np.minimum(play.total, left)
        beyond = landed - (
            left - SLIVER * np.where(self._in_force, self._each("limit"), play.limits)
        )
        # The last owner who is needed sets the price, though the fleet may fall a sliver short.
        supply = np.where(can_leave & whole_year, landed - 0.005 * np.maximum(beyond, 0), left)
        supply = np.where(beyond >= 0, supply, np.inf)
        prices = (
            self._bids(play, least).clear(supply, np.where(last > 0, last, spot), close=1e-7).prices
        )
        if self._fishery.decisions.has_own_rules:
            prices = np.where(spot > 0, np.minimum(prices, spot), prices)
        return prices if afresh else np.where(can_leave, np.minimum(last, prices), prices)


def _landed_per_lease(leased: Floats, landed: Floats, trade: _Trade) -> Floats:
    """Of what a trade leases beyond an earlier amount. Crowding takes it below 1."""
    more, slope = trade.leased - leased, np.ones(leased.shape)
    np.divide(trade.play.total - landed, more, out=slope, where=abs(more) > 1e-3 * leased + TINY)
    return slope


def _steps(bid: Floats, least: Floats, excess: Floats, last: Floats, last_excess: Floats) -> Floats:
    """Changes in the trial prices, from the excess demands now and before the `last` changes.

    Bids take the catch rates as given, so where crowding is strong they move prices too little.
    """
    first = np.sign(excess) * np.maximum(bid * np.sign(excess), least)
    fall = (last_excess - excess) * np.sign(last)
    secant = abs(last) * np.clip(excess / np.maximum(fall, TINY), -4, 4)
    return np.where(fall > 0, secant, first)


def _still_to_land(play: Play, first: int) -> dict[int, Floats]:
    """By step, up to that after the last: what is landed from its first day on."""
    sums = np.cumsum([0 * play.total, *play.landed[::-1]], axis=0)[::-1]
    return dict(enumerate(sums, start=first))
