"""The words that can make up a unit, and the splitting of a heading into words."""

import re
import unicodedata
from functools import lru_cache


def _spellings(meanings: dict[str, str]) -> dict[str, str]:
    return {word: name for name, others in meanings.items() for word in [name, *others.split()]}


def _sizes(sizes: dict[float, str]) -> dict[str, float]:
    return {word: size for size, names in sizes.items() for word in names.split()}


WEIGHTS = _spellings({
    "mg": "milligram milligrams", "g": "gr gram grams gramme grammes", "oz": "ounce ounces",
    "kg": "kgs kilo kilos kilogram kilograms kilogramme kilogrammes", "lb": "lbs pound pounds",
    "t": "mt tonne tonnes tlw tpw tonnen tonn toneladas", "kt": "kilotonne kilotonnes",
    "ton": "tons", "shortton": "", "longton": "",
})  # fmt: skip
VOLUMES = _spellings({
    "litre": "l ltr liter litres liters", "gallon": "gal gals gallons", "m3": "",
    "hectolitre": "hl hectolitres", "barrel": "bbl barrels", "kilolitre": "kl kilolitres",
})  # fmt: skip
CURRENCIES = _spellings({
    "$": "usd cad aud nzd clp ars hkd sgd twd fjd dollar dollars", "€": "eur euro euros",
    "£": "gbp sterling", "¥": "jpy cny yen yuan", "kr": "nok sek dkk isk kroner kronor",
    "₹": "inr", "₩": "krw", "₱": "php", "₽": "", "₺": "", "฿": "thb", "₫": "vnd", "₦": "ngn",
    "chf": "", "zar": "", "mxn": "", "brl": "", "pln": "zł", "idr": "", "myr": "", "kwd": "",
})  # fmt: skip
SCALES = {f"e{power}": 10.0**power for power in range(1, 13)} | _sizes({
    0.01: "% percent pct cent cents ¢", 1e2: "hundred hundreds 00s", 1e5: "lakh lakhs",
    1e3: "thousand thousands k 000 000s thou thous thsd ths tsd tausend tusen milliers",
    1e6: "million millions mill mn mio mln millionen millones", 1e7: "crore crores",
    1e9: "billion billions bn bln mrd milliard milliards", 1e12: "trillion trillions",
})  # fmt: skip
MONTHS = _sizes({
    12.0: "year years yr y annual annum yearly", 3.0: "quarter quarterly",
    1.0: "month months mo monthly", 12 * 7 / 365.25: "week weeks wk weekly",
    12 / 365.25: "day days daily",
})  # fmt: skip
METRES = _sizes({1.0: "m metres meters", 0.01: "cm", 0.001: "mm", 0.3048: "ft feet"})
COUNTS = _spellings({
    "animal": "animals fish individual individuals n no num number numbers", "trip": "trips",
    "vessel": "vessels boat", "hour": "h hr hours", "kw": "", "hp": "", "gt": "",
})  # fmt: skip
LINKS = {"per", "a", "in", "of", "x", "1", "metric", "us", "unit", "units"}
KNOWN = {*WEIGHTS, *VOLUMES, *CURRENCIES, *SCALES, *MONTHS, *METRES, *COUNTS, *LINKS}

# These are units wherever in a heading they stand, as in "tonnes landed" or "annual mortality".
UNMISTAKABLE = {
    *(word for word in (*WEIGHTS, *VOLUMES, *CURRENCIES, *SCALES) if len(word) > 2),
    *(word for word in CURRENCIES if not word.isalpha()),
    *(word for word in MONTHS if word.endswith(("ly", "al"))),
    "kg", "lb", "¢",
} - {"mill", "thou", "cent", "barrel", "euro", "pct", "percent", "gal"}  # fmt: skip

# Units of no fixed size, and short forms that have several meanings.
INDEFINITE = {
    "b", "bag", "bags", "basket", "baskets", "bil", "bill", "box", "boxes", "bu", "c", "case",
    "cases", "crate", "crates", "ct", "cts", "doz", "dozen", "dozens", "each", "inch", "inches",
    "mia", "mil", "mila", "mile", "miles", "mille", "ore", "p", "sack", "sacks", "st", "stone",
    "stones", "tn",
}  # fmt: skip
LIKE_A_UNIT = re.compile(
    r"(m|b|tr)il+[ihjo]\w+|(thous|tau?sen|tus[ei]n|duiz|hundr|kilo|mega|giga|centav|centim)\w*"
    r"|cwts?|bushels?|quintals?|m+(lbs?|tons?|kg)|log|ln|log10"
)
# Words that may stand beside a unit and leave it as it is.
QUALIFIERS = set(
    """adj adjusted age ages all and at australian average avg by canadian chained cif constant
    current deflated dock dockside dry est estimated ex exc excl exvessel fob for fresh from frozen
    gross gutted heads inc incl index landed live max mean median min na net nominal observed off
    old on or price prices rate raw real retail round sum tail tails tax the to total unique value
    vat weight wet whole wholesale with without wt zealand""".split()  # noqa: SIM905
)

