"""A user's own plan: a table of trips by month."""

from dataclasses import replace

import numpy as np

from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import suggest
from fleetsim.scenarios.files.tables import Sheet, TableLike, read_table
from fleetsim.scenarios.schema.scenario import Scenario


def read_plan(source: TableLike, scenario: Scenario) -> tuple[Floats, list[str]]:
    """trips[step, activity], and a note on anything that was filled in.

    Months that are not listed have no trips. A table without years holds for every year.
    """
    sheet, calendar = read_table(source, ["fleet", "activity", "trips"]), scenario.calendar
    if "vessels_at_sea" in sheet.headings and not sheet.options.year_is:  # `optimize` wrote it
        sheet = replace(sheet, options=sheet.options.model_copy(update={"year_is": "fishing"}))
    years, months, dates, spacing = sheet.periods(scenario.first_month)
    if dates and spacing in (3, 6) and len(set(months or ())) * spacing == 12:
        raise sheet.error(
            f"its dates are {spacing} months apart, so a row may be a month or more. Give year "
            "and month columns."
        )
    if months is None:
        raise sheet.error("has no month for its rows. Add a month or date column.")
    places, numbers = (
        _activities(sheet, scenario),
        sheet.column("trips").numbers("", scenario.units, ge=0),
    )
    trips = np.full((calendar.steps if years else 12, len(scenario.activities())), np.nan)
    for row, month in enumerate(months):
        year = years[row] if years else calendar.start_year
        if not 0 <= (step := calendar.step(year, month)) < calendar.steps:
            raise sheet.error(
                f"year {year} is outside the run, {calendar.start_year} to "
                f"{calendar.year(calendar.steps - 1)}. Change it, or start_year or years.",
                row,
            )
        if not np.isnan(trips[step, places[row]]):
            what = "a month, fleet and activity" if scenario.has_activities else "a month and fleet"
            raise sheet.error(f"repeats {what}. Give each one once.", row)
        trips[step, places[row]] = numbers[row]
    if not years:
        notes = ["Your plan has no years, so it holds for every year."]
        return np.tile(np.nan_to_num(trips), (calendar.years, 1)), notes
    missing = calendar.years - len(set(years))
    notes = [f"Your plan lacks {missing} of the {calendar.years} years; those have no trips."]
    return np.nan_to_num(trips), notes if missing else []


def _activities(sheet: Sheet, scenario: Scenario) -> list[int]:
    """Each row's place among all activities. A column is needed only where there is a choice."""
    fleets = _names(sheet, ("fleet", "type", "vessel type"), [list(scenario.fleets)] * len(sheet))
    names = [scenario.fleets[fleet].activity_names for fleet in fleets]
    if scenario.has_activities:
        chosen = _names(sheet, ("activity", "metier", "métier", "fishery"), names)
    else:
        chosen = [own[0] for own in names]
    known = [each[:2] for each in scenario.activities()]
    return [known.index(pair) for pair in zip(fleets, chosen, strict=True)]


def _names(sheet: Sheet, headings: tuple[str, ...], choices: list[list[str]]) -> list[str]:
    column = sheet.find(*headings)
    if column is None and all(len(own) == 1 for own in choices):
        return [own[0] for own in choices]
    column, names = column or sheet.column(headings[0]), []
    for row, (text, own) in enumerate(zip(column.texts(), choices, strict=True)):
        # A results folder guards names such as "=1" with an apostrophe.
        if (name := text if text in own else text.removeprefix("'")) not in own:
            raise column.error(row, f"no {headings[0]} '{text}'. {suggest(text, own)}")
        names.append(name)
    return names
