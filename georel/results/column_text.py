"""Whole columns turned into text and joined by Arrow, for the writers of CSV files and sheets.

pandas and the spreadsheet libraries take a Python call for each cell, which costs more than a run.
"""

from collections.abc import Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_CELLS_AT_ONCE = 500_000


def in_parts(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A table's rows, so few at a time that their text takes little memory."""
    rows = max(_CELLS_AT_ONCE // table.shape[1], 1)
    return (table.iloc[start : start + rows] for start in range(0, len(table), rows))


def as_text(column: pd.Series) -> pa.Array:
    """Text as it is, and each number in the fewest digits that give it back; null if missing."""
    text = pa.array(column, from_pandas=True).cast(pa.string())
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text


def join(*parts: pa.Array | str) -> pa.Array:
    """Each row's parts, end to end; null if any is."""
    return pc.binary_join_element_wise(*parts, "")


def as_bytes(rows: pa.Array) -> pa.Buffer:
    """All the rows, end to end, in UTF-8."""
    return pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), "")[0].as_buffer()
