"""Numbers as people type them: decimal commas, thousands marks, other minus signs."""

from typing import Literal

import numpy as np
import pandas as pd

Mark = Literal[".", ","]

NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?"
UNKNOWN = ("", "na", "n/a", "#n/a", "nan", "null", "<null>", "none", "unknown", "unk", "-", "?")
_EITHER = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_SPACED = "[+-]?[0-9]{1,3}(?:[ '’\u00a0\u202f\u2009][0-9]{3})+(?:[.,][0-9]*)?"


def tidy(cells: pd.Series) -> pd.Series:
    """Use a plain minus sign, and take out spaces and apostrophes between thousands."""
    cells = cells.str.replace("[−–]", "-", regex=True)
    spaced = cells.str.fullmatch(_SPACED)
    return cells.mask(spaced, cells[spaced].str.replace("[^0-9.,+-]", "", regex=True))


def either_way(cells: pd.Series) -> pd.Series:
    """Which cells, like 1,234 and 1.234, could hold a decimal mark or a thousands mark."""
    return cells.str.fullmatch(_EITHER)


def marks_shown(cells: pd.Series) -> set[Mark]:
    """The decimal marks that some cell shows beyond doubt."""
    clear = cells[~either_way(cells)]
    marks: tuple[Mark, ...] = (".", ",")
    return {mark for mark in marks if clear.str.fullmatch(_with_decimals(mark)).any()}


def _with_decimals(mark: Mark) -> str:
    whole = f"(?:[0-9]*|{_grouped(_other(mark))})"
    return f"[+-]?{whole}[{mark}][0-9]+(?:[eE][+-]?[0-9]+)?"


def _grouped(mark: Mark) -> str:
    return f"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+"


def _other(mark: Mark) -> Mark:
    return "," if mark == "." else "."


def plain(cells: pd.Series, mark: Mark) -> pd.Series:
    """Rewrite numbers with a decimal point and no thousands marks.

    `mark` is the decimal mark of the cells that could be read either way.
    """
    doubtful = either_way(cells)
    comma = cells.str.fullmatch(f"{_with_decimals(',')}|[+-]?{_grouped('.')}")
    point = cells.str.fullmatch(f"{_with_decimals('.')}|[+-]?{_grouped(',')}")
    comma = (comma & ~doubtful) | (doubtful & (mark == ","))
    point = point & ~comma
    cells = cells.mask(point, cells[point].str.replace(",", ""))
    return cells.mask(comma, cells[comma].str.replace(".", "").str.replace(",", "."))


def to_floats(cells: pd.Series) -> np.ndarray:
    """The nearest float to each plainly written number; NaN for anything else."""
    values = np.full(len(cells), np.nan)
    readable = cells.str.fullmatch(NUMBER).to_numpy(bool)
    values[readable] = cells[readable].to_numpy(object).astype(float)
    values[np.isinf(values)] = np.nan
    return values
