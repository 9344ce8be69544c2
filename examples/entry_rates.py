"""Fit the rates of entry and exit to real fisheries, and score them on later years.

    python examples/entry_rates.py TABLE.csv

The table has a row for each fishery and year, with the columns fishery, year, issued and fished
(numbers of permits) and earnings_2013 (the fishery's total, in constant money). docs/rates.md
gives the method, and says where the public data come from.
"""

import argparse
import sys
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import fleetsim
from fleetsim.agents.entry import chance_of_moving
from fleetsim.agents.owners import trait_table
from fleetsim.scenarios.schema.fleets import MAX_VESSELS, Entry, Fleet, Variation

EARNINGS = "earnings_2013"
COLUMNS = ["fishery", "year", "issued", "fished", EARNINGS]
QUOTA_CODES, QUOTA_FROM = r"[BC]\d\w[A-Z]", 1995  # Alaska's halibut and sablefish

# All of these are assumed.
OWNERS_A_PERMIT = 1.25
SPREAD, SPREADS = 0.3, (0.15, 0.3, 0.45, 0.6)
LEAST_HISTORY, MOST_HISTORY, AHEAD = 5, 10, 5  # years
LEAST_FLEET = 20

DEFAULTS = Entry()
UNFITTED = {"built-in": (0.3, 0.3), "default": (DEFAULTS.entry_rate, DEFAULTS.exit_rate)}
TOTAL, A_PERMIT = "total earnings", "earnings a permit"
# Owners look back, so the first year ahead needs no later earnings of either kind.
SCORES = {"1 year": (1, TOTAL), "5, total": (AHEAD, TOTAL), "5, a permit": (AHEAD, A_PERMIT)}


class Case(NamedTuple):
    """A fishery's years up to a starting year, and the five after it."""

    fishery: str
    start: int
    past: pd.DataFrame
    later: pd.DataFrame


def read(path: Path) -> pd.DataFrame:
    def refuse(problem: str) -> fleetsim.InputError:
        return fleetsim.InputError(f"{path}: {problem}")

    wanted = f"Give a CSV file with the columns {', '.join(COLUMNS)}; see docs/rates.md."
    try:
        text = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])
    except OSError as error:
        raise refuse(f"{error.strerror}. {wanted}") from None
    except ValueError:
        raise refuse(f"this is not a table in UTF-8 text. {wanted}") from None
    if missing := [column for column in COLUMNS if column not in text]:
        raise refuse(f"it has no column {', '.join(missing)}. {wanted}")
    text = text[COLUMNS].reset_index(drop=True)
    table = text.assign(**{c: pd.to_numeric(text[c], errors="coerce") for c in COLUMNS[1:]})

    def check(wrong: pd.Series, problem: str) -> None:
        if wrong.any():
            raise refuse(f"in row {wrong.idxmax() + 1} below the heading, {problem}.")

    for column in COLUMNS[:2]:
        check(text[column].isna(), f"{column} is empty. Fill it in")
    for column in COLUMNS[1:]:
        fine = table[column].between(0, np.inf, inclusive="left")
        check(text[column].notna() & ~fine, f"{column} must be a number, 0 or more")
    for column in COLUMNS[1:4]:
        check(table[column] % 1 > 0, f"{column} must be a whole number")
    most = int(MAX_VESSELS / OWNERS_A_PERMIT)
    check(table["issued"] > most, f"issued must be at most {most:,}")
    check(table["fished"] > table["issued"], "fished must be no more than issued")
    check(table.duplicated(COLUMNS[:2]), "the fishery and year come a second time. Keep one")
    return table


def under_quota(table: pd.DataFrame) -> pd.Series:
    return table["fishery"].str.fullmatch(QUOTA_CODES) & (table["year"] >= QUOTA_FROM)


def cases_of(table: pd.DataFrame) -> list[Case]:
    """Years that are withheld, under quota or without landings tell nothing of owners' choices."""
    usable = table[~under_quota(table)].dropna().query(f"fished > 0 and {EARNINGS} > 0")
    cases = []
    for fishery, rows in usable.astype({"year": int, "fished": int}).groupby("fishery"):
        years = rows.set_index("year").sort_index()
        for start in years.index[years["fished"] >= LEAST_FLEET]:
            past = years.loc[start - MOST_HISTORY + 1 : start]
            later = years.loc[start + 1 : start + AHEAD]
            if len(past) >= LEAST_HISTORY and len(later) == AHEAD:
                cases.append(Case(fishery, start, past, later))
    return cases


