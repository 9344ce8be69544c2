"""`inputs`: what a scenario reads from its files, and what looks wrong with its values."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, fields
from typing import ClassVar

import pandas as pd

from fleetsim.analysis.output.columns import Column
from fleetsim.analysis.output.numbers import readable
from fleetsim.analysis.output.outcome import Outcome
from fleetsim.scenarios.files.column_units import CONVENTION
from fleetsim.scenarios.files.readings import HIDDEN
from fleetsim.scenarios.idle_settings import idle_settings
from fleetsim.scenarios.loading import ScenarioLike, load
from fleetsim.scenarios.schema.readings import Reading
from fleetsim.scenarios.schema.scenario import Scenario
from fleetsim.scenarios.stock_checks import stock_warnings

COLUMNS = {
    "key": Column("", "The scenario's key that the values were given to."),
    "file": Column("", "The file, as it was named."),
    "sheet": Column("", "The sheet of a workbook."),
    "columns": Column("", "The headings of the columns that hold the values."),
    "rows": Column("", "The rows that were used, numbered as in the file."),
    "file_unit": Column("", "The unit that the values were taken to be in."),
    "unit_from": Column("", "Where that unit was found."),
    "factor": Column("", "What the file's values were multiplied by."),
    "first": Column("", "The first value, after that, in the row's unit."),
    "last": Column("", "The last value, likewise."),
    "unused": Column("", "The table's columns that were not read for this key."),
}


def inputs_table(readings: Iterable[Reading]) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, readings), columns=[each.name for each in fields(Reading)])


def reading_lines(table: pd.DataFrame) -> Iterator[str]:
    """A few sentences for each row of `inputs_table`."""
    for row in table.to_dict("records"):
        sheet = f", sheet '{row['sheet']}'" * bool(row["sheet"])
        own = row["quantity"] not in row["key"] or not row["key"]
        what = " ".join(filter(None, [row["key"], f"({row['quantity']})" * own]))
        parts = [f"{what}: {row['file']}{sheet}; column {row['columns']}; rows {row['rows']}."]
        if pd.notna(row["first"]):
            unit = f"{row['file_unit']}, from {row['unit_from']}" * bool(row["file_unit"])
            parts += [
                f"Unit: {unit or 'none is stated'}. Multiplied by {row['factor']:.6g}, the first "
                f"value is {readable(row['first'], 6)} and the last "
                f"{' '.join(filter(None, [readable(row['last'], 6), row['unit']]))}."
            ]
        parts += [row["note"], f"Columns not used: {row['unused']}." * bool(row["unused"])]
        yield " ".join(filter(None, parts))


def reading_notes(table: pd.DataFrame) -> Iterator[str]:
    """What a reader of the summary must know: units that were assumed, and columns passed over."""
    for row in table.to_dict("records"):
        if CONVENTION in row["unit_from"] and "thousands" in row["file_unit"]:
            yield f"{row['file']} states no unit, so it is read in thousands, by {CONVENTION}."
        if "cut short" in row["note"] or HIDDEN in row["note"]:
            yield f"{row['file']}: {row['note']}"
    whole = table[table["key"].str.endswith(".life_table") & (table["unused"] != "")]
    for (file, unused), rows in whole.groupby(["file", "unused"], sort=False):
        lacking = [name for name in ("selectivity", "maturity") if name not in {*rows["quantity"]}]
        yield f"Columns of {file} that are not used: {unused}." + (
            f" It gives no {' or '.join(lacking)}." * bool(lacking)
        )


@dataclass(frozen=True, repr=False, eq=False)
class Inputs(Outcome):
    command = "inputs"
    columns: ClassVar = COLUMNS
    scenario: Scenario
    inputs: pd.DataFrame

    def summary(self) -> list[str]:
        lines = list(reading_lines(self.inputs)) or [
            "It reads no file: its values are all its own."
        ]
        notes = [*reading_notes(self.inputs), *idle_settings(self.scenario)]
        return [*stock_warnings(self.scenario), *lines, *notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"inputs": self.inputs}


def inputs(scenario: ScenarioLike) -> Inputs:
    """What was read from each file, in the table `inputs`, without running the scenario."""
    loaded = load(scenario)
    return Inputs(loaded, inputs_table(loaded._provenance.readings))
