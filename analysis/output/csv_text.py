"""CSV files in which a user's text stays text, in a spreadsheet and when read back."""

import csv
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

# A spreadsheet takes the first six to start a formula. The apostrophe is guarded too, so that
# removing one on reading is always right.
_GUARDED = ("=", "+", "-", "@", "\t", "\r", "'")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    guarded = _map_text(table, lambda text: f"'{text}" if text.startswith(_GUARDED) else text)
    texts = (guarded[name].unique() for name in guarded if guarded[name].dtype.kind == "O")
    # Python's writer does not quote a carriage return, though readers end the row there.
    has_return = any("\r" in str(text) for each in (guarded.columns, *texts) for text in each)
    quoting: Any = csv.QUOTE_NONNUMERIC if has_return else csv.QUOTE_MINIMAL
    guarded.to_csv(path, index=False, encoding="utf-8", lineterminator="\n", quoting=quoting)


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
    return _map_text(table, lambda text: text.removeprefix("'")).set_axis(list(kinds), axis=1)


def _map_text(table: pd.DataFrame, change: Any) -> pd.DataFrame:
    changed = table.copy(deep=False)
    for name in table.columns:
        if table[name].dtype.kind == "O":
            texts = [value for value in table[name].unique() if isinstance(value, str)]
            if swaps := {text: change(text) for text in texts if change(text) != text}:
                changed[name] = [swaps.get(value, value) for value in table[name]]
    return changed.set_axis([change(str(name)) for name in table.columns], axis=1)
