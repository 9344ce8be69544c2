"""The scenario: everything that a run needs, as data."""

from typing import Any, Literal

from fleetsim.scenarios.calendar import MONTHS, Calendar
from fleetsim.scenarios.limits import MAX_VESSELS, MAX_YEARS
from fleetsim.scenarios.schema.fields import Month, Months, Number, Table, Whole, setting
from fleetsim.scenarios.schema.fleets import Fleet
from fleetsim.scenarios.schema.optimization import Optimization
from fleetsim.scenarios.schema.policies import Policy, PolicyTable
from fleetsim.scenarios.schema.stocks import Stock
from fleetsim.scenarios.schema.units import Units

FORMAT_VERSION = 1


class Change(Table):
    """New rates or prices from a date on."""

    year: Whole = setting(unit="year", help="The fishing year in which they take effect.")
    month: Month | None = setting(None, help="The month; the year's first if not given.")
    stocks: dict[str, dict[str, Any]] = setting({}, help="New values, keyed as under [stocks].")
    fleets: dict[str, dict[str, Any]] = setting({}, help="New values, keyed as under [fleets].")


class Scenario(Table):
    """A fishery. Make one with `fleetsim.load`, which also checks that its parts fit together."""

    format_version: Literal[1] = setting(1, help="The version of the file format.")
    title: str = setting("scenario", help="Its name in reports; the file's name if not given.")
    description: str = setting("", help="What it is, and where its values come from.")
    years: Whole = setting(unit="years", ge=1, le=MAX_YEARS, help="The length of the run.")
    start_year: Whole = setting(1, unit="year", ge=0, le=9999, help="The number of the first year.")
    first_month: Month = setting("Jan", help="The month in which a fishing year starts.")
    season: Months = setting(MONTHS, help="The months in which fishing is possible.")
    seed: Whole = setting(0, ge=0, lt=2**63, help="The same seed gives the same results.")
    discount_rate: Number = setting(
        0.05, unit="per year", ge=0, le=1, help="For npv; the first year is discounted once."
    )
    permits: Whole | None = setting(
        None, unit="vessels", ge=0, le=MAX_VESSELS, help="A limit on all fleets together."
    )
    units: Units = setting(Units(), help="Units of values and results.")
    stocks: dict[str, Stock] = setting(help="A table for each stock.")
    fleets: dict[str, Fleet] = setting(help="A table for each type of vessel.")
    policies: tuple[Policy, ...] = setting((), help="Management rules.")
    changes: tuple[Change, ...] = setting((), help="New rates or prices from given dates.")
    optimization: Optimization = setting(Optimization(), help="Constraints on optimal plans.")

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.start_year, self.first_month, self.years)

    def named_policies(self) -> dict[str, Policy]:
        """Policies by name. Unnamed ones of one kind are numbered by their place in the list."""
        unnamed = [policy.kind for policy in self.policies if not policy.name]
        return {
            policy.name
            or (
                policy.kind if unnamed.count(policy.kind) == 1 else f"{policy.kind} {place}"
            ): policy
            for place, policy in enumerate(self.policies, start=1)
        }

    def stocks_under(self, policy: PolicyTable) -> tuple[str, ...]:
        return policy.stocks or tuple(self.stocks)

    def fleets_under(self, policy: PolicyTable) -> tuple[str, ...]:
        stocks = set(self.stocks_under(policy))
        return policy.fleets or tuple(
            name for name, fleet in self.fleets.items() if stocks & set(fleet.gear)
        )
