"""A table as the rows of a worksheet's XML, made a column at a time."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from georel.results.column_text import as_bytes, as_text, in_parts, join

MOST_CHARACTERS = 32_767
"""What Excel allows in a cell."""
_MOST_DIGITS = 15
"""Excel rounds a longer number, so such a whole number, which may be an id, goes in as text."""
_NOT_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_CODED = re.compile(f"{_NOT_XML}|_(?=x[0-9A-Fa-f]{{4}}_)")
"""Excel writes these as _xHHHH_: what XML cannot hold, and the start of what looks like a code."""
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}


def sheet_rows(table: pd.DataFrame, styles: Sequence[int]) -> Iterator[pa.Buffer]:
    """The rows beneath the header, each column in its style. No cell is ever a formula."""
    first = 2
    for part in in_parts(table):
        rows = pa.array(np.arange(len(part)) + first).cast(pa.string())
        first += len(part)
        cells = [
            join(f'<c s="{style}" r="{xl_col_to_name(place)}', rows, _contents(column))
            for place, ((_, column), style) in enumerate(zip(part.items(), styles, strict=True))
        ]
        yield as_bytes(join('<row r="', rows, '">', *(c.fill_null("") for c in cells), "</row>"))


def _contents(column: pd.Series) -> pa.Array:
    """The rest of each cell's element; null for an empty cell."""
    text = as_text(column)
    if column.dtype.kind not in "if":
        return _texts(text)
    values, numbers = column.to_numpy(), join('"><v>', text, "</v></c>")
    largest = 10**_MOST_DIGITS if column.dtype.kind == "i" else np.inf
    unfit = (values >= largest) | (values <= -largest)
    return pc.if_else(unfit, _texts(text), numbers) if unfit.any() else numbers


def _texts(texts: pa.Array) -> pa.Array:
    texts = pc.utf8_slice_codeunits(texts, 0, MOST_CHARACTERS)
    if pc.any(pc.match_substring_regex(texts, f"{_NOT_XML}|_x")).as_py():
        texts = pa.array([text and _CODED.sub(_code, text) for text in texts.to_pylist()])
    for character, entity in _ENTITIES.items():
        texts = pc.replace_substring(texts, character, entity)
    cells = join('" t="inlineStr"><is><t xml:space="preserve">', texts, "</t></is></c>")
    return pc.if_else(pc.equal(texts, ""), None, cells)


def _code(match: re.Match[str]) -> str:
    return f"_x{ord(match[0]):04X}_"