def split(cases: list[Case], held_out: int) -> tuple[list[Case], list[Case]]:
    """Those that end before this year, and those whose five years all lie in it or after it."""
    return (
        [case for case in cases if case.start + AHEAD < held_out],
        [case for case in cases if case.start + 1 >= held_out],
    )


@cache
def skills(owners: int, spread: float) -> np.ndarray:
    """The simulator's owners, the best first."""
    fleet = Fleet.model_construct(
        vessels=0, entry=Entry(owners=owners), variation=Variation(skill=spread)
    )
    return np.sort(trait_table(fleet)[:, 0])[::-1]


@numba.vectorize
def chances(gap, rate, least):
    """The simulator's rule, for an array of gaps in units of costs."""
    return min(chance_of_moving(gap, 1.0, rate, least), 1.0)


class Fleets:
    """The owners of many cases, end to end. Each is in as a fraction, so nothing is drawn."""

    def __init__(self, cases: list[Case], spread: float = SPREAD, memory: int = 1) -> None:
        skill, inside, costs, remembered = [], [], [], []
        for case in cases:
            ranked = skills(int(np.ceil(OWNERS_A_PERMIT * case.past["issued"].max())), spread)
            fished = case.past["fished"].to_numpy()
            revenue = case.past[EARNINGS].to_numpy() / ranked.cumsum()[fished - 1]  # at skill 1
            margin = (ranked[fished - 1] + ranked[fished]) / 2  # the last one in, the first out
            skill.append(ranked)
            inside.append(np.arange(len(ranked)) < fished[-1])
            costs.append((margin * revenue).mean())
            remembered.append(revenue[-memory:])
        self.sizes = np.array([len(ranked) for ranked in skill])
        self.skill, self.inside = np.concatenate(skill), np.concatenate(inside).astype(float)
        self.costs, self.remembered = np.array(costs), np.array(remembered).T
        self.fishery = np.array([case.fishery for case in cases])
        # These two are (years ahead, cases).
        self.fished = np.array([case.later["fished"] for case in cases]).T
        self.earnings = np.array([case.later[EARNINGS] for case in cases]).T

    def _sums(self, by_owner: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_owner, self.sizes.cumsum() - self.sizes)

    def _moving(self, who: np.ndarray, gap: np.ndarray, rate: float) -> np.ndarray:
        least = DEFAULTS.least_moves / np.maximum(self._sums(who * (gap > 0)), 1)
        return who * chances(gap, float(rate), least.repeat(self.sizes))

    def vessels(self, rates: tuple[float, float], given: str) -> np.ndarray:
        """(years ahead, cases), never reset to an observed fleet."""
        inside, revenues, path = self.inside, list(self.remembered), []
        for earnings, fished in zip(self.earnings, self.fished, strict=True):
            expected = np.mean(revenues[-len(self.remembered) :], axis=0) / self.costs
            rent = self.skill * expected.repeat(self.sizes) - 1
            entering = self._moving(1 - inside, rent, rates[0])
            inside = inside + entering - self._moving(inside, -rent, rates[1])
            path.append(vessels := self._sums(inside))
            total = earnings if given == TOTAL else earnings / fished * vessels
            revenues.append(total / np.maximum(self._sums(inside * self.skill), 1e-9))
        return np.array(path)

    def misses(self, rates: tuple[float, float], given: str) -> np.ndarray:
        """In logarithms, so that large fisheries count for no more than small ones."""
        return np.log(np.maximum(self.vessels(rates, given), 1) / self.fished)


def fit(fleets: Fleets, given: str, robust: bool = False) -> tuple[float, float]:
    """The rates of entry and exit with the least squared misses, over all five years ahead.

    In a `robust` fit, a miss of more than about 2% counts by its size and not by its square.
    """

    def misses(rates: tuple[float, float]) -> np.ndarray:
        return fleets.misses(rates, given).ravel()

    start = min(product((0.03, 0.2, 1.0), repeat=2), key=lambda rates: (misses(rates) ** 2).sum())
    loss = "soft_l1" if robust else "linear"
    return tuple(least_squares(misses, start, bounds=(0, 12), loss=loss, f_scale=0.02).x)


def other_fits(early: list[Case], every: list[Case], memory: int) -> dict:
    """Rates by the earnings given and the way of fitting, to show how firm they are."""
    fleets = Fleets(early, SPREAD, memory)
    changes = pd.Series((fleets.misses((0, 0), TOTAL) ** 2).sum(axis=0), fleets.fishery)
    wildest = changes.groupby(level=0).sum().idxmax()
    ways = {"robust": (fleets, True)}
    if others := [case for case in early if case.fishery != wildest]:
        ways[f"without {wildest}"] = Fleets(others, SPREAD, memory), False
    ways["all years, none held out"] = Fleets(every, SPREAD, memory), False
    return {
        (given, way): fit(sample, given, robust)
        for given in (TOTAL, A_PERMIT)
        for way, (sample, robust) in ways.items()
    }


