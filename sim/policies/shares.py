"""Who holds the shares of a quota: how they are handed out, paid and sold."""

import numpy as np

from fleetsim.agents.owners import by_number
from fleetsim.agents.register import Register
from fleetsim.environment.arrays import TINY, Floats
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.policies.standing import fleet_flags


class Shares:
    """Holdings are (replicates, vessel numbers). What no owner holds is auctioned each year."""

    def __init__(self, policy: kinds.Quota, scenario: Scenario, register: Register) -> None:
        self._policy, self._fleets = policy, fleet_flags(scenario, policy)
        listed = by_number(scenario, "quota_share", 0.0)
        fleet = np.array([0, *(index for index, _ in listed)])
        claims = np.array([0.0, *(share for _, share in listed)]) * self._fleets[fleet]
        self._fleet = np.tile(fleet, (register.replicates, 1))
        self._claims = np.tile(claims * (policy.allocation == "roster"), (register.replicates, 1))
        self._held = np.zeros(self._claims.shape)
        start = policy.steps(scenario.calendar).start
        self.history = range(
            start - 12 * policy.history_years * (policy.allocation == "history"), start
        )

    def add_history(self, landings: Floats, register: Register) -> None:
        """`landings` are by place."""
        self._claims = self._by_number(landings, register) + self._widened(self._claims)

    def hand_out(self, register: Register) -> None:
        present = self._by_number(self._fleets[register.fleet], register)
        claims = self._widened(self._claims)
        claims = {"vessels": present, "history": claims * present}.get(
            self._policy.allocation, claims
        )
        self._give(0 * claims, np.ones(len(claims)), claims)

    def sell_leavers(self, register: Register, worth: Floats) -> dict[str, Floats]:
        """The shares of those who are out go to those who are in, as far as the cap allows."""
        if self._policy.on_exit == "keep":
            return {}
        skill = self._by_number(register.vessels.skill * self._fleets[register.fleet], register)
        before = self._widened(self._held)
        offered = before * (skill == 0)
        if not offered.any():
            return {}
        sold = self._give(before - offered, _total(offered), skill) / (_total(offered) + TINY)
        self._hold(self._held + offered * np.maximum(1 - sold[:, None], 0.0))
        change = (self._held - before) * worth[:, None]
        return {
            "rights_bought": self._by_fleet(np.maximum(change, 0.0)),
            "rights_sold": self._by_fleet(np.maximum(-change, 0.0)),
        }

    def pay(self, paid: Floats, register: Register) -> dict[str, Floats]:
        """Where lease payments go, by the fleet of the payer or of the holder."""
        numbers, total = register.columns["vessel"], _total(paid)[:, None]
        own = np.take_along_axis(self._held, numbers * (numbers < len(self._held.T)), axis=1)
        if register.has_accounts:
            register.columns["lease_income"][0] += own * total * register.present()
        staying, public = register.sums(own), 1 - _total(self._of_fleets)[:, None]
        return {
            "lease_paid": paid,
            "lease_income": staying * total,
            "lease_to_absentees": _without_dust(self._of_fleets - staying) * total,
            "lease_to_public": paid * _without_dust(public),
        }

    def _give(self, held: Floats, amount: Floats, claims: Floats) -> Floats:
        """Share out an amount by claims, with nobody above the cap. Returns how much was."""
        cap, given = self._policy.max_share, np.zeros(claims.shape)
        for _ in range(int(1 / cap) + 2):  # each round but the last fills some holder
            room = claims * (held + given < cap * (1 - 1e-12))
            left = _without_dust(amount - _total(given)) * room.any(axis=1)
            if not left.any():
                break
            given += (left / (_total(room) + TINY))[:, None] * room
            given = np.minimum(given, np.maximum(cap - held, 0.0))
        self._hold(held + given)
        return _total(given)

    def _hold(self, held: Floats) -> None:
        self._held, self._of_fleets = held, self._by_fleet(held)
        self.figures = {
            "holders": (held > 1e-12).sum(axis=1) * 1.0,
            "concentration": 1e4 * _total(held**2),
        }

    def _by_number(self, by_place: np.ndarray, register: Register) -> Floats:
        """Of the vessels in the fishery. It notes the fleet of each."""
        replicate, place = np.nonzero(register.present())
        numbers = register.columns["vessel"][replicate, place]
        if (more := numbers.max(initial=0) + 1 - self._fleet.shape[1]) > 0:
            self._fleet = np.pad(self._fleet, ((0, 0), (0, more)))
        self._fleet[replicate, numbers] = register.fleet[place]
        values = np.zeros(self._fleet.shape)
        values[replicate, numbers] = np.broadcast_to(by_place, register.nobody.shape[1:])[
            replicate, place
        ]
        return values

    def _widened(self, values: Floats) -> Floats:
        return np.pad(values, ((0, 0), (0, self._fleet.shape[1] - values.shape[1])))

    def _by_fleet(self, values: Floats) -> Floats:
        fleets = range(len(self._fleets))
        return np.column_stack([_total(values * (self._fleet == fleet)) for fleet in fleets])


def _total(values: Floats) -> Floats:
    """By replicate, added in order, so that empty columns make no difference."""
    return np.asarray(values.cumsum(axis=1)[:, -1])


def _without_dust(shares: Floats) -> Floats:
    return np.where(shares > 1e-12, shares, 0.0)
