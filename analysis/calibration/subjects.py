"""The fleet, stock and activity that each row of observations is about."""

from fleetsim.scenarios.errors import suggest
from fleetsim.scenarios.files.columns import Column
from fleetsim.scenarios.files.filters import text_key
from fleetsim.scenarios.files.tables import Sheet
from fleetsim.scenarios.schema.scenario import Scenario

ALL = "(all)"  # the fleet, stock, activity or month of a total


def subjects_in(sheet: Sheet, scenario: Scenario) -> list[tuple[str, str, str]]:
    pairs = [each[:2] for each in scenario.activities()]
    fleets, stocks = list(scenario.fleets), list(scenario.stocks)
    activities = list(dict.fromkeys(name for _, name in pairs))
    known = [*fleets, *stocks, *activities, "all"]
    for code, name in sheet.options.names.items():
        if name not in known:
            raise sheet.error(f"names.{code}: the scenario has no '{name}'. {suggest(name, known)}")
    kinds = {"fleet": fleets, "stock": stocks, "activity": activities}
    by_fleet, by_stock, by_activity = (_names(sheet, *each) for each in kinds.items())
    subjects = list(zip(by_fleet, by_stock, by_activity, strict=True))
    for row, (fleet, stock, activity) in enumerate(subjects):
        if ALL not in (fleet, activity) and (fleet, activity) not in pairs:
            raise sheet.error(f"fleet '{fleet}' has no activity '{activity}'. Change one.", row)
        if ALL not in (stock, activity):
            raise sheet.error("names both a stock and an activity. Set one of them to all.", row)
    return subjects


def _names(sheet: Sheet, kind: str, known: list[str]) -> list[str]:
    spellings = {"all": ALL, ALL: ALL} | {text_key(name): name for name in known}
    codes = sheet.options.names.items()
    spellings |= {text_key(c): spellings[text_key(n)] for c, n in codes if text_key(n) in spellings}
    column = sheet.find(kind)
    if column is None and known[1:] and kind != "activity" and kind not in sheet.options.columns:
        column = _of_one(sheet, kind, spellings)
    if column is None:
        return [ALL] * len(sheet)
    texts = column.texts()
    picked = (sheet.find(name) for name in sheet.options.where)
    is_picked = column.heading in {each.heading for each in picked if each}
    if is_picked and not known[1:] and spellings.keys().isdisjoint(map(text_key, texts)):
        return known * len(sheet)  # the rows were picked for the only one that there is
    for row, text in enumerate(texts):
        if text not in known and text_key(text) not in spellings:
            raise column.error(
                row,
                f"there is no {kind} {column.shown(row)}. {suggest(text, known)} If it is a code "
                f'for one, set the file option names."{column.shown(row)[1:-1]}" to that; if '
                "not, leave its rows out with where.",
            )
    return [text if text in known else spellings[text_key(text)] for text in texts]


def _of_one(sheet: Sheet, kind: str, spellings: dict[str, str]) -> Column | None:
    """A column such as Species or Gear, if all its rows name the same stock or fleet."""
    theirs = {each.heading for each in map(sheet.find, ("fleet", "stock", "activity")) if each}
    for place, heading in enumerate(sheet.layout.headings):
        named = {spellings.get(text_key(str(cells[place]))) for _, cells in sheet.layout.rows}
        if heading not in theirs and len(named) == 1 and named.isdisjoint((None, ALL)):
            return sheet.headed(heading, kind)
    return None
