"""A type of vessel: its gear, activities, costs, monthly rule, and terms of entry and exit."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, model_validator

from fleetsim.scenarios.limits import MAX_ACTIVITIES, MAX_VESSELS
from fleetsim.scenarios.schema.fields import Months, Number, Table, Whole, setting
from fleetsim.scenarios.schema.series import Amount, AmountByAge, Share, ShareByAge, YearlyAmount

TRAITS = ("skill", "trip_cost", "opportunity_cost", "fixed_cost")


class Gear(Table):
    """What a fleet's gear does to one stock."""

    catchability: Amount = setting(unit="per effort", help="Mortality from one unit of effort, q.")
    selectivity: AmountByAge | None = setting(None, help="Replaces the life table's selectivity.")
    kept: ShareByAge = setting(
        1.0, help="Share of the catch that is landed; the rest is discarded."
    )
    min_weight_g: Number = setting(0.0, unit="g", ge=0, help="Lighter animals are discarded.")
    discard_survival: Number = setting(0.0, ge=0, le=1, help="Share of discards that lives on.")
    value: Amount | None = setting(
        None,
        unit="money per price weight",
        help="For anglers: what the catch is worth to them. It is then not sold.",
    )


class Activity(Table):
    """One way to spend a month (a métier). A key that is not given takes the fleet's value."""

    months: Months | None = setting(None, help="When it is open, within the scenario's `season`.")
    gear: dict[str, Gear] | None = setting(None, help="Replaces the fleet's whole gear.")
    trips_per_month: Number | None = setting(None, unit="trips", gt=0, help="In a month of it.")
    effort_per_trip: Number | None = setting(None, unit="effort", gt=0, help="Effort of a trip.")
    fuel_per_trip: Number | None = setting(None, unit="fuel", ge=0, help="Fuel burnt on a trip.")
    fuel_price: Amount | None = setting(None, unit="money per fuel", help="The price of fuel.")
    supplies_per_trip: Amount | None = setting(None, unit="money", help="Ice, food and the like.")
    maintenance_per_trip: Amount | None = setting(None, unit="money", help="Wear and tear.")
    crew_share: Share | None = setting(None, help="The crew's share of revenue.")
    price_multiplier: dict[str, Amount] = setting(
        {}, help="By stock: what this activity's landings fetch, over the stock's price."
    )


TRIP_KEYS = tuple(key for key in Activity.model_fields if key not in ("months", "price_multiplier"))


class Variation(Table):
    """How vessels of a type differ: coefficients of variation of multipliers with a mean of 1."""

    distribution: Literal["lognormal", "uniform"] = setting("lognormal", help="Their shape.")
    skill: Number = setting(0.0, ge=0, le=2, help="Of catchability.")
    trip_cost: Number = setting(0.0, ge=0, le=2, help="Of fuel, supplies and maintenance.")
    opportunity_cost: Number = setting(0.0, ge=0, le=2, help="Of opportunity cost.")
    fixed_cost: Number = setting(0.0, ge=0, le=2, help="Of fixed cost.")

    @property
    def widest(self) -> float:
        return float(max(getattr(self, trait) for trait in TRAITS))

    @model_validator(mode="after")
    def _positive(self) -> Self:
        if self.distribution == "uniform" and self.widest > 3**-0.5:
            raise ValueError("a uniform spread above 0.577 goes below zero. Use lognormal.")
        return self


class Roster(Table):
    """Real vessels, a value for each. Outsiders who are not listed are like those who are."""

    names: tuple[str, ...] = setting(help="The vessels' names.")
    skill: tuple[Number, ...] | None = setting(None, help="Multipliers on catchability.")
    trip_cost: tuple[Number, ...] | None = setting(None, help="Multipliers on trip costs.")
    opportunity_cost: tuple[Number, ...] | None = setting(
        None, help="Multipliers on opportunity cost."
    )
    fixed_cost: tuple[Number, ...] | None = setting(None, help="Multipliers on fixed cost.")
    quota_share: tuple[Number, ...] | None = setting(
        None, help="For a quota that is allocated by roster. Only the proportions matter."
    )

    @model_validator(mode="after")
    def _one_for_each(self) -> Self:
        if not self.names:
            raise ValueError("has no vessels. List at least one.")
        for trait in (*TRAITS, "quota_share"):
            values = getattr(self, trait)
            if values is not None and (len(values) != len(self.names) or min(values) < 0):
                raise ValueError(
                    f"{trait} does not fit the {len(self.names)} names. "
                    "Give one number of 0 or more for each vessel."
                )
        return self


