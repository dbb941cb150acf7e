"""Cutting delimited text into cells, whatever its delimiter and quoting."""

import csv
import io
import re
from collections.abc import Iterator

from georel.core.errors import InputError

DELIMITERS = ("\t", ";", "|", ",", " ")
Row = tuple[int, list[str]]
"""A row's number in its file, and its trimmed cells."""

_QUOTED = re.compile(r"""(?<![^,\n])(?:"(?:[^"]|"")*"|'([^\n]*?)' *)(?![^,\n])""")
_GUARD = re.compile(r"^'(?=[-=+@].*(?<!')$)")


def unguarded(cell: str) -> str:
    """A cell without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return _GUARD.sub("", cell)


def declared_delimiter(text: str) -> tuple[str | None, str]:
    """The delimiter of Excel's `sep=;` line, if there is one, and the text with that line empty."""
    line = re.match(r'"?sep=([^\n"])"?[^\n]*', text, re.IGNORECASE)
    return (line[1], text[line.end() :]) if line else (None, text)


def requote(text: str) -> str:
    """Rewrite the bridge inventory's quoting: 'PECK'S RUN, NORTH' has no escapes."""
    lines = text[:100_000].splitlines()
    if (
        2
        * sum(
            bool(re.search(r"(^|,)'[^,]", line) and re.search(r"' *(,|$)", line)) for line in lines
        )
        < len(lines) - 1
    ):
        return text
    return _QUOTED.sub(_double_quoted, text)


def _double_quoted(cell: re.Match[str]) -> str:
    return cell[0] if cell[1] is None else '"' + cell[1].replace('"', '""') + '"'


def split(text: str, delimiter: str, name: str) -> list[Row]:
    """Every row that has something in it. A quotation mark that is never closed is an error."""
    try:
        return list(rows_of(text, delimiter, strict=True))
    except csv.Error:
        rows = list(rows_of(text + "\n\n.", delimiter))
    for number, cells in rows:
        if any("\n" in cell for cell in cells):
            raise InputError(
                f'{name}, row {number}: a quotation mark (") is not closed. '
                "Close it or take it out; the file may also be cut short."
            )
    return rows[:-1]


def rows_of(text: str, delimiter: str, *, strict: bool = False) -> Iterator[Row]:
    """The rows that have something in them, one at a time."""
    csv.field_size_limit(2**31 - 1)  # One line of WKT can pass the default.
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    formulas = '="' in text
    guarded = re.search("'[-=+@]", text)
    for number, row in enumerate(reader, 1):
        cells = [cell.strip() for cell in row]
        if formulas:
            cells = [re.sub(r'^="(.*)"$', r"\1", cell) for cell in cells]
        if guarded:
            cells = list(map(unguarded, cells))
        if any(cells):
            yield number, cells
