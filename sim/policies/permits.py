"""Limits on the number of vessels. A vessel being built holds a permit too.

Where a limit covers all of a fleet's activities, a vessel needs a permit to be in the fishery.
Where it covers only some, a vessel without one is barred from those and may take the others.
"""

from dataclasses import dataclass

import numpy as np

from fleetsim.agents.entry import EntryRules
from fleetsim.agents.expectations import Outlook, candidates, expected_rents
from fleetsim.agents.register import Entrants, Register
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.sim.policies.standing import covered


@dataclass
class PermitLimit:
    name: str
    fleets: Flags  # those that it covers wholly
    options: Ints  # by fleet: those that it covers in the others
    bit: int  # its own in a vessel's `permits`; 0 if it covers no fleet in part
    steps: range
    permits: Ints  # (replicates,)
    lapses: bool = False
    tradable: bool = False

    def holders(self, register: Register) -> Flags:
        holds = self.fleets[register.fleet] | (register.columns["permits"] & self.bit != 0)
        return np.asarray(register.first(register.held) & holds)

    def idle(self, register: Register) -> Ints:
        held = self.holders(register).sum(axis=1) if self.bit else register.held @ self.fleets
        return np.asarray(self.permits - held)


def permit_limits(scenario: Scenario, replicates: int) -> list[PermitLimit]:
    limits: list[PermitLimit] = []
    for name, policy in scenario.policies_in_fixed_order().items():
        if isinstance(policy, kinds.LimitedEntry):
            fleets, options = covered(scenario, policy)
            bit = int(options.any()) << sum(limit.bit != 0 for limit in limits)
            dates, permits = policy.steps(scenario.calendar), np.full(replicates, policy.permits)
            steps, terms = (
                range(max(dates.start, 0), dates.stop),
                (policy.idle == "lapse", policy.tradable),
            )
            limits.append(PermitLimit(name, fleets, options, bit, steps, permits, *terms))
    if scenario.permits is not None:
        fleets, permits = (
            np.ones(len(scenario.fleets), dtype=np.bool_),
            np.full(replicates, scenario.permits),
        )
        limits.append(PermitLimit("permits", fleets, 0 * fleets, 0, range(2**40), permits))
    return limits


def unpermitted(limits: list[PermitLimit], fleet: Ints, permits: Ints) -> Ints:
    """The options from which vessels of these fleets, with these permits, are barred."""
    barred = np.zeros(permits.shape, dtype=np.int64)
    for limit in limits:
        if limit.bit:
            barred |= limit.options[fleet] * (permits & limit.bit == 0)
    return barred


class Claims:
    """The vessels held and the applicants, as rows, with the permits that each has or is given."""

    def __init__(
        self,
        register: Register,
        applicants: Entrants,
        limits: list[PermitLimit],
        outlook: Outlook,
        rules: EntryRules,
    ) -> None:
        self._register, self._applicants, self._limits = register, applicants, limits
        self._outlook, self.owners = (
            outlook,
            candidates(register, register.first(register.held), applicants),
        )
        self._least = rules.least_rent(self.owners, register)
        self._reviews = rules.reviews(outlook.months)[self.owners.fleet]
        self._hopes = self.owners.column(
            register.columns["expected_rent"], applicants.expected_rent
        )
        self.permits = self.owners.column(register.columns["permits"], applicants.permits)

    def _rents(self, permits: Ints) -> tuple[Floats, Ints]:
        owners = self.owners._replace(barred=unpermitted(self._limits, self.owners.fleet, permits))
        return expected_rents(self._outlook, owners, choosing=True)

    def worth(self, limit: PermitLimit, *, net: bool = False) -> Floats:
        """What a permit adds to a year's rent; if `net`, beyond the least for which one stays."""
        whole = self._hopes - self._least if net else self._hopes
        if not limit.bit:
            return whole
        with_it, without = (
            self._rents(p)[0] for p in (self.permits | limit.bit, self.permits & ~limit.bit)
        )
        added = np.maximum(with_it - np.maximum(without, self._least), 0.0)
        return np.where(limit.fleets[self.owners.fleet], whole, added)

    def holds(self, limit: PermitLimit) -> Flags:
        whole = limit.fleets[self.owners.fleet] & ~self.owners.applies
        return np.asarray(whole | (self.permits & limit.bit != 0))

    def seeks(self, limit: PermitLimit, worth: Floats) -> Flags:
        """Those who lack a permit, and want one."""
        fleet, gains = self.owners.fleet, self._reviews & (worth > 0)
        wants = np.where(
            limit.fleets[fleet], self.owners.applies, (limit.options[fleet] != 0) & gains
        )
        return np.asarray(wants & ~self.holds(limit))

    def give(self, limit: PermitLimit, gaining: Flags, losing: Flags) -> tuple[Flags, Flags]:
        """Returns the places that must leave the fishery, and the applicants who may enter."""
        owners, whole = self.owners, limit.fleets[self.owners.fleet]
        self.permits = (self.permits | limit.bit * (gaining & ~whole)) & ~(limit.bit * losing)
        if limit.bit:
            self._register.columns["permits"][:] = owners.by_place(self.permits, self._register)
        return owners.by_place(losing & whole, self._register), (gaining | ~whole)[owners.applies]

    def applicants(self, among: Flags, *, final: bool = False) -> Entrants:
        """With their permits. In the `final` reckoning, any who counted on another stay out."""
        applies = self.owners.applies
        applicants = self._applicants._replace(permits=self.permits[applies])
        if final and any(limit.bit for limit in self._limits):
            rents, unlicensed = self._rents(self.permits)
            applicants = applicants._replace(
                expected_rent=rents[applies], unlicensed=unlicensed[applies]
            )
            among = among & (rents > self._least)[applies]
        return applicants.only(among)
