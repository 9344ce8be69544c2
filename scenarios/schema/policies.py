"""The management rules that a scenario can list under [[policies]]."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Discriminator, model_validator

from fleetsim.scenarios.calendar import MONTHS, Calendar
from fleetsim.scenarios.schema.fields import Month, Months, Names, Number, Table, Whole, setting
from fleetsim.scenarios.schema.series import Amount, Share, ShareByAge, YearlyAmount

_KIND = "The kind of policy."


class PolicyTable(Table):
    """What every policy has."""

    kind: str = setting(help=_KIND)
    name: str | None = setting(None, help="Its name in results and messages; `kind` if not given.")
    start: Whole | None = setting(None, unit="year", help="Its first year; the run's if not given.")
    start_month: Month | None = setting(None, help="Its first month in that year.")
    end: Whole | None = setting(None, unit="year", help="Its last year; none if not given.")
    end_month: Month | None = setting(None, help="Its last month in that year.")
    fleets: Names = setting(
        (), help="The fleets that it binds; if none, all that catch its stocks."
    )
    activities: Names = setting(
        (), help="The activities that it binds; if none, all that catch its stocks."
    )
    stocks: Names = setting((), help="The stocks that it concerns; all if none are named.")
    announced: Whole | None = setting(
        None,
        unit="year",
        help="The year from which owners who look ahead know of it; the run's first if not given.",
    )

    one_stock: ClassVar[bool] = False

    def steps(self, calendar: Calendar) -> range:
        """The steps in which it is in force, which may reach outside the run."""
        start = calendar.start_year if self.start is None else self.start
        first = calendar.step(start, self.start_month)
        if self.end is None:
            return range(first, 2**40)
        return range(first, calendar.step(self.end, self.end_month or calendar.months[-1]) + 1)

    @model_validator(mode="after")
    def _dated(self) -> Self:
        if self.end_month and self.end is None:
            raise ValueError("end_month needs a year. Add end.")
        return self


class Season(PolicyTable):
    """Fishing is open in these months only."""

    kind: Literal["season"] = setting(help=_KIND)
    months: Months | None = setting(None, help="The open months, within the scenario's `season`.")
    opens: Month | None = setting(None, help="Or the first open month of the fishing year.")
    closes: Month | None = setting(None, help="And the last open month.")

    def open_months(self, calendar: Calendar) -> tuple[str, ...]:
        if self.months is not None:
            return self.months
        year = calendar.months
        first, last = year.index(self.opens or year[0]), year.index(self.closes or year[-1])
        return (2 * year)[first : last + 1 + 12 * (last < first)]

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.months is None) == (self.opens is None and self.closes is None):
            raise ValueError("Give either months, or opens or closes.")
        return self


class Closure(PolicyTable):
    """Fishing is closed in these months."""

    kind: Literal["closure"] = setting(help=_KIND)
    months: Months = setting(MONTHS, help="The closed months.")


class CountLimit(PolicyTable):
    """A fleet stays in port in a month when its landings would be too small in size."""

    kind: Literal["count-limit"] = setting(help=_KIND)
    max_count: Number = setting(
        unit="animals per price weight", gt=0, help="Limit on animals landed over weight landed."
    )
    one_stock = True


class Mesh(PolicyTable):
    """A mesh that lets small animals through. It multiplies the gear's selectivity."""

    kind: Literal["mesh"] = setting(help=_KIND)
    retention: ShareByAge | None = setting(None, help="Share that the mesh holds, by age.")
    weight_50_g: Number | None = setting(
        None, unit="g", gt=0, help="Or a logistic curve: the weight of which half is held."
    )
    weight_95_g: Number | None = setting(None, unit="g", gt=0, help="The weight of which 95% is.")
    one_stock = True

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        half, most = self.weight_50_g, self.weight_95_g
        by_curve = self.retention is None and half and most and most > half
        by_age = self.retention is not None and half is None and most is None
        if not (by_curve or by_age):
            raise ValueError("Give either retention, or weight_50_g and a larger weight_95_g.")
        return self


