"""The tables as one Excel workbook, in which text is never a number or a formula."""

import io
import math
from pathlib import Path

import pandas as pd
import xlsxwriter

MOST_CELLS = 1_000_000
"""Beyond this, writing the workbook would take longer than the rest of the run."""


def fits(tables: dict[str, pd.DataFrame]) -> bool:
    """Whether the tables are small enough for a workbook."""
    return sum(table.size for table in tables.values()) <= MOST_CELLS


def write_workbook(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """Write one sheet per table."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for title, table in tables.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
            for place, (name, column) in enumerate(table.items()):
                sheet.write_string(0, place, str(name), bold)
                sheet.set_column(place, place, max(12, len(str(name)) + 4))
                numeric = column.dtype.kind in "if"
                for row, value in enumerate(column.tolist(), start=1):
                    if numeric and math.isfinite(value) and abs(value) < 1e15:
                        sheet.write_number(row, place, value)
                    elif value != "" and not pd.isna(value):
                        sheet.write_string(row, place, str(value))
    path.write_bytes(content.getvalue())