class InformedDecision(Table):
    """Vessels know the stock and foresee crowding."""

    rule: Literal["informed"] = setting(help="The monthly rule.")


class ForecastDecision(Table):
    learning_rate: Number = setting(
        0.5, gt=0, le=1, help="Weight of the latest year in what is usual for a month."
    )
    persistence: Number = setting(
        0.9, ge=0, le=1, help="Share of a surprise in catch rates expected to last another month."
    )
    own_weight: Number = setting(
        0.5, ge=0, le=1, help="Weight of a vessel's own recent catch rates against the fleet's."
    )
    scouts: Whole = setting(
        2, unit="vessels", ge=0, help="At least this many fish each set of stocks each month."
    )


class AdaptiveDecision(ForecastDecision):
    """Vessels forecast from what has been landed, and are slow to change a habit."""

    rule: Literal["adaptive"] = setting(help="The monthly rule.")
    inertia: Number = setting(
        0.25,
        ge=0,
        help="The expected gain from changing last year's choice, as a share of the month's "
        "costs, at which every vessel changes. A smaller gain moves them in proportion.",
    )


class LogitDecision(ForecastDecision):
    """Vessels forecast as adaptive ones do. Their chance of sailing rises with the gain."""

    rule: Literal["logit"] = setting(help="The monthly rule.")
    noise: Number = setting(
        0.05, gt=0, help="The gain, as a share of the month's costs, that gives odds of e to 1."
    )


Decision = Annotated[InformedDecision | AdaptiveDecision | LogitDecision, Discriminator("rule")]


class Entry(Table):
    """How owners join and leave."""

    enabled: bool = setting(False, help="Whether vessels enter and leave of their own accord.")
    owners: Whole | None = setting(
        None,
        unit="owners",
        ge=1,
        le=MAX_VESSELS,
        help="All who could ever fish, the starting vessels included. Each keeps its traits, in "
        "the fishery or out. If not given, outsiders are drawn afresh at each review.",
    )
    review: Literal["year", "month"] = setting("year", help="How often owners reconsider.")
    expectations: Literal["past", "rational"] = setting(
        "past",
        help="Owners go by the months that they remember, or look ahead to what is to come.",
    )
    memory: Whole = setting(
        12,
        unit="months",
        ge=1,
        le=600,
        help="Owners expect what these last months would have paid them. "
        "Whole years, unless all months are alike.",
    )
    entry_rate: Number = setting(
        0.5, unit="per year", ge=0, le=12, help="An outsider's chance, per unit of gain over costs."
    )
    exit_rate: Number = setting(
        0.5,
        unit="per year",
        ge=0,
        le=12,
        help="An incumbent's chance, per unit of loss over costs.",
    )
    least_moves: Number = setting(
        0.5,
        unit="vessels a year",
        ge=0,
        help="A small gap moves owners up to ten times as fast, until this many move.",
    )
    min_pool: Whole = setting(
        10,
        unit="vessels",
        ge=1,
        le=MAX_VESSELS,
        help="Without `owners`, there are as many outsiders as incumbents, and at least this many.",
    )
    sunk_cost: Number = setting(0.0, unit="money", ge=0, help="Paid on entry.")
    scrap_value: Number = setting(0.0, unit="money", ge=0, help="Received on exit.")
    horizon: Whole = setting(
        20, unit="years", ge=1, le=1000, help="Owners spread those two sums over this time."
    )
    building_lag: Whole = setting(
        0, unit="months", ge=0, le=1200, help="From the decision to enter until the vessel joins."
    )

    @model_validator(mode="after")
    def _no_money_pump(self) -> Self:
        if self.scrap_value > self.sunk_cost:
            raise ValueError(
                "scrap_value is above sunk_cost, so owners would gain by building vessels to "
                "scrap them. Lower it, or raise sunk_cost."
            )
        return self

    def annuity(self, discount_rate: float) -> float:
        """The yearly payment over `horizon` that is worth 1 today."""
        return 1 / sum((1 + discount_rate) ** -year for year in range(1, self.horizon + 1))


