"""Finding the unit in a heading, a title or a label, and the words there that may be one."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from fleetsim.scenarios.files import unit_words as vocabulary
from fleetsim.scenarios.files.unit_words import KNOWN, LINKS, UNMISTAKABLE, words

Place = Literal["heading", "title", "unit"]  # the last is a bracket, or a cell meant for a unit

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]?|\bunits?\s*[:=]([^(\[;]*)", re.IGNORECASE)
_BREAKS = re.compile(r"(?<!\d),|,(?!\d)|[;:|]| and ")
_AMOUNTS = {*vocabulary.WEIGHTS, *vocabulary.VOLUMES}
_DIMENSIONS = {*_AMOUNTS, *vocabulary.CURRENCIES, *vocabulary.SCALES}
_LONGEST_ABBREVIATION = 4


class Phrase(NamedTuple):
    unit: str
    unknown: tuple[str, ...]  # stand where only a unit or a scale would
    unclear: tuple[str, ...]  # may be a unit, unless another phrase gives that


@lru_cache(maxsize=4096)
def phrases(text: str, place: Place) -> tuple[Phrase, ...]:
    """One for the text outside brackets, and one for each part of each bracket."""
    brackets = ["".join(found) for found in _BRACKETS.findall(text)]
    inner = [_phrase(part, "unit") for each in brackets for part in _BREAKS.split(each)]
    outside = _BRACKETS.sub(" ", text)
    if any(" per " in phrase.unit for phrase in inner):
        outside = re.sub(r"(?<=\w{4})/(?=\w{5})", " ", outside)  # as in Petrol/Diesel ($/l)
    parts = [outside] if place == "heading" else _BREAKS.split(outside)
    return tuple(filter(any, [*(_phrase(part, place) for part in parts), *inner]))


def unit_in(heading: str) -> str:
    """ "landings_mt" is in mt."""
    return " ".join(filter(None, (phrase.unit for phrase in phrases(heading, "heading"))))


def _phrase(text: str, place: Place) -> Phrase:
    parts = [word for word in words(text) if not re.fullmatch(r"(19|20)\d\d", word)]
    found: dict[str, list[str]] = {field: [] for field in Phrase._fields}
    for field, word in _sorted(parts, place):
        found[field].append(word)
    unit = "" if LINKS.issuperset(found["unit"]) else " ".join(found["unit"])
    return Phrase(unit, tuple(found["unknown"]), tuple(found["unclear"]))


def _sorted(parts: list[str], place: Place) -> Iterator[tuple[str, str]]:
    """Each word that matters, with the field of `Phrase` that it belongs in."""
    end = len(parts)  # from here on, a heading has nothing but units
    while place == "heading" and end > 1 and parts[end - 1] in KNOWN | vocabulary.INDEFINITE:
        end -= 1
    is_whole = all(word in KNOWN or _is_ten(word) for word in parts)
    padded = ["", *parts, ""]
    for at, (before, word, after) in enumerate(zip(padded, parts, padded[2:], strict=False)):
        divides = before == "per" or (padded[at - 1] == "per" and _is_factor(before))
        by_a_unit = bool({before, after} & UNMISTAKABLE & _DIMENSIONS)
        placed = place == "unit" or at >= end or divides or by_a_unit or after == "per"
        placed |= before == "in" and not after
        is_a_name = at == 0 and place != "unit" and len(word) == 1  # such as M, for mortality
        if word in KNOWN:
            if before.isdecimal() and before not in KNOWN and word in _AMOUNTS and not divides:
                if place == "unit" and at == 1 and _is_ten(before):
                    yield "unit", word
                elif place != "title":  # a size of fish, or of a box
                    yield "unclear", f"{before} {word}"
            elif word in vocabulary.MONTHS:  # "3 months old" is no rate, nor is "annual report"
                named = word in UNMISTAKABLE or at >= end or (place == "unit" and is_whole)
                if divides or before == "a" or (named and place != "title"):
                    yield "unit", word
            elif word == "per":
                if after in KNOWN or after.isdecimal():
                    yield "unit", word
            elif word in UNMISTAKABLE or (placed and not is_a_name) or parts in (["t"], ["g"]):
                yield "unit", word
        elif word.isdecimal():
            if before == "per" and after in _AMOUNTS:
                yield "unit", word
            elif place == "unit" and _is_ten(word) and (is_whole or after in _AMOUNTS):
                yield ("unit", f"e{len(word) - 1}") if parts[1:] else ("unclear", word)
            elif before == "per" and place != "title" and len(word) != 2:
                yield "unknown", f"per {word}"
            elif before == "per" and after in KNOWN:
                yield "unknown", f"per {word} {after}"
        elif vocabulary.LIKE_A_UNIT.fullmatch(word) or word.startswith("10^"):
            if place != "title" or word not in ("log", "ln"):
                yield "unknown", word
        elif word in vocabulary.INDEFINITE:
            if placed and (place != "title" or by_a_unit or divides or before == "in"):
                yield "unknown", word
        elif divides and place != "title":
            yield "unknown", word
        elif place == "unit" and word not in vocabulary.QUALIFIERS:
            follows_a_unit = before == "x" or (before in _DIMENSIONS and is_abbreviation(word))
            if after in _DIMENSIONS or follows_a_unit:
                yield "unknown", word
            elif len(parts) == 1 or before == "in":
                yield "unclear", word


def is_abbreviation(word: str) -> bool:
    return len(word) <= _LONGEST_ABBREVIATION or word[0].isdecimal()


def _is_ten(word: str) -> bool:
    return bool(re.fullmatch("10+", word))


def _is_factor(word: str) -> bool:
    return word.isdecimal() or word in vocabulary.SCALES
