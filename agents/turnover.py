"""Entry and exit, owner by owner.

Each owner works out what the remembered months would have paid a vessel like its own. An
outsider that expects more than the annuity of the sunk cost, or an incumbent that expects less
than that of the scrap value, moves with a probability of rate * gap / costs.
"""

from dataclasses import dataclass

import numpy as np

from fleetsim.agents.columns import EXPECTED_RENT, FIXED_FACTOR, SKILL, Vessels
from fleetsim.agents.prospects import LOSS_SHARE, PARTS, SHARE, month_cost, month_take, parts_of
from fleetsim.environment.arrays import Flags, Floats, Ints
from fleetsim.environment.chance import Keys, branch, uniform
from fleetsim.environment.compiling import compiled
from fleetsim.scenarios.schema.fleets import Entry

_ENTRY_RATE, _EXIT_RATE, _LEAST_MOVES, _MIN_POOL, _ENTRY_BAR, _EXIT_BAR = range(6)
_MOST_HASTE = 10.0


class Temperaments:
    """How each fleet's owners move, as arrays. Rates are per review."""

    def __init__(self, entries: list[Entry], discount_rate: float) -> None:
        self.yearly = np.array([entry.enabled for entry in entries])
        self.monthly = self.yearly & [entry.review == "month" for entry in entries]
        self.building_lag = np.array([entry.building_lag for entry in entries])
        self.sunk_cost = np.array([entry.sunk_cost for entry in entries])
        self.scrap_value = np.array([entry.scrap_value for entry in entries])
        self.annuity = np.array([entry.annuity(discount_rate) for entry in entries])
        self.entry_bar = self.sunk_cost * self.annuity
        self.exit_bar = self.scrap_value * self.annuity
        rates = np.array([(e.entry_rate, e.exit_rate, e.least_moves) for e in entries]).T
        pools = [entry.min_pool for entry in entries]
        per_review = rates / np.where(self.monthly, 12, 1)
        self.table = np.array([*per_review, pools, self.entry_bar, self.exit_bar])
        self.widest_pool = max(pools)


@dataclass(frozen=True)
class Intentions:
    leaving: Flags  # (replicates, fleets, places)
    applicants: Ints  # rows of replicate, fleet and kind, by replicate
    expected_rent: Floats  # of each applicant


class Memory:
    """The prospects of the latest months, as each fleet's owners saw them."""

    def __init__(self, replicates: int, spans: list[int]) -> None:
        self._spans = np.array(spans)
        self._months = np.zeros((max(spans), replicates, len(spans), PARTS))
        self._count = 0

    def add(self, prospect: Floats | None) -> None:
        """None stands for a closed month."""
        self._months[self._count % len(self._months)] = 0.0 if prospect is None else prospect
        self._count += 1

    def review(
        self,
        vessels: Vessels,
        due: Flags,
        temperaments: Temperaments,
        fixed_costs: Floats,
        keys: Keys,
    ) -> Intentions:
        """See who means to move in the `due` fleets. The rest renew their hopes once a year.

        `fixed_costs` is (2, fleets): the part that varies by vessel, and the part that does not.
        """
        return Intentions(
            *_review(
                vessels.data, vessels.active, vessels.traits, vessels.kinds, self._months,
                self._count, self._spans, due, temperaments.table,
                temperaments.widest_pool, fixed_costs, keys,
            )
        )  # fmt: skip


@compiled
def _recall(months: Floats, replicate: int, fleet: int, seen: int, window: int, out: Floats) -> int:
    """Copy the open months of a window into out[0], weighted to add up to a year. Count them."""
    found, month = 0, seen % len(months)
    for _ in range(window):
        month = month - 1 if month else len(months) - 1
        if months[month, replicate, fleet, SHARE] or months[month, replicate, fleet, LOSS_SHARE]:
            for part in range(PARTS):
                out[0, found, part] = months[month, replicate, fleet, part]
            out[0, found, SHARE] *= 12 / window
            out[0, found, LOSS_SHARE] *= 12 / window
            found += 1
    return found


