"""Yearly limits on landings, and what keeps to them: a shorter season, or a lease price."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetsim.analysis.equilibria.year import Year
from fleetsim.environment.arrays import Flags, Floats
from fleetsim.scenarios.schema import policies as kinds
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.schema.series import value_at
from fleetsim.sim.policies.standing import activity_flags

CAPS = (kinds.CatchLimit, kinds.SlidingRule, kinds.Quota)


@dataclass(frozen=True)
class Cap:
    name: str
    is_quota: bool
    activities: Flags
    stocks: Flags
    rule: kinds.HarvestRule | float

    def season(self, year: Year) -> Floats:
        """By month: the share of it for which any of its activities is open."""
        terms = year.activities[:, self.activities]
        return np.asarray((terms["open"] * terms["time"]).max(axis=1))


def caps_of(scenario: Scenario) -> list[Cap]:
    """Those of a steady twin."""
    caps = []
    for name, policy in scenario.named_policies().items():
        if isinstance(policy, CAPS):
            own: Any = getattr(policy, "harvest_rule", None) or policy
            stocks = np.isin(list(scenario.stocks), scenario.stocks_under(policy))
            rule = (
                own
                if isinstance(own, kinds.HarvestRule)
                else value_at(own.limit, scenario.calendar, 0)
            )
            caps.append(
                Cap(name, policy.kind == "quota", activity_flags(scenario, policy), stocks, rule)
            )
    return caps


def rationed(unrationed: Year, caps: list[Cap], rationing: Floats) -> Year:
    """`rationing` has each quota's lease price, and the share of its season that a race loses."""
    year = unrationed
    for cap, value in zip(caps, rationing, strict=True):
        if value and cap.is_quota:
            year = year._replace(
                leases=year.leases + cap.activities[:, None] * (value * cap.stocks)
            )
        elif value:
            terms, months = year.activities.copy(), cap.season(unrationed)
            time = np.clip(months.sum() * (1 - value) - (months.cumsum() - months), 0, 1)
            terms["time"] = np.minimum(terms["time"], np.where(cap.activities, time[:, None], 1))
            terms["open"] *= terms["time"] > 0
            year = year._replace(activities=terms)
    return year
