"""Numbers as people type them: 1,234.5 and 1.234,5 and (12) and $0.52 and 12 kg."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from fleetsim.scenarios.files.cell_formats import Formatted
from fleetsim.scenarios.files.unit_words import is_unit, words

# As in "1.5 p", "395 F", "12 (r)", "7 [e]" or "40*". Other capitals are units, such as K, M and T.
_LETTERS = "[bdefinprsuz]{1,3}|[A-FINPRSUVXZ](?:, ?[A-FINPRSUVXZ])?"
_FLAG = re.compile(
    rf" (?:{_LETTERS})|[efprEFPR]| ?[(\[](?:{_LETTERS}|[acx]|prov|prel|est|rev)\.?[)\]]| ?[*†‡]+"
    r"| (?:prov|prel|est|rev)\.?| ?\[\d\d?\]| \(\d\)"
)
_GAP = re.compile(
    r"|[(\[]?(?:n[./]? ?[ad]\.?|[cfx]|conf\.?|confidential)[)\]]?|[(\[][dsuwz][)\]]|#n/?[adv]"
    r"|nan|null|none|-{1,3}|\.{1,3}(?: ?[a-z])?|:(?: ?[(\[]?[a-z]{1,3}[)\]]?)?"
)
_WITHHELD = re.compile(r"0 [(\[]?[cCMOQ][)\]]?")  # ICES and FAO write 0 for what they do not give
_NEGLIGIBLE = re.compile("0 0|0 ?s")  # more than nothing, but under half a unit
_DASHES = str.maketrans("\u2212\u2013\u2014\u2019", "---'")
_PARTS = re.compile(
    r"(?P<before>[^\d.,]*)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)"
    r"(?P<exponent>[eE][-+]?\d+)?(?P<after>.*)",
    re.ASCII,
)


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}}"
    return re.compile(rf"(?:\d*|{grouped})(?:[{mark}]\d*)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", r"\.")}


@dataclass(frozen=True)
class Typed:
    """A cell's value under each decimal mark that it allows, and any unit typed beside it."""

    readings: dict[str, float]
    unit: str = ""
    flag: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell proves."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def is_gap(cell: Any) -> bool:
    if isinstance(cell, str):
        text = unicodedata.normalize("NFKC", cell).translate(_DASHES)
        return bool(_GAP.fullmatch(text.lower()) or _WITHHELD.fullmatch(text))
    return isinstance(cell, float) and math.isnan(cell)


def flag_in(text: str) -> str:
    """The mark that an agency has put after a number, if that is all the text."""
    flag = text.strip(" ()[]") if _FLAG.fullmatch(text) else ""
    return "" if is_unit(flag) and flag not in "aAnNxX1" else flag


def typed_number(cell: Any) -> Typed | None:
    """None if the cell is no finite number."""
    if isinstance(cell, Formatted):
        unit = " ".join(words(cell.text)) if is_unit(cell.text) else ""
        return Typed(dict.fromkeys(".,", float(cell.value)), unit)
    if not isinstance(cell, str):
        is_number = type(cell) in (int, float) and abs(cell) < 1e308
        return Typed(dict.fromkeys(".,", float(cell))) if is_number else None
    if len(cell) > 80 or re.search(r"\d[²³¹⁰-⁹]", cell):  # a footnote's mark would become a digit
        return None
    parts = _PARTS.fullmatch(unicodedata.normalize("NFKC", cell).translate(_DASHES))
    if not parts or _WITHHELD.fullmatch(cell):
        return None
    if _NEGLIGIBLE.fullmatch(cell):
        return Typed(dict.fromkeys(".,", 0.0), flag=cell)
    before, after, sign = parts["before"], parts["after"], 1
    flag = flag_in(after)
    after = "" if flag else after
    if "(" in before and after.endswith(")"):
        before, after, sign = before.replace("(", "", 1), after[:-1], -1
    elif "-" in before:
        before, sign = before.replace("-", "", 1), -1
    elif after == "-":
        after, sign = "", -1
    unit = f"{before.lstrip('+')} {after}".strip()
    if unit and (re.search(r"[-<>~≈±*?]|^\W*\d", unit) or not is_unit(unit)):
        return None
    if re.search("/|per", before) or (unit and parts["digits"] == "000"):  # as in £/100 kg
        return None
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(parts["digits"]):
            plain = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".")
            readings[mark] = sign * float(plain + (parts["exponent"] or ""))
    if not readings or not all(map(math.isfinite, readings.values())):
        return None
    if parts["exponent"] and len(set(readings.values())) > 1:  # 1.234e9 has no thousands
        mark = "." if "." in parts["digits"] else ","
        readings = {mark: readings[mark]}
    return Typed(readings, " ".join(words(unit)), flag)
