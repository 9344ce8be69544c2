"""A unit's parts, and the factor that converts it to a unit of the schema."""

import re
from dataclasses import dataclass
from typing import Any

from fleetsim.scenarios.files.unit_words import (
    COUNTS,
    CURRENCIES,
    KNOWN,
    METRES,
    MONTHS,
    SCALES,
    VOLUMES,
    WEIGHTS,
    words,
)
from fleetsim.scenarios.schema.units import Units

_GRAMS = {"mg": 1e-3, "g": 1.0, "kg": 1e3, "t": 1e6, "kt": 1e9}
_POUNDS = {"lb": 1.0, "oz": 1 / 16, "shortton": 2000.0, "longton": 2240.0}
_KINDS = {
    **dict.fromkeys(WEIGHTS, "weight"), **dict.fromkeys(VOLUMES, "volume"),
    **dict.fromkeys(MONTHS, "time"), **COUNTS,
}  # fmt: skip
_EFFORTS = {"day": "day", "days": "day"} | {
    w: n for w, n in COUNTS.items() if n in ("hour", "trip")
}
_PER_WEIGHT = "per (price )?weight"
# The units of the schema in which a file's "per ..." has a place.
_MAY_BE_PER = {
    "weight": f"{_PER_WEIGHT}|fuel",
    "volume": "fuel",
    "time": r"^(?!.*a trip)(?!money per)",
    "trip": "a trip|per effort",
    "animal": "^g$",
    "vessel": "money a|a trip|effort",
}


