"""What happened in a run, in a few plain sentences."""

from typing import TYPE_CHECKING

from fleetsim.analysis.equilibria.owner_classes import drifting, has_entry
from fleetsim.analysis.output.numbers import brief, money, readable, weight
from fleetsim.analysis.runs.activities import activity_lines
from fleetsim.analysis.runs.inputs import reading_notes
from fleetsim.scenarios.notes import idle_settings
from fleetsim.scenarios.stock_checks import stock_warnings

if TYPE_CHECKING:
    from fleetsim.analysis.runs.result import RunResult


def story(result: "RunResult") -> list[str]:
    return [
        *stock_warnings(result.scenario),
        *_welfare(result),
        *_replicates(result),
        _fishing(result),
        *_fleets(result),
        *_owners(result),
        *_drift(result),
        *activity_lines(result),
        *_stocks(result),
        *_markets(result),
        *_buybacks(result),
        *_policies(result),
        *(reading_notes(result.table("inputs")) if result.has_table("inputs") else ()),
        *idle_settings(result.scenario),
    ]


def _replicates(result: "RunResult") -> list[str]:
    if result.replicates == 1:
        return []
    return [
        f"Figures are means of {result.replicates:,} replicates. "
        "Records of single vessels and cohorts are those of the first."
    ]


def _fishing(result: "RunResult") -> str:
    totals, units = result.totals, result.scenario.units
    years = result.fleet_years["year"].nunique()
    thrown_back = (
        f", and discarded {weight(totals['discards'], units)}" if totals["discards"] else ""
    )
    return (
        f"In {years:,} year{'s' * (years > 1)} the vessels made {brief(totals['trips'])} trips and "
        f"landed {weight(totals['landings'], units)}, worth {money(totals['revenue'], units)}"
        f"{thrown_back}."
    )


def _welfare(result: "RunResult") -> list[str]:
    totals, scenario, units = result.totals, result.scenario, result.scenario.units
    name = "welfare" if "welfare" in totals else "npv_of_rent"  # an older folder has no welfare
    yearly = result.fleet_years["rent"].sum() / result.fleet_years["year"].nunique()
    error = result.table("totals").set_index("quantity")["standard_error"][name]
    worth = money(totals[name], units)
    if result.replicates > 1:
        worth += f" (standard error {money(error, units)})"
    first = (
        f"Rent, which is revenue less all costs, averaged {money(yearly, units)} a year. "
        f"Discounted at {readable(100 * scenario.discount_rate)}% a year, "
    )
    if abs(totals[name] - totals["npv_of_rent"]) <= 1e-9 * totals["revenue"]:
        lines = [f"{first}it comes to {worth}, which is also the run's welfare."]
    else:
        lines = [
            f"{first}it comes to {money(totals['npv_of_rent'], units)}. Welfare, which counts "
            f"crews, buyers and what is spent on vessels as well, is {worth}."
        ]
    if result.has_table("who_gains"):
        gains = result.table("who_gains").set_index("group")["value"]
        if len(gains := gains[gains != 0]) > 1:
            parts = (f"{group} {money(value, units)}" for group, value in gains.items())
            lines.append(f"Who gains that: {'; '.join(parts)}.")
    return lines


def _markets(result: "RunResult") -> list[str]:
    if not result.has_table("market_years"):
        return []
    lines, units = [], result.scenario.units
    for name, years in result.table("market_years").groupby("policy", sort=False):
        priced = years[years.filter(like="_price").any(axis=1)]
        last = (priced if len(priced) else years).to_dict("records")[-1]
        if last.get("permit_price"):
            lines.append(
                f"In year {last['year']} a permit of '{name}' was worth "
                f"{money(last['permit_price'], units)}."
            )
        elif last.get("lease_price"):
            lines.append(
                f"In year {last['year']} the quota '{name}' was leased at "
                f"{money(last['lease_price'], units)} per {units.weight}, and 1% of it was worth "
                f"{money(last['share_price'], units)}."
                + f" It had {readable(last.get('holders', 0), 4)} holders, with a Herfindahl index "
                f"of {readable(last.get('concentration', 0), 3)} in 10,000." * ("holders" in last)
            )
    paid, absent = result.fleet_years[["lease_paid", "lease_to_absentees"]].sum()
    return lines + [
        f"Holders who no longer fished took {absent / (paid or 1):.0%} of all leases."
    ] * bool(absent)


