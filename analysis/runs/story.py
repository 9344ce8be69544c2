"""What happened in a run, in a few plain sentences."""

from typing import TYPE_CHECKING

from fleetsim.analysis.equilibria.owner_classes import drifting, has_entry
from fleetsim.analysis.output.numbers import brief, money, readable, weight
from fleetsim.analysis.runs.activities import activity_lines
from fleetsim.scenarios.consistency import idle_settings

if TYPE_CHECKING:
    from fleetsim.analysis.runs.result import RunResult


def story(result: "RunResult") -> list[str]:
    return [
        *_replicates(result),
        _fishing(result),
        _money(result),
        *_fleets(result),
        *_owners(result),
        *_drift(result),
        *activity_lines(result),
        *_stocks(result),
        *_policies(result),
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


def _money(result: "RunResult") -> str:
    totals, scenario = result.totals, result.scenario
    units = scenario.units
    error = ""
    if result.replicates > 1:
        errors = result.table("totals").set_index("quantity")["standard_error"]
        error = f" (standard error {money(errors['npv'], units)})"
    text = (
        f"At {readable(100 * scenario.discount_rate)}% a year, the net present value of their "
        f"margins is {money(totals['npv'], units)}{error}, and "
        f"{money(totals['npv_after_fixed_costs'], units)} after fixed costs."
    )
    if "npv_with_processors" in totals:
        text += (
            f" With the processors' margins it is {money(totals['npv_with_processors'], units)}."
        )
    return text


def _fleets(result: "RunResult") -> list[str]:
    table = result.fleet_years
    entries, exits = table["entries"].sum(), table["exits"].sum()
    paths = []
    for name, years in table.groupby("fleet", sort=False):
        first, last = (readable(years["vessels"].iloc[row], 3) for row in (0, -1))
        paths.append(f"{name} {first} to {last}" if entries or exits else f"{name} {first}")
    if not (entries or exits):
        return [f"No vessel entered or left. Vessels: {'; '.join(paths)}."]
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