class TripLimit(PolicyTable):
    """A vessel stops fishing on a trip once it holds the limit. The trip costs the same."""

    kind: Literal["trip-limit"] = setting(help=_KIND)
    limit: Amount = setting(unit="weight a trip", help="Of its stocks together.")


class EffortCap(PolicyTable):
    """Its fleets stop when together they have used the limit."""

    kind: Literal["effort-cap"] = setting(help=_KIND)
    limit: YearlyAmount = setting(unit="trips or effort", help="The most in one period.")
    measure: Literal["trips", "effort"] = setting("trips", help="What is counted.")
    per: Literal["year", "month"] = setting("year", help="The period.")


class CatchLimit(PolicyTable):
    """A total allowable catch. Vessels race, and stop within the month when it is landed."""

    kind: Literal["catch-limit"] = setting(help=_KIND)
    limit: YearlyAmount = setting(unit="weight a year", help="Landings of its stocks together.")


class BycatchCap(PolicyTable):
    """Its fleets stop for the year once they have discarded the limit."""

    kind: Literal["bycatch-cap"] = setting(help=_KIND)
    limit: YearlyAmount = setting(unit="weight a year", help="Discards of its stocks together.")


class BycatchDevice(PolicyTable):
    """Gear or a practice that avoids part of what would be discarded."""

    kind: Literal["bycatch-device"] = setting(help=_KIND)
    reduction: Number = setting(ge=0, le=1, help="Share of its stocks' discards that is avoided.")
    target_loss: Number = setting(0.0, ge=0, le=1, help="Share of all landed catch that is lost.")
    cost: Amount = setting(0.0, unit="money a year", help="Added to each user's fixed cost.")
    months: Months = setting(MONTHS, help="The months in which it is used.")


class DiscardBan(PolicyTable):
    """All that is caught of its stocks is landed, and sold at the price that its size fetches."""

    kind: Literal["discard-ban"] = setting(help=_KIND)


class SpawnerThreshold(PolicyTable):
    """Fishing stops when any more would leave too few spawners at this year's count."""

    kind: Literal["spawner-threshold"] = setting(help=_KIND)
    threshold: YearlyAmount = setting(unit="the stock's spawner measure", help="Spawners to leave.")
    one_stock = True


class SeaLevelClosure(PolicyTable):
    """A year is closed when last year's sea level forecasts poor recruitment."""

    kind: Literal["sea-level-closure"] = setting(help=_KIND)
    above: Number = setting(unit="m", help="A higher sea level closes the next year.")
    one_stock = True