@dataclass(frozen=True)
class Measure:
    """Whether a weight multiplies or divides follows from what is measured."""

    scale: float = 1.0
    divisor: float = 1.0  # the 100 of "per 100 kg"
    weight: str | None = None
    volume: str | None = None
    months: float | None = None
    metres: float | None = None
    currency: str | None = None  # its sign
    code: str | None = None  # of the currency, which tells one dollar from another
    effort: str | None = None  # hour, day or trip
    per: frozenset[str] = frozenset()  # weight, volume, time, or a thing that is counted

    @classmethod
    def of(cls, unit: str) -> "Measure":
        parts = words(unit)
        scale, divisor, per, divides = 1.0, 1.0, set(), False
        for word in parts:
            if divides and (word in SCALES or (word.isdecimal() and int(word))):
                divisor *= SCALES.get(word) or int(word)
                continue
            if word not in KNOWN:
                raise ValueError(
                    f"the unit '{unit}' is unknown. Use words such as g, kg, lb, t, thousands, "
                    "millions, $ per kg, per month or per year."
                )
            if divides and word in _KINDS:
                per.add(_KINDS[word])
            scale *= SCALES.get(word, 1.0)
            divides = word in ("per", "a") or (divides and word in ("us", "metric"))
        if divisor != 1 and not per:
            raise ValueError(f"'{unit}' may mean times {divisor:g} or over it. State it in words.")

        def one(meanings: dict[str, Any], kind: str) -> Any:
            found = {meanings[word] for word in parts if word in meanings}
            if len(found) > 1:
                raise ValueError(f"the unit '{unit}' has two {kind}. State it with one.")
            return next(iter(found), None)

        codes = {word: word.upper() for word in CURRENCIES if len(word) == 3 and word != "yen"}
        return cls(
            scale, divisor, one(WEIGHTS, "weights"), one(VOLUMES, "volumes"),
            next((MONTHS[word] for word in reversed(parts) if word in MONTHS), None),
            next((METRES[word] for word in parts if word in METRES), None),
            one(CURRENCIES, "currencies"), one(codes, "currencies"),
            next((_EFFORTS[word] for word in parts if word in _EFFORTS), None), frozenset(per),
        )  # fmt: skip

    def joined(self, other: "Measure") -> "Measure | None":
        """What the two say together, or None if they disagree."""
        parts: dict[str, Any] = vars(self) | {"per": self.per | other.per}
        for part, value in vars(other).items():
            if part != "per" and value != (unsaid := getattr(Measure, part)):
                if parts[part] not in (unsaid, value):
                    return None
                parts[part] = value
        return Measure(**parts)

    def is_foreign(self, target: str) -> bool:
        """Whether it measures another kind of thing, as money does beside landings."""
        if self.currency:
            return "money" not in target
        if self.volume:
            return "fuel" not in target
        if self.weight and "money" in target:
            return "weight" not in self.per or "per" not in target
        return bool(self.weight) and not re.search("weight|^g$|spawner", target)

    def factor(self, target: str, units: Units) -> float:
        """What to multiply by for a unit of the schema, such as "money per price weight"."""
        factor = self.scale / self.divisor
        if not target:
            return factor
        self._check_kind(target, units)
        if self.weight and re.search("weight|^g$", target):
            factor *= self._weight_factor(self.weight, target, units)
        if self.months and (period := re.search(r"\b(?:per|a) (month|year)\b", target)):
            factor *= MONTHS[period[1]] / self.months
        if self.metres and target == "m":
            factor *= self.metres
        elif self.metres in (1, 0.001) and re.search("money|animals|weight|trips|^effort", target):
            letter = "m" if self.metres == 1 else "mm"
            raise ValueError(f"'{letter}' may mean thousands or millions. State the unit in words.")
        return factor

    def _check_kind(self, target: str, units: Units) -> None:
        needed, money = f"but {units.spell(target)} is needed. Convert it.", _named(units.money)
        for kind in sorted(self.per):
            if not re.search(_MAY_BE_PER.get(kind, "effort"), target):
                named = {"weight": self.weight, "volume": self.volume, "time": "unit of time"}
                raise ValueError(f"it is per {named.get(kind, kind)}, {needed}")
        effort = _named(units.effort).effort
        if re.search("^effort|per effort", target) and effort and (self.effort or effort) != effort:
            raise ValueError(f"it goes by the {self.effort}, {needed}")
        if self.currency and re.match("weight|animals|g$|m$", target):
            raise ValueError(f"it is in {self.currency}, {needed}")
        for own, ours in ((self.currency, money.currency), (self.code, money.code)):
            if "money" in target and own and ours and own != ours:
                raise ValueError(
                    f"it is in {own}, but the scenario's money is {units.money}. "
                    f'Convert it, or set units.money = "{own}".'
                )
        amount, fuel = self.volume or self.weight, _named(units.fuel)
        if (
            "money" in target
            and money.currency == "£"
            and self.weight == "lb"
            and not self.currency
        ):
            if "weight" in self.per:
                return
            if "weight" in target:
                raise ValueError("pounds may be money or weight. State the unit as £ per lb or kg.")
            amount = self.volume
        if "fuel" in target:
            if amount and (fuel.volume or fuel.weight or amount) != amount:
                raise ValueError(
                    f"it is per {amount}, but the scenario's fuel is in {units.fuel}. Convert "
                    "it, or change units.fuel and fuel_per_trip."
                )
        elif amount and re.match("animals( a|$)|per |money( a|$)|m$", target):
            raise ValueError(f"it is in {amount}, {needed}")
        elif self.volume and "weight" in target:
            raise ValueError(f"it is in {self.volume}, {needed}")

    def _weight_factor(self, weight: str, target: str, units: Units) -> float:
        if weight == "ton":
            raise ValueError("tons may be metric or short. State the unit as t, or as short tons.")
        grams = _GRAMS.get(weight) or _POUNDS[weight] * units.grams("lb")
        if target == "g":
            return grams
        ours = units.priced_per if "price weight" in target else units.weight
        if ours == "unit":
            raise ValueError(f"it is in {weight}, but the scenario has no unit. Set units.weight.")
        ratio = grams / units.grams(ours)
        if not re.search(_PER_WEIGHT, target):
            return ratio
        if self.scale > 1 and "weight" not in self.per:
            raise ValueError(
                f"the {self.scale:g} may go with the {weight} or not. State the unit with per."
            )
        return 1 / ratio


def _named(name: str) -> Measure:
    """What is known of a scenario's own name for its money, fuel or effort."""
    try:
        return Measure.of(" ".join(word for word in words(name) if word in KNOWN))
    except ValueError:
        return Measure()
