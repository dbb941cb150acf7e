"""The cells of Excel workbooks, as text."""

import datetime
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from georel.layers.columns import cell_text
from georel.layers.delimited import Row, unguarded
from georel.layers.files import check_rows, check_zip, reading


def is_workbook(path: Path) -> bool:
    """Whether a file is an Excel workbook, whatever its name ends in."""
    with reading(path.name, "a table"), path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04" or path.suffix.lower() in (".xlsx", ".xlsm")


def read_sheets(path: Path) -> dict[str, list[Row]]:
    """The rows of each visible sheet that has any. A formula gives its saved value."""
    import openpyxl

    with reading(path.name, "an Excel workbook"), path.open("rb") as file:
        check_zip(zipfile.ZipFile(file), path.name)
        with warnings.catch_warnings(action="ignore"):  # About styles and other things unread.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets = {sheet.title: _rows(sheet, path.name) for sheet in visible}
    return {title: rows for title, rows in sheets.items() if rows}


def _rows(sheet: Any, name: str) -> list[Row]:
    sheet.reset_dimensions()  # Some programs save wrong ones, which would hide rows.
    rows = []
    for number, row in enumerate(sheet.iter_rows(), 1):
        check_rows(name, number)
        cells = [_text(cell) for cell in row]
        if any(cells):
            rows.append((number, cells))
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    text = unguarded(cell_text(value).strip())
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))
    return text
