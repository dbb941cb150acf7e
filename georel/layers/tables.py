"""Reading CSV files and Excel sheets as people save them. Every cell is text."""

import re
import statistics
from collections.abc import Collection
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.layers import delimited, workbooks
from georel.layers.columns import Table, key
from georel.layers.delimited import Row
from georel.layers.files import address, check_file, check_rows, reading
from georel.layers.text import read_text
from georel.layers.where import matches

__all__ = ["Table", "read_table"]

_SAMPLE_ROWS = 100
_TOTALS = ("total", "totals", "grandtotal")
OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")


def read_table(
    source: str | Path | pd.DataFrame, notes: Notes, *, expect: Collection[str] = ()
) -> Table:
    """Read a CSV file, a sheet (`book.xlsx:sheet`) or a DataFrame.

    `expect` holds names that the header is likely to have; they help to find it, and its sheet.
    """
    if isinstance(source, pd.DataFrame):
        return Table.of("the table", source)
    if not isinstance(source, str | Path):
        raise InputError(f"A table must be a file or a DataFrame, not {type(source).__name__}.")
    path, sheet, subset = address(source)
    table = read_sheet(path, sheet, notes, expect)
    return table.take(matches(table, subset)) if subset else table


def read_sheet(path: Path, sheet: str | None, notes: Notes, expect: Collection[str]) -> Table:
    """Read a text file, or one sheet of a workbook."""
    check_file(path)
    if path.suffix.lower() in OTHER_SPREADSHEETS:
        raise InputError(
            f"{path.name}: this kind of workbook is not read. Save it as .xlsx or CSV."
        )
    wanted = {key(name) for name in expect}
    if workbooks.is_workbook(path):
        notes.read(path)
        return _from_workbook(path, sheet, notes, wanted)
    if sheet is not None:
        raise InputError(f"{path.name} is not a workbook, so it has no sheet '{sheet}'.")
    return _from_text(path, notes, wanted)


def _from_workbook(path: Path, sheet: str | None, notes: Notes, wanted: set[str]) -> Table:
    sheets = workbooks.read_sheets(path)
    if sheet is None:
        hits = {title: _header(rows, wanted)[1] for title, rows in sheets.items()}
        fitting = [title for title in sheets if hits[title] == max(hits.values())]
    else:
        fitting = [title for title in sheets if key(title) == key(sheet)]
    if len(fitting) != 1:
        raise InputError(
            f"{path.name} has the sheets {some(sheets, 12)}. Name one, as in {path.name}:SHEET."
            if sheets
            else f"{path.name} is empty."
        )
    if sheet is None and len(sheets) > 1:
        notes.assume(f"{path.name}: the sheet '{fitting[0]}' was read.")
    name = path.name if len(sheets) == 1 else f"{path.name}:{fitting[0]}"
    return _table(name, sheets[fitting[0]], None, notes, wanted)


def _from_text(path: Path, notes: Notes, wanted: set[str]) -> Table:
    delimiter, text = delimited.declared_delimiter(read_text(path, notes))
    check_rows(path.name, text.count("\n"))
    with reading(path.name, "a table"):
        delimiter = delimiter or max(delimited.DELIMITERS, key=lambda d: _fit(text, d, wanted))
        text = delimited.requote(text) if delimiter == "," else text
        rows = delimited.split(text, delimiter, path.name)
    if not rows:
        raise InputError(f"{path.name} is empty.")
    table = _table(path.name, rows, delimiter, notes, wanted)
    number, last = rows[-1]
    is_short = len(last) < min((len(cells) for _, cells in rows[-len(table) - 1 : -1]), default=0)
    if is_short and number == table.rows[-1] and not text.endswith("\n"):
        raise InputError(f"{path.name} stops in the middle of row {number}. Is it cut short?")
    return table


def _fit(text: str, delimiter: str, wanted: set[str]) -> tuple[int, int, bool]:
    """How well a delimiter parts the first rows: known names, then rows as wide as the header."""
    rows = list(islice(delimited.rows_of(text[:500_000], delimiter), _SAMPLE_ROWS))
    start, hits = _header(rows, wanted) if rows else (0, 0)
    widths = [len(cells) for _, cells in rows[start:]]
    if not widths or widths[0] == 1:
        return min(hits, 1), 0, delimiter == ","
    if delimiter == " ":
        is_aligned = len(set(widths)) == 1 and not set(",;\t|") & set("".join(rows[start][1]))
        return (hits, 1, False) if is_aligned and len(widths) > 1 else (-1, 0, False)
    return hits, widths.count(widths[0]), False


