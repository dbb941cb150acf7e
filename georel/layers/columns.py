"""A table that finds its columns by their usual names, and says where a bad cell is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from georel.core.arrays import Bools, Floats, Ints
from georel.core.errors import InputError, some
from georel.layers import numerals

_YES = ("1", "1.0", "1,0", "true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero", "ja", "oui")
_NO = ("0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "falso", "nein", "non")
BOOLEANS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_CUT_NAME = re.compile(r"\w{9}[^\W_]")


def key(name: object) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of a file. Every method that reads a column gives one value per row, in order."""

    name: str
    """What messages call the file."""
    frame: pd.DataFrame
    """The cells, indexed from 0: text from CSV and Excel, the file's own types from a layer."""
    rows: Ints
    """Each row's number in the file, from 1."""
    delimiter: str | None = None
    """What parted the cells, in a text file."""

    @classmethod
    def of(cls, name: str, frame: pd.DataFrame) -> "Table":
        """A table of cells that are already in memory."""
        cells = pd.DataFrame(frame).reset_index(drop=True).rename(columns=str)
        if cells.columns.has_duplicates:
            twice = some(cells.columns[cells.columns.duplicated()])
            raise InputError(f"{name} has two columns named {twice}. Rename one.")
        return cls(name, cells, np.arange(1, len(cells) + 1))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list[str]:
        """The names of the columns, as written."""
        return list(self.frame.columns)

    def take(self, keep: ArrayLike) -> "Table":
        """The rows picked by a mask or by positions."""
        picked = np.arange(len(self))[np.asarray(keep)]
        frame = self.frame.iloc[picked].reset_index(drop=True)
        return replace(self, frame=frame, rows=self.rows[picked])

    def find(self, *aliases: str) -> str | None:
        """The column with the first of these names that is there, however it is spelt.

        Failing that, it is the column whose name a shapefile has cut to ten characters.
        """
        for alias in aliases:
            found = self._by_key.get(key(alias), [])
            if len(found) == 1:
                return found[0]
            if alias in found and all(name == name.strip() for name in found):
                return alias
            if found:
                names = some(f"'{name.strip()}'" for name in found)
                raise InputError(f"{self.name} has more than one '{alias}' ({names}). Keep one.")
        cut = {name.casefold(): name for name in self.columns if _CUT_NAME.fullmatch(name)}
        return next((cut[s] for alias in aliases if (s := alias[:10].casefold()) in cut), None)

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for column in self.columns:
            names.setdefault(key(column), []).append(column)
        return names

    def require(self, *aliases: str) -> str:
        """As `find`, but a missing column is an error."""
        column = self.find(*aliases)
        if column is None:
            raise InputError(
                f"{self.name} has no column '{aliases[0]}'. "
                f"Its columns are {some(self.columns, 20) or 'none'}."
            )
        return column

    def refuse(self, bad: ArrayLike, column: str, problem: str) -> None:
        """Stop if the mask holds anywhere: "FILE, row 3, column NAME: 'CELL' PROBLEM"."""
        places = np.flatnonzero(np.asarray(bad))
        if len(places) == 0:
            return
        cell = self.text(column).iloc[places[0]]
        shown = f"'{cell[:60]}'" if cell else "an empty cell"
        message = f"{self.name}, row {self.rows[places[0]]}, column {column}: {shown} {problem}"
        if len(places) > 1:
            message += f" The same goes for row {some(self.rows[places[1:]], 4)}."
        raise InputError(message)

    def text(self, column: str) -> pd.Series:
        """A column as trimmed text; "" where it is empty. Whole numbers have no decimals."""
        if column not in self._texts:
            cells = self.frame[column]
            if pd.api.types.is_integer_dtype(cells) or isinstance(cells.dtype, pd.StringDtype):
                cells = cells.astype("string")
            elif pd.api.types.infer_dtype(cells) != "string":
                cells = cells.astype(object).map(cell_text)
            self._texts[column] = _as_it_looks(cells.fillna("").astype(str)).str.strip()
        return self._texts[column].copy()

    @cached_property
    def _texts(self) -> dict[str, pd.Series]:
        return {}

    def ids(self, column: str) -> pd.Series:
        """A column of ids, none of them empty or repeated."""
        ids = self.text(column)
        self.refuse(ids == "", column, "is not an id. Give every row one.")
        self.refuse(ids.duplicated(), column, "is also the id of an earlier row. Ids must differ.")
        return ids

    def positions(self, column: str, ids: pd.Series, owner: str) -> Ints:
        """The position of each cell among the ids of another table."""
        positions = pd.Index(ids).get_indexer(self.text(column))
        self.refuse(positions < 0, column, f"is not an id in {owner}. Ids must match exactly.")
        return positions

    def choices(self, column: str, meanings: Mapping[str, Any]) -> np.ndarray:
        """Each cell's meaning, in any letter case. Include "" to allow empty cells."""
        known = {word.casefold(): meaning for word, meaning in meanings.items()}
        cells = self.text(column).str.casefold()
        words = some((word for word in meanings if word), 12)
        self.refuse(~cells.isin(list(known)), column, f"is not understood. Write one of {words}.")
        return np.array([known[cell] for cell in cells.tolist()])

    def booleans(self, column: str, *, blank: bool | None = None) -> Bools:
        """A column of yes and no, in any usual spelling. Empty cells need a `blank` meaning."""
        known = BOOLEANS if blank is None else BOOLEANS | {"": blank}
        cells = self.text(column).str.casefold()
        self.refuse(~cells.isin(list(known)), column, "is not yes or no. Write 1 or 0.")
        return cells.map(known).to_numpy(bool)

    def numbers(
        self, column: str, *, low: float = -np.inf, high: float = np.inf, blank: bool = False
    ) -> Floats:
        """A column of numbers within limits. With `blank`, empty cells and "n/a" give NaN."""
        values = self.numbers_or_nan(column, low=low, high=high)
        unread = np.isnan(values)
        if unread.any():
            allowed = self.unknown(column) if blank else False
            self.refuse(unread & ~np.asarray(allowed), column, "is not a number.")
        self.refuse(values < low, column, f"is below {low:g}, the least that it can be.")
        self.refuse(values > high, column, f"is above {high:g}, the most that it can be.")
        return values

    def numbers_or_nan(self, column: str, *, low: float = -np.inf, high: float = np.inf) -> Floats:
        """A column's numbers, and NaN for its other cells. The limits only settle 1,234."""
        cells = self.frame[column]
        if pd.api.types.is_numeric_dtype(cells):
            values = cells.to_numpy(float, na_value=np.nan)
            return np.where(np.isfinite(values), values, np.nan)
        return numerals.to_floats(self._plain(column, self.text(column), low, high))

    def unknown(self, column: str) -> Bools:
        """Which cells are empty, or say that the value is not known."""
        return self.text(column).str.casefold().isin(numerals.UNKNOWN).to_numpy(bool)

    def chances(self, column: str, *, complement: bool = False) -> Floats:
        """Probabilities, written as 0.9 or 90%; or one minus each, exact from its digits."""
        cells = self.text(column)
        percent = cells.str.endswith("%")
        digits = self._plain(column, cells.str.removesuffix("%").str.strip(), 0, 100)
        values = numerals.to_floats(digits) / np.where(percent, 100, 1)
        self.refuse(~((values >= 0) & (values <= 1)), column, "is not a chance from 0 to 1.")
        codes, distinct = pd.factorize(digits.mask(percent, digits + "%"))
        exact = [Decimal(text.rstrip("%")) / (100 if "%" in text else 1) for text in distinct]
        return np.array([float(1 - value if complement else value) for value in exact])[codes]

    def _plain(self, column: str, cells: pd.Series, low: float, high: float) -> pd.Series:
        cells = numerals.tidy(cells)
        doubtful = numerals.either_way(cells)
        mark = self._decimal_mark(cells, cells[doubtful], low, high) if doubtful.any() else "."
        if mark is None:
            self.refuse(
                doubtful,
                column,
                "could have a decimal mark or a thousands mark. "
                "Write it with no thousands mark, or with other than three decimals.",
            )
        return numerals.plain(cells, mark or ".")

    def _decimal_mark(
        self, cells: pd.Series, doubtful: pd.Series, low: float, high: float
    ) -> numerals.Mark | None:
        """Settle cells like 1,234 by the limits, then by their column, then by the whole file."""
        used = {mark for mark in ".," if doubtful.str.contains(mark, regex=False).any()}
        if self.delimiter is None and used == {"."}:
            return "."
        whole = numerals.to_floats(doubtful.str.replace("[.,]", "", regex=True))
        if len(used) == 1 and ((whole < low) | (whole > high)).any():
            return "." if used == {"."} else ","
        shown = numerals.marks_shown(cells)
        if not shown and self.delimiter == "," and used == {"."}:
            return "."
        if not shown and self.delimiter is not None:
            shown = self._marks_in_file
        if len(shown) == 1:
            return next(iter(shown))
        return "." if not shown and used == {"."} and self.delimiter != ";" else None

    @cached_property
    def _marks_in_file(self) -> set[numerals.Mark]:
        sample = self.frame.head(2000).to_numpy(object).ravel()
        return numerals.marks_shown(numerals.tidy(pd.Series(sample, dtype=str)))


def _as_it_looks(cells: pd.Series) -> pd.Series:
    """One spelling for accents and spaces that look alike, so that ids match between files."""
    if "".join(cells.tolist()).isascii():
        return cells
    return cells.str.normalize("NFC").str.replace("\u00a0", " ").str.replace("\u200b", "")


def cell_text(value: Any) -> str:
    """One cell as text; "" if it is empty."""
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple | np.ndarray):
        return ";".join(cell_text(item) for item in value)
    if pd.isna(value):
        return ""
    if isinstance(value, float | np.floating) and -(2**53) < value < 2**53 and value == int(value):
        return str(int(value))
    return str(value)
