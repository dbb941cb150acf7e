"""The tables as one Excel workbook, in which text is never a number or a formula."""

import io
import re
import zipfile
from pathlib import Path

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_range

from georel.results.sheet_rows import MOST_CHARACTERS, sheet_rows

MOST_CELLS = 2_000_000
"""Every table has two columns or more, so this also keeps each within Excel's million rows."""
_TEXT = "@"
"""The format that keeps a cell text even after it is edited."""


def fits(tables: dict[str, pd.DataFrame]) -> bool:
    """Whether the tables are small enough for a workbook."""
    return sum(table.size for table in tables.values()) <= MOST_CELLS


def cautions(tables: dict[str, pd.DataFrame]) -> list[str]:
    """Warnings of whatever the CSV files will hold and the workbook will not."""
    if not fits(tables):
        return [
            f"The tables have over {MOST_CELLS:,} cells, so results.xlsx was not written. "
            "Import the CSV files into Excel with their id columns as text."
        ]
    return [
        f"results.xlsx cuts the text in the column '{name}' of {title} at Excel's limit of "
        f"{MOST_CHARACTERS:,} characters. {title}.csv has all of it."
        for title, table in tables.items()
        for name, column in table.items()
        if column.dtype.kind not in "if" and column.str.len().max() > MOST_CHARACTERS
    ]


def write_workbook(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """Write one sheet per table. The library makes everything but the rows, which we add."""
    empty, text_style = _with_headers(tables)
    sheets = {f"xl/worksheets/sheet{n}.xml": table for n, table in enumerate(tables.values(), 1)}
    with (
        zipfile.ZipFile(empty) as parts,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in parts.namelist():
            if (table := sheets.get(name)) is None:
                book.writestr(name, parts.read(name))
                continue
            before, end, after = parts.read(name).partition(b"</sheetData>")
            extent = f'<dimension ref="{xl_range(0, 0, len(table), table.shape[1] - 1)}"'
            styles = [0 if dtype.kind in "if" else text_style for dtype in table.dtypes]
            with book.open(name, "w") as sheet:
                sheet.write(re.sub(b'<dimension ref="[^"]*"', extent.encode(), before))
                sheet.writelines(sheet_rows(table, styles))
                sheet.write(end + after)


def _with_headers(tables: dict[str, pd.DataFrame]) -> tuple[io.BytesIO, int]:
    """A workbook with only the headers, and the number of its style for text."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "num_format": _TEXT})
        text = book.add_format({"num_format": _TEXT})
        for title, table in tables.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
            for place, (name, dtype) in enumerate(table.dtypes.items()):
                sheet.write_string(0, place, str(name), bold)
                style = None if dtype.kind in "if" else text
                sheet.set_column(place, place, min(max(12, len(str(name)) + 4), 50), style)
    return content, text.xf_index or 0
