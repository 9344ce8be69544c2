"""CSV files in which a user's text stays text, in a spreadsheet and when read back."""

import re
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

# A spreadsheet takes the first six to start a formula. The apostrophe is guarded too, so that
# removing one on reading is always right.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")
_NEEDS_QUOTES = re.compile('[,"\r\n]')
_ROWS_AT_ONCE = 50_000


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """pandas takes four times as long, as it spells each of a column's repeated numbers anew."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_spelt(str(name)) for name in table.columns) + "\n")
        for first in range(0, len(table), _ROWS_AT_ONCE):
            columns = [
                _cells(each) for _, each in table.iloc[first : first + _ROWS_AT_ONCE].items()
            ]
            file.writelines((",".join(row) or '""') + "\n" for row in zip(*columns, strict=True))


def _cells(column: "pd.Series[Any]") -> list[str]:
    if column.dtype == object:  # in which 1, 1.0 and True would count as one value
        return ["" if pd.isna(value) else _spelt(value) for value in column]
    codes, values = pd.factorize(column)
    texts = map(str if column.dtype.kind in "fiub" else _spelt, values.tolist())
    return list(np.array([*texts, ""], dtype=object)[codes])  # a gap has the code -1


def _spelt(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    text = f"'{value}" if value.startswith(_GUARDED) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def column_kinds(table: pd.DataFrame) -> dict[str, str]:
    """What `read_csv` needs to restore a table: a fleet named 1 or NA is no number."""
    kinds = {"f": "float64", "i": "int64", "b": "bool"}
    return {
        name: str(column.dtype)
        if str(column.dtype) in ("Int64", "boolean")
        else kinds.get(column.dtype.kind, "str")
        for name, column in zip(table.columns, (table[name] for name in table), strict=True)
    }


def read_csv(data: bytes, kinds: Mapping[str, str]) -> pd.DataFrame:
    # Python's own parser gives back every digit of a float, which that of older pandas does not.
    dtypes: Any = {name: object if kind == "float64" else kind for name, kind in kinds.items()}
    heading = pd.read_csv(
        BytesIO(data), header=None, nrows=1, dtype=str, na_filter=False, lineterminator="\n"
    )
    if [name.removeprefix("'") for name in heading.iloc[0]] != list(kinds):
        raise ValueError("The headings are not those listed.")
    table = pd.read_csv(
        BytesIO(data),
        lineterminator="\n",
        header=0,
        names=list(kinds),
        dtype=dtypes,
        keep_default_na=False,
        na_values={name: [""] for name, kind in kinds.items() if kind != "str"},
        skip_blank_lines=False,
    ).astype({name: float for name, kind in kinds.items() if kind == "float64"})
    for name in (name for name, kind in kinds.items() if kind == "str"):
        if any(str(text).startswith("'") for text in table[name].unique()):
            table[name] = table[name].str.removeprefix("'")
    return table
