"""Tables of who is in at each steady state, and of the marginal vessels."""

import numpy as np
import pandas as pd

from fleetsim.agents.owners import owners_of, vessel_names
from fleetsim.analysis.equilibria.solution import Solution
from fleetsim.analysis.equilibria.steady_fishery import places
from fleetsim.analysis.output.columns import Column
from fleetsim.scenarios.schema.fleets import TRAITS

COLUMNS = {
    "owners": Column("owners", "All who could fish, in the fishery or out."),
    "share_in": Column("", "1 for an owner who is in, 0 for one who is out, between at a tie."),
    "yearly_profit": Column(
        "money", "The owner's rent after taxes, fees and subsidies, or what it would be."
    ),
    "mean_skill": Column("", "The mean multiplier on catchability of those who are in."),
    "inframarginal_rent": Column(
        "money",
        "Profit beyond that of an owner on the margin, who under free entry earns only its "
        "permit's value. In a fixed or planned fleet it is the least profit of those in, "
        "or zero if some lose.",
    ),
}

_TRAITS = ["skill", *(f"{trait}_multiplier" for trait in TRAITS[1:])]
_MARGINAL = [
    "case", "fleet", "owners", "vessels", "mean_skill", "inframarginal_rent", "vessel", "name",
    "skill", "yearly_profit",
]  # fmt: skip


def owner_table(solution: Solution) -> pd.DataFrame:
    """A row for each owner of a finite population, in each case but MSY."""
    scenario, parts = solution.fishery.scenario, []
    everyone, names = owners_of(scenario), np.array(vessel_names(scenario), dtype=object)
    first = np.cumsum([1, *(fleet.vessels for fleet in scenario.fleets.values())])
    for case, year in solution.cases().items():
        fishery = year.fishery
        for fleet in places(np.isfinite(fishery.most) & (not case.startswith("MSY"))):
            population = fishery.populations[fleet]
            numbers = everyone.number[everyone.rows(fleet)]
            if not everyone.finite[fleet]:
                numbers = first[fleet] + np.arange(len(population.class_of))
            at = fishery.classes(fleet).start + population.class_of
            parts.append(pd.DataFrame({
                "case": case,
                "fleet": fishery.fleet_names[fleet],
                "vessel": numbers,
                "name": names[numbers - 1],
                **dict(zip(_TRAITS, population.traits[population.class_of].T, strict=True)),
                "share_in": (year.members / fishery.owners)[at].round(6),
                "yearly_profit": year.profit[at].round(4) + 0.0,
            }))  # fmt: skip
    columns = ["case", "fleet", "vessel", "name", *_TRAITS, "share_in", "yearly_profit"]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)


def marginal_table(solution: Solution, owners: pd.DataFrame) -> pd.DataFrame:
    """The last four columns are those of the marginal vessel."""
    rows = []
    for (case, fleet), some in owners.groupby(["case", "fleet"], sort=False):
        inside = some[some["share_in"] > 0]
        if len(inside) and not (case == "max rent" and solution.mey is solution.max_rent):
            place = solution.fishery.fleet_names.index(str(fleet))
            rows.append({
                **inside.iloc[int(inside["yearly_profit"].argmin())].to_dict(),
                "owners": len(some),
                "vessels": solution.cases()[str(case)].vessels[place],
                "mean_skill": np.average(inside["skill"], weights=inside["share_in"]),
                "inframarginal_rent": solution.inframarginal_rent(str(case))[place],
            })  # fmt: skip
    return pd.DataFrame(rows, columns=_MARGINAL)
