"""What a table's other columns say of a column's unit: a column of units, or a row's label."""

from collections.abc import Iterator

from fleetsim.scenarios.files.column_units import Statement
from fleetsim.scenarios.files.layout import Layout
from fleetsim.scenarios.files.measures import Measure
from fleetsim.scenarios.files.numbers import is_gap, typed_number
from fleetsim.scenarios.files.stated_units import phrases
from fleetsim.scenarios.files.text import printable
from fleetsim.scenarios.files.unit_words import UNMISTAKABLE, is_unit, words

_NAMES = {"unit", "units", "uom", "currency", "scale", "scalar", "einheit", "unité", "unidad"}
_FILLERS = {"of", "measure", "measurement", "factor", "mult", "multiplier", "name", "code", "label"}


def is_unit_heading(heading: str) -> bool:
    return bool(_NAMES.intersection(words(heading)))


def unit_columns(layout: Layout, place: int, name: str) -> Iterator[tuple[str, Statement]]:
    """Each column that holds the unit of the one at `place`, by heading, and what it says."""
    stems = [_stems(heading) for heading in layout.headings]
    own = _stems(name) | stems[place]
    for other, heading in enumerate(layout.headings):
        is_named = is_unit_heading(heading)
        if other == place or not (is_named or _is_strong_unit(layout.rows[0][1][other])):
            continue
        texts = _texts(layout, other, place)
        about = stems[other] if is_named else set()
        of_another = any(about & each for at, each in enumerate(stems) if at != other)
        if about and any(typed_number(text) for text in texts) and not all(map(is_unit, texts)):
            continue  # as in "unit price"
        if not about & own and (of_another or ((about or not is_named) and not _are_units(texts))):
            continue
        if len({_meaning(text) for text in texts}) > 1:
            raise ValueError(
                f"column '{printable(heading)}' gives its rows different units, such as "
                f"'{printable(texts[0])}' and '{printable(texts[-1])}'. Use one in all, or pick "
                "rows with where."
            )
        for text in texts[:1]:
            if typed_number(text) and not is_unit(text) and text != "0":
                text = f"10^{text}" if "mult" in words(heading) else f"per {text}"
            shared = not about & own and holds_other_numbers(layout, place, other)
            yield heading, Statement(f"column '{printable(heading)}'", text, "unit", shared)


def row_labels(layout: Layout) -> list[str]:
    """The texts that every row bears, such as "Value (thousand USD)"."""
    rows = [cells for _, cells in layout.rows]
    return [
        label
        for place, label in enumerate(rows[0])
        if isinstance(label, str) and label and not typed_number(label)
        if not is_unit_heading(layout.headings[place])
        if all(cells[place] == label for cells in rows)
    ]


def _texts(layout: Layout, place: int, values: int) -> list[str]:
    cells = (cells[place] for _, cells in layout.rows if not is_gap(cells[values]))
    return [str(cell) for cell in dict.fromkeys(cells) if not is_gap(cell)]


def _meaning(text: str) -> object:
    found = phrases(text, "unit")
    return tuple((Measure.of(each.unit), each.unknown, each.unclear) for each in found)


def _stems(heading: str) -> set[str]:
    return {word[:5] for word in words(heading) if word not in _NAMES | _FILLERS}


def _is_strong_unit(cell: object) -> bool:
    if not isinstance(cell, str) or typed_number(cell):
        return False
    return is_unit(cell) and not UNMISTAKABLE.isdisjoint(words(cell))


def _are_units(texts: list[str]) -> bool:
    return all(map(is_unit, texts)) and any(map(_is_strong_unit, texts))


def holds_other_numbers(layout: Layout, *places: int) -> bool:
    """Besides those of years, months or ages."""
    return any(
        typed_number(cell) and not {"year", "month", "date", "age"}.intersection(words(heading))
        for at, (heading, cell) in enumerate(zip(layout.headings, layout.rows[0][1], strict=True))
        if at not in places
    )
