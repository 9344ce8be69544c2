"""The columns of a run's tables, beyond the common ones."""

from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.runs import foresight, incomes, inputs, quotas

RUN_COLUMNS = {
    "months_present": Column("vessel-months", "Time in the fishery."),
    "months_open": Column("vessel-months", "Time in the fishery while it was open."),
    "months_fished": Column("vessel-months", "Time spent fishing."),
    "skilled_effort": Column(
        "effort", "Effort weighted by skill, less what trip limits cut short. Times q, it is F."
    ),
    "taxes": Column("money", "Landing taxes paid."),
    "fees": Column("money", "Licence fees paid."),
    "subsidies": Column("money", "Fuel subsidies received."),
    "lease_paid": Column("money", "Paid for the quota used, the vessel's own included."),
    "lease_income": Column("money", "Earned on quota by holders who are in the fishery."),
    "lease_to_absentees": Column("money", "Earned on quota by holders who have left."),
    "lease_to_public": Column("money", "Earned on quota that is auctioned."),
    "buyback_payments": Column("money", "Paid to owners who sold their vessels in a buyback."),
    "sunk_costs": Column("money", "Paid by entrants. Not part of rent."),
    "scrap_income": Column("money", "Received by those who left. Not part of rent."),
    "scrap_to_public": Column("money", "The scrap value of vessels that a buyback retired."),
    "crew_surplus": Column("money", "Crew income beyond `crew_wage`; 0 where that is not given."),
    "bought_back": Column("vessels", "Vessels that a buyback retired as the period began."),
    "rights_bought": Column("money", "Paid for shares of quota, or for tradable permits."),
    "rights_sold": Column("money", "Received for them."),
    "profit": Column("money", "Rent after taxes, fees, subsidies and quota leases."),
    "mean_biomass": Column("weight", "Mean weight of the stock over the period."),
    "spawners": Column(
        "the stock's spawner measure",
        "Spawners on the first day of the spawning month; empty if the run stopped before it.",
    ),
    "spawner_share": Column(
        "share of unfished",
        "Spawners over those of the unfished stock, with year one's biology; 0 if that dies out.",
    ),
    "fishing_mortality": Column(
        "per period",
        "F, with discard deaths. A stock's is the sum of each month's on its most fished age.",
    ),
    "recruits": Column("animals", "The year's recruits; 0 for a biomass stock."),
    "wholesale_revenue": Column("money", "Processors' sales; 0 without processors."),
    "processor_margin": Column("money", "Those sales less purchases, tax and processing costs."),
    "processor_taxes": Column("money", "The landing tax that processors paid."),
    "animals": Column("animals", "Alive on the first day of the month."),
    "animals_landed": Column("animals", "Landed during the month."),
    "discard_deaths": Column("animals", "Discarded, and died of it."),
    "natural_deaths": Column("animals", "Died of natural causes."),
    "expected_rent": Column(
        "money a year",
        "What the owner expected, after taxes, fees, subsidies and leases paid: when it moved, or "
        "at its last review before the accounts closed. 0 before the first review.",
    ),
    "event": Column("", "entry, exit, or excluded: removed by a policy before the run began."),
    "reason": Column(
        "",
        "expected gain, expected loss, outbid for quota, sold its permit, or the policy that "
        "removed the vessel.",
    ),
    "threshold": Column(
        "money a year", "The annuity of the sunk cost for an entry, or of the scrap value."
    ),
    "expected_gain": Column(
        "money", "What it expected a month of its best activity to pay; 0 if all are closed."
    ),
    "best_activity": Column("", "The open activity from which it expected most."),
    "fished": Column("share of the month", "How much of the month the vessel fished."),
    **foresight.COLUMNS,
    **incomes.COLUMNS,
    **inputs.COLUMNS,
    **quotas.COLUMNS,
    "open": Column("", "Whether its fleet was allowed to fish."),
    "binding": Column("share of replicates", "How often the policy altered or stopped fishing."),
    "lease_price": Column("money per weight", "What is paid for a year's use of quota."),
    "share_price": Column("money", "The worth of 1% of a quota: its leases over owners' horizon."),
    "holders": Column("owners", "Those who hold shares, in the fishery or not."),
    "concentration": Column("0 to 10,000", "The Herfindahl-Hirschman index of their shares."),
    "permit_price": Column("money", "The worth of a tradable permit to its least keen holder."),
    "welfare": Column(
        "money",
        "Discounted rent, with what crews, processors and consumers gain, less what is spent on "
        "vessels beyond their scrap value.",
    ),
    "group": Column("", "Owners of vessels and quota, crew, processors, consumers or the public."),
    "value": Column("", "In the row's unit; the mean over replicates."),
    "standard_error": Column("", "Monte Carlo error of the mean; empty for a single replicate."),
    "npv_of_rent": Column("money", "Discounted sum of the yearly rents."),
    "npv_with_processors": Column("money", "npv with the processors' margins."),
    "risk": Column("", "What may happen at least once in the run."),
    "probability": Column("", "The share of replicates in which it did."),
    "share_of_years": Column("", "The share of all years in which it did, or at whose end."),
    "its_standard_error": Column("", "Monte Carlo error of that share."),
    "low": Column("", "The lower end of a 95% interval."),
    "high": Column("", "The upper end of a 95% interval."),
    "of": Column("", "The fleet or stock; empty for the whole fishery."),
    **{
        f"p{percent}": Column("", f"The {percent}th percentile over replicates, in the row's unit.")
        for percent in (5, 25, 50, 75, 95)
    },
}
