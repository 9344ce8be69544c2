"""What a spreadsheet's number format shows beside a number, and how it scales it."""

import datetime
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from fleetsim.scenarios.calendar import MONTHS

_TOKENS = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|(General|E[-+]|.)', re.I
)
_PREFIXES = {
    1e3: "k|t|ths?|tsd|mil|thousands?", 1e6: "mm?|mn|mln|mio|mill|millions?",
    1e9: "bn?|mrd|billions?",
}  # fmt: skip
SCALE_WORDS = {0.01: "%", 1e3: "thousands", 1e6: "millions", 1e9: "billions"}


@dataclass(frozen=True)
class Formatted:
    """A number that is shown as `value / scale`, with `text` such as $ or kg beside it."""

    value: float
    text: str
    scale: float
    shows_scale: bool  # as 5% and 6.2M do, and 6,200 for 6,200,000 does not

    def __str__(self) -> str:
        return str(self.value)


def as_shown(value: Any, code: str) -> Any:
    """A cell's value under a format such as `0.0%` or `#,##0,`."""
    if isinstance(value, datetime.date):  # one that shows only its year or its month is just that
        shown = "".join(each[3] for each in _TOKENS.findall(code.partition(";")[0])).lower()
        if re.fullmatch(r"\W*m{3,5}\W*", shown):
            return MONTHS[value.month - 1]
        return value.year if shown == "yyyy" else value
    if type(value) not in (int, float):
        return value
    value = int(value) if abs(value) < 1e15 and value == int(value) else value
    text, scale, shows_scale = _meaning(code)
    if text == "+":  # a plus group
        return f"{value}+"
    return Formatted(value, text, scale, shows_scale) if text or scale != 1 else value


@lru_cache(maxsize=1024)
def _meaning(code: str) -> tuple[str, float, bool]:
    """Of the first section that shows digits. Others are for signs, zeros or other sizes."""
    digits = text = ""
    for quoted, escaped, currency, bare in _TOKENS.findall(code):
        if bare == ";" and re.search("[0#]", digits):
            break
        if bare == ";":
            digits = text = ""
        elif len(bare) > 1 or (bare and bare in "0#?.,%/@"):
            digits += "0" if len(bare) > 1 else bare
            text += " "
        else:
            text += quoted + escaped + currency + bare
    is_plus_group, text = text.endswith(" +"), " ".join(text.strip("-+() \xa0").split())
    if is_plus_group or "%" in digits:
        return ("+", 1.0, False) if is_plus_group else (text, 0.01, True)
    scale = 1e3 ** sum(map(len, re.findall(r"(?<=[0#?.]),+(?![0#?,])", digits)))
    if scale not in _PREFIXES:
        return text, scale, False
    # A lone t is tonnes, unless money follows it.
    prefix = rf"(?<![a-z])(?!t$)({_PREFIXES[scale]})(\b\.?|(?=eur|usd|kr))"
    text, found = re.subn(prefix, "", text, count=1, flags=re.IGNORECASE)
    return text.strip(), scale, bool(found)
