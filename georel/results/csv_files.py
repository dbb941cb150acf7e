"""Tables as CSV files that keep every digit, and in which text stays text."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

_FORMULA = r"^('*[=+\-@\t\r])"
"""What a spreadsheet would run, or text that looks like such a cell already guarded."""
_GUARDED = r"^'('*[=+\-@\t\r])"
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_TYPES = {"text": pa.string(), "integer": pa.int64(), "number": pa.float64()}


def column_types(table: pd.DataFrame) -> dict[str, str]:
    """Each column's type: `text`, `integer` or `number`."""
    kinds = {"i": "integer", "f": "number"}
    return {str(name): kinds.get(dtype.kind, "text") for name, dtype in table.dtypes.items()}


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table of text and numbers, with an apostrophe before any text that would run."""
    guarded = table.copy(deep=False)
    for name, kind in column_types(table).items():
        if kind == "text":
            guarded[name] = _guard(table[name])
    guarded.columns = pd.Index(_guard(pd.Series(table.columns, dtype="str")))
    guarded.to_csv(path, index=False, lineterminator="\r\n")


def read_csv(path: Path, types: dict[str, str]) -> pd.DataFrame:
    """Read back what `write_csv` wrote; ValueError if the file no longer has that form."""
    names = _guard(pd.Series(list(types), dtype="str"))
    wanted = {name: _TYPES[kind] for name, kind in zip(names, types.values(), strict=True)}
    table = pyarrow.csv.read_csv(
        path,
        parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
        convert_options=pyarrow.csv.ConvertOptions(column_types=wanted),
    ).to_pandas()
    if list(table.columns) != list(wanted):
        raise ValueError("its columns are not those that georel wrote")
    table.columns = pd.Index(list(types))
    for name, kind in types.items():
        if kind == "text":
            table[name] = table[name].str.replace(_GUARDED, r"\1", regex=True)
    return table


def plain(table: pd.DataFrame) -> pd.DataFrame:
    """The table with only text, int64 and float64 columns beside any geometry."""
    table = table.reset_index(drop=True)
    for name, column in table.items():
        if column.dtype.name == "geometry":
            continue
        if column.dtype.kind in "biu" and not column.isna().any() and column.dtype != np.uint64:
            table[name] = column.astype(np.int64)
        elif column.dtype.kind == "f":
            table[name] = column.astype(np.float64)
        else:
            table[name] = column.astype(object).where(column.notna(), "").map(str).astype("str")
    return table


def _guard(text: pd.Series) -> pd.Series:
    risky = text.str.match(_FORMULA) & ~text.str.fullmatch(_NUMBER)
    return text.mask(risky, "'" + text) if risky.any() else text
