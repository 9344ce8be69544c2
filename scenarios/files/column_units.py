"""The unit of a column, from everything in its file that speaks of it. Nothing is passed over."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fleetsim.scenarios.files.measures import Measure
from fleetsim.scenarios.files.stated_units import Phrase, Place, is_abbreviation, phrases
from fleetsim.scenarios.files.unit_words import COUNTS, words
from fleetsim.scenarios.schema.units import Units

# What a Lowestoft file holds if it states no unit, by the unit of the key that it is given to.
_LOWESTOFT = {"g$": "kg", "weight": "t", "animals( a|$)": "thousands", "per month": "per year"}
CONVENTION, OPTION = "the Lowestoft convention", "the file option"


class Statement(NamedTuple):
    """Some text that gives a column's unit, or may."""

    origin: str  # as the reader would name it, such as "the heading"
    text: str
    place: Place = "unit"
    shared: bool = False  # whether it may be meant for another column


@dataclass(frozen=True)
class ColumnUnit:
    """Faults are raised as `ValueError`, for the column to put its place before them."""

    name: str  # of the column, in the file option `units`
    statements: tuple[Statement, ...]
    remarks: tuple[str, ...] = ()  # titles and notes, which may speak of any column
    target: str = ""  # a unit of the schema
    is_lowestoft: bool = False
    is_alone: bool = False  # whether it is the table's only column of values

    @cached_property
    def _phrases(self) -> list[tuple[str, Phrase]]:
        if self.statements[0].origin == OPTION:  # nothing in it is in doubt
            return [(OPTION, Phrase(self.statements[0].text, (), ()))]
        found = [
            (origin, phrase)
            for origin, text, place, shared in self.statements
            for phrase in phrases(text, place)
            if not (shared and Measure.of(phrase.unit).is_foreign(self.target))
        ]
        for target, unit in _LOWESTOFT.items() if self.is_lowestoft else ():
            said = [Phrase("", (), ()), *(phrase for _, phrase in found)]
            if re.match(target, self.target) and not any(self._settles(p, unit) for p in said):
                found.append((CONVENTION, Phrase(unit, (), ())))
        return found

    def _settles(self, phrase: Phrase, usual: str) -> bool:
        measure = Measure.of(phrase.unit)
        if usual == "thousands":
            counted = any(COUNTS.get(word) == "animal" for word in words(phrase.unit))
            ones = any(re.search(r"[:=(] ?1 ?(\)|$)", each.text) for each in self.statements)
            return measure.scale != 1 or counted or ones
        return bool(measure.months if usual == "per year" else measure.weight)

    @property
    def stated(self) -> dict[str, str]:
        """Each unit that was found, and where."""
        return {
            phrase.unit.removeprefix("in "): origin
            for origin, phrase in self._phrases
            if phrase.unit
        }

    @cached_property
    def measure(self) -> Measure:
        measure: Measure | None = Measure()
        for unit in self.stated:
            measure = measure and measure.joined(Measure.of(unit))
        if measure is None:
            raise ValueError(
                f"it has two units, {' and '.join(self.stated)}. Remove one, or set the file "
                f"option units.{self.name}."
            )
        return measure

    def factor(self, units: Units) -> float:
        for doubt in self._doubts(units):
            raise ValueError(
                f'{doubt}. Set the file option units.{self.name} to one such as "kg" or '
                '"thousands", or to "" to take the values as they are.'
            )
        return self.measure.factor(self.target, units)

    def _doubts(self, units: Units) -> Iterator[str]:
        target, measure = self.target, self.measure
        if not re.search("weight|animals|money|trips|effort|month|^[gm]$", target):
            return
        own = set(words(f"{units.money} {units.fuel} {units.effort}"))
        own |= {word.removesuffix("s") for word in own}
        by_weight = bool(re.search("weight|animals|^g$", target))
        is_settled = measure != Measure() and (
            bool(measure.weight) or measure.scale != 1 or not by_weight
        )
        for origin, phrase in self._phrases:
            unclear = [word for word in phrase.unclear if by_weight or is_abbreviation(word)]
            for word in (*phrase.unknown, *(() if is_settled else unclear)):
                if word not in own:
                    yield f"'{word}' in {origin} is no unit that is known here"
        for phrase in (each for text in self.remarks for each in phrases(text, "title")):
            if self._would_alter(phrase, units):
                said = " ".join([*phrase.unknown, phrase.unit]).strip().removeprefix("in ")
                yield f"a title or note says '{said}', which the column does not"

    def _would_alter(self, phrase: Phrase, units: Units) -> bool:
        """Whether it adds anything that matters to what the column itself states."""
        own, target = self.measure, self.target
        try:
            said = Measure.of(phrase.unit)
        except ValueError:
            return own == Measure()
        in_pounds = said.weight == "lb" and "money" in target and units.money in ("£", "GBP")
        as_biomass = self.is_alone and said.weight and target == "animals a year"
        if said.is_foreign(target) and not (in_pounds or as_biomass):
            return False
        if phrase.unknown:
            return own.scale == 1 and not own.weight
        if (joined := own.joined(said)) is None:
            return False
        before = own.factor(target, units)
        try:
            return joined.factor(target, units) != before
        except ValueError:
            fits = not said.per or ("per" in target and said.per <= {"weight", "volume"})
            return fits or self.is_alone