def _header(rows: list[Row], wanted: set[str]) -> tuple[int, int]:
    """The position of the header under any titles and comments, and its count of known names."""
    sample = [cells for _, cells in rows[:_SAMPLE_ROWS]]
    hits = [len(wanted.intersection(map(key, cells))) for cells in sample]
    filled = [sum(map(bool, cells)) for cells in sample]
    usual = statistics.median_low(filled[len(filled) // 2 :])
    named = [i for i in range(len(sample)) if hits[i] and 2 * filled[i] > usual]
    if named:
        best = max(named, key=lambda i: (hits[i], not sample[i][0].startswith("#")))
        return best, hits[best]
    for position, cells in enumerate(sample):
        unnamed_index = filled[position] > 1 and not cells[0]
        is_comment = cells[0].startswith("#") and cells[0] != "#"
        if filled[position] + unnamed_index >= usual and not is_comment:
            return position, 0
    return 0, 0


def _table(
    name: str, rows: list[Row], delimiter: str | None, notes: Notes, wanted: set[str]
) -> Table:
    start, _ = _header(rows, wanted)
    header = rows[start][1]
    body = [row for row in rows[start + 1 :] if row[1] != header and not _is_comment(row, header)]
    body = _without_footer(name, body, header, notes)
    if not body:
        raise InputError(
            f"{name} has no rows under its header. It needs a row of names, then data."
        )
    if delimiter is not None:
        _refuse_long_rows(name, body, header, delimiter)
    width = max(len(header), *(len(cells) for _, cells in body))
    names, *padded = ([*cells, *[""] * (width - len(cells))] for _, cells in [rows[start], *body])
    frame = pd.DataFrame(padded, dtype=str)
    used = [i for i, title in enumerate(names) if title or (frame[i] != "").any()]
    frame = frame[used].set_axis(_distinct([names[i] or f"column {i + 1}" for i in used]), axis=1)
    return Table(name, frame, np.array([number for number, _ in body]), delimiter)


def _is_comment(row: Row, header: list[str]) -> bool:
    """A full row that starts with # is data: #12 is a usual id."""
    cells = row[1]
    if not cells[0].startswith("#"):
        return False
    return not any(cells[1:]) or (cells[0].startswith("# ") and len(cells) != len(header))


def _without_footer(name: str, body: list[Row], header: list[str], notes: Notes) -> list[Row]:
    """Leave out a row of totals, and remarks under the table that an empty row sets apart."""
    end = len(body)
    while end > 1 and sum(map(bool, header)) > 1 and _is_remark(body[end - 1][1]):
        end -= 1
    if end < len(body) and body[end][0] == body[end - 1][0] + 1:
        end = len(body)
    if end > 1 and key(next(filter(None, body[end - 1][1]))) in _TOTALS:
        end -= 1
    if end < len(body):
        notes.warn(f"{name}: row {body[end][0]} and below are totals or remarks, and are not read.")
    return body[:end]


def _is_remark(cells: list[str]) -> bool:
    """A lone word is an id whose other cells are empty."""
    filled = [cell for cell in cells if cell]
    return len(filled) == 1 and not re.fullmatch(r"[\w-]+", filled[0])


def _refuse_long_rows(name: str, body: list[Row], header: list[str], delimiter: str) -> None:
    width = max(i for i, title in enumerate(header, 1) if title)
    for number, cells in body:
        if len(cells) > width and any(cells[width:]):
            raise InputError(
                f"{name}, row {number} has more cells than the header has names ({width}). Name "
                f"every column, and put quotation marks round any text or number that holds "
                f"{delimiter!r}."
            )


def _distinct(names: list[str]) -> list[str]:
    """Pad repeated names with spaces: they are an error only if that column is asked for."""
    return [name + " " * names[:position].count(name) for position, name in enumerate(names)]
