"""The unit and meaning of each column of a result table."""

from typing import NamedTuple


class Column(NamedTuple):
    """In `unit`, the words money, weight, price weight, effort and fuel stand for a scenario's."""

    unit: str
    meaning: str


# Columns that mean the same in every table. A kind of result adds its own in `Outcome.columns`.
COMMON = {
    "year": Column("", "The fishing year, numbered for the year in which it starts."),
    "month": Column("", "The month's name."),
    "replicate": Column("", "The replicate, from 0."),
    "scenario": Column("", "The scenario's title."),
    "fleet": Column("", "The type of vessel."),
    "activity": Column("", "One way to spend a month (a métier); empty for a month in port."),
    "stock": Column("", "The stock."),
    "policy": Column("", "The policy's name."),
    "age": Column("the stock's age unit", "The age class."),
    "quantity": Column("", "What the row measures."),
    "unit": Column("", "The unit of the row's values."),
    "note": Column("", "What a reader should know about the row."),
    "vessels": Column("vessels", "Vessels in the fishery at the start of the period."),
    "entries": Column("vessels", "Vessels that join at the end of a month of the period."),
    "exits": Column("vessels", "Vessels that leave at the end of a month of the period."),
    "vessel": Column("", "The vessel's number, which its owner keeps, and its agent's unique_id."),
    "name": Column("", "Its name in the roster; empty for a vessel that is not listed in one."),
    "skill": Column("", "The vessel's multiplier on catchability."),
    "trip_cost_multiplier": Column("", "The vessel's multiplier on its type's trip costs."),
    "opportunity_cost_multiplier": Column("", "Its multiplier on its type's opportunity cost."),
    "fixed_cost_multiplier": Column("", "Its multiplier on its type's fixed cost."),
    "trips": Column("trips", "Trips made."),
    "effort": Column("effort", "Fishing effort, not weighted by skill."),
    "biomass": Column("weight", "Weight of the stock at the start of the period."),
    "landings": Column("weight", "Weight landed."),
    "discards": Column("weight", "Weight caught and thrown back, dead or alive."),
    "price": Column(
        "money per price weight",
        "Mean price of what was sold; with no sales, what a first landing would have fetched.",
    ),
    "count": Column(
        "animals per price weight",
        "Mean count of the landings, weighted by weight, as the price uses it; with none, that of "
        "a first landing. 0 for a stock without sizes.",
    ),
    "revenue": Column("money", "Value of the landings at the dock, or to anglers."),
    "crew_income": Column("money", "The crews' share of revenue."),
    "trip_costs": Column("money", "Fuel, supplies and maintenance."),
    "margin": Column("money", "Revenue less crew income and trip costs."),
    "opportunity_costs": Column("money", "What the months fished would have earned elsewhere."),
    "fixed_costs": Column("money", "Fixed costs, with those of any bycatch device."),
    "rent": Column("money", "Margin less opportunity and fixed costs, before any transfer."),
    "consumer_surplus": Column("money", "Area under the demand curve and above the price."),
    "npv": Column("money", "Discounted sum of the yearly margins."),
    "npv_after_fixed_costs": Column("money", "Discounted sum of the margins less fixed costs."),
}