@compiled
def _expect(
    columns: Floats,
    count: int,
    recalled: Floats,
    months: int,
    fixed: tuple[float, float],
    out: Floats,
) -> None:
    """A year's rent into out[0], and the costs behind it into out[1], for `count` vessels."""
    rent, costs = out[0], out[1]
    for place in range(count):
        costs[place] = fixed[0] * columns[FIXED_FACTOR, place] + fixed[1]
        rent[place] = -costs[place]
    for month in range(months):
        take, top_skill, trip_cost, opportunity_cost = parts_of(recalled, 0, month)
        if_gain, if_loss = recalled[0, month, SHARE], recalled[0, month, LOSS_SHARE]
        for place in range(count):
            cost = month_cost(trip_cost, opportunity_cost, columns, place)
            gain = month_take(take, top_skill, columns[SKILL, place]) - cost
            fished = if_gain if gain >= 0 else if_loss
            rent[place] += fished * gain
            costs[place] += fished * cost


@compiled
def _chance_to_move(gap: float, costs: float, rate: float, least: float) -> float:
    chance = rate * (gap / costs if gap < costs else 1.0)
    # In proportion alone, a small gap would last for decades. But a floor under the smallest gaps
    # would keep a fleet from resting on the whole number nearest to its equilibrium.
    return max(chance, min(least, _MOST_HASTE * chance)) if gap > 0 else 0.0


@compiled
def _review(
    data: Floats,
    active: Ints,
    traits: Floats,
    kinds: Ints,
    months: Floats,
    seen: int,
    spans: Ints,
    due: Flags,
    terms: Floats,
    least_pool: int,
    fixed_costs: Floats,
    keys: Keys,
) -> tuple[Flags, Ints, Floats]:
    replicates, fleets, _, places = data.shape
    leaving = np.zeros((replicates, fleets, places), dtype=np.bool_)
    most = replicates * fleets * max(places, least_pool)
    applicants, rents, applied = np.empty((most, 3), dtype=np.int64), np.empty(most), 0
    widest = max(places, least_pool)
    outlook, outsiders, draws = np.empty((2, widest)), np.empty((4, widest)), np.empty(widest)
    outsider_kinds, recalled = np.empty(widest, dtype=np.int64), np.empty((1, len(months), PARTS))
    for replicate in range(replicates):
        for fleet in range(fleets):
            # Part of a year would misjudge a season, so a short history counts in whole years.
            window = spans[fleet] if seen >= spans[fleet] else seen - seen % 12
            columns, count = data[replicate, fleet], active[replicate, fleet]
            fixed = fixed_costs[0, fleet], fixed_costs[1, fleet]
            if not window or (seen % 12 and not due[fleet]):
                continue
            remembered = _recall(months, replicate, fleet, seen, window, recalled)
            _expect(columns, count, recalled, remembered, fixed, outlook)
            for place in range(count):
                columns[EXPECTED_RENT, place] = outlook[0, place]
            if not due[fleet]:
                continue
            key = branch(branch(keys[replicate], seen), fleet)
            exit_key, entry_key, kind_key = branch(key, 0), branch(key, 1), branch(key, 2)

            rate, least = terms[_EXIT_RATE, fleet], terms[_LEAST_MOVES, fleet] / max(count, 1)
            for place in range(count):
                gap = terms[_EXIT_BAR, fleet] - outlook[0, place]
                chance = _chance_to_move(gap, outlook[1, place], rate, least)
                leaving[replicate, fleet, place] = uniform(exit_key, place) < chance

            pool = max(count, int(terms[_MIN_POOL, fleet]))
            rate, least = terms[_ENTRY_RATE, fleet], terms[_LEAST_MOVES, fleet] / pool
            keen = 0  # only those whose draw could bring them in need work out their rent
            for outsider in range(pool):
                draws[outsider] = uniform(entry_key, outsider)
            for outsider in range(pool):
                draws[keen] = draw = draws[outsider]
                keen += draw < max(rate, least)
            for place in range(keen):
                outsider_kinds[place] = kind = int(uniform(kind_key, place) * kinds[fleet])
                for trait in range(4):
                    outsiders[trait, place] = traits[fleet, kind, trait]
            _expect(outsiders, keen, recalled, remembered, fixed, outlook)
            for place in range(keen):
                gap = outlook[0, place] - terms[_ENTRY_BAR, fleet]
                if draws[place] < _chance_to_move(gap, outlook[1, place], rate, least):
                    applicants[applied, 0], applicants[applied, 1] = replicate, fleet
                    applicants[applied, 2], rents[applied] = (
                        outsider_kinds[place],
                        outlook[0, place],
                    )
                    applied += 1
    return leaving, applicants[:applied], rents[:applied]
