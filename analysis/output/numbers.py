"""Numbers as people read them. Tables, CSV files and JSON keep every digit."""

import math

from fleetsim.scenarios.schema.units import Units


def readable(value: float, digits: int = 4) -> str:
    """Thousands separated, with at least `digits` significant figures and no needless zeros."""
    if not math.isfinite(value):
        return "n/a"
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    text = f"{value + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def brief(value: float) -> str:
    """As `readable`, with large numbers in millions or billions."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{readable(value / size)} {word}"
    return readable(value)


def money(value: float, units: Units) -> str:
    if len(units.money) > 1:
        return f"{brief(value)} {units.money}"
    return f"{'-' * bool(value < 0)}{units.money}{brief(abs(value))}"


def weight(value: float, units: Units) -> str:
    return f"{brief(value)} {'units' if units.weight == 'unit' else units.weight}"


def cell(value: object) -> str:
    """One cell of a table on screen."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "" if math.isnan(value) else readable(value, 5)
    return "" if value is None else str(value)


def listed(words: list[str]) -> str:
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)
