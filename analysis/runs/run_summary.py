"""What happened in a run, in a few plain sentences."""

from collections.abc import Iterator

import pandas as pd

from fleetsim.analysis.equilibria.owner_classes import drifting, has_entry
from fleetsim.analysis.output.numbers import brief, listed, money, readable, weight
from fleetsim.analysis.runs.foresight import forecast_lines, unsettled
from fleetsim.analysis.runs.inputs import reading_notes
from fleetsim.analysis.runs.quotas import quota_lines
from fleetsim.analysis.runs.run_tables import RunTables
from fleetsim.scenarios.idle_settings import idle_settings
from fleetsim.scenarios.stock_checks import stock_warnings
from fleetsim.sim.timeline import Timeline

_MOST_NAMED = 6  # fleets or stocks with a line each
_FULL_TIME = 0.85  # of the open months; a fleet of whole vessels has some time to spare
_EFFECTS = {
    "limited-entry": "held the fleet down",
    "catch-limit": "stopped fishing early",
    "sliding-rule": "stopped fishing early",
    "landing-tax": "was charged",
    "licence-fee": "was charged",
    "fuel-subsidy": "was paid",
    "bycatch-device": "was in use",
}
_PAYMENTS = {"landing-tax": "taxes", "licence-fee": "fees", "fuel-subsidy": "subsidies"}


def run_summary(result: RunTables) -> list[str]:
    forecasts = [result.table("forecasts")] if result.has_table("forecasts") else []
    return [
        *(line for table in forecasts for line in unsettled(table)),
        *stock_warnings(result.scenario),
        *_welfare(result),
        *_replicates(result),
        _fishing(result),
        *_fleets(result),
        *_buybacks(result),
        *_owners(result),
        *(line for table in forecasts for line in forecast_lines(table, result.scenario)),
        *_drift(result),
        *_activities(result),
        *_stocks(result),
        *(
            quota_lines(result.table("quota_years"), result.scenario)
            if result.has_table("quota_years")
            else ()
        ),
        *_markets(result),
        *_full_time_under_quota(result),
        *_policies(result),
        *(reading_notes(result.table("inputs")) if result.has_table("inputs") else ()),
        *idle_settings(result.scenario),
    ]


def _replicates(result: RunTables) -> list[str]:
    if result.replicates == 1:
        return []
    return [
        f"Figures are means of {result.replicates:,} replicates. "
        "Records of single vessels and cohorts are those of the first."
    ]


def _fishing(result: RunTables) -> str:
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


def _welfare(result: RunTables) -> list[str]:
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
            parts = [
                f"a {'gain' if value > 0 else 'loss'} of {money(abs(value), units)} to {group}"
                for group, value in gains.items()
            ]
            lines.append(f"That is {listed(parts)}.")
    return lines


def _markets(result: RunTables) -> list[str]:
    if not result.has_table("market_years"):
        return []
    lines, units = [], result.scenario.units
    for name, years in result.table("market_years").groupby("policy", sort=False):
        priced = years[years.filter(like="_price").any(axis=1)]
        last = (priced if len(priced) else years).to_dict("records")[-1]
        when = f"In year {last['year']}"
        when += ", the last with a price," * bool(last["year"] < years["year"].max())
        if last.get("permit_price"):
            lines.append(
                f"{when} a permit of '{name}' was worth {money(last['permit_price'], units)}."
            )
        elif last.get("lease_price"):
            lines.append(
                f"{when} the quota '{name}' was leased at "
                f"{money(last['lease_price'], units)} per {units.weight}, and 1% of it was worth "
                f"{money(last['share_price'], units)}."
                + f" It had {readable(last.get('holders', 0), 4)} holders, with a Herfindahl index "
                f"of {readable(last.get('concentration', 0), 3)} in 10,000." * ("holders" in last)
            )
    paid, absent = result.fleet_years[["lease_paid", "lease_to_absentees"]].sum()
    return lines + [
        f"Holders who no longer fished took {absent / (paid or 1):.0%} of all leases."
    ] * bool(absent)


