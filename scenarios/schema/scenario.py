"""The scenario: everything that a run needs, as data."""

from itertools import compress
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Discriminator, Field, PrivateAttr, Tag

from fleetsim.scenarios.calendar import MONTHS, Calendar
from fleetsim.scenarios.limits import MAX_VESSELS, MAX_YEARS
from fleetsim.scenarios.schema.fields import Month, Months, Number, Table, Whole, setting
from fleetsim.scenarios.schema.fleets import Activity, Fleet, Gear
from fleetsim.scenarios.schema.optimization import Optimization
from fleetsim.scenarios.schema.policies import Policy, PolicyTable
from fleetsim.scenarios.schema.readings import Provenance
from fleetsim.scenarios.schema.stocks import Stock
from fleetsim.scenarios.schema.units import Units

FORMAT_VERSION = 1

Correlation = Annotated[Number, Field(ge=-1, le=1)]
_Correlations = Annotated[
    Annotated[Correlation, Tag("<number>")]
    | Annotated[dict[str, dict[str, Correlation]], Tag("<pairs>")],
    Discriminator(lambda value: "<pairs>" if isinstance(value, dict) else "<number>"),
]


class Change(Table):
    """New rates or prices from a date on."""

    year: Whole = setting(unit="year", help="The fishing year in which they take effect.")
    month: Month | None = setting(None, help="The month; the year's first if not given.")
    stocks: dict[str, dict[str, Any]] = setting({}, help="New values, keyed as under [stocks].")
    fleets: dict[str, dict[str, Any]] = setting({}, help="New values, keyed as under [fleets].")
    announced: Whole | None = setting(
        None,
        unit="year",
        help="The year from which owners who look ahead know of it; the run's first if not given.",
    )


class FleetActivity(NamedTuple):
    fleet: str
    name: str
    terms: Activity  # with the fleet's values filled in

    @property
    def gear(self) -> dict[str, Gear]:
        return self.terms.gear or {}

    def label(self, scenario: "Scenario") -> str:
        """For a reader: its fleet's name, and its own if the fleet lists activities."""
        return (
            f"{self.fleet}: {self.name}" if scenario.fleets[self.fleet].activities else self.fleet
        )

    def is_open(self, month: str, scenario: "Scenario") -> bool:
        """Before any policy closes it."""
        months = self.terms.months
        return month in scenario.season and (months is None or month in months)


class Scenario(Table):
    """A fishery. Make one with `fleetsim.load`, which also checks that its parts fit together."""

    format_version: Literal[1] = setting(1, help="The version of the file format.")
    title: str = setting("scenario", help="Its name in reports; the file's name if not given.")
    description: str = setting("", help="What it is, and where its values come from.")
    years: Whole = setting(
        unit="years",
        ge=1,
        le=MAX_YEARS,
        help='The length of the run, or "all" that its files cover.',
    )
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
    recruitment_correlation: _Correlations = setting(
        0.0,
        help="Between the log deviations of stocks that have a `sigma`: one number for every pair, "
        "or a number for each, as in recruitment_correlation.crab.salmon = 0.5.",
    )
    fleets: dict[str, Fleet] = setting(help="A table for each type of vessel.")
    policies: tuple[Policy, ...] = setting((), help="Management rules.")
    changes: tuple[Change, ...] = setting((), help="New rates or prices from given dates.")
    optimization: Optimization = setting(Optimization(), help="Constraints on optimal plans.")

    _provenance: Provenance = PrivateAttr(Provenance())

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

    def policies_in_fixed_order(self) -> dict[str, Policy]:
        """By their terms, so that the order of the list cannot show even in rounding."""
        named = self.named_policies()
        return dict(
            sorted(named.items(), key=lambda each: each[1].model_dump_json(exclude={"name"}))
        )

    def stocks_under(self, policy: PolicyTable) -> tuple[str, ...]:
        return policy.stocks or tuple(self.stocks)

    def activities(self) -> list[FleetActivity]:
        """Every fleet's, end to end."""
        return [
            FleetActivity(name, *choice)
            for name, fleet in self.fleets.items()
            for choice in fleet.choices().items()
        ]

    def season_of(self, fleet: str) -> list[str]:
        """The months in which any of its activities is open, before any policy."""
        own = [each for each in self.activities() if each.fleet == fleet]
        return [month for month in self.season if any(each.is_open(month, self) for each in own)]

    def months_on_sale(self, stock: str) -> int:
        """How many months a year some activity that sells it is open, before any policy."""
        sellers = [a for a in self.activities() if stock in a.gear and a.gear[stock].value is None]
        sellers = [each for each in sellers if each.gear[stock].kept != 0]
        return sum(any(each.is_open(month, self) for each in sellers) for month in MONTHS)

    @property
    def has_activities(self) -> bool:
        return any(fleet.activities for fleet in self.fleets.values())

    def activities_under(self, policy: PolicyTable) -> list[bool]:
        """For each of `activities`: whether it is named, if any are, and catches a stock."""
        stocks = set(self.stocks_under(policy))
        return [
            each.fleet in (policy.fleets or self.fleets)
            and (not policy.activities or each.name in policy.activities)
            and not stocks.isdisjoint(each.gear)
            for each in self.activities()
        ]

    def binds_in_part(self, policy: PolicyTable) -> bool:
        """Whether some fleet has activities both under it and outside it."""
        fleets, pairs = (
            self.fleets_under(policy),
            zip(self.activities(), self.activities_under(policy), strict=True),
        )
        return any(each.fleet in fleets and not under for each, under in pairs)

    def fleets_under(self, policy: PolicyTable) -> tuple[str, ...]:
        """Those that have an activity under it."""
        bound = compress(self.activities(), self.activities_under(policy))
        return tuple(dict.fromkeys(each.fleet for each in bound))
