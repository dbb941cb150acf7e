"""Tables as CSV files that keep every digit, and in which text stays text."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from georel.results.column_text import as_bytes, as_text, in_parts, join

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
    header = _cells(pd.Series(table.columns, dtype="str")).to_pylist()
    with path.open("wb") as file:
        file.write((",".join(header) + "\r\n").encode())
        for part in in_parts(table):
            cells = (_cells(column) for _, column in part.items())
            file.write(as_bytes(join(pc.binary_join_element_wise(*cells, ","), "\r\n")))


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
        elif column.dtype == "str":
            table[name] = column.fillna("")
        else:
            table[name] = column.astype(object).where(column.notna(), "").map(str).astype("str")
    return table


def _cells(column: pd.Series) -> pa.Array:
    """Each value as it stands between the commas."""
    if column.dtype.kind == "i":
        return as_text(column)
    if column.dtype.kind == "f":  # A whole number keeps its point, so that readers see the type.
        digits = as_text(column)
        whole = pc.utf8_is_digit(pc.utf8_ltrim(digits, "-"))
        return pc.if_else(whole, join(digits, ".0"), digits).fill_null("")
    text = as_text(_guard(column)).fill_null("")
    if not pc.any(special := pc.match_substring_regex(text, '[,"\r\n]')).as_py():
        return text
    return pc.if_else(special, join('"', pc.replace_substring(text, '"', '""'), '"'), text)


def _guard(text: pd.Series) -> pd.Series:
    if not (risky := text.str.match(_FORMULA)).any():
        return text
    return text.mask(risky & ~text.str.fullmatch(_NUMBER), "'" + text)