def _full_time_under_quota(result: RunTables) -> Iterator[str]:
    """Quota leaves the least fleet that can land it, and so one that an assumption decides."""
    scenario, policies = result.scenario, result.scenario.named_policies()
    quotas = [name for name, policy in policies.items() if policy.kind == "quota"]
    if not (quotas and result.has_table("quota_years")):
        return
    spent = result.table("quota_years").query("policy in @quotas and used_up >= 0.5")
    timeline, parts = Timeline(scenario), []
    for index, name in enumerate(scenario.fleets):
        own = [quota for quota in quotas if name in scenario.fleets_under(policies[quota])]
        if not len(years := spent["year"][spent["policy"].isin(own)]):
            continue
        year = int(years.max())
        months = result.fleet_months.query("fleet == @name and year == @year")
        stocks = [stock for quota in own for stock in scenario.stocks_under(policies[quota])]
        caught = result.catch_years.query("fleet == @name and year == @year")
        if not caught["landings"][caught["stock"].isin(stocks)].any():
            continue
        first = 12 * (year - scenario.start_year)
        # Not `months_open`, which leaves out the months after a quota has run out.
        terms = map(timeline.conditions, range(first, first + len(months)))
        could = months["months_present"] @ [
            each.open[each.fleet_of == index].any() for each in terms
        ]
        busy = months["months_fished"].sum() / (could or 1.0)
        if busy >= _FULL_TIME and has_entry(timeline.in_force(first).scenario.fleets[name]):
            parts.append(f"the {name} fleet fished {busy:.0%} of its open months in year {year}")
    if parts:
        whose = "Its size then rests" if len(parts) == 1 else "Their sizes then rest"
        yield (
            f"Under quota, {listed(parts)}. {whose} on the days that a vessel is assumed to be "
            "able to fish, so try other values of trips_per_month, or a max_use on the quota."
        )


def _buybacks(result: RunTables) -> list[str]:
    years = result.fleet_years
    if "bought_back" not in years or not (count := years["bought_back"].sum()):
        return []
    each = money(years["buyback_payments"].sum() / count, result.scenario.units)
    return [f"Buybacks made {readable(count, 3)} of those exits, at {each} each on average."]


def _count(number: float, one: str, many: str = "") -> str:
    return f"{readable(number, 12)} {one if number == 1 else many or f'{one}s'}"


def _fleets(result: RunTables) -> list[str]:
    """From the first day to the last. Means are rounded so that they still add up."""
    table, lines = result.fleet_years, []
    if len(result.scenario.fleets) > _MOST_NAMED:
        table = table.groupby("year", as_index=False).sum(numeric_only=True).assign(fleet="whole")
    still = []
    for name, years in table.groupby("fleet", sort=False):
        moves = years["entries"] - years["exits"]
        first = years["vessels"].iloc[0] + years.get("bought_back", 0 * moves).iloc[0]
        last = years["vessels"].iloc[-1] + moves.iloc[-1]
        first, last, entries = (round(float(n), 1) for n in (first, last, years["entries"].sum()))
        if not (entries or first != last):
            still.append(f"{readable(first, 12)} in the {name} fleet")
            continue
        exits = _count(round(first + entries - last, 1), "exit")
        path = "began and ended with" if first == last else f"went from {readable(first, 12)} to"
        lines.append(
            f"The {name} fleet {path} {_count(last, 'vessel')}, with "
            f"{_count(entries, 'entry', 'entries')} and {exits}."
        )
    if still:
        lines.append(f"The number of vessels stayed at {listed(still)}.")
    return lines


def _owners(result: RunTables) -> list[str]:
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


def _drift(result: RunTables) -> list[str]:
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


