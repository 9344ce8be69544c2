"""Months' names in any language, from the Unicode CLDR's. A set of names tells its language."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache

from fleetsim.scenarios.calendar import MONTHS, month_name

_LANGUAGES = """es es_PE pt fr fr_CA de de_AT it nl da nb nn sv is fo fi et lv lt pl cs sk sl hr ro
    hu bg el tr ru uk ca gl eu ga cy mt sq id ms vi ja zh ko ar""".split()  # noqa: SIM905
_ALSO = {"de": {"mrz": 3, "maerz": 3}}  # in wide use, though not in the CLDR
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii".split()  # noqa: SIM905
_MARKS = re.compile(r"(?<=\S) ?[(\[].*|[\W_]")  # a flag or a unit in brackets, and punctuation


def months_meant(texts: Iterable[str]) -> dict[str, list[str]]:
    """What each text may mean, in the languages that know most of them. Others are left out."""
    plain = {text: _plain(text) for text in texts}
    found = _meanings(frozenset(plain.values()))
    return {text: found[word] for text, word in plain.items() if word in found}


def not_one_month(text: str, meanings: list[str]) -> str:
    fault = f"may be {' or '.join(meanings)}" if meanings else "is not a month"
    return f"'{text}' {fault}. Write it as 4, Apr or April."


@lru_cache(maxsize=1024)
def _meanings(words: frozenset[str]) -> dict[str, list[str]]:
    found = {word: [month] for word in words if (month := _english(word))}
    if len(words.intersection(_ROMAN)) > 4:  # four may be quarters
        found |= {word: [MONTHS[_ROMAN.index(word)]] for word in words.intersection(_ROMAN)}
    if all(word in found or word.isdecimal() or not word for word in words):
        return found
    most = max(len(words & names.keys()) for names in _languages())
    likeliest = [names for names in _languages() if len(words & names.keys()) == most]
    if most <= sum(word.isalpha() for word in found):  # English fits as well
        return found
    for word in words:
        if numbers := {number for names in likeliest for number in names.get(word, ())}:
            found[word] = [MONTHS[number - 1] for number in sorted(numbers)]
    # "Jui" is July if "Juin" stands beside it.
    taken = {months[0] for months in found.values() if len(months) == 1}
    return {word: [m for m in months if m not in taken] or months for word, months in found.items()}


def _english(word: str) -> str | None:
    try:
        return month_name(re.sub(r"^m(?=\d\d$)", "", word))
    except ValueError:
        return None


@cache
def _languages() -> list[dict[str, set[int]]]:
    """For each: the months that a name, or its first three letters or more, may mean."""
    from babel import Locale

    languages = []
    for code in _LANGUAGES:
        forms, starts = Locale.parse(code).months, defaultdict(set)
        whole = {word: {number} for word, number in _ALSO.get(code, {}).items()}
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                for number, name in forms[context][width].items():
                    word = _plain(name)
                    whole.setdefault(word, set()).add(number)
                    for length in range(3, len(word) * word.isalpha()):
                        starts[word[:length]].add(number)
        languages.append({**starts, **whole})
    return languages


def _plain(text: str) -> str:
    """Without accents, letter case or dots. A number keeps its own marks."""
    text = unicodedata.normalize("NFKD", text).casefold().replace("\u0131", "i")
    return _MARKS.sub("", text) if re.search(r"[^\W\d]", text) else text