_OWN_KEYS = Activity()


class Fleet(Table):
    """Vessels of one type."""

    vessels: Whole = setting(unit="vessels", ge=0, le=MAX_VESSELS, help="At the start.")
    gear: dict[str, Gear] = setting(
        {}, help="A table for each stock that it catches. Needed unless each activity has its own."
    )
    trips_per_month: Number = setting(1.0, unit="trips", gt=0, help="In a month that is fished.")
    effort_per_trip: Number = setting(1.0, unit="effort", gt=0, help="Fishing effort of a trip.")
    fuel_per_trip: Number = setting(0.0, unit="fuel", ge=0, help="Fuel burnt on a trip.")
    fuel_price: Amount = setting(0.0, unit="money per fuel", help="The price of fuel.")
    supplies_per_trip: Amount = setting(0.0, unit="money", help="Ice, food and the like.")
    maintenance_per_trip: Amount = setting(0.0, unit="money", help="Wear on vessel and gear.")
    crew_share: Share = setting(0.0, help="The crew's share of revenue.")
    crew_wage: Amount | None = setting(
        None,
        unit="money a month fished",
        help="What the whole crew would earn elsewhere. Their share beyond it counts in welfare. "
        "If not given, the share is taken as their cost.",
    )
    opportunity_cost: Amount = setting(
        0.0, unit="money a month fished", help="What the vessel would earn outside the model."
    )
    fixed_cost: YearlyAmount = setting(
        0.0, unit="money a year", help="Paid whether it fishes or not. It cannot vary by month."
    )
    activities: dict[str, Activity] = setting(
        {},
        help="A table for each activity among which its vessels choose. Without any, it has one, "
        "made of its own keys and named after the first stock of its gear.",
    )
    variation: Variation = setting(Variation(), help="How vessels differ, drawn at random.")
    roster: Roster | None = setting(None, help="How vessels differ, from a list.")
    decision: Decision = setting(InformedDecision(rule="informed"), help="The monthly rule.")
    entry: Entry = setting(Entry(), help="Entry and exit.")

    @property
    def owners(self) -> int | None:
        """The size of a finite population, which is never less than the starting fleet."""
        return self.entry.owners and max(self.entry.owners, self.vessels)

    @property
    def activity_names(self) -> list[str]:
        return list(self.activities) or [next(iter(self.gear), "")]

    def choices(self) -> dict[str, Activity]:
        """Its activities, with its own values in place of those that they leave out."""
        named = dict(zip(self.activity_names, self.activities.values() or [_OWN_KEYS], strict=True))
        return {
            name: activity.model_copy(
                update={
                    key: getattr(self, key) for key in TRIP_KEYS if getattr(activity, key) is None
                }
            )
            for name, activity in named.items()
        }

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.activities) > MAX_ACTIVITIES:
            raise ValueError(f"has more than {MAX_ACTIVITIES} activities. Merge some.")
        choices = self.choices()
        for name, activity in choices.items():
            where = f"activities.{name}." * bool(self.activities)
            if not activity.gear:
                raise ValueError(f"{where}gear names no stock. Add {where}gear.STOCK.catchability.")
            for stock in activity.price_multiplier.keys() - activity.gear.keys():
                raise ValueError(
                    f"{where}price_multiplier names {stock}, which its gear does not catch. "
                    f"Name {' or '.join(activity.gear)}."
                )
        if any(a.fuel_price for a in choices.values()) and not any(
            a.fuel_per_trip for a in choices.values()
        ):
            raise ValueError(
                "fuel_price would do nothing, as fuel_per_trip is 0. Set both, or neither."
            )
        if self.roster and self.variation.widest:
            raise ValueError('has both a roster and variation. Set variation = "none".')
        listed = len(self.roster.names) if self.roster else self.vessels
        if not self.vessels <= listed <= (self.owners or self.vessels):
            mend = "change the roster" if listed < self.vessels else f"set entry.owners to {listed}"
            raise ValueError(
                f"vessels is {self.vessels}, but the roster lists {listed}. "
                f"Leave vessels out, or {mend}."
            )
        return self