def _stocks(result: RunTables) -> list[str]:
    table, lines, units = result.stock_years, [], result.scenario.units
    shares = table.groupby("stock", sort=False).last().get("spawner_share", pd.Series(dtype=float))
    if len(shares) > _MOST_NAMED:
        return [
            f"Spawners of the {len(shares)} stocks ended between {shares.min():.0%} of the "
            f"unfished level ({shares.idxmin()}) and {shares.max():.0%} ({shares.idxmax()})."
        ]
    for name, years in table.groupby("stock", sort=False):
        biomass = years["mean_biomass"]
        line = f"The {name} stock averaged {weight(biomass.iloc[0], units)}"
        if len(years) > 1:
            line += f" in the first year and {weight(biomass.iloc[-1], units)} in the last"
        if biomass.min() < 0.95 * min(biomass.iloc[0], biomass.iloc[-1]):
            lowest = years["year"].iloc[int(biomass.argmin())]
            line += f", with a low of {weight(biomass.min(), units)} in year {lowest}"
        if (share := shares.get(name, 0)) > 0:
            what = "Its spawners" if result.scenario.stocks[str(name)].model == "cohort" else "It"
            line += f". {what} ended at {share:.0%} of the unfished level"
        lines.append(f"{line}.")
    return lines


def _policies(result: RunTables) -> Iterator[str]:
    policies, years = result.scenario.named_policies(), result.fleet_years["year"].nunique()
    calendar = result.scenario.calendar
    forecasting = any(each.decision.rule != "informed" for each in result.scenario.fleets.values())
    # Owners play a year ahead to bid for quota, in a buyback, or for a permit in the first year.
    foreseen = any(
        each.kind in ("quota", "buyback")
        or (each.kind == "limited-entry" and each.steps(calendar).start < 12)
        for name, each in policies.items()
        if name in set(result.policy_months["policy"])
    )
    for name in dict.fromkeys([*policies, *result.policy_months["policy"]]):
        rows = result.policy_months[result.policy_months["policy"] == name]
        kind = getattr(policies.get(name), "kind", "limited-entry" * (name == "permits"))
        subject = f"Policy '{name}'" if name in policies or not kind else "The limit on permits"
        if rows.empty and foreseen and kind != "buyback":
            yield f"{subject} never bound, though owners may have allowed for it in looking ahead."
        elif rows.empty and kind == "trip-limit" and forecasting:
            yield f"{subject} cut no trip short, though vessels may have expected that it would."
        elif rows.empty and getattr(policies.get(name), "caps_use", False):
            yield f"{subject} never bound, though vessels may have allowed for its max_use."
        elif rows.empty:
            yield f"{subject} had no effect."
        elif kind in _PAYMENTS and not result.fleet_years[_PAYMENTS[kind]].any():
            yield f"{subject} moved no money, as nobody did what it applies to."
        elif kind != "buyback" and not (kind == "quota" and result.has_table("quota_years")):
            acted = _EFFECTS.get(kind, "restricted fishing")
            bound = rows.groupby("year")["binding"].max().sum()
            count = f"{readable(bound, 2 + (bound > 9))} of the {_count(years, 'year')}"
            yield f"{subject} {acted} in {'about ' * (result.replicates > 1)}{count}."


def reference_lines(result: RunTables) -> list[str]:
    """What the solver held constant or left out, for the dashes in the figure of fleet size."""
    if not result.fleet_years[["entries", "exits"]].any(axis=None):
        return []
    held = dict.fromkeys("; ".join(result._break_even.table["held"]).split("; "))
    return [f"The break-even fleet size is found {phrase}." for phrase in held if phrase]


def _activities(result: RunTables) -> Iterator[str]:
    if not result.scenario.has_activities:
        return
    for fleet, rows in result.activity_years.groupby("fleet", sort=False):
        revenue = rows.groupby("activity", sort=False)["revenue"].sum()
        if len(revenue) > 1 and revenue.sum():
            shares = [f"{each / revenue.sum():.0%} from {name}" for name, each in revenue.items()]
            yield f"The {fleet} fleet's revenue came {listed(shares)}."
    incomes = result._incomes
    several, cv = incomes["main_activities"] > 1, incomes["revenue_cv"]
    if several.any() and not several.all():
        yield (
            f"Yearly revenue varied by {cv[several].median():.0f}% for the median of the "
            f"{several.sum():,} vessels that lived on several activities, and by "
            f"{cv[~several].median():.0f}% for that of the {(~several).sum():,} that lived on one "
            "(coefficients of variation)."
        )