class HarvestRule(Table):
    """A share of observed biomass, or a fishing mortality, that slides to zero as a stock falls."""

    harvest_rate: Number | None = setting(
        None, unit="per year", ge=0, le=10, help="The share of biomass at a full stock."
    )
    fishing_mortality: Number | None = setting(
        None,
        unit="per year",
        ge=0,
        le=10,
        help="In place of `harvest_rate`: the limit is the catch that this F is projected to give.",
    )
    follows: Literal["biomass", "spawners"] = setting(
        "biomass", help="What the next two keys measure, on the day when the limit is set."
    )
    trigger_biomass: Number = setting(
        unit="weight, or the stock's spawner measure", gt=0, help="Below this the rate falls."
    )
    limit_biomass: Number = setting(
        0.0, unit="weight, or the stock's spawner measure", ge=0, help="Here it reaches zero."
    )
    observation_cv: Number = setting(
        0.0, ge=0, le=5, help="Coefficient of variation of the unbiased, lognormal survey."
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if (self.harvest_rate is None) == (self.fishing_mortality is None):
            raise ValueError("Give either harvest_rate or fishing_mortality.")
        if self.limit_biomass >= self.trigger_biomass:
            raise ValueError("limit_biomass must be below trigger_biomass. Lower it.")
        return self


class SlidingRule(HarvestRule, PolicyTable):
    """A harvest control rule: a yearly catch limit that slides to zero as the stock falls."""

    kind: Literal["sliding-rule"] = setting(help=_KIND)
    one_stock = True


class LimitedEntry(PolicyTable):
    """Its activities need a permit. With too few, those that expect the least lose theirs."""

    kind: Literal["limited-entry"] = setting(help=_KIND)
    permits: Whole = setting(unit="vessels", ge=0, help="Permits for its fleets together.")
    idle: Literal["keep", "lapse"] = setting(
        "keep", help="Whether a permit out of use can come back into use, or is cancelled."
    )
    tradable: bool = setting(
        False,
        help="Whether an outsider who expects more can buy the permit of one who expects less.",
    )


class Buyback(PolicyTable):
    """One reverse auction, at its start. It retires vessels with their permits."""

    kind: Literal["buyback"] = setting(help=_KIND)
    budget: Number = setting(unit="money", ge=0, help="The most that is spent.")
    least_bid: Number | None = setting(
        None, unit="money", ge=0, help="No owner asks less; a year's fixed cost if not given."
    )

    @model_validator(mode="after")
    def _once(self) -> Self:
        if self.end is not None:
            raise ValueError("a buyback is held once, so it has no end. List one for each round.")
        return self


class LandingTax(PolicyTable):
    """A tax that the owner pays; the crew's share is of revenue before it."""

    kind: Literal["landing-tax"] = setting(help=_KIND)
    rate: Share = setting(0.0, help="Share of revenue.")
    per_weight: Amount = setting(0.0, unit="money per weight", help="On the weight landed.")


class LicenceFee(PolicyTable):
    """A fee on each vessel that may take its activities, whether it fishes or not."""

    kind: Literal["licence-fee"] = setting(help=_KIND)
    fee: Amount = setting(unit="money a year", help="For each vessel.")


class FuelSubsidy(PolicyTable):
    """Public money for each unit of fuel burnt."""

    kind: Literal["fuel-subsidy"] = setting(help=_KIND)
    per_fuel: Amount = setting(unit="money per fuel", help="The subsidy.")


class Quota(PolicyTable):
    """Individual transferable quota, leased at the price that clears the market."""

    kind: Literal["quota"] = setting(help=_KIND)
    limit: YearlyAmount | None = setting(
        None, unit="weight a year", help="Landings of its stocks together."
    )
    harvest_rule: HarvestRule | None = setting(
        None, help="In place of `limit`: sets it each year, from a survey of its one stock."
    )
    allocation: Literal["vessels", "history", "roster", "auction"] = setting(
        "vessels",
        help="Who is given shares at its start: the vessels present, equally or by their past "
        "landings; the rosters' owners, by `quota_share`; or nobody, so that the public leases it.",
    )
    history_years: Whole = setting(
        5, unit="years", ge=1, le=1000, help="For history: the years before its start that count."
    )
    on_exit: Literal["keep", "sell"] = setting(
        "keep", help="Whether an owner who leaves keeps its share, or sells it to those who stay."
    )
    max_share: Number = setting(
        1.0, ge=1e-6, le=1, help="The most that one owner may hold. Leasing is not limited."
    )
    max_use: Number | None = setting(
        None,
        ge=1e-6,
        le=1,
        help="The share of the limit that one vessel may land in a year, leased or its own. It is "
        "dealt out in monthly rations.",
    )

    @property
    def caps_use(self) -> bool:
        return self.max_use is not None and self.max_use < 1

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.limit is None) == (self.harvest_rule is None):
            raise ValueError("Give either limit or harvest_rule.")
        if self.history_years != 5 and self.allocation != "history":
            raise ValueError('history_years would do nothing. Set allocation = "history".')
        if self.allocation == "auction" and (self.on_exit != "keep" or self.max_share < 1):
            raise ValueError(
                "nobody holds shares of an auctioned quota. Remove on_exit and max_share."
            )
        return self


AnyPolicy = (
    Season | Closure | CountLimit | Mesh | TripLimit | EffortCap | CatchLimit | BycatchCap
    | BycatchDevice | DiscardBan | SpawnerThreshold | SeaLevelClosure | SlidingRule
    | LimitedEntry | Buyback | LandingTax | LicenceFee | FuelSubsidy | Quota
)  # fmt: skip
Policy = Annotated[AnyPolicy, Discriminator("kind")]
