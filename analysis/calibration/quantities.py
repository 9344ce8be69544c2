"""Which quantity each value of a table of observations is: by its heading, or its row's label."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from fleetsim.scenarios.files.column_units import Statement
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.labels import is_unit_heading
from fleetsim.scenarios.files.layout import is_named, is_named_any
from fleetsim.scenarios.files.numbers import typed_number
from fleetsim.scenarios.files.sources import value_column
from fleetsim.scenarios.files.tables import LEFT_OUT, Sheet
from fleetsim.scenarios.files.text import printable
from fleetsim.scenarios.files.unit_words import is_unit, words
from fleetsim.scenarios.files.wide import VALUE

UNITS = {
    "vessels": "vessels",
    "active_vessels": "vessels",
    "trips": "trips",
    "effort": "effort",
    "landings": "weight",
    "revenue": "money",
    "catch_rate": "weight per effort",
    "catch_per_trip": "weight a trip",
    "biomass": "weight",
    "spawners": "the stock's spawner measure",
}
SUBJECTS = ("fleet", "stock", "activity")

_ALIASES = {
    "revenue": (VALUE, "dollars", "landings value", "landed value", "value of landings"),
    "landings": ("landed", "metric tons", "tonnes"),
    "vessels": ("boats",),
    "effort": ("fishing effort", "hours fished", "days fished"),
    "catch_rate": ("cpue", "lpue"),
    "catch_per_trip": ("landings per trip",),
    "biomass": ("total biomass", "stock biomass", "tsb"),
    "spawners": ("ssb", "spawning biomass", "spawning stock biomass"),
}
_LABELS = {"measure", "variable", "indicator", "element", "series", "metric", "item", "parameter"}

Found = tuple[Sheet, Column]  # the rows of one quantity, and its values


def long_form(sheet: Sheet) -> Sheet:
    """A table whose headings name no quantity may have periods across the top."""
    mapped = [own for ours, own in sheet.options.columns.items() if ours in UNITS]
    is_named_here = any(_quantity(text) or is_named_any(text, mapped) for text in sheet.headings)
    return sheet if is_named_here or sheet.grid.lowestoft is not None else sheet.lengthened()


def quantities_in(sheet: Sheet) -> tuple[list[Found], list[str]]:
    """With a note on any rows whose label is no quantity."""
    labels = _label_columns(sheet)
    by_label = {
        name: own
        for name, own in sheet.options.columns.items()
        if name in UNITS and not any(is_named(text, own) for text in sheet.headings)
        if any(own.casefold() == str(cell).casefold() for each in labels for cell in each.cells)
    }
    for name in sheet.options.columns.keys() - by_label.keys():
        sheet.find_mapped(name)
    columns = list(_headed(sheet))
    # Beside a column of landings, Value is what they fetched.
    has_landings = any(c.name == "landings" and not _says_nothing(c) for c in columns)
    values = [column for column in columns if _says_nothing(column) and not has_landings]
    groups = _labelled(sheet, labels, by_label) if values or not columns else {}
    is_given = any(column.name in sheet.options.columns for column in values)
    unlabelled = set(range(len(sheet))).difference(*groups.values())
    left = sorted({sheet.layout.rows[row][0] for row in unlabelled})
    if groups and (left or not is_given or len({name for name, _ in groups}) > 1):
        heading = (values[0] if values else value_column(sheet, VALUE)).heading
        found = [(sheet, column) for column in columns if column.heading != heading]
        found += [
            _part(sheet.only(rows), heading, name, label)
            for (name, label), rows in groups.items()
            if sheet.options.columns.get(name) != LEFT_OUT
        ]
        listed = ", ".join(map(str, left[:20])) + " and more" * bool(left[20:])
        note = f"Rows of {sheet.label} that are not used, as their label is no quantity: {listed}."
        return found, [note] * bool(left)
    if not columns and sheet.grid.lowestoft is not None:  # its one yearly series
        columns = [value_column(sheet, "landings")]
    if not columns:
        raise sheet.error(
            f"has none of the columns {', '.join(UNITS)}. Rename one, or set a file option "
            "such as columns.trips."
        )
    if values and not is_given:
        _check_revenue(sheet, values[0], labels, is_alone=len(columns) == 1)
    return [(sheet, column) for column in columns], []


def _quantity(text: str) -> str | None:
    """The one whose name fits most of the text: "Landings (value)" is revenue."""
    fits = [
        (len(words(spelling)), name)
        for name in UNITS
        for spelling in (name, *_ALIASES.get(name, ()))
        if is_named(text, spelling)
    ]
    return max(fits)[1] if fits else None


def _headed(sheet: Sheet) -> Iterator[Column]:
    owners: dict[str, str] = {}
    for name in UNITS:
        column = sheet.find(name, *_ALIASES.get(name, ()))
        if column and (name in sheet.options.columns or _quantity(column.heading) == name):
            if owners.setdefault(column.heading, name) != name:
                both = f"{owners[column.heading]} and {name}"
                raise column.error(None, f"is given to both {both}. Remove one of those options.")
            yield column


def _says_nothing(column: Column) -> bool:
    """Whether its heading is the one that a long table has over values of any kind."""
    return is_named(column.heading, VALUE) or column.heading == "OBS_VALUE"


def _label_columns(sheet: Sheet) -> list[Column]:
    """Those of words that may say what a row holds."""
    mapped = {sheet.options.columns.get(kind, kind).casefold() for kind in SUBJECTS}
    columns = [
        sheet.at(place, "")
        for place, heading in enumerate(sheet.layout.headings)
        if heading.casefold() not in mapped and not is_unit_heading(heading)
    ]
    return [column for column in columns if not any(map(typed_number, column.cells[:20]))]


def _labelled(
    sheet: Sheet, labels: list[Column], given: dict[str, str]
) -> dict[tuple[str, str], list[int]]:
    """The rows of each quantity and label. "Tonnes" alone does not say of what."""
    texts = {str(cell) for column in labels for cell in column.cells}
    stated = {own.casefold(): name for name, own in given.items()}
    own = {text: stated[text.casefold()] for text in texts if text.casefold() in stated}
    usual = {
        text: name
        for text in texts
        if (name := _quantity(text)) and name not in given
        if not is_unit(text) or is_named(text, name)
    }
    groups = defaultdict(list)
    for row in range(len(sheet)):
        cells = {str(column.cells[row]): column for column in labels}
        names = own if own.keys() & cells.keys() else usual
        found = [text for text in cells if text in names]
        if len({names[text] for text in found}) > 1:
            raise sheet.error(
                f"is labelled both '{printable(found[0])}' and '{printable(found[1])}'. Set a file "
                f"option such as columns.{names[found[1]]} to the label that tells its quantity.",
                row,
            )
        for text in found[:1]:
            groups[names[text], text].append(row)
            sheet.log.used.add(printable(cells[text].heading))
    return groups


def _part(sheet: Sheet, heading: str, name: str, label: str) -> Found:
    column = sheet.headed(heading, name)
    statements = (*column.statements(), Statement("the rows' label", label, "heading"))
    return sheet, replace(column, statements=lambda: statements)


def _check_revenue(sheet: Sheet, column: Column, labels: list[Column], is_alone: bool) -> None:
    """A column called Value is revenue if it is in money, or beside a quantity with no labels."""
    named = [each for each in labels if _LABELS.intersection(words(each.heading))]
    if named or ((is_alone or labels) and not column.measure.currency):
        told = "".join(f" Its label {each.shown(0)} is none that is known." for each in named[:1])
        raise sheet.error(
            f"does not say which quantity its values are.{told} Set a file option such as "
            f"columns.landings or columns.revenue to the label of its rows, or to "
            f"'{column.heading}' for all rows."
        )
