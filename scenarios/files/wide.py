"""Tables with months, years or dates across the top."""

import re
from collections.abc import Collection
from dataclasses import replace

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.dates import date_readings, year_named
from fleetsim.scenarios.files.layout import Layout
from fleetsim.scenarios.files.months import months_meant, not_one_month
from fleetsim.scenarios.files.numbers import is_gap, typed_number
from fleetsim.scenarios.files.text import is_undecoded, printable
from fleetsim.scenarios.files.unit_words import words

VALUE = "value"  # the heading of a lengthened table's values

# Words of headings whose numbers belong to no one month, year or age.
_BESIDE = set(
    """age ages annual annuel anual average avg code gem gesamt id iter mean media medel média
    mittel moyenne no promedio row snitt sum suma summa summe totaal total totale totalt unit
    year yr""".split()  # noqa: SIM905
)


def month_headings(layout: Layout) -> dict[int, list[str]]:
    """By place: what each heading that names a month may mean. One alone is no wide table."""
    places = [at for at in range(len(layout.headings)) if _holds_values(layout, at)]
    others = [at for at in places if _BESIDE.isdisjoint(words(layout.headings[at]))]
    meant = months_meant(layout.headings[at] for at in others if others[1:])
    if len(meant) == 11:  # "Avg" is Slovene for August
        meant = months_meant(layout.headings[at] for at in places)
    found = {at: meant[text] for at, text in enumerate(layout.headings) if text in meant}
    return found if len(found) > 1 else {}


def month_columns(layout: Layout, keys: Collection[str]) -> dict[int, str]:
    """By place. `keys` are the headings of the columns that have another use."""
    found = month_headings(layout)
    for place, months in found.items():
        if months[1:]:
            raise InputError(f"the heading {not_one_month(layout.headings[place], months)}")
    if found and len({months[0] for months in found.values()}) < 12:
        refuse_strays(layout, found, keys, "a month, such as Apr")
    return {place: months[0] for place, months in found.items()}


def year_columns(layout: Layout, keys: Collection[str]) -> dict[int, int]:
    found = {at: year for at, text in enumerate(layout.headings) if (year := year_named(text))}
    if len(found) > 1:
        is_whole = len(found) > max(found.values()) - min(found.values())
        plain = [text for text in layout.headings if is_whole and not re.match(r"\W*\d", text)]
        refuse_strays(layout, found, {*keys, *plain}, "a year, such as 2020")
    return found


def refuse_strays(layout: Layout, found: Collection[int], keys: Collection[str], kind: str) -> None:
    """Values under a heading that was not understood would pass for a gap, and might be filled."""
    strays = [
        text
        for at, text in enumerate(layout.headings)
        if at not in found and text not in keys and _BESIDE.isdisjoint(words(text))
        if (text or at > min(found)) and any(typed_number(cells[at]) for _, cells in layout.rows)
    ]
    if strays:
        listed = ", ".join(f"'{printable(text)}'" for text in strays[:40])
        mend = f"Head each with {kind}, or remove its column."
        if any(map(is_undecoded, strays)):
            mend = 'Save it as UTF-8, or set the file option encoding, such as "cp1252".'
        raise InputError(f"has values under headings that are not understood: {listed}. {mend}")


def date_columns(layout: Layout) -> dict[int, str]:
    """Those headed as 2020-01, 2020Q1 or with a spreadsheet's date."""
    found = {at: text for at, text in enumerate(layout.headings) if date_readings(text)}
    return found if len(found) > 1 and not all(map(year_named, found.values())) else {}


def lengthened(layout: Layout, keys: Collection[str]) -> Layout:
    """With a row for each value, beside its period. Any other table stays as it is."""
    name, periods = "date", date_columns(layout)
    if periods:
        refuse_strays(layout, periods, keys, "a date, such as 2020-01")
    elif periods := {at: layout.headings[at] for at in year_columns(layout, keys)}:
        name = "year"
    elif periods := month_columns(layout, keys):
        name = "month"
    else:
        return layout
    if name == "year":  # 2020/21 tells a fishing year, so it stays as it is written
        periods = {
            at: text if "/" in text else str(year_named(text)) for at, text in periods.items()
        }
    if len(units := {layout.units[at] for at in periods}) > 1:
        raise InputError("its row of units differs from one period to another. Use one unit.")
    kept = [at for at in range(len(layout.headings)) if at not in periods]
    return replace(
        layout,
        headings=[*(layout.headings[at] for at in kept), name, VALUE],
        units=[*(layout.units[at] for at in kept), "", *units],
        rows=[
            (number, [*(cells[at] for at in kept), period, cells[place]])
            for number, cells in layout.rows
            for place, period in periods.items()
        ],
        places=[(*kept, place, place) for place in periods] * len(layout.rows),
    )


def _holds_values(layout: Layout, place: int) -> bool:
    return any(typed_number(cells[place]) or is_gap(cells[place]) for _, cells in layout.rows[:20])