def _buybacks(result: "RunResult") -> list[str]:
    years = result.fleet_years
    if "bought_back" not in years or not (count := years["bought_back"].sum()):
        return []
    each = money(years["buyback_payments"].sum() / count, result.scenario.units)
    return [f"Buybacks retired {readable(count, 3)} vessels, at {each} each on average."]


def _fleets(result: "RunResult") -> list[str]:
    table = result.fleet_years
    entries, exits = table["entries"].sum(), table["exits"].sum()
    paths = []
    for name, years in table.groupby("fleet", sort=False):
        first, last = (readable(years["vessels"].iloc[row], 3) for row in (0, -1))
        paths.append(f"{name} {first} to {last}" if entries or exits else f"{name} {first}")
    if not (entries or exits):
        since = " after the buyback" * bool(_buybacks(result))
        return [f"No vessel entered or left{since}. Vessels: {'; '.join(paths)}."]
    return [
        f"Entries: {readable(entries, 3)}; exits: {readable(exits, 3)}. "
        f"Vessels from the first year to the last: {'; '.join(paths)}."
    ]


def _owners(result: "RunResult") -> list[str]:
    """A population that is used up limits entry, which the user may not have meant."""
    lines, sizes = [], result.fleet_years.rename(columns={"fleet": "of"})
    columns = {"vessels": ""}
    if result.replicates > 1:
        sizes = result.table("percentiles").query("quantity == 'vessels'")
        columns = {"p50": " in most replicates", "p95": " in one replicate in twenty or more"}
    for name, fleet in result.scenario.fleets.items():
        years = sizes[sizes["of"] == name]
        for column, where in columns.items() if fleet.owners and has_entry(fleet) else ():
            if full := int((years[column] >= fleet.owners).sum()):
                lines.append(
                    f"Every one of the {fleet.owners:,} {name} owners was in at the start of "
                    f"{full:,} of the {len(years):,} years{where}, so no more could enter."
                )
                break
    return lines


def _drift(result: "RunResult") -> list[str]:
    parts = []
    for name in drifting(result.scenario) if result.has_table("vessel_years") else ():
        vessels = result.vessel_years[result.vessel_years["fleet"] == name]
        if len(skill := vessels.groupby("year")["skill"].mean()):
            parts.append(
                f"{name} {skill.iloc[0]:.2f} to {skill.iloc[-1]:.2f} "
                f"({skill.iloc[-1] / (skill.iloc[0] or 1.0) - 1:+.0%})"
            )
    if not parts:
        return []
    return [
        "Outsiders are drawn afresh at each review and only the better ones enter, so the fleet "
        f"keeps improving and never settles. Mean skill drifted: {'; '.join(parts)}. Set "
        "entry.owners to stop that."
    ]


def _stocks(result: "RunResult") -> list[str]:
    lines, units = [], result.scenario.units
    for name, years in result.stock_years.groupby("stock", sort=False):
        biomass = years["mean_biomass"]
        lowest = years["year"].iloc[int(biomass.argmin())]
        lines.append(
            f"The {name} stock averaged {weight(biomass.iloc[0], units)} in the first year and "
            f"{weight(biomass.iloc[-1], units)} in the last. It was lowest in year {lowest}, at "
            f"{weight(biomass.min(), units)}."
        )
    return lines


def _policies(result: "RunResult") -> list[str]:
    months = result.policy_months.groupby("policy")["binding"].sum()
    names = dict.fromkeys([*result.scenario.named_policies(), *months.index])
    parts = [f"{name} {readable(months.get(name, 0), 3)}" for name in names]
    return [f"Months in which each rule was binding: {'; '.join(parts)}."] if parts else []
