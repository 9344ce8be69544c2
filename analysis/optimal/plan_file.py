"""A user's own plan: a table of trips by month."""

from dataclasses import replace

import numpy as np

from fleetsim.environment.arrays import Floats
from fleetsim.scenarios.errors import suggest
from fleetsim.scenarios.files.tables import Sheet, TableLike, read_table
from fleetsim.scenarios.schema.scenario import Scenario


def read_plan(source: TableLike, scenario: Scenario) -> tuple[Floats, list[str]]:
    """trips[step, fleet], and a note on anything that was filled in.

    Months that are not listed have no trips. A table without years holds for every year.
    """
    sheet, calendar = read_table(source, ["fleet", "trips"]), scenario.calendar
    if "vessels_at_sea" in sheet.headings and not sheet.options.year_is:  # `optimize` wrote it
        sheet = replace(sheet, options=sheet.options.model_copy(update={"year_is": "fishing"}))
    years, months = sheet.when(scenario.first_month)
    if months is None:
        raise sheet.error("has no month for its rows. Add a month or date column.")
    fleets, numbers = (
        _fleets(sheet, scenario),
        sheet.column("trips").numbers("", scenario.units, ge=0),
    )
    trips = np.full((calendar.steps if years else 12, len(scenario.fleets)), np.nan)
    for row, month in enumerate(months):
        year = years[row] if years else calendar.start_year
        if not 0 <= (step := calendar.step(year, month)) < calendar.steps:
            raise sheet.error(
                f"year {year} is outside the run, {calendar.start_year} to "
                f"{calendar.year(calendar.steps - 1)}. Change it, or start_year or years.",
                row,
            )
        if not np.isnan(trips[step, fleets[row]]):
            raise sheet.error("repeats a month and fleet. Give each one once.", row)
        trips[step, fleets[row]] = numbers[row]
    if not years:
        notes = ["Your plan has no years, so it holds for every year."]
        return np.tile(np.nan_to_num(trips), (calendar.years, 1)), notes
    missing = calendar.years - len(set(years))
    notes = [f"Your plan lacks {missing} of the {calendar.years} years; those have no trips."]
    return np.nan_to_num(trips), notes if missing else []


def _fleets(sheet: Sheet, scenario: Scenario) -> list[int]:
    names = list(scenario.fleets)
    column = sheet.find("fleet", "type", "vessel type")
    if column is None and len(names) == 1:
        return [0] * len(sheet)
    column = column or sheet.column("fleet")
    places = []
    for row, text in enumerate(column.texts()):
        # A results folder guards names such as "=1" with an apostrophe.
        if (name := text if text in names else text.removeprefix("'")) not in names:
            raise column.error(row, f"no fleet '{text}'. {suggest(text, names)}")
        places.append(names.index(name))
    return places
