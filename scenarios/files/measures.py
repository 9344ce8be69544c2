"""Units as people write them in headings, cells and options, and the factor to ours."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from fleetsim.scenarios.schema.units import Units


def _spellings(meanings: dict[str, str]) -> dict[str, str]:
    return {word: name for name, others in meanings.items() for word in [name, *others.split()]}


_WEIGHTS = _spellings({
    "mg": "", "g": "gr gram grams", "kg": "kgs kilo kilos kilogram kilograms", "oz": "ounces",
    "lb": "lbs pound pounds", "t": "mt tonne tonnes", "kt": "kilotonnes", "ton": "tons",
})  # fmt: skip
_CURRENCIES = _spellings({
    "$": "usd us cad aud nzd dollar dollars", "€": "eur euro euros", "£": "gbp", "¥": "jpy cny yen",
    "kr": "nok sek dkk isk", "₹": "inr", "chf": "", "zar": "", "mxn": "", "brl": "", "pln": "zł",
})  # fmt: skip
_SCALES = {
    **dict.fromkeys(["thousand", "thousands", "k", "000", "000s"], 1e3),
    **{f"e{power}": 10.0**power for power in range(1, 13)},
    **dict.fromkeys(["million", "millions", "mn", "mio", "mln"], 1e6),
    **dict.fromkeys(["billion", "billions", "bn"], 1e9),
    **dict.fromkeys(["%", "percent", "pct", "cent", "cents", "¢"], 0.01),
}
_MONTHS = {
    **dict.fromkeys(["year", "years", "yr", "y", "annual", "annum", "yearly"], 12.0),
    **dict.fromkeys(["quarter", "quarterly"], 3.0),
    **dict.fromkeys(["month", "months", "mo", "monthly"], 1.0),
    **dict.fromkeys(["week", "weeks", "weekly"], 12 * 7 / 365.25),
    **dict.fromkeys(["day", "days", "daily"], 12 / 365.25),
}
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_PLAIN = {
    "per", "a", "in", "of", "x", "1", "metric", "n", "no", "num", "number", "numbers", "animals",
    "fish", "individuals", "trip", "trips", "vessel", "vessels", "kw", "hp", "gt", "l",
    "litre", "liter", "litres", "liters", "gallons", "gal", "gallon", "hour", "hours", "h",
    "unit", "units",
}  # fmt: skip
_KNOWN = {*_WEIGHTS, *_CURRENCIES, *_SCALES, *_MONTHS, *_METRES, *_PLAIN}
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]?")
# These are units wherever in a heading they stand, as in "tonnes landed" or "annual mortality".
_UNMISTAKABLE = {
    *(word for word in _WEIGHTS if len(word) > 2 or word in ("kg", "lb")),
    *(word for word in _SCALES if word.endswith(("ion", "ions", "and", "ands"))),
    *(word for word in _MONTHS if word.endswith(("ly", "al"))),
}
_REMARKS = {"real", "nominal", "total", "mean", "observed", "estimated", "live", "landed", "all"}
_RESPELT = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"\d{4} ?= ?100", " "),  # an index's base year
        (r"(?:\bx|\b)(?:10\^|10\*\*|1e\+?)0?(\d\d?)\b", r" e\1 "),
        (r"(?:\bx|\b)1?[,. ']?000[,. ']?000s?\b", " million "),
        (r"(?:\bx|\b)1[,. ]?000s?\b", " thousand "),
        (r"(?:/|\bper\b) ?100(?!\d)", " per e2 "),
        (r"\bper cent\b", "percent"),
        (r"\b(k)(?=(eur|usd|gbp)\b)", r"\1 "),
        ("/", " per "),
    )
]


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """A name or unit without letter case and punctuation: "Price ($/lb)" is price $ per lb."""
    plain = re.sub("(?<=10)(?=[¹²³⁴-⁹])", "^", text).replace("_", " ")
    plain = unicodedata.normalize("NFKC", plain).casefold()
    for pattern, replacement in _RESPELT:
        plain = pattern.sub(replacement, plain)
    return tuple(re.findall(r"[^\W_]+|[$€£¥₹¢%]", plain))


def is_unit(text: str) -> bool:
    parts = words(text)
    return bool(parts) and _KNOWN.issuperset(parts)


def unit_in(heading: str) -> str:
    """The unit at the end of a heading and in its brackets: "landings_mt" is in mt."""
    name = words(_BRACKETS.sub(" ", heading))
    name = tuple(word for word in name if not re.fullmatch(r"(19|20)\d\d", word))
    start = len(name)
    while start > 1 and name[start - 1] in _KNOWN:
        start -= 1
    found = [*(word for word in name[:start] if word in _UNMISTAKABLE), *name[start:]]
    for parts in map(words, _BRACKETS.findall(heading)):
        is_prose = not _KNOWN.issuperset(parts)  # in which "3 months old" is no rate
        found += [
            word
            for before, word in pairwise(("", *parts))
            if word in _KNOWN and not (is_prose and word in _MONTHS and before not in ("per", "a"))
        ]
    return " ".join(dict.fromkeys(found))


def units_mentioned(remarks: str, target: str) -> list[str]:
    """The scales in a title or a note, and its weights if the target has one."""
    return [
        word
        for word in dict.fromkeys(words(remarks))
        if (word in _SCALES and (word in _UNMISTAKABLE or re.fullmatch(r"000s?|e\d+", word)))
        or (word in _WEIGHTS and word in _UNMISTAKABLE and "weight" in target)
    ]


def unknown_unit(heading: str) -> str | None:
    """A word that stands where a unit would, as in "catch (cwt)" or "price per box"."""
    after_per = [word for before, word in pairwise(words(heading)) if before == "per"]
    alone = [parts[0] for parts in map(words, _BRACKETS.findall(heading)) if len(parts) == 1]
    known = _KNOWN | _REMARKS
    return next((w for w in after_per + alone if w not in known and not w.isdecimal()), None)


@dataclass(frozen=True)
class Measure:
    """The parts of a unit. Whether a weight multiplies or divides follows from what is measured."""

    scale: float = 1.0
    weight: str | None = None
    months: float | None = None
    metres: float | None = None
    currency: str | None = None

    @classmethod
    def of(cls, unit: str) -> "Measure":
        parts = words(unit)
        if not _KNOWN.issuperset(parts):
            raise ValueError(
                f"the unit '{unit}' is unknown. Use words such as g, kg, lb, t, thousands, "
                "millions, $ per kg, per month or per year."
            )
        scale = 1.0
        for before, word in pairwise(("", *parts)):
            scale *= _SCALES.get(word, 1.0) ** (-1 if before == "per" else 1)
        weights = {_WEIGHTS[word] for word in parts if word in _WEIGHTS}
        if len(weights) > 1:
            raise ValueError(f"the unit '{unit}' has two weights. State it with one.")
        weight = next(iter(weights), None)
        return cls(
            scale,
            "t" if weight == "ton" and "metric" in parts else weight,
            next((_MONTHS[word] for word in parts if word in _MONTHS), None),
            next((_METRES[word] for word in parts if word in _METRES), None),
            next((_CURRENCIES[word] for word in parts if word in _CURRENCIES), None),
        )

    def factor(self, target: str, units: Units) -> float:
        """What to multiply by for a unit of the schema, such as "money per price weight"."""
        factor = self.scale
        money = _CURRENCIES.get(units.money.casefold())
        if "money" in target and self.currency and money and self.currency != money:
            raise ValueError(
                f"it is in {self.currency}, but the scenario's money is {units.money}. "
                f'Convert it, or set units.money = "{self.currency}".'
            )
        if self.weight:
            factor *= self._weight_factor(self.weight, target, units)
        if self.months and (period := re.search(r"\b(?:per|a) (month|year)\b", target)):
            factor *= _MONTHS[period[1]] / self.months
        if self.metres and target == "m":
            factor *= self.metres
        elif self.metres == 1 and re.search("money|animals|weight", target):
            raise ValueError("'m' may mean thousands or millions. State the unit in words.")
        return factor

    @staticmethod
    def _weight_factor(weight: str, target: str, units: Units) -> float:
        if target != "g" and "weight" not in target:
            if target.startswith(("animals", "per ", "money a")):
                raise ValueError(
                    f"it is in {weight}, but {units.spell(target)} is needed. Convert it."
                )
            return 1.0
        if weight == "ton":
            raise ValueError("tons may be metric or short. State the unit as t, or convert to lb.")
        pound = units.grams("lb")
        grams = {"mg": 1e-3, "g": 1, "kg": 1e3, "t": 1e6, "kt": 1e9, "lb": pound, "oz": pound / 16}
        if target == "g":
            return grams[weight]
        ours = units.priced_per if "price weight" in target else units.weight
        if ours == "unit":
            raise ValueError(f"it is in {weight}, but the scenario has no unit. Set units.weight.")
        ratio = grams[weight] / units.grams(ours)
        return 1 / ratio if re.search("per (price )?weight", target) else ratio