_CODES = "|".join(word for word in CURRENCIES if len(word) == 3 and word.isalpha())
_JOINED = "kgs?|lbs?|tonnes?|tons?|pounds?|lit(?:re|er)s?|gallons?|thousands?|millions?|usd|gbp"
_RESPELT = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"\d{4} ?= ?100", " "),  # an index's base year
        (r"\bw/o\b", "without"),
        (r"\bn/a\b", "na"),
        (r"\bus ?\$|\$ ?us\b", " usd "),
        (r"\b(?:ca?|can|cdn)\$", " cad "),
        (r"\b(?:a|au|nz)\$", " $ "),
        (r"\bpounds? sterling\b", "gbp"),
        (
            rf"(?<=\d)(?=(?:kg|g|t|l|lbs?|tonnes|{_CODES})\b)|(?<=[a-z]{{3}})(?=1?000)|(?<=per)(?=\d)",
            " ",
        ),
        (
            rf"\b(?!kilo|mega|hecto|short|long)([a-z]{{3,}}?)(per)?({_JOINED})\b(?<!plankton)",
            r"\1 \2 \3",
        ),
        (rf"\b[kt]({_CODES}|kr)\b|\bk(lbs?|tonnes|tons)\b", r" thousand \1\2 "),
        (rf"\b(?!mars)(?:m|mn|mio)({_CODES}|kr)\b", r" million \1 "),  # mars is March
        (rf"\bbn?({_CODES})\b", r" billion \1 "),
        (r"x?10 ?(?:\^|\*\*) ?\(?[-\u2212]|\b1e-", " 10^-"),
        (r"(?:\bx|\b)(?:10 ?\^ ?|10\*\*|1e\+?|10e\+?|ne)0?(\d\d?)\b", r" e\1 "),
        (r"(?:\bx|\b)1?[,. ']?000[,. ']?000[,. ']?000s?\b", " billion "),
        (r"(?<!\d[,. '])(?:\bx|\b)1?[,. ']?000[,. ']?000s?\b", " million "),
        (r"(?:\bx|\b)1[,. ]?000s?\b", " thousand "),
        (r"\b(100?)[,. ']000s?\b", r"\g<1>000"),
        (r"\bx ?1(0+)\b(?!\^)|\b1(0+)s\b", lambda found: f" e{len(found[1] or found[2])} "),
        (r"\bper cent\b", "percent"),
        (r"\bmetric ton(?:ne)?s?\b|\btons? \(metric\)", "tonnes"),
        (r"\b(?:short|us) tons?\b", "shortton"),
        (r"\b(?:long|imperial) tons?\b", "longton"),
        (r"\b([pc])pl\b", r"\1/l"),
        (r"\bpence\b|\bp(?= ?/| per\b)", " £ cents "),
        (r"\b[øö]re\b|\bore(?= ?/| per\b)", " kr cents "),
        (r"\b(?:c|cts?)(?= ?/| per\b)|\bcentimes?\b", " cents "),
        (r"\beuro ?cents?\b", " € cents "),
        (r"\bp\.a\b|/ ?a\b", " per year "),
        ("/", " per "),
    )
]


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """A name or unit without letter case and punctuation: "PricePerLb ($)" is price per lb $."""
    plain = re.sub("(?<=10)(?=[¹²³⁴-⁹⁻])", "^", text).replace("_", " ")
    plain = unicodedata.normalize("NFKC", plain)
    plain = re.sub(
        "(?<=[A-Za-z][a-z])(?=[A-Z])|(?<=[A-Z]{2}|.\\d)(?=[A-Z][a-z]{2}|Kg|Lb)", " ", plain
    )
    plain = plain.casefold()
    for pattern, replacement in _RESPELT:
        plain = pattern.sub(replacement, plain)
    return tuple(re.findall(r"10\^-\d+|0\.\d+|[^\W_]+|[$£¥฿¢%\u20a0-\u20bf]", plain))


def is_unit(text: str) -> bool:
    parts = words(text)
    return bool(parts) and KNOWN.issuperset(parts)
