"""The summary of an equilibrium, in sentences."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from fleetsim.analysis.equilibria.mean_year import MeanYear
from fleetsim.analysis.equilibria.open_access import OpenAccess
from fleetsim.analysis.equilibria.solution import Solution
from fleetsim.analysis.equilibria.steady import SteadyYear
from fleetsim.analysis.equilibria.steady_fishery import places
from fleetsim.analysis.equilibria.taxes import Tax
from fleetsim.analysis.output.numbers import listed, money, readable, weight
from fleetsim.environment.arrays import Flags


def findings(solution: Solution, marginal: pd.DataFrame) -> list[str]:
    lines = [*_under_chance(solution)]
    if year := solution.fixed_fleet:
        lines.append(
            f"No fleet has entry or exit. Once settled, {_doing(year)}, for a rent of "
            f"{_rent(year)}. Below, every fleet is free to change in size."
        )
        lines += [*_rationing(year), *_margins(solution, marginal, "starting fleet")]
    if len(solution.open_access) > 1:
        lines.append(
            f"There are {len(solution.open_access)} open-access equilibria. Where the fishery "
            "ends depends on where it starts."
        )
    for name, state in solution.open_access.items():
        lines += _open_access(name, state, len(solution.open_access) > 1)
        lines += _margins(solution, marginal, name)
    lines += [f"With {name}, {_doing(state.year)}." for name, state in solution.unlimited.items()]
    lines += [
        f"If any number of average vessels could enter, then {_doing(state.year)}."
        for state in solution.with_outsiders.values()
    ]
    return [*lines, *_bands(solution), *_optima(solution, marginal)]


def caveats(solution: Solution) -> list[str]:
    """What the figures leave out, or hold constant."""
    fishery, lines = solution.fishery, solution.twin.notes()
    if solution.stochastic:
        lines[0] += " The stochastic equilibrium alone keeps the chance in recruits and growth."
    fleets = fishery.scenario.fleets
    if held := _named(fishery.fleet_names, ~fishery.free):
        lines.append(f"These fleets have no entry or exit, so keep their starting size: {held}.")
    listed_only = [not fleet.owners for fleet in fleets.values()] & fishery.heterogeneous
    if names := _named(fishery.fleet_names, listed_only):
        drawn = any(fleets[fishery.fleet_names[f]].roster is None for f in places(listed_only))
        lines.append(
            f"The only owners are the starting vessels{', as this seed draws them' * drawn}: "
            f"{names}. Set entry.owners for more."
        )
    if any(fleet.decision.rule != "informed" for fleet in fleets.values()):
        lines.append(
            "Here the vessels know the true stock. In a run they estimate it from their landings."
        )
    if fishery.caps:
        lines.append("The maximum rent, MEY, golden rule and MSY ignore the limits on landings.")
    if len(fishery.activities) > len(fleets):
        lines.append(
            "A manager who also set each vessel's activities could earn more than MEY, as "
            "`optimize` does. For MSY, every vessel takes the activity that lands the most."
        )
    one_way = [bool(f.entry.entry_rate) != bool(f.entry.exit_rate) for f in fleets.values()]
    if names := _named(fishery.fleet_names, fishery.with_entry & one_way):
        lines.append(f"These fleets can only grow or only shrink, so may never get there: {names}.")
    if names := _named(fishery.fleet_names, fishery.free & (fishery.overheads == 0)):
        lines.append(
            f"Without a fixed cost an idle vessel loses nothing, so any larger fleet breaks even "
            f"too: the smallest is given for {names}."
        )
    if any(getattr(policy, "idle", "") == "lapse" for policy in fishery.scenario.policies):
        lines.append("Permits that lapse are counted in full; a run may be left with fewer.")
    if not all(year.repeats for year in solution.cases().values()):
        names = listed([name for name, year in solution.cases().items() if not year.repeats])
        lines.append(f"The year does not repeat exactly under {names}: those figures are rough.")
    return lines


def _named(names: list[str], flags: Flags) -> str:
    return listed([names[place] for place in places(flags)])


def _fleets(year: SteadyYear) -> str:
    names = year.fishery.fleet_names
    if len(names) == 1 or not year.vessels.any():
        count, kinds = readable(year.vessels.sum(), 4), ""
    else:
        *others, last = places(year.vessels)
        count, kinds = readable(year.vessels[last], 4), f" {names[last]}"
        if others:
            sizes = [f"{readable(year.vessels[i], 4)} {names[i]}" for i in (*others, last)]
            return f"{listed(sizes)} vessels"
    return f"{count}{kinds} vessel{'s' * (count != '1')}"


def _doing(year: SteadyYear) -> str:
    landings, fishery = year.caught("landings").sum(axis=0), year.fishery
    amounts = [
        f"{weight(landings[stock], fishery.scenario.units)} of {name}"
        for stock, name in enumerate(fishery.stock_names)
        if landings[stock]
    ]
    return f"{_fleets(year)} land {listed(amounts) + ' a year' if amounts else 'nothing'}"


def _shares_of_time(year: SteadyYear) -> str:
    fishery, parts = year.fishery, []
    months = zip(fishery.activities, year.spent("open"), strict=True)
    for fleet, group in groupby(months, lambda pair: pair[0].fleet):
        if len(own := [f"{readable(time)} in {each.name}" for each, time in group]) > 1:
            parts += [f"the {fleet} fleet spends {listed(own)}"] * bool(
                year.vessels[fishery.fleet_names.index(fleet)]
            )
    return "; ".join(parts)


def _rent(year: SteadyYear) -> str:
    return f"{money(year.rent.sum(), year.fishery.scenario.units)} a year"


def _under_chance(solution: Solution) -> Iterator[str]:
    units, names = solution.fishery.scenario.units, solution.fishery.stock_names
    for state in solution.stochastic.values():
        year = state.year
        assert isinstance(year, MeanYear)
        landings = zip(names, year.by_year["landings"].std(axis=0), strict=True)
        spreads = [f"{weight(sd, units)} of {name}" for name, sd in landings if sd]
        spreads.append(f"{money(year.by_year['rent'].sum(axis=1).std(), units)} of rent")
        where = "permits limited" if state.permit_values else "free entry"
        yield (
            f"With good and bad years and {where} (stochastic open access), {_doing(year)} on "
            f"average, for a rent of {_rent(year)}. From year to year the standard deviation is "
            f"{listed(spreads)}. The cases below are for a steady year, without chance."
        )
    if solution.has_chance and not solution.stochastic:
        yield (
            "No fleet was found whose marginal owner breaks even over good and bad years. The "
            "cases below are for a steady year, without chance, and a run may lie far from them."
        )


def _open_access(name: str, state: OpenAccess, several: bool) -> Iterator[str]:
    year, fishery = state.year, state.year.fishery
    units = fishery.scenario.units
    mark = f" ({'stable' if state.stable else 'unstable'})" if several or not state.stable else ""
    number = name.removeprefix("open access").strip()
    where = "With free entry" if fishery.caps else "Under open access"
    where = "With permits limited" if state.permit_values else where
    parts = [f"{f'At equilibrium {number}' if number else where}{mark}, {_doing(year)}."]
    absent = fishery.free & (year.vessels == 0) & (year.profit_per_vessel < 0)
    absent[state.tied] = False
    if not year.vessels[fishery.free].any() and not state.permit_values:
        parts.append("Even a first vessel would lose money.")
    elif absent.any():
        names = " or ".join(fishery.fleet_names[place] for place in places(absent))
        parts.append(f"No {names} vessel would cover its costs.")
    if lost := _named(fishery.stock_names, year.lost & (fishery.top > 0)):
        parts.append(f"The stock of {lost} is lost.")
    if surplus := year.consumer_surplus.sum():
        parts.append(f"Consumer surplus is {money(surplus, units)} a year.")
    yield " ".join(parts)
    yield from _rationing(year)
    if shares := _shares_of_time(year):
        yield f"In vessel-months a year, {shares}."
    if state.at_step:
        yield (
            "That fleet is at a step in the price: one a little smaller gains and one a little "
            "larger loses, so a run hovers about it."
        )
    if names := _named(fishery.fleet_names, year.all_owners_in):
        yield f"Every owner of these types is in, so it is their number that stops entry: {names}."
    if state.tied:
        names = listed([fishery.fleet_names[fleet] for fleet in state.tied])
        yield f"Fleets {names} tie, so any mix of them holds. The first listed has first access."
    policies = fishery.scenario.named_policies()
    for limit, value in state.permit_values.items():
        line = f"The limit '{limit}' binds: a permit earns {money(value, units)} a year."
        if fishery.free.sum() > 1 or fishery.heterogeneous.any():
            line += " Permits go here to the owners who earn most" + (
                ", as sales of them tend to bring about in a run."
                if getattr(policies.get(limit), "tradable", False)
                else "; in a run, holders keep them."
            )
        yield line
    if state.permit_values:
        yield f"In the tables this is the case '{name}', though entry is limited."


def _margins(solution: Solution, marginal: pd.DataFrame, case: str) -> Iterator[str]:
    fishery, units = solution.fishery, solution.fishery.scenario.units
    parts = []
    for row in marginal[marginal["case"] == case].to_dict("records"):
        if fishery.heterogeneous[fishery.fleet_names.index(row["fleet"])]:
            loss = f" (whose least profitable vessel loses {money(-row['yearly_profit'], units)})"
            parts.append(
                f"{money(row['inframarginal_rent'], units)} in the {row['fleet']} fleet"
                + loss * (row["yearly_profit"] < -0.5)
            )
    if parts:
        where = {"starting fleet": "At first", "MEY": "At MEY"}.get(case, "At that size")
        yield (
            f"{where}, the better vessels earn more than the marginal one. Each year this "
            f"inframarginal rent comes to {listed(parts)}."
        )


def _bands(solution: Solution) -> Iterator[str]:
    for band in solution.bands:
        if np.allclose(band.entry_stops.vessels, band.exit_starts.vessels):
            continue
        where = f" around {band.case}" if len(solution.open_access) > 1 else ""
        yield (
            f"Sunk costs open a band{where} in which nobody moves: entry stops at "
            f"{_fleets(band.entry_stops)}, and exit starts above {_fleets(band.exit_starts)}. "
            "The other figures leave sunk costs out."
        )


def _optima(solution: Solution, marginal: pd.DataFrame) -> Iterator[str]:
    best, units = solution.max_rent, solution.fishery.scenario.units
    same = solution.mey is best
    if not best.vessels[best.fishery.free].any():
        yield "No size of fleet adds to the rent."
    else:
        name = " (maximum economic yield, MEY)" if same else ""
        choosing = len(best.fishery.activities) > len(best.vessels)
        rent = "With vessels left to choose their activities, rent" if choosing else "Rent"
        yield f"{rent} is greatest{name}, at {_rent(best)}, when {_doing(best)}."
    if not same and solution.mey.vessels.any():
        yield (
            "Welfare, which adds what buyers and crews gain to the rent, is greatest (maximum "
            f"economic yield, MEY), at {money(solution.mey.welfare, units)} a year, when "
            f"{_doing(solution.mey)}."
        )
        yield from _crews(solution)
    yield from _margins(solution, marginal, "MEY")
    yield from _taxes(solution)
    rate = f"a discount rate of {readable(100 * solution.fishery.scenario.discount_rate)}% a year"
    if not (golden := solution.golden_rule):
        yield f"No steady fleet was found that is best at {rate} (the golden rule)."
    elif golden is not solution.mey and golden.vessels[golden.fishery.free].any():
        yield (
            f"At {rate}, the steady optimum (the golden rule) is where {_doing(golden)}, for "
            f"a rent of {_rent(golden)}."
        )
    of_mean_skill = " of mean skill" * bool(best.fishery.heterogeneous.any())
    for stock, (year, peaks) in solution.msy.items():
        most = year.caught("landings")[:, best.fishery.stock_names.index(stock)].sum()
        if peaks:
            yield (
                f"Maximum sustainable yield (MSY) of {stock} is {weight(most, units)} a year, "
                f"with {_fleets(year)}{of_mean_skill} fishing every open month."
            )
        else:
            yield (
                f"Landings of {stock} have no peak: they still rise at {weight(most, units)} a "
                f"year, with {_fleets(year)}{of_mean_skill}, which is given as MSY."
            )


def _crews(solution: Solution) -> Iterator[str]:
    fishery = solution.fishery
    unset = np.isnan(fishery.crew_wage) & (fishery.year.activities["crew_share"] > 0)
    if np.isfinite(solution.mey.fishery.crew_wage[unset]).any():
        yield (
            "For that, crews cost what they earn under open access. Taking their share as the cost "
            "would favour a glut that cuts their pay. Set crew_wage to give their real cost."
        )
    elif unset.any() and fishery.demand:
        yield (
            "The crew's share is counted as a cost. It falls when more fishing lowers the price, "
            "so the effort at MEY may be overstated. Set crew_wage to give the crew's real cost."
        )


def _rationing(year: SteadyYear) -> Iterator[str]:
    fishery, units = year.fishery, year.fishery.scenario.units
    for cap, value in zip(fishery.caps, year.rationing, strict=True):
        if not value:
            yield f"The limit '{cap.name}' is not reached."
        elif cap.is_quota:
            yield (
                f"The quota '{cap.name}' is leased at {money(value, units)} per {units.weight}, "
                f"which comes to {money(value * year.limit_of(cap), units)} a year."
            )
        else:
            months, whole = (cap.season(each).sum() for each in (year.terms, fishery.year))
            season = f"{readable(months, 3)} of {whole:g} months"
            yield f"Vessels race for '{cap.name}', and take it in {season}."


def _taxes(solution: Solution) -> Iterator[str]:
    fishery, wanted = solution.fishery, solution.mey.used("effort")
    units = fishery.scenario.units

    def amount(tax: Tax, value: float) -> str:
        if tax.key == "rate":
            return f"{readable(100 * value)}% of revenue"
        return f"{money(value, units)} per {units.weight}"

    def amounts(tax: Tax) -> str:
        values = {fleet: tax.by_fleet[fleet] for fleet in places(fishery.free)}
        if len(set(values.values())) == 1:
            return amount(tax, max(values.values()))
        return listed(
            [f"{amount(tax, v)} for the {fishery.fleet_names[f]} fleet" for f, v in values.items()]
        )

    # Heterogeneous owners come and go one at a time, so no tax need hit the effort exactly.
    one_vessel = fishery.most_in_a_month(fishery.year.activities["effort"]).sum(axis=0)
    near = np.maximum(wanted.max() / 500, one_vessel * fishery.heterogeneous)
    exact = [tax for tax in solution.taxes if (np.abs(tax.effort - wanted) <= near).all()]
    if exact:
        taxed = fishery.year.sales["tax_rate"].any() or fishery.year.sales["tax_per_weight"].any()
        forms = " or ".join(map(amounts, exact if fishery.free.sum() == 1 else exact[:1]))
        replaced = ["the present one"] * bool(taxed) + ["the limits on landings"] * bool(
            fishery.caps
        )
        instead = f" in place of {listed(replaced)}" if replaced else ""
        start = ", if the stock starts near its level" if len(solution.open_access) > 1 else ""
        to = "to within a vessel of" if fishery.heterogeneous.any() else "to"
        yield f"A landing tax of {forms}{instead} brings open access {to} the effort of MEY{start}."
    elif wanted[fishery.free].any():
        yield "No landing tax was found that brings each fleet to its effort at MEY; see mey_tax."