def cut(fleets: Fleets, rates: tuple[float, float], years: int, given: str) -> np.ndarray:
    """The % by which the error is below no change's, and its 90% range on resampling fisheries."""
    names, fishery = np.unique(fleets.fishery, return_inverse=True)
    model, no_change = (
        np.bincount(fishery, fleets.misses(each, given)[years - 1] ** 2) for each in (rates, (0, 0))
    )
    draws = np.random.default_rng(0).integers(len(names), size=(2000, len(names)))
    with np.errstate(divide="ignore", invalid="ignore"):  # where no fleet changed
        resampled = model[draws].sum(axis=1) / no_change[draws].sum(axis=1)
        ratios = [model.sum() / no_change.sum(), *np.quantile(resampled, [0.95, 0.05])]
    return 100 * (1 - np.sqrt(ratios))


def row(fleets: Fleets, rates: tuple[float, float], ranges: bool = True) -> dict[str, str]:
    form = "{:.0f} ({:.0f} to {:.0f})" if ranges else "{:.0f}"
    cuts = {
        name: form.format(*cut(fleets, rates, *how).round() + 0) for name, how in SCORES.items()
    }
    return {"entry": f"{rates[0]:.3f}", "exit": f"{rates[1]:.3f}", **cuts}


def show(title: str, rows: dict) -> None:
    print(f"\n{title}\n{pd.DataFrame(rows).T.to_string()}")


def report(path: Path, held_out: int, memory: int) -> None:
    table = read(path)
    every = cases_of(table)
    early, late = split(every, held_out)
    for cases, when in ((early, "before"), (late, "from")):
        if not cases:
            raise fleetsim.InputError(
                f"{path}: no fishery has {AHEAD} years of landings in a row {when} {held_out} "
                f"that follow {LEAST_HISTORY} others and start from {LEAST_FLEET} permits fished. "
                "Give more years, or another --held-out."
            )
    print(f"Rows left out as Alaskan halibut or sablefish under quota: {under_quota(table).sum()}.")
    for cases, verb in ((early, "Fitted"), (late, "Scored")):
        starts, fisheries = [case.start for case in cases], {case.fishery for case in cases}
        print(
            f"{verb} on {min(starts) + 1}-{max(starts) + AHEAD}: "
            f"{len(cases)} cases in {len(fisheries)} fisheries."
        )
    fits = {
        (given, spread): fit(Fleets(early, spread, memory), given)
        for given, spread in product((TOTAL, A_PERMIT), SPREADS)
    }
    fitting, scoring = Fleets(early, SPREAD, memory), Fleets(late, SPREAD, memory)
    one, five = np.sqrt((scoring.misses((0, 0), TOTAL)[[0, -1]] ** 2).mean(axis=1))
    print(
        f"The root mean square error of no change, in log vessels, is {one:.3f} at 1 year and "
        f"{five:.3f} at 5.\nThe tables give the % by which rates cut it. Below 0 is worse than no "
        "change.\nAt 5 years the later earnings are given, in total or for a permit, so these are "
        "no forecasts."
    )
    rules = {f"fitted, given {given}": fits[given, SPREAD] for given in (TOTAL, A_PERMIT)}
    rules |= UNFITTED
    show(
        f"Later years, with a spread of skill of {SPREAD} (and 90% ranges)",
        {name: row(scoring, rates) for name, rates in rules.items()},
    )
    show(
        "Earlier years, which show a fit and not a prediction",
        {name: row(fitting, rates, ranges=False) for name, rates in rules.items()},
    )
    show(
        "Later years, by the earnings given in the fit and the assumed spread of skill",
        {
            (given, spread): row(Fleets(late, spread, memory), rates, ranges=False)
            for (given, spread), rates in fits.items()
        },
    )
    show(
        "Later years, by other ways of fitting (the fishery left out is the one that changed most)",
        {way: row(scoring, rates) for way, rates in other_fits(early, every, memory).items()},
    )


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=Path, help=f"a CSV file with {', '.join(COLUMNS)}")
    parser.add_argument("--held-out", type=int, default=1990, help="the first year not fitted")
    parser.add_argument(
        "--memory",
        type=int,
        default=1,
        choices=range(1, LEAST_HISTORY + 1),
        help="the years over which owners look back",
    )
    options = parser.parse_args(arguments)
    try:
        report(options.table, options.held_out, options.memory)
    except fleetsim.InputError as error:
        print(f"entry_rates: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
